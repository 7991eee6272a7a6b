//! Encodes draws, and the transform feedback around them.

use arrayvec::ArrayVec;
use ash::vk::{self, Handle};

use super::{Encoder, commands::Stale};
use crate::vulkan::{
    Draw, Features, IndirectDraw, MAX_CAPTURE_BUFFERS, Result, Targets, Topology, batch::Command, convert,
};

/// The least `maxMultiDrawCount` that Vulkan allows.
const MERGED_DRAWS: usize = 1024;
/// The coarsest `minStorageBufferOffsetAlignment` that Vulkan allows.
const STORAGE_ALIGNMENT: u32 = 256;

/// As `Command::CountedCapture`. With no counters, it starts at the offsets that were just bound.
#[derive(Clone, Copy, Default)]
pub(super) struct Capture {
    pub buffers: u8,
    pub is_resumed: bool,
    pub counters: vk::Buffer,
    pub offset: u32,
}

impl Encoder<'_> {
    pub(super) fn set_capture_buffer(&mut self, index: u8, buffer: vk::Buffer, offset: u32, size: u32) {
        if self.device.capabilities.has(Features::TRANSFORM_FEEDBACK) {
            let bind = self.device.extensions.transform_feedback.fp().cmd_bind_transform_feedback_buffers_ext;
            // SAFETY: GL keeps capture offsets to multiples of 4, and no capture is running.
            unsafe { bind(self.raw, index.into(), 1, &buffer, &offset.into(), &size.into()) };
        } else {
            let skipped = offset % STORAGE_ALIGNMENT;
            self.state.values.capture_word_offsets[usize::from(index)] = skipped / 4;
            let binding = self.state.layout.first_capture_binding + u16::from(index);
            self.state.set_descriptor(binding, [buffer.as_raw(), (offset - skipped).into(), (size + skipped).into()]);
        }
    }

    /// Draws, along with any like draws that directly follow. Returns how many of those it took.
    #[inline]
    pub(super) fn draw(&mut self, targets: &Targets, draw: Draw, following: &[Command]) -> Result<usize> {
        if let Some(fetching) = self.state.program.and_then(|program| program.fetching) {
            return self.draw_fetching(targets, fetching, draw).map(|()| 0);
        }
        if !self.prepare_draw(targets, draw.topology, draw.restart)? {
            return Ok(0);
        }
        let shape = |draw: Draw| (draw.topology, draw.is_indexed, draw.restart, draw.instances);
        let alike = following.iter().map_while(|command| match *command {
            Command::Draw(other) if shape(other) == shape(draw) => Some(other),
            _ => None,
        });
        if self.device.capabilities.has(Features::MULTI_DRAW) && alike.clone().next().is_some() {
            return Ok(self.draw_many(draw, alike));
        }
        self.issue(draw);
        Ok(0)
    }

    #[inline(always)]
    pub(super) fn issue(&self, draw: Draw) {
        let (device, Draw { count, instances, first, .. }) = (&self.device.raw, draw);
        let base_instance = self.state.base_instance;
        // SAFETY: all state is set.
        self.capturing(|| unsafe {
            match draw.is_indexed {
                true => device.cmd_draw_indexed(self.raw, count, instances, first, draw.base_vertex, base_instance),
                false => device.cmd_draw(self.raw, count, instances, first, base_instance),
            }
        });
    }

    pub(super) fn draw_indirect(
        &mut self,
        targets: &Targets,
        draw: IndirectDraw,
        buffer: vk::Buffer,
        offset: u64,
    ) -> Result {
        let issue = |this: &Self| {
            let (device, draws, stride) = (&this.device.raw, draw.draws.into(), draw.stride.into());
            // SAFETY: all state is set, and the buffer holds the arguments. Robust access bounds what they can reach.
            this.capturing(|| unsafe {
                match draw.is_indexed {
                    true => device.cmd_draw_indexed_indirect(this.raw, buffer, offset, draws, stride),
                    false => device.cmd_draw_indirect(this.raw, buffer, offset, draws, stride),
                }
            });
        };
        if let Some(fetching) = self.state.program.and_then(|program| program.fetching) {
            self.fetch(targets, fetching, (draw.topology, draw.restart), issue)?;
        } else if self.prepare_draw(targets, draw.topology, draw.restart)? {
            issue(self);
        }
        Ok(())
    }

    /// Returns whether there is a pipeline to draw with.
    #[inline(always)]
    pub(super) fn prepare_draw(&mut self, targets: &Targets, topology: Topology, restart: bool) -> Result<bool> {
        let state = &mut self.state;
        if state.assembly.replace((topology, restart)) != state.assembly {
            state.stale.update(&mut state.key.input.topology, topology.list() as u8, Stale::PIPELINE);
            // SAFETY: restart is on for lists only with the feature that allows it, and never for patches.
            unsafe {
                self.device.raw.cmd_set_primitive_topology(self.raw, convert::topology(topology));
                self.device.raw.cmd_set_primitive_restart_enable(self.raw, restart);
            }
        }
        if !self.state.stale.is_empty() {
            self.apply_state(targets)?;
        }
        Ok(!self.state.pipeline.is_null())
    }

    #[inline(always)]
    fn capturing(&self, draw: impl FnOnce()) {
        let commands = self.device.extensions.transform_feedback.fp();
        if let Some(capture) = self.state.capture {
            let buffers = if capture.is_resumed { capture.buffers } else { 0 };
            self.switch_capture(commands.cmd_begin_transform_feedback_ext, Capture { buffers, ..capture });
        }
        draw();
        if let Some(capture) = self.state.capture {
            self.switch_capture(commands.cmd_end_transform_feedback_ext, capture);
        }
    }

    #[cold]
    fn switch_capture(&self, switch: vk::PFN_vkCmdBeginTransformFeedbackEXT, capture: Capture) {
        let counters = [capture.counters; MAX_CAPTURE_BUFFERS];
        let offsets: [_; MAX_CAPTURE_BUFFERS] =
            std::array::from_fn(|index| u64::from(capture.offset) + 4 * index as u64);
        // SAFETY: the buffers are bound, and the counters have a word for each.
        unsafe { switch(self.raw, 0, capture.buffers.into(), counters.as_ptr(), offsets.as_ptr()) };
    }

    #[inline(never)]
    fn draw_many(&self, first: Draw, others: impl Iterator<Item = Draw>) -> usize {
        // The indexed record starts as the plain one does, so with its stride it serves for both.
        let record = |draw: Draw| vk::MultiDrawIndexedInfoEXT {
            first_index: draw.first,
            index_count: draw.count,
            vertex_offset: draw.base_vertex,
        };
        let records: ArrayVec<_, MERGED_DRAWS> =
            [first].into_iter().chain(others).take(MERGED_DRAWS).map(record).collect();
        let (commands, count, stride) =
            (self.device.extensions.multi_draw.fp(), records.len() as u32, size_of_val(&records[0]) as u32);
        let base_instance = self.state.base_instance;
        // SAFETY: all state is set, and `records` has `count` elements of `stride` bytes.
        unsafe {
            match first.is_indexed {
                true => (commands.cmd_draw_multi_indexed_ext)(
                    self.raw,
                    count,
                    records.as_ptr(),
                    first.instances,
                    base_instance,
                    stride,
                    std::ptr::null(),
                ),
                false => (commands.cmd_draw_multi_ext)(
                    self.raw,
                    count,
                    records.as_ptr().cast(),
                    first.instances,
                    base_instance,
                    stride,
                ),
            }
        }
        records.len() - 1
    }
}
