//! The convex outer function h.

use crate::vector::dot;

/// Sums are taken over blocks of this length, which keeps their rounding errors small.
const BLOCK: usize = 512;
/// Independent running maxima let the compiler vectorize.
const LANES: usize = 8;

/// A convex function h that is finite everywhere. It is only called with finite residuals.
///
/// Values and subgradients are enough: the method then models h by cutting planes.
pub trait Outer {
    /// h(r).
    fn value(&self, residuals: &[f64]) -> f64;

    /// Writes any subgradient of h at r.
    fn subgradient(&self, residuals: &[f64], subgradient: &mut [f64]);

    /// The form of h, if it is one for which the method has a faster and exact model.
    fn structure(&self) -> Structure<'_> {
        Structure::General
    }
}

/// What the method may assume of an outer function.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Structure<'a> {
    /// Only that it is convex.
    General,
    /// That it equals this maximum.
    Max(&'a Max),
    /// That it equals this sum.
    Sum(&'a Sum),
}

/// A multiple of the largest residual, or of the largest in magnitude.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Max {
    pub(super) weight: f64,
    pub(super) is_two_sided: bool,
}

impl Max {
    /// `weight` · max rᵢ, with a positive weight.
    pub fn signed(weight: f64) -> Self {
        Self { weight, is_two_sided: false }
    }

    /// `weight` · max |rᵢ|, with a positive weight.
    pub fn abs(weight: f64) -> Self {
        Self { weight, is_two_sided: true }
    }

    /// What is compared of a residual.
    pub(super) fn height(&self, residual: f64) -> f64 {
        if self.is_two_sided { residual.abs() } else { residual }
    }

    /// The derivative of the height.
    pub(super) fn sign(&self, residual: f64) -> f64 {
        if self.is_two_sided && residual < 0.0 { -1.0 } else { 1.0 }
    }
}

impl Outer for Max {
    fn value(&self, residuals: &[f64]) -> f64 {
        let (blocks, rest) = residuals.as_chunks::<LANES>();
        let mut tops = [f64::NEG_INFINITY; LANES];
        for block in blocks {
            for (top, &residual) in tops.iter_mut().zip(block) {
                let height = self.height(residual);
                *top = if *top > height { *top } else { height };
            }
        }
        self.weight * rest.iter().map(|&residual| self.height(residual)).chain(tops).fold(f64::MIN, f64::max)
    }

    fn subgradient(&self, residuals: &[f64], subgradient: &mut [f64]) {
        subgradient.fill(0.0);
        let by_height =
            |a: &usize, b: &usize| self.height(residuals[*a]).total_cmp(&self.height(residuals[*b]));
        if let Some(top) = (0..residuals.len()).max_by(by_height) {
            subgradient[top] = self.weight * self.sign(residuals[top]);
        }
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Max(self)
    }
}

/// A weighted sum of the residuals' magnitudes, or of their positive parts.
#[derive(Debug, Clone, PartialEq)]
pub struct Sum {
    pub(super) weights: Vec<f64>,
    /// The slope of a term left of its kink. To the right it is 1.
    pub(super) left_slope: f64,
}

impl Sum {
    /// Σ wᵢ|rᵢ|, with a weight of at least 0 for each residual.
    pub fn abs(weights: Vec<f64>) -> Self {
        Self { weights, left_slope: -1.0 }
    }

    /// Σ wᵢ max(rᵢ, 0), with a weight of at least 0 for each residual.
    pub fn positive(weights: Vec<f64>) -> Self {
        Self { weights, left_slope: 0.0 }
    }

    /// Σ wᵢ `term`(rᵢ) over the residuals from `first` on.
    pub(super) fn weigh(&self, first: usize, residuals: &[f64], term: impl Fn(f64) -> f64) -> f64 {
        let mut terms = [0.0; BLOCK];
        let blocks = residuals.chunks(BLOCK).zip(self.weights[first..].chunks(BLOCK));
        blocks
            .map(|(residuals, weights)| {
                terms.iter_mut().zip(residuals).for_each(|(entry, &residual)| *entry = term(residual));
                dot(&terms[..residuals.len()], &weights[..residuals.len()])
            })
            .sum()
    }

    /// The terms of the residuals from `first` on.
    pub(super) fn part(&self, first: usize, residuals: &[f64]) -> f64 {
        self.weigh(first, residuals, |residual| residual.max(self.left_slope * residual))
    }
}

impl Outer for Sum {
    fn value(&self, residuals: &[f64]) -> f64 {
        self.part(0, residuals)
    }

    fn subgradient(&self, residuals: &[f64], subgradient: &mut [f64]) {
        for ((entry, &residual), weight) in subgradient.iter_mut().zip(residuals).zip(&self.weights) {
            *entry = weight * if residual > 0.0 { 1.0 } else { self.left_slope };
        }
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Sum(self)
    }
}
