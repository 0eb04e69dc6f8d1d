//! The least eigenvalue in L² of a bound-constrained problem's Hessian.

use super::{BoundedProblem, Curvature};
use crate::krylov::least_eigenpair;
use crate::{Coercivity, Norm};

/// Lanczos ends once the eigenvalue is known to this relative accuracy...
const TOLERANCE: f64 = 1e-3;
/// ...or after this many steps, or when its vectors hold this many numbers.
const MOST_STEPS: usize = 120;
const MOST_STORED: usize = 50_000_000;
const LEAST_STEPS: usize = 20;
const PRODUCT_ACCURACY: f64 = 1e-10;
/// A point nearer to a bound than this fraction of the largest value is on it, as far as an interior
/// method can tell.
const CONTACT: f64 = 1e-8;

/// Measures the Hessian of `problem` at `point` by Lanczos' method, whose values lie above the true ones.
pub fn coercivity(problem: &mut dyn BoundedProblem, point: &[f64]) -> Coercivity {
    if !problem.value(point).is_finite() {
        return Coercivity::default();
    }
    problem.linearize(point, &mut vec![0.0; point.len()]);
    let (lower, upper) = problem.bounds();
    let gap = CONTACT * Norm::Sup.of(point);
    let movable: Vec<bool> = lower.iter().zip(upper).map(|(lower, upper)| lower < upper).collect();
    let free: Vec<bool> =
        (0..point.len()).map(|i| lower[i] + gap < point[i] && point[i] < upper[i] - gap).collect();
    let on_all = least_eigenvalue(problem, &movable);
    Coercivity { on_all, on_free: if free == movable { on_all } else { least_eigenvalue(problem, &free) } }
}

fn least_eigenvalue(problem: &mut dyn BoundedProblem, included: &[bool]) -> Option<f64> {
    // W^-½ H W^-½ is symmetric, and has the eigenvalues of H in the weighted product.
    let factors: Vec<f64> = problem
        .weights()
        .iter()
        .zip(included)
        .map(|(weight, &included)| f64::from(included) / weight.sqrt())
        .collect();
    let mut random = fastrand::Rng::with_seed(1);
    let start: Vec<f64> =
        included.iter().map(|&included| f64::from(included) * (random.f64() - 0.25)).collect();
    let mut multiply = |vector: &[f64], product: &mut [f64]| {
        let direction: Vec<f64> = vector.iter().zip(&factors).map(|(entry, factor)| entry * factor).collect();
        problem.hessian_product(Curvature::Exact, PRODUCT_ACCURACY, &direction, product);
        product.iter_mut().zip(&factors).for_each(|(entry, factor)| *entry *= factor);
    };
    let dimension = included.iter().filter(|&&included| included).count();
    let steps = (MOST_STORED / start.len().max(1)).clamp(LEAST_STEPS, MOST_STEPS).min(dimension);
    least_eigenpair(&mut multiply, &start, TOLERANCE, steps).map(|pair| pair.value)
}
