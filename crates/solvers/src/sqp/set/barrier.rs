//! Mehrotra's method for the subproblem over convex sets, with the true constraints at each iterate.
//!
//! Each row has a slack of its own, so the controls need not stay inside, and a set needs no interior.

use super::frames::{Frame, Frames};
use super::local::Local;
use crate::shape::{add_scaled, add_symmetric, record, record_mut, triangle};
use crate::sqp::dense::length;
use crate::sqp::interior::{Bound, MAX_ITERATIONS, START_MARGIN, TO_BOUNDARY, centre};
use crate::sqp::iterate::Variables;
use crate::sqp::riccati::{Riccati, Role, Task};
use crate::sqp::subproblem::{Failure, Model};

/// How often a step to where a constraint is undefined is halved.
const HALVINGS: usize = 30;

/// One row on one interval.
#[derive(Debug, Clone, Copy, Default)]
struct Row {
    bound: Bound,
    /// The row's value plus its slack.
    excess: f64,
    /// The change in the slack along the last sweep.
    change: f64,
}

/// Controls with slacks and multipliers. It takes no memory until it is used.
#[derive(Debug, Clone, Default)]
pub(super) struct Barrier {
    controls: Vec<f64>,
    rows: Vec<Row>,
    /// The controls' step and the rows' normals, in the coordinates of the frames.
    origins: Vec<f64>,
    normals: Vec<f64>,
    /// These mean what they do in `Interior`.
    gap: f64,
    first_gap: f64,
    measure: f64,
    infeasibility: f64,
    iterations: usize,
}

impl Barrier {
    /// Starts at the iterate, at the same slack · multiplier for all rows.
    pub(super) fn start(&mut self, model: Model, local: &mut Local) {
        let gap = START_MARGIN * model.metric.stake;
        (self.gap, self.first_gap, self.measure, self.infeasibility, self.iterations) =
            (gap, gap, 0.0, 1.0, 0);
        self.controls.clone_from(&model.iterate.variables.controls);
        self.rows.clear();
        let mut hessian = vec![0.0; triangle(local.ranges.len())];
        for (k, width) in model.setting.widths.iter().enumerate() {
            self.visit(model, local, k);
            for (row, &value) in local.values.iter().enumerate() {
                hessian.fill(0.0);
                local.add_curvature(&mut hessian, |other| f64::from(other == row));
                let size = length(local.normal(row)) + START_MARGIN * length(&hessian);
                let slack = (-value).max(START_MARGIN * size);
                let present = slack > 0.0 && slack.is_finite() && !local.two_sided[row];
                self.measure += if present { *width } else { 0.0 };
                self.rows.push(Row {
                    bound: if present { Bound::new(slack, gap) } else { Bound::default() },
                    ..Row::default()
                });
            }
        }
        self.origins.resize(self.controls.len(), 0.0);
        self.normals.resize(self.rows.len() * local.ranges.len(), 0.0);
    }

    fn visit(&self, model: Model, local: &mut Local, k: usize) -> bool {
        local.point.copy_from_slice(record(&self.controls, k, local.ranges.len()));
        local.evaluate(model.setting, k)
    }

    /// Iterates until the gap and the infeasibility have shrunk to `fraction` of what they were.
    pub(super) fn close_gap(
        &mut self,
        model: Model,
        local: &mut Local,
        frames: &mut Frames,
        riccati: &mut Riccati,
        fraction: f64,
        step: &mut Variables,
    ) -> Result<(), Failure> {
        while self.measure > 0.0 && (self.gap > fraction * self.first_gap || self.infeasibility > fraction) {
            self.iterations += 1;
            self.predict(model, local, frames, riccati, step)?;
            let length = 1.0 / self.shrinkage(model, &step.controls, 1.0);
            self.rows
                .iter_mut()
                .for_each(|row| row.bound.target = row.change * row.bound.multiplier_change(row.change));
            let aim = centre(self.gap, length, self.mean(model, |bound| bound.target));
            self.rows.iter_mut().for_each(|row| row.bound.target = aim - length * row.bound.target);
            self.write_roles(model, &frames.frames, &mut riccati.roles);
            frames.sweep(model, riccati, Task::Resolve, step)?;
            let length = TO_BOUNDARY / self.shrinkage(model, &step.controls, TO_BOUNDARY);
            self.advance(model, local, &frames.frames, &step.controls, length)?;
            if self.iterations >= MAX_ITERATIONS
                || !self.gap.is_finite()
                || riccati.schur.is_overstrained(model)
            {
                return Err(Failure::Unsettled);
            }
        }
        Ok(())
    }

    /// Linearizes the rows, and sweeps with the aim of no gap at all.
    pub(super) fn predict(
        &mut self,
        model: Model,
        local: &mut Local,
        frames: &mut Frames,
        riccati: &mut Riccati,
        step: &mut Variables,
    ) -> Result<(), Failure> {
        let (m, count) = (local.ranges.len(), local.values.len());
        let (mut vector, mut curvature) = (vec![0.0; m], vec![0.0; triangle(m)]);
        let mut order: Vec<usize> = (0..count).collect();
        for (k, (frame, width)) in frames.frames.iter_mut().zip(model.setting.widths).enumerate() {
            self.visit(model, local, k);
            let rows = record_mut(&mut self.rows, k, count);
            let weight = |row: &Row| width * row.bound.multiplier * row.bound.per_slack;
            let steepness = |row: usize| weight(&rows[row]) * length(local.normal(row)).powi(2);
            order.sort_unstable_by(|&a, &b| steepness(b).total_cmp(&steepness(a)));
            frame.clear(m);
            (0..count).filter(|&row| local.two_sided[row]).for_each(|row| frame.fix(local.normal(row)));
            order
                .iter()
                .take(m)
                .filter(|&&row| steepness(row) > 0.0)
                .for_each(|&row| frame.span(local.normal(row)));
            curvature.fill(0.0);
            local.add_curvature(&mut curvature, |row| width * rows[row].bound.multiplier);
            frame.complete(m, &curvature, &mut vector);
            for (index, row) in rows.iter_mut().enumerate().filter(|(_, row)| row.bound.slack > 0.0) {
                frame.stiffen(
                    weight(row),
                    local.normal(index),
                    record_mut(&mut self.normals, k * count + index, m),
                );
                (row.excess, row.bound.target) = (local.values[index] + row.bound.slack, 0.0);
            }
            for (j, entry) in vector.iter_mut().enumerate() {
                *entry = (local.point[j] - model.iterate.variables.controls[k * m + j]) / local.ranges[j];
            }
            frame.rotate(&vector, record_mut(&mut self.origins, k, m));
        }
        self.write_roles(model, &frames.frames, &mut riccati.roles);
        Ok(frames.sweep(model, riccati, Task::Factorize, step)?)
    }

    /// Eliminates slacks and multipliers from Newton's equations, which leaves a quadratic in δu.
    fn write_roles(&self, model: Model, frames: &[Frame], roles: &mut [Role]) {
        let (m, count) = (model.setting.dimensions.controls, self.rows.len() / frames.len());
        let mut slopes = vec![0.0; m];
        for (k, (frame, width)) in frames.iter().zip(model.setting.widths).enumerate() {
            slopes.fill(0.0);
            add_symmetric(&mut slopes, &frame.curvature, record(&self.origins, k, m), |entry| -entry);
            for (index, Row { bound, excess, .. }) in (k * count..).zip(record(&self.rows, k, count)) {
                let push = width * (bound.target + bound.multiplier * excess) * bound.per_slack;
                add_scaled(&mut slopes, push, record(&self.normals, index, m));
            }
            let curvature = width * model.metric.energy * model.metric.shift;
            for (j, role) in record_mut(roles, k, m).iter_mut().enumerate() {
                *role = if j < frame.fixed {
                    Role::Fixed { step: 0.0 }
                } else {
                    Role::Free { curvature, slope: slopes[j] }
                };
            }
        }
    }

    /// Notes the slacks' changes toward `goal`, and returns the greatest relative loss, or `least`.
    fn shrinkage(&mut self, model: Model, goal: &[f64], mut least: f64) -> f64 {
        let (m, count) = (model.setting.dimensions.controls, self.rows.len() / model.setting.intervals());
        for (index, row) in self.rows.iter_mut().enumerate().filter(|(_, row)| row.bound.slack > 0.0) {
            let moves = record(goal, index / count, m).iter().zip(record(&self.origins, index / count, m));
            let rises =
                moves.zip(record(&self.normals, index, m)).map(|((to, from), normal)| normal * (to - from));
            row.change = -row.excess - rises.sum::<f64>();
            row.bound.limit(row.change, &mut least);
        }
        least
    }

    /// The mean of `term` over the rows, weighted by h.
    fn mean(&self, model: Model, term: impl Fn(&Bound) -> f64) -> f64 {
        let intervals = self.rows.chunks_exact(self.rows.len() / model.setting.intervals());
        let sums = intervals.map(|rows| rows.iter().map(|row| term(&row.bound)).sum::<f64>());
        sums.zip(model.setting.widths).map(|(sum, width)| sum * width).sum::<f64>() / self.measure
    }

    /// Goes the `fraction` of the way to `goal`, or less on an interval where a row is undefined there.
    fn advance(
        &mut self,
        model: Model,
        local: &mut Local,
        frames: &[Frame],
        goal: &[f64],
        fraction: f64,
    ) -> Result<(), Failure> {
        let (m, count) = (local.ranges.len(), local.values.len());
        let (mut coordinates, mut change) = (vec![0.0; m], vec![0.0; m]);
        for (k, frame) in frames.iter().enumerate() {
            coordinates.copy_from_slice(record(goal, k, m));
            add_scaled(&mut coordinates, -1.0, record(&self.origins, k, m));
            frame.rotate_back(&coordinates, &mut change);
            let controls = record_mut(&mut self.controls, k, m);
            let mut lengths =
                std::iter::successors(Some(fraction), |length| Some(0.5 * length)).take(HALVINGS);
            let defined = |length: &f64| {
                (0..m).for_each(|j| local.point[j] = controls[j] + length * change[j] * local.ranges[j]);
                local.evaluate(model.setting, k)
            };
            let length = lengths.find(defined).ok_or(Failure::Unsettled)?;
            controls.copy_from_slice(&local.point);
            for row in record_mut(&mut self.rows, k, count) {
                row.bound.advance(length, row.change);
            }
        }
        self.gap = self.mean(model, |bound| bound.slack * bound.multiplier);
        self.infeasibility *= 1.0 - fraction;
        Ok(())
    }

    /// Writes the controls plus the rows' forces, whose projections show the faces.
    pub(super) fn write_targets(&self, model: Model, local: &mut Local, targets: &mut [f64]) {
        let (m, count) = (local.ranges.len(), local.values.len());
        for (k, target) in targets.chunks_exact_mut(m).enumerate() {
            self.visit(model, local, k);
            for (j, target) in target.iter_mut().enumerate() {
                let rows = record(&self.rows, k, count).iter().enumerate();
                let force: f64 = rows.map(|(index, row)| row.bound.multiplier * local.normal(index)[j]).sum();
                *target = local.point[j] + force / model.metric.energy * local.ranges[j];
            }
        }
    }
}
