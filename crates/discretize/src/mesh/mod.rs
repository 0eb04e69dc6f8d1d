//! Meshes of intervals or triangles, which carry linear finite elements.

mod batch;
mod gmsh;
mod grid;
mod locate;
mod triangulation;

pub(crate) use batch::{BATCH, Batch, Column, Nodes};

use crate::vector::update;

/// A mesh of intervals or of triangles. A function on it has a value at each node, and is linear on
/// each cell.
#[derive(Debug, Clone, PartialEq)]
pub struct Mesh {
    dimension: usize,
    coordinates: Vec<f64>,
    /// An interval repeats its last node, so that one loop serves both dimensions.
    cells: Vec<[u32; 3]>,
    /// The lines of a grid along each of its axes. A triangulation has none.
    lines: [Vec<f64>; 2],
    weights: Vec<f64>,
    boundary: Vec<bool>,
    /// From the next coarser mesh to this one first, and so on down.
    prolongations: Vec<Prolongation>,
}

/// The way from a coarser mesh to a finer one, on which each node is the mean of two coarse nodes.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Prolongation {
    pub coarse_nodes: usize,
    /// A node that both meshes have is its own parent twice.
    pub parents: Vec<[u32; 2]>,
}

/// One cell with its basis functions. The third corner of an interval has the gradient 0.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Element {
    pub nodes: [usize; 3],
    /// The length or area.
    pub measure: f64,
    /// The gradient of the basis function of each corner.
    pub gradients: [[f64; 2]; 3],
}

impl Element {
    /// The gradient of the function with these nodal `values`. Differences are taken first, since
    /// they are exact where the values are close.
    #[inline]
    pub(crate) fn gradient(&self, values: &[f64]) -> [f64; 2] {
        let [first, second, third] = self.nodes.map(|node| values[node]);
        [0, 1].map(|k| (second - first) * self.gradients[1][k] + (third - first) * self.gradients[2][k])
    }
}

impl Mesh {
    fn new(
        dimension: usize,
        coordinates: Vec<f64>,
        cells: Vec<[u32; 3]>,
        lines: [Vec<f64>; 2],
        boundary: Vec<bool>,
    ) -> Self {
        let mut weights = vec![0.0; boundary.len()];
        let mut mesh = Self {
            dimension,
            coordinates,
            cells,
            lines,
            weights: Vec::new(),
            boundary,
            prolongations: Vec::new(),
        };
        let (share, mut shares) = (1.0 / mesh.corners() as f64, [0.0; BATCH]);
        mesh.for_each_batch(|batch| {
            update(&mut shares, [batch.measures()], |_, [measure]| share * measure);
            (0..batch.corners).for_each(|corner| batch.scatter(corner, &shares, &mut weights));
        });
        mesh.weights = weights;
        mesh
    }

    /// 1 for intervals, 2 for triangles.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.weights.len()
    }

    /// The coordinates of one node after another. The nodes of a mesh of intervals increase.
    pub fn coordinates(&self) -> &[f64] {
        &self.coordinates
    }

    /// The weight of each node in the vertex rule, which is the diagonal of the mass matrix.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Whether each node lies on the boundary.
    pub fn boundary(&self) -> &[bool] {
        &self.boundary
    }

    /// The least and the greatest value of coordinate number `axis`.
    pub fn extent(&self, axis: usize) -> [f64; 2] {
        if let [low, .., high] = self.lines[axis][..] {
            return [low, high];
        }
        let values = self.coordinates.iter().skip(axis).step_by(self.dimension);
        values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &x| [low.min(x), high.max(x)])
    }

    /// The corners of each triangle; none on an interval.
    pub fn triangles(&self) -> &[[u32; 3]] {
        if self.dimension == 2 { &self.cells } else { &[] }
    }

    /// The length of the longest edge.
    pub fn longest_edge(&self) -> f64 {
        let point = |node: u32| &self.coordinates[node as usize * self.dimension..][..self.dimension];
        let squared = |[a, b]: [u32; 2]| point(a).iter().zip(point(b)).map(|(a, b)| (a - b).powi(2)).sum();
        self.cells
            .iter()
            .flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]])
            .map(squared)
            .fold(0.0, f64::max)
            .sqrt()
    }

    /// The Lipschitz constant of the function with these nodal `values`.
    pub fn steepest_slope(&self, values: &[f64]) -> f64 {
        self.elements().map(|element| element.gradient(values)).map(|[x, y]| x.hypot(y)).fold(0.0, f64::max)
    }

    /// For each corner of each cell: its node, and the cell's gradient of the function with these
    /// nodal `values`. These are the points of the vertex rule.
    pub fn corner_gradients(&self, values: &[f64]) -> impl Iterator<Item = (usize, [f64; 2])> {
        self.elements().flat_map(move |element| {
            element.nodes.map(|node| (node, element.gradient(values))).into_iter().take(self.corners())
        })
    }

    /// The number of corners of a cell.
    pub(crate) fn corners(&self) -> usize {
        self.dimension + 1
    }

    pub(crate) fn cells(&self) -> usize {
        self.cells.len()
    }

    pub(crate) fn prolongations(&self) -> &[Prolongation] {
        &self.prolongations
    }

    pub(crate) fn elements(&self) -> impl Iterator<Item = Element> {
        self.cells.iter().map(|&cell| self.element_with(cell))
    }

    #[inline(always)]
    fn element_with(&self, corners: [u32; 3]) -> Element {
        let nodes = corners.map(|node| node as usize);
        if self.dimension == 1 {
            let measure = self.coordinates[nodes[1]] - self.coordinates[nodes[0]];
            let slope = 1.0 / measure;
            return Element { nodes, measure, gradients: [[-slope, 0.0], [slope, 0.0], [0.0; 2]] };
        }
        let points = self.coordinates.as_chunks::<2>().0;
        let (a, b, c) = (points[nodes[0]], points[nodes[1]], points[nodes[2]]);
        // The sign of the determinant takes care of the orientation.
        let determinant = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
        let inverse = 1.0 / determinant;
        let normal =
            |from: [f64; 2], to: [f64; 2]| [(from[1] - to[1]) * inverse, (to[0] - from[0]) * inverse];
        let gradients = [normal(b, c), normal(c, a), normal(a, b)];
        Element { nodes, measure: 0.5 * determinant.abs(), gradients }
    }
}
