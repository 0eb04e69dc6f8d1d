//! The primal-dual active-set method: guess the controls on their bounds, sweep, and guess again.

use super::iterate::{Setting, Variables};
use super::riccati::{Riccati, Role, Task};
use super::subproblem::{Control, Failure, Model};
use crate::shape::Shape;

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

impl Side {
    #[inline(always)]
    fn role(self, control: Control, shifts: &[f64]) -> Role {
        match self {
            Self::Lower => Role::Fixed { step: control.below },
            Self::Upper => Role::Fixed { step: control.above },
            Self::Inside => Role::Free { curvature: control.width * shifts[control.component], slope: 0.0 },
        }
    }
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
        let gradients = model
            .linearization
            .gradients
            .chunks_exact(shape.variables())
            .flat_map(|row| &row[shape.states..]);
        for ((side, control), &gradient) in self.saved.iter_mut().zip(model.controls()).zip(gradients) {
            *side = match [control.below, control.above] {
                [0.0, above] if gradient > 0.0 || above == 0.0 => Side::Lower,
                [_, 0.0] if gradient < 0.0 => Side::Upper,
                _ => Side::Inside,
            };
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
        let shifts = &model.metric.control_shifts[..];
        for ((role, side), control) in riccati.roles.iter_mut().zip(&self.sides).zip(model.controls()) {
            *role = side.role(control, shifts);
        }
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
        let metric = model.metric;
        let mut changes = 0;
        let unknowns = self.sides.iter_mut().zip(&mut riccati.roles).zip(steps).zip(&riccati.multipliers);
        for ((((side, role), &step), multiplier), control) in unknowns.zip(model.controls()) {
            let Control { component, width, below, above } = control;
            let beyond = |excess: f64| excess > 0.0 && excess > TOLERANCE * metric.controls[component];
            let pulls_inward = |inward: f64| {
                let slope = multiplier + width * metric.control_shifts[component] * step;
                inward * slope < -TOLERANCE * metric.gradients[component] * width && below < above
            };
            *side = match *side {
                Side::Inside if beyond(below - step) => Side::Lower,
                Side::Inside if beyond(step - above) => Side::Upper,
                Side::Lower if pulls_inward(1.0) => Side::Inside,
                Side::Upper if pulls_inward(-1.0) => Side::Inside,
                _ => continue,
            };
            *role = side.role(control, &metric.control_shifts);
            changes += 1;
        }
        changes
    }
}
