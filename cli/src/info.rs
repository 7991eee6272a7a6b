//! `tachylite info`. The GL values are asked of a real context, as a program would.

use std::{
    fmt::Write as _,
    io::{self, Write},
    process::ExitCode,
};

use anyhow::Result;
use glow::HasContext;

use crate::device::DeviceArguments;

/// List the Vulkan devices, and the GL version, limits and extensions of the one in use
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    device: DeviceArguments,
}

macro_rules! named {
    ($($name:ident)*) => { &[$((stringify!($name), glow::$name)),*] };
}

const STRINGS: &[(&str, u32)] = named!(VENDOR RENDERER VERSION SHADING_LANGUAGE_VERSION);

const LIMITS: &[(&str, u32)] = named! {
    MAX_TEXTURE_SIZE MAX_3D_TEXTURE_SIZE MAX_CUBE_MAP_TEXTURE_SIZE MAX_ARRAY_TEXTURE_LAYERS MAX_RENDERBUFFER_SIZE
    MAX_SAMPLES MAX_COLOR_ATTACHMENTS MAX_DRAW_BUFFERS MAX_VERTEX_ATTRIBS MAX_VARYING_VECTORS
    MAX_VERTEX_UNIFORM_VECTORS MAX_FRAGMENT_UNIFORM_VECTORS MAX_VERTEX_UNIFORM_BLOCKS MAX_FRAGMENT_UNIFORM_BLOCKS
    MAX_UNIFORM_BUFFER_BINDINGS MAX_UNIFORM_BLOCK_SIZE UNIFORM_BUFFER_OFFSET_ALIGNMENT MAX_TEXTURE_IMAGE_UNITS
    MAX_VERTEX_TEXTURE_IMAGE_UNITS MAX_COMBINED_TEXTURE_IMAGE_UNITS MAX_TRANSFORM_FEEDBACK_INTERLEAVED_COMPONENTS
    MAX_TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS
};

pub fn run(arguments: Arguments) -> Result<ExitCode> {
    // SAFETY: the first thread to be started is Vulkan's, below.
    unsafe { arguments.device.apply() };
    let mut text = String::from("Vulkan devices\n");
    for (number, device) in tachylite::devices()?.iter().enumerate() {
        let [major, minor, patch] = device.vulkan_version;
        let kind = if device.is_gpu { "GPU" } else { "CPU" };
        let note = match (device.is_chosen, device.is_usable) {
            (true, _) => ", chosen",
            (_, true) => "",
            (_, false) => ", too old: Tachylite needs Vulkan 1.3",
        };
        writeln!(text, "  {number}: {} ({kind}, Vulkan {major}.{minor}.{patch}){note}", device.name)?;
    }

    let _context = tachylite::Context::headless(1, 1)?;
    // SAFETY: the context is current, and each query has one value.
    unsafe {
        let gl = glow::Context::from_loader_function(tachylite::get_proc_address);
        text += "\nOpenGL ES\n";
        for &(name, value) in STRINGS {
            writeln!(text, "  GL_{name}: {}", gl.get_parameter_string(value))?;
        }
        text += "\nLimits\n";
        for &(name, value) in LIMITS {
            writeln!(text, "  GL_{name}: {}", gl.get_parameter_i64(value))?;
        }
        text += "\nExtensions\n";
        for extension in gl.get_parameter_string(glow::EXTENSIONS).split_whitespace() {
            writeln!(text, "  {extension}")?;
        }
    }
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(ExitCode::SUCCESS),
    }
}
