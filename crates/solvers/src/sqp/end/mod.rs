//! Terminal constraints c(x_N) = 0.
//!
//! Every subproblem is elastic: it has the ℓ₁ penalty Σ wᵢ|cᵢ + cᵢ′δx| in place of the linearized
//! constraints, so it always has a solution, and that solution meets them if the weights w allow.

mod penalty;
mod schur;
mod steering;

pub(super) use penalty::{Grip, Penalty};
pub(super) use schur::Schur;
pub(super) use steering::Steering;
