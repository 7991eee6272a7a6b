//! Prepares a program to run on Tachylite.

use std::{env, ffi::OsString, process::Command};

use anyhow::{Context, Result};
use serde_json::json;
use tempfile::TempDir;

use crate::libraries::{self, Library};

/// What tells each toolkit to use OpenGL ES through EGL, where it would otherwise reach the system's GL through GLX.
/// A variable that the user has set is left alone.
const TOOLKIT_HINTS: &[(&str, &str)] = &[
    ("GST_GL_API", "gles2"),
    ("GST_GL_PLATFORM", "egl"),
    ("QT_XCB_GL_INTEGRATION", "xcb_egl"),
    ("SDL_VIDEO_FORCE_EGL", "1"),
    ("SDL_VIDEO_X11_FORCE_EGL", "1"),
    ("WAFFLE_PLATFORM", "x11_egl"),
];

/// One run of a program. Keep it until the program has ended.
pub struct Launch {
    pub command: Command,
    scratch: TempDir,
}

impl Launch {
    /// `program` is the executable and its arguments. Tachylite is the only EGL vendor that it can load.
    pub fn new(program: &[OsString]) -> Result<Self> {
        let (executable, arguments) = program.split_first().context("no program was named")?;
        let scratch = TempDir::with_prefix("tachylite-").context("cannot create a temporary folder")?;
        let driver = Library::Driver.path(scratch.path())?;
        let driver = driver.to_str().with_context(|| format!("the path {} is not UTF-8", driver.display()))?;
        let vendor = json!({ "file_format_version": "1.0.0", "ICD": { "library_path": driver } });
        let vendor = libraries::keep("vendor.json", vendor.to_string().as_bytes(), scratch.path())?;

        let mut command = Command::new(executable);
        command.args(arguments).env("__EGL_VENDOR_LIBRARY_FILENAMES", vendor);
        command.env("TACHYLITE_WITNESS", scratch.path().join("witness"));
        command.envs(TOOLKIT_HINTS.iter().copied().filter(|(name, _)| env::var_os(name).is_none()));
        Ok(Self { command, scratch })
    }

    /// Whether the program, or a child of it, has made a Tachylite context current.
    pub fn used_tachylite(&self) -> bool {
        self.scratch.path().join("witness").exists()
    }
}
