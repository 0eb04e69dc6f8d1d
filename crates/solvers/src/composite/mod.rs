//! A trust-region method for F(x) = s(x) + h(f(x)), with s and f smooth and h convex.
//!
//! It is the method of Yuan (Math. Programming 31, 1985), with Fletcher's second-order correction. A step
//! d minimizes ∇s·d + h(f + Jd) + ½dᵀBd over ‖d‖ ≤ Δ. The residual is ψ₁, where ψᵣ is the most that the
//! linearization of F can fall within the distance r.
//!
//! ```
//! use meshwise_solvers::composite::{CompositeProblem, Max, Options, Outer, TrustRegion};
//! use meshwise_solvers::{Iteration, Status, Stopping, solve};
//!
//! /// |x² − 2|.
//! struct Root(Max);
//!
//! impl CompositeProblem for Root {
//!     fn variables(&self) -> usize { 1 }
//!     fn residuals(&self) -> usize { 1 }
//!     fn outer(&self) -> &dyn Outer { &self.0 }
//!     fn values(&self, x: &[f64], values: &mut [f64]) { values[0] = x[0] * x[0] - 2.0 }
//!     fn jacobian(&self, x: &[f64], jacobian: &mut [f64]) { jacobian[0] = 2.0 * x[0] }
//!     fn add_hessians(&self, _: &[f64], _: usize, multipliers: &[f64], sum: &mut [f64]) {
//!         sum[0] += 2.0 * multipliers[0];
//!     }
//! }
//!
//! let problem = Root(Max::abs(1.0));
//! let mut method = TrustRegion::new(&problem, &[1.0], Options::default())?;
//! assert_eq!(solve(&mut method, Stopping::new(1e-12, 20)).status, Status::Converged);
//! assert!((method.point()[0] - 2f64.sqrt()).abs() < 1e-12);
//! # Ok::<(), meshwise_solvers::Error>(())
//! ```

mod curvature;
mod growth;
mod linearization;
mod method;
mod model;
mod options;
mod outer;
mod problem;
mod scales;
mod subproblem;
mod units;

pub use method::TrustRegion;
pub use options::{Hessian, Inflation, Options, RegionNorm};
pub use outer::{Max, Outer, Structure, Sum};
pub use problem::{CompositeProblem, taylor_tests};
