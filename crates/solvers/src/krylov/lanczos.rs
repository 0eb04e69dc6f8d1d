//! The least eigenvalue of a symmetric operator, by Lanczos' method with full reorthogonalization.

use faer::{Mat, Side};

use crate::vector::{add_scaled, dot, scale};

pub(crate) struct Eigenpair {
    /// A Rayleigh quotient, and so never below the least eigenvalue.
    pub value: f64,
    /// Of length 1.
    pub vector: Vec<f64>,
}

/// Approximates the least eigenpair of the matrix that `multiply` applies, in the Krylov space of
/// `start`. Ends once the residual is `tolerance` times the eigenvalue. `None` if `start` is 0, or a
/// product is not finite.
pub(crate) fn least_eigenpair(
    multiply: &mut dyn FnMut(&[f64], &mut [f64]),
    start: &[f64],
    tolerance: f64,
    max_steps: usize,
) -> Option<Eigenpair> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let (mut diagonal, mut off_diagonal) = (Vec::new(), Vec::new());
    let mut next = start.to_vec();
    let mut length = Some(dot(start, start).sqrt()).filter(|length| length.is_normal())?;
    loop {
        scale(&mut next, 1.0 / length);
        let mut product = vec![0.0; next.len()];
        multiply(&next, &mut product);
        diagonal.push(dot(&next, &product));
        basis.push(std::mem::replace(&mut next, product));
        // The second pass removes what cancellation leaves of the first.
        for vector in basis.iter().rev().take(2).chain(&basis) {
            let overlap = dot(vector, &next);
            add_scaled(&mut next, -overlap, vector);
        }
        length = Some(dot(&next, &next).sqrt()).filter(|length| length.is_finite())?;

        let (value, coefficients) = least_of_tridiagonal(&diagonal, &off_diagonal)?;
        let residual = length * coefficients[basis.len() - 1].abs();
        let rounding =
            f64::EPSILON * diagonal.iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        if residual <= (tolerance * value.abs()).max(rounding) || basis.len() >= max_steps.min(start.len()) {
            let mut vector = vec![0.0; start.len()];
            basis
                .iter()
                .zip(coefficients)
                .for_each(|(column, factor)| add_scaled(&mut vector, factor, column));
            return Some(Eigenpair { value, vector });
        }
        off_diagonal.push(length);
    }
}

fn least_of_tridiagonal(diagonal: &[f64], off_diagonal: &[f64]) -> Option<(f64, Vec<f64>)> {
    let matrix = Mat::from_fn(diagonal.len(), diagonal.len(), |row, column| match row.abs_diff(column) {
        0 => diagonal[row],
        1 => off_diagonal[row.min(column)],
        _ => 0.0,
    });
    let eigen = matrix.self_adjoint_eigen(Side::Lower).ok()?;
    Some((eigen.S()[0], eigen.U().col(0).iter().copied().collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_least_eigenvalue_of_a_shifted_second_difference() {
        let size = 30;
        let mut multiply = |x: &[f64], y: &mut [f64]| {
            let at = |i: usize| x.get(i).copied().unwrap_or(0.0);
            (0..size).for_each(|i| y[i] = x[i] - at(i.wrapping_sub(1)) - at(i + 1));
        };
        let pair = least_eigenpair(&mut multiply, &vec![1.0; size], 1e-10, 100).unwrap();
        let angle = std::f64::consts::PI / (size + 1) as f64;
        assert!((pair.value - (1.0 - 2.0 * angle.cos())).abs() < 1e-12);
        assert!((pair.vector[1] / pair.vector[0] - (2.0 * angle).sin() / angle.sin()).abs() < 1e-8);
    }
}
