//! The derivatives at an iterate, and the sizes of the terms in its optimality system.

use super::dense::jets;
use super::iterate::{Iterate, Setting, Variables};
use crate::shape::{
    Shape, add_dot, add_scaled, add_symmetric, diagonal, raise, record, record_mut, triangle, with_shape,
};

/// A difference of two stored numbers is uncertain by this fraction of their magnitudes' sum.
const STORAGE_ERROR: f64 = f64::EPSILON;

/// The sup norms of one component of the optimality system, divided by h.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Equation {
    /// Of what is left over, beyond the round-off of storing the unknowns.
    pub(super) error: f64,
    /// Of the sum of the magnitudes of its terms.
    pub(super) size: f64,
    /// Of Σ |Hᵢⱼ||zⱼ|: how much a gradient changes when its arguments change by their own size.
    pub(super) sensitivity: f64,
}

/// First and second derivatives on every interval, in the layout of `ControlProblem`.
#[derive(Debug, Clone)]
pub(super) struct Linearization {
    pub(super) jacobians: Vec<f64>,
    pub(super) hessians: Vec<f64>,
    pub(super) terminal_gradient: Vec<f64>,
    /// That of φ + ν·c.
    pub(super) terminal_hessian: Vec<f64>,
    /// The derivative of the Lagrangian by each (xₖ, uₖ), and last by x_N.
    pub(super) gradients: Vec<f64>,
    /// The state equations, the adjoint equations, the control equations (whose error is left to the
    /// residual, which knows the bounds), and the end conditions of the adjoints.
    pub(super) equations: Vec<Equation>,
    /// The sup norm of each state and each control.
    pub(super) magnitudes: Vec<f64>,
    /// The sup norm of each control's diagonal entry of the Hessian, divided by h.
    pub(super) curvatures: Vec<f64>,
}

impl Linearization {
    pub(super) fn zero(setting: &Setting) -> Self {
        let (shape, intervals) = (setting.dimensions, setting.intervals());
        Self {
            jacobians: vec![0.0; intervals * shape.jacobian_len()],
            hessians: vec![0.0; intervals * shape.hessian_len()],
            terminal_gradient: vec![0.0; shape.states],
            terminal_hessian: vec![0.0; triangle(shape.states)],
            gradients: vec![0.0; intervals * shape.variables() + shape.states],
            equations: vec![Equation::default(); 3 * shape.states + shape.controls],
            magnitudes: vec![0.0; shape.variables()],
            curvatures: vec![0.0; shape.controls],
        }
    }

    /// Linearizes at `iterate`, and tells whether all derivatives are finite.
    pub(super) fn update(&mut self, setting: &Setting, iterate: &Iterate) -> bool {
        self.differentiate(setting, &iterate.variables);
        let running = with_shape!(setting.dimensions, |shape| self.assemble(shape, setting, iterate));
        let terminal = self.assemble_end(setting, iterate);
        (running + terminal).is_finite()
    }

    /// The equations of the controls.
    pub(super) fn control_equations(&self) -> &[Equation] {
        &self.equations[2 * self.terminal_gradient.len()..][..self.curvatures.len()]
    }

    /// Asks the problem for its derivatives.
    pub(super) fn differentiate(&mut self, setting: &Setting, at: &Variables) {
        let (n, variables) = (setting.dimensions.states, setting.dimensions.variables());
        let (intervals, last) = at.arguments(setting);
        setting.problem.derivatives(intervals, &at.adjoints[n..], &mut self.jacobians, &mut self.hessians);
        setting.problem.terminal_derivatives(last, &mut self.terminal_gradient, &mut self.terminal_hessian);

        // x₀ never moves, so the problem need not be differentiable there: think of √x from x = 0.
        for row in 0..=n {
            self.jacobians[row * variables..][..n].fill(0.0);
        }
        for row in 0..variables {
            self.hessians[triangle(row)..][..n.min(row + 1)].fill(0.0);
        }
    }

    /// Writes the adjoints that satisfy their equations under these Jacobians.
    pub(super) fn solve_adjoints<S: Shape>(&self, shape: S, intervals: usize, adjoints: &mut [f64]) {
        let (n, variables) = (shape.states(), shape.variables());
        adjoints[intervals * n..].copy_from_slice(&self.terminal_gradient);
        for k in (0..intervals).rev() {
            let jacobian = record(&self.jacobians, k, shape.jacobian_len());
            let (adjoint, next) = adjoints[k * n..][..2 * n].split_at_mut(n);
            for i in 0..n {
                let change = |sum, row: usize| sum + next[row] * jacobian[row * variables + i];
                adjoint[i] = next[i] + (0..n).fold(jacobian[n * variables + i], change);
            }
        }
    }

    /// The derivative of the objective along `step`.
    pub(super) fn objective_slope<S: Shape>(&self, shape: S, intervals: usize, step: &Variables) -> f64 {
        let (n, m) = (shape.states(), shape.controls());
        let mut slope = add_dot(0.0, &self.terminal_gradient, &step.states[intervals * n..]);
        for k in 0..intervals {
            let gradient = record(record(&self.jacobians, k, shape.jacobian_len()), n, n + m);
            let by_states = add_dot(0.0, gradient, record(&step.states, k, n));
            slope += add_dot(by_states, &gradient[n..], record(&step.controls, k, m));
        }
        slope
    }

    /// Forms the gradients and measures the equations. Returns a sum that is finite if all terms are.
    fn assemble<S: Shape>(&mut self, shape: S, setting: &Setting, iterate: &Iterate) -> f64 {
        let (n, m, variables) = (shape.states(), shape.controls(), shape.variables());
        let at = &iterate.variables;
        let mut scratch = [(); 8].map(|()| shape.zero_vector());
        let [point, terms, magnitudes, adjoint_sizes, state_sizes, dual_sizes, state_errors, adjoint_errors] =
            scratch.each_mut().map(|vector| &mut vector.as_mut()[..variables]);
        let mut scratch = [(); 3].map(|()| shape.zero_vector());
        let [changes, sensitivities, curvatures] =
            scratch.each_mut().map(|vector| &mut vector.as_mut()[..variables]);
        let mut total = 0.0;
        for (k, width) in setting.widths.iter().enumerate() {
            let per_width = 1.0 / width;
            let (state, next_state) = at.states[k * n..][..2 * n].split_at(n);
            let (adjoint, next_adjoint) = at.adjoints[k * n..][..2 * n].split_at(n);
            let jacobian = record(&self.jacobians, k, shape.jacobian_len());
            let defect = record(&iterate.values, k, n + 1);
            let gradient = record_mut(&mut self.gradients, k, variables);
            point[..n].copy_from_slice(state);
            point[n..].copy_from_slice(record(&at.controls, k, m));
            gradient.copy_from_slice(record(jacobian, n, variables));
            for j in 0..variables {
                point[j] = point[j].abs();
                terms[j] = gradient[j].abs();
            }
            for i in 0..n {
                let row = record(jacobian, i, variables);
                add_scaled(gradient, next_adjoint[i], row);
                let mut size = (next_state[i] - state[i]).abs();
                for j in 0..variables {
                    terms[j] += (next_adjoint[i] * row[j]).abs();
                    size += row[j].abs() * point[j];
                }
                raise(&mut state_sizes[i], size * per_width);
            }
            let hessian = record(&self.hessians, k, shape.hessian_len());
            changes.fill(0.0);
            add_symmetric(changes, hessian, point, f64::abs);
            for j in n..variables {
                raise(&mut curvatures[j], hessian[diagonal(j)].abs() * per_width);
            }
            for i in 0..n {
                gradient[i] += next_adjoint[i] - adjoint[i];
                raise(&mut state_errors[i], excess(defect[i], state[i], next_state[i]) * per_width);
                raise(&mut adjoint_errors[i], excess(gradient[i], adjoint[i], next_adjoint[i]) * per_width);
                raise(&mut adjoint_sizes[i], next_adjoint[i].abs());
            }
            for j in 0..variables {
                raise(&mut magnitudes[j], point[j]);
                raise(&mut dual_sizes[j], terms[j] * per_width);
                raise(&mut sensitivities[j], changes[j] * per_width);
            }
            total += terms.iter().chain(&*changes).sum::<f64>();
        }

        self.curvatures.copy_from_slice(&curvatures[n..]);
        for j in 0..variables {
            self.magnitudes[j] = magnitudes[j];
            let size = dual_sizes[j] + adjoint_sizes[j] / setting.horizon;
            self.equations[n + j] =
                Equation { error: adjoint_errors[j], size, sensitivity: sensitivities[j] };
        }
        for i in 0..n {
            let size = state_sizes[i] + magnitudes[i] / setting.horizon;
            self.equations[i] = Equation { error: state_errors[i], size, sensitivity: 0.0 };
            self.equations[n + variables + i].size = adjoint_sizes[i] / setting.horizon;
        }
        total
    }

    /// Does the same for λ_N = φ′(x_N) + c′(x_N)ᵀν, divided by T to have the unit of an adjoint equation.
    fn assemble_end(&mut self, setting: &Setting, iterate: &Iterate) -> f64 {
        let (n, variables) = (setting.dimensions.states, setting.dimensions.variables());
        let (last, at) = (setting.intervals(), &iterate.variables);
        let mut forces = vec![0.0; n];
        for (jet, &multiplier) in jets(&iterate.ends, n).zip(&at.multipliers) {
            add_scaled(&mut forces, multiplier, jet.gradient);
            add_scaled(&mut self.terminal_hessian, multiplier, jet.hessian);
        }
        let mut total = 0.0;
        for (i, force) in forces.into_iter().enumerate() {
            let gradient = self.terminal_gradient[i] + force - at.adjoints[last * n + i];
            self.gradients[last * variables + i] = gradient;
            let term =
                |j: usize| self.terminal_hessian[triangle(i.max(j)) + i.min(j)] * at.states[last * n + j];
            let (size, sensitivity) =
                (self.terminal_gradient[i].abs() + force.abs(), (0..n).map(|j| term(j).abs()).sum::<f64>());
            let equation = &mut self.equations[n + variables + i];
            equation.error = gradient.abs() / setting.horizon;
            equation.size += size / setting.horizon;
            equation.sensitivity = sensitivity / setting.horizon;
            total += size + sensitivity;
        }
        total
    }
}

/// How far the `defect` of a difference equation exceeds what rounding its two ends can cause. Without
/// this allowance, dividing by h would turn round-off into an error that grows with refinement.
#[inline(always)]
fn excess(defect: f64, left: f64, right: f64) -> f64 {
    defect.abs() - STORAGE_ERROR * (left.abs() + right.abs())
}
