//! Evaluates a function on a mesh at arbitrary points.

use super::Mesh;

/// A point is in a cell if no barycentric coordinate is below minus this, which allows for round-off.
const INSIDE: f64 = 1e-12;
/// It is still taken to be in the nearest cell down to minus this, as on the edge of a thin cell.
const NEARLY_INSIDE: f64 = 1e-4;

impl Mesh {
    /// The function with these nodal `values` at `points`, which holds the coordinates of one point
    /// after another. It is NaN outside the domain.
    pub fn interpolate(&self, values: &[f64], points: &[f64]) -> Vec<f64> {
        if !self.lines[0].is_empty() {
            return self.interpolate_on_grid(values, points);
        }
        let buckets = Buckets::new(self);
        let at = |point: &[f64]| {
            let (mut depth, mut value) = (-NEARLY_INSIDE, f64::NAN);
            for &cell in buckets.cells_near(point) {
                let (nodes, shares) = self.barycentric(cell as usize, point);
                let least = shares.iter().copied().fold(1.0, f64::min);
                if least > depth {
                    // In this form a constant is reproduced exactly.
                    let [first, second, third] = nodes.map(|node| values[node]);
                    (depth, value) =
                        (least, first + shares[1] * (second - first) + shares[2] * (third - first));
                }
                if depth >= -INSIDE {
                    break;
                }
            }
            value
        };
        points.chunks_exact(self.dimension).map(at).collect()
    }

    fn interpolate_on_grid(&self, values: &[f64], points: &[f64]) -> Vec<f64> {
        let (mut cell, stride) = ([0; 2], self.lines[0].len());
        let at = |point: &[f64]| {
            let along = fraction_in(&self.lines[0], &mut cell[0], point[0]);
            let below = &values[cell[0]..];
            let Some(&x2) = point.get(1) else { return below[0] + along * (below[1] - below[0]) };
            let up = fraction_in(&self.lines[1], &mut cell[1], x2);
            let [below, above] = [cell[1], cell[1] + 1].map(|row| &below[row * stride..][..2]);
            if along + up <= 1.0 {
                below[0] + along * (below[1] - below[0]) + up * (above[0] - below[0])
            } else {
                above[1] + (1.0 - along) * (above[0] - above[1]) + (1.0 - up) * (below[1] - above[1])
            }
        };
        points.chunks_exact(self.dimension).map(at).collect()
    }

    /// The first node that lies in or on a cell whose corners it `matches`.
    pub(super) fn find_node_in_cell(&self, matches: impl Fn(usize, [usize; 3]) -> bool) -> Option<usize> {
        let buckets = Buckets::new(self);
        self.coordinates.chunks_exact(self.dimension).enumerate().position(|(node, point)| {
            let mut cells = buckets.cells_near(point).map(|&cell| self.barycentric(cell as usize, point));
            cells.any(|(corners, shares)| {
                matches(node, corners) && shares.iter().all(|&share| share >= -NEARLY_INSIDE)
            })
        })
    }

    fn barycentric(&self, cell: usize, point: &[f64]) -> ([usize; 3], [f64; 3]) {
        let element = self.element_with(self.cells[cell]);
        let origin = &self.coordinates[element.nodes[0] * self.dimension..];
        let share = |corner: usize| -> f64 {
            (0..self.dimension).map(|k| element.gradients[corner][k] * (point[k] - origin[k])).sum()
        };
        let (second, third) = (share(1), share(2));
        (element.nodes, [1.0 - second - third, second, third])
    }
}

/// Moves `cell` to the one that holds `x`, and returns how far into it that is: NaN outside the `lines`.
#[inline(always)]
fn fraction_in(lines: &[f64], cell: &mut usize, x: f64) -> f64 {
    // Points mostly come in order.
    let holds = |cell: usize| cell + 1 < lines.len() && lines[cell] <= x && x < lines[cell + 1];
    if !holds(*cell) {
        *cell = if holds(*cell + 1) {
            *cell + 1
        } else {
            lines[1..lines.len() - 1].partition_point(|&line| line <= x)
        };
    }
    let fraction = (x - lines[*cell]) / (lines[*cell + 1] - lines[*cell]);
    if (-NEARLY_INSIDE..=1.0 + NEARLY_INSIDE).contains(&fraction) { fraction } else { f64::NAN }
}

/// A grid of boxes, each with the triangles that may meet it. Its lines are quantiles of the nodes'
/// coordinates, so it is fine where the mesh is.
struct Buckets {
    /// The lines between the boxes, along each axis.
    lines: [Vec<f64>; 2],
    starts: Vec<usize>,
    cells: Vec<u32>,
}

impl Buckets {
    fn new(mesh: &Mesh) -> Self {
        let lines = [0, 1].map(|axis| quantiles(mesh, axis));
        // For each node and axis: the box that begins at or before it, and the one that ends at or after it.
        let mut places = vec![[[0; 2]; 2]; mesh.nodes()];
        for (place, point) in places.iter_mut().zip(mesh.coordinates.chunks_exact(mesh.dimension)) {
            for ((place, lines), &x) in place.iter_mut().zip(&lines).zip(point) {
                let after = lines.partition_point(|&line| line <= x);
                *place = [after as u32, (after - usize::from(lines[..after].last() == Some(&x))) as u32];
            }
        }
        let stride = lines[0].len() + 1;
        let for_each_meeting = |visit: &mut dyn FnMut(usize, u32)| {
            for (cell, nodes) in (0..).zip(&mesh.cells) {
                let [across, up] = [0, 1].map(|axis| {
                    let [a, b, c] = nodes.map(|node| places[node as usize][axis]);
                    a[0].min(b[0]).min(c[0]) as usize..a[1].max(b[1]).max(c[1]) as usize + 1
                });
                up.for_each(|j| across.clone().for_each(|i| visit(j * stride + i, cell)));
            }
        };

        let mut starts = vec![0; stride * (lines[1].len() + 1) + 1];
        for_each_meeting(&mut |bucket, _| starts[bucket] += 1);
        (1..starts.len()).for_each(|bucket| starts[bucket] += starts[bucket - 1]);
        let mut cells = vec![0; starts[starts.len() - 1]];
        for_each_meeting(&mut |bucket, cell| {
            starts[bucket] -= 1;
            cells[starts[bucket]] = cell;
        });
        Self { lines, starts, cells }
    }

    /// The cells of the box that holds `point`, and then those of the boxes around it, where the cell
    /// is if the point lies on the boundary and on the edge of its box.
    fn cells_near(&self, point: &[f64]) -> impl Iterator<Item = &u32> {
        let [across, up] = [0, 1].map(|axis| self.lines[axis].partition_point(|&line| line <= point[axis]));
        let (last, top) = (self.lines[0].len(), self.lines[1].len());
        let boxes = move |row: usize, first: usize, end: usize| {
            &self.cells[self.starts[row * (last + 1) + first]..self.starts[row * (last + 1) + end + 1]]
        };
        let rows = up.saturating_sub(1)..=top.min(up + 1);
        let around = rows.flat_map(move |row| boxes(row, across.saturating_sub(1), last.min(across + 1)));
        boxes(up, across, across).iter().chain(around)
    }
}

/// Inner values of one coordinate, so many that a box holds about one node.
fn quantiles(mesh: &Mesh, axis: usize) -> Vec<f64> {
    let mut values: Vec<f64> = mesh.coordinates.iter().skip(axis).step_by(mesh.dimension).copied().collect();
    values.sort_unstable_by(f64::total_cmp);
    values.dedup();
    values.pop();
    let step = values.len().div_ceil(mesh.nodes().isqrt().max(1)).max(1);
    values.into_iter().step_by(step).skip(1).collect()
}
