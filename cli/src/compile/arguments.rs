//! The options of `tachylite compile`, and what they mean to the compiler.

use std::path::PathBuf;

use anyhow::anyhow;
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use tachylite_glsl::{CompileOptions, Limits, SpirvOptions, Stage, TargetEnvironment, Version, WebGlVersion};

use super::input;
use super::messages::MessageFormat;

/// Compile GLSL or GLSL ES to SPIR-V for Vulkan
///
/// One file compiles alone. Several are linked into one program, which gives one output for each stage. With --separate
/// or --vulkan, each compiles alone.
///
/// The exit status is 0 on success, 1 if a shader has an error, and 2 for wrong usage or a file that cannot be read or
/// written.
#[derive(clap::Args)]
pub struct Arguments {
    /// The shaders; `-` reads standard input
    #[arg(value_name = "FILE", required_unless_present = "list_limits")]
    pub(super) files: Vec<PathBuf>,
    /// The file or directory to write; `-` is standard output
    ///
    /// With several stages, `out.spv` becomes `out.vert.spv` and `out.frag.spv`. By default SPIR-V goes to FILE.spv,
    /// and text to standard output.
    #[arg(short, long, value_name = "OUT")]
    pub(super) output: Option<PathBuf>,
    /// The stage of a single file, or of those whose extension (.vert, .frag, ...) or `#pragma shader_stage` gives none
    #[arg(long, value_parser = input::stage_parser())]
    pub(super) stage: Option<Stage>,
    /// Only check each file, as glCompileShader does: no `main` is needed, and nothing is linked or written
    #[arg(long, conflicts_with_all = ["output", "emit", "debug_info", "depfile"])]
    pub(super) check: bool,
    /// Compile each file alone, rather than link them
    #[arg(long)]
    separate: bool,
    /// Link the files into one program, even with --vulkan
    #[arg(long, conflicts_with = "separate")]
    link: bool,
    /// Read GLSL for Vulkan: keep its sets, bindings and locations, and apply none of OpenGL's conventions
    #[arg(long, conflicts_with = "webgl")]
    vulkan: bool,
    /// Apply WebGL's rules, zero every variable and clamp every index; implies --strict
    ///
    /// --webgl=1 and --webgl=2 accept only the languages and extensions of that version.
    #[arg(long, value_name = "VERSION", require_equals = true, value_parser = webgl_parser())]
    webgl: Option<Option<WebGlVersion>>,
    /// The version of a file that has no `#version` line, such as 100, 120 or 300
    #[arg(long, value_name = "N", default_value = "100", value_parser = parse_version)]
    default_version: Version,
    /// Define a macro, as 1 unless a value is given
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]", value_parser = parse_define)]
    defines: Vec<(String, String)>,
    /// Cancel every -D of this macro
    #[arg(short = 'U', long = "undefine", value_name = "NAME", value_parser = parse_undefine)]
    undefines: Vec<String>,
    /// Look in this directory for the files that `#include` names
    #[arg(short = 'I', long = "include-directory", value_name = "DIRECTORY")]
    pub(super) include_directories: Vec<PathBuf>,
    /// Write which files each output was made from, for Make and Ninja
    #[arg(long, value_name = "FILE")]
    pub(super) depfile: Option<PathBuf>,
    /// Set one of the device's limits, such as max_draw_buffers=4
    #[arg(long = "limit", value_name = "NAME=VALUE")]
    limits: Vec<String>,
    /// Print every limit with its value, and compile nothing
    #[arg(long)]
    pub(super) list_limits: bool,
    /// Reject what the specifications forbid but most drivers forgive, instead of warning
    #[arg(long)]
    strict: bool,
    /// -Werror turns every warning into an error
    #[arg(short = 'W', value_name = "error", value_parser = ["error"], hide_possible_values = true)]
    warnings: Vec<String>,
    /// What to produce
    #[arg(long, value_enum, default_value_t = Emit::Spirv)]
    pub(super) emit: Emit,
    /// The oldest Vulkan that must take the SPIR-V, from vulkan1.0 to vulkan1.3
    #[arg(long, value_name = "VULKAN", default_value = "vulkan1.0")]
    target_env: TargetEnvironment,
    /// Compute mediump and lowp values at full precision
    #[arg(long)]
    no_relaxed_precision: bool,
    /// Keep names, source and line numbers in the SPIR-V
    #[arg(short = 'g', long)]
    debug_info: bool,
    /// How to print errors and warnings, which go to standard error
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t = MessageFormat::Human)]
    pub(super) message_format: MessageFormat,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Emit {
    /// A SPIR-V module for each stage
    Spirv,
    /// The intermediate representation, for reading; its form is not stable
    Ir,
    /// The source with macros expanded, and conditionals and comments gone
    Preprocessed,
    /// The program's bindings, locations and offsets, as JSON
    Reflection,
}

fn parse_version(text: &str) -> Result<Version, &'static str> {
    let number = text.trim_end_matches("es");
    let version = number.trim().replace('.', "").parse().ok().and_then(Version::from_number);
    version
        .filter(|version| version.is_es() || number == text)
        .ok_or("the versions are 100, 300, 310 and 320 for GLSL ES, and 110 to 150, 330 and 400 to 460")
}

fn parse_define(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').unwrap_or((text, "1"));
    let definition = (name.to_owned(), value.to_owned());
    let identifier = name.split('(').next().unwrap_or_default();
    if identifier.is_empty() || !identifier.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_') {
        return Err(format!("'{name}' cannot be the name of a macro"));
    } else if text.contains(['\n', '\r']) {
        return Err("a definition must fit on one line".to_owned());
    }
    let mut options = CompileOptions::default();
    options.defines.push(definition.clone());
    tachylite_glsl::preprocess("", Stage::Vertex, &options).map(|_| definition).map_err(|log| log[0].message.clone())
}

fn parse_undefine(name: &str) -> Result<String, String> {
    match name.contains(['=', '(']) {
        true => Err("give only the name of the macro".to_owned()),
        false => parse_define(name).map(|(name, _)| name),
    }
}

fn webgl_parser() -> impl TypedValueParser<Value = WebGlVersion> {
    PossibleValuesParser::new(["1", "2"])
        .map(|number| if number == "1" { WebGlVersion::One } else { WebGlVersion::Two })
}

impl Arguments {
    pub(super) fn links_files(&self) -> bool {
        self.link || !(self.separate || self.vulkan)
    }

    pub(super) fn warnings_are_errors(&self) -> bool {
        !self.warnings.is_empty()
    }

    pub(super) fn compile_options(&self) -> anyhow::Result<CompileOptions> {
        let mut options = CompileOptions::default();
        if self.vulkan {
            (options.vulkan, options.limits) = (true, Limits::vulkan());
        }
        for setting in &self.limits {
            let (name, value) = setting.split_once('=').unwrap_or((setting, ""));
            options.limits.set(&name.to_ascii_lowercase(), value).map_err(|problem| anyhow!("--limit: {problem}"))?;
        }
        let is_cancelled =
            |name: &str| self.undefines.iter().any(|cancelled| name.split('(').next() == Some(cancelled));
        options.defines = self.defines.iter().filter(|(name, _)| !is_cancelled(name)).cloned().collect();
        options.default_version = self.default_version;
        (options.strict, options.webgl, options.webgl_version) =
            (self.strict, self.webgl.is_some(), self.webgl.flatten());
        Ok(options)
    }

    pub(super) fn spirv_options(&self) -> SpirvOptions {
        let mut options = SpirvOptions::default();
        options.line_information = self.debug_info;
        (options.target, options.relaxed_precision) = (self.target_env, !self.no_relaxed_precision);
        options
    }
}
