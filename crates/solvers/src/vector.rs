//! Kernels on plain vectors. Their results depend neither on the processor nor on the threads.
//!
//! They are shared with `meshwise-discretize`, and are no part of the stable interface.

use std::ops::Range;

use crate::cores::{SHORTEST_PIECE, fill_pieces, fill_with_cost};

/// So many partial sums keep the vector units busy.
const LANES: usize = 16;

/// Runs `work`, which must be inlined, with the best vector instructions that the processor has.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// Σ `term` of the entries that `vectors` have in one place.
#[inline(always)]
pub fn sum_of<const N: usize>(vectors: [&[f64]; N], term: impl Fn([f64; N]) -> f64 + Sync) -> f64 {
    fold(vectors, 0.0, |sum, entries| sum + term(entries), |a, b| a + b)
}

/// The largest magnitude of such a `term`, which is not finite if one of them is not.
#[inline(always)]
pub fn largest_of<const N: usize>(vectors: [&[f64]; N], term: impl Fn([f64; N]) -> f64 + Sync) -> f64 {
    // The bits of magnitudes are ordered as the magnitudes are, with NaN on top.
    let bits = fold(vectors, 0, |most, entries| (term(entries).abs().to_bits() as i64).max(most), i64::max);
    f64::from_bits(bits as u64)
}

/// Long vectors are folded in parts, which are the same whether or not threads share them.
#[inline(always)]
fn fold<T: Copy + Send + Sync, const N: usize>(
    vectors: [&[f64]; N],
    start: T,
    take: impl Fn(T, [f64; N]) -> T + Sync,
    merge: impl Fn(T, T) -> T + Sync,
) -> T {
    let length = vectors.iter().map(|vector| vector.len()).min().unwrap_or(0);
    let part = |first: usize| {
        vectorized(
            #[inline(always)]
            || fold_in_lanes(vectors, first..length.min(first + SHORTEST_PIECE), start, &take, &merge),
        )
    };
    if length <= SHORTEST_PIECE {
        return part(0);
    }
    let mut parts = vec![start; length.div_ceil(SHORTEST_PIECE)];
    fill_with_cost(&mut parts, length, &|first, parts: &mut [T]| {
        (first..).zip(parts).for_each(|(number, result)| *result = part(number * SHORTEST_PIECE));
    });
    parts.into_iter().fold(start, &merge)
}

#[inline(always)]
fn fold_in_lanes<T: Copy, const N: usize>(
    vectors: [&[f64]; N],
    range: Range<usize>,
    start: T,
    take: &impl Fn(T, [f64; N]) -> T,
    merge: &impl Fn(T, T) -> T,
) -> T {
    let (count, mut lanes, mut blocks) = (range.len() / LANES, [start; LANES], [&[[0.0; LANES]][..]; N]);
    for (blocks, vector) in blocks.iter_mut().zip(vectors) {
        *blocks = &vector[range.start..].as_chunks().0[..count];
    }
    #[expect(clippy::needless_range_loop, reason = "the block is indexed in every vector")]
    for block in 0..count {
        for (lane, total) in lanes.iter_mut().enumerate() {
            *total = take(*total, gather(|which| blocks[which][block][lane]));
        }
    }
    let rest = (range.start + count * LANES..range.end).map(|i| gather(|which| vectors[which][i]));
    rest.fold(lanes.into_iter().fold(start, merge), take)
}

/// Σ aᵢbᵢ.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_of([a, b], |[a, b]| a * b)
}

/// The sup norm, which is not finite if an entry is not.
pub fn largest(values: &[f64]) -> f64 {
    largest_of([values], |[value]| value)
}

/// Replaces each entry of `target` by `formula` of it and the entries of `sources` in its place.
#[inline(always)]
pub fn update<const N: usize>(
    target: &mut [f64],
    sources: [&[f64]; N],
    formula: impl Fn(f64, [f64; N]) -> f64 + Sync,
) {
    let length = sources.iter().map(|source| source.len()).fold(target.len(), usize::min);
    fill_pieces(&mut target[..length], |first, target| {
        vectorized(
            #[inline(always)]
            || update_piece(target, first, sources, &formula),
        );
    });
}

#[inline(always)]
fn update_piece<const N: usize>(
    target: &mut [f64],
    first: usize,
    mut sources: [&[f64]; N],
    formula: &impl Fn(f64, [f64; N]) -> f64,
) {
    for source in &mut sources {
        *source = &source[first..][..target.len()];
    }
    for i in 0..target.len() {
        target[i] = formula(target[i], gather(|which| sources[which][i]));
    }
}

/// `std::array::from_fn`, but sure to be inlined.
#[inline(always)]
fn gather<const N: usize>(entry: impl Fn(usize) -> f64) -> [f64; N] {
    let mut entries = [0.0; N];
    for (which, place) in entries.iter_mut().enumerate() {
        *place = entry(which);
    }
    entries
}

/// The vector of `formula` of the entries that `sources` have in one place.
#[inline(always)]
pub fn combine<const N: usize>(sources: [&[f64]; N], formula: impl Fn([f64; N]) -> f64 + Sync) -> Vec<f64> {
    let mut combined = vec![0.0; sources[0].len()];
    update(&mut combined, sources, |_, entries| formula(entries));
    combined
}

/// `target` += `factor` · `source`.
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    update(target, [source], |entry, [source]| entry + factor * source);
}

/// Like `f64::clamp`, without the check of the limits that keeps a loop from being vectorized.
#[inline(always)]
pub fn within(value: f64, least: f64, most: f64) -> f64 {
    let raised = if value < least { least } else { value };
    if raised > most { most } else { raised }
}

/// `target` *= `factor`.
pub fn scale(target: &mut [f64], factor: f64) {
    update(target, [], |entry, []| factor * entry);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_loops_give_the_same_bits() {
        let mut random = fastrand::Rng::with_seed(1);
        let values: Vec<f64> = (0..5 * SHORTEST_PIECE + 7).map(|_| random.f64() - 0.5).collect();
        let results = || (dot(&values, &values), largest(&values), combine([&values], |[x]| x * x + 1.0));
        let alone = results();
        crate::cores::Cores::new(3, 1).run_task(|| assert!(results() == alone));
        assert!((alone.0 / values.iter().map(|x| x * x).sum::<f64>() - 1.0).abs() < 1e-13);
    }

    #[test]
    fn reductions_see_every_entry_and_never_hide_nan() {
        for length in 1..50 {
            let mut values: Vec<f64> = (1..=length).map(|k| -f64::from(k)).collect();
            assert_eq!(dot(&values, &values), f64::from(length * (length + 1) * (2 * length + 1) / 6));
            assert_eq!(largest(&values), f64::from(length));
            values[length as usize / 2] = f64::NAN;
            assert!(largest(&values).is_nan());
        }
    }
}
