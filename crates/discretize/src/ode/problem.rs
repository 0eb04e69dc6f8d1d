//! A model on one mesh.

use std::cell::RefCell;

use meshwise_formula::{Evaluator, Scratch};
use meshwise_solvers::sqp::{Constraint, ControlProblem, Intervals};

thread_local! {
    /// Kept for each thread rather than in the problem, so that threads can share a problem.
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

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

fn run(evaluator: &Evaluator, at: &Intervals, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) {
    SCRATCH.with_borrow_mut(|scratch| {
        evaluator.run_range(at.range.start, at.range.len(), inputs, outputs, scratch)
    });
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
        run(&self.values, &at, &[at.states, at.controls], &mut [values]);
    }

    fn derivatives(&self, at: Intervals, adjoints: &[f64], jacobians: &mut [f64], hessians: &mut [f64]) {
        run(&self.derivatives, &at, &[at.states, at.controls, adjoints], &mut [jacobians, hessians]);
    }

    fn control_constraints(&self) -> &[Constraint] {
        &self.constraint_kinds
    }

    fn evaluate_control_constraints(&self, interval: usize, control: &[f64], records: &mut [f64]) {
        if !records.is_empty() {
            let at = Intervals::new(interval..interval + 1, &[], control);
            run(&self.control_constraints, &at, &[control], &mut [records]);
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
