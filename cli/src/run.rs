//! `tachylite run`. Its options reach the driver as environment variables.

use std::{
    env,
    ffi::OsString,
    fs, io,
    num::NonZeroU64,
    path::{self, Path, PathBuf},
    process::{Command, ExitCode},
    time::SystemTime,
};

use anyhow::{Context, Result, ensure};

use crate::{
    device::DeviceArguments,
    launch::Launch,
    os::{self, DESKTOP_GL_INTERFACE, Supervisor},
};

/// Run a program on Tachylite
///
/// The program's exit status and signals are handed on. If it ends without having used Tachylite, a line says so.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    device: DeviceArguments,

    /// Run under the Vulkan validation layer, and print its messages
    #[arg(long)]
    validate: bool,

    /// Save a frame as a PNG file. With {frame} in the name, save every frame up to --frame
    #[arg(long, value_name = "FILE")]
    screenshot: Option<PathBuf>,

    /// The frame to save, counting calls of eglSwapBuffers from 1
    #[arg(long, value_name = "N", default_value = "1", requires = "screenshot")]
    frame: NonZeroU64,

    /// Write the source, SPIR-V and log of each linked program into a folder
    #[arg(long, value_name = "DIR")]
    dump_shaders: Option<PathBuf>,

    /// Print the counts of frames, draws, passes, pipelines and stalls
    #[arg(long)]
    stats: bool,

    /// The highest version of OpenGL ES to offer [default: the highest that the device allows]
    #[arg(long, value_name = "VERSION", value_parser = ["3.0", "3.1", "3.2"])]
    gles: Option<String>,

    /// Also accept shaders in desktop GLSL
    #[arg(long)]
    desktop_glsl: bool,

    /// Compute mediump and lowp in 32 bits
    #[arg(long)]
    highp: bool,

    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "PROGRAM", value_hint = clap::ValueHint::CommandWithArguments)]
    program: Vec<OsString>,
}

impl Arguments {
    /// Paths are made absolute, since the program may change its working directory.
    fn configure(&self, command: &mut Command) -> Result<()> {
        let switches = [
            ("TACHYLITE_STATS", self.stats),
            ("TACHYLITE_DESKTOP_GLSL", self.desktop_glsl),
            ("TACHYLITE_HIGHP", self.highp),
        ];
        command.envs(switches.into_iter().filter(|switch| switch.1).map(|(name, _)| (name, "1")));
        command.envs(self.gles.iter().map(|version| ("TACHYLITE_GLES", version)));
        if let Some(folder) = &self.dump_shaders {
            create_folder(folder)?;
            command.env("TACHYLITE_DUMP_SHADERS", path::absolute(folder)?);
        }
        if let Some(file) = &self.screenshot {
            let file = path::absolute(file)?;
            ensure!(!file.is_dir(), "{} is a folder; --screenshot takes the name of a file", file.display());
            file.parent().map(create_folder).transpose()?;
            command.env("TACHYLITE_SCREENSHOT", file).env("TACHYLITE_FRAME", self.frame.to_string());
        }
        Ok(())
    }

    /// When the last screenshot that was asked for was written.
    fn screenshot_time(&self) -> Option<SystemTime> {
        let file = self.screenshot.as_ref()?;
        let numbered = file.to_str().map(|name| name.replace("{frame}", &self.frame.to_string()));
        fs::metadata(numbered.as_ref().map_or(&**file, Path::new)).and_then(|file| file.modified()).ok()
    }
}

fn create_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).with_context(|| format!("cannot create the folder {}", folder.display()))
}

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    let supervisor = Supervisor::new();
    // SAFETY: the first thread to be started is Vulkan's, below.
    unsafe {
        arguments.device.apply();
        if arguments.validate {
            env::set_var("TACHYLITE_VALIDATE", "1");
        }
    }
    // A program that finds no device might fall back on another GL, or fail with words of its own.
    tachylite::devices()?;

    let mut launch = Launch::new(&arguments.program)?;
    arguments.configure(&mut launch.command)?;
    let earlier_screenshot = arguments.screenshot_time();
    let name = arguments.program[0].to_string_lossy();
    let status = match supervisor.run(&mut launch.command) {
        Ok(status) => status,
        Err(error) => {
            eprintln!("tachylite: cannot run {name}: {error}");
            // The shell's codes.
            return Ok(ExitCode::from(if error.kind() == io::ErrorKind::NotFound { 127 } else { 126 }));
        }
    };

    if !launch.used_tachylite() && launch.asked_for_desktop_gl() {
        eprintln!(
            "tachylite: {name} did not use Tachylite: it asked for desktop OpenGL, and Tachylite has only OpenGL ES. \
             Look for an option of the program's that chooses OpenGL ES"
        );
    } else if !launch.used_tachylite() {
        eprintln!(
            "tachylite: {name} did not use Tachylite. Anything that it drew came from {DESKTOP_GL_INTERFACE}, Vulkan \
             or an EGL library of its own; for the last, see `tachylite drop-in --help`"
        );
    }
    drop(launch);
    if arguments.screenshot.is_some() && arguments.screenshot_time() == earlier_screenshot {
        eprintln!("tachylite: {name} ended before frame {} was saved", arguments.frame);
        if status.success() {
            return Ok(ExitCode::FAILURE);
        }
    }
    Ok(os::end_like(status))
}
