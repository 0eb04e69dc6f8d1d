//! Compiling expressions, and evaluating them over the nodes of a mesh.

mod block;
mod kernel;
mod scalar;
mod schedule;
mod stages;
mod tape;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::error::{Cause, Error};
use crate::graph::{Expr, Graph};
use stages::Stages;
use tape::Sources;

/// Tables are computed for this many nodes at a time, so that a constant one never takes a mesh's memory.
const TABULATION_CHUNK: usize = 2048;

/// Expressions compiled for evaluation. Cloning is cheap.
///
/// Variables and results come in groups. The data of a group is one row-major slice, with a row for each
/// node and a column for each member. Fixed or input data with a single row holds for all nodes.
#[derive(Clone, Debug)]
pub struct Program {
    stages: Arc<Stages>,
}

impl Program {
    /// Compiles `outputs` as functions of `fixed`, the variables that depend only on the mesh, and
    /// `inputs`, which change from call to call.
    ///
    /// Fails if the graph has outgrown its limit, or unless the groups list each variable of the outputs
    /// exactly once.
    pub fn compile(
        graph: &Graph,
        fixed: &[&[Expr]],
        inputs: &[&[Expr]],
        outputs: &[&[Expr]],
    ) -> Result<Program, Error> {
        Ok(Program { stages: Arc::new(Stages::compile(graph, fixed, inputs, outputs)?) })
    }

    /// Computes what depends only on the mesh, from one slice for each fixed group.
    ///
    /// # Panics
    /// If the slices do not match the groups in number or length.
    pub fn bind(&self, nodes: usize, fixed: &[&[f64]]) -> Evaluator {
        let tape = &self.stages.mesh;
        tape.check_inputs(nodes, fixed);
        let mut tables = vec![Vec::new(); tape.output_widths.len()];
        let mut chunks = vec![vec![0.0; nodes.min(TABULATION_CHUNK)]; tables.len()];
        let mut scratch = Scratch::default();
        for first in (0..nodes).step_by(TABULATION_CHUNK) {
            let count = TABULATION_CHUNK.min(nodes - first);
            let rows = fixed.iter().zip(&tape.input_widths).map(|(&data, &width)| {
                if data.len() == width { data } else { &data[first * width..][..count * width] }
            });
            let inputs: Vec<&[f64]> = rows.collect();
            let mut outputs: Vec<&mut [f64]> = chunks.iter_mut().map(|chunk| &mut chunk[..count]).collect();
            tape.run(
                Sources { inputs: &inputs, tables: &[], first_node: 0 },
                count,
                &mut outputs,
                &mut scratch,
            );
            for (table, chunk) in tables.iter_mut().zip(outputs) {
                extend_table(table, first, chunk, nodes);
            }
        }
        Evaluator { stages: Arc::clone(&self.stages), nodes, tables: tables.into() }
    }
}

/// Appends the values from node `first` on. A table has one entry for as long as all its values are equal.
fn extend_table(table: &mut Vec<f64>, first: usize, values: &[f64], nodes: usize) {
    if table.is_empty() {
        table.push(values[0]);
    }
    let common = table[0];
    if table.len() == 1 && values.iter().all(|value| value.to_bits() == common.to_bits()) {
        return;
    }
    table.reserve_exact(nodes - table.len());
    table.resize(first, common);
    table.extend_from_slice(values);
}

/// A [`Program`] bound to a mesh. Cloning is cheap.
///
/// A node's results do not depend on how the nodes are split into calls, nor on the vector instructions
/// that the processor has.
#[derive(Clone, Debug)]
pub struct Evaluator {
    stages: Arc<Stages>,
    nodes: usize,
    tables: Arc<[Vec<f64>]>,
}

impl Evaluator {
    /// Evaluates at all nodes, with one slice for each input group and each output group.
    ///
    /// # Panics
    /// If the slices do not match the groups in number or length.
    pub fn run(&self, inputs: &[&[f64]], outputs: &mut [&mut [f64]]) {
        SHARED_SCRATCH.with_borrow_mut(|scratch| self.run_range(0, self.nodes, inputs, outputs, scratch));
    }

    /// Evaluates at `count` nodes from `first_node` on. The slices hold the rows of these nodes only.
    ///
    /// # Panics
    /// If the nodes are not on the mesh, or the slices do not match the groups in number or length.
    #[inline]
    pub fn run_range(
        &self,
        first_node: usize,
        count: usize,
        inputs: &[&[f64]],
        outputs: &mut [&mut [f64]],
        scratch: &mut Scratch,
    ) {
        assert!(first_node + count <= self.nodes, "the range of nodes ends outside the mesh");
        self.stages.call.run(Sources { inputs, tables: &self.tables, first_node }, count, outputs, scratch);
    }
}

thread_local! {
    /// Spares short runs the cost of allocating.
    static SHARED_SCRATCH: std::cell::RefCell<Scratch> = std::cell::RefCell::default();
}

/// Working memory for [`Evaluator::run_range`]. It grows as needed, and can serve any evaluator.
#[derive(Clone, Debug, Default)]
pub struct Scratch {
    numbers: Vec<f64>,
    places: Vec<block::Place>,
}

impl Graph {
    /// The values of `e` at each row of `rows`, which has a column for each of `variables`. Without
    /// variables there is one value.
    pub fn sample(&self, e: Expr, variables: &[Expr], rows: &[f64]) -> Result<Vec<f64>, Error> {
        let width = variables.len();
        let nodes = rows.len().checked_div(width).unwrap_or(1);
        if nodes * width != rows.len() {
            return Err(Cause::RaggedRows { numbers: rows.len(), width }.without_place());
        }
        let mut values = vec![0.0; nodes];
        Program::compile(self, &[], &[variables], &[&[e]])?.bind(nodes, &[]).run(&[rows], &mut [&mut values]);
        Ok(values)
    }
}
