//! Control of a nonlinear heat equation on an interval, by one function of time.
//!
//! Space has linear elements under the vertex rule, and time has implicit Euler steps, with everything
//! taken at a step's end. A [`Family`] compiles a [`Model`], and gives a [`Problem`] for each mesh.
//!
//! ```
//! use meshwise_discretize::Partition;
//! use meshwise_discretize::heat::{Family, Model};
//! use meshwise_solvers::bounded::BoundedProblem;
//!
//! // The heat in the rod at the end is what has entered on the left.
//! let mut model = Model::default();
//! (model.left_inflow, model.final_cost) = (model.control, model.state);
//!
//! let mesh = Partition::new([0.0, 1.0], 10, 1.0)?;
//! let mut problem = Family::new(model)?.problem(&mesh, &mesh, vec![0.0; 10], vec![5.0; 10])?;
//! assert!((problem.value(&[3.0; 10]) - 3.0).abs() < 1e-12);
//! # Ok::<(), meshwise_discretize::Error>(())
//! ```

mod family;
mod linearization;
mod problem;
mod rod;
mod row;
mod tridiagonal;

pub use family::{Family, Model};
pub use problem::Problem;
