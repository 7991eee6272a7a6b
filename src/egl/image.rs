//! Images (§3.9).

use super::{Attribute, EglResult, Handle, display::Session, error::fail, tokens::*};

/// `eglCreateImage` (§3.9).
pub fn create_image(display: Handle, _: Handle, _: i32, _: usize, _: &[Attribute]) -> EglResult<Handle> {
    Session::find(display).and(fail(BAD_PARAMETER, "the command is not built"))
}

/// `eglDestroyImage` (§3.9.1). The textures and renderbuffers that were made from it keep its pixels.
pub fn destroy_image(display: Handle, image: Handle) -> EglResult {
    Session::find(display)?.images.remove(image).map(drop)
}
