//! Spreads the runs of all experiments over the threads, largest first.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::solve::Job;
use crate::analysis::judge;
use crate::experiment::Experiment;
use crate::result::{ExperimentResult, FORMAT, Run, SolverResult};

/// What [`run_all`] reports, from its worker threads.
pub(crate) enum Event {
    RunEnded,
    /// All runs of the experiment with this index have ended.
    ExperimentEnded(usize, ExperimentResult),
}

/// Runs that follow each other on one thread: one mesh, or all meshes of a warm-started solver.
struct Chain<'a> {
    experiment: usize,
    solver: usize,
    sizes: &'a [usize],
    cost: f64,
}

/// Solves everything on the current rayon pool. Each run is sequential in itself and depends on no
/// other chain, so the numbers are the same for any number of threads.
pub(crate) fn run_all(experiments: &[Experiment], draw: bool, report: &(dyn Fn(Event) + Sync)) {
    let finished: Vec<Mutex<Vec<(usize, Run)>>> = experiments.iter().map(|_| Mutex::default()).collect();
    let run_chain = |chain: Chain<'_>| {
        let experiment = &experiments[chain.experiment];
        let runs = follow(experiment, &chain, draw, report);
        let mut so_far = finished[chain.experiment].lock().unwrap_or_else(PoisonError::into_inner);
        so_far.extend(runs.into_iter().map(|run| (chain.solver, run)));
        if so_far.len() == experiment.solvers.len() * experiment.sizes.len() {
            let runs = std::mem::take(&mut *so_far);
            drop(so_far);
            report(Event::ExperimentEnded(chain.experiment, assemble(experiment, runs)));
        }
    };
    rayon::scope_fifo(|scope| {
        for chain in plan(experiments) {
            scope.spawn_fifo(|_| run_chain(chain));
        }
    });
}

fn plan(experiments: &[Experiment]) -> Vec<Chain<'_>> {
    let mut chains = Vec::new();
    for (index, experiment) in experiments.iter().enumerate() {
        for (solver, settings) in experiment.solvers.iter().enumerate() {
            let length = if settings.warm_start { experiment.sizes.len() } else { 1 };
            for sizes in experiment.sizes.chunks(length) {
                let cost = sizes.iter().map(|&size| experiment.family.unknowns(size)).sum();
                chains.push(Chain { experiment: index, solver, sizes, cost });
            }
        }
    }
    chains.sort_by(|a, b| b.cost.total_cmp(&a.cost));
    chains
}

fn follow(experiment: &Experiment, chain: &Chain<'_>, draw: bool, report: &dyn Fn(Event)) -> Vec<Run> {
    let solver = &experiment.solvers[chain.solver];
    let ends = [experiment.sizes.first(), experiment.sizes.last()];
    let mut coarser = None;
    let mut runs = Vec::new();
    for &size in chain.sizes {
        let job = Job { experiment, solver, size, draw: draw && ends.contains(&Some(&size)) };
        let (mut run, solution) = job.run(coarser.as_ref());
        if coarser.is_none() && !runs.is_empty() {
            run.notes.push("the coarser mesh gave no solution, so this run began from `start`".to_owned());
        }
        coarser = solution;
        runs.push(run);
        report(Event::RunEnded);
    }
    runs
}

fn assemble(experiment: &Experiment, mut runs: Vec<(usize, Run)>) -> ExperimentResult {
    runs.sort_by_key(|(solver, run)| (*solver, run.size));
    let mut runs = runs.into_iter().map(|(_, run)| run);
    let solvers = experiment.solvers.iter().map(|solver| {
        let runs: Vec<Run> = runs.by_ref().take(experiment.sizes.len()).collect();
        SolverResult {
            name: solver.name.clone(),
            method: solver.method_name.to_owned(),
            parameters: BTreeMap::new(),
            verdict: judge(&runs),
            expect: solver.expect,
            runs,
        }
    });
    ExperimentResult {
        format: FORMAT,
        version: env!("CARGO_PKG_VERSION").to_owned(),
        experiment: experiment.name.clone(),
        title: experiment.title.clone(),
        solvers: solvers.collect(),
    }
}
