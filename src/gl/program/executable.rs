//! The result of a link, in the form that draws read without a lock.

use std::sync::{
    Arc,
    atomic::{AtomicU8, AtomicU32, Ordering::Relaxed},
};

use tachylite_glsl::TextureKind;

use crate::{
    format::ScalarKind,
    gl::GlResult,
    vulkan::{self, MAX_ATTRIBUTES, MAX_COLOR_TARGETS, Queue},
};

pub struct Executable {
    /// Translated with no capture.
    pub shaders: Arc<vulkan::Program>,
    /// Present if there are varyings to capture: translated with decorations or stores, as the device needs, at its first draw.
    pub capturing_shaders: Option<Arc<vulkan::Program>>,
    pub capture_strides: Vec<u32>,
    /// The kind that each location reads, and one bit for each that is read.
    pub attribute_kinds: [ScalarKind; MAX_ATTRIBUTES],
    pub attribute_mask: u16,
    /// For each `ScalarKind` in order, one bit for each output location that is written with it.
    pub output_masks: [u8; 3],
    pub has_flat_varyings: bool,
    /// Bindings 0 and up.
    pub samplers: Vec<SamplerSlot>,
    /// The bindings after the samplers.
    pub blocks: Vec<BlockSlot>,
    /// The default block. Atomic words, so that neither `glUniform*` nor a draw takes a lock.
    pub uniforms: Box<[AtomicU32]>,
}

pub struct SamplerSlot {
    pub kind: TextureKind,
    pub unit: AtomicU8,
}

pub struct BlockSlot {
    pub size: u32,
    pub binding_point: AtomicU8,
}

impl Executable {
    /// Compiles and links a program of our own, for clears and blits.
    pub fn internal(_queue: &Queue, _vertex: &str, _fragment: &str) -> GlResult<Arc<Self>> {
        Err(crate::gl::invalid_operation("programs are not built"))
    }
}
