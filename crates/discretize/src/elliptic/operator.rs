//! The linearized state equation K − diag(w·∂source/∂y), prepared anew only when that pays.

use crate::Mesh;
use crate::linear::{Matrix, Singular, Solver, stiffness};
use crate::state::beyond_round_off;
use crate::vector::{largest, largest_of, sum_of, update};

#[derive(Debug)]
pub(super) struct Operator {
    pub weights: Vec<f64>,
    /// The nodes at which the state is given.
    fixed: Vec<usize>,
    stiffness: Matrix,
    solver: Solver,
    /// ∂source/∂y in the matrix that the solver has; empty at first.
    slopes: Vec<f64>,
    /// The largest ratio so far of a solution to its source, which stands for the norm of the inverse.
    gain: f64,
    /// The right side of the next solve.
    pub load: Vec<f64>,
    shift: Vec<f64>,
    pub solves: usize,
    pub preparations: usize,
}

impl Operator {
    pub(super) fn new(mesh: &Mesh, diffusion: &[f64], fixed: Vec<usize>) -> Self {
        let stiffness = stiffness(mesh, Some(diffusion));
        Self {
            weights: mesh.weights().to_vec(),
            fixed,
            solver: Solver::new(mesh, &stiffness),
            stiffness,
            slopes: Vec::new(),
            gain: 0.0,
            load: vec![0.0; mesh.nodes()],
            shift: vec![0.0; mesh.nodes()],
            solves: 0,
            preparations: 0,
        }
    }

    /// Zeroes `values` at the fixed nodes, where they play no part and need not be finite.
    pub(super) fn mask(&self, values: &mut [f64]) {
        self.fixed.iter().for_each(|&node| values[node] = 0.0);
    }

    /// Subtracts K·`state` from the load, and returns its norm.
    pub(super) fn balance_load(&mut self, state: &[f64]) -> f64 {
        self.stiffness.subtract_flows(state, &mut self.load);
        self.fixed.iter().for_each(|&node| self.load[node] = 0.0);
        sum_of([&self.load, self.stiffness.diagonal(), state], |[load, diagonal, state]| {
            beyond_round_off(load, diagonal * state)
        })
    }

    /// Makes the matrix that of `slopes`, unless keeping the present one causes a relative error below
    /// `slack`. Returns that error.
    pub(super) fn prepare(&mut self, slopes: &[f64], slack: f64) -> f64 {
        if !self.slopes.is_empty() {
            let change = largest_of([slopes, &self.slopes], |[new, old]| new - old);
            if change == 0.0 || (self.gain > 0.0 && self.gain * change <= slack) {
                return self.gain * change;
            }
        }
        slopes.clone_into(&mut self.slopes);
        update(&mut self.shift, [&self.weights, slopes], |_, [weight, slope]| -weight * slope);
        self.fixed.iter().for_each(|&node| self.shift[node] = f64::INFINITY);
        self.solver.prepare(&self.stiffness, &self.shift);
        self.preparations += 1;
        0.0
    }

    /// Solves for the load, to a relative error of `tolerance`.
    pub(super) fn solve(&mut self, tolerance: f64, solution: &mut [f64]) -> Result<(), Singular> {
        self.solves += 1;
        solution.fill(0.0);
        self.solver.solve(&self.load, tolerance, solution)
    }

    /// A Newton correction for the load, as [`Equation::correct`](crate::state::Equation::correct) asks.
    pub(super) fn correct(&mut self, slopes: &[f64], forcing: f64, correction: &mut [f64]) -> Option<f64> {
        let staleness = self.prepare(slopes, forcing);
        self.solve(forcing, correction).ok()?;
        let source = largest_of([&self.load, &self.weights], |[load, weight]| load / weight);
        self.gain = self.gain.max(largest(correction) / source);
        Some(forcing.max(staleness))
    }

    pub(super) fn cycles(&self) -> usize {
        self.solver.cycles()
    }
}
