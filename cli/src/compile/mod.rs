//! `tachylite compile`: the shader compiler on the command line.
//!
//! Every output is made in memory before any is written, so a failed run changes no file.

mod arguments;
mod depfile;
mod include;
mod input;
mod messages;
mod output;
mod reflection;

use std::process::ExitCode;

use anyhow::{Context, ensure};
use tachylite_glsl::{CompileOptions, Diagnostics, LinkOptions, Program, Shader, Stage};

pub use arguments::Arguments;
use arguments::Emit;
use include::Finder;
use input::Input;
use messages::Messages;
use output::{Artifact, Content};

const SHADER_ERROR: u8 = 1;
const USAGE_ERROR: u8 = 2;

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    Ok(execute(&arguments).unwrap_or_else(|error| {
        arguments.message_format.print_failure(&error);
        ExitCode::from(USAGE_ERROR)
    }))
}

fn execute(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let options = arguments.compile_options()?;
    if arguments.list_limits {
        let lines: String = options.limits.list().iter().map(|(name, value)| format!("{name}={value}\n")).collect();
        return output::print(lines.as_bytes()).map(|()| ExitCode::SUCCESS);
    }
    let from_standard_input = arguments.files.iter().filter(|path| path.as_os_str() == "-").count();
    ensure!(from_standard_input < 2, "standard input can be read only once");
    let inputs = arguments.files.iter().map(|path| Input::read(path)).collect::<anyhow::Result<Vec<Input>>>()?;
    let messages = Messages { format: arguments.message_format, warnings_are_errors: arguments.warnings_are_errors() };
    let build = Build { arguments, options, messages };
    let sources = inputs.iter().map(|input| build.source(input)).collect::<anyhow::Result<Vec<Option<Source>>>>()?;
    let sources: Vec<Source> = sources.into_iter().flatten().collect();
    if sources.len() < inputs.len() {
        // The run has failed, but should still show the errors of the other files.
        each(&sources, |source| build.compile(source));
        return Ok(ExitCode::from(SHADER_ERROR));
    }
    let Some(artifacts) = build.artifacts(&sources) else { return Ok(ExitCode::from(SHADER_ERROR)) };
    output::write(&artifacts, arguments, &sources)?;
    Ok(ExitCode::SUCCESS)
}

/// A shader file, ready to compile.
struct Source<'a> {
    input: &'a Input,
    stage: Stage,
    finder: Finder<'a>,
}

/// Each step gives nothing if a shader has an error, which it has then printed.
struct Build<'a> {
    arguments: &'a Arguments,
    options: CompileOptions,
    messages: Messages,
}

impl<'a> Build<'a> {
    /// Settles a file's stage: by `--stage` if it is alone, else by its pragma, its name and `--stage`, in that order.
    fn source(&self, input: &'a Input) -> anyhow::Result<Option<Source<'a>>> {
        let finder = Finder::new(input, &self.arguments.include_directories);
        let (chosen, implied) = (self.arguments.stage, input.implied_stage());
        let mut stage = chosen.filter(|_| self.arguments.files.len() == 1);
        if stage.is_none() && (input.file.text().contains("shader_stage") || input.file.text().contains("include")) {
            let declared = tachylite_glsl::declared_stage(&input.file, &self.options, Some(&finder));
            let Some(declared) = self.messages.report(declared, &[input]) else { return Ok(None) };
            stage = declared;
        }
        let stage = stage.or(implied).or(chosen).with_context(|| {
            let name = input.file.name();
            format!("cannot tell the stage of {name}: give --stage, or use an extension such as .vert or .frag")
        })?;
        Ok(Some(Source { input, stage, finder }))
    }

    fn artifacts<'s>(&self, sources: &'s [Source<'s>]) -> Option<Vec<Artifact<'s>>> {
        let group_size = if self.arguments.links_files() { sources.len() } else { 1 };
        let artifacts = each(sources.chunks(group_size), |group| self.group(group))?.into_iter().flatten();
        if self.arguments.emit == Emit::Spirv {
            return Some(artifacts.collect());
        }
        let text = artifacts.flat_map(|artifact| artifact.content.bytes).collect();
        Some(vec![Artifact { content: Content::text(text), sources }])
    }

    /// What becomes of the files of one program.
    fn group<'s>(&self, sources: &'s [Source<'s>]) -> Option<Vec<Artifact<'s>>> {
        let contents = match self.arguments.emit {
            Emit::Preprocessed => each(sources, |Source { input, stage, finder }| {
                let text = tachylite_glsl::preprocess_file(&input.file, *stage, &self.options, Some(finder));
                self.messages.report(text, &[input]).map(|text| Content::text(text.into()))
            })?,
            _ => {
                let shaders = each(sources, |source| self.compile(source))?;
                if self.arguments.check { Vec::new() } else { self.link(&shaders, sources)? }
            }
        };
        Some(contents.into_iter().map(|content| Artifact { content, sources }).collect())
    }

    fn compile(&self, Source { input, stage, finder }: &Source) -> Option<Shader> {
        let shader = tachylite_glsl::compile_file(&input.file, *stage, &self.options, Some(finder));
        self.messages.report(shader, &[input]).filter(|shader| self.messages.warn(shader.warnings(), &[input]))
    }

    fn link(&self, shaders: &[Shader], sources: &[Source]) -> Option<Vec<Content>> {
        let inputs: Vec<&Input> = sources.iter().map(|source| source.input).collect();
        let has = |stage| shaders.iter().any(|shader| shader.stage() == stage);
        let mut options = LinkOptions::default();
        options.limits = self.options.limits.clone();
        let is_one_stage = shaders.iter().all(|shader| shader.stage() == shaders[0].stage());
        options.separable =
            if is_one_stage { shaders.len() == 1 } else { !(has(Stage::Vertex) && has(Stage::Fragment)) };
        let program = self.messages.report(tachylite_glsl::link(shaders, &options), &inputs)?;
        self.messages.warn(program.warnings(), &inputs).then_some(())?;
        self.messages.report(self.emit(&program), &inputs)
    }

    fn emit(&self, program: &Program) -> Result<Vec<Content>, Diagnostics> {
        let options = self.arguments.spirv_options();
        let of_stage = |stage| match self.arguments.emit {
            Emit::Ir => {
                let text = program.intermediate_representation(stage, &options)?;
                Ok(Content::text(format!("// The {stage} shader\n{text}\n").into()))
            }
            _ => Ok(Content::spirv(stage, &program.spirv(stage, &options)?)),
        };
        match self.arguments.emit {
            Emit::Reflection => Ok(vec![Content::text(format!("{:#}\n", reflection::to_json(program)).into())]),
            _ => program.stages().iter().map(of_stage).collect(),
        }
    }
}

/// Processes every item, even after one has failed, so that one run shows the errors of all.
fn each<I, T>(items: impl IntoIterator<Item = I>, process: impl FnMut(I) -> Option<T>) -> Option<Vec<T>> {
    let results: Vec<Option<T>> = items.into_iter().map(process).collect();
    results.into_iter().collect()
}
