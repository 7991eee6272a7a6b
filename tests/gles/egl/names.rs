//! The names by which a program finds commands (§3.11).

use std::{ffi::c_void, mem, ptr::null};

use tachylite::get_proc_address;

use super::*;

#[test]
fn an_extension_command_also_answers_to_its_name_without_the_suffix() {
    type BufferStorage = unsafe extern "system" fn(u32, isize, *const c_void, u32);
    let _gl = TestContext::es3();
    for name in ["glBufferStorage", "glMapBuffer", "glQueryCounter", "glGetQueryObjectui64v", "glMultiDrawArrays"] {
        assert!(!get_proc_address(name).is_null(), "{name}");
    }
    glBindBuffer(GL_ARRAY_BUFFER, generate(glGenBuffers));
    let mut size = 0;
    unsafe {
        mem::transmute::<*const c_void, BufferStorage>(get_proc_address("glBufferStorage"))(
            GL_ARRAY_BUFFER,
            256,
            null(),
            0,
        );
        glGetBufferParameteriv(GL_ARRAY_BUFFER, GL_BUFFER_SIZE, &mut size);
    }
    assert_eq!(size, 256);
}

#[test]
fn a_name_that_no_version_of_gl_has_is_not_made_up() {
    for name in ["glDiscardFramebuffer", "glEGLImageTargetTexture2D", "glPushGroupMarker"] {
        assert!(get_proc_address(name).is_null(), "{name}");
    }
}

#[test]
fn a_command_that_is_newer_than_our_copy_of_the_registry_works() {
    let gl = TestContext::es3();
    let mut size = 0;
    unsafe { glGetInteger64vEXT(GL_MAX_TEXTURE_SIZE, &mut size) };
    assert_eq!(size, gl.integer(GL_MAX_TEXTURE_SIZE).into());
}
