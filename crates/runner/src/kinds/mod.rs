//! The kinds of problem. Each reads its keys into a family, which gives one instance for each size.

mod composite;
mod domain;
mod elliptic_control;
mod external;
mod heat_control;
mod ode_control;
mod probe;
mod sites;
mod snapshots;
mod unknown;
mod variational;

use meshwise_solvers::bounded::{self, BoundedProblem};
use meshwise_solvers::composite::CompositeProblem;
use meshwise_solvers::newton::Inequality;
use meshwise_solvers::{Coercivity, TaylorTest, sqp};

use crate::experiment::Meshes;
use crate::input::{Fault, Scope, Table};
use crate::pictures::Sitting;
use crate::result::Snapshot;
use crate::result::picture::Picture;
use crate::space::Space;

pub(crate) const KINDS: &[&Kind] = &[
    &ode_control::KIND,
    &elliptic_control::KIND,
    &heat_control::KIND,
    &variational::KIND,
    &composite::KIND,
    &external::KIND,
];

type Reader = for<'a> fn(&Table<'a>, &Scope<'a>, &Meshes) -> Result<Box<dyn Family>, Fault>;

pub(crate) struct Kind {
    pub name: &'static str,
    /// The keys of `[problem]`, beside `kind` and `define`.
    pub keys: &'static [&'static str],
    pub read: Reader,
    /// What `meshwise new` prints.
    pub template: &'static str,
}

/// A problem on all of its meshes.
pub(crate) trait Family: Send + Sync {
    fn instance(&self, size: usize) -> Result<Box<dyn Instance + '_>, Fault>;

    /// The largest cell width at `size`, known even where no instance can be built.
    fn h(&self, size: usize) -> f64;

    /// Roughly how many numbers a solve at `size` works on, states included.
    fn unknowns(&self, size: usize) -> f64;

    /// The most memory that a solve holds for each of those, measured and rounded up.
    fn bytes_per_unknown(&self) -> f64 {
        0.0
    }

    /// Whether its form alone puts the hypothesis of the theory in doubt, as a control does that enters linearly.
    fn may_lack_coercivity(&self) -> bool {
        false
    }

    fn has_mesh(&self) -> bool {
        true
    }

    /// Whether a program holds the problem and solves it, so that no method of ours can.
    fn brings_its_solver(&self) -> bool {
        false
    }
}

/// A problem on one mesh. It offers itself to the methods in each form that it has.
pub(crate) trait Instance {
    /// Where the unknowns live.
    fn space(&self) -> &Space;

    fn start(&self) -> &[f64];

    /// Tests of the derivatives near the start, each with the name of what is tested.
    fn taylor_tests(&mut self) -> Vec<(&'static str, TaylorTest)>;

    /// Where a formula is NaN or infinite at the start. It is slow, and for a start that has failed.
    fn start_fault(&mut self) -> Option<Fault> {
        None
    }

    fn pictures(&mut self, sitting: &Sitting<'_>) -> Vec<Picture>;

    /// The names of the unknowns, where they are single numbers and not a function.
    fn names(&self) -> &[String] {
        &[]
    }

    /// The solution in full, for export.
    fn snapshot(&self, _sitting: &Sitting<'_>) -> Option<Snapshot> {
        None
    }

    /// The known solution, where the file gives all of it.
    fn exact(&self) -> Option<Vec<f64>> {
        None
    }

    /// The least eigenvalue in L² of the reduced Hessian at `solution`, for a control problem.
    fn coercivity(&mut self, solution: &[f64]) -> Option<Coercivity> {
        self.as_bounded_problem().map(|problem| bounded::coercivity(problem, solution))
    }

    fn as_control_problem(&self) -> Option<&dyn sqp::ControlProblem> {
        None
    }

    fn as_bounded_problem(&mut self) -> Option<&mut dyn BoundedProblem> {
        None
    }

    fn as_inequality(&mut self) -> Option<&mut dyn Inequality> {
        None
    }

    fn as_composite_problem(&mut self) -> Option<&mut dyn CompositeProblem> {
        None
    }
}

/// The kind that `problem` names, if its other keys belong to that kind.
pub(crate) fn find(problem: &Table<'_>) -> Result<&'static Kind, Fault> {
    let choices: Vec<_> = KINDS.iter().map(|&kind| (kind.name, kind)).collect();
    let kind = problem.require("kind")?.choice(&choices)?;
    problem.allow(&[&["kind", "define"], kind.keys])?;
    Ok(kind)
}

/// The largest cell width of `interval` cut into `size` graded cells: that of the first or the last.
fn largest_width(interval: [f64; 2], size: usize, grading: f64) -> f64 {
    let (length, fraction) = (interval[1] - interval[0], 1.0 / size as f64);
    if grading == 1.0 {
        length / size as f64
    } else {
        length * fraction.powf(grading).max(1.0 - (1.0 - fraction).powf(grading))
    }
}
