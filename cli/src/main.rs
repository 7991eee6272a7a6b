//! The `tachylite` command. Each subcommand is a module with its `Arguments` and a `run`.

mod compile;

use std::process::ExitCode;

use clap::Parser;

/// OpenGL ES 2.0 and 3.0, with EGL, on Vulkan.
#[derive(Parser)]
#[command(name = "tachylite", version)]
enum Command {
    Compile(compile::Arguments),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Compile(arguments) => compile::run(arguments),
    };
    result.unwrap_or_else(|error| {
        eprintln!("tachylite: {error:#}");
        ExitCode::FAILURE
    })
}
