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
mod limits;
mod link;
mod lower;
mod options;
mod preprocess;
mod report;
mod source;
mod spirv;
mod stack;
mod syntax;
mod tree;
mod types;
mod version;

use std::sync::Arc;

use preprocess::{Preprocessed, Texts};
use report::Reporter;
use source::SourceMap;

pub use diagnostic::{Diagnostic, Diagnostics, Location, Severity};
pub use extension::Extensions;
pub use limits::Limits;
pub use link::public::*;
pub use options::{CompileOptions, WebGlVersion};
pub use preprocess::{Include, Includes};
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
    compile_file(&SourceFile::new("", source), stage, options, None)
}

/// As [`compile`], for a shader that has a file name and that may `#include` what `includes` finds.
///
/// # Errors
///
/// The shader's errors, with its warnings: those of its own file first.
pub fn compile_file(
    file: &SourceFile,
    stage: Stage,
    options: &CompileOptions,
    includes: Option<&dyn Includes>,
) -> Result<Shader, Diagnostics> {
    let (unit, map, warnings) = after_preprocessing(file, stage, options, includes, |preprocessed, _, reporter| {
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
    preprocess_file(&SourceFile::new("", source), stage, options, None)
}

/// As [`preprocess()`], for a shader that may `#include` what `includes` finds.
///
/// # Errors
///
/// The preprocessor's errors, with its warnings.
pub fn preprocess_file(
    file: &SourceFile,
    stage: Stage,
    options: &CompileOptions,
    includes: Option<&dyn Includes>,
) -> Result<String, Diagnostics> {
    after_preprocessing(file, stage, options, includes, |preprocessed, map, _| Some(preprocessed.print(map)))
        .map(|(text, ..)| text)
}

/// The stage that a shader names with `#pragma shader_stage(...)`, if it does. Compiling ignores that pragma.
///
/// # Errors
///
/// The preprocessor's errors, or that of a pragma that names no stage or contradicts another.
pub fn declared_stage(
    file: &SourceFile,
    options: &CompileOptions,
    includes: Option<&dyn Includes>,
) -> Result<Option<Stage>, Diagnostics> {
    after_preprocessing(file, Stage::Vertex, options, includes, |preprocessed, _, reporter| {
        Some(preprocessed.declared_stage(reporter))
    })
    .map(|(stage, ..)| stage)
}

/// Preprocesses a shader and, if that went well, hands it to `rest`.
fn after_preprocessing<T>(
    file: &SourceFile,
    stage: Stage,
    options: &CompileOptions,
    includes: Option<&dyn Includes>,
    rest: impl FnOnce(Preprocessed, &SourceMap, &mut Reporter) -> Option<T>,
) -> Result<(T, SourceMap, Diagnostics), Diagnostics> {
    if file.text().len() > bounds::SOURCE_SIZE.most {
        let start = SourceMap::default().locate(source::Span::default());
        return Err(Diagnostic::error(bounds::SOURCE_SIZE.to_string()).at(start).into());
    }
    let (mut map, mut reporter) = (SourceMap::new(file.clone()), Reporter::new(options.strict || options.webgl));
    let texts = Texts::new(file.text());
    let result = stack::recurse(|| {
        let preprocessed = preprocess::preprocess(&texts, stage, options, includes, &mut map, &mut reporter);
        if reporter.has_errors() { None } else { rest(preprocessed, &map, &mut reporter) }
    });
    let diagnostics = reporter.finish(&map);
    match result {
        Some(result) if !diagnostics.has_errors() => Ok((result, map, diagnostics)),
        _ => Err(diagnostics),
    }
}
