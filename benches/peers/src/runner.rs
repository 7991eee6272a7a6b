//! Starts one workload on one driver, in a process and a disk cache of its own, and proves which driver answered.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Duration;
use std::{env, fs};

use serde_json::{Value, json};

use crate::Result;
use crate::sample::{Metric, Sample};
use crate::workloads::{Body, Workload};

const GLMARK2_SCENE_SECONDS: &str = "1";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Driver {
    Tachylite,
    Angle,
    Zink,
}

impl Driver {
    /// Also what `GL_RENDERER` starts with, in any case.
    pub fn name(self) -> &'static str {
        ["Tachylite", "ANGLE", "Zink"][self as usize]
    }

    /// The prebuilt ANGLE has no window system.
    pub fn can_run(self, workload: &Workload) -> bool {
        self != Self::Angle || !matches!(workload.body, Body::Glmark2)
    }
}

/// Where the drivers are, and how to run them.
#[derive(clap::Args)]
pub struct Runner {
    /// Tachylite's driver library [default: the one beside this program]
    #[arg(long, value_name = "FILE")]
    library: Option<PathBuf>,
    /// The folder with ANGLE's libEGL.so.1
    #[arg(long, value_name = "DIR", default_value = "target/benchmark/angle/comfy_angle/libs")]
    angle: PathBuf,
    /// The least time to run frames for, in each repeat
    #[arg(short, long, value_name = "N", default_value_t = 1000)]
    milliseconds: u64,
    /// Words to put before each client's command line, such as "perf record -g"
    #[arg(long, value_name = "WORDS", default_value = "", hide_default_value = true)]
    wrap: String,
}

/// A sample, and the `GL_RENDERER` that gave it.
pub type Outcome = (Sample, String);

impl Runner {
    pub fn least_time(&self) -> Duration {
        Duration::from_millis(self.milliseconds)
    }

    pub fn run(&self, workload: &Workload, driver: Driver, scale: usize) -> Result<Outcome> {
        let scratch = tempfile::tempdir()?;
        let client = || self.client(workload, driver, scale, scratch.path());
        let (sample, renderer) = match workload.body {
            Body::Cold(_) => client()?,
            Body::Warm(_) => client().and_then(|_| client())?,
            Body::Glmark2 => self.glmark2(driver, scratch.path())?,
        };
        if !renderer.to_lowercase().starts_with(&driver.name().to_lowercase()) {
            return Err(format!("\"{renderer}\" answered in place of {}", driver.name()).into());
        }
        Ok((sample, renderer))
    }

    fn output(&self, words: &[&str], driver: Driver, scratch: &Path) -> Result<Output> {
        let words: Vec<_> = self.wrap.split_whitespace().chain(words.iter().copied()).collect();
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).env("XDG_CACHE_HOME", scratch);
        match driver {
            Driver::Tachylite => {
                let beside = env::current_exe()?.with_file_name("libtachylite.so");
                let library = existing(self.library.as_ref().unwrap_or(&beside))?;
                let vendor = scratch.join("vendor.json");
                fs::write(
                    &vendor,
                    json!({ "file_format_version": "1.0.0", "ICD": { "library_path": library } }).to_string(),
                )?;
                command.env("__EGL_VENDOR_LIBRARY_FILENAMES", vendor)
            }
            Driver::Angle => {
                command.env("LD_LIBRARY_PATH", existing(&self.angle)?).env("ANGLE_DEFAULT_PLATFORM", "vulkan")
            }
            // Zink accepts a CPU device only when it is told to use software.
            Driver::Zink if uses_lavapipe() => {
                command.env("MESA_LOADER_DRIVER_OVERRIDE", "zink").env("LIBGL_ALWAYS_SOFTWARE", "1")
            }
            Driver::Zink => command.env("MESA_LOADER_DRIVER_OVERRIDE", "zink"),
        };
        command.output().map_err(|error| format!("cannot start {}: {error}", words[0]).into())
    }

    fn client(&self, workload: &Workload, driver: Driver, scale: usize, scratch: &Path) -> Result<Outcome> {
        let (program, scale, time) = (env::current_exe()?, scale.to_string(), self.milliseconds.to_string());
        let words =
            [&*program.to_string_lossy(), "--client", workload.name, "--scale", &scale, "--milliseconds", &time];
        let output = self.output(&words, driver, scratch)?;
        let text = String::from_utf8_lossy(&output.stdout);
        let report = text.lines().find_map(|line| serde_json::from_str::<Value>(line).ok().filter(Value::is_object));
        let report = report.ok_or_else(|| failure(&output))?;
        Ok((Sample::from_json(&report["sample"]), report["renderer"].as_str().unwrap_or_default().to_owned()))
    }

    /// Has glmark2 check its pictures, and then times its scenes.
    fn glmark2(&self, driver: Driver, scratch: &Path) -> Result<Outcome> {
        let run = |options: &[&str]| {
            let words = [&["xvfb-run", "-a", "-s", "-screen 0 1024x768x24", "glmark2-es2", "-s", "800x600"], options];
            self.output(&words.concat(), driver, scratch)
        };
        let validation = run(&["--validate"])?;
        let verdicts = String::from_utf8_lossy(&validation.stdout);
        if verdicts.contains("Validation: Failure") || !verdicts.contains("Validation: Success") {
            return Err(format!("glmark2 finds a picture wrong: {}", failure(&validation)).into());
        }
        let output = run(&["-b", &format!(":duration={GLMARK2_SCENE_SECONDS}")])?;
        let text = String::from_utf8_lossy(&output.stdout);
        let after = |label: &'static str| text.lines().filter_map(move |line| Some(line.split_once(label)?.1.trim()));
        let milliseconds = after("FrameTime:").filter_map(|rest| rest.split(' ').next()?.parse().ok());
        let frame = crate::results::geometric_mean(milliseconds).ok_or_else(|| failure(&output))?;
        Ok((
            Sample::default().with(Metric::Wall, frame * 1e6),
            after("GL_RENDERER:").next().unwrap_or_default().to_owned(),
        ))
    }
}

fn uses_lavapipe() -> bool {
    env::var("VK_ICD_FILENAMES").is_ok_and(|files| files.contains("lvp_icd"))
}

fn existing(path: &Path) -> Result<PathBuf> {
    path.canonicalize().map_err(|error| format!("{}: {error}", path.display()).into())
}

fn failure(output: &Output) -> String {
    let errors = String::from_utf8_lossy(&output.stderr);
    format!("{}; {}", errors.lines().next_back().unwrap_or("no result"), output.status)
}
