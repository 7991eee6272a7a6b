//! The device's one queue, and the threads that feed it.
//!
//! The `workers` encode and submit batches. Another thread waits on the timeline semaphore and lets go of what each
//! finished batch held, so neither a worker nor a program ever polls. The `builders` translate programs ahead of their
//! first draw.

mod builders;
mod clock;
pub(super) mod exit;
mod threads;
mod workers;

use std::{
    mem,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use ash::vk;
use parking_lot::{Condvar, Mutex};

use builders::Builders;
pub use builders::Job;
pub(super) use clock::Clock;
pub(super) use threads::spawn;
use workers::Work;

use super::{Device, Error, Result, Serial, batch::Batch, instance::Adapter};
use crate::os;

/// Totals since the device was opened.
#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    pub draws: u64,
    pub passes: u64,
    pub pipelines: u64,
    pub submissions: u64,
    /// The times that a call had to wait for a result from the GPU.
    pub stalls: u64,
}

#[derive(Default)]
pub(super) struct Counters {
    pub draws: AtomicU64,
    pub passes: AtomicU64,
    pub pipelines: AtomicU64,
    /// The memory of every image ever made.
    pub image_bytes: AtomicU64,
    submissions: AtomicU64,
    stalls: AtomicU64,
    epochs: AtomicU64,
}

impl Counters {
    pub fn count_stall(&self) {
        self.stalls.fetch_add(1, Ordering::Relaxed);
    }

    /// A barrier epoch that no buffer has seen.
    pub fn next_epoch(&self) -> u64 {
        self.epochs.fetch_add(1, Ordering::Relaxed) + 1
    }
}

/// Vulkan lets one thread at a time use a queue.
struct RawQueue {
    raw: vk::Queue,
    /// The value that the newest submission gives the timeline semaphore.
    submissions: u64,
}

struct Shared {
    work: Mutex<Work>,
    has_ready: Condvar,
    has_submitted: Condvar,
    has_progressed: Condvar,
    builders: Arc<Builders>,
    is_lost: AtomicBool,
    timeline: vk::Semaphore,
    /// The process that the threads run in.
    process: os::Process,
    raw: Mutex<RawQueue>,
    device: Arc<Device>,
}

pub struct Queue {
    shared: Arc<Shared>,
}

impl Queue {
    pub fn open(adapter: &Adapter) -> Result<Arc<Self>> {
        // A Vulkan driver may start threads of its own.
        let device = os::starting_threads(|| Device::open(adapter))?;
        let mut timeline_type = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut timeline_type);
        // SAFETY: the device was made with this queue, and with timeline semaphores.
        let (raw, timeline) = unsafe {
            (
                device.raw.get_device_queue(device.capabilities.queue_family, 0),
                device.raw.create_semaphore(&info, None)?,
            )
        };
        let shared = Arc::new(Shared {
            work: Mutex::default(),
            has_ready: Condvar::new(),
            has_submitted: Condvar::new(),
            has_progressed: Condvar::new(),
            builders: Builders::new(&device),
            is_lost: AtomicBool::new(false),
            timeline,
            process: os::Process::this(),
            raw: Mutex::new(RawQueue { raw, submissions: 0 }),
            device,
        });
        let queue = Self { shared };
        queue.shared.start_threads()?;
        queue.shared.builders.open()?;
        exit::watch(&queue.shared);
        Ok(Arc::new(queue))
    }

    #[inline]
    pub fn device(&self) -> &Arc<Device> {
        &self.shared.device
    }

    /// Whether the device is lost. Everything then counts as complete, and nothing more is drawn.
    pub fn is_lost(&self) -> bool {
        self.shared.is_lost.load(Ordering::Acquire)
    }

    pub fn is_complete(&self, serial: Serial) -> bool {
        self.device().progress.is_complete(serial)
    }

    /// Waits for one batch; false if the time ran out first.
    pub fn wait(&self, serial: Serial, timeout: Duration) -> Result<bool> {
        if !self.is_complete(serial) && !timeout.is_zero() && !self.shared.is_orphaned() {
            self.shared.wait_until(serial, timeout);
        }
        self.unless_lost(self.is_complete(serial))
    }

    /// Waits for every batch so far, and for the presentations after them.
    pub fn wait_idle(&self) -> Result {
        if !self.shared.is_orphaned() {
            self.shared.wait_for_all(Duration::MAX);
        }
        self.unless_lost(()).and_then(|()| self.shared.wait_for_device())
    }

    pub fn statistics(&self) -> Statistics {
        let Counters { draws, passes, pipelines, submissions, stalls, .. } = &self.device().counters;
        let [draws, passes, pipelines, submissions, stalls] =
            [draws, passes, pipelines, submissions, stalls].map(|count| count.load(Ordering::Relaxed));
        Statistics { draws, passes, pipelines, submissions, stalls }
    }

    pub(super) fn unless_lost<T>(&self, value: T) -> Result<T> {
        if self.is_lost() { Err(Error::DeviceLost) } else { Ok(value) }
    }

    /// Frees what memory can be freed, after a wait for the work that the device is running.
    pub(super) fn make_room(&self) {
        if !self.shared.is_orphaned() {
            self.shared.make_room();
        }
    }

    /// Takes a batch to run, and leaves an empty one in its place.
    pub(super) fn submit(&self, batch: &mut Batch) -> Result<Serial> {
        if self.shared.is_orphaned() {
            batch.clear();
            return Err(Error::DeviceLost);
        }
        let is_exiting = exit::admit_work();
        let mut work = self.shared.work.lock();
        let mut batch = mem::replace(batch, work.spare_batches.pop().unwrap_or_default());
        work.last_serial += 1;
        self.device().counters.submissions.store(work.last_serial, Ordering::Relaxed);
        let serial = work.last_serial;
        batch.submit_as(serial, &self.device().progress);
        match work.add(batch) {
            true => self.shared.call_worker(work),
            false => drop(work),
        }
        if is_exiting {
            self.wait(serial, exit::PATIENCE)?;
        }
        self.unless_lost(serial)
    }

    /// Gives a job to the builders, and says whether they take it. They take none while the process exits.
    pub fn run_in_background<J: Job>(&self, job: &Arc<J>, thread_hint: u32) -> bool {
        let is_taken = exit::allows_background_work() && !self.shared.is_orphaned();
        if is_taken {
            self.shared.builders.add(Arc::<J>::downgrade(job), thread_hint);
        }
        is_taken
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        if self.shared.is_orphaned() {
            // The Vulkan driver's threads are gone too, so the device can't be destroyed.
            return mem::forget(Arc::clone(&self.shared));
        }
        self.shared.builders.close();
        self.shared.drain(Duration::MAX);
        let mut work = self.shared.work.lock();
        work.is_closing = true;
        let threads = mem::take(&mut work.threads);
        drop(work);
        for signal in [&self.shared.has_ready, &self.shared.has_submitted] {
            signal.notify_all();
        }
        // A finished batch may hold the last reference, and a thread can't join itself.
        for thread in threads.into_iter().filter(|thread| thread.thread().id() != thread::current().id()) {
            let _ = thread.join();
        }
    }
}

impl Shared {
    /// Whether the queue's threads are gone, as in a forked child or late in an exit. The device then counts as lost.
    fn is_orphaned(&self) -> bool {
        let is_orphaned = !self.process.has_its_threads();
        if is_orphaned {
            self.is_lost.store(true, Ordering::Release);
        }
        is_orphaned
    }

    /// False if the time ran out.
    fn wait_until(&self, serial: Serial, timeout: Duration) -> bool {
        let deadline = Instant::now().checked_add(timeout);
        let mut work = self.work.lock();
        work.awaited.push(serial);
        let is_running = |_: &mut Work| !self.device.progress.is_complete(serial);
        match deadline {
            Some(deadline) => _ = self.has_progressed.wait_while_until(&mut work, is_running, deadline),
            None => self.has_progressed.wait_while(&mut work, is_running),
        }
        if let Some(index) = work.awaited.iter().position(|&other| other == serial) {
            work.awaited.swap_remove(index);
        }
        self.device.progress.is_complete(serial)
    }

    /// Waits for every batch so far, unless one takes longer than `timeout`.
    fn wait_for_all(&self, timeout: Duration) -> bool {
        let last = self.work.lock().last_serial;
        (self.device.progress.through() + 1..=last).all(|serial| self.wait_until(serial, timeout))
    }

    fn wait_for_device(&self) -> Result {
        let queue = self.raw.lock();
        // SAFETY: the lock keeps others off the queue.
        Ok(unsafe { self.device.raw.queue_wait_idle(queue.raw) }?)
    }

    /// Waits until the threads are out of the Vulkan driver, and saves what it has learnt.
    fn drain(&self, timeout: Duration) {
        self.wait_for_all(timeout);
        self.builders.wait_for_rest(timeout);
        self.device.pipeline_cache.save(&self.device);
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        let _ = self.wait_for_device();
        // SAFETY: the threads are gone, and they leave only when every batch has finished.
        unsafe { self.device.raw.destroy_semaphore(self.timeline, None) };
    }
}
