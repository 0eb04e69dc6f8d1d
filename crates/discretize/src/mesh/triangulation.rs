//! Meshes of any polygonal domain, and their uniform refinement.

use super::{Mesh, Prolongation};
use crate::Error;

impl Mesh {
    /// The mesh of these `triangles`, each given by three indices into `points` in either orientation.
    ///
    /// # Errors
    /// If a triangle names a point that is not there or has no area, or a point is in no triangle.
    pub fn triangulation(points: &[[f64; 2]], triangles: Vec<[u32; 3]>) -> Result<Self, Error> {
        let is_missing = |node: &u32| *node as usize >= points.len();
        if let Some(index) = triangles.iter().position(|triangle| triangle.iter().any(is_missing)) {
            return Err(Error::DegenerateTriangle { index });
        }
        let mesh = Self::from_triangles(points.as_flattened().to_vec(), triangles);
        if let Some(index) = mesh.elements().position(|element| !element.measure.is_normal()) {
            return Err(Error::DegenerateTriangle { index });
        }
        match mesh.weights.iter().position(|&weight| weight == 0.0) {
            Some(index) => Err(Error::UnusedPoint { index }),
            None => Ok(mesh),
        }
    }

    /// The mesh with every edge halved. Multigrid works on the meshes that it was refined from.
    ///
    /// # Panics
    /// If there would be 2³² nodes or more.
    #[must_use]
    pub fn refined(&self) -> Self {
        // Each new node is named by its two parents. In their order, neighbours stay close in memory.
        let mut parents = sides(&self.cells);
        parents.extend((0..self.nodes() as u32).map(|node| [node; 2]));
        parents.sort_unstable();
        parents.dedup();
        assert!(u32::try_from(parents.len()).is_ok(), "a mesh has fewer than 2^32 nodes");
        // An old node comes just before the midpoints of its edges to later nodes.
        let twins: Vec<usize> =
            (0..parents.len()).filter(|&node| parents[node][0] == parents[node][1]).collect();
        let between = |a: u32, b: u32| {
            let first = twins[a.min(b) as usize];
            (first + parents[first..].iter().take_while(|pair| pair[1] < a.max(b)).count()) as u32
        };

        let at = |node: u32, axis: usize| self.coordinates[node as usize * self.dimension + axis];
        let midpoint = |&[a, b]: &[u32; 2]| (0..self.dimension).map(move |k| at(a, k).midpoint(at(b, k)));
        let coordinates: Vec<f64> = parents.iter().flat_map(midpoint).collect();
        if self.dimension == 1 {
            return Self::from_nodes(coordinates);
        }
        let quarters = |&[a, b, c]: &[u32; 3]| {
            let (ab, bc, ca) = (between(a, b), between(b, c), between(c, a));
            [[between(a, a), ab, ca], [ab, between(b, b), bc], [ca, bc, between(c, c)], [bc, ca, ab]]
        };
        let mut mesh = Self::from_triangles(coordinates, self.cells.iter().flat_map(quarters).collect());
        mesh.prolongations.push(Prolongation { coarse_nodes: self.nodes(), parents });
        mesh.prolongations.extend_from_slice(&self.prolongations);
        mesh
    }

    fn from_triangles(coordinates: Vec<f64>, triangles: Vec<[u32; 3]>) -> Self {
        let mut sides = sides(&triangles);
        sides.sort_unstable();
        let mut boundary = vec![false; coordinates.len() / 2];
        for unshared in sides.chunk_by(|a, b| a == b).filter(|equal| equal.len() == 1) {
            unshared[0].iter().for_each(|&node| boundary[node as usize] = true);
        }
        Self::new(2, coordinates, triangles, Default::default(), boundary)
    }
}

/// The sides of all cells, each with its lesser node first.
fn sides(cells: &[[u32; 3]]) -> Vec<[u32; 2]> {
    cells.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).map(|[a, b]| [a.min(b), a.max(b)]).collect()
}
