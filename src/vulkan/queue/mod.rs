//! The device's one queue, and the threads that feed it.
//!
//! The worker encodes and submits batches in the order that they arrive. A second thread waits on the timeline
//! semaphore and lets go of what each finished batch held, so neither the worker nor a program ever polls. The
//! `builders` translate programs ahead of their first draw.

mod builders;
mod exit;

use std::{
    collections::VecDeque,
    panic::{self, AssertUnwindSafe},
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use ash::vk;
use parking_lot::{Condvar, Mutex, MutexGuard};

use builders::Builders;

use super::{Device, Error, Program, Result, batch::Batch, encoder::Frame, instance::Adapter};

/// A point on the queue's timeline. Batches count from 1.
pub type Serial = u64;

/// Drivers compile shaders recursively, on the thread that asks.
const THREAD_STACK_BYTES: usize = 64 << 20;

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
    stalls: AtomicU64,
}

impl Counters {
    pub fn count_stall(&self) {
        self.stalls.fetch_add(1, Ordering::Relaxed);
    }
}

#[derive(Default)]
struct Work {
    recorded: VecDeque<Batch>,
    submitted: VecDeque<(Batch, Option<Frame>)>,
    spare_batches: Vec<Batch>,
    spare_frames: Vec<Frame>,
    last_serial: Serial,
    /// The earliest batch that a thread is asleep for. Waking it for any before that would only cost it time.
    awaited: Option<Serial>,
    is_closing: bool,
}

struct Shared {
    work: Mutex<Work>,
    has_recorded: Condvar,
    has_submitted: Condvar,
    builders: Arc<Builders>,
    has_progressed: Condvar,
    completed: AtomicU64,
    is_lost: AtomicBool,
    timeline: vk::Semaphore,
    /// The process that the threads run in.
    process: u32,
    /// Locked by whoever calls Vulkan with it.
    raw: Mutex<vk::Queue>,
    device: Arc<Device>,
}

pub struct Queue {
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<()>>,
}

fn spawn(name: &str, run: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>> {
    thread::Builder::new()
        .name(name.to_owned())
        .stack_size(THREAD_STACK_BYTES)
        .spawn(run)
        .map_err(|_| Error::OutOfMemory)
}

impl Queue {
    pub fn open(adapter: &Adapter) -> Result<Arc<Self>> {
        let device = Device::open(adapter)?;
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
            has_recorded: Condvar::new(),
            has_submitted: Condvar::new(),
            builders: Builders::new(&device),
            has_progressed: Condvar::new(),
            completed: AtomicU64::new(0),
            is_lost: AtomicBool::new(false),
            timeline,
            process: std::process::id(),
            raw: Mutex::new(raw),
            device,
        });
        let mut queue = Self { shared, threads: Vec::new() };
        queue.spawn("tachylite-work", Shared::encode_batches)?;
        queue.spawn("tachylite-wait", Shared::retire_batches)?;
        queue.shared.builders.open()?;

        exit::watch(&queue.shared);
        Ok(Arc::new(queue))
    }

    fn spawn(&mut self, name: &str, run: fn(&Shared)) -> Result {
        let shared = Arc::clone(&self.shared);
        spawn(name, move || run(&shared)).map(|thread| self.threads.push(thread))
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
        self.shared.completed.load(Ordering::Acquire) >= serial
    }

    /// Waits for `serial`; false if the time ran out first.
    pub fn wait(&self, serial: Serial, timeout: Duration) -> Result<bool> {
        if !self.is_complete(serial) {
            self.shared.wait_until(serial, timeout);
        }
        self.unless_lost(self.is_complete(serial))
    }

    /// The serial of the newest batch.
    pub fn last_serial(&self) -> Result<Serial> {
        self.unless_lost(self.shared.work.lock().last_serial)
    }

    /// Waits for every batch so far, and for the presentations after them.
    pub fn wait_idle(&self) -> Result {
        self.wait(self.last_serial()?, Duration::MAX)?;
        // SAFETY: the lock keeps the worker off the queue.
        Ok(unsafe { self.device().raw.queue_wait_idle(*self.shared.raw.lock()) }?)
    }

    pub fn statistics(&self) -> Statistics {
        let Counters { draws, passes, pipelines, stalls, .. } = &self.device().counters;
        let [draws, passes, pipelines, stalls] =
            [draws, passes, pipelines, stalls].map(|count| count.load(Ordering::Relaxed));
        Statistics { draws, passes, pipelines, stalls, submissions: self.shared.work.lock().last_serial }
    }

    fn unless_lost<T>(&self, value: T) -> Result<T> {
        if self.is_lost() { Err(Error::DeviceLost) } else { Ok(value) }
    }

    pub(super) fn empty_batch(&self) -> Batch {
        self.shared.work.lock().spare_batches.pop().unwrap_or_default()
    }

    pub(super) fn submit(&self, mut batch: Batch) -> Result<Serial> {
        let process = exit::state();
        if process == exit::State::EndingOnAnotherThread {
            return Err(Error::DeviceLost);
        }
        let mut work = self.shared.work.lock();
        work.last_serial += 1;
        let serial = work.last_serial;
        batch.serial = serial;
        work.recorded.push_back(batch);
        drop(work);
        self.shared.has_recorded.notify_one();
        if process == exit::State::EndingOnThisThread {
            self.wait(serial, exit::PATIENCE)?;
        }
        self.unless_lost(serial)
    }

    pub(super) fn build_in_background(&self, program: &Arc<Program>, thread_hint: u32) {
        if exit::state() == exit::State::Running {
            self.shared.builders.add(program, thread_hint);
        }
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        self.shared.builders.close();
        self.shared.drain(Duration::MAX);
        self.shared.work.lock().is_closing = true;
        for signal in [&self.shared.has_recorded, &self.shared.has_submitted] {
            signal.notify_all();
        }
        // A finished batch may hold the last reference, and a thread can't join itself.
        for thread in self.threads.drain(..).filter(|thread| thread.thread().id() != thread::current().id()) {
            let _ = thread.join();
        }
    }
}

impl Shared {
    /// Takes the next job, or `None` once the queue closes.
    fn next<T>(&self, signal: &Condvar, take: impl Fn(&mut Work) -> Option<T>) -> Option<T> {
        let mut work = self.work.lock();
        loop {
            match take(&mut work) {
                None if !work.is_closing => signal.wait(&mut work),
                job => return job,
            }
        }
    }

    fn wait_until(&self, serial: Serial, timeout: Duration) {
        let deadline = Instant::now().checked_add(timeout);
        let mut work = self.work.lock();
        while self.completed.load(Ordering::Acquire) < serial {
            work.awaited = Some(work.awaited.map_or(serial, |other| other.min(serial)));
            match deadline {
                Some(deadline) if self.has_progressed.wait_until(&mut work, deadline).timed_out() => break,
                Some(_) => {}
                None => self.has_progressed.wait(&mut work),
            }
        }
    }

    fn announce(&self, work: MutexGuard<Work>, signal: &Condvar) {
        drop(work);
        signal.notify_all();
    }

    /// Waits until the threads are out of the Vulkan driver, and saves what it has learnt.
    fn drain(&self, timeout: Duration) {
        let last = self.work.lock().last_serial;
        self.wait_until(last, timeout);
        self.builders.wait_for_rest(timeout);
        self.device.pipeline_cache.save(&self.device);
    }

    /// Runs a step that would leave work half done if it failed. The only honest outcome then is a lost device.
    fn attempt<T>(&self, step: impl FnOnce() -> Result<T>) -> Option<T> {
        if self.is_lost.load(Ordering::Acquire) {
            return None;
        }
        let result = panic::catch_unwind(AssertUnwindSafe(step)).unwrap_or(Err(Error::DeviceLost));
        result
            .inspect_err(|error| {
                log::error!("rendering stops: {error}");
                self.is_lost.store(true, Ordering::Release);
                // SAFETY: the lock keeps others off the queue. Once it is idle, what it used can be freed.
                let _ = unsafe { self.device.raw.queue_wait_idle(*self.raw.lock()) };
            })
            .ok()
    }

    fn encode_batches(&self) {
        let mut epoch = 1;
        let take = |work: &mut Work| work.recorded.pop_front().map(|batch| (batch, work.spare_frames.pop()));
        while let Some((mut batch, spare)) = self.next(&self.has_recorded, take) {
            let frame = self.attempt(|| {
                let mut frame = spare.map_or_else(|| Frame::new(&self.device), Ok)?;
                frame.encode(&batch, &mut epoch)?;
                let queue = self.raw.lock();
                frame.submit(*queue, &batch, self.timeline)?;
                if let Some(present) = &mut batch.present {
                    present.present(*queue);
                }
                Ok(frame)
            });
            let mut work = self.work.lock();
            work.submitted.push_back((batch, frame));
            self.announce(work, &self.has_submitted);
        }
    }

    fn retire_batches(&self) {
        while let Some((mut batch, mut frame)) = self.next(&self.has_submitted, |work| work.submitted.pop_front()) {
            let (semaphores, values) = ([self.timeline], [batch.serial]);
            let finished = self.attempt(|| {
                let info = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values);
                // SAFETY: the semaphore is ours, and a submission will signal the value.
                unsafe { self.device.raw.wait_semaphores(&info, u64::MAX) }?;
                frame.as_mut().map_or(Ok(()), |frame| frame.retire(&batch))
            });
            if finished.is_none() {
                // SAFETY: as in `attempt`; the worker may have submitted this batch while the device was being lost.
                let _ = unsafe { self.device.raw.queue_wait_idle(*self.raw.lock()) };
                frame = None;
            }
            batch.clear();
            exit::note_progress();

            let mut work = self.work.lock();
            self.completed.store(values[0], Ordering::Release);
            work.spare_batches.push(batch);
            work.spare_frames.extend(frame);
            if work.awaited.take_if(|awaited| *awaited <= values[0]).is_some() {
                self.announce(work, &self.has_progressed);
            }
        }
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        // SAFETY: the threads are gone, and they leave only when every batch has finished.
        unsafe {
            let _ = self.device.raw.queue_wait_idle(*self.raw.get_mut());
            self.device.raw.destroy_semaphore(self.timeline, None);
        }
    }
}
