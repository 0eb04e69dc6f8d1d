//! An experiment file, read and validated.

mod meshes;
mod solver;

use std::path::Path;

pub(crate) use meshes::{LARGEST_SIZE, Meshes};
pub(crate) use solver::Solver;

use crate::input::{Fault, InputError, Scope, Source, Table};
use crate::kinds::{self, Family};

/// Far above any file that a person writes, and small enough to refuse at once.
const FILE_SIZE_LIMIT: u64 = 1 << 20;

pub(crate) struct Experiment {
    pub source: Source,
    /// The file's stem, which names its folder of results.
    pub name: String,
    pub title: String,
    /// Increasing.
    pub sizes: Vec<usize>,
    pub family: Box<dyn Family>,
    pub solvers: Vec<Solver>,
}

impl Experiment {
    /// Reads the file at `path`. `sizes` replaces its list of sizes, and lifts its `expect`s.
    pub(crate) fn load(path: &Path, sizes: Option<&[usize]>) -> Result<Self, InputError> {
        let source = Source::read(path, FILE_SIZE_LIMIT)?;
        // The stem of "...toml" would lead out of the output folder.
        match path
            .file_stem()
            .map(|stem| stem.to_string_lossy())
            .filter(|stem| !matches!(&**stem, "." | ".."))
        {
            Some(name) => Self::parse(&source, &name, sizes),
            None => Err(Fault::new("this name cannot serve as a folder of results").within(&source)),
        }
    }

    pub(crate) fn parse(source: &Source, name: &str, sizes: Option<&[usize]>) -> Result<Self, InputError> {
        Table::parse(source, |file| Self::read(source, name, file, sizes))
            .map_err(|fault| fault.within(source))
    }

    fn read(source: &Source, name: &str, file: &Table<'_>, sizes: Option<&[usize]>) -> Result<Self, Fault> {
        file.allow(&[&["title", "problem", "meshes", "solvers"]])?;
        let title = file.optional("title", |title| title.text())?.unwrap_or(name).to_owned();
        let problem = file.require("problem")?.table()?;
        let kind = kinds::find(&problem)?;
        let definitions = problem.optional("define", |define| define.table())?;
        let scope = Scope::new(definitions.iter().flat_map(Table::values))?;

        let meshes = Meshes::read(file, &scope, sizes)?;
        let family = (kind.read)(&problem, &scope, &meshes)?;
        scope.check_definitions()?;
        let mut solvers = Solver::read_all(file, &scope, kind)?;
        if sizes.is_some() {
            solvers.iter_mut().for_each(|solver| solver.expect = None);
        }

        let sizes = meshes.sizes_for(&*family)?;
        // Crossed bounds and the like show only on a mesh; the coarsest finds most of them early.
        family.instance(sizes[0])?;
        Ok(Self { source: source.clone(), name: name.to_owned(), title, sizes, family, solvers })
    }
}
