//! Renderbuffer objects (ES 3.2 §9.2.4).

use std::sync::Arc;

use super::{ImageSlice, attachment::Attachment, max_samples, queries::component_sizes};
use crate::{
    format::Format,
    gl::{
        Context, Dirty, GlResult, Output, ensure, invalid_enum, invalid_operation, invalid_value, objects::Object,
        texture::SharedImage,
    },
    registry::gl,
    vulkan::{Image, ImageDescription},
};

pub type RenderbufferObject = Object<Renderbuffer>;

gl_enum!(RenderbufferTarget, "GL_RENDERBUFFER" { Renderbuffer = RENDERBUFFER });

#[derive(Default)]
pub struct Renderbuffer {
    /// `None` until storage is first asked for.
    pub(super) format: Option<Format>,
    size: [u32; 2],
    /// Zero, unless multisampled.
    samples: u32,
    /// Whether the samples are those of `EXT_multisampled_render_to_texture`, which a read resolves.
    pub(super) hides_samples: bool,
    /// `None` while the width or height is zero.
    pub(super) slice: Option<ImageSlice>,
}

impl Renderbuffer {
    /// Its format, if it has been given one, and its texels, if it has any.
    pub fn storage(&self) -> Option<(Format, Option<ImageSlice>)> {
        Some((self.format?, self.slice.clone()))
    }

    pub fn image(&self) -> Option<&Arc<Image>> {
        self.slice.as_ref().map(|slice| &slice.image)
    }
}

impl Context {
    pub fn gen_renderbuffers(&mut self, names: &mut [u32]) -> GlResult {
        self.shared.renderbuffers.lock().generate(names);
        Ok(())
    }

    pub fn is_renderbuffer(&mut self, name: u32) -> GlResult<bool> {
        Ok(self.renderbuffer_by_name(name).is_some())
    }

    pub(in crate::gl) fn renderbuffer_by_name(&self, name: u32) -> Option<Arc<RenderbufferObject>> {
        self.shared.renderbuffers.lock().get(name).cloned()
    }

    /// `glDeleteRenderbuffers`. Framebuffers that are not bound, and other contexts, keep the renderbuffer.
    pub fn delete_renderbuffers(&mut self, names: &[u32]) -> GlResult {
        for &name in names {
            let Some(deleted) = self.shared.renderbuffers.lock().remove(name) else { continue };
            deleted.mark_deleted();
            self.framebuffers.renderbuffer.take_if(|bound| Arc::ptr_eq(bound, &deleted));
            let deleted = Attachment::Renderbuffer(deleted);
            self.detach(|attachment| attachment.is_same(&deleted));
        }
        Ok(())
    }

    pub fn bind_renderbuffer(&mut self, _: RenderbufferTarget, name: u32) -> GlResult {
        let create = || Object::new(name, Renderbuffer::default());
        self.framebuffers.renderbuffer =
            (name != 0).then(|| Arc::clone(self.shared.renderbuffers.lock().get_or_create(name, create)));
        Ok(())
    }

    fn bound_renderbuffer(&self) -> GlResult<&Arc<RenderbufferObject>> {
        self.framebuffers.renderbuffer.as_ref().ok_or(invalid_operation("no renderbuffer is bound"))
    }

    pub fn renderbuffer_storage(
        &mut self,
        target: RenderbufferTarget,
        format: u32,
        width: u32,
        height: u32,
    ) -> GlResult {
        self.renderbuffer_storage_multisample(target, 0, format, width, height)
    }

    pub fn renderbuffer_storage_multisample(
        &mut self,
        _: RenderbufferTarget,
        samples: u32,
        internal_format: u32,
        width: u32,
        height: u32,
    ) -> GlResult {
        let format = self.renderbuffer_format(internal_format)?;
        let largest = self.recorder.capabilities().limits.framebuffer_size;
        ensure(width.max(height) <= largest, invalid_value("the size is above GL_MAX_RENDERBUFFER_SIZE"))?;
        let samples = self.renderbuffer_sample_counts(format).at_least(samples)?;
        self.bound_renderbuffer()?;

        let description = ImageDescription::flat(format, [width, height], samples.max(1));
        let image = (width > 0 && height > 0).then(|| Image::new(self.recorder.device(), description)).transpose()?;
        self.define_renderbuffer(format, [width, height], samples, image.map(|image| ImageSlice::new(image, 0, 0)))
    }

    /// `glRenderbufferStorageMultisampleEXT`.
    pub fn renderbuffer_storage_multisample_ext(
        &mut self,
        target: RenderbufferTarget,
        samples: u32,
        format: u32,
        width: u32,
        height: u32,
    ) -> GlResult {
        ensure(
            samples <= max_samples(self.recorder.capabilities()),
            invalid_value("the count is above GL_MAX_SAMPLES"),
        )?;
        self.renderbuffer_storage_multisample(target, samples, format, width, height)?;
        self.bound_renderbuffer()?.lock().hides_samples = samples > 0;
        Ok(())
    }

    /// `glEGLImageTargetRenderbufferStorageOES`.
    pub fn egl_image_target_renderbuffer_storage(&mut self, _: RenderbufferTarget, handle: usize) -> GlResult {
        let shared = self.find_egl_image(handle)?;
        ensure(
            shared.image.support.renderable && shared.video.is_none(),
            invalid_operation("the image's format is not renderable"),
        )?;
        let slice = ImageSlice::new(shared.image, shared.level, shared.layer);
        self.define_renderbuffer(slice.format(), slice.size(), 0, Some(slice))
    }

    /// For `eglCreateImage`: the image of a renderbuffer that has one, with one sample.
    pub fn export_renderbuffer(&self, name: u32) -> Option<SharedImage> {
        let slice = self.renderbuffer_by_name(name)?.lock().slice.clone().filter(|slice| slice.samples() == 1)?;
        Some(SharedImage { image: slice.image, level: slice.level, layer: slice.layer, video: None })
    }

    fn define_renderbuffer(
        &mut self,
        format: Format,
        size: [u32; 2],
        samples: u32,
        slice: Option<ImageSlice>,
    ) -> GlResult {
        let object = self.bound_renderbuffer()?;
        if let Some(slice) = &slice {
            let label = object.label.lock();
            if !label.is_empty() {
                slice.image.set_label(&label);
            }
        }
        *object.lock() = Renderbuffer { format: Some(format), size, samples, hides_samples: false, slice };
        object.advance_generation();
        self.dirty |= Dirty::FRAMEBUFFER;
        Ok(())
    }

    /// `glGetRenderbufferParameteriv` (ES 3.0 §6.1.14).
    pub fn get_renderbuffer_parameteriv(
        &mut self,
        _: RenderbufferTarget,
        name: u32,
        mut result: impl Output<i32>,
    ) -> GlResult {
        let renderbuffer = self.bound_renderbuffer()?.lock();
        let value = match name {
            gl::RENDERBUFFER_WIDTH => renderbuffer.size[0],
            gl::RENDERBUFFER_HEIGHT => renderbuffer.size[1],
            gl::RESOURCE_INITIALIZED_ANGLE => 1,
            gl::MEMORY_SIZE_ANGLE => renderbuffer.slice.as_ref().map_or(0, |slice| {
                let [width, height] = slice.size();
                slice.storage().image_bytes([width, height, slice.samples()]).min(i32::MAX as usize) as u32
            }),
            gl::RENDERBUFFER_SAMPLES => renderbuffer.samples,
            gl::RENDERBUFFER_INTERNAL_FORMAT => renderbuffer.format.map_or(gl::RGBA4, Format::internal_format),
            gl::RENDERBUFFER_RED_SIZE..=gl::RENDERBUFFER_STENCIL_SIZE => {
                component_sizes(renderbuffer.format)[(name - gl::RENDERBUFFER_RED_SIZE) as usize]
            }
            _ => return Err(invalid_enum("the value is not a renderbuffer parameter")),
        };
        result.write(&[value as i32]);
        Ok(())
    }

    pub(in crate::gl) fn renderbuffer_format(&self, internal_format: u32) -> GlResult<Format> {
        // `EXT_texture_format_BGRA8888` makes its unsized format count as a sized one here.
        let format = Format::from_sized(if internal_format == gl::BGRA_EXT { gl::BGRA8_EXT } else { internal_format });
        let formats = &self.recorder.capabilities().formats;
        (self.api.drawable_form(internal_format).or(format))
            .filter(|&format| formats.get(format).is_some_and(|support| support.renderable))
            .ok_or(invalid_enum("the value is not a sized, renderable format"))
    }
}
