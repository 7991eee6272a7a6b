//! Linking, reflection and the SPIR-V that comes out. The root package's tests run that SPIR-V.

mod dead_code;
mod emission;
mod errors;
mod piglit;
mod reflection;
mod stages;
mod vulkan;

use std::io::Write;
use std::process::{Command, Stdio};

use tachylite_glsl::{CompileOptions, Diagnostics, LinkOptions, Program, Shader, Stage, compile, link};

/// Source without `#version` is GLSL ES 3.00 in high precision. Source without `main` gets an empty one.
#[track_caller]
fn shader_with(stage: Stage, source: &str, options: &CompileOptions) -> Shader {
    let preamble = if source.starts_with("#version") {
        ""
    } else {
        "#version 300 es\nprecision highp float; precision highp int;\n"
    };
    let main = if source.contains("main") { "" } else { "\nvoid main() {}" };
    compile(&[preamble, source, main].concat(), stage, options).unwrap_or_else(|log| panic!("{source}\n{log}"))
}

#[track_caller]
fn shader(stage: Stage, source: &str) -> Shader {
    shader_with(stage, source, &CompileOptions::default())
}

#[track_caller]
fn link_with(vertex: &str, fragment: &str, choose: impl FnOnce(&mut LinkOptions)) -> Result<Program, Diagnostics> {
    let mut options = LinkOptions::default();
    choose(&mut options);
    link(&[shader(Stage::Vertex, vertex), shader(Stage::Fragment, fragment)], &options)
}

#[track_caller]
fn program(vertex: &str, fragment: &str) -> Program {
    link_with(vertex, fragment, |_| {}).unwrap_or_else(|log| panic!("{log}"))
}

fn names<const N: usize>(names: [&str; N]) -> Vec<String> {
    names.map(String::from).into()
}

/// Gives a module to one of the SPIRV-Tools, and returns what it prints.
fn spirv_tool(tool: &str, arguments: &[&str], words: &[u32]) -> Result<String, String> {
    let mut command = Command::new(tool);
    command.args(arguments).arg("-").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().expect("the package spirv-tools is installed");
    child
        .stdin
        .take()
        .unwrap()
        .write_all(&words.iter().flat_map(|word| word.to_ne_bytes()).collect::<Vec<_>>())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

fn validate(words: &[u32]) -> Result<(), String> {
    spirv_tool("spirv-val", &["--target-env", "vulkan1.3"], words).map(drop)
}
