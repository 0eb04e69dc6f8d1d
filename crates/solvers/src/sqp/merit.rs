//! The ℓ₁ merit function: the objective plus, for each state, a weight times the ℓ₁ norm of its defects.

use super::iterate::{Iterate, Setting, Variables, largest_sums};
use super::shape::{add_dot, with_shape};
use super::subproblem::Model;

/// The fraction of the predicted decrease that a step must achieve.
const ARMIJO: f64 = 0.1;
/// The factor by which a weight exceeds the sup norm of its adjoint.
const WEIGHT_MARGIN: f64 = 1.5;
/// The round-off in the objective, relative to the size of its terms.
const OBJECTIVE_NOISE: f64 = 64.0 * f64::EPSILON;
/// The most by which the weights are raised to make a step of negative curvature lead downhill.
const GREATEST_RAISE: f64 = 20.0;

/// The merit function along one step.
#[derive(Debug, Clone)]
pub(super) struct Merit {
    weights: Vec<f64>,
    /// The weights of the last accepted step.
    accepted_weights: Vec<f64>,
    value: f64,
    slope: f64,
    noise: f64,
}

impl Merit {
    pub(super) fn new(setting: &Setting) -> Self {
        let weights = vec![0.0; setting.dimensions.states];

        Self { accepted_weights: weights.clone(), weights, value: 0.0, slope: 0.0, noise: 0.0 }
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
        let raise = 2.0 * objective_slope / self.penalty(iterate);
        if (2.0..GREATEST_RAISE).contains(&raise) {
            self.weights.iter_mut().for_each(|weight| *weight *= raise);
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

    /// Whether `trial` is better than `rival` by more than round-off.
    pub(super) fn prefers(&self, trial: &Iterate, rival: &Iterate) -> bool {
        self.of(trial) < self.of(rival) - self.noise
    }
}
