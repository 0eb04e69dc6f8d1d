//! Solves on each mesh, and records what the analysis needs.

mod limit;
mod measure;
mod schedule;
mod solve;
mod trail;

pub use measure::measure;
pub(crate) use schedule::{Event, run_all};
pub(crate) use solve::{Job, Solved, contain};
