//! Matrix-free methods for symmetric operators.

mod cg;
mod lanczos;

pub(crate) use cg::{Ending, System, conjugate_gradients};
pub(crate) use lanczos::least_eigenpair;
