//! The semismooth Newton method on a control problem with a dense smoothing operator.

use meshwise_solvers::bounded::{BoundedProblem, Curvature};
use meshwise_solvers::{Iteration, Norm, Report, Status, Stopping, newton, solve};

/// A cost of the state at a position, with its first and second derivative.
type Cost = fn(f64, f64) -> [f64; 3];

/// Minimize ∫ cost(x, y) + αu²/2, where y is u integrated against the Green's function of −y″ on [0, 1].
struct Control {
    cost: Cost,
    weights: Vec<f64>,
    local: Vec<f64>,
    bounds: [Vec<f64>; 2],
    curvatures: Vec<f64>,
}

impl Control {
    fn new(size: usize, cost: Cost, alpha: f64, bound: f64) -> Self {
        let [weights, local, lower, upper] =
            [1.0 / size as f64, alpha / size as f64, -bound, bound].map(|x| vec![x; size]);
        Self { cost, weights, local, bounds: [lower, upper], curvatures: Vec::new() }
    }

    fn position(&self, i: usize) -> f64 {
        (i as f64 + 0.5) * self.weights[i]
    }

    fn smooth(&self, u: &[f64]) -> Vec<f64> {
        let green = |i: usize, j: usize| self.position(i.min(j)) * (1.0 - self.position(i.max(j)));
        (0..u.len()).map(|i| (0..u.len()).map(|j| green(i, j) * self.weights[j] * u[j]).sum()).collect()
    }

    fn costs(&self, u: &[f64], derivative: usize) -> Vec<f64> {
        let cost = |(i, y): (usize, f64)| self.weights[i] * (self.cost)(self.position(i), y)[derivative];
        self.smooth(u).into_iter().enumerate().map(cost).collect()
    }

    /// Adds the local term for `u` to the adjoint of `load`.
    fn pull_back(&self, load: &[f64], u: &[f64], result: &mut [f64]) {
        self.smooth(load)
            .iter()
            .enumerate()
            .for_each(|(i, adjoint)| result[i] = adjoint + self.local[i] * u[i]);
    }

    fn minimize(&mut self) -> (Report, Vec<f64>) {
        let start = vec![0.0; self.weights.len()];
        let mut method = newton::on_bounded_problem(self, &start).unwrap();
        (solve(&mut method, Stopping::new(1e-10, 60)), method.point().to_vec())
    }

    /// The violation of the first-order conditions in L².
    fn violation(&mut self, u: &[f64]) -> f64 {
        let mut derivative = vec![0.0; u.len()];
        self.linearize(u, &mut derivative);
        let projected =
            |i: usize| (u[i] - derivative[i] / self.weights[i]).clamp(self.bounds[0][i], self.bounds[1][i]);
        Norm::L2(&self.weights).distance(u, &(0..u.len()).map(projected).collect::<Vec<_>>())
    }
}

impl BoundedProblem for Control {
    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn bounds(&self) -> (&[f64], &[f64]) {
        (&self.bounds[0], &self.bounds[1])
    }

    fn value(&mut self, u: &[f64]) -> f64 {
        self.costs(u, 0).iter().sum::<f64>() + 0.5 * Norm::L2(&self.local).of(u).powi(2)
    }

    fn linearize(&mut self, u: &[f64], derivative: &mut [f64]) {
        self.curvatures = self.costs(u, 2);
        self.pull_back(&self.costs(u, 1), u, derivative);
    }

    fn hessian_product(&mut self, _: Curvature, _: f64, direction: &[f64], product: &mut [f64]) {
        let load: Vec<f64> =
            self.smooth(direction).iter().zip(&self.curvatures).map(|(y, c)| y * c).collect();
        self.pull_back(&load, direction, product);
    }

    fn local_curvature(&self) -> Option<&[f64]> {
        Some(&self.local)
    }
}

fn tracking(x: f64, y: f64) -> [f64; 3] {
    let miss = y - (7.0 * x).sin();
    [0.5 * miss * miss, miss, 1.0]
}

#[test]
fn steps_stay_few_as_the_mesh_is_refined_and_alpha_falls() {
    for (alpha, most) in [(1e-2, 3), (1e-4, 5), (1e-6, 6), (1e-8, 6)] {
        for size in [40, 160] {
            let mut problem = Control::new(size, tracking, alpha, 40.0);
            let (report, u) = problem.minimize();
            assert!(
                report.status == Status::Converged && report.iterations <= most,
                "{alpha}, {size}: {report:?}"
            );
            assert!(problem.violation(&u) < 1e-10);
        }
    }
}

#[test]
fn a_start_on_a_saddle_is_left() {
    let well: Cost = |_, y| [0.25 * (y * y - 1.0).powi(2), y * (y * y - 1.0), 3.0 * y * y - 1.0];
    let mut problem = Control::new(50, well, 1e-3, 8.0);
    let (report, u) = problem.minimize();
    assert_eq!(report.status, Status::Converged);
    assert!(problem.value(&u) < 0.15 && problem.violation(&u) < 1e-10);
}

#[test]
fn a_trial_point_where_the_cost_is_undefined_is_rejected() {
    let barrier: Cost = |_, y| [20.0 * y - (1.0 + y).ln(), 20.0 - 1.0 / (1.0 + y), (1.0 + y).powi(-2)];
    let mut problem = Control::new(50, barrier, 1e-3, f64::INFINITY);
    let (report, u) = problem.minimize();
    assert!(report.status == Status::Converged && report.work.rejected_steps > 0, "{report:?}");
    assert!(problem.violation(&u) < 1e-8);
}

#[test]
fn a_concave_cost_without_bounds_is_unbounded() {
    let (report, _) =
        Control::new(20, |_, y| [y - y * y, 1.0 - 2.0 * y, -2.0], 1e-3, f64::INFINITY).minimize();
    assert_eq!(report.status, Status::Unbounded);
}

#[test]
fn crossed_bounds_are_refused() {
    assert!(newton::on_bounded_problem(&mut Control::new(3, tracking, 1.0, -1.0), &[0.0; 3]).is_err());
}
