//! Records transform feedback. The caller ends the pass after each draw that captures, so later ones can read the result.

use std::sync::Arc;

use super::Recorder;
use crate::vulkan::{
    Buffer, Features, MAX_CAPTURE_BUFFERS,
    batch::{BufferUses, Command},
};

impl Recorder {
    /// The size of the buffer that `capture_with_counters` takes.
    pub const CAPTURE_COUNTER_BYTES: usize = MAX_CAPTURE_BUFFERS * size_of::<u32>();

    /// Ends the pass if it reads a buffer that the next draw is to capture into. Call this before setting state.
    pub fn prepare_capture(&mut self, buffer: &Buffer) {
        self.prepare_device_write(buffer);
    }

    pub fn set_capture_buffer(&mut self, index: u8, buffer: &Arc<Buffer>, offset: usize, size: usize) {
        let has_extension = self.capabilities().has(Features::TRANSFORM_FEEDBACK);
        self.pass.buffer_uses |= if has_extension { BufferUses::CAPTURE } else { BufferUses::STORES };
        let span = self.list_written(buffer, offset..offset + size);
        self.push(Command::CaptureBuffer { index, buffer: span.buffer, offset: span.offset, size: span.size });
    }

    /// Has the next draw, which is of whole primitives without indices, capture to the starts of the buffers.
    pub fn capture_vertices(&mut self, first: u32, count: u32) {
        self.push(Command::Capture { first: first as i32, count });
    }

    /// Has the next draw capture whatever it makes into so many `buffers`, after what `counters` say if it `is_resumed`.
    pub fn capture_with_counters(&mut self, buffers: u8, counters: &Arc<Buffer>, is_resumed: bool) {
        let span = self.list_written(counters, 0..Self::CAPTURE_COUNTER_BYTES);
        self.push(Command::CountedCapture { buffers, is_resumed, counters: span.buffer, offset: span.offset });
    }
}
