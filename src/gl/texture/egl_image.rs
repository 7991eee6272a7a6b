//! Textures that share their texels through EGL: sources and targets of an `EGLImage`, and bound pbuffers.
//!
//! All siblings hold the same Vulkan image, so sharing costs no copy. A texture that is redefined takes its other
//! levels to images of its own, and leaves the shared one to the rest.

use std::sync::{Arc, Weak, atomic::Ordering};

use super::{
    Contents, Texture, TextureTarget,
    levels::{Level, Levels, Place, Shape},
    specify::IMMUTABLE,
};
use crate::{
    format::Format,
    gl::{
        Context, Dirty, GlError, GlResult, Input, ShareGroup, ensure, framebuffer::Video, invalid_enum,
        invalid_operation, invalid_value,
    },
    registry::gl,
    vulkan::{self, Image, Recorder},
};

/// What an `EGLImage` stands for: one layer of one level.
#[derive(Clone)]
pub struct SharedImage {
    pub image: Arc<Image>,
    pub level: u32,
    pub layer: u32,
    /// The planes that the image's colors are made from, each time that it is bound.
    pub video: Option<Arc<Video>>,
}

impl SharedImage {
    pub fn whole(image: Arc<Image>) -> Self {
        Self { image, level: 0, layer: 0, video: None }
    }
}

/// The part of a texture's level that an `EGLImage` is made from.
#[derive(Clone, Copy)]
pub enum ImageSource {
    Flat,
    CubeFace(u32),
    Slice(u32),
}

/// Why an `EGLImage` can't be made, by the name of its EGL error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExportError {
    Parameter,
    Match,
    Access,
    Alloc,
}

impl From<GlError> for ExportError {
    fn from(_: GlError) -> Self {
        Self::Alloc
    }
}

impl From<vulkan::Error> for ExportError {
    fn from(_: vulkan::Error) -> Self {
        Self::Alloc
    }
}

/// A pbuffer's hold on the texture that it is bound to.
pub struct SurfaceTexture {
    texture: Weak<Texture>,
    image: Arc<Image>,
}

impl SurfaceTexture {
    fn is_shown_by(&self, contents: &Contents) -> bool {
        contents.levels.images().any(|image| Arc::ptr_eq(image, &self.image))
    }

    /// Deleting or redefining the texture releases the pbuffer (EGL 1.5 §3.6.1).
    pub fn is_bound(&self) -> bool {
        let texture = self.texture.upgrade().filter(|texture| !texture.is_deleted.load(Ordering::Relaxed));
        texture.is_some_and(|texture| self.is_shown_by(&texture.lock()))
    }

    /// `eglReleaseTexImage`: leaves the texture with no levels. `current` is the calling thread's context.
    pub fn release(self, current: Option<&mut Context>) {
        let Some(texture) = self.texture.upgrade() else { return };
        let mut contents = texture.lock();
        if self.is_shown_by(&contents) {
            contents.levels = Levels::new(texture.target);
            texture.advance_generation();
        }
        if let Some(context) = current {
            context.dirty |= Dirty::TEXTURES | Dirty::FRAMEBUFFER;
        }
    }
}

impl Contents {
    /// Moves a lone 2D level to memory that can become a dma-buf with no copy. Once it has siblings, that is too late.
    fn move_to_exportable(&mut self, recorder: &mut Recorder) -> GlResult<bool> {
        let is_alone =
            self.levels.target == TextureTarget::Texture2d && !self.levels.is_sibling && self.family.is_none();
        let level = self.levels.get(0, 0).filter(|_| is_alone && self.levels.placed().count() == 1);
        let Some(Level { shape, place: Some(old), .. }) = level.cloned() else { return Ok(false) };
        let Some(image) = Image::exportable(recorder.device(), shape.describe(TextureTarget::Texture2d, 1)) else {
            return Ok(false);
        };
        old.copy_to(recorder, &Place::new(Arc::clone(&image), 0, 0), shape.extent)?;
        self.levels.repoint(&image);
        Ok(true)
    }

    /// The rules of `EGL_KHR_gl_texture_2D_image` on which levels can be a source.
    fn check_source(&self, level: u32, face: u32) -> Result<(), ExportError> {
        let is_complete = self.sampled_levels(&self.parameters.sampling).is_some();
        let has_only_level_0 = self.levels.placed().all(|(level, ..)| level == 0)
            && (0..self.levels.target.faces()).all(|face| self.levels.get(0, face).is_some());
        if !(is_complete || (level == 0 && has_only_level_0)) {
            return Err(ExportError::Parameter);
        }
        self.levels.get(level, face).and_then(|found| found.place.as_ref()).map(drop).ok_or(ExportError::Match)
    }
}

impl ShareGroup {
    /// `eglCreateImage` from a texture. Its levels may move, so a current context must then look at its images again.
    pub fn export_texture(
        &self,
        recorder: &mut Recorder,
        name: u32,
        source: ImageSource,
        level: u32,
    ) -> Result<SharedImage, ExportError> {
        let (target, face, slice) = match source {
            ImageSource::Flat => (TextureTarget::Texture2d, 0, 0),
            ImageSource::CubeFace(face) => (TextureTarget::CubeMap, face, 0),
            ImageSource::Slice(slice) => (TextureTarget::Texture3d, 0, slice),
        };
        let texture = self.textures.textures.lock().get(name).cloned();
        let texture = texture.filter(|texture| texture.target == target).ok_or(ExportError::Parameter)?;
        let mut contents = texture.lock();
        contents.check_source(level, face)?;
        if contents.levels.is_target {
            return Err(ExportError::Access);
        }
        // Once it is shared the level must not move, so do now what a later draw would.
        let base = contents.complete_base().map(|_| contents.base_level());
        if let Some(levels) = contents.complete_mipmap().or(base.map(|base| base..=base))
            && !contents.levels.are_together(levels.clone())
        {
            texture.advance_generation();
            contents.levels.gather_mipmap(recorder, *levels.start(), *levels.end())?;
        }
        if contents.move_to_exportable(recorder)? {
            texture.advance_generation();
        }
        let found = contents.levels.get(level, face).filter(|found| slice < found.shape.extent[2]);
        let place = found.and_then(|found| found.place.clone()).ok_or(ExportError::Parameter)?;
        if place.format != place.image.description.format {
            return Err(ExportError::Match);
        }
        recorder.flush()?;
        contents.levels.is_sibling = true;
        Ok(SharedImage { image: place.image, level: place.level, layer: place.layer + slice, video: None })
    }
}

/// The internal format without a size that an image's source may have had.
pub(super) fn unsized_name(format: Format) -> Option<u32> {
    match format {
        Format::Rgb8 | Format::Rgbx8 | Format::Rgb565 => Some(gl::RGB),
        Format::Rgba8 | Format::Rgba4 | Format::Rgb5A1 => Some(gl::RGBA),
        _ => None,
    }
}

impl Context {
    /// What an `EGLImage` handle stands for, if this context can use it.
    pub fn find_egl_image(&self, handle: usize) -> GlResult<SharedImage> {
        let shared = self.options.find_image.as_ref().and_then(|find| find(handle));
        let shared = shared.ok_or(invalid_value("the handle is not an EGLImage"))?;
        ensure(shared.image.is_of(self.recorder.device()), invalid_operation("the image was lost with its device"))?;
        Ok(shared)
    }

    /// `glEGLImageTargetTexture2DOES` (`OES_EGL_image`, `OES_EGL_image_external`).
    pub fn egl_image_target_texture_2d(&mut self, target: TextureTarget, handle: usize) -> GlResult {
        let is_flat = matches!(target, TextureTarget::Texture2d | TextureTarget::External);
        ensure(is_flat, invalid_enum("the target is neither a 2D nor an external texture"))?;
        self.adopt_egl_image(target, handle, false)
    }

    /// `glEGLImageTargetTexStorageEXT`.
    pub fn egl_image_target_tex_storage(
        &mut self,
        target: TextureTarget,
        handle: usize,
        attributes: impl Input<i32>,
    ) -> GlResult {
        ensure(
            attributes.read(1).is_none_or(|first| first == [0]),
            invalid_value("the list of attributes is not empty"),
        )?;
        let is_flat = matches!(target, TextureTarget::Texture2d | TextureTarget::External);
        ensure(is_flat, invalid_operation("an EGLImage has one 2D level"))?;
        ensure(self.textures.bound(target).name != 0, invalid_operation("the default texture can't be immutable"))?;
        self.adopt_egl_image(target, handle, true)
    }

    fn adopt_egl_image(&mut self, target: TextureTarget, handle: usize, is_immutable: bool) -> GlResult {
        let shared = self.find_egl_image(handle)?;
        let description = shared.image.description;
        let suits_target = shared.video.is_none() || target == TextureTarget::External;
        ensure(suits_target, invalid_operation("only an external texture can show Y′CbCr"))?;
        let is_texture = description.samples == 1 && self.has_texture_format(description.format);
        ensure(is_texture, invalid_operation("no texture can have the image's format or samples"))?;
        self.adopt(target, shared, description.format, is_immutable)
    }

    /// `eglBindTexImage`: makes a pbuffer's image level 0 of the bound 2D texture.
    pub fn bind_surface_texture(&mut self, image: Arc<Image>, has_alpha: bool) -> GlResult<SurfaceTexture> {
        let format = match image.description.format {
            format if has_alpha || !format.has_alpha() => format,
            format if format.is_srgb() => Format::Srgb8,
            _ => Format::Rgb8,
        };
        self.adopt(TextureTarget::Texture2d, SharedImage::whole(Arc::clone(&image)), format, false)?;
        Ok(SurfaceTexture { texture: Arc::downgrade(self.textures.bound(TextureTarget::Texture2d)), image })
    }

    /// Makes a shared image the bound texture's only level.
    fn adopt(&mut self, target: TextureTarget, shared: SharedImage, format: Format, is_immutable: bool) -> GlResult {
        let SharedImage { image, level, layer, video } = shared;
        let [width, height, _] = image.level(level).extent;
        // An ES 2.0 program updates such a texture as if it had made it itself, with no size.
        let internal_format = unsized_name(format).filter(|_| !is_immutable).unwrap_or(format.internal_format());
        let shape = Shape { format, extent: [width, height, 1] };
        self.redefine(target, |_, Contents { levels, video: shown, .. }| {
            ensure(levels.immutable_count == 0, IMMUTABLE)?;
            (*levels, *shown) = (Levels::new(target), video);
            levels.immutable_count = is_immutable.into();
            levels.set(0, 0, Level { shape, internal_format, place: Some(Place::new(image, level, layer)) });
            (levels.is_sibling, levels.is_target) = (true, true);
            Ok(())
        })
    }
}
