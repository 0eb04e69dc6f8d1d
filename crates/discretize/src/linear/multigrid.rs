//! A V-cycle with Galerkin coarse matrices, in which held unknowns are truncated away.

use std::sync::Arc;

use super::Matrix;
use super::direct::Direct;
use super::pattern::Pattern;
use super::smoother::Smoother;
use super::transfer::Transfer;
use crate::mesh::Prolongation;

/// A level with no more nodes than this is factorized.
const COARSEST_NODES: usize = 300;

/// A matrix with the means to invert it roughly, or exactly if it is small or tridiagonal.
#[derive(Debug)]
pub(super) struct Level {
    /// With zeros in the rows and columns of the held unknowns.
    pub matrix: Matrix,
    pub held: Vec<bool>,
    inverse: Inverse,
}

#[derive(Debug)]
enum Inverse {
    Tridiagonal(Smoother),
    Factors(Direct),
    Cycle(Smoother, Box<Coarser>),
}

#[derive(Debug)]
struct Coarser {
    transfer: Transfer,
    level: Level,
    right_side: Vec<f64>,
    solution: Vec<f64>,
}

impl Level {
    /// The levels for matrices with the pattern of `matrix`.
    pub(super) fn new(matrix: Matrix, prolongations: &[Prolongation]) -> Self {
        let size = matrix.pattern.size();
        let inverse = match prolongations {
            _ if matrix.pattern.is_tridiagonal() => Inverse::Tridiagonal(Smoother::default()),
            [Prolongation { coarse_nodes, parents }, rest @ ..] if size > COARSEST_NODES => {
                let pattern = Pattern::new(*coarse_nodes, |pattern| {
                    parents.iter().for_each(|&[a, b]| pattern.connect(a as usize, b as usize));
                    matrix.pattern.for_each_entry(
                        #[inline(always)]
                        |i, j, _| {
                            for_each_parent_pair(parents[i], parents[j], |a, b, _| pattern.connect(a, b));
                        },
                    );
                });
                let level = Self::new(Matrix::zeros(Arc::new(pattern), matrix.is_symmetric()), rest);
                let (right_side, solution) = (vec![0.0; *coarse_nodes], vec![0.0; *coarse_nodes]);
                let coarser = Coarser { transfer: Transfer::new(parents), level, right_side, solution };
                Inverse::Cycle(Smoother::default(), Box::new(coarser))
            }
            _ => Inverse::Factors(Direct::default()),
        };
        Self { matrix, held: vec![false; size], inverse }
    }

    pub(super) fn is_exact(&self) -> bool {
        !matches!(self.inverse, Inverse::Cycle(..))
    }

    /// Prepares the cycle for `matrix` and `held` as they are now. Failure shows a symmetric matrix
    /// not to be positive definite.
    pub(super) fn prepare(&mut self) -> bool {
        let Self { matrix, held, inverse } = self;
        matrix.truncate(held);
        match inverse {
            Inverse::Tridiagonal(factors) => factors.factorize(matrix, held),
            Inverse::Factors(direct) if matrix.is_symmetric() => direct.cholesky(matrix, held),
            Inverse::Factors(direct) => direct.lu(matrix, held),
            Inverse::Cycle(smoother, coarser) => {
                smoother.factorize(matrix, held) && coarser.prepare(matrix, held)
            }
        }
    }

    /// One cycle from 0. Held unknowns stay 0.
    pub(super) fn cycle(&mut self, right_side: &[f64], solution: &mut [f64]) {
        match &mut self.inverse {
            Inverse::Tridiagonal(factors) => factors.solve(&self.matrix, right_side, solution),
            Inverse::Factors(direct) => direct.solve(&self.held, right_side, solution),
            Inverse::Cycle(smoother, coarser) => {
                let Coarser { transfer, level, right_side: restricted, solution: coarse } = &mut **coarser;
                smoother.solve(&self.matrix, right_side, solution);
                transfer
                    .restrict(smoother.residual(&self.matrix, &self.held, right_side, solution), restricted);
                level.cycle(restricted, coarse);
                transfer.prolong(coarse, solution);
                smoother.improve(&self.matrix, &self.held, right_side, solution);
            }
        }
    }
}

impl Coarser {
    /// Forms PᵀAP. A coarse node is held with its fine twin, so that P keeps its full rank.
    fn prepare(&mut self, fine: &Matrix, held: &[bool]) -> bool {
        let (coarse, parents) = (&mut self.level.matrix, &self.transfer.parents[..]);
        coarse.clear();
        for ((&[a, b], &entry), &held) in parents.iter().zip(&fine.diagonal).zip(held) {
            let (a, b) = (a as usize, b as usize);
            if a == b {
                self.level.held[a] = held;
                coarse.add_diagonal(a, entry);
            } else {
                coarse.add_diagonal(a, 0.25 * entry);
                coarse.add_diagonal(b, 0.25 * entry);
                coarse.add_pair(a, b, 0.25 * entry, 0.25 * entry);
            }
        }
        fine.for_each_pair(
            #[inline(always)]
            |i, j, below, above| {
                if below != 0.0 || above != 0.0 {
                    for_each_parent_pair(
                        parents[i],
                        parents[j],
                        #[inline(always)]
                        |a, b, share| {
                            coarse.add_pair(a, b, share * below, share * above);
                        },
                    );
                }
            },
        );
        self.level.prepare()
    }
}

/// Visits each parent of one node with each parent of another, and the product of their shares.
#[inline(always)]
fn for_each_parent_pair(first: [u32; 2], second: [u32; 2], mut visit: impl FnMut(usize, usize, f64)) {
    let ([a, b], [c, d]) = (first.map(|node| node as usize), second.map(|node| node as usize));
    let share = if a == b { 1.0 } else { 0.5 } * if c == d { 1.0 } else { 0.5 };
    visit(a, c, share);
    if c != d {
        visit(a, d, share);
    }
    if a != b {
        visit(b, c, share);
    }
    if a != b && c != d {
        visit(b, d, share);
    }
}
