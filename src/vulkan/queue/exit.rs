//! Gets our threads out of the Vulkan driver before the process ends.
//!
//! Few programs terminate EGL, and a driver's exit handlers free what its compiler is using. Handlers run newest first,
//! and LLVM adds more whenever it meets something new, so one registration would come too late. `exit` runs the calling
//! thread's own destructors before any handler, which covers most programs; for the rest, ours is registered again
//! as work goes on.
//!
//! The program's other threads may still draw. If exit goes on, they must stay out of the Vulkan driver; but if a
//! handler is waiting for one, as when a static object joins its render thread, that must go on. Nothing says which it
//! is, so their work is held back for a moment: a process that is still alive after that is taken to be waiting.

use std::{
    sync::{
        Arc, Weak,
        atomic::{AtomicU64, AtomicUsize, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use super::Shared;
use crate::os;

/// How long a hung device may delay the end of a thread or the process.
pub const PATIENCE: Duration = Duration::from_secs(10);
/// How long the work of other threads is held back, each time that the exiting one has drained the queues.
const GRACE: Duration = Duration::from_millis(500);

static QUEUES: Mutex<Vec<Weak<Shared>>> = Mutex::new(Vec::new());
/// The thread that is running exit handlers, or zero.
static EXITING_THREAD: AtomicUsize = AtomicUsize::new(0);
static OTHER_THREADS: Mutex<Admission> = Mutex::new(Admission::Open);

/// Whether threads other than the exiting one may submit work.
#[derive(Clone, Copy)]
enum Admission {
    Closed,
    OpensAt(Instant),
    Open,
}

struct DrainOnDrop;

impl Drop for DrainOnDrop {
    fn drop(&mut self) {
        if os::thread_end_is_exit() {
            at_exit();
        } else if os::may_wait() {
            drain_all();
        }
    }
}

thread_local! {
    static THREAD_END: DrainOnDrop = const { DrainOnDrop };
}

pub(super) fn watch(queue: &Arc<Shared>) {
    let mut queues = QUEUES.lock();
    queues.retain(|queue| queue.strong_count() > 0);
    queues.push(Arc::downgrade(queue));
    drop(queues);
    watch_this_thread();
    register();
}

fn watch_this_thread() {
    // It fails only in a thread that is ending.
    let _ = THREAD_END.try_with(|_| ());
}

pub(super) fn allows_background_work() -> bool {
    watch_this_thread();
    !has_begun()
}

/// Call before submitting work. True if the process is ending, so that the work must be done before the call returns.
pub(super) fn admit_work() -> bool {
    if allows_background_work() {
        return false;
    }
    while EXITING_THREAD.load(Ordering::SeqCst) != os::this_thread() {
        let mut admission = OTHER_THREADS.lock();
        match *admission {
            Admission::Open => break,
            Admission::OpensAt(time) if Instant::now() >= time => {
                *admission = Admission::Open;
                // It will run as soon as the handler that is waiting has returned.
                os::at_exit(at_exit);
            }
            _ => {
                drop(admission);
                thread::sleep(GRACE / 50);
            }
        }
    }
    true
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
    if !has_begun() {
        os::at_exit(at_exit);
    }
}

extern "C" fn at_exit() {
    if !os::may_wait() {
        return;
    }
    *OTHER_THREADS.lock() = Admission::Closed;
    EXITING_THREAD.store(os::this_thread(), Ordering::SeqCst);
    drain_all();
    *OTHER_THREADS.lock() = Admission::OpensAt(Instant::now() + GRACE);
}

fn drain_all() {
    let queues: Vec<_> = QUEUES.lock().iter().filter_map(Weak::upgrade).collect();
    queues.iter().filter(|queue| !queue.is_orphaned()).for_each(|queue| queue.drain(PATIENCE));
}
