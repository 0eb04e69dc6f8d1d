//! The continuous problem, and its formulas compiled for all meshes.

use meshwise_formula::{Expr, Graph};

use super::Problem;
use super::rod::{Rod, Term};
use crate::state::{JetProgram, check_coefficient, check_values};
use crate::{Error, Mesh, Partition};

/// Minimize the sum of the costs, where capacity·y_t = (conductivity·y_x)_x + source.
///
/// Formulas are expressions of `graph` in its four variables. By default the capacity and the
/// conductivity are 1, and all else is 0.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Model {
    /// Holds the formulas.
    pub graph: Graph,
    /// The variable x.
    pub position: Expr,
    /// The variable t.
    pub time: Expr,
    /// The variable y.
    pub state: Expr,
    /// The variable u.
    pub control: Expr,
    /// In x, t and y.
    pub capacity: Expr,
    /// In x, t and y.
    pub conductivity: Expr,
    /// The heat released for each unit of length and time.
    pub source: Expr,
    /// The state at the first time, in x and t.
    pub initial: Expr,
    /// The heat that enters at the left end.
    pub left_inflow: Expr,
    /// The heat that enters at the right end.
    pub right_inflow: Expr,
    /// Integrated over time at the left end.
    pub left_cost: Expr,
    /// Integrated over time at the right end.
    pub right_cost: Expr,
    /// Integrated over space and time.
    pub cost: Expr,
    /// Integrated over space at the last time.
    pub final_cost: Expr,
}

impl Default for Model {
    fn default() -> Self {
        let mut graph = Graph::new();
        let [position, time, state, control] = [(); 4].map(|()| graph.variable());
        let (zero, one) = (graph.constant(0.0), graph.constant(1.0));
        Self {
            graph,
            position,
            time,
            state,
            control,
            capacity: one,
            conductivity: one,
            source: zero,
            initial: zero,
            left_inflow: zero,
            right_inflow: zero,
            left_cost: zero,
            right_cost: zero,
            cost: zero,
            final_cost: zero,
        }
    }
}

/// Where a source or a cost acts.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Support {
    Everywhere,
    Left,
    Right,
    /// Everywhere, at the last time only.
    Final,
}

/// A [`Model`] with its derivatives compiled: one [`Problem`] for each mesh.
#[derive(Debug, Clone)]
pub struct Family {
    model: Model,
    capacity: JetProgram,
    conductivity: JetProgram,
    sources: Vec<(Support, JetProgram)>,
    costs: Vec<(Support, JetProgram)>,
}

impl Family {
    /// Differentiates and compiles `model`.
    ///
    /// # Errors
    /// If a formula uses a variable that it may not, or the derivatives grow too large.
    pub fn new(mut model: Model) -> Result<Self, Error> {
        use Support::{Everywhere, Final, Left, Right};
        let Model { position, time, state, control, .. } = model;
        let graph = &mut model.graph;
        let no_control = graph.variable();
        let mut material =
            |formula| JetProgram::compile(graph, formula, &[position], &[state, no_control, time]);
        let (capacity, conductivity) = (material(model.capacity)?, material(model.conductivity)?);

        let mut terms = |formulas: &[(Support, Expr)]| {
            let mut terms = Vec::new();
            for &(support, formula) in formulas {
                if !graph.is_zero(formula) {
                    terms.push((
                        support,
                        JetProgram::compile(graph, formula, &[position], &[state, control, time])?,
                    ));
                }
            }
            Ok::<_, Error>(terms)
        };
        let sources =
            terms(&[(Everywhere, model.source), (Left, model.left_inflow), (Right, model.right_inflow)])?;
        let costs = terms(&[
            (Everywhere, model.cost),
            (Left, model.left_cost),
            (Right, model.right_cost),
            (Final, model.final_cost),
        ])?;
        Ok(Self { model, capacity, conductivity, sources, costs })
    }

    /// The problem on these meshes. `lower` and `upper` bound the control of each step in `time`.
    ///
    /// # Errors
    /// If the initial state is not finite, or the capacity or the conductivity is negative in it.
    pub fn problem(
        &self,
        space: &Partition,
        time: &Partition,
        lower: Vec<f64>,
        upper: Vec<f64>,
    ) -> Result<Problem, Error> {
        let nodes = space.nodes();
        let weights = Mesh::interval(space).weights().to_vec();
        let bind = |(support, program): &(Support, JetProgram)| {
            let (nodes, weights) = match support {
                Support::Left => (0..1, vec![1.0]),
                Support::Right => (space.size()..nodes.len(), vec![1.0]),
                Support::Everywhere | Support::Final => (0..nodes.len(), weights.clone()),
            };
            let jet = program.bind(nodes.len(), &space.nodes()[nodes.clone()]);
            Term { jet, nodes, weights, is_final: *support == Support::Final }
        };
        let (sources, costs) =
            (self.sources.iter().map(bind).collect(), self.costs.iter().map(bind).collect());
        let material = [&self.capacity, &self.conductivity].map(|program| program.bind(nodes.len(), nodes));
        let rod = Rod::new(space, weights, material, sources, costs);
        Ok(Problem::new(rod, time, &self.initial_state(nodes, time)?, lower, upper))
    }

    fn initial_state(&self, nodes: &[f64], times: &Partition) -> Result<Vec<f64>, Error> {
        let Model { ref graph, position, time, state, .. } = self.model;
        let rows: Vec<f64> = nodes.iter().flat_map(|&node| [node, times.nodes()[0]]).collect();
        let initial = graph.sample(self.model.initial, &[position, time], &rows)?;
        check_values("initial", &initial, nodes, "finite", f64::is_finite)?;

        let first_step = times.nodes()[1];
        let rows: Vec<f64> = nodes.iter().zip(&initial).flat_map(|(&x, &y)| [x, first_step, y]).collect();
        for (name, formula) in [("capacity", self.model.capacity), ("conductivity", self.model.conductivity)]
        {
            check_coefficient(name, &graph.sample(formula, &[position, time, state], &rows)?, nodes)?;
        }
        Ok(initial)
    }
}
