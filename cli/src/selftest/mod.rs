//! `tachylite selftest`: draws known scenes on a Vulkan driver, and judges them against pixels computed here.
//!
//! Scenes are drawn in a child process. A driver that crashes or hangs then fails one scene and not the run, and a
//! failing scene can be drawn again with optional features masked.

mod canvas;
mod report;
mod scenes;
mod worker;

use std::{
    fmt,
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use canvas::Lacking;
use scenes::{Scene, TOLERANCE};
use worker::Worker;

use crate::{device::DeviceArguments, picture::Picture};

/// Test a Vulkan driver with built-in scenes
///
/// Each scene is judged against pixels computed on the CPU. For one that fails, the optional Vulkan feature that makes
/// it fail is searched for. A scene is skipped if the context lacks what it needs. Exits with 0 if none fails, and otherwise with 1.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    device: DeviceArguments,

    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,

    /// Write a page with the expected, actual and difference pictures
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Fail a scene that takes longer than this
    #[arg(long, value_name = "SECONDS", default_value = "30", value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,

    /// Print the names of the scenes, and draw nothing
    #[arg(long)]
    list: bool,

    /// Be the child process that draws
    #[arg(long, hide = true)]
    worker: bool,

    /// Only the scenes whose names contain one of these
    #[arg(value_name = "NAME")]
    names: Vec<String>,
}

struct Outcome {
    scene: &'static Scene,
    time: Duration,
    /// `None` if the scene could not be drawn.
    actual: Option<Picture>,
    failure: Option<String>,
    /// Why the scene was skipped.
    lacking: Option<Lacking>,
    cure: Option<Cure>,
}

/// What makes a failing scene pass.
#[derive(Clone, PartialEq)]
enum Cure {
    Nothing,
    /// Being the only scene of its process.
    Solitude,
    Masking(Vec<String>),
}

impl fmt::Display for Cure {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Cure::Nothing => write!(formatter, "fails too with every optional feature masked"),
            Cure::Solitude => {
                write!(formatter, "passes when drawn alone, so it depends on timing or on earlier scenes")
            }
            Cure::Masking(masks) => write!(formatter, "passes with TACHYLITE_DISABLE={}", masks.join(",")),
        }
    }
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    if arguments.worker {
        return worker::serve().map(|()| ExitCode::SUCCESS);
    }
    let (scenes, mut output) = (select(&arguments.names)?, io::stdout());
    if arguments.list {
        scenes.iter().try_for_each(|scene| writeln!(output, "{}", scene.name))?;
        return Ok(ExitCode::SUCCESS);
    }
    // SAFETY: no thread has been started yet.
    unsafe { arguments.device.apply() };
    let (start, timeout) = (Instant::now(), Duration::from_secs(arguments.timeout.into()));
    let mut worker = Worker::new(Vec::new(), timeout);
    let renderer = worker.renderer().context("cannot draw with Vulkan")?;
    writeln!(output, "{renderer}")?;

    let mut outcomes: Vec<Outcome> = Vec::new();
    for (index, scene) in scenes.iter().enumerate() {
        write!(output, "[{:2}/{}] {:40}", index + 1, scenes.len(), scene.name)?;
        output.flush()?;
        let mut outcome = judge(scene, &mut worker);
        match &outcome.lacking {
            Some(lacking) => writeln!(output, "skipped: {lacking}")?,
            None => writeln!(output, "{}", if outcome.failure.is_some() { "FAILED" } else { "ok" })?,
        }
        if let Some(failure) = &outcome.failure {
            writeln!(output, "        {failure}")?;
            let earlier = outcomes.iter().rev().find_map(|outcome| outcome.cure.as_ref());
            writeln!(output, "        {}", outcome.cure.insert(find_cure(scene, earlier, timeout)))?;
        }
        outcomes.push(outcome);
    }
    writeln!(output, "{} in {:.1} s", report::summary(&outcomes), start.elapsed().as_secs_f32())?;

    let junit = arguments.junit.map(|path| report::save_junit(&path, &renderer, &outcomes));
    let html = arguments.html.map(|path| report::save_page(&path, &renderer, &outcomes));
    junit.transpose().and(html.transpose())?;
    Ok(if outcomes.iter().all(|outcome| outcome.failure.is_none()) { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn select(names: &[String]) -> Result<Vec<&'static Scene>> {
    for name in names {
        ensure!(scenes::all().any(|scene| scene.name.contains(name)), "no scene's name contains {name:?}; see --list");
    }
    Ok(scenes::all().filter(|scene| names.is_empty() || names.iter().any(|name| scene.name.contains(name))).collect())
}

fn judge(scene: &'static Scene, worker: &mut Worker) -> Outcome {
    let start = Instant::now();
    let (actual, failure, lacking) = match worker.draw(scene).map_err(anyhow::Error::downcast) {
        Ok(actual) => {
            let failure =
                actual.compare(&scene.expected(), TOLERANCE).map(|difference| format!("{difference} expected"));
            (Some(actual), failure, None)
        }
        Err(Ok(lacking)) => (None, None, Some(lacking)),
        Err(Err(error)) => (None, Some(format!("{error:#}")), None),
    };
    Outcome { scene, time: start.elapsed(), actual, failure, lacking, cure: None }
}

/// One fault tends to fail several scenes, so the `earlier` cure is tried first.
fn find_cure(scene: &'static Scene, earlier: Option<&Cure>, timeout: Duration) -> Cure {
    let outcome = |masks: &[String]| judge(scene, &mut Worker::new(masks.to_vec(), timeout));
    let passes = |masks: &[String]| matches!(outcome(masks), Outcome { failure: None, lacking: None, .. });
    match earlier {
        _ if passes(&[]) => return Cure::Solitude,
        Some(Cure::Masking(masks)) if passes(masks) => return Cure::Masking(masks.clone()),
        _ => {}
    }
    let mut features = tachylite::optional_features();
    // A mask that takes away what the scene needs cures nothing.
    if outcome(&features).lacking.is_some() {
        features.retain(|mask| outcome(std::slice::from_ref(mask)).lacking.is_none());
    }
    if passes(&features) { Cure::Masking(necessary(&features, passes)) } else { Cure::Nothing }
}

/// The masks that are needed for `passes`, which holds for all of `candidates` and fails for none.
///
/// The last mask of the shortest passing prefix is needed. It is kept, and the search goes on before it.
fn necessary(mut candidates: &[String], passes: impl Fn(&[String]) -> bool) -> Vec<String> {
    let mut needed = Vec::new();
    loop {
        let lengths: Vec<usize> = (1..candidates.len()).collect();
        let last = lengths.partition_point(|&length| !passes(&[&candidates[..length], &needed].concat()));
        needed.insert(0, candidates[last].clone());
        candidates = &candidates[..last];
        if candidates.is_empty() || passes(&needed) {
            return needed;
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_search_finds_just_the_masks_that_matter() {
        let features = ["a", "b", "c", "d", "e"].map(String::from);
        for faulty in [&["a"][..], &["c"], &["e"], &["b", "d"], &["a", "b", "e"]] {
            let passes = |masks: &[String]| faulty.iter().all(|name| masks.iter().any(|mask| mask == name));
            assert_eq!(super::necessary(&features, passes), faulty);
        }
    }
}
