//! A GLSL compiler and linker that emits SPIR-V for Vulkan.
//!
//! [`compile`] checks one shader, as `glCompileShader` does. Linking matches the stages, lays out their resources and
//! emits the code. Every step only passes data forward: text, tokens, syntax tree, typed tree, linked program, SPIR-V.

#![forbid(unsafe_code)]

mod bounds;
mod check;
mod diagnostic;
mod extension;
mod language;
#[allow(dead_code, reason = "linking does not yet read the limits of each stage")]
mod limits;
mod link;
mod lower;
mod options;
mod preprocess;
mod report;
#[allow(dead_code, reason = "lowering does not yet read file names")]
mod source;
mod spirv;
mod stack;
mod syntax;
#[allow(dead_code, reason = "linking and lowering do not yet read all that checking records")]
mod tree;
#[allow(dead_code, reason = "the types of GLSL for Vulkan are not yet checked")]
mod types;
mod version;

use std::sync::Arc;

use preprocess::{Preprocessed, Spliced};
use report::Reporter;
use source::SourceMap;

pub use diagnostic::{Diagnostic, Diagnostics, Location, Severity};
pub use extension::Extensions;
pub use limits::Limits;
pub use link::public::*;
pub use options::CompileOptions;
pub use source::{SourceFile, decode};
pub use version::{Profile, Stage, Version};

/// A shader that has passed every compile-time check. Clones share one tree.
#[derive(Clone, Debug)]
pub struct Shader {
    unit: Arc<tree::Unit>,
    warnings: Diagnostics,
}

impl Shader {
    /// The stage that the shader was compiled for.
    pub fn stage(&self) -> Stage {
        self.unit.stage
    }

    /// The language version that the shader is written in.
    pub fn version(&self) -> Version {
        self.unit.version
    }

    /// What the compiler warned of.
    pub fn warnings(&self) -> &Diagnostics {
        &self.warnings
    }

    pub(crate) fn unit(&self) -> &tree::Unit {
        &self.unit
    }
}

/// Checks one shader, as `glCompileShader` does: it needs no `main`, and may call functions that it only declares.
///
/// # Errors
///
/// The shader's errors, with its warnings, in source order.
pub fn compile(source: &str, stage: Stage, options: &CompileOptions) -> Result<Shader, Diagnostics> {
    let (unit, map, warnings) = after_preprocessing(source, stage, options, |preprocessed, reporter| {
        let Preprocessed { tokens, names, language, all_invariant, .. } = preprocessed;
        let ast = syntax::parse(tokens, &names, &language, reporter)?;
        Some(tree::Unit { all_invariant, ..check::check(&ast, &names, language, options, reporter) })
    })?;
    Ok(Shader { unit: Arc::new(tree::Unit { source: map, ..unit }), warnings })
}

/// Runs only the preprocessor, and gives a shader that means the same with no macros, conditionals or comments.
///
/// # Errors
///
/// The preprocessor's errors, with its warnings, in source order.
pub fn preprocess(source: &str, stage: Stage, options: &CompileOptions) -> Result<String, Diagnostics> {
    after_preprocessing(source, stage, options, |preprocessed, _| Some(preprocessed.print(source)))
        .map(|(text, ..)| text)
}

/// Preprocesses a shader and, if that went well, hands it to `rest`.
fn after_preprocessing<T>(
    source: &str,
    stage: Stage,
    options: &CompileOptions,
    rest: impl FnOnce(Preprocessed, &mut Reporter) -> Option<T>,
) -> Result<(T, SourceMap, Diagnostics), Diagnostics> {
    if source.len() > bounds::SOURCE_SIZE.most {
        let start = SourceMap::default().locate(source::Span::default());
        return Err(Diagnostic::error(bounds::SOURCE_SIZE.to_string()).at(start).into());
    }
    let source = source.trim_end_matches('\0');
    let (mut map, mut reporter) =
        (SourceMap::new(SourceFile::new("", source)), Reporter::new(options.strict || options.webgl));
    let text = Spliced::new(source);
    let result = stack::recurse(|| {
        let preprocessed = preprocess::preprocess(&text, stage, options, &mut map, &mut reporter);
        if reporter.has_errors() { None } else { rest(preprocessed, &mut reporter) }
    });
    let diagnostics = reporter.finish(&map);
    match result {
        Some(result) if !diagnostics.has_errors() => Ok((result, map, diagnostics)),
        _ => Err(diagnostics),
    }
}
