//! The shared libraries that the command hands to other programs. `build.rs` decides where they come from.

use std::{
    fs::{self, File},
    io::Write,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};

use crate::os;

/// The bytes of a library in the executable. Unlike `include_bytes!`, this needs no file while the code is only checked.
#[cfg(carries_libraries)]
macro_rules! carried {
    ($variable:literal, $start:ident, $end:ident) => {{
        mod assembly {
            std::arch::global_asm!(
                concat!(".pushsection ", env!("READ_ONLY_SECTION")),
                concat!(".globl ", stringify!($start), ", ", stringify!($end)),
                concat!(stringify!($start), ": .incbin \"", env!("LIBRARY_DIR"), "/", env!($variable), "\""),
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
    /// The one that forwards to the driver.
    DropIn,
}

impl Library {
    pub const ALL: [Self; 2] = [Self::Driver, Self::DropIn];

    pub fn name(self) -> &'static str {
        match self {
            Self::Driver => env!("DRIVER_FILE"),
            Self::DropIn => env!("DROP_IN_FILE"),
        }
    }

    #[cfg(carries_libraries)]
    fn carried(self) -> Option<&'static [u8]> {
        Some(match self {
            Self::Driver => carried!("DRIVER_FILE", DRIVER_START, DRIVER_END),
            Self::DropIn => carried!("DROP_IN_FILE", DROP_IN_START, DROP_IN_END),
        })
    }

    #[cfg(not(carries_libraries))]
    fn carried(self) -> Option<&'static [u8]> {
        None
    }

    pub fn bytes(self) -> Result<Vec<u8>> {
        self.carried().map_or_else(|| Ok(fs::read(self.installed()?)?), |bytes| Ok(bytes.to_vec()))
    }

    fn installed(self) -> Result<PathBuf> {
        let path = Path::new(env!("LIBRARY_DIR")).join(self.name());
        ensure!(path.is_file(), "{} is missing; install Tachylite again", path.display());
        Ok(path)
    }
}

/// Where a program can load the libraries from. See [`keep`] for `spare`.
pub fn folder(spare: &Path) -> Result<PathBuf> {
    match Library::ALL.iter().map(|library| Some((library.name(), library.carried()?))).collect::<Option<Vec<_>>>() {
        Some(files) => keep(&files, spare),
        None => Ok(Library::Driver.installed()?.with_file_name("")),
    }
}

/// A folder that holds `files`, each a name and its bytes. It is in the user's cache, where it outlives this command,
/// as the children of a program may. Where the cache cannot be written, it is `spare`.
pub fn keep(files: &[(&str, &[u8])], spare: &Path) -> Result<PathBuf> {
    let mut checksum = crc32fast::Hasher::new();
    files.iter().for_each(|(_, bytes)| checksum.update(bytes));
    let fill = |folder: PathBuf| -> Result<PathBuf> {
        let is_missing = |(name, bytes): &&(&str, &[u8])| !fs::read(folder.join(name)).is_ok_and(|kept| kept == *bytes);
        files.iter().filter(is_missing).try_for_each(|(name, bytes)| replace(&folder.join(name), bytes))?;
        Ok(folder)
    };
    let name = format!("{:08x}", checksum.finalize());
    let cached = os::cache_folder().and_then(|cache| fill(cache.join("tachylite").join("driver").join(name)).ok());
    cached.map_or_else(|| fill(spare.to_owned()), Ok)
}

/// Where `text` first stands in a library.
pub fn find(bytes: &[u8], text: &str) -> Option<usize> {
    bytes.windows(text.len()).position(|window| window == text.as_bytes())
}

/// Writes a file whole or not at all, and without disturbing a program that has its predecessor mapped.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || -> Result<()> {
        let folder = path.parent().context("it has no folder")?;
        fs::create_dir_all(folder)?;
        // Opened as any other file is, so that it gets the usual permissions rather than a temporary file's.
        let mut file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
        file.write_all(bytes)?;
        file.persist(path).map_err(|failure| failure.error)?;
        Ok(())
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
