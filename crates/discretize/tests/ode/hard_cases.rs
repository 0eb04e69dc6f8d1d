//! What SQP has to cope with, and what it says when there is no solution.

use meshwise_solvers::sqp::Globalization;
use meshwise_solvers::{Norm, Status};

use crate::case::{Case, converged};

/// x′ = u from x(0) = 0 on [0, 1], with the `rest` of a problem.
fn integrator(rest: &str) -> Case {
    Case::new(&format!("problem integrator; 1; euler | state x; 0; u | {rest}"))
}

#[track_caller]
fn assert_halts(case: &Case, status: Status, words: &str) {
    let report = case.solve(50).report;
    assert!(report.status == status && report.reason.as_ref().unwrap().contains(words), "{report:?}");
}

#[test]
fn the_scale_of_the_objective_changes_no_step() {
    for name in ["rayleigh", "nonlinear", "goddard", "fishing", "double-well", "batch-reactor", "bang-bang"] {
        let plain = converged(&Case::named(name), 100);
        for factor in [1e-12, 1e-6, 1e6, 1e12] {
            let scaled = converged(&Case::named(name).scaled(factor), 100);
            assert_eq!(scaled.report.iterations, plain.report.iterations, "{name} times {factor:e}");
            assert!(Norm::Sup.distance(&scaled.control, &plain.control) < 1e-6, "{name} times {factor:e}");
        }
    }
}

#[test]
fn the_units_of_states_and_controls_change_no_step() {
    let rayleigh = |state: f64, control: f64, bound: &str| {
        let case = Case::new(&format!(
            "problem units; 2.5; rk4 | state x; -5*{state}; {state}*v | control u; -{bound}; {bound}; 0
             state v; -5; -x/{state} + v*(1.4 - 0.14*v^2) + 4*u/{control} | running (u/{control})^2 + (x/{state})^2"
        ));
        let outcome = converged(&case, 100);
        (outcome.report.iterations, outcome.control.iter().map(|u| u / control).collect::<Vec<_>>())
    };
    for (state, control) in [(1.0, 500.0), (1e-5, 1e5), (1e5, 1e-5)] {
        for (plain_bound, bound) in [("1", control.to_string()), ("inf", "inf".into())] {
            let (plain, scaled) = (rayleigh(1.0, 1.0, plain_bound), rayleigh(state, control, &bound));
            assert_eq!(plain.0, scaled.0);
            assert!(Norm::Sup.distance(&plain.1, &scaled.1) < 1e-9);
        }
    }
}

#[test]
fn a_heavy_penalty_does_not_loosen_the_test_on_the_control() {
    for weight in [1e3, 1e6, 1e9] {
        let case =
            integrator(&format!("control u; -inf; inf; 3*t | running cosh(u) | terminal {weight}*(x - 1)^2"));
        for u in converged(&case, 50).control {
            assert!((u - (1.0 - u.sinh() / (2.0 * weight))).abs() < 1e-7, "{u} with weight {weight:e}");
        }
    }
}

#[test]
fn a_heavy_penalty_on_two_controls_does_not_hide_the_rest_of_the_cost() {
    for weight in [1e6, 1e9] {
        let costs = format!("running {weight}*(u + w - 2)^2 + cosh(u - w - 1)");
        let case = integrator(&format!("control u; -9; 9; 1 | control w; -9; 9; 1 | {costs}"));
        assert!(Norm::Sup.distance(&converged(&case, 1).control, &[1.5, 0.5]) < 1e-11 * weight);
    }
}

#[test]
fn a_huge_start_does_not_loosen_the_test() {
    // The start's states reach 1e21. The optimal cost of the infinite horizon is a Riccati solution.
    let case = Case::new(
        "problem huge; 10; rk4 | state x; 1; 5*x + u | control u; -inf; inf; 0 | running x^2 + u^2",
    );
    assert!((converged(&case, 2000).objective / (5.0 + 26_f64.sqrt()) - 1.0).abs() < 1e-3);
}

#[test]
fn bounds_may_be_equal_one_sided_or_absent_and_change_in_time() {
    let case = integrator(
        "control u; if(t < 0.2, 3, if(t < 0.6, 1, -inf)); if(t < 0.2, 3, if(t < 0.4, inf, if(t < 0.8, 2, inf))); 9
         running (u - 20*t + 7)^2",
    );
    let outcome = converged(&case, 8);
    assert!(Norm::Sup.distance(&outcome.control, &[3.0, 3.0, 1.0, 1.0, 2.0, 2.0, 2.0, 10.5]) < 1e-14);
    assert!(outcome.notes[0].contains("outside the bounds"));
}

#[test]
fn huge_finite_bounds_act_as_none() {
    let solve = |bound: &str| {
        let text = format!("control u; -{bound}; {bound}; 0 | running 5*((x + 0.1)^2 - 1)^2 + u^2/10");
        converged(&integrator(&text), 100)
    };
    let free = solve("inf");
    for bound in ["1e6", "1e20", "1e300"] {
        let bounded = solve(bound);
        assert!((bounded.objective - free.objective).abs() < 1e-7, "{bound}");
        assert!(bounded.report.iterations <= free.report.iterations + 3, "{bound}: {:?}", bounded.report);
    }
}

#[test]
fn a_singular_arc_is_found_exactly() {
    let control = converged(&Case::named("singular"), 1000).control;
    // Nothing depends on the last control.
    assert!(control[..500].iter().all(|&u| (u + 1.0).abs() < 1e-9));
    assert!(Norm::Sup.of(&control[500..999]) < 1e-9);
}

#[test]
fn a_terminal_cost_alone_gives_a_control_without_impulses() {
    for size in [10, 1000] {
        let outcome = converged(&integrator("control u; -inf; inf; 0 | terminal (x - 2)^2"), size);
        assert!(outcome.control.iter().all(|u| (u - 2.0).abs() < 1e-6), "{:?}", outcome.report);
    }
}

#[test]
fn a_step_into_nan_is_shortened_unless_steps_are_full() {
    let mut case = integrator("control u; -inf; inf; 5 | running u - log(u)");
    let outcome = converged(&case, 50);
    assert!(outcome.report.work.rejected_steps > 0 && outcome.control.iter().all(|u| (u - 1.0).abs() < 1e-7));
    case.options.globalization = Globalization::None;
    assert_halts(&case, Status::NonFinite, "after the full step");
}

#[test]
fn a_start_on_a_singular_bound_is_moved_inside() {
    let outcome = converged(&integrator("control u; 0; inf; 0 | running u*log(u)"), 50);
    assert!(outcome.control.iter().all(|u| (u.ln() + 1.0).abs() < 1e-7));
    assert!(outcome.notes[0].contains("moved inside"));
}

#[test]
fn the_initial_state_may_be_a_point_without_derivative() {
    let outcome = converged(&integrator("control u; 0; 9; 1 | running u^2 - sqrt(x)"), 50);
    assert!(outcome.control[0] > 0.3);
}

#[test]
fn a_start_on_a_saddle_is_left() {
    let well = converged(&integrator("control u; -inf; inf; 0 | running 5*(x^2 - 1)^2 + u^2/10"), 100);
    assert!(well.objective < 1.0 && well.notes[0].contains("not a minimum"), "{well:?}");
    let on_bound = converged(&integrator("control u; 0; 1; 0 | running -u^2"), 100);
    assert!((on_bound.objective + 1.0).abs() < 1e-12);
    let minimum = converged(&integrator("control u; -1; 1; 0 | terminal x^2"), 100);
    assert_eq!((minimum.report.iterations, minimum.notes.len()), (0, 0));
}

#[test]
fn full_steps_need_a_convex_subproblem() {
    let mut case = Case::named("double-well");
    case.options.globalization = Globalization::None;
    assert_halts(&case, Status::SubproblemFailed, "not positive");
}

#[test]
fn unbounded_problems_are_called_so() {
    for costs in [
        "terminal x",
        "running -u^2",
        "running u^2 - 9*x^2",
        "running -log(u)",
        "running -exp(x)",
        "running u^2 - x^4",
    ] {
        let case = integrator(&format!("control u; -inf; inf; 3 | {costs}"));
        assert_halts(&case, Status::Unbounded, "no minimum");
        assert_halts(&case.scaled(1e-6), Status::Unbounded, "no minimum");
    }
}

#[test]
fn a_start_that_is_not_finite_is_located() {
    let blow_up =
        Case::new("problem blow-up; 2; rk4 | state x; 1; x^2 + u | control u; -1; 1; 0 | running u^2");
    assert_halts(&blow_up, Status::NonFinite, "the state is not finite on interval 28 of 50");
    for (rest, words) in [
        (
            "control u; -9; 9; 1 | running log(0.49 - x)",
            "the running cost is not finite on interval 26 of 50",
        ),
        ("control u; -9; 9; 1 | terminal log(-x)", "the terminal cost is not finite at the final time"),
        ("control u; -9; 9; 0 | running sqrt(u)", "a derivative is not finite on interval 1 of 50"),
        ("control u; -9; 9; sqrt(0.49 - t)", "the control is not finite on interval 26 of 50"),
    ] {
        assert_halts(&integrator(rest), Status::NonFinite, words);
    }
}

#[test]
fn a_minimum_on_a_kink_is_approached() {
    let outcome = integrator("control u; -1; 1; 0.7 | running abs(u - 0.2)").solve(20);
    assert!(outcome.objective < 1e-6, "{outcome:?}");
}

#[test]
fn tiny_intervals_leave_the_tolerance_in_reach() {
    for name in ["rayleigh", "nonlinear", "goddard"] {
        let mut case = Case::named(name);
        let uniform = converged(&case, 2000).report.iterations;
        case.grading = 4.0;
        assert!(converged(&case, 2000).report.iterations <= uniform + 1, "{name}");
    }
}

#[test]
fn a_saddle_is_left_at_once_where_every_gradient_term_is_zero() {
    let spin = Case::new(
        "problem spin; 4; rk4 | state x; 0; -y | state y; 0; x - u*z | state z; 1; u*y
         control u; -inf; inf; 0 | running u^2/100 | terminal 1 + z",
    );
    for size in [50, 100, 400] {
        let outcome = converged(&spin, size);
        assert!(outcome.objective < 0.05 && outcome.report.iterations <= 20, "{:?}", outcome.report);
    }
}

#[test]
fn an_offset_in_a_pinned_state_changes_no_solution() {
    let solve = |offset: f64| {
        let case = Case::new(&format!(
            "problem offset; 5; rk4 | state x; {offset} + 1; v | control u; -0.5; 1; 0 | end x = {offset}; v = 0
             state v; 0; (1 - (x - {offset})^2)*v - (x - {offset}) + u | running v^2 + (x - {offset})^2 + u^2"
        ));
        converged(&case, 100)
    };
    let (plain, moved) = (solve(0.0), solve(1e6));
    assert!((moved.objective - plain.objective).abs() < 1e-7 && moved.report.iterations <= 16, "{moved:?}");
}

#[test]
fn an_unstable_scheme_does_not_make_a_sum_of_squares_unbounded() {
    let stiff =
        "problem stiff; 1; rk4 | state x; 1; -1000*x + u | control u; -inf; inf; 0 | running x^2 + u^2";
    assert_ne!(Case::new(stiff).solve(20).report.status, Status::Unbounded);
}
