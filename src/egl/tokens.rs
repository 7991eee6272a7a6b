//! EGL's constants: the registry's, and those that are newer than our copy of it.

pub use crate::registry::egl::*;

pub const PLATFORM_XCB_EXT: i32 = 0x31DC;
pub const PLATFORM_XCB_SCREEN_EXT: i32 = 0x31DE;
pub const PRESENT_OPAQUE_EXT: i32 = 0x31DF;
pub const RENDERER_EXT: i32 = 0x335F;
