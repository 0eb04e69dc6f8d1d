//! Slurm's own programs.

use std::collections::BTreeSet;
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
    // Slurm fills in no index where a path has a backslash. The task's own output is logged all the same.
    let log = folder.to_str().filter(|text| !text.contains('\\'));
    let log = log.map_or("/dev/null".to_owned(), |text| text.replace('%', "%%") + "/%a.log");
    sbatch.args(["--open-mode=append", &format!("--output={log}")]);
    sbatch.args(["--parsable", &format!("--job-name={name}"), &format!("--array=0-{}", tasks - 1)]);
    let answer = output(sbatch.arg(script).args(arguments))?;
    Ok(answer.trim().split(';').next().unwrap_or_default().to_owned())
}

/// The tasks of the jobs with these `names` that are waiting or running, by name and index.
pub(super) fn unfinished(names: &[&str]) -> Result<BTreeSet<(String, usize)>, String> {
    if names.is_empty() {
        return Ok(BTreeSet::new());
    }
    let listing = queue(&names.join(","), &["--format=%j %K"])?;
    let task = |line: &str| {
        let (name, index) = line.trim().split_once(' ')?;
        Some((name.to_owned(), index.parse().ok()?))
    };
    Ok(listing.lines().filter_map(task).collect())
}

/// How a task ended, such as `TIMEOUT` or `FAILED (signal 9)`, for as long as Slurm remembers.
pub(super) fn final_state(name: &str, index: usize) -> Option<String> {
    let listing = queue(name, &["--states=all", "--Format=ArrayTaskID,State,exit_code"]).ok()?;
    let line = listing.lines().find_map(|line| line.trim().strip_prefix(&format!("{index} ")))?;
    let mut fields = line.split_whitespace();
    let state = fields.next()?;
    // The code is that of wait(2): a signal in its low seven bits, or an exit status in its second byte.
    Some(match fields.next().and_then(|code| code.parse::<u16>().ok()).filter(|_| state == "FAILED") {
        None | Some(0) => state.to_owned(),
        Some(code) if code & 0x7f != 0 => format!("{state} (signal {})", code & 0x7f),
        Some(code) => format!("{state} (exit status {})", code >> 8),
    })
}

/// A line for each task of the jobs with these comma-separated `names`.
fn queue(names: &str, arguments: &[&str]) -> Result<String, String> {
    let mut squeue = Command::new("squeue");
    // A filter from the user's profile would hide tasks, which would then be submitted twice.
    for (variable, _) in std::env::vars_os() {
        if variable.as_encoded_bytes().starts_with(b"SQUEUE_") {
            squeue.env_remove(variable);
        }
    }
    output(squeue.args(["--noheader", "--all", "--array", &format!("--name={names}")]).args(arguments))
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
