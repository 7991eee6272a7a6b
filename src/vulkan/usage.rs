//! Knows whether the GPU may still use a resource.
//!
//! A batch holds each resource that it names until the device's timeline has passed it, so commands can carry plain
//! handles. It does so only once: a resource remembers its slot in the batch and the last pass that used it, so a draw
//! that meets it again costs a load, and no atomic write.

use std::{
    marker::PhantomData,
    ops::{Deref, Index},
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
    /// Its place in the last list to hold it. Another batch may have something else there.
    slot: AtomicU32,
}

impl Usage {
    /// Whether no batch, open or submitted, uses the resource.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.holders.load(Ordering::Acquire) == 0
    }

    /// Stamps the resource; true if `pass` has not used it before.
    #[inline]
    pub fn claim(&self, pass: PassId) -> bool {
        let is_new = self.last_pass.load(Ordering::Relaxed) != pass.0;
        if is_new {
            self.last_pass.store(pass.0, Ordering::Relaxed);
        }
        is_new
    }

    /// Whether `pass` is known to use the resource.
    #[inline]
    pub fn is_in(&self, pass: PassId) -> bool {
        self.last_pass.load(Ordering::Relaxed) == pass.0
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
pub struct Held<T: Resource>(Arc<T>);

impl<T: Resource> From<&Arc<T>> for Held<T> {
    fn from(resource: &Arc<T>) -> Self {
        resource.usage().holders.fetch_add(1, Ordering::Relaxed);
        Self(Arc::clone(resource))
    }
}

impl<T: Resource> Deref for Held<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Resource> Drop for Held<T> {
    fn drop(&mut self) {
        self.0.usage().holders.fetch_sub(1, Ordering::Release);
    }
}

/// Names a resource in a batch's `Holdings`, until that batch is submitted.
pub struct Slot<T>(u32, PhantomData<fn() -> T>);

impl<T> Clone for Slot<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Slot<T> {}

impl<T> PartialEq for Slot<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

/// The resources of one kind that a batch holds.
pub struct Holdings<T: Resource>(Vec<Held<T>>);

impl<T: Resource> Default for Holdings<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Resource> Holdings<T> {
    /// Contexts that take turns with a resource overwrite its slot, and then hold it more than once.
    #[inline(always)]
    pub fn hold(&mut self, resource: &Arc<T>) -> Slot<T> {
        let slot = resource.usage().slot.load(Ordering::Relaxed);
        let is_held = self.0.get(slot as usize).is_some_and(|held| Arc::ptr_eq(&held.0, resource));
        Slot(if is_held { slot } else { self.add(resource) }, PhantomData)
    }

    #[cold]
    fn add(&mut self, resource: &Arc<T>) -> u32 {
        let slot = self.0.len() as u32;
        resource.usage().slot.store(slot, Ordering::Relaxed);
        self.0.push(resource.into());
        slot
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter().map(Deref::deref)
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}

impl<T: Resource> Index<Slot<T>> for Holdings<T> {
    type Output = Arc<T>;

    #[inline]
    fn index(&self, slot: Slot<T>) -> &Arc<T> {
        &self.0[slot.0 as usize].0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Resource for Usage {
        fn usage(&self) -> &Usage {
            self
        }
    }

    #[test]
    fn a_resource_is_busy_until_every_batch_lets_go() {
        let [first, second] = [(); 2].map(|()| Arc::new(Usage::default()));
        let (mut ours, mut theirs) = (Holdings::default(), Holdings::default());
        let slots = [ours.hold(&first), ours.hold(&second), ours.hold(&first)];
        assert_eq!(ours.iter().count(), 2);
        assert!(slots[0] == slots[2]);

        // The other batch moves `second` to the slot that `first` has in ours.
        theirs.hold(&second);
        let slot = ours.hold(&second);
        assert!(Arc::ptr_eq(&ours[slot], &second));
        ours.clear();
        assert_eq!([first.is_idle(), second.is_idle()], [true, false]);
        theirs.clear();
        assert!(second.is_idle());
    }
}
