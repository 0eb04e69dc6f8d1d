//! Functions of x, u and ∇u, evaluated at the corners of the cells a batch at a time.

use meshwise_formula::{Evaluator, Expr, Graph, Program, Scratch};

use super::Symbols;
use crate::mesh::{BATCH, Batch, Column};
use crate::vector::{largest, update};
use crate::{Error, Mesh};

/// `N` compiled functions.
#[derive(Debug, Clone)]
pub(super) struct Integrand<const N: usize = 1> {
    program: Program,
    is_zero: [bool; N],
    uses_position: bool,
    uses_value: bool,
}

impl<const N: usize> Integrand<N> {
    pub(super) fn compile(graph: &Graph, symbols: &Symbols, functions: [Expr; N]) -> Result<Self, Error> {
        let uses =
            |variables: &[Expr]| functions.iter().any(|&function| graph.depends_on(function, variables));
        let inputs: Vec<&[Expr]> =
            [&symbols.value].into_iter().chain(&symbols.gradient).map(std::slice::from_ref).collect();
        let outputs = functions.each_ref().map(std::slice::from_ref);
        Ok(Self {
            program: Program::compile(graph, &[&symbols.position], &inputs, &outputs)?,
            is_zero: functions.map(|function| graph.is_zero(function)),
            uses_position: uses(&symbols.position),
            uses_value: uses(&[symbols.value]),
        })
    }

    pub(super) fn bind(&self, mesh: &Mesh) -> Sampler<N> {
        // A function of the gradient alone is the same at all corners of a cell.
        let per_cell = if self.uses_position || self.uses_value { mesh.corners() } else { 1 };
        let point = |node: usize| &mesh.coordinates()[node * mesh.dimension()..][..mesh.dimension()];
        let mut positions = Vec::new();
        if self.uses_position {
            positions.reserve_exact(mesh.cells() * per_cell * mesh.dimension());
            mesh.for_each_batch(|batch| {
                for nodes in &batch.nodes[..per_cell] {
                    (0..batch.cells).for_each(|cell| positions.extend_from_slice(point(nodes.of(cell))));
                }
            });
        } else {
            positions.extend_from_slice(point(0));
        }
        let evaluator = self.program.bind(mesh.cells() * per_cell, &[&positions]);
        Sampler { evaluator, per_cell, is_zero: self.is_zero }
    }
}

/// An [`Integrand`] on one mesh.
#[derive(Debug)]
pub(super) struct Sampler<const N: usize = 1> {
    evaluator: Evaluator,
    per_cell: usize,
    is_zero: [bool; N],
}

/// The values of the functions on a batch, corner after corner.
pub(super) struct Samples<'a, const N: usize> {
    values: &'a [Vec<f64>; N],
    cells: usize,
    per_cell: usize,
}

impl<const N: usize> Samples<'_, N> {
    /// The values at `corner` of each cell.
    pub(super) fn at(&self, function: usize, corner: usize) -> &[f64] {
        &self.values[function][corner.min(self.per_cell - 1) * self.cells..][..self.cells]
    }

    /// Writes the integral over each cell.
    pub(super) fn integrate(&self, function: usize, batch: &Batch, integrals: &mut Column) {
        let (measures, [a, b, c]) = (batch.measures(), [0, 1, 2].map(|corner| self.at(function, corner)));
        match self.per_cell {
            1 => update(integrals, [measures, a], |_, [measure, a]| measure * a),
            2 => update(integrals, [measures, a, b], |_, [measure, a, b]| measure * (0.5 * (a + b))),
            _ => update(integrals, [measures, a, b, c], |_, [measure, a, b, c]| {
                measure * ((a + b + c) * (1.0 / 3.0))
            }),
        }
    }
}

impl<const N: usize> Sampler<N> {
    pub(super) fn is_zero(&self, function: usize) -> bool {
        self.is_zero[function]
    }

    /// Visits each batch with the samples for the function `point`.
    ///
    /// Derivatives of |∇u|ᵖ come out as 0 · ∞ where ∇u = 0. Such cells are sampled at the slope
    /// `instead_of_flat`.
    pub(super) fn for_each_batch(
        &self,
        mesh: &Mesh,
        point: &[f64],
        instead_of_flat: f64,
        mut visit: impl FnMut(&Batch, Samples<'_, N>),
    ) {
        let per_cell = self.per_cell;
        let mut inputs: [Vec<f64>; 3] = std::array::from_fn(|_| vec![0.0; BATCH * mesh.corners()]);
        let mut values: [Vec<f64>; N] = std::array::from_fn(|_| vec![0.0; BATCH * per_cell]);
        let (mut first, mut scratch) = (0, Scratch::default());
        mesh.for_each_batch(|batch| {
            let count = batch.cells * per_cell;
            gather(batch, point, per_cell, &mut inputs);
            let mut run = |inputs: &[Vec<f64>; 3], values: &mut [Vec<f64>; N]| {
                let inputs = inputs.each_ref().map(|input| &input[..count]);
                let mut outputs = values.each_mut().map(|output| &mut output[..count]);
                self.evaluator.run_range(first, count, &inputs[..batch.corners], &mut outputs, &mut scratch);
            };
            run(&inputs, &mut values);
            if self.tilt_undefined(&values, count, instead_of_flat, &mut inputs) {
                run(&inputs, &mut values);
            }
            first += count;
            visit(batch, Samples { values: &values, cells: batch.cells, per_cell });
        });
    }

    /// Gives `slope` to each zero entry of the gradient where a value is not finite, and says whether there was any.
    fn tilt_undefined(
        &self,
        values: &[Vec<f64>; N],
        count: usize,
        slope: f64,
        inputs: &mut [Vec<f64>; 3],
    ) -> bool {
        let mut has_tilted = false;
        for (values, _) in values.iter().zip(self.is_zero).filter(|(_, is_zero)| !is_zero) {
            if largest(&values[..count]).is_finite() {
                continue;
            }
            for sample in (0..count).filter(|&sample| !values[sample].is_finite()) {
                for along in inputs[1..].iter_mut().filter(|along| along[sample] == 0.0) {
                    (along[sample], has_tilted) = (slope, true);
                }
            }
        }
        has_tilted
    }
}

/// Writes u at all corners of each cell, and its derivatives at the first `per_cell`.
fn gather(batch: &Batch, point: &[f64], per_cell: usize, [values, derivatives @ ..]: &mut [Vec<f64>; 3]) {
    let cells = batch.cells;
    (0..batch.corners).for_each(|corner| batch.gather(corner, point, &mut values[corner * cells..]));
    // An interval repeats its last corner, with the gradient 0.
    let [a, b, c] = [0, 1, batch.corners - 1].map(|corner| &values[corner * cells..][..cells]);
    for (axis, derivative) in derivatives.iter_mut().enumerate() {
        let sources = [a, b, c, batch.gradient(1)[axis], batch.gradient(2)[axis]];
        // Differences are taken first, since they are exact where the values are close.
        update(derivative, sources, |_, [a, b, c, to_b, to_c]| (b - a) * to_b + (c - a) * to_c);
        (1..per_cell).for_each(|corner| derivative.copy_within(..cells, corner * cells));
    }
}
