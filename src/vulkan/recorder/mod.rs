//! Records one context's work, on its own thread, without calling Vulkan.
//!
//! The open render pass joins the batch only when it ends, so transfers recorded meanwhile come ahead of it. A transfer
//! ends the pass only if it touches something that the pass uses.

mod buffers;
mod images;
mod pass;
mod reads;
mod state;
mod streams;

use std::{
    collections::VecDeque,
    ffi::CString,
    mem,
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use ash::vk;

pub use images::BufferRows;
pub use pass::LostState;
pub use streams::{BufferSlice, BufferSpan};

use super::{
    Capabilities, Device, Present, Query, Queue, Result, Serial,
    batch::{Batch, Command, Marker, Operation},
    prefetch::prefetch_for_write,
    spares::{SpareBuffers, SpareImages},
    stream::Ring,
};
use pass::OpenPass;

/// A batch is submitted at this many commands, so that the worker starts while the program goes on. That splits a pass,
/// which costs a GPU time, so it is more than most frames have.
const BATCH_COMMANDS: usize = 32 << 10;
/// A batch is also submitted once it keeps this much staged or replaced memory from being reused.
const BATCH_BYTES: usize = 16 << 20;
/// The bytes that each pass or transfer counts for, which bounds their number.
const OPERATION_BYTES: usize = BATCH_BYTES / 4096;
/// A program that runs further ahead of the GPU than this is made to wait, which bounds memory and latency.
const BATCHES_IN_FLIGHT: usize = 8;

pub struct Recorder {
    batch: Batch,
    pass: OpenPass,
    ring: Ring,
    spares: SpareBuffers,
    spare_images: SpareImages,
    retained_bytes: usize,
    /// The device's count of image memory, when it was last added to `retained_bytes`.
    image_bytes: u64,
    in_flight: VecDeque<Serial>,
    /// The debug groups that are open. Each batch opens them anew, since other contexts' batches come between.
    groups: Vec<CString>,
    device: Arc<Device>,
    queue: Arc<Queue>,
}

impl Recorder {
    pub fn new(queue: &Arc<Queue>) -> Result<Self> {
        Ok(Self {
            batch: queue.empty_batch(),
            pass: OpenPass::new(),
            ring: Ring::new(queue.device())?,
            spares: SpareBuffers::default(),
            spare_images: SpareImages::default(),
            retained_bytes: 0,
            image_bytes: 0,
            in_flight: VecDeque::with_capacity(BATCHES_IN_FLIGHT + 1),
            groups: Vec::new(),
            device: Arc::clone(queue.device()),
            queue: Arc::clone(queue),
        })
    }

    /// Keeps a read past the end of any buffer made from now on from seeing another.
    pub fn isolate_buffers(&mut self) {
        self.spares = SpareBuffers::new(true);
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

    /// Submits what is recorded. The serial covers it, and all earlier work of every context.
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

    fn submit(&mut self) -> Result<Serial> {
        if self.batch.is_empty() {
            self.batch.clear();
            self.retained_bytes = 0;
            self.pass.restart(&self.batch, LostState::All);
            return self.queue.last_serial();
        }
        self.ring.end_batch(&mut self.batch);
        let batch = mem::replace(&mut self.batch, self.queue.empty_batch());
        self.pass.restart(&self.batch, LostState::All);
        self.retained_bytes = 0;
        for group in self.groups.clone() {
            self.mark(Marker::PushGroup(group));
        }
        let serial = self.queue.submit(batch)?;
        self.in_flight.push_back(serial);
        if self.in_flight.len() > BATCHES_IN_FLIGHT
            && let Some(oldest) = self.in_flight.pop_front()
        {
            self.queue.wait(oldest, Duration::MAX)?;
        }
        Ok(serial)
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
        self.batch.present = Some(present);
        self.flush()
    }

    /// Adds the GPU's clock, after all earlier commands, to a query; or subtracts it, to start a time span.
    pub fn write_timestamp(&mut self, query: &Arc<Query>, subtract: bool) -> Result {
        self.end_pass();
        self.batch.timestamps.push((query.into(), subtract));
        self.record(Operation::Timestamp(self.batch.timestamps.len() as u32 - 1))
    }

    /// Submits what is recorded and waits for the query.
    pub fn wait_for_query(&mut self, query: &Query) -> Result<u64> {
        if query.result().is_none() {
            self.device.counters.count_stall();
            self.finish()?;
        }
        Ok(query.result().unwrap_or(0))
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
