//! `tachylite drop-in`.

use std::{
    fs,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result};

use crate::{
    libraries::{self, find},
    os,
};

/// Write libEGL and libGLESv2 into a folder
///
/// They are for programs that bundle ANGLE, and for systems with no EGL of their own. Write them over the program's
/// copies, or beside it on Windows, or name the folder in LD_LIBRARY_PATH on Linux. A library that is replaced is kept,
/// with .original added to its name.
#[derive(clap::Args)]
pub struct Arguments {
    /// The folder, which is created if need be
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    folder: PathBuf,
}

pub fn run(Arguments { folder }: Arguments) -> Result<ExitCode> {
    for (name, bytes) in os::drop_in_files()? {
        let path = folder.join(name);
        set_aside(&path)?;
        libraries::replace(&path, &bytes)?;
        println!("{}", path.display());
    }
    Ok(ExitCode::SUCCESS)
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
