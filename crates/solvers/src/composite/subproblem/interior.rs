//! Solves a program by Clarabel's interior-point method, which needs no start and cannot cycle.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SupportedConeT};

use super::active_set::ActiveSet;
use super::program::Program;
use crate::composite::RegionNorm;
use crate::composite::linearization::all_finite;
use crate::vector::dot;

/// The entries of a sparse matrix.
#[derive(Default)]
struct Entries {
    rows: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

impl Entries {
    fn extend(&mut self, row: usize, first_column: usize, values: &[f64]) {
        for (place, &value) in values.iter().enumerate().filter(|&(_, &value)| value != 0.0) {
            self.rows.push(row);
            self.columns.push(first_column + place);
            self.values.push(value);
        }
    }

    fn into_matrix(self, rows: usize, columns: usize) -> CscMatrix<f64> {
        if self.values.is_empty() {
            return CscMatrix::zeros((rows, columns));
        }
        CscMatrix::new_from_triplets(rows, columns, self.rows, self.columns, self.values)
    }
}

/// A feasible point near the minimizer, with multipliers. Each group of pieces gets a variable that lies
/// above them all.
pub(super) fn solve(program: &Program, hessian: Option<&[f64]>, iterations: &mut usize) -> Option<ActiveSet> {
    let (pieces, width) = (&program.pieces, program.gradient.len());
    let (count, group_size) = (pieces.offsets.len(), pieces.group_size());
    let unknowns = width + count / group_size;

    let mut quadratic = Entries::default();
    for (row, entries) in hessian.unwrap_or_default().chunks(width).enumerate() {
        quadratic.extend(row, row, &entries[row..]);
    }
    let mut linear = program.gradient.clone();
    linear.resize(unknowns, 1.0);

    let (mut constraints, mut bounds) = (Entries::default(), Vec::new());
    for (piece, offset) in pieces.offsets.iter().enumerate() {
        constraints.extend(piece, 0, pieces.slope(piece, width));
        constraints.extend(piece, width + piece / group_size, &[-1.0]);
        bounds.push(-offset);
    }
    for (normal, bound) in &program.walls {
        constraints.extend(bounds.len(), 0, normal);
        bounds.push(*bound);
    }
    let mut cones = vec![SupportedConeT::NonnegativeConeT(bounds.len())];
    if program.is_in_ball {
        cones.push(SupportedConeT::SecondOrderConeT(width + 1));
        bounds.push(1.0);
        for column in 0..width {
            constraints.extend(bounds.len(), column, &[-1.0]);
            bounds.push(0.0);
        }
    }

    let (quadratic, constraints) =
        (quadratic.into_matrix(unknowns, unknowns), constraints.into_matrix(bounds.len(), unknowns));
    let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
    let mut solver = DefaultSolver::new(&quadratic, &linear, &constraints, &bounds, &cones, settings).ok()?;
    solver.solve();
    *iterations += solver.solution.iterations as usize;
    tracing::trace!(status = ?solver.solution.status, pieces = count, "interior-point solve");

    // Whatever the status, the point is only a start for the polish, and the multipliers give a valid bound.
    let (mut point, shares) = (solver.solution.x[..width].to_vec(), solver.solution.z[..count].to_vec());
    pull_inside(program, &mut point);
    let mut set = ActiveSet::at(program, point);
    set.set_shares(shares, group_size);
    (all_finite(&set.point) && all_finite(&set.shares)).then_some(set)
}

/// Removes the infeasibility that the solver's tolerance allows.
fn pull_inside(program: &Program, point: &mut [f64]) {
    for (normal, bound) in &program.walls {
        let height = dot(normal, point);
        if height > *bound {
            let touched = point.iter_mut().zip(normal).filter(|&(_, &normal)| normal != 0.0);
            touched.for_each(|(entry, _)| *entry *= bound / height);
        }
    }
    if program.is_in_ball {
        crate::vector::scale(point, RegionNorm::Two.of(point).recip().min(1.0));
    }
}
