//! Problems on which plain Newton steps from 0 fail, and problems without a solution.

use meshwise_solvers::newton::Inequality;
use meshwise_solvers::{Norm, Status};

use crate::support::*;

#[test]
fn nonlinear_problems_end_in_full_steps_and_take_no_more_on_a_finer_mesh() {
    let cases = [
        (Case { dirichlet: Some("0.5*sin(2*pi*x1) + x2"), ..Case::new(&["sqrt(1 + g)"]) }, 7),
        (Case::new(&["g/2 - 6.7*exp(u)"]), 6),
        (Case::new(&["g^2/4 - u"]), 8),
        (Case::new(&["sqrt(g)^3/3 - u"]), 7),
        (Case::new(&["g^0.75 - u"]), 11),
        (Case::new(&["g*u_x1", "g*u_x2", "1"]), 8),
        (Case { dirichlet: Some("1"), ..Case::new(&["g/2 - log(u) + 30*u"]) }, 9),
        (Case { dirichlet: Some("x1"), ..Case::new(&["exp(3*u)*u_x1", "exp(3*u)*u_x2", "50"]) }, 7),
    ];
    for (case, most) in cases {
        for size in [12, 48] {
            let Solved { report, last_step_length, .. } = case.solve(&square(size));
            assert!(report.iterations <= most, "{:?} at {size}: {report:?}", case.formulas);
            assert_eq!(last_step_length, Some(1.0), "{:?} at {size}", case.formulas);
        }
    }
}

#[test]
fn the_p_laplacian_has_its_closed_form() {
    let mesh = interval(200);
    let exact = sample(&mesh, "2/3*(0.5^1.5 - abs(x1 - 0.5)^1.5)");
    assert!(Norm::Sup.distance(&Case::new(&["abs(u_x1)^3/3 - u"]).solve(&mesh).point, &exact) < 5e-5);
}

#[test]
fn a_start_on_the_hump_of_a_double_well_ends_in_a_well() {
    for mesh in [interval(30), square(20)] {
        let solved = Case { dirichlet: None, ..Case::new(&["g/20 + (u^2 - 1)^2/4"]) }.solve(&mesh);
        assert!(solved.energy.unwrap() < 1e-15, "{:?}", solved.energy);
    }
}

#[test]
fn bratu_past_its_fold_has_no_solution() {
    let status = |formulas| Case::new(formulas).attempt(&square(20), 1e-8).report.status;
    assert_eq!(status(&["g/2 - 7*exp(u)"]), Status::Unbounded);
    assert_eq!(status(&["u_x1", "u_x2", "7*exp(u)"]), Status::Stalled);
}

#[test]
fn a_floating_membrane_is_solved_only_if_its_load_is_balanced() {
    let status =
        |formulas| Case { dirichlet: None, ..Case::new(formulas) }.attempt(&square(20), 1e-8).report.status;
    assert_eq!(status(&["g/2 - cos(pi*x1)*u"]), Status::Converged);
    assert_eq!(status(&["g/2 + 1e-5*u^2 - u"]), Status::Converged);
    assert_eq!(status(&["g/2 - u"]), Status::Unbounded);
    assert_eq!(status(&["u_x1", "u_x2", "1"]), Status::Stalled);

    // On a graded mesh the vertex rule leaves that same load slightly out of balance.
    let case = Case { dirichlet: None, ..Case::new(&["g/2 - cos(pi*x1)*u"]) };
    for size in [17, 37] {
        assert_eq!(case.attempt(&graded_square(size, 3.0), 1e-8).report.status, Status::Unbounded);
    }
}

#[test]
fn an_energy_with_an_infinite_slope_on_its_bound_is_minimized() {
    let case = Case { dirichlet: None, bounds: ["0", "inf"], ..Case::new(&["g/2 - sqrt(u) + 10*u"]) };
    assert!(case.solve(&square(6)).point.iter().all(|u| (u - 0.0025).abs() < 1e-8));
}

#[test]
fn strong_convection_between_obstacles_meets_the_complementarity_conditions() {
    let case = Case { bounds: ["0", "0.3"], ..Case::new(&["1e-4*u_x1", "1e-4*u_x2", "1 - u_x1 - u_x2/2"]) };
    let mesh = square(20);
    let (point, mut force) = (case.solve(&mesh).point, vec![0.0; mesh.nodes()]);
    case.problem(&mesh).evaluate(&point, &mut force);
    for ((u, force), weight) in point.iter().zip(force).zip(mesh.weights()) {
        assert!((u - (u - force / weight).clamp(0.0, 0.3)).abs() < 1e-8);
    }
}
