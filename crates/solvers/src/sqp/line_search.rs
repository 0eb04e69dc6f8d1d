//! The ℓ₁ merit function: the objective plus, for each state, a weight times the ℓ₁ norm of its defects.

use super::iterate::{Iterate, Setting, Variables, largest_sums, moved};
use super::riccati::{Quadratic, Riccati, Task};
use super::shape::{add_dot, add_scaled, with_shape};
use super::subproblem::Model;

/// The fraction of the predicted decrease that a step must achieve.
const ARMIJO: f64 = 1e-4;
/// The factor by which a weight exceeds the sup norm of its adjoint.
const WEIGHT_MARGIN: f64 = 1.5;
/// The round-off in the objective, relative to the size of its terms.
const OBJECTIVE_NOISE: f64 = 64.0 * f64::EPSILON;
/// The least and the greatest factor by which a rejected step is shortened.
const BACKTRACK: [f64; 2] = [0.1, 0.5];

/// The merit function along one step.
#[derive(Debug, Clone)]
pub(super) struct Merit {
    weights: Vec<f64>,
    /// The weights of the last accepted step.
    accepted_weights: Vec<f64>,
    value: f64,
    slope: f64,
    noise: f64,
    /// The second-order correction. It takes no memory until it is used.
    correction: Variables,
}

impl Merit {
    pub(super) fn new(setting: &Setting) -> Self {
        let weights = vec![0.0; setting.dimensions.states];
        let correction = Variables::default();
        Self { accepted_weights: weights.clone(), weights, value: 0.0, slope: 0.0, noise: 0.0, correction }
    }

    /// Chooses the weights for `step`, and tells whether it then leads downhill, up to round-off.
    pub(super) fn aim(&mut self, model: Model, step: &Variables) -> bool {
        let (iterate, intervals) = (model.iterate, model.setting.intervals());
        let objective_slope = with_shape!(model.setting.dimensions, |shape| {
            largest_sums(shape, &iterate.variables.adjoints, &step.adjoints, &mut self.weights);
            model.linearization.objective_slope(shape, intervals, step)
        });
        for (weight, accepted) in self.weights.iter_mut().zip(&self.accepted_weights) {
            // Weights fall, or one poor early adjoint would keep all later steps short; but not at once.
            let needed = WEIGHT_MARGIN * *weight;
            *weight = needed.max(needed.sqrt() * accepted.sqrt());
        }
        let penalty = self.penalty(iterate);
        self.value = iterate.objective + penalty;
        self.slope = objective_slope - penalty;
        let defect_noise = f64::EPSILON * add_dot(0.0, &self.weights, &model.linearization.magnitudes);
        self.noise = OBJECTIVE_NOISE * iterate.objective_size + intervals as f64 * defect_noise;
        self.slope <= self.noise
    }

    /// Keeps the weights for the steps to come.
    pub(super) fn accept(&mut self) {
        self.accepted_weights.copy_from_slice(&self.weights);
    }

    fn penalty(&self, iterate: &Iterate) -> f64 {
        add_dot(0.0, &self.weights, &iterate.violations)
    }

    /// The merit of `iterate`.
    pub(super) fn of(&self, iterate: &Iterate) -> f64 {
        iterate.objective + self.penalty(iterate)
    }

    /// Armijo's test of the `trial` at `length`.
    pub(super) fn admits(&self, trial: &Iterate, length: f64) -> bool {
        self.of(trial) <= self.value + ARMIJO * length * self.slope.min(0.0) + self.noise
    }

    /// The length to try after `length` gave the merit `rejected`: the minimum of the parabola through it.
    pub(super) fn shorten(&self, length: f64, rejected: f64) -> f64 {
        let decrease = -self.slope * length;
        let factor = 0.5 * decrease / (rejected - self.value + decrease);
        length * if factor > 0.0 { factor.clamp(BACKTRACK[0], BACKTRACK[1]) } else { BACKTRACK[1] }
    }

    /// Removes from `trial` the defects that the curvature of the dynamics has caused, to first order.
    /// They can make the merit reject good steps, even near a solution (the Maratos effect).
    /// Tells whether there is a new trial with finite values.
    pub(super) fn correct(
        &mut self,
        model: Model,
        riccati: &mut Riccati,
        trial: &mut Iterate,
        length: f64,
    ) -> bool {
        let setting = model.setting;
        if self.penalty(trial) <= (1.0 - length) * self.penalty(model.iterate) + self.noise {
            return false;
        }
        if self.correction.controls.is_empty() {
            self.correction = Variables::zero(setting);
        }
        add_scaled(&mut trial.values, length - 1.0, &model.iterate.values);
        let quadratic = Quadratic { values: &trial.values, ..model.quadratic() };
        if riccati.sweep(quadratic, Task::CloseDefects, &mut self.correction).is_err() {
            return false;
        }
        add_scaled(&mut trial.variables.states, 1.0, &self.correction.states);
        for (index, control) in trial.variables.controls.iter_mut().enumerate() {
            *control =
                moved(*control, self.correction.controls[index], setting.lower[index], setting.upper[index]);
        }
        trial.evaluate(setting)
    }
}
