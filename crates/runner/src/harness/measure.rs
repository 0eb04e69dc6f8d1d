//! Drives one method on one mesh, and turns its iterates into a [`Run`].

use std::time::{Duration, Instant};

use meshwise_solvers::{Iteration, Status, Stopping, solve_observed};

use super::limit::sharpen;
use super::trail::Trail;
use crate::analysis::fill_ratios;
use crate::result::{Iterate, Run};

/// Solves to the tolerance, steps on until round-off to find the limit, and measures each iterate's
/// distance to that limit. `size` and `h` describe the mesh, and only label the run.
pub fn measure(size: usize, h: f64, method: &mut dyn Iteration, stopping: Stopping) -> Run {
    measure_with_trail(size, h, method, stopping).0
}

/// Like [`measure`], and keeps the iterates. The last of them is the limit, if the run has one.
pub(super) fn measure_with_trail(
    size: usize,
    h: f64,
    method: &mut dyn Iteration,
    stopping: Stopping,
) -> (Run, Trail) {
    let mut record = Record { iterates: Vec::new(), trail: Trail::new() };
    let (clock, mut recording) = (Instant::now(), Duration::ZERO);
    let report = solve_observed(method, stopping, &mut |_, method| {
        let pause = Instant::now();
        record.push(method);
        recording += pause.elapsed();
    });
    let mut run = Run {
        unknowns: method.point().len(),
        reason: report.reason,
        iterations: report.iterations,
        inner_iterations: report.work.inner_iterations,
        rejected_steps: report.work.rejected_steps,
        pde_solves: report.work.pde_solves,
        seconds: clock.elapsed().saturating_sub(recording).as_secs_f64(),
        notes: method.notes(),
        ..Run::new(size, h, report.status)
    };

    if matches!(report.status, Status::Converged | Status::RoundOff) {
        run.error_floor = Some(sharpen(method, stopping, &mut record));
        if let Some(limit) = record.trail.last() {
            for iterate in &mut record.iterates {
                let point = record.trail.get(iterate.iteration);
                iterate.error = point.map(|point| method.norm().distance(&point, &limit));
            }
        }
    }
    run.objective = record.iterates.last().and_then(|last| last.objective);
    run.sharpening = record.iterates.split_off(report.iterations + 1);
    run.history = record.iterates;
    fill_ratios(&mut run);
    (run, record.trail)
}

/// The iterates so far: their figures, and their values.
pub(super) struct Record {
    pub iterates: Vec<Iterate>,
    pub trail: Trail,
}

impl Record {
    pub(super) fn push(&mut self, method: &dyn Iteration) {
        let (iteration, residual) = (self.iterates.len(), method.residual());
        let objective = method.objective().filter(|objective| objective.is_finite());
        let inner_iterations = method.work().inner_iterations;
        tracing::info!(iteration, residual = %format_args!("{residual:.3e}"), objective, inner_iterations);
        let diagnostics = method.diagnostics().into_iter().map(|(name, value)| (name.to_owned(), value));
        self.iterates.push(Iterate {
            objective,
            diagnostics: diagnostics.collect(),
            ..Iterate::new(iteration, residual)
        });
        self.trail.push(method.point());
    }

    pub(super) fn truncate(&mut self, length: usize) {
        self.iterates.truncate(length);
        self.trail.truncate(length);
    }
}
