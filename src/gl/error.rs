//! GL's errors, each with a sentence that says why.

use crate::{registry::gl, vulkan};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GlError {
    pub code: u32,
    pub reason: &'static str,
}

pub type GlResult<T = ()> = Result<T, GlError>;

impl GlError {
    pub const OUT_OF_MEMORY: Self = Self { code: gl::OUT_OF_MEMORY, reason: "there is not enough memory" };
    pub const CONTEXT_LOST: Self = Self { code: gl::CONTEXT_LOST_KHR, reason: "the context is lost" };
    /// Out of memory is the one error after which GL lets state be undefined.
    pub const PANIC: Self =
        Self { code: gl::OUT_OF_MEMORY, reason: "Tachylite met an internal error; please report it" };
}

pub const fn invalid_enum(reason: &'static str) -> GlError {
    GlError { code: gl::INVALID_ENUM, reason }
}

pub const fn invalid_value(reason: &'static str) -> GlError {
    GlError { code: gl::INVALID_VALUE, reason }
}

pub const fn invalid_operation(reason: &'static str) -> GlError {
    GlError { code: gl::INVALID_OPERATION, reason }
}

pub const fn invalid_framebuffer_operation(reason: &'static str) -> GlError {
    GlError { code: gl::INVALID_FRAMEBUFFER_OPERATION, reason }
}

#[inline(always)]
pub fn ensure(condition: bool, error: GlError) -> GlResult {
    if condition { Ok(()) } else { Err(error) }
}

impl From<vulkan::Error> for GlError {
    #[cold]
    fn from(error: vulkan::Error) -> Self {
        match error {
            vulkan::Error::OutOfMemory => Self::OUT_OF_MEMORY,
            vulkan::Error::DeviceLost => Self::CONTEXT_LOST,
        }
    }
}

impl From<std::collections::TryReserveError> for GlError {
    fn from(_: std::collections::TryReserveError) -> Self {
        Self::OUT_OF_MEMORY
    }
}
