//! `tachylite selftest`.

/// Test a Vulkan driver
#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_: Arguments) -> anyhow::Result<std::process::ExitCode> {
    anyhow::bail!("the command is not built")
}
