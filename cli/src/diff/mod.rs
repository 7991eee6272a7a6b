//! `tachylite diff`: runs one program twice, and finds the first frame in which the two runs differ.

mod recording;

use std::{
    ffi::OsString,
    path::{self, PathBuf},
    process::ExitCode,
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use recording::{Recording, Side};

use crate::{
    markup::{self, Page},
    picture::Picture,
};

/// Find the first frame that differs between two Vulkan drivers, devices or masks
///
/// The program is run as A and then as B, and must draw the same frames each time. Exits with 0 if the frames agree, 1
/// if they differ, and 2 if they could not be compared.
#[derive(clap::Args)]
pub struct Arguments {
    /// The manifest of A's Vulkan driver [default: the system's drivers]
    #[arg(long, value_name = "JSON")]
    driver_a: Option<PathBuf>,

    /// The manifest of B's Vulkan driver
    #[arg(long, value_name = "JSON")]
    driver_b: Option<PathBuf>,

    /// A's device: its number in `tachylite info`, or a part of its name
    #[arg(long, value_name = "DEVICE")]
    device_a: Option<String>,

    /// B's device
    #[arg(long, value_name = "DEVICE")]
    device_b: Option<String>,

    /// The optional features to mask in A, as in TACHYLITE_DISABLE
    #[arg(long, value_name = "NAMES")]
    disable_a: Option<String>,

    /// The optional features to mask in B
    #[arg(long, value_name = "NAMES")]
    disable_b: Option<String>,

    /// Compare at most this many frames, and then end the program
    #[arg(long, value_name = "N", default_value = "60", value_parser = clap::value_parser!(u32).range(1..))]
    frames: u32,

    /// How far a component may differ, in 255ths
    #[arg(long, value_name = "STEPS", default_value = "2")]
    tolerance: u8,

    /// End a run that shows no new frame for this long
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,

    /// Where to save the heat map of the frame that differs
    #[arg(long, value_name = "FILE", default_value = "tachylite-diff.png")]
    heat_map: PathBuf,

    /// Write a page with both frames and the heat map
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "PROGRAM", value_hint = clap::ValueHint::CommandWithArguments)]
    program: Vec<OsString>,
}

struct Verdict {
    agrees: bool,
    sentence: String,
    /// The two frames that differ.
    frames: Option<[Picture; 2]>,
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    Ok(match compare_and_report(&arguments) {
        Ok(agrees) => ExitCode::from(u8::from(!agrees)),
        Err(error) => {
            eprintln!("tachylite: {error:#}");
            ExitCode::from(2)
        }
    })
}

fn compare_and_report(arguments: &Arguments) -> Result<bool> {
    let sides = [
        side("A", &arguments.driver_a, &arguments.device_a, &arguments.disable_a)?,
        side("B", &arguments.driver_b, &arguments.device_b, &arguments.disable_b)?,
    ];
    let verdict = compare(arguments, &sides)?;
    println!("{}", verdict.sentence);
    let heat_map = verdict.frames.as_ref().and_then(|[a, b]| a.heat_map(b, arguments.tolerance));
    if let Some(heat_map) = &heat_map {
        markup::save(&arguments.heat_map, &heat_map.to_png()?)?;
        println!("The heat map is {}", arguments.heat_map.display());
    }
    if let Some(path) = &arguments.html {
        let command: Vec<_> = arguments.program.iter().map(|word| word.to_string_lossy()).collect();
        let mut page = Page::new(&command.join(" "));
        sides.iter().for_each(|side| page.paragraph(&side.to_string()));
        page.verdict(&verdict.sentence, verdict.agrees);
        let mut pictures = ["A", "B", "Difference"].into_iter().zip(verdict.frames.iter().flatten().chain(&heat_map));
        pictures.try_for_each(|(caption, picture)| page.figure(caption, picture))?;
        page.save(path)?;
    }
    Ok(verdict.agrees)
}

/// A misspelt driver or mask would make the runs agree, so both are checked here.
fn side(name: &'static str, driver: &Option<PathBuf>, device: &Option<String>, masks: &Option<String>) -> Result<Side> {
    let mut variables: Vec<(&str, OsString)> = Vec::new();
    if let Some(driver) = driver {
        ensure!(driver.is_file(), "{} is not a Vulkan driver's manifest", driver.display());
        // Loaders before 1.3.207 know only the second name.
        for variable in ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"] {
            variables.push((variable, path::absolute(driver)?.into()));
        }
    }
    let known = tachylite::optional_features();
    for mask in
        masks.iter().flat_map(|masks| masks.split(',')).map(str::trim).filter(|mask| !["", "all"].contains(mask))
    {
        ensure!(
            known.iter().any(|name| name == mask),
            "no feature is named {mask:?}; choose from all, {}",
            known.join(", ")
        );
    }
    variables.extend(device.as_ref().map(|device| ("TACHYLITE_DEVICE", device.into())));
    variables.extend(masks.as_ref().map(|masks| ("TACHYLITE_DISABLE", masks.into())));
    Ok(Side { name, variables })
}

/// The runs never overlap, since a program may need a file or a port to itself.
fn compare(arguments: &Arguments, [side_a, side_b]: &[Side; 2]) -> Result<Verdict> {
    let record = |side: &Side| {
        println!("{side}");
        let timeout = Duration::from_secs(arguments.timeout.into());
        let name = arguments.program[0].to_string_lossy();
        Recording::start(&arguments.program, side, arguments.frames, timeout)
            .with_context(|| format!("cannot run {name}"))
    };
    let mut a = record(side_a)?;
    a.finish()?;
    let mut b = record(side_b)?;
    let differs = |sentence, frames| Ok(Verdict { agrees: false, sentence, frames });
    let mut compared = 0;
    for number in 1..=arguments.frames {
        match [a.frame(number)?, b.frame(number)?] {
            [Some(first), Some(second)] => match first.compare(&second, arguments.tolerance) {
                Some(difference) => {
                    return differs(format!("Frame {number} differs: {difference}"), Some([first, second]));
                }
                None => compared = number,
            },
            [None, None] if a.ending() == b.ending() => break,
            [None, None] => {
                return differs(format!("Before frame {number}, A {} and B {}", a.ending(), b.ending()), None);
            }
            [None, Some(_)] => return differs(format!("Only B has frame {number}: A {}", a.ending()), None),
            [Some(_), None] => return differs(format!("Only A has frame {number}: B {}", b.ending()), None),
        }
    }
    ensure!(compared > 0, "the program showed no frame with eglSwapBuffers on Tachylite; it {}", a.ending());
    let subject = if compared == 1 { "1 frame agrees".to_owned() } else { format!("{compared} frames agree") };
    Ok(Verdict { agrees: true, sentence: format!("{subject} to within {}", arguments.tolerance), frames: None })
}
