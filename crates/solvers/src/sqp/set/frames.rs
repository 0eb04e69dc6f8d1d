//! The subproblem in coordinates that follow the control set.
//!
//! On each interval the controls, in units of their ranges, are rotated so that the first coordinates
//! span the normals of some rows. To stay on a face is then to fix those coordinates, which a Riccati
//! sweep can do, and the steep directions of a barrier do not swamp the flat ones in round-off.

use crate::shape::{Shape, add_dot, add_scaled, add_symmetric, record, record_mut, triangle};
use crate::sqp::dense::{DEPENDENCE, add_square, length, orthogonalize};
use crate::sqp::iterate::Variables;
use crate::sqp::linearization::Linearization;
use crate::sqp::riccati::{BadPivot, Riccati, Task};
use crate::sqp::subproblem::Model;

/// The frame of one interval, with the curvature that the set adds.
#[derive(Debug, Clone, Default)]
pub(super) struct Frame {
    /// Orthonormal rows.
    axes: Vec<f64>,
    /// A lower triangle in the frame's coordinates.
    pub(super) curvature: Vec<f64>,
    /// The number of axes that are fixed.
    pub(super) fixed: usize,
}

impl Frame {
    pub(super) fn clear(&mut self, controls: usize) {
        self.axes.clear();
        self.curvature.clear();
        self.curvature.resize(triangle(controls), 0.0);
        self.fixed = 0;
    }

    /// Adds an axis for `normal`, unless the axes span it.
    pub(super) fn span(&mut self, normal: &[f64]) {
        let old = self.axes.len();
        self.axes.extend_from_slice(normal);
        self.keep_if_longer(old, DEPENDENCE * length(normal));
    }

    /// Adds a fixed axis for `normal`. The fixed axes come first.
    pub(super) fn fix(&mut self, normal: &[f64]) {
        self.span(normal);
        self.fixed = self.axes.len() / normal.len();
    }

    /// Adds the missing axes, and takes in a `curvature` that is given for the controls.
    pub(super) fn complete(&mut self, controls: usize, curvature: &[f64], scratch: &mut [f64]) {
        for j in 0..controls {
            let old = self.axes.len();
            self.axes.extend((0..controls).map(|i| f64::from(i == j)));
            // Unit vectors with remainders this short cannot hide a whole dimension between them.
            self.keep_if_longer(old, 0.5 / (controls as f64).sqrt());
        }
        for (i, axis) in self.axes.chunks_exact(controls).enumerate() {
            scratch.fill(0.0);
            add_symmetric(scratch, curvature, axis, |entry| entry);
            rotate(&self.axes, scratch, &mut self.curvature[triangle(i)..][..=i]);
        }
    }

    fn keep_if_longer(&mut self, old: usize, threshold: f64) {
        let (axes, new) = self.axes.split_at_mut(old);
        orthogonalize(axes, new, |_, _| {});
        let remainder = length(new);
        new.iter_mut().for_each(|entry| *entry /= remainder);
        if remainder <= threshold {
            self.axes.truncate(old);
        }
    }

    /// Adds the curvature `weight` along `normal`.
    pub(super) fn stiffen(&mut self, weight: f64, normal: &[f64], scratch: &mut [f64]) {
        self.rotate(normal, scratch);
        add_square(&mut self.curvature, weight, scratch);
    }

    /// Writes the first coordinates of `vector`.
    pub(super) fn rotate(&self, vector: &[f64], coordinates: &mut [f64]) {
        rotate(&self.axes, vector, coordinates);
    }

    /// Writes the vector that has these `coordinates`.
    pub(super) fn rotate_back(&self, coordinates: &[f64], vector: &mut [f64]) {
        vector.fill(0.0);
        for (axis, &coordinate) in self.axes.chunks_exact(vector.len()).zip(coordinates) {
            add_scaled(vector, coordinate, axis);
        }
    }
}

fn rotate(axes: &[f64], vector: &[f64], coordinates: &mut [f64]) {
    for (coordinate, axis) in coordinates.iter_mut().zip(axes.chunks_exact(vector.len())) {
        *coordinate = add_dot(0.0, axis, vector);
    }
}

/// The frames of all intervals, and the model's derivatives in them.
#[derive(Debug, Clone)]
pub(super) struct Frames {
    pub(super) frames: Vec<Frame>,
    rotated: Linearization,
}

impl Frames {
    pub(super) fn new(model: Model) -> Self {
        Self {
            frames: vec![Frame::default(); model.setting.intervals()],
            rotated: model.linearization.clone(),
        }
    }

    /// A Riccati sweep whose roles, and whose controls in `step`, are those of the frames.
    pub(super) fn sweep(
        &mut self,
        model: Model,
        riccati: &mut Riccati,
        task: Task,
        step: &mut Variables,
    ) -> Result<(), BadPivot> {
        if task == Task::Factorize {
            self.rotate_derivatives(model);
        }
        riccati.sweep(self.view(model), task, step)
    }

    /// `model` in the frames, as of the last [`rotate_derivatives`](Self::rotate_derivatives).
    pub(super) fn view<'a>(&'a self, model: Model<'a>) -> Model<'a> {
        Model { linearization: &self.rotated, ..model }
    }

    pub(super) fn rotate_derivatives(&mut self, model: Model) {
        let (shape, from, to) = (model.setting.dimensions, model.linearization, &mut self.rotated);
        let (n, m, variables) = (shape.states, shape.controls, shape.variables());
        to.jacobians.copy_from_slice(&from.jacobians);
        to.hessians.copy_from_slice(&from.hessians);
        to.gradients.copy_from_slice(&from.gradients);
        to.terminal_hessian.copy_from_slice(&from.terminal_hessian);
        let (mut axes, mut direction, mut product) =
            (vec![0.0; m * m], vec![0.0; variables], vec![0.0; variables]);
        for (k, frame) in self.frames.iter().enumerate() {
            for ((axis, entry), range) in
                axes.iter_mut().zip(&frame.axes).zip(model.metric.ranges.iter().cycle())
            {
                *axis = entry * range;
            }
            for row in k * (n + 1)..(k + 1) * (n + 1) {
                let old = &record(&from.jacobians, row, variables)[n..];
                rotate(&axes, old, &mut record_mut(&mut to.jacobians, row, variables)[n..]);
            }
            let old = &record(&from.gradients, k, variables)[n..];
            rotate(&axes, old, &mut record_mut(&mut to.gradients, k, variables)[n..]);
            let hessian = record_mut(&mut to.hessians, k, shape.hessian_len());
            for (i, axis) in axes.chunks_exact(m).enumerate() {
                direction[n..].copy_from_slice(axis);
                product.fill(0.0);
                add_symmetric(&mut product, record(&from.hessians, k, hessian.len()), &direction, |entry| {
                    entry
                });
                let (by_states, by_controls) = hessian[triangle(n + i)..][..=n + i].split_at_mut(n);
                by_states.copy_from_slice(&product[..n]);
                rotate(&axes, &product[n..], by_controls);
                add_scaled(by_controls, 1.0, &frame.curvature[triangle(i)..]);
            }
        }
    }
}
