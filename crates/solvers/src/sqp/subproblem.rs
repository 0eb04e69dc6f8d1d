//! The linear-quadratic control problem of one step, over the true control sets.

use super::active_set::ActiveSet;
use super::interior::Interior;
use super::iterate::{Iterate, Setting, Variables};
use super::linearization::Linearization;
use super::metric::Metric;
use super::riccati::{BadPivot, Riccati, Task};
use super::set::SetSolver;
use crate::shape::{Shape, diagonal, with_shape};

/// The sweeps that a warm-started active set may take.
pub(super) const WARM_SWEEPS: usize = 16;
/// The sweeps that an active set read off an interior point may take.
const CROSSOVER_SWEEPS: usize = 3;
/// The relative duality gaps at which the interior point method tries to cross over.
pub(super) const CROSSOVER_GAPS: [f64; 4] = [1e-7, 1e-10, 1e-13, 1e-16];
/// The problem counts as linear in a control whose curvature is below this, in the unit of the shift.
const NEGLIGIBLE_CURVATURE: f64 = 1e-3;

/// Why a subproblem was not solved.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Failure {
    /// The Hessian is not positive on the free controls.
    Indefinite(BadPivot),
    /// The iteration did not come to rest.
    Unsettled,
}

impl From<BadPivot> for Failure {
    fn from(pivot: BadPivot) -> Self {
        Self::Indefinite(pivot)
    }
}

/// When a bad pivot in the active-set loop is handed to the interior point method. The control may
/// have been freed wrongly, and then the curvature of the barrier gets past it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Persistence {
    Never,
    /// If the control has no curvature of its own, as in a bang-bang problem.
    IfLinear,
    Always,
}

impl Persistence {
    /// Whether the interior point method takes over after `failure`.
    pub(super) fn outlasts(self, failure: Failure, is_linear: impl Fn(BadPivot) -> bool) -> bool {
        match (failure, self) {
            (Failure::Unsettled, _) | (_, Self::Always) => true,
            (Failure::Indefinite(pivot), Self::IfLinear) => is_linear(pivot),
            (_, Self::Never) => false,
        }
    }
}

/// The data of a subproblem.
#[derive(Clone, Copy)]
pub(super) struct Model<'a> {
    pub(super) setting: &'a Setting<'a>,
    pub(super) iterate: &'a Iterate,
    pub(super) linearization: &'a Linearization,
    pub(super) metric: &'a Metric,
}

/// One control on one interval.
#[derive(Debug, Clone, Copy)]
pub(super) struct Control {
    /// Which of the m controls it is.
    pub(super) component: usize,
    /// The width of its interval.
    pub(super) width: f64,
    /// Its least step.
    pub(super) below: f64,
    /// Its greatest step.
    pub(super) above: f64,
}

impl<'a> Model<'a> {
    /// All controls, interval after interval.
    #[inline(always)]
    pub(super) fn controls(self) -> impl Iterator<Item = Control> + 'a {
        let Setting { widths, lower, upper, dimensions, .. } = *self.setting;
        let (mut interval, mut component) = (0, 0);
        self.iterate.variables.controls.iter().zip(lower).zip(upper).map(move |((value, lower), upper)| {
            let control =
                Control { component, width: widths[interval], below: lower - value, above: upper - value };
            component += 1;
            if component == dimensions.controls {
                (interval, component) = (interval + 1, 0);
            }
            control
        })
    }

    pub(super) fn is_linear_in(&self, index: usize) -> bool {
        let shape = self.setting.dimensions;
        let (k, j) = (index / shape.controls, index % shape.controls);
        let curvature = self.linearization.hessians[k * shape.hessian_len() + diagonal(shape.states + j)];
        curvature <= NEGLIGIBLE_CURVATURE * self.setting.widths[k] * self.metric.curvatures[j]
    }
}

/// The subproblem solvers, with what they carry from step to step.
#[derive(Debug, Clone)]
pub(super) struct Subproblem {
    pub(super) riccati: Riccati,
    pub(super) active_set: ActiveSet,
    interior: Interior,
    /// It takes the place of the two above if there are control constraints.
    pub(super) sets: Option<SetSolver>,
    has_bounds: bool,
}

impl Subproblem {
    pub(super) fn new(setting: &Setting) -> Self {
        Self {
            riccati: Riccati::new(setting),
            active_set: ActiveSet::new(setting),
            interior: Interior::default(),
            sets: None,
            has_bounds: setting.lower.iter().chain(setting.upper).any(|bound| bound.is_finite()),
        }
    }

    /// Writes a local minimizer of `model` to `step`.
    pub(super) fn solve(
        &mut self,
        model: Model,
        persistence: Persistence,
        step: &mut Variables,
    ) -> Result<(), Failure> {
        match &mut self.sets {
            Some(sets) => sets.solve(model, persistence, &mut self.riccati, step)?,
            None => self.solve_in_box(model, persistence, step)?,
        }
        let intervals = model.setting.intervals();
        with_shape!(model.setting.dimensions, |shape| self.riccati.recover_adjoints(shape, intervals, step));
        Ok(())
    }

    fn solve_in_box(
        &mut self,
        model: Model,
        persistence: Persistence,
        step: &mut Variables,
    ) -> Result<(), Failure> {
        self.active_set.restore();
        if let Err(failure) = self.active_set.settle(model, &mut self.riccati, WARM_SWEEPS, step) {
            if !(self.has_bounds && persistence.outlasts(failure, |pivot| model.is_linear_in(pivot.0))) {
                return Err(failure);
            }
            self.solve_from_inside(model, step)?;
        }
        self.active_set.save();
        Ok(())
    }

    /// Whether the Hessian is positive on the controls that were last found free. Overwrites `step`.
    pub(super) fn is_convex_on_face(&mut self, model: Model, step: &mut Variables) -> bool {
        if let Some(sets) = &mut self.sets {
            let on_face = sets.restrict(model, true, &mut self.riccati.roles);
            return self.riccati.sweep(on_face, Task::Factorize, step).is_ok();
        }
        self.active_set.restore();
        !matches!(self.active_set.settle(model, &mut self.riccati, 1, step), Err(Failure::Indefinite(_)))
    }

    /// Follows the central path until it reveals the active set.
    fn solve_from_inside(&mut self, model: Model, step: &mut Variables) -> Result<(), Failure> {
        self.interior.start(model);
        let mut outcome = Ok(());
        for gap in CROSSOVER_GAPS {
            self.interior.close_gap(model, &mut self.riccati, gap, step)?;
            self.interior.guess_sides(model, &mut self.active_set.sides);
            outcome = self.active_set.settle(model, &mut self.riccati, CROSSOVER_SWEEPS, step);
            if outcome.is_ok() {
                break;
            }
        }
        if outcome != Err(Failure::Unsettled) {
            return outcome;
        }
        // The active set is too ill-conditioned to pin down, and the interior point is as good.
        self.interior.guess_sides(model, &mut self.active_set.sides);
        self.interior.write_roles(model, &mut self.riccati.roles, |_| 0.0);
        Ok(self.riccati.sweep(model, Task::Factorize, step)?)
    }
}
