//! Semaphore objects, with which textures and buffers pass between GL and a Vulkan program.

use std::sync::Arc;

use super::{HandleType, NO_SUCH_PARAMETER, NOT_OPEN};
use crate::{
    gl::{
        Context, GivenDescriptor, GlEnum, GlError, GlResult, Input, Output, ensure, invalid_operation, invalid_value,
    },
    vulkan::{
        Image,
        external::{OutsideLayout, Semaphore},
    },
};

gl_values!(OutsideLayout, "a texture layout" {
    Undefined = NONE,
    General = LAYOUT_GENERAL_EXT,
    ColorAttachment = LAYOUT_COLOR_ATTACHMENT_EXT,
    DepthStencilAttachment = LAYOUT_DEPTH_STENCIL_ATTACHMENT_EXT,
    DepthStencilReadOnly = LAYOUT_DEPTH_STENCIL_READ_ONLY_EXT,
    ShaderReadOnly = LAYOUT_SHADER_READ_ONLY_EXT,
    TransferSource = LAYOUT_TRANSFER_SRC_EXT,
    TransferDestination = LAYOUT_TRANSFER_DST_EXT,
    DepthReadOnlyStencilAttachment = LAYOUT_DEPTH_READ_ONLY_STENCIL_ATTACHMENT_EXT,
    DepthAttachmentStencilReadOnly = LAYOUT_DEPTH_ATTACHMENT_STENCIL_READ_ONLY_EXT,
});

const NO_SUCH_OBJECT: GlError = invalid_value("the name is not that of a semaphore");

/// The arguments of a wait or a signal, checked.
struct Passage {
    semaphore: Arc<Semaphore>,
    images: Vec<(Arc<Image>, OutsideLayout)>,
}

fn list(count: usize, values: &impl Input<u32>) -> GlResult<&[u32]> {
    if count == 0 { Ok(&[]) } else { values.read(count).ok_or(invalid_value("a list's address is null or misaligned")) }
}

impl Context {
    pub fn gen_semaphores(&mut self, names: &mut [u32]) -> GlResult {
        self.shared.external.semaphores.lock().generate(names);
        Ok(())
    }

    pub fn delete_semaphores(&mut self, names: &[u32]) -> GlResult {
        names.iter().for_each(|&name| _ = self.shared.external.semaphores.lock().remove(name));
        Ok(())
    }

    pub fn is_semaphore(&mut self, name: u32) -> GlResult<bool> {
        Ok(self.shared.external.semaphores.lock().is_reserved(name))
    }

    /// Only Direct3D's fences have a parameter.
    pub fn semaphore_parameterui64v(&mut self, _name: u32, _parameter: u32, _: impl Input<u64>) -> GlResult {
        Err(NO_SUCH_PARAMETER)
    }

    pub fn get_semaphore_parameterui64v(&mut self, _name: u32, _parameter: u32, _: impl Output<u64>) -> GlResult {
        Err(NO_SUCH_PARAMETER)
    }

    /// `glImportSemaphoreFdEXT`. It replaces whatever the name stood for.
    pub fn import_semaphore_fd(&mut self, name: u32, _: HandleType, given: impl GivenDescriptor) -> GlResult {
        let mut semaphores = self.shared.external.semaphores.lock();
        ensure(semaphores.is_reserved(name), NO_SUCH_OBJECT)?;
        let semaphore = Semaphore::import(self.recorder.device(), &given.duplicate().ok_or(NOT_OPEN)?)?;
        *semaphores.get_or_create(name, || semaphore.clone()) = semaphore.clone();
        given.close();
        Ok(())
    }

    /// `glWaitSemaphoreEXT`. Every batch takes and gives back the shared buffers that it uses, named or not.
    pub fn wait_semaphore(
        &mut self,
        name: u32,
        buffer_count: usize,
        buffers: impl Input<u32>,
        texture_count: usize,
        textures: impl Input<u32>,
        layouts: impl Input<u32>,
    ) -> GlResult {
        let buffers = list(buffer_count, &buffers)?;
        let Passage { semaphore, images } =
            self.passage(name, list(texture_count, &textures)?, list(texture_count, &layouts)?)?;
        buffers.iter().for_each(|&buffer| self.forget_buffer_contents(buffer));
        Ok(self.recorder.wait_for_semaphore(semaphore, &images)?)
    }

    /// `glSignalSemaphoreEXT`.
    pub fn signal_semaphore(
        &mut self,
        name: u32,
        _buffer_count: usize,
        _buffers: impl Input<u32>,
        texture_count: usize,
        textures: impl Input<u32>,
        layouts: impl Input<u32>,
    ) -> GlResult {
        let Passage { semaphore, images } =
            self.passage(name, list(texture_count, &textures)?, list(texture_count, &layouts)?)?;
        Ok(self.recorder.signal_semaphore(semaphore, &images)?)
    }

    /// A name that is not that of a shared texture is left out.
    fn passage(&self, name: u32, textures: &[u32], layouts: &[u32]) -> GlResult<Passage> {
        let semaphores = self.shared.external.semaphores.lock();
        ensure(semaphores.is_reserved(name), NO_SUCH_OBJECT)?;
        let semaphore =
            semaphores.get(name).cloned().ok_or(invalid_operation("nothing has been imported to the semaphore"))?;
        drop(semaphores);
        let mut images = Vec::new();
        for (&texture, &layout) in textures.iter().zip(layouts) {
            let layout = OutsideLayout::from_gl(layout)?;
            let image = self.texture_by_name(texture).and_then(|texture| texture.first_image());
            if let Some(image) = image.filter(|image| image.is_shared_outside()) {
                ensure(layout.suits(&image), invalid_operation("a texture's format cannot have that layout"))?;
                images.push((image, layout));
            }
        }
        Ok(Passage { semaphore, images })
    }
}
