//! Linear elements with the vertex rule, as the manual states them, in the plainest form.

/// The unit interval or square.
pub(super) struct Grid {
    pub size: usize,
    pub dimension: usize,
    pub points: Vec<[f64; 2]>,
    /// For each corner of a cell: its node, and the gradient of its basis function times h.
    cells: Vec<Vec<(usize, [f64; 2])>>,
}

/// A point of the vertex rule: the position, the value and the gradient there.
pub(super) type Jet = ([f64; 2], f64, [f64; 2]);

impl Grid {
    pub(super) fn new(size: usize, dimension: usize) -> Self {
        let row = size + 1;
        let points = (0..row.pow(dimension as u32))
            .map(|node| [node % row, node / row].map(|index| index as f64 / size as f64))
            .collect();
        let interval = |left: usize| vec![(left, [-1.0, 0.0]), (left + 1, [1.0, 0.0])];
        let triangles = |square: usize| {
            let corner = square / size * row + square % size;
            [
                vec![(corner, [-1.0, -1.0]), (corner + 1, [1.0, 0.0]), (corner + row, [0.0, 1.0])],
                vec![(corner + row + 1, [1.0, 1.0]), (corner + row, [-1.0, 0.0]), (corner + 1, [0.0, -1.0])],
            ]
        };
        let cells = match dimension {
            1 => (0..size).map(interval).collect(),
            _ => (0..size * size).flat_map(triangles).collect(),
        };
        Self { size, dimension, points, cells }
    }

    pub(super) fn is_boundary(&self, node: usize) -> bool {
        self.points[node][..self.dimension].iter().any(|&x| x == 0.0 || x == 1.0)
    }

    /// The integral of each basis function.
    pub(super) fn weights(&self) -> Vec<f64> {
        self.tested(&vec![0.0; self.points.len()], |_, _| ([0.0; 2], -1.0))
    }

    /// ∫ flux·∇φ − source·φ for each basis function φ, where `terms` gives flux and source at a node.
    pub(super) fn tested(&self, values: &[f64], terms: impl Fn(usize, Jet) -> ([f64; 2], f64)) -> Vec<f64> {
        let (mut result, per_h) = (vec![0.0; values.len()], self.size as f64);
        for cell in &self.cells {
            let weight = 1.0 / (self.cells.len() * cell.len()) as f64;
            let gradient =
                [0, 1].map(|axis| cell.iter().map(|&(node, slope)| values[node] * slope[axis] * per_h).sum());
            for &(vertex, _) in cell {
                let (flux, source) = terms(vertex, (self.points[vertex], values[vertex], gradient));
                result[vertex] -= weight * source;
                for &(node, slope) in cell {
                    result[node] += weight * (flux[0] * slope[0] + flux[1] * slope[1]) * per_h;
                }
            }
        }
        result
    }

    pub(super) fn integral(&self, values: &[f64], integrand: impl Fn(usize, Jet) -> f64) -> f64 {
        self.tested(values, |node, jet| ([0.0; 2], -integrand(node, jet))).iter().sum()
    }
}

/// The central differences of each entry of `function`, by each entry of `point`.
fn differences(function: impl Fn(&[f64]) -> Vec<f64>, point: &[f64]) -> Vec<Vec<f64>> {
    const DELTA: f64 = 1e-5;
    let by_entry = |index: usize| {
        let [ahead, behind] = [DELTA, -DELTA].map(|delta| {
            let mut moved = point.to_vec();
            moved[index] += delta;
            function(&moved)
        });
        ahead.iter().zip(behind).map(|(ahead, behind)| (ahead - behind) / (2.0 * DELTA)).collect()
    };
    (0..point.len()).map(by_entry).collect()
}

pub(super) fn derivative(objective: impl Fn(&[f64]) -> f64, point: &[f64]) -> Vec<f64> {
    differences(|point| vec![objective(point)], point).concat()
}

/// The root of `residual` near `guess`, by the chord method and Gauss-Jordan elimination.
pub(super) fn root(residual: impl Fn(&[f64]) -> Vec<f64>, guess: &[f64]) -> Vec<f64> {
    let (columns, mut point, count) = (differences(&residual, guess), guess.to_vec(), guess.len());
    for _ in 0..100 {
        let row = |(index, value): (usize, f64)| columns.iter().map(|it| it[index]).chain([value]).collect();
        let mut rows: Vec<Vec<f64>> = residual(&point).into_iter().enumerate().map(row).collect();
        for k in 0..count {
            let best = (k..count).max_by(|&a, &b| rows[a][k].abs().total_cmp(&rows[b][k].abs())).unwrap();
            rows.swap(k, best);
            let pivot: Vec<f64> = rows[k].iter().map(|entry| entry / rows[k][k]).collect();
            for row in &mut rows {
                let factor = row[k];
                row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
            }
            rows[k] = pivot;
        }
        point.iter_mut().zip(&rows).for_each(|(value, row)| *value -= row[count]);
        if rows.iter().all(|row| row[count].abs() < 1e-12) {
            return point;
        }
    }
    panic!("the exported state is near no solution of the state equation");
}
