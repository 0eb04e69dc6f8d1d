//! The derivatives of one time step, kept so that a Hessian product evaluates no formula.
//!
//! They are those of the Lagrangian ℓ − λ·F, where F = 0 is the step's equation and ℓ its cost.

use meshwise_solvers::bounded::Curvature;

use super::rod::{Rod, Step};
use super::row::Row;
use super::tridiagonal::Tridiagonal;
use crate::state::Order;

/// Second derivatives by the state and the control of a step, without those between different nodes.
#[derive(Debug, Clone, Default)]
struct Bending {
    yy: Row,
    yu: Row,
    uu: f64,
}

impl Bending {
    /// Adds the state's part of the product to `load`, and returns the control's.
    fn multiply(&self, tangent: &[f64], direction: f64, load: &mut [f64]) -> f64 {
        self.yy.add_product(load, tangent);
        self.yu.add_scaled(load, direction);
        self.yu.dot(tangent) + self.uu * direction
    }
}

/// Vectors in which rows are summed up. They are zero between uses.
#[derive(Debug, Clone)]
pub(super) struct Sums([Vec<f64>; 3]);

impl Sums {
    pub(super) fn new(nodes: usize) -> Self {
        Self([(); 3].map(|()| vec![0.0; nodes]))
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Linearization {
    /// Of ∂F/∂y.
    factors: Tridiagonal,
    /// −∂F/∂p, a diagonal matrix, where p is the previous state.
    memory: Vec<f64>,
    /// −∂F/∂u.
    forcing: Row,
    of_cost: Bending,
    of_equation: Bending,
    /// The second derivatives by the states at the two ends of a cell.
    neighbours: Row,
    /// Those by the state and the previous state at one node.
    lagged: Row,
}

impl Linearization {
    /// Linearizes `step`, which ends in `state`, and returns the derivative by its control. `carried`
    /// holds the derivative of the later steps by `state`, and then that of all by the previous one.
    pub(super) fn update(
        &mut self,
        rod: &mut Rod,
        step: &Step,
        state: &[f64],
        carried: &mut [f64],
        sums: &mut Sums,
    ) -> f64 {
        let by_control = self.differentiate_costs(rod, step, state, carried, sums);
        rod.assemble(Order::Second, step, state);
        if !rod.factorize(&mut self.factors) {
            carried.fill(f64::NAN);
        }
        self.factors.solve_transposed(carried);
        let adjoint = &*carried;
        self.differentiate_storage(rod, step, state, adjoint, sums);
        self.differentiate_conduction(rod, state, adjoint, sums);
        self.differentiate_sources(rod, adjoint, sums);
        let derivative = by_control + self.forcing.dot(adjoint);
        self.remember(carried);
        derivative
    }

    /// Adds the derivative by the state to `load`, and returns that by the control.
    fn differentiate_costs(
        &mut self,
        rod: &mut Rod,
        step: &Step,
        state: &[f64],
        load: &mut [f64],
        Sums([yy, yu, _]): &mut Sums,
    ) -> f64 {
        let (mut by_control, mut uu) = (0.0, 0.0);
        for cost in &mut rod.costs {
            let Some(weight) = cost.weight_in(step) else { continue };
            cost.evaluate(Order::Second, step, state);
            cost.add_to(load, weight, &cost.jet.y);
            cost.add_to(yy, weight, &cost.jet.yy);
            cost.add_to(yu, weight, &cost.jet.yu);
            by_control += weight * cost.integral(&cost.jet.u);
            uu += weight * cost.integral(&cost.jet.uu);
        }
        self.of_cost.yy.take(yy);
        self.of_cost.yu.take(yu);
        self.of_cost.uu = uu;
        by_control
    }

    /// Begins the sum of the equation's `yy`.
    fn differentiate_storage(
        &mut self,
        rod: &Rod,
        step: &Step,
        state: &[f64],
        adjoint: &[f64],
        Sums([yy, lagged, _]): &mut Sums,
    ) {
        let (nodes, rate, jet) = (state.len(), 1.0 / step.width, &rod.capacity);
        self.memory.clear();
        self.memory
            .extend(rod.weights.iter().zip(&jet.value).map(|(weight, capacity)| rate * weight * capacity));
        let [weights, previous, adjoint, slope, bend] =
            [&rod.weights, step.previous, adjoint, &jet.y, &jet.yy].map(|all| &all[..nodes]);
        let (yy, lagged) = (&mut yy[..nodes], &mut lagged[..nodes]);
        for i in 0..nodes {
            let weight = rate * weights[i] * adjoint[i];
            lagged[i] = weight * slope[i];
            yy[i] = -weight * (bend[i] * (state[i] - previous[i]) + 2.0 * slope[i]);
        }
        self.lagged.take(lagged);
    }

    /// Continues that sum. A cell from node i to node j has (kᵢ + kⱼ)(yⱼ − yᵢ)(λⱼ − λᵢ)/2h in λ·F.
    fn differentiate_conduction(
        &mut self,
        rod: &Rod,
        state: &[f64],
        adjoint: &[f64],
        Sums([yy, neighbours, right]): &mut Sums,
    ) {
        let (cells, jet) = (state.len() - 1, &rod.conductivity);
        let [(y, next_y), (adjoint, next_adjoint), (slope, next_slope), (bend, next_bend)] =
            [state, adjoint, &jet.y, &jet.yy].map(|all| (&all[..cells], &all[1..=cells]));
        let (left, neighbours, right) = (&mut yy[..cells], &mut neighbours[..cells], &mut right[..cells]);
        for (cell, factor) in rod.half_inverse_widths[..cells].iter().enumerate() {
            let (weight, rise) = (factor * (adjoint[cell] - next_adjoint[cell]), next_y[cell] - y[cell]);
            left[cell] += weight * (bend[cell] * rise - 2.0 * slope[cell]);
            right[cell] = weight * (next_bend[cell] * rise + 2.0 * next_slope[cell]);
            neighbours[cell] = weight * (slope[cell] - next_slope[cell]);
        }
        yy[1..].iter_mut().zip(right).for_each(|(sum, term)| *sum += std::mem::take(term));
        self.neighbours.take(neighbours);
    }

    /// Completes it.
    fn differentiate_sources(&mut self, rod: &mut Rod, adjoint: &[f64], Sums([yy, yu, forcing]): &mut Sums) {
        self.of_equation.uu = 0.0;
        for source in &mut rod.sources {
            source.jet.weigh_curvature(&adjoint[source.nodes.clone()]);
            source.add_to(forcing, 1.0, &source.jet.u);
            source.add_to(yy, 1.0, &source.jet.yy);
            source.add_to(yu, 1.0, &source.jet.yu);
            self.of_equation.uu += source.integral(&source.jet.uu);
        }
        self.forcing.take(forcing);
        self.of_equation.yy.take(yy);
        self.of_equation.yu.take(yu);
    }

    fn remember(&self, vector: &mut [f64]) {
        vector.iter_mut().zip(&self.memory).for_each(|(entry, memory)| *entry *= memory);
    }

    pub(super) fn local_curvature(&self) -> f64 {
        self.of_cost.uu + self.of_equation.uu
    }

    /// Turns `tangent` from a change in the previous state into one in the state, if the control
    /// changes by `direction`.
    pub(super) fn advance(&self, tangent: &mut [f64], direction: f64) {
        self.remember(tangent);
        self.forcing.add_scaled(tangent, direction);
        self.factors.solve(tangent);
    }

    /// The change in what [`update`](Self::update) returns and carries, along `direction` and the
    /// tangents before and after the step.
    pub(super) fn retreat(
        &self,
        curvature: Curvature,
        [before, after]: [&[f64]; 2],
        direction: f64,
        carried: &mut [f64],
    ) -> f64 {
        let (is_exact, cells) = (curvature == Curvature::Exact, after.len() - 1);
        let mut product = self.of_cost.multiply(after, direction, carried);
        if is_exact {
            product += self.of_equation.multiply(after, direction, carried);
            self.neighbours.add_product(&mut carried[..cells], &after[1..]);
            self.neighbours.add_product(&mut carried[1..], &after[..cells]);
            self.lagged.add_product(carried, before);
        }
        self.factors.solve_transposed(carried);
        product += self.forcing.dot(carried);
        self.remember(carried);
        if is_exact {
            self.lagged.add_product(carried, after);
        }
        product
    }
}
