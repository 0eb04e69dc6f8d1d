//! A model on one mesh.

use meshwise_formula::Evaluator;
use meshwise_solvers::sqp::{Constraint, ControlProblem, Intervals};

use crate::evaluation::evaluate;

/// The discrete control problem of a [`Family`](super::Family) on one mesh.
#[derive(Debug, Clone)]
pub struct Problem {
    pub(super) widths: Vec<f64>,
    pub(super) initial_state: Vec<f64>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    pub(super) values: Evaluator,
    pub(super) derivatives: Evaluator,
    pub(super) terminal_cost: Evaluator,
    pub(super) terminal_derivatives: Evaluator,
    pub(super) constraint_kinds: Vec<Constraint>,
    pub(super) control_constraints: Evaluator,
    pub(super) terminal_count: usize,
    pub(super) terminal_constraints: Evaluator,
}

impl ControlProblem for Problem {
    fn widths(&self) -> &[f64] {
        &self.widths
    }

    fn initial_state(&self) -> &[f64] {
        &self.initial_state
    }

    fn bounds(&self) -> (&[f64], &[f64]) {
        (&self.lower, &self.upper)
    }

    fn values(&self, at: Intervals, values: &mut [f64]) {
        evaluate(&self.values, at.range, &[at.states, at.controls], &mut [values]);
    }

    fn derivatives(&self, at: Intervals, adjoints: &[f64], jacobians: &mut [f64], hessians: &mut [f64]) {
        evaluate(
            &self.derivatives,
            at.range,
            &[at.states, at.controls, adjoints],
            &mut [jacobians, hessians],
        );
    }

    fn control_constraints(&self) -> &[Constraint] {
        &self.constraint_kinds
    }

    fn evaluate_control_constraints(&self, interval: usize, control: &[f64], records: &mut [f64]) {
        if !records.is_empty() {
            evaluate(&self.control_constraints, interval..interval + 1, &[control], &mut [records]);
        }
    }

    fn terminal_constraints(&self) -> usize {
        self.terminal_count
    }

    fn evaluate_terminal_constraints(&self, state: &[f64], records: &mut [f64]) {
        if !records.is_empty() {
            self.terminal_constraints.run(&[state], &mut [records]);
        }
    }

    fn terminal_cost(&self, state: &[f64]) -> f64 {
        let mut cost = [0.0];
        self.terminal_cost.run(&[state], &mut [&mut cost]);
        cost[0]
    }

    fn terminal_derivatives(&self, state: &[f64], gradient: &mut [f64], hessian: &mut [f64]) {
        self.terminal_derivatives.run(&[state], &mut [gradient, hessian]);
    }
}
