//! Solutions against closed forms, and derivatives against differences.

use std::sync::Arc;

use meshwise_discretize::Mesh;
use meshwise_solvers::bounded::{BoundedProblem, Curvature};
use meshwise_solvers::newton::{self, Inequality};
use meshwise_solvers::{Norm, Status};

use crate::support::*;

/// The order of the L² error between two meshes, of which the second is four times as fine.
#[track_caller]
fn order(case: Case<'_>, exact: &str, meshes: [Arc<Mesh>; 2]) -> f64 {
    let [coarse, fine] =
        meshes.map(|mesh| Norm::L2(mesh.weights()).distance(&case.solve(&mesh).point, &sample(&mesh, exact)));
    (coarse / fine).log(4.0)
}

#[test]
fn scherks_minimal_surface_is_found_to_second_order_on_any_mesh() {
    let exact = "log(cos(x2)/cos(x1))";
    let case = Case { dirichlet: Some(exact), ..Case::new(&["sqrt(1 + g)"]) };
    for meshes in [[11, 44].map(square), [23, 92].map(|size| graded_square(size, 3.0)), [4, 6].map(l_shape)] {
        let (nodes, order) = (meshes[1].nodes(), order(case, exact, meshes));
        assert!((1.85..2.15).contains(&order), "{order} at {nodes} nodes");
    }
}

#[test]
fn an_unsymmetric_nonlinear_flux_has_second_order() {
    // With u = exp(x1 + x2), the divergence of the flux is 3u² + 3u.
    let formulas = ["u*u_x1 + u_x2", "u_x2 + u*u/2 + u", "-3*exp(2*(x1 + x2)) - 2*exp(x1 + x2) - u_x1"];
    let case = Case { dirichlet: Some("exp(x1 + x2)"), ..Case::new(&formulas) };
    let order = order(case, "exp(x1 + x2)", [10, 40].map(square));
    assert!((1.9..2.1).contains(&order), "{order}");
}

#[test]
fn a_natural_boundary_has_second_order() {
    let case = Case { dirichlet: None, ..Case::new(&["(g + u^2)/2 - (1 + pi^2)*cos(pi*x1)*u"]) };
    for meshes in [[10, 40].map(square), [100, 400].map(interval)] {
        let order = order(case, "cos(pi*x1)", meshes);
        assert!((1.85..2.15).contains(&order), "{order}");
    }
}

#[test]
fn a_string_on_a_table_is_exact_at_the_nodes() {
    let (mesh, case) = (interval(40), Case { bounds: ["-0.25", "inf"], ..Case::new(&["g/2 + 8*u"]) });
    let exact = sample(&mesh, "4*max(abs(x1 - 0.5) - 0.25, 0)^2 - 0.25");
    assert!(Norm::Sup.distance(&case.solve(&mesh).point, &exact) < 1e-13);
}

#[test]
fn the_energy_and_its_flux_form_have_the_same_solution() {
    let (mesh, bounds) = (square(21), ["0.3 - 4*((x1 - 0.4)^2 + (x2 - 0.5)^2)", "inf"]);
    let energy = Case { bounds, ..Case::new(&["(1 + x1 + u^2)*g/2 + u"]) };
    let flux = Case { bounds, ..Case::new(&["(1 + x1 + u^2)*u_x1", "(1 + x1 + u^2)*u_x2", "-1 - u*g"]) };
    assert!(Norm::Sup.distance(&energy.solve(&mesh).point, &flux.solve(&mesh).point) < 1e-9);
}

#[test]
fn every_entry_of_the_jacobian_agrees_with_differences() {
    let cases: [(&[&str], _); 5] = [
        (&["exp(x1*u)*sqrt(1 + g) + u*u_x1*u_x2 + sin(u)"], l_shape(1)),
        (&["(u_x1^4 + 3*u_x2^2) + x2*u^3"], graded_square(4, 2.0)),
        (&["u*u_x2 + x1*u_x1^3", "sin(u_x1) + u^2", "u^2*u_x1 - x2*u_x2^2"], square(3)),
        (&["cos(u*u_x1) + x1*u^3"], interval(5)),
        (&["u*u_x1", "x1*u^2*u_x1"], interval(5)),
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for (formulas, mesh) in cases {
        let mut problem = Case { dirichlet: None, ..Case::new(formulas) }.problem(&mesh);
        let point: Vec<f64> = (0..mesh.nodes()).map(|_| 0.2 * random.f64()).collect();
        assert!(newton::taylor_test(&mut problem, &point).passed(), "{formulas:?}");

        let [mut column, mut ahead, mut behind] = [(); 3].map(|()| point.clone());
        problem.linearize(&point, &mut column);
        for node in 0..mesh.nodes() {
            let moved = |base: &[f64], by: f64| -> Vec<f64> {
                base.iter().enumerate().map(|(i, value)| value + by * f64::from(i == node)).collect()
            };
            problem.hessian_product(Curvature::Exact, 0.0, &moved(&vec![0.0; point.len()], 1.0), &mut column);
            problem.evaluate(&moved(&point, 1e-6), &mut ahead);
            problem.evaluate(&moved(&point, -1e-6), &mut behind);
            let differences: Vec<f64> = ahead.iter().zip(&behind).map(|(a, b)| (a - b) / 2e-6).collect();
            assert!(Norm::Sup.distance(&column, &differences) < 1e-7 * Norm::Sup.of(&column), "{formulas:?}");
        }
    }
}

#[test]
fn the_residual_is_the_h1_error_at_any_scale_of_the_energy() {
    // From 0 the error is the solution sin(πx1)sin(πx2), whose H¹ norm is π/√2.
    for (size, scale) in [(16, 1.0), (67, 1e-9), (67, 1e9)] {
        let (mesh, energy) = (square(size), format!("{scale:e}*(g/2 - 2*pi^2*sin(pi*x1)*sin(pi*x2)*u)"));
        let mut problem = Case::new(&[&energy]).problem(&mesh);
        let method = newton::on_inequality(&mut problem, &vec![0.0; mesh.nodes()]).unwrap();
        let ratio = meshwise_solvers::Iteration::residual(&method) / (std::f64::consts::PI / 2_f64.sqrt());
        assert!((0.95..1.01).contains(&ratio), "{ratio}");
    }
}

#[test]
fn a_tolerance_below_round_off_is_named_as_such() {
    for mesh in [square(40), graded_square(40, 3.0), interval(20_000)] {
        let report =
            Case { dirichlet: Some("3"), ..Case::new(&["g/2 + exp(u)"]) }.attempt(&mesh, 1e-20).report;
        assert!(report.status == Status::RoundOff && report.iterations <= 10, "{report:?}");
    }
}
