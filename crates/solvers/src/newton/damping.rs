//! The multiple of a positive operator that is added to the Jacobian (Levenberg and Marquardt).

/// The first damping that is tried, in units of the Jacobian's size.
const FIRST: f64 = 1e-2;
const LEAST: f64 = 1e-12;
/// With more than this a step is round-off.
const MOST: f64 = 1e20;
const RAISE: f64 = 4.0;
const LOWER: f64 = 10.0;
/// A step that is cut to this length or less calls for more damping.
const SHORT_STEP: f64 = 0.25;
/// After this many full steps in a row the undamped one is tried, which restores the quadratic rate.
const CALM_STEPS: usize = 2;

#[derive(Debug, Clone)]
pub(super) struct Damping {
    /// What is used if 0 does not do.
    level: f64,
    full_steps: usize,
}

impl Damping {
    pub(super) fn none() -> Self {
        Self { level: FIRST, full_steps: CALM_STEPS }
    }

    pub(super) fn value(&self) -> f64 {
        if self.full_steps >= CALM_STEPS { 0.0 } else { self.level }
    }

    /// Damps more, unless that is hopeless.
    pub(super) fn raise(&mut self) -> bool {
        if self.value() > 0.0 {
            self.level *= RAISE;
        }
        self.full_steps = 0;
        self.level <= MOST
    }

    /// Learns from the `length` of an accepted step.
    pub(super) fn adapt(&mut self, length: f64) {
        if length <= SHORT_STEP {
            self.raise();
        } else if length >= 1.0 && self.value() > 0.0 {
            self.level = (self.level / (LOWER * length)).max(LEAST);
            self.full_steps += 1;
        }
    }
}
