//! A sparse matrix with a symmetric pattern.

use std::sync::Arc;

use super::bands::Bands;
use super::pattern::{Far, Pattern};
use super::rows::Rows;
use crate::cores::{fill_pieces, map_blocks};
use crate::vector::{add_scaled, dot, vectorized};

/// A sparse square matrix with a symmetric pattern. Symmetric values are stored once.
#[derive(Debug, Clone)]
pub(crate) struct Matrix {
    pub(super) pattern: Arc<Pattern>,
    pub(super) diagonal: Vec<f64>,
    pub(super) lower: Vec<f64>,
    /// Entry (j, i) in the slot of (i, j), unless the two are always equal.
    pub(super) upper: Option<Vec<f64>>,
}

impl Matrix {
    pub(super) fn zeros(pattern: Arc<Pattern>, symmetric: bool) -> Self {
        let (size, slots) = (pattern.size(), pattern.slots());
        let upper = (!symmetric).then(|| vec![0.0; slots]);
        Self { pattern, diagonal: vec![0.0; size], lower: vec![0.0; slots], upper }
    }

    /// The zero matrix with the same pattern.
    pub(crate) fn blank(&self, symmetric: bool) -> Self {
        Self::zeros(Arc::clone(&self.pattern), symmetric)
    }

    pub(crate) fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    pub(crate) fn is_symmetric(&self) -> bool {
        self.upper.is_none()
    }

    pub(super) fn upper(&self) -> &[f64] {
        self.upper.as_deref().unwrap_or(&self.lower)
    }

    pub(crate) fn clear(&mut self) {
        self.diagonal.fill(0.0);
        self.lower.fill(0.0);
        self.upper.iter_mut().for_each(|upper| upper.fill(0.0));
    }

    /// Adds `forward` to entry (i, j) and `backward` to entry (j, i), if the pattern has them.
    #[inline(always)]
    pub(crate) fn add_pair(&mut self, i: usize, j: usize, forward: f64, backward: f64) {
        if i == j {
            self.diagonal[i] += forward + backward;
        } else if let Some(slot) = self.pattern.slot(i.max(j), i.min(j)) {
            let (below, above) = if i > j { (forward, backward) } else { (backward, forward) };
            self.lower[slot] += below;
            if let Some(upper) = &mut self.upper {
                upper[slot] += above;
            }
        }
    }

    /// Visits i, j and the entries (i, j) and (j, i), for each stored pair with i > j.
    #[inline(always)]
    pub(crate) fn for_each_pair(&self, mut visit: impl FnMut(usize, usize, f64, f64)) {
        let upper = self.upper();
        self.pattern.for_each_entry(
            #[inline(always)]
            |i, j, slot| visit(i, j, self.lower[slot], upper[slot]),
        );
    }

    /// `product` = this matrix times `vector`.
    pub(crate) fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        match &self.pattern.far {
            Far::Rows(rows) => self.multiply_by_rows(rows, vector, product),
            Far::Bands(distances) => {
                fill_pieces(product, |first, product| {
                    self.multiply_by_bands(distances, vector, first, product)
                });
            }
        }
    }

    /// The same, and returns the inner product of the two vectors.
    pub(super) fn multiply_and_dot(&self, vector: &[f64], product: &mut [f64]) -> f64 {
        let Far::Bands(distances) = &self.pattern.far else {
            self.multiply(vector, product);
            return dot(vector, product);
        };
        let parts = map_blocks([product], &|first, [product]| {
            self.multiply_by_bands(distances, vector, first, product);
            dot(&vector[first..], product)
        });
        parts.iter().sum()
    }

    /// Writes the rows of the product from `first` on.
    fn multiply_by_bands(&self, distances: &[usize], vector: &[f64], first: usize, product: &mut [f64]) {
        vectorized(
            #[inline(always)]
            || {
                let bands = Bands { matrix: self, distances };
                for rows in bands.stretches(first..first + product.len()) {
                    bands.multiply(&rows, vector, &mut product[rows.start - first..rows.end - first]);
                }
            },
        );
    }

    /// Subtracts from `load` the product with `vector`, for a symmetric matrix whose rows sum to 0.
    /// Differences keep round-off from growing with its condition.
    pub(crate) fn subtract_flows(&self, vector: &[f64], load: &mut [f64]) {
        match &self.pattern.far {
            Far::Bands(distances) => vectorized(
                #[inline(always)]
                || Bands { matrix: self, distances }.subtract_flows(vector, load),
            ),
            Far::Rows(_) => self.for_each_pair(|i, j, entry, _| {
                let flow = entry * (vector[j] - vector[i]);
                load[i] -= flow;
                load[j] += flow;
            }),
        }
    }

    fn multiply_by_rows(&self, rows: &Rows, vector: &[f64], product: &mut [f64]) {
        if !self.is_symmetric() {
            product.iter_mut().zip(&self.diagonal).zip(vector).for_each(|((y, a), x)| *y = a * x);
            return self.for_each_pair(|i, j, below, above| {
                product[i] += below * vector[j];
                product[j] += above * vector[i];
            });
        }
        let (product, mut previous) = (&mut product[..vector.len()], 0.0);
        for (i, ((row, &diagonal), &x)) in rows.iter(&self.lower).zip(&self.diagonal).zip(vector).enumerate()
        {
            let mut sum = diagonal * x + row.adjacent * previous;
            row.for_each_far(|j, value| {
                sum += value * vector[j];
                product[j] += value * x;
            });
            product[i] = sum;
            product[i.saturating_sub(1)] += row.adjacent * x;
            previous = x;
        }
    }

    /// Adds `factor` times `other`, whose pattern must be part of this one.
    pub(crate) fn add_scaled(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.diagonal, factor, &other.diagonal);
        if Arc::ptr_eq(&self.pattern, &other.pattern) {
            add_scaled(&mut self.lower, factor, &other.lower);
            self.upper.iter_mut().for_each(|upper| add_scaled(upper, factor, other.upper()));
        } else {
            other.for_each_pair(|i, j, below, above| self.add_pair(i, j, factor * below, factor * above));
        }
    }

    /// Makes the rows and columns of the `held` unknowns 0.
    pub(super) fn truncate(&mut self, held: &[bool]) {
        let Self { pattern, diagonal, lower, upper } = self;
        clear_held(diagonal, held, held);
        for values in [Some(lower), upper.as_mut()].into_iter().flatten() {
            if let Far::Bands(distances) = &pattern.far {
                for (band, &distance) in values.chunks_exact_mut(held.len()).zip([1].iter().chain(distances))
                {
                    clear_held(&mut band[distance..], &held[distance..], held);
                }
            } else {
                pattern.for_each_entry(|i, j, slot| {
                    if held[i] || held[j] {
                        values[slot] = 0.0;
                    }
                });
            }
        }
    }
}

/// Makes an entry 0 if either of the two flags in its place is set.
pub(super) fn clear_held(entries: &mut [f64], held_rows: &[bool], held_columns: &[bool]) {
    vectorized(
        #[inline(always)]
        || {
            for ((entry, row), column) in entries.iter_mut().zip(held_rows).zip(held_columns) {
                *entry = f64::from_bits(entry.to_bits() & u64::from(row | column).wrapping_sub(1));
            }
        },
    );
}
