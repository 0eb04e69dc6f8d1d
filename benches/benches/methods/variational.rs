//! `newton` on an obstacle problem, and the finite element kernels.

use std::sync::Arc;

use criterion::{Criterion, Throughput};
use meshwise_benches::lower;
use meshwise_discretize::Mesh;
use meshwise_discretize::variational::{Family, Problem, Symbols};
use meshwise_formula::Graph;
use meshwise_solvers::bounded::BoundedProblem;
use meshwise_solvers::{Iteration, Stopping, newton, solve};

use crate::square;

const REFINEMENTS: usize = 7;

fn family(energy: &str) -> Family {
    let mut graph = Graph::new();
    let symbols = Symbols::new(&mut graph, 2);
    let variables = [("u", symbols.value), ("u_x1", symbols.gradient[0]), ("u_x2", symbols.gradient[1])];
    let energy = lower(&mut graph, energy, &variables);
    Family::energy(graph, &symbols, energy).unwrap()
}

/// With |u| at most the distance to the boundary.
fn problem(family: &Family, mesh: &Arc<Mesh>) -> Problem {
    let distance = |&[x, y]: &[f64; 2]| x.min(1.0 - x).min(y).min(1.0 - y);
    let upper: Vec<f64> = mesh.coordinates().as_chunks().0.iter().map(distance).collect();
    family.problem(Arc::clone(mesh), upper.iter().map(|bound| -bound).collect(), upper)
}

pub(crate) fn torsion(criterion: &mut Criterion) {
    let family = family("(u_x1^2 + u_x2^2)/2 - 5*u");
    let [coarse, fine] = [REFINEMENTS - 1, REFINEMENTS].map(|times| Arc::new(square(1 << times)));
    let (mut coarser, zeros) = (problem(&family, &coarse), vec![0.0; coarse.nodes()]);
    let mut method = newton::on_inequality(&mut coarser, &zeros).unwrap();
    solve(&mut method, Stopping::new(1e-8, 200));
    let interpolate = || coarse.interpolate(method.point(), fine.coordinates());
    let start = interpolate();

    let mut group = criterion.benchmark_group("torsion");
    group.bench_function("interpolation", |b| b.iter(interpolate));
    group.bench_function("newton from the coarser mesh", |b| {
        b.iter(|| crate::minimum(newton::on_inequality(&mut problem(&family, &fine), &start).unwrap()))
    });
}

/// On a grid, whose matrices are banded, and on a refined triangulation with as many nodes.
pub(crate) fn kernels(criterion: &mut Criterion) {
    let family = family("sqrt(1 + u_x1^2 + u_x2^2)");
    let corners = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
    let halves = Mesh::triangulation(&corners, vec![[0, 1, 2], [3, 2, 1]]).unwrap();
    let refined = (0..REFINEMENTS).fold(halves, |mesh, _| mesh.refined());
    for (name, mesh) in [("grid", square(1 << REFINEMENTS)), ("triangulation", refined)] {
        let mesh = Arc::new(mesh);
        let mut problem = problem(&family, &mesh);
        let (point, zeros) = (problem.bounds().1.to_vec(), vec![0.0; mesh.nodes()]);
        let mut result = zeros.clone();
        problem.linearize(&point, &mut result);
        assert!(problem.prepare_preconditioner(&zeros));

        let mut group = criterion.benchmark_group(format!("elements/{name}"));
        group.throughput(Throughput::Elements(mesh.nodes() as u64));
        group.bench_function("assembly", |b| b.iter(|| problem.linearize(&point, &mut result)));
        group.bench_function("multigrid set-up", |b| b.iter(|| problem.prepare_preconditioner(&zeros)));
        group.bench_function("V-cycle", |b| b.iter(|| problem.precondition(mesh.weights(), &mut result)));
    }
}
