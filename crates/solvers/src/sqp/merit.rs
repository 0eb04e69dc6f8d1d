//! The ℓ₁ merit function: the objective plus, for each state, a weight times the ℓ₁ norm of its defects,
//! plus the weighted terminal constraints.

use super::iterate::{Iterate, Setting, Variables, largest_sums};
use super::subproblem::Model;
use crate::shape::{add_dot, with_shape};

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
    /// The weights of the terminal constraints.
    end_weights: Vec<f64>,
    /// The same as a price, now and in the last accepted step.
    price: f64,
    accepted_price: f64,
    value: f64,
    slope: f64,
    noise: f64,
}

impl Merit {
    pub(super) fn new(setting: &Setting) -> Self {
        let weights = vec![0.0; setting.dimensions.states];

        Self {
            accepted_weights: weights.clone(),
            weights,
            end_weights: vec![0.0; setting.ends],
            price: 0.0,
            accepted_price: 0.0,
            value: 0.0,
            slope: 0.0,
            noise: 0.0,
        }
    }

    /// Chooses the weights for `step`, and tells whether it then leads downhill, up to round-off. The step
    /// leaves the linearized terminal constraints at `left_over`.
    pub(super) fn aim(&mut self, model: Model, step: &Variables, left_over: &[f64]) -> bool {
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
        let elastic = left_over.iter().any(|&left| left != 0.0);
        self.weigh_ends(model, step, elastic);
        let raise = 2.0 * objective_slope / self.penalty(iterate);
        if !elastic && (2.0..GREATEST_RAISE).contains(&raise) {
            self.weights.iter_mut().chain(&mut self.end_weights).for_each(|weight| *weight *= raise);
        }
        let penalty = self.penalty(iterate);
        self.value = iterate.objective + penalty;
        self.slope = objective_slope - penalty + self.end_penalty(left_over.iter().copied());
        let defect_noise = f64::EPSILON * add_dot(0.0, &self.weights, &model.linearization.magnitudes);
        self.noise = OBJECTIVE_NOISE * iterate.objective_size + intervals as f64 * defect_noise;
        self.noise += OBJECTIVE_NOISE * self.end_penalty(model.metric.penalty.sizes.iter().copied());
        self.slope <= self.noise
    }

    /// An `elastic` step is downhill for the subproblem's own price. Others need only outbid the multipliers.
    fn weigh_ends(&mut self, model: Model, step: &Variables, elastic: bool) {
        let penalty = &model.metric.penalty;
        let multipliers = model.iterate.variables.multipliers.iter().zip(&step.multipliers);
        let needed = WEIGHT_MARGIN * penalty.price_of(multipliers.map(|(old, change)| old + change));
        self.price =
            if elastic { penalty.price } else { needed.max(needed.sqrt() * self.accepted_price.sqrt()) };
        self.end_weights
            .iter_mut()
            .zip(&penalty.units)
            .for_each(|(weight, unit)| *weight = self.price / unit);
    }

    fn end_penalty(&self, misses: impl Iterator<Item = f64>) -> f64 {
        misses.zip(&self.end_weights).map(|(miss, weight)| weight * miss.abs()).sum()
    }

    /// Keeps the weights for the steps to come.
    pub(super) fn accept(&mut self) {
        self.accepted_weights.copy_from_slice(&self.weights);
        self.accepted_price = self.price;
    }

    fn penalty(&self, iterate: &Iterate) -> f64 {
        add_dot(self.end_penalty(iterate.misses()), &self.weights, &iterate.violations)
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
