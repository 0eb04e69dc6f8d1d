//! Krylov methods that accelerate the multigrid cycle.

use super::multigrid::Level;
use crate::cores::map_blocks;
use crate::vector::{add_scaled, dot, largest, update};

/// A factorization costs about as much as this many cycles.
const MOST_CYCLES: usize = 120;
/// One step is not trusted to have reduced the error by more than this factor.
const BEST_CONTRACTION: f64 = 0.02;
/// A step whose length is only guessed is taken to contract this many times less than the one before it.
const GUESSING_PENALTY: f64 = 2.5;
/// A cycle never overshoots, so any length below 2 lowers the error.
const LONGEST_GUESS: f64 = 1.5;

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
    /// solution. `energy` is the square of the latter for the guess, and `size` the largest entry of its residual.
    pub(super) fn conjugate_gradients(
        &mut self,
        level: &mut Level,
        tolerance: f64,
        [energy, size]: [f64; 2],
        solution: &mut [f64],
    ) -> Result<(), Failure> {
        let Self { residual, cycles, vectors: [direction, work, ..] } = self;
        direction.resize(solution.len(), 0.0);
        work.resize(solution.len(), 0.0);
        level.cycle_of_size(residual, size, direction);
        *cycles += 1;
        let mut error = dot(residual, direction);
        let target = tolerance * tolerance * energy.max(error);
        if (0.0..=target).contains(&error) {
            return Ok(());
        }
        for _ in 0..MOST_CYCLES {
            let curvature = level.matrix.multiply_and_dot(direction, work);
            if !(curvature > 0.0 && error > 0.0) {
                return Err(Failure::Indefinite);
            }
            let sizes = map_blocks([residual], &|first, [residual]| {
                add_scaled(residual, -error / curvature, &work[first..]);
                largest(residual)
            });
            level.cycle_of_size(residual, largest(&sizes), work);
            *cycles += 1;
            let (length, remaining) = (error / curvature, dot(residual, work));
            let memory = remaining / error;

            // The cycle that measures the error also removes most of it.
            let contraction = (GUESSING_PENALTY * memory.sqrt().max(BEST_CONTRACTION)).min(1.0);
            if (0.0..=target).contains(&(remaining * contraction * contraction)) {
                let guess = length.min(LONGEST_GUESS);
                update(solution, [direction, work], |entry, [old, new]| entry + length * old + guess * new);
                return Ok(());
            }
            map_blocks([solution, direction], &|first, [solution, direction]| {
                add_scaled(solution, length, direction);
                update(direction, [&work[first..]], |old, [new]| new + memory * old);
            });
            error = remaining;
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
