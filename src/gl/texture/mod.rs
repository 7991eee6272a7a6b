//! Textures and samplers (ES 3.0 §3.8).
//!
//! A texture's state is behind a lock, because contexts share it. Draws stay off that lock: each context keeps the view
//! and sampler that it last made for a texture, and trusts them while the texture's generation is unchanged.

mod buffer;
mod clear;
mod completeness;
mod convert_copy;
mod copy;
mod copy_image;
mod egl_image;
mod encode;
mod guard;
mod image_units;
mod level_parameters;
mod levels;
mod mipmap;
mod parameters;
mod sampler;
mod sampling;
mod specify;
mod storage;
mod stores;
mod target;
mod texel_buffers;
mod units;
mod upload;
mod view;

use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
};

use buffer::BufferTexels;
pub use egl_image::{ExportError, ImageSource, SharedImage, SurfaceTexture};
use levels::Levels;
use parameters::Parameters;
use parking_lot::{Mutex, MutexGuard};
use sampler::Sampler;
pub use sampling::SamplerType;
pub use target::TextureTarget;
pub use units::State;

use super::{
    Context, Dirty, GlResult,
    framebuffer::{ImageSlice, Video},
    objects::Names,
    views::Deletions,
};
use crate::{format::Format, registry::gl, vulkan::Image};

#[derive(Default)]
pub struct Shared {
    textures: Arc<Mutex<Names<Arc<Texture>>>>,
    samplers: Mutex<Names<Arc<Sampler>>>,
    deletions: Arc<Deletions>,
}

impl Shared {
    pub fn sharing_textures(&self) -> Self {
        Self { textures: Arc::clone(&self.textures), deletions: Arc::clone(&self.deletions), ..Self::default() }
    }
}

pub struct Texture {
    name: u32,
    target: TextureTarget,
    pub label: Mutex<String>,
    is_deleted: AtomicBool,
    generation: AtomicU64,
    contents: Mutex<Contents>,
}

/// All of a texture that can change.
struct Contents {
    levels: Levels,
    parameters: Parameters,
    buffer_texels: BufferTexels,
    /// `None` until the texture has a view, or has had to look for any.
    family: Option<Arc<view::Family>>,
    /// What an external texture's one level is made from.
    video: Option<Arc<Video>>,
}

/// Some layers of a texture's level, for a framebuffer to attach.
pub struct TextureImage {
    /// Whether the program named a sized internal format.
    pub is_sized: bool,
    pub has_fixed_samples: bool,
    pub slice: ImageSlice,
}

impl Texture {
    fn new(name: u32, target: TextureTarget) -> Arc<Self> {
        Arc::new(Self {
            name,
            target,
            label: Mutex::default(),
            is_deleted: AtomicBool::new(false),
            generation: AtomicU64::new(0),
            contents: Mutex::new(Contents {
                levels: Levels::new(target),
                parameters: Parameters::new(target),
                buffer_texels: BufferTexels::default(),
                family: None,
                video: None,
            }),
        })
    }

    pub fn name(&self) -> u32 {
        self.name
    }

    pub fn target(&self) -> TextureTarget {
        self.target
    }

    /// Changes whenever a parameter does, or a level is redefined or moves to another image.
    #[inline]
    pub fn generation(&self) -> u64 {
        self.generation.load(Ordering::Acquire)
    }

    /// Sets the label, and gives it to the texture's images for debuggers to show.
    pub fn set_label(&self, label: &str) {
        label.clone_into(&mut self.label.lock());
        self.label_images();
    }

    fn label_images(&self) {
        let label = self.label.lock().clone();
        if !label.is_empty() {
            self.lock().levels.images().for_each(|image| image.set_label(&label));
        }
    }

    /// Zero unless its storage is immutable.
    pub fn immutable_levels(&self) -> u32 {
        self.lock().levels.immutable_count
    }

    /// Some layers or faces of a level, or all; `None` unless they are attachment complete (ES 3.2 §9.4.1).
    pub fn attachment(&self, level: u32, layers: Option<Range<u32>>) -> Option<TextureImage> {
        let contents = self.lock();
        let levels = Some(&contents.levels).filter(|_| contents.can_attach(level))?;
        let (found, layers) = match layers {
            Some(faces) if self.target == TextureTarget::CubeMap => (levels.get(level, faces.start)?, 0..1),
            Some(layers) => (levels.get(level, 0).filter(|found| layers.end <= found.shape.extent[2])?, layers),
            None => levels.all_faces(level).map(|(found, shape)| (found, 0..shape.extent[2]))?,
        };
        let slice = found.place.as_ref()?.slice(layers.start, layers.len() as u32);
        Some(TextureImage { is_sized: found.is_sized(), has_fixed_samples: levels.has_fixed_samples, slice })
    }

    /// The image of an immutable texture, which has only one.
    pub(super) fn first_image(&self) -> Option<Arc<Image>> {
        self.lock().levels.images().next().cloned()
    }

    fn lock(&self) -> MutexGuard<'_, Contents> {
        self.contents.lock()
    }

    fn advance_generation(&self) {
        self.generation.fetch_add(1, Ordering::Release);
    }
}

impl Context {
    /// `glGenTextures` (ES 3.0 §3.8.1).
    pub fn gen_textures(&mut self, names: &mut [u32]) -> GlResult {
        self.shared.textures.textures.lock().generate(names);
        Ok(())
    }

    /// `glIsTexture` (ES 3.0 §6.1.4).
    pub fn is_texture(&mut self, name: u32) -> GlResult<bool> {
        Ok(self.texture_by_name(name).is_some())
    }

    pub(super) fn texture_by_name(&self, name: u32) -> Option<Arc<Texture>> {
        self.shared.textures.textures.lock().get(name).cloned()
    }

    /// `glDeleteTextures`. Framebuffers that are not bound, and other contexts, keep the texture (ES 3.0 §D.1.2).
    pub fn delete_textures(&mut self, names: &[u32]) -> GlResult {
        for &name in names {
            let Some(texture) = self.shared.textures.textures.lock().remove(name) else { continue };
            self.unbind_texture(&texture);
            self.unbind_image_texture(&texture);
            texture.is_deleted.store(true, Ordering::Relaxed);
            self.textures.views.delete(name, &self.shared.textures.deletions);
            self.detach_texture(&texture);
            // The image would show a debugger the old label.
            if let Some(image) = texture.lock().levels.images().next().filter(|_| texture.label.lock().is_empty()) {
                self.recorder.recycle_image(image);
            }
            self.dirty |= Dirty::TEXTURES | Dirty::IMAGES;
        }
        Ok(())
    }

    /// Changes the levels of the texture that is bound to `target`, and tells whoever draws from it or into it.
    fn redefine(
        &mut self,
        target: TextureTarget,
        change: impl FnOnce(&mut Self, &mut Contents) -> GlResult,
    ) -> GlResult {
        let texture = Arc::clone(self.textures.bound(target));
        let mut contents = texture.lock();
        // Even a change that fails may have moved levels.
        let result = change(self, &mut contents);
        texture.advance_generation();
        drop(contents);
        texture.label_images();
        self.textures.drop_descriptors(target);
        self.dirty |= Dirty::TEXTURES | Dirty::IMAGES | Dirty::FRAMEBUFFER;
        result
    }

    /// The value of a texture binding or limit, if `name` is one.
    pub(super) fn texture_state(&self, name: u32) -> Option<i32> {
        use TextureTarget::*;
        let binding = |target| self.textures.bound(target).name;
        let greatest = |target: TextureTarget| target.greatest_extent(self.recorder.capabilities());
        let value = match name {
            gl::ACTIVE_TEXTURE => gl::TEXTURE0 + self.textures.active_unit() as u32,
            gl::TEXTURE_BINDING_2D => binding(Texture2d),
            gl::TEXTURE_BINDING_3D => binding(Texture3d),
            gl::TEXTURE_BINDING_2D_ARRAY => binding(Texture2dArray),
            gl::TEXTURE_BINDING_CUBE_MAP => binding(CubeMap),
            gl::TEXTURE_BINDING_EXTERNAL_OES => binding(External),
            gl::TEXTURE_BINDING_CUBE_MAP_ARRAY => binding(CubeMapArray),
            gl::TEXTURE_BINDING_2D_MULTISAMPLE => binding(Multisample),
            gl::TEXTURE_BINDING_2D_MULTISAMPLE_ARRAY => binding(MultisampleArray),
            gl::TEXTURE_BINDING_BUFFER => binding(Buffer),
            gl::SAMPLER_BINDING => self.textures.active_sampler().map_or(0, |sampler| sampler.name),
            gl::MAX_COMBINED_TEXTURE_IMAGE_UNITS => self.textures.units.len() as u32,
            gl::MAX_TEXTURE_SIZE => greatest(Texture2d)[0],
            gl::MAX_3D_TEXTURE_SIZE => greatest(Texture3d)[0],
            gl::MAX_CUBE_MAP_TEXTURE_SIZE => greatest(CubeMap)[0],
            gl::MAX_ARRAY_TEXTURE_LAYERS => greatest(Texture2dArray)[2],
            gl::MAX_TEXTURE_BUFFER_SIZE => greatest(Buffer)[0],
            gl::TEXTURE_BUFFER_OFFSET_ALIGNMENT => self.recorder.capabilities().limits.texel_buffer_alignment,
            gl::NUM_COMPRESSED_TEXTURE_FORMATS => self.compressed_formats().count() as u32,
            _ => return None,
        };
        Some(value as i32)
    }

    /// The values of `GL_COMPRESSED_TEXTURE_FORMATS`.
    pub(super) fn compressed_formats(&self) -> impl Iterator<Item = u32> {
        let is_offered = |format: &Format| format.is_compressed() && self.has_texture_format(*format);
        Format::ALL.iter().copied().filter(is_offered).map(Format::internal_format)
    }
}
