//! The discretization, against closed forms.

use std::f64::consts::E;

use meshwise_discretize::Error;
use meshwise_discretize::ode::Family;
use meshwise_solvers::sqp::{ControlProblem, taylor_test};

use crate::case::Case;

#[test]
fn each_scheme_has_its_order_on_uniform_and_graded_meshes() {
    // With u = 2, x = exp(t²); the running cost integrates to e − 1, and the terminal cost is e.
    for (scheme, order) in [("euler", 1.0), ("heun", 2.0), ("rk4", 4.0)] {
        let mut case = Case::new(&format!(
            "problem growth; 1; {scheme} | state x; 1; u*t*x | control u; 2; 2; 0 | running u*t*x | terminal t*x"
        ));
        for grading in [1.0, 2.0] {
            case.grading = grading;
            let [coarse, fine] = [100, 200].map(|size| case.solve(size).objective - (2.0 * E - 1.0));
            assert!(((coarse / fine).log2() - order).abs() < 0.05, "{scheme}: {coarse:e}, {fine:e}");
        }
    }
}

#[test]
fn one_step_is_the_textbook_one() {
    // x′ = x² from 1 with h = ½. The slopes of the classical scheme are these four.
    let second = 1.25_f64.powi(2);
    let third = (1.0 + second / 4.0).powi(2);
    let rk4 = 1.0 + (1.0 + 2.0 * second + 2.0 * third + (1.0 + third / 2.0).powi(2)) / 12.0;
    for (scheme, expected) in [("euler", 1.5), ("heun", 1.8125), ("rk4", rk4)] {
        let case = Case::new(&format!("problem step; 0.5; {scheme} | state x; 1; x^2 | control u; 0; 0; 0"));
        let mut states = [0.0; 2];
        case.discretize(1).0.simulate(&[0.0], &mut states);
        assert!((states[1] - expected).abs() < 1e-15, "{scheme}");
    }
}

#[test]
fn no_stage_looks_past_the_final_time() {
    let case = Case::new("problem edge; 0.3; rk4 | control u; -9; 9; 0 | running u^2 + sqrt(0.3 - t)");
    assert!((1..60).all(|size| case.solve(size).objective.is_finite()));
}

#[test]
fn a_problem_without_states_is_solved_pointwise() {
    let outcome =
        Case::new("problem pointwise; 1; euler | control u; 0; 0.5; 0 | running (u - t)^2").solve(4);
    assert_eq!(outcome.control, [0.0, 0.25, 0.5, 0.5]);
}

#[test]
fn all_problems_pass_the_taylor_test() {
    for case in Case::collection() {
        let (problem, start) = case.discretize(100);
        let test = taylor_test(&problem, &start);
        assert!(test.passed(), "{}: {test:?}", case.name());
    }
}

#[test]
fn models_that_make_no_sense_are_refused() {
    let refusal = |text| Family::new(Case::new(text).model()).unwrap_err();
    assert_eq!(refusal("state x; 1; x | running x"), Error::NoControl);
    assert_eq!(refusal("state x; 1; u | control u; 0; 1; 0 | terminal x*u"), Error::ControlInTerminalCost);
}
