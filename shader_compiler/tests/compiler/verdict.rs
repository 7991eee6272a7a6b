//! Asserts that small shaders are accepted, or rejected for one stated reason.

use tachylite_glsl::{CompileOptions, Diagnostics, Limits, Severity, Stage, compile};

/// A stage, a version and options in which to try shaders.
pub struct Setting {
    stage: Stage,
    preamble: String,
    pub options: CompileOptions,
}

impl Setting {
    pub fn new(stage: Stage, version: &str) -> Self {
        Self { stage, preamble: format!("#version {version}\n"), options: CompileOptions::default() }
    }

    pub fn vertex(version: &str) -> Self {
        Self::new(Stage::Vertex, version)
    }

    pub fn fragment(version: &str) -> Self {
        Self::new(Stage::Fragment, version)
    }

    pub fn for_vulkan(mut self) -> Self {
        (self.options.vulkan, self.options.limits) = (true, Limits::vulkan());
        self
    }

    /// The warnings, or the errors. The code starts on line 2.
    pub fn compile(&self, code: &str) -> Result<Diagnostics, Diagnostics> {
        compile(&format!("{}{code}", self.preamble), self.stage, &self.options).map(|shader| shader.warnings().clone())
    }

    #[track_caller]
    pub fn accepts(&self, codes: &[&str]) {
        for code in codes {
            if let Err(log) = self.compile(code) {
                panic!("{code:.300}\nwas rejected:\n{log}");
            }
        }
    }

    /// Each shader must have exactly one error, whose message or hint holds the given words.
    #[track_caller]
    pub fn rejects(&self, cases: &[(&str, &str)]) {
        for (code, words) in cases {
            let Err(log) = self.compile(code) else { panic!("{code:.300}\nwas accepted") };
            let errors = log.iter().filter(|found| found.severity == Severity::Error);
            let texts: Vec<String> =
                errors.map(|error| format!("{} {}", error.message, error.hint.as_deref().unwrap_or(""))).collect();
            assert!(
                matches!(&texts[..], [only] if only.contains(words)),
                "{code:.300}\nshould say just \"{words}\", not {texts:#?}"
            );
        }
    }
}
