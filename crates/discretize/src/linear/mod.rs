//! Finite element matrices, and solvers whose cost is linear in the number of nodes.

mod assembly;
mod direct;
mod krylov;
mod matrix;
mod multigrid;
mod pattern;
mod smoother;
mod solver;
#[cfg(test)]
mod tests;

pub(crate) use assembly::{Coupling, stiffness};
pub(crate) use krylov::dot;
pub(crate) use matrix::Matrix;
pub(crate) use solver::{Singular, Solver};
