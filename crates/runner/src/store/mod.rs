//! Finished work, kept on disk so that nothing is solved twice and nothing is lost.
//!
//! Each record is a file named by its [`Key`]. It appears whole or not at all, and is never changed
//! but by an equal one, so processes that share a folder need no lock.

mod key;
mod record;

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

pub(crate) use key::Key;
pub(crate) use record::{Record, RunRecord};

/// A run of this many seconds is worth waiting for the disk, so that it survives a power cut too.
const WORTH_SYNCING: f64 = 1.0;

/// The records of one experiment.
pub(crate) struct Store {
    folder: PathBuf,
}

impl Store {
    /// The store in an experiment's folder of results.
    pub(crate) fn within(results: &Path) -> Self {
        Self { folder: results.join(".runs") }
    }

    /// # Errors
    /// If there is a record, and it is damaged or cannot be read.
    pub(crate) fn load(&self, key: Key) -> Result<Option<Record>, String> {
        let path = self.path(key);
        match fs::read(&path) {
            Ok(bytes) => {
                Record::decode(&bytes, key).map(Some).ok_or(format!("{} is damaged", path.display()))
            }
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
            Err(error) => Err(format!("{} cannot be read: {error}", path.display())),
        }
    }

    pub(crate) fn save(&self, key: Key, record: &Record) -> Result<(), String> {
        let is_precious = !matches!(record, Record::Run(record) if record.run.seconds < WORTH_SYNCING);
        let bytes = record.encode(key).map_err(io::Error::from);
        let written = bytes.and_then(|bytes| write_atomically(&self.path(key), &bytes, is_precious));
        written.map_err(|error| format!("cannot store a finished run in {}: {error}", self.folder.display()))
    }

    /// Makes way for a record that another process is to write.
    pub(crate) fn discard(&self, key: Key) -> Result<(), String> {
        match fs::remove_file(self.path(key)) {
            Err(error) if error.kind() != ErrorKind::NotFound => {
                Err(format!("cannot remove {}: {error}", self.path(key).display()))
            }
            _ => Ok(()),
        }
    }

    fn path(&self, key: Key) -> PathBuf {
        self.folder.join(format!("{key}.run"))
    }
}

/// Writes a file that appears whole or not at all, and its folder if need be.
pub(crate) fn write_atomically(path: &Path, bytes: &[u8], sync: bool) -> io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // Created like any other file, since a temporary one would be readable by its owner alone.
    let mut file = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    file.write_all(bytes)?;
    if sync {
        file.as_file().sync_all()?;
    }
    file.persist(path)?;
    Ok(())
}
