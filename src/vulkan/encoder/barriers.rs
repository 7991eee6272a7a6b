//! Orders the accesses that commands declare.
//!
//! Each level of an image remembers its layout and its last accesses. Buffers share one memory barrier, as GPUs make no
//! finer distinction. Each such barrier starts a new *epoch*, and a buffer notes the epochs of its last uses, so
//! transfers and dispatches on different buffers need no barrier between them. A render pass counts as reading every
//! buffer: small ones share a Vulkan buffer, and a draw that runs past its own range may read anywhere in that.

use std::sync::atomic::Ordering::Relaxed;

use ash::vk::{self, ImageLayout as Layout, PipelineStageFlags2 as Stage};
use smallvec::SmallVec;

use crate::vulkan::{
    Buffer, Device, Image, Stages,
    access::{Access, Scope},
};

pub(super) struct Barriers<'a> {
    device: &'a Device,
    commands: vk::CommandBuffer,
    images: SmallVec<[vk::ImageMemoryBarrier2<'static>; 16]>,
    memory: Option<vk::MemoryBarrier2<'static>>,
    epoch: u64,
    /// The writes to buffers since the last barrier.
    writes: Scope,
    /// The accesses that can see all of this batch's writes to buffers; `None` if it has made none.
    visible: Option<Scope>,
    /// The stages of the passes that have read buffers, and that no barrier has waited for.
    readers: Stage,
    /// The stages of the dispatches since the last barrier.
    dispatches: Stage,
    /// The accesses that the last barrier holds back.
    held_back: Scope,
}

impl<'a> Barriers<'a> {
    pub fn new(device: &'a Device, commands: vk::CommandBuffer) -> Self {
        Self {
            device,
            commands,
            images: SmallVec::new(),
            memory: None,
            epoch: device.counters.next_epoch(),
            writes: Scope::default(),
            visible: None,
            // Earlier batches end with their writes visible, but may still be reading.
            readers: Stage::ALL_COMMANDS,
            dispatches: Stage::NONE,
            held_back: Scope::default(),
        }
    }

    /// Readies a level for the next command, which will leave it defined. A command that uses a level in two ways must
    /// declare both at once, last.
    pub fn image(&mut self, image: &Image, level: u32, access: impl Into<Scope>) {
        let (state, scope) = (&mut image.levels.lock()[level as usize], access.into());
        let last = state.last_access;
        let is_another_read = last.layout == scope.layout && (last.writes | scope.writes).is_empty();
        let is_same_level = |other: &&mut vk::ImageMemoryBarrier2| {
            other.image == image.raw && other.subresource_range.base_mip_level == level
        };
        if is_another_read && last.contains(scope) {
            // The level is visible to these stages already.
        } else if let Some(pending) =
            self.images.get_mut(state.barrier as usize).filter(|it| !scope.writes.is_empty() && is_same_level(it))
        {
            pending.dst_stage_mask |= scope.stages;
            pending.dst_access_mask |= scope.reads | scope.writes;
        } else {
            state.barrier = self.images.len() as u32;
            self.images.push(
                vk::ImageMemoryBarrier2::default()
                    .image(image.raw)
                    .subresource_range(image.subresources(level))
                    .old_layout(if state.is_defined { last.layout } else { Layout::UNDEFINED })
                    .new_layout(scope.layout)
                    .src_stage_mask(last.stages)
                    .src_access_mask(last.writes)
                    .dst_stage_mask(scope.stages)
                    .dst_access_mask(scope.reads | scope.writes),
            );
        }
        state.last_access = if is_another_read { last | scope } else { scope };
        state.is_defined = true;
        state.is_written |= !scope.writes.is_empty();
    }

    /// Readies the buffers of a transfer.
    pub fn transfer(&mut self, source: Option<&Buffer>, destination: Option<&Buffer>) {
        if source.is_some_and(|buffer| self.conflicts(buffer, false))
            || destination.is_some_and(|buffer| self.conflicts(buffer, true))
        {
            self.order_buffers(Scope::default(), destination.is_some());
        }
        source.inspect(|buffer| buffer.epochs().read.store(self.epoch, Relaxed));
        destination.inspect(|buffer| self.note_write(buffer, Access::TransferWrite.into()));
    }

    /// Whether a use of a buffer must wait for one that no barrier has followed.
    fn conflicts(&self, buffer: &Buffer, writes: bool) -> bool {
        let was_read = || buffer.epochs().read.load(Relaxed) == self.epoch || !self.readers.is_empty();
        buffer.epochs().write.load(Relaxed) == self.epoch || (writes && was_read())
    }

    /// Readies all the buffers of a dispatch, each with whether it is written.
    pub fn dispatch_buffers<'b>(&mut self, buffers: impl Iterator<Item = (&'b Buffer, bool)> + Clone) {
        let stores = Scope::from(Access::Storage(Stages::COMPUTE));
        let scope = stores | Access::Uniforms(Stages::COMPUTE) | Access::Indirect;
        let writes = buffers.clone().any(|(_, is_written)| is_written);
        let may_pass_earlier = (writes || self.visible.is_some()) && !self.held_back.contains(scope);
        if may_pass_earlier || buffers.clone().any(|(buffer, is_written)| self.conflicts(buffer, is_written)) {
            self.order_buffers(scope, writes);
        }
        self.dispatches = scope.stages;
        for (buffer, is_written) in buffers {
            match is_written {
                true => self.note_write(buffer, stores),
                false => buffer.epochs().read.store(self.epoch, Relaxed),
            }
        }
    }

    /// Readies buffers for a render pass, which reads any of them and writes some.
    pub fn pass_buffers<'b>(&mut self, scope: Scope, written: impl Iterator<Item = &'b Buffer>) {
        let writes = !scope.writes.is_empty();
        if writes || self.visible.is_some_and(|visible| !visible.contains(scope)) {
            self.order_buffers(scope, writes);
        }
        self.readers |= scope.stages;
        written.for_each(|buffer| self.note_write(buffer, scope));
    }

    fn note_write(&mut self, buffer: &Buffer, scope: Scope) {
        buffer.epochs().write.store(self.epoch, Relaxed);
        self.writes = self.writes | scope;
        self.visible = Some(Scope::default());
    }

    /// Puts `next` after the writes so far, and after the reads too if it `writes`. Transfers are on both sides of every
    /// such barrier, which chains each to those before it.
    fn order_buffers(&mut self, next: Scope, writes: bool) {
        let (earlier, next) = (std::mem::take(&mut self.writes), next | Access::TransferWithin);
        let readers = if writes { std::mem::take(&mut self.readers) } else { Stage::NONE };
        let barrier = self.memory.get_or_insert_default();
        barrier.src_stage_mask |= earlier.stages | readers | std::mem::take(&mut self.dispatches) | Stage::ALL_TRANSFER;
        barrier.src_access_mask |= earlier.writes;
        barrier.dst_stage_mask |= next.stages;
        barrier.dst_access_mask |= next.reads | next.writes;
        self.visible = self.visible.map(|visible| visible | next);
        self.held_back = next;
        self.epoch = self.device.counters.next_epoch();
    }

    /// Records what has been asked for, as one command.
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

    /// Ends the batch. What it wrote to buffers becomes visible to the host, and to whoever uses their memory next.
    pub fn finish(&mut self) {
        if self.visible.is_some() {
            self.order_buffers(Access::Anything.into(), false);
        }
        self.flush();
    }
}
