//! Other people's solvers, which run as programs and speak in lines of JSON.
//!
//! `command` reads what to start, `process` runs it within limits, and `group` sees that nothing outlives
//! it. `reported` listens to a program that has its own problem; `served` lends one of ours to it.

mod command;
mod group;
mod message;
mod oracle;
mod process;
mod reported;
mod served;

pub(crate) use command::Command;
pub(crate) use reported::listen;
pub(crate) use served::Served;
