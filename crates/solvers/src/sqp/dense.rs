//! Linear algebra on the few controls or constraints of one interval.

use crate::shape::{add_dot, add_scaled, diagonal, triangle};

/// A vector depends on others if less than this fraction of it is orthogonal to them.
pub(super) const DEPENDENCE: f64 = 1e-11;

/// The value, the gradient and the Hessian of a constraint, as a `ControlProblem` writes them.
#[derive(Clone, Copy)]
pub(super) struct Jet<'a> {
    pub(super) value: f64,
    pub(super) gradient: &'a [f64],
    pub(super) hessian: &'a [f64],
}

/// The entries of a [`Jet`] in `variables` variables.
pub(super) const fn jet_len(variables: usize) -> usize {
    1 + variables + triangle(variables)
}

/// The jets in `records`.
pub(super) fn jets(records: &[f64], variables: usize) -> impl Iterator<Item = Jet<'_>> {
    records.chunks_exact(jet_len(variables)).map(move |record| {
        let (gradient, hessian) = record[1..].split_at(variables);
        Jet { value: record[0], gradient, hessian }
    })
}

pub(super) fn length(vector: &[f64]) -> f64 {
    add_dot(0.0, vector, vector).sqrt()
}

pub(super) fn largest(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |largest, entry| entry.abs().max(largest))
}

/// Adds `weight` · vvᵀ to a lower triangle.
pub(super) fn add_square(packed: &mut [f64], weight: f64, vector: &[f64]) {
    for (i, entry) in vector.iter().enumerate() {
        add_scaled(&mut packed[triangle(i)..][..=i], weight * entry, vector);
    }
}

/// Replaces a lower triangle by its Cholesky factor L, and tells whether it was positive definite.
pub(super) fn factorize(packed: &mut [f64], size: usize) -> bool {
    for i in 0..size {
        let (above, row) = packed.split_at_mut(triangle(i));
        solve_lower(above, &mut row[..i]);
        let pivot = row[i] - add_dot(0.0, &row[..i], row);
        row[i] = pivot.sqrt();
        if pivot <= 0.0 || pivot.is_nan() {
            return false;
        }
    }
    true
}

/// Multiplies `vector` by L⁻¹.
pub(super) fn solve_lower(factor: &[f64], vector: &mut [f64]) {
    for i in 0..vector.len() {
        vector[i] = (vector[i] - add_dot(0.0, &factor[triangle(i)..][..i], vector)) / factor[diagonal(i)];
    }
}

/// Multiplies `vector` by L⁻ᵀ.
pub(super) fn solve_upper(factor: &[f64], vector: &mut [f64]) {
    for i in (0..vector.len()).rev() {
        vector[i] /= factor[diagonal(i)];
        let entry = vector[i];
        add_scaled(&mut vector[..i], -entry, &factor[triangle(i)..]);
    }
}

/// Removes from `vector` its part along each row of the orthonormal `basis`, and shows it to `removed`.
/// The second pass leaves no more than round-off.
pub(super) fn orthogonalize(basis: &[f64], vector: &mut [f64], mut removed: impl FnMut(usize, f64)) {
    for _ in 0..2 {
        for (index, row) in basis.chunks_exact(vector.len()).enumerate() {
            let part = add_dot(0.0, row, vector);
            add_scaled(vector, -part, row);
            removed(index, part);
        }
    }
}
