//! The model's matrix B.

use faer::{MatRef, Side};

use super::linearization::all_finite;
use super::problem::product;
use super::{Inflation, Options, RegionNorm};
use crate::vector::{add_scaled, dot, scale};

/// Powell's damping keeps at least this part of the curvature along a step.
const DAMPING: f64 = 0.2;
/// A negative eigenvalue below this part of the norm is rounding.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// A symmetric matrix other than 0.
pub(super) struct Matrix {
    pub entries: Vec<f64>,
    /// The spectral norm.
    pub norm: f64,
    /// The matrix without its negative eigenvalues, if it has any.
    convexified: Option<Vec<f64>>,
}

impl Matrix {
    /// `base` with the inflation that is due after `steps` steps; `None` if that is 0 or not finite.
    pub(super) fn new(base: &[f64], options: &Options, steps: usize) -> Option<Self> {
        let (mut entries, order) = (base.to_vec(), base.len().isqrt());
        let growth = match options.inflation {
            Inflation::None => 0.0,
            Inflation::Linear => steps as f64,
            Inflation::Geometric => (steps as f64).exp2() - 1.0,
        };
        entries.iter_mut().step_by(order + 1).for_each(|entry| *entry += options.inflation_size * growth);
        let pairs = eigenpairs(&entries, order)?;
        let norm = pairs.iter().map(|pair| pair.0.abs()).fold(0.0, f64::max);
        let convexified = pairs.iter().any(|pair| pair.0 < -ROUNDING * norm).then(|| {
            let mut convex = vec![0.0; entries.len()];
            pairs.iter().for_each(|(value, vector)| add_square(&mut convex, value.max(0.0), vector));
            convex
        });
        (norm > 0.0).then_some(Self { entries, norm, convexified })
    }

    pub(super) fn convex(&self) -> &[f64] {
        self.convexified.as_ref().unwrap_or(&self.entries)
    }

    pub(super) fn is_indefinite(&self) -> bool {
        self.convexified.is_some()
    }
}

/// The eigenvalues of a symmetric matrix, each with its unit vector; `None` if it is not finite.
pub(super) fn eigenpairs(matrix: &[f64], order: usize) -> Option<Vec<(f64, Vec<f64>)>> {
    if !all_finite(matrix) {
        return None;
    }
    if order == 1 {
        return Some(vec![(matrix[0], vec![1.0])]);
    }
    let eigen = MatRef::from_row_major_slice(matrix, order, order).self_adjoint_eigen(Side::Lower).ok()?;
    Some((0..order).map(|k| (eigen.S()[k], eigen.U().col(k).iter().copied().collect())).collect())
}

/// `matrix` += `factor` · vvᵀ.
fn add_square(matrix: &mut [f64], factor: f64, vector: &[f64]) {
    matrix
        .chunks_mut(vector.len())
        .zip(vector)
        .for_each(|(row, entry)| add_scaled(row, factor * entry, vector));
}

/// The damped BFGS update for a `step` over which the gradient had this `change`. A matrix of zeros
/// first becomes the multiple of the identity that fits them in size.
pub(super) fn update_bfgs(matrix: &mut [f64], step: &[f64], mut change: Vec<f64>) {
    if matrix.iter().all(|&entry| entry == 0.0) {
        let size = RegionNorm::Two.of(&change) / RegionNorm::Two.of(step);
        matrix.iter_mut().step_by(step.len() + 1).for_each(|entry| *entry = size);
    }
    let image = product(matrix, step);
    let (modelled, observed) = (dot(step, &image), dot(step, &change));
    if modelled <= 0.0 {
        return;
    }
    if observed < DAMPING * modelled {
        let trust = (1.0 - DAMPING) * modelled / (modelled - observed);
        scale(&mut change, trust);
        add_scaled(&mut change, 1.0 - trust, &image);
    }
    add_square(matrix, -modelled.recip(), &image);
    add_square(matrix, dot(step, &change).recip(), &change);
}
