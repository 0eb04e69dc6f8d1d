//! A control problem in continuous time, and one step of its scheme.

use meshwise_formula::{Expr, Graph};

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
