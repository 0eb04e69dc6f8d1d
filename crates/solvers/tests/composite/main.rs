//! The composite trust-region method, against published optima and closed forms.

mod problem;

use meshwise_solvers::composite::*;
use meshwise_solvers::{Error, Iteration, Report, Status, Stopping, solve, solve_observed};
use problem::{Problem, charalambous_bandler};

const STOPPING: Stopping = Stopping::new(1e-8, 300);
const CB2: f64 = 1.952_224_5;

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

/// The report, the objective and the point.
fn run(problem: &Problem, start: &[f64], options: Options) -> (Report, f64, Vec<f64>) {
    let mut method = TrustRegion::new(problem, start, options).unwrap();
    (solve(&mut method, STOPPING), method.objective().unwrap(), method.point().to_vec())
}

#[track_caller]
fn minimum(problem: &Problem, start: &[f64], options: Options) -> (f64, Vec<f64>) {
    let (report, objective, point) = run(problem, start, options);
    assert_eq!(report.status, Status::Converged, "{report:?} with {options:?}");
    (objective, point)
}

fn trapezoid(size: usize) -> Vec<f64> {
    (0..=size).map(|node| if node % size == 0 { 1.0 } else { 2.0 } / size as f64).collect()
}

/// One residual in one variable, from its value and its two derivatives.
fn scalar(outer: Max, jet: fn(f64) -> [f64; 3]) -> Problem {
    Problem::new((1, 1), outer, move |_, x| (jet(x[0])[0], vec![jet(x[0])[1]], vec![jet(x[0])[2]]))
}

#[test]
fn cb2_and_cb3_reach_their_published_optima_with_every_norm_and_b() {
    for (powers, optimum) in [([2, 4], CB2), ([4, 2], 2.0)] {
        let problem = charalambous_bandler(powers, Max::signed(1.0));
        assert!(taylor_tests(&problem, &[2.0, 2.0]).iter().all(|test| test.passed()));
        for norm in [RegionNorm::One, RegionNorm::Two, RegionNorm::Infinity] {
            for hessian in [Hessian::Exact, Hessian::QuasiNewton, Hessian::Zero] {
                for reuse in [true, false] {
                    let options =
                        options(|it| (it.norm, it.hessian, it.reuse_active_set) = (norm, hessian, reuse));
                    assert!(
                        (minimum(&problem, &[2.0, 2.0], options).0 - optimum).abs() < 5e-8,
                        "{options:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_scale_of_the_objective_costs_neither_accuracy_nor_more_than_a_step() {
    let outcome =
        |weight| run(&charalambous_bandler([2, 4], Max::signed(weight)), &[2.0, 2.0], Options::default());
    for weight in [1e-12, 1e-6, 1e6] {
        let (report, objective, _) = outcome(weight);
        assert_eq!(report.status, Status::Converged);
        assert!(report.iterations.abs_diff(outcome(1.0).0.iterations) <= 1);
        assert!((objective / weight - CB2).abs() < 5e-8);
    }
}

#[test]
fn an_indefinite_hessian_keeps_the_quadratic_rate() {
    // On the kink b = 0 of |b| + cosh(a) − b²/4 + ab/2, the curvature is positive.
    let problem = Problem::new((2, 2), Max::signed(1.0), |row, x| {
        let (a, b, sign) = (x[0], x[1], [1.0, -1.0][row]);
        let value = sign * b + a.cosh() - 0.25 * b * b + 0.5 * a * b;
        (value, vec![a.sinh() + 0.5 * b, sign - 0.5 * b + 0.5 * a], vec![a.cosh(), 0.5, 0.5, -0.5])
    });
    let mut method = TrustRegion::new(&problem, &[0.7, 0.3], Options::default()).unwrap();
    let mut residuals = Vec::new();
    solve_observed(&mut method, Stopping::new(1e-14, 8), &mut |_, method| residuals.push(method.residual()));
    assert!(method.residual() <= 1e-14, "{residuals:?}");
    assert!(residuals.windows(2).all(|pair| pair[0] > 0.1 || pair[1] <= 2.0 * pair[0] * pair[0] + 1e-15));
}

#[test]
fn grid_values_rise_to_the_error_of_the_best_cubic_for_exp() {
    let errors = [10, 100, 1000, 10_000].map(|size| {
        minimum(&Problem::fit(4, size, Max::abs(1.0), f64::exp), &[0.0; 4], Options::default()).0
    });
    assert!(errors.is_sorted() && (errors[3] - 5.528_370e-3).abs() < 1e-9, "{errors:?}");
}

#[test]
fn fits_of_degree_ten_to_the_next_power_have_chebyshevs_errors() {
    // The errors are the monic polynomials of the first and of the second kind. Both norms are 2⁻¹⁰.
    let (size, target) = (4000, |t: f64| t.powi(11));
    for problem in [
        Problem::fit(11, size, Max::abs(1.0), target),
        Problem::fit(11, size, Sum::abs(trapezoid(size)), target),
    ] {
        assert!((1024.0 * minimum(&problem, &[0.0; 11], Options::default()).0 - 1.0).abs() < 2e-5);
    }
}

#[test]
fn the_best_constant_for_noise_is_its_median() {
    let (size, noise) = (2000, |t: f64| (1e7 * t * t + 1e5 * t).sin());
    let mut samples: Vec<f64> = (0..=size).map(|node| noise(2.0 * node as f64 / size as f64 - 1.0)).collect();
    samples.sort_by(f64::total_cmp);
    let problem = Problem::fit(1, size, Sum::abs(vec![1.0; size + 1]), noise);
    assert!((minimum(&problem, &[3.0], Options::default()).1[0] - samples[size / 2]).abs() < 1e-12);
}

#[test]
fn the_work_on_subproblems_hardly_grows_with_the_samples() {
    let work = |problem: Problem| run(&problem, &[0.0; 4], Options::default()).0.work.inner_iterations;
    let [coarse, fine] = [200, 20_000].map(|size| {
        [
            work(Problem::fit(4, size, Max::abs(1.0), f64::exp)),
            work(Problem::fit(4, size, Sum::abs(trapezoid(size)), f64::exp)),
        ]
    });
    assert!((0..2).all(|k| fine[k] <= 2 * coarse[k] && fine[k] <= 400), "{coarse:?} {fine:?}");
}

/// An outer function that the method knows nothing about.
struct Euclidean;

impl Outer for Euclidean {
    fn value(&self, residuals: &[f64]) -> f64 {
        residuals.iter().map(|residual| residual * residual).sum::<f64>().sqrt()
    }

    fn subgradient(&self, residuals: &[f64], subgradient: &mut [f64]) {
        let length = self.value(residuals).max(f64::MIN_POSITIVE);
        subgradient.iter_mut().zip(residuals).for_each(|(entry, residual)| *entry = residual / length);
    }
}

/// Hides the structure of an outer function.
struct Opaque<H>(H);

impl<H: Outer> Outer for Opaque<H> {
    fn value(&self, residuals: &[f64]) -> f64 {
        self.0.value(residuals)
    }

    fn subgradient(&self, residuals: &[f64], subgradient: &mut [f64]) {
        self.0.subgradient(residuals, subgradient);
    }
}

#[test]
fn a_users_euclidean_norm_gives_the_least_squares_line() {
    // For t³ + 1 at −1, −1/2, 0, 1/2, 1 the slope is Σt⁴/Σt² = 0.85.
    let (_, line) =
        minimum(&Problem::fit(2, 4, Euclidean, |t| t * t * t + 1.0), &[0.0; 2], Options::default());
    assert!((line[0] - 1.0).abs() < 1e-4 && (line[1] - 0.85).abs() < 1e-4, "{line:?}");
}

#[test]
fn values_and_subgradients_alone_give_the_same_optima() {
    let problem = charalambous_bandler([2, 4], Opaque(Max::signed(1.0)));
    assert!((minimum(&problem, &[2.0, 2.0], Options::default()).0 - CB2).abs() < 5e-8);
    let sum = || Sum::abs(trapezoid(50));
    let [known, opaque] =
        [Problem::fit(3, 50, sum(), f64::exp), Problem::fit(3, 50, Opaque(sum()), f64::exp)]
            .map(|problem| minimum(&problem, &[0.0; 3], Options::default()).0);
    assert!((known - opaque).abs() < 1e-8);
}

#[test]
fn nan_at_a_trial_point_shrinks_the_radius() {
    let problem = scalar(Max::abs(1.0), |x| [x.ln(), x.recip(), -x.powi(-2)]);
    let (report, _, point) =
        run(&problem, &[20.0], options(|it| (it.radius, it.hessian) = (Some(100.0), Hessian::Zero)));
    assert!(report.status == Status::Converged && report.work.rejected_steps > 0);
    assert!((point[0] - 1.0).abs() < 1e-8);
}

#[test]
fn problems_without_a_minimizer_say_so() {
    let status = |jet, start| run(&scalar(Max::signed(1.0), jet), &[start], Options::default()).0.status;
    assert_eq!(status(|x| [x, 1.0, 0.0], 0.0), Status::Unbounded);
    assert_eq!(status(|x| [-x.exp(); 3], 0.0), Status::Unbounded);
    assert_eq!(status(|x| [-x.ln(), -x.recip(), x.powi(-2)], 1.0), Status::Unbounded);
    let root = |x: f64| [x.sqrt(), 0.5 / x.sqrt(), -0.25 * x.powf(-1.5)];
    assert_eq!(status(root, -1.0), Status::NonFinite);
    assert_eq!(status(root, 0.0), Status::NonFinite);
    assert!(matches!(status(root, 1.0), Status::Stalled | Status::NonFinite));
}

#[test]
fn a_penalty_that_falls_to_zero_has_converged() {
    // Newton's method nears x² ≤ 2 from outside, and ends within rounding of it on either side.
    let problem = Problem::new((1, 1), Sum::positive(vec![1.0]), |_, x| {
        (x[0] * x[0] - 2.0, vec![2.0 * x[0]], vec![2.0])
    });
    for start in [1.5, 1.6, 1.7, 2.0, 30.0] {
        assert!(minimum(&problem, &[start], Options::default()).0 < 1e-8);
    }
}

#[test]
fn variables_without_effect_stay_where_they_are() {
    // Only a + b counts, every residual comes twice, and c is not used.
    let problem = Problem::new((3, 4), Max::abs(1.0), |row, x| {
        (x[0] + x[1] - [1.0, 3.0][row % 2], vec![1.0, 1.0, 0.0], Vec::new())
    });
    let (objective, point) = minimum(&problem, &[0.0, 0.0, 7.0], Options::default());
    assert!((objective - 1.0).abs() < 1e-14 && (point[2] - 7.0).abs() < 1e-12, "{point:?}");
}

#[test]
fn linear_growth_of_b_converges_and_geometric_growth_stalls() {
    let problem = charalambous_bandler([2, 4], Max::signed(1.0));
    let inflated = |inflation| {
        run(&problem, &[2.0, 2.0], options(|it| (it.inflation, it.inflation_size) = (inflation, 0.5)))
    };
    assert_eq!(inflated(Inflation::Linear).0.status, Status::Converged);
    let (report, objective, _) = inflated(Inflation::Geometric);
    assert!(report.status == Status::Stalled && objective > CB2 + 1e-6, "{report:?} at {objective}");
}

#[test]
fn bad_input_is_refused_by_name() {
    let refusal = |problem: &Problem, start: &[f64], options| TrustRegion::new(problem, start, options).err();
    let line = |weights| Problem::fit(2, 2, Sum::abs(weights), f64::exp);
    let (good, default) = (line(vec![1.0; 3]), Options::default());
    assert!(matches!(refusal(&good, &[0.0], default), Some(Error::WrongLength { expected: 2, .. })));
    assert!(matches!(
        refusal(&line(vec![1.0]), &[0.0; 2], default),
        Some(Error::WrongLength { expected: 3, .. })
    ));
    assert!(matches!(
        refusal(&line(vec![-1.0; 3]), &[0.0; 2], default),
        Some(Error::InvalidOption { name: "weight", .. })
    ));
    let crossed = options(|it| it.min_contraction = 0.9);
    assert!(matches!(
        refusal(&good, &[0.0; 2], crossed),
        Some(Error::InvalidOption { name: "min_contraction", .. })
    ));
}
