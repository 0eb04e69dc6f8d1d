//! A model on one mesh, as a function of its control.

use meshwise_solvers::bounded::{BoundedProblem, Curvature};

use super::equations::{Adjoint, State};
use super::operator::Operator;
use crate::linear::{Singular, dot};
use crate::state::{Jet, Newton, Order};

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
    /// Their second derivatives and those by u belong to the point of linearization, and the source's
    /// second derivatives are multiplied by the adjoint.
    source: Jet,
    cost: Jet,
    fixed: Vec<(usize, f64)>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// At the point of linearization; empty until there is one.
    state: Vec<f64>,
    source_slopes: Vec<f64>,
    adjoint: Vec<f64>,
    local_curvature: Vec<f64>,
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
        let [source_slopes, adjoint, local_curvature, trial_state, tangent] =
            [(); 5].map(|()| vec![0.0; nodes]);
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
            local_curvature,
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
        for (i, load) in operator.load.iter_mut().enumerate() {
            *load = operator.weights[i] * source.u[i] * direction[i];
        }
        operator.solve(accuracy, tangent)?;

        operator.load.fill(0.0);
        product.fill(0.0);
        for jet in [Some(&*cost), (curvature == Curvature::Exact).then_some(&*source)].into_iter().flatten() {
            let [weights, yy, yu, uu, tangent, direction] =
                [&operator.weights, &jet.yy, &jet.yu, &jet.uu, tangent, direction]
                    .map(|all| &all[..product.len()]);
            for (i, (load, product)) in operator.load.iter_mut().zip(&mut *product).enumerate() {
                *load += weights[i] * (yy[i] * tangent[i] + yu[i] * direction[i]);
                *product += weights[i] * (yu[i] * tangent[i] + uu[i] * direction[i]);
            }
        }
        operator.solve(accuracy, tangent)?;
        for (i, product) in product.iter_mut().enumerate() {
            *product += operator.weights[i] * source.u[i] * tangent[i];
        }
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
        self.source.weigh_curvature(&self.adjoint);
        for (i, weight) in self.operator.weights.iter().enumerate() {
            derivative[i] = weight * (self.cost.u[i] + self.adjoint[i] * self.source.u[i]);
            self.local_curvature[i] = weight * (self.cost.uu[i] + self.source.uu[i]);
        }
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
        Some(&self.local_curvature)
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
