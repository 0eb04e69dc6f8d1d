//! A smoother for a grid whose nodes are coupled about equally in both directions: damped Jacobi steps
//! whose product is a Chebyshev polynomial of the fourth kind.
//!
//! No step waits for a neighbour, so all are vector loops, and they follow one another through the rows
//! while those are in the cache. The cycle is only a preconditioner, for which single precision is enough.

use std::f64::consts::PI;
use std::ops::Range;

use super::Matrix;
use super::pattern::Far;
use super::stencil::{Stencil, fill, with_bands};
use super::transfer::Transfer;
use crate::cores::{fill_pieces, pieces};
use crate::vector::{largest, largest_of, vectorized};

/// The Jacobi steps before the coarse correction, and after it.
const DEGREE: usize = 3;
/// The rows that each step advances by at a time.
const STRETCH: usize = 2048;
/// The greatest ratio of a node's couplings along the two axes.
const MOST_ANISOTROPY: f64 = 8.0;
/// The greatest ratio of its oblique coupling to the weaker of those.
const MOST_SHEAR: f64 = 0.35;
/// The greatest ratio of two entries of the diagonal.
const WIDEST_RANGE: f32 = 1e7;
/// The greatest bound on the eigenvalues of diag(A)⁻¹A. That of a diagonally dominant matrix is 2.
const WIDEST_SPECTRUM: f32 = 3.0;

/// All vectors have `margin` zeros at each end, so that every row has all its neighbours.
#[derive(Debug, Default)]
pub(super) struct Chebyshev {
    distances: Vec<usize>,
    margin: usize,
    /// The largest entry of the diagonal, by which the matrix is divided.
    matrix_unit: f64,
    bands: Vec<f32>,
    /// 0 for a held unknown.
    inverse_diagonal: Vec<f32>,
    dampings: [f32; DEGREE],
    /// The largest entry of the right side, by which it is divided.
    unit: f64,
    right_side: Vec<f32>,
    /// Each step reads one of these, and writes the other.
    iterates: [Vec<f32>; 2],
    coarse: Vec<f32>,
}

/// Whether this smoother suits `matrix`, which must not be truncated, and its coarser versions.
pub(super) fn suits(matrix: &Matrix) -> bool {
    let size = matrix.diagonal.len();
    let Far::Bands(distances) = &matrix.pattern.far else { return false };
    let Some(&line) = distances.first().filter(|_| matrix.is_symmetric()) else { return false };
    let band = |band: usize, skipped: usize| &matrix.lower[band * size + skipped..][..size - line];
    let (oblique, shear) =
        if distances.len() > 1 { (band(2, 0), 1.0 / MOST_SHEAR) } else { (band(0, 0), 0.0) };
    let couplings = [band(0, 0), band(0, 1), band(1, 0), band(1, line), oblique];
    let misfits = largest_of(couplings, |[left, right, below, above, oblique]| {
        let (along, across, sheared) = (-(left + right), -(below + above), 2.0 * shear * oblique.abs());
        let is_even = (along <= MOST_ANISOTROPY * across) & (across <= MOST_ANISOTROPY * along);
        f64::from(!(is_even & (sheared <= along) & (sheared <= across)))
    });
    misfits == 0.0
}

impl Chebyshev {
    /// Takes in a truncated matrix, and says whether it can be smoothed in this way.
    pub(super) fn prepare(&mut self, matrix: &Matrix, held: &[bool]) -> bool {
        let Far::Bands(distances) = &matrix.pattern.far else { return false };
        distances.clone_into(&mut self.distances);
        self.margin = distances.first().map_or(1, |&farthest| farthest).next_multiple_of(16);
        let length = held.len() + 2 * self.margin;
        self.bands.resize((1 + distances.len()) * length, 0.0);
        for vector in self.iterates.iter_mut().chain([&mut self.inverse_diagonal, &mut self.right_side]) {
            vector.resize(length, 0.0);
        }
        self.matrix_unit = largest(&matrix.diagonal).max(f64::MIN_POSITIVE);
        let bound = vectorized(
            #[inline(always)]
            || {
                self.round(matrix, held)
                    .then(|| with_bands!(distances, |BANDS| self.spectral_bound::<BANDS>()))
            },
        );
        let Some(bound) = bound.filter(|&bound| bound <= WIDEST_SPECTRUM) else { return false };
        let root = |k: usize| (PI * k as f64 / (2 * DEGREE + 1) as f64).sin().powi(2) as f32;
        self.dampings = std::array::from_fn(|step| 1.0 / (bound * root(DEGREE - step)));
        true
    }

    /// Copies the matrix, and says whether its diagonal is positive and fits single precision.
    #[inline(always)]
    fn round(&mut self, matrix: &Matrix, held: &[bool]) -> bool {
        let (factor, length) = (1.0 / self.matrix_unit, self.right_side.len());
        for (band, entries) in self.bands.chunks_exact_mut(length).zip(matrix.lower.chunks_exact(held.len()))
        {
            band[self.margin..].iter_mut().zip(entries).for_each(|(to, from)| *to = (factor * from) as f32);
        }
        let mut fits = true;
        for ((inverse, entry), &held) in
            self.inverse_diagonal[self.margin..].iter_mut().zip(&matrix.diagonal).zip(held)
        {
            let entry = (factor * entry) as f32;
            fits &= held | (entry >= 1.0 / WIDEST_RANGE);
            *inverse = if held { 0.0 } else { 1.0 / entry };
        }
        fits
    }

    /// Gershgorin's bound on the eigenvalues of diag(A)⁻¹A; NaN if an entry is.
    #[inline(always)]
    fn spectral_bound<const BANDS: usize>(&self) -> f32 {
        let rows = self.rows();
        let stencil = Stencil::<_, BANDS>::new(&self.distances, [&self.bands; 2], &self.right_side, &rows);
        let inverses = &self.inverse_diagonal[rows.start..][..rows.len()];
        let mut bits = 0;
        for (row, inverse) in inverses.iter().enumerate() {
            let radius = stencil.entries(row).fold(0.0, |sum, entry| sum + entry.abs());
            bits = (radius * inverse).to_bits().max(bits);
        }
        1.0 + f32::from_bits(bits)
    }

    #[inline(always)]
    fn rows(&self) -> Range<usize> {
        self.margin..self.right_side.len() - self.margin
    }

    /// Smooths from 0, for a right side whose largest entry has this `size`, and writes the restriction of the residual.
    pub(super) fn descend(
        &mut self,
        right_side: &[f64],
        size: f64,
        transfer: &Transfer,
        restricted: &mut [f64],
    ) {
        self.unit = size.max(f64::MIN_POSITIVE);
        with_bands!(self.distances, |BANDS| self.smooth_from_zero::<BANDS>(right_side));
        self.coarse.resize(restricted.len(), 0.0);
        transfer.restrict(&self.iterates[DEGREE % 2][self.margin..], &mut self.coarse);
        let unit = self.matrix_unit;
        convert(restricted, &self.coarse, &self.coarse, move |entry, _| unit * f64::from(entry));
    }

    /// Adds the prolongation of the `correction`, smooths again, and writes the `solution`.
    pub(super) fn ascend(&mut self, correction: &[f64], transfer: &Transfer, solution: &mut [f64]) {
        convert(&mut self.coarse, correction, correction, |entry, _| entry as f32);
        transfer.prolong(&self.coarse, &mut self.iterates[(DEGREE - 1) % 2][self.margin..]);
        with_bands!(self.distances, |BANDS| self.smooth_to_solution::<BANDS>(solution));
    }

    fn smooth_from_zero<const BANDS: usize>(&mut self, right_side: &[f64]) {
        let (factor, damping) = (1.0 / self.unit, self.dampings[0]);
        for (stage, rows) in waves(self.rows(), DEGREE + 1) {
            if stage == 0 {
                let (given, inverses) =
                    (&right_side[rows.start - self.margin..], &self.inverse_diagonal[rows.start..]);
                convert(&mut self.right_side[rows.clone()], given, inverses, move |b, inverse| {
                    unless_held(inverse, (factor * b) as f32)
                });
                let given = &self.right_side[rows.start..];
                convert(&mut self.iterates[0][rows], given, inverses, move |b, inverse| {
                    damping * inverse * b
                });
            } else if stage < DEGREE {
                self.relax::<BANDS>(stage, self.dampings[stage], &rows);
            } else {
                self.step::<BANDS>(stage, &rows, |rest, inverse, own| {
                    unless_held(inverse, rest - own / inverse)
                });
            }
        }
    }

    fn smooth_to_solution<const BANDS: usize>(&mut self, solution: &mut [f64]) {
        let factor = self.unit / self.matrix_unit;
        for (stage, rows) in waves(self.rows(), DEGREE) {
            self.relax::<BANDS>(DEGREE + stage, self.dampings[DEGREE - 1 - stage], &rows);
            if stage == DEGREE - 1 {
                let (found, inverses) = (
                    &self.iterates[(DEGREE + stage) % 2][rows.start..],
                    &self.inverse_diagonal[rows.start..],
                );
                let target = &mut solution[rows.start - self.margin..rows.end - self.margin];
                convert(target, found, inverses, move |x, inverse| {
                    factor * f64::from(unless_held(inverse, x))
                });
            }
        }
    }

    fn relax<const BANDS: usize>(&mut self, number: usize, damping: f32, rows: &Range<usize>) {
        self.step::<BANDS>(number, rows, move |rest, inverse, own| own - damping * (own - inverse * rest));
    }

    /// Writes the iterate with this `number` from the one before. `formula` gets the right side less the
    /// neighbours' terms, the inverse of the diagonal, and the old value.
    fn step<const BANDS: usize>(
        &mut self,
        number: usize,
        rows: &Range<usize>,
        formula: impl Fn(f32, f32, f32) -> f32 + Copy + Sync,
    ) {
        let Self { iterates: [even, odd], distances, bands, right_side, inverse_diagonal, .. } = self;
        let (new, old) = if number.is_multiple_of(2) { (even, &*odd) } else { (odd, &*even) };
        fill_pieces(&mut new[rows.clone()], |skipped, new| {
            vectorized(
                #[inline(always)]
                || {
                    let (first, length, formula) = (rows.start + skipped, new.len(), formula);
                    let stencil =
                        Stencil::<_, BANDS>::new(distances, [bands; 2], old, &(first..first + length));
                    let (given, inverses) =
                        (&right_side[first..][..length], &inverse_diagonal[first..][..length]);
                    let own = &old[first..][..length];
                    fill(
                        new,
                        #[inline(always)]
                        |row| formula(given[row] - stencil.add_to(-0.0, row), inverses[row], own[row]),
                    );
                },
            );
        });
    }
}

/// Covers `rows` once for each stage, a stretch at a time. Each stage stays a margin behind the one before.
fn waves(rows: Range<usize>, stages: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
    let Range { start: margin, end } = rows;
    let reach = end + (stages - 1) * margin;
    // Threads need long stretches to share.
    let length = if pieces(rows.len()) > 1 { reach } else { STRETCH };
    (0..reach.div_ceil(length) * stages).map(move |number| {
        let (stretch, stage) = (number / stages, number % stages);
        let edge = |stretch: usize| (stretch * length).saturating_sub(stage * margin).clamp(margin, end);
        (stage, edge(stretch)..edge(stretch + 1))
    })
}

#[inline(always)]
fn unless_held<T: Default>(inverse: f32, value: T) -> T {
    if inverse == 0.0 { T::default() } else { value }
}

/// Writes `formula` of the entries that two vectors have in one place.
fn convert<A: Copy + Sync, B: Copy + Sync, T: Send>(
    target: &mut [T],
    a: &[A],
    b: &[B],
    formula: impl Fn(A, B) -> T + Copy + Sync,
) {
    fill_pieces(target, |first, target| {
        vectorized(
            #[inline(always)]
            || {
                let (a, b, formula) = (&a[first..][..target.len()], &b[first..][..target.len()], formula);
                fill(target, |row| formula(a[row], b[row]));
            },
        );
    });
}
