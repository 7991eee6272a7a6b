//! The result of a link, in the form that draws read without a lock.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicU8, AtomicU32, Ordering::Relaxed},
};

use smallvec::SmallVec;
use tachylite_glsl::{self as glsl, Reflection, Stage, TextureKind, ValueType};

use super::{
    Work,
    compiler::{Compiler, LinkFailure, LinkSettings, Source},
    locations::Locations,
    shader::ShaderType,
    translation::{DumpPromise, Translation, back_end_stages},
    variants::Variants,
};
use crate::{
    format::{Format, ScalarKind, vertex::VertexFormat},
    gl::{Dirty, GlError, GlResult, ensure, invalid_operation, limits::Limits, texture::SamplerType},
    shared_words,
    vulkan::{self, MAX_ATTRIBUTES, Queue, Stages},
};

pub struct Executable {
    /// Translated with no capture.
    pub shaders: Arc<vulkan::Program>,
    /// Present if there are varyings to capture: translated with decorations or stores, as the device needs.
    pub capturing_shaders: Option<Arc<vulkan::Program>>,
    pub variants: Variants,
    /// Whether a draw is made one primitive at a time, for each to fetch what the one before it wrote.
    pub is_split: bool,
    /// One bit for each mode that Vulkan can draw with it as it stands.
    pub native_modes: u16,
    pub capture_strides: Vec<u32>,
    /// The kind that each location reads, and one bit for each that is read.
    pub attribute_kinds: [ScalarKind; MAX_ATTRIBUTES],
    pub attribute_mask: u16,
    /// Both in one number. Programs that agree in it can share their recorded attributes.
    pub attribute_signature: u64,
    /// For each `ScalarKind` in order, one bit for each output location that is written with it.
    pub output_masks: [u8; 3],
    pub has_flat_varyings: bool,
    /// Zero unless the vertex shader declares them.
    pub views: u8,
    /// Which kinds of resource it has.
    pub reads: Dirty,
    pub samplers: Vec<SamplerSlot>,
    pub images: Vec<ImageSlot>,
    pub blocks: Vec<BlockSlot>,
    pub storage_blocks: Vec<BlockSlot>,
    pub counter_buffers: Vec<BlockSlot>,
    /// The default block. Atomic words, so that neither `glUniform*` nor a draw takes a lock.
    pub uniforms: Box<[AtomicU32]>,
    /// If it stands for a pipeline, the programs that it combines. Their default blocks, end to end, are its own.
    pub(super) parts: Parts,
    pub stages: Stages,
    pub(super) is_separable: bool,
    /// The work that it has all the stages for.
    pub(super) suits: Option<Work>,
    /// Empty if it stands for a pipeline.
    pub(super) locations: Locations,
    pub(super) linked: Arc<glsl::Program>,
    /// Whether the samplers have more than one type, so that they could clash on a unit.
    has_mixed_samplers: bool,
    is_retired: AtomicBool,
    capture_claims: AtomicU32,
    _dump_promises: Vec<DumpPromise>,
}

/// Programs in pipeline order.
pub(super) type Parts = SmallVec<[Arc<Executable>; 2]>;

pub struct SamplerSlot {
    pub kind: TextureKind,
    pub sampled: SamplerType,
    pub unit: AtomicU8,
    pub binding: u16,
}

pub struct ImageSlot {
    pub kind: TextureKind,
    /// The format that the shader declares.
    pub format: Format,
    pub unit: u8,
    pub binding: u16,
    pub is_written: bool,
}

pub struct BlockSlot {
    /// With one element of an array that is sized at run time.
    pub size: u32,
    pub binding_point: AtomicU8,
    pub binding: u16,
    pub is_written: bool,
}

impl SamplerSlot {
    fn new(sampler: &glsl::TextureBinding) -> Self {
        let (kind, unit) = (sampler.kind, (sampler.initial_unit as u8).into());
        Self { kind, sampled: SamplerType::new(kind), unit, binding: sampler.binding as u16 }
    }
}

impl ImageSlot {
    fn new(image: &glsl::TextureBinding) -> Option<Self> {
        Some(Self {
            kind: image.kind,
            format: image_format(image)?,
            unit: image.initial_unit as u8,
            binding: image.binding as u16,
            is_written: image.written,
        })
    }
}

impl BlockSlot {
    fn new(block: &glsl::Block) -> Self {
        Self {
            size: block.size,
            binding_point: (block.initial_binding_point as u8).into(),
            binding: block.binding as u16,
            is_written: block.written,
        }
    }
}

impl Executable {
    /// Only a program that can run by itself is worth the `threads` that build it ahead of its first use.
    pub(super) fn new(
        queue: &Queue,
        plain: Arc<Translation>,
        capturing: Option<Arc<Translation>>,
        threads: u32,
    ) -> Result<Self, LinkFailure> {
        let linked = Arc::clone(&plain.linked);
        let stages = back_end_stages(linked.stages());
        let shaders = plain.start(queue, if is_whole(stages) { threads } else { 0 })?;
        let capturing_shaders = capturing.as_ref().map(|capturing| capturing.start(queue, 0)).transpose()?;
        let reflection = linked.reflection();
        let mut attribute_kinds = [ScalarKind::Float; MAX_ATTRIBUTES];
        attribute_locations(reflection).for_each(|(location, ty)| attribute_kinds[location] = kind_of(ty));
        let initial_words = reflection.default_block_data.as_chunks().0.iter().map(|&bytes| u32::from_ne_bytes(bytes));
        let words = initial_words.chain(std::iter::repeat(0)).take(reflection.default_block_size as usize / 4);
        let mut reads = Dirty::empty();
        reads.set(Dirty::TEXTURES, !reflection.samplers.is_empty());
        reads.set(Dirty::UNIFORMS, reflection.default_block_size > 0);
        reads.set(Dirty::UNIFORM_BUFFERS, !reflection.uniform_blocks.is_empty());
        reads.set(
            Dirty::STORAGE_BUFFERS,
            !reflection.storage_blocks.is_empty() || !reflection.counter_buffers.is_empty(),
        );
        let is_of_buffer = |sampler: &glsl::TextureBinding| sampler.kind.dimension == glsl::TextureDimension::Buffer;
        reads.set(Dirty::IMAGES, !reflection.images.is_empty() || reflection.samplers.iter().any(is_of_buffer));
        let executable = Self {
            reads,
            native_modes: 0,
            shaders,
            capturing_shaders,
            variants: Variants::new(&plain, capturing.as_deref()),
            is_split: plain.is_split(&queue.device().capabilities),
            capture_strides: reflection.capture_strides.clone(),
            attribute_kinds,
            attribute_mask: attribute_mask(reflection),
            attribute_signature: attribute_kinds
                .iter()
                .fold(attribute_mask(reflection).into(), |bits, &kind| bits << 2 | kind as u64),
            output_masks: output_masks(reflection),
            views: reflection.views.unwrap_or(0) as u8,
            has_flat_varyings: reflection.varyings.iter().any(|varying| varying.flat),
            samplers: reflection.samplers.iter().map(SamplerSlot::new).collect(),
            images: reflection.images.iter().filter_map(ImageSlot::new).collect(),
            blocks: reflection.uniform_blocks.iter().map(BlockSlot::new).collect(),
            storage_blocks: reflection.storage_blocks.iter().map(BlockSlot::new).collect(),
            counter_buffers: reflection.counter_buffers.iter().map(BlockSlot::new).collect(),
            parts: Parts::new(),
            is_separable: false,
            stages,
            suits: match stages {
                Stages::COMPUTE => Some(Work::Dispatch),
                _ => (stages.contains(Stages::VERTEX) && check_graphics_stages(stages).is_ok()).then_some(Work::Draw),
            },
            uniforms: words.map(AtomicU32::new).collect(),
            locations: Locations::default(),
            has_mixed_samplers: reflection.samplers.windows(2).any(|pair| pair[0].kind != pair[1].kind),
            is_retired: AtomicBool::new(false),
            capture_claims: AtomicU32::new(0),
            _dump_promises: capturing.iter().chain([&plain]).filter_map(Translation::promise).collect(),
            linked,
        };
        Ok(Self {
            native_modes: crate::gl::draw::native_modes(&executable, &queue.device().capabilities),
            ..executable
        })
    }

    /// Compiles and links a program of our own, for clears and blits.
    pub fn internal(queue: &Queue, vertex: &str, fragment: &str) -> GlResult<Arc<Self>> {
        Self::internal_of(queue, &[(ShaderType::Vertex, vertex), (ShaderType::Fragment, fragment)])
    }

    pub fn internal_compute(queue: &Queue, source: &str) -> GlResult<Arc<Self>> {
        Self::internal_of(queue, &[(ShaderType::Compute, source)])
    }

    fn internal_of(queue: &Queue, sources: &[(ShaderType, &str)]) -> GlResult<Arc<Self>> {
        let mut compiler = Compiler::new(&Limits::new(&queue.device().capabilities).shaders);
        compiler.options.newest_es_version = glsl::Version::ES_310;
        let compile = |(kind, text): (_, &str)| compiler.compile(Source { kind, text: text.as_bytes().into() });
        let shaders: Result<Vec<_>, _> = sources.iter().copied().map(compile).collect();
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

    /// Whether the builders translate it with no need of a draw.
    pub(super) fn is_built_ahead(&self) -> bool {
        is_whole(self.stages)
    }

    pub(super) fn has_stage(&self, stage: Stage) -> bool {
        self.linked.stages().contains(stage)
    }

    /// Itself, if it has the stages for `work`. With no vertex shader a draw is undefined, but no error.
    pub(super) fn for_work(self: &Arc<Self>, work: Work) -> GlResult<Option<&Arc<Self>>> {
        if work == Work::Draw {
            check_graphics_stages(self.stages)?;
        }
        Ok(Some(self).filter(|_| self.suits == Some(work)))
    }

    /// Fills the bytes of the default block, for a draw or a dispatch.
    #[inline(always)]
    pub fn copy_uniforms(&self, bytes: &mut [u8]) {
        shared_words::copy(&self.uniforms, bytes);
        if !self.parts.is_empty() {
            self.copy_uniforms_of_parts(bytes);
        }
    }

    #[cold]
    #[inline(never)]
    fn copy_uniforms_of_parts(&self, mut bytes: &mut [u8]) {
        for part in &self.parts {
            shared_words::copy(&part.uniforms, bytes);
            bytes = &mut bytes[size_of_val(&*part.uniforms)..];
        }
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

/// Whether the stages are all that a draw or a dispatch usually has.
fn is_whole(stages: Stages) -> bool {
    stages == Stages::COMPUTE
        || stages.contains(Stages::VERTEX | Stages::FRAGMENT) && check_graphics_stages(stages).is_ok()
}

/// ES 3.2 §11.1.3.11.
pub(super) fn check_graphics_stages(stages: Stages) -> GlResult {
    let tessellation = Stages::TESSELLATION_CONTROL | Stages::TESSELLATION_EVALUATION;
    let has_vertices = stages.contains(Stages::VERTEX) || !stages.intersects(tessellation | Stages::GEOMETRY);
    ensure(has_vertices, invalid_operation("a geometry or tessellation shader is in use, but no vertex shader"))?;
    let is_paired = stages.contains(tessellation) == stages.intersects(tessellation);
    ensure(is_paired, invalid_operation("only one of the two tessellation shaders is in use"))
}

/// ES 3.2 table 8.27.
pub(super) fn image_format(image: &glsl::TextureBinding) -> Option<Format> {
    Some(match image.format? {
        "rgba32f" => Format::Rgba32F,
        "rgba16f" => Format::Rgba16F,
        "r32f" => Format::R32F,
        "rgba8" => Format::Rgba8,
        "rgba8_snorm" => Format::Rgba8Snorm,
        "rgba32i" => Format::Rgba32I,
        "rgba16i" => Format::Rgba16I,
        "rgba8i" => Format::Rgba8I,
        "r32i" => Format::R32I,
        "rgba32ui" => Format::Rgba32Ui,
        "rgba16ui" => Format::Rgba16Ui,
        "rgba8ui" => Format::Rgba8Ui,
        "r32ui" => Format::R32Ui,
        _ => return None,
    })
}

pub(super) fn scalar_kind(scalar: glsl::ScalarKind) -> ScalarKind {
    match scalar {
        glsl::ScalarKind::Int => ScalarKind::Int,
        glsl::ScalarKind::Uint => ScalarKind::Uint,
        _ => ScalarKind::Float,
    }
}

fn kind_of(ty: ValueType) -> ScalarKind {
    if let ValueType::Numeric { scalar, .. } = ty { scalar_kind(scalar) } else { ScalarKind::Float }
}

/// An attribute takes one location for each column.
pub(super) fn locations_per_element(ty: ValueType) -> u32 {
    if let ValueType::Numeric { columns, .. } = ty { columns.into() } else { 1 }
}

/// Each location that the vertex shader reads. Attributes that alias give theirs more than once.
fn attribute_locations(reflection: &Reflection) -> impl Iterator<Item = (usize, ValueType)> {
    reflection.attributes.iter().flat_map(|attribute| {
        let columns = locations_per_element(attribute.ty);
        let locations =
            attribute.location.map_or(0..0, |first| first..first + columns * attribute.array_length.unwrap_or(1));
        locations.map(|location| (location as usize, attribute.ty))
    })
}

/// By location, the index of the vertex format that has just what the shader reads.
pub(super) fn attribute_formats(reflection: &Reflection) -> [u8; MAX_ATTRIBUTES] {
    let mut formats = [0; MAX_ATTRIBUTES];
    for (location, ty) in attribute_locations(reflection) {
        let rows = if let ValueType::Numeric { rows, .. } = ty { rows } else { 4 };
        formats[location] = VertexFormat::wide(kind_of(ty), rows).index();
    }
    formats
}

/// For each `ScalarKind`, one bit for each location that the fragment shader writes as it.
pub(super) fn output_masks(reflection: &Reflection) -> [u8; 3] {
    let mut masks = [0; 3];
    for output in reflection.outputs.iter().filter(|output| output.index == 0) {
        masks[kind_of(output.ty) as usize] |= (((1_u32 << output.location_count) - 1) << output.location) as u8;
    }
    masks
}

pub(super) fn attribute_mask(reflection: &Reflection) -> u16 {
    attribute_locations(reflection).fold(0, |mask, (location, _)| mask | 1 << location)
}
