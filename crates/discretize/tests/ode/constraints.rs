//! Control sets and terminal constraints: closed forms, degenerate sets, and problems without a solution.

use meshwise_solvers::Status;
use meshwise_solvers::sqp::{Globalization, Sqp};
use meshwise_solvers::{Stopping, solve_observed};

use crate::case::{Case, converged};

const CART: &str = "problem cart; 1; rk4 | state x; 1; v | state v; 0; u | running u^2/2";
const OSCILLATOR: &str = "problem oscillator; 2; rk4 | state x; 1; v + w | state v; 1; (1 - x^2)*v - x + u \
    | control u; -inf; inf; 0 | control w; -inf; inf; 0 | running x^2 + v^2 + u^2 + w^2";

fn oscillator(set: &str) -> Case {
    Case::new(&format!("{OSCILLATOR} | set {set}"))
}

#[track_caller]
fn assert_ends_as(case: &Case, status: Status, phrase: &str) {
    let report = case.solve(50).report;
    assert!(report.status == status && report.iterations <= 40, "{report:?}");
    assert!(report.reason.as_ref().unwrap().contains(phrase), "{report:?}");
}

#[test]
fn least_energy_has_its_closed_form_in_any_units() {
    for (distance, unit) in [(1.0, 1.0), (1e4, 1e-8), (1e-4, 1e8)] {
        let ends = format!("end {unit:e}*x = {unit:e}*(1 - {distance:e}); v = 0");
        let outcome = converged(&Case::new(&format!("{CART} | control u; -inf; inf; 0 | {ends}")), 40);
        assert_eq!(outcome.report.iterations, 1);
        for (k, control) in outcome.control.iter().enumerate() {
            let exact = (12.0 * (k as f64 + 0.5) / 40.0 - 6.0) / (1.0 - 1.0 / 1600.0);
            assert!((control / distance - exact).abs() < 1e-9, "{control} for {exact}");
        }
    }
}

#[test]
fn the_unit_of_the_objective_changes_no_step() {
    for name in ["disc-nonlinear", "van-der-pol-pinned", "orbit-disc", "swing-up"] {
        let steps = |factor| converged(&Case::named(name).scaled(factor), 60).report.iterations;
        assert_eq!([steps(1e-9), steps(1e9)], [steps(1.0); 2], "{name}");
    }
}

#[test]
fn iterates_lie_in_the_set_and_end_at_round_off() {
    let case =
        Case::new(&OSCILLATOR.replace("inf; 0", "inf; 3").replace("running", "set u^2 + w^2 <= 1 | running"));
    let (problem, start) = case.discretize(200);
    let mut sqp = Sqp::new(&problem, &start, case.options).unwrap();
    let report = solve_observed(&mut sqp, Stopping::new(1e-13, 20), &mut |_, iterate| {
        assert!(iterate.point().chunks(2).all(|u| u[0].hypot(u[1]) <= 1.0 + 1e-14));
    });
    assert_eq!(report.status, Status::Converged);
    assert!(case.solve(10).notes[0].contains("outside the control set"));
}

#[test]
fn full_steps_solve_convex_problems() {
    for name in ["disc-pinned", "convex-on-null-space", "least-fuel"] {
        let mut case = Case::named(name);
        case.options.globalization = Globalization::None;
        assert!((converged(&case, 100).objective / case.number("objective").unwrap() - 1.0).abs() < 1e-8);
    }
}

#[test]
fn a_set_may_be_a_point() {
    for set in [
        "(u - 1)^2 + w^2 <= 0",
        "u^2 + w^2 <= 1; u >= 1",
        "u^2 + w^2 <= 1; (u - 2)^2 + w^2 <= 1",
        "u >= 1; w >= 0; u + w <= 1",
        "u + w = 1; u - w = 1; 2*u = 2",
    ] {
        let control = converged(&oscillator(set), 20).control;
        assert!(control.chunks(2).all(|u| (u[0] - 1.0).hypot(u[1]) < 1e-8), "{set}: {control:?}");
    }
}

#[test]
fn a_small_set_is_not_a_point() {
    let small = OSCILLATOR
        .replace("+ w", "+ 1e7*w")
        .replace("+ u", "+ 1e7*u")
        .replace("1e7*u^2 + 1e7*w^2", "1e14*(u^2 + w^2)");
    let small = converged(&Case::new(&format!("{small} | set u^2 + w^2 <= 1e-14")), 50).objective;
    assert!((small / converged(&oscillator("u^2 + w^2 <= 1"), 50).objective - 1.0).abs() < 1e-8);
}

#[test]
fn an_empty_set_is_infeasible_and_its_time_is_named() {
    for (set, place) in [
        ("u^2 + w^2 <= 1.01 - t", "interval 27 of 50"),
        ("u^2 + w^2 <= 1; u + w >= t", "interval 37 of 50"),
        ("u + w = 1; u + w = 2", "interval 1 of 50"),
        ("exp(u) + 1 <= 0", "interval 1 of 50"),
    ] {
        assert_ends_as(&oscillator(set), Status::Infeasible, place);
    }
}

#[test]
fn sets_that_are_not_convex_or_not_smooth_are_named_as_such() {
    assert_ends_as(&oscillator("u^2 + w^2 >= 1"), Status::Failed, "not convex");
    assert_ends_as(&oscillator("u^3 + w^2 <= 1"), Status::Failed, "not convex");
    assert_ends_as(&oscillator("abs(u) + abs(w) <= 1"), Status::SubproblemFailed, "corners");
}

#[test]
fn unreachable_targets_are_infeasible() {
    for rest in [
        "control u; -1; 1; 0 | end x = 0; v = 0",
        "control u; -3.99; 3.99; 0 | end x = 0; v = 0",
        "control u; -inf; inf; 0 | end x = 0; x = 1",
        "control u; -inf; inf; 0 | end x^2 + v^2 = -1",
        "control u; -inf; inf; 0 | state y; 1; -y | end x = 0; y = 0",
        "control u; -inf; inf; 0 | set u^2 <= 1 | end x = 0",
    ] {
        assert_ends_as(&Case::new(&format!("{CART} | {rest}")), Status::Infeasible, "missed by");
    }
}

#[test]
fn a_control_rests_in_the_rounded_tip_of_a_cone() {
    // Where the reward |t − 1|/2 for a unit of a is below the price 1/4 of s, the control rests near the tip.
    let objective = |set: &str| {
        let case = Case::new(&format!(
            "problem cone; 2; euler | state x; 0; a | control a; -inf; inf; 0.1 | control b; -inf; inf; 0.1
             control s; -inf; 2; 1 | running s/4 - a*(t - 1)/2 | set {set} <= s"
        ));
        converged(&case, 20).objective
    };
    let on_the_hyperbola = |k: i32| {
        let reward = (f64::from(k) / 10.0 - 1.0).abs() / 2.0;
        let inner = (reward < 0.25).then(|| 0.01 * (0.0625 - reward * reward).sqrt());
        0.1 * inner.unwrap_or(0.5 - reward * (4.0 - 1e-4_f64).sqrt())
    };
    let exact: f64 = (0..20).map(on_the_hyperbola).sum();
    assert!((objective("sqrt(a^2 + b^2 + 1e-4)") - exact).abs() < 1e-8);
    let rounded_square = objective("log(exp(20*a) + exp(-20*a) + exp(20*b) + exp(-20*b))/20");
    assert!((exact..exact + 0.25 * 2.0 * 4_f64.ln() / 20.0).contains(&rounded_square), "{rounded_square}");
}

#[test]
fn a_far_pull_on_an_exponential_set_ends_on_its_boundary() {
    // Both controls are drawn to 1000, so by symmetry they stop at ln 1.5.
    let case = Case::new(
        "problem steep; 1; euler | state x; 0; a | control a; -inf; inf; -30 | control b; -inf; inf; -3
         running (a - 1000)^2 + (b - 1000)^2 | set exp(a) + exp(b) <= 3",
    );
    assert!(converged(&case, 10).control.iter().all(|u| (u - 1.5_f64.ln()).abs() < 1e-8));
}

#[test]
fn a_target_beyond_a_sharply_curved_set_is_infeasible() {
    // The set keeps a below 0.6.
    let case = Case::new(
        "problem beyond; 1; euler | state x; 0; a | control a; -inf; inf; 0 | control b; -inf; inf; 0
         running a^2 + b^2 | set log(exp(5*a) + exp(5*b) + exp(-5*a - 5*b)) <= 3 | end x = 1",
    );
    assert_eq!(case.solve(30).report.status, Status::Infeasible);
}
