//! The natural units of controls and gradients, in which the Hessian is shifted.

use super::end::{Grip, Penalty};
use super::iterate::Setting;
use super::linearization::Linearization;
use super::residual::Scales;
use crate::shape::raise;

/// Bounds this far apart stand for infinite ones, and say nothing about the size of their control.
pub(super) const BOUNDLESS: f64 = 1e15;
/// An energy below this fraction of the cost of a unit of control is round-off.
const AT_REST: f64 = 1e-20;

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
    /// The energy, or the price of missing the target per unit of time if that is more.
    pub(super) stake: f64,
    pub(super) penalty: Penalty,
    /// The present shift.
    pub(super) shift: f64,
    /// The curvature now added to each control, per unit of time.
    pub(super) control_shifts: Vec<f64>,
    /// For each control, the widest gap between its bounds, or across its sets.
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
            stake: 0.0,
            penalty: Penalty::new(setting),
            shift: 0.0,
            curvatures: zeros.clone(),
            control_shifts: zeros,
            spans,
        }
    }

    /// Narrows the spans to the `extents` of the control sets.
    pub(super) fn confine(&mut self, extents: &[f64]) {
        self.spans.iter_mut().zip(extents).for_each(|(span, extent)| *span = span.min(*extent));
    }

    /// Gives all controls the widest range, so that a rotation in these units keeps the L² norm.
    pub(super) fn share_one_range(&mut self) {
        let range = self.ranges.iter().copied().fold(0.0, f64::max);
        self.ranges.fill(range);
        self.curvatures.fill(self.energy / (range * range));
    }

    /// Sets the hold on the terminal constraints, at the present price.
    pub(super) fn set_grip(&mut self, grip: Grip, horizon: f64) {
        self.penalty.grip = grip;
        self.stake = self.energy.max(self.penalty.price / horizon);
    }

    /// Moves on to a new iterate.
    pub(super) fn update(&mut self, linearization: &Linearization, scales: &Scales) {
        self.controls.copy_from_slice(&scales.controls);
        for ((gradient, size), equation) in
            self.gradients.iter_mut().zip(scales.gradients()).zip(linearization.control_equations())
        {
            *gradient = size.max(equation.size + equation.sensitivity);
        }
        let (sizes, curvatures) = (&scales.largest_controls, &linearization.curvatures);
        let movable = (0..sizes.len()).filter(|&j| self.spans[j] > 0.0);
        let energies =
            movable.map(|j| self.gradients[j] * self.range(j, sizes[j], self.gradients[j] / curvatures[j]));
        self.energy = energies.fold(0.0, f64::max);
        if !self.penalty.units.is_empty() || sizes.iter().all(|&size| size == 0.0) {
            self.keep_energy_at_rest(curvatures);
        }
        if self.energy < f64::MIN_POSITIVE.sqrt() {
            self.energy = 1.0;
        }
        self.stake = self.energy;
        // A control that does little at present must not be frozen by the shift, so its range is the
        // distance over which it would matter as much as the others.
        for j in 0..sizes.len() {
            self.ranges[j] = self.range(j, sizes[j], (self.energy / curvatures[j]).sqrt());
            self.curvatures[j] = self.energy / self.ranges[j].powi(2);
        }
    }

    /// Controls at rest, where they cost least, must yet move to reach a target or to leave a saddle. Their
    /// gradient then says nothing about how far, and a unit of each stands in.
    fn keep_energy_at_rest(&mut self, curvatures: &[f64]) {
        let costs =
            curvatures.iter().zip(&self.spans).map(|(curvature, span)| curvature * span.min(1.0).powi(2));
        let unit_cost = costs.fold(0.0, f64::max);
        if self.energy < AT_REST * unit_cost {
            self.energy = unit_cost;
        }
    }

    /// The range of control `j`: the `reach` that its curvature suggests, but at least its `size`, and
    /// within its span. Where neither curvature nor bounds tell anything, the unit stands in.
    fn range(&self, j: usize, size: f64, reach: f64) -> f64 {
        let limits =
            [reach.max(size), self.spans[j]].into_iter().filter(|&limit| 0.0 < limit && limit < BOUNDLESS);
        limits.reduce(f64::min).unwrap_or(size.max(1.0))
    }

    pub(super) fn set_shift(&mut self, shift: f64) {
        self.shift = shift;
        for (scaled, curvature) in self.control_shifts.iter_mut().zip(&self.curvatures) {
            *scaled = shift * curvature;
        }
    }
}
