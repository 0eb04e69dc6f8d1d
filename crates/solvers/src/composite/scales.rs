//! What counts as small and as large in a problem, learnt from the iterates.

use crate::Norm;
use crate::vector::dot;

/// The rounding error of F, on the high side, in units of the last digit of its terms.
const NOISE_UNITS: f64 = 8.0;
/// Iterates this many times farther out than the start have run off. Much farther, a unit ball is rounding.
const RUN_OFF: f64 = 1e12;
/// An objective that falls by this many times its first size has no bottom.
const BOTTOMLESS: f64 = 1e30;

pub(super) struct Scales {
    /// The largest magnitude that each variable has had, up to 1. Terms of that size may cancel in a
    /// formula where the variable itself is near 0, as in exp(x) − 1.
    typical: Vec<f64>,
    farthest: f64,
    /// The size of F and its slope at the start.
    first_size: Option<f64>,
    /// The last digit of the terms of F.
    resolution: f64,
    /// The last digit of the terms of its slope.
    slope_resolution: f64,
    /// The largest slope that the terms of F have had.
    pub steepness: f64,
}

impl Scales {
    pub(super) fn new(start: &[f64]) -> Self {
        Self {
            typical: vec![0.0; start.len()],
            farthest: RUN_OFF * Norm::Sup.of(start).max(1.0),
            first_size: None,
            resolution: 0.0,
            slope_resolution: 0.0,
            steepness: 0.0,
        }
    }

    /// Takes in an iterate at which F is the sum of `parts`, whose terms have `slopes` and `hessian`.
    pub(super) fn observe(&mut self, point: &[f64], parts: [f64; 2], slopes: &[f64], hessian: &[f64]) {
        self.typical.iter_mut().zip(point).for_each(|(size, x)| *size = size.max(x.abs()).min(1.0));
        let (value, slope) = (parts[0].abs() + parts[1].abs(), slopes.iter().sum::<f64>());
        let first_size = *self.first_size.get_or_insert(value + slope);
        // The size of the terms of F and of its slope, for variables of the given sizes.
        let terms = |sizes: &[f64]| {
            let bend = |row: &[f64]| row.iter().zip(sizes).map(|(entry, size)| entry.abs() * size).sum();
            let bends: Vec<f64> = hessian.chunks(point.len()).map(bend).collect();
            [dot(slopes, sizes) + 0.5 * dot(&bends, sizes), bends.iter().sum()]
        };
        let seen = terms(&point.iter().map(|x| x.abs()).collect::<Vec<_>>());
        // Near a singularity the derivatives say nothing of the terms at a typical point.
        let hidden = terms(&self.typical).map(|size| size.min(first_size));
        self.resolution = f64::EPSILON * (value + seen[0].max(hidden[0]));
        self.slope_resolution = f64::EPSILON * (slope + seen[1].max(hidden[1]));
        self.steepness = self.steepness.max(slope);
    }

    /// Changes of F up to this say nothing.
    pub(super) fn noise(&self) -> f64 {
        NOISE_UNITS * self.resolution
    }

    /// Nor does a ψ₁ up to this.
    pub(super) fn floor(&self) -> f64 {
        self.noise() + NOISE_UNITS * self.slope_resolution
    }

    /// Whether `step` is lost in the last digit of every variable.
    pub(super) fn is_rounding(&self, point: &[f64], step: &[f64]) -> bool {
        let sizes = self.typical.iter().zip(point).map(|(size, x)| x.abs().max(f64::EPSILON * size));
        sizes.zip(step).all(|(size, step)| step.abs() <= 0.5 * f64::EPSILON * size)
    }

    pub(super) fn has_run_off(&self, point: &[f64], objective: f64) -> bool {
        Norm::Sup.of(point) > self.farthest
            || self.first_size.is_some_and(|size| objective < -BOTTOMLESS * size)
    }
}
