//! The threads that encode and submit batches, and the one that waits for them to finish.
//!
//! A batch follows its own context's last one, and any that last used one of its buffers or images. A worker takes it
//! once those are submitted. So each resource's uses are encoded in the order that the GPU will run them, and a worker
//! that compiles a pipeline holds up only the batches that need its results. There are as many workers as have ever
//! had work at once: one, for most programs.

use std::{
    collections::VecDeque,
    panic::{self, AssertUnwindSafe},
    sync::{Arc, atomic::Ordering},
    thread::JoinHandle,
    time::Duration,
};

use ash::vk;
use parking_lot::MutexGuard;
use rustc_hash::FxHashMap;

use super::{Clock, Shared, exit, spawn};
use crate::vulkan::{Error, Result, Serial, batch::Batch, encoder::Frame};

/// How many finished batches and frames are kept for reuse.
const KEPT_FOR_REUSE: usize = 16;

/// A batch that is on the device.
struct Submission {
    batch: Batch,
    /// Its commands, and the value that it gives the timeline semaphore. `None` if the device was lost first.
    running: Option<(Frame, u64)>,
}

#[derive(Default)]
pub(super) struct Work {
    /// The batches that a worker can take.
    ready: VecDeque<Batch>,
    /// Each batch that is not submitted yet, with some of those that wait for it. A program may be a thousand flushes
    /// ahead, so nothing searches them all.
    unsubmitted: FxHashMap<Serial, Vec<Batch>>,
    submitted: VecDeque<Submission>,
    pub spare_batches: Vec<Batch>,
    spare_frames: Vec<Frame>,
    pub last_serial: Serial,
    /// The batches that threads are asleep for. Waking them for any other would only cost time.
    pub awaited: Vec<Serial>,
    pub threads: Vec<JoinHandle<()>>,
    /// The workers that have no batch.
    free_workers: usize,
    pub is_closing: bool,
}

impl Work {
    /// Returns whether a worker can take it.
    pub fn add(&mut self, batch: Batch) -> bool {
        self.unsubmitted.entry(batch.serial).or_default();
        let earlier = batch.follows.iter().find(|serial| self.unsubmitted.contains_key(serial)).copied();
        match earlier {
            Some(earlier) => self.unsubmitted.entry(earlier).or_default().push(batch),
            None => self.ready.push_back(batch),
        }
        earlier.is_none()
    }

    fn note_submitted(&mut self, serial: Serial) {
        self.unsubmitted.remove(&serial).into_iter().flatten().for_each(|follower| _ = self.add(follower));
    }
}

impl Shared {
    pub(super) fn start_threads(self: &Arc<Self>) -> Result {
        let (mut work, shared) = (self.work.lock(), Arc::clone(self));
        work.threads.push(spawn("tachylite-wait", move || shared.retire_batches())?);
        self.add_worker(&mut work)
    }

    fn add_worker(self: &Arc<Self>, work: &mut Work) -> Result {
        let shared = Arc::clone(self);
        work.threads.push(spawn("tachylite-work", move || shared.encode_batches())?);
        work.free_workers += 1;
        Ok(())
    }

    /// Has a worker look for a batch that is ready.
    pub(super) fn call_worker(self: &Arc<Self>, mut work: MutexGuard<Work>) {
        if work.free_workers == 0 {
            // Without another, the batch waits for a worker that is busy.
            let _ = self.add_worker(&mut work);
        }
        drop(work);
        self.has_ready.notify_one();
    }

    fn encode_batches(self: &Arc<Self>) {
        let mut work = self.work.lock();
        while !work.is_closing {
            let Some(mut batch) = work.ready.pop_front() else {
                self.has_ready.wait(&mut work);
                continue;
            };
            let (serial, spare) = (batch.serial, work.spare_frames.pop());
            work.free_workers -= 1;
            match work.ready.is_empty() {
                false => self.call_worker(work),
                true => drop(work),
            }
            let running = self.attempt(|| self.submit_somehow(&mut batch, spare));

            work = self.work.lock();
            work.note_submitted(serial);
            work.free_workers += 1;
            work.submitted.push_back(Submission { batch, running });
            // Woken with the lock held, the waiter would only go back to sleep for it.
            MutexGuard::unlocked(&mut work, || self.has_submitted.notify_all());
        }
    }

    /// The calls that made the batch have returned, so there is nobody to tell of a shortage. Make room and try again.
    fn submit_somehow(&self, batch: &mut Batch, spare: Option<Frame>) -> Result<(Frame, u64)> {
        match self.submit(batch, spare) {
            Err(Error::OutOfMemory) => {
                self.make_room();
                self.submit(batch, None)
            }
            result => result,
        }
    }

    /// After a failure it is as if the batch had not been tried.
    fn submit(&self, batch: &mut Batch, spare: Option<Frame>) -> Result<(Frame, u64)> {
        let mut frame = spare.map_or_else(|| Frame::new(&self.device), Ok)?;
        let submitted = frame.encode(batch).and_then(|()| {
            batch.prepare_exchange(&self.device)?;
            let mut queue = self.raw.lock();
            frame.submit(queue.raw, batch, (self.timeline, queue.submissions + 1))?;
            queue.submissions += 1;
            Ok(queue)
        });
        let queue = submitted.inspect_err(|_| frame.take_back(batch))?;
        if let Some(exchange) = &batch.exchange {
            // SAFETY: the batch is submitted, and the queue is locked.
            unsafe { exchange.announce(batch) };
        }
        if let Some(present) = &mut batch.present {
            present.present(queue.raw);
        }
        Ok((frame, queue.submissions))
    }

    /// Waits for what the device is running, and frees all that is only kept for reuse.
    pub(super) fn make_room(&self) {
        let work = self.work.lock();
        let unfinished = self.device.progress.through() + 1..=work.last_serial;
        let running: Vec<_> = unfinished.filter(|serial| !work.unsubmitted.contains_key(serial)).collect();
        drop(work);
        running.into_iter().for_each(|serial| _ = self.wait_until(serial, Duration::MAX));
        let frames = std::mem::take(&mut self.work.lock().spare_frames);
        drop(frames);
        self.device.spares.free_all();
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
            })
            .ok()
    }

    fn next_submission(&self) -> Option<Submission> {
        let mut work = self.work.lock();
        self.has_submitted.wait_while(&mut work, |work| work.submitted.is_empty() && !work.is_closing);
        work.submitted.pop_front()
    }

    fn retire_batches(&self) {
        let mut clock = Clock::new(&self.device.capabilities);
        while let Some(Submission { mut batch, running }) = self.next_submission() {
            let finished = self.attempt(|| {
                let (frame, value) = running.as_ref().ok_or(Error::DeviceLost)?;
                let (semaphores, values) = ([self.timeline], [*value]);
                let info = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values);
                // SAFETY: the semaphore is ours, and a submission will signal the value.
                unsafe { self.device.raw.wait_semaphores(&info, u64::MAX) }?;
                frame.collect_queries(&batch, &mut clock)
            });
            if finished.is_none() {
                // Once the queue is idle, what it used can be freed.
                let _ = self.wait_for_device();
            }
            let mut frame = running.filter(|_| finished.is_some()).and_then(|(frame, _)| frame.reset().ok());
            let serial = batch.serial;
            batch.clear();
            exit::note_progress();

            let mut work = self.work.lock();
            self.device.progress.complete(serial);
            if work.spare_batches.len() < KEPT_FOR_REUSE {
                work.spare_batches.push(batch);
            }
            if work.spare_frames.len() < KEPT_FOR_REUSE {
                work.spare_frames.extend(frame.take());
            }
            if work.awaited.contains(&serial) {
                drop(work);
                self.has_progressed.notify_all();
            }
        }
    }
}
