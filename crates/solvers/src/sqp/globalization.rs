//! The safeguarded step: a shift that makes the subproblem convex, and a search along its solution.

use super::iterate::moved;
use super::method::{Move, model};
use super::metric::BOUNDLESS;
use super::rollout::roll_out;
use super::subproblem::{Control, Persistence};
use super::{Sqp, start};
use crate::{Halt, Status};

/// Below this residual, a full Newton step that halves it is taken whatever the merit function says.
const LOCAL_RESIDUAL: f64 = 1e-3;
/// How often each line search of a step halves the length before it gives up, for a larger shift.
const HALVINGS: [i32; 9] = [3, 3, 3, 4, 6, 10, 16, 26, 40];
/// How often a shifted step may be doubled.
const DOUBLINGS: i32 = 12;
/// A stationary point is a saddle if this shift does not make its Hessian positive.
const SADDLE_SHIFT: f64 = 1e-3;
/// The same at the start, where a zero gradient leaves the unit of the shift unknown.
const SADDLE_SHIFT_AT_START: f64 = 1e-10;
/// Up to this shift, a projection that fails is put down to a wild step and not to the control set.
const FORGIVEN_SHIFT: f64 = 16.0;
/// The fraction of their range by which controls are pushed off a saddle.
const PUSH: f64 = 0.02;
/// The angle by which the push turns over the horizon, and from one control to the next. It is the
/// golden angle, so that the push has no symmetry.
const PUSH_ANGLE: f64 = 2.399_963_229_728_653;

/// Where the controls are pushed from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// From the iterate. Only the free ones go, and states and adjoints stay.
    Saddle,
    /// From the iterate, as a new start.
    DeadEnd,
    /// From the middle of their bounds, or else from zero, as a new start.
    Middle,
}

impl Sqp<'_> {
    /// Raises the shift from zero until the subproblem has a solution along which the merit falls.
    pub(super) fn safeguarded_step(&mut self) -> Result<Move, Halt> {
        let (mut next_shift, mut searches) = (Some(0.0), 0);
        while let (Some(shift), Some(&halvings)) = (next_shift, HALVINGS.get(searches)) {
            self.metric.set_shift(shift);
            let persistence =
                if self.was_shifted() && shift == 0.0 { Persistence::Never } else { Persistence::IfLinear };
            let solved = self.solve_steered(persistence, !self.is_hard(shift)).is_ok();
            if let Some(sets) = self.subproblem.sets.as_ref().filter(|_| !solved && shift > FORGIVEN_SHIFT) {
                sets.check_smooth()?;
            }
            if !(solved && self.merit.aim(model!(self), &self.step, &self.subproblem.riccati.schur.left_over))
            {
                next_shift = self.ladder.above(shift);
            } else if let Some(length) = self.search(shift, halvings) {
                self.merit.accept();
                self.settle_price();
                self.ladder.record(shift, length, self.residual);
                return Ok(Move { length, shift });
            } else {
                searches += 1;
                next_shift = self.ladder.well_above(shift);
            }
        }
        Err(if searches == 0 {
            Halt::new(Status::SubproblemFailed, "no shift of the Hessian gives a direction of descent")
        } else {
            let reason = format!(
                "no step lowers the merit function at a residual of {:.1e}; the problem may not be smooth here",
                self.residual
            );
            Halt::new(Status::Stalled, reason)
        })
    }

    /// Moves to an acceptable point along the step, and returns its length.
    fn search(&mut self, shift: f64, halvings: i32) -> Option<f64> {
        if shift > 0.0
            && let Some(length) = self.extend()
        {
            return Some(length);
        }
        for length in (0..=halvings).map(|halved| 0.5_f64.powi(halved)) {
            if self.try_length(length, shift) {
                return Some(length);
            }
            self.rejected_steps += 1;
        }
        None
    }

    /// Tries the points at `length` on the straight line and on the path of the true dynamics.
    ///
    /// The line is cheaper, and is where the pure Newton step lies. But once a problem has shown itself
    /// hard, the line is left until near a solution: it lets defects grow, and the iterates go in circles.
    fn try_length(&mut self, length: f64, shift: f64) -> bool {
        let near = self.residual <= LOCAL_RESIDUAL;
        if self.is_hard(shift) && !near {
            let finite = self.roll_out_trial(length) || self.place_trial(length);
            return finite && self.move_if_admitted(length);
        }
        if self.place_trial(length) {
            let newton = near && length == 1.0 && shift == 0.0;
            let halved = (0.5 * self.least_residual).max(self.scales.floor);
            if self.move_if_admitted(length) || (newton && self.move_to_trial(halved)) {
                return true;
            }
        }
        self.roll_out_trial(length) && self.move_if_admitted(length)
    }

    fn move_if_admitted(&mut self, length: f64) -> bool {
        self.merit.admits(&self.trial, length) && self.move_to_trial(f64::INFINITY)
    }

    fn is_hard(&self, shift: f64) -> bool {
        shift > 0.0 || self.rejected_steps > 0 || self.was_shifted()
    }

    fn was_shifted(&self) -> bool {
        self.last_move.is_some_and(|last| last.shift > 0.0)
    }

    /// A shift shortens the step along negative curvature too, so it is doubled while that pays.
    fn extend(&mut self) -> Option<f64> {
        let mut best = self.spare.take().unwrap_or_else(|| self.trial.clone());
        let mut best_length = None;
        for length in (0..=DOUBLINGS).map(|doubled| 2_f64.powi(doubled)) {
            let admitted = self.roll_out_trial(length) && self.merit.admits(&self.trial, 1.0);
            if !admitted || (best_length.is_some() && !self.merit.prefers(&self.trial, &best)) {
                break;
            }
            std::mem::swap(&mut best, &mut self.trial);
            best_length = Some(length);
        }
        self.spare = Some(std::mem::replace(&mut self.trial, best));
        best_length.filter(|_| self.move_to_trial(f64::INFINITY))
    }

    fn roll_out_trial(&mut self, length: f64) -> bool {
        roll_out(model!(self), &mut self.subproblem, &self.step, length, &mut self.trial)
    }

    /// Whether the Hessian has clearly negative curvature on the free controls.
    pub(super) fn is_on_saddle(&mut self) -> bool {
        let shift = match self.last_move {
            Some(Move { shift: 0.0, .. }) => return false,
            Some(_) => SADDLE_SHIFT,
            None => SADDLE_SHIFT_AT_START,
        };
        self.metric.set_shift(shift);
        !self.subproblem.is_convex_on_face(model!(self), &mut self.step)
    }

    /// The shifted steps that follow a push amplify the part of it that has negative curvature.
    pub(super) fn leave_saddle(&mut self) -> Result<Move, Halt> {
        if self.push(PUSH, Origin::Saddle) {
            Ok(Move { length: 0.0, shift: SADDLE_SHIFT })
        } else {
            self.safeguarded_step()
        }
    }

    /// Pushes the controls by a smooth function of time, up to `fraction` of their range, and tells
    /// whether the problem is finite there.
    pub(super) fn push(&mut self, fraction: f64, origin: Origin) -> bool {
        let setting = self.setting;
        self.trial.variables.clone_from(&self.iterate.variables);
        let mut time = 0.0;
        for (index, Control { component, width, .. }) in model!(self).controls().enumerate() {
            time += if component == 0 { width } else { 0.0 };
            let phase = (time / setting.horizon + component as f64) * PUSH_ANGLE;
            let push = fraction * self.metric.ranges[component] * phase.cos();
            let control = &mut self.trial.variables.controls[index];
            if origin == Origin::Middle {
                let (lower, upper) = (setting.lower[index], setting.upper[index]);
                *control =
                    if upper - lower < BOUNDLESS { lower.midpoint(upper) } else { 0f64.clamp(lower, upper) };
            }
            let [ahead, behind] =
                [push, -push].map(|push| moved(*control, push, setting.lower[index], setting.upper[index]));
            if origin != Origin::Saddle || self.subproblem.active_set.is_free(index) {
                *control = if ahead == *control { behind } else { ahead };
            }
        }
        if let Some(sets) = &mut self.subproblem.sets {
            sets.confine(model!(self), &mut self.trial.variables.controls);
        }
        if origin != Origin::Saddle {
            self.trial.variables.multipliers.fill(0.0);
            if start::complete(&setting, &mut self.trial, &mut self.linearization).is_err() {
                self.linearization.update(&setting, &self.iterate);
                return false;
            }
        }
        let moved = self.trial.evaluate(&setting) && self.move_to_trial(f64::INFINITY);
        if moved {
            self.least_residual = self.residual;
        }
        moved
    }
}
