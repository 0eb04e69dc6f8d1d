//! The nearest point of a polyhedron, by the dual method of Goldfarb and Idnani.
//!
//! Its active rows are always independent, however many meet in a vertex.

use crate::shape::{add_dot, add_scaled, record};
use crate::sqp::dense::{DEPENDENCE, length, orthogonalize, solve_upper};

/// The relative round-off in a row's value.
pub(super) const ROUND_OFF: f64 = 8.0 * f64::EPSILON;
/// Rows that contradict each other by less than this multiple of their round-off are taken to touch.
const TOUCHING: f64 = 1e3;
/// How often each row may be taken in. The method is finite, but round-off could make it cycle.
const VISITS: usize = 10;

/// The points y with value + normal·y ≤ 0 in each row.
#[derive(Debug, Clone, Default)]
pub(super) struct Polyhedron {
    pub(super) normals: Vec<f64>,
    pub(super) values: Vec<f64>,
    /// The round-off in each value.
    pub(super) noise: Vec<f64>,
    pub(super) multipliers: Vec<f64>,
    active: Vec<usize>,
    /// Orthonormal rows Q, and the triangle L for which LQ are the active normals.
    basis: Vec<f64>,
    factor: Vec<f64>,
    /// A normal, as a combination of the active ones and a remainder.
    combination: Vec<f64>,
    remainder: Vec<f64>,
}

impl Polyhedron {
    /// Moves `point` to the nearest point, and tells whether there is one.
    pub(super) fn project(&mut self, point: &mut [f64]) -> bool {
        self.multipliers.clear();
        self.multipliers.resize(self.values.len(), 0.0);
        self.active.clear();
        self.rebuild(point.len());
        let mut reach = length(point);
        for _ in 0..VISITS * self.values.len() {
            reach = reach.max(length(point));
            let violated = (0..self.values.len())
                .filter(|row| self.is_violated(*row, point, reach) && !self.active.contains(row));
            let distance = |row| self.value(row, point) / length(record(&self.normals, row, point.len()));
            let Some(row) = violated.max_by(|&a, &b| distance(a).total_cmp(&distance(b))) else { break };
            if !self.take_in(row, point) {
                self.noise[row] = TOUCHING * self.tolerance(row, point.len(), reach);
                if self.value(row, point) > self.noise[row] {
                    return false;
                }
            }
        }
        true
    }

    fn is_violated(&self, row: usize, point: &[f64], reach: f64) -> bool {
        let value = self.value(row, point);
        value > 0.0 && value > self.tolerance(row, point.len(), reach)
    }

    /// The round-off in the value of `row`, once the point has been as far out as `reach`.
    fn tolerance(&self, row: usize, size: usize, reach: f64) -> f64 {
        self.noise[row] + ROUND_OFF * reach * length(record(&self.normals, row, size))
    }

    fn value(&self, row: usize, point: &[f64]) -> f64 {
        add_dot(self.values[row], record(&self.normals, row, point.len()), point)
    }

    /// Raises the multiplier of `row` until it holds, and drops the rows whose multipliers reach zero.
    fn take_in(&mut self, row: usize, point: &mut [f64]) -> bool {
        loop {
            let remainder = self.split(row, point.len());
            solve_upper(&self.factor, &mut self.combination);
            let independent = remainder > DEPENDENCE * length(record(&self.normals, row, point.len()));
            let full = if independent { self.value(row, point) / remainder.powi(2) } else { f64::INFINITY };
            let ratios = self.active.iter().zip(&self.combination).enumerate();
            let blocking = ratios
                .filter(|(_, (_, part))| **part > 0.0)
                .map(|(place, (&other, part))| (place, self.multipliers[other] / part))
                .filter(|&(_, ratio)| ratio < full)
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let step = blocking.map_or(full, |(_, ratio)| ratio);
            if !step.is_finite() {
                return false;
            }
            if independent {
                add_scaled(point, -step, &self.remainder);
            }
            self.multipliers[row] += step;
            for (&other, part) in self.active.iter().zip(&self.combination) {
                self.multipliers[other] = (self.multipliers[other] - step * part).max(0.0);
            }
            let Some((place, _)) = blocking else {
                self.active.push(row);
                self.append(row, point.len());
                return true;
            };
            self.multipliers[self.active.remove(place)] = 0.0;
            self.rebuild(point.len());
        }
    }

    /// Splits the normal of `row` along the basis, and returns the length of the remainder.
    fn split(&mut self, row: usize, size: usize) -> f64 {
        self.remainder.clear();
        self.remainder.extend_from_slice(record(&self.normals, row, size));
        self.combination.clear();
        self.combination.resize(self.basis.len() / size, 0.0);
        orthogonalize(&self.basis, &mut self.remainder, |index, part| self.combination[index] += part);
        length(&self.remainder)
    }

    fn append(&mut self, row: usize, size: usize) {
        let remainder = self.split(row, size);
        self.factor.extend(self.combination.iter().chain([&remainder]));
        self.basis.extend(self.remainder.iter().map(|entry| entry / remainder));
    }

    fn rebuild(&mut self, size: usize) {
        self.basis.clear();
        self.factor.clear();
        for place in 0..self.active.len() {
            self.append(self.active[place], size);
        }
    }
}
