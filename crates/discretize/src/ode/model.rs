//! A control problem in continuous time, and one step of its scheme.

use meshwise_formula::{Expr, Graph, Sense};
use meshwise_solvers::sqp::Constraint;

use crate::Error;

/// An explicit Runge-Kutta scheme. It takes one step on each interval, with the control held constant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// Euler's scheme, of order 1.
    Euler,
    /// Heun's scheme (the explicit trapezoidal rule), of order 2.
    Heun,
    /// The classical scheme of order 4.
    Rk4,
}

impl Scheme {
    /// For each stage, the fraction of the step by which it follows the slope of the stage before it,
    /// and its weight, up to a common factor.
    fn stages(self) -> &'static [(f64, f64)] {
        match self {
            Self::Euler => &[(0.0, 1.0)],
            Self::Heun => &[(0.0, 1.0), (1.0, 1.0)],
            Self::Rk4 => &[(0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)],
        }
    }
}

/// Minimize ∫ running_cost(t, x, u) dt + terminal_cost(T, x(T)), where x′ = rate(t, x, u).
#[derive(Debug, Clone)]
pub struct Model {
    pub(super) graph: Graph,
    pub(super) time: Expr,
    scheme: Scheme,
    running_cost: Expr,
    pub(super) terminal_cost: Expr,
    pub(super) states: Vec<Expr>,
    pub(super) initial_state: Vec<f64>,
    rates: Vec<Expr>,
    pub(super) controls: Vec<Expr>,
    pub(super) control_constraints: Vec<(Expr, Constraint)>,
    pub(super) terminal_constraints: Vec<Expr>,
}

impl Model {
    /// A model without states or controls as yet. `time` is the variable t of `graph`.
    pub fn new(graph: Graph, time: Expr, scheme: Scheme, running_cost: Expr, terminal_cost: Expr) -> Self {
        Self {
            graph,
            time,
            scheme,
            running_cost,
            terminal_cost,
            states: Vec::new(),
            initial_state: Vec::new(),
            rates: Vec::new(),
            controls: Vec::new(),
            control_constraints: Vec::new(),
            terminal_constraints: Vec::new(),
        }
    }

    /// Makes the variable `symbol` the next state, with its `initial` value and its derivative `rate`.
    pub fn add_state(&mut self, symbol: Expr, initial: f64, rate: Expr) {
        self.states.push(symbol);
        self.initial_state.push(initial);
        self.rates.push(rate);
    }

    /// Makes the variable `symbol` the next control.
    pub fn add_control(&mut self, symbol: Expr) {
        self.controls.push(symbol);
    }

    /// Constrains the controls on each interval, with t at its left end. Add states and controls first.
    ///
    /// # Errors
    /// If `function` uses a state or no control, or is to be zero and is not affine in the controls.
    pub fn add_control_constraint(&mut self, function: Expr, sense: Sense) -> Result<(), Error> {
        let gradient = self.graph.gradient(function, &self.controls);
        let curved = gradient.iter().any(|&slope| self.graph.depends_on(slope, &self.controls));
        let flaw = if self.graph.depends_on(function, &self.states) {
            "a control constraint cannot use a state"
        } else if !self.graph.depends_on(function, &self.controls) {
            "a control constraint must use a control"
        } else if sense == Sense::Zero && curved {
            "an equality among the controls must be linear in them, or the control set is not convex"
        } else {
            let kind = if sense == Sense::Zero { Constraint::Affine } else { Constraint::Convex };
            self.control_constraints.push((function, kind));
            return Ok(());
        };
        Err(Error::UnsupportedConstraint(flaw))
    }

    /// Constrains the states at the final time. Add states and controls first.
    ///
    /// # Errors
    /// If the constraint is an inequality, or `function` uses a control or no state.
    pub fn add_terminal_constraint(&mut self, function: Expr, sense: Sense) -> Result<(), Error> {
        let flaw = if sense != Sense::Zero {
            "a terminal constraint must be an equality"
        } else if self.graph.depends_on(function, &self.controls) {
            "a terminal constraint cannot use a control, which has no value at the final time"
        } else if !self.graph.depends_on(function, &self.states) {
            "a terminal constraint must use a state"
        } else {
            self.terminal_constraints.push(function);
            return Ok(());
        };
        Err(Error::UnsupportedConstraint(flaw))
    }

    /// The increments of the states, and then of the cost, over an interval from `time` to `end`.
    ///
    /// The end is given beside the `width` since their sum may round to a time beyond the horizon.
    pub(super) fn increments(&mut self, width: Expr, end: Expr) -> Vec<Expr> {
        let graph = &mut self.graph;
        let rates = [&self.rates[..], &[self.running_cost]].concat();
        let mut slopes = vec![graph.constant(0.0); rates.len()];
        let mut sums = slopes.clone();
        for &(fraction, weight) in self.scheme.stages() {
            let (factor, weight) = (graph.constant(fraction), graph.constant(weight));
            let advance = graph.mul(factor, width);
            let mut stage =
                vec![(self.time, if fraction == 1.0 { end } else { graph.add(self.time, advance) })];
            for (&state, &slope) in self.states.iter().zip(&slopes) {
                let change = graph.mul(advance, slope);
                stage.push((state, graph.add(state, change)));
            }
            slopes = graph.substitute(&rates, &stage);
            for (sum, &slope) in sums.iter_mut().zip(&slopes) {
                let term = graph.mul(weight, slope);
                *sum = graph.add(*sum, term);
            }
        }
        let total_weight = graph.constant(self.scheme.stages().iter().map(|stage| stage.1).sum());
        let factor = graph.div(width, total_weight);
        sums.into_iter().map(|sum| graph.mul(factor, sum)).collect()
    }
}
