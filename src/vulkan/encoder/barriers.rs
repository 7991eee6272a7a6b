//! Orders accesses to images and buffers.
//!
//! Each level of an image has a layout, which also says how it was last used. Buffers share one memory barrier, as
//! GPUs make no finer distinction: each notes the epoch of its last read and write, and a barrier starts a new epoch.

use std::{iter, sync::atomic::Ordering::Relaxed};

use ash::vk::{self, AccessFlags2 as Access, ImageLayout as Layout, PipelineStageFlags2 as Stage};
use smallvec::SmallVec;

use crate::vulkan::{Buffer, Device, Image};

pub(super) struct Barriers<'a> {
    device: &'a Device,
    commands: vk::CommandBuffer,
    images: SmallVec<[vk::ImageMemoryBarrier2<'static>; 16]>,
    memory: Option<vk::MemoryBarrier2<'static>>,
    epoch: &'a mut u64,
    has_written_buffers: bool,
    /// The last epochs of this batch in which any buffer was written, and in which a pass read any.
    any_write_epoch: u64,
    any_pass_epoch: u64,
}

/// The stages that use an image in a layout, what they read, and what they write.
fn uses(layout: Layout) -> (Stage, Access, Access) {
    match layout {
        Layout::SHADER_READ_ONLY_OPTIMAL => {
            (Stage::VERTEX_SHADER | Stage::FRAGMENT_SHADER, Access::SHADER_READ, Access::NONE)
        }
        Layout::TRANSFER_SRC_OPTIMAL => (Stage::ALL_TRANSFER, Access::TRANSFER_READ, Access::NONE),
        Layout::TRANSFER_DST_OPTIMAL => (Stage::ALL_TRANSFER, Access::NONE, Access::TRANSFER_WRITE),
        Layout::COLOR_ATTACHMENT_OPTIMAL => {
            (Stage::COLOR_ATTACHMENT_OUTPUT, Access::COLOR_ATTACHMENT_READ, Access::COLOR_ATTACHMENT_WRITE)
        }
        Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL => (
            Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS,
            Access::DEPTH_STENCIL_ATTACHMENT_READ,
            Access::DEPTH_STENCIL_ATTACHMENT_WRITE,
        ),
        // All stages, to follow the wait for a swapchain image and precede the signal to present it.
        Layout::UNDEFINED | Layout::PRESENT_SRC_KHR => (Stage::ALL_COMMANDS, Access::NONE, Access::NONE),
        _ => (Stage::ALL_COMMANDS, Access::MEMORY_READ, Access::MEMORY_WRITE),
    }
}

fn after_all_writes() -> vk::MemoryBarrier2<'static> {
    vk::MemoryBarrier2::default()
        .src_stage_mask(Stage::ALL_COMMANDS)
        .src_access_mask(Access::MEMORY_WRITE)
        .dst_stage_mask(Stage::ALL_COMMANDS)
        .dst_access_mask(Access::MEMORY_READ | Access::MEMORY_WRITE)
}

impl<'a> Barriers<'a> {
    pub fn new(device: &'a Device, commands: vk::CommandBuffer, epoch: &'a mut u64) -> Self {
        Self {
            device,
            commands,
            images: SmallVec::new(),
            memory: None,
            epoch,
            has_written_buffers: false,
            any_write_epoch: 0,
            any_pass_epoch: 0,
        }
    }

    /// Readies a level for the next command, which will leave it defined.
    pub fn image(&mut self, image: &Image, level: u32, layout: Layout) {
        let state = &mut image.levels.lock()[level as usize];
        let ((old_stages, _, old_writes), (stages, reads, writes)) = (uses(state.layout), uses(layout));
        let is_pending = |other: &vk::ImageMemoryBarrier2| {
            other.image == image.raw && other.subresource_range.base_mip_level == level
        };
        if state.layout != layout || !(writes.is_empty() || self.images.iter().any(is_pending)) {
            self.images.push(
                vk::ImageMemoryBarrier2::default()
                    .image(image.raw)
                    .subresource_range(image.subresources(level))
                    .old_layout(if state.is_defined { state.layout } else { Layout::UNDEFINED })
                    .new_layout(layout)
                    .src_stage_mask(old_stages)
                    .src_access_mask(old_writes)
                    .dst_stage_mask(stages)
                    .dst_access_mask(reads | writes),
            );
        }
        (state.layout, state.is_defined) = (layout, true);
    }

    /// As `buffers`, for a pass, which counts as reading them all: small buffers share a Vulkan buffer, and a draw that
    /// runs past its own range may read anywhere in that.
    pub fn pass_buffers<'b>(&mut self, writes: impl Iterator<Item = &'b Buffer> + Clone) {
        if self.any_write_epoch == *self.epoch {
            self.memory = Some(after_all_writes());
            *self.epoch += 1;
        }
        self.buffers(iter::empty(), writes);
        self.any_pass_epoch = *self.epoch;
    }

    /// Readies all the buffers that the next command reads and writes.
    pub fn buffers<'b>(
        &mut self,
        reads: impl Iterator<Item = &'b Buffer> + Clone,
        writes: impl Iterator<Item = &'b Buffer> + Clone,
    ) {
        let epoch = *self.epoch;
        if reads.clone().chain(writes.clone()).any(|buffer| buffer.write_epoch.load(Relaxed) == epoch)
            || writes.clone().any(|buffer| buffer.read_epoch.load(Relaxed) == epoch || self.any_pass_epoch == epoch)
        {
            self.memory = Some(after_all_writes());
            *self.epoch += 1;
        }
        reads.for_each(|buffer| buffer.read_epoch.store(*self.epoch, Relaxed));
        for buffer in writes {
            buffer.write_epoch.store(*self.epoch, Relaxed);
            self.has_written_buffers = true;
            self.any_write_epoch = *self.epoch;
        }
    }

    /// Records what `image` and `buffers` have asked for, as one command.
    pub fn flush(&mut self) {
        if self.memory.is_some() || !self.images.is_empty() {
            let info = vk::DependencyInfo::default()
                .memory_barriers(self.memory.as_slice())
                .image_memory_barriers(&self.images);
            // SAFETY: no pass is open.
            unsafe { self.device.raw.cmd_pipeline_barrier2(self.commands, &info) };
            self.memory = None;
            self.images.clear();
        }
    }

    /// Ends the batch. What it wrote to buffers becomes visible to the host, and to whoever gets their memory next.
    pub fn finish<'b>(&mut self, held: impl Iterator<Item = &'b Buffer>) {
        if self.has_written_buffers {
            let mut barrier = after_all_writes();
            barrier.dst_stage_mask |= Stage::HOST;
            barrier.dst_access_mask |= Access::HOST_READ;
            self.memory = Some(barrier);
            *self.epoch += 1;
        } else if self.any_pass_epoch == *self.epoch {
            // No barrier follows the last pass, so a later batch needs one before it writes any of these.
            held.for_each(|buffer| buffer.read_epoch.store(*self.epoch, Relaxed));
        }
        self.flush();
    }
}
