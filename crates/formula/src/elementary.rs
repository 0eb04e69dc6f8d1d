//! `exp`, `log`, `sin` and `cos` without branches or tables, so that loops over them vectorize.
//!
//! Each reduces its argument to a short interval and sums a Taylor series there, cut off below a tenth
//! of an ulp. Results are within one ulp of the standard library's, which takes the unusual arguments.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, LOG2_E};

pub(crate) trait Elementary {
    type Output;
    /// Whether [`fast`](Self::fast) is accurate at `x`.
    fn is_ordinary(x: f64) -> bool;
    fn fast(x: f64) -> Self::Output;
    fn fallback(x: f64) -> Self::Output;

    #[inline(always)]
    fn value(x: f64) -> Self::Output {
        if Self::is_ordinary(x) { Self::fast(x) } else { Self::fallback(x) }
    }
}

const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// Adding this rounds a number to an integer, and leaves that integer in the lowest bits of the sum.
const ROUNDER: f64 = (3u64 << (MANTISSA_BITS - 1)) as f64;
/// ln 2 as a sum. The first part has 32 bits, so its product with an exponent is exact.
const LN_2_PARTS: [f64; 2] = [f64::from_bits(0x3FE6_2E42_FEE0_0000), f64::from_bits(0x3DEA_39EF_3579_3C76)];
/// pi/2 as a sum. The first three parts have 33 bits, so their products with integers below 2^20 are exact.
const HALF_PI_PARTS: [f64; 4] = [
    f64::from_bits(0x3FF9_21FB_5440_0000),
    f64::from_bits(0x3DD0_B461_1A60_0000),
    f64::from_bits(0x3BA3_198A_2E00_0000),
    f64::from_bits(0x397B_839A_2520_49C1),
];

/// `1/first!`, `1/(first + step)!`, and so on.
const fn inverse_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let mut coefficients = [0.0; N];
    let (mut factorial, mut n, mut filled) = (1.0, 1, 0);
    while filled < N {
        factorial *= n as f64;
        if n == first + filled * step {
            coefficients[filled] = 1.0 / factorial;
            filled += 1;
        }
        n += 1;
    }
    coefficients
}

/// Horner's rule in x², which halves the chain of dependent operations. `N` is even.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, coefficients: [f64; N]) -> f64 {
    let square = x * x;
    let mut next = N - 2;
    let mut sum = coefficients[next] + coefficients[next + 1] * x;
    while next > 0 {
        next -= 2;
        sum = sum * square + (coefficients[next] + coefficients[next + 1] * x);
    }
    sum
}

/// `a - b` and its rounding error.
#[inline(always)]
fn exact_difference(a: f64, b: f64) -> (f64, f64) {
    let difference = a - b;
    let taken = a - difference;
    (difference, (a - (difference + taken)) + (taken - b))
}

pub(crate) struct Exp;

impl Elementary for Exp {
    type Output = f64;

    /// The result is a normal number.
    #[inline(always)]
    fn is_ordinary(x: f64) -> bool {
        x.abs() < 708.0
    }

    /// exp(x) = 2^k exp(r), with |r| <= ln(2)/2.
    #[inline(always)]
    fn fast(x: f64) -> f64 {
        let rounded = x * LOG2_E + ROUNDER;
        let k = rounded - ROUNDER;
        let (high, low) = (x - k * LN_2_PARTS[0], k * LN_2_PARTS[1]);
        let r = high - low;
        let series = r * r * polynomial(r, const { inverse_factorials::<12>(2, 1) });
        let reduced = 1.0 + (high + (series - low));
        f64::from_bits(reduced.to_bits().wrapping_add(rounded.to_bits() << MANTISSA_BITS))
    }

    fn fallback(x: f64) -> f64 {
        x.exp()
    }
}

pub(crate) struct Log;

impl Log {
    /// 2/3, 2/5, ...: the series of 2 atanh(s) after its first term.
    const SERIES: [f64; 10] = {
        let mut coefficients = [0.0; 10];
        let mut n = 0;
        while n < coefficients.len() {
            coefficients[n] = 2.0 / (2 * n + 3) as f64;
            n += 1;
        }
        coefficients
    };
}

impl Elementary for Log {
    type Output = f64;

    #[inline(always)]
    fn is_ordinary(x: f64) -> bool {
        (f64::MIN_POSITIVE..=f64::MAX).contains(&x)
    }

    /// log(x) = k ln(2) + log(1 + f), with 1 + f between 1/√2 and √2, and log(1 + f) = 2 atanh(f/(2 + f)).
    #[inline(always)]
    fn fast(x: f64) -> f64 {
        let (one, lowest) = (1f64.to_bits(), FRAC_1_SQRT_2.to_bits());
        let bits = x.to_bits().wrapping_add(one - lowest);
        let k =
            f64::from_bits(ROUNDER.to_bits() - (one >> MANTISSA_BITS) + (bits >> MANTISSA_BITS)) - ROUNDER;
        let f = f64::from_bits((bits & ((1 << MANTISSA_BITS) - 1)) + lowest) - 1.0;
        let s = f / (2.0 + f);
        let half_square = 0.5 * f * f;
        let series = s * s * polynomial(s * s, Self::SERIES);
        s * (half_square + series) + k * LN_2_PARTS[1] - half_square + f + k * LN_2_PARTS[0]
    }

    fn fallback(x: f64) -> f64 {
        x.ln()
    }
}

pub(crate) struct SinCos;

impl Elementary for SinCos {
    type Output = [f64; 2];

    /// The number of quarter turns is below 2^20.
    #[inline(always)]
    fn is_ordinary(x: f64) -> bool {
        x.abs() < 1e6
    }

    /// x = k pi/2 + r + low, with |r| <= pi/4 and `low` the part that r is too short to hold.
    #[inline(always)]
    fn fast(x: f64) -> [f64; 2] {
        let rounded = x * FRAC_2_PI + ROUNDER;
        let k = rounded - ROUNDER;
        let (r, first_error) = exact_difference(x - k * HALF_PI_PARTS[0], k * HALF_PI_PARTS[1]);
        let (r, second_error) = exact_difference(r, k * HALF_PI_PARTS[2]);
        let low = first_error + second_error - k * HALF_PI_PARTS[3];

        let square = r * r;
        let parabola = 1.0 - 0.5 * square;
        let sine_series = r * square * polynomial(-square, const { inverse_factorials::<8>(3, 2) });
        let cosine_series = square * square * polynomial(-square, const { inverse_factorials::<8>(4, 2) });
        let sine = r + (low * parabola - sine_series);
        let cosine = parabola + (((1.0 - parabola) - 0.5 * square) + (cosine_series - r * low));

        let quarter_turns = rounded.to_bits();
        let (sine, cosine) = if quarter_turns & 1 == 0 { (sine, cosine) } else { (cosine, -sine) };
        let half_turn_sign = (quarter_turns >> 1) << 63;
        [f64::from_bits(sine.to_bits() ^ half_turn_sign), f64::from_bits(cosine.to_bits() ^ half_turn_sign)]
    }

    fn fallback(x: f64) -> [f64; 2] {
        x.sin_cos().into()
    }
}

/// One of the two results of [`SinCos`].
pub(crate) struct Circular<const PART: usize>;
pub(crate) type Sin = Circular<0>;
pub(crate) type Cos = Circular<1>;

impl<const PART: usize> Elementary for Circular<PART> {
    type Output = f64;

    #[inline(always)]
    fn is_ordinary(x: f64) -> bool {
        SinCos::is_ordinary(x)
    }

    #[inline(always)]
    fn fast(x: f64) -> f64 {
        SinCos::fast(x)[PART]
    }

    fn fallback(x: f64) -> f64 {
        SinCos::fallback(x)[PART]
    }
}
