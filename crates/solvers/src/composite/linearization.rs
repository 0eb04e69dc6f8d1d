//! The first-order data of the problem at a point, and the passes over them.

use crate::vector::{add_scaled, dot};

/// Rows in a block of a pass: few enough to stay in the first-level cache.
const BLOCK: usize = 512;

/// Independent running extremes let the compiler vectorize.
const LANES: usize = 4;

/// J, with the spans that let a pass skip blocks.
pub(super) struct Jacobian {
    /// Column after column.
    pub entries: Vec<f64>,
    /// The least and the greatest entry of each block, column after column.
    spans: Vec<[f64; 2]>,
}

impl Jacobian {
    pub(super) fn new(entries: Vec<f64>) -> Self {
        Self { entries, spans: Vec::new() }
    }

    /// Takes note of new entries in columns of length `rows`, and tells whether all are finite.
    pub(super) fn survey(&mut self, rows: usize) -> bool {
        self.spans.clear();
        self.entries.chunks(rows).flat_map(|column| column.chunks(BLOCK)).all(|block| {
            self.spans.push(span(block));
            all_finite(block)
        })
    }
}

/// The least and the greatest of some finite values.
fn span(values: &[f64]) -> [f64; 2] {
    let (blocks, rest) = values.as_chunks::<LANES>();
    let (mut lows, mut highs) = ([values[0]; LANES], [values[0]; LANES]);
    for block in blocks {
        for lane in 0..LANES {
            lows[lane] = if lows[lane] < block[lane] { lows[lane] } else { block[lane] };
            highs[lane] = if highs[lane] > block[lane] { highs[lane] } else { block[lane] };
        }
    }
    let candidates = lows.iter().chain(&highs).chain(rest);
    candidates.fold([values[0]; 2], |[low, high], &value| [low.min(value), high.max(value)])
}

/// The function d ↦ ∇s·d + h(f + Jd) − h(f), without h itself.
#[derive(Clone, Copy)]
pub(super) struct Linearization<'a> {
    /// ∇s.
    pub gradient: &'a [f64],
    /// f.
    pub values: &'a [f64],
    pub jacobian: &'a Jacobian,
    /// h(f).
    pub level: f64,
}

impl<'a> Linearization<'a> {
    pub(super) fn columns(&self) -> impl Iterator<Item = &'a [f64]> + use<'a> {
        self.jacobian.entries.chunks(self.values.len())
    }

    /// One entry of f + Jd.
    pub(super) fn entry(&self, row: usize, step: &[f64]) -> f64 {
        let rows = self.values.len();
        let terms = step.iter().enumerate();
        terms.fold(self.values[row], |sum, (column, step)| {
            sum + step * self.jacobian.entries[column * rows + row]
        })
    }

    /// Shows `visit` all of f + Jd, in blocks, each with the number of its first row.
    pub(super) fn for_blocks(&self, step: &[f64], visit: impl FnMut(usize, &[f64])) {
        self.for_chosen_blocks(step, |_| true, visit);
    }

    /// Bounds on f + Jd in the block with this `number`. The finer a grid, the tighter they are.
    pub(super) fn enclosure(&self, number: usize, step: &[f64]) -> [f64; 2] {
        let values = &self.values[number * BLOCK..];
        let spans = self.jacobian.spans[number..].iter().step_by(self.values.len().div_ceil(BLOCK));
        spans.zip(step).fold(span(&values[..BLOCK.min(values.len())]), |[low, high], (span, step)| {
            let [a, b] = span.map(|entry| step * entry);
            [low + a.min(b), high + a.max(b)]
        })
    }

    /// Like [`for_blocks`](Self::for_blocks), for the blocks whose number `is_chosen`.
    pub(super) fn for_chosen_blocks(
        &self,
        step: &[f64],
        is_chosen: impl Fn(usize) -> bool,
        mut visit: impl FnMut(usize, &[f64]),
    ) {
        let terms: Vec<_> = self.columns().zip(step).filter(|&(_, &step)| step != 0.0).collect();
        // Several columns at a time spare most of the loads and stores of the sum.
        let (triples, rest) = terms.as_chunks::<3>();
        let mut buffer = [0.0; BLOCK];
        for (number, values) in self.values.chunks(BLOCK).enumerate().filter(|block| is_chosen(block.0)) {
            let (first, block) = (number * BLOCK, &mut buffer[..values.len()]);
            block.copy_from_slice(values);
            for &[(u, a), (v, b), (w, c)] in triples {
                for (((sum, u), v), w) in block.iter_mut().zip(&u[first..]).zip(&v[first..]).zip(&w[first..])
                {
                    *sum = *sum + a * u + b * v + c * w;
                }
            }
            rest.iter().for_each(|&(column, &step)| add_scaled(block, step, &column[first..]));
            visit(first, block);
        }
    }

    /// ∇s + Jᵀλ.
    pub(super) fn lagrangian_gradient(&self, multipliers: &Multipliers) -> Vec<f64> {
        let combine = |column: &[f64]| -> f64 {
            multipliers.iter().map(|(first, run)| dot(run, &column[*first..][..run.len()])).sum()
        };
        self.columns().zip(self.gradient).map(|(column, slope)| slope + combine(column)).collect()
    }
}

/// The multipliers λ of the residuals, as runs of neighbours, each with its first row. The rest are 0.
pub(super) type Multipliers = Vec<(usize, Vec<f64>)>;

/// Whether every entry is finite, at the speed of a sum.
pub(super) fn all_finite(values: &[f64]) -> bool {
    values.chunks(BLOCK).all(|block| dot(block, &[0.0; BLOCK][..block.len()]) == 0.0)
}
