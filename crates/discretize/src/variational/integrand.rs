//! Functions of x, u and ∇u, evaluated at the corners of the cells a block at a time.

use meshwise_formula::{Evaluator, Expr, Graph, Program, Scratch};

use super::Symbols;
use crate::mesh::Element;
use crate::{Error, Mesh};

/// So many cells, with their samples, fit the first-level cache.
const BLOCK: usize = 128;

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
            for element in mesh.elements() {
                element.nodes[..per_cell].iter().for_each(|&node| positions.extend_from_slice(point(node)));
            }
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

/// The values of the functions on one cell.
pub(super) struct Samples<'a, const N: usize> {
    values: &'a [Vec<f64>; N],
    first: usize,
    per_cell: usize,
}

impl<const N: usize> Samples<'_, N> {
    /// The value at a corner of the cell. The third corner of an interval has 0, unless the function
    /// is the same at all corners.
    #[inline(always)]
    pub(super) fn at(&self, function: usize, corner: usize) -> f64 {
        match self.per_cell {
            1 => self.values[function][self.first],
            corners if corner < corners => self.values[function][self.first + corner],
            _ => 0.0,
        }
    }

    #[inline(always)]
    pub(super) fn mean(&self, function: usize) -> f64 {
        match self.values[function][self.first..][..self.per_cell] {
            [a, b, c] => (a + b + c) * (1.0 / 3.0),
            [a, b] => 0.5 * (a + b),
            ref only => only[0],
        }
    }
}

impl<const N: usize> Sampler<N> {
    pub(super) fn is_zero(&self, function: usize) -> bool {
        self.is_zero[function]
    }

    /// Visits each element with the samples for the function `point`.
    ///
    /// Derivatives of |∇u|ᵖ come out as 0 · ∞ where ∇u = 0. Such cells are sampled at the slope
    /// `instead_of_flat`.
    #[inline(always)]
    pub(super) fn for_each_element(
        &self,
        mesh: &Mesh,
        point: &[f64],
        instead_of_flat: f64,
        mut visit: impl FnMut(&Element, Samples<'_, N>),
    ) {
        let per_cell = self.per_cell;
        let mut inputs: [Vec<f64>; 3] = std::array::from_fn(|_| vec![0.0; BLOCK * per_cell]);
        let mut values: [Vec<f64>; N] = std::array::from_fn(|_| vec![0.0; BLOCK * per_cell]);
        let (mut elements, mut scratch) = (Vec::with_capacity(BLOCK), Scratch::default());
        for first in (0..mesh.cells()).step_by(BLOCK) {
            elements.clear();
            elements.extend((first..mesh.cells().min(first + BLOCK)).map(|cell| mesh.element(cell)));
            let count = elements.len() * per_cell;
            [gather::<1>, gather::<2>, gather::<3>][per_cell - 1](&elements, point, &mut inputs);
            let mut run = |inputs: &[Vec<f64>; 3], values: &mut [Vec<f64>; N]| {
                let inputs = inputs.each_ref().map(|input| &input[..count]);
                let mut outputs = values.each_mut().map(|output| &mut output[..count]);
                self.evaluator.run_range(
                    first * per_cell,
                    count,
                    &inputs[..mesh.corners()],
                    &mut outputs,
                    &mut scratch,
                );
            };
            run(&inputs, &mut values);
            if self.tilt_undefined(&values, count, instead_of_flat, &mut inputs) {
                run(&inputs, &mut values);
            }
            for (index, element) in elements.iter().enumerate() {
                visit(element, Samples { values: &values, first: index * per_cell, per_cell });
            }
        }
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
            // Without an early exit this test is vectorized.
            if values[..count].iter().fold(true, |all, value| all & value.is_finite()) {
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

/// Writes u and its two derivatives at the `SAMPLES` first corners of each element.
fn gather<const SAMPLES: usize>(elements: &[Element], point: &[f64], inputs: &mut [Vec<f64>; 3]) {
    let [values, along, across] = inputs.each_mut().map(|input| input.as_chunks_mut::<SAMPLES>().0);
    for (element, ((values, along), across)) in elements.iter().zip(values.iter_mut().zip(along).zip(across))
    {
        *values = std::array::from_fn(|corner| point[element.nodes[corner]]);
        [*along, *across] = element.gradient(point).map(|slope| [slope; SAMPLES]);
    }
}
