//! The model of a sum: ranges of neighbouring rows, each merged into one term.
//!
//! A merged term is exact as long as its rows keep one sign, and too low otherwise. Ranges are single rows
//! at a change of sign and double in length away from it, so their number grows like the logarithm of the
//! number of rows.

use super::{Check, Model, Pieces};
use crate::composite::Sum;
use crate::composite::linearization::{Linearization, Multipliers};
use crate::vector::dot;

/// The changes of sign, for each variable, that one refinement always follows. Noise has far more, and
/// then the number of ranges at most doubles.
const CHANGES_PER_VARIABLE: usize = 4;

pub(super) struct Ranges<'a> {
    sum: &'a Sum,
    linear: Linearization<'a>,
    /// Range k reaches from edge k up to edge k + 1.
    edges: Vec<usize>,
    /// For each range, its term right of the kink and then left of it.
    pieces: Pieces,
}

impl<'a> Ranges<'a> {
    pub(super) fn new(sum: &'a Sum, linear: Linearization<'a>) -> Self {
        let count = linear.values.len();
        let mut model = Self { sum, linear, edges: vec![0, count], pieces: Pieces::default() };
        let edges = if count <= model.batch() {
            (0..=count).collect()
        } else {
            model.edges_around(&model.survey(&[]).0)
        };
        model.edges.clear();
        model.split(edges);
        model
    }

    fn batch(&self) -> usize {
        CHANGES_PER_VARIABLE * (self.linear.gradient.len() + 1)
    }

    /// The rows of f + Jd whose sign differs from that of the row before, and the value of the sum.
    fn survey(&self, step: &[f64]) -> (Vec<usize>, f64) {
        let (mut changes, mut value) = (Vec::new(), 0.0);
        let mut was_positive = self.linear.entry(0, step) > 0.0;
        self.linear.for_blocks(step, |first, block| {
            value += self.sum.part(first, block);
            let positives = block.iter().filter(|&&residual| residual > 0.0).count();
            if positives != usize::from(was_positive) * block.len() {
                for (place, &residual) in block.iter().enumerate() {
                    if (residual > 0.0) != was_positive {
                        was_positive = !was_positive;
                        changes.push(first + place);
                    }
                }
            }
        });
        (changes, value)
    }

    /// The present edges, and new ones that crowd towards those `changes` that lie inside a range.
    fn edges_around(&self, changes: &[usize]) -> Vec<usize> {
        let inside = changes.iter().filter_map(|&row| Some((row, self.edges.binary_search(&row).err()?)));
        let inside: Vec<(usize, usize)> = inside.collect();
        let skip = inside.len().div_ceil(self.batch().max(self.edges.len())).max(1);
        let mut edges = self.edges.clone();
        for (number, &(row, next_edge)) in inside.iter().enumerate().step_by(skip) {
            let before = number.checked_sub(1).map_or(0, |before| inside[before].0.midpoint(row));
            let after = inside.get(number + 1).map_or(usize::MAX, |after| after.0.midpoint(row));
            let (before, after) = (before.max(self.edges[next_edge - 1]), after.min(self.edges[next_edge]));
            let distances = || (0..usize::BITS).map(|power| 1_usize << power);
            edges.push(row);
            edges.extend(distances().take_while(|&far| far <= row - before).map(|far| row - far));
            edges.extend(distances().take_while(|&far| far <= after - row).map(|far| row + far));
        }
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    /// Moves to `edges`, and sums up the ranges that are new.
    fn split(&mut self, edges: Vec<usize>) {
        let (width, left_slope) = (self.linear.gradient.len(), self.sum.left_slope);
        let mut pieces = Pieces { in_pairs: true, ..Pieces::default() };
        for range in edges.windows(2) {
            let (first, end) = (range[0], range[1]);
            if let Some(old) = self.edges.binary_search(&first).ok().filter(|old| self.edges[old + 1] == end)
            {
                for piece in [2 * old, 2 * old + 1] {
                    pieces.push(self.pieces.offsets[piece], self.pieces.slope(piece, width).iter().copied());
                }
                continue;
            }
            let (values, weights) = (&self.linear.values[first..end], &self.sum.weights[first..end]);
            let slopes: Vec<f64> =
                self.linear.columns().map(|column| dot(weights, &column[first..end])).collect();
            // Each piece lies below the terms by what the rows on its other side contribute.
            let jump = 1.0 - left_slope;
            pieces.push(jump * self.sum.weigh(first, values, |value| value.min(0.0)), slopes.iter().copied());
            let offset = -jump * self.sum.weigh(first, values, |value| value.max(0.0));
            pieces.push(offset, slopes.iter().map(|slope| left_slope * slope));
        }
        (self.edges, self.pieces) = (edges, pieces);
    }
}

impl Model for Ranges<'_> {
    fn pieces(&self) -> &Pieces {
        &self.pieces
    }

    fn relative_gap(&self) -> f64 {
        1e-6
    }

    fn refine(&mut self, step: &[f64], _: &[f64], ceiling: f64) -> Check {
        let (changes, value) = self.survey(step);
        let edges = self.edges_around(&changes);
        if edges.len() == self.edges.len() || value - self.linear.level <= ceiling {
            return Check::Settled(value - self.linear.level);
        }
        self.split(edges);
        Check::Refined
    }

    fn multipliers(&self, shares: &[f64]) -> Multipliers {
        let mut runs = Multipliers::new();
        for (range, shares) in self.edges.windows(2).zip(shares.chunks(2)) {
            let slope = shares[0] + self.sum.left_slope * shares[1];
            let multipliers = self.sum.weights[range[0]..range[1]].iter().map(|weight| slope * weight);
            match runs.last_mut() {
                _ if slope == 0.0 => {}
                Some((first, run)) if *first + run.len() == range[0] => run.extend(multipliers),
                _ => runs.push((range[0], multipliers.collect())),
            }
        }
        runs
    }
}
