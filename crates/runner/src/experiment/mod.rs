//! An experiment file, read and validated.

mod fingerprint;
mod mesh_file;
mod meshes;
mod solver;
mod sweep;
mod unused;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

pub(crate) use mesh_file::MeshFile;
pub(crate) use meshes::{LARGEST_SIZE, Meshes};
pub(crate) use solver::Solver;
use solver::Subject;

use crate::input::{Fault, InputError, Scope, Source, Table, Value};
use crate::kinds::{self, Family, Instance};
use crate::methods;
use crate::studies::Studies;

/// Far above any file that a person writes, and small enough to refuse at once.
const FILE_SIZE_LIMIT: u64 = 1 << 20;
/// An instance of this many unknowns is built in a moment.
pub(crate) const QUICK_TO_BUILD: f64 = 1e5;

pub(crate) struct Experiment {
    pub source: Source,
    /// The file's stem, which names its folder of results.
    pub name: String,
    pub title: String,
    /// Increasing.
    pub sizes: Vec<usize>,
    /// In a sweep, each solver once for each combination of values.
    pub solvers: Vec<Solver>,
    pub studies: Studies,
}

impl Experiment {
    /// Reads the file at `path`. `sizes` replaces its list of sizes, and lifts its `expect`s. A run
    /// that needs more than `memory` bytes is refused.
    pub(crate) fn load(path: &Path, sizes: Option<&[usize]>, memory: f64) -> Result<Self, InputError> {
        let source = Source::read(path, FILE_SIZE_LIMIT)?;
        Self::parse(&source, &source.stem()?, sizes, memory)
    }

    pub(crate) fn parse(
        source: &Source,
        name: &str,
        sizes: Option<&[usize]>,
        memory: f64,
    ) -> Result<Self, InputError> {
        Table::parse(source, |file| Self::read(source, name, file, sizes, memory))
            .map_err(|fault| fault.within(source))
    }

    fn read(
        source: &Source,
        name: &str,
        file: &Table<'_>,
        sizes: Option<&[usize]>,
        memory: f64,
    ) -> Result<Self, Fault> {
        file.allow(&[&["title", "problem", "meshes", "solvers", "sweep", "studies"]])?;
        let title = file.optional("title", Value::text)?.unwrap_or(name).to_owned();
        let problem = file.require("problem")?.table()?;
        let kind = kinds::find(&problem)?;
        let defined: Vec<Value<'_>> =
            problem.optional("define", Value::table)?.iter().flat_map(Table::values).collect();
        unused::check_misplaced(file, &defined, kind)?;
        let studies = Studies::read(file, &Scope::new(defined.clone())?)?;
        let mut experiment = Self {
            source: source.clone(),
            name: name.to_owned(),
            title,
            sizes: Vec::new(),
            solvers: Vec::new(),
            studies,
        };

        let mesh_file = MeshFile::read(file, source, kind)?;
        let combinations = sweep::combinations(file, &defined)?;
        for swept in &combinations {
            let scope = Scope::new(defined.iter().chain(swept).cloned())?;
            let parameters = swept.iter().map(|value| Ok((value.key().to_owned(), scope.number(value)?)));
            let parameters: BTreeMap<String, f64> = parameters.collect::<Result<_, Fault>>()?;
            if let Some(value) =
                swept.last().filter(|_| experiment.solvers.iter().any(|it| it.parameters == parameters))
            {
                return Err(value.fault("the sweep repeats a value"));
            }
            let meshes = Meshes::read(file, &scope, sizes, mesh_file.clone())?;
            let family: Arc<dyn Family> = (kind.read)(&problem, &scope, &meshes)?.into();
            scope.check_definitions()?;
            experiment.sizes = meshes.sizes_for(&*family, memory)?;
            let methods = methods::suited_to(kind, &mut *specimen(&*family, experiment.sizes[0])?);
            let solvers = Solver::read_all(
                file,
                &scope,
                &Subject {
                    kind,
                    methods,
                    family: &family,
                    parameters,
                    has_studies: !experiment.studies.is_empty(),
                },
            )?;
            sweep::check_runs(solvers.len(), experiment.sizes.len(), combinations.len())?;
            for mut solver in solvers {
                solver.fingerprint = fingerprint::of(file, &meshes, &solver)?;
                experiment.solvers.push(solver);
            }
        }
        unused::check_swept(file)?;

        // On a singular arc the steps can look quadratic, and only this study tells.
        let solvers = || experiment.solvers.iter();
        if solvers().any(|it| it.family.may_lack_coercivity())
            && !solvers().any(|it| it.method.starts_a_program())
        {
            experiment.studies.check_coercivity(file)?;
        }
        // Studies would run such a program again, and still not see its iterates.
        if experiment.solvers.iter().any(|solver| solver.family.brings_its_solver()) {
            experiment.studies = Studies::default();
        }
        let names: Vec<String> = experiment.solvers.iter().map(|solver| solver.name.clone()).collect();
        experiment.solvers.sort_by_key(|solver| names.iter().position(|name| *name == solver.name));
        if sizes.is_some() {
            experiment.solvers.iter_mut().for_each(|solver| solver.expect = None);
        }
        Ok(experiment)
    }
}

/// An instance that shows which methods suit the family. That on the `coarsest` mesh also finds most
/// crossed bounds and the like before anything is solved, so it is taken unless it is slow to build.
fn specimen(family: &dyn Family, coarsest: usize) -> Result<Box<dyn Instance + '_>, Fault> {
    let small = (family.unknowns(coarsest) > QUICK_TO_BUILD).then(|| family.instance(2).ok());
    small.flatten().map_or_else(|| family.instance(coarsest), Ok)
}
