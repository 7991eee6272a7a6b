//! Gives a draw or a dispatch the texels of each buffer texture that it samples, or has on an image unit.

use std::{ops::Range, sync::Arc};

use super::{
    Texture, TextureTarget,
    buffer::BufferTexels,
    sampling::{can_read, plain_format, target_of},
    stores::view_format,
};
use crate::{
    format::{Format, Layout, convert},
    gl::{
        Context, GlResult,
        buffer::{Buffer, Derived, DerivedKey},
        program::{Executable, ImageSlot},
    },
    vulkan::{self, BufferMemory, BufferSpan, Recorder},
};

/// The texels that were widened for the draw being readied, by binding, if that made it start over. Its own stores to
/// their buffer would otherwise have them widened again in each round.
pub type Widened = Vec<(u16, Arc<vulkan::Buffer>)>;

fn texel_bytes(recorder: &Recorder, texels: &BufferTexels, buffer: &Buffer) -> GlResult<Option<Range<usize>>> {
    buffer.ensure_unmapped()?;
    let bytes = texels.bytes(buffer.size(), recorder.capabilities().limits.texel_buffer_elements);
    Ok(Some(bytes).filter(|bytes| !bytes.is_empty()))
}

fn span_to_read(recorder: &mut Recorder, buffer: &Buffer, bytes: Range<usize>) -> Option<BufferSpan> {
    Some(recorder.span_of(buffer.storage()?).skip(bytes.start).with_size(bytes.len()))
}

fn zeros(recorder: &mut Recorder, format: Format) -> GlResult<BufferSpan> {
    Ok(recorder.stream_span(format.block_bytes(), 256, |bytes| bytes.fill(0))?)
}

/// A copy of texels of three channels that has four, which is kept until the buffer changes.
fn widen(
    recorder: &mut Recorder,
    buffer: &mut Buffer,
    bytes: Range<usize>,
    [from, to]: [Format; 2],
) -> GlResult<Derived> {
    let extent = [(bytes.len() / from.block_bytes()) as u32, 1, 1];
    let key = DerivedKey::Texels { offset: bytes.start, count: extent[0], format: from };
    let convert_all = |recorder: &mut Recorder, source: &[u8]| {
        let fill =
            |wide: &mut [u8]| convert(extent, source, Layout::tight(from, extent), wide, Layout::tight(to, extent));
        recorder.create_buffer_with(to.image_bytes(extent), BufferMemory::Device, fill)
    };
    buffer.derived(key, |buffer| Ok(Derived::Buffer(buffer.read(recorder, bytes, convert_all)??)))
}

impl Context {
    pub(super) fn record_buffer_textures(&mut self, program: &Executable) -> GlResult {
        for slot in program.samplers.iter().filter(|slot| target_of(slot.kind) == TextureTarget::Buffer) {
            let texels = self.textures.on_unit(slot, TextureTarget::Buffer).lock().buffer_texels.clone();
            let bound = can_read(slot.kind, texels.format).then(|| self.sampled_texels(&texels, slot.binding));
            let (span, format) = match bound.transpose()?.flatten() {
                Some(found) => found,
                None => (zeros(&mut self.recorder, plain_format(slot.kind))?, plain_format(slot.kind)),
            };
            self.recorder.set_texel_buffer(slot.binding, span, format);
        }
        Ok(())
    }

    fn sampled_texels(&mut self, texels: &BufferTexels, binding: u16) -> GlResult<Option<(BufferSpan, Format)>> {
        let (recorder, Some(view)) = (&mut self.recorder, &texels.buffer) else { return Ok(None) };
        let mut buffer = view.lock();
        let Some(bytes) = texel_bytes(recorder, texels, &buffer)? else { return Ok(None) };
        let Some(&support) = recorder.capabilities().formats.get(texels.format) else { return Ok(None) };
        if support.in_buffers {
            return Ok(span_to_read(recorder, &buffer, bytes).map(|span| (span, texels.format)));
        }
        if let Some((_, wide)) = self.textures.widened.iter().find(|&&(other, _)| other == binding) {
            return Ok(Some((recorder.span_of(wide), support.storage)));
        }
        let Derived::Buffer(wide) = widen(recorder, &mut buffer, bytes, [texels.format, support.storage])? else {
            return Ok(None);
        };
        if recorder.is_state_lost() {
            self.textures.widened.push((binding, Arc::clone(&wide)));
        }
        Ok(Some((recorder.span_of(&wide), support.storage)))
    }

    pub(super) fn record_buffer_image(&mut self, slot: &ImageSlot, texture: Option<&Texture>) -> GlResult {
        let texels = texture.map(|texture| texture.lock().buffer_texels.clone()).unwrap_or_default();
        let (recorder, format) = (&mut self.recorder, view_format(slot));
        let mut span = None;
        if let Some(mut buffer) = texels.buffer.as_ref().map(|view| view.lock())
            && let Some(bytes) =
                texel_bytes(recorder, &texels, &buffer)?.filter(|_| texels.format.is_in_class_of(format))
        {
            span = match slot.is_written {
                true => Some(buffer.span_to_write(recorder, bytes)),
                false => span_to_read(recorder, &buffer, bytes),
            };
        }
        let span = match span {
            Some(span) => span,
            None if slot.is_written => recorder.scratch_span(format.block_bytes())?,
            None => zeros(recorder, format)?,
        };
        recorder.set_texel_buffer(slot.binding, span, format);
        Ok(())
    }
}
