//! The coercivity constant, and the residual of fine steps on coarse meshes.

use std::f64::consts::PI;

use meshwise_solvers::reduced::Reduced;
use meshwise_solvers::sqp::{self, ControlProblem, Sqp};
use meshwise_solvers::{Coercivity, bounded};

use crate::case::{Case, converged};

fn coercivity(case: &Case, size: usize) -> Coercivity {
    sqp::coercivity(&case.discretize(size).0, &converged(case, size).control)
}

#[track_caller]
fn assert_close(found: Option<f64>, expected: f64, tolerance: f64) {
    assert!((found.unwrap() / expected - 1.0).abs() < tolerance, "{found:?} for {expected}");
}

#[test]
fn bisection_agrees_with_lanczos() {
    for name in ["rayleigh", "nonlinear", "van-der-pol"] {
        let case = Case::named(name);
        let mut reduced = Reduced::new(case.discretize(30).0).unwrap();
        let (found, lanczos) =
            (coercivity(&case, 30), bounded::coercivity(&mut reduced, &converged(&case, 30).control));
        for (found, ritz_value) in [(found.on_all, lanczos.on_all), (found.on_free, lanczos.on_free)] {
            // Lanczos approaches from above, and stops early in a cluster.
            assert!(found <= ritz_value, "{name}");
            assert_close(found, ritz_value.unwrap(), 1e-2);
        }
    }
}

#[test]
fn eigenvalues_may_be_tiny_zero_or_negative() {
    let at_rest = |scheme: &str, running: &str, size: usize| {
        let text =
            format!("problem rest; 1; {scheme} | state x; 0; u | control u; -1; 1; 0 | running {running}");
        sqp::coercivity(&Case::new(&text).discretize(size).0, &vec![0.0; size]).on_all
    };
    // The worst control alternates, and its state is a saw of height h.
    assert_close(at_rest("rk4", "x^2/2", 1000), 1e-6 / 12.0, 1e-4);
    assert_eq!(at_rest("euler", "x^2/2", 1000), Some(0.0));
    assert_close(at_rest("rk4", "u^2/2 - 2*x^2", 1000), 1.0 - 16.0 / (PI * PI), 1e-5);
}

#[test]
fn a_pinned_end_leaves_the_null_space() {
    // Wirtinger's inequality on [0, 3].
    assert_close(coercivity(&Case::named("convex-on-null-space"), 1000).on_all, 2.0 - 18.0 / (PI * PI), 1e-4);
}

#[test]
fn the_curvature_of_an_active_disc_counts() {
    let text = "problem disc; 1; euler | state x; 0; u | control u; -inf; inf; 0 | control w; -inf; inf; 0 \
        | running (u^2 + w^2)/2 - 3*u - 4*w | set u^2 + w^2 <= 1";
    let found = coercivity(&Case::new(text), 10);
    assert_close(found.on_all, 1.0, 1e-7);
    assert_close(found.on_free, 5.0, 1e-7);
    assert_eq!(coercivity(&Case::new(&format!("{text}; u <= 0.1")), 10).on_free, None);
}

#[test]
fn step_residuals_vanish_on_the_same_mesh_and_fall_like_h() {
    for name in ["nonlinear", "disc-nonlinear", "swing-up"] {
        let case = Case::named(name);
        let (fine, start) = case.discretize(3000);
        let [coarse, finer] = [47, 188].map(|size| case.discretize(size).0);
        let problems: [&dyn ControlProblem; 3] = [&coarse, &finer, &fine];
        let residuals =
            sqp::step_residuals(&mut Sqp::new(&fine, &start, case.options).unwrap(), 7, &problems);
        assert_close(residuals[0], 4.0 * residuals[1].unwrap(), 0.25);
        assert!(residuals[2].unwrap() < 1e-8, "{name}: {residuals:?}");
    }
}
