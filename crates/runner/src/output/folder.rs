//! An output folder: files appear whole or not at all, and only Meshwise's own are ever removed.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, io, process};

use super::Error;

/// Lists the tables and plots of the latest run, so that the next one knows what is its own.
const MANIFEST: &str = ".meshwise-files";

pub(super) struct Folder {
    path: PathBuf,
}

impl Folder {
    pub(super) fn create(path: &Path) -> Result<Self, Error> {
        let path = path.to_owned();
        match fs::create_dir_all(&path) {
            Ok(()) => Ok(Self { path }),
            Err(cause) => Err(Error { action: "create the folder", path, cause }),
        }
    }

    /// Writes a temporary file, and renames it once it is complete.
    pub(super) fn write(
        &self,
        name: &str,
        content: impl FnOnce() -> io::Result<Vec<u8>>,
    ) -> Result<(), Error> {
        static WRITTEN: AtomicUsize = AtomicUsize::new(0);
        let serial = WRITTEN.fetch_add(1, Ordering::Relaxed);
        let temporary = self.path.join(format!(".{name}.{}-{serial}.tmp", process::id()));
        let path = self.path.join(name);
        let written = content().and_then(|bytes| fs::write(&temporary, bytes));
        written.and_then(|()| fs::rename(&temporary, &path)).map_err(|cause| {
            // The first failure is the one to report; the temporary file may not even exist.
            fs::remove_file(&temporary).ok();
            Error { action: "write", path, cause }
        })
    }

    /// Removes the tables and plots of the previous run, and records the `names` of those to come.
    ///
    /// Even those that will be rewritten go, so that an interruption leaves no old plot beside new results.
    pub(super) fn replace_contents(&self, names: BTreeSet<&str>) -> Result<(), Error> {
        let previous = fs::read_to_string(self.path.join(MANIFEST)).unwrap_or_default();
        for path in previous.lines().filter(|name| is_ours(name)).map(|name| self.path.join(name)) {
            match fs::remove_file(&path) {
                Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                    return Err(Error { action: "remove the outdated", path, cause });
                }
                _ => {}
            }
        }
        self.write(MANIFEST, || Ok(names.iter().flat_map(|name| name.bytes().chain([b'\n'])).collect()))
    }
}

/// Whether Meshwise could have made this name; a damaged manifest must not reach other files.
fn is_ours(name: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(stem, extension)| {
        ["csv", "png"].contains(&extension)
            && stem.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_'))
    })
}
