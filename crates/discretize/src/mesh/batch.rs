//! Cells in batches, with a list for each quantity, so that an integral over them is a few vector loops.
//!
//! On a grid, a batch runs along a row: its corners are consecutive nodes, and its geometry is known.

use super::Mesh;
use crate::vector::{add_scaled, update};

/// So many cells, with what is computed on them, fit the first-level cache.
pub(crate) const BATCH: usize = 256;

/// Room for a value on each cell of a batch.
pub(crate) type Column = [f64; BATCH];

/// The node at one corner of each cell.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Nodes<'a> {
    From(usize),
    Listed { cells: &'a [[u32; 3]], corner: usize },
}

pub(crate) struct Batch<'a> {
    /// The number of its cells.
    pub cells: usize,
    /// 2 for intervals, 3 for triangles.
    pub corners: usize,
    pub nodes: [Nodes<'a>; 3],
    measures: Column,
    gradients: [[Column; 2]; 3],
}

impl Nodes<'_> {
    #[inline(always)]
    pub(crate) fn of(self, cell: usize) -> usize {
        match self {
            Self::From(first) => first + cell,
            Self::Listed { cells, corner } => cells[cell][corner] as usize,
        }
    }
}

impl Batch<'_> {
    /// The length or area of each cell.
    pub(crate) fn measures(&self) -> &[f64] {
        &self.measures[..self.cells]
    }

    /// The derivatives of the basis function of `corner` along both axes.
    pub(crate) fn gradient(&self, corner: usize) -> [&[f64]; 2] {
        self.gradients[corner].each_ref().map(|column| &column[..self.cells])
    }

    /// Writes the nodal `values` at `corner` of each cell.
    pub(crate) fn gather(&self, corner: usize, values: &[f64], column: &mut [f64]) {
        match self.nodes[corner] {
            Nodes::From(first) => column[..self.cells].copy_from_slice(&values[first..][..self.cells]),
            Nodes::Listed { cells, corner } => {
                column.iter_mut().zip(cells).for_each(|(entry, cell)| *entry = values[cell[corner] as usize]);
            }
        }
    }

    /// Adds the term of each cell to the sum of its node at `corner`.
    pub(crate) fn scatter(&self, corner: usize, terms: &[f64], sums: &mut [f64]) {
        match self.nodes[corner] {
            Nodes::From(first) => add_scaled(&mut sums[first..], 1.0, &terms[..self.cells]),
            Nodes::Listed { cells, corner } => {
                terms.iter().zip(cells).for_each(|(term, cell)| sums[cell[corner] as usize] += term);
            }
        }
    }

    /// Completes cells with these `widths`, whose second corner lies along the first axis from the
    /// first, and whose third lies `rise` along the other. A `sign` of −1 turns them around.
    fn set_aligned(&mut self, widths: &[f64], rise: Option<f64>, sign: f64) {
        self.cells = widths.len();
        let (height, slope) = rise.map_or((1.0, 0.0), |rise| (0.5 * rise, sign / rise));
        let [[first_along, first_across], [second_along, _], [_, third_across]] = &mut self.gradients;
        update(&mut self.measures, [widths], |_, [width]| height * width);
        update(second_along, [widths], |_, [width]| sign / width);
        update(first_along, [&second_along[..widths.len()]], |_, [slope]| -slope);
        update(first_across, [widths], |_, _| -slope);
        update(third_across, [widths], |_, _| slope);
    }
}

impl Mesh {
    /// Visits every cell once, always in the same batches.
    pub(crate) fn for_each_batch(&self, mut visit: impl FnMut(&Batch)) {
        let (measures, gradients) = ([0.0; BATCH], [[[0.0; BATCH]; 2]; 3]);
        let mut batch =
            Batch { cells: 0, corners: self.corners(), nodes: [Nodes::From(0); 3], measures, gradients };
        let [across, up] = &self.lines;
        if across.is_empty() {
            for cells in self.cells.chunks(BATCH) {
                batch.cells = cells.len();
                batch.nodes = [0, 1, 2].map(|corner| Nodes::Listed { cells, corner });
                for (index, &cell) in cells.iter().enumerate() {
                    let element = self.element_with(cell);
                    batch.measures[index] = element.measure;
                    for (columns, slope) in batch.gradients.iter_mut().zip(element.gradients) {
                        [columns[0][index], columns[1][index]] = slope;
                    }
                }
                visit(&batch);
            }
            return;
        }
        let widths: Vec<f64> = across.windows(2).map(|cell| cell[1] - cell[0]).collect();
        // A row is split evenly, or one of 257 cells would end in a batch of one.
        let length = widths.len().div_ceil(widths.len().div_ceil(BATCH));
        for row in 0..up.len().max(2) - 1 {
            let rise = up.get(row + 1).map(|top| top - up[row]);
            for (node, widths) in (row * across.len()..).step_by(length).zip(widths.chunks(length)) {
                let above = node + across.len();
                let halves = [([node, node + 1, above], 1.0), ([above + 1, above, node + 1], -1.0)];
                for (nodes, sign) in halves.into_iter().take(self.dimension) {
                    batch.nodes = nodes.map(Nodes::From);
                    batch.set_aligned(widths, rise, sign);
                    visit(&batch);
                }
            }
        }
    }
}
