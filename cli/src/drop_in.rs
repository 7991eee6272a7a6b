//! `tachylite drop-in`.

use std::{
    fs,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result};

use crate::libraries::{self, Library};

/// The name that the linker wrote into the forwarding library.
const GLES: &str = "libGLESv2.so.2";
const EGL: &str = "libEGL.so.1";

/// Write libEGL.so.1 and libGLESv2.so.2 into a folder
///
/// They are for programs that bundle ANGLE, and for systems without glvnd. Write them over the program's own copies,
/// or name the folder in LD_LIBRARY_PATH. A library that is replaced is kept, with .original added to its name.
#[derive(clap::Args)]
pub struct Arguments {
    /// The folder, which is created if need be
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    folder: PathBuf,
}

pub fn run(Arguments { folder }: Arguments) -> Result<ExitCode> {
    let gles = Library::DropIn.bytes()?;
    let egl = renamed(&gles, GLES, EGL).context("the forwarding library is damaged; install Tachylite again")?;
    let driver = Library::Driver.bytes()?;
    // ANGLE's libraries have no version in their names.
    let files =
        [(Library::Driver.name(), &driver), (EGL, &egl), ("libEGL.so", &egl), (GLES, &gles), ("libGLESv2.so", &gles)];
    for (name, bytes) in files {
        let path = folder.join(name);
        set_aside(&path)?;
        libraries::replace(&path, bytes)?;
        println!("{}", path.display());
    }
    Ok(ExitCode::SUCCESS)
}

/// A copy of a library with a shorter `DT_SONAME`, by which the dynamic linker knows that it is loaded already.
fn renamed(library: &[u8], old: &str, new: &str) -> Option<Vec<u8>> {
    let start = find(library, old)?;
    let mut copy = library.to_vec();
    copy[start..][..old.len()].fill(0);
    copy[start..][..new.len()].copy_from_slice(new.as_bytes());
    Some(copy)
}

fn find(bytes: &[u8], text: &str) -> Option<usize> {
    bytes.windows(text.len()).position(|window| window == text.as_bytes())
}

/// Renames whatever is at `path`, unless it is ours, to a name that is not taken.
fn set_aside(path: &Path) -> Result<()> {
    let exists = |path: &Path| path.symlink_metadata().is_ok();
    if !exists(path) || !path.is_symlink() && fs::read(path).is_ok_and(|bytes| find(&bytes, "tachylite: ").is_some()) {
        return Ok(());
    }
    let mut kept = path.to_owned();
    while exists(&kept) {
        kept.as_mut_os_string().push(".original");
    }
    fs::rename(path, &kept).with_context(|| format!("cannot rename {}", path.display()))?;
    eprintln!("tachylite: kept the previous library as {}", kept.display());
    Ok(())
}
