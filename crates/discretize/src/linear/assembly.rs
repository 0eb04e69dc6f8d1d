//! Matrices of linear finite elements.

use std::sync::Arc;

use super::Matrix;
use super::pattern::Pattern;
use crate::Mesh;

/// The pairs of corners of a cell.
const SIDES: [[usize; 2]; 3] = [[0, 1], [0, 2], [1, 2]];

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
            for element in mesh.elements() {
                for [a, b] in SIDES {
                    let (first, second) = (element.gradients[a], element.gradients[b]);
                    if coupling == Coupling::Full || (0..2).any(|k| first[k] != 0.0 && second[k] != 0.0) {
                        pattern.connect(element.nodes[a], element.nodes[b], 1);
                    }
                }
            }
        });
        Self::zeros(Arc::new(pattern), symmetric)
    }

    /// Adds the matrix of one element, whose `entry` is given for the corners of a row and a column.
    #[inline(always)]
    pub(crate) fn add_element(&mut self, nodes: [usize; 3], entry: impl Fn(usize, usize) -> f64) {
        (0..3).for_each(|a| self.add_diagonal(nodes[a], entry(a, a)));
        for [a, b] in SIDES {
            let forward = entry(a, b);
            self.add_pair(
                nodes[a],
                nodes[b],
                forward,
                if self.is_symmetric() { forward } else { entry(b, a) },
            );
        }
    }
}

/// The matrix of ∫ diffusion ∇u·∇v by the vertex rule, from the `diffusion` at each node.
pub(crate) fn stiffness(mesh: &Mesh, diffusion: impl Fn(usize) -> f64) -> Matrix {
    let mut matrix = Matrix::on(mesh, Coupling::AlongAxes, true);
    let share = 1.0 / mesh.corners() as f64;
    for element in mesh.elements() {
        let sum: f64 = element.nodes[..mesh.corners()].iter().map(|&node| diffusion(node)).sum();
        let (factor, slopes) = (element.measure * (share * sum), element.gradients);
        matrix.add_element(element.nodes, |a, b| {
            factor * (slopes[a][0] * slopes[b][0] + slopes[a][1] * slopes[b][1])
        });
    }
    matrix
}
