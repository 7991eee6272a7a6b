//! `tachylite completions`, and the hidden `tachylite manual` that the package is built with.

use std::{
    fs,
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
};

use anyhow::Result;
use clap::CommandFactory;

/// Print a shell's completion script
#[derive(clap::Args)]
pub struct Completions {
    shell: clap_complete::Shell,
}

/// Write the man pages into a folder
#[derive(clap::Args)]
pub struct Manual {
    folder: PathBuf,
}

pub fn print_completions(Completions { shell }: Completions) -> Result<ExitCode> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut crate::Command::command(), "tachylite", &mut script);
    io::stdout().write_all(&script)?;
    Ok(ExitCode::SUCCESS)
}

pub fn write_pages(Manual { folder }: Manual) -> Result<ExitCode> {
    fs::create_dir_all(&folder)?;
    clap_mangen::generate_to(crate::Command::command(), folder)?;
    Ok(ExitCode::SUCCESS)
}
