//! Krylov methods that accelerate the multigrid cycle.

use faer::linalg::matmul::dot::inner_prod;
use faer::{ColRef, Conj, RowRef};

use super::multigrid::Level;

/// A factorization costs about as much as this many cycles.
const MOST_CYCLES: usize = 120;
/// One step is not trusted to have reduced the error by more than this factor.
const BEST_CONTRACTION: f64 = 0.05;

/// Σ aᵢbᵢ.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    inner_prod(RowRef::from_slice(a), Conj::No, ColRef::from_slice(b), Conj::No)
}

/// Why an iteration was given up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Failure {
    /// The symmetric matrix is not positive definite.
    Indefinite,
    Slow,
}

/// Working vectors that are kept from solve to solve.
#[derive(Debug, Default)]
pub(super) struct Krylov {
    /// On entry the residual of the guess, with 0 for the held unknowns.
    pub residual: Vec<f64>,
    pub cycles: usize,
    vectors: [Vec<f64>; 4],
}

impl Krylov {
    /// Improves `solution` until the energy norm of its error is `tolerance` times that of the
    /// solution. `energy` is the square of the latter for the guess.
    pub(super) fn conjugate_gradients(
        &mut self,
        level: &mut Level,
        tolerance: f64,
        energy: f64,
        solution: &mut [f64],
    ) -> Result<(), Failure> {
        let Self { residual, cycles, vectors: [direction, work, ..] } = self;
        direction.resize(solution.len(), 0.0);
        work.resize(solution.len(), 0.0);
        level.cycle(residual, direction);
        *cycles += 1;
        let mut error = dot(residual, direction);
        let target = tolerance * tolerance * energy.max(error);
        let mut squares = dot(residual, residual);
        for _ in 0..MOST_CYCLES {
            if (0.0..=target).contains(&error) {
                return Ok(());
            }
            level.matrix.multiply(direction, work);
            let curvature = dot(direction, work);
            if !(curvature > 0.0 && error > 0.0) {
                return Err(Failure::Indefinite);
            }
            add_scaled(solution, error / curvature, direction);
            add_scaled(residual, -error / curvature, work);

            // The error falls like the residual, which spares the cycle that would only confirm it.
            let previous_squares = std::mem::replace(&mut squares, dot(residual, residual));
            if error * (squares / previous_squares).max(BEST_CONTRACTION.powi(2)) <= target {
                return Ok(());
            }
            level.cycle(residual, work);
            *cycles += 1;
            let previous = std::mem::replace(&mut error, dot(residual, work));
            let memory = error / previous;
            direction.iter_mut().zip(&*work).for_each(|(old, new)| *old = new + memory * *old);
        }
        Err(Failure::Slow)
    }

    /// BiCGStab (van der Vorst) on the system with the cycle applied from the left, whose residual is
    /// about the error. It improves `solution` until that is `tolerance` times the solution.
    pub(super) fn stabilized_bicg(
        &mut self,
        level: &mut Level,
        tolerance: f64,
        solution: &mut [f64],
    ) -> Result<(), Failure> {
        self.vectors.iter_mut().for_each(|vector| vector.resize(solution.len(), 0.0));
        let Self { residual: work, cycles, vectors: [error, direction, image, error_image] } = self;
        level.cycle(work, error);
        *cycles += 1;
        let shadow = error.clone();
        direction.copy_from_slice(error);
        let mut apply = |vector: &[f64], image: &mut [f64]| {
            level.matrix.multiply(vector, work);
            level.cycle(work, image);
            *cycles += 1;
        };
        let is_small = |error: &[f64], solution: &[f64]| {
            let size = dot(solution, solution);
            size.is_finite() && dot(error, error) <= tolerance * tolerance * size
        };
        let mut overlap = dot(&shadow, error);
        for _ in 0..MOST_CYCLES / 2 {
            if is_small(error, solution) {
                return Ok(());
            } else if !overlap.is_normal() {
                break;
            }
            apply(direction, image);
            let length = overlap / dot(&shadow, image);
            add_scaled(solution, length, direction);
            add_scaled(error, -length, image);
            if is_small(error, solution) {
                return Ok(());
            }
            apply(error, error_image);
            let damping = dot(error_image, error) / dot(error_image, error_image);
            add_scaled(solution, damping, error);
            add_scaled(error, -damping, error_image);

            let previous = std::mem::replace(&mut overlap, dot(&shadow, error));
            let memory = overlap / previous * length / damping;
            for ((old, new), image) in direction.iter_mut().zip(&*error).zip(&*image) {
                *old = new + memory * (*old - damping * image);
            }
        }
        Err(Failure::Slow)
    }
}

pub(super) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}
