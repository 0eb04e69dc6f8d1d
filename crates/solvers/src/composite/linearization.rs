//! The first-order data of the problem at a point, and the passes over them.

use crate::vector::{add_scaled, dot};

/// Rows in a block of a pass: few enough to stay in the first-level cache.
const BLOCK: usize = 512;

/// The function d ↦ ∇s·d + h(f + Jd) − h(f), without h itself.
#[derive(Clone, Copy)]
pub(super) struct Linearization<'a> {
    /// ∇s.
    pub gradient: &'a [f64],
    /// f.
    pub values: &'a [f64],
    /// J, column after column.
    pub jacobian: &'a [f64],
    /// h(f).
    pub level: f64,
}

impl<'a> Linearization<'a> {
    pub(super) fn columns(&self) -> impl Iterator<Item = &'a [f64]> + use<'a> {
        self.jacobian.chunks(self.values.len())
    }

    /// One entry of f + Jd.
    pub(super) fn entry(&self, row: usize, step: &[f64]) -> f64 {
        let rows = self.values.len();
        let terms = step.iter().enumerate();
        terms.fold(self.values[row], |sum, (column, step)| sum + step * self.jacobian[column * rows + row])
    }

    /// Shows `visit` all of f + Jd, in blocks, each with the number of its first row.
    pub(super) fn for_blocks(&self, step: &[f64], mut visit: impl FnMut(usize, &[f64])) {
        let terms: Vec<_> = self.columns().zip(step).filter(|&(_, &step)| step != 0.0).collect();
        // Several columns at a time spare most of the loads and stores of the sum.
        let (triples, rest) = terms.as_chunks::<3>();
        let mut buffer = [0.0; BLOCK];
        for (number, values) in self.values.chunks(BLOCK).enumerate() {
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
