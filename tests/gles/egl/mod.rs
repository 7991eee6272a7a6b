//! EGL: displays, configs, contexts, surfaces and syncs. Sections (§) are those of EGL 1.5.

mod configs;
mod contexts;
mod deep_colors;
mod displays;
mod misuse;
mod names;
#[cfg(unix)]
pub mod native;
mod pbuffers;
#[cfg(unix)]
mod process;
mod rust_interface;
mod syncs;
mod toolkits;
#[cfg(unix)]
mod wayland;
#[cfg(windows)]
mod win32;
mod windows;
#[cfg(unix)]
pub mod x11;

use std::{
    thread,
    time::{Duration, Instant},
};

#[cfg(windows)]
pub use self::win32::Desktop;
#[cfg(unix)]
pub use self::x11::Desktop;
use crate::support::*;

impl Desktop {
    /// Rows count from the top.
    #[track_caller]
    fn assert_shows(&self, [x, y]: [i32; 2], color: Color) {
        assert_becomes(|| self.shown(x, y), color, 0);
    }
}

/// Checks a pixel on the screen. A frame gets there in its own time: Mesa 26 presents from a thread of its own.
#[track_caller]
fn assert_becomes(look: impl Fn() -> Color, expected: Color, tolerance: u8) {
    let deadline = Instant::now() + Duration::from_secs(20);
    let mut color = look();
    while has_pixels() && !is_near(color, expected, tolerance) && Instant::now() < deadline {
        thread::sleep(Duration::from_millis(5));
        color = look();
    }
    assert_near(color, expected, tolerance);
}

/// Checks that a command failed, with `code`.
#[track_caller]
fn assert_fails<T: Default + PartialEq>(result: T, code: i32) {
    let error = eglGetError();
    assert!(error == code, "the EGL error is {error:#x}, not {code:#x}");
    assert!(result == T::default(), "the command did not return its failure value");
}

/// `pairs`, with their end marked.
fn list(pairs: &[i32]) -> Vec<i32> {
    [pairs, &[EGL_NONE]].concat()
}

fn new_context(display: usize, config: usize, share: usize, pairs: &[i32]) -> usize {
    let attributes = list(&[&[EGL_CONTEXT_MAJOR_VERSION, 3], pairs].concat());
    unsafe { eglCreateContext(display, config, share, attributes.as_ptr()) }
}

fn new_pbuffer(display: usize, config: usize, pairs: &[i32]) -> usize {
    unsafe { eglCreatePbufferSurface(display, config, list(pairs).as_ptr()) }
}

pub fn text(pointer: *const std::ffi::c_void) -> String {
    assert!(!pointer.is_null(), "EGL error {:#x}", eglGetError());
    unsafe { std::ffi::CStr::from_ptr(pointer.cast()) }.to_string_lossy().into_owned()
}
