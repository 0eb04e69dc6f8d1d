//! The multipliers of the terminal constraints, by a Schur complement on a Riccati factorization.

use super::Grip;
use crate::shape::{Shape, add_dot, add_scaled, add_symmetric, diagonal, record, record_mut, triangle};
use crate::sqp::dense::{add_square, factorize, jets, solve_lower, solve_upper};
use crate::sqp::riccati::Role;
use crate::sqp::subproblem::Model;

/// The fraction of its diagonal that is added to the complement, so that constraints may be redundant.
const REGULARIZATION: f64 = 1e-11;
/// The same, as a fraction of 1/ρ, for a constraint that no free control moves.
const LEAST_DIAGONAL: f64 = 1e-24;
/// The Newton steps on one set of multipliers. The second removes the error of the regularization.
const REFINEMENTS: usize = 2;
/// How often each multiplier may reach or leave its limit.
const VISITS: usize = 8;
/// The relative round-off in a constraint's value.
const ROUND_OFF: f64 = 2.0 * f64::EPSILON;
/// Constraints contradict each other if a rigid sweep leaves this fraction of their violation.
const CONTRADICTION: f64 = 1e-3;

/// How a sweep depends on the multipliers ν.
#[derive(Debug, Clone, Default)]
pub(in crate::sqp) struct Schur {
    /// For each node and constraint, the change in the sweep's offsets with ν.
    influences: Vec<f64>,
    /// The lower triangle of S: the linearized constraints change by −S δν.
    complement: Vec<f64>,
    /// δν of the last sweep.
    changes: Vec<f64>,
    /// Whether each multiplier is at its weight.
    saturated: Vec<bool>,
    /// The linearized constraints after the last sweep: zero but where a multiplier is at its weight.
    pub(in crate::sqp) left_over: Vec<f64>,
    /// A further δν, with which the feedback law corrects a step.
    pub(in crate::sqp) pull: Vec<f64>,
}

impl Schur {
    /// Whether the last sweep missed the linearized constraints.
    pub(in crate::sqp) fn fell_short(&self) -> bool {
        self.left_over.iter().any(|&left| left != 0.0)
    }

    /// Whether it did so at nearly any price. No control can then meet them, and a search may stop.
    pub(in crate::sqp) fn is_overstrained(&self, model: Model) -> bool {
        model.metric.penalty.grip != Grip::Elastic && self.fell_short()
    }

    /// Adds the stiffness to the terminal `hessian`.
    pub(in crate::sqp) fn stiffen(model: Model, hessian: &mut [f64]) {
        for (i, jet) in jets(&model.iterate.ends, model.setting.dimensions.states).enumerate() {
            add_square(hessian, model.metric.penalty.stiffness(i), jet.gradient);
        }
    }

    /// Carries the constraints' gradients back through the `factors`, and sums up S on the way.
    pub(in crate::sqp) fn factorize<S: Shape>(
        &mut self,
        shape: S,
        model: Model,
        factors: &[f64],
        roles: &[Role],
    ) {
        let (n, m, variables) = (shape.states(), shape.controls(), shape.variables());
        let (count, last) = (model.setting.ends, model.setting.intervals());
        let node = count * variables;
        self.influences.resize((last + 1) * node, 0.0);
        self.complement = vec![0.0; triangle(count)];
        for (i, jet) in jets(&model.iterate.ends, n).enumerate() {
            self.influences[last * node + i * variables..][..n].copy_from_slice(jet.gradient);
        }
        let mut slopes = vec![0.0; count];
        for k in (0..last).rev() {
            let jacobian = record(&model.linearization.jacobians, k, shape.jacobian_len());
            let (here, next) = self.influences[k * node..][..2 * node].split_at_mut(node);
            for i in 0..count {
                let (gradient, to_go) = (record_mut(here, i, variables), &record(next, i, variables)[..n]);
                gradient[..n].copy_from_slice(to_go);
                gradient[n..].fill(0.0);
                for (row, &to_go) in to_go.iter().enumerate() {
                    add_scaled(gradient, to_go, record(jacobian, row, variables));
                }
            }
            for j in (n..variables).rev().filter(|j| matches!(roles[k * m + j - n], Role::Free { .. })) {
                let row = &record(factors, k, shape.hessian_len())[triangle(j)..][..=j];
                for (i, slope) in slopes.iter_mut().enumerate() {
                    let gradient = record_mut(here, i, variables);
                    *slope = gradient[j];
                    gradient[j] = -*slope * row[j];
                    add_scaled(&mut gradient[..j], -*slope * row[j], row);
                }
                add_square(&mut self.complement, row[j], &slopes);
            }
        }
    }

    /// Finds δν for a sweep that ended with the change `last` in x_N, and adds its effect to `offsets`.
    pub(in crate::sqp) fn resolve<S: Shape>(
        &mut self,
        shape: S,
        model: Model,
        last: &[f64],
        offsets: &mut [f64],
    ) {
        let (count, penalty) = (model.setting.ends, &model.metric.penalty);
        let mut values: Vec<f64> =
            jets(&model.iterate.ends, last.len()).map(|jet| add_dot(jet.value, jet.gradient, last)).collect();
        let old = &model.iterate.variables.multipliers;
        let limits: Vec<_> =
            (0..count).map(|i| [-1.0, 1.0].map(|sign| sign * penalty.weight(i) - old[i])).collect();
        let violation = penalty.measure(values.iter().copied()).max(f64::EPSILON.sqrt());
        self.changes = self.maximize(model, &limits, &mut values);
        self.saturated =
            limits.iter().zip(&self.changes).map(|(limits, change)| limits.contains(change)).collect();
        if penalty.grip != Grip::Elastic
            && penalty.measure(values.iter().copied()) > CONTRADICTION * violation
        {
            // The regularization has stopped the multipliers short of their weights.
            self.saturated.fill(true);
        }
        self.left_over = values
            .iter()
            .zip(&self.saturated)
            .map(|(&value, &left)| if left { value } else { 0.0 })
            .collect();
        self.pull = vec![0.0; count];
        for (k, offsets) in offsets.chunks_exact_mut(shape.variables()).enumerate() {
            for (i, &change) in self.changes.iter().enumerate() {
                add_scaled(offsets, change, record(&self.influences, k * count + i, shape.variables()));
            }
        }
    }

    /// Writes the change in ν for a step that changes x_N by `last`. The stiffness bears a part of it.
    pub(in crate::sqp) fn recover_multipliers(&self, model: Model, last: &[f64], changes: &mut [f64]) {
        for (i, jet) in jets(&model.iterate.ends, last.len()).enumerate() {
            changes[i] =
                self.changes[i] + model.metric.penalty.stiffness(i) * add_dot(0.0, jet.gradient, last);
        }
    }

    /// Raises the pull so that it removes the `errors` of the constraints that the subproblem met.
    pub(in crate::sqp) fn pull_against(&mut self, model: Model, errors: &mut [f64]) {
        let room = |i: usize| if self.saturated[i] { 0.0 } else { model.metric.penalty.weight(i) };
        let limits: Vec<_> = (0..errors.len()).map(|i| [-room(i), room(i)]).collect();
        let more = self.maximize(model, &limits, errors);
        add_scaled(&mut self.pull, 1.0, &more);
    }

    /// What the pull adds to the free variable `j` of interval `k`.
    #[inline(always)]
    pub(in crate::sqp) fn response(&self, variables: usize, k: usize, j: usize) -> f64 {
        let first = k * self.pull.len();
        (first..).zip(&self.pull).map(|(i, pull)| pull * self.influences[i * variables + j]).sum()
    }

    /// The δν within `limits` that maximizes `values`·δν − ½δνᵀSδν, by a primal active-set method.
    /// `values` becomes the gradient there.
    fn maximize(&self, model: Model, limits: &[[f64; 2]], values: &mut [f64]) -> Vec<f64> {
        let count = limits.len();
        let mut changes: Vec<f64> = limits.iter().map(|&[low, high]| 0f64.max(low).min(high)).collect();
        add_symmetric(values, &self.complement, &changes, |entry| -entry);
        let mut free: Vec<usize> = (0..count).filter(|&i| limits[i][0] < limits[i][1]).collect();
        let noise = |i: usize| ROUND_OFF * model.metric.penalty.sizes[i];
        let mut full_steps = 0;
        for _ in 0..VISITS * (count + REFINEMENTS) {
            let settled = full_steps > 0 && free.iter().all(|&i| values[i].abs() <= noise(i));
            if settled || full_steps == REFINEMENTS {
                let can_move = |i: usize| changes[i] != limits[i][usize::from(values[i] > 0.0)];
                let held =
                    (0..count).find(|&i| !free.contains(&i) && can_move(i) && values[i].abs() > noise(i));
                let Some(released) = held else { break };
                free.push(released);
                full_steps = 0;
            }
            let mut step = self.newton_step(model, &free, values);
            let limit = |i: usize| limits[i][usize::from(step[i] > 0.0)];
            let rooms = free
                .iter()
                .filter(|&&i| step[i] != 0.0)
                .map(|&i| (i, limit(i), (limit(i) - changes[i]) / step[i]));
            let blocking = rooms.filter(|room| room.2 < 1.0).min_by(|a, b| a.2.total_cmp(&b.2));
            step.iter_mut().for_each(|step| *step *= blocking.map_or(1.0, |room| room.2));
            add_scaled(&mut changes, 1.0, &step);
            add_symmetric(values, &self.complement, &step, |entry| -entry);
            full_steps += 1;
            if let Some((blocked, limit, _)) = blocking {
                changes[blocked] = limit;
                free.retain(|&i| i != blocked);
                full_steps = 0;
            }
        }
        changes
    }

    /// The change in the `free` multipliers that brings their `values` to zero.
    fn newton_step(&self, model: Model, free: &[usize], values: &[f64]) -> Vec<f64> {
        let entry = |i: usize, j: usize| self.complement[triangle(i.max(j)) + i.min(j)];
        let rows =
            free.iter().enumerate().flat_map(|(place, &i)| free[..=place].iter().map(move |&j| entry(i, j)));
        let mut matrix: Vec<f64> = rows.collect();
        for (place, &i) in free.iter().enumerate() {
            matrix[diagonal(place)] +=
                REGULARIZATION * entry(i, i) + LEAST_DIAGONAL / model.metric.penalty.stiffness(i);
        }
        let mut step = vec![0.0; values.len()];
        if factorize(&mut matrix, free.len()) {
            let mut solution: Vec<f64> = free.iter().map(|&i| values[i]).collect();
            solve_lower(&matrix, &mut solution);
            solve_upper(&matrix, &mut solution);
            free.iter().zip(solution).for_each(|(&i, change)| step[i] = change);
        }
        step
    }
}
