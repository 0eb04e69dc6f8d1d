//! `meshwise run`: read, solve, analyse, write.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use clap::builder::RangedU64ValueParser;
use clap::{ArgAction, Args};
use indicatif::{ProgressBar, ProgressStyle};
use tracing::Level;

use super::{Outcome, console, files};
use crate::experiment::{Experiment, LARGEST_SIZE};
use crate::harness::{self, Event};
use crate::input::{Fault, suggest};
use crate::output;
use crate::result::ExperimentResult;

const MOST_JOBS: u64 = 1024;

#[derive(Args)]
pub(super) struct Options {
    /// Experiment files, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Where to write; each experiment gets a folder named after its file
    #[arg(long, value_name = "DIR", default_value = "results")]
    out: PathBuf,
    /// Solve on these sizes instead, and do not enforce `expect`
    #[arg(long, value_name = "N,N,...", value_delimiter = ',', value_parser = parse_size)]
    sizes: Option<Vec<usize>>,
    /// Run only this solver; may be repeated
    #[arg(long = "solver", value_name = "NAME")]
    solvers: Vec<String>,
    /// The number of threads in all [default: one for each core]
    #[arg(long, short, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MOST_JOBS))]
    jobs: Option<usize>,
    /// Write tables only
    #[arg(long)]
    no_plots: bool,
    /// Let experiment files start the programs that they name
    #[arg(long)]
    allow_exec: bool,
    /// Log each iteration on stderr; twice for the methods' internals
    #[arg(short, long, action = ArgAction::Count)]
    verbose: u8,
}

fn parse_size(text: &str) -> Result<usize, String> {
    let size = text.trim().parse().ok().filter(|size| (1..=LARGEST_SIZE).contains(size));
    size.ok_or_else(|| format!("a size is a whole number from 1 to {LARGEST_SIZE}"))
}

pub(super) fn run(options: &Options) -> Outcome {
    try_run(options).unwrap_or_else(console::refuse)
}

fn try_run(options: &Options) -> Result<Outcome, Fault> {
    let sizes = options.sizes.as_deref().unwrap_or_default();
    if let Some(index) = (1..sizes.len()).find(|&index| sizes[..index].contains(&sizes[index])) {
        return Err(Fault::new(format!("the size {} is repeated in --sizes", sizes[index])));
    }
    let (mut experiments, loading) = files::load(&options.paths, options.sizes.as_deref());
    if experiments.is_empty() {
        return Ok(loading);
    }
    select_solvers(&mut experiments, &options.solvers)?;
    let starts_a_program =
        |it: &&Experiment| it.solvers.iter().any(|solver| solver.method.starts_a_program());
    if let Some(experiment) = experiments.iter().find(starts_a_program).filter(|_| !options.allow_exec) {
        let help = "read its `command`, and if you trust it, add --allow-exec".to_owned();
        return Err(
            Fault::new(format!("{} would start another program", experiment.source.name())).help(help)
        );
    }
    prepare_folders(&experiments, options)?;

    if options.verbose > 0 {
        let level = if options.verbose == 1 { Level::INFO } else { Level::DEBUG };
        tracing_subscriber::fmt().with_max_level(level).with_target(false).with_writer(io::stderr).init();
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(options.jobs.unwrap_or(0))
        .build()
        .map_err(|error| Fault::new(format!("cannot start the threads: {error}")))?;
    let progress = progress_bar(&experiments, options);
    let printer =
        Mutex::new(Printer { waiting: BTreeMap::new(), next: 0, faults: Vec::new(), outcome: loading });
    pool.install(|| {
        harness::run_all(&experiments, !options.no_plots, &|event| match event {
            Event::RunEnded => progress.inc(1),
            Event::ExperimentEnded(index, result) => {
                let folder = options.out.join(&result.experiment);
                let written = output::write(&result, &folder, !options.no_plots).map(|()| folder);
                let mut printer = printer.lock().unwrap_or_else(PoisonError::into_inner);
                progress.suspend(|| printer.accept(index, result, written));
            }
        });
    });
    progress.finish_and_clear();
    Ok(printer.into_inner().unwrap_or_else(PoisonError::into_inner).finish(loading))
}

/// Keeps the solvers named, and the experiments that have one of them.
fn select_solvers(experiments: &mut Vec<Experiment>, names: &[String]) -> Result<(), Fault> {
    if names.is_empty() {
        return Ok(());
    }
    let mut known: Vec<&str> =
        experiments.iter().flat_map(|it| &it.solvers).map(|solver| &*solver.name).collect();
    known.sort_unstable();
    known.dedup();
    if let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) {
        return Err(Fault::new(format!("there is no solver named `{name}`")).help(suggest(name, &known)));
    }
    experiments.retain_mut(|experiment| {
        experiment.solvers.retain(|solver| names.contains(&solver.name));
        !experiment.solvers.is_empty()
    });
    Ok(())
}

/// Finds out before solving, not after, that results would have nowhere to go.
fn prepare_folders(experiments: &[Experiment], options: &Options) -> Result<(), Fault> {
    // Some file systems ignore letter case.
    let mut owners = BTreeMap::new();
    for experiment in experiments {
        if let Some(other) = owners.insert(experiment.name.to_lowercase(), experiment.source.name()) {
            let (this, folder) = (experiment.source.name(), options.out.join(&experiment.name));
            return Err(Fault::new(format!("{other} and {this} would both write to {}", folder.display()))
                .help("rename one, or run them with different --out".to_owned()));
        }
    }
    experiments.iter().map(|experiment| options.out.join(&experiment.name)).try_for_each(|folder| {
        std::fs::create_dir_all(&folder)
            .map_err(|error| Fault::new(format!("cannot create {}: {error}", folder.display())))
    })
}

/// Drawn only where stderr is a terminal, and the log is not using it.
fn progress_bar(experiments: &[Experiment], options: &Options) -> ProgressBar {
    if options.verbose > 0 {
        return ProgressBar::hidden();
    }
    let runs: usize = experiments.iter().map(|it| it.solvers.len() * it.sizes.len()).sum();
    let style = ProgressStyle::with_template("{bar:30} {pos} of {len} runs, {elapsed}");
    let bar =
        ProgressBar::new(runs as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    if !bar.is_hidden() {
        bar.enable_steady_tick(std::time::Duration::from_millis(250));
    }
    bar
}

/// Prints the reports in the order of the files, whichever finishes first.
struct Printer {
    waiting: BTreeMap<usize, (ExperimentResult, Result<PathBuf, output::Error>)>,
    next: usize,
    faults: Vec<String>,
    outcome: Outcome,
}

impl Printer {
    fn accept(&mut self, index: usize, result: ExperimentResult, written: Result<PathBuf, output::Error>) {
        self.waiting.insert(index, (result, written));
        while let Some((result, written)) = self.waiting.remove(&self.next) {
            self.next += 1;
            let shown = console::print(&output::report(&result));
            let stored = match written {
                Ok(folder) => console::print(&format!(
                    "\nWritten to {}\n\n",
                    folder.display().to_string().escape_debug()
                )),
                Err(error) => console::refuse(Fault::new(error)),
            };
            self.outcome = self.outcome.max(shown).max(stored);
            for solver in &result.solvers {
                let (experiment, name) = (result.experiment.escape_debug(), solver.name.escape_debug());
                self.faults
                    .extend(solver.faults().iter().map(|fault| format!("{experiment}, {name}: {fault}\n")));
            }
        }
    }

    /// Repeats what went wrong, which by now may have scrolled away.
    fn finish(self, loading: Outcome) -> Outcome {
        console::warn(&self.faults.concat());
        if loading == Outcome::BadInput {
            console::warn("Some input was refused and has not been run; see the top of this output.\n");
        }
        self.outcome.max(if self.faults.is_empty() { Outcome::Success } else { Outcome::Unmet })
    }
}
