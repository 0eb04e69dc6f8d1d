//! A nonlinear problem with one state and one control, against values from a dense solver and Ipopt.

use std::f64::consts::E;

use meshwise_solvers::sqp::{ControlProblem, Globalization, Intervals, Options, Sqp, taylor_test};
use meshwise_solvers::{Error, Iteration, Norm, Status, Stopping, solve, solve_observed};

/// Minimize ∫ (y⁴ + u² + uy)/2 + sin(10t)·u/4 + 1/u with y′ = −u/(2y) and u ≤ 1, by Euler's scheme.
struct Nonlinear {
    widths: Vec<f64>,
    initial: [f64; 1],
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// Which of the seven derivatives is to be 1% off.
    slip: Option<usize>,
}

impl Nonlinear {
    fn new(size: usize) -> Self {
        Self {
            widths: vec![1.0 / size as f64; size],
            initial: [((1.0 + 3.0 * E) / (2.0 * (E - 1.0))).sqrt()],
            lower: vec![f64::NEG_INFINITY; size],
            upper: vec![1.0; size],
            slip: None,
        }
    }

    fn forcing(&self, k: usize) -> f64 {
        (10.0 * k as f64 * self.widths[0]).sin() / 4.0
    }

    fn full_steps(&self) -> Result<Sqp<'_>, Error> {
        let mut options = Options::default();
        options.globalization = Globalization::None;
        Sqp::new(self, &vec![0.5; self.widths.len()], options)
    }
}

impl ControlProblem for Nonlinear {
    fn widths(&self) -> &[f64] {
        &self.widths
    }
    fn initial_state(&self) -> &[f64] {
        &self.initial
    }
    fn bounds(&self) -> (&[f64], &[f64]) {
        (&self.lower, &self.upper)
    }
    fn values(&self, at: Intervals, values: &mut [f64]) {
        for (i, k) in at.range.enumerate() {
            let (y, u, h) = (at.states[i], at.controls[i], self.widths[k]);
            values[2 * i] = -h * u / (2.0 * y);
            values[2 * i + 1] = h * ((y.powi(4) + u * u + u * y) / 2.0 + self.forcing(k) * u + 1.0 / u);
        }
    }
    fn derivatives(&self, at: Intervals, adjoints: &[f64], jacobians: &mut [f64], hessians: &mut [f64]) {
        for (i, k) in at.range.enumerate() {
            let (y, u, adjoint) = (at.states[i], at.controls[i], adjoints[i]);
            let mut entries = [
                u / (2.0 * y * y),
                -0.5 / y,
                2.0 * y.powi(3) + u / 2.0,
                u + y / 2.0 + self.forcing(k) - 1.0 / (u * u),
                6.0 * y * y - adjoint * u / y.powi(3),
                0.5 + adjoint / (2.0 * y * y),
                1.0 + 2.0 / u.powi(3),
            ]
            .map(|entry| self.widths[k] * entry);
            if let Some(slip) = self.slip {
                entries[slip] *= 1.01;
            }
            jacobians[4 * i..][..4].copy_from_slice(&entries[..4]);
            hessians[3 * i..][..3].copy_from_slice(&entries[4..]);
        }
    }
}

#[test]
fn full_steps_have_the_errors_of_a_dense_solver() {
    for (size, errors) in [
        (10, [0.5, 0.278473, 0.090883, 0.008937, 8.2e-5]),
        (50, [0.5, 0.290428, 0.091766, 0.008985, 8.4e-5]),
        (250, [0.5, 0.29167, 0.097964, 0.010201, 1.05e-4]),
    ] {
        let problem = Nonlinear::new(size);
        let mut sqp = problem.full_steps().unwrap();
        let mut iterates = Vec::new();
        solve_observed(&mut sqp, Stopping::new(1e-13, 20), &mut |_, sqp| iterates.push(sqp.point().to_vec()));
        for (iterate, expected) in iterates.iter().zip(errors) {
            let error = Norm::Sup.distance(iterate, sqp.point());
            assert!((error - expected).abs() < 1e-6, "{error} for {expected} at size {size}");
        }
    }
}

#[test]
fn objectives_agree_with_ipopt_after_the_same_work_on_every_mesh() {
    for (size, objective) in [(10, 4.773988262), (250, 4.6555917321), (31250, 4.6505229091)] {
        let problem = Nonlinear::new(size);
        let safeguarded = Sqp::new(&problem, &vec![0.5; size], Options::default());
        for mut sqp in [problem.full_steps().unwrap(), safeguarded.unwrap()] {
            let report = solve(&mut sqp, Stopping::new(1e-10, 20));
            assert_eq!(
                (report.status, report.iterations, report.work.rejected_steps),
                (Status::Converged, 6, 0)
            );
            assert!(report.work.inner_iterations <= 13, "{report:?}");
            assert!((sqp.objective().unwrap() / objective - 1.0).abs() < 1e-8);
        }
    }
}

#[test]
fn steps_at_round_off_take_one_sweep_and_stay_there() {
    let problem = Nonlinear::new(5000);
    let mut sqp = Sqp::new(&problem, &[0.5; 5000], Options::default()).unwrap();
    let sweeps = solve(&mut sqp, Stopping::new(1e-13, 20)).work.inner_iterations;
    let limit = sqp.point().to_vec();
    for extra in 1..=5 {
        sqp.step().unwrap();
        assert_eq!(sqp.work().inner_iterations, sweeps + extra);
        assert!(sqp.residual() <= sqp.residual_floor() && Norm::Sup.distance(sqp.point(), &limit) < 1e-12);
    }
    assert_eq!(solve(&mut sqp, Stopping::new(1e-20, 20)).status, Status::RoundOff);
}

#[test]
fn the_taylor_test_finds_a_slip_in_any_derivative() {
    let mut problem = Nonlinear::new(20);
    assert!(taylor_test(&problem, &[0.5; 20]).passed());
    assert!(taylor_test(&problem, &[1.0; 20]).passed());
    for slip in 0..7 {
        problem.slip = Some(slip);
        assert!(!taylor_test(&problem, &[0.5; 20]).passed(), "derivative {slip}");
    }
}

#[test]
fn inconsistent_input_is_refused() {
    let mut problem = Nonlinear::new(4);
    let short_start = Sqp::new(&problem, &[0.5; 3], Options::default());
    assert!(matches!(short_start, Err(Error::WrongLength { expected: 4, found: 3, .. })));
    for bounds in [(2.0, 1.0), (f64::NAN, 1.0), (f64::INFINITY, f64::INFINITY)] {
        (problem.lower[2], problem.upper[2]) = bounds;
        assert!(matches!(problem.full_steps(), Err(Error::EmptyBounds { index: 2, .. })));
    }
    problem.widths[1] = 0.0;
    assert!(matches!(problem.full_steps(), Err(Error::InvalidOption { name: "widths", .. })));
}
