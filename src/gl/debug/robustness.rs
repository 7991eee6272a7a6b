//! Reset notification, of `KHR_robustness` and `EXT_robustness`.

use crate::{
    gl::{Context, GlError, GlResult},
    registry::gl,
};

impl Context {
    /// `glGetGraphicsResetStatus`. It tells of a reset once: a second `GL_NO_ERROR` says that a new context can be made.
    pub fn get_graphics_reset_status(&mut self) -> GlResult<u32> {
        if !self.is_lost() && self.recorder.queue().is_lost() {
            self.fail("glGetGraphicsResetStatus", GlError::CONTEXT_LOST);
        }
        let is_news = self.is_lost() && !std::mem::replace(&mut self.debug.has_reported_reset, true);
        // Vulkan does not say whose work lost the device.
        Ok(if is_news && self.options.lose_context_on_reset { gl::UNKNOWN_CONTEXT_RESET_KHR } else { gl::NO_ERROR })
    }
}
