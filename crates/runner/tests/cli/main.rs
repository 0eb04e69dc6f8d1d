//! The `meshwise` command, used as people use it.

mod bad_input;
mod commands;
mod ode_control;
mod support;
