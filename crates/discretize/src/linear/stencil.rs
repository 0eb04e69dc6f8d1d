//! The terms beside the diagonal in a stretch of rows of a banded matrix, as slices for one loop.

use std::ops::{Add, AddAssign, Mul, Range};

/// Single or double precision.
pub(super) trait Real: Copy + Add<Output = Self> + AddAssign + Mul<Output = Self> + From<f32> {}

impl Real for f32 {}
impl Real for f64 {}

/// For each of `BANDS` bands: its entries below the diagonal, the vector that they multiply, and the same
/// above it.
pub(super) struct Stencil<'a, T, const BANDS: usize>([[&'a [T]; 4]; BANDS]);

impl<'a, T: Real, const BANDS: usize> Stencil<'a, T, BANDS> {
    /// `lower` and `upper` hold one band after another, each as long as `vector`. None of the `rows` may
    /// be nearer to an end than one of the `distances`.
    #[inline(always)]
    pub(super) fn new(
        distances: &[usize],
        [lower, upper]: [&'a [T]; 2],
        vector: &'a [T],
        rows: &Range<usize>,
    ) -> Self {
        let (first, length) = (rows.start, rows.len());
        let mut terms = [[vector; 4]; BANDS];
        for (band, terms) in terms.iter_mut().enumerate() {
            let (distance, slot) =
                (if band == 0 { 1 } else { distances[band - 1] }, band * vector.len() + first);
            *terms = [
                &lower[slot..][..length],
                &vector[first - distance..][..length],
                &upper[slot + distance..][..length],
                &vector[first + distance..][..length],
            ];
        }
        Self(terms)
    }

    /// `sum` plus the terms of the row that is number `row` in the stretch.
    #[inline(always)]
    pub(super) fn add_to(&self, mut sum: T, row: usize) -> T {
        for [below, before, above, after] in &self.0 {
            sum += below[row] * before[row] + above[row] * after[row];
        }
        sum
    }

    /// The entries of that row.
    #[inline(always)]
    pub(super) fn entries(&self, row: usize) -> impl Iterator<Item = T> {
        self.0.iter().flat_map(move |[below, _, above, _]| [below[row], above[row]])
    }
}

impl<const BANDS: usize> Stencil<'_, f64, BANDS> {
    /// The sum of the terms of a row, with `own` subtracted from each neighbour's value.
    #[inline(always)]
    pub(super) fn flow(&self, own: f64, row: usize) -> f64 {
        let mut sum = -0.0;
        for [below, before, above, after] in &self.0 {
            sum += below[row] * (before[row] - own) + above[row] * (after[row] - own);
        }
        sum
    }
}

/// Writes the `value` of each row.
#[inline(always)]
pub(super) fn fill<T>(target: &mut [T], value: impl Fn(usize) -> T) {
    #[expect(clippy::needless_range_loop, reason = "the compiler then drops the bounds checks in `value`")]
    for row in 0..target.len() {
        target[row] = value(row);
    }
}

/// Evaluates `$work` with `$bands` a constant: one more than the number of far `$distances`.
macro_rules! with_bands {
    ($distances:expr, |$bands:ident| $work:expr) => {
        with_bands!($distances, $bands, $work; 0 => 1, 1 => 2, 2 => 3, _ => 4)
    };
    ($distances:expr, $bands:ident, $work:expr; $($far:pat => $count:literal),*) => {
        match $distances.len() {
            $($far => {
                const $bands: usize = $count;
                $work
            })*
        }
    };
}
pub(super) use with_bands;
