//! Minimization of a smooth functional between pointwise bounds: the problem, and its criticality measure.

mod coercivity;
mod criticality;
mod derivatives;
mod problem;

pub use coercivity::coercivity;
pub use criticality::Criticality;
pub use derivatives::taylor_test;
pub(crate) use problem::validate;
pub use problem::{BoundedProblem, Curvature};
