//! Tables, plots and files, made from the result types alone.
//!
//! What is shown is kept apart from how: `tables`, `section` and `figures` turn results into
//! format-neutral descriptions, and each format is one module that renders those.

mod chart;
mod figures;
mod folder;
mod growth;
mod names;
mod section;
mod studies;
mod summary;
mod table;
mod tables;
mod terminal;
#[cfg(test)]
mod tests;

use std::io;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::result::ExperimentResult;
use figures::Plots;
use folder::Folder;
pub(crate) use terminal::report;

/// A file or folder of the output could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action} {}: {cause}", path.display())]
pub(crate) struct Error {
    action: &'static str,
    path: PathBuf,
    cause: io::Error,
}

/// Writes `result.json`, `summary.md`, the CSV tables and, if asked, the plots into `folder`.
pub(crate) fn write(result: &ExperimentResult, folder: &Path, plots: bool) -> Result<(), Error> {
    let folder = Folder::create(folder)?;
    folder.write("result.json", || Ok((serde_json::to_string_pretty(result)? + "\n").into_bytes()))?;

    let plots = if plots { Plots::of(result) } else { Plots::default() };
    let tables = tables::files(result);
    let names = tables.iter().map(|(name, _)| name).chain(plots.all().map(|plot| &plot.file));
    folder.replace_contents(names.map(String::as_str).collect())?;

    folder.write("summary.md", || Ok(summary::markdown(result, &plots).into_bytes()))?;
    for (name, table) in &tables {
        folder.write(name, || table::csv::render(table))?;
    }
    let plots: Vec<_> = plots.all().collect();
    plots.par_iter().try_for_each(|plot| folder.write(&plot.file, || chart::png(&plot.chart)))
}
