//! A model on one mesh, as a function of its control.

use meshwise_solvers::bounded::{BoundedProblem, Curvature};

use super::equations::{Adjoint, State};
use super::operator::Operator;
use crate::linear::Singular;
use crate::state::{Jet, Newton, Order};
use crate::vector::{dot, update};

/// The error left in the state and the adjoint, relative to their largest values.
const TOLERANCE: f64 = 1e-14;
/// No Hessian product is rougher than this.
const ROUGHEST_PRODUCT: f64 = 0.1;

/// The discrete problem of a [`Family`](super::Family) on one mesh, with its state eliminated.
///
/// The control and the state have a value at every node.
#[derive(Debug)]
pub struct Problem {
    operator: Operator,
    /// Their second derivatives and the source's by u belong to the point of linearization, and include
    /// the weights. The second derivatives under `source` are those of the whole Lagrangian.
    source: Jet,
    cost: Jet,
    fixed: Vec<(usize, f64)>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// At the point of linearization; empty until there is one.
    state: Vec<f64>,
    source_slopes: Vec<f64>,
    adjoint: Vec<f64>,
    trial_state: Vec<f64>,
    /// The change in the state, and then in the adjoint, along a direction.
    tangent: Vec<f64>,
    newton: Newton,
}

impl Problem {
    pub(super) fn new(
        operator: Operator,
        source: Jet,
        cost: Jet,
        fixed: Vec<(usize, f64)>,
        lower: Vec<f64>,
        upper: Vec<f64>,
    ) -> Self {
        let nodes = operator.weights.len();
        let [source_slopes, adjoint, trial_state, tangent] = [(); 4].map(|()| vec![0.0; nodes]);
        Self {
            operator,
            source,
            cost,
            fixed,
            lower,
            upper,
            state: Vec::new(),
            source_slopes,
            adjoint,
            trial_state,
            tangent,
            newton: Newton::new(nodes, TOLERANCE),
        }
    }

    /// How often the multigrid hierarchy or the factors have been computed.
    pub fn preparations(&self) -> usize {
        self.operator.preparations
    }

    /// The multigrid cycles and the solves with factors so far.
    pub fn cycles(&self) -> usize {
        self.operator.cycles()
    }

    /// The state that `control` produces, if Newton's method finds one.
    pub fn simulate(&mut self, control: &[f64]) -> Option<&[f64]> {
        self.solve_state(control).then_some(&self.trial_state)
    }

    fn solve_state(&mut self, control: &[f64]) -> bool {
        let mut equation = State { operator: &mut self.operator, source: &mut self.source, control };
        if !self.state.is_empty() {
            // From here, Newton's first step is the linear prediction.
            self.trial_state.copy_from_slice(&self.state);
            return self.newton.solve(&mut equation, &mut self.trial_state);
        }
        let mean = self.fixed.iter().map(|(_, value)| value).sum::<f64>() / self.fixed.len().max(1) as f64;
        // The equation may be singular or undefined at a guess, as u − y³ and log y are at 0.
        let mut guesses = [mean, mean + 1.0, mean - 1.0].into_iter().chain((mean != 0.0).then_some(0.0));
        guesses.any(|guess| {
            self.trial_state.fill(guess);
            self.fixed.iter().for_each(|&(node, value)| self.trial_state[node] = value);
            self.newton.solve(&mut equation, &mut self.trial_state)
        })
    }

    /// Starts from the adjoint of the previous linearization.
    fn solve_adjoint(&mut self) -> bool {
        let mut equation = Adjoint {
            operator: &mut self.operator,
            source_slopes: &self.source_slopes,
            cost_slopes: &self.cost.y,
        };
        self.newton.solve(&mut equation, &mut self.adjoint)
    }

    fn multiply(
        &mut self,
        curvature: Curvature,
        accuracy: f64,
        direction: &[f64],
        product: &mut [f64],
    ) -> Result<(), Singular> {
        let Self { operator, source, cost, tangent, .. } = self;
        operator.prepare(&self.source_slopes, accuracy);
        update(&mut operator.load, [&source.u, direction], |_, [u, direction]| u * direction);
        operator.solve(accuracy, tangent)?;

        let Jet { yy, yu, uu, .. } = if curvature == Curvature::Exact { &*source } else { cost };
        let product_with = |_, [by_state, tangent, by_control, direction]: [f64; 4]| {
            by_state * tangent + by_control * direction
        };
        update(&mut operator.load, [yy, tangent, yu, direction], product_with);
        update(product, [yu, tangent, uu, direction], product_with);
        operator.solve(accuracy, tangent)?;
        update(product, [&source.u, tangent], |entry, [u, adjoint]| entry + u * adjoint);
        Ok(())
    }
}

impl BoundedProblem for Problem {
    fn weights(&self) -> &[f64] {
        &self.operator.weights
    }

    fn bounds(&self) -> (&[f64], &[f64]) {
        (&self.lower, &self.upper)
    }

    fn value(&mut self, point: &[f64]) -> f64 {
        if !self.solve_state(point) {
            tracing::debug!("the state equation could not be solved");
            return f64::NAN;
        }
        self.cost.evaluate(Order::Value, &[&self.trial_state, point]);
        dot(&self.operator.weights, &self.cost.value)
    }

    fn linearize(&mut self, point: &[f64], derivative: &mut [f64]) {
        self.state.clone_from(&self.trial_state);
        for jet in [&mut self.source, &mut self.cost] {
            jet.evaluate(Order::Second, &[&self.state, point]);
            [&mut jet.y, &mut jet.yy, &mut jet.yu].into_iter().for_each(|values| self.operator.mask(values));
        }
        [&mut self.source.u, &mut self.source.uu].into_iter().for_each(|values| self.operator.mask(values));
        self.source_slopes.copy_from_slice(&self.source.y);
        if !self.solve_adjoint() {
            self.adjoint.fill(0.0);
            return derivative.fill(f64::NAN);
        }
        let Self { source, cost, adjoint, operator: Operator { weights, .. }, .. } = self;
        for (of_source, of_cost) in
            [(&mut source.yy, &mut cost.yy), (&mut source.yu, &mut cost.yu), (&mut source.uu, &mut cost.uu)]
        {
            update(of_cost, [weights], |cost, [weight]| weight * cost);
            update(of_source, [weights, adjoint, of_cost], |source, [weight, adjoint, cost]| {
                cost + weight * adjoint * source
            });
        }
        update(&mut source.u, [weights], |source, [weight]| weight * source);
        update(derivative, [weights, &cost.u, adjoint, &source.u], |_, [weight, cost, adjoint, source]| {
            weight * cost + adjoint * source
        });
    }

    fn hessian_product(
        &mut self,
        curvature: Curvature,
        accuracy: f64,
        direction: &[f64],
        product: &mut [f64],
    ) {
        if self.multiply(curvature, accuracy.min(ROUGHEST_PRODUCT), direction, product).is_err() {
            product.fill(f64::NAN);
        }
    }

    fn local_curvature(&self) -> Option<&[f64]> {
        Some(&self.source.uu)
    }

    fn accuracy(&self) -> f64 {
        10.0 * TOLERANCE
    }

    fn state(&self) -> Option<&[f64]> {
        (!self.state.is_empty()).then_some(&self.state)
    }

    fn pde_solves(&self) -> usize {
        self.operator.solves
    }
}
