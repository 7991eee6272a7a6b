//! A pointer that comes with its size (`ANGLE_robust_client_memory`).

use std::cell::Cell;

use bytemuck::Pod;

use super::unpack::Lent;
use crate::gl::{GlResult, Input, Output, TOO_SMALL, ensure};

/// Gives a command no more than `capacity` elements, and remembers how many it asked for.
pub struct Bounded<P> {
    pointer: P,
    capacity: usize,
    wanted: Cell<usize>,
}

impl<P> Bounded<P> {
    /// # Safety
    /// The pointer must be null, or valid for `capacity` elements.
    pub unsafe fn new(pointer: P, capacity: usize) -> Self {
        Self { pointer, capacity, wanted: Cell::new(0) }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// The outcome of the command that was lent the pointer. `length` learns how many elements it wrote.
    pub fn finish(&self, result: GlResult, mut length: impl Output<i32>) -> GlResult {
        ensure(self.wanted.get() <= self.capacity, TOO_SMALL)?;
        result.map(|()| length.write(&[self.wanted.get() as i32]))
    }

    fn admit(&self, count: usize) -> Option<()> {
        self.wanted.set(count.max(self.wanted.get()));
        (count <= self.capacity).then_some(())
    }
}

/// One use of a [`Bounded`] pointer.
pub struct Loan<'a, P>(&'a Bounded<P>, Lent<P>);

impl<P: Copy> Bounded<P> {
    pub fn lend(&self) -> Loan<'_, P> {
        // SAFETY: a loan asks for no more than the capacity, which was promised to `new`.
        Loan(self, unsafe { Lent::new(self.pointer) })
    }
}

impl<T: Pod> Input<T> for Loan<'_, *const T> {
    fn address(&self) -> usize {
        self.1.address()
    }

    /// A null pointer asks for nothing.
    fn read(&self, count: usize) -> Option<&[T]> {
        (self.address() != 0).then(|| self.0.admit(count))??;
        self.1.read(count)
    }

    fn read_text(&self, length: i32) -> Option<&[u8]> {
        self.0.admit(length.try_into().ok()?)?;
        self.1.read_text(length)
    }
}

impl<T: Pod> Output<T> for Loan<'_, *mut T> {
    fn address(&self) -> usize {
        self.1.address()
    }

    fn elements(&mut self, count: usize) -> Option<&mut [T]> {
        self.0.admit(count)?;
        self.1.elements(count)
    }

    fn write(&mut self, values: &[T]) {
        if self.0.admit(values.len()).is_some() {
            self.1.write(values);
        }
    }
}
