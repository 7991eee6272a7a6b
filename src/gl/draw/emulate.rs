//! Draws that need client memory, converted vertices, rewritten indices or transform feedback.
//!
//! Buffers are read first, because that may end the pass; state is recorded after that. Streamed vertices
//! start at the draw's lowest index, so the draw and the other arrays are shifted to match, and the shader is told
//! the difference for `gl_VertexID`.

use std::ops::Range;

use super::{
    Call, IndexRewrite, Instances, Mode, Source, indices,
    streams::{Conversions, Converted, Reach},
};
use crate::{
    gl::{
        ClientMemory, Context, Dirty, GlResult,
        buffer::{Derived, DerivedKey},
        invalid_operation,
    },
    vulkan::{BufferMemory, BufferSlice, Draw, IndexType, Recorder},
};

/// A draw as Vulkan is to make it, before any shift.
struct Geometry<'a> {
    draw: Draw,
    indices: Option<(IndexType, Indices<'a>)>,
    /// The vertices that it uses, if any attribute streams by vertex.
    vertices: Range<usize>,
}

enum Indices<'a> {
    Client(&'a [u8]),
    Buffer(BufferSlice),
}

impl Geometry<'_> {
    /// Switches to a list that `rewrite` has spelt out.
    fn use_list(&mut self, rewrite: IndexRewrite, count: usize, list: BufferSlice) {
        self.draw = Draw {
            topology: rewrite.topology(),
            is_indexed: true,
            restart: rewrite.restart && rewrite.only_copies(),
            first: 0,
            count: count as u32,
            ..self.draw
        };
        self.indices = Some((IndexType::U32, Indices::Buffer(list)));
    }

    fn stream_list(&mut self, recorder: &mut Recorder, rewrite: IndexRewrite, list: &[u32]) -> GlResult {
        let bytes: &[u8] = bytemuck::cast_slice(list);
        self.use_list(rewrite, list.len(), recorder.stream(bytes.len(), 4, |copy| copy.copy_from_slice(bytes))?);
        Ok(())
    }

    /// Takes the range of vertices from the least and greatest index. With no vertex in reach, nothing is drawn.
    fn set_bounds(&mut self, bounds: Option<[u32; 2]>) {
        match bounds.map(|bounds| bounds.map(|index| i64::from(index) + i64::from(self.draw.base_vertex))) {
            Some([least @ 0..=0x7fff_ffff, greatest]) => self.vertices = least as usize..greatest as usize + 1,
            _ => self.draw.instances = 0,
        }
    }
}

impl Context {
    /// Most of these draws need nothing but copies of their client arrays.
    #[inline(never)]
    pub(super) fn emulate_arrays(
        &mut self,
        mode: Mode,
        (first, count): (u32, u32),
        instances: Instances,
        memory: impl ClientMemory,
    ) -> GlResult {
        if !self.is_native(mode) || self.draws.streamed.converted != 0 || count == 0 || instances.count == 0 {
            return self.emulate_draw(Call { mode, count, instances, source: Source::Arrays { first } }, memory);
        }
        let (shift, length) = if self.streams_vertices() { (first, count) } else { (0, 0) };
        let reach = Reach { vertices: shift as usize..shift as usize + length as usize, instances };
        if let Err(error) = self.record_streams(&reach, memory, &[]) {
            self.recorder.flush_if_full()?;
            return Err(error);
        }
        let draw = Draw { instances: instances.count, ..Draw::vertices(mode.topology(), first - shift, count) };
        Ok(self.recorder.draw_shifted(draw, shift as i32, instances.base)?)
    }

    #[inline(never)]
    pub(super) fn emulate_draw(&mut self, call: Call, memory: impl ClientMemory) -> GlResult {
        let drawn = self.draw_if_possible(call, memory);
        // Even a draw that came to nothing may have recorded state, which must not pile up.
        drawn.and(self.recorder.flush_if_full().map_err(Into::into))
    }

    #[inline]
    fn draw_if_possible(&mut self, mut call: Call, memory: impl ClientMemory) -> GlResult {
        self.validate_primitives(call.mode, matches!(call.source, Source::Arrays { .. }))?;
        let is_counted_here = self.captured_vertices().is_some();
        if is_counted_here {
            call.count = self.validate_room(call)?;
        }
        if self.programs.current().is_none() || call.count == 0 || call.instances.count == 0 {
            return Ok(());
        }
        let Geometry { mut draw, indices, vertices } = self.geometry(call, &memory)?;
        if draw.count == 0 || draw.instances == 0 {
            return Ok(());
        }
        let (shift, reach) = (vertices.start, Reach { vertices, instances: call.instances });
        let mut conversions = Conversions::new();
        if self.draws.streamed.converted != 0 {
            self.convert_arrays(&reach, memory, &mut conversions)?;
        }

        self.prepare_capture();
        if let (true, Source::Arrays { first }) = (is_counted_here, call.source) {
            let captured = Draw {
                instances: call.instances.count,
                ..Draw::vertices(call.mode.topology(), first - shift as u32, call.count)
            };
            // Rewritten indices would be captured out of order, so then one draw captures and another rasterizes.
            let rasterizes = !draw.is_indexed;
            self.record_streams(&reach, memory, &conversions)?;
            self.draw_capturing(captured, shift, call.instances.base, rasterizes)?;
            if rasterizes {
                return Ok(());
            }
        }

        self.record_streams(&reach, memory, &conversions)?;
        if let Some((index_type, indices)) = &indices {
            let span = match indices {
                Indices::Client(bytes) => {
                    self.recorder.stream_span(bytes.len(), 4, |copy| copy.copy_from_slice(bytes))?
                }
                Indices::Buffer(slice) => self.recorder.span_of_slice(slice),
            };
            self.recorder.set_indices(*index_type, span);
            self.draws.elements = None;
            draw.base_vertex = draw.base_vertex.wrapping_sub(shift as i32);
        } else {
            draw.first -= shift as u32;
        }
        self.capturing(|recorder| recorder.draw_shifted(draw, shift as i32, call.instances.base))
    }

    /// Records all state, with the streams, and with the other arrays shifted to match them.
    #[inline(always)]
    fn record_streams(&mut self, reach: &Reach, memory: impl ClientMemory, conversions: &[Converted]) -> GlResult {
        self.prepare_again()?;
        let read = self.programs.current().map_or(0, |program| program.attribute_mask);
        if reach.vertices.start != 0 && read & self.vertex_arrays.bound().enabled != self.draws.streamed.all() {
            self.record_shifted_attributes(reach.vertices.start)?;
        }
        if self.draws.streamed.converted != 0 {
            self.record_conversions(conversions)?;
        }
        self.record_client_arrays(reach, memory)
    }

    #[inline(never)]
    fn record_shifted_attributes(&mut self, shift: usize) -> GlResult {
        loop {
            self.dirty |= Dirty::VERTICES;
            self.record_attributes_from(shift)?;
            // A buffer that another context has just changed may have been converted anew, ending the pass.
            if !self.recorder.is_state_lost() {
                return Ok(());
            }
            self.prepare_again()?;
        }
    }

    #[inline]
    fn geometry<'a>(&mut self, call: Call, memory: &'a impl ClientMemory) -> GlResult<Geometry<'a>> {
        let index_type = if let Source::Elements { index_type, .. } = call.source { Some(index_type) } else { None };
        let (rewrite, must_rewrite) = self.rewrite_for(call.mode, index_type);
        let draw = Draw { instances: call.instances.count, ..Draw::vertices(call.mode.topology(), 0, call.count) };
        let mut geometry = Geometry { draw, indices: None, vertices: 0..0 };
        let needs_bounds = self.streams_vertices();
        match call.source {
            Source::Arrays { first } => {
                if needs_bounds {
                    geometry.vertices = first as usize..first as usize + call.count as usize;
                }
                (geometry.draw.first, geometry.draw.base_vertex) = (first, first as i32);
                if must_rewrite {
                    geometry.stream_list(&mut self.recorder, rewrite, &rewrite.of_vertices(call.count)?)?;
                }
            }
            Source::Elements { index_type, address, base_vertex } => {
                geometry.draw = Draw { is_indexed: true, restart: rewrite.restart, base_vertex, ..draw };
                let elements = Elements { index_type, address, rewrite, must_rewrite, needs_bounds };
                match self.vertex_arrays.bound().elements {
                    Some(_) => self.use_element_buffer(&mut geometry, elements)?,
                    None => elements.use_client_memory(&mut geometry, &mut self.recorder, memory)?,
                }
            }
        }
        if must_rewrite {
            self.warn_performance("the device can't draw these primitives as given, so their indices are rewritten");
        }
        Ok(geometry)
    }

    /// Indices past the end of the buffer are not drawn.
    fn use_element_buffer(&mut self, geometry: &mut Geometry, elements: Elements) -> GlResult {
        let Elements { index_type, address: offset, rewrite, .. } = elements;
        let (Some(buffer), recorder) = (self.buffers.view(self.vertex_arrays.bound().elements), &mut self.recorder)
        else {
            return Ok(());
        };
        let mut buffer = buffer.lock();
        buffer.ensure_unmapped()?;
        let count = (buffer.size().saturating_sub(offset) >> index_type as u8).min(geometry.draw.count as usize) as u32;
        geometry.draw.count = count;
        let Some(storage) = buffer.storage().filter(|_| count > 0).cloned() else { return Ok(()) };
        let range = offset..offset + ((count as usize) << index_type as u8);

        if elements.needs_bounds {
            let key = DerivedKey::IndexBounds { offset, count, index_type, restart: rewrite.restart };
            let scan =
                |_: &mut Recorder, bytes: &[u8]| Derived::Bounds(indices::bounds(bytes, index_type, rewrite.restart));
            if let Derived::Bounds(bounds) = buffer.derived(key, |buffer| buffer.read(recorder, range.clone(), scan))? {
                geometry.set_bounds(bounds);
            }
        }
        if !elements.must_rewrite && offset.is_multiple_of(1 << index_type as u8) {
            geometry.indices =
                Some((index_type, Indices::Buffer(BufferSlice { buffer: storage, offset, size: range.len() })));
            return Ok(());
        }
        let spell_out = |recorder: &mut Recorder, bytes: &[u8]| {
            let list = rewrite.of_elements(bytes, index_type)?;
            let bytes: &[u8] = bytemuck::cast_slice(&list);
            Ok(Derived::Buffer(recorder.create_buffer(bytes.len(), BufferMemory::Upload, Some(bytes))?))
        };
        let key = DerivedKey::Indices { offset, count, index_type, rewrite };
        if let Derived::Buffer(list) = buffer.derived(key, |buffer| buffer.read(recorder, range, spell_out)?)? {
            geometry.use_list(rewrite, list.size() / 4, BufferSlice { offset: 0, size: list.size(), buffer: list });
        }
        Ok(())
    }
}

/// Where an indexed draw's indices are, and what must be done with them.
#[derive(Clone, Copy)]
struct Elements {
    index_type: IndexType,
    address: usize,
    rewrite: IndexRewrite,
    must_rewrite: bool,
    needs_bounds: bool,
}

impl Elements {
    fn use_client_memory<'a>(
        self,
        geometry: &mut Geometry<'a>,
        recorder: &mut Recorder,
        memory: &'a impl ClientMemory,
    ) -> GlResult {
        let bytes = memory.read(self.address, (geometry.draw.count as usize) << self.index_type as u8);
        let bytes = bytes.ok_or(invalid_operation("the indices have neither a buffer nor a pointer"))?;
        if self.needs_bounds {
            geometry.set_bounds(indices::bounds(bytes, self.index_type, self.rewrite.restart));
        }
        if self.must_rewrite {
            return geometry.stream_list(recorder, self.rewrite, &self.rewrite.of_elements(bytes, self.index_type)?);
        }
        geometry.indices = Some((self.index_type, Indices::Client(bytes)));
        Ok(())
    }
}
