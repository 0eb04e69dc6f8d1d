//! The subproblem over convex control sets, by Newton's method on u = P(u − gradient).
//!
//! The projection P picks a face and its multipliers on each interval. A sweep then minimizes on the
//! tangent planes of these faces, with their curvature. On a box this is the primal-dual active-set method.

use super::barrier::Barrier;
use super::frames::{Frame, Frames};
use super::local::Local;
use super::survey::{NOT_SMOOTH, Pins, check_convex};
use crate::shape::{Shape, add_symmetric, raise, record, record_mut, triangle};
use crate::sqp::dense::{largest, length};
use crate::sqp::iterate::Variables;
use crate::sqp::riccati::{BadPivot, Riccati, Role, Task};
use crate::sqp::subproblem::{CROSSOVER_GAPS, Failure, Model, Persistence, WARM_SWEEPS};
use crate::{Halt, Status};

/// The sweeps that faces read off an interior point may take.
const CROSSOVER_SWEEPS: usize = 6;
/// The sweeps in a row that may fail to halve the error.
const PATIENCE: usize = 3;
/// An error below this, in units of the ranges, is round-off.
const ROUND_OFF: f64 = 32.0 * f64::EPSILON;
/// An error below this fraction of the step does not show in the rate of convergence.
const STEP_ACCURACY: f64 = 1e-12;
/// An error below this that has ceased to fall is round-off too, in an ill-conditioned problem.
const NOISE: f64 = 1e-11;
/// A row this near, in units of the ranges, counts as touched.
const TOUCH: f64 = 1e-12;

/// The solver, with its work space.
#[derive(Debug, Clone)]
pub(in crate::sqp) struct SetSolver {
    local: Local,
    frames: Frames,
    barrier: Barrier,
    /// The points u − gradient that are to be projected, and their projections.
    targets: Vec<f64>,
    points: Vec<f64>,
    /// Whether a constraint other than a bound acts on each control, as of the last [`residual`](Self::residual).
    pub(in crate::sqp) coupled: Vec<bool>,
    scratch: [Vec<f64>; 3],
}

impl SetSolver {
    pub(in crate::sqp) fn new(model: Model, pins: Pins) -> Self {
        let mut local = Local::new(model.setting);
        local.pins = pins;
        let (controls, m) = (model.setting.lower.len(), model.setting.dimensions.controls);
        Self {
            local,
            frames: Frames::new(model),
            barrier: Barrier::default(),
            targets: vec![0.0; controls],
            points: vec![0.0; controls],
            coupled: vec![false; controls],
            scratch: [vec![0.0; m], vec![0.0; m], vec![0.0; triangle(m)]],
        }
    }

    /// Writes a local minimizer of `model` to `step`, but for the adjoints.
    pub(in crate::sqp) fn solve(
        &mut self,
        model: Model,
        persistence: Persistence,
        riccati: &mut Riccati,
        step: &mut Variables,
    ) -> Result<(), Failure> {
        self.local.failures = 0;
        self.aim_down_the_gradient(model);
        let mut outcome = self.settle(model, riccati, WARM_SWEEPS, step);
        let m = model.setting.dimensions.controls;
        let is_linear = |pivot: BadPivot| (0..m).any(|j| model.is_linear_in(pivot.0 / m * m + j));
        if self.local.failures == 0 && outcome.is_err_and(|failure| persistence.outlasts(failure, is_linear))
        {
            outcome = self.solve_from_inside(model, riccati, step);
        }
        for ((step, point), control) in
            step.controls.iter_mut().zip(&self.points).zip(&model.iterate.variables.controls)
        {
            *step = point - control;
        }
        outcome
    }

    /// Halts if the last [`solve`](Self::solve) could not project on a set.
    pub(in crate::sqp) fn check_smooth(&self) -> Result<(), Halt> {
        if self.local.failures == 0 {
            return Ok(());
        }
        Err(Halt::new(Status::SubproblemFailed, NOT_SMOOTH))
    }

    /// Follows the central path until it reveals the faces.
    fn solve_from_inside(
        &mut self,
        model: Model,
        riccati: &mut Riccati,
        step: &mut Variables,
    ) -> Result<(), Failure> {
        self.barrier.start(model, &mut self.local);
        let mut outcome = Ok(());
        for gap in CROSSOVER_GAPS {
            self.barrier.close_gap(model, &mut self.local, &mut self.frames, riccati, gap, step)?;
            self.barrier.write_targets(model, &mut self.local, &mut self.targets);
            outcome = self.settle(model, riccati, CROSSOVER_SWEEPS, step);
            if outcome.is_ok() {
                break;
            }
        }
        if outcome != Err(Failure::Unsettled) {
            return outcome;
        }
        // The faces are too ill-conditioned to pin down, and the interior point is as good.
        self.barrier.predict(model, &mut self.local, &mut self.frames, riccati, step)?;
        let m = model.setting.dimensions.controls;
        for k in 0..model.setting.intervals() {
            let control = record_mut(&mut self.points, k, m);
            control.copy_from_slice(record(&model.iterate.variables.controls, k, m));
            respond(&mut self.local, &self.frames.frames[k], model, k, record(&step.controls, k, m), control);
        }
        Ok(())
    }

    /// Sweeps until the projections reproduce the sweep's controls, which are therefore a solution.
    fn settle(
        &mut self,
        model: Model,
        riccati: &mut Riccati,
        max_sweeps: usize,
        step: &mut Variables,
    ) -> Result<(), Failure> {
        let mut next = self.frames.frames.clone();
        self.choose_faces(model, &mut next, |local, row| local.multipliers()[row] > 0.0);
        let (mut least, mut idle_sweeps) = (f64::INFINITY, 0);
        for _ in 0..max_sweeps {
            std::mem::swap(&mut self.frames.frames, &mut next);
            self.write_roles(model, &mut riccati.roles);
            self.frames.sweep(model, riccati, Task::Factorize, step)?;
            let size = largest(&step.controls);
            self.aim_from_sweep(model, riccati, &mut step.controls);
            self.choose_faces(model, &mut next, |local, row| local.multipliers()[row] > 0.0);
            let mut error = 0.0;
            for ((point, control), range) in
                self.points.iter().zip(&step.controls).zip(model.metric.ranges.iter().cycle())
            {
                raise(&mut error, ((point - control).abs() - ROUND_OFF * point.abs()) / range);
            }
            idle_sweeps = if error < 0.5 * least { 0 } else { idle_sweeps + 1 };
            least = least.min(error);
            let settled = error <= ROUND_OFF + STEP_ACCURACY * size
                || (idle_sweeps > 0 && error <= NOISE * (1.0 + size));
            if settled && self.local.failures == 0 {
                return Ok(());
            } else if idle_sweeps == PATIENCE || self.local.failures > 0 {
                break;
            }
        }
        Err(Failure::Unsettled)
    }

    fn aim_down_the_gradient(&mut self, model: Model) {
        self.local.ranges.copy_from_slice(&model.metric.ranges);
        let shape = model.setting.dimensions;
        for (index, control) in model.controls().enumerate() {
            let (k, j) = (index / shape.controls, control.component);
            let gradient = model.linearization.gradients[k * shape.variables() + shape.states + j];
            self.targets[index] = model.iterate.variables.controls[index]
                - gradient / (control.width * model.metric.curvatures[j]);
        }
    }

    /// Turns the `coordinates` of the last sweep into its controls, and aims down the gradient there.
    fn aim_from_sweep(&mut self, model: Model, riccati: &Riccati, coordinates: &mut [f64]) {
        let (m, metric) = (model.setting.dimensions.controls, model.metric);
        let [force, vector, _] = &mut self.scratch;
        for (k, (frame, coordinates)) in
            self.frames.frames.iter().zip(coordinates.chunks_exact_mut(m)).enumerate()
        {
            let unit = model.setting.widths[k] * metric.energy;
            for (j, force) in force.iter_mut().enumerate() {
                *force = match riccati.roles[k * m + j] {
                    Role::Free { slope, .. } => slope,
                    Role::Fixed { step } => -riccati.multipliers[k * m + j] - unit * metric.shift * step,
                };
            }
            add_symmetric(force, &frame.curvature, coordinates, |entry| entry);
            frame.rotate_back(coordinates, vector);
            for j in 0..m {
                coordinates[j] = model.iterate.variables.controls[k * m + j] + vector[j] * metric.ranges[j];
            }
            frame.rotate_back(force, vector);
            for j in 0..m {
                self.targets[k * m + j] = coordinates[j] + vector[j] / unit * metric.ranges[j];
            }
        }
    }

    /// Projects the targets, and writes `frames` that fix the equalities and the rows that are `active`.
    fn choose_faces(&mut self, model: Model, frames: &mut [Frame], active: impl Fn(&Local, usize) -> bool) {
        let (m, local) = (model.setting.dimensions.controls, &mut self.local);
        let [vector, _, curvature] = &mut self.scratch;
        for (k, frame) in frames.iter_mut().enumerate() {
            let inside = record(&model.iterate.variables.controls, k, m);
            local.project_from(model.setting, k, inside, record(&self.targets, k, m));
            record_mut(&mut self.points, k, m).copy_from_slice(&local.point);
            frame.clear(m);
            for row in (0..local.values.len()).rev().filter(|&row| local.two_sided[row] || active(local, row))
            {
                frame.fix(local.normal(row));
            }
            let unit = model.setting.widths[k] * model.metric.energy;
            curvature.fill(0.0);
            local.add_curvature(curvature, |row| {
                if active(local, row) { unit * local.multipliers()[row] } else { 0.0 }
            });
            frame.complete(m, curvature, vector);
        }
    }

    /// Fixes the normal coordinates at those of the projections, about which the curvature is taken.
    fn write_roles(&mut self, model: Model, roles: &mut [Role]) {
        let (m, metric) = (model.setting.dimensions.controls, model.metric);
        let [vector, origin, _] = &mut self.scratch;
        for (k, (frame, roles)) in self.frames.frames.iter().zip(roles.chunks_exact_mut(m)).enumerate() {
            for (j, entry) in vector.iter_mut().enumerate() {
                *entry =
                    (self.points[k * m + j] - model.iterate.variables.controls[k * m + j]) / metric.ranges[j];
            }
            frame.rotate(vector, origin);
            vector.fill(0.0);
            add_symmetric(vector, &frame.curvature, origin, |entry| -entry);
            let curvature = model.setting.widths[k] * metric.energy * metric.shift;
            for (j, role) in roles.iter_mut().enumerate() {
                *role = if j < frame.fixed {
                    Role::Fixed { step: origin[j] }
                } else {
                    Role::Free { curvature, slope: vector[j] }
                };
            }
        }
    }

    /// How far a step down the gradient moves the controls that a constraint acts on, in units of their
    /// ranges. These controls become the [`coupled`](Self::coupled) ones.
    pub(in crate::sqp) fn residual(&mut self, model: Model) -> f64 {
        self.aim_down_the_gradient(model);
        let (m, local) = (model.setting.dimensions.controls, &mut self.local);
        let mut residual = 0.0;
        for (k, controls) in model.iterate.variables.controls.chunks_exact(m).enumerate() {
            // Without the projection no constraint is seen to act, and the gradient counts in full.
            local.project_from(model.setting, k, controls, record(&self.targets, k, m));
            for (j, coupled) in record_mut(&mut self.coupled, k, m).iter_mut().enumerate() {
                *coupled =
                    local.pin(k * m + j).is_some() || local.general_rows().any(|row| local.acts_on(row, j));
                if *coupled {
                    raise(&mut residual, (local.point[j] - controls[j]).abs() / local.ranges[j]);
                }
            }
        }
        residual
    }

    /// Halts if a constraint is
    /// not convex at the iterate, and otherwise counts the controls that rows hold there.
    pub(in crate::sqp) fn inspect(&mut self, model: Model) -> Result<usize, Halt> {
        let (m, local) = (model.setting.dimensions.controls, &mut self.local);
        let (mut frame, mut held) = (Frame::default(), 0);
        for (k, controls) in model.iterate.variables.controls.chunks_exact(m).enumerate() {
            local.point.copy_from_slice(controls);
            local.evaluate(model.setting, k);
            check_convex(model.setting, local, k)?;
            frame.clear(m);
            (0..local.values.len())
                .filter(|&row| touches(local, row))
                .for_each(|row| frame.fix(local.normal(row)));
            held += frame.fixed;
        }
        Ok(held)
    }

    /// Adds a `response`, in the last sweep's coordinates, to the `control` of interval `k`, and projects it.
    pub(in crate::sqp) fn respond(&mut self, model: Model, k: usize, response: &[f64], control: &mut [f64]) {
        respond(&mut self.local, &self.frames.frames[k], model, k, response, control);
    }

    /// Projects `controls` on their sets.
    pub(in crate::sqp) fn confine(&mut self, model: Model, controls: &mut [f64]) {
        let m = model.setting.dimensions.controls;
        self.local.ranges.copy_from_slice(&model.metric.ranges);
        for (k, control) in controls.chunks_exact_mut(m).enumerate() {
            self.local.project_from(
                model.setting,
                k,
                record(&model.iterate.variables.controls, k, m),
                control,
            );
            control.copy_from_slice(&self.local.point);
        }
    }

    /// The model in frames at the iterate, with `roles` that leave free all controls that equalities do
    /// not fix, or if `on_face` only those that are tangent to the rows touched.
    pub(in crate::sqp) fn restrict<'a>(
        &'a mut self,
        model: Model<'a>,
        on_face: bool,
        roles: &mut [Role],
    ) -> Model<'a> {
        self.aim_down_the_gradient(model);
        let mut frames = std::mem::take(&mut self.frames.frames);
        self.choose_faces(model, &mut frames, |local, row| on_face && touches(local, row));
        self.frames.frames = frames;
        self.write_roles(model, roles);
        self.frames.rotate_derivatives(model);
        self.frames.view(model)
    }
}

fn touches(local: &Local, row: usize) -> bool {
    local.values[row] >= -TOUCH * length(local.normal(row))
}

fn respond(local: &mut Local, frame: &Frame, model: Model, k: usize, response: &[f64], control: &mut [f64]) {
    frame.rotate_back(response, &mut local.point);
    for ((control, change), range) in control.iter_mut().zip(&local.point).zip(&local.ranges) {
        *control += change * range;
    }
    local.project_from(
        model.setting,
        k,
        record(&model.iterate.variables.controls, k, control.len()),
        control,
    );
    control.copy_from_slice(&local.point);
}
