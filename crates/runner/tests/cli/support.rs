//! Runs the binary in a scratch folder, and reads what it wrote.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub(crate) fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// The text of a file in experiments/.
pub(crate) fn experiment(name: &str) -> String {
    fs::read_to_string(repository(&format!("experiments/{name}.toml"))).unwrap()
}

/// `text` with `from` replaced, which must occur in it.
pub(crate) fn edit(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "`{from}` is not in the file");
    text.replacen(from, to, 1)
}

pub(crate) fn reference_values() -> Value {
    serde_json::from_slice(&fs::read(repository("testdata/reference-values.json")).unwrap()).unwrap()
}

pub(crate) struct Folder(TempDir);

pub(crate) struct Finished {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder that holds `text` as problem.toml.
    pub(crate) fn with(text: &str) -> Self {
        let folder = Self::new();
        folder.write("problem.toml", text);
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    /// The binary with `arguments`, which are split at spaces. Programs in bin/ come first on its path.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let path =
            std::env::join_paths([self.path("bin")].into_iter().chain(std::env::split_paths(&inherited)));
        let mut command = Command::new(env!("CARGO_BIN_EXE_meshwise"));
        command.current_dir(self.0.path()).env("PATH", path.unwrap()).args(arguments.split_whitespace());
        command
    }

    pub(crate) fn meshwise(&self, arguments: &str) -> Finished {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let (stdout, stderr) = (text(output.stdout), text(output.stderr));
        assert!(!stderr.contains("panicked"), "{stderr}");
        Finished { status: output.status.code().unwrap(), stdout, stderr }
    }

    pub(crate) fn result(&self, name: &str) -> Value {
        serde_json::from_slice(&fs::read(self.path(&format!("results/{name}/result.json"))).unwrap()).unwrap()
    }
}

impl Finished {
    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn says(self, phrase: &str) -> Self {
        assert!(self.stdout.contains(phrase), "`{phrase}` is not in:\n{}", self.stdout);
        self
    }

    #[track_caller]
    pub(crate) fn complains(self, phrase: &str) -> Self {
        assert!(self.stderr.contains(phrase), "`{phrase}` is not in:\n{}", self.stderr);
        self
    }
}

/// Runs `text` with `options` and without plots, and gives result.json. The exit status must be `status`.
#[track_caller]
pub(crate) fn run(text: &str, options: &str, status: i32) -> Value {
    let folder = Folder::with(text);
    folder.meshwise(&format!("run problem.toml --no-plots {options}")).exits(status);
    folder.result("problem")
}

/// The runs of the solver with this name.
pub(crate) fn runs<'a>(result: &'a Value, solver: &str) -> &'a [Value] {
    self::solver(result, solver)["runs"].as_array().unwrap()
}

pub(crate) fn solver<'a>(result: &'a Value, name: &str) -> &'a Value {
    result["solvers"].as_array().unwrap().iter().find(|solver| solver["name"] == name).unwrap()
}

/// The number under `key` in each of `items`.
pub(crate) fn column(items: &[Value], key: &str) -> Vec<f64> {
    items.iter().map(|item| item[key].as_f64().unwrap_or_else(|| panic!("no {key} in {item}"))).collect()
}

/// The largest of `values` less the least.
pub(crate) fn spread(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN, f64::max) - values.iter().copied().fold(f64::MAX, f64::min)
}

/// Asserts that every run of `result` has the objective that the reference gives for experiment `name`.
#[track_caller]
pub(crate) fn assert_reference_objectives(result: &Value, name: &str, tolerance: f64) {
    let references = &reference_values()["objectives"][name];
    for run in
        result["solvers"].as_array().unwrap().iter().flat_map(|solver| solver["runs"].as_array().unwrap())
    {
        let (found, size) = (run["objective"].as_f64().unwrap(), run["size"].to_string());
        let reference = references[&size].as_f64().unwrap();
        assert_eq!(run["status"], "converged");
        assert!((found / reference - 1.0).abs() <= tolerance, "{name} at {size}: {found}, not {reference}");
    }
}

/// What must be the same whenever an experiment is run.
pub(crate) fn without_seconds(mut result: Value) -> Value {
    for solver in result["solvers"].as_array_mut().unwrap() {
        solver["runs"].as_array_mut().unwrap().iter_mut().for_each(|run| run["seconds"] = Value::Null);
    }
    result
}
