//! A Vulkan layer that fails calls on request, holds them back, poses as other hardware, and counts what is alive.
//!
//! It is a layer so that the driver under test carries no hook. The Vulkan loader maps the shared library; a test
//! opens the same file, and steers it through the [`Control`] that the library exports.

mod chain;
mod commands;
mod gate;
mod hardware;
mod queue;
mod tally;

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

pub use gate::{ClosedGate, Gate};
pub use tally::Tally;

/// The name under which the loader knows the layer.
pub const LAYER_NAME: &str = "VK_LAYER_TACHYLITE_faults";

/// The symbol of the library's [`Control`].
pub const CONTROL_SYMBOL: &[u8] = b"TACHYLITE_FAULT_CONTROL";

#[unsafe(export_name = "TACHYLITE_FAULT_CONTROL")]
static CONTROL: Control = Control {
    allocations: Trigger::new(),
    device_loss: Trigger::new(),
    live_objects: AtomicI64::new(0),
    live_bytes: AtomicI64::new(0),
    live_samplers: AtomicI64::new(0),
    refusals: AtomicU64::new(0),
    submissions: Gate::new(),
    acquisitions: Gate::new(),
    presentations: Gate::new(),
    pipelines: Gate::new(),
    swapchains_created: AtomicU64::new(0),
    suboptimal_swapchains: AtomicU64::new(0),
    lowers_version: AtomicBool::new(false),
    hardware: Mutex::new(Hardware::REAL),
    heap_use: [const { AtomicI64::new(0) }; 3],
    last_tick: Mutex::new(None),
    tally: Mutex::new(Tally::ZERO),
    submitters: Mutex::new(Vec::new()),
};

/// What a test can set and see.
#[repr(C)]
pub struct Control {
    /// Fails commands that create, allocate, bind or map, as out of memory.
    pub allocations: Trigger,
    /// Loses the device, for good, at a command that submits or waits.
    pub device_loss: Trigger,
    /// Objects that were created on a device and not yet destroyed.
    pub live_objects: AtomicI64,
    /// Device memory that was allocated and not yet freed.
    pub live_bytes: AtomicI64,
    /// Samplers that were created and not yet destroyed.
    pub live_samplers: AtomicI64,
    /// Calls that failed because they went past a limit of the [`Hardware`].
    pub refusals: AtomicU64,
    /// A submission that is held returns at once, but the GPU does not start on it.
    pub submissions: Gate,
    /// An acquisition of a swapchain image that is held blocks until its time runs out.
    pub acquisitions: Gate,
    /// A presentation that is held blocks.
    pub presentations: Gate,
    /// The creation of a pipeline that is held blocks, as a slow compiler does.
    pub pipelines: Gate,
    /// How many swapchains were ever created.
    pub swapchains_created: AtomicU64,
    /// So many swapchains, from the first that was created, answer `VK_SUBOPTIMAL_KHR`.
    pub suboptimal_swapchains: AtomicU64,
    /// Reports Vulkan 1.2 for every device, as some debuggers do.
    pub lowers_version: AtomicBool,
    hardware: Mutex<Hardware>,
    heap_use: [AtomicI64; 3],
    /// The real time at which the posed clock shows its greatest value.
    last_tick: Mutex<Option<u64>>,
    tally: Mutex<Tally>,
    /// The threads that pass on the submissions that were held.
    submitters: Mutex<Vec<JoinHandle<()>>>,
}

impl Control {
    /// Makes the device look like `hardware`. Call it before EGL starts.
    pub fn pose_as(&self, hardware: Hardware) {
        *lock(&self.hardware) = hardware;
    }

    /// Waits until the layer's own threads have ended. An exit must not find one inside the driver.
    pub fn wait_for_threads(&self) {
        while !lock(&self.submitters).iter().all(JoinHandle::is_finished) {
            std::thread::yield_now();
        }
    }

    /// What has been counted since the last call.
    pub fn take_tally(&self) -> Tally {
        std::mem::take(&mut lock(&self.tally))
    }

    /// The memory that is allocated from one of [`Hardware::heap_bytes`].
    pub fn bytes_in(&self, heap: Heap) -> u64 {
        self.heap_use[heap as usize].load(SeqCst) as u64
    }
}

/// How the device differs from the real one.
#[derive(Clone, Copy)]
pub struct Hardware {
    /// The sizes of a discrete GPU's heaps, in the order of [`Heap`]. An allocation that does not fit fails.
    pub heap_bytes: Option<[u64; 3]>,
    /// How many samplers may exist at once.
    pub samplers: Option<u32>,
    /// The width of a timestamp. The clock wraps to zero just after the first timestamp that is read.
    pub timestamp_bits: Option<u32>,
}

impl Hardware {
    /// No difference.
    pub const REAL: Self = Self { heap_bytes: None, samplers: None, timestamp_bits: None };
}

/// A heap of a discrete GPU.
#[derive(Clone, Copy, PartialEq)]
pub enum Heap {
    /// The GPU's memory, which the host cannot map.
    Device,
    /// The part of the GPU's memory that the host can map.
    Visible,
    /// The host's memory.
    System,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Chooses which of a kind of calls fail.
#[repr(C)]
pub struct Trigger {
    /// How many calls pass before one fails; negative when none will.
    countdown: AtomicI64,
    keeps_failing: AtomicBool,
    failures: AtomicU64,
}

impl Trigger {
    const fn new() -> Self {
        Self { countdown: AtomicI64::new(-1), keeps_failing: AtomicBool::new(false), failures: AtomicU64::new(0) }
    }

    /// Lets `passing` calls through, then fails the next one, or every later one if `keeps_failing`.
    pub fn arm(&self, passing: u32, keeps_failing: bool) {
        self.failures.store(0, SeqCst);
        self.keeps_failing.store(keeps_failing, SeqCst);
        self.countdown.store(passing.into(), SeqCst);
    }

    /// Lets every call through again, and returns how many failed since [`Trigger::arm`].
    pub fn disarm(&self) -> u64 {
        self.countdown.store(-1, SeqCst);
        self.failures.load(SeqCst)
    }

    fn fires(&self) -> bool {
        let floor = if self.keeps_failing.load(SeqCst) { 0 } else { -1 };
        let fires = self.countdown.fetch_update(SeqCst, SeqCst, |left| (left >= 0).then(|| (left - 1).max(floor)));
        self.failures.fetch_add((fires == Ok(0)).into(), SeqCst);
        fires == Ok(0)
    }
}
