//! Gives a GL buffer new storage when its contents are discarded, at a cost that follows the bytes that were written.
//!
//! A sprite batcher discards megabytes before each batch of a few hundred bytes. The rest of its storage is still zero,
//! and no draw depends on that. So the storage lies on a *track* of twice its size, and the next simply begins where
//! the written bytes end.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use super::Recorder;
use crate::vulkan::{
    Buffer, Result,
    memory::{BUFFER_ALIGNMENT, LARGEST_SLAB_RANGE},
};

/// A buffer slides if it has room for this many times what was written. Otherwise it is as cheap to clear another.
const LEAST_SLIDES: usize = 8;

impl Recorder {
    /// Storage like `old` that is all zeros. It may be `old` itself; if not, the caller recycles that.
    pub fn orphan_buffer(&mut self, old: &Arc<Buffer>) -> Result<Arc<Buffer>> {
        let (size, written) = (old.size, old.written_end.load(Relaxed));
        let is_lazy = old.range.mapping.is_some() && !self.spares.lock().buffers.isolates;
        if is_lazy && old.is_idle() {
            // SAFETY: no command uses the buffer, and the owner of the GL buffer keeps other threads out.
            unsafe { old.bytes_mut(0..written) }.fill(0);
            old.written_end.store(0, Relaxed);
            return Ok(Arc::clone(old));
        }
        if is_lazy && size > LARGEST_SLAB_RANGE && written <= size / LEAST_SLIDES {
            let offset = old.range.offset as usize + written.next_multiple_of(BUFFER_ALIGNMENT);
            if let Some(track) = old.track().filter(|track| offset + old.range.capacity <= track.size) {
                return Ok(Buffer::on_track(Arc::clone(track), offset, size));
            }
            if let Ok(track) = self.create_buffer(2 * size, old.memory, None) {
                old.track().into_iter().for_each(|used_up| self.recycle_buffer(Arc::clone(used_up)));
                return Ok(Buffer::on_track(track, 0, size));
            }
        }
        self.create_buffer(size, old.memory, None)
    }

    /// Storage like `old`, for the program to write all of. What it leaves out is left from an earlier use.
    pub fn create_buffer_to_map(&mut self, old: &Buffer) -> Result<Arc<Buffer>> {
        let is_robust = self.spares.lock().buffers.isolates;
        if is_robust { self.create_buffer(old.size, old.memory, None) } else { self.take_buffer(old.size, old.memory) }
    }
}
