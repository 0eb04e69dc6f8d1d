//! The problem, and a test of its derivatives.

use super::{Outer, Structure};
use crate::vector::dot;
use crate::{Error, TaylorTest};

/// The test is made this far along its direction, since a start is often a kink or a zero of many terms.
const OFFSET: f64 = 1.0 / 64.0;

/// Minimize s(x) + h(f(x)), over few variables and any number of residuals f.
///
/// Residuals that sample a curve should follow each other in its order: the method is faster when
/// neighbours are alike. Any function may give NaN, from which the method steps back.
pub trait CompositeProblem {
    /// The length n of x.
    fn variables(&self) -> usize;

    /// The length m of f.
    fn residuals(&self) -> usize;

    /// The convex function h.
    fn outer(&self) -> &dyn Outer;

    /// Writes f(x).
    fn values(&self, x: &[f64], values: &mut [f64]);

    /// Writes the m × n Jacobian of f, column after column.
    fn jacobian(&self, x: &[f64], jacobian: &mut [f64]);

    /// Adds the Hessians of the residuals from `first` on, each times its multiplier, to the n × n `sum`.
    fn add_hessians(&self, x: &[f64], first: usize, multipliers: &[f64], sum: &mut [f64]);

    /// s(x). It also writes the gradient and the n × n Hessian of s, which arrive as zeros.
    fn smooth(&self, _x: &[f64], _gradient: &mut [f64], _hessian: &mut [f64]) -> f64 {
        0.0
    }
}

/// Checks that the problem is not empty, and that `start` and the weights of h fit it.
pub(super) fn check_shape(problem: &dyn CompositeProblem, start: &[f64]) -> Result<(), Error> {
    let (variables, residuals) = (problem.variables(), problem.residuals());
    let weights = match problem.outer().structure() {
        Structure::Max(max) => std::slice::from_ref(&max.weight),
        Structure::Sum(sum) if sum.weights.len() != residuals => {
            return Err(Error::WrongLength {
                what: "the list of weights",
                expected: residuals,
                found: sum.weights.len(),
            });
        }
        Structure::Sum(sum) => &sum.weights,
        Structure::General => &[],
    };
    if let Some(&value) = weights.iter().find(|weight| !(0.0..f64::INFINITY).contains(*weight)) {
        Err(Error::InvalidOption { name: "weight", requirement: "finite and at least 0", value })
    } else if variables == 0 || start.len() != variables {
        Err(Error::WrongLength { what: "the start", expected: variables.max(1), found: start.len() })
    } else if residuals == 0 {
        Err(Error::WrongLength { what: "the list of residuals", expected: 1, found: 0 })
    } else {
        Ok(())
    }
}

/// The value and the derivatives of s at a point.
pub(super) struct Smooth {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub hessian: Vec<f64>,
}

impl Smooth {
    pub(super) fn at(problem: &dyn CompositeProblem, x: &[f64]) -> Self {
        let (mut gradient, mut hessian) = (vec![0.0; x.len()], vec![0.0; x.len() * x.len()]);
        Self { value: problem.smooth(x, &mut gradient, &mut hessian), gradient, hessian }
    }
}

/// The product of a symmetric matrix and `vector`.
pub(super) fn product(matrix: &[f64], vector: &[f64]) -> Vec<f64> {
    matrix.chunks(vector.len()).map(|row| dot(row, vector)).collect()
}

/// vᵀMv.
pub(super) fn quadratic_form(matrix: &[f64], vector: &[f64]) -> f64 {
    dot(&product(matrix, vector), vector)
}

/// Tests the derivatives near `start` along a seeded direction: first those of a combination of all
/// residuals, then those of the smooth part.
pub fn taylor_tests(problem: &dyn CompositeProblem, start: &[f64]) -> [TaylorTest; 2] {
    let (n, m) = (problem.variables(), problem.residuals());
    let mut random = fastrand::Rng::with_seed(1);
    let mut draw = || 0.5 + 0.5 * random.f64();
    let direction: Vec<f64> = start.iter().map(|x| draw() * x.abs().max(1.0)).collect();
    let multipliers: Vec<f64> = (0..m).map(|_| draw() / m as f64).collect();
    let along = |step: f64| -> Vec<f64> {
        start.iter().zip(&direction).map(|(start, direction)| start + (OFFSET + step) * direction).collect()
    };
    let point = along(0.0);

    let (mut values, mut jacobian, mut hessian) = (vec![0.0; m], vec![0.0; m * n], vec![0.0; n * n]);
    problem.jacobian(&point, &mut jacobian);
    problem.add_hessians(&point, 0, &multipliers, &mut hessian);
    let slope = dot(&product(&jacobian, &multipliers), &direction);
    let mut combined = |step: f64| {
        problem.values(&along(step), &mut values);
        dot(&values, &multipliers)
    };
    let residuals =
        TaylorTest::along(combined(0.0), slope, quadratic_form(&hessian, &direction), &mut combined);

    let Smooth { value, gradient, hessian } = Smooth::at(problem, &point);
    let (slope, curvature) = (dot(&gradient, &direction), quadratic_form(&hessian, &direction));
    [
        residuals,
        TaylorTest::along(value, slope, curvature, &mut |step| Smooth::at(problem, &along(step)).value),
    ]
}
