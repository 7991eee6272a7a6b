//! Which batches the GPU has finished.
//!
//! Batches are numbered as they are submitted. One may overtake another context's that it shares nothing with, so the
//! finished ones are all those up to some number, and seldom a few more.

use std::sync::atomic::{
    AtomicU64,
    Ordering::{Acquire, Release},
};

use parking_lot::Mutex;

/// The number of a batch. They count from 1, so 0 is always complete.
pub type Serial = u64;

#[derive(Default)]
pub(super) struct Progress {
    /// It and every batch before it are complete.
    through: AtomicU64,
    newest: AtomicU64,
    /// The complete batches past `through`, in order.
    ahead: Mutex<Vec<Serial>>,
}

impl Progress {
    #[inline]
    pub fn is_complete(&self, serial: Serial) -> bool {
        serial <= self.through() || (serial <= self.newest.load(Acquire) && self.has_overtaken(serial))
    }

    #[cold]
    fn has_overtaken(&self, serial: Serial) -> bool {
        let ahead = self.ahead.lock();
        serial <= self.through() || ahead.binary_search(&serial).is_ok()
    }

    /// The newest batch that is complete along with all before it.
    #[inline]
    pub fn through(&self) -> Serial {
        self.through.load(Acquire)
    }

    pub fn complete(&self, serial: Serial) {
        let mut ahead = self.ahead.lock();
        let place = ahead.partition_point(|&other| other < serial);
        ahead.insert(place, serial);
        let through = self.through();
        let joined = ahead.iter().zip(through + 1..).take_while(|&(&serial, next)| serial == next).count();
        ahead.drain(..joined);
        self.through.store(through + joined as Serial, Release);
        self.newest.fetch_max(serial, Release);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn batches_may_complete_in_any_order() {
        let (progress, order) = (Progress::default(), [2, 4, 1, 3, 6]);
        for (step, serial) in order.into_iter().enumerate() {
            progress.complete(serial);
            (1..8).for_each(|other| assert_eq!(progress.is_complete(other), order[..=step].contains(&other)));
        }
        assert_eq!(progress.through(), 4);
    }
}
