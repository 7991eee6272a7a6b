//! The threads that check shaders, translate programs ahead of their first draw, and have the Vulkan driver compile them.
//!
//! One is enough until links come faster than it works, as when a game loads. Then more start, and stay.

use std::{
    collections::VecDeque,
    sync::{Arc, LazyLock, Weak},
    thread::{self, JoinHandle},
    time::Duration,
};

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::{exit, spawn};
use crate::{
    os,
    vulkan::{Device, Result},
};

/// More would mostly wait for the locks of the Vulkan driver.
const MOST_THREADS: usize = 8;
/// It is shorter where the pipeline cache may not get saved at exit.
const SAVE_INTERVAL: Duration = Duration::from_secs(if os::HAS_THREADS_AT_EXIT { 30 } else { 3 });

/// Work that is done ahead of its use. It is skipped if nothing holds it any more.
pub trait Job: Send + Sync + 'static {
    fn run(&self);
}

#[derive(Default)]
struct State {
    unbuilt: VecDeque<Weak<dyn Job>>,
    threads: Vec<JoinHandle<()>>,
    /// How many of the threads are in the Vulkan driver.
    busy: usize,
    is_closing: bool,
}

pub(super) struct Builders {
    state: Mutex<State>,
    has_unbuilt: Condvar,
    has_rested: Condvar,
    device: Arc<Device>,
}

/// The threads that a program's `hint` allows. The greatest hint leaves the choice to us, and we spare it one core.
fn thread_limit(hint: u32) -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));
    if hint == u32::MAX { *CORES - 1 } else { hint as usize }.min(MOST_THREADS)
}

impl Builders {
    pub fn new(device: &Arc<Device>) -> Arc<Self> {
        let (has_unbuilt, has_rested) = Default::default();
        Arc::new(Self { state: Mutex::default(), has_unbuilt, has_rested, device: Arc::clone(device) })
    }

    /// Starts the first thread. `close` must follow.
    pub fn open(self: &Arc<Self>) -> Result {
        self.add_thread(&mut self.state.lock())
    }

    fn add_thread(self: &Arc<Self>, state: &mut State) -> Result {
        let builders = Arc::clone(self);
        spawn("tachylite-build", move || builders.build()).map(|thread| state.threads.push(thread))
    }

    pub fn add(self: &Arc<Self>, job: Weak<dyn Job>, thread_hint: u32) {
        let mut state = self.state.lock();
        state.unbuilt.push_back(job);
        if state.busy + state.unbuilt.len() > state.threads.len() && state.threads.len() < thread_limit(thread_hint) {
            // Without it, the others get there later.
            let _ = self.add_thread(&mut state);
        }
        drop(state);
        self.has_unbuilt.notify_one();
    }

    /// Waits until no thread is in the Vulkan driver.
    pub fn wait_for_rest(&self, timeout: Duration) {
        self.has_rested.wait_while_for(&mut self.state.lock(), |state| state.busy > 0, timeout);
    }

    /// Ends the threads. What they have not begun is built at its first draw, if there is one.
    pub fn close(&self) {
        let mut state = self.state.lock();
        state.is_closing = true;
        let threads = std::mem::take(&mut state.threads);
        drop(state);
        self.has_unbuilt.notify_all();
        threads.into_iter().for_each(|thread| _ = thread.join());
    }

    /// Between jobs, a thread also saves the pipeline cache, since a process may be killed at any time.
    fn build(&self) {
        let mut state = self.state.lock();
        while !state.is_closing {
            let job = state.unbuilt.pop_front();
            let was_woken = job.is_none() && !self.has_unbuilt.wait_for(&mut state, SAVE_INTERVAL).timed_out();
            if was_woken || exit::has_begun() {
                continue;
            }
            state.busy += 1;
            MutexGuard::unlocked(&mut state, || match job {
                Some(job) => job.upgrade().into_iter().for_each(|job| {
                    job.run();
                    exit::note_progress();
                }),
                None => self.device.pipeline_cache.save(&self.device),
            });
            state.busy -= 1;
            self.has_rested.notify_all();
        }
    }
}
