//! Moves buffers that have stopped changing into a discrete GPU's own memory.
//!
//! A dynamic buffer starts in system memory, where the host can rewrite it cheaply. Many are written once, and drawn
//! from for ever after. Now and then a batch looks at a few of the context's buffers in turn, so no draw pays for this.

use super::Buffer;
use crate::{
    gl::{Context, GlResult},
    vulkan::{BufferMemory, Features, Recorder, Serial},
};

/// A buffer moves once it is used so many batches after its last write.
const QUIET_SERIALS: Serial = 64;
const SERIALS_BETWEEN_LOOKS: Serial = 4;
const BUFFERS_PER_LOOK: usize = 64;
/// A smaller buffer stays in the GPU's caches.
const LEAST_BYTES: usize = 4 << 10;

#[derive(Default)]
pub struct Settling {
    next_look: Serial,
    /// A place in the table of views.
    next_place: usize,
}

impl Buffer {
    /// Returns whether it has moved.
    fn settle(&mut self, recorder: &mut Recorder) -> GlResult<bool> {
        let quiet_since = *self.quiet_since.get_or_insert(recorder.last_serial());
        let may_move = self.immutable_flags.is_none() && !self.is_device_output && !self.is_used_by_host;
        let Some(old) = self.storage().filter(|old| may_move && old.is_in(BufferMemory::Host)) else {
            return Ok(false);
        };
        if old.size() < LEAST_BYTES || old.last_use() < quiet_since + QUIET_SERIALS {
            return Ok(false);
        }
        let Ok(new) = recorder.create_buffer_to_fill(old.size()) else { return Ok(false) };
        recorder.copy_buffer(old, 0, &new, 0, old.size())?;
        self.replace_storage(recorder, Some(new));
        Ok(true)
    }
}

impl Context {
    /// Call before a batch's first draw is recorded. Another context would not know to look at a moved buffer again, so
    /// shared buffers stay.
    pub(in crate::gl) fn settle_buffers(&mut self) -> GlResult {
        let (recorder, settling) = (&mut self.recorder, &mut self.buffers.settling);
        let is_discrete = !recorder.capabilities().has(Features::UNIFIED_MEMORY);
        if !is_discrete || recorder.last_serial() < settling.next_look || self.shared.is_shared() {
            return Ok(());
        }
        settling.next_look = recorder.last_serial() + SERIALS_BETWEEN_LOOKS;
        let mut has_moved = false;
        for view in self.buffers.views.in_turn(&mut settling.next_place, BUFFERS_PER_LOOK) {
            has_moved |= view.lock().settle(recorder)?;
        }
        // A context that is made later must find the copies done.
        if has_moved { self.flush() } else { Ok(()) }
    }
}
