//! SQP on the problems of `problems.txt` and `constrained.txt`.

use meshwise_solvers::sqp::Globalization;

use crate::case::{Case, converged};

#[test]
fn objectives_agree_with_ipopt() {
    for mut case in Case::collection() {
        // Defects change the objective to first order, so they must be well below the accuracy tested.
        case.tolerance = 1e-10;
        let objective = converged(&case, 100).objective;
        if let Some(expected) = case.number("objective") {
            let tolerance = 1e-8 * expected.abs().max(1e-6);
            assert!((objective - expected).abs() < tolerance, "{}: {objective} for {expected}", case.name());
        }
    }
}

#[test]
fn steps_do_not_grow_with_the_mesh() {
    for case in Case::collection() {
        let Some(limit) = case.number("steps") else { continue };
        for size in [100, 800] {
            let steps = converged(&case, size).report.iterations;
            assert!(steps as f64 <= limit, "{} takes {steps} steps on {size}", case.name());
        }
    }
}

#[test]
fn sweeps_stay_within_their_budgets() {
    for (name, size, budget) in [
        ("nonlinear", 10_000, 12),
        ("rayleigh", 3200, 25),
        ("van-der-pol", 800, 27),
        ("quadrotor", 200, 40),
        ("bang-bang", 3200, 30),
        ("goddard", 800, 160),
        ("least-energy", 3200, 1),
        ("van-der-pol-pinned", 800, 35),
        ("disc", 800, 10),
        ("disc-bang-bang", 800, 32),
    ] {
        let sweeps = converged(&Case::named(name), size).report.work.inner_iterations;
        assert!(sweeps <= budget, "{name} takes {sweeps} sweeps");
    }
}

#[test]
fn the_line_search_leaves_good_newton_steps_as_they_are() {
    for name in ["nonlinear", "stiff-penalty", "state-penalty"] {
        let mut case = Case::named(name);
        let safeguarded = converged(&case, 200);
        case.options.globalization = Globalization::None;
        assert_eq!(safeguarded.control, converged(&case, 200).control, "{name}");
    }
}
