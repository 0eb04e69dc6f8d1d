//! An incomplete factorization M = (D + L) D⁻¹ (D + U) of A = L + diag(A) + U.
//!
//! Only the pivots D are computed. M is nearly exact along a direction of strong coupling, so it
//! smooths on stretched cells too, and it is exact for a tridiagonal matrix. The magnitude of the
//! dropped fill goes onto the diagonal, which makes M − A positive semidefinite: a positive definite
//! A then has positive pivots, and the smoother converges.

use super::Matrix;

#[derive(Debug, Default)]
pub(super) struct Smoother {
    /// D⁻¹, and 0 for a held unknown.
    inverse_pivots: Vec<f64>,
    /// D − diag(A).
    excess: Vec<f64>,
    work: Vec<f64>,
}

impl Smoother {
    /// Factorizes a truncated matrix, and says whether all pivots are positive.
    pub(super) fn factorize(&mut self, matrix: &Matrix, held: &[bool]) -> bool {
        let Self { inverse_pivots, excess, work: reach } = self;
        for vector in [&mut *inverse_pivots, excess, reach] {
            vector.clear();
            vector.resize(held.len(), 0.0);
        }
        matrix.for_each_pair(|_, j, _, above| reach[j] += above.abs());
        let upper = matrix.upper();
        for i in (0..held.len()).filter(|&i| !held[i]) {
            let mut change = 0.0;
            matrix.pattern.for_each_in_row(i, |j, slot| {
                let (below, above) = (matrix.lower[slot], upper[slot]);
                change += (below.abs() * (reach[j] - above.abs()) - below * above) * inverse_pivots[j];
            });
            let pivot = matrix.diagonal[i] + change;
            if !(pivot.is_normal() && pivot > 0.0) {
                return false;
            }
            (inverse_pivots[i], excess[i]) = (1.0 / pivot, change);
        }
        true
    }

    /// `solution` = M⁻¹ `right_side`.
    pub(super) fn solve(&mut self, matrix: &Matrix, right_side: &[f64], solution: &mut [f64]) {
        self.forward::<false>(matrix, right_side, solution);
        self.backward(matrix, solution);
    }

    /// Visits each entry of the residual that [`solve`](Self::solve) has just left. Most of its terms
    /// cancel against those of the sweeps (Eisenstat's trick).
    #[inline(always)]
    pub(super) fn residual(&self, matrix: &Matrix, solution: &[f64], mut visit: impl FnMut(usize, f64)) {
        let mut previous = 0.0;
        let entries = self.excess.iter().zip(solution).zip(&self.work);
        for (i, (row, ((excess, x), &work))) in matrix.pattern.rows(&matrix.lower).zip(entries).enumerate() {
            visit(i, row.far_product(&self.work) + row.adjacent * previous + excess * x);
            previous = work;
        }
    }

    /// Adds `corrections` to `solution`, and then M⁻¹ times the residual.
    #[inline(always)]
    pub(super) fn improve(
        &mut self,
        matrix: &Matrix,
        right_side: &[f64],
        corrections: impl Iterator<Item = f64>,
        solution: &mut [f64],
    ) {
        let work = &mut self.work[..];
        let rows = matrix.pattern.rows(matrix.upper());
        for (i, ((column, x), correction)) in rows.zip(&mut *solution).zip(corrections).enumerate() {
            *x += correction;
            work[i] = 0.0;
            work[i.saturating_sub(1)] += column.adjacent * *x;
            column.for_each_far(|j, value| work[j] += value * *x);
        }
        self.forward::<true>(matrix, right_side, solution);
        self.backward(matrix, solution);
    }

    /// From a guess x and Ux in `work`, solves (D + L) y = b + (D − diag(A) − U) x for y in `work`, and
    /// leaves Dy + Ux in `solution`.
    fn forward<const HAS_GUESS: bool>(&mut self, matrix: &Matrix, right_side: &[f64], solution: &mut [f64]) {
        let (work, mut previous) = (&mut self.work[..solution.len()], 0.0);
        let entries = self.inverse_pivots.iter().zip(&self.excess).zip(right_side).zip(solution);
        for (i, (row, (((inverse, excess), b), x))) in
            matrix.pattern.rows(&matrix.lower).zip(entries).enumerate()
        {
            let known = if HAS_GUESS { b + excess * *x } else { *b } - row.far_product(work);
            *x = known - row.adjacent * previous;
            previous =
                inverse * if HAS_GUESS { known - work[i] } else { known } - inverse * row.adjacent * previous;
            work[i] = previous;
        }
    }

    /// Solves with D + U in place, and subtracts the result from `work`.
    fn backward(&mut self, matrix: &Matrix, solution: &mut [f64]) {
        let (mut next, mut coupling) = (0.0, 0.0);
        let entries = self.inverse_pivots.iter().zip(&mut self.work);
        for (i, (column, (inverse, work))) in
            matrix.pattern.rows(matrix.upper()).zip(entries).enumerate().rev()
        {
            next = inverse * solution[i] - inverse * coupling * next;
            (solution[i], coupling) = (next, column.adjacent);
            *work -= next;
            column.for_each_far(|j, value| solution[j] -= value * next);
        }
    }
}
