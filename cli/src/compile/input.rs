//! Reads a shader file, and tells its stage from its name.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use tachylite_glsl::{SourceFile, Stage};

/// Each stage with its name and its file extensions, of which the first is the usual one.
const STAGES: [(Stage, &str, &[&str]); 6] = [
    (Stage::Vertex, "vertex", &["vert", "vs", "vsh", "vshader", "glslv", "vp"]),
    (Stage::Fragment, "fragment", &["frag", "fs", "fsh", "fshader", "glslf", "fp"]),
    (Stage::Compute, "compute", &["comp", "cs", "csh"]),
    (Stage::Geometry, "geometry", &["geom", "gs", "gsh"]),
    (Stage::TessellationControl, "tessellation-control", &["tesc", "tcs"]),
    (Stage::TessellationEvaluation, "tessellation-evaluation", &["tese", "tes"]),
];

/// More than the largest source that the compiler takes, in the widest encoding. It keeps an endless stream from
/// filling memory.
const MOST_BYTES_READ: u64 = 40 << 20;

fn stage_named(word: &str) -> Option<Stage> {
    let word = word.to_ascii_lowercase();
    STAGES.iter().find(|(_, name, extensions)| word == *name || extensions.contains(&&*word)).map(|row| row.0)
}

pub fn stage_parser() -> impl TypedValueParser<Value = Stage> {
    let values = STAGES.map(|(_, name, extensions)| PossibleValue::new(name).aliases(extensions));
    PossibleValuesParser::new(values).try_map(|word| stage_named(&word).ok_or("no such stage"))
}

/// The stage's name on the command line and in JSON, and its usual extension.
pub fn stage_words(stage: Stage) -> (&'static str, &'static str) {
    STAGES.iter().find(|row| row.0 == stage).map_or(("unknown", "glsl"), |row| (row.1, row.2[0]))
}

/// Reads `water.frag`, and also `water.frag.glsl`, `water_fs.glsl` and `fragment.glsl`.
fn stage_of(path: &Path) -> Option<Stage> {
    let extension = path.extension()?.to_str()?;
    let is_generic = ["glsl", "essl", "txt"].iter().any(|generic| extension.eq_ignore_ascii_case(generic));
    stage_named(if is_generic { path.file_stem()?.to_str()?.rsplit(['.', '_', '-']).next()? } else { extension })
}

pub struct Input {
    /// Absent for standard input.
    pub path: Option<PathBuf>,
    pub file: SourceFile,
}

impl Input {
    pub fn read(path: &Path) -> anyhow::Result<Self> {
        Ok(match path.as_os_str() == "-" {
            true => Self { path: None, file: read("<stdin>", Ok(io::stdin()))? },
            false => Self { path: Some(path.to_owned()), file: read_file(path)? },
        })
    }

    pub fn implied_stage(&self) -> Option<Stage> {
        self.path.as_deref().and_then(stage_of)
    }
}

pub fn read_file(path: &Path) -> anyhow::Result<SourceFile> {
    read(&path.display().to_string(), File::open(path))
}

fn read(name: &str, source: io::Result<impl Read>) -> anyhow::Result<SourceFile> {
    let mut bytes = Vec::new();
    source
        .and_then(|source| source.take(MOST_BYTES_READ).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {name}"))?;
    // What was cut short must not be mistaken for a whole shader, however much of it is padding.
    let text = match (bytes.len() as u64) < MOST_BYTES_READ {
        true => tachylite_glsl::decode(&bytes),
        false => String::from_utf8_lossy(&bytes) + "\n",
    };
    Ok(SourceFile::new(name, &text))
}
