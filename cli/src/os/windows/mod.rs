//! Windows, where a program looks for libEGL.dll beside itself, then in the system's folders, and then on the `PATH`.

mod processes;

use std::{
    env, iter,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result};

pub use self::processes::{Group, Supervisor, end_like};
use crate::libraries::{self, Library};

/// What tells each toolkit to use OpenGL ES through EGL, where it would otherwise reach the system's GL through WGL.
pub const TOOLKIT_HINTS: &[(&str, &str)] = &[
    ("GDK_GL", "gles"),
    ("GST_GL_API", "gles2"),
    ("GST_GL_PLATFORM", "egl"),
    ("QT_OPENGL", "angle"),
    ("SDL_OPENGL_ES_DRIVER", "1"),
];

/// The system's own way to desktop OpenGL.
pub const DESKTOP_GL_INTERFACE: &str = "WGL";

/// Makes Tachylite the EGL of a program that has none beside it.
pub fn select_driver(command: &mut Command, scratch: &Path) -> Result<()> {
    let (folder, others) = (libraries::folder(scratch)?, env::var_os("PATH").unwrap_or_default());
    let path = env::join_paths(iter::once(folder).chain(env::split_paths(&others)));
    command.env("PATH", path.context("cannot add a folder to PATH")?);
    Ok(())
}

/// The name and the contents of each file of the drop-in.
pub fn drop_in_files() -> Result<Vec<(&'static str, Vec<u8>)>> {
    Library::ALL.into_iter().map(|library| Ok((library.name(), library.bytes()?))).collect()
}

/// The user's local application data.
pub fn cache_folder() -> Option<PathBuf> {
    env::var_os("LOCALAPPDATA").map(PathBuf::from).filter(|path| path.is_absolute())
}
