//! Reads a shader file, and tells its stage from its name.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use tachylite_glsl::Stage;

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
const MOST_BYTES_READ: usize = 40 << 20;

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
    pub name: String,
    pub stage: Stage,
    pub text: String,
}

impl Input {
    pub fn read(path: &Path, chosen: Option<Stage>, is_alone: bool) -> anyhow::Result<Self> {
        let path = (path.as_os_str() != "-").then(|| path.to_owned());
        let name = path.as_ref().map_or("<stdin>".to_owned(), |path| path.display().to_string());
        let source: Box<dyn Read> = match &path {
            Some(path) => Box::new(File::open(path).with_context(|| format!("cannot read {name}"))?),
            None => Box::new(io::stdin()),
        };
        let implied = path.as_deref().and_then(stage_of);
        let stage = if is_alone { chosen.or(implied) } else { implied.or(chosen) };
        let stage = stage.with_context(|| {
            format!("cannot tell the stage of {name}: give --stage, or use an extension such as .vert or .frag")
        })?;
        let mut bytes = Vec::new();
        source.take(MOST_BYTES_READ as u64).read_to_end(&mut bytes).with_context(|| format!("cannot read {name}"))?;
        // What was cut short must not be mistaken for a whole shader, however much of it is padding.
        let text = if bytes.len() < MOST_BYTES_READ {
            tachylite_glsl::decode(&bytes)
        } else {
            String::from_utf8_lossy(&bytes)
        };
        Ok(Self { path, name, stage, text: text.into_owned() })
    }
}
