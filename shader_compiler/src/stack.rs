//! Lets recursion go as deep as the stated limits allow, whatever the caller's stack.
//!
//! A thread per compile would cost more than an ordinary shader does, so the stack grows only when it runs low.

/// What one level of any of our recursions may use, with the leaves that it calls, in an unoptimized build.
const RED_ZONE: usize = 64 << 10;
const SEGMENT: usize = 2 << 20;

/// Runs one level of a recursion, on a fresh stack segment if this one is nearly used up.
#[inline]
pub(crate) fn recurse<T>(level: impl FnOnce() -> T) -> T {
    maybe_grow(RED_ZONE, SEGMENT, level)
}

#[cfg(not(all(windows, target_arch = "x86_64")))]
pub(crate) use stacker::maybe_grow;

/// Runs `work` on a new segment unless `needed` bytes are left. On Windows, stacker would need a C compiler.
#[cfg(all(windows, target_arch = "x86_64"))]
pub(crate) fn maybe_grow<T>(needed: usize, segment: usize, work: impl FnOnce() -> T) -> T {
    use std::cell::Cell;

    thread_local! {
        /// The lowest address of the stack that we count on, or 0 outside this function.
        static FLOOR: Cell<usize> = const { Cell::new(0) };
    }

    fn stack_pointer() -> usize {
        let local = 0_u8;
        std::ptr::from_ref(std::hint::black_box(&local)).addr()
    }

    fn with_room<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
        struct Restore(usize);
        impl Drop for Restore {
            fn drop(&mut self) {
                FLOOR.set(self.0);
            }
        }
        let _restore = Restore(FLOOR.replace(stack_pointer() - bytes));
        work()
    }

    match FLOOR.get() {
        // Safe code can't ask how large the caller's stack is. This much is enough for an ordinary shader.
        0 if needed <= RED_ZONE => with_room(2 * RED_ZONE, work),
        floor if floor != 0 && stack_pointer() >= floor + needed => work(),
        _ => {
            let stack = corosensei::stack::DefaultStack::new(segment).expect("there is memory for a stack");
            corosensei::on_stack(stack, || with_room(segment, work))
        }
    }
}
