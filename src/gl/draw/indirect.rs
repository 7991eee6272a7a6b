//! Draws whose arguments are in a buffer (ES 3.2 §10.5, `EXT_multi_draw_indirect`).
//!
//! The host does not know their counts, and must not wait to learn them. So where the device can't draw what is given,
//! `kernels` rewrite the indices and convert the vertices on the GPU.

use std::sync::Arc;

use super::{
    IndexRewrite, Mode,
    kernels::Rewriting,
    streams::{Conversions, Reach},
};
use crate::{
    gl::{ClientMemory, Context, GlResult, Input, buffer::BufferTarget, ensure, invalid_operation, invalid_value},
    vulkan::{BufferSlice, Features, IndexType, IndirectDraw, Workarounds, locations},
};

/// How many vertices a rewritten draw without indices may have, if no array bounds them.
const UNBOUNDED_VERTICES: usize = 1 << 20;

impl Context {
    pub fn draw_arrays_indirect(&mut self, mode: Mode, offset: impl Input<u8>, _: impl ClientMemory) -> GlResult {
        self.draw_indirect(mode, None, offset.address(), 1, 0)
    }

    pub fn draw_elements_indirect(
        &mut self,
        mode: Mode,
        kind: IndexType,
        offset: impl Input<u8>,
        _: impl ClientMemory,
    ) -> GlResult {
        self.draw_indirect(mode, Some(kind), offset.address(), 1, 0)
    }

    pub fn multi_draw_arrays_indirect(
        &mut self,
        mode: Mode,
        offset: impl Input<u8>,
        draws: usize,
        stride: usize,
        _: impl ClientMemory,
    ) -> GlResult {
        self.draw_indirect(mode, None, offset.address(), draws, stride)
    }

    pub fn multi_draw_elements_indirect(
        &mut self,
        mode: Mode,
        kind: IndexType,
        offset: impl Input<u8>,
        draws: usize,
        stride: usize,
        _: impl ClientMemory,
    ) -> GlResult {
        self.draw_indirect(mode, Some(kind), offset.address(), draws, stride)
    }

    /// Checks that the buffer on a target has `size` bytes of arguments at `offset`.
    pub(super) fn indirect_arguments(&self, target: BufferTarget, offset: usize, size: usize) -> GlResult<BufferSlice> {
        ensure(offset.is_multiple_of(4), invalid_value("the offset is not a multiple of 4"))?;
        let buffer = self.buffers.get(target).ok_or(invalid_operation("no buffer is bound for the arguments"))?.lock();
        buffer.ensure_unmapped()?;
        let storage = buffer.storage().filter(|_| buffer.range(offset, size).is_ok());
        let storage = storage.ok_or(invalid_operation("the arguments end past their buffer"))?;
        Ok(BufferSlice { buffer: Arc::clone(storage), offset, size })
    }

    fn draw_indirect(
        &mut self,
        mode: Mode,
        index_type: Option<IndexType>,
        offset: usize,
        draws: usize,
        stride: usize,
    ) -> GlResult {
        ensure(stride.is_multiple_of(4), invalid_value("the stride is not a multiple of 4"))?;
        ensure(draws > 0, invalid_value("the number of draws is zero"))?;
        let bytes = IndirectDraw::argument_bytes(index_type.is_some());
        let stride = if stride == 0 { bytes } else { stride };
        let size = (draws - 1).saturating_mul(stride).saturating_add(bytes);
        let all = self.indirect_arguments(BufferTarget::DrawIndirect, offset, size)?;
        self.check_arrays_for_indirect(index_type.is_some())?;
        self.prepare_draw()?;
        self.validate_primitives(mode, false)?;
        if self.programs.current().is_none() {
            return Ok(());
        }

        let (rewrite, must_rewrite) = self.rewrite_for(mode, index_type);
        let can_merge = !must_rewrite
            && self.draws.streamed.all() == 0
            && (bytes..=u16::MAX.into()).contains(&stride)
            && self.recorder.capabilities().has(Features::MULTI_DRAW_INDIRECT);
        let at_once = if can_merge { u16::MAX.into() } else { 1 };
        for first in (0..draws).step_by(at_once) {
            let draws = at_once.min(draws - first);
            let arguments =
                BufferSlice { offset: offset + first * stride, size: (draws - 1) * stride + bytes, ..all.clone() };
            let (topology, is_indexed, restart) = (mode.topology(), index_type.is_some(), rewrite.restart);
            let draw = IndirectDraw { topology, is_indexed, restart, draws: draws as u16, stride: stride as u16 };
            self.draw_by_arguments(draw, index_type, must_rewrite.then_some(rewrite), arguments)?;
        }
        Ok(self.recorder.flush_if_full()?)
    }

    fn check_arrays_for_indirect(&self, is_indexed: bool) -> GlResult {
        let array = self.vertex_arrays.bound();
        ensure(array.name != 0, invalid_operation("the default vertex array is bound"))?;
        let has_buffers = locations(array.enabled).all(|location| array.attributes[location].buffer.is_some());
        ensure(has_buffers, invalid_operation("an enabled array has no buffer"))?;
        ensure(!is_indexed || array.elements.is_some(), invalid_operation("no element array buffer is bound"))
    }

    fn draw_by_arguments(
        &mut self,
        mut draw: IndirectDraw,
        index_type: Option<IndexType>,
        rewrite: Option<IndexRewrite>,
        mut arguments: BufferSlice,
    ) -> GlResult {
        let mut conversions = Conversions::new();
        if self.draws.streamed.converted != 0 {
            let last_word = arguments.size - size_of::<u32>();
            let base_instance = BufferSlice { offset: arguments.offset + last_word, size: 4, ..arguments.clone() };
            self.convert_buffers(&Reach::ALL, Some(&base_instance), &mut conversions)?;
        }
        let mut indices = None;
        if let Some(rewrite) = rewrite {
            let Some(rewritten) = self.rewrite_indirect(rewrite, index_type, &arguments)? else { return Ok(()) };
            draw = IndirectDraw { topology: rewrite.topology(), is_indexed: true, restart: false, ..draw };
            (indices, arguments) = (Some((IndexType::U32, rewritten.clone())), rewritten);
        }
        if self.recorder.capabilities().needs(Workarounds::INDIRECT_IGNORES_INDEX_OFFSET)
            && let Some((index_type, slice)) = indices.take().or_else(|| index_type.zip(self.element_bytes()))
        {
            indices = Some((index_type, self.recorder.copy_to_own_buffer(&slice)?));
        }
        self.prepare_capture();
        self.prepare_again()?;
        if self.draws.streamed.converted != 0 {
            self.record_conversions(&conversions)?;
        }
        let span = self.recorder.span_of_slice(&arguments);
        if let Some((index_type, slice)) = indices {
            let span = self.recorder.span_of_slice(&slice);
            self.recorder.set_indices(index_type, span);
            self.draws.elements = None;
        } else if index_type.map(|index_type| self.record_elements(index_type)).transpose()? == Some(0) {
            return Ok(());
        }
        self.capturing(|recorder| recorder.draw_indirect(draw, span))
    }

    /// All of the element buffer, if the GPU may read it.
    fn element_bytes(&self) -> Option<BufferSlice> {
        let buffer = self.buffers.view(self.vertex_arrays.bound().elements)?.lock();
        let storage = buffer.storage().filter(|storage| storage.size() > 0 && buffer.ensure_unmapped().is_ok())?;
        Some(BufferSlice { buffer: Arc::clone(storage), offset: 0, size: storage.size() })
    }

    /// Returns new arguments, and after them in the same slice the list that they draw. `None` if there is nothing to draw.
    fn rewrite_indirect(
        &mut self,
        rewrite: IndexRewrite,
        index_type: Option<IndexType>,
        arguments: &BufferSlice,
    ) -> GlResult<Option<BufferSlice>> {
        self.warn_performance("the device can't draw these primitives as given, so their indices are rewritten");
        let array = self.vertex_arrays.bound();
        let storage = |binding| {
            let buffer = self.buffers.view(binding)?.lock();
            buffer.ensure_unmapped().map(|()| buffer.storage().cloned()).transpose()
        };
        let (elements, most) = match index_type {
            Some(index_type) => {
                let Some(buffer) = storage(array.elements).transpose()? else { return Ok(None) };
                let count = buffer.size() >> index_type as u8;
                (Some((index_type, buffer)), count)
            }
            None => {
                let read = self.programs.current().map_or(0, |program| program.attribute_mask);
                let attributes =
                    locations(read & array.enabled & !array.instanced).map(|location| &array.attributes[location]);
                let lengths = attributes
                    .filter(|attribute| attribute.stride > 0)
                    .filter_map(|attribute| Some(attribute.elements_in(storage(attribute.buffer)?.ok()?.size())));
                (None, lengths.max().unwrap_or(UNBOUNDED_VERTICES))
            }
        };
        self.draws.kernels.rewrite(&mut self.recorder, &Rewriting { rewrite, elements, most, arguments }).map(Some)
    }
}
