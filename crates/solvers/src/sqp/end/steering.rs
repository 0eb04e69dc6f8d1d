//! The price of missing the target: when it rises, and when the target counts as out of reach.

use super::Grip;
use crate::sqp::Sqp;
use crate::sqp::globalization::Origin;
use crate::sqp::method::model;
use crate::sqp::subproblem::{Failure, Persistence};
use crate::{Halt, Status};

/// The first price, as a multiple of what the controls can do to the objective. It is low, since a
/// dash for the target ends in a local minimum of the violation more often than a path that the cost leads.
const FIRST_PRICE: f64 = 1.0;
/// Once the linearized constraints are met, the price falls to this multiple, if the multipliers allow.
const USUAL_PRICE: f64 = 10.0;
/// The factor by which the price rises, and how often it may for one step.
const RISE: f64 = 10.0;
const RISES: usize = 2;
/// The factor by which the price exceeds the multipliers, once the linearized constraints are met.
const MARGIN: f64 = 4.0;
/// A step that promises to remove less than this fraction of the violation asks for a higher price.
const SLOW: f64 = 1e-2;
/// Below this fraction the violation is stationary, if the price leaves the objective no say.
const STATIONARY: f64 = 1e-6;
/// The objective has no say at this multiple of its size.
const OVERWHELMING: f64 = 1e6;
/// The price stops rising at this multiple, short of overflow.
const GREATEST_PRICE: f64 = 1e14;
/// A relative error in the constraints below this may be round-off, and proves nothing.
const LEAST_MISS: f64 = 1e-10;
/// The new starts from a stationary violation, each with its price as a multiple of the objective's
/// size. The first must not be drawn back to a saddle, and the second lets the objective lead.
const RESTARTS: [(Origin, f64); 2] = [(Origin::DeadEnd, 1e3), (Origin::Middle, 0.1)];
/// The fraction of their range by which the controls are then pushed.
const PUSH: f64 = 0.1;

/// What the steps so far have shown about the target.
#[derive(Debug, Clone)]
pub(in crate::sqp) struct Steering {
    /// What the controls could do to the objective at the start.
    first_size: f64,
    /// Whether a rigid subproblem has failed to meet the linearized constraints.
    elastic: bool,
    /// How often the violation has been found stationary.
    dead_ends: usize,
    /// The fraction of the violation that the last subproblem promised to remove.
    progress: f64,
    /// A price that was called for, but needed a larger shift than the step had.
    next_price: f64,
}

impl Steering {
    pub(in crate::sqp) fn new() -> Self {
        Self { first_size: 0.0, elastic: false, dead_ends: 0, progress: 1.0, next_price: 0.0 }
    }
}

impl Sqp<'_> {
    pub(in crate::sqp) fn set_first_price(&mut self) {
        self.steering.first_size = self.metric.energy * self.setting.horizon;
        self.metric.penalty.price = FIRST_PRICE * self.steering.first_size;
    }

    /// Solves the subproblem. It is rigid as long as the problem is `easy`, and otherwise has a price
    /// at which the objective does not hold the step back from the target.
    pub(in crate::sqp) fn solve_steered(
        &mut self,
        persistence: Persistence,
        easy: bool,
    ) -> Result<(), Failure> {
        if self.setting.ends == 0 {
            return self.subproblem.solve(model!(self), persistence, &mut self.step);
        }
        if easy && !self.steering.elastic {
            let outcome = match self.solve_priced(persistence, Grip::Rigid) {
                Err(Failure::Indefinite(_)) => self.solve_priced(persistence, Grip::Stiff),
                outcome => outcome,
            };
            if outcome.is_ok() && self.steering.progress == 1.0 {
                return Ok(());
            }
            self.steering.elastic = true;
        }
        self.solve_priced(persistence, Grip::Elastic)?;
        for _ in 0..RISES {
            let (price, progress) = (self.metric.penalty.price, self.steering.progress);
            let gain = price * progress * self.metric.penalty.violation;
            let slope = self.linearization.objective_slope(
                self.setting.dimensions,
                self.setting.intervals(),
                &self.step,
            );
            let held_back = progress < SLOW || gain < 2.0 * slope;
            if progress == 1.0 || !held_back || price > GREATEST_PRICE * self.objective_size() {
                break;
            }
            self.metric.penalty.price *= RISE;
            if self.solve_priced(persistence, Grip::Elastic).is_err() {
                self.steering.next_price = std::mem::replace(&mut self.metric.penalty.price, price);
                return self.solve_priced(persistence, Grip::Elastic);
            }
        }
        Ok(())
    }

    fn solve_priced(&mut self, persistence: Persistence, grip: Grip) -> Result<(), Failure> {
        self.metric.set_grip(grip, self.setting.horizon);
        self.subproblem.solve(model!(self), persistence, &mut self.step)?;
        let penalty = &self.metric.penalty;
        let left = penalty.measure(self.subproblem.riccati.schur.left_over.iter().copied());
        self.steering.progress = if left > 0.0 { 1.0 - left / penalty.violation } else { 1.0 };
        Ok(())
    }

    fn objective_size(&self) -> f64 {
        self.iterate.objective_size.max(self.steering.first_size)
    }

    /// After a step that met the linearized constraints, the price follows the multipliers.
    pub(in crate::sqp) fn settle_price(&mut self) {
        let penalty = &mut self.metric.penalty;
        if self.steering.progress == 1.0 {
            let needed = MARGIN * penalty.price_of(self.iterate.variables.multipliers.iter().copied());
            let usual = USUAL_PRICE * self.metric.energy * self.setting.horizon;
            penalty.price = needed.max(penalty.price.min(usual));
        }
        penalty.price = penalty.price.max(std::mem::take(&mut self.steering.next_price));
    }

    /// Whether the last subproblem found no way to lessen a violation that is more than round-off.
    pub(in crate::sqp) fn is_at_dead_end(&self, stalled: bool) -> bool {
        let stationary =
            self.steering.progress.abs() < STATIONARY || (stalled && self.steering.progress < SLOW);
        stationary
            && self.end_residual(&self.iterate) > LEAST_MISS
            && self.metric.penalty.price > OVERWHELMING * self.objective_size()
    }

    /// A stationary violation need not be least: x² = 1 has one at x = 0. So the controls are pushed
    /// away, and the target is given up only when no push has helped.
    pub(in crate::sqp) fn leave_dead_end(&mut self) -> Result<(), Halt> {
        while let Some(&(origin, price)) = RESTARTS.get(self.steering.dead_ends) {
            self.steering.dead_ends += 1;
            if self.push(PUSH, origin) {
                self.steering.progress = 1.0;
                self.metric.penalty.price = price * self.objective_size();
                return Ok(());
            }
        }
        let misses: Vec<String> = self.iterate.misses().map(|miss| format!("{:.2e}", miss.abs())).collect();
        let reason = format!(
            "the terminal constraints are missed by {}, and no control near this one comes closer",
            misses.join(", ")
        );
        Err(Halt::new(Status::Infeasible, reason))
    }
}
