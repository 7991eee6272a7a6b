//! Tells whether EGL is being called by a Vulkan driver.
//!
//! NVIDIA's driver (535 and 550) lists the EGL devices while the Vulkan loader is loading it. Starting Vulkan from there
//! would wait for a lock that the same thread holds, ours or the loader's.

use std::cell::Cell;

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
    IS_CALLING_DRIVER.get() || is_loader_on_stack()
}

/// The program itself may be starting Vulkan, and then only the stack shows it.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn is_loader_on_stack() -> bool {
    use std::{ffi::CStr, mem, ptr};

    let mut frames = [ptr::null_mut(); 64];
    // SAFETY: there is room for as many frames as are asked for. `dladdr` gives a terminated name or null.
    unsafe {
        let count = libc::backtrace(frames.as_mut_ptr(), frames.len() as i32) as usize;
        frames[..count].iter().any(|&address| {
            let mut place: libc::Dl_info = mem::zeroed();
            let is_found = libc::dladdr(address, &mut place) != 0 && !place.dli_fname.is_null();
            let path = if is_found { CStr::from_ptr(place.dli_fname).to_bytes() } else { &[] };
            path.rsplit(|&byte| byte == b'/').next().is_some_and(|file| file.starts_with(b"libvulkan.so"))
        })
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn is_loader_on_stack() -> bool {
    false
}
