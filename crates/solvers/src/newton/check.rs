//! A Taylor test of the Jacobian of a variational inequality.

use super::Inequality;
use crate::TaylorTest;
use crate::bounded::{self, BoundedProblem, Curvature};
use crate::vector::dot;

/// Tests the derivatives of `problem` near `start`.
///
/// Without an energy, the function tested is the work that F does along the line from the point of
/// linearization. Its slope is F, and its curvature is F′.
pub fn taylor_test(problem: &mut dyn Inequality, start: &[f64]) -> TaylorTest {
    if problem.has_energy() {
        return bounded::taylor_test(problem, start);
    }
    bounded::taylor_test(&mut WorkDone { problem, origin: None }, start)
}

/// The work of F from the first point that is evaluated, by the midpoint rule.
struct WorkDone<'a> {
    problem: &'a mut dyn Inequality,
    origin: Option<Vec<f64>>,
}

impl BoundedProblem for WorkDone<'_> {
    fn weights(&self) -> &[f64] {
        self.problem.weights()
    }

    fn bounds(&self) -> (&[f64], &[f64]) {
        self.problem.bounds()
    }

    fn value(&mut self, point: &[f64]) -> f64 {
        let pairs = point.iter().zip(self.origin.get_or_insert_with(|| point.to_vec()));
        let (middle, change): (Vec<f64>, Vec<f64>) =
            pairs.map(|(to, from)| (to.midpoint(*from), to - *from)).unzip();
        let mut force = vec![0.0; point.len()];
        self.problem.evaluate(&middle, &mut force);
        dot(&force, &change)
    }

    fn linearize(&mut self, point: &[f64], derivative: &mut [f64]) {
        self.problem.linearize(point, derivative);
    }

    fn hessian_product(
        &mut self,
        curvature: Curvature,
        accuracy: f64,
        direction: &[f64],
        product: &mut [f64],
    ) {
        self.problem.hessian_product(curvature, accuracy, direction, product);
    }
}
