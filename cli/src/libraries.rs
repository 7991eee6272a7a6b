//! The shared libraries that the command hands to other programs. `build.rs` decides where they come from.

use std::{
    env, fs,
    io::Write,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

/// The bytes of a library in the executable. Unlike `include_bytes!`, this needs no file while the code is only checked.
#[cfg(carries_libraries)]
macro_rules! carried {
    ($file:literal, $start:ident, $end:ident) => {{
        mod assembly {
            std::arch::global_asm!(
                ".pushsection .rodata",
                concat!(".globl ", stringify!($start), ", ", stringify!($end)),
                concat!(stringify!($start), ": .incbin \"", env!("LIBRARY_DIR"), "/", $file, "\""),
                concat!(stringify!($end), ":"),
                ".popsection",
                options(raw),
            );
        }
        unsafe extern "C" {
            static $start: [u8; 0];
            static $end: [u8; 0];
        }
        let (start, end) = ((&raw const $start).cast::<u8>(), (&raw const $end).cast::<u8>());
        // SAFETY: the two labels enclose the file, in memory that is never written.
        unsafe { std::slice::from_raw_parts(start, end.addr() - start.addr()) }
    }};
}

#[derive(Clone, Copy)]
pub enum Library {
    Driver,
    DropIn,
}

impl Library {
    pub fn name(self) -> &'static str {
        match self {
            Self::Driver => "libtachylite.so",
            Self::DropIn => "libtachylite_drop_in.so",
        }
    }
}

#[cfg(carries_libraries)]
impl Library {
    pub fn bytes(self) -> Result<Vec<u8>> {
        Ok(Vec::from(match self {
            Self::Driver => carried!("libtachylite.so", DRIVER_START, DRIVER_END),
            Self::DropIn => carried!("libtachylite_drop_in.so", DROP_IN_START, DROP_IN_END),
        }))
    }

    /// Where a program can load it from. See [`keep`] for `spare`.
    pub fn path(self, spare: &Path) -> Result<PathBuf> {
        keep(self.name(), &self.bytes()?, spare)
    }
}

#[cfg(not(carries_libraries))]
impl Library {
    pub fn bytes(self) -> Result<Vec<u8>> {
        Ok(fs::read(self.path(Path::new(""))?)?)
    }

    /// Where a program can load it from.
    pub fn path(self, _spare: &Path) -> Result<PathBuf> {
        let path = Path::new(env!("LIBRARY_DIR")).join(self.name());
        anyhow::ensure!(path.is_file(), "{} is missing; install Tachylite again", path.display());
        Ok(path)
    }
}

/// The path of a file that holds `bytes`. It is in the user's cache, where it outlives this command, as the children
/// of a program may. Where the cache cannot be written, it is in `spare`.
pub fn keep(name: &str, bytes: &[u8], spare: &Path) -> Result<PathBuf> {
    let absolute = |variable| env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    if let Some(cache) = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache"))) {
        let path = cache.join(format!("tachylite/driver/{:08x}/{name}", crc32fast::hash(bytes)));
        if fs::read(&path).is_ok_and(|kept| kept == bytes) || replace(&path, bytes).is_ok() {
            return Ok(path);
        }
    }
    replace(&spare.join(name), bytes)?;
    Ok(spare.join(name))
}

/// Writes a file whole or not at all, and without disturbing a program that has its predecessor mapped.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> Result<()> {
        let folder = path.parent().context("it has no folder")?;
        fs::create_dir_all(folder)?;
        let mut file = NamedTempFile::new_in(folder)?;
        file.write_all(bytes)?;
        file.as_file().set_permissions(fs::Permissions::from_mode(0o644))?;
        file.persist(path).map_err(|failure| failure.error)?;
        Ok(())
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
