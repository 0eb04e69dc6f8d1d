//! Seeded nonlinear problems, with optimality checked by differences of the simulated objective.

use fastrand::Rng;
use meshwise_solvers::Status;
use meshwise_solvers::sqp::{ControlProblem, Intervals, taylor_test};

use crate::case::Case;

/// A sum of `count` of the `terms`, with seeded coefficients, and X and U replaced by seeded variables.
fn formula(rng: &mut Rng, terms: &[&str], count: usize, states: usize, controls: usize) -> String {
    let mut text = String::from("0");
    for _ in 0..count {
        text += &format!(" + {:.2} * ", 2.0 * rng.f64() - 1.0);
        for character in terms[rng.usize(..terms.len())].chars() {
            match character {
                'X' => text += &format!("x{}", rng.usize(..states)),
                'U' => text += &format!("u{}", rng.usize(..controls)),
                _ => text.push(character),
            }
        }
    }
    text
}

/// States grow at most exponentially, and a control without two bounds is costly: a minimum exists.
fn seeded_problem(rng: &mut Rng) -> String {
    const RATES: [&str; 9] = ["X", "U", "U", "sin(X)", "U*cos(X)", "tanh(X*X)", "sin(3*t)", "X*sin(U)", "1"];
    const COSTS: [&str; 6] = ["cos(2*X)", "tanh(X)", "U*sin(X)", "U", "sin(U)", "t*atan(X)"];
    let (states, controls) = (rng.usize(1..=4), rng.usize(1..=3));
    let scheme = ["euler", "heun", "rk4"][rng.usize(..3)];
    let mut text = format!("problem random; {}; {scheme}", rng.u8(1..=3));
    let mut running = formula(rng, &COSTS, 2, states, controls);
    for i in 0..states {
        let (initial, rate) = (rng.i8(-1..=1), formula(rng, &RATES, 4, states, controls));
        text += &format!(" | state x{i}; {initial}; {rate}");
        running += &format!(" + {} * x{i}^2", rng.u8(..2));
    }
    for j in 0..controls {
        let bounds = ["-1; 1", "0; 2", "-t; 1 + sin(4*t)", "0; inf", "-inf; inf"][rng.usize(..5)];
        text += &format!(" | control u{j}; {bounds}; {}", rng.i8(-2..=2));
        let weights = if bounds.contains("inf") { [0.1, 0.3, 1.0] } else { [0.0, 0.01, 1.0] };
        running += &format!(" + {} * u{j}^2", weights[rng.usize(..3)]);
    }
    text + &format!(" | running {running} | terminal {} * (x0 - 1)^2", [0, 1, 100][rng.usize(..3)])
}

fn simulated_objective(problem: &dyn ControlProblem, controls: &[f64]) -> f64 {
    let (n, size) = (problem.initial_state().len(), problem.widths().len());
    let (mut states, mut values) = (vec![0.0; (size + 1) * n], vec![0.0; size * (n + 1)]);
    problem.simulate(controls, &mut states);
    problem.values(Intervals::new(0..size, &states[..size * n], controls), &mut values);
    values.iter().skip(n).step_by(n + 1).sum::<f64>() + problem.terminal_cost(&states[size * n..])
}

/// The largest entry of u − P(u − g), with the gradient g from central differences.
fn criticality(problem: &dyn ControlProblem, controls: &[f64]) -> f64 {
    const DELTA: f64 = 1e-5;
    let (lower, upper) = problem.bounds();
    let entry = |i: usize| {
        let [ahead, behind] = [DELTA, -DELTA].map(|delta| {
            let mut changed = controls.to_vec();
            changed[i] += delta;
            simulated_objective(problem, &changed)
        });
        let gradient = (ahead - behind) / (2.0 * DELTA * problem.widths()[0]);
        (controls[i] - (controls[i] - gradient).clamp(lower[i], upper[i])).abs()
    };
    (0..controls.len()).map(entry).fold(0.0, f64::max)
}

#[test]
fn seeded_problems_converge_to_points_that_differences_confirm() {
    for seed in 0..100 {
        let text = seeded_problem(&mut Rng::with_seed(seed));
        let case = Case::new(&text);
        let ((problem, start), outcome) = (case.discretize(24), case.solve(24));
        assert!(taylor_test(&problem, &start).passed(), "{text}");
        assert_eq!(outcome.report.status, Status::Converged, "{text}");
        assert!(criticality(&problem, &outcome.control) < 1e-4, "{text}");
    }
}
