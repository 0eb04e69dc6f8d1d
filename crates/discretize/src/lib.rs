//! Meshes, time-stepping schemes and finite elements: a family gives one discrete problem for each size.

pub mod composite;
pub mod elliptic;
mod error;
pub mod heat;
mod linear;
mod mesh;
pub mod ode;
mod partition;
mod state;
pub mod variational;

pub use error::Error;
pub use mesh::Mesh;
pub use partition::Partition;
