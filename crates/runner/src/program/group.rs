//! A program together with all that it starts, none of which outlives the run or Meshwise.
//!
//! The program leads a process group. A guard process outside that group, and outside Meshwise's, kills
//! the group once its standard input closes. The system closes it however Meshwise ends, so this holds
//! under Ctrl-C and SIGTERM without a signal handler, and under SIGKILL, which no handler would see.

use std::io::{self, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

/// Reads the group's number, then signals to pass on. No text of the user's reaches this script.
#[cfg(unix)]
const GUARD: &str = r#"trap '' HUP INT TERM
read -r group || exit
while read -r signal; do kill -s "$signal" -- "-$group"; done
kill -s KILL -- "-$group""#;

/// The time to obey SIGTERM, which lets a launcher such as `mpirun` take its own children down.
const GRACE: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(2);

pub(super) struct Group {
    pub leader: Child,
    guard: Option<Child>,
}

impl Group {
    pub(super) fn start(command: &mut Command) -> io::Result<Self> {
        let mut guard = guard(command)?;
        match command.spawn() {
            Ok(leader) => {
                let mut group = Self { leader, guard };
                group.tell(&group.leader.id().to_string());
                Ok(group)
            }
            Err(error) => {
                dismiss(&mut guard);
                Err(error)
            }
        }
    }

    /// How the program has ended, if it does within `patience`. What it leaves behind is then killed.
    pub(super) fn exit_within(&mut self, patience: Duration) -> Option<ExitStatus> {
        let clock = Instant::now();
        loop {
            if let Ok(Some(status)) = self.leader.try_wait() {
                dismiss(&mut self.guard);
                return Some(status);
            }
            if clock.elapsed() >= patience {
                return None;
            }
            sleep(POLL);
        }
    }

    pub(super) fn end(&mut self) {
        if self.guard.is_some() {
            self.tell("TERM");
            self.exit_within(GRACE);
        }
        dismiss(&mut self.guard);
        // These fail only if the program is gone, which is the aim.
        self.leader.kill().ok();
        self.leader.wait().ok();
    }

    fn tell(&mut self, line: &str) {
        if let Some(orders) = self.guard.as_mut().and_then(|guard| guard.stdin.as_mut()) {
            // If somebody has killed the guard, `end` still kills the program itself.
            orders.write_all(format!("{line}\n").as_bytes()).ok();
        }
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.end();
    }
}

/// Waiting closes the guard's input, upon which it kills the group and exits.
fn dismiss(guard: &mut Option<Child>) {
    if let Some(mut guard) = guard.take() {
        guard.wait().ok();
    }
}

#[cfg(unix)]
fn guard(program: &mut Command) -> io::Result<Option<Child>> {
    use std::os::unix::process::CommandExt;
    program.process_group(0);
    let mut guard = Command::new("/bin/sh");
    guard.args(["-c", GUARD]).env_clear().process_group(0);
    let started = guard.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
    started.map(Some).map_err(|error| io::Error::other(format!("/bin/sh, which is to guard it: {error}")))
}

/// Without process groups only the program itself can be ended.
#[cfg(not(unix))]
fn guard(_: &mut Command) -> io::Result<Option<Child>> {
    Ok(None)
}
