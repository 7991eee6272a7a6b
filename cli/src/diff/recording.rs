//! One run of a program, whose frames the driver saves into a folder.

use std::{
    ffi::OsString,
    fmt,
    path::PathBuf,
    process::Stdio,
    thread,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use tempfile::TempDir;

use crate::{launch::Launch, os::Group, picture::Picture};

const POLL_INTERVAL: Duration = Duration::from_millis(10);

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
    program: Option<Group>,
    ending: String,
    frames: u32,
    timeout: Duration,
    folder: TempDir,
    _launch: Launch,
}

impl Recording {
    pub fn start(program: &[OsString], side: &Side, frames: u32, timeout: Duration) -> Result<Recording> {
        let (folder, mut launch) = (TempDir::with_prefix("tachylite-frames-")?, Launch::new(program)?);
        let command = launch.command.envs(side.variables.iter().cloned());
        command
            .env("TACHYLITE_SCREENSHOT", folder.path().join("{frame}.png"))
            .env("TACHYLITE_FRAME", frames.to_string());
        let program = Some(Group::start(command.stdin(Stdio::null()).stdout(std::io::stderr()))?);
        Ok(Recording { program, ending: String::new(), frames, timeout, folder, _launch: launch })
    }

    /// Waits for all the frames, and ends the program.
    pub fn finish(&mut self) -> Result<()> {
        let mut number = 1;
        while self.wait_for(number)?.is_some() && number < self.frames {
            number += 1;
        }
        self.program = None;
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
            ensure!(!Group::is_interrupted(), "interrupted");
            if let Some(status) = program.leader.try_wait()? {
                self.ending = format!("ended with {status}");
                self.program = None;
            } else if start.elapsed() > self.timeout {
                self.ending = format!("showed nothing for {} s", self.timeout.as_secs());
                self.program = None;
            }
            thread::sleep(POLL_INTERVAL);
        }
        Ok(path.exists().then_some(path))
    }
}
