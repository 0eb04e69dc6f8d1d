//! Spreads the work of all experiments over the threads, largest first.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::solve::Job;
use crate::analysis::{explain, judge};
use crate::experiment::{Experiment, Solver};
use crate::result::{ExperimentResult, FORMAT, Run, SolverResult, StudyResult};

/// Studies solve on every mesh again, and on a far finer one: roughly this many times the work.
const COST_OF_STUDIES: f64 = 16.0;

/// What [`run_all`] reports, from its worker threads.
pub(crate) enum Event {
    RunEnded,
    /// All work on the experiment with this index has ended.
    ExperimentEnded(usize, ExperimentResult),
}

/// Work that depends on no other.
struct Task<'a> {
    experiment: usize,
    solver: usize,
    work: Work<'a>,
    cost: f64,
}

enum Work<'a> {
    /// One mesh, or all meshes of a warm-started solver in turn.
    Runs(&'a [usize]),
    Studies,
}

/// What the tasks of one experiment have delivered so far, solver by solver.
struct Harvest {
    outstanding: usize,
    solvers: Vec<(Vec<Run>, BTreeMap<String, StudyResult>)>,
}

/// Solves everything on the current rayon pool. Each run is sequential in itself, so the numbers are
/// the same for any number of threads.
pub(crate) fn run_all(experiments: &[Experiment], draw: bool, report: &(dyn Fn(Event) + Sync)) {
    let tasks = plan(experiments);
    let harvest_of = |(index, experiment): (usize, &Experiment)| {
        let outstanding = tasks.iter().filter(|task| task.experiment == index).count();
        Mutex::new(Harvest { outstanding, solvers: vec![Default::default(); experiment.solvers.len()] })
    };
    let harvests: Vec<Mutex<Harvest>> = experiments.iter().enumerate().map(harvest_of).collect();

    let carry_out = |task: &Task<'_>| {
        let experiment = &experiments[task.experiment];
        let solver = &experiment.solvers[task.solver];
        let (runs, studies) = match task.work {
            Work::Runs(sizes) => (follow(experiment, solver, sizes, draw, report), BTreeMap::new()),
            Work::Studies => (Vec::new(), experiment.studies.carry_out(experiment, solver)),
        };
        let mut harvest = harvests[task.experiment].lock().unwrap_or_else(PoisonError::into_inner);
        harvest.solvers[task.solver].0.extend(runs);
        harvest.solvers[task.solver].1.extend(studies);
        harvest.outstanding -= 1;
        if harvest.outstanding == 0 {
            let solvers = std::mem::take(&mut harvest.solvers);
            drop(harvest);
            report(Event::ExperimentEnded(task.experiment, assemble(experiment, solvers)));
        }
    };
    rayon::scope_fifo(|scope| tasks.iter().for_each(|task| scope.spawn_fifo(|_| carry_out(task))));
}

fn plan(experiments: &[Experiment]) -> Vec<Task<'_>> {
    let mut tasks = Vec::new();
    for (index, experiment) in experiments.iter().enumerate() {
        for (number, solver) in experiment.solvers.iter().enumerate() {
            let cost = |sizes: &[usize]| sizes.iter().map(|&size| solver.family.unknowns(size)).sum::<f64>();
            let task = |work, cost| Task { experiment: index, solver: number, work, cost };
            let chain = if solver.warm_start { experiment.sizes.len() } else { 1 };
            tasks.extend(experiment.sizes.chunks(chain).map(|sizes| task(Work::Runs(sizes), cost(sizes))));
            if !experiment.studies.is_empty() {
                tasks.push(task(Work::Studies, COST_OF_STUDIES * cost(&experiment.sizes)));
            }
        }
    }
    tasks.sort_by(|a, b| b.cost.total_cmp(&a.cost));
    tasks
}

/// Solves on `sizes` in turn, each from the solution on the one before.
fn follow(
    experiment: &Experiment,
    solver: &Solver,
    sizes: &[usize],
    draw: bool,
    report: &dyn Fn(Event),
) -> Vec<Run> {
    let ends = [experiment.sizes.first(), experiment.sizes.last()];
    let mut coarser = None;
    let mut runs = Vec::new();
    for size in sizes {
        let solved = Job { experiment, solver, size: *size, draw: draw && ends.contains(&Some(size)) }
            .run(coarser.as_ref());
        runs.push(coarser.insert(solved).run.clone());
        report(Event::RunEnded);
    }
    runs
}

fn assemble(
    experiment: &Experiment,
    harvest: Vec<(Vec<Run>, BTreeMap<String, StudyResult>)>,
) -> ExperimentResult {
    let solvers = experiment.solvers.iter().zip(harvest).map(|(solver, (mut runs, studies))| {
        runs.sort_by_key(|run| run.size);
        let mut verdict = judge(&runs);
        explain(&mut verdict, &runs, &studies);
        SolverResult {
            name: solver.name.clone(),
            method: solver.method_name.to_owned(),
            parameters: solver.parameters.clone(),
            verdict,
            expect: solver.expect,
            runs,
            studies,
        }
    });
    ExperimentResult {
        source: String::new(),
        command: Vec::new(),
        format: FORMAT,
        version: env!("CARGO_PKG_VERSION").to_owned(),
        experiment: experiment.name.clone(),
        title: experiment.title.clone(),
        solvers: solvers.collect(),
    }
}
