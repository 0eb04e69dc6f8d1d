//! What the method may ask of a variational inequality.

use crate::bounded::BoundedProblem;

/// Find u with a ≤ u ≤ b and F(u)·(v − u) ≥ 0 for all such v, where F is a differential operator.
///
/// F takes the place of the derivative in [`BoundedProblem`], and its Jacobian F′ that of the Hessian.
/// The problem must give its own [`criticality`](BoundedProblem::criticality), which is also asked
/// for at trial points, and keeps the scale of the point of linearization there.
pub trait Inequality: BoundedProblem {
    /// Whether F is the derivative of [`value`](BoundedProblem::value). If not, that is never called,
    /// and F′ need not be symmetric.
    fn has_energy(&self) -> bool;

    /// Whether F′ is the same everywhere, so that a step with the right active set lands.
    fn is_affine(&self) -> bool {
        false
    }

    /// Writes F at a trial point. The point of linearization stays where it is.
    fn evaluate(&mut self, point: &[f64], force: &mut [f64]);

    /// Writes a positive stand-in for the diagonal of the matrix of [`prepare`](Self::prepare).
    fn stiffness(&self, damping: f64, diagonal: &mut [f64]);

    /// Sets the matrix for [`solve`](Self::solve) to F′ + diag(`shift`) + `damping` · G. An infinite shift
    /// holds its unknown. G is positive definite, of the size of F′, and has a limit as the mesh is refined.
    fn prepare(&mut self, shift: &[f64], damping: f64);

    /// Solves from the guess in `solution` to a relative error of `accuracy`, with 0 for the held
    /// unknowns. Says no if the matrix is singular, or not positive definite although there is an energy.
    fn solve(&mut self, right_side: &[f64], accuracy: f64, solution: &mut [f64]) -> bool;

    /// The iterations of the linear solver so far.
    fn inner_iterations(&self) -> usize {
        0
    }
}
