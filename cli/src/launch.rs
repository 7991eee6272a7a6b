//! Prepares a program to run on Tachylite.

use std::{env, ffi::OsString, fs, iter, path::PathBuf, process::Command};

use anyhow::{Context, Result};
use serde_json::json;
use tempfile::TempDir;

use crate::libraries::{self, Library};

/// What tells each toolkit to use OpenGL ES through EGL, where it would otherwise reach the system's GL through GLX.
/// A variable that the user has set is left alone.
const TOOLKIT_HINTS: &[(&str, &str)] = &[
    ("GDK_DISABLE", "glx"),
    ("GDK_GL", "gles"),
    ("GSK_RENDERER", "gl"),
    ("GST_GL_API", "gles2"),
    ("GST_GL_PLATFORM", "egl"),
    ("QT_XCB_GL_INTEGRATION", "xcb_egl"),
    ("SDL_VIDEO_FORCE_EGL", "1"),
    ("SDL_VIDEO_X11_FORCE_EGL", "1"),
    ("WAFFLE_PLATFORM", "x11_egl"),
];

const VENDOR_FILES: &str = "__EGL_VENDOR_LIBRARY_FILENAMES";

/// One run of a program. Keep it until the program has ended.
pub struct Launch {
    pub command: Command,
    scratch: TempDir,
}

impl Launch {
    /// `program` is the executable and its arguments. Tachylite is the first EGL vendor that it asks.
    pub fn new(program: &[OsString]) -> Result<Self> {
        let (executable, arguments) = program.split_first().context("no program was named")?;
        let scratch = TempDir::with_prefix("tachylite-").context("cannot create a temporary folder")?;
        let driver = Library::Driver.path(scratch.path())?;
        let driver = driver.to_str().with_context(|| format!("the path {} is not UTF-8", driver.display()))?;
        let vendor = json!({ "file_format_version": "1.0.0", "ICD": { "library_path": driver } });
        let vendor = libraries::keep("vendor.json", vendor.to_string().as_bytes(), scratch.path())?;

        // NVIDIA's Vulkan driver finds its own EGL library through this list, and has no device without it.
        let others = system_vendors().into_iter().filter(|other| *other != vendor);
        let vendors = env::join_paths(iter::once(vendor.clone()).chain(others));
        let vendors = vendors.with_context(|| format!("the path {} has a colon in it", vendor.display()))?;

        let mut command = Command::new(executable);
        command.args(arguments).env(VENDOR_FILES, vendors);
        command.env("TACHYLITE_WITNESS", scratch.path().join("witness"));
        command.envs(TOOLKIT_HINTS.iter().copied().filter(|(name, _)| env::var_os(name).is_none()));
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

/// The vendor files that glvnd would read without us, in its order.
fn system_vendors() -> Vec<PathBuf> {
    if let Some(files) = env::var_os(VENDOR_FILES) {
        return env::split_paths(&files).filter(|file| !file.as_os_str().is_empty()).collect();
    }
    let usual = "/etc/glvnd/egl_vendor.d:/usr/share/glvnd/egl_vendor.d";
    let files_in = |folder: PathBuf| {
        let files = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut files: Vec<_> = files.filter(|file| file.extension().is_some_and(|kind| kind == "json")).collect();
        files.sort();
        files
    };
    env::split_paths(&env::var_os("__EGL_VENDOR_LIBRARY_DIRS").unwrap_or(usual.into())).flat_map(files_in).collect()
}
