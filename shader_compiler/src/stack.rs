//! Lets recursion go as deep as the stated limits allow, whatever the caller's stack.
//!
//! A thread per compile would cost more than an ordinary shader does, so the stack grows only when it runs low.

/// What one level of any of our recursions may use, with the leaves that it calls, in an unoptimized build.
const RED_ZONE: usize = 64 << 10;
const SEGMENT: usize = 2 << 20;

/// Runs one level of a recursion, on a fresh stack segment if this one is nearly used up.
#[cfg(not(all(windows, target_arch = "x86_64")))]
#[inline]
pub(crate) fn recurse<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, level)
}

/// On Windows, stacker would need a C compiler. Safe code can't ask how large the caller's stack is, so a recursion
/// uses only [`RED_ZONE`] of it before it takes a segment.
#[cfg(all(windows, target_arch = "x86_64"))]
pub(crate) fn recurse<T>(level: impl FnOnce() -> T) -> T {
    use std::cell::Cell;

    thread_local! {
        /// The address below which no level may start, or 0 outside any recursion.
        static FLOOR: Cell<usize> = const { Cell::new(0) };
    }

    fn stack_pointer() -> usize {
        let local = 0_u8;
        std::ptr::from_ref(std::hint::black_box(&local)).addr()
    }

    fn with_room<T>(bytes: usize, level: impl FnOnce() -> T) -> T {
        struct Restore(usize);
        impl Drop for Restore {
            fn drop(&mut self) {
                FLOOR.set(self.0);
            }
        }
        let _restore = Restore(FLOOR.replace(stack_pointer() - bytes));
        level()
    }

    match FLOOR.get() {
        0 => with_room(RED_ZONE, level),
        floor if stack_pointer() > floor => level(),
        _ => {
            let segment = corosensei::stack::DefaultStack::new(SEGMENT).expect("there is memory for a stack");
            corosensei::on_stack(segment, || with_room(SEGMENT - RED_ZONE, level))
        }
    }
}
