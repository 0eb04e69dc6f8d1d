//! The values that are tried for the shift of the Hessian. They are the same on every mesh.

/// The first shift that is ever tried.
const FIRST_SHIFT: f64 = 1.0 / 16.0;
/// The range of shifts. Below it the shift is lost in round-off, and above it the step.
const SHIFTS: [f64; 2] = [f64::EPSILON, 1e40];
/// The usual ratio of one rung to the next.
const COARSE: f64 = 4.0;
/// The ratio near a stationary point, where negative curvature is followed the faster, the closer the
/// shift is to cancelling it.
const FINE: f64 = std::f64::consts::SQRT_2;
/// The residual below which the rungs are fine.
const FINE_RESIDUAL: f64 = 0.05;
/// The greatest ratio of two shifts in a row.
const LEAP: f64 = 16.0;
/// The failures after which the ladder is climbed in leaps.
const SINGLE_RUNGS: usize = 4;

/// Chooses the shifts to try in a step, after zero has failed.
#[derive(Debug, Clone)]
pub(super) struct Ladder {
    first: f64,
    rung: f64,
    /// The factor by which `first` was last lowered.
    descent: f64,
    /// The positive shifts that have failed in this step.
    failures: usize,
}

impl Ladder {
    pub(super) fn new() -> Self {
        Self { first: FIRST_SHIFT, rung: COARSE, descent: COARSE, failures: 0 }
    }

    /// The shift to try when `failed` has not made the subproblem convex, unless the ladder has ended.
    pub(super) fn above(&mut self, failed: f64) -> Option<f64> {
        if failed == 0.0 {
            return Some(self.first);
        }
        self.failures += 1;
        let factor = match self.failures.checked_sub(SINGLE_RUNGS) {
            None => self.rung,
            Some(0 | 1) => COARSE,
            Some(_) => LEAP,
        };
        Some(factor * failed).filter(|&shift| shift <= SHIFTS[1])
    }

    /// The shift to try when the line search has failed with the shift `failed`.
    pub(super) fn well_above(&mut self, failed: f64) -> Option<f64> {
        self.failures += 1;
        Some((LEAP * failed).max(FIRST_SHIFT).max(self.first)).filter(|&shift| shift <= SHIFTS[1])
    }

    /// Notes that `shift` gave a step, of which the multiple `length` led to `residual`.
    pub(super) fn record(&mut self, shift: f64, length: f64, residual: f64) {
        let failures = std::mem::take(&mut self.failures);
        if shift == 0.0 {
            return;
        }
        self.rung = if length >= 1.0 && residual < FINE_RESIDUAL { FINE } else { COARSE };
        self.descent =
            if failures == 0 { (self.descent * self.descent).clamp(self.rung, LEAP) } else { self.rung };
        let factor = match length {
            1.0.. => 1.0 / self.descent,
            0.25.. => 1.0,
            _ => COARSE,
        };
        self.first = (factor * shift).max(SHIFTS[0]);
    }
}
