//! Optimization methods whose norms, gradients and stopping tests have a limit as the mesh is refined.
//!
//! This crate knows no mesh, formula or file. A problem is a trait, a method is an [`Iteration`] on
//! such a problem, and [`solve`] drives any of them. Bad input is an [`Error`]; a numerical outcome,
//! good or bad, is a [`Status`].

pub mod affine_scaling;
pub mod bounded;
mod coercivity;
pub mod composite;
mod driver;
mod error;
mod generalized;
mod iteration;
mod krylov;
pub mod newton;
mod norm;
pub mod reduced;
pub mod sqp;
mod status;
mod taylor;
mod vector;

pub use coercivity::Coercivity;
pub use driver::{Report, Stopping, solve, solve_observed};
pub use error::Error;
pub use generalized::{GeneralizedEquation, Newton};
pub use iteration::{Iteration, Work};
pub use norm::Norm;
pub use status::{Halt, Status};
pub use taylor::TaylorTest;
