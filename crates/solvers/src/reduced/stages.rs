//! The derivatives of every interval, and the tangent and adjoint sweeps over them.

use crate::bounded::Curvature;
use crate::sqp::{ControlProblem, Intervals};

/// Derivatives in the layout of [`ControlProblem`], with n states and m controls.
#[derive(Debug, Clone)]
pub(super) struct Stages {
    n: usize,
    m: usize,
    jacobians: Vec<f64>,
    hessians: Vec<f64>,
    cost_hessians: Vec<f64>,
    terminal_hessian: Vec<f64>,
    /// A vector at each node: the adjoints while linearizing, and the tangents in a product.
    nodal: Vec<f64>,
}

impl Stages {
    pub(super) fn new(intervals: usize, n: usize, m: usize) -> Self {
        Self {
            n,
            m,
            jacobians: vec![0.0; intervals * (n + 1) * (n + m)],
            hessians: vec![0.0; intervals * triangle(n + m)],
            cost_hessians: vec![0.0; intervals * triangle(n + m)],
            terminal_hessian: vec![0.0; triangle(n)],
            nodal: vec![0.0; (intervals + 1) * n],
        }
    }

    /// Differentiates along a trajectory that ends in `last`, and writes the reduced derivative.
    pub(super) fn linearize(
        &mut self,
        problem: &dyn ControlProblem,
        at: &Intervals,
        last: &[f64],
        derivative: &mut [f64],
    ) {
        let Self { n, m, .. } = *self;
        let adjoints = &mut self.nodal;
        adjoints.fill(0.0);
        problem.derivatives(at.clone(), &adjoints[n..], &mut self.jacobians, &mut self.cost_hessians);
        problem.terminal_derivatives(last, &mut adjoints[at.states.len()..], &mut self.terminal_hessian);

        let mut gradient = vec![0.0; n + m];
        for (k, jacobian) in self.jacobians.chunks_exact((n + 1) * (n + m)).enumerate().rev() {
            let (adjoint, next) = adjoints[k * n..][..2 * n].split_at_mut(n);
            gradient.copy_from_slice(&jacobian[n * (n + m)..]);
            pull_back(jacobian, next, &mut gradient);
            adjoint.copy_from_slice(&gradient[..n]);
            derivative[k * m..][..m].copy_from_slice(&gradient[n..]);
        }
        problem.derivatives(at.clone(), &adjoints[n..], &mut self.jacobians, &mut self.hessians);
        self.forget_initial_state();
    }

    /// x₀ never moves, so derivatives by it may be infinite, as that of √x is from x = 0.
    fn forget_initial_state(&mut self) {
        let (n, width) = (self.n, self.n + self.m);
        self.jacobians.chunks_exact_mut(width).take(n + 1).for_each(|row| row[..n].fill(0.0));
        for hessian in [&mut self.hessians, &mut self.cost_hessians] {
            (0..width).for_each(|row| hessian[triangle(row)..][..n.min(row + 1)].fill(0.0));
        }
    }

    /// Writes the second derivative of each interval's Hamiltonian by each of its controls.
    pub(super) fn control_diagonal(&self, diagonal: &mut [f64]) {
        let hessians = self.hessians.chunks_exact(triangle(self.n + self.m));
        for (diagonal, hessian) in diagonal.chunks_exact_mut(self.m).zip(hessians) {
            for (entry, row) in diagonal.iter_mut().zip(self.n..) {
                *entry = hessian[triangle(row) + row];
            }
        }
    }

    pub(super) fn multiply(&mut self, curvature: Curvature, direction: &[f64], product: &mut [f64]) {
        let Self { n, m, .. } = *self;
        let jacobians = self.jacobians.chunks_exact((n + 1) * (n + m)).zip(direction.chunks_exact(m));
        let tangents = &mut self.nodal;
        tangents[..n].fill(0.0);
        for (k, (jacobian, control)) in jacobians.clone().enumerate() {
            let (tangent, next) = tangents[k * n..][..2 * n].split_at_mut(n);
            for (i, row) in jacobian.chunks_exact(n + m).take(n).enumerate() {
                let terms = row.iter().zip(tangent.iter().chain(control));
                next[i] = tangent[i] + terms.map(|(entry, change)| entry * change).sum::<f64>();
            }
        }

        let hessians = if curvature == Curvature::Exact { &self.hessians } else { &self.cost_hessians };
        let (mut adjoint, mut change, mut gradient) = (vec![0.0; n], vec![0.0; n + m], vec![0.0; n + m]);
        multiply_symmetric(&self.terminal_hessian, &tangents[tangents.len() - n..], &mut adjoint);
        let stages = jacobians.zip(hessians.chunks_exact(triangle(n + m)));
        for (k, ((jacobian, control), hessian)) in stages.enumerate().rev() {
            change[..n].copy_from_slice(&tangents[k * n..][..n]);
            change[n..].copy_from_slice(control);
            multiply_symmetric(hessian, &change, &mut gradient);
            pull_back(jacobian, &adjoint, &mut gradient);
            adjoint.copy_from_slice(&gradient[..n]);
            product[k * m..][..m].copy_from_slice(&gradient[n..]);
        }
    }
}

/// Adds to `gradient` the derivative of `adjoint`·xₖ₊₁ by (xₖ, uₖ).
fn pull_back(jacobian: &[f64], adjoint: &[f64], gradient: &mut [f64]) {
    for (row, &adjoint) in jacobian.chunks_exact(gradient.len()).zip(adjoint) {
        crate::vector::add_scaled(gradient, adjoint, row);
    }
    crate::vector::add_scaled(gradient, 1.0, adjoint);
}

/// The product of `vector` with the symmetric matrix whose lower triangle is `packed`.
fn multiply_symmetric(packed: &[f64], vector: &[f64], product: &mut [f64]) {
    for (i, entry) in product.iter_mut().enumerate() {
        let terms = vector.iter().enumerate().map(|(j, value)| packed[triangle(i.max(j)) + i.min(j)] * value);
        *entry = terms.sum();
    }
}

/// The entries in a lower triangle of `rows` rows.
fn triangle(rows: usize) -> usize {
    rows * (rows + 1) / 2
}
