//! A model compiled once, for all meshes.

use meshwise_formula::{Expr, Graph, Program};
use meshwise_solvers::sqp::Constraint;

use super::{Model, Problem};
use crate::{Error, Partition};

/// A [`Model`] with its step and the step's derivatives compiled: one [`Problem`] for each mesh.
#[derive(Debug, Clone)]
pub struct Family {
    initial_state: Vec<f64>,
    values: Program,
    derivatives: Program,
    terminal_cost: Program,
    terminal_derivatives: Program,
    constraint_kinds: Vec<Constraint>,
    control_constraints: Program,
    terminal_count: usize,
    terminal_constraints: Program,
}

impl Family {
    /// Differentiates and compiles `model`. It may be without states.
    ///
    /// # Errors
    /// If it has no control, its terminal cost uses one, a formula uses a variable that was not added,
    /// or the derivatives grow too large.
    pub fn new(mut model: Model) -> Result<Self, Error> {
        if model.controls.is_empty() {
            return Err(Error::NoControl);
        }
        if model.graph.depends_on(model.terminal_cost, &model.controls) {
            return Err(Error::ControlInTerminalCost);
        }
        let (width, end) = (model.graph.variable(), model.graph.variable());
        let values = model.increments(width, end);
        let Model { mut graph, time, terminal_cost, states, controls, initial_state, .. } = model;

        let variables = [&states[..], &controls].concat();
        let adjoints: Vec<Expr> = states.iter().map(|_| graph.variable()).collect();
        let terms: Vec<Expr> =
            adjoints.iter().zip(&values).map(|(&adjoint, &value)| graph.mul(adjoint, value)).collect();
        let hamiltonian = graph.sum(terms.into_iter().chain([values[states.len()]]));
        let jacobian = graph.jacobian(&values, &variables).concat();
        let hessian = lower_hessian(&mut graph, hamiltonian, &variables);
        let terminal_gradient = graph.gradient(terminal_cost, &states);
        let terminal_hessian = lower_hessian(&mut graph, terminal_cost, &states);
        let (functions, constraint_kinds): (Vec<_>, _) = model.control_constraints.into_iter().unzip();
        let control_constraints = expansions(&mut graph, &functions, &controls);
        let terminal_constraints = expansions(&mut graph, &model.terminal_constraints, &states);

        let interval: [&[Expr]; 3] = [&[time], &[end], &[width]];
        let at_end = |outputs: &[&[Expr]]| Program::compile(&graph, &[&[time]], &[&states], outputs);
        Ok(Self {
            initial_state,
            values: Program::compile(&graph, &interval, &[&states, &controls], &[&values])?,
            derivatives: Program::compile(
                &graph,
                &interval,
                &[&states, &controls, &adjoints],
                &[&jacobian, &hessian],
            )?,
            terminal_cost: at_end(&[&[terminal_cost]])?,
            terminal_derivatives: at_end(&[&terminal_gradient, &terminal_hessian])?,
            constraint_kinds,
            control_constraints: Program::compile(&graph, &[&[time]], &[&controls], &[&control_constraints])?,
            terminal_count: model.terminal_constraints.len(),
            terminal_constraints: at_end(&[&terminal_constraints])?,
        })
    }

    /// The problem on `partition`. `lower` and `upper` bound all the controls, interval after interval.
    pub fn problem(&self, partition: &Partition, lower: Vec<f64>, upper: Vec<f64>) -> Problem {
        let (nodes, size) = (partition.nodes(), partition.size());
        let widths: Vec<f64> = partition.widths().collect();
        let intervals = [&nodes[..size], &nodes[1..], &widths];
        Problem {
            values: self.values.bind(size, &intervals),
            derivatives: self.derivatives.bind(size, &intervals),
            terminal_cost: self.terminal_cost.bind(1, &[&nodes[size..]]),
            terminal_derivatives: self.terminal_derivatives.bind(1, &[&nodes[size..]]),
            constraint_kinds: self.constraint_kinds.clone(),
            control_constraints: self.control_constraints.bind(size, &[&nodes[..size]]),
            terminal_count: self.terminal_count,
            terminal_constraints: self.terminal_constraints.bind(1, &[&nodes[size..]]),
            initial_state: self.initial_state.clone(),
            widths,
            lower,
            upper,
        }
    }
}

/// The value, the gradient and the Hessian of each of `functions`.
fn expansions(graph: &mut Graph, functions: &[Expr], variables: &[Expr]) -> Vec<Expr> {
    let expand = |&function: &Expr| {
        [vec![function], graph.gradient(function, variables), lower_hessian(graph, function, variables)]
            .concat()
    };
    functions.iter().flat_map(expand).collect()
}

/// The lower triangle of the Hessian, row after row.
fn lower_hessian(graph: &mut Graph, function: Expr, variables: &[Expr]) -> Vec<Expr> {
    let rows = graph.hessian(function, variables).into_iter().enumerate();
    rows.flat_map(|(i, row)| row.into_iter().take(i + 1)).collect()
}
