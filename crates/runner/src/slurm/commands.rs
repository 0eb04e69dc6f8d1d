//! Slurm's own programs.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};

use super::Options;

/// Slurm's own default, for where its configuration cannot be read.
const USUAL_ARRAY_LIMIT: usize = 1001;

/// The most tasks in one job array.
pub(super) fn array_limit() -> usize {
    let configuration = output(Command::new("scontrol").args(["show", "config"])).unwrap_or_default();
    let setting = |name: &str| {
        let (_, after) = configuration.split_once(name)?;
        after.trim_start_matches([' ', '=']).split([',', '\n']).next()?.trim().parse::<usize>().ok()
    };
    let limits = [setting("MaxArraySize").or(Some(USUAL_ARRAY_LIMIT)), setting("max_array_tasks")];
    limits.into_iter().flatten().min().unwrap_or(1).max(1)
}

/// Submits `script` with `arguments` as an array of `tasks`, which log into `folder`. Gives the job's number.
pub(super) fn submit(
    name: &str,
    tasks: usize,
    folder: &Path,
    script: &Path,
    arguments: &[&Path],
    options: &Options,
) -> Result<String, String> {
    let mut sbatch = Command::new("sbatch");
    let given = [("partition", &options.partition), ("time", &options.time), ("mem", &options.mem)];
    sbatch.args(given.into_iter().filter_map(|(flag, value)| Some(format!("--{flag}={}", value.as_ref()?))));
    // The user's arguments come first, so that they cannot undo those by which the tasks are found again.
    sbatch.args(&options.extra);
    let mut log = OsString::from("--output=");
    log.push(folder.to_str().map_or(folder.into(), |text| OsString::from(text.replace('%', "%%"))));
    log.push("/%a.log");
    sbatch.args(["--parsable", &format!("--job-name={name}"), &format!("--array=0-{}", tasks - 1)]);
    let answer = output(sbatch.arg(log).arg(script).args(arguments))?;
    Ok(answer.trim().split(';').next().unwrap_or_default().to_owned())
}

/// The tasks of the jobs with these `names` that are waiting or running, by name and index.
pub(super) fn unfinished(names: &[&str]) -> Result<BTreeSet<(String, usize)>, String> {
    if names.is_empty() {
        return Ok(BTreeSet::new());
    }
    let filter = format!("--name={}", names.join(","));
    let listing =
        output(Command::new("squeue").args(["--noheader", "--all", "--array", "--format=%j %K", &filter]))?;
    let task = |line: &str| {
        let (name, index) = line.trim().split_once(' ')?;
        Some((name.to_owned(), index.parse().ok()?))
    };
    Ok(listing.lines().filter_map(task).collect())
}

/// How a task ended, such as `CANCELLED` or `TIMEOUT`, for as long as Slurm remembers.
pub(super) fn final_state(name: &str, index: usize) -> Option<String> {
    let arguments =
        ["--noheader", "--all", "--array", "--states=all", "--format=%K %T", &format!("--name={name}")];
    let listing = output(Command::new("squeue").args(arguments)).ok()?;
    listing.lines().find_map(|line| Some(line.trim().strip_prefix(&format!("{index} "))?.to_owned()))
}

fn output(command: &mut Command) -> Result<String, String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command
        .stdin(Stdio::null())
        .output()
        .map_err(|error| format!("cannot start Slurm's {program}: {error}"))?;
    if output.status.success() {
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    } else {
        Err(format!(
            "{program} failed: {}",
            String::from_utf8_lossy(&output.stderr).trim().replace('\n', "; ")
        ))
    }
}
