//! Gets our threads out of the Vulkan driver before the process ends.
//!
//! Few programs terminate EGL, and a driver's exit handlers free what its compiler is using. Handlers run newest first,
//! and LLVM adds more whenever it meets something new, so one registration would come too late. `exit` runs the calling
//! thread's own destructors before any handler, which covers most programs; for the rest, ours is registered again
//! as work goes on.

use std::{
    sync::{
        Arc, Weak,
        atomic::{AtomicU64, AtomicUsize, Ordering},
    },
    time::Duration,
};

use parking_lot::Mutex;

use super::Shared;

/// How long a hung device may delay the end of a thread or the process.
pub const PATIENCE: Duration = Duration::from_secs(10);

static QUEUES: Mutex<Vec<Weak<Shared>>> = Mutex::new(Vec::new());
/// The thread that is running exit handlers, or zero.
static EXITING_THREAD: AtomicUsize = AtomicUsize::new(0);

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Running,
    /// The program's own handlers may still draw, but nothing may be left running when they return.
    EndingOnThisThread,
    EndingOnAnotherThread,
}

struct DrainOnDrop;

impl Drop for DrainOnDrop {
    fn drop(&mut self) {
        // SAFETY: neither call has preconditions.
        let is_main_thread = unsafe { libc::gettid() == libc::getpid() };
        // The main thread's destructors run only in `exit`. Another thread may merely be ending.
        if is_main_thread {
            EXITING_THREAD.store(this_thread(), Ordering::SeqCst);
        }
        drain_all();
    }
}

thread_local! {
    static THREAD_END: DrainOnDrop = const { DrainOnDrop };
}

fn this_thread() -> usize {
    // SAFETY: the call has no preconditions.
    unsafe { libc::pthread_self() as usize }
}

pub(super) fn watch(queue: &Arc<Shared>) {
    let mut queues = QUEUES.lock();
    queues.retain(|queue| queue.strong_count() > 0);
    queues.push(Arc::downgrade(queue));
    drop(queues);
    state();
    register();
}

/// Ask this before giving our threads work.
pub fn state() -> State {
    // It fails only in a thread that is ending.
    let _ = THREAD_END.try_with(|_| ());
    match EXITING_THREAD.load(Ordering::SeqCst) {
        0 => State::Running,
        thread if thread == this_thread() => State::EndingOnThisThread,
        _ => State::EndingOnAnotherThread,
    }
}

pub fn has_begun() -> bool {
    EXITING_THREAD.load(Ordering::SeqCst) != 0
}

/// Call after the driver has done something. Handlers can't be removed, so they are added ever more seldom.
pub fn note_progress() {
    static STEPS: AtomicU64 = AtomicU64::new(0);
    let steps = STEPS.fetch_add(1, Ordering::Relaxed);
    if steps < 64 || steps.is_power_of_two() {
        register();
    }
}

fn register() {
    extern "C" fn at_exit() {
        EXITING_THREAD.store(this_thread(), Ordering::SeqCst);
        drain_all();
    }
    if !has_begun() {
        // SAFETY: the library is linked so that it is never unloaded.
        unsafe { libc::atexit(at_exit) };
    }
}

fn drain_all() {
    let queues: Vec<_> = QUEUES.lock().iter().filter_map(Weak::upgrade).collect();
    // A forked child has our queues, but not their threads.
    for queue in queues.iter().filter(|queue| queue.process == std::process::id()) {
        queue.drain(PATIENCE);
    }
}
