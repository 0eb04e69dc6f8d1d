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
/// If a number of `free` controls is given, none has a bound, and the caller adds a compact set.
fn seeded_problem(rng: &mut Rng, free: Option<usize>) -> String {
    const RATES: [&str; 9] = ["X", "U", "U", "sin(X)", "U*cos(X)", "tanh(X*X)", "sin(3*t)", "X*sin(U)", "1"];
    const COSTS: [&str; 6] = ["cos(2*X)", "tanh(X)", "U*sin(X)", "U", "sin(U)", "t*atan(X)"];
    let (states, controls) = (rng.usize(1..=4), rng.usize(1..=3));
    let controls = free.unwrap_or(controls);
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
        text += &format!(" | control u{j}; {}; {}", free.map_or(bounds, |_| "-inf; inf"), rng.i8(-2..=2));
        let weights = if bounds.contains("inf") { [0.1, 0.3, 1.0] } else { [0.0, 0.01, 1.0] };
        running += &format!(" + {} * u{j}^2", weights[rng.usize(..3)]);
    }
    text + &format!(" | running {running} | terminal {} * (x0 - 1)^2", [0, 1, 100][rng.usize(..3)])
}

/// The objective and the final state.
fn simulated(problem: &dyn ControlProblem, controls: &[f64]) -> (f64, Vec<f64>) {
    let (n, size) = (problem.initial_state().len(), problem.widths().len());
    let (mut states, mut values) = (vec![0.0; (size + 1) * n], vec![0.0; size * (n + 1)]);
    problem.simulate(controls, &mut states);
    problem.values(Intervals::new(0..size, &states[..size * n], controls), &mut values);
    let last = states.split_off(size * n);
    (values.iter().skip(n).step_by(n + 1).sum::<f64>() + problem.terminal_cost(&last), last)
}

/// The gradient in L², by central differences.
fn gradient(problem: &dyn ControlProblem, controls: &[f64]) -> Vec<f64> {
    const DELTA: f64 = 1e-5;
    let entry = |i: usize| {
        let [ahead, behind] = [DELTA, -DELTA].map(|delta| {
            let mut changed = controls.to_vec();
            changed[i] += delta;
            simulated(problem, &changed).0
        });
        (ahead - behind) / (2.0 * DELTA * problem.widths()[0])
    };
    (0..controls.len()).map(entry).collect()
}

/// The largest entry of u − P(u − g).
fn criticality(problem: &dyn ControlProblem, controls: &[f64]) -> f64 {
    let ((lower, upper), gradient) = (problem.bounds(), gradient(problem, controls));
    let entry = |i: usize| (controls[i] - (controls[i] - gradient[i]).clamp(lower[i], upper[i])).abs();
    (0..controls.len()).map(entry).fold(0.0, f64::max)
}

#[test]
fn seeded_problems_converge_to_points_that_differences_confirm() {
    for seed in 0..100 {
        let text = seeded_problem(&mut Rng::with_seed(seed), None);
        let case = Case::new(&text);
        let ((problem, start), outcome) = (case.discretize(24), case.solve(24));
        assert!(taylor_test(&problem, &start).passed(), "{text}");
        assert_eq!(outcome.report.status, Status::Converged, "{text}");
        assert!(criticality(&problem, &outcome.control) < 1e-4, "{text}");
    }
}

/// The least of g·u over a set.
type Support = fn(&[f64]) -> f64;

const SETS: [(usize, &str, Support); 5] = [
    (2, "u0^2 + u1^2 <= 1", |g| -g[0].hypot(g[1])),
    (3, "u0^2 + 4*u1^2 + (u2 - 2)^2 <= 1", |g| 2.0 * g[2] - g[0].hypot(g[1] / 2.0).hypot(g[2])),
    (3, "u0 + u1 + u2 = 1; u0 >= 0; u1 >= 0; 0 <= u2 <= 1", |g| g[0].min(g[1]).min(g[2])),
    (3, "-u2 <= u0 <= u2; -u2 <= u1 <= u2; u2 <= 1", |g| (g[2] - g[0].abs() - g[1].abs()).min(0.0)),
    (2, "u0^2 + u1^2 <= 1; u1 >= 0", |g| -g[0].hypot(g[1].min(0.0))),
];

#[test]
fn on_seeded_sets_no_point_lies_further_down_the_gradient() {
    for (seed, &(controls, set, support)) in (0..100).zip(SETS.iter().cycle()) {
        let text = seeded_problem(&mut Rng::with_seed(seed), Some(controls)) + " | set " + set;
        let case = Case::new(&text);
        let ((problem, start), outcome) = (case.discretize(24), case.solve(24));
        assert!(taylor_test(&problem, &start).passed(), "{text}");
        assert_eq!(outcome.report.status, Status::Converged, "{text}");
        for (u, g) in
            outcome.control.chunks(controls).zip(gradient(&problem, &outcome.control).chunks(controls))
        {
            let gap = u.iter().zip(g).map(|(u, g)| u * g).sum::<f64>() - support(g);
            assert!(gap.abs() < 1e-4, "{gap}: {text}");
        }
    }
}

#[test]
fn seeded_targets_that_some_control_reaches_are_reached() {
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let set = ["u0^2 + u1^2 <= 1", "-1 <= u0 <= 1; -1 <= u1 <= 1"][rng.usize(..2)];
        let mut text = seeded_problem(&mut rng, Some(2)) + " | set " + set;
        let witness: Vec<f64> =
            (0..48).map(|i| 0.7 * f64::sin(seed as f64 + 0.1 * f64::from(i) + f64::from(i % 2))).collect();
        let target = simulated(&Case::new(&text).discretize(24).0, &witness).1;
        let pinned = target.len().min(2);
        text.extend((0..pinned).map(|i| format!(" | end x{i} = {:e}", target[i])));
        let case = Case::new(&text);
        let ((problem, start), outcome) = (case.discretize(24), case.solve(24));
        assert!(taylor_test(&problem, &start).passed(), "{text}");
        assert_eq!(outcome.report.status, Status::Converged, "{text}");
        let last = simulated(&problem, &outcome.control).1;
        assert!((0..pinned).all(|i| (last[i] - target[i]).abs() < 1e-6), "{text}");
    }
}
