//! The natural units of controls and gradients, in which the Hessian is shifted.

use super::iterate::Setting;
use super::linearization::Linearization;
use super::residual::Scales;
use super::shape::{Shape, raise, triangle};

/// Bounds this far apart stand for infinite ones, and say nothing about the size of their control.
const BOUNDLESS: f64 = 1e15;

/// The natural units of the subproblem. A shift of 1 allows steps about as large as the controls' range.
#[derive(Debug, Clone)]
pub(super) struct Metric {
    /// The size of each control.
    pub(super) controls: Vec<f64>,
    /// The size of the terms in each control's gradient.
    pub(super) gradients: Vec<f64>,
    /// How far each control can be expected to move.
    pub(super) ranges: Vec<f64>,
    /// The largest gradient times range: a change in the objective per unit of time.
    pub(super) energy: f64,
    /// For each control, the energy over the squared range.
    pub(super) curvatures: Vec<f64>,
    /// The curvature now added to each control, per unit of time.
    pub(super) control_shifts: Vec<f64>,
    /// For each control, the widest gap between its bounds.
    spans: Vec<f64>,
}

impl Metric {
    pub(super) fn new(setting: &Setting) -> Self {
        let zeros = vec![0.0; setting.dimensions.controls];
        let mut spans = zeros.clone();
        for (lower, upper) in
            setting.lower.chunks_exact(spans.len()).zip(setting.upper.chunks_exact(spans.len()))
        {
            for (j, span) in spans.iter_mut().enumerate() {
                raise(span, upper[j] - lower[j]);
            }
        }
        Self {
            controls: zeros.clone(),
            gradients: zeros.clone(),
            ranges: zeros.clone(),
            energy: 0.0,
            curvatures: zeros.clone(),
            control_shifts: zeros,

            spans,
        }
    }

    /// Moves on to a new iterate.
    pub(super) fn update(&mut self, setting: &Setting, linearization: &Linearization, scales: &Scales) {
        self.controls.copy_from_slice(&scales.controls);
        self.gradients.copy_from_slice(scales.gradients());
        self.energy = 0.0;
        for j in 0..self.ranges.len() {
            let known = self.ranges[j].max(self.controls[j]);
            self.ranges[j] =
                if self.ranges[j] > 0.0 { known } else { self.first_range(setting, linearization, j) };
            if self.spans[j] > 0.0 {
                self.ranges[j] = self.ranges[j].min(self.spans[j]);
                raise(&mut self.energy, self.gradients[j] * self.ranges[j]);
            }
        }
        if self.energy < f64::MIN_POSITIVE.sqrt() {
            self.energy = 1.0;
        }
        for (curvature, range) in self.curvatures.iter_mut().zip(&self.ranges) {
            *curvature = self.energy / (range * range);
        }
    }

    /// The step that the curvature of control `j` suggests, within its span; and at least its size.
    fn first_range(&self, setting: &Setting, linearization: &Linearization, j: usize) -> f64 {
        let shape = setting.dimensions;
        let hessians = linearization.hessians.chunks_exact(shape.hessian_len()).zip(setting.widths);
        let diagonal = triangle(shape.states + j + 1) - 1;
        let curvature =
            hessians.fold(0.0, |largest, (hessian, width)| (hessian[diagonal] / width).abs().max(largest));
        let step =
            if self.gradients[j] > f64::MIN_POSITIVE.sqrt() { self.gradients[j] / curvature } else { 0.0 };
        let reaches = [self.spans[j], step].into_iter().filter(|&reach| 0.0 < reach && reach < BOUNDLESS);
        let range = reaches.reduce(f64::min).unwrap_or(0.0).max(self.controls[j]);
        if range > 0.0 { range } else { 1.0 }
    }

    pub(super) fn set_shift(&mut self, shift: f64) {
        for (scaled, curvature) in self.control_shifts.iter_mut().zip(&self.curvatures) {
            *scaled = shift * curvature;
        }
    }
}
