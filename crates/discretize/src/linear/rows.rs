//! Far entries in compressed rows, for a mesh whose nodes are numbered in no regular way.

use std::ops::Range;

/// Ends a linked list.
const END: u32 = u32::MAX;

/// The columns of the far entries, row after row.
#[derive(Debug)]
pub(super) struct Rows {
    starts: Vec<u32>,
    pub columns: Vec<u32>,
}

/// The entries of one row that lie below the diagonal, or of one column above it.
pub(super) struct Row<'a> {
    /// The entry next to the diagonal.
    pub adjacent: f64,
    columns: &'a [u32],
    values: &'a [f64],
}

impl Row<'_> {
    /// Visits the column and the value of each far entry.
    #[inline(always)]
    pub(super) fn for_each_far(&self, mut visit: impl FnMut(usize, f64)) {
        // Most rows are this short, and entering a general loop costs more than they do.
        match (self.columns, self.values) {
            (&[column], &[value]) => visit(column as usize, value),
            (&[first, second], &[first_value, second_value]) => {
                visit(first as usize, first_value);
                visit(second as usize, second_value);
            }
            (columns, values) => columns.iter().zip(values).for_each(|(&j, &value)| visit(j as usize, value)),
        }
    }

    /// The product of the far entries with `vector`.
    #[inline(always)]
    pub(super) fn far_product(&self, vector: &[f64]) -> f64 {
        let mut sum = -0.0;
        self.for_each_far(|j, value| sum += value * vector[j]);
        sum
    }
}

impl Rows {
    /// The positions of row `i` in `columns`.
    #[inline(always)]
    pub(super) fn entries(&self, i: usize) -> Range<usize> {
        self.starts[i] as usize..self.starts[i + 1] as usize
    }

    #[inline(always)]
    pub(super) fn iter<'a>(
        &'a self,
        values: &'a [f64],
    ) -> impl DoubleEndedIterator<Item = Row<'a>> + ExactSizeIterator {
        let (adjacent, far) = values.split_at(self.starts.len() - 1);
        let (columns, far) = (&self.columns[..], &far[..self.columns.len()]);
        self.starts.iter().zip(&self.starts[1..]).zip(adjacent).map(move |((&start, &end), &adjacent)| {
            let entries = start as usize..end as usize;
            Row { adjacent, columns: &columns[entries.clone()], values: &far[entries] }
        })
    }
}

/// The columns of each row while they are collected, in any order and with repetitions.
pub(super) struct Lists {
    heads: Vec<u32>,
    /// A column, and the link to the next one in the same row.
    links: Vec<[u32; 2]>,
}

impl Lists {
    pub(super) fn new(size: usize) -> Self {
        Self { heads: vec![END; size], links: Vec::new() }
    }

    pub(super) fn insert(&mut self, row: usize, column: usize) {
        if !self.row(row).any(|known| known as usize == column) {
            self.links.push([column as u32, self.heads[row]]);
            self.heads[row] = self.links.len() as u32 - 1;
        }
    }

    pub(super) fn finish(self) -> Rows {
        let (mut starts, mut columns) = (vec![0], Vec::with_capacity(self.links.len()));
        for i in 0..self.heads.len() {
            columns.extend(self.row(i));
            columns[starts[i] as usize..].sort_unstable();
            starts.push(columns.len() as u32);
        }
        Rows { starts, columns }
    }

    #[inline(always)]
    fn row(&self, i: usize) -> impl Iterator<Item = u32> {
        let follow = |link: u32| self.links.get(link as usize);
        std::iter::successors(follow(self.heads[i]), move |link| follow(link[1])).map(|link| link[0])
    }
}
