//! A Taylor test of a bound-constrained problem's derivative and Hessian products.

use super::{BoundedProblem, Curvature};
use crate::TaylorTest;
use crate::vector::dot;

/// The test is made this far along its direction, since a start is often a kink, such as 0 in |u|.
const OFFSET: f64 = 1.0 / 64.0;

/// Tests the derivatives of `problem` near `start`, along a seeded direction that stays within the bounds.
pub fn taylor_test(problem: &mut dyn BoundedProblem, start: &[f64]) -> TaylorTest {
    let (lower, upper) = problem.bounds();
    let mut random = fastrand::Rng::with_seed(1);
    let (start, direction): (Vec<f64>, Vec<f64>) = start
        .iter()
        .zip(lower.iter().zip(upper))
        .map(|(&start, (&lower, &upper))| {
            let start = start.max(lower).min(upper);
            let reach = start.abs().max(1.0);
            let (down, up) = ((start - lower).min(reach), (upper - start).min(reach));
            (start, (0.5 + 0.5 * random.f64()) * if up >= down { up } else { -down })
        })
        .unzip();
    let along = |step: f64| -> Vec<f64> {
        start.iter().zip(&direction).map(|(start, direction)| start + (OFFSET + step) * direction).collect()
    };

    let point = along(0.0);
    let value = problem.value(&point);
    let (mut derivative, mut product) = (vec![f64::NAN; point.len()], vec![f64::NAN; point.len()]);
    if value.is_finite() {
        problem.linearize(&point, &mut derivative);
        problem.hessian_product(Curvature::Exact, 0.0, &direction, &mut product);
    }
    let (slope, curvature) = (dot(&derivative, &direction), dot(&product, &direction));
    TaylorTest::to_accuracy(problem.accuracy(), [value, slope, curvature], &mut |step| {
        problem.value(&along(step))
    })
}
