//! The result of one GL query, which may be the sum of many Vulkan queries in many batches.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering},
};

use super::usage::{Resource, Usage};

/// Use a new one for each measurement.
#[derive(Default)]
pub struct Query {
    sum: AtomicU64,
    usage: Usage,
}

impl Query {
    pub fn new() -> Arc<Self> {
        Arc::default()
    }

    /// Passed samples (any number but zero if there were some) or nanoseconds, once the GPU has counted them all.
    pub fn result(&self) -> Option<u64> {
        self.usage.is_idle().then(|| self.sum.load(Ordering::Relaxed))
    }

    pub(super) fn add(&self, value: u64) {
        self.sum.fetch_add(value, Ordering::Relaxed);
    }
}

impl Resource for Query {
    fn usage(&self) -> &Usage {
        &self.usage
    }
}
