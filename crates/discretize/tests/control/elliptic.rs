use meshwise_discretize::elliptic::{Family, Model, Problem};
use meshwise_discretize::{Mesh, Partition};
use meshwise_solvers::bounded::{BoundedProblem, Curvature};
use meshwise_solvers::{Status, Stopping, newton, solve};

use crate::support::*;

#[derive(Clone, Copy)]
struct Case<'a> {
    diffusion: &'a str,
    source: &'a str,
    cost: &'a str,
    dirichlet: Option<&'a str>,
    bound: f64,
}

const NONLINEAR: Case = Case {
    diffusion: "1 + x1*x2 + x1",
    source: "5*sin(u + x1)*(2 + cos(y)) - 9*y - y^3 + u^2",
    cost: "(y - x1*u)^4 + exp(u*y) + x2*y",
    dirichlet: Some("x1 - x2^2"),
    bound: 9.0,
};
const PLAIN: Case =
    Case { diffusion: "1", source: "u", cost: "(y^2 + u^2)/2", dirichlet: Some("0"), bound: 9.0 };

fn mesh(dimension: usize, size: usize, grading: f64) -> Mesh {
    let side = Partition::new([0.0, 1.0], size, grading).unwrap();
    if dimension == 1 { Mesh::interval(&side) } else { Mesh::rectangle(&side, &side) }
}

fn sample(text: &str, mesh: &Mesh) -> Vec<f64> {
    let Model { mut graph, coordinates: [x1, x2], .. } = Model::default();
    let x2 = if mesh.dimension() == 1 { graph.constant(0.0) } else { x2 };
    let formula = lower(&mut graph, text, &[("x1", x1), ("x2", x2)]);
    graph.sample(formula, &[x1, x2][..mesh.dimension()], mesh.coordinates()).unwrap()
}

impl Case<'_> {
    fn on(self, mesh: &Mesh) -> Problem {
        let mut model = Model::default();
        let [x1, x2] = model.coordinates;
        let variables = [("x1", x1), ("x2", x2), ("y", model.state), ("u", model.control)];
        [model.diffusion, model.source, model.cost] =
            [self.diffusion, self.source, self.cost].map(|text| lower(&mut model.graph, text, &variables));
        let values = self.dirichlet.into_iter().flat_map(|text| sample(text, mesh));
        let fixed = values.enumerate().filter(|&(node, _)| mesh.boundary()[node]).collect();
        let [lower, upper] = [-self.bound, self.bound].map(|bound| vec![bound; mesh.nodes()]);
        Family::new(model).unwrap().problem(mesh, fixed, lower, upper).unwrap()
    }
}

#[test]
fn derivatives_match_finite_differences_with_every_term_nonlinear() {
    let meshes = [(1, 2, 1.0), (1, 40, 2.0), (2, 1, 1.0), (2, 7, 2.0), (2, 37, 1.5)];
    for (seed, (dimension, size, grading)) in (0..).zip(meshes) {
        for dirichlet in [NONLINEAR.dirichlet, None] {
            assert_derivatives(
                &mut Case { dirichlet, ..NONLINEAR }.on(&mesh(dimension, size, grading)),
                seed,
            );
        }
    }
}

#[test]
fn indefinite_and_awkward_state_equations_are_solved() {
    let cases = [
        Case { source: "30*y + u", ..NONLINEAR },
        Case { source: "30*y + sin(y) + exp(u)", diffusion: "1", ..NONLINEAR },
        // Singular, and then undefined, at y = 0.
        Case { source: "2 + u - y^3", dirichlet: None, ..NONLINEAR },
        Case { source: "u - log(y)", dirichlet: None, ..NONLINEAR },
        // Not differentiable, or not finite, on the boundary.
        Case { source: "(2 + u)/sqrt(x1) - y^1.5", cost: "sqrt(y) + u^2", ..PLAIN },
        // Too steep at the mean of the boundary values.
        Case { source: "u - sinh(y)", cost: "(y - u)^2", dirichlet: Some("80"), ..PLAIN },
        Case { source: "1e4*(1 + u) - exp(y)", ..PLAIN },
    ];
    for (seed, case) in (0..).zip(cases) {
        assert_derivatives(&mut case.on(&mesh(1, 30, 1.0)), seed);
        assert_derivatives(&mut case.on(&mesh(2, 24, 1.0)), seed);
    }
}

#[test]
fn gauss_newton_curvature_is_that_of_the_cost_along_the_tangent() {
    let mesh = mesh(2, 9, 1.5);
    assert_gauss_newton(&mut Case { cost: PLAIN.cost, ..NONLINEAR }.on(&mesh), mesh.weights());
}

#[test]
fn local_curvature_and_accuracy_are_what_they_claim() {
    assert_local_curvature(&mut NONLINEAR.on(&mesh(1, 2000, 1.0)), 0.01);
    assert_honest_accuracy(&mut NONLINEAR.on(&mesh(1, 100_000, 1.0)));
    assert_honest_accuracy(&mut NONLINEAR.on(&mesh(2, 100, 2.0)));
}

#[test]
fn a_manufactured_optimal_control_has_order_two() {
    for (dimension, wave, dirichlet) in [
        (1, "sin(pi*x1)", Some("0")),
        (2, "sin(pi*x1)*sin(pi*x2)", Some("0")),
        (2, "cos(pi*x1)*cos(pi*x2)", None),
    ] {
        // The state is the wave, the adjoint its negative, and the control the wave cut off at the bounds.
        let (control, laplacian) = (format!("max(min({wave}, 0.5), -0.5)"), format!("{dimension}*pi^2"));
        let source = format!("u - y - y^3 + ({laplacian} + 1 + ({wave})^2)*{wave} - {control}");
        let cost = format!("(y - (2 + {laplacian} + 3*({wave})^2)*{wave})^2/2 + u^2/2");
        let errors = [16, 32, 64].map(|size| {
            let mesh = mesh(dimension, size, 1.0);
            let mut problem = Case { source: &source, cost: &cost, dirichlet, bound: 0.5, ..PLAIN }.on(&mesh);
            let error = along(&minimize(&mut problem), -1.0, &sample(&control, &mesh));
            mesh.weights().iter().zip(error).map(|(weight, error)| weight * error * error).sum::<f64>().sqrt()
        });
        assert_order(&errors, 2.0);
    }
}

#[test]
fn beyond_the_fold_of_bratus_problem_the_value_is_nan_and_nothing_is_spoilt() {
    // The fold is at 3.5138 on the interval, and at 6.808 on the square.
    for (mesh, below, beyond) in [(mesh(1, 200, 1.0), 3.51, 3.52), (mesh(2, 32, 1.0), 6.79, 6.82)] {
        let mut problem = Case { source: "u*exp(y)", ..PLAIN }.on(&mesh);
        let before = derivative(&mut problem, &vec![below; mesh.nodes()]);
        for control in [beyond, 100.0, f64::INFINITY, f64::NAN] {
            let solves = problem.pde_solves();
            assert!(problem.value(&vec![control; mesh.nodes()]).is_nan(), "{control}");
            assert!(problem.pde_solves() <= solves + 20, "{}", problem.pde_solves() - solves);
        }
        assert_close(&derivative(&mut problem, &vec![below; mesh.nodes()]), &before, 1e-11);
    }
}

#[test]
fn a_linear_state_equation_is_prepared_once() {
    let mut problem = Case { source: "u + 30*y + 1", ..PLAIN }.on(&mesh(2, 24, 1.0));
    minimize(&mut problem);
    assert_eq!(problem.preparations(), 1);
}

#[test]
fn rough_products_are_cheap_and_as_good_as_asked() {
    let mesh = mesh(2, 64, 1.0);
    let mut problem = Case { source: "u - y^3", cost: "(y - 1)^2", ..PLAIN }.on(&mesh);
    let direction = sample("1 + x1", &mesh);
    derivative(&mut problem, &direction);
    let exact = product(&mut problem, Curvature::Exact, &direction);
    let (mut rough, cycles) = (exact.clone(), problem.cycles());
    problem.hessian_product(Curvature::Exact, 1e-3, &direction, &mut rough);
    assert_close(&rough, &exact, 1e-3);
    assert!(problem.cycles() <= cycles + 6, "{}", problem.cycles() - cycles);
}

const SEMILINEAR: Case = Case {
    source: "u - y - 10*y^3",
    cost: "(y - 2/3*sin(2*pi*x1)*sin(2*pi*x2)*exp(2*x1))^2/2 + 1e-3*u^2/2",
    bound: 16.0,
    ..PLAIN
};

#[test]
fn the_work_of_newton_has_one_bound_for_all_meshes() {
    let [coarse, fine] = [48, 256].map(|size| {
        let mut problem = SEMILINEAR.on(&mesh(2, size, 1.0));
        let start = vec![0.0; problem.weights().len()];
        let mut method = newton::on_bounded_problem(&mut problem, &start).unwrap();
        assert_eq!(solve(&mut method, Stopping::new(1e-8, 4)).status, Status::Converged);
        drop(method);
        assert!(problem.preparations() <= 8, "{}", problem.preparations());
        assert!(problem.pde_solves() <= 66, "{}", problem.pde_solves());
        problem.cycles()
    });
    assert!(coarse.max(fine) <= 210, "{coarse} and {fine} cycles");
}

#[test]
fn the_work_of_affine_scaling_is_pinned() {
    let mut problem = SEMILINEAR.on(&mesh(2, 48, 1.0));
    minimize(&mut problem);
    let work = [problem.pde_solves(), problem.preparations(), problem.cycles()];
    assert!(work[0] <= 100 && work[1] <= 8 && work[2] <= 390, "{work:?}");
}
