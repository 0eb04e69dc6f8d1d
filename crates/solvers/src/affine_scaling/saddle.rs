//! The search for negative curvature of the model, which tells a saddle from a minimizer.

use super::model::Model;
use crate::krylov::{Ending, System, conjugate_gradients, least_eigenpair};

/// CG cannot reduce a residual's part in a negative eigenspace. A random one has about n^-½ of its
/// length there, so this reduction rules such a space out on meshes of up to 10⁸ unknowns or so.
const CONCLUSIVE_REDUCTION: f64 = 1e-5;
const MOST_PROBING_ITERATIONS: usize = 100;
const PRODUCT_ACCURACY: f64 = 1e-6;
/// The first direction found is barely negative, and rough. These Lanczos steps bring it near the
/// eigenfunction, which is the same on every mesh.
const REFINING_STEPS: usize = 25;
const REFINING_TOLERANCE: f64 = 1e-3;
/// Eigenvalues of the preconditioned model above this count as zero.
const SIGNIFICANTLY_NEGATIVE: f64 = -1e-5;

impl Model<'_> {
    pub(super) fn negative_curvature(&mut self) -> Option<Vec<f64>> {
        let root: Vec<f64> = self.scaled.inverse_diagonal.iter().map(|entry| entry.sqrt()).collect();
        let divided = |value: f64, root: f64| if root > 0.0 { value / root } else { 0.0 };
        let mut random = fastrand::Rng::with_seed(1);
        // White noise, with a mean: the smoothest functions are the likeliest to be concave.
        let probe: Vec<f64> =
            self.weights.iter().map(|weight| weight.sqrt() * (random.f64() - 0.25)).collect();
        let radius = std::mem::replace(&mut self.radius, f64::INFINITY);
        self.accuracy = PRODUCT_ACCURACY;
        let (_, ending) = conjugate_gradients(
            self,
            &probe,
            CONCLUSIVE_REDUCTION,
            MOST_PROBING_ITERATIONS,
            &mut vec![0.0; root.len()],
        );
        self.radius = radius;
        let Ending::NegativeCurvature(direction) = ending else { return None };

        let rooted = |vector: &[f64]| -> Vec<f64> {
            vector.iter().zip(&root).map(|(entry, root)| entry * root).collect()
        };
        let start: Vec<f64> =
            direction.iter().zip(&root).map(|(&entry, &root)| divided(entry, root)).collect();
        let mut multiply = |vector: &[f64], product: &mut [f64]| {
            self.multiply(&rooted(vector), product);
            product.iter_mut().zip(&root).for_each(|(entry, root)| *entry *= root);
        };
        let pair = least_eigenpair(&mut multiply, &start, REFINING_TOLERANCE, REFINING_STEPS)?;
        (pair.value < SIGNIFICANTLY_NEGATIVE).then(|| rooted(&pair.vector))
    }
}
