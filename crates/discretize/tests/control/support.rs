//! Formulas from text, and checks that hold for any problem.

use meshwise_formula::{Definitions, Expr, Formula, Graph};
use meshwise_solvers::affine_scaling::{AffineScaling, Options};
use meshwise_solvers::bounded::{BoundedProblem, Curvature, taylor_test};
use meshwise_solvers::{Iteration, Status, Stopping, solve};

pub(crate) fn lower(graph: &mut Graph, text: &str, variables: &[(&str, Expr)]) -> Expr {
    graph.lower(&Formula::parse(text).unwrap(), &Definitions::default(), variables).unwrap()
}

/// Seeded numbers between −½ and ½.
pub(crate) fn random(seed: u64, count: usize) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| random.f64() - 0.5).collect()
}

/// Linearizes at `point`.
pub(crate) fn derivative(problem: &mut dyn BoundedProblem, point: &[f64]) -> Vec<f64> {
    let mut derivative = vec![0.0; point.len()];
    assert!(problem.value(point).is_finite());
    problem.linearize(point, &mut derivative);
    derivative
}

pub(crate) fn product(problem: &mut dyn BoundedProblem, curvature: Curvature, direction: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; direction.len()];
    problem.hessian_product(curvature, 0.0, direction, &mut product);
    product
}

pub(crate) fn along(point: &[f64], step: f64, direction: &[f64]) -> Vec<f64> {
    point.iter().zip(direction).map(|(point, direction)| point + step * direction).collect()
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The sup norm. It panics on NaN, which `max` would pass over.
pub(crate) fn largest(values: &[f64]) -> f64 {
    assert!(values.iter().all(|value| value.is_finite()));
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

pub(crate) fn distance(a: &[f64], b: &[f64]) -> f64 {
    largest(&along(a, -1.0, b))
}

#[track_caller]
pub(crate) fn assert_close(found: &[f64], wanted: &[f64], tolerance: f64) {
    let error = distance(found, wanted) / largest(wanted);
    assert!(error <= tolerance, "the relative error is {error:e}");
}

/// Central differences of `function` at `point`.
fn difference(point: &[f64], direction: &[f64], mut function: impl FnMut(&[f64]) -> Vec<f64>) -> Vec<f64> {
    const STEP: f64 = 1e-4;
    let [ahead, behind] = [STEP, -STEP].map(|step| function(&along(point, step, direction)));
    ahead.iter().zip(behind).map(|(ahead, behind)| (ahead - behind) / (2.0 * STEP)).collect()
}

/// Compares the derivative and a Hessian product at a seeded point with finite differences.
#[track_caller]
pub(crate) fn assert_derivatives(problem: &mut dyn BoundedProblem, seed: u64) {
    let count = problem.weights().len();
    let (point, direction) = (random(seed, count), random(seed + 100, count));
    let slope = difference(&point, &direction, |point| vec![problem.value(point)])[0];
    let change = difference(&point, &direction, |point| derivative(problem, point));

    let found = derivative(problem, &point);
    let size: f64 = found.iter().map(|entry| entry.abs()).sum();
    assert!((dot(&found, &direction) - slope).abs() <= 1e-7 * size, "{slope}");
    // A trial elsewhere must leave the linearization as it is.
    let state = problem.state().unwrap().to_vec();
    assert!(problem.value(&along(&point, 0.5, &direction)).is_finite());
    assert_eq!(problem.state().unwrap(), state);
    assert_close(&product(problem, Curvature::Exact, &direction), &change, 1e-6);
    assert!(taylor_test(problem, &point).passed());
}

/// For a cost ½‖y‖² + ½‖u‖² with these weights of the state, Gauss-Newton curvature is ‖δy‖² + ‖δu‖².
#[track_caller]
pub(crate) fn assert_gauss_newton(problem: &mut dyn BoundedProblem, state_weights: &[f64]) {
    let count = problem.weights().len();
    let (point, direction) = (random(1, count), along(&random(2, count), 1.0, &vec![1.0; count]));
    let tangent = difference(&point, &direction, |point| {
        derivative(problem, point);
        problem.state().unwrap().to_vec()
    });
    let square = |weights: &[f64], values: &[f64]| -> f64 {
        weights.iter().zip(values).map(|(weight, value)| weight * value * value).sum()
    };
    let wanted = square(state_weights, &tangent) + square(problem.weights(), &direction);
    derivative(problem, &point);
    let [found, exact] = [Curvature::GaussNewton, Curvature::Exact]
        .map(|curvature| dot(&product(problem, curvature, &direction), &direction) / wanted);
    assert!((found - 1.0).abs() < 1e-7 && (exact - 1.0).abs() > 1e-4, "{found} and {exact}");
}

/// On a fine mesh, the local curvature is nearly all of the Hessian's diagonal.
#[track_caller]
pub(crate) fn assert_local_curvature(problem: &mut dyn BoundedProblem, tolerance: f64) {
    let count = problem.weights().len();
    derivative(problem, &random(5, count));
    let unit: Vec<f64> = (0..count).map(|index| f64::from(index == count / 2)).collect();
    let diagonal = product(problem, Curvature::Exact, &unit)[count / 2];
    assert_close(&[problem.local_curvature().unwrap()[count / 2]], &[diagonal], tolerance);
}

/// The derivative at one point, reached from two others, agrees to the accuracy that is claimed.
#[track_caller]
pub(crate) fn assert_honest_accuracy(problem: &mut dyn BoundedProblem) {
    let count = problem.weights().len();
    let [first, second] = [1, 2].map(|seed| {
        derivative(problem, &random(seed, count));
        derivative(problem, &vec![0.25; count])
    });
    assert_close(&first, &second, problem.accuracy());
}

/// The minimizer from the start 0.
#[track_caller]
pub(crate) fn minimize(problem: &mut dyn BoundedProblem) -> Vec<f64> {
    let start = vec![0.0; problem.weights().len()];
    let mut method = AffineScaling::new(problem, &start, Options::default()).unwrap();
    let report = solve(&mut method, Stopping::new(1e-8, 50));
    assert_eq!(report.status, Status::Converged);
    method.point().to_vec()
}

/// `errors` belong to meshes that are each twice as fine as the one before.
#[track_caller]
pub(crate) fn assert_order(errors: &[f64], order: f64) {
    // The mean is taken, since the edge of an active set falls differently between the nodes of each mesh.
    let mean = (errors[0] / errors[errors.len() - 1]).log2() / (errors.len() - 1) as f64;
    assert!((mean - order).abs() < 0.1, "{errors:?}");
}
