//! Knows whether the GPU may still use a resource.
//!
//! A batch holds each resource that it names until the device's timeline has passed it, so commands can carry plain
//! handles. A pass stamps what it holds: a draw that meets the stamp again costs one load, and no atomic write.

use std::{
    ops::Deref,
    sync::{
        Arc,
        atomic::{AtomicU32, AtomicU64, Ordering},
    },
};

/// Names a render pass: the recorder in the high bits, a count in the low ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PassId(u64);

impl PassId {
    const COUNT_BITS: u32 = 40;

    /// The first pass of a new recorder.
    pub fn first() -> Self {
        static RECORDERS: AtomicU64 = AtomicU64::new(1);
        Self(RECORDERS.fetch_add(1, Ordering::Relaxed) << Self::COUNT_BITS)
    }

    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

#[derive(Default)]
pub struct Usage {
    last_pass: AtomicU64,
    holders: AtomicU32,
}

impl Usage {
    /// Whether no batch, open or submitted, uses the resource.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.holders.load(Ordering::Acquire) == 0
    }

    /// Stamps the resource; true if `pass` has yet to hold it.
    #[inline]
    pub fn claim(&self, pass: PassId) -> bool {
        let is_new = self.last_pass.load(Ordering::Relaxed) != pass.0;
        if is_new {
            self.last_pass.store(pass.0, Ordering::Relaxed);
        }
        is_new
    }

    /// Whether `pass` may use the resource. Another recorder's stamp hides ours, so it counts as a use.
    pub fn may_be_in(&self, pass: PassId) -> bool {
        let last = self.last_pass.load(Ordering::Relaxed);
        last == pass.0 || (last != 0 && (last ^ pass.0) >> PassId::COUNT_BITS != 0 && !self.is_idle())
    }
}

pub trait Resource: Send + Sync {
    fn usage(&self) -> &Usage;
}

/// Keeps a resource alive, and busy.
pub struct Held<T: Resource + ?Sized>(Arc<T>);

impl<T: Resource + ?Sized> Held<T> {
    pub fn new(resource: Arc<T>) -> Self {
        resource.usage().holders.fetch_add(1, Ordering::Relaxed);
        Self(resource)
    }
}

impl<T: Resource + ?Sized> From<&Arc<T>> for Held<T> {
    fn from(resource: &Arc<T>) -> Self {
        Self::new(Arc::clone(resource))
    }
}

impl<T: Resource + ?Sized> Deref for Held<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Resource + ?Sized> Drop for Held<T> {
    fn drop(&mut self) {
        self.0.usage().holders.fetch_sub(1, Ordering::Release);
    }
}
