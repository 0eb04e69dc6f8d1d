//! An interval cut into cells.

use crate::Error;

/// An interval cut into cells: a mesh in time, or in one dimension of space.
#[derive(Debug, Clone, PartialEq)]
pub struct Partition {
    nodes: Vec<f64>,
    uniform: bool,
}

impl Partition {
    /// Cuts `interval` into `size` cells, with node i at the fraction (i/size)^`grading` of its length.
    ///
    /// # Errors
    /// If there is no cell, or one has no positive, finite width.
    pub fn new(interval: [f64; 2], size: usize, grading: f64) -> Result<Self, Error> {
        let [start, end] = interval;
        let uniform = grading == 1.0;
        let node = |index: usize| {
            let fraction = index as f64 / size as f64;
            start + (end - start) * if uniform { fraction } else { fraction.powf(grading) }
        };
        let nodes: Vec<f64> = (0..size).map(node).chain([end]).collect();
        if size > 0 && nodes.windows(2).all(|cell| cell[0] < cell[1] && (cell[1] - cell[0]).is_finite()) {
            Ok(Self { nodes, uniform })
        } else {
            Err(Error::DegenerateCells { start, end, size, grading })
        }
    }

    /// The number of cells.
    pub fn size(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The `size() + 1` nodes, increasing.
    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    /// The width of each cell. On a uniform mesh all are exactly equal.
    pub fn widths(&self) -> impl ExactSizeIterator<Item = f64> {
        let mean = (self.nodes[self.size()] - self.nodes[0]) / self.size() as f64;
        self.nodes.windows(2).map(move |cell| if self.uniform { mean } else { cell[1] - cell[0] })
    }

    /// The largest width, h.
    pub fn h(&self) -> f64 {
        self.widths().fold(0.0, f64::max)
    }

    /// The cell that holds `position`, or the nearest one. A node belongs to the cell on its right.
    pub fn cell_at(&self, position: f64) -> usize {
        self.nodes[1..self.size()].partition_point(|&node| node <= position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grading_crowds_the_nodes_at_the_start() {
        let partition = Partition::new([1.0, 17.0], 4, 2.0).unwrap();
        assert_eq!(partition.nodes(), [1.0, 2.0, 5.0, 10.0, 17.0]);
        assert_eq!(partition.h(), 7.0);
        assert_eq!([0.0, 2.0, 9.9, 17.0].map(|position| partition.cell_at(position)), [0, 1, 2, 3]);
    }

    #[test]
    fn cells_without_width_are_refused() {
        assert!(Partition::new([1.0, 2.0], 1000, 8.0).is_err());
        assert!(Partition::new([1.0, 0.0], 4, 1.0).is_err());
        assert!(Partition::new([0.0, f64::INFINITY], 1, 1.0).is_err());
        assert!(Partition::new([0.0, 1.0], 0, 1.0).is_err());
    }
}
