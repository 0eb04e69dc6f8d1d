//! The discrete optimal control problem that SQP solves.

/// Minimize Σ cₖ(xₖ, uₖ) + φ(x_N), where xₖ₊₁ = xₖ + dₖ(xₖ, uₖ), x₀ is given and each uₖ lies in a box.
/// Convex constraints on each uₖ, and equalities on x_N, may be added.
///
/// There are N intervals, n states and m controls. The increment dₖ and the cost cₖ are those of a
/// whole interval, so they carry its width as a factor. Derivatives are with respect to z = (x, u).
/// A symmetric matrix is given as its lower triangle, row after row. Every entry of an output must be
/// written; NaN is the right answer where the problem is undefined.
///
/// # Example
/// Minimize ½∫ x² + u² dt with x′ = u, x(0) = 1 and u ≥ −½, by Euler's scheme:
/// ```
/// use meshwise_solvers::sqp::{ControlProblem, Intervals, Options, Sqp};
/// use meshwise_solvers::{Iteration, Status, Stopping, solve};
///
/// const N: usize = 100;
/// const H: f64 = 1.0 / N as f64;
/// struct Regulator;
///
/// impl ControlProblem for Regulator {
///     fn widths(&self) -> &[f64] {
///         &[H; N]
///     }
///     fn initial_state(&self) -> &[f64] {
///         &[1.0]
///     }
///     fn bounds(&self) -> (&[f64], &[f64]) {
///         (&[-0.5; N], &[f64::INFINITY; N])
///     }
///     fn values(&self, at: Intervals, values: &mut [f64]) {
///         for ((x, u), values) in at.states.iter().zip(at.controls).zip(values.chunks_mut(2)) {
///             values.copy_from_slice(&[H * u, H * (x * x + u * u) / 2.0]);
///         }
///     }
///     fn derivatives(&self, at: Intervals, _: &[f64], jacobians: &mut [f64], hessians: &mut [f64]) {
///         for (k, (x, u)) in at.states.iter().zip(at.controls).enumerate() {
///             jacobians[4 * k..][..4].copy_from_slice(&[0.0, H, H * x, H * u]);
///             hessians[3 * k..][..3].copy_from_slice(&[H, 0.0, H]);
///         }
///     }
/// }
///
/// let mut sqp = Sqp::new(&Regulator, &[0.0; N], Options::default())?;
/// let report = solve(&mut sqp, Stopping::new(1e-8, 20));
/// assert_eq!((report.status, report.iterations), (Status::Converged, 1));
/// assert_eq!(sqp.point()[0], -0.5);
/// # Ok::<(), meshwise_solvers::Error>(())
/// ```
pub trait ControlProblem {
    /// The width hₖ of each interval.
    fn widths(&self) -> &[f64];

    /// x₀, whose length is n. It may be empty.
    fn initial_state(&self) -> &[f64];

    /// The lower and the upper bounds: m for each interval, infinite where there is none.
    fn bounds(&self) -> (&[f64], &[f64]);

    /// Writes n + 1 values for each interval: dₖ, then cₖ.
    fn values(&self, at: Intervals, values: &mut [f64]);

    /// Writes for each interval the Jacobian of its values, n + 1 rows of n + m entries, and the
    /// Hessian of cₖ + λₖ₊₁·dₖ. `adjoints` holds λₖ₊₁ for each interval.
    fn derivatives(&self, at: Intervals, adjoints: &[f64], jacobians: &mut [f64], hessians: &mut [f64]);

    /// φ, which is zero by default.
    fn terminal_cost(&self, _state: &[f64]) -> f64 {
        0.0
    }

    /// Writes the gradient and the Hessian of φ. It goes with [`terminal_cost`](Self::terminal_cost).
    fn terminal_derivatives(&self, _state: &[f64], gradient: &mut [f64], hessian: &mut [f64]) {
        gradient.fill(0.0);
        hessian.fill(0.0);
    }

    /// The constraints that each uₖ must satisfy beside its bounds. There are none by default.
    fn control_constraints(&self) -> &[Constraint] {
        &[]
    }

    /// Writes for each control constraint of `interval` its value, its gradient and its Hessian.
    fn evaluate_control_constraints(&self, _interval: usize, _control: &[f64], _records: &mut [f64]) {}

    /// The number of functions of x_N that must be zero. There are none by default.
    fn terminal_constraints(&self) -> usize {
        0
    }

    /// Writes for each terminal constraint its value, its gradient and its Hessian.
    fn evaluate_terminal_constraints(&self, _state: &[f64], _records: &mut [f64]) {}

    /// Writes the states at all N + 1 nodes that `controls` produce. The default calls
    /// [`values`](Self::values) for one interval at a time.
    fn simulate(&self, controls: &[f64], states: &mut [f64]) {
        let (n, m) = (self.initial_state().len(), controls.len() / self.widths().len());
        let mut values = vec![0.0; n + 1];
        states[..n].copy_from_slice(self.initial_state());
        for (k, control) in controls.chunks_exact(m).enumerate() {
            let (state, next) = states[k * n..][..2 * n].split_at_mut(n);
            self.values(Intervals::new(k..k + 1, state, control), &mut values);
            for i in 0..n {
                next[i] = state[i] + values[i];
            }
        }
    }
}

/// What a control constraint demands of its function g.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Constraint {
    /// g(u) ≤ 0, where g is smooth and convex.
    Convex,
    /// g(u) = 0, where g is affine.
    Affine,
}

/// Consecutive intervals on which a [`ControlProblem`] is to be evaluated.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Intervals<'a> {
    /// Their numbers k.
    pub range: std::ops::Range<usize>,
    /// xₖ for each of them.
    pub states: &'a [f64],
    /// uₖ for each of them.
    pub controls: &'a [f64],
}

impl<'a> Intervals<'a> {
    /// The intervals `range`, with their states and controls.
    pub fn new(range: std::ops::Range<usize>, states: &'a [f64], controls: &'a [f64]) -> Self {
        Self { range, states, controls }
    }
}
