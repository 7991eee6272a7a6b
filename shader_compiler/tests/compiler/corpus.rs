//! Valid shaders that between them use most of every language.

use tachylite_glsl::{CompileOptions, Stage, compile, preprocess};

pub const SHADERS: [(Stage, &str); 9] = [
    (Stage::Vertex, include_str!("shaders/skinning.vert")),
    (Stage::Fragment, include_str!("shaders/extensions.frag")),
    (Stage::Fragment, include_str!("shaders/blocks.frag")),
    (Stage::Compute, include_str!("shaders/histogram.comp")),
    (Stage::Vertex, include_str!("shaders/lighting.vert")),
    (Stage::Fragment, include_str!("shaders/modern.frag")),
    (Stage::Geometry, include_str!("shaders/expand.geom")),
    (Stage::TessellationControl, include_str!("shaders/patch.tesc")),
    (Stage::TessellationEvaluation, include_str!("shaders/patch.tese")),
];

#[test]
fn every_shader_compiles_without_a_warning() {
    for (stage, source) in SHADERS {
        let shader = compile(source, stage, &CompileOptions::default()).unwrap_or_else(|log| panic!("{log}{source}"));
        assert_eq!(shader.warnings().to_string(), "", "{source}");
    }
}

#[test]
fn preprocessed_text_compiles_and_preprocesses_to_itself() {
    let options = CompileOptions::default();
    for (stage, source) in SHADERS {
        let text = preprocess(source, stage, &options).unwrap();
        compile(&text, stage, &options).unwrap_or_else(|log| panic!("{log}{text}"));
        assert_eq!(preprocess(&text, stage, &options).unwrap(), text);
    }
}
