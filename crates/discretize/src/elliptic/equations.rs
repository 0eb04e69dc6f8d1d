//! The state equation and the adjoint equation, as Newton's method sees them.

use super::operator::Operator;
use crate::state::{Equation, Jet, Order};
use crate::vector::update;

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
        let Operator { load, weights, .. } = self.operator;
        update(load, [weights, &self.source.value], |_, [weight, source]| weight * source);
        self.operator.balance_load(state)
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
        let Operator { load, weights, .. } = self.operator;
        let terms = [weights, self.source_slopes, adjoint, self.cost_slopes];
        update(load, terms, |_, [weight, source, adjoint, cost]| weight * (source * adjoint + cost));
        self.operator.balance_load(adjoint)
    }

    fn correct(&mut self, forcing: f64, correction: &mut [f64]) -> Option<f64> {
        self.operator.correct(self.source_slopes, forcing, correction)
    }
}
