//! The shift that makes the Hessian positive: its unit, and the ladder of values that are tried.

use super::iterate::Setting;
use super::linearization::Linearization;
use super::residual::Scales;
use super::shape::{Shape, raise, triangle};

/// The ratio of one rung of the ladder to the next. The rungs are the same on every mesh.
const RUNG: f64 = 4.0;
/// The first shift that is ever tried.
const FIRST_SHIFT: f64 = 1.0 / 16.0;
/// The lowest rung, at which a shift is lost in round-off.
const LEAST_SHIFT: f64 = f64::EPSILON;
/// Above this shift the steps are lost in round-off.
const GREATEST_SHIFT: f64 = 1e40;
/// The failures after which the ladder is climbed two rungs at a time.
const SINGLE_RUNGS: usize = 6;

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
    /// The same for each state.
    pub(super) state_shifts: Vec<f64>,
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
            state_shifts: vec![0.0; setting.dimensions.states],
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

    /// The size of control `j`; if that is zero, its span, or else the step that its curvature suggests.
    fn first_range(&self, setting: &Setting, linearization: &Linearization, j: usize) -> f64 {
        let shape = setting.dimensions;
        let hessians = linearization.hessians.chunks_exact(shape.hessian_len()).zip(setting.widths);
        let diagonal = triangle(shape.states + j + 1) - 1;
        let curvature =
            hessians.fold(0.0, |largest, (hessian, width)| (hessian[diagonal] / width).abs().max(largest));
        let step =
            if self.gradients[j] > f64::MIN_POSITIVE.sqrt() { self.gradients[j] / curvature } else { 0.0 };
        let reach = if self.spans[j].is_finite() { self.spans[j] } else { step };
        let range = if reach.is_finite() { reach.max(self.controls[j]) } else { self.controls[j] };
        if range > 0.0 { range } else { 1.0 }
    }

    pub(super) fn set_shift(&mut self, shift: f64) {
        for (scaled, curvature) in self.control_shifts.iter_mut().zip(&self.curvatures) {
            *scaled = shift * curvature;
        }
    }
}

/// Chooses the shifts to try in a step, after zero has failed.
#[derive(Debug, Clone)]
pub(super) struct Ladder {
    first: f64,
    attempts: usize,
}

impl Ladder {
    pub(super) fn new() -> Self {
        Self { first: FIRST_SHIFT, attempts: 0 }
    }

    /// The shift to try after `failed`, unless the ladder has ended.
    pub(super) fn above(&mut self, failed: f64) -> Option<f64> {
        self.attempts = if failed == 0.0 { 0 } else { self.attempts + 1 };
        let factor = if self.attempts > SINGLE_RUNGS { RUNG * RUNG } else { RUNG };
        let shift = if failed == 0.0 { self.first } else { factor * failed };
        (shift <= GREATEST_SHIFT).then_some(shift)
    }

    /// Notes that `shift` gave a step, of which the fraction `length` was taken.
    pub(super) fn record(&mut self, shift: f64, length: f64) {
        if shift > 0.0 {
            let rungs = match length {
                1.0 if self.attempts == 0 => -2,
                1.0 => -1,
                0.25.. => 0,
                _ => 1,
            };
            self.first = (shift * RUNG.powi(rungs)).max(LEAST_SHIFT);
        }
    }
}
