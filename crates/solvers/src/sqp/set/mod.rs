//! Convex control sets: the projection on them, and the subproblem over them.

mod barrier;
mod frames;
mod local;
mod polyhedron;
mod solver;
mod survey;

pub(super) use solver::SetSolver;
pub(super) use survey::{Pins, enter, extents, project};
