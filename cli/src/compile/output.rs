//! Decides where each result goes, and replaces files whole or not at all.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use tachylite_glsl::Stage;
use tempfile::{NamedTempFile, TempPath};

use super::depfile::Depfile;
use super::input::stage_words;
use super::{Arguments, Source};

pub struct Content {
    /// The stage of a SPIR-V module. Text has none.
    stage: Option<Stage>,
    pub bytes: Vec<u8>,
}

impl Content {
    pub fn spirv(stage: Stage, words: &[u32]) -> Self {
        Self { stage: Some(stage), bytes: words.iter().flat_map(|word| word.to_le_bytes()).collect() }
    }

    pub fn text(bytes: Vec<u8>) -> Self {
        Self { stage: None, bytes }
    }
}

/// One output, with the shaders of the program that it came from.
pub struct Artifact<'s> {
    pub content: Content,
    pub sources: &'s [Source<'s>],
}

impl Artifact<'_> {
    /// The file to write, or nothing for standard output.
    fn destination(&self, arguments: &Arguments, is_alone: bool) -> anyhow::Result<Option<PathBuf>> {
        let chosen = arguments.output.as_deref();
        let Some(Source { input, stage, .. }) =
            self.sources.iter().find(|source| Some(source.stage) == self.content.stage)
        else {
            return Ok(chosen.filter(|path| path.as_os_str() != "-").map(Path::to_owned));
        };
        let extension = stage_words(*stage).1;
        let beside_source = input.path.as_ref().map(|path| with_suffix(path, ".spv"));
        let path = match chosen {
            None => beside_source,
            Some(path) if path.as_os_str() == "-" => None,
            Some(path) if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) => {
                let name = beside_source.as_deref().and_then(Path::file_name);
                Some(path.join(name.map_or_else(|| format!("stdin.{extension}.spv").into(), ToOwned::to_owned)))
            }
            Some(path) if is_alone || is_stream(path) => Some(path.to_owned()),
            Some(_) if !arguments.links_files() => bail!("each file needs an output of its own: give -o a directory"),
            Some(path) => {
                let stem =
                    if path.extension().is_some_and(|found| found == "spv") { &path.with_extension("") } else { path };
                Some(with_suffix(stem, &format!(".{extension}.spv")))
            }
        };
        ensure!(path.is_some() || is_alone, "each stage needs a file of its own: give -o with a name or a directory");
        ensure!(path.is_some() || !io::stdout().is_terminal(), "SPIR-V is binary: give -o, or redirect the output");
        Ok(path)
    }
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Whether it is a device or a pipe, which must be written to rather than replaced.
fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// A reader that has gone away is no failure.
pub fn print(bytes: &[u8]) -> anyhow::Result<()> {
    match io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(error).context("cannot write to standard output")
        }
        _ => Ok(()),
    }
}

pub fn write(artifacts: &[Artifact], arguments: &Arguments, sources: &[Source]) -> anyhow::Result<()> {
    let paths = sources.iter().flat_map(|source| source.finder.paths());
    let mut files =
        Files { sources: paths.filter_map(|path| fs::canonicalize(path).ok()).collect(), ..Files::default() };
    let mut depfile = arguments.depfile.as_ref().map(|path| (path, Depfile::default()));
    for artifact in artifacts {
        let destination = artifact.destination(arguments, artifacts.len() == 1)?;
        if let Some((_, depfile)) = &mut depfile {
            let output = destination.as_ref().context("a depfile must name its outputs: give -o")?;
            depfile.add(output, artifact.sources.iter().map(|source| source.finder.paths()))?;
        }
        files.add(destination.as_deref(), &artifact.content.bytes)?;
    }
    if let Some((path, depfile)) = depfile {
        files.add(Some(path.as_path()).filter(|path| path.as_os_str() != "-"), &depfile.finish()?)?;
    }
    files.commit()
}

/// The files of one run. Each is written under another name, and none takes its place until all have been.
#[derive(Default)]
struct Files {
    sources: BTreeSet<PathBuf>,
    staged: BTreeMap<PathBuf, TempPath>,
}

impl Files {
    fn add(&mut self, path: Option<&Path>, bytes: &[u8]) -> anyhow::Result<()> {
        let Some(path) = path else { return print(bytes) };
        let failure = || format!("cannot write {}", path.display());
        if is_stream(path) {
            return fs::write(path, bytes).with_context(failure);
        }
        // Replacing what a link points to keeps the link.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path)).with_context(failure)?;
        ensure!(
            !self.sources.contains(&target),
            "{} is one of the shaders: writing there would destroy it",
            path.display()
        );
        ensure!(!self.staged.contains_key(&target), "two outputs would both be written to {}", path.display());
        let file = stage(&target, bytes).with_context(failure)?;
        self.staged.insert(target, file.into_temp_path());
        Ok(())
    }

    fn commit(self) -> anyhow::Result<()> {
        self.staged.into_iter().try_for_each(|(target, file)| {
            file.persist(&target)
                .map_err(|failure| failure.error)
                .with_context(|| format!("cannot write {}", target.display()))
        })
    }
}

/// Writes the bytes beside `target`, ready to take its place.
fn stage(target: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let existing = fs::metadata(target).ok();
    if existing.as_ref().is_some_and(fs::Metadata::is_dir) {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let directory = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // Opened as any other file is, so that it gets the usual permissions rather than a temporary file's.
    let created = tempfile::Builder::new().prefix(".tachylite").make_in(directory, |path| fs::File::create_new(path));
    // The temporary name would only confuse a message.
    let mut file = created.map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => io::Error::other("its directory does not exist"),
        kind => kind.into(),
    })?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(bytes)?;
    Ok(file)
}
