//! Finds a direction in which the energy curves downward.

use super::form::Form;
use crate::Norm;
use crate::bounded::Curvature;
use crate::krylov::{Ending, System, conjugate_gradients};
use crate::vector::{dot, scale};

const MOST_PRODUCTS: usize = 30;
/// CG cannot reach this accuracy past a negative eigenvalue that the probe has a part in.
pub(super) const ACCURACY: f64 = 1e-6;
/// Curvature below this fraction of the diagonal's is round-off.
const FLAT: f64 = 100.0 * f64::EPSILON;

/// A right side without any symmetry, and with smooth parts that do not fade as the mesh is refined.
pub(super) fn probe(weights: &[f64]) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(1);
    let ramp = |i: usize| i as f64 / weights.len() as f64;
    weights.iter().enumerate().map(|(i, weight)| weight * (ramp(i) + random.f64())).collect()
}

/// A direction of negative curvature with the size of `point`, or of 1. A damped system that is
/// positive definite must have been prepared.
pub(super) fn negative_curvature(form: &mut Form<'_>, point: &[f64]) -> Option<Vec<f64>> {
    let (probe, mut product) = (probe(form.problem().weights()), vec![0.0; point.len()]);
    let mut system = Undamped(form);
    let (_, ending) = conjugate_gradients(&mut system, &probe, ACCURACY, MOST_PRODUCTS, &mut product);
    let Ending::NegativeCurvature(mut direction) = ending else { return None };
    let factor = Norm::Sup.of(point).max(1.0) / Norm::Sup.of(&direction);
    scale(&mut direction, factor);
    system.multiply(&direction, &mut product);
    let noise = FLAT * Norm::L2(&form.stiffness(0.0)).of(&direction).powi(2);
    (dot(&direction, &product) < -noise).then_some(direction)
}

/// The Hessian, preconditioned by the damped one.
struct Undamped<'s, 'a>(&'s mut Form<'a>);

impl System for Undamped<'_, '_> {
    fn multiply(&mut self, direction: &[f64], product: &mut [f64]) {
        self.0.problem_mut().hessian_product(Curvature::Exact, ACCURACY, direction, product);
    }

    fn precondition(&mut self, residual: &[f64], correction: &mut [f64]) {
        correction.fill(0.0);
        if !self.0.solve(residual, ACCURACY, correction) {
            correction.fill(0.0);
        }
    }

    fn size(&self, correction: &[f64]) -> f64 {
        Norm::L2(self.0.problem().weights()).of(correction)
    }
}
