//! Valid shaders that between them use most of every language.

use tachylite_glsl::{CompileOptions, Diagnostics, Include, Shader, SourceFile, Stage, compile_file, preprocess_file};

/// A shader's stage, whether it is for Vulkan, and its text.
#[derive(Clone, Copy)]
pub struct Sample(pub Stage, pub bool, pub &'static str);

pub const SAMPLES: [Sample; 13] = [
    Sample(Stage::Vertex, false, include_str!("shaders/skinning.vert")),
    Sample(Stage::Fragment, false, include_str!("shaders/extensions.frag")),
    Sample(Stage::Fragment, false, include_str!("shaders/blocks.frag")),
    Sample(Stage::Compute, false, include_str!("shaders/histogram.comp")),
    Sample(Stage::Vertex, false, include_str!("shaders/lighting.vert")),
    Sample(Stage::Fragment, false, include_str!("shaders/modern.frag")),
    Sample(Stage::Geometry, false, include_str!("shaders/expand.geom")),
    Sample(Stage::TessellationControl, false, include_str!("shaders/patch.tesc")),
    Sample(Stage::TessellationEvaluation, false, include_str!("shaders/patch.tese")),
    Sample(Stage::Fragment, false, include_str!("shaders/composite.frag")),
    Sample(Stage::Fragment, true, include_str!("shaders/deferred.frag")),
    Sample(Stage::Compute, true, include_str!("shaders/scan.comp")),
    Sample(Stage::Geometry, true, include_str!("shaders/capture.geom")),
];

fn find(include: &Include) -> Result<SourceFile, String> {
    let file = SourceFile::new("common.glsl", include_str!("shaders/common.glsl"));
    (include.path == file.name()).then_some(file).ok_or_else(|| "no such file".to_owned())
}

impl Sample {
    pub fn options(self) -> CompileOptions {
        let mut options = CompileOptions::default();
        options.vulkan = self.1;
        options
    }

    /// Compiles `text` in place of the sample's own.
    pub fn compile(self, text: &str, options: &CompileOptions) -> Result<Shader, Diagnostics> {
        compile_file(&SourceFile::new("sample", text), self.0, options, Some(&find))
    }

    pub fn preprocess(self, text: &str, options: &CompileOptions) -> Result<String, Diagnostics> {
        preprocess_file(&SourceFile::new("sample", text), self.0, options, Some(&find))
    }
}

#[test]
fn every_shader_compiles_without_a_warning() {
    for sample @ Sample(.., source) in SAMPLES {
        let shader = sample.compile(source, &sample.options()).unwrap_or_else(|log| panic!("{log}{source}"));
        assert_eq!(shader.warnings().to_string(), "", "{source}");
    }
}

#[test]
fn preprocessed_text_compiles_and_preprocesses_to_itself() {
    for sample @ Sample(.., source) in SAMPLES {
        let options = sample.options();
        let text = sample.preprocess(source, &options).unwrap();
        sample.compile(&text, &options).unwrap_or_else(|log| panic!("{log}{text}"));
        assert_eq!(sample.preprocess(&text, &options).unwrap(), text);
    }
}
