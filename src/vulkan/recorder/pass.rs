//! Records the open pass: its targets, draws and clears. A dispatch is a pass of its own, with no targets.
//!
//! Each pass must stamp the resources that it uses, and each batch starts with no state at all. The caller sets again
//! what `take_lost_state` says before it draws. Any transfer may end the pass, so do those first.

use std::{mem, ops::Range, sync::Arc};

use super::{BufferSpan, COMMAND_BYTES, Recorder, reads::PassReads};
use crate::vulkan::{
    Attachments, Buffer, Clear, Draw, Image, IndirectDraw, Result, Targets,
    batch::{Batch, BufferUses, Command, Operation, Pass, Readers},
    prefetch::prefetch_for_write,
    usage::PassId,
};

/// What must be set again before the next draw.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum LostState {
    None,
    /// Textures, images and buffers.
    Resources,
    All,
}

pub(super) struct OpenPass {
    pub id: PassId,
    targets: Option<Arc<Targets>>,
    initial_clear: Option<u32>,
    discarded: Attachments,
    /// Whether anything but the initial clear has touched the targets.
    pub has_drawn: bool,
    lost: LostState,
    pub reads: PassReads,
    /// Those of the programs that the pass has used, and of the current one.
    readers: Readers,
    program_readers: Readers,
    pub buffer_uses: BufferUses,
    /// Whether its shaders write to any buffer or image.
    pub has_stores: bool,
    /// Whether the next draw must do more than append itself.
    pub needs_preamble: bool,
    pub starts: Lengths,
}

/// The lengths of the batch's lists that passes have parts of.
#[derive(Clone, Copy, Default)]
pub(super) struct Lengths {
    commands: u32,
    pub pass_buffers: u32,
    sampled_images: u32,
    pub stored_images: u32,
    overwrites: u32,
}

impl Lengths {
    #[inline]
    fn of(batch: &Batch) -> Self {
        Self {
            commands: batch.commands.len() as u32,
            pass_buffers: batch.pass_buffers.len() as u32,
            sampled_images: batch.sampled_images.len() as u32,
            stored_images: batch.stored_images.len() as u32,
            overwrites: batch.overwrites.len() as u32,
        }
    }
}

impl OpenPass {
    pub fn new() -> Self {
        Self {
            id: PassId::first(),
            targets: None,
            initial_clear: None,
            discarded: Attachments::default(),
            has_drawn: false,
            lost: LostState::All,
            reads: PassReads::default(),
            readers: Readers::default(),
            program_readers: Readers::default(),
            buffer_uses: BufferUses::empty(),
            has_stores: false,
            needs_preamble: true,
            starts: Lengths::default(),
        }
    }

    pub fn has_work(&self) -> bool {
        self.has_drawn || self.initial_clear.is_some()
    }

    /// Begins an empty pass on the same targets, at the end of `batch`.
    #[inline]
    pub fn restart(&mut self, batch: &Batch, lost: LostState) {
        self.id = self.id.next();
        self.initial_clear = None;
        self.discarded = Attachments::default();
        self.has_drawn = false;
        self.lost = self.lost.max(lost);
        self.reads.clear();
        self.readers = self.program_readers;
        self.buffer_uses = BufferUses::empty();
        self.has_stores = false;
        self.needs_preamble = true;
        self.starts = Lengths::of(batch);
    }

    #[inline(always)]
    pub fn use_program(&mut self, readers: Readers) {
        self.program_readers = readers;
        self.readers.of_textures |= readers.of_textures;
        self.readers.of_buffers |= readers.of_buffers;
        self.readers.fetches |= readers.fetches;
    }

    pub fn draws_into(&self, image: &Arc<Image>) -> bool {
        self.targets.iter().flat_map(|targets| targets.all()).any(|target| Arc::ptr_eq(&target.image, image))
    }
}

impl Recorder {
    /// Chooses where later draws and clears go. Choosing the same targets again keeps the pass open.
    #[inline(always)]
    pub fn set_targets(&mut self, targets: &Arc<Targets>) {
        if !self.pass.targets.as_ref().is_some_and(|current| Arc::ptr_eq(current, targets) || current == targets) {
            self.switch_targets(Some(Arc::clone(targets)));
        }
    }

    /// Ends the pass and lets go of its targets, so that they can be freed.
    pub fn release_targets(&mut self) {
        self.switch_targets(None);
    }

    #[inline]
    pub fn targets(&self) -> Option<&Arc<Targets>> {
        self.pass.targets.as_ref()
    }

    /// Whether a new pass has begun since the last `take_lost_state`.
    #[inline]
    pub fn is_state_lost(&self) -> bool {
        self.pass.lost != LostState::None
    }

    #[inline]
    pub fn take_lost_state(&mut self) -> LostState {
        mem::replace(&mut self.pass.lost, LostState::None)
    }

    pub fn end_pass(&mut self) {
        self.switch_targets(self.pass.targets.clone());
    }

    /// Ends the pass, and begins one on `next`.
    fn switch_targets(&mut self, next: Option<Arc<Targets>>) {
        self.stop_counts();
        let (starts, ends) = (self.pass.starts, Lengths::of(&self.batch));
        let targets = mem::replace(&mut self.pass.targets, next);
        if !self.pass.has_work() {
            self.settle_mirrors(false);
            return self.drop_pass();
        }
        let keeps_samples = targets.as_ref().map(Arc::as_ptr) == self.pass.targets.as_ref().map(Arc::as_ptr);
        if let Some(targets) = &targets {
            targets.for_each(|target| _ = self.batch.images.hold(&target.image));
        }
        self.push_operation(Operation::Pass(Pass {
            targets,
            initial_clear: self.pass.initial_clear,
            discarded: self.pass.discarded,
            keeps_samples,
            readers: self.pass.readers,
            buffer_uses: self.pass.buffer_uses,
            commands: starts.commands..ends.commands,
            pass_buffers: starts.pass_buffers..ends.pass_buffers,
            sampled_images: starts.sampled_images..ends.sampled_images,
            stored_images: starts.stored_images..ends.stored_images,
            overwrites: starts.overwrites..ends.overwrites,
        }));
        self.settle_mirrors(true);
        self.pass.restart(&self.batch, LostState::Resources);
    }

    /// Takes back the state that was recorded for a pass in which nothing was drawn.
    fn drop_pass(&mut self) {
        let (batch, starts) = (&mut self.batch, self.pass.starts);
        let dropped = batch.commands.drain(starts.commands as usize..).len();
        batch.pass_buffers.truncate(starts.pass_buffers as usize);
        batch.stored_images.truncate(starts.stored_images as usize);
        batch.sampled_images.truncate(starts.sampled_images as usize);
        // The batch still holds what the commands named, so they still count towards filling it.
        self.retained_bytes += dropped * COMMAND_BYTES;
        self.pass.restart(batch, if dropped > 0 { LostState::All } else { LostState::Resources });
    }

    /// Whether a write to `bytes` of a buffer has to come after the pass.
    #[inline]
    pub(super) fn pass_may_read(&mut self, buffer: &Buffer, bytes: Range<usize>) -> bool {
        let commands = &self.batch.commands[self.pass.starts.commands as usize..];
        buffer.usage.may_be_in(self.pass.id) && self.pass.reads.may_include(commands, buffer, bytes)
    }

    /// Whether a draw of the pass may have sampled the image, and none can write it.
    #[inline]
    pub(super) fn pass_only_samples(&self, image: &Image) -> bool {
        self.pass.has_drawn && image.usage.is_in(self.pass.id) && !image.is_ever_target()
    }

    /// Ends the pass if a transfer could not move ahead of it.
    pub(super) fn end_pass_before_access(&mut self, image: &Arc<Image>, writes: bool) {
        // Even a read may change the layout, but the pass sets that again as it begins.
        let has_overwrites = self.batch.overwrites.len() as u32 > self.pass.starts.overwrites;
        if ((writes || has_overwrites || self.pass.has_stores) && image.usage.may_be_in(self.pass.id))
            || (self.pass.has_work() && self.pass.draws_into(image))
            || self.is_mirrored(image)
        {
            self.end_pass();
        }
        // Samples that no longer match their texture must be spread anew.
        let resolves_into = |targets: &Targets| targets.resolved().any(|target| Arc::ptr_eq(&target.image, image));
        if writes && self.pass.targets.as_deref().is_some_and(resolves_into) {
            self.release_targets();
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, command: Command) {
        prefetch_for_write(self.batch.commands.as_ptr_range().end.addr());
        self.batch.commands.push(command);
    }

    /// Draws with the state that is set. The pass may end afterwards.
    #[inline(always)]
    pub fn draw(&mut self, draw: Draw) -> Result {
        self.append_draw(Command::Draw(draw));
        self.flush_if_full()
    }

    /// As `draw`, but the shader adds `vertex_id_offset` to Vulkan's vertex index to get `gl_VertexID`, and instanced
    /// attributes begin at element `base_instance`.
    #[inline(always)]
    pub fn draw_shifted(&mut self, draw: Draw, vertex_id_offset: i32, base_instance: u32) -> Result {
        self.append_shifted(Command::Draw(draw), vertex_id_offset, base_instance);
        self.flush_if_full()
    }

    #[inline(always)]
    pub(super) fn append_shifted(&mut self, draw: Command, vertex_id_offset: i32, base_instance: u32) {
        let shift = |recorder: &mut Self, (vertices, instances)| {
            if vertex_id_offset != 0 {
                recorder.push(Command::VertexIdOffset(vertices));
            }
            if base_instance != 0 {
                recorder.push(Command::BaseInstance(instances));
            }
        };
        shift(self, (vertex_id_offset, base_instance));
        self.append_draw(draw);
        shift(self, (0, 0));
    }

    /// Draws by the arguments at the start of a span, which must hold them all.
    pub fn draw_indirect(&mut self, draw: IndirectDraw, arguments: BufferSpan) -> Result {
        let last = usize::from(draw.draws - 1) * usize::from(draw.stride);
        debug_assert!(last + IndirectDraw::argument_bytes(draw.is_indexed) <= arguments.size());
        self.pass.buffer_uses |= BufferUses::INDIRECT;
        self.append_draw(Command::DrawIndirect { draw, buffer: arguments.buffer, offset: arguments.offset });
        self.flush_if_full()
    }

    /// Ends the pass for a dispatch of our own, which may come amid a draw's state. That draw must then start over.
    pub fn aside<R>(&mut self, dispatch: impl FnOnce(&mut Self) -> R) -> R {
        let targets = self.pass.targets.clone();
        // Ended on its own targets, the pass keeps the samples that it resolves.
        self.end_pass();
        self.release_targets();
        let result = dispatch(self);
        self.switch_targets(targets);
        self.pass.lost = LostState::All;
        result
    }

    /// Runs work groups of the program that is set. Call `release_targets` before setting that.
    pub fn dispatch(&mut self, groups: [u32; 3]) -> Result {
        self.end_with_dispatch(Command::Dispatch(groups))
    }

    /// The same, by three counts at the start of a span.
    pub fn dispatch_indirect(&mut self, arguments: BufferSpan) -> Result {
        debug_assert!(arguments.size() >= size_of::<[u32; 3]>());
        self.end_with_dispatch(Command::DispatchIndirect { buffer: arguments.buffer, offset: arguments.offset })
    }

    fn end_with_dispatch(&mut self, dispatch: Command) -> Result {
        debug_assert!(self.pass.targets.is_none());
        self.push(dispatch);
        self.pass.has_drawn = true;
        self.end_pass();
        self.count_new_images();
        self.flush_if_full()
    }

    #[inline(always)]
    fn append_draw(&mut self, draw: Command) {
        if self.pass.needs_preamble {
            self.record_preamble();
        }
        self.push(draw);
    }

    #[inline(never)]
    fn record_preamble(&mut self) {
        self.count_new_images();
        self.pass.needs_preamble = false;
        self.pass.has_drawn = true;
        self.pass.discarded = Attachments::default();
        self.start_counts();
    }

    /// Clears the current targets. A whole clear before any draw costs nothing: it becomes the load operation.
    pub fn clear(&mut self, clear: &Clear) -> Result {
        let Some(targets) = &self.pass.targets else { return Ok(()) };
        let area = targets.clip(clear.area);
        if area.extent.width == 0 || area.extent.height == 0 {
            return Ok(());
        }
        let is_initial = !self.pass.has_drawn && area == targets.clip(None);
        let clears = &mut self.batch.clears;
        self.pass.discarded = Attachments::default();
        match self.pass.initial_clear {
            Some(index) if is_initial => {
                let earlier = &mut clears[index as usize];
                earlier.colors = std::array::from_fn(|slot| clear.colors[slot].or(earlier.colors[slot]));
                earlier.depth = clear.depth.or(earlier.depth);
                earlier.stencil = clear.stencil.or(earlier.stencil);
            }
            None if is_initial => {
                self.pass.initial_clear = Some(clears.len() as u32);
                clears.push(*clear);
            }
            _ => {
                self.batch.commands.push(Command::Clear(clears.len() as u32));
                clears.push(*clear);
                self.pass.has_drawn = true;
            }
        }
        self.count_new_images();
        self.flush_if_full()
    }

    /// Says that the contents of a whole level are not wanted. It may then read as zero, and is neither stored by the
    /// pass before nor loaded by the next. This is only a hint, so it never ends a pass.
    pub fn discard(&mut self, image: &Arc<Image>, level: u32) -> Result {
        match self.pass.targets.as_ref().filter(|_| self.pass.has_work() && self.pass.draws_into(image)) {
            Some(targets) => self.invalidate(targets.attachments_in(image, level)),
            None if image.usage.may_be_in(self.pass.id) || image.is_shared_outside() || self.is_mirrored(image) => {}
            None => {
                let image = self.batch.images.hold(image);
                self.record(Operation::Discard(image, level))?;
            }
        }
        Ok(())
    }

    /// Says that the contents of some current targets are not wanted. Unless more is drawn, they are not stored.
    pub fn invalidate(&mut self, attachments: Attachments) {
        self.pass.discarded |= attachments;
        self.pass.needs_preamble = true;
    }
}
