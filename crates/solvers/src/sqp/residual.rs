//! The criticality measure: a componentwise backward error of the optimality system.
//!
//! Each equation's sup norm is divided by the size of its own terms. So the measure does not change
//! with the unit of the objective, of time, or of any state or control.

use super::iterate::{Setting, Variables};
use super::linearization::{Equation, Linearization};
use crate::shape::{Shape, raise};

/// An equation whose terms all vanish at the solution has no size of its own. It keeps this fraction
/// of the size that it once had.
const MEMORY: f64 = 1e-7;

/// An equation's sensitivity counts toward its size, since the terms of a gradient may cancel inside the
/// formula. Beyond the size of the terms only this part does, or a heavy penalty would hide them.
const SENSITIVITY_SHARE: f64 = 1e-4;

/// The relative round-off that evaluating a long formula may cause.
const EVALUATION_ERROR: f64 = 1e3 * f64::EPSILON;
/// The relative round-off that a formula's arguments may have gathered.
const ARGUMENT_ERROR: f64 = 32.0 * f64::EPSILON;

/// What the errors of an iterate are measured against.
#[derive(Debug, Clone)]
pub(super) struct Scales {
    /// One for each of `Linearization::equations`.
    equations: Vec<f64>,
    largest_equations: Vec<f64>,
    /// The size of each control.
    pub(super) controls: Vec<f64>,
    /// The greatest size that each control has had.
    pub(super) largest_controls: Vec<f64>,
    /// The residual that round-off alone may cause.
    pub(super) floor: f64,
    states: usize,
}

impl Scales {
    pub(super) fn new(setting: &Setting) -> Self {
        let (states, controls) = (setting.dimensions.states, setting.dimensions.controls);
        let (equations, controls) = (vec![0.0; 3 * states + controls], vec![0.0; controls]);
        Self {
            largest_equations: equations.clone(),
            equations,
            largest_controls: controls.clone(),
            controls,
            floor: EVALUATION_ERROR,
            states,
        }
    }

    /// The size of the terms in each control's derivative of the Lagrangian, divided by h.
    pub(super) fn gradients(&self) -> &[f64] {
        &self.equations[2 * self.states..][..self.controls.len()]
    }

    /// Moves on to a new iterate.
    pub(super) fn update(&mut self, linearization: &Linearization) {
        let n = self.states;
        for (j, &size) in linearization.magnitudes[n..].iter().enumerate() {
            // A gradient that fades only because its control runs away, as in −log u, is not vanishing.
            let largest = &mut self.largest_controls[j];
            self.largest_equations[2 * n + j] *= largest.max(1.0) / largest.max(size).max(1.0);
            raise(largest, size);
            self.controls[j] = size.max(MEMORY * largest.min(1.0));
        }

        self.floor = EVALUATION_ERROR;
        for group in [0..n, n..self.equations.len()] {
            let peak = linearization.equations[group.clone()].iter().map(size_of).fold(0.0, f64::max);
            for index in group {
                let equation = &linearization.equations[index];
                let size = size_of(equation);
                raise(&mut self.largest_equations[index], size);
                // The cap keeps a start that was huge from excusing the errors of later iterates.
                let remembered = MEMORY * self.largest_equations[index].min(peak.max(1.0));
                let noise = MEMORY * f64::EPSILON * peak;
                self.equations[index] = size.max(remembered).max(noise).max(f64::MIN_POSITIVE);
                raise(&mut self.floor, ARGUMENT_ERROR * equation.sensitivity / self.equations[index]);
            }
        }
    }

    /// The residual at the point `at` of `linearization`, but for the controls that are `coupled`.
    pub(super) fn residual(
        &self,
        setting: &Setting,
        at: &Variables,
        linearization: &Linearization,
        coupled: &[bool],
    ) -> f64 {
        let shape = setting.dimensions;
        let mut residual = 0.0;
        for (equation, scale) in linearization.equations.iter().zip(&self.equations) {
            raise(&mut residual, equation.error / scale);
        }
        for (j, (gradient_scale, control_scale)) in self.gradients().iter().zip(&self.controls).enumerate() {
            for (k, width) in setting.widths.iter().enumerate() {
                let gradient = linearization.gradients[k * shape.variables() + shape.states + j];
                let index = k * shape.controls + j;
                let bound = if gradient > 0.0 { setting.lower[index] } else { setting.upper[index] };
                let room = (at.controls[index] - bound).abs();
                if room > residual * control_scale
                    && gradient.abs() > residual * gradient_scale * width
                    && coupled.get(index) != Some(&true)
                {
                    residual = (gradient.abs() / width / gradient_scale).min(room / control_scale);
                }
            }
        }
        residual
    }
}

fn size_of(&Equation { size, sensitivity, .. }: &Equation) -> f64 {
    size + sensitivity.min(size).max(SENSITIVITY_SHARE * sensitivity)
}
