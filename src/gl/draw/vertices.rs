//! Gives each of a program's attributes something that the device can read.
//!
//! That is the array's own buffer if possible. A static buffer in a layout that the device lacks is left to
//! `conversions`.
//! Client arrays, and other buffers of that kind, are left to `streams`.

use std::ops::Range;

use super::conversions::converted;
use crate::{
    format::{ScalarKind, vertex::VertexFormat},
    gl::{
        Context, GlResult,
        vertex_array::{Attribute, Native},
    },
    vulkan::{AttributeLayout, BufferSpan, Recorder, locations},
};

/// The attributes that each draw must stream, with one bit for each.
#[derive(Clone, Copy, Default)]
pub struct Streamed {
    /// Client arrays that the device reads as they are.
    pub copied: u16,
    /// Arrays that must be widened.
    pub converted: u16,
}

impl Streamed {
    #[inline]
    pub fn all(self) -> u16 {
        self.copied | self.converted
    }
}

/// The commands that a vertex array's attributes last came to. A scene binds one mesh many times in a pass.
#[derive(Clone, Default)]
pub struct RecordedAttributes {
    epoch: u64,
    commands: Range<u32>,
}

impl Attribute {
    /// How the device reads the array into an input of `kind`, if it can.
    #[inline(always)]
    fn native_for(&self, kind: ScalarKind) -> Option<&Native> {
        self.native
            .as_ref()
            .filter(|native| native.kind == kind && self.address & usize::from(native.misalignment) == 0)
    }

    /// How many whole elements a buffer of `size` bytes holds.
    pub(in crate::gl) fn elements_in(&self, size: usize) -> usize {
        let rest = size.checked_sub(self.address.saturating_add(self.format.bytes()));
        rest.map_or(0, |rest| rest.checked_div(self.stride as usize).unwrap_or(0) + 1)
    }

    #[inline(always)]
    pub(super) fn address_of(&self, element: usize) -> usize {
        self.address.saturating_add(element * self.stride as usize)
    }

    /// The addresses that some elements span. There must be at least one.
    pub(super) fn span(&self, elements: &Range<usize>) -> Range<usize> {
        self.address_of(elements.start)..self.address_of(elements.end - 1).saturating_add(self.format.bytes())
    }

    /// The element that comes first when the arrays begin at vertex `shift`.
    #[inline(always)]
    fn first_element(&self, shift: usize) -> usize {
        if self.divisor == 0 && self.stride != 0 { shift } else { 0 }
    }

    pub(super) fn wide_layout(&self, kind: ScalarKind) -> AttributeLayout {
        let format = VertexFormat::wide(kind, self.format.count);
        AttributeLayout {
            format,
            divisor: self.divisor as u8,
            stride: if self.stride == 0 { 0 } else { format.bytes() as u16 },
        }
    }

    /// Fills `wide` with 32-bit elements, each from the element of `source` that `choose` gives for its index.
    pub(super) fn widen(&self, source: &[u8], choose: impl Fn(usize) -> usize, wide: &mut [u8]) {
        for (index, element) in wide.chunks_exact_mut(4 * usize::from(self.format.count)).enumerate() {
            self.format.widen(&source[choose(index) * self.stride as usize..], element);
        }
    }
}

impl Context {
    /// Records the attributes of a vertex array that has been bound, when nothing else about them has changed.
    #[inline(never)]
    pub(super) fn record_vertex_array(&mut self) -> GlResult {
        let recorded = &self.vertex_arrays.bound().recorded;
        // A bind must show what another context has done to the buffers.
        if recorded.epoch != self.draws.vertex_epoch || self.shared.is_shared() {
            return self.record_attributes();
        }
        self.draws.streamed = Streamed::default();
        self.recorder.repeat(recorded.commands.clone());
        Ok(())
    }

    /// Records the attributes that need no streaming.
    #[inline(never)]
    pub(super) fn record_attributes(&mut self) -> GlResult {
        let start = self.recorder.position();
        self.record_attributes_from(0)?;
        if self.draws.streamed.all() == 0 {
            let (epoch, commands) = (self.draws.vertex_epoch, start..self.recorder.position());
            self.vertex_arrays.bound_mut().recorded = RecordedAttributes { epoch, commands };
        }
        Ok(())
    }

    /// The same, as if their arrays began at vertex `shift`.
    #[inline(always)]
    pub(super) fn record_attributes_from(&mut self, shift: usize) -> GlResult {
        let mut streamed = Streamed::default();
        self.draws.streamed = streamed;
        let Some(program) = self.programs.current() else { return Ok(()) };
        let (array, recorder) = (self.vertex_arrays.bound(), &mut self.recorder);
        let mut unrecorded = program.attribute_mask & !array.enabled;
        // Attributes are mostly interleaved in one buffer, which is then looked at only once.
        let (mut last, mut whole) = (None, BufferSpan::EMPTY);
        for location in locations(program.attribute_mask & array.enabled) {
            let attribute = &array.attributes[location];
            match (attribute.native_for(program.attribute_kinds[location]), attribute.buffer) {
                (Some(native), Some(id)) => {
                    if last != Some(id) {
                        (last, whole) = (Some(id), self.buffers.views[id].span(recorder)?);
                    }
                    let start = attribute.address_of(attribute.first_element(shift));
                    match start < whole.size() && whole.size() - start >= native.element_bytes.into() {
                        true => recorder.set_attribute(location as u8, native.layout, whole.skip(start)),
                        false => unrecorded |= 1 << location,
                    }
                }
                (Some(_), None) => streamed.copied |= 1 << location,
                (None, Some(_)) => unrecorded |= 1 << location,
                (None, None) => streamed.converted |= 1 << location,
            }
        }
        self.draws.streamed = streamed;
        locations(unrecorded).try_for_each(|location| self.record_stand_in(location, shift))
    }

    /// Records an attribute that has no array, or whose buffer the device can't read as it stands.
    #[inline(never)]
    fn record_stand_in(&mut self, location: usize, shift: usize) -> GlResult {
        let Some(kind) = self.programs.current().map(|program| program.attribute_kinds[location]) else {
            return Ok(());
        };
        let (array, recorder) = (self.vertex_arrays.bound(), &mut self.recorder);
        let attribute = &array.attributes[location];
        let Some(view) = self.buffers.view(attribute.buffer).filter(|_| array.enabled >> location & 1 != 0) else {
            return record_constant(recorder, location, kind, self.vertex_arrays.current[location].bits);
        };
        let (mut buffer, first) = (view.lock(), attribute.first_element(shift));
        buffer.ensure_unmapped()?;
        if first >= attribute.elements_in(buffer.size()) {
            return record_constant(recorder, location, kind, [0; 4]);
        }
        if buffer.is_static()
            && attribute.divisor <= recorder.capabilities().limits.vertex_divisor
            && let Some(wide) = converted(recorder, &mut self.draws.kernels, &mut buffer, attribute)?
        {
            let layout = attribute.wide_layout(kind);
            let element = attribute.address / attribute.stride as usize + first;
            let span = recorder.span_of(&wide).skip(element * usize::from(layout.stride));
            recorder.set_attribute(location as u8, layout, span);
        } else {
            self.draws.streamed.converted |= 1 << location;
        }
        Ok(())
    }
}

/// Records an attribute that has the same value at every vertex.
pub(super) fn record_constant(recorder: &mut Recorder, location: usize, kind: ScalarKind, bits: [u32; 4]) -> GlResult {
    let span = recorder.stream_span(16, 4, |bytes| bytes.copy_from_slice(bytemuck::bytes_of(&bits)))?;
    let layout = AttributeLayout { format: VertexFormat::wide(kind, 4), divisor: 0, stride: 0 };
    recorder.set_attribute(location as u8, layout, span);
    Ok(())
}
