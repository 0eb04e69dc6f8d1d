//! Solves with a finite element matrix, by the cheapest method that works.

use super::direct::Direct;
use super::krylov::{Failure, Krylov};
use super::matrix::clear_held;
use super::multigrid::Level;
use super::{Matrix, chebyshev};
use crate::Mesh;
use crate::cores::map_blocks;
use crate::vector::{add_scaled, largest, update};

/// Tighter tolerances than this gain nothing in double precision.
const TIGHTEST_TOLERANCE: f64 = 1e-15;
/// A factorization is believed if its residual is below this fraction of the terms that cancel in it…
const BACKWARD_ERROR: f64 = 1e-9;
/// …and below this fraction of the right side, which a huge solution of a singular system is not.
const LEAST_REDUCTION: f64 = 0.1;
/// Rows that sum to less than this fraction of their diagonal sum to 0 but for round-off.
const ZERO_ROW_SUM: f64 = 8.0 * f64::EPSILON;

/// The matrix is singular or not finite, or was asked to be positive definite and is not.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Singular;

/// Solves with one matrix after another, all with the same pattern.
///
/// Tridiagonal and small matrices are factorized. Others get CG, or BiCGStab if they are not
/// symmetric, with a multigrid cycle; where that fails, they are factorized too.
#[derive(Debug)]
pub(crate) struct Solver {
    level: Level,
    krylov: Krylov,
    fallback: Direct,
    method: Method,
    /// Once the cycle has been too slow, it is likely to be so for the next matrix.
    was_slow: bool,
}

/// How the present matrix is solved with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Method {
    Cycle,
    Cholesky,
    /// LU is needed, and has not been computed.
    Pivoting,
    Lu,
    Impossible,
}

impl Solver {
    /// A solver for matrices on `mesh` with the pattern and symmetry of `matrix`.
    pub(crate) fn new(mesh: &Mesh, matrix: &Matrix) -> Self {
        Self {
            level: Level::new(matrix.clone(), mesh.prolongations()),
            krylov: Krylov::default(),
            fallback: Direct::default(),
            method: Method::Impossible,
            was_slow: false,
        }
    }

    /// Sets the system to `matrix` + diag(`shift`). A shift of +∞ holds its unknown at 0.
    pub(crate) fn prepare(&mut self, matrix: &Matrix, shift: &[f64]) {
        let Level { matrix: system, held, .. } = &mut self.level;
        system.lower.clone_from(&matrix.lower);
        system.upper.clone_from(&matrix.upper);
        update(&mut system.diagonal, [&matrix.diagonal, shift], |_, [entry, shift]| entry + shift);
        held.iter_mut().zip(shift).for_each(|(held, &shift)| *held = shift == f64::INFINITY);
        self.method = if self.annihilates_constants() {
            Method::Impossible
        } else if self.was_slow {
            self.level.matrix.truncate(&self.level.held);
            self.try_cholesky()
        } else if self.level.prepare(chebyshev::suits(matrix)) {
            Method::Cycle
        } else {
            Method::Pivoting
        };
    }

    /// Whether the system is symmetric and positive definite, as far as its preparation and the
    /// solves so far have shown. Only then may [`precondition`](Self::precondition) be used.
    pub(crate) fn is_definite(&self) -> bool {
        self.level.matrix.is_symmetric() && matches!(self.method, Method::Cycle | Method::Cholesky)
    }

    /// Applies a fixed positive definite approximation of the inverse: one cycle, or the factors.
    pub(crate) fn precondition(&mut self, residual: &[f64], correction: &mut [f64]) {
        self.krylov.cycles += 1;
        match self.method {
            Method::Cycle => self.level.cycle(residual, correction),
            Method::Cholesky | Method::Lu => self.fallback.solve(&self.level.held, residual, correction),
            Method::Pivoting | Method::Impossible => correction.fill(f64::NAN),
        }
    }

    /// Solves the system from the guess in `solution`, to a relative error of `tolerance` in the energy
    /// norm. Held unknowns become 0, and their entries of `right_side` are ignored.
    pub(crate) fn solve(
        &mut self,
        right_side: &[f64],
        tolerance: f64,
        solution: &mut [f64],
    ) -> Result<(), Singular> {
        if self.solve_without_pivoting(right_side, tolerance, solution).is_ok() {
            return Ok(());
        }
        if self.method == Method::Pivoting {
            let is_factorized = self.fallback.lu(&self.level.matrix, &self.level.held);
            self.method = if is_factorized { Method::Lu } else { Method::Impossible };
        }
        if self.method == Method::Lu { self.solve_directly(right_side, solution) } else { Err(Singular) }
    }

    /// Like [`solve`](Self::solve), but gives up where LU would be needed, as for a symmetric system
    /// that is not positive definite.
    pub(crate) fn solve_without_pivoting(
        &mut self,
        right_side: &[f64],
        tolerance: f64,
        solution: &mut [f64],
    ) -> Result<(), Singular> {
        if self.method == Method::Cycle && !self.level.is_exact() {
            match self.iterate(right_side, tolerance.max(TIGHTEST_TOLERANCE), solution)? {
                None => return Ok(()),
                Some(Failure::Indefinite) => self.method = Method::Pivoting,
                Some(Failure::Slow) => {
                    tracing::debug!("multigrid is too slow here, so the matrix is factorized");
                    self.method = self.try_cholesky();
                    self.was_slow = self.method == Method::Cholesky || !self.level.matrix.is_symmetric();
                }
            }
        }
        if !matches!(self.method, Method::Cycle | Method::Cholesky) {
            return Err(Singular);
        }
        let outcome = self.solve_directly(right_side, solution);
        if outcome.is_err() && !self.level.matrix.is_symmetric() {
            self.method = Method::Pivoting;
        }
        outcome
    }

    /// The multigrid cycles and the solves with factors so far.
    pub(crate) fn cycles(&self) -> usize {
        self.krylov.cycles
    }

    fn try_cholesky(&mut self) -> Method {
        let Level { matrix, held, .. } = &self.level;
        if matrix.is_symmetric() && self.fallback.cholesky(matrix, held) {
            Method::Cholesky
        } else {
            Method::Pivoting
        }
    }

    /// An error if the right side is not finite, which says nothing about the matrix.
    fn iterate(
        &mut self,
        right_side: &[f64],
        tolerance: f64,
        solution: &mut [f64],
    ) -> Result<Option<Failure>, Singular> {
        let [energy, size] = self.find_residual(right_side, solution);
        if !(size * size).is_finite() {
            return Err(Singular);
        }
        Ok(if self.level.matrix.is_symmetric() {
            self.krylov.conjugate_gradients(&mut self.level, tolerance, [energy, size], solution).err()
        } else {
            self.krylov.stabilized_bicg(&mut self.level, tolerance, solution).err()
        })
    }

    /// Solves with exact factors, checks the residual, and refines once if that is too large.
    fn solve_directly(&mut self, right_side: &[f64], solution: &mut [f64]) -> Result<(), Singular> {
        self.precondition(right_side, solution);
        if self.is_solved(right_side, solution) {
            return Ok(());
        }
        let (residual, mut correction) = (self.krylov.residual.clone(), vec![0.0; solution.len()]);
        self.precondition(&residual, &mut correction);
        add_scaled(solution, 1.0, &correction);
        if self.is_solved(right_side, solution) { Ok(()) } else { Err(Singular) }
    }

    fn is_solved(&mut self, right_side: &[f64], solution: &mut [f64]) -> bool {
        self.find_residual(right_side, solution);
        let Level { matrix, held, .. } = &self.level;
        let (mut residual, mut given, mut terms) = (0.0, 0.0, 0.0);
        for i in (0..held.len()).filter(|&i| !held[i]) {
            residual += self.krylov.residual[i].abs();
            given += right_side[i].abs();
            terms += (matrix.diagonal[i] * solution[i]).abs();
        }
        residual.is_finite() && residual <= (BACKWARD_ERROR * (given + terms)).min(LEAST_REDUCTION * given)
    }

    /// Makes the held unknowns 0, and leaves the residual with the Krylov methods. Returns xᵀAx, and the
    /// largest entry of the residual.
    fn find_residual(&mut self, right_side: &[f64], solution: &mut [f64]) -> [f64; 2] {
        let (residual, Level { matrix, held, .. }) = (&mut self.krylov.residual, &self.level);
        residual.resize(solution.len(), 0.0);
        let has_guess = largest(solution) != 0.0;
        let mut energy = 0.0;
        if has_guess {
            clear_held(solution, held, held);
            energy = matrix.multiply_and_dot(solution, residual);
        }
        let sizes = map_blocks([residual], &|first, [residual]| {
            update(
                residual,
                [&right_side[first..]],
                |product, [given]| if has_guess { given - product } else { given },
            );
            clear_held(residual, &held[first..], &held[first..]);
            largest(residual)
        });
        [energy, largest(&sizes)]
    }

    /// The usual way to be singular, under a natural boundary. Round-off would hide it in a pivot.
    fn annihilates_constants(&self) -> bool {
        let Level { matrix, held, .. } = &self.level;
        if held.contains(&true) {
            return false;
        }
        let mut sums = vec![0.0; held.len()];
        matrix.multiply(&vec![1.0; held.len()], &mut sums);
        sums.iter().zip(&matrix.diagonal).all(|(sum, entry)| sum.abs() <= ZERO_ROW_SUM * entry.abs())
    }
}
