//! The continuous problem, and its formulas compiled for all meshes.

use meshwise_formula::{Expr, Graph};

use super::Problem;
use super::operator::Operator;
use crate::state::{JetProgram, check_coefficient};
use crate::{Error, Mesh};

/// Minimize ∫ cost, where −div(diffusion ∇y) = source.
///
/// Formulas are expressions of `graph` in its variables. By default the diffusion is 1, and the
/// source and the cost are 0.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Model {
    /// Holds the formulas.
    pub graph: Graph,
    /// The variables x₁ and x₂. On an interval x₂ is 0.
    pub coordinates: [Expr; 2],
    /// The variable y.
    pub state: Expr,
    /// The variable u.
    pub control: Expr,
    /// In the coordinates only.
    pub diffusion: Expr,
    /// The right side of the state equation.
    pub source: Expr,
    /// The integrand of the objective.
    pub cost: Expr,
}

impl Default for Model {
    fn default() -> Self {
        let mut graph = Graph::new();
        let [x1, x2, state, control] = [(); 4].map(|()| graph.variable());
        let (zero, diffusion) = (graph.constant(0.0), graph.constant(1.0));
        Self { graph, coordinates: [x1, x2], state, control, diffusion, source: zero, cost: zero }
    }
}

/// A [`Model`] with its derivatives compiled: one [`Problem`] for each mesh.
#[derive(Debug, Clone)]
pub struct Family {
    model: Model,
    source: JetProgram,
    cost: JetProgram,
}

impl Family {
    /// Differentiates and compiles `model`.
    ///
    /// # Errors
    /// If a formula uses a variable that it may not, or the derivatives grow too large.
    pub fn new(mut model: Model) -> Result<Self, Error> {
        let (coordinates, inputs) = (model.coordinates, [model.state, model.control]);
        let mut compile = |formula| JetProgram::compile(&mut model.graph, formula, &coordinates, &inputs);
        let (source, cost) = (compile(model.source)?, compile(model.cost)?);
        Ok(Self { model, source, cost })
    }

    /// The problem on `mesh`. `fixed` lists the nodes at which the state is given, with its values; the
    /// rest of the boundary is natural. `lower` and `upper` bound the control at every node.
    ///
    /// # Errors
    /// If the diffusion is negative or not finite at a node.
    ///
    /// # Panics
    /// If a fixed node is not on the mesh.
    pub fn problem(
        &self,
        mesh: &Mesh,
        fixed: Vec<(usize, f64)>,
        lower: Vec<f64>,
        upper: Vec<f64>,
    ) -> Result<Problem, Error> {
        let in_plane = |point: &[f64]| [point[0], point.get(1).copied().unwrap_or(0.0)];
        let points: Vec<f64> = mesh.coordinates().chunks(mesh.dimension()).flat_map(in_plane).collect();
        let diffusion = self.model.graph.sample(self.model.diffusion, &self.model.coordinates, &points)?;
        check_coefficient("diffusion", &diffusion, mesh.coordinates())?;
        let operator = Operator::new(mesh, &diffusion, fixed.iter().map(|&(node, _)| node).collect());
        let [source, cost] = [&self.source, &self.cost].map(|program| program.bind(mesh.nodes(), &points));
        Ok(Problem::new(operator, source, cost, fixed, lower, upper))
    }
}
