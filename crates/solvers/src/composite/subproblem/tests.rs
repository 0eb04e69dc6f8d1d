//! Properties of the subproblem's solution on seeded random data, degenerate ones among them.

use fastrand::Rng;

use super::*;
use crate::composite::linearization::Jacobian;
use crate::composite::{Max, RegionNorm, Sum};

const CASES: u64 = 400;

struct Case {
    outer: Box<dyn Outer>,
    gradient: Vec<f64>,
    values: Vec<f64>,
    jacobian: Jacobian,
    curvature: Option<Matrix>,
    radius: f64,
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let (n, m) = (random.usize(1..=6), [1, 3, 12, 150][random.usize(..4)]);
        let (radius, bend) = (10f64.powi(random.i32(-10..=2)), 10f64.powi(random.i32(-2..=2)));
        let spread = [0.0, radius, 1.0][random.usize(..3)];
        // Small whole numbers give ties, repeated rows and dependent columns.
        let is_degenerate = random.bool();
        let mut draw = |count: usize, size: f64| -> Vec<f64> {
            let mut entry =
                || if is_degenerate { f64::from(random.i8(-1..=1)) } else { 2.0 * random.f64() - 1.0 };
            (0..count).map(|_| size * entry()).collect()
        };
        let weights: Vec<f64> = draw(m, 1.0).iter().map(|weight| (1.5 + weight) / m as f64).collect();
        let square = draw(n * n, bend / radius.sqrt());
        let symmetric: Vec<f64> = (0..n * n).map(|k| square[k] + square[k % n * n + k / n]).collect();
        let mut jacobian = Jacobian::new(draw(m * n, 1.0));
        assert!(jacobian.survey(m));
        Self {
            outer: match seed % 4 {
                0 => Box::new(Max::signed(2.0)),
                1 => Box::new(Max::abs(0.5)),
                2 => Box::new(Sum::abs(weights)),
                _ => Box::new(Sum::positive(weights)),
            },
            gradient: draw(n, 0.2),
            values: draw(m, spread),
            jacobian,
            curvature: Matrix::new(&symmetric, &Options::default(), 0),
            radius,
        }
    }

    fn subproblem(&self, with_curvature: bool) -> Subproblem<'_> {
        let Self { gradient, values, jacobian, radius, .. } = self;
        let linear = Linearization { gradient, values, jacobian, level: self.outer.value(values) };
        Subproblem { linear, curvature: self.curvature.as_ref().filter(|_| with_curvature), radius: *radius }
    }

    /// F − φ(d), from the definition.
    fn decrease(&self, step: &[f64], with_curvature: bool) -> f64 {
        let mut moved = self.values.clone();
        self.jacobian
            .entries
            .chunks(moved.len())
            .zip(step)
            .for_each(|(column, &step)| add_scaled(&mut moved, step, column));
        -self
            .subproblem(with_curvature)
            .objective(step, self.outer.value(&moved) - self.outer.value(&self.values))
    }

    fn rounding(&self) -> f64 {
        1e-14 * (self.outer.value(&self.values).abs() + self.radius)
    }

    /// A cold solver, or one that goes by pivots alone if it can.
    fn solver(&self, norm: RegionNorm, is_warm: bool) -> Solver<'_> {
        Solver {
            hint: is_warm.then(Vec::new),
            ..Solver::new(&*self.outer, Options { norm, ..Options::default() })
        }
    }
}

#[test]
fn every_step_has_the_decrease_that_the_theory_needs() {
    for (seed, is_warm) in (0..CASES).flat_map(|seed| [(seed, false), (seed, true)]) {
        let case = Case::new(seed);
        let solver = || case.solver(RegionNorm::Two, is_warm);
        let psi = solver().stationarity(case.subproblem(false), false).unwrap().measure;
        let Step { step, predicted, .. } = solver().step(case.subproblem(true)).unwrap();
        let norm = case.curvature.as_ref().map_or(0.0, |matrix| matrix.norm);
        let least = 0.5 * psi * (psi / (norm * case.radius * case.radius)).min(1.0);
        let decrease = case.decrease(&step, true);
        assert!(decrease >= (1.0 - 1e-5) * least - case.rounding(), "seed {seed}: {decrease} < {least}");
        assert!((decrease - predicted).abs() <= case.rounding() + 1e-12 * decrease, "seed {seed}");
    }
}

#[test]
fn linear_steps_attain_the_dual_bound_in_every_norm() {
    for (seed, is_warm) in (0..CASES).flat_map(|seed| [(seed, false), (seed, true)]) {
        let case = Case::new(seed);
        for norm in [RegionNorm::One, RegionNorm::Two, RegionNorm::Infinity] {
            let psi = case.solver(norm, is_warm).stationarity(case.subproblem(false), false).unwrap().measure;
            let step = case.solver(norm, is_warm).step(case.subproblem(false)).unwrap().step;
            let (gap, rounding) = (psi - case.decrease(&step, false), case.rounding());
            assert!(norm.of(&step) <= case.radius * (1.0 + 1e-15), "seed {seed}, {norm:?}");
            assert!(
                (-rounding..=1e-6 * psi + rounding).contains(&gap),
                "seed {seed}, {norm:?}: {gap} of {psi}"
            );
        }
    }
}
