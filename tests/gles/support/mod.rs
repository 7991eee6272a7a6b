//! What the tests share: the C interface under its C names, a context to draw with, and the checks around every test.

#![allow(missing_docs, clippy::missing_safety_doc, reason = "public only so that the tests can see it")]

#[macro_use]
mod assertions;
mod context;
mod fault_layer;
mod heap;
mod watch;

pub use assertions::*;
pub use bindings::*;
pub use context::*;
pub use fault_layer::*;
pub use heap::*;
pub use watch::*;

#[allow(non_snake_case, non_upper_case_globals, clippy::all, reason = "generated whole, in the registry's spelling")]
mod bindings {
    macro_rules! address {
        ($name:literal) => {
            super::address($name)
        };
    }

    include!(concat!(env!("OUT_DIR"), "/bindings.rs"));
}

fn address(name: &str) -> *const std::ffi::c_void {
    start_watching();
    let address = tachylite::get_proc_address(name);
    std::assert!(!address.is_null(), "{name} has no address");
    address
}

pub type Color = [u8; 4];

pub const BLACK: Color = [0, 0, 0, 255];
pub const BLUE: Color = [0, 0, 255, 255];
pub const GREEN: Color = [0, 255, 0, 255];
pub const RED: Color = [255, 0, 0, 255];
pub const TRANSPARENT: Color = [0; 4];
pub const WHITE: Color = [255; 4];

/// A fragment shader for [`TestContext::draw_fullscreen`] that shows the 2D texture of unit 0.
pub const SAMPLE_TEXTURE: &str = "uniform sampler2D image; void main() { color = texture(image, uv); }";

pub fn is_near(actual: Color, expected: Color, tolerance: u8) -> bool {
    actual.iter().zip(expected).all(|(actual, expected)| actual.abs_diff(expected) <= tolerance)
}

#[track_caller]
pub fn assert_near(actual: Color, expected: Color, tolerance: u8) {
    assert!(is_near(actual, expected, tolerance), "{actual:?} is not within {tolerance} of {expected:?}");
}

/// Takes the GL error, and checks it.
#[track_caller]
pub fn assert_error(expected: u32) {
    let actual = glGetError();
    std::assert!(actual == expected, "the GL error is {actual:#06x}, not {expected:#06x}");
}

/// A new name from one of the `glGen*` commands.
pub fn generate(command: unsafe extern "system" fn(i32, *mut u32)) -> u32 {
    let mut name = 0;
    unsafe { command(1, &mut name) };
    name
}
