//! Seeded linear-quadratic problems, which are their own subproblem, against dense linear algebra.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat};
use fastrand::Rng;
use meshwise_solvers::sqp::{ControlProblem, Globalization, Intervals, Options, Sqp};
use meshwise_solvers::{Iteration, Norm, Status, Stopping, solve};

/// dₖ = Dₖ·(z, 1), cₖ = ½(z, 1)ᵀCₖ(z, 1), and φ likewise, with z = (x, u).
struct LinearQuadratic {
    widths: Vec<f64>,
    initial: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    dynamics: Vec<Mat<f64>>,
    costs: Vec<Mat<f64>>,
    terminal: Mat<f64>,
}

fn uniform(rng: &mut Rng) -> f64 {
    2.0 * rng.f64() - 1.0
}

/// The parts one after another, and then 1.
fn extended(parts: &[&[f64]]) -> Col<f64> {
    parts.concat().into_iter().chain([1.0]).collect()
}

fn pack(matrix: &Mat<f64>, packed: &mut [f64]) {
    let entries = (0..).flat_map(|i| (0..=i).map(move |j| (i, j)));
    packed.iter_mut().zip(entries).for_each(|(entry, at)| *entry = matrix[at]);
}

impl LinearQuadratic {
    /// The cost is convex, with the controls in it scaled by `control_weight`.
    fn seeded(rng: &mut Rng, n: usize, m: usize, size: usize, control_weight: f64) -> Self {
        let widths: Vec<f64> = (0..size).map(|_| (0.5 + rng.f64()) / size as f64).collect();
        let mut random = |rows, columns| Mat::from_fn(rows, columns, |_, _| uniform(rng));
        let dynamics = widths.iter().map(|&h| h * random(n, n + m + 1)).collect();
        let mut cost = |n: usize, m: usize| {
            let root = random(n + m + 1, n + m + 1);
            let weight = |j| if (n..n + m).contains(&j) { control_weight } else { 1.0 };
            let root = Mat::from_fn(n + m + 1, n + m + 1, |i, j| root[(i, j)] * weight(j));
            root.transpose() * &root
        };
        let (costs, terminal) = (widths.iter().map(|&h| h * cost(n, m)).collect(), cost(n, 0));
        let initial = (0..n).map(|_| uniform(rng)).collect();
        let bounds = |_| match (0.5 * uniform(rng), rng.u8(0..8)) {
            (at, 0) => (at, at),
            (at, 1) => (at, f64::INFINITY),
            (at, 2) => (f64::NEG_INFINITY, at),
            (_, 3) => (f64::NEG_INFINITY, f64::INFINITY),
            (at, _) => (at - rng.f64(), at + rng.f64()),
        };
        let (lower, upper) = (0..size * m).map(bounds).unzip();
        Self { widths, initial, lower, upper, dynamics, costs, terminal }
    }

    fn arguments(&self, at: &Intervals, i: usize) -> Col<f64> {
        let (n, m) = (self.initial.len(), self.lower.len() / self.widths.len());
        extended(&[&at.states[i * n..][..n], &at.controls[i * m..][..m]])
    }

    /// The matrix M with objective ½(u, 1)ᵀM(u, 1), from eliminating the states.
    fn condensed(&self) -> Mat<f64> {
        let (n, m, all) = (self.initial.len(), self.lower.len() / self.widths.len(), self.lower.len());
        let mut state = Mat::from_fn(n, all + 1, |i, j| if j == all { self.initial[i] } else { 0.0 });
        let mut total = Mat::zeros(all + 1, all + 1);
        let arguments = |state: &Mat<f64>, first: usize, m: usize| {
            Mat::from_fn(n + m + 1, all + 1, |i, j| match i.checked_sub(n) {
                None => state[(i, j)],
                Some(control) => f64::from(j == if control < m { first + control } else { all }),
            })
        };
        for k in 0..self.widths.len() {
            let arguments = arguments(&state, k * m, m);
            total += arguments.transpose() * &self.costs[k] * &arguments;
            state += &self.dynamics[k] * &arguments;
        }
        let last = arguments(&state, 0, 0);
        total + last.transpose() * &self.terminal * &last
    }

    /// The stationary point of `condensed` with the `fixed` controls held, and its objective.
    fn solve_face(condensed: &Mat<f64>, fixed: &[Option<f64>]) -> (Vec<f64>, f64) {
        let all = fixed.len();
        let matrix = Mat::from_fn(all, all, |i, j| fixed[i].map_or(condensed[(i, j)], |_| f64::from(i == j)));
        let solution =
            matrix.full_piv_lu().solve(Col::from_fn(all, |i| fixed[i].unwrap_or(-condensed[(i, all)])));
        let point: Vec<f64> = (0..all).map(|i| fixed[i].unwrap_or(solution[i])).collect();
        let z = extended(&[&point]);
        (point, 0.5 * (z.transpose() * condensed * &z))
    }

    /// The best feasible stationary point over all faces of the box.
    fn enumerate(&self) -> (Vec<f64>, f64) {
        let (condensed, all) = (self.condensed(), self.lower.len());
        let side = |face: usize, i: usize| {
            [None, Some(self.lower[i]), Some(self.upper[i])][face / 3usize.pow(i as u32) % 3]
        };
        (0..3usize.pow(all as u32))
            .map(|face| (0..all).map(|i| side(face, i)).collect::<Vec<_>>())
            .filter(|fixed| fixed.iter().flatten().all(|bound| bound.is_finite()))
            .map(|fixed| Self::solve_face(&condensed, &fixed))
            .filter(|(point, _)| (0..all).all(|i| (self.lower[i]..=self.upper[i]).contains(&point[i])))
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap()
    }

    /// ‖u − P(u − gradient)‖, from the condensed matrix.
    fn criticality(&self, point: &[f64]) -> f64 {
        let gradient = self.condensed() * extended(&[point]);
        let projected = |i: usize| (point[i] - gradient[i]).clamp(self.lower[i], self.upper[i]);
        Norm::Sup.distance(point, &(0..point.len()).map(projected).collect::<Vec<_>>())
    }

    fn after_one_full_step(&self) -> Sqp<'_> {
        let mut options = Options::default();
        options.globalization = Globalization::None;
        let mut sqp = Sqp::new(self, &vec![0.0; self.lower.len()], options).unwrap();
        sqp.step().unwrap();
        sqp
    }
}

impl ControlProblem for LinearQuadratic {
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
        for (i, (k, values)) in at.range.clone().zip(values.chunks_mut(self.initial.len() + 1)).enumerate() {
            let z = self.arguments(&at, i);
            let (increment, cost) = (&self.dynamics[k] * &z, 0.5 * (z.transpose() * &self.costs[k] * &z));
            values.iter_mut().zip(increment.iter().chain([&cost])).for_each(|(to, from)| *to = *from);
        }
    }
    fn derivatives(&self, at: Intervals, _: &[f64], jacobians: &mut [f64], hessians: &mut [f64]) {
        let (n, w) = (self.initial.len(), self.costs[0].nrows() - 1);
        for (i, k) in at.range.clone().enumerate() {
            let gradient = &self.costs[k] * self.arguments(&at, i);
            for (entry, value) in jacobians[i * (n + 1) * w..][..(n + 1) * w].iter_mut().enumerate() {
                *value = if entry < n * w {
                    self.dynamics[k][(entry / w, entry % w)]
                } else {
                    gradient[entry % w]
                };
            }
            pack(&self.costs[k], &mut hessians[i * w * (w + 1) / 2..][..w * (w + 1) / 2]);
        }
    }
    fn terminal_cost(&self, state: &[f64]) -> f64 {
        let z = extended(&[state]);
        0.5 * (z.transpose() * &self.terminal * &z)
    }
    fn terminal_derivatives(&self, state: &[f64], gradient: &mut [f64], hessian: &mut [f64]) {
        gradient
            .iter_mut()
            .zip((&self.terminal * extended(&[state])).iter())
            .for_each(|(to, from)| *to = *from);
        pack(&self.terminal, hessian);
    }
}

#[test]
fn one_step_finds_the_minimum_that_enumeration_finds() {
    let mut rng = Rng::with_seed(1);
    for case in 0..90 {
        let (m, control_weight) = (1 + case % 3, [1.0, 0.02][case % 2]);
        let problem = LinearQuadratic::seeded(&mut rng, case % 5, m, 6 / m, control_weight);
        let (sqp, (point, objective)) = (problem.after_one_full_step(), problem.enumerate());
        assert!(Norm::Sup.distance(sqp.point(), &point) < 1e-8, "case {case}");
        assert!(
            (sqp.objective().unwrap() - objective).abs() < 1e-10 && sqp.residual() < 1e-10,
            "case {case}"
        );
    }
}

#[test]
fn every_kernel_solves_its_subproblem_in_one_step() {
    let mut rng = Rng::with_seed(2);
    let shapes = (0..=6).flat_map(|n| (1..=3).map(move |m| (n, m))).chain([(12, 4), (14, 5), (30, 3)]);
    for (n, m) in shapes {
        // Cheap controls make the active set cycle, which brings in the interior point method.
        for control_weight in [1.0, 1e-3] {
            let problem = LinearQuadratic::seeded(&mut rng, n, m, 30, control_weight);
            let sqp = problem.after_one_full_step();
            let criticality = problem.criticality(sqp.point());
            assert!(
                criticality < 1e-9 && sqp.residual() < 1e-9,
                "{criticality:e} with {n} states, {m} controls"
            );
        }
    }
}

#[test]
fn indefinite_problems_end_at_a_stationary_point_below_the_start() {
    let mut rng = Rng::with_seed(3);
    for case in 0..60 {
        let (n, m) = (1 + case % 3, 1 + case % 2);
        let mut problem = LinearQuadratic::seeded(&mut rng, n, m, 20, [1.0, 0.0][case / 2 % 2]);
        for (cost, width) in problem.costs.iter_mut().zip(&problem.widths) {
            cost[(case % (n + m), case % (n + m))] -= 5.0 * width;
        }
        problem.lower.iter_mut().chain(&mut problem.upper).for_each(|bound| *bound = bound.clamp(-2.0, 2.0));
        let mut sqp = Sqp::new(&problem, &vec![0.0; 20 * m], Options::default()).unwrap();
        let first = sqp.objective().unwrap();
        let report = solve(&mut sqp, Stopping::new(1e-10, 60));
        assert_eq!(report.status, Status::Converged, "case {case}: {report:?}");
        assert!(problem.criticality(sqp.point()) < 1e-9 && sqp.objective().unwrap() < first, "case {case}");
    }
}
