//! Distributed control of a semilinear elliptic equation, by linear elements under the vertex rule.
//!
//! A [`Family`] compiles a [`Model`], and gives a [`Problem`] for each mesh.
//!
//! ```
//! use meshwise_discretize::elliptic::{Family, Model};
//! use meshwise_discretize::{Mesh, Partition};
//! use meshwise_solvers::bounded::BoundedProblem;
//!
//! // −y″ = u with y = 0 at both ends, and the objective ∫ y.
//! let mut model = Model::default();
//! (model.source, model.cost) = (model.control, model.state);
//!
//! let mesh = Mesh::interval(&Partition::new([0.0, 1.0], 100, 1.0)?);
//! let ends = vec![(0, 0.0), (100, 0.0)];
//! let mut problem = Family::new(model)?.problem(&mesh, ends, vec![0.0; 101], vec![20.0; 101])?;
//! assert!((problem.value(&[12.0; 101]) - 1.0).abs() < 1e-3);
//! # Ok::<(), meshwise_discretize::Error>(())
//! ```

mod equations;
mod family;
mod operator;
mod problem;

pub use family::{Family, Model};
pub use problem::Problem;
