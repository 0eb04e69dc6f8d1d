//! Checks first and second derivatives by the decay of Taylor remainders.

/// The steps tried are 2⁻³, 2⁻⁴, … down to 2⁻⁴⁴, where only noise is left.
const STEP_EXPONENTS: std::ops::RangeInclusive<i32> = 3..=44;
/// How many of the shortest steps serve to measure that noise.
const NOISE_SAMPLES: usize = 4;
/// A remainder counts once it exceeds the noise by this factor.
const CLEARANCE: f64 = 300.0;
/// An observed order may fall short of the true one by this much; a wrong derivative costs a whole 1.
const ORDER_SLACK: f64 = 0.35;

/// The orders at which the remainders of a Taylor expansion fall with the step.
///
/// An order is infinite when the remainder is round-off at every step, and NaN when the function or
/// its derivatives are not finite.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TaylorTest {
    /// The order of φ(t) − φ(0) − tφ′(0): at least 2 if the first derivative is right.
    pub first_order: f64,
    /// The order of that, less ½t²φ″(0): at least 3 if the second derivative is right too.
    pub second_order: f64,
}

impl TaylorTest {
    /// Tests `value`, `slope` and `curvature` as φ(0), φ′(0) and φ″(0) of φ = `function`, which is
    /// called with steps in (0, 1/8] and may be NaN for the longer ones.
    pub fn along(value: f64, slope: f64, curvature: f64, function: &mut dyn FnMut(f64) -> f64) -> Self {
        Self::to_accuracy(f64::EPSILON, [value, slope, curvature], function)
    }

    /// For a function that has this relative `accuracy`. An iterative solver's error is smooth in the
    /// step, so unlike round-off it cannot be told from a remainder.
    pub(crate) fn to_accuracy(
        accuracy: f64,
        [value, slope, curvature]: [f64; 3],
        function: &mut dyn FnMut(f64) -> f64,
    ) -> Self {
        let steps = STEP_EXPONENTS.map(|exponent| 0.5_f64.powi(exponent));
        let (first, second): (Vec<f64>, Vec<f64>) = steps
            .map(|step| {
                let remainder = function(step) - value - step * slope;
                (remainder.abs(), (remainder - 0.5 * step * step * curvature).abs())
            })
            .unzip();
        let rounding = accuracy * (value.abs() + slope.abs() + curvature.abs());
        Self {
            first_order: observed_order(&first, rounding),
            second_order: observed_order(&second, rounding),
        }
    }

    /// Whether both derivatives are right.
    pub fn passed(&self) -> bool {
        self.first_order >= 2.0 - ORDER_SLACK && self.second_order >= 3.0 - ORDER_SLACK
    }
}

/// The order shown by the last of `remainders`, at halving steps, that stand clear of the noise.
fn observed_order(remainders: &[f64], rounding: f64) -> f64 {
    let shortest = &remainders[remainders.len() - NOISE_SAMPLES..];
    if !shortest.iter().sum::<f64>().is_finite() {
        return f64::NAN;
    }
    let noise = shortest.iter().copied().fold(rounding, f64::max);
    // A remainder that changes sign spoils one quotient, so the best of three is taken.
    remainders
        .windows(2)
        .filter(|pair| pair.iter().all(|&remainder| remainder.is_finite() && remainder > CLEARANCE * noise))
        .map(|pair| (pair[0] / pair[1]).log2())
        .rev()
        .take(3)
        .reduce(f64::max)
        .unwrap_or(if noise > CLEARANCE * CLEARANCE * rounding { 0.0 } else { f64::INFINITY })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn right_derivatives_pass_at_any_scale() {
        for scale in [1e-9, 1.0, 1e9] {
            let test = TaylorTest::along(scale, 2.0 * scale, 4.0 * scale, &mut |t| scale * (2.0 * t).exp());
            assert!(test.passed() && (test.second_order - 3.0).abs() < 0.05, "{test:?}");
        }
    }

    #[test]
    fn a_slip_of_a_tenth_of_a_percent_fails() {
        assert!(TaylorTest::along(1.0, 1.001, 1.0, &mut f64::exp).first_order < 1.1);
        let test = TaylorTest::along(1.0, 1.0, 1.001, &mut f64::exp);
        assert!(test.first_order > 1.9 && !test.passed(), "{test:?}");
    }

    #[test]
    fn a_quadratic_has_no_remainder() {
        let test = TaylorTest::along(3.0, 1.0, 2.0, &mut |t| 3.0 + t + t * t);
        assert!(test.passed() && test.second_order.is_infinite());
    }

    #[test]
    fn nan_and_jumps_fail() {
        assert!(!TaylorTest::along(0.0, 0.0, 0.0, &mut |_| f64::NAN).passed());
        assert!(!TaylorTest::along(0.0, f64::NAN, 0.0, &mut |_| 0.0).passed());
        assert!(!TaylorTest::along(0.0, 0.0, 0.0, &mut |_| 1.0).passed());
    }
}
