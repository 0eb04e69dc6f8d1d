//! One implicit Euler step: its equation, and the matrix of its linearization.
//!
//! With w the weights of the nodes, p the previous state and τ the step, the equation at node i is
//! wᵢc(yᵢ)(yᵢ − pᵢ)/τ + (the heat conducted away from i) − (the weighted sources at i) = 0.
//! A cell conducts with the mean of the conductivities at its ends.

use std::ops::Range;

use super::tridiagonal::Tridiagonal;
use crate::Partition;
use crate::state::{Equation, Jet, Order, beyond_round_off};
use crate::vector::{dot, sum_of};

/// A source or a cost, with the nodes at which it acts and their weights.
#[derive(Debug, Clone)]
pub(super) struct Term {
    pub jet: Jet,
    pub nodes: Range<usize>,
    pub weights: Vec<f64>,
    /// Whether it acts at the last time only, and is not integrated over time.
    pub is_final: bool,
}

impl Term {
    pub(super) fn evaluate(&mut self, order: Order, step: &Step, state: &[f64]) {
        self.jet.evaluate(order, &[&state[self.nodes.clone()], &[step.control], &[step.end]]);
    }

    /// Adds `factor` times the weighted `values` of this term to a `vector` over all nodes.
    pub(super) fn add_to(&self, vector: &mut [f64], factor: f64, values: &[f64]) {
        for ((entry, weight), value) in vector[self.nodes.clone()].iter_mut().zip(&self.weights).zip(values) {
            *entry += factor * weight * value;
        }
    }

    pub(super) fn integral(&self, values: &[f64]) -> f64 {
        dot(&self.weights, values)
    }

    /// The weight of this cost in `step`, if it has any.
    pub(super) fn weight_in(&self, step: &Step) -> Option<f64> {
        if self.is_final { step.is_last.then_some(1.0) } else { Some(step.width) }
    }
}

/// What is given in one time step.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step<'a> {
    pub end: f64,
    pub width: f64,
    pub is_last: bool,
    pub control: f64,
    pub previous: &'a [f64],
}

/// The formulas on a mesh in space, and the equation of a step as last assembled.
#[derive(Debug, Clone)]
pub(super) struct Rod {
    pub weights: Vec<f64>,
    /// 1/(2h) for each cell.
    pub half_inverse_widths: Vec<f64>,
    pub capacity: Jet,
    pub conductivity: Jet,
    pub sources: Vec<Term>,
    pub costs: Vec<Term>,
    /// −F.
    imbalance: Vec<f64>,
    /// The heat that each cell conducts to the left.
    flows: Vec<f64>,
    below: Vec<f64>,
    diagonal: Vec<f64>,
    above: Vec<f64>,
}

impl Rod {
    pub(super) fn new(
        space: &Partition,
        weights: Vec<f64>,
        [capacity, conductivity]: [Jet; 2],
        sources: Vec<Term>,
        costs: Vec<Term>,
    ) -> Self {
        let [imbalance, diagonal] = [(); 2].map(|()| vec![0.0; weights.len()]);
        let [flows, below, above] = [(); 3].map(|()| vec![0.0; space.size()]);
        let half_inverse_widths = space.widths().map(|width| 0.5 / width).collect();
        Self {
            weights,
            half_inverse_widths,
            capacity,
            conductivity,
            sources,
            costs,
            imbalance,
            flows,
            below,
            diagonal,
            above,
        }
    }

    /// Evaluates the formulas of the equation to `order`, and assembles it and its matrix.
    pub(super) fn assemble(&mut self, order: Order, step: &Step, state: &[f64]) {
        for jet in [&mut self.capacity, &mut self.conductivity] {
            jet.evaluate(order, &[state, &[0.0], &[step.end]]);
        }
        self.assemble_storage(step, state);
        self.add_conduction(state);
        for source in &mut self.sources {
            source.evaluate(order, step, state);
            source.add_to(&mut self.imbalance, 1.0, &source.jet.value);
            source.add_to(&mut self.diagonal, -1.0, &source.jet.y);
        }
    }

    fn assemble_storage(&mut self, step: &Step, state: &[f64]) {
        let (nodes, rate) = (state.len(), 1.0 / step.width);
        let [weights, previous, capacity, slope] =
            [&self.weights, step.previous, &self.capacity.value, &self.capacity.y].map(|all| &all[..nodes]);
        let (imbalance, diagonal) = (&mut self.imbalance[..nodes], &mut self.diagonal[..nodes]);
        for i in 0..nodes {
            let (weight, rise) = (weights[i] * rate, state[i] - previous[i]);
            imbalance[i] = -weight * capacity[i] * rise;
            diagonal[i] = weight * (capacity[i] + slope[i] * rise);
        }
    }

    fn add_conduction(&mut self, state: &[f64]) {
        let cells = self.flows.len();
        let [(y, next_y), (k, next_k), (slope, next_slope)] =
            [state, &self.conductivity.value, &self.conductivity.y]
                .map(|all| (&all[..cells], &all[1..=cells]));
        let (flows, below, above) =
            (&mut self.flows[..cells], &mut self.below[..cells], &mut self.above[..cells]);
        for (cell, factor) in self.half_inverse_widths[..cells].iter().enumerate() {
            let (conductance, rise) = (factor * (k[cell] + next_k[cell]), next_y[cell] - y[cell]);
            flows[cell] = conductance * rise;
            below[cell] = factor * slope[cell] * rise - conductance;
            above[cell] = -factor * next_slope[cell] * rise - conductance;
        }
        // What one node gains its neighbour loses, so each column of the matrix sums to 0.
        self.imbalance.iter_mut().zip(&*flows).for_each(|(entry, flow)| *entry += flow);
        self.imbalance[1..].iter_mut().zip(&*flows).for_each(|(entry, flow)| *entry -= flow);
        self.diagonal.iter_mut().zip(&*below).for_each(|(entry, below)| *entry -= below);
        self.diagonal[1..].iter_mut().zip(&*above).for_each(|(entry, above)| *entry -= above);
    }

    /// Factorizes the assembled matrix, and tells whether it is regular.
    pub(super) fn factorize(&self, factors: &mut Tridiagonal) -> bool {
        factors.factorize(&self.below, &self.diagonal, &self.above)
    }

    /// What `step` adds to the objective, if it ends in `state`.
    pub(super) fn cost(&mut self, step: &Step, state: &[f64]) -> f64 {
        let terms = self.costs.iter_mut().filter_map(|cost| {
            let weight = cost.weight_in(step)?;
            cost.evaluate(Order::Value, step, state);
            Some(weight * cost.integral(&cost.jet.value))
        });
        terms.sum()
    }
}

/// The equation of one step, for Newton's method.
pub(super) struct StepEquation<'a> {
    pub rod: &'a mut Rod,
    pub step: Step<'a>,
    pub factors: &'a mut Tridiagonal,
    pub solves: &'a mut usize,
}

impl Equation for StepEquation<'_> {
    fn evaluate(&mut self, state: &[f64]) -> f64 {
        self.rod.assemble(Order::Slope, &self.step, state);
        sum_of([&self.rod.imbalance, &self.rod.diagonal, state], |[imbalance, diagonal, state]| {
            beyond_round_off(imbalance, diagonal * state)
        })
    }

    fn correct(&mut self, _: f64, correction: &mut [f64]) -> Option<f64> {
        self.rod.factorize(self.factors).then(|| {
            *self.solves += 1;
            correction.copy_from_slice(&self.rod.imbalance);
            self.factors.solve(correction);
            0.0
        })
    }
}
