//! Meshes, time-stepping schemes and finite elements: a family gives one discrete problem for each size.

mod error;
pub mod ode;
mod partition;

pub use error::Error;
pub use partition::Partition;
