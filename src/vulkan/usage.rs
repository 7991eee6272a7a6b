//! Knows whether the GPU may still use a resource.
//!
//! A batch holds each resource that it names until it has finished, so commands can carry plain handles. It does so
//! only once: a resource remembers its slot in the batch and the last pass that used it, so a draw that meets it again
//! costs a load, and no atomic write. When the batch is submitted, its serial becomes that of each resource's last use,
//! and perhaps of its last write. A wait for the resource is then a wait for that one batch.

use std::{
    marker::PhantomData,
    ops::Index,
    sync::{
        Arc,
        atomic::{AtomicU32, AtomicU64, Ordering},
    },
};

use super::{Serial, progress::Progress};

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

/// The batches that use a resource in some way.
#[derive(Default)]
pub(super) struct Users {
    /// How many are still being recorded.
    unsubmitted: AtomicU32,
    /// The newest that is submitted. It finishes after the others.
    last: AtomicU64,
}

impl Users {
    #[inline]
    pub fn are_done(&self, progress: &Progress) -> bool {
        !self.are_recording() && progress.is_complete(self.last())
    }

    #[inline]
    pub fn are_recording(&self) -> bool {
        self.unsubmitted.load(Ordering::Acquire) > 0
    }

    #[inline]
    pub fn last(&self) -> Serial {
        self.last.load(Ordering::Acquire)
    }

    fn join(&self) {
        self.unsubmitted.fetch_add(1, Ordering::Relaxed);
    }

    fn leave(&self) {
        self.unsubmitted.fetch_sub(1, Ordering::Release);
    }

    /// Returns the batch before. Only the holder of the queue's lock calls this.
    fn submit(&self, serial: Serial) -> Serial {
        let previous = self.last.load(Ordering::Relaxed);
        self.last.store(serial, Ordering::Release);
        self.leave();
        previous
    }
}

#[derive(Default)]
pub struct Usage {
    pub(super) users: Users,
    /// Those of the users that write a buffer.
    pub(super) writers: Users,
    last_pass: AtomicU64,
    /// Its place in the last list to hold it. Another batch may have something else there.
    slot: AtomicU32,
}

impl Usage {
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
        last == pass.0 || (last != 0 && (last ^ pass.0) >> PassId::COUNT_BITS != 0 && self.users.are_recording())
    }
}

pub trait Resource: Send + Sync {
    /// Whether its contents change, so that batches must use it in order and its users are worth knowing. Otherwise a
    /// batch only keeps it alive.
    const IS_MUTABLE: bool = false;

    fn usage(&self) -> &Usage;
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

struct Held<T> {
    resource: Arc<T>,
    is_written: bool,
}

/// The resources of one kind that a batch holds.
pub struct Holdings<T: Resource> {
    held: Vec<Held<T>>,
    is_submitted: bool,
}

impl<T: Resource> Default for Holdings<T> {
    fn default() -> Self {
        Self { held: Vec::new(), is_submitted: false }
    }
}

impl<T: Resource> Holdings<T> {
    /// Contexts that take turns with a resource overwrite its slot, and then hold it more than once.
    #[inline(always)]
    pub fn hold(&mut self, resource: &Arc<T>) -> Slot<T> {
        let slot = resource.usage().slot.load(Ordering::Relaxed);
        let is_held = self.held.get(slot as usize).is_some_and(|held| Arc::ptr_eq(&held.resource, resource));
        Slot(if is_held { slot } else { self.add(resource) }, PhantomData)
    }

    #[inline]
    pub fn hold_to_write(&mut self, resource: &Arc<T>) -> Slot<T> {
        let slot = self.hold(resource);
        if !std::mem::replace(&mut self.held[slot.0 as usize].is_written, true) {
            resource.usage().writers.join();
        }
        slot
    }

    #[cold]
    fn add(&mut self, resource: &Arc<T>) -> u32 {
        let slot = self.held.len() as u32;
        resource.usage().slot.store(slot, Ordering::Relaxed);
        if T::IS_MUTABLE {
            resource.usage().users.join();
        }
        self.held.push(Held { resource: Arc::clone(resource), is_written: false });
        slot
    }

    /// Makes `serial` the last user of each resource, and shows `follow` the one before.
    pub fn submit(&mut self, serial: Serial, mut follow: impl FnMut(Serial)) {
        self.is_submitted = true;
        for Held { resource, is_written } in &self.held {
            if *is_written {
                resource.usage().writers.submit(serial);
            }
            follow(resource.usage().users.submit(serial));
        }
    }

    pub fn has(&self, resource: &Arc<T>) -> bool {
        let slot = resource.usage().slot.load(Ordering::Relaxed);
        self.held.get(slot as usize).is_some_and(|held| Arc::ptr_eq(&held.resource, resource))
    }

    pub fn slots(&self) -> impl Iterator<Item = (Slot<T>, &Arc<T>)> {
        (0..).zip(&self.held).map(|(slot, held)| (Slot(slot, PhantomData), &held.resource))
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.held.iter().map(|held| &*held.resource)
    }

    pub fn clear(&mut self) {
        let was_recording = T::IS_MUTABLE && !std::mem::take(&mut self.is_submitted);
        for Held { resource, is_written } in self.held.drain(..).filter(|_| was_recording) {
            if is_written {
                resource.usage().writers.leave();
            }
            resource.usage().users.leave();
        }
    }
}

impl<T: Resource> Drop for Holdings<T> {
    fn drop(&mut self) {
        self.clear();
    }
}

impl<T: Resource> Index<Slot<T>> for Holdings<T> {
    type Output = Arc<T>;

    #[inline]
    fn index(&self, slot: Slot<T>) -> &Arc<T> {
        &self.held[slot.0 as usize].resource
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Resource for Usage {
        const IS_MUTABLE: bool = true;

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
        assert_eq!([&first, &second].map(|usage| usage.users.are_recording()), [false, true]);
        theirs.clear();
        assert!(second.users.are_done(&Progress::default()));
    }

    #[test]
    fn a_write_is_done_while_a_later_batch_still_reads() {
        let (resource, progress) = (Arc::new(Usage::default()), Progress::default());
        let (mut writer, mut reader) = (Holdings::default(), Holdings::default());
        writer.hold_to_write(&resource);
        writer.submit(1, |earlier| assert_eq!(earlier, 0));
        reader.hold(&resource);
        reader.submit(2, |earlier| assert_eq!(earlier, 1));
        assert!(!resource.writers.are_done(&progress));
        progress.complete(1);
        assert_eq!([&resource.writers, &resource.users].map(|users| users.are_done(&progress)), [true, false]);
    }
}
