//! The state equation and the adjoint equation, as Newton's method sees them.

use super::operator::Operator;
use crate::state::{Equation, Jet, Order};

/// K·y = w·source(y, u).
pub(super) struct State<'a> {
    pub operator: &'a mut Operator,
    pub source: &'a mut Jet,
    pub control: &'a [f64],
}

impl Equation for State<'_> {
    fn evaluate(&mut self, state: &[f64]) -> f64 {
        self.source.evaluate(Order::Slope, &[state, self.control]);
        self.operator.mask(&mut self.source.y);
        self.operator.load_residual(self.source.value.iter().copied(), state)
    }

    fn correct(&mut self, forcing: f64, correction: &mut [f64]) -> Option<f64> {
        self.operator.correct(&self.source.y, forcing, correction)
    }
}

/// K·λ = w·(∂source/∂y·λ + ∂cost/∂y). It is linear, so that Newton's method is iterative refinement.
pub(super) struct Adjoint<'a> {
    pub operator: &'a mut Operator,
    pub source_slopes: &'a [f64],
    pub cost_slopes: &'a [f64],
}

impl Equation for Adjoint<'_> {
    fn evaluate(&mut self, adjoint: &[f64]) -> f64 {
        let terms = self.source_slopes.iter().zip(adjoint).zip(self.cost_slopes);
        self.operator.load_residual(terms.map(|((source, adjoint), cost)| source * adjoint + cost), adjoint)
    }

    fn correct(&mut self, forcing: f64, correction: &mut [f64]) -> Option<f64> {
        self.operator.correct(self.source_slopes, forcing, correction)
    }
}
