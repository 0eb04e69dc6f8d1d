//! Shows whether a solver is mesh independent, and converges quadratically on every mesh.

mod analysis;
mod output;
mod result;

pub use result::{Iterate, MeshVerdict, RateVerdict, Run, Verdict};
