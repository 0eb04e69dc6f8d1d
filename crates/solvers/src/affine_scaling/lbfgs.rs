//! Limited-memory BFGS in a weighted inner product, kept as a matrix to multiply by.

use std::collections::VecDeque;

use crate::vector::{add_scaled, dot, scale};

/// Pairs whose step and change of gradient are closer to orthogonal than this cosine are skipped,
/// which keeps the operator bounded and positive definite.
const LEAST_COSINE: f64 = 1e-6;

/// B = θW + Σ (yyᵀ − bbᵀ), with W the weights, y a change of derivative, and b the step s times
/// the B before it; y and b are normalized so that yᵀs and bᵀs are the roots of what they were.
pub(super) struct Lbfgs {
    memory: usize,
    /// θ.
    base: f64,
    pairs: VecDeque<Pair>,
}

struct Pair {
    step: Vec<f64>,
    gained: Vec<f64>,
    lost: Vec<f64>,
}

impl Lbfgs {
    pub(super) fn new(memory: usize, base: f64) -> Self {
        Self { memory, base, pairs: VecDeque::new() }
    }

    pub(super) fn base(&self) -> f64 {
        self.base
    }

    pub(super) fn multiply(&self, weights: &[f64], direction: &[f64], product: &mut [f64]) {
        self.multiply_with(self.pairs.len(), weights, direction, product);
    }

    /// Learns that `step` changed the derivative by `change`.
    pub(super) fn update(&mut self, weights: &[f64], step: Vec<f64>, mut change: Vec<f64>) {
        let overlap = dot(&step, &change);
        let step_square: f64 = step.iter().zip(weights).map(|(step, weight)| step * step * weight).sum();
        let change_square: f64 =
            change.iter().zip(weights).map(|(change, weight)| change * change / weight).sum();
        if !overlap.is_normal() || overlap < LEAST_COSINE * (step_square * change_square).sqrt() {
            return;
        }
        // The mean curvature along the step. The usual ‖y‖²/⟨y, s⟩ is led by the few large eigenvalues
        // of a control problem, and takes several times the steps.
        self.base = overlap / step_square;
        if self.pairs.len() == self.memory {
            self.pairs.pop_front();
        }
        scale(&mut change, overlap.sqrt().recip());
        self.pairs.push_back(Pair { lost: vec![0.0; step.len()], step, gained: change });

        // Each b depends on θ and on the pairs before it, and both have changed.
        for index in 0..self.pairs.len() {
            let mut lost = std::mem::take(&mut self.pairs[index].lost);
            self.multiply_with(index, weights, &self.pairs[index].step, &mut lost);
            let curvature = dot(&lost, &self.pairs[index].step);
            scale(&mut lost, if curvature > 0.0 { curvature.sqrt().recip() } else { 0.0 });
            self.pairs[index].lost = lost;
        }
    }

    fn multiply_with(&self, pairs: usize, weights: &[f64], direction: &[f64], product: &mut [f64]) {
        (0..product.len()).for_each(|i| product[i] = self.base * weights[i] * direction[i]);
        for pair in self.pairs.iter().take(pairs) {
            add_scaled(product, dot(&pair.gained, direction), &pair.gained);
            add_scaled(product, -dot(&pair.lost, direction), &pair.lost);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conjugate_steps_recover_the_matrix() {
        let (weights, mut lbfgs) = ([0.5, 2.0], Lbfgs::new(2, 1.0));
        // The matrix [[2, 1], [1, 3]], after a pair that is forgotten and before one that is skipped.
        lbfgs.update(&weights, vec![1.0, 1.0], vec![9.0, 9.0]);
        lbfgs.update(&weights, vec![1.0, 0.0], vec![2.0, 1.0]);
        lbfgs.update(&weights, vec![1.0, -2.0], vec![0.0, -5.0]);
        lbfgs.update(&weights, vec![1.0, 0.0], vec![-1.0, 0.0]);
        let mut product = [0.0; 2];
        lbfgs.multiply(&weights, &[3.0, 5.0], &mut product);
        assert!((product[0] - 11.0).abs() < 1e-12 && (product[1] - 18.0).abs() < 1e-12, "{product:?}");
    }
}
