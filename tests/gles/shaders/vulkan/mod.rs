//! Runs the compiler's SPIR-V on Vulkan as any program might: bound as the reflection says.

#![allow(unsafe_op_in_unsafe_fn, reason = "nothing but Vulkan calls, which the validation layer checks")]

mod dispatch;
mod draw;
mod gpu;

use tachylite_glsl::{CompileOptions, LinkOptions, Program, SpirvOptions, Stage, compile, link};

pub use dispatch::{WORDS, dispatch};
pub use draw::Scene;
pub use gpu::{features, has_half_floats};

#[track_caller]
fn linked(sources: &[(Stage, &str)], vulkan: bool) -> Program {
    let mut options = CompileOptions::default();
    options.vulkan = vulkan;
    let shader = |&(stage, source)| compile(source, stage, &options).unwrap_or_else(|log| panic!("{log}"));
    link(&sources.iter().map(shader).collect::<Vec<_>>(), &LinkOptions::default()).unwrap_or_else(|log| panic!("{log}"))
}

#[track_caller]
fn module(program: &Program, (stage, source): (Stage, &str), options: &SpirvOptions) -> Vec<u32> {
    let words = program.spirv(stage, options).unwrap_or_else(|log| panic!("{log}"));
    super::generated::assert_valid(&words, source);
    words
}
