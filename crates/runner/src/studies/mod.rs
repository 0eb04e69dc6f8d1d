//! The studies: each measures one claim of the mesh-independence theory.
//!
//! Studies need every iterate on every mesh, and a run's record keeps only their figures. So they
//! solve again for themselves, which gives the same iterates and leaves the runs' timings alone.

mod attraction;
mod coercivity;
mod discretization_error;
mod evidence;
mod geometry;
mod iterate_gap;
mod regularity;
mod steps_to_accuracy;
mod stopping_test;
mod trend;

use std::collections::BTreeMap;

use evidence::Evidence;

use crate::experiment::{Experiment, LARGEST_SIZE, Solver};
use crate::harness::contain;
use crate::input::{Fault, Scope, Table, Value};
use crate::kinds::Family;
use crate::result::StudyResult;

const STUDIES: &[Entry] = &[
    iterate_gap::ENTRY,
    steps_to_accuracy::ENTRY,
    attraction::ENTRY,
    stopping_test::ENTRY,
    coercivity::ENTRY,
    regularity::ENTRY,
    discretization_error::ENTRY,
];

/// The stand-in may have this many times the unknowns of the finest mesh...
const STAND_IN_GROWTH: f64 = 16.5;
/// ...kept within this range: fewer cost next to nothing, and more would cost too much.
const STAND_IN_UNKNOWNS: (f64, f64) = (1.5e5, 1.2e6);

/// Gets the study's table of options, unless it is switched on by `true`.
type Reader = fn(Option<&Table<'_>>, &Scope<'_>) -> Result<Box<dyn Study>, Fault>;

struct Entry {
    name: &'static str,
    keys: &'static [&'static str],
    read: Reader,
}

trait Study: Send + Sync {
    /// # Errors
    /// Why it has no meaning here, or nothing to go on: a clause for the user.
    fn measure(&self, evidence: &Evidence<'_>) -> Result<StudyResult, String>;
}

/// The studies that an experiment file switches on.
#[derive(Default)]
pub(crate) struct Studies {
    chosen: Vec<(&'static str, Box<dyn Study>)>,
    /// The size of the mesh that stands in for the continuous problem, if the file sets it.
    reference_size: Option<usize>,
    /// What determines their results, beside the solver and the sizes.
    pub fingerprint: String,
}

impl Studies {
    pub(crate) fn read(file: &Table<'_>, scope: &Scope<'_>) -> Result<Self, Fault> {
        let Some(table) = file.optional("studies", Value::table)? else { return Ok(Self::default()) };
        table.allow(&[&STUDIES.iter().map(|entry| entry.name).collect::<Vec<_>>(), &["reference_size"]])?;
        let mut chosen = Vec::new();
        for (entry, value) in STUDIES.iter().filter_map(|entry| Some((entry, table.get(entry.name)?))) {
            let options = value.table().ok();
            match &options {
                Some(options) => options.allow(&[entry.keys])?,
                None if value.flag().map_err(|_| value.must_be("true, false or a table of options"))? => {}
                None => continue,
            }
            chosen.push((entry.name, (entry.read)(options.as_ref(), scope)?));
        }
        let reference_size = table.optional("reference_size", |size| size.count(1..=LARGEST_SIZE))?;
        Ok(Self { chosen, reference_size, fingerprint: table.canonical(&[]) })
    }

    /// Switches `coercivity` on, unless the file has had its own say on it.
    pub(crate) fn check_coercivity(&mut self, file: &Table<'_>) -> Result<(), Fault> {
        let name = coercivity::ENTRY.name;
        if file.optional("studies", Value::table)?.is_none_or(|table| table.get(name).is_none()) {
            self.chosen.push((name, Box::new(coercivity::LeastEigenvalue)));
            self.fingerprint += name;
        }
        Ok(())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.chosen.is_empty()
    }

    /// The size of the mesh that stands in for the continuous problem, beyond the `finest`.
    pub(crate) fn stand_in_size(&self, family: &dyn Family, finest: usize) -> usize {
        let affordable =
            (STAND_IN_GROWTH * family.unknowns(finest)).clamp(STAND_IN_UNKNOWNS.0, STAND_IN_UNKNOWNS.1);
        let mut candidates = [16, 8, 4, 2].map(|factor| factor * finest).into_iter();
        self.reference_size.or(candidates.find(|&size| family.unknowns(size) <= affordable)).unwrap_or(finest)
    }

    /// Carries out each study for one solver of `experiment`. One that fails says so in its finding.
    pub(crate) fn carry_out(
        &self,
        experiment: &Experiment,
        solver: &Solver,
    ) -> BTreeMap<String, StudyResult> {
        let _span = tracing::info_span!("studies").entered();
        let evidence = Evidence::gather(experiment, solver);
        let measure = |(name, study): &(&str, Box<dyn Study>)| {
            let measured = evidence.check().and_then(|()| contain(|| study.measure(&evidence))?);
            let not_measured =
                |why| StudyResult { finding: format!("Not measured: {why}."), ..StudyResult::default() };
            ((*name).to_owned(), measured.unwrap_or_else(not_measured))
        };
        self.chosen.iter().map(measure).collect()
    }
}
