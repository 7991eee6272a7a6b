//! Starts one workload on one driver, in a process and a disk cache of its own, and proves which driver answered.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use serde_json::{Value, json};

use crate::Result;
use crate::client::Pace;
use crate::results::Run;
use crate::sample::Sample;
use crate::workloads::Workload;

const ON_DRIVER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../scripts/on-driver");

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Driver {
    Tachylite,
    /// Mesa's own GL for the GPU: radeonsi, freedreno or llvmpipe
    Mesa,
    Zink,
    Angle,
    /// Another build of Tachylite, which --baseline names
    Baseline,
}

impl Driver {
    pub fn name(self) -> &'static str {
        ["Tachylite", "Mesa", "Zink", "ANGLE", "Baseline"][self as usize]
    }

    fn is_renderer(self, renderer: &str) -> bool {
        let layers = [Self::Tachylite, Self::Zink, Self::Angle].into_iter();
        let found = { layers }.find(|layer| renderer.to_lowercase().starts_with(&layer.name().to_lowercase()));
        found.unwrap_or(Self::Mesa) == if self == Self::Baseline { Self::Tachylite } else { self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Gpu {
    /// An RX 6800, over a shim that draws nothing
    Amd,
    /// An Adreno 740, over a shim that draws nothing
    Adreno,
    /// The CPU, which draws, so that every workload checks its pixels
    Lavapipe,
    /// This machine's own GPU, with its own drivers
    System,
}

impl Gpu {
    pub fn name(self) -> &'static str {
        ["AMD", "Adreno", "lavapipe", "system"][self as usize]
    }

    /// What `GL_RENDERER` has in it, in lower case, for each way to name the GPU.
    fn marks(self) -> &'static [&'static str] {
        [&["navi21"][..], &["fd740", "(tm) 740"], &["llvmpipe"], &[""]][self as usize]
    }
}

/// Where the drivers are, and how to run them.
#[derive(clap::Args)]
pub struct Runner {
    /// Tachylite's driver library [default: the one beside this program]
    #[arg(long, value_name = "FILE")]
    library: Option<PathBuf>,
    /// The driver library that "--drivers tachylite,baseline" compares with
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// The folder with ANGLE's libEGL.so.1
    #[arg(long, value_name = "DIR", default_value = "target/benchmark/angle/comfy_angle/libs")]
    angle: PathBuf,
    #[command(flatten)]
    pub pace: Pace,
    /// Words to put before each client's command line, such as "perf record -g"
    #[arg(long, value_name = "WORDS", default_value = "", hide_default_value = true)]
    wrap: String,
}

impl Runner {
    /// Returns a sample, and the `GL_RENDERER` that gave it.
    pub fn run(&self, workload: &Workload, run: Run) -> Result<(Sample, String)> {
        let scratch = tempfile::tempdir()?;
        let mut command = self.command(run, scratch.path())?;
        if workload.has_warm_cache {
            sample_of(&mut command)?;
        }
        let (sample, renderer) = sample_of(&mut command)?;
        let is_on_gpu = run.gpu.marks().iter().any(|mark| renderer.to_lowercase().contains(mark));
        if !is_on_gpu || !run.driver.is_renderer(&renderer) {
            return Err(format!("\"{renderer}\" answered").into());
        }
        Ok((sample, renderer))
    }

    fn command(&self, Run { workload, gpu, driver, scale }: Run, scratch: &Path) -> Result<Command> {
        let (program, gpu_name) = (env::current_exe()?, gpu.name().to_lowercase());
        let client = program.to_string_lossy();
        let on_driver = [ON_DRIVER, &gpu_name].into_iter().filter(|_| gpu != Gpu::System);
        let words: Vec<_> = self.wrap.split_whitespace().chain(on_driver).chain([&*client]).collect();
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).args(["--client", workload, "--scale", &scale.to_string()]).args(self.pace.words());
        command.env("XDG_CACHE_HOME", scratch);

        let library = match driver {
            Driver::Tachylite => existing(self.library.as_ref().unwrap_or(&program.with_file_name("libtachylite.so")))?,
            Driver::Baseline => existing(self.baseline.as_ref().ok_or("--baseline names no library")?)?,
            _ => "libEGL_mesa.so.0".into(),
        };
        let (vendor, manifest) = (scratch.join("vendor.json"), json!({ "library_path": library }));
        fs::write(&vendor, json!({ "file_format_version": "1.0.0", "ICD": manifest }).to_string())?;
        command.env("__EGL_VENDOR_LIBRARY_FILENAMES", vendor);
        match driver {
            Driver::Angle => {
                command.env("LD_LIBRARY_PATH", existing(&self.angle)?).env("ANGLE_DEFAULT_PLATFORM", "vulkan")
            }
            Driver::Zink => command.env("MESA_LOADER_DRIVER_OVERRIDE", "zink"),
            _ => &mut command,
        };
        // Mesa accepts a CPU device only when it is told to use software.
        if gpu == Gpu::Lavapipe {
            command.env("LIBGL_ALWAYS_SOFTWARE", "1");
        }
        Ok(command)
    }
}

fn sample_of(client: &mut Command) -> Result<(Sample, String)> {
    let output =
        client.output().map_err(|error| format!("cannot start {}: {error}", client.get_program().display()))?;
    let (text, errors) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    let report = text.lines().find_map(|line| serde_json::from_str::<Value>(line).ok().filter(Value::is_object));
    let failure = || format!("{}; {}", errors.lines().next_back().unwrap_or("no result"), output.status);
    let report = report.ok_or_else(failure)?;
    Ok((Sample::from_json(&report["sample"]), report["renderer"].as_str().unwrap_or_default().to_owned()))
}

fn existing(path: &Path) -> Result<PathBuf> {
    path.canonicalize().map_err(|error| format!("{}: {error}", path.display()).into())
}
