//! The result of one GL query, which may be the sum of many Vulkan queries in many batches.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use super::{
    Device,
    usage::{Resource, Usage},
};

/// What a query can count in draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counter {
    /// Any number but zero stands for some.
    Samples,
    /// By `VK_EXT_transform_feedback`.
    CapturedPrimitives,
    GeneratedPrimitives,
}

impl Counter {
    pub(super) const ALL: [Self; 3] = [Self::Samples, Self::CapturedPrimitives, Self::GeneratedPrimitives];
}

/// Use a new one for each measurement.
#[derive(Default)]
pub struct Query {
    sum: AtomicU64,
    pub(super) usage: Usage,
}

impl Query {
    pub fn new() -> Arc<Self> {
        Arc::default()
    }

    /// The count, or the nanoseconds, once the GPU has done all that goes into it.
    pub fn result(&self, device: &Device) -> Option<u64> {
        self.usage.users.are_done(&device.progress).then(|| self.sum.load(Ordering::Relaxed))
    }

    pub(super) fn add(&self, value: u64) {
        self.sum.fetch_add(value, Ordering::Relaxed);
    }
}

impl Resource for Query {
    const IS_MUTABLE: bool = true;

    fn usage(&self) -> &Usage {
        &self.usage
    }
}
