//! Meshes from Gmsh's files. Messages use the file's own numbers for nodes and elements.

mod scanner;
mod sections;
#[cfg(test)]
mod tests;

use std::collections::{HashMap, HashSet};

use super::Mesh;
use crate::Error;
use scanner::Flaw;
use sections::Listing;

/// A length below this fraction of the lengths around it is 0 but for the round-off of a mesher.
const NEGLIGIBLE: f64 = 1e-10;

/// The nodes that triangles use.
struct Nodes {
    numbers: Vec<u64>,
    points: Vec<[f64; 2]>,
    indices: HashMap<u64, u32>,
}

impl Mesh {
    /// The triangles of a `.msh` file in format 2.2 or 4.1, text or binary.
    ///
    /// Points, lines, unused nodes and repetitions of a triangle are ignored. The nodes are numbered
    /// anew, from the bottom up.
    ///
    /// # Errors
    /// If the file is damaged, has other elements, leaves the plane z = 0, or has triangles that are flat
    /// or do not fit together.
    pub fn from_gmsh(file: &[u8]) -> Result<Self, Error> {
        sections::read(file).and_then(assemble).map_err(|cause| Error::MeshFile { cause })
    }
}

fn assemble(listing: Listing) -> Result<Mesh, Flaw> {
    if listing.triangles.is_empty() {
        return Err("it has no triangles; mesh with gmsh -2, and if the geometry has physical groups, \
                    put the surface into one"
            .to_owned());
    }
    let nodes = Nodes::of(&listing)?;
    let oriented = |&(number, corners): &(u64, [u64; 3])| Ok((nodes.triangle(number, corners)?, number));
    let mut triangles: Vec<([u32; 3], u64)> =
        listing.triangles.iter().map(oriented).collect::<Result<_, Flaw>>()?;
    triangles.sort_unstable();
    triangles.dedup_by_key(|triangle| triangle.0);
    check_sides(&triangles, &nodes)?;

    let mesh = Mesh::triangulation(&nodes.points, triangles.into_iter().map(|triangle| triangle.0).collect())
        .map_err(|_| "its coordinates are too large or too small to compute areas with".to_owned())?;
    match stray_contact(&mesh) {
        Some(node) => Err(format!(
            "two parts of it touch or overlap at node {} without being joined; let the surfaces share \
             their curves, as BooleanFragments does",
            nodes.numbers[node]
        )),
        None => Ok(mesh),
    }
}

impl Nodes {
    fn of(listing: &Listing) -> Result<Self, Flaw> {
        let used: HashSet<u64> = listing.triangles.iter().flat_map(|triangle| triangle.1).collect();
        let mut nodes: Vec<_> = listing.nodes.iter().copied().filter(|node| used.contains(&node.0)).collect();
        if let Some((number, _)) = nodes.iter().find(|node| !node.1.iter().all(|value| value.is_finite())) {
            return Err(format!("node {number} has a coordinate that is not finite"));
        }
        let reach = nodes.iter().map(|(_, [x, y, _])| x.abs().max(y.abs())).fold(0.0, f64::max);
        if let Some((number, [.., z])) = nodes.iter().find(|(_, [.., z])| z.abs() > NEGLIGIBLE * reach) {
            return Err(format!("node {number} has z = {z}, and the mesh must lie in the plane z = 0"));
        }
        // Gmsh's order jumps about, which would slow down every sweep and weaken the smoother.
        nodes.sort_by(|(m, p), (n, q)| p[1].total_cmp(&q[1]).then(p[0].total_cmp(&q[0])).then(m.cmp(n)));
        nodes.dedup();
        let mut indices = HashMap::new();
        for (index, &(number, _)) in (0..).zip(&nodes) {
            if indices.insert(number, index).is_some() {
                return Err(format!("node {number} is listed at two places"));
            }
        }
        let (numbers, points) = nodes.into_iter().map(|(number, [x, y, _])| (number, [x, y])).unzip();
        Ok(Self { numbers, points, indices })
    }

    /// The indices of an element's `corners`, counterclockwise from the least.
    fn triangle(&self, number: u64, corners: [u64; 3]) -> Result<[u32; 3], Flaw> {
        if let Some(node) = corners.iter().find(|node| !self.indices.contains_key(node)) {
            return Err(format!("element {number} uses node {node}, which is not listed"));
        }
        let mut indices = corners.map(|node| self.indices[&node]);
        indices.sort_unstable();
        let [a, b, c] = indices.map(|index| self.points[index as usize]);
        let [ab, ac] = [b, c].map(|to| [to[0] - a[0], to[1] - a[1]]);
        let twice_area = ab[0] * ac[1] - ab[1] * ac[0];
        if twice_area.abs() <= NEGLIGIBLE * ab[0].hypot(ab[1]).max(ac[0].hypot(ac[1])).powi(2) {
            return Err(format!("element {number} has no area"));
        }
        if twice_area < 0.0 {
            indices.swap(1, 2);
        }
        Ok(indices)
    }
}

/// An edge may have one triangle to its left and one to its right. This rules out folds and branches.
fn check_sides(triangles: &[([u32; 3], u64)], nodes: &Nodes) -> Result<(), Flaw> {
    let mut owners = HashMap::new();
    for &([a, b, c], number) in triangles {
        for side in [[a, b], [b, c], [c, a]] {
            if let Some(other) = owners.insert(side, number) {
                let [from, to] = side.map(|node| nodes.numbers[node as usize]);
                return Err(format!(
                    "elements {other} and {number} overlap along the edge from node {from} to node {to}"
                ));
            }
        }
    }
    Ok(())
}

/// A node of one connected part that lies in another. Their seam would pass for boundary.
fn stray_contact(mesh: &Mesh) -> Option<usize> {
    let mut leaders: Vec<usize> = (0..mesh.nodes()).collect();
    for cell in &mesh.cells {
        let parts = cell.map(|node| part_of(&mut leaders, node as usize));
        parts.iter().for_each(|&part| leaders[part] = parts[0]);
    }
    let parts: Vec<usize> = (0..mesh.nodes()).map(|node| part_of(&mut leaders, node)).collect();
    if parts.iter().all(|&part| part == parts[0]) {
        return None;
    }
    mesh.find_node_in_cell(|node, corners| parts[node] != parts[corners[0]])
}

/// The node that stands for the part of `node`, in a union-find forest.
fn part_of(leaders: &mut [usize], mut node: usize) -> usize {
    while leaders[node] != node {
        leaders[node] = leaders[leaders[node]];
        node = leaders[node];
    }
    node
}
