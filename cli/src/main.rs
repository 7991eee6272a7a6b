//! The `tachylite` command. Each subcommand is a module with its `Arguments` and a `run`.

mod compile;
mod device;
mod diff;
mod drop_in;
mod info;
mod launch;
mod libraries;
mod manual;
mod markup;
mod os;
mod picture;
mod run;
mod selftest;

use std::process::ExitCode;

use clap::Parser;

/// OpenGL ES 2.0 to 3.2, with EGL, on Vulkan.
#[derive(Parser)]
#[command(name = "tachylite", version)]
enum Command {
    Run(run::Arguments),
    Info(info::Arguments),
    Compile(compile::Arguments),
    Selftest(selftest::Arguments),
    Diff(diff::Arguments),
    DropIn(drop_in::Arguments),
    Completions(manual::Completions),
    #[command(hide = true)]
    Manual(manual::Manual),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Run(arguments) => run::run(arguments),
        Command::Info(arguments) => info::run(arguments),
        Command::Compile(arguments) => compile::run(arguments),
        Command::Selftest(arguments) => selftest::run(arguments),
        Command::Diff(arguments) => diff::run(arguments),
        Command::DropIn(arguments) => drop_in::run(arguments),
        Command::Completions(arguments) => manual::print_completions(arguments),
        Command::Manual(arguments) => manual::write_pages(arguments),
    };
    result.unwrap_or_else(|error| {
        eprintln!("tachylite: {error:#}");
        ExitCode::FAILURE
    })
}
