//! Finds the files that `#include` names, and remembers them for the depfile.

use std::cell::RefCell;
use std::fs;
use std::path::{Path, PathBuf};

use tachylite_glsl::{Include, Includes, SourceFile};

use super::input::{self, Input};

/// A file that has been read. Whichever path first led to it gives it its name.
struct Found {
    path: PathBuf,
    canonical: PathBuf,
    file: SourceFile,
}

/// Serves one shader.
pub struct Finder<'a> {
    directories: &'a [PathBuf],
    /// The shader itself, unless it is standard input, then what it has included.
    found: RefCell<Vec<Found>>,
}

impl<'a> Finder<'a> {
    pub fn new(shader: &Input, directories: &'a [PathBuf]) -> Self {
        let own = shader.path.iter().map(|path| Found {
            canonical: fs::canonicalize(path).unwrap_or_else(|_| path.clone()),
            path: path.clone(),
            file: shader.file.clone(),
        });
        Self { directories, found: RefCell::new(own.collect()) }
    }

    /// Every file that the shader has been read from.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.found.borrow().iter().map(|found| found.path.clone()).collect()
    }

    fn open(&self, path: PathBuf) -> anyhow::Result<SourceFile> {
        let (canonical, mut known) = (fs::canonicalize(&path)?, self.found.borrow_mut());
        if let Some(found) = known.iter().find(|found| found.canonical == canonical) {
            return Ok(found.file.clone());
        }
        let file = input::read_file(&path)?;
        known.push(Found { path, canonical, file: file.clone() });
        Ok(file)
    }
}

impl Includes for Finder<'_> {
    fn find(&self, include: &Include) -> Result<SourceFile, String> {
        let beside = include.is_quoted.then(|| {
            let known = self.found.borrow();
            let including = known.iter().find(|found| found.file.name() == include.including_file);
            including.and_then(|found| found.path.parent()).unwrap_or(Path::new("")).to_owned()
        });
        let directories: Vec<&PathBuf> = beside.iter().chain(self.directories).collect();
        // Shaders written on Windows have backslashes in their paths.
        let relative = PathBuf::from(include.path.replace('\\', "/"));
        let absolute = relative.is_absolute().then(|| relative.clone());
        let mut candidates = absolute.into_iter().chain(directories.iter().map(|directory| directory.join(&relative)));
        // A pipe or a device could be read for ever, so only a file will do.
        if let Some(path) = candidates.find(|path| path.is_file()) {
            return self.open(path).map_err(|error| format!("{error:#}"));
        }
        let spell = |directory: &&PathBuf| match directory.as_os_str().is_empty() {
            true => ".".to_owned(),
            false => directory.display().to_string(),
        };
        Err(match directories.iter().map(spell).collect::<Vec<_>>().join(", ") {
            none if none.is_empty() => "give its directory with -I, or put its name in quotes".to_owned(),
            searched => format!("it is not in {searched}; give its directory with -I"),
        })
    }
}
