//! The SQP iteration.

use super::iterate::{Iterate, Setting, Variables};
use super::ladder::Ladder;
use super::linearization::Linearization;
use super::merit::Merit;
use super::metric::Metric;
use super::residual::Scales;
use super::subproblem::{Failure, Persistence, Subproblem};
use super::{ControlProblem, Globalization, Options, start};
use crate::{Error, Halt, Iteration, Status, Work};

/// The growth of the controls, or of the objective's magnitude, that counts as unbounded.
const DIVERGENCE: f64 = 1e20;

/// Sequential quadratic programming on a [`ControlProblem`], which has an example.
///
/// Its [`point`](Iteration::point) is the control, interval after interval, and its
/// [`state`](Iteration::state) the states, node after node. Its inner iterations are Riccati sweeps.
pub struct Sqp<'a> {
    pub(super) setting: Setting<'a>,
    options: Options,
    pub(super) iterate: Iterate,
    pub(super) linearization: Linearization,
    pub(super) scales: Scales,
    pub(super) metric: Metric,
    pub(super) residual: f64,
    pub(super) least_residual: f64,
    pub(super) subproblem: Subproblem,
    pub(super) step: Variables,
    pub(super) trial: Iterate,
    /// Room for a second trial, made when it is first needed.
    pub(super) spare: Option<Iterate>,
    pub(super) merit: Merit,
    pub(super) ladder: Ladder,
    pub(super) last_move: Option<Move>,
    pub(super) rejected_steps: usize,
    limits: Limits,
    unusable_start: Option<Halt>,
    saddle: Saddle,
    notes: Vec<String>,
}

/// How a step was taken.
#[derive(Debug, Clone, Copy)]
pub(super) struct Move {
    pub(super) length: f64,
    pub(super) shift: f64,
}

/// What the start says about where the problem should count as unbounded.
#[derive(Debug, Clone, Copy, Default)]
struct Limits {
    first_objective: f64,
    least_merit: f64,
    greatest_control: f64,
}

/// The method's dealings with saddle points. It leaves only one, so that it cannot go in circles.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Saddle {
    NoneMet,
    ToBeLeft,
    Left,
    EndedOn,
}

/// The subproblem at the iterate. A method would borrow all of `$sqp`, and not just these fields.
macro_rules! model {
    ($sqp:ident) => {
        $crate::sqp::subproblem::Model {
            setting: &$sqp.setting,
            iterate: &$sqp.iterate,
            linearization: &$sqp.linearization,
            metric: &$sqp.metric,
        }
    };
}
pub(super) use model;

impl<'a> Sqp<'a> {
    /// Starts from the control `start`, moved into the bounds, with its states and their adjoints.
    ///
    /// # Errors
    /// If lengths do not fit together, a width is not positive, or two bounds leave no number between them.
    pub fn new(problem: &'a dyn ControlProblem, start: &[f64], options: Options) -> Result<Self, Error> {
        let setting = Setting::new(problem, start)?;
        let mut sqp = Self {
            setting,
            options,
            iterate: Iterate::zero(&setting),
            linearization: Linearization::zero(&setting),
            scales: Scales::new(&setting),
            metric: Metric::new(&setting),
            residual: f64::NAN,
            least_residual: f64::INFINITY,
            subproblem: Subproblem::new(&setting),
            step: Variables::zero(&setting),
            trial: Iterate::zero(&setting),
            spare: None,
            merit: Merit::new(&setting),
            ladder: Ladder::new(),
            last_move: None,
            saddle: Saddle::NoneMet,
            rejected_steps: 0,
            limits: Limits::default(),
            unusable_start: None,
            notes: Vec::new(),
        };
        sqp.unusable_start =
            start::begin(&setting, start, &mut sqp.iterate, &mut sqp.linearization, &mut sqp.notes).err();
        if sqp.unusable_start.is_none() {
            sqp.measure();
            sqp.subproblem.active_set.start(model!(sqp));
            let objective = sqp.iterate.objective;
            let size = objective.abs().max(sqp.metric.energy * setting.horizon).max(1.0);
            sqp.limits = Limits {
                first_objective: objective,
                least_merit: -DIVERGENCE * size,
                greatest_control: DIVERGENCE * sqp.largest_control(),
            };
        }
        Ok(sqp)
    }

    /// The adjoints, node after node. The first node's are a copy of the second's.
    pub fn adjoint(&self) -> &[f64] {
        &self.iterate.variables.adjoints
    }

    /// The paper's step.
    fn full_step(&mut self) -> Result<Move, Halt> {
        self.subproblem.solve(model!(self), Persistence::Always, &mut self.step).map_err(|failure| {
            let cause = match failure {
                Failure::Indefinite(_) => "its Hessian is not positive on the free controls",
                Failure::Unsettled => "its active set does not settle",
            };
            let reason = format!("the subproblem was not solved, as {cause}; the line search would shift it");
            Halt::new(Status::SubproblemFailed, reason)
        })?;
        if !(self.place_trial(1.0) && self.move_to_trial(f64::INFINITY)) {
            let reason = "the problem is not finite after the full step; the line search would step back";
            return Err(Halt::new(Status::NonFinite, reason));
        }
        Ok(Move { length: 1.0, shift: 0.0 })
    }

    /// Evaluates the point at `length` along the step, and tells whether its values are finite.
    pub(super) fn place_trial(&mut self, length: f64) -> bool {
        self.trial.variables.place(&self.setting, &self.iterate.variables, length, &self.step);
        self.trial.evaluate(&self.setting)
    }

    /// Makes the trial the iterate, if its derivatives are finite and its residual is at most `limit`.
    pub(super) fn move_to_trial(&mut self, limit: f64) -> bool {
        let acceptable = self.linearization.update(&self.setting, &self.trial)
            && (limit == f64::INFINITY
                || self.scales.residual(&self.setting, &self.trial.variables, &self.linearization) <= limit);
        if acceptable {
            std::mem::swap(&mut self.iterate, &mut self.trial);
            self.measure();
        } else {
            // Rare enough that a second set of derivatives would not be worth its memory.
            self.linearization.update(&self.setting, &self.iterate);
        }
        acceptable
    }

    fn measure(&mut self) {
        self.scales.update(&self.linearization);
        self.metric.update(&self.linearization, &self.scales);
        self.residual = self.scales.residual(&self.setting, &self.iterate.variables, &self.linearization);
        self.least_residual = self.least_residual.min(self.residual);
    }

    fn largest_control(&self) -> f64 {
        self.scales.largest_controls.iter().copied().fold(1.0, f64::max)
    }

    /// Halts if the objective has been falling, and it or the controls have outgrown all measure.
    fn check_bounded(&self) -> Result<(), Halt> {
        let (limits, objective) = (self.limits, self.iterate.objective);
        let ran_away = self.largest_control() > limits.greatest_control && objective < limits.first_objective;
        if ran_away || self.merit.of(&self.iterate) < limits.least_merit {
            let reason = format!("the objective has fallen to {objective:.1e}, with no minimum in sight");
            return Err(Halt::new(Status::Unbounded, reason));
        }
        Ok(())
    }
}

impl Iteration for Sqp<'_> {
    fn step(&mut self) -> Result<(), Halt> {
        if let Some(halt) = &self.unusable_start {
            return Err(halt.clone());
        }
        let sweeps_before = self.subproblem.riccati.sweeps;
        let Move { length, shift } = match self.options.globalization {
            Globalization::LineSearch if self.saddle == Saddle::ToBeLeft => {
                self.saddle = Saddle::Left;
                self.leave_saddle()?
            }
            Globalization::LineSearch => self.check_bounded().and_then(|()| self.safeguarded_step())?,
            Globalization::None => self.full_step()?,
        };
        self.last_move = Some(Move { length, shift });
        tracing::debug!(length, shift, sweeps = self.subproblem.riccati.sweeps - sweeps_before, "sqp step");
        Ok(())
    }

    fn point(&self) -> &[f64] {
        &self.iterate.variables.controls
    }

    fn residual(&self) -> f64 {
        self.residual
    }

    fn objective(&self) -> Option<f64> {
        Some(self.iterate.objective)
    }

    fn state(&self) -> Option<&[f64]> {
        Some(&self.iterate.variables.states)
    }

    fn residual_floor(&self) -> f64 {
        self.scales.floor
    }

    fn confirm_stop(&mut self) -> bool {
        if self.options.globalization == Globalization::LineSearch && self.is_on_saddle() {
            let first = matches!(self.saddle, Saddle::NoneMet | Saddle::ToBeLeft);
            self.saddle = if first { Saddle::ToBeLeft } else { Saddle::EndedOn };
        }
        self.saddle != Saddle::ToBeLeft
    }

    fn work(&self) -> Work {
        Work {
            inner_iterations: self.subproblem.riccati.sweeps,
            rejected_steps: self.rejected_steps,
            ..Work::default()
        }
    }

    fn diagnostics(&self) -> Vec<(&'static str, f64)> {
        let bounds = self.setting.lower.iter().zip(self.setting.upper);
        let active =
            self.point().iter().zip(bounds).filter(|(u, (lower, upper))| u == lower || u == upper).count();
        let mut figures = vec![("active", active as f64 / self.point().len() as f64)];
        if let Some(Move { length, shift }) = self.last_move {
            figures.extend([("step_length", length), ("shift", shift)]);
        }
        figures
    }

    fn notes(&self) -> Vec<String> {
        let saddle = match self.saddle {
            Saddle::NoneMet | Saddle::ToBeLeft => None,
            Saddle::Left => Some("a stationary point that is not a minimum was met, and left".into()),
            Saddle::EndedOn => Some("the point found is stationary, but not a minimum".into()),
        };
        self.notes.iter().cloned().chain(saddle).collect()
    }
}
