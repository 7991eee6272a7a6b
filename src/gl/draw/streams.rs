//! Streams the arrays that the device can't read where they are: for each draw, and only the range that it uses.
//!
//! The draw's first vertex becomes element zero of each stream.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::{Instances, kernels::Widening, vertices::record_constant};
use crate::{
    format::ScalarKind,
    gl::{ClientMemory, Context, GlResult, invalid_operation, vertex_array::Attribute},
    vulkan::{AttributeLayout, BufferSlice, MAX_ATTRIBUTES, Recorder, locations},
};

/// What a draw uses of its arrays.
#[derive(Clone)]
pub struct Reach {
    /// Empty unless some streamed attribute steps by vertex.
    pub vertices: Range<usize>,
    pub(super) instances: Instances,
}

/// A widened array, with its location.
pub type Converted = (u8, AttributeLayout, BufferSlice);
pub type Conversions = ArrayVec<Converted, MAX_ATTRIBUTES>;

impl Reach {
    /// That of a draw whose counts are not known.
    pub const ALL: Self = Self { vertices: 0..usize::MAX, instances: Instances { count: u32::MAX, base: 0 } };

    #[inline]
    fn elements(&self, attribute: &Attribute) -> Range<usize> {
        match attribute.divisor as usize {
            _ if attribute.stride == 0 => 0..1,
            0 => self.vertices.clone(),
            divisor => 0..self.instances.base as usize + (self.instances.count as usize).div_ceil(divisor),
        }
    }

    /// A divisor that the device lacks becomes 1, over repeated elements. Returns how many that takes, of so many.
    fn repeated(&self, attribute: &Attribute, elements: usize, recorder: &Recorder) -> Option<usize> {
        let instances = self.instances.base as usize + self.instances.count as usize;
        let is_lacked = attribute.divisor > recorder.capabilities().limits.vertex_divisor;
        is_lacked.then(|| instances.min(elements.saturating_mul(attribute.divisor as usize)))
    }
}

impl Context {
    /// Whether any streamed attribute steps by vertex, so that a draw's range of vertices must be known.
    #[inline]
    pub(super) fn streams_vertices(&self) -> bool {
        self.draws.streamed.all() & !self.vertex_arrays.bound().instanced != 0
    }

    /// Copies and records the client arrays that the device reads as they are. Interleaved ones share one copy.
    #[inline]
    pub(super) fn record_client_arrays(&mut self, reach: &Reach, memory: impl ClientMemory) -> GlResult {
        let (attributes, mut pending) = (&self.vertex_arrays.bound().attributes, self.draws.streamed.copied);
        let mut starts = [0; MAX_ATTRIBUTES];
        while pending != 0 {
            let (mut run, mut members) = (0..0, 0);
            for location in locations(pending) {
                let span = client_span(&attributes[location], reach, memory)?;
                if members == 0 || (span.start <= run.end && run.start <= span.end) {
                    run = if members == 0 { span.clone() } else { run.start.min(span.start)..run.end.max(span.end) };
                    (members, starts[location]) = (members | 1 << location, span.start);
                }
            }
            pending &= !members;
            // The copy is as far past a multiple of 4 as the original, so each attribute stays aligned.
            let (source, padding) = (memory.read(run.start, run.len()).ok_or(NO_POINTER)?, run.start % 4);
            let copy = self
                .recorder
                .stream_span(padding + source.len(), 4, |bytes| bytes[padding..].copy_from_slice(source))?;
            for location in locations(members) {
                if let Some(native) = &attributes[location].native {
                    self.recorder.set_attribute(
                        location as u8,
                        native.layout,
                        copy.skip(padding + starts[location] - run.start),
                    );
                }
            }
        }
        Ok(())
    }

    /// Widens the arrays that need it. Reading a buffer may end the pass, so this comes before any state is recorded.
    #[inline(never)]
    pub(super) fn convert_arrays(
        &mut self,
        reach: &Reach,
        memory: impl ClientMemory,
        conversions: &mut Conversions,
    ) -> GlResult {
        let Some(program) = self.programs.current() else { return Ok(()) };
        for location in locations(self.draws.streamed.converted) {
            let (attribute, kind) =
                (&self.vertex_arrays.bound().attributes[location], program.attribute_kinds[location]);
            if attribute.buffer.is_none() {
                let span = client_span(attribute, reach, memory)?;
                let source = memory.read(span.start, span.len()).ok_or(NO_POINTER)?;
                let slice = widen(&mut self.recorder, attribute, source, reach.elements(attribute).len(), reach)?;
                conversions.push((location as u8, converted_layout(attribute, kind, &self.recorder), slice));
            }
        }
        self.convert_buffers(reach, None, conversions)
    }

    /// The same for those that are in buffers. The GPU does it if it alone knows the bytes, or the `base_instance`.
    pub(super) fn convert_buffers(
        &mut self,
        reach: &Reach,
        base_instance: Option<&BufferSlice>,
        conversions: &mut Conversions,
    ) -> GlResult {
        let Some(program) = self.programs.current() else { return Ok(()) };
        let recorder = &mut self.recorder;
        for location in locations(self.draws.streamed.converted) {
            let attribute = &self.vertex_arrays.bound().attributes[location];
            let Some(mut buffer) = self.buffers.view(attribute.buffer).map(|view| view.lock()) else { continue };
            let mut elements = reach.elements(attribute);
            elements.end = elements.end.min(attribute.elements_in(buffer.size()));
            let slice = match buffer.storage() {
                _ if elements.is_empty() => continue,
                Some(storage) if base_instance.is_some() || !buffer.is_at_hand() => {
                    let stream =
                        || recorder.stream(4, 4, |word| word.copy_from_slice(&reach.instances.base.to_ne_bytes()));
                    let base = base_instance.cloned().map_or_else(stream, Ok)?;
                    let repeated = reach.repeated(attribute, elements.len(), recorder).map(|count| (count, &base));
                    self.draws.kernels.widen(recorder, &Widening { attribute, buffer: storage, elements, repeated })?
                }
                _ => buffer.read(recorder, attribute.span(&elements), |recorder, source| {
                    widen(recorder, attribute, source, elements.len(), reach)
                })??,
            };
            conversions.push((
                location as u8,
                converted_layout(attribute, program.attribute_kinds[location], recorder),
                slice,
            ));
        }
        Ok(())
    }

    /// An array has no conversion if the draw starts past its end, or if another context has just respecified its
    /// buffer. GL leaves its values undefined then, but Vulkan must be given some.
    #[inline(never)]
    pub(super) fn record_conversions(&mut self, conversions: &[Converted]) -> GlResult {
        let Some(program) = self.programs.current() else { return Ok(()) };
        let mut missing = self.draws.streamed.converted;
        for (location, layout, slice) in conversions {
            let span = self.recorder.span_of_slice(slice);
            self.recorder.set_attribute(*location, *layout, span);
            missing &= !(1 << location);
        }
        locations(missing).try_for_each(|location| {
            record_constant(&mut self.recorder, location, program.attribute_kinds[location], [0; 4])
        })
    }
}

const NO_POINTER: crate::gl::GlError = invalid_operation("an enabled array has neither a buffer nor a pointer");

/// The addresses that a draw reads of a client array.
#[inline(always)]
fn client_span(attribute: &Attribute, reach: &Reach, memory: impl ClientMemory) -> GlResult<Range<usize>> {
    memory.read(attribute.address, 0).ok_or(NO_POINTER)?;
    Ok(attribute.span(&reach.elements(attribute)))
}

fn converted_layout(attribute: &Attribute, kind: ScalarKind, recorder: &Recorder) -> AttributeLayout {
    let (layout, is_lacked) =
        (attribute.wide_layout(kind), attribute.divisor > recorder.capabilities().limits.vertex_divisor);
    AttributeLayout { divisor: if is_lacked { 1 } else { layout.divisor }, ..layout }
}

/// Streams the `count` elements of `source`, widened.
fn widen(
    recorder: &mut Recorder,
    attribute: &Attribute,
    source: &[u8],
    count: usize,
    reach: &Reach,
) -> GlResult<BufferSlice> {
    let (bytes, base) = (4 * usize::from(attribute.format.count), reach.instances.base as usize);
    let repeat = |index: usize| (base + index.saturating_sub(base) / attribute.divisor as usize).min(count - 1);
    Ok(match reach.repeated(attribute, count, recorder) {
        Some(instances) => recorder.stream(instances * bytes, 4, |wide| attribute.widen(source, repeat, wide)),
        None => recorder.stream(count * bytes, 4, |wide| attribute.widen(source, |index| index, wide)),
    }?)
}
