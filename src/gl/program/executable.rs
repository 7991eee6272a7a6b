//! The result of a link, in the form that draws read without a lock.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU8, AtomicU32, Ordering::Relaxed},
};

use tachylite_glsl::{self as glsl, Reflection, TextureKind, ValueType};

use super::{
    compiler::{Compiler, LinkFailure, LinkSettings, Source},
    locations::Locations,
    shader::ShaderType,
};
use crate::{
    format::ScalarKind,
    gl::{Dirty, GlError, GlResult, ensure, invalid_operation, limits::Limits, texture::SamplerType},
    vulkan::{self, MAX_ATTRIBUTES, Queue},
};

pub struct Executable {
    /// Translated with no capture.
    pub shaders: Arc<vulkan::Program>,
    /// Present if there are varyings to capture: translated with decorations or stores, as the device needs.
    pub capturing_shaders: Option<Arc<vulkan::Program>>,
    pub capture_strides: Vec<u32>,
    /// The kind that each location reads, and one bit for each that is read.
    pub attribute_kinds: [ScalarKind; MAX_ATTRIBUTES],
    pub attribute_mask: u16,
    /// Both in one number. Programs that agree in it can share their recorded attributes.
    pub attribute_signature: u64,
    /// For each `ScalarKind` in order, one bit for each output location that is written with it.
    pub output_masks: [u8; 3],
    pub has_flat_varyings: bool,
    /// Which of textures, uniforms and uniform buffers it has.
    pub reads: Dirty,
    /// Bindings 0 and up.
    pub samplers: Vec<SamplerSlot>,
    /// The bindings after the samplers.
    pub blocks: Vec<BlockSlot>,
    /// The default block. Atomic words, so that neither `glUniform*` nor a draw takes a lock.
    pub uniforms: Box<[AtomicU32]>,
    pub(super) locations: Locations,
    pub(super) linked: Arc<glsl::Program>,
    /// Whether the samplers have more than one type, so that they could clash on a unit.
    has_mixed_samplers: bool,
    is_retired: AtomicBool,
    capture_claims: AtomicU32,
}

pub struct SamplerSlot {
    pub kind: TextureKind,
    pub sampled: SamplerType,
    pub unit: AtomicU8,
}

pub struct BlockSlot {
    pub size: u32,
    pub binding_point: AtomicU8,
}

impl Executable {
    pub(super) fn new(
        linked: Arc<glsl::Program>,
        locations: Locations,
        shaders: Arc<vulkan::Program>,
        capturing_shaders: Option<Arc<vulkan::Program>>,
    ) -> Self {
        let reflection = linked.reflection();
        let mut attribute_kinds = [ScalarKind::Float; MAX_ATTRIBUTES];
        attribute_locations(reflection).for_each(|(location, kind)| attribute_kinds[location] = kind);
        let mut output_masks = [0; 3];
        for output in &reflection.outputs {
            output_masks[scalar_kind(output.ty) as usize] |=
                (((1_u32 << output.location_count) - 1) << output.location) as u8;
        }
        let initial_words = reflection.default_block_data.as_chunks().0.iter().map(|&bytes| u32::from_ne_bytes(bytes));
        let words = initial_words.chain(std::iter::repeat(0)).take(reflection.default_block_size as usize / 4);
        let sampler = |binding: &glsl::TextureBinding| SamplerSlot {
            kind: binding.kind,
            sampled: SamplerType::new(binding.kind),
            unit: (binding.initial_unit as u8).into(),
        };
        let block = |block: &glsl::Block| BlockSlot {
            size: block.size,
            binding_point: (block.initial_binding_point as u8).into(),
        };
        let mut reads = Dirty::empty();
        reads.set(Dirty::TEXTURES, !reflection.samplers.is_empty());
        reads.set(Dirty::UNIFORMS, reflection.default_block_size > 0);
        reads.set(Dirty::UNIFORM_BUFFERS, !reflection.uniform_blocks.is_empty());
        Self {
            reads,
            shaders,
            capturing_shaders,
            capture_strides: reflection.capture_strides.clone(),
            attribute_kinds,
            attribute_mask: attribute_mask(reflection),
            attribute_signature: attribute_kinds
                .iter()
                .fold(attribute_mask(reflection).into(), |bits, &kind| bits << 2 | kind as u64),
            output_masks,
            has_flat_varyings: reflection.varyings.iter().any(|varying| varying.flat),
            samplers: reflection.samplers.iter().map(sampler).collect(),
            blocks: reflection.uniform_blocks.iter().map(block).collect(),
            uniforms: words.map(AtomicU32::new).collect(),
            locations,
            has_mixed_samplers: reflection.samplers.windows(2).any(|pair| pair[0].kind != pair[1].kind),
            is_retired: AtomicBool::new(false),
            capture_claims: AtomicU32::new(0),
            linked,
        }
    }

    /// Compiles and links a program of our own, for clears and blits.
    pub fn internal(queue: &Queue, vertex: &str, fragment: &str) -> GlResult<Arc<Self>> {
        let compiler = Compiler::new(&Limits::new(&queue.device().capabilities).shaders);
        let compile = |(kind, text): (_, &str)| compiler.compile(Source { kind, text: text.as_bytes().into() });
        let shaders: Result<Vec<_>, _> = ShaderType::ALL.into_iter().zip([vertex, fragment]).map(compile).collect();
        let link = |shaders: Vec<_>| compiler.link(queue, &shaders, &LinkSettings::default());
        match shaders.map_err(LinkFailure::Rejected).and_then(link) {
            Ok(executable) => Ok(Arc::new(executable)),
            Err(LinkFailure::Device(error)) => Err(error.into()),
            Err(LinkFailure::Rejected(log)) => {
                log::error!("an internal program is rejected: {log}");
                Err(GlError::PANIC)
            }
        }
    }

    pub fn reflection(&self) -> &Reflection {
        self.linked.reflection()
    }

    /// Fails if two samplers of different types name the same unit (ES 3.0 §2.12.7).
    #[inline]
    pub fn check_sampler_types(&self) -> GlResult {
        if self.has_mixed_samplers { self.check_mixed_samplers() } else { Ok(()) }
    }

    fn check_mixed_samplers(&self) -> GlResult {
        let mut first_on_unit = [u8::MAX; 1 << u8::BITS];
        self.samplers.iter().zip(0..).try_for_each(|(sampler, index)| {
            let first = &mut first_on_unit[usize::from(sampler.unit.load(Relaxed))];
            *first = index.min(*first);
            let agrees = self.samplers[usize::from(*first)].kind == sampler.kind;
            ensure(agrees, invalid_operation("two samplers of different types name the same texture unit"))
        })
    }

    /// Whether its program has been deleted or linked again, so that the program's name may lead elsewhere.
    #[inline]
    pub(super) fn is_retired(&self) -> bool {
        self.is_retired.load(Relaxed)
    }

    pub(super) fn retire(&self) {
        self.is_retired.store(true, Relaxed);
    }

    pub(super) fn is_claimed_for_capture(&self) -> bool {
        self.capture_claims.load(Relaxed) > 0
    }
}

/// An active transform feedback object's hold on an executable. While one exists, the program cannot be linked again.
pub struct CaptureClaim(Arc<Executable>);

impl CaptureClaim {
    pub fn new(executable: &Arc<Executable>) -> Self {
        executable.capture_claims.fetch_add(1, Relaxed);
        Self(Arc::clone(executable))
    }

    pub fn is_on(&self, executable: &Arc<Executable>) -> bool {
        Arc::ptr_eq(&self.0, executable)
    }
}

impl Drop for CaptureClaim {
    fn drop(&mut self) {
        self.0.capture_claims.fetch_sub(1, Relaxed);
    }
}

fn scalar_kind(ty: ValueType) -> ScalarKind {
    match ty {
        ValueType::Numeric { scalar: glsl::ScalarKind::Int, .. } => ScalarKind::Int,
        ValueType::Numeric { scalar: glsl::ScalarKind::Uint, .. } => ScalarKind::Uint,
        _ => ScalarKind::Float,
    }
}

/// An attribute takes one location for each column.
pub(super) fn locations_per_element(ty: ValueType) -> u32 {
    if let ValueType::Numeric { columns, .. } = ty { columns.into() } else { 1 }
}

/// Each location that the vertex shader reads. Attributes that alias give theirs more than once.
fn attribute_locations(reflection: &Reflection) -> impl Iterator<Item = (usize, ScalarKind)> {
    reflection.attributes.iter().flat_map(|attribute| {
        let columns = locations_per_element(attribute.ty);
        let locations =
            attribute.location.map_or(0..0, |first| first..first + columns * attribute.array_length.unwrap_or(1));
        locations.map(|location| (location as usize, scalar_kind(attribute.ty)))
    })
}

pub(super) fn attribute_mask(reflection: &Reflection) -> u16 {
    attribute_locations(reflection).fold(0, |mask, (location, _)| mask | 1 << location)
}
