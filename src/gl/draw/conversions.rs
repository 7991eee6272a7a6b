//! Converts a static buffer's vertices once, to a layout that the device reads, and then only those that are written.

use std::{ops::Range, sync::Arc};

use smallvec::{SmallVec, smallvec};

use super::kernels::{Kernels, Widening};
use crate::{
    gl::{
        GlResult,
        buffer::{Buffer, Column, Conversion},
        vertex_array::Attribute,
    },
    vulkan::{self, BufferMemory, Recorder},
};

/// The whole column that an attribute is part of, widened. `None` if it is better to stream what each draw uses.
pub(super) fn converted(
    recorder: &mut Recorder,
    kernels: &mut Kernels,
    buffer: &mut Buffer,
    attribute: &Attribute,
) -> GlResult<Option<Arc<vulkan::Buffer>>> {
    let (stride, size) = (attribute.stride as usize, buffer.size());
    let Some(start) = attribute.address.checked_rem(stride) else { return Ok(None) };
    let column = Column { format: attribute.format, stride, start };
    let known = buffer.derivations.take_conversion(column);
    let converter = || Converter { attribute: attribute.at(start) };
    let mut conversion = match known {
        Some(conversion) => conversion,
        None => {
            let elements = column.elements_in(0..size, size);
            if !buffer.derivations.has_room(size) || !Kernels::can_widen(elements.len(), size) {
                return Ok(None);
            }
            Conversion { column, wide: converter().convert(recorder, kernels, buffer, elements)?, stale: Vec::new() }
        }
    };
    while let Some(bytes) = conversion.stale.pop() {
        let elements = column.elements_in(bytes, size);
        if !elements.is_empty() {
            converter().patch(recorder, kernels, buffer, elements, &mut conversion.wide)?;
        }
    }
    let wide = Arc::clone(&conversion.wide);
    buffer.derivations.keep(conversion);
    Ok(Some(wide))
}

struct Converter {
    /// It begins with the column's first element.
    attribute: Attribute,
}

impl Converter {
    fn wide_bytes(&self, elements: usize) -> usize {
        elements * 4 * usize::from(self.attribute.format.count)
    }

    fn convert(
        &self,
        recorder: &mut Recorder,
        kernels: &mut Kernels,
        buffer: &mut Buffer,
        elements: Range<usize>,
    ) -> GlResult<Arc<vulkan::Buffer>> {
        let (attribute, size) = (&self.attribute, self.wide_bytes(elements.len()));
        if let Some(storage) = buffer.storage().filter(|_| !buffer.is_at_hand()) {
            return Ok(kernels
                .widen(recorder, &Widening { attribute, buffer: storage, elements, repeated: None })?
                .buffer);
        }
        Ok(buffer.read(recorder, attribute.span(&elements), |recorder, source| {
            recorder.create_buffer_with(size, BufferMemory::Device, |wide| attribute.widen(source, |index| index, wide))
        })??)
    }

    /// A kernel would end the pass at each edit. So the host does this unless the GPU writes the buffer too, though it
    /// may have to fetch the buffer once.
    fn patch(
        &self,
        recorder: &mut Recorder,
        kernels: &mut Kernels,
        buffer: &mut Buffer,
        elements: Range<usize>,
        wide: &mut Arc<vulkan::Buffer>,
    ) -> GlResult {
        let (offset, size) = (self.wide_bytes(elements.start), self.wide_bytes(elements.len()));
        if buffer.is_device_output && !buffer.is_at_hand() {
            let part = self.convert(recorder, kernels, buffer, elements)?;
            return Ok(recorder.copy_buffer(&part, 0, wide, offset, size)?);
        }
        let mut part: SmallVec<[u8; 256]> = smallvec![0; size];
        let widen = |_: &mut Recorder, source: &[u8]| self.attribute.widen(source, |index| index, &mut part);
        buffer.read(recorder, self.attribute.span(&elements), widen)?;
        Ok(recorder.write_buffer(wide, offset, &part).map(drop)?)
    }
}
