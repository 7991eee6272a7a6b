//! Records the buffers behind a program's uniform blocks, storage blocks and atomic counters.
//!
//! A block with too little behind it gives undefined results in GL. Here the missing part reads as zeros would, and
//! what is written to it is lost.

use std::sync::atomic::Ordering::Relaxed;

use crate::{
    gl::{
        Context, GlResult,
        buffer::{self, IndexedBinding},
        program::BlockSlot,
    },
    vulkan::{BufferSpan, Recorder},
};

impl Context {
    #[inline(never)]
    pub(super) fn record_uniform_buffers(&mut self) -> GlResult {
        let Some(program) = self.programs.current() else { return Ok(()) };
        let mut has_short_block = false;
        for block in &program.blocks {
            let binding = &self.buffers.uniform[usize::from(block.binding_point.load(Relaxed))];
            let whole = self
                .buffers
                .view(binding.buffer)
                .map_or(Ok(BufferSpan::EMPTY), |buffer| buffer.span(&mut self.recorder))?;
            let span = match binding.available(whole.size()) {
                0 => zeros(&mut self.recorder, block.size as usize)?,
                available => {
                    whole.skip(binding.offset).with_size(available.next_multiple_of(16).min(block.size as usize))
                }
            };
            has_short_block |= span.size() < block.size as usize;
            self.recorder.set_buffer(block.binding, span);
        }
        self.recorder.set_has_short_block(has_short_block);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn record_storage_buffers(&mut self) -> GlResult {
        let Some(program) = self.programs.current() else { return Ok(()) };
        let (buffers, recorder) = (&self.buffers, &mut self.recorder);
        for block in &program.storage_blocks {
            let span = storage_span(recorder, buffers, &buffers.storage, block)?;
            recorder.set_buffer(block.binding, span);
        }
        for (index, block) in (0..).zip(&program.counter_buffers) {
            let span = storage_span(recorder, buffers, &buffers.counters, block)?;
            recorder.set_counter_buffer(block.binding, index, span);
        }
        Ok(())
    }
}

fn storage_span(
    recorder: &mut Recorder,
    buffers: &buffer::State,
    bindings: &[IndexedBinding],
    block: &BlockSlot,
) -> GlResult<BufferSpan> {
    let binding = &bindings[usize::from(block.binding_point.load(Relaxed))];
    let largest = recorder.capabilities().limits.storage_buffer_size as usize;
    if let Some(view) = buffers.view(binding.buffer) {
        let mut buffer = view.lock();
        buffer.ensure_unmapped()?;
        match (binding.available(buffer.size()).min(largest), buffer.storage()) {
            (0, _) | (_, None) => {}
            (size, _) if block.is_written => {
                return Ok(buffer.span_to_write(recorder, binding.offset..binding.offset + size));
            }
            (size, Some(storage)) => return Ok(recorder.span_of(storage).skip(binding.offset).with_size(size)),
        }
    }
    Ok(recorder.scratch_span((block.size as usize).max(size_of::<u32>()))?)
}

#[cold]
fn zeros(recorder: &mut Recorder, size: usize) -> GlResult<BufferSpan> {
    Ok(recorder.stream_span(size, 256, |bytes| bytes.fill(0))?)
}
