//! Keeps the code of some shaders, so that a change to it shows as a diff.
//!
//! Each shader in `snapshots/` has its disassembly beside it. `TACHYLITE_UPDATE_SNAPSHOTS=1` writes those afresh.

use std::path::Path;
use std::{env, fs};

use tachylite_glsl::{CompileOptions, Stage};

use super::{alone_with, assembly};

const SHADERS: [(&str, Stage); 6] = [
    ("transform.vert", Stage::Vertex),
    ("patch.tesc", Stage::TessellationControl),
    ("patch.tese", Stage::TessellationEvaluation),
    ("layers.geom", Stage::Geometry),
    ("material.frag", Stage::Fragment),
    ("particles.comp", Stage::Compute),
];

#[test]
fn the_code_is_as_it_was() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/compiler/linking/emission/snapshots");
    for (name, stage) in SHADERS {
        let mut options = CompileOptions::default();
        options.vulkan = name.starts_with("vulkan");
        let program = alone_with(stage, &fs::read_to_string(folder.join(name)).unwrap(), &options);
        let text = assembly(&program, stage, |_| {});
        let code: String = text.lines().flat_map(|line| [line.trim_start(), "\n"]).collect();
        let snapshot = folder.join(format!("{name}.spvasm"));
        if env::var_os("TACHYLITE_UPDATE_SNAPSHOTS").is_some() {
            fs::write(&snapshot, &code).unwrap();
        }
        let kept = fs::read_to_string(&snapshot).unwrap();
        let difference = kept.lines().zip(code.lines()).find(|(kept, new)| kept != new);
        assert!(kept.lines().eq(code.lines()), "{name} has changed, first at {difference:?}");
    }
}
