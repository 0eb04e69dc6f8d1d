//! The primal-dual active-set method: guess the controls on their bounds, sweep, and guess again.

use super::iterate::{Setting, Variables};
use super::riccati::{Riccati, Role, Task};
use super::shape::Shape;
use super::subproblem::{Failure, Model};

/// The sweeps in a row that may fail to bring the number of changes to a new low.
const PATIENCE: usize = 3;
/// Relative violations below this are round-off, and change no side.
const TOLERANCE: f64 = 64.0 * f64::EPSILON;

/// Where a control is taken to lie.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Inside,
    Upper,
}

/// A guess of the active set, and the last one that proved right.
#[derive(Debug, Clone)]
pub(super) struct ActiveSet {
    pub(super) sides: Vec<Side>,
    saved: Vec<Side>,
}

impl ActiveSet {
    pub(super) fn new(setting: &Setting) -> Self {
        let sides = vec![Side::Inside; setting.lower.len()];
        Self { saved: sides.clone(), sides }
    }

    /// Makes the first guess: the controls that the gradient holds against a bound.
    pub(super) fn start(&mut self, model: Model) {
        let shape = model.setting.dimensions;
        for (k, sides) in self.saved.chunks_exact_mut(shape.controls).enumerate() {
            for (j, side) in sides.iter_mut().enumerate() {
                let gradient = model.linearization.gradients[k * shape.variables() + shape.states + j];
                *side = match model.room(k * shape.controls + j) {
                    [0.0, above] if gradient > 0.0 || above == 0.0 => Side::Lower,
                    [_, 0.0] if gradient < 0.0 => Side::Upper,
                    _ => Side::Inside,
                };
            }
        }
    }

    pub(super) fn is_free(&self, index: usize) -> bool {
        self.saved[index] == Side::Inside
    }

    pub(super) fn save(&mut self) {
        self.saved.copy_from_slice(&self.sides);
    }

    pub(super) fn restore(&mut self) {
        self.sides.copy_from_slice(&self.saved);
    }

    /// Sweeps until the guess reproduces itself, and `step` is therefore a solution.
    pub(super) fn settle(
        &mut self,
        model: Model,
        riccati: &mut Riccati,
        max_sweeps: usize,
        step: &mut Variables,
    ) -> Result<(), Failure> {
        model.for_each_control(|index, j, width| {
            riccati.roles[index] = role(model, self.sides[index], index, j, width);
        });
        let (mut fewest, mut idle_sweeps) = (usize::MAX, 0);
        for _ in 0..max_sweeps {
            riccati.sweep(model, Task::Factorize, step)?;
            let changes = self.revise(model, riccati, &step.controls);
            if changes == 0 {
                return Ok(());
            }
            idle_sweeps = if changes < fewest { 0 } else { idle_sweeps + 1 };
            fewest = fewest.min(changes);
            if idle_sweeps == PATIENCE {
                break;
            }
        }
        Err(Failure::Unsettled)
    }

    /// Fixes the controls that left their bounds, frees those that pull inward, and counts both.
    fn revise(&mut self, model: Model, riccati: &mut Riccati, steps: &[f64]) -> usize {
        let mut changes = 0;
        model.for_each_control(|index, j, width| {
            let [below, above] = model.room(index);
            let overshoot = TOLERANCE * model.metric.controls[j];
            let pull = TOLERANCE * model.metric.gradients[j] * width;
            let multiplier =
                riccati.multipliers[index] + width * model.metric.control_shifts[j] * steps[index];
            let side = match self.sides[index] {
                Side::Inside if steps[index] < below - overshoot => Side::Lower,
                Side::Inside if steps[index] > above + overshoot => Side::Upper,
                Side::Lower if multiplier < -pull && below < above => Side::Inside,
                Side::Upper if multiplier > pull && below < above => Side::Inside,
                _ => return,
            };
            self.sides[index] = side;
            riccati.roles[index] = role(model, side, index, j, width);
            changes += 1;
        });
        changes
    }
}

#[inline]
fn role(model: Model, side: Side, index: usize, component: usize, width: f64) -> Role {
    match side {
        Side::Lower => Role::Fixed { step: model.room(index)[0] },
        Side::Upper => Role::Fixed { step: model.room(index)[1] },
        Side::Inside => Role::Free { curvature: width * model.metric.control_shifts[component], slope: 0.0 },
    }
}
