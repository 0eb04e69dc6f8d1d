//! Finite element matrices, and solvers whose cost is linear in the number of nodes.

mod assembly;
mod bands;
mod direct;
mod galerkin;
mod krylov;
mod matrix;
mod multigrid;
mod pattern;
mod rows;
mod smoother;
mod solver;
#[cfg(test)]
mod tests;
mod transfer;

pub(crate) use assembly::{Coupling, stiffness};
pub(crate) use krylov::dot;
pub(crate) use matrix::Matrix;
pub(crate) use solver::{Singular, Solver};
