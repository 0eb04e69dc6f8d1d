//! A problem that can be asked anything at any point, in any order.

use meshwise_solvers::bounded::{BoundedProblem, Criticality, Curvature};

/// The relative accuracy of the Hessian products that a program gets.
const PRODUCT_ACCURACY: f64 = 1e-10;

pub(super) struct Oracle<'a> {
    pub problem: &'a mut dyn BoundedProblem,
    /// The latest trial point, with the value there.
    trial: Option<(Vec<f64>, f64)>,
    /// The same for the point of linearization.
    linearized: Option<(Vec<f64>, f64)>,
    derivative: Vec<f64>,
    /// The solves that measuring has taken, which are not the program's work.
    solves_to_measure: usize,
}

impl<'a> Oracle<'a> {
    pub(super) fn new(problem: &'a mut dyn BoundedProblem) -> Self {
        let derivative = vec![f64::NAN; problem.weights().len()];
        Self { problem, trial: None, linearized: None, derivative, solves_to_measure: 0 }
    }

    pub(super) fn value(&mut self, point: &[f64]) -> f64 {
        known(&self.linearized, point).or(known(&self.trial, point)).unwrap_or_else(|| {
            let value = if is_finite(point) { self.problem.value(point) } else { f64::NAN };
            self.trial = Some((point.to_vec(), value));
            value
        })
    }

    /// The value and the derivative, which is NaN where the value is not finite.
    pub(super) fn linearize(&mut self, point: &[f64]) -> (f64, &[f64]) {
        let value = self.value(point);
        if known(&self.linearized, point).is_none() {
            if value.is_finite() {
                self.problem.linearize(point, &mut self.derivative);
            } else {
                self.derivative.fill(f64::NAN);
            }
            self.linearized = self.trial.take();
        }
        (value, &self.derivative)
    }

    pub(super) fn hessian_product(&mut self, point: &[f64], direction: &[f64]) -> Vec<f64> {
        let mut product = vec![f64::NAN; point.len()];
        if is_finite(self.linearize(point).1) && is_finite(direction) {
            self.problem.hessian_product(Curvature::Exact, PRODUCT_ACCURACY, direction, &mut product);
        }
        product
    }

    /// Updates `criticality` and gives the objective; `None` where the problem is not finite.
    pub(super) fn measure(&mut self, point: &[f64], criticality: &mut Criticality) -> Option<f64> {
        let (solves, was_known) = (self.problem.pde_solves(), known(&self.linearized, point).is_some());
        let (value, derivative) = self.linearize(point);
        let is_defined = is_finite(derivative);
        if is_defined {
            criticality.update(self.problem, point, &self.derivative);
        }
        self.solves_to_measure += self.problem.pde_solves() - solves;
        // What the program has not asked for, it must not get for free.
        if !was_known {
            self.linearized = None;
        }
        is_defined.then_some(value)
    }

    /// The solves that the program's requests have taken.
    pub(super) fn pde_solves(&self) -> usize {
        self.problem.pde_solves() - self.solves_to_measure
    }
}

fn known(memory: &Option<(Vec<f64>, f64)>, point: &[f64]) -> Option<f64> {
    memory.as_ref().filter(|(known, _)| known == point).map(|&(_, value)| value)
}

fn is_finite(vector: &[f64]) -> bool {
    vector.iter().all(|entry| entry.is_finite())
}
