//! Solves on each mesh, and records what the analysis needs.

mod gate;
mod harvest;
mod limit;
mod measure;
mod schedule;
mod solve;
mod task;
mod trail;

pub(crate) use harvest::Wanted;
pub use measure::measure;
pub(crate) use schedule::{Event, Schedule};
pub(crate) use solve::{Job, Solved, contain, never_began};
pub(crate) use task::{Progress, Reuse, Task, Work};
pub(crate) use trail::TRAIL_BUDGET;
