//! `tachylite compile`: the shader compiler on the command line.
//!
//! Every output is made in memory before any is written, so a failed run changes no file.

mod input;
mod messages;
mod output;
mod reflection;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::ensure;
use clap::ValueEnum;
use tachylite_glsl::{CompileOptions, LinkOptions, Program, Shader, SpirvOptions, Stage, Version};

use input::Input;
use messages::MessageFormat;
use output::Artifact;

/// Compile GLSL or GLSL ES to SPIR-V for Vulkan
///
/// One file compiles alone. Several are linked into one program, which gives one output for each stage.
///
/// The exit status is 0 on success, 1 if a shader has an error, and 2 for wrong usage or a file that cannot be read or
/// written.
#[derive(clap::Args)]
pub struct Arguments {
    /// The shaders; `-` reads standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The file or directory to write; `-` is standard output
    ///
    /// With several stages, `out.spv` becomes `out.vert.spv` and `out.frag.spv`. By default SPIR-V goes to FILE.spv,
    /// and text to standard output.
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The stage of a single file, or of those whose extension (.vert, .frag, ...) gives none
    #[arg(long, value_parser = input::stage_parser())]
    stage: Option<Stage>,
    /// Only check each file, as glCompileShader does: no `main` is needed, and nothing is linked or written
    #[arg(long, conflicts_with_all = ["output", "emit", "debug_info"])]
    check: bool,
    /// The version of a file that has no `#version` line, such as 100, 120 or 300
    #[arg(long, value_name = "N", default_value = "100", value_parser = parse_version)]
    default_version: Version,
    /// Define a macro, as 1 unless a value is given
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]", value_parser = parse_define)]
    defines: Vec<(String, String)>,
    /// Reject what the specifications forbid but most drivers forgive, instead of warning
    #[arg(long)]
    strict: bool,
    /// Apply WebGL's rules, zero every variable and clamp every index; implies --strict
    #[arg(long)]
    webgl: bool,
    /// What to produce
    #[arg(long, value_enum, default_value_t = Emit::Spirv)]
    emit: Emit,
    /// Keep names, source and line numbers in the SPIR-V
    #[arg(short = 'g', long)]
    debug_info: bool,
    /// How to print errors and warnings, which go to standard error
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t = MessageFormat::Human)]
    message_format: MessageFormat,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Emit {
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
        .ok_or("the versions are 100, 300 and 310 for GLSL ES, and 110 to 150, 330 and 400 to 460")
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

const SHADER_ERROR: u8 = 1;
const USAGE_ERROR: u8 = 2;

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    Ok(arguments.execute().unwrap_or_else(|error| {
        arguments.message_format.print_failure(&error);
        ExitCode::from(USAGE_ERROR)
    }))
}

impl Arguments {
    fn execute(&self) -> anyhow::Result<ExitCode> {
        ensure!(
            self.files.iter().filter(|path| path.as_os_str() == "-").count() < 2,
            "standard input can be read only once"
        );
        let read = |path: &PathBuf| Input::read(path, self.stage, self.files.len() == 1);
        let inputs = self.files.iter().map(read).collect::<anyhow::Result<Vec<Input>>>()?;
        let Some(artifacts) = self.build(&inputs) else { return Ok(ExitCode::from(SHADER_ERROR)) };
        output::write(&artifacts, self.output.as_deref(), &inputs)?;
        Ok(ExitCode::SUCCESS)
    }

    fn compile_options(&self) -> CompileOptions {
        let mut options = CompileOptions::default();
        options.default_version = self.default_version;
        options.defines = self.defines.clone();
        (options.strict, options.webgl) = (self.strict, self.webgl);
        options
    }

    /// Gives nothing if a shader has an error, which has then been printed.
    fn build<'i>(&self, inputs: &'i [Input]) -> Option<Vec<Artifact<'i>>> {
        let (options, format) = (self.compile_options(), self.message_format);
        if self.emit == Emit::Preprocessed {
            let texts = each(inputs, |input| {
                format
                    .report(tachylite_glsl::preprocess(&input.text, input.stage, &options), std::slice::from_ref(input))
            })?;
            return Some(vec![Artifact::Text(texts.concat())]);
        }
        let shaders: Vec<Shader> = each(inputs, |input| {
            let alone = std::slice::from_ref(input);
            format
                .report(tachylite_glsl::compile(&input.text, input.stage, &options), alone)
                .inspect(|shader| format.print(shader.warnings(), alone))
        })?;
        if self.check {
            return Some(Vec::new());
        }
        let mut link_options = LinkOptions::default();
        link_options.separable = inputs.len() == 1;
        let program = format.report(tachylite_glsl::link(&shaders, &link_options), inputs)?;
        format.print(program.warnings(), inputs);
        format.report(self.artifacts(&program, inputs), inputs)
    }

    fn artifacts<'i>(
        &self,
        program: &Program,
        inputs: &'i [Input],
    ) -> Result<Vec<Artifact<'i>>, tachylite_glsl::Diagnostics> {
        let mut options = SpirvOptions::default();
        options.line_information = self.debug_info;
        let firsts = program.stages().iter().filter_map(|stage| inputs.iter().find(|input| input.stage == stage));
        match self.emit {
            Emit::Reflection => Ok(vec![Artifact::Text(format!("{:#}\n", reflection::to_json(program)))]),
            Emit::Ir => {
                let describe = |input: &Input| {
                    Ok(format!(
                        "// The {} shader\n{}\n",
                        input.stage,
                        program.intermediate_representation(input.stage, &options)?
                    ))
                };
                firsts.map(describe).collect::<Result<String, _>>().map(|text| vec![Artifact::Text(text)])
            }
            _ => firsts.map(|input| Ok(Artifact::Spirv(input, program.spirv(input.stage, &options)?))).collect(),
        }
    }
}

/// Processes every input, even after one has failed, so that one run shows the errors of all.
fn each<T>(inputs: &[Input], process: impl FnMut(&Input) -> Option<T>) -> Option<Vec<T>> {
    let results: Vec<T> = inputs.iter().filter_map(process).collect();
    (results.len() == inputs.len()).then_some(results)
}
