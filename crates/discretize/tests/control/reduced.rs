use meshwise_discretize::Partition;
use meshwise_discretize::ode::{Family, Model, Problem, Scheme};
use meshwise_formula::Graph;
use meshwise_solvers::bounded::BoundedProblem;
use meshwise_solvers::reduced::Reduced;
use meshwise_solvers::sqp::{Options, Sqp};
use meshwise_solvers::{Iteration, Stopping, solve};

use crate::support::*;

const RATES: [&str; 2] = ["z + u*v", "-sin(x) + u + z*v^2 + t"];

/// States x and z from 0 and 1, and controls u and v between ±0.4.
fn problem(rates: [&str; 2], costs: [&str; 2], scheme: Scheme, mesh: &Partition) -> Problem {
    let mut graph = Graph::new();
    let variables = ["t", "x", "z", "u", "v"].map(|name| (name, graph.variable()));
    let [rates, costs] = [rates, costs].map(|texts| texts.map(|text| lower(&mut graph, text, &variables)));
    let [t, x, z, u, v] = variables.map(|(_, variable)| variable);
    let mut model = Model::new(graph, t, scheme, costs[0], costs[1]);
    model.add_state(x, 0.0, rates[0]);
    model.add_state(z, 1.0, rates[1]);
    model.add_control(u);
    model.add_control(v);
    Family::new(model).unwrap().problem(mesh, vec![-0.4; 2 * mesh.size()], vec![0.4; 2 * mesh.size()])
}

fn reduced(rates: [&str; 2], costs: [&str; 2], scheme: Scheme, size: usize) -> Reduced<Problem> {
    Reduced::new(problem(rates, costs, scheme, &Partition::new([0.0, 1.0], size, 1.0).unwrap())).unwrap()
}

#[test]
fn derivatives_match_finite_differences() {
    let costs = ["exp(u*x) + (v - z)^2", "x^2*z"];
    for (seed, scheme) in (0..).zip([Scheme::Euler, Scheme::Heun, Scheme::Rk4]) {
        assert_derivatives(&mut reduced(RATES, costs, scheme, 1 + 8 * seed as usize), seed);
    }
    assert_derivatives(&mut reduced(["1 + sqrt(x) + u", RATES[1]], costs, Scheme::Euler, 10), 4);
    assert_local_curvature(&mut reduced(RATES, costs, Scheme::Euler, 2000), 0.01);
}

#[test]
fn gauss_newton_curvature_is_that_of_the_cost_along_the_tangent() {
    let costs = ["(x^2 + z^2 + u^2 + v^2)/2", "(x^2 + z^2)/2"];
    let weights = [&[0.1; 20][..], &[1.0; 2]].concat();
    assert_gauss_newton(&mut reduced(RATES, costs, Scheme::Euler, 10), &weights);
}

#[test]
fn the_minimizer_is_the_one_that_sqp_finds() {
    let mesh = Partition::new([0.0, 2.0], 60, 2.0).unwrap();
    let full = problem(RATES, ["x^2 + 9*(u^2 + (v - t/3)^2)", "z^2"], Scheme::Rk4, &mesh);
    let mut sqp = Sqp::new(&full, &[0.0; 120], Options::default()).unwrap();
    solve(&mut sqp, Stopping::new(1e-10, 30));
    assert_close(&minimize(&mut Reduced::new(full.clone()).unwrap()), sqp.point(), 1e-6);
}

#[test]
fn a_state_that_is_not_finite_gives_nan_even_if_no_cost_sees_it() {
    assert!(reduced(["log(u)", "0"], ["v^2", "0"], Scheme::Euler, 3).value(&[-0.1; 6]).is_nan());
}
