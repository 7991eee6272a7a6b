//! Textures whose texels are a range of a buffer (ES 3.2 §8.9).

use std::ops::Range;

use super::TextureTarget;
use crate::{
    format::Format,
    gl::{Context, Dirty, GlResult, buffer::BufferView, ensure, invalid_enum, invalid_operation, invalid_value},
    registry::providers::Provider,
};

#[derive(Clone)]
pub struct BufferTexels {
    pub buffer: Option<BufferView>,
    pub format: Format,
    pub offset: usize,
    /// `None` is the whole buffer, whatever its size becomes.
    pub size: Option<usize>,
}

impl Default for BufferTexels {
    fn default() -> Self {
        Self { buffer: None, format: Format::R8, offset: 0, size: None }
    }
}

impl BufferTexels {
    /// The bytes of the whole texels that a buffer of this size has in the range, up to the most that a texture can.
    pub fn bytes(&self, buffer_size: usize, most_texels: u32) -> Range<usize> {
        let available = buffer_size.saturating_sub(self.offset).min(self.size.unwrap_or(usize::MAX));
        let texels = (available / self.format.block_bytes()).min(most_texels as usize);
        self.offset..self.offset + texels * self.format.block_bytes()
    }
}

impl Context {
    /// `glTexBuffer`.
    pub fn tex_buffer(&mut self, target: TextureTarget, format: u32, name: u32) -> GlResult {
        let texels = self.whole_buffer_texels(target, format, name)?;
        self.set_buffer_texels(texels)
    }

    /// `glTexBufferRange`.
    pub fn tex_buffer_range(
        &mut self,
        target: TextureTarget,
        format: u32,
        name: u32,
        offset: isize,
        size: isize,
    ) -> GlResult {
        let mut texels = self.whole_buffer_texels(target, format, name)?;
        if let Some(buffer) = &texels.buffer {
            ensure(offset >= 0 && size > 0, invalid_value("the offset is negative, or the size is not positive"))?;
            let range = buffer.lock().range(offset as usize, size as usize)?;
            let is_aligned =
                range.start.is_multiple_of(self.recorder.capabilities().limits.texel_buffer_alignment as usize);
            ensure(is_aligned, invalid_value("the offset is not a multiple of GL_TEXTURE_BUFFER_OFFSET_ALIGNMENT"))?;
            (texels.offset, texels.size) = (range.start, Some(range.len()));
        }
        self.set_buffer_texels(texels)
    }

    fn whole_buffer_texels(&self, target: TextureTarget, format: u32, name: u32) -> GlResult<BufferTexels> {
        ensure(target == TextureTarget::Buffer, invalid_enum("the target is not GL_TEXTURE_BUFFER"))?;
        let is_offered = |format: &Format| match format {
            Format::R16 | Format::Rg16 | Format::Rgba16 => {
                let support = self.recorder.capabilities().formats.get(*format);
                self.api.has(Provider::EXT_texture_norm16) && support.is_some_and(|support| support.in_buffers)
            }
            _ => format.suits_buffer_texture(),
        };
        let format = Format::from_sized(format).filter(is_offered);
        let format = format.ok_or(invalid_enum("a buffer texture can't have this format"))?;
        let find = || self.shared.buffers.view_by_name(name).ok_or(invalid_operation("no buffer has the name"));
        Ok(BufferTexels { buffer: (name != 0).then(find).transpose()?, format, offset: 0, size: None })
    }

    fn set_buffer_texels(&mut self, texels: BufferTexels) -> GlResult {
        let texture = self.textures.bound(TextureTarget::Buffer);
        texture.lock().buffer_texels = texels;
        texture.advance_generation();
        self.dirty |= Dirty::TEXTURES | Dirty::IMAGES;
        Ok(())
    }
}
