//! Gives a draw the view and the sampler for each of its program's samplers.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use tachylite_glsl::{ScalarKind as ShaderScalar, TextureDimension, TextureKind};

use super::{
    Contents, TextureTarget,
    guard::can_sample,
    levels::{Chain, Level, Place, Shape},
    sampler::{Sampler, Sampling},
    units::Entry,
};
use crate::{
    format::{Channel, Format, ScalarKind},
    gl::{
        Api, Context, Dirty, GlResult,
        framebuffer::{SampleCounts, Video},
    },
    registry::gl,
    vulkan::{
        self, Abilities, CompareOp, Image, ImageDescription, ImageKind, Recorder, SampledView, SamplerDescription,
        ViewDescription,
    },
};

/// How many ways of sampling one texture a context remembers.
const DESCRIPTORS_PER_TEXTURE: usize = 4;

#[derive(Clone)]
struct Descriptor {
    view: SampledView,
    sampler: Arc<vulkan::Sampler>,
    /// Whether the shader must clamp a shadow lookup's reference, as Vulkan would for the format that GL names.
    clamps_reference: bool,
}

/// Everything that a descriptor depends on.
#[derive(Clone, Copy, PartialEq)]
struct Key {
    generation: u64,
    /// The sampler object's stamp, or zero for the texture's own parameters.
    sampler: u64,
    reading: u8,
}

/// A texture as a draw sampled it.
pub struct Sampled {
    key: Key,
    descriptor: Descriptor,
}

/// What samplers of one type read in place of an incomplete texture: (0, 0, 0, 1).
pub struct StandIn {
    kind: TextureKind,
    descriptor: Descriptor,
}

/// What a draw needs to know of a sampler's type, worked out when its program is linked.
#[derive(Clone, Copy)]
pub struct SamplerType {
    target: TextureTarget,
    /// Differs between any two types that read one target in different ways.
    reading: u8,
}

impl SamplerType {
    pub fn new(kind: TextureKind) -> Self {
        Self { target: target_of(kind), reading: (kind.scalar as u8) << 1 | u8::from(kind.shadow) }
    }
}

pub(super) fn target_of(kind: TextureKind) -> TextureTarget {
    match kind.dimension {
        TextureDimension::D3 => TextureTarget::Texture3d,
        TextureDimension::Cube if kind.arrayed => TextureTarget::CubeMapArray,
        TextureDimension::Cube => TextureTarget::CubeMap,
        TextureDimension::External => TextureTarget::External,
        TextureDimension::Buffer => TextureTarget::Buffer,
        _ if kind.multisampled && kind.arrayed => TextureTarget::MultisampleArray,
        _ if kind.multisampled => TextureTarget::Multisample,
        _ if kind.arrayed => TextureTarget::Texture2dArray,
        _ => TextureTarget::Texture2d,
    }
}

/// A format that a sampler of this type can read.
pub(super) fn plain_format(kind: TextureKind) -> Format {
    match kind.scalar {
        _ if kind.shadow => Format::Depth16,
        ShaderScalar::Int => Format::Rgba8I,
        ShaderScalar::Uint => Format::Rgba8Ui,
        _ => Format::Rgba8,
    }
}

/// GL leaves a mismatch undefined, but Vulkan forbids it.
pub(super) fn can_read(kind: TextureKind, format: Format) -> bool {
    format.scalar_kind() == plain_format(kind).scalar_kind() && (!kind.shadow || format.has_depth())
}

impl Context {
    /// For a draw with `Dirty::TEXTURES`: records the texture of each sampler of the current program.
    ///
    /// A texture that is new to the draw may need transfers first, and may dirty the framebuffer. The draw then goes
    /// round again, and finds the descriptors that this call left.
    #[inline(never)]
    pub(in crate::gl) fn record_textures(&mut self) -> GlResult {
        if self.record_descriptors::<false>()? { Ok(()) } else { self.prepare_textures() }
    }

    #[cold]
    #[inline(never)]
    fn prepare_textures(&mut self) -> GlResult {
        // No context remembers so many samplers that it leaves none for the others.
        if self.textures.new_samplers > self.recorder.capabilities().limits.samplers / 4 {
            self.textures.drop_all_descriptors();
        }
        self.with_room_for_samplers(Self::record_descriptors::<true>)?;
        while let Some((video, colors)) = self.textures.stale_videos.pop() {
            self.convert_video(&video, colors)?;
        }
        Ok(())
    }

    /// Runs `step`, and again if it failed for lack of samplers or memory that this context holds without need.
    #[inline(always)]
    pub(in crate::gl) fn with_room_for_samplers<T>(&mut self, step: impl Fn(&mut Self) -> GlResult<T>) -> GlResult<T> {
        match step(self) {
            Err(error) if error.code == gl::OUT_OF_MEMORY => self.release_samplers().and_then(|()| step(self)),
            result => result,
        }
    }

    #[cold]
    fn release_samplers(&mut self) -> GlResult {
        self.warn_performance("samplers or memory ran short, so the draw waits for the GPU to release some");
        self.textures.drop_all_descriptors();
        self.dirty = Dirty::all();
        Ok(self.recorder.finish()?)
    }

    /// Unless it `MAY_PREPARE`, it gives up at a texture that it has no descriptor for, and returns false.
    #[inline(always)]
    fn record_descriptors<const MAY_PREPARE: bool>(&mut self) -> GlResult<bool> {
        let Some(program) = self.programs.current() else { return Ok(true) };
        program.check_sampler_types()?;
        let textures = &mut self.textures;
        let (mut shadow_samplers, mut clamped_references) = (0, 0);
        // Buffer textures are recorded with the images, since both must follow changes to buffers.
        for slot in program.samplers.iter().filter(|slot| slot.sampled.target != TextureTarget::Buffer) {
            let (unit, target) = (&textures.units[usize::from(slot.unit.load(Relaxed))], slot.sampled.target as usize);
            let id = unit.textures[target].unwrap_or(textures.defaults[target]);
            let entry = &textures.views[id];
            let sampler = unit.sampler.as_deref();
            let key = Key {
                generation: entry.texture.generation(),
                sampler: sampler.map_or(0, Sampler::stamp),
                reading: slot.sampled.reading,
            };
            let descriptor = match entry.descriptors.iter().find(|sampled| sampled.key == key) {
                Some(sampled) => &sampled.descriptor,
                None if !MAY_PREPARE => return Ok(false),
                None => {
                    textures.views.keep(id);
                    // One draw must find all its descriptors again, however many units it reads the texture through.
                    textures.views[id].descriptors.truncate(DESCRIPTORS_PER_TEXTURE.max(program.samplers.len()) - 1);
                    let preparation = Preparation {
                        recorder: &mut self.recorder,
                        dirty: &mut self.dirty,
                        stand_ins: &mut textures.stand_ins,
                        stale_videos: &mut textures.stale_videos,
                        new_samplers: &mut textures.new_samplers,
                        api: &self.api,
                        is_shared: self.shared.is_shared(),
                    };
                    preparation.prepare(&mut textures.views[id], sampler, slot.kind, key)?
                }
            };
            self.recorder.set_texture(slot.binding, &descriptor.view, &descriptor.sampler);
            if slot.kind.shadow {
                clamped_references |= u64::from(descriptor.clamps_reference) << shadow_samplers.min(63);
                shadow_samplers += 1;
            }
        }
        if shadow_samplers > 0 && self.recorder.capabilities().formats.stores_depth_as_float() {
            self.recorder.set_clamped_references(clamped_references);
        }
        // A draw that failed may have left some unconverted.
        Ok(textures.stale_videos.is_empty())
    }
}

/// The parts of a context that making a descriptor needs.
struct Preparation<'a> {
    recorder: &'a mut Recorder,
    dirty: &'a mut Dirty,
    stand_ins: &'a mut Vec<StandIn>,
    stale_videos: &'a mut Vec<(Arc<Video>, Arc<Image>)>,
    new_samplers: &'a mut u32,
    api: &'a Api,
    is_shared: bool,
}

impl Preparation<'_> {
    #[cold]
    #[inline(never)]
    fn prepare<'e>(
        mut self,
        entry: &'e mut Entry,
        sampler: Option<&Sampler>,
        kind: TextureKind,
        mut key: Key,
    ) -> GlResult<&'e Descriptor> {
        let texture = &entry.texture;
        let mut contents = texture.lock();
        let sampling = sampler.map_or(contents.parameters.sampling, Sampler::sampling);
        let is_readable = contents
            .complete_base()
            .is_some_and(|top| can_read(kind, contents.sampled_format(top)) && can_sample(self.api, top, &sampling));
        let descriptor = match contents.sampled_levels(&sampling).filter(|_| is_readable) {
            None => self.stand_in(kind)?,
            Some(levels) => {
                let (base, last) = (*levels.start(), *levels.end());
                if !contents.levels.are_together(levels) {
                    texture.advance_generation();
                    *self.dirty |= Dirty::FRAMEBUFFER | Dirty::TEXTURES;
                    contents.levels.gather_mipmap(self.recorder, base, last)?;
                    // To the program this draw only reads, so another context may sample the new image at once.
                    if self.is_shared {
                        self.recorder.flush()?;
                    }
                }
                let (descriptor, is_snapshot) = self.describe(&contents, last - base + 1, &sampling, kind)?;
                entry.is_snapshot = is_snapshot || contents.video.is_some();
                self.stale_videos
                    .extend(contents.video.clone().map(|video| (video, Arc::clone(&descriptor.view.image))));
                descriptor
            }
        };
        key.generation = texture.generation();
        entry.descriptors.retain(|sampled| sampled.key.generation == key.generation);
        entry.descriptors.insert(0, Sampled { key, descriptor });
        Ok(&entry.descriptors[0].descriptor)
    }

    /// The descriptor of a complete texture whose levels are together, and whether it shows only a copy of them.
    fn describe(
        &mut self,
        contents: &Contents,
        levels: u32,
        sampling: &Sampling,
        kind: TextureKind,
    ) -> GlResult<(Descriptor, bool)> {
        let top = contents.complete_base().expect("the texture is complete");
        let mut place = top.place.clone().expect("the base level has texels");
        let (target, format) = (contents.levels.target, contents.sampled_format(top));
        let is_slice = place.image.description.kind == ImageKind::Volume && target != TextureTarget::Texture3d;
        if is_slice {
            place = self.snapshot(&place, top.shape)?;
        }
        let view = ViewDescription {
            levels,
            swizzle: contents.parameters.swizzle.map(|channel| source_of(channel, top)),
            stencil: format == Format::Stencil8,
            skip_srgb_decode: format.is_srgb() && !sampling.decodes_srgb,
            ..place.view(target, top.shape.extent[2] * target.faces())
        };
        let description = sampling.describe(format, &place.support(), &view, kind.shadow);
        let sampler = vulkan::Sampler::get(self.recorder.device(), &description)?;
        *self.new_samplers += u32::from(Arc::strong_count(&sampler) == 1);
        let clamps_reference = place.image.support.is_depth_in_float;
        Ok((Descriptor { view: place.image.sampled_view(view)?, sampler, clamps_reference }, is_slice))
    }

    /// Copies an `EGLImage` that is one slice of a 3D texture, which Vulkan 1.3 can't sample as a 2D image.
    fn snapshot(&mut self, slice: &Place, shape: Shape) -> GlResult<Place> {
        let copy = Chain::new(self.recorder, TextureTarget::Texture2d, shape, 0..1)?.place(0, 0);
        slice.copy_to(self.recorder, &copy, shape.extent)?;
        Ok(copy)
    }

    fn stand_in(&mut self, kind: TextureKind) -> GlResult<Descriptor> {
        if let Some(known) = self.stand_ins.iter().find(|known| known.kind == kind) {
            return Ok(known.descriptor.clone());
        }
        // A new image reads as zero, so only its alpha needs the swizzle.
        let format = plain_format(kind);
        let (image, view) = least_image(self.recorder, target_of(kind), format, Abilities::empty())?;
        let swizzle = [Channel::Red, Channel::Green, Channel::Blue, Channel::One];
        let view = image.sampled_view(ViewDescription { swizzle, ..view })?;
        let mut sampler = SamplerDescription { compare: kind.shadow.then_some(CompareOp::Never), ..Default::default() };
        sampler.border.is_integer = format.scalar_kind() != ScalarKind::Float;
        let sampler = vulkan::Sampler::get(self.recorder.device(), &sampler)?;
        let descriptor = Descriptor { view, sampler, clamps_reference: false };
        self.stand_ins.push(StandIn { kind, descriptor: descriptor.clone() });
        Ok(descriptor)
    }
}

/// The smallest image that a target can have, which reads as zero, and the view of all of it.
pub(super) fn least_image(
    recorder: &mut Recorder,
    target: TextureTarget,
    format: Format,
    abilities: Abilities,
) -> GlResult<(Arc<Image>, ViewDescription)> {
    let samples = match target.is_multisampled() {
        true => SampleCounts::of_texture(recorder.capabilities(), format).at_least(1)?,
        false => 1,
    };
    let shape = Shape { format, extent: [1, 1, if target == TextureTarget::CubeMapArray { 6 } else { 1 }] };
    let description = ImageDescription { samples, abilities, ..shape.describe(target, 1) };
    let place = Place::new(recorder.create_image(description)?, 0, 0);
    let view = place.view(target, description.extent[2]);
    Ok((place.image, view))
}

/// The channel of `level`'s image that a swizzle's `channel` stands for.
fn source_of(channel: Channel, level: &Level) -> Channel {
    let format = level.shape.format;
    match channel {
        // `OES_depth_texture` reads depth as luminance.
        Channel::Green | Channel::Blue if format.has_depth() && !level.is_sized() => Channel::Red,
        // A pbuffer that is bound as RGB may have alpha.
        Channel::Alpha if !format.has_alpha() => Channel::One,
        _ => channel,
    }
}
