//! Tells whether EGL is being called by a Vulkan driver.
//!
//! NVIDIA's driver (535 and 550) lists the EGL devices while the Vulkan loader is loading it. Starting Vulkan from there
//! would wait for a lock that the same thread holds, ours or the loader's.

use std::cell::Cell;

use crate::os;

thread_local! {
    static IS_CALLING_DRIVER: Cell<bool> = const { Cell::new(false) };
}

/// Runs `call`, during which a Vulkan driver may start or stop.
pub fn calling_driver<R>(call: impl FnOnce() -> R) -> R {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            IS_CALLING_DRIVER.set(self.0);
        }
    }
    let _restore = Restore(IS_CALLING_DRIVER.replace(true));
    call()
}

/// It takes some microseconds, so it is for the commands that start things.
pub fn is_called_by_driver() -> bool {
    // The program itself may be starting Vulkan, and then only the stack shows it.
    IS_CALLING_DRIVER.get() || os::is_vulkan_loader_on_stack()
}
