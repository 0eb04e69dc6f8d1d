//! Matrices of linear finite elements.

use std::sync::Arc;

use super::Matrix;
use super::pattern::{Far, Pattern};
use crate::Mesh;
use crate::mesh::{BATCH, Batch, Column, Nodes};
use crate::vector::{add_scaled, largest_of, update};

/// Which products of basis functions a bilinear form has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Coupling {
    /// Only ∂ₖφᵢ ∂ₖφⱼ. The ends of the hypotenuse of a grid's triangle are then not coupled.
    AlongAxes,
    /// Any.
    Full,
}

impl Matrix {
    /// The zero matrix with room for a bilinear form on `mesh`.
    pub(crate) fn on(mesh: &Mesh, coupling: Coupling, symmetric: bool) -> Self {
        let pattern = Pattern::new(mesh.nodes(), |pattern| {
            mesh.for_each_batch(|batch| {
                for &[a, b] in sides(batch) {
                    let ([a1, a2], [b1, b2]) = (batch.gradient(a), batch.gradient(b));
                    let couples = |[a1, a2, b1, b2]: [f64; 4]| {
                        (coupling == Coupling::Full)
                            | ((a1 != 0.0) & (b1 != 0.0))
                            | ((a2 != 0.0) & (b2 != 0.0))
                    };
                    match (batch.nodes[a], batch.nodes[b]) {
                        _ if largest_of([a1, a2, b1, b2], |slopes| f64::from(couples(slopes))) == 0.0 => {}
                        (Nodes::From(i), Nodes::From(j)) => pattern.connect(i, j, batch.cells),
                        (first, second) => (0..batch.cells)
                            .filter(|&cell| couples([a1[cell], a2[cell], b1[cell], b2[cell]]))
                            .for_each(|cell| pattern.connect(first.of(cell), second.of(cell), 1)),
                    }
                }
            });
        });
        Self::zeros(Arc::new(pattern), symmetric)
    }

    /// Adds the matrices of a `batch`. `entries` writes those for the corners of a row and a column.
    pub(crate) fn add_batch(&mut self, batch: &Batch, mut entries: impl FnMut(usize, usize, &mut Column)) {
        let [mut forward, mut backward] = [[0.0; BATCH]; 2];
        for corner in 0..batch.corners {
            entries(corner, corner, &mut forward);
            batch.scatter(corner, &forward, &mut self.diagonal);
        }
        for &[a, b] in sides(batch) {
            entries(a, b, &mut forward);
            if !self.is_symmetric() {
                entries(b, a, &mut backward);
            }
            let (first, second) = (batch.nodes[a], batch.nodes[b]);
            let [forward, backward] = [&forward, if self.is_symmetric() { &forward } else { &backward }]
                .map(|all| &all[..batch.cells]);
            if let (Nodes::From(i), Nodes::From(j), Far::Bands(_)) = (first, second, &self.pattern.far) {
                let Some(slot) = self.pattern.slot(i.max(j), i.min(j)) else { continue };
                let (below, above) = if i > j { (forward, backward) } else { (backward, forward) };
                add_scaled(&mut self.lower[slot..], 1.0, below);
                self.upper.iter_mut().for_each(|upper| add_scaled(&mut upper[slot..], 1.0, above));
            } else {
                for (cell, (&forward, &backward)) in forward.iter().zip(backward).enumerate() {
                    self.add_pair(first.of(cell), second.of(cell), forward, backward);
                }
            }
        }
    }
}

/// The pairs of corners of a cell.
fn sides(batch: &Batch) -> &'static [[usize; 2]] {
    if batch.corners == 2 { &[[0, 1]] } else { &[[0, 1], [0, 2], [1, 2]] }
}

/// The matrix of ∫ diffusion ∇u·∇v by the vertex rule, from the `diffusion` at each node, or else with 1.
pub(crate) fn stiffness(mesh: &Mesh, diffusion: Option<&[f64]>) -> Matrix {
    let mut matrix = Matrix::on(mesh, Coupling::AlongAxes, true);
    let (share, [mut factors, mut at_corner]) = (1.0 / mesh.corners() as f64, [[1.0; BATCH]; 2]);
    mesh.for_each_batch(|batch| {
        factors.fill(0.0);
        for corner in 0..batch.corners {
            diffusion.inspect(|diffusion| batch.gather(corner, diffusion, &mut at_corner));
            add_scaled(&mut factors, 1.0, &at_corner);
        }
        update(&mut factors, [batch.measures()], |sum, [measure]| measure * (share * sum));
        matrix.add_batch(batch, |a, b, entries| {
            let ([a1, a2], [b1, b2]) = (batch.gradient(a), batch.gradient(b));
            update(entries, [&factors, a1, a2, b1, b2], |_, [factor, a1, a2, b1, b2]| {
                factor * (a1 * b1 + a2 * b2)
            });
        });
    });
    matrix
}
