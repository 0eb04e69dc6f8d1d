//! Which entries of a structurally symmetric matrix are stored.

/// Ends a linked list.
const END: u32 = u32::MAX;

/// The entries below the diagonal, each of which has a slot in a vector of values.
///
/// Entry (i, i − 1) always has slot i. A triangular sweep spends its time waiting for that one term,
/// and can thus keep it in a register. The far entries follow, row after row.
#[derive(Debug, PartialEq)]
pub(super) struct Pattern {
    starts: Vec<u32>,
    columns: Vec<u32>,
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

impl Pattern {
    pub(super) fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn slots(&self) -> usize {
        self.size() + self.columns.len()
    }

    pub(super) fn is_tridiagonal(&self) -> bool {
        self.columns.is_empty()
    }

    /// The slot of entry (`high`, `low`), where `high` > `low`.
    #[inline(always)]
    pub(super) fn slot(&self, high: usize, low: usize) -> Option<usize> {
        if low + 1 == high {
            return Some(high);
        }
        let mut far = self.starts[high] as usize..self.starts[high + 1] as usize;
        far.find(|&entry| self.columns[entry] as usize == low).map(|entry| self.size() + entry)
    }

    /// Visits the row, the column and the slot of each entry, by rows and then by columns.
    #[inline(always)]
    pub(super) fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, usize)) {
        for i in 1..self.size() {
            self.for_each_in_row(
                i,
                #[inline(always)]
                |j, slot| visit(i, j, slot),
            );
        }
    }

    /// Visits the column and the slot of each entry in row `i`.
    #[inline(always)]
    pub(super) fn for_each_in_row(&self, i: usize, mut visit: impl FnMut(usize, usize)) {
        for entry in self.starts[i] as usize..self.starts[i + 1] as usize {
            visit(self.columns[entry] as usize, self.size() + entry);
        }
        if i > 0 {
            visit(i - 1, i);
        }
    }

    #[inline(always)]
    pub(super) fn rows<'a>(
        &'a self,
        values: &'a [f64],
    ) -> impl DoubleEndedIterator<Item = Row<'a>> + ExactSizeIterator {
        let (adjacent, far) = values.split_at(self.size());
        let (columns, far) = (&self.columns[..], &far[..self.columns.len()]);
        self.starts.iter().zip(&self.starts[1..]).zip(adjacent).map(move |((&start, &end), &adjacent)| {
            let entries = start as usize..end as usize;
            Row { adjacent, columns: &columns[entries.clone()], values: &far[entries] }
        })
    }
}

/// Collects the entries of a [`Pattern`] in any order, with repetitions.
pub(super) struct Builder {
    heads: Vec<u32>,
    /// A column, and the link to the next one in the same row.
    links: Vec<[u32; 2]>,
}

impl Builder {
    pub(super) fn new(size: usize) -> Self {
        Self { heads: vec![END; size], links: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn connect(&mut self, i: usize, j: usize) {
        let (high, low) = (i.max(j), i.min(j));
        if high > low + 1 && !self.row(high).any(|column| column as usize == low) {
            self.links.push([low as u32, self.heads[high]]);
            self.heads[high] = self.links.len() as u32 - 1;
        }
    }

    pub(super) fn finish(self) -> Pattern {
        let (mut starts, mut columns) = (vec![0], Vec::with_capacity(self.links.len()));
        for i in 0..self.heads.len() {
            columns.extend(self.row(i));
            columns[starts[i] as usize..].sort_unstable();
            starts.push(columns.len() as u32);
        }
        Pattern { starts, columns }
    }

    #[inline(always)]
    fn row(&self, i: usize) -> impl Iterator<Item = u32> {
        let follow = |link: u32| self.links.get(link as usize);
        std::iter::successors(follow(self.heads[i]), move |link| follow(link[1])).map(|link| link[0])
    }
}
