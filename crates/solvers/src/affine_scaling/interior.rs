//! The inside of the box, as floating point has it.

/// The least distance to a bound at 0. Its square and its reciprocal's are still finite.
const LEAST_GAP: f64 = 1e-100;
/// A start is kept this fraction of the box's width from its bounds, or of their size if that is less.
const START_MARGIN: f64 = 1e-2;

/// The least and the greatest value that each unknown may take: one rounding unit inside its
/// bounds. Steps that would round onto a bound stop here, so that d stays positive.
pub(super) struct Interior {
    pub lowest: Vec<f64>,
    pub highest: Vec<f64>,
}

impl Interior {
    pub(super) fn new((lower, upper): (&[f64], &[f64])) -> Self {
        let inside = |(&lower, &upper): (&f64, &f64)| {
            let lowest = if lower.is_finite() { lower.next_up().max(lower + LEAST_GAP) } else { lower };
            let highest = if upper.is_finite() { upper.next_down().min(upper - LEAST_GAP) } else { upper };
            if lowest < highest { (lowest, highest) } else { (lower, lower) }
        };
        let (lowest, highest) = lower.iter().zip(upper).map(inside).unzip();
        Self { lowest, highest }
    }

    /// Whether the bounds of unknown `index` leave it no room.
    pub(super) fn is_fixed(&self, index: usize) -> bool {
        self.lowest[index] == self.highest[index]
    }

    /// Moves the entries of `start` that are on or outside a bound inside, and counts them.
    pub(super) fn admit(&self, start: &mut [f64]) -> usize {
        let mut moved = 0;
        for (index, value) in start.iter_mut().enumerate() {
            let (lowest, highest) = (self.lowest[index], self.highest[index]);
            if self.is_fixed(index) {
                *value = lowest;
            } else if *value < lowest || *value > highest {
                let (bound, inwards) = if *value < lowest { (lowest, 1.0) } else { (highest, -1.0) };
                let margin = START_MARGIN * (highest - lowest).min(bound.abs().max(1.0));
                *value = bound + inwards * margin;
                moved += 1;
            }
        }
        moved
    }

    /// Cuts each entry of `step` where it would take `point` outside, and lists those that were cut.
    pub(super) fn project(&self, point: &[f64], step: &mut [f64]) -> Vec<usize> {
        let mut cut = Vec::new();
        for (index, step) in step.iter_mut().enumerate() {
            let inside = step.clamp(self.lowest[index] - point[index], self.highest[index] - point[index]);
            if std::mem::replace(step, inside) != inside {
                cut.push(index);
            }
        }
        cut
    }

    /// Drops the entries of `direction` that press on a bound already reached, and returns the
    /// longest multiple of the rest that stays inside.
    pub(super) fn reach(&self, point: &[f64], direction: &mut [f64]) -> f64 {
        let mut reach = f64::INFINITY;
        for (index, entry) in direction.iter_mut().enumerate().filter(|(_, entry)| **entry != 0.0) {
            let room = if *entry > 0.0 { self.highest[index] } else { self.lowest[index] } - point[index];
            if room == 0.0 {
                *entry = 0.0;
            } else {
                reach = reach.min(room / *entry);
            }
        }
        reach
    }

    /// `point` + `step`, kept inside against rounding.
    pub(super) fn advance(&self, point: &[f64], step: &[f64]) -> Vec<f64> {
        (0..point.len()).map(|i| (point[i] + step[i]).clamp(self.lowest[i], self.highest[i])).collect()
    }
}
