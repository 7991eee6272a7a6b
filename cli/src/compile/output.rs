//! Decides where each result goes, and replaces files whole or not at all.

use std::fs::{self, Permissions};
use std::io::{self, IsTerminal, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use tempfile::NamedTempFile;

use super::input::{Input, stage_words};

pub enum Artifact<'i> {
    /// One stage, with the first file that it came from.
    Spirv(&'i Input, Vec<u32>),
    Text(String),
}

impl Artifact<'_> {
    fn bytes(&self) -> Vec<u8> {
        match self {
            Self::Spirv(_, words) => words.iter().flat_map(|word| word.to_le_bytes()).collect(),
            Self::Text(text) => text.clone().into_bytes(),
        }
    }

    /// The file to write, or nothing for standard output.
    fn destination(&self, chosen: Option<&Path>, is_alone: bool) -> anyhow::Result<Option<PathBuf>> {
        let Self::Spirv(input, _) = self else {
            return Ok(chosen.filter(|path| path.as_os_str() != "-").map(Path::to_owned));
        };
        let extension = stage_words(input.stage).1;
        let beside_source = input.path.as_ref().map(|path| with_suffix(path, ".spv"));
        let path = match chosen {
            None => beside_source,
            Some(path) if path.as_os_str() == "-" => None,
            Some(path) if path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") => {
                let name = beside_source.as_deref().and_then(Path::file_name);
                Some(path.join(name.map_or_else(|| format!("stdin.{extension}.spv").into(), ToOwned::to_owned)))
            }
            Some(path) if is_alone || is_stream(path) => Some(path.to_owned()),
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

pub fn write(artifacts: &[Artifact], chosen: Option<&Path>, inputs: &[Input]) -> anyhow::Result<()> {
    let mut staged: Vec<(NamedTempFile, PathBuf)> = Vec::new();
    for artifact in artifacts {
        let Some(path) = artifact.destination(chosen, artifacts.len() == 1)? else {
            return match io::stdout().write_all(&artifact.bytes()).and_then(|()| io::stdout().flush()) {
                Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                    Err(error).context("cannot write to standard output")
                }
                _ => Ok(()),
            };
        };
        let failure = || format!("cannot write {}", path.display());
        if is_stream(&path) {
            fs::write(&path, artifact.bytes()).with_context(failure)?;
            continue;
        }
        // Replacing what a link points to keeps the link.
        let target = fs::canonicalize(&path).unwrap_or_else(|_| path.clone());
        if inputs.iter().filter_map(|input| fs::canonicalize(input.path.as_ref()?).ok()).any(|source| source == target)
        {
            bail!("{} is one of the shaders: writing there would destroy it", path.display());
        }
        ensure!(
            staged.iter().all(|earlier| earlier.1 != target),
            "two stages would both be written to {}",
            path.display()
        );
        staged.push((stage(&target, &artifact.bytes()).with_context(failure)?, target));
    }
    for (file, target) in staged {
        file.persist(&target).with_context(|| format!("cannot write {}", target.display()))?;
    }
    Ok(())
}

/// Writes the bytes beside `target`, ready to take its place.
fn stage(target: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let existing = fs::metadata(target).ok();
    if existing.as_ref().is_some_and(fs::Metadata::is_dir) {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let directory = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let created =
        tempfile::Builder::new().prefix(".tachylite").permissions(Permissions::from_mode(0o666)).tempfile_in(directory);
    // The temporary name would only confuse a message.
    let mut file = created.map_err(|error| io::Error::from(error.kind()))?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(bytes)?;
    Ok(file)
}
