//! Linux, where programs reach EGL through glvnd.

mod group;
mod supervise;

use std::{
    env, fs, iter,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result};
use serde_json::json;

pub use self::{
    group::Group,
    supervise::{Supervisor, end_like},
};
use crate::libraries::{self, Library};

/// What tells each toolkit to use OpenGL ES through EGL, where it would otherwise reach the system's GL through GLX.
pub const TOOLKIT_HINTS: &[(&str, &str)] = &[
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

/// The system's own way to desktop OpenGL.
pub const DESKTOP_GL_INTERFACE: &str = "GLX";

const VENDOR_FILES: &str = "__EGL_VENDOR_LIBRARY_FILENAMES";

/// Makes Tachylite the first EGL vendor that a program asks.
pub fn select_driver(command: &mut Command, scratch: &Path) -> Result<()> {
    let driver = libraries::folder(scratch)?.join(Library::Driver.name());
    let driver = driver.to_str().with_context(|| format!("the path {} is not UTF-8", driver.display()))?;
    let vendor = json!({ "file_format_version": "1.0.0", "ICD": { "library_path": driver } });
    let vendor = libraries::keep(&[("vendor.json", vendor.to_string().as_bytes())], scratch)?.join("vendor.json");

    // NVIDIA's Vulkan driver finds its own EGL library through this list, and has no device without it.
    let others = system_vendors().into_iter().filter(|other| *other != vendor);
    let vendors = env::join_paths(iter::once(vendor.clone()).chain(others));
    let vendors = vendors.with_context(|| format!("the path {} has a colon in it", vendor.display()))?;
    command.env(VENDOR_FILES, vendors);
    Ok(())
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

/// The name and the contents of each file of the drop-in. ANGLE's libraries have no version in their names.
pub fn drop_in_files() -> Result<Vec<(&'static str, Vec<u8>)>> {
    let forwarder = Library::DropIn.bytes()?;
    let mut files = vec![(Library::Driver.name(), Library::Driver.bytes()?)];
    for name in ["libEGL.so.1", "libEGL.so", "libGLESv2.so.2", "libGLESv2.so"] {
        let copy = renamed(&forwarder, name).context("the forwarding library is damaged; install Tachylite again")?;
        files.push((name, copy));
    }
    Ok(files)
}

/// A copy of the forwarding library with another `DT_SONAME`, by which the dynamic linker knows that it is loaded.
fn renamed(forwarder: &[u8], name: &str) -> Option<Vec<u8>> {
    /// The name that the linker wrote, which is the longest.
    const LINKED_AS: &str = "libGLESv2.so.2";
    let start = libraries::find(forwarder, LINKED_AS)?;
    let mut copy = forwarder.to_vec();
    copy[start..][..LINKED_AS.len()].fill(0);
    copy[start..][..name.len()].copy_from_slice(name.as_bytes());
    Some(copy)
}

/// Where the user's programs keep what they can make again.
pub fn cache_folder() -> Option<PathBuf> {
    let absolute = |variable| env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))
}
