//! States a variational problem in formulas, and solves it.

use std::sync::Arc;

use meshwise_discretize::variational::{Family, Problem, Symbols};
use meshwise_discretize::{Mesh, Partition};
use meshwise_formula::{Definitions, Expr, Formula, Graph};
use meshwise_solvers::{Iteration, Report, Status, Stopping, newton, solve};

pub(crate) fn interval(size: usize) -> Arc<Mesh> {
    Arc::new(Mesh::interval(&Partition::new([0.0, 1.0], size, 1.0).unwrap()))
}

pub(crate) fn square(size: usize) -> Arc<Mesh> {
    graded_square(size, 1.0)
}

pub(crate) fn graded_square(size: usize, grading: f64) -> Arc<Mesh> {
    let side = Partition::new([0.0, 1.0], size, grading).unwrap();
    Arc::new(Mesh::rectangle(&side, &side))
}

/// [0, 1]² without its upper right quarter, from triangles of both orientations.
pub(crate) fn l_shape(refinements: usize) -> Arc<Mesh> {
    let points = [[0., 0.], [0.4, 0.], [1., 0.], [0., 0.5], [0.5, 0.5], [1., 0.5], [0., 1.], [0.5, 1.]];
    let triangles = vec![[0, 1, 4], [0, 3, 4], [1, 2, 4], [5, 2, 4], [3, 4, 6], [4, 6, 7]];
    Arc::new(
        (0..refinements).fold(Mesh::triangulation(&points, triangles).unwrap(), |mesh, _| mesh.refined()),
    )
}

/// `text` may call |∇u|² `g`.
fn lower(graph: &mut Graph, symbols: &Symbols, text: &str) -> Expr {
    let squares: Vec<Expr> = symbols.gradient.iter().map(|&slope| graph.mul(slope, slope)).collect();
    let mut variables = vec![("u", symbols.value), ("g", graph.sum(squares))];
    variables.extend(["x1", "x2"].into_iter().zip(symbols.position.iter().copied()));
    variables.extend(["u_x1", "u_x2"].into_iter().zip(symbols.gradient.iter().copied()));
    graph.lower(&Formula::parse(text).unwrap(), &Definitions::default(), &variables).unwrap()
}

pub(crate) fn sample(mesh: &Mesh, text: &str) -> Vec<f64> {
    let mut graph = Graph::new();
    let symbols = Symbols::new(&mut graph, mesh.dimension());
    let function = lower(&mut graph, &symbols, text);
    graph.sample(function, &symbols.position, mesh.coordinates()).unwrap()
}

#[derive(Clone, Copy)]
pub(crate) struct Case<'a> {
    /// The energy, or else the entries of the flux and then the source.
    pub formulas: &'a [&'a str],
    pub dirichlet: Option<&'a str>,
    pub bounds: [&'a str; 2],
}

pub(crate) struct Solved {
    pub report: Report,
    pub point: Vec<f64>,
    pub energy: Option<f64>,
    pub last_step_length: Option<f64>,
}

impl<'a> Case<'a> {
    /// With u = 0 on the boundary, and no bounds.
    pub(crate) fn new(formulas: &'a [&'a str]) -> Self {
        Self { formulas, dirichlet: Some("0"), bounds: ["-inf", "inf"] }
    }

    pub(crate) fn problem(self, mesh: &Arc<Mesh>) -> Problem {
        let mut graph = Graph::new();
        let symbols = Symbols::new(&mut graph, mesh.dimension());
        let formulas: Vec<Expr> =
            self.formulas.iter().map(|text| lower(&mut graph, &symbols, text)).collect();
        let family = match formulas[..] {
            [energy] => Family::energy(graph, &symbols, energy),
            _ => Family::flux(graph, &symbols, &formulas[..mesh.dimension()], formulas[mesh.dimension()]),
        };
        let [mut lower, mut upper] = self.bounds.map(|bound| sample(mesh, bound));
        if let Some(values) = self.dirichlet.map(|text| sample(mesh, text)) {
            for node in (0..mesh.nodes()).filter(|&node| mesh.boundary()[node]) {
                (lower[node], upper[node]) = (values[node], values[node]);
            }
        }
        family.unwrap().problem(Arc::clone(mesh), lower, upper)
    }

    /// Runs Newton's method from 0.
    pub(crate) fn attempt(self, mesh: &Arc<Mesh>, tolerance: f64) -> Solved {
        let (mut problem, mut start) = (self.problem(mesh), vec![0.0; mesh.nodes()]);
        problem.lift(&mut start);
        let mut method = newton::on_inequality(&mut problem, &start).unwrap();
        let report = solve(&mut method, Stopping::new(tolerance, 200));
        let last_step_length = method.diagnostics().iter().find(|it| it.0 == "step_length").map(|it| it.1);
        Solved { report, point: method.point().to_vec(), energy: method.objective(), last_step_length }
    }

    #[track_caller]
    pub(crate) fn solve(self, mesh: &Arc<Mesh>) -> Solved {
        let solved = self.attempt(mesh, 1e-9);
        assert_eq!(solved.report.status, Status::Converged, "{:?}: {:?}", self.formulas, solved.report);
        solved
    }
}
