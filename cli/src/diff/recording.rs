//! One run of a program, whose frames the driver saves into a folder.
//!
//! The program gets a process group of its own, so that ending a wrapper script ends what the script started.

use std::{
    ffi::OsString,
    fmt,
    os::unix::process::CommandExt,
    path::PathBuf,
    process::{Child, Stdio},
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use tempfile::TempDir;

use crate::{launch::Launch, picture::Picture};

const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// How long a program may take to end after it is asked to.
const GRACE: Duration = Duration::from_secs(2);

/// The terminal's signals miss the program's group, so we must live to end it.
static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

extern "C" fn note_interruption(_: libc::c_int) {
    IS_INTERRUPTED.store(true, Ordering::Relaxed);
}

/// What sets one run apart from the other.
pub struct Side {
    pub name: &'static str,
    pub variables: Vec<(&'static str, OsString)>,
}

impl fmt::Display for Side {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}:{}", self.name, if self.variables.is_empty() { " the defaults" } else { "" })?;
        self.variables.iter().try_for_each(|(name, value)| write!(formatter, " {name}={}", value.display()))
    }
}

pub struct Recording {
    /// `None` once it has ended.
    program: Option<Child>,
    ending: String,
    frames: u32,
    timeout: Duration,
    folder: TempDir,
    _launch: Launch,
}

impl Recording {
    pub fn start(program: &[OsString], side: &Side, frames: u32, timeout: Duration) -> Result<Recording> {
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
            // SAFETY: the handler only stores to an atomic.
            unsafe { libc::signal(signal, note_interruption as extern "C" fn(_) as libc::sighandler_t) };
        }
        let (folder, mut launch) = (TempDir::with_prefix("tachylite-frames-")?, Launch::new(program)?);
        let command = launch.command.envs(side.variables.iter().cloned());
        command
            .env("TACHYLITE_SCREENSHOT", folder.path().join("{frame}.png"))
            .env("TACHYLITE_FRAME", frames.to_string());
        let program = Some(command.process_group(0).stdin(Stdio::null()).stdout(std::io::stderr()).spawn()?);
        Ok(Recording { program, ending: String::new(), frames, timeout, folder, _launch: launch })
    }

    /// Waits for all the frames, and ends the program.
    pub fn finish(&mut self) -> Result<()> {
        let mut number = 1;
        while self.wait_for(number)?.is_some() && number < self.frames {
            number += 1;
        }
        self.stop();
        Ok(())
    }

    /// Waits for a frame, counted from 1. `None` if the run ends without it.
    pub fn frame(&mut self, number: u32) -> Result<Option<Picture>> {
        self.wait_for(number)?.map(|path| Picture::read_png(&path)).transpose()
    }

    /// Why a frame was missing, as the rest of a sentence about the program.
    pub fn ending(&self) -> &str {
        &self.ending
    }

    fn wait_for(&mut self, number: u32) -> Result<Option<PathBuf>> {
        let (path, start) = (self.folder.path().join(format!("{number}.png")), Instant::now());
        while let Some(program) = self.program.as_mut().filter(|_| !path.exists()) {
            ensure!(!IS_INTERRUPTED.load(Ordering::Relaxed), "interrupted");
            if let Some(status) = program.try_wait()? {
                self.ending = format!("ended with {status}");
                self.stop();
            } else if start.elapsed() > self.timeout {
                self.ending = format!("showed nothing for {} s", self.timeout.as_secs());
                self.stop();
            }
            thread::sleep(POLL_INTERVAL);
        }
        Ok(path.exists().then_some(path))
    }

    fn stop(&mut self) {
        let Some(mut program) = self.program.take() else { return };
        let group = program.id() as libc::pid_t;
        // SAFETY: the group is the one made for the program, and its number is not reused while it has a member.
        let signal_group = |signal| unsafe { libc::killpg(group, signal) } == 0;
        let start = Instant::now();
        let mut has_members = signal_group(libc::SIGTERM);
        while has_members && start.elapsed() < GRACE {
            thread::sleep(POLL_INTERVAL);
            let _ = program.try_wait();
            has_members = signal_group(0);
        }
        if has_members {
            signal_group(libc::SIGKILL);
        }
        let _ = program.wait();
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        self.stop();
    }
}
