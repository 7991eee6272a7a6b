//! Records one context's work, on its own thread, without calling Vulkan.
//!
//! The open render pass joins the batch only when it ends, so transfers recorded meanwhile come ahead of it. A transfer
//! ends the pass only if it touches something that the pass uses.

mod buffers;
mod capture;
mod counts;
mod images;
mod mirrors;
mod orphans;
mod pass;
mod reads;
mod sharing;
mod state;
mod storage;
mod streams;

use std::{
    collections::VecDeque,
    ffi::CString,
    mem,
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use ash::vk;
use parking_lot::Mutex;

pub use images::BufferRows;
pub use pass::LostState;
pub use streams::{BufferSlice, BufferSpan};

use super::{
    Capabilities, Device, Error, Present, Query, Queue, Result, Serial,
    batch::{Batch, Command, Marker, Operation},
    prefetch::prefetch_for_write,
    spares::{SpareBuffers, Spares},
    stream::Ring,
    usage::Users,
};
use crate::os::Descriptor;
use counts::Counts;
use pass::OpenPass;

/// A batch is submitted at this many commands, so that the worker starts while the program goes on. That splits a pass,
/// which costs a GPU time, so it is more than most frames have.
const BATCH_COMMANDS: usize = 32 << 10;
/// A batch is also submitted once it keeps this much staged or replaced memory from being reused.
const BATCH_BYTES: usize = 16 << 20;
/// The bytes that each pass or transfer counts for, which bounds their number.
const OPERATION_BYTES: usize = BATCH_BYTES / 4096;
/// The bytes that each command counts for.
const COMMAND_BYTES: usize = BATCH_BYTES / BATCH_COMMANDS;
/// What a batch costs however little it holds: mostly the Vulkan driver's command buffer.
const SUBMISSION_BYTES: usize = 128 << 10;
/// A program is made to wait only once its unfinished batches count for this much, as eight full ones do. So memory is
/// bounded, and hundreds of fences and flushes can still be in flight.
const BYTES_IN_FLIGHT: usize = 8 * (BATCH_BYTES + SUBMISSION_BYTES);
/// How many frames that no window paces may be unfinished.
const FRAMES_IN_FLIGHT: usize = 8;
/// Spare buffers grow older each time that this many batches have been submitted.
const AGING_SERIALS: Serial = 64;

pub struct Recorder {
    batch: Batch,
    pass: OpenPass,
    counts: Counts,
    mirrors: Vec<mirrors::Mirror>,
    ring: Ring,
    spares: Arc<Mutex<Spares>>,
    retained_bytes: usize,
    /// The device's count of image memory, when it was last added to `retained_bytes`.
    image_bytes: u64,
    /// The batches that were unfinished at the last look, oldest first, with the bytes that each counts for.
    in_flight: VecDeque<(Serial, usize)>,
    bytes_in_flight: usize,
    last_serial: Serial,
    /// That of the last batch, from its submission until the caller that asked for it takes it.
    sync_file: Option<Descriptor>,
    /// The last batch of each recent frame, oldest first.
    frames: [Serial; FRAMES_IN_FLIGHT],
    /// The debug groups that are open. Each batch opens them anew, since other contexts' batches come between.
    groups: Vec<CString>,
    device: Arc<Device>,
    queue: Arc<Queue>,
}

impl Recorder {
    pub fn new(queue: &Arc<Queue>) -> Result<Self> {
        Ok(Self {
            batch: Batch::default(),
            pass: OpenPass::new(),
            counts: Counts::default(),
            mirrors: Vec::new(),
            ring: Ring::new(queue.device())?,
            spares: queue.device().spares.add(),
            retained_bytes: 0,
            image_bytes: 0,
            in_flight: VecDeque::with_capacity(16),
            bytes_in_flight: 0,
            last_serial: 0,
            sync_file: None,
            frames: [0; FRAMES_IN_FLIGHT],
            groups: Vec::new(),
            device: Arc::clone(queue.device()),
            queue: Arc::clone(queue),
        })
    }

    /// Keeps a read past the end of any buffer made from now on from seeing another.
    pub fn isolate_buffers(&mut self) {
        self.spares.lock().buffers = SpareBuffers::new(true);
    }

    pub fn queue(&self) -> &Arc<Queue> {
        &self.queue
    }

    #[inline]
    pub fn device(&self) -> &Arc<Device> {
        &self.device
    }

    #[inline]
    pub fn capabilities(&self) -> &Capabilities {
        &self.device.capabilities
    }

    /// That of this context's last batch.
    pub fn last_serial(&self) -> Serial {
        self.last_serial
    }

    /// Submits what is recorded. The serial covers it, and all earlier work of this context.
    #[inline(never)]
    pub fn flush(&mut self) -> Result<Serial> {
        self.end_pass();
        self.submit()
    }

    /// Submits what is recorded, and waits until the GPU has done it.
    pub fn finish(&mut self) -> Result {
        let serial = self.flush()?;
        self.queue.wait(serial, Duration::MAX).map(drop)
    }

    /// Submits a frame that no window paces, and keeps the program from running many frames ahead.
    pub fn end_frame(&mut self) -> Result {
        self.frames[0] = self.flush()?;
        self.frames.rotate_left(1);
        self.queue.wait(self.frames[0], Duration::MAX).map(drop)
    }

    /// Has all later work run after a batch of any context. The calling thread does not wait.
    pub fn follow(&mut self, serial: Serial) {
        let is_ours = self.in_flight.binary_search_by_key(&serial, |&(serial, _)| serial).is_ok();
        if !is_ours && !self.queue.is_complete(serial) && !self.batch.follows.contains(&serial) {
            self.batch.follows.push(serial);
        }
    }

    fn submit(&mut self) -> Result<Serial> {
        let retained = mem::take(&mut self.retained_bytes);
        if self.batch.is_empty() {
            self.batch.clear();
            self.pass.restart(&self.batch, LostState::All);
            return self.queue.unless_lost(self.last_serial);
        }
        let may_share = self.device.external.has_shared() || self.batch.exchange.is_some();
        let receipt = if may_share { self.plan_exchange()? } else { None };
        let used = (retained + self.ring.end_batch(&mut self.batch)).max(self.batch.commands.len() * COMMAND_BYTES);
        self.batch.follows.push(self.last_serial);
        let submitted = self.queue.submit(&mut self.batch);
        self.pass.restart(&self.batch, LostState::All);
        for group in self.groups.clone() {
            self.mark(Marker::PushGroup(group));
        }
        if mem::replace(&mut self.last_serial, submitted?) / AGING_SERIALS != self.last_serial / AGING_SERIALS {
            self.spares.lock().buffers.age();
        }
        receipt.map_or(Ok(()), |receipt| self.complete_exchange(receipt))?;
        self.throttle(used.min(BATCH_BYTES) + SUBMISSION_BYTES)?;
        Ok(self.last_serial)
    }

    /// Counts the batch that was just submitted, and waits while too much is in flight.
    fn throttle(&mut self, bytes: usize) -> Result {
        self.in_flight.push_back((self.last_serial, bytes));
        self.bytes_in_flight += bytes;
        while let Some(&(oldest, bytes)) = self.in_flight.front()
            && (self.bytes_in_flight > BYTES_IN_FLIGHT || self.queue.is_complete(oldest))
        {
            self.queue.wait(oldest, Duration::MAX)?;
            self.in_flight.pop_front();
            self.bytes_in_flight -= bytes;
        }
        Ok(())
    }

    /// Waits for some of a resource's users, and for nothing later. Work that another context has not yet submitted is
    /// not waited for, as GL allows.
    fn wait_for_users(&mut self, users: &Users) -> Result {
        if users.are_done(&self.device.progress) {
            return Ok(());
        }
        if users.are_recording() {
            self.flush()?;
        }
        self.device.counters.count_stall();
        self.queue.wait(users.last(), Duration::MAX).map(drop)
    }

    /// Takes a spare resource or makes one. If memory is short, it makes room and tries once more.
    #[inline]
    fn take_spare<T>(&self, take: impl Fn(&mut Spares) -> Result<T>) -> Result<T> {
        let first_try = take(&mut self.spares.lock());
        if !matches!(first_try, Err(Error::OutOfMemory)) {
            return first_try;
        }
        self.queue.make_room();
        take(&mut self.spares.lock())
    }

    /// Call between GL commands, when no state waits for its draw.
    #[inline(always)]
    pub fn flush_if_full(&mut self) -> Result {
        if self.batch.commands.len() >= BATCH_COMMANDS || self.retained_bytes >= BATCH_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    /// A program may make, use and delete images without ever flushing, and the batch would keep them all. Most new
    /// images are there to stay, though, so they count for less than staged bytes.
    #[inline]
    fn count_new_images(&mut self) {
        let total = self.device.counters.image_bytes.load(Ordering::Relaxed);
        self.retained_bytes += ((total - mem::replace(&mut self.image_bytes, total)) / 4) as usize;
    }

    #[inline(always)]
    fn push_operation(&mut self, operation: Operation) {
        prefetch_for_write(self.batch.operations.as_ptr_range().end.addr());
        self.batch.operations.push(operation);
        self.retained_bytes += OPERATION_BYTES;
    }

    #[inline]
    fn record(&mut self, operation: Operation) -> Result {
        self.push_operation(operation);
        self.count_new_images();
        self.flush_if_full()
    }

    /// Holds back this batch until a binary semaphore is signalled.
    pub(super) fn wait_for(&mut self, semaphore: vk::Semaphore) {
        self.batch.waits.push(semaphore);
    }

    /// Submits what is recorded, and presents after it.
    pub(super) fn present(&mut self, present: Box<dyn Present>) -> Result<Serial> {
        self.batch.images.hold(present.image());
        self.batch.present = Some(present);
        self.flush()
    }

    /// Adds the GPU's clock, after all earlier commands, to a query; or subtracts it, to start a time span.
    pub fn write_timestamp(&mut self, query: &Arc<Query>, subtract: bool) -> Result {
        self.end_pass();
        self.batch.timestamps.push((self.batch.queries.hold(query), subtract));
        self.record(Operation::Timestamp(self.batch.timestamps.len() as u32 - 1))
    }

    pub fn wait_for_query(&mut self, query: &Query) -> Result<u64> {
        self.wait_for_users(&query.usage.users)?;
        Ok(query.result(&self.device).unwrap_or(0))
    }

    /// Opens a group of commands for debuggers.
    pub fn push_group(&mut self, label: &str) {
        if self.device.extensions.debug_utils.is_some() {
            let label = CString::new(label).unwrap_or_default();
            self.groups.push(label.clone());
            self.mark(Marker::PushGroup(label));
        }
    }

    pub fn pop_group(&mut self) {
        if self.groups.pop().is_some() {
            self.mark(Marker::PopGroup);
        }
    }

    pub fn insert_marker(&mut self, label: &str) {
        if self.device.extensions.debug_utils.is_some() {
            self.mark(Marker::Insert(CString::new(label).unwrap_or_default()));
        }
    }

    fn mark(&mut self, marker: Marker) {
        let index = self.batch.markers.len() as u32;
        self.batch.markers.push(marker);
        match self.pass.has_work() {
            true => self.batch.commands.push(Command::Marker(index)),
            false => self.push_operation(Operation::Marker(index)),
        }
        // A lost device is reported by the next command that can fail.
        let _ = self.flush_if_full();
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        // Other contexts may share what this one wrote. On a lost device there is nothing left to do.
        let _ = self.flush();
    }
}
