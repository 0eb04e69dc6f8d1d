//! One run of an experiment: builds the instance, starts the method, measures and draws.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use meshwise_solvers::Status;

use super::measure::measure_with_trail;
use super::trail::Trail;
use crate::experiment::{Experiment, Solver};
use crate::input::Fault;
use crate::pictures::Sitting;
use crate::result::Run;
use crate::space::Space;

/// More curves than this in one panel cannot be told apart.
const ITERATES_DRAWN: usize = 5;

/// A run's limit, from which the next mesh may start.
pub(super) struct Solution {
    space: Space,
    values: Vec<f64>,
}

pub(super) struct Job<'a> {
    pub experiment: &'a Experiment,
    pub solver: &'a Solver,
    pub size: usize,
    pub draw: bool,
}

impl Job<'_> {
    /// Never fails: whatever goes wrong becomes the status of this run, and leaves the others alone.
    pub(super) fn run(&self, coarser: Option<&Solution>) -> (Run, Option<Solution>) {
        let Self { experiment, solver, size, .. } = *self;
        let _span =
            tracing::info_span!("run", experiment = experiment.name, solver = solver.name, size).entered();
        let reason = match catch_unwind(AssertUnwindSafe(|| self.attempt(coarser))) {
            Ok(Ok(outcome)) => return outcome,
            Ok(Err(fault)) => fault.within(&experiment.source).to_string(),
            Err(_) => "Meshwise met an internal error, which is a bug".to_owned(),
        };
        (Run { reason: Some(reason), ..Run::new(size, experiment.family.h(size), Status::Failed) }, None)
    }

    fn attempt(&self, coarser: Option<&Solution>) -> Result<(Run, Option<Solution>), Fault> {
        let Self { experiment, solver, size, draw } = *self;
        let clock = Instant::now();
        let mut instance = experiment.family.instance(size)?;
        let start = match coarser {
            Some(coarser) => instance.space().transfer(&coarser.space, &coarser.values),
            None => instance.start().to_vec(),
        };
        let mut method = solver.method.begin(&mut *instance, &start)?;
        let building = clock.elapsed();
        drop(start);

        let (mut run, trail) =
            measure_with_trail(size, experiment.family.h(size), &mut *method, solver.stopping);
        run.seconds += building.as_secs_f64();
        let state = method.state().filter(|_| draw).map(<[f64]>::to_vec);
        drop(method);

        let Some(last) = trail.last() else { return Ok((run, None)) };
        if draw {
            let iterates = early_iterates(&trail, run.iterations);
            run.pictures =
                instance.pictures(&Sitting { iterates: &iterates, solution: &last, state: state.as_deref() });
        }
        let has_limit = run.error_floor.is_some();
        let solution = (solver.warm_start && has_limit)
            .then(|| Solution { space: instance.space().clone(), values: last.into_owned() });
        Ok((run, solution))
    }
}

/// The first iterates, which are the ones that a plot can tell from the limit. Of a long history,
/// 0, 1, 2, 4, 8.
fn early_iterates(trail: &Trail, iterations: usize) -> Vec<(usize, Vec<f64>)> {
    let is_long = iterations > 2 * ITERATES_DRAWN;
    (0..ITERATES_DRAWN)
        .map(|index| if is_long { (1 << index) / 2 } else { index })
        .filter(|&number| number < iterations)
        .filter_map(|number| Some((number, trail.get(number)?.into_owned())))
        .collect()
}
