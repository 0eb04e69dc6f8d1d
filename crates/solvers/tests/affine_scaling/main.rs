//! The affine-scaling method, on functionals whose minimizers are known or can be verified.

mod problem;

use meshwise_solvers::affine_scaling::{
    AffineScaling, Hessian, InnerProduct, Options, Scaling, StepRule, TrustRegion,
};
use meshwise_solvers::bounded::taylor_test;
use meshwise_solvers::{Error, Iteration, Report, Status, Stopping, solve, solve_observed};
use problem::Integral;

const STOPPING: Stopping = Stopping::new(1e-8, 500);
const INF: f64 = f64::INFINITY;

fn with(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn minimize(problem: &mut Integral, start: f64, options: Options) -> (Report, Vec<f64>) {
    let start = vec![start; problem.weights.len()];
    let mut method = AffineScaling::new(problem, &start, options).unwrap();
    (solve(&mut method, STOPPING), method.point().to_vec())
}

fn random_options(random: &mut fastrand::Rng) -> Options {
    with(|options| {
        options.scaling = random.choice([Scaling::Active, Scaling::Smooth, Scaling::Distance]).unwrap();
        options.exponent = random.choice([0.5, 0.75, 1.0]).unwrap();
        options.trust_region = random.choice([TrustRegion::Unscaled, TrustRegion::Scaled]).unwrap();
        options.norm = random.choice([2.0, 3.0, INF]).unwrap();
        options.step =
            random.choice([StepRule::Projected, StepRule::Projected, StepRule::Truncated]).unwrap();
        options.hessian = random.choice([Hessian::Exact, Hessian::Lbfgs]).unwrap();
        options.cauchy_fraction = random.choice([0.1, 0.9]).unwrap();
    })
}

/// Nonconvex, with bounds that are finite, infinite or equal from point to point.
fn random_problem(random: &mut fastrand::Rng) -> Integral {
    let (well, tilt, frequency) = (2.0 * random.f64() - 0.5, random.f64(), 10.0 * random.f64());
    let local = move |x: f64, u: f64| {
        let force = tilt * (frequency * x).cos();
        [u.powi(4) / 4.0 - well * u * u / 2.0 + force * u, u.powi(3) - well * u + force, 3.0 * u * u - well]
    };
    let mut problem = Integral::new(random.usize(1..30), 1.0 + random.f64(), [0.0; 2], Box::new(local));
    problem.coupling = 20.0 * random.f64();
    for (lower, upper) in problem.lower.iter_mut().zip(&mut problem.upper) {
        let edge = -random.f64();
        [*lower, *upper] =
            random.choice([[edge, edge + 1.0], [0.0, INF], [-INF, edge], [-INF, INF], [edge; 2]]).unwrap();
    }
    problem
}

#[test]
fn iterates_stay_inside_descend_and_reach_the_cauchy_fraction() {
    for seed in 0..400 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut problem, options) = (random_problem(&mut random), random_options(&mut random));
        let (lower, upper) = (problem.lower.clone(), problem.upper.clone());
        let start: Vec<f64> = lower.iter().map(|_| random.choice([0.0, 3.0, -0.4]).unwrap()).collect();
        let mut method = AffineScaling::new(&mut problem, &start, options).unwrap();
        let mut previous = INF;
        let report = solve_observed(&mut method, STOPPING, &mut |_, method| {
            for ((&u, &a), &b) in method.point().iter().zip(&lower).zip(&upper) {
                assert!(if a == b { u == a } else { a < u && u < b }, "seed {seed}");
            }
            let value = method.objective().unwrap();
            assert!(value <= previous + 1e-13 * (1.0 + value.abs()), "seed {seed}");
            previous = value;
            let figure = |name| method.diagnostics().iter().find(|it| it.0 == name).map_or(0.0, |it| it.1);
            assert!(
                figure("model_decrease") >= options.cauchy_fraction * figure("cauchy_decrease"),
                "seed {seed}"
            );
        });
        let point = method.point().to_vec();
        if report.status == Status::Converged {
            assert!(problem.violation(&point) < 1e-4, "seed {seed}");
        } else {
            assert_eq!(options.step, StepRule::Truncated, "seed {seed}: {report:?} with {options:?}");
        }
    }
}

#[test]
fn the_cauchy_decrease_is_that_of_a_search_along_the_scaled_gradient() {
    // f = (u − 3)²/2 on (0, 1) at u = 0.5: g = −2.5, d = 0.5, so ψ(s) = −2.5s + (1 + 5)s²/2.
    let mut problem =
        Integral::new(1, 1.0, [0.0, 1.0], Box::new(|_, u| [(u - 3.0).powi(2) / 2.0, u - 3.0, 1.0]));
    let mut method =
        AffineScaling::new(&mut problem, &[0.5], with(|it| it.scaling = Scaling::Distance)).unwrap();
    method.step().unwrap();
    let decrease = method.diagnostics().iter().find(|it| it.0 == "cauchy_decrease").unwrap().1;
    assert!((decrease - 2.5 * 2.5 / 12.0).abs() < 1e-14);
    assert!((method.point()[0] - (0.5 + 2.5 / 6.0)).abs() < 1e-14);
}

#[test]
fn the_default_ignores_the_mesh_and_the_scale_of_the_objective() {
    let steps = |size, scale| {
        let (report, _) = minimize(&mut Integral::tracking(size, 1.0, 1e-3, scale), 0.0, Options::default());
        assert_eq!(report.status, Status::Converged);
        report.iterations
    };
    let plain = steps(100, 1.0);
    assert_eq!([steps(100, 1e-8), steps(100, 1e8)], [plain; 2]);
    assert!(steps(1000, 1.0).abs_diff(plain) <= 1 && steps(10_000, 1.0).abs_diff(plain) <= 1);
}

#[test]
fn truncation_and_the_euclidean_product_cost_more_on_a_fine_graded_mesh() {
    let report = |options| minimize(&mut Integral::tracking(400, 3.0, 1e-3, 1.0), 0.0, options).0;
    let good = report(Options::default());
    assert!(report(with(|it| it.step = StepRule::Truncated)).iterations > 4 * good.iterations);
    let euclidean = report(with(|it| it.inner_product = InnerProduct::Euclidean));
    assert!(euclidean.work.inner_iterations > 4 * good.work.inner_iterations);
}

#[test]
fn a_nearly_singular_hessian_does_not_reduce_the_method_to_cauchy_steps() {
    let (report, _) = minimize(&mut Integral::tracking(800, 1.0, 1e-6, 1.0), 0.0, Options::default());
    assert!(report.status == Status::Converged && report.iterations <= 15, "{report:?}");
}

#[test]
fn a_tiny_unknown_is_solved_for_and_not_taken_for_converged() {
    let mut problem =
        Integral::new(4, 1.0, [-INF, INF], Box::new(|_, u| [(u - 1e-9).powi(2) / 2.0, u - 1e-9, 1.0]));
    let (report, point) = minimize(&mut problem, 0.0, Options::default());
    assert!(report.status == Status::Converged && (point[0] / 1e-9 - 1.0).abs() < 1e-6, "{point:?}");
}

#[test]
fn a_saddle_is_left_for_a_minimizer() {
    // Concave only in the few smoothest directions, and flat at 0.
    let saddle = || {
        let mut problem = Integral::new(200, 1.0, [-1.0, 2.0], Box::new(|_, u| [u * u / 2.0, u, 1.0]));
        (problem.coupling, problem.target) = (-4.0, |_| 0.0);
        problem
    };
    assert_eq!(minimize(&mut saddle(), 0.0, with(|it| it.second_order = false)).0.iterations, 0);
    let (report, point) = minimize(&mut saddle(), 0.0, Options::default());
    assert_eq!(report.status, Status::Converged);
    assert!(saddle().violation(&point) < 1e-7 && point[0].abs() > 0.99, "{point:?}");
}

#[test]
fn a_trial_point_where_the_problem_is_nan_is_rejected() {
    let mut problem =
        Integral::new(5, 1.0, [-INF, INF], Box::new(|_, u| [u - u.ln(), 1.0 - 1.0 / u, u.powi(-2)]));
    let (report, point) = minimize(&mut problem, 30.0, Options::default());
    assert!(report.status == Status::Converged && report.work.rejected_steps > 0);
    assert!(point.iter().all(|u| (u - 1.0).abs() < 1e-7));
    assert_eq!(minimize(&mut problem, -1.0, Options::default()).0.status, Status::NonFinite);
}

#[test]
fn a_start_on_a_bound_is_moved_and_reported() {
    let mut problem = Integral::tracking(10, 1.0, 1e-2, 1.0);
    let method = AffineScaling::new(&mut problem, &[1.0; 10], Options::default()).unwrap();
    assert!(method.point().iter().all(|&u| u < 1.0) && method.notes()[0].contains("moved inside"));
}

#[test]
fn a_linear_objective_ends_on_its_bounds_or_as_unbounded() {
    let linear = |upper| Integral::new(8, 1.0, [0.0, upper], Box::new(|x, u| [(0.5 - x) * u, 0.5 - x, 0.0]));
    let (report, point) = minimize(&mut linear(300.0), 1.0, Options::default());
    assert!(report.status == Status::Converged && point[3] < 1e-6 && point[4] > 300.0 - 1e-6, "{report:?}");
    assert_eq!(minimize(&mut linear(INF), 1.0, Options::default()).0.status, Status::Unbounded);
}

#[test]
fn a_tolerance_below_round_off_is_reported() {
    let mut problem = Integral::tracking(100, 1.0, 1e-3, 1.0);
    let mut method = AffineScaling::new(&mut problem, &[0.0; 100], Options::default()).unwrap();
    assert_eq!(solve(&mut method, Stopping::new(1e-20, 100)).status, Status::RoundOff);
}

#[test]
fn bad_options_and_bounds_are_refused() {
    let mut problem = Integral::tracking(2, 1.0, 1.0, 1.0);
    let refusal = AffineScaling::new(&mut problem, &[0.0; 2], with(|it| it.norm = 1.0)).err();
    assert_eq!(refusal.unwrap().to_string(), "`norm` must be from 2 to inf, not 1");
    problem.lower[1] = 2.0;
    let refusal = AffineScaling::new(&mut problem, &[0.0; 2], Options::default()).err();
    assert!(matches!(refusal, Some(Error::EmptyBounds { index: 1, .. })));
}

#[test]
fn the_taylor_test_finds_a_wrong_second_derivative() {
    assert!(taylor_test(&mut Integral::tracking(20, 1.0, 1.0, 1.0), &[0.0; 20]).passed());
    let mut wrong = Integral::new(20, 1.0, [-INF, INF], Box::new(|_, u| [u.exp(), u.exp(), 1.01 * u.exp()]));
    assert!(!taylor_test(&mut wrong, &[0.0; 20]).passed());
}
