//! Mehrotra's predictor-corrector method for the subproblem, on Riccati sweeps. It cannot cycle.
//!
//! Multipliers are kept per unit of time, so the barrier is a quadrature of one in function space.
//! States and adjoints are not carried along: each sweep solves for them afresh.

use super::active_set::Side;
use super::iterate::Variables;
use super::riccati::{Riccati, Role, Task};
use super::shape::raise;
use super::subproblem::{Failure, Model};

/// The iterations that one subproblem may take.
const MAX_ITERATIONS: usize = 100;
/// The start keeps this fraction of a control's range from its bounds.
const START_MARGIN: f64 = 0.1;
/// The fraction of the way to the boundary that a step may go.
const TO_BOUNDARY: f64 = 0.995;
/// The sign of a slack's change with its control: for the lower bound, and for the upper.
const SIGNS: [f64; 2] = [1.0, -1.0];

/// One bound on one control. An absent bound has a zero multiplier.
#[derive(Debug, Clone, Copy, Default)]
struct Bound {
    slack: f64,
    multiplier: f64,
    /// The value of slack · multiplier that the next sweep aims at.
    target: f64,
}

impl Bound {
    fn exists(&self) -> bool {
        self.multiplier > 0.0
    }

    /// Newton's change in the multiplier for a change in the slack.
    fn multiplier_change(&self, slack_change: f64) -> f64 {
        (self.target - self.multiplier * slack_change) / self.slack - self.multiplier
    }
}

/// A strictly feasible step of the controls, with multipliers. It takes no memory until it is used.
#[derive(Debug, Clone, Default)]
pub(super) struct Interior {
    steps: Vec<f64>,
    bounds: Vec<[Bound; 2]>,
    /// The mean of slack · multiplier, weighted by h.
    gap: f64,
    first_gap: f64,
    /// The sum of the weights in that mean.
    measure: f64,
    /// The fraction of the start's error in the gradient equation that is left.
    infeasibility: f64,
    iterations: usize,
}

impl Interior {
    /// Starts near the iterate, at the same slack · multiplier for all bounds.
    pub(super) fn start(&mut self, model: Model) {
        self.steps.clear();
        self.bounds.clear();
        let gap = START_MARGIN * model.metric.energy;
        (self.gap, self.first_gap, self.measure, self.infeasibility, self.iterations) =
            (gap, gap, 0.0, 1.0, 0);
        model.for_each_control(|index, j, width| {
            let [below, above] = model.room(index);
            let margin = START_MARGIN * model.metric.ranges[j].min(above - below);
            let step = 0f64.max(below + margin).min(above - margin);
            self.steps.push(step);
            self.bounds.push([step - below, above - step].map(|slack| {
                if slack > 0.0 && slack.is_finite() {
                    self.measure += width;
                    Bound { slack, multiplier: gap / slack, target: 0.0 }
                } else {
                    Bound::default()
                }
            }));
        });
    }

    /// Iterates until the gap and the infeasibility have shrunk to `fraction` of what they were.
    pub(super) fn close_gap(
        &mut self,
        model: Model,
        riccati: &mut Riccati,
        fraction: f64,
        step: &mut Variables,
    ) -> Result<(), Failure> {
        while self.measure > 0.0 && (self.gap > fraction * self.first_gap || self.infeasibility > fraction) {
            self.iterations += 1;
            self.write_predictor(model, &mut riccati.roles);
            riccati.sweep(model, Task::Factorize, step)?;
            self.aim(model, &step.controls);
            self.write_roles(model, &mut riccati.roles);
            riccati.sweep(model, Task::Resolve, step)?;
            self.advance(model, &step.controls);
            if self.iterations >= MAX_ITERATIONS || !self.gap.is_finite() {
                return Err(Failure::Unsettled);
            }
        }
        Ok(())
    }

    /// A bound is taken to be active where its multiplier outweighs its slack.
    pub(super) fn guess_sides(&self, model: Model, sides: &mut [Side]) {
        model.for_each_control(|index, j, _| {
            let [below, above] = model.room(index);
            let holds = |bound: Bound| bound.multiplier > bound.slack * model.metric.curvatures[j];
            sides[index] = match self.bounds[index] {
                [lower, _] if holds(lower) || below == above => Side::Lower,
                [_, upper] if holds(upper) => Side::Upper,
                _ => Side::Inside,
            };
        });
    }

    /// Sets up the sweep that aims at a zero gap.
    pub(super) fn write_predictor(&mut self, model: Model, roles: &mut [Role]) {
        self.bounds.as_flattened_mut().iter_mut().for_each(|bound| bound.target = 0.0);
        self.write_roles(model, roles);
    }

    /// Eliminates slacks and multipliers from Newton's equations, which leaves a quadratic in δu.
    fn write_roles(&self, model: Model, roles: &mut [Role]) {
        model.for_each_control(|index, j, width| {
            let (mut barrier, mut push) = (0.0, 0.0);
            for (bound, sign) in self.bounds[index].iter().zip(SIGNS).filter(|(bound, _)| bound.exists()) {
                let per_slack = 1.0 / bound.slack;
                barrier += bound.multiplier * per_slack;
                push += sign * bound.target * per_slack;
            }
            let [below, above] = model.room(index);
            roles[index] = if below == above {
                Role::Fixed { step: below }
            } else {
                let curvature = width * (barrier + model.metric.control_shifts[j]);
                Role::Free { curvature, slope: -width * (barrier * self.steps[index] + push) }
            };
        });
    }

    /// The longest step toward `goal` that keeps slacks and multipliers from going negative.
    fn reach(&self, goal: &[f64]) -> f64 {
        let mut shrinkage = 0.0;
        for ((bounds, step), goal) in self.bounds.iter().zip(&self.steps).zip(goal) {
            for (bound, sign) in bounds.iter().zip(SIGNS).filter(|(bound, _)| bound.exists()) {
                let change = sign * (goal - step);
                raise(&mut shrinkage, -change / bound.slack);
                raise(&mut shrinkage, -bound.multiplier_change(change) / bound.multiplier);
            }
        }
        1.0 / shrinkage
    }

    /// Sets the corrector's targets from the predictor's `goal`.
    fn aim(&mut self, model: Model, goal: &[f64]) {
        let length = self.reach(goal).min(1.0);
        let mut second_order = 0.0;
        model.for_each_control(|index, _, width| {
            for (bound, sign) in self.bounds[index].iter_mut().zip(SIGNS).filter(|(bound, _)| bound.exists())
            {
                let change = sign * (goal[index] - self.steps[index]);
                let product = change * bound.multiplier_change(change);
                second_order += width * product;
                // After a short predictor the full second-order term would overshoot.
                bound.target = -length * product;
            }
        });
        let predicted = (1.0 - length) * self.gap + length * length * second_order / self.measure;
        let centre = self.gap * (predicted / self.gap).clamp(0.0, 1.0).powi(3);
        self.bounds.as_flattened_mut().iter_mut().for_each(|bound| bound.target += centre);
    }

    /// Moves toward the corrector's `goal`.
    fn advance(&mut self, model: Model, goal: &[f64]) {
        let length = (TO_BOUNDARY * self.reach(goal)).min(1.0);
        let mut total = 0.0;
        model.for_each_control(|index, _, width| {
            let change = goal[index] - self.steps[index];
            self.steps[index] += length * change;
            for (bound, sign) in self.bounds[index].iter_mut().zip(SIGNS).filter(|(bound, _)| bound.exists())
            {
                bound.multiplier += length * bound.multiplier_change(sign * change);
                bound.slack += length * sign * change;
                total += width * bound.slack * bound.multiplier;
            }
        });
        self.gap = total / self.measure;
        self.infeasibility *= 1.0 - length;
    }
}
