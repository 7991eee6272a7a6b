//! Runs the same OpenGL ES client on Tachylite, Mesa's own GL, Zink and ANGLE, for the same GPU.
//!
//! The drivers take turns within each repeat of each workload, so that a busy spell of the machine falls on all alike.

mod chart;
mod client;
mod report;
mod results;
mod runner;
mod sample;
mod workloads;

use std::path::PathBuf;
use std::process::ExitCode;
use std::{error::Error, fs};

use clap::Parser;

use results::{LARGE_SCALE, Results, Run};
use runner::{Driver, Gpu, Runner};
use sample::Metric;
use workloads::{Group, WORKLOADS, Workload};

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// Measures Tachylite beside Mesa's GL, Zink and ANGLE. scripts/benchmark installs them and runs this.
#[derive(Parser)]
#[command(args_override_self = true)]
struct Options {
    /// The workloads or groups to run, with commas between [default: all]
    #[arg(short, long, value_delimiter = ',', value_name = "NAMES")]
    workloads: Vec<String>,
    /// The drivers to run them on
    #[arg(short, long, value_delimiter = ',', value_name = "NAMES", default_value = "tachylite,mesa,zink,angle")]
    drivers: Vec<Driver>,
    /// The GPUs to run them for [default: amd and adreno, and lavapipe for one workload]
    #[arg(short, long, value_delimiter = ',', value_name = "NAMES")]
    gpus: Vec<Gpu>,
    /// The time that the tables give for each driver
    #[arg(long, value_name = "METRIC", default_value = "wall")]
    show: Metric,
    /// How many times to run each
    #[arg(short, long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
    repeats: u8,
    /// Where to write report.md, chart.svg and samples.json
    #[arg(short, long, value_name = "DIR", default_value = "target/benchmark")]
    output: PathBuf,
    /// List the workloads and their groups
    #[arg(long)]
    list: bool,
    #[command(flatten)]
    runner: Runner,
    /// Runs a workload, or a whole group for a profiler, in this process
    #[arg(long, hide = true)]
    client: Option<String>,
    #[arg(long, hide = true, default_value_t = 1)]
    scale: usize,
}

fn main() -> ExitCode {
    run(&Options::parse()).map_or_else(
        |error| {
            eprintln!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(options: &Options) -> Result<()> {
    if let Some(name) = &options.client {
        return client::run(&select(std::slice::from_ref(name))?, options.scale, options.runner.pace);
    }
    let workloads = select(&options.workloads)?;
    if options.list {
        workloads.iter().for_each(|row| println!("{:<10} {:<18} {}", row.group.name(), row.name, row.about));
        return Ok(());
    }
    let results = measure(options, &workloads);
    let report = report::markdown(&results, &workloads, options.show);
    print!("{report}");
    fs::create_dir_all(&options.output)?;
    fs::write(options.output.join("report.md"), report)?;
    fs::write(options.output.join("chart.svg"), chart::svg(&results, &workloads))?;
    fs::write(options.output.join("samples.json"), format!("{:#}\n", results.to_json()))?;
    eprintln!("\nThe report, the chart and the samples are in {}", options.output.display());
    if results.failures.is_empty() { Ok(()) } else { Err("some workloads failed".into()) }
}

fn select(names: &[String]) -> Result<Vec<&'static Workload>> {
    let is_named = |workload: &Workload, name: &String| name == workload.name || name == workload.group.name();
    if let Some(name) = names.iter().find(|name| !WORKLOADS.iter().any(|workload| is_named(workload, name))) {
        return Err(format!("there is no workload or group \"{name}\"; --list shows them").into());
    }
    Ok(WORKLOADS
        .iter()
        .filter(|workload| names.is_empty() || names.iter().any(|name| is_named(workload, name)))
        .collect())
}

fn measure(options: &Options, workloads: &[&Workload]) -> Results {
    let mut results = Results::default();
    for (index, workload) in workloads.iter().enumerate() {
        eprintln!("[{}/{}] {}: {}", index + 1, workloads.len(), workload.name, workload.about);
        let gpus = if options.gpus.is_empty() { workload.usual_gpus() } else { &options.gpus };
        for run in gpus.iter().flat_map(|&gpu| turns(options, workload, gpu)) {
            match options.runner.run(workload, run) {
                Ok((sample, renderer)) => results.add(run, sample, renderer),
                Err(error) => _ = results.failures.insert(format!("{run}: {error}")),
            }
        }
    }
    results
}

/// Only Tachylite runs a pattern at both scales.
fn turns(options: &Options, workload: &Workload, gpu: Gpu) -> Vec<Run> {
    let run = |driver, scale| Run { workload: workload.name, gpu, driver, scale };
    let mut round: Vec<_> = options.drivers.iter().map(|&driver| run(driver, workload.compared_scale)).collect();
    if workload.group == Group::Patterns && options.drivers.contains(&Driver::Tachylite) {
        round.push(run(Driver::Tachylite, LARGE_SCALE / workload.compared_scale));
    }
    round.repeat(usize::from(options.repeats) * workload.repeats)
}
