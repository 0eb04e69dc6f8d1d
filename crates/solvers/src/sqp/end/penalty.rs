//! The units of the terminal constraints, and their weights in the subproblem.

use crate::shape::{Shape, add_scaled, record};
use crate::sqp::dense::jets;
use crate::sqp::iterate::{Iterate, Setting};
use crate::sqp::linearization::Linearization;

/// A unit is renewed when it is off by this factor. Until then the penalty stays one function.
const HYSTERESIS: f64 = 4.0;
/// The share of a weight that the stiffness may use up in a step that meets the constraints.
const STIFFNESS_SHARE: f64 = 0.25;
/// The stiffness grows as the violation falls, down to this. More would cost digits in the sweeps.
const LEAST_VIOLATION: f64 = 1e-4;
/// The factor on the weights that makes a subproblem as good as rigid.
const RIGID: f64 = 1e15;
/// The fraction of its unit that stands in for the terms of a constraint, if they vanish.
const VANISHING: f64 = 1e-7;

/// How firmly a subproblem holds to the linearized constraints.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::sqp) enum Grip {
    /// It misses them where that saves more than their price.
    Elastic,
    /// It meets them at nearly any price.
    Rigid,
    /// The same, and with the greatest stiffness, however far from the target.
    Stiff,
}

/// The penalty on the terminal constraints.
#[derive(Debug, Clone)]
pub(in crate::sqp) struct Penalty {
    /// The natural size of each constraint.
    pub(in crate::sqp) units: Vec<f64>,
    /// The size of the terms of each constraint.
    pub(in crate::sqp) sizes: Vec<f64>,
    /// What a violation of one unit costs.
    pub(in crate::sqp) price: f64,
    pub(in crate::sqp) grip: Grip,
    /// The violation at the iterate.
    pub(in crate::sqp) violation: f64,
}

impl Penalty {
    pub(in crate::sqp) fn new(setting: &Setting) -> Self {
        let zeros = vec![0.0; setting.ends];
        Self { units: zeros.clone(), sizes: zeros, price: 0.0, grip: Grip::Stiff, violation: 0.0 }
    }

    /// Moves on to a new iterate, whose controls have these `ranges`.
    pub(in crate::sqp) fn update(
        &mut self,
        setting: &Setting,
        iterate: &Iterate,
        linearization: &Linearization,
        ranges: &[f64],
    ) {
        let last = iterate.variables.arguments(setting).1;
        for (i, jet) in jets(&iterate.ends, last.len()).enumerate() {
            let magnitudes =
                linearization.magnitudes.iter().zip(last).map(|(peak, last)| peak.max(last.abs()));
            let terms: f64 = magnitudes.zip(jet.gradient).map(|(size, slope)| size * slope.abs()).sum();
            let mut unit = terms.max(jet.value.abs());
            let reach = reach(setting, linearization, jet.gradient, ranges);
            if unit < 1.0 {
                // States that rest at zero have no size yet. Unstable ones can be moved too far to tell.
                unit = unit.max(reach.min(1.0));
            } else if reach > VANISHING * unit {
                // An offset, as of a temperature in kelvins, says nothing about how far a state moves.
                unit = unit.min((HYSTERESIS * reach).max(jet.value.abs()));
            }
            unit = if unit > f64::MIN_POSITIVE.sqrt() { unit } else { 1.0 };
            if !(1.0 / HYSTERESIS..HYSTERESIS).contains(&(self.units[i] / unit)) {
                self.units[i] = unit;
            }
            self.sizes[i] = terms.max(VANISHING * unit);
        }
        self.violation = self.measure(iterate.misses());
    }

    /// The ℓ₁ norm of the constraints' `values`, in their units.
    pub(in crate::sqp) fn measure(&self, values: impl Iterator<Item = f64>) -> f64 {
        values.zip(&self.units).map(|(value, unit)| value.abs() / unit).sum()
    }

    /// The largest of `multipliers`, as a price.
    pub(in crate::sqp) fn price_of(&self, multipliers: impl Iterator<Item = f64>) -> f64 {
        multipliers.zip(&self.units).map(|(multiplier, unit)| multiplier.abs() * unit).fold(0.0, f64::max)
    }

    /// wᵢ.
    pub(in crate::sqp) fn weight(&self, i: usize) -> f64 {
        self.price / self.units[i] * if self.grip == Grip::Elastic { 1.0 } else { RIGID }
    }

    /// ρᵢ in the term ½ρᵢ(cᵢ′δx)², which is constant where the constraints hold. With it the Hessian
    /// need only be positive on their null space.
    pub(in crate::sqp) fn stiffness(&self, i: usize) -> f64 {
        let violation =
            if self.grip == Grip::Stiff { LEAST_VIOLATION } else { self.violation.max(LEAST_VIOLATION) };
        STIFFNESS_SHARE * self.price / (violation * self.units[i].powi(2))
    }
}

/// How far the controls, within their `ranges`, move a function of x_N with this `gradient`.
fn reach(setting: &Setting, linearization: &Linearization, gradient: &[f64], ranges: &[f64]) -> f64 {
    let (shape, n) = (setting.dimensions, gradient.len());
    let (mut adjoint, mut change, mut reach) = (gradient.to_vec(), vec![0.0; shape.variables()], 0.0);
    for k in (0..setting.intervals()).rev() {
        change.fill(0.0);
        let rows = record(&linearization.jacobians, k, shape.jacobian_len()).chunks_exact(shape.variables());
        adjoint.iter().zip(rows).for_each(|(&adjoint, row)| add_scaled(&mut change, adjoint, row));
        add_scaled(&mut adjoint, 1.0, &change);
        reach += change[n..].iter().zip(ranges).map(|(slope, range)| slope.abs() * range).sum::<f64>();
    }
    reach
}
