//! The name under which a piece of work is stored: a hash of everything that determines its result.

use std::fmt;
use std::fs::File;
use std::io::{self, BufReader};
use std::sync::LazyLock;

use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

use crate::experiment::{Experiment, Solver};

/// The program's own bytes, since two builds of one version may well compute different things.
static BUILD: LazyLock<u128> = LazyLock::new(|| hash_of_this_program().unwrap_or(0));

fn hash_of_this_program() -> io::Result<u128> {
    let mut hasher = Xxh3Default::new();
    io::copy(&mut BufReader::with_capacity(1 << 16, File::open(std::env::current_exe()?)?), &mut hasher)?;
    Ok(hasher.digest128())
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Key(u128);

impl Key {
    pub(crate) fn of_run(experiment: &Experiment, solver: &Solver, size: usize) -> Self {
        // A warm start hands something down from every coarser mesh.
        let counts = |&&other: &&usize| other == size || (solver.warm_start && other < size);
        Self::of(solver, format_args!("run {:?}", experiment.sizes.iter().filter(counts).collect::<Vec<_>>()))
    }

    pub(crate) fn of_studies(experiment: &Experiment, solver: &Solver) -> Self {
        let Experiment { sizes, studies, .. } = experiment;
        Self::of(solver, format_args!("studies {} {sizes:?} {:?}", studies.fingerprint, solver.timeout))
    }

    /// Ties a checksum to this key.
    pub(super) fn seed(self) -> u64 {
        self.0 as u64
    }

    fn of(solver: &Solver, work: fmt::Arguments<'_>) -> Self {
        let version = env!("CARGO_PKG_VERSION");
        Self(xxh3_128(format!("{version} {:x} {} {work}", *BUILD, solver.fingerprint).as_bytes()))
    }
}

impl fmt::Display for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:032x}", self.0)
    }
}
