//! The coarse matrix PᵀAP. On a grid, it is summed a stretch of a line at a time.

use std::sync::Arc;

use super::Matrix;
use super::pattern::{Far, Pattern};
use super::transfer::Transfer;
use crate::vector::vectorized;

/// The zero matrix with room for PᵀAP.
pub(super) fn room(fine: &Matrix, transfer: &Transfer, coarse_nodes: usize) -> Matrix {
    let pattern = Pattern::new(coarse_nodes, |pattern| {
        let mut connect = |i: usize, j: usize, count: usize| {
            for_each_parent_pair(transfer, i, j, |a, b, _| pattern.connect(a, b, count));
        };
        transfer.for_each_stretch(0, |i, count| connect(i, i, count));
        for_each_stretch(&fine.pattern, transfer, |i, j, _, count| {
            // Padding is always 0, and would give each level more bands than the one before.
            if (0..count).any(|k| !fine.pattern.is_padding(i + 2 * k, j + 2 * k)) {
                connect(i, j, count);
            }
        });
    });
    Matrix::zeros(Arc::new(pattern), fine.is_symmetric())
}

/// `coarse` = PᵀAP.
pub(super) fn multiply(fine: &Matrix, transfer: &Transfer, coarse: &mut Matrix) {
    coarse.clear();
    transfer.for_each_stretch(
        0,
        #[inline(always)]
        |i, count| {
            // A diagonal entry is a pair of halves.
            for_each_parent_pair(
                transfer,
                i,
                i,
                #[inline(always)]
                |a, b, share| add(coarse, [a, b], count, 0.5 * share, [&fine.diagonal[i..]; 2]),
            );
        },
    );
    let upper = fine.upper();
    for_each_stretch(
        &fine.pattern,
        transfer,
        #[inline(always)]
        |i, j, slot, count| {
            for_each_parent_pair(
                transfer,
                i,
                j,
                #[inline(always)]
                |a, b, share| add(coarse, [a, b], count, share, [&fine.lower[slot..], &upper[slot..]]),
            );
        },
    );
}

/// For each k below `count`, adds `share` times number 2k of `forward` to entry (a + k, b + k), and
/// likewise of `backward` to its mirror image.
#[inline(always)]
fn add(coarse: &mut Matrix, [a, b]: [usize; 2], count: usize, share: f64, [forward, backward]: [&[f64]; 2]) {
    if count == 1 || matches!(coarse.pattern.far, Far::Rows(_)) {
        for k in 0..count {
            coarse.add_pair(a + k, b + k, share * forward[2 * k], share * backward[2 * k]);
        }
        return;
    }
    let add = |sums: &mut [f64], terms: &[f64]| {
        // The last term may lack the partner that makes the others pairs.
        let (pairs, last) = terms[..terms.len().min(2 * count)].as_chunks::<2>();
        let (sums, last_sum) = sums[..count].split_at_mut(pairs.len());
        vectorized(
            #[inline(always)]
            || sums.iter_mut().zip(pairs).for_each(|(sum, [term, _])| *sum += share * term),
        );
        last_sum.iter_mut().zip(last).for_each(|(sum, term)| *sum += share * term);
    };
    if a == b {
        [forward, backward].into_iter().for_each(|terms| add(&mut coarse.diagonal[a..], terms));
    } else if let Some(slot) = coarse.pattern.slot(a.max(b), a.min(b)) {
        let (below, above) = if a > b { (forward, backward) } else { (backward, forward) };
        add(&mut coarse.lower[slot..], below);
        coarse.upper.iter_mut().for_each(|upper| add(&mut upper[slot..], above));
    }
}

/// Visits the entries below the diagonal in stretches: (i + 2k, j + 2k) in slot + 2k for each k below a
/// count, where the parents of both nodes advance by one with k.
#[inline(always)]
fn for_each_stretch(
    pattern: &Pattern,
    transfer: &Transfer,
    mut visit: impl FnMut(usize, usize, usize, usize),
) {
    match &pattern.far {
        Far::Bands(distances) => {
            for (band, &distance) in [1].iter().chain(distances).enumerate() {
                transfer.for_each_stretch(distance, |i, count| {
                    visit(i, i - distance, band * pattern.size() + i, count);
                });
            }
        }
        Far::Rows(_) => pattern.for_each_entry(
            #[inline(always)]
            |i, j, slot| visit(i, j, slot, 1),
        ),
    }
}

/// Visits each parent of node `i` with each parent of node `j`, and the product of their shares.
#[inline(always)]
fn for_each_parent_pair(transfer: &Transfer, i: usize, j: usize, mut visit: impl FnMut(usize, usize, f64)) {
    let [[a, b], [c, d]] = [i, j].map(|node| transfer.parents[node].map(|parent| parent as usize));
    let share = if a == b { 1.0 } else { 0.5 } * if c == d { 1.0 } else { 0.5 };
    visit(a, c, share);
    if c != d {
        visit(a, d, share);
    }
    if a != b {
        visit(b, c, share);
    }
    if a != b && c != d {
        visit(b, d, share);
    }
}
