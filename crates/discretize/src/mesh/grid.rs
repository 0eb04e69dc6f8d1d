//! Meshes of an interval and of a rectangle.

use super::{Mesh, Prolongation};
use crate::Partition;

impl Mesh {
    /// The cells of `partition`.
    ///
    /// # Panics
    /// If there are 2³² nodes or more.
    pub fn interval(partition: &Partition) -> Self {
        Self::from_nodes(partition.nodes().to_vec())
    }

    pub(super) fn from_nodes(nodes: Vec<f64>) -> Self {
        let size = index(nodes.len() - 1);
        let cells = (0..size).map(|cell| [cell, cell + 1, cell + 1]).collect();
        let boundary = (0..=size).map(|node| node == 0 || node == size).collect();
        Self::new(1, nodes.clone(), cells, [nodes, Vec::new()], boundary)
    }

    /// The product of two partitions, with each cell cut from corner (i + 1, j) to corner (i, j + 1).
    /// Nodes are numbered row after row, along `across` first.
    ///
    /// # Panics
    /// If there are 2³² nodes or more.
    pub fn rectangle(across: &Partition, up: &Partition) -> Self {
        let nodes = index(across.nodes().len() * up.nodes().len()) as usize;
        let (columns, rows) = (index(across.size()), index(up.size()));
        let (mut points, mut boundary) = (Vec::with_capacity(nodes), vec![true; nodes]);
        let mut cells = Vec::with_capacity(nodes);
        for (j, &x2) in (0..).zip(up.nodes()) {
            if 0 < j && j < rows {
                boundary[points.len()..][1..columns as usize].fill(false);
            }
            points.extend(across.nodes().iter().map(|&x1| [x1, x2]));
            if j < rows {
                cells.extend((j * (columns + 1)..).take(columns as usize).map(|corner| {
                    let above = corner + columns + 1;
                    [[corner, corner + 1, above], [above + 1, above, corner + 1]]
                }));
            }
        }
        let lines = [across, up].map(|side| side.nodes().to_vec());
        let mesh = Self::new(2, points.into_flattened(), cells.into_flattened(), lines, boundary);
        Self { prolongations: prolongations(columns, rows), ..mesh }
    }
}

fn index(count: usize) -> u32 {
    u32::try_from(count + 1).expect("a mesh has fewer than 2^32 nodes") - 1
}

/// Drops every other grid line, down to a single cell. Means are taken by index and not by position:
/// on a graded grid only that keeps a function of one coordinate independent of the other.
fn prolongations(mut columns: u32, mut rows: u32) -> Vec<Prolongation> {
    let mut all = Vec::new();
    while columns.max(rows) > 1 {
        // Of an odd number of cells one stays single, at alternate ends so that none stays thin.
        let single_first = all.len() % 2 == 1;
        let neighbours = |line: u32, cells: u32| {
            let shifted = line + u32::from(single_first && cells % 2 == 1 && line > 0);
            if line == cells { [cells.div_ceil(2); 2] } else { [shifted / 2, shifted.div_ceil(2)] }
        };
        let stride = columns.div_ceil(2) + 1;
        let mut parents = Vec::with_capacity((columns as usize + 1) * (rows as usize + 1));
        for [below, above] in (0..=rows).map(|j| neighbours(j, rows)) {
            let row = (0..=columns).map(|i| neighbours(i, columns));
            parents.extend(row.map(|[left, right]| [below * stride + right, above * stride + left]));
        }
        (columns, rows) = (columns.div_ceil(2), rows.div_ceil(2));
        all.push(Prolongation { coarse_nodes: stride as usize * (rows as usize + 1), parents });
    }
    all
}
