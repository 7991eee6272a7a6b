//! Gives each of a program's attributes something that the device can read.
//!
//! That is the array's own buffer if possible. A static buffer in a layout that the device lacks is converted once.
//! Client arrays, and other buffers of that kind, are streamed for each draw, and only the range that it uses.

use std::{ops::Range, sync::Arc};

use arrayvec::ArrayVec;
use parking_lot::MutexGuard;

use crate::{
    format::{ScalarKind, vertex::VertexFormat},
    gl::{
        ClientMemory, Context, GlResult,
        buffer::{Buffer, BufferObject, Derived, DerivedKey},
        invalid_operation,
        vertex_array::Attribute,
    },
    vulkan::{AttributeLayout, BufferMemory, BufferSlice, Capabilities, MAX_ATTRIBUTES, Recorder, locations},
};

pub type Streams = ArrayVec<(u8, AttributeLayout, BufferSlice), MAX_ATTRIBUTES>;

impl Attribute {
    /// Whether the device reads elements of this format and stride into an input of `kind`.
    #[inline]
    fn is_readable(&self, kind: ScalarKind, capabilities: &Capabilities) -> bool {
        self.format.kind() == kind
            && capabilities.reads_vertex_format(self.format)
            && self.is_aligned(self.stride)
            && (self.format.bytes()..=capabilities.limits.vertex_stride as usize).contains(&self.stride)
    }

    #[inline]
    fn is_aligned(&self, bytes: usize) -> bool {
        bytes & (self.format.component.bytes() - 1) == 0
    }

    /// How many whole elements a buffer of `size` bytes holds.
    fn elements_in(&self, size: usize) -> usize {
        size.checked_sub(self.address.saturating_add(self.format.bytes())).map_or(0, |rest| rest / self.stride + 1)
    }

    /// The addresses that some elements span. There must be at least one.
    fn span(&self, elements: &Range<usize>) -> Range<usize> {
        let address = |element: usize| self.address.saturating_add(element * self.stride);
        address(elements.start)..address(elements.end - 1).saturating_add(self.format.bytes())
    }

    fn layout(&self) -> AttributeLayout {
        AttributeLayout { format: self.format, divisor: self.divisor as u8, stride: self.stride as u16 }
    }

    fn wide_layout(&self, kind: ScalarKind) -> AttributeLayout {
        let format = VertexFormat::wide(kind, self.format.count);
        AttributeLayout { format, divisor: self.divisor as u8, stride: format.bytes() as u16 }
    }

    /// Fills `wide` with 32-bit elements, using each of `source` `repeat` times.
    fn widen(&self, source: &[u8], repeat: usize, wide: &mut [u8]) {
        for (index, element) in wide.chunks_exact_mut(4 * usize::from(self.format.count)).enumerate() {
            self.format.widen(&source[index / repeat * self.stride..], element);
        }
    }
}

/// An attribute that has the same value at every vertex.
#[inline(never)]
fn constant(recorder: &mut Recorder, kind: ScalarKind, bits: [u32; 4]) -> GlResult<(AttributeLayout, BufferSlice)> {
    let slice = recorder.stream(16, 4, |bytes| bytes.copy_from_slice(bytemuck::bytes_of(&bits)))?;
    Ok((AttributeLayout { format: VertexFormat::wide(kind, 4), divisor: 0, stride: 0 }, slice))
}

#[cold]
fn converted(recorder: &mut Recorder, buffer: &mut Buffer, attribute: &Attribute) -> GlResult<Derived> {
    let key = DerivedKey::Vertices { offset: attribute.address, stride: attribute.stride, format: attribute.format };
    let elements = 0..attribute.elements_in(buffer.size());
    buffer.derived(recorder, key, attribute.span(&elements), |recorder, source| {
        let size = elements.len() * 4 * usize::from(attribute.format.count);
        Ok(Derived::Buffer(
            recorder.create_buffer_with(size, BufferMemory::Device, |wide| attribute.widen(source, 1, wide))?,
        ))
    })
}

impl Context {
    /// Records the attributes that need no streaming, as if their arrays began at vertex `shift`.
    pub(super) fn record_attributes(&mut self, shift: usize) -> GlResult {
        self.draws.streamed_attributes = 0;
        let Some(program) = self.programs.current() else { return Ok(()) };
        let (array, recorder) = (self.vertex_arrays.bound(), &mut self.recorder);
        // Attributes are mostly interleaved in one buffer, which is then locked only once.
        let mut locked: Option<(&Arc<BufferObject>, MutexGuard<Buffer>)> = None;
        for location in locations(program.attribute_mask) {
            let (attribute, kind) = (&array.attributes[location], program.attribute_kinds[location]);
            let mut value = self.vertex_arrays.current[location].bits;
            if array.enabled >> location & 1 != 0 {
                let placement = match &attribute.buffer {
                    None => Placement::Streamed,
                    Some(buffer) => {
                        locked.take_if(|(other, _)| !Arc::ptr_eq(other, buffer));
                        let (_, buffer) = locked.get_or_insert_with(|| (buffer, buffer.lock()));
                        record_array(recorder, location as u8, attribute, buffer, kind, shift)?
                    }
                };
                match placement {
                    Placement::Recorded => continue,
                    Placement::Streamed => {
                        self.draws.streamed_attributes |= 1 << location;
                        continue;
                    }
                    Placement::Empty => value = [0; 4],
                }
            }
            let (layout, slice) = constant(recorder, kind, value)?;
            recorder.set_attribute(location as u8, layout, &slice.buffer, slice.range());
        }
        Ok(())
    }

    /// Another context may have respecified a buffer since the streams were gathered, so that it now needs one too.
    /// GL leaves its values undefined then, but Vulkan must be given some.
    #[inline]
    pub(super) fn record_missing_streams(&mut self, gathered: u16) -> GlResult {
        let Some(program) = self.programs.current() else { return Ok(()) };
        for location in locations(self.draws.streamed_attributes & !gathered) {
            let (layout, slice) = constant(&mut self.recorder, program.attribute_kinds[location], [0; 4])?;
            self.recorder.set_attribute(location as u8, layout, &slice.buffer, slice.range());
        }
        Ok(())
    }

    /// Whether any streamed attribute steps by vertex, so that a draw's range of vertices must be known.
    pub(super) fn streams_vertices(&self) -> bool {
        locations(self.draws.streamed_attributes)
            .any(|location| self.vertex_arrays.bound().attributes[location].divisor == 0)
    }

    /// Copies what a draw uses of each streamed attribute. The first of `vertices` becomes element zero.
    pub(super) fn stream_attributes(
        &mut self,
        vertices: Range<usize>,
        instances: usize,
        memory: impl ClientMemory,
        streams: &mut Streams,
    ) -> GlResult {
        let Some(program) = self.programs.current() else { return Ok(()) };
        let recorder = &mut self.recorder;
        for location in locations(self.draws.streamed_attributes) {
            let (attribute, kind) =
                (&self.vertex_arrays.bound().attributes[location], program.attribute_kinds[location]);
            let mut elements = match attribute.divisor as usize {
                0 => vertices.clone(),
                divisor => 0..instances.div_ceil(divisor),
            };
            let (layout, slice) = if let Some(buffer) = &attribute.buffer {
                let mut buffer = buffer.lock();
                elements.end = elements.end.min(attribute.elements_in(buffer.size()));
                match elements.len() {
                    0 => constant(recorder, kind, [0; 4])?,
                    count => buffer.read(recorder, attribute.span(&elements), |recorder, source| {
                        stream(recorder, attribute, kind, source, count, instances)
                    })??,
                }
            } else {
                let span = attribute.span(&elements);
                let source = memory.read(attribute.address, 0).and_then(|_| memory.read(span.start, span.len()));
                let source = source.ok_or(invalid_operation("an enabled array has neither a buffer nor a pointer"))?;
                stream(recorder, attribute, kind, source, elements.len(), instances)?
            };
            streams.push((location as u8, layout, slice));
        }
        Ok(())
    }
}

enum Placement {
    Recorded,
    Streamed,
    /// The array starts past the end of its buffer.
    Empty,
}

#[inline(always)]
fn record_array(
    recorder: &mut Recorder,
    location: u8,
    attribute: &Attribute,
    buffer: &mut Buffer,
    kind: ScalarKind,
    shift: usize,
) -> GlResult<Placement> {
    buffer.ensure_unmapped()?;
    let shift = if attribute.divisor == 0 { shift } else { 0 };
    let first = attribute.span(&(shift..shift + 1));
    let Some(storage) = buffer.storage().filter(|storage| first.end <= storage.size()) else {
        return Ok(Placement::Empty);
    };
    if attribute.divisor > recorder.capabilities().limits.vertex_divisor {
        return Ok(Placement::Streamed);
    }
    if attribute.is_readable(kind, recorder.capabilities()) && attribute.is_aligned(attribute.address) {
        recorder.set_attribute(location, attribute.layout(), storage, first.start..storage.size());
    } else if buffer.is_static()
        && let Derived::Buffer(wide) = converted(recorder, buffer, attribute)?
    {
        let layout = attribute.wide_layout(kind);
        recorder.set_attribute(location, layout, &wide, shift * usize::from(layout.stride)..wide.size());
    } else {
        return Ok(Placement::Streamed);
    }
    Ok(Placement::Recorded)
}

/// Streams the `count` elements of `source`. A divisor that the device lacks becomes 1, over repeated elements.
#[inline]
fn stream(
    recorder: &mut Recorder,
    attribute: &Attribute,
    kind: ScalarKind,
    source: &[u8],
    count: usize,
    instances: usize,
) -> GlResult<(AttributeLayout, BufferSlice)> {
    let has_divisor = attribute.divisor <= recorder.capabilities().limits.vertex_divisor;
    if has_divisor && attribute.is_readable(kind, recorder.capabilities()) {
        return Ok((attribute.layout(), recorder.stream(source.len(), 4, |bytes| bytes.copy_from_slice(source))?));
    }
    let (mut layout, mut count, mut repeat) = (attribute.wide_layout(kind), count, 1);
    if !has_divisor {
        repeat = attribute.divisor as usize;
        (layout.divisor, count) = (1, instances.min(count * repeat));
    }
    Ok((layout, recorder.stream(count * usize::from(layout.stride), 4, |wide| attribute.widen(source, repeat, wide))?))
}
