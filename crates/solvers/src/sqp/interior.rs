//! Mehrotra's predictor-corrector method for the subproblem, on Riccati sweeps. It cannot cycle.
//!
//! Multipliers are kept per unit of time, so the barrier is a quadrature of one in function space.
//! States and adjoints are not carried along: each sweep solves for them afresh.

use super::active_set::Side;
use super::iterate::Variables;
use super::riccati::{Riccati, Role, Task};
use super::subproblem::{Control, Failure, Model};
use crate::shape::raise;

/// The iterations that one subproblem may take.
pub(super) const MAX_ITERATIONS: usize = 100;
/// The start keeps this fraction of a control's range from its bounds.
pub(super) const START_MARGIN: f64 = 0.1;
/// The fraction of the way to the boundary that a step may go.
pub(super) const TO_BOUNDARY: f64 = 0.995;
/// The sign of a slack's change with its control: for the lower bound, and for the upper.
const SIGNS: [f64; 2] = [1.0, -1.0];

/// One bound on one control. An absent bound is all zeros, and so drops out of every formula.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Bound {
    pub(super) slack: f64,
    pub(super) per_slack: f64,
    pub(super) multiplier: f64,
    /// The value of slack · multiplier that the sweep aims at. Between predictor and corrector, the
    /// product of the predicted changes in the two.
    pub(super) target: f64,
}

/// The gap that the corrector aims at, after a predictor of `length` with this mean `second_order` term.
pub(super) fn centre(gap: f64, length: f64, second_order: f64) -> f64 {
    let predicted = (1.0 - length) * gap + length * length * second_order;
    gap * (predicted / gap).clamp(0.0, 1.0).powi(3)
}

impl Bound {
    pub(super) fn new(slack: f64, gap: f64) -> Self {
        Self { slack, per_slack: 1.0 / slack, multiplier: gap / slack, target: 0.0 }
    }

    /// Goes the fraction `length` of a step.
    #[inline(always)]
    pub(super) fn advance(&mut self, length: f64, slack_change: f64) {
        if self.slack > 0.0 {
            self.multiplier += length * self.multiplier_change(slack_change);
            self.slack += length * slack_change;
            self.per_slack = 1.0 / self.slack;
        }
    }

    /// Newton's change in the multiplier for a change in the slack.
    #[inline(always)]
    pub(super) fn multiplier_change(&self, slack_change: f64) -> f64 {
        (self.target - self.multiplier * slack_change) * self.per_slack - self.multiplier
    }

    /// Raises `shrinkage` to the greater of the relative losses that slack and multiplier would have.
    #[inline(always)]
    pub(super) fn limit(&self, slack_change: f64, shrinkage: &mut f64) {
        raise(shrinkage, -slack_change * self.per_slack);
        let loss = -self.multiplier_change(slack_change);
        if loss > *shrinkage * self.multiplier {
            *shrinkage = loss / self.multiplier;
        }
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
        let gap = START_MARGIN * model.metric.stake;
        (self.gap, self.first_gap, self.measure, self.infeasibility, self.iterations) =
            (gap, gap, 0.0, 1.0, 0);
        for Control { component, width, below, above } in model.controls() {
            let margin = START_MARGIN * model.metric.ranges[component].min(above - below);
            let step = 0f64.max(below + margin).min(above - margin);
            self.steps.push(step);
            self.bounds.push([step - below, above - step].map(|slack| {
                if !(slack > 0.0 && slack.is_finite()) {
                    return Bound::default();
                }
                self.measure += width;
                Bound::new(slack, gap)
            }));
        }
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
            self.write_roles(model, &mut riccati.roles, |_| 0.0);
            riccati.sweep(model, Task::Factorize, step)?;
            let (length, centre) = self.predict(model, &step.controls);
            // After a short predictor the full second-order term would overshoot.
            self.write_roles(model, &mut riccati.roles, |product| centre - length * product);
            riccati.sweep(model, Task::Resolve, step)?;
            self.advance(model, &step.controls);
            if self.iterations >= MAX_ITERATIONS
                || !self.gap.is_finite()
                || riccati.schur.is_overstrained(model)
            {
                return Err(Failure::Unsettled);
            }
        }
        Ok(())
    }

    /// A bound is taken to be active where its multiplier outweighs its slack.
    pub(super) fn guess_sides(&self, model: Model, sides: &mut [Side]) {
        for ((side, bounds), control) in sides.iter_mut().zip(&self.bounds).zip(model.controls()) {
            let holds =
                |bound: &Bound| bound.multiplier > bound.slack * model.metric.curvatures[control.component];
            *side = match bounds {
                [lower, _] if holds(lower) || control.below == control.above => Side::Lower,
                [_, upper] if holds(upper) => Side::Upper,
                _ => Side::Inside,
            };
        }
    }

    /// Replaces each target by `aim` of it, and eliminates slacks and multipliers from Newton's
    /// equations, which leaves a quadratic in δu.
    pub(super) fn write_roles(&mut self, model: Model, roles: &mut [Role], aim: impl Fn(f64) -> f64) {
        let shifts = &model.metric.control_shifts[..];
        for (((role, [lower, upper]), step), control) in
            roles.iter_mut().zip(&mut self.bounds).zip(&self.steps).zip(model.controls())
        {
            (lower.target, upper.target) = (aim(lower.target), aim(upper.target));
            let barrier = lower.multiplier * lower.per_slack + upper.multiplier * upper.per_slack;
            let push = lower.target * lower.per_slack - upper.target * upper.per_slack;
            *role = if control.below == control.above {
                Role::Fixed { step: control.below }
            } else {
                let curvature = control.width * (barrier + shifts[control.component]);
                Role::Free { curvature, slope: -control.width * (barrier * step + push) }
            };
        }
    }

    /// How far the way to the predictor's `goal` is open, and the gap that the corrector should aim at.
    fn predict(&mut self, model: Model, goal: &[f64]) -> (f64, f64) {
        let (mut shrinkage, mut second_order) = (1.0, 0.0);
        for (((bounds, step), goal), control) in
            self.bounds.iter_mut().zip(&self.steps).zip(goal).zip(model.controls())
        {
            for (bound, sign) in bounds.iter_mut().zip(SIGNS) {
                let change = sign * (goal - step);
                bound.limit(change, &mut shrinkage);
                bound.target = change * bound.multiplier_change(change);
            }
            second_order += control.width * (bounds[0].target + bounds[1].target);
        }
        let length = 1.0 / shrinkage;
        (length, centre(self.gap, length, second_order / self.measure))
    }

    /// Moves toward the corrector's `goal`.
    fn advance(&mut self, model: Model, goal: &[f64]) {
        let mut shrinkage = TO_BOUNDARY;
        for (([lower, upper], step), goal) in self.bounds.iter().zip(&self.steps).zip(goal) {
            lower.limit(goal - step, &mut shrinkage);
            upper.limit(step - goal, &mut shrinkage);
        }
        let length = TO_BOUNDARY / shrinkage;
        let mut total = 0.0;
        for (((bounds, step), goal), control) in
            self.bounds.iter_mut().zip(&mut self.steps).zip(goal).zip(model.controls())
        {
            let change = goal - *step;
            *step += length * change;
            for (bound, sign) in bounds.iter_mut().zip(SIGNS) {
                bound.advance(length, sign * change);
            }
            total += control.width
                * (bounds[0].slack * bounds[0].multiplier + bounds[1].slack * bounds[1].multiplier);
        }
        self.gap = total / self.measure;
        self.infeasibility *= 1.0 - length;
    }
}
