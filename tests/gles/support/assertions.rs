//! Lets the same tests run on a driver that draws nothing.
//!
//! Under `scripts/on-driver`, a GPU's driver takes every call, but what is read back is junk. These macros take the
//! place of the standard ones in all tests. They always evaluate their operands, so each call is still made, but they
//! compare only where there are pixels. What must hold on any driver uses `std::assert!`: GL errors, validation
//! messages, and the exit status of a test's own process.

use std::{env, sync::LazyLock};

/// Whether the driver runs the commands that it is given.
pub fn has_pixels() -> bool {
    static HAS_PIXELS: LazyLock<bool> =
        LazyLock::new(|| env::var_os("TACHYLITE_TEST_NO_PIXELS").is_none_or(|value| value.is_empty()));
    *HAS_PIXELS
}

macro_rules! assert {
    ($condition:expr $(,)?) => {
        assert!($condition, "assertion failed: {}", stringify!($condition))
    };
    ($condition:expr, $($message:tt)+) => {{
        let holds: bool = $condition;
        std::assert!(holds || !$crate::support::has_pixels(), $($message)+)
    }};
}

macro_rules! compare {
    ($assertion:ident, $left:expr, $right:expr $(, $($message:tt)*)?) => {
        match (&$left, &$right) {
            (left, right) if $crate::support::has_pixels() => std::$assertion!(*left, *right $(, $($message)*)?),
            _ => {}
        }
    };
}

macro_rules! assert_eq {
    ($($arguments:tt)+) => { compare!(assert_eq, $($arguments)+) };
}

macro_rules! assert_ne {
    ($($arguments:tt)+) => { compare!(assert_ne, $($arguments)+) };
}
