//! Prepares a program to run on Tachylite.

use std::{env, ffi::OsString, process::Command};

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::os;

/// One run of a program. Keep it until the program has ended.
pub struct Launch {
    pub command: Command,
    scratch: TempDir,
}

impl Launch {
    /// `program` is the executable and its arguments.
    pub fn new(program: &[OsString]) -> Result<Self> {
        let (executable, arguments) = program.split_first().context("no program was named")?;
        let scratch = TempDir::with_prefix("tachylite-").context("cannot create a temporary folder")?;
        let mut command = Command::new(executable);
        os::select_driver(command.args(arguments), scratch.path())?;
        command.env("TACHYLITE_WITNESS", scratch.path().join("witness"));
        // A variable that the user has set is left alone.
        command.envs(os::TOOLKIT_HINTS.iter().copied().filter(|(name, _)| env::var_os(name).is_none()));
        Ok(Self { command, scratch })
    }

    /// Whether the program, or a child of it, has made a Tachylite context current.
    pub fn used_tachylite(&self) -> bool {
        self.scratch.path().join("witness").exists()
    }

    /// Whether it has asked EGL for desktop OpenGL.
    pub fn asked_for_desktop_gl(&self) -> bool {
        self.scratch.path().join("witness.desktop-gl").exists()
    }
}
