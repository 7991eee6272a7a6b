//! A Vulkan layer that fails calls on request, and counts what is alive.
//!
//! It is a layer so that the driver under test carries no hook. The Vulkan loader maps the shared library; a test
//! opens the same file, and steers it through the [`Control`] that the library exports.

mod chain;
mod commands;

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering::SeqCst};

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
