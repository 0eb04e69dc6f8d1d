//! The Riccati sweep: a linear-quadratic control problem without inequalities, solved in O(N).
//!
//! Going backward, each interval's quadratic in (x, u) takes in the cost to go, and its controls are
//! eliminated one by one, the last first. What remains in x is the cost to go ½xᵀPx + pᵀx of the
//! interval before. Going forward, the eliminated rows give the controls, and Px + p the adjoints.

use pulp::{Arch, Simd, WithSimd};

use super::elimination::Eliminator;
use super::end::Schur;
use super::iterate::{Setting, Variables};
use super::subproblem::Model;
use crate::shape::{Shape, add_dot, add_scaled, add_symmetric, record, record_mut, triangle, with_shape};

/// How one control on one interval enters a sweep.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// It is optimized, with ½·`curvature`·δu² + `slope`·δu added to the objective.
    Free { curvature: f64, slope: f64 },
    /// It changes by `step`.
    Fixed { step: f64 },
}

/// The index of a free control whose pivot is not positive: the problem has no unique minimum.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct BadPivot(pub(super) usize);

/// What a sweep computes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Task {
    /// The solution, from a new factorization.
    Factorize,
    /// The solution, when only slopes and steps have changed since the factorization.
    Resolve,
}

/// A factorization, with the vectors of the last solve.
#[derive(Debug, Clone)]
pub(super) struct Riccati {
    /// One for each control on each interval.
    pub(super) roles: Vec<Role>,
    /// For each fixed control, the derivative of the optimal value by its step.
    pub(super) multipliers: Vec<f64>,
    /// The sweeps so far, broken ones included.
    pub(super) sweeps: usize,
    pub(super) schur: Schur,
    /// A lower triangle for each node: P, then each control's row as it was when it was eliminated.
    /// The diagonal entry of a free control is inverted.
    factors: Vec<f64>,
    /// For each node p, then each control's step (if free) or multiplier (if fixed) at δz = 0.
    offsets: Vec<f64>,
}

impl Riccati {
    pub(super) fn new(setting: &Setting) -> Self {
        let (shape, nodes) = (setting.dimensions, setting.intervals() + 1);
        Self {
            roles: vec![Role::Fixed { step: 0.0 }; setting.lower.len()],
            multipliers: vec![0.0; setting.lower.len()],
            sweeps: 0,
            schur: Schur::default(),
            factors: vec![0.0; nodes * shape.hessian_len()],
            offsets: vec![0.0; nodes * shape.variables()],
        }
    }

    /// Solves `model` under the present roles. Only [`Task::Factorize`] can fail.
    pub(super) fn sweep(&mut self, model: Model, task: Task, step: &mut Variables) -> Result<(), BadPivot> {
        self.sweeps += 1;
        with_shape!(model.setting.dimensions, |shape| Arch::new().dispatch(Sweep {
            riccati: self,
            shape,
            model,
            task,
            step
        }))?;
        if model.setting.ends > 0 {
            with_shape!(model.setting.dimensions, |shape| self.meet_ends(shape, model, task, step));
        }
        Ok(())
    }

    /// Corrects a sweep for the change in the multipliers of the terminal constraints.
    fn meet_ends<S: Shape>(&mut self, shape: S, model: Model, task: Task, step: &mut Variables) {
        if task == Task::Factorize {
            self.schur.factorize(shape, model, &self.factors, &self.roles);
        }
        self.schur.resolve(shape, model, step.arguments(model.setting).1, &mut self.offsets);
        self.forward(shape, model, step);
        let last = &step.states[model.setting.intervals() * shape.states()..];
        self.schur.recover_multipliers(model, last, &mut step.multipliers);
    }

    #[inline(always)]
    fn backward<S: Shape>(&mut self, shape: S, model: Model, task: Task) -> Result<(), BadPivot> {
        let (n, m, variables) = (shape.states(), shape.controls(), shape.variables());
        let (triangle_len, last) = (shape.hessian_len(), model.setting.intervals());
        let linearization = model.linearization;
        let terminal = &mut self.factors[last * triangle_len..][..triangle(n)];
        terminal.copy_from_slice(&linearization.terminal_hessian);
        Schur::stiffen(model, terminal);
        let mut eliminator = Eliminator::new(shape, terminal);
        let mut scratch = [(); 2].map(|()| shape.zero_vector());
        let [to_go, gradient] = scratch.each_mut().map(|vector| &mut vector.as_mut()[..variables]);

        add_scaled(gradient, 1.0, &linearization.gradients[last * variables..]);
        record_mut(&mut self.offsets, last, variables).copy_from_slice(gradient);
        for k in (0..last).rev() {
            let jacobian = record(&linearization.jacobians, k, shape.jacobian_len());
            let roles = record(&self.roles, k, m);
            let (factor, next_factor) =
                self.factors[k * triangle_len..][..2 * triangle_len].split_at_mut(triangle_len);
            if task == Task::Factorize {
                eliminator.absorb(jacobian, record(&linearization.hessians, k, triangle_len));

                eliminator.eliminate(jacobian, roles, factor).map_err(|j| BadPivot(k * m + j))?;
            }

            to_go[..n].copy_from_slice(&gradient[..n]);
            add_symmetric(to_go, next_factor, &record(&model.iterate.values, k, n + 1)[..n], |entry| entry);
            gradient[n..].fill(0.0);
            gradient[..n].copy_from_slice(&to_go[..n]);
            add_scaled(gradient, 1.0, record(&linearization.gradients, k, variables));
            for (i, &to_go) in to_go[..n].iter().enumerate() {
                add_scaled(gradient, to_go, record(jacobian, i, variables));
            }
            for j in (n..variables).rev() {
                let row = &factor[triangle(j)..][..j + 1];
                let step = match roles[j - n] {
                    Role::Free { slope, .. } => {
                        let slope = gradient[j] + slope;
                        if row[j] == 0.0 && slope != 0.0 && task == Task::Factorize {
                            return Err(BadPivot(k * m + j - n));
                        }
                        gradient[j] = -slope * row[j];
                        gradient[j]
                    }
                    Role::Fixed { step } => {
                        gradient[j] += row[j] * step;
                        step
                    }
                };
                add_scaled(&mut gradient[..j], step, row);
            }
            record_mut(&mut self.offsets, k, variables).copy_from_slice(gradient);
        }
        Ok(())
    }

    #[inline(always)]
    fn forward<S: Shape>(&mut self, shape: S, model: Model, step: &mut Variables) {
        let (n, m, variables) = (shape.states(), shape.controls(), shape.variables());
        let mut scratch = [(); 2].map(|()| shape.zero_vector());
        let [point, next] = scratch.each_mut().map(|vector| &mut vector.as_mut()[..variables]);
        for k in 0..model.setting.intervals() {
            let factor = record(&self.factors, k, shape.hessian_len());
            let offset = record(&self.offsets, k, variables);
            let (roles, multipliers) = (record(&self.roles, k, m), record_mut(&mut self.multipliers, k, m));
            for j in n..variables {
                let row = &factor[triangle(j)..][..j + 1];
                let coupling = add_dot(-0.0, &row[..j], point);
                point[j] = match roles[j - n] {
                    Role::Free { .. } => offset[j] - row[j] * coupling,
                    Role::Fixed { step } => {
                        multipliers[j - n] = offset[j] + coupling;
                        step
                    }
                };
            }
            let jacobian = record(&model.linearization.jacobians, k, shape.jacobian_len());
            let defect = record(&model.iterate.values, k, n + 1);
            for i in 0..n {
                next[i] = point[i] + add_dot(defect[i], record(jacobian, i, variables), point);
            }
            record_mut(&mut step.controls, k, m).copy_from_slice(&point[n..]);
            record_mut(&mut step.states, k + 1, n).copy_from_slice(&next[..n]);
            point[..n].copy_from_slice(&next[..n]);
        }
    }

    /// Completes the change `point` in the state on interval `k` with the controls' optimal response.
    #[inline(always)]
    pub(super) fn feed_back(&self, shape: impl Shape, k: usize, point: &mut [f64]) {
        let factor = record(&self.factors, k, shape.hessian_len());
        for (j, role) in (shape.states()..).zip(record(&self.roles, k, shape.controls())) {
            let row = &factor[triangle(j)..][..j + 1];
            point[j] = match role {
                Role::Free { .. } => {
                    self.schur.response(shape.variables(), k, j) - row[j] * add_dot(0.0, &row[..j], point)
                }
                Role::Fixed { .. } => 0.0,
            };
        }
    }

    /// Completes the `step` of the last sweep with its adjoints.
    pub(super) fn recover_adjoints<S: Shape>(&self, shape: S, intervals: usize, step: &mut Variables) {
        let n = shape.states();
        for k in 0..=intervals {
            let adjoint = record_mut(&mut step.adjoints, k, n);
            adjoint.copy_from_slice(&record(&self.offsets, k, shape.variables())[..n]);
            let factor = record(&self.factors, k, shape.hessian_len());
            add_symmetric(adjoint, factor, record(&step.states, k, n), |entry| entry);
        }
    }
}

/// A sweep, to be compiled for the widest vector instructions that the processor has. The results are
/// the same for all, since no sum is reordered and no product fused.
struct Sweep<'a, S> {
    riccati: &'a mut Riccati,
    shape: S,
    model: Model<'a>,
    task: Task,
    step: &'a mut Variables,
}

impl<S: Shape> WithSimd for Sweep<'_, S> {
    type Output = Result<(), BadPivot>;

    #[inline(always)]
    fn with_simd<V: Simd>(self, _: V) -> Self::Output {
        self.riccati.backward(self.shape, self.model, self.task)?;
        self.riccati.forward(self.shape, self.model, self.step);
        Ok(())
    }
}
