//! Sync objects (§3.8.1).

use std::{ptr::null, thread};

use super::*;

fn attribute(display: usize, sync: usize, name: i32) -> i32 {
    let mut value = 0;
    assert_eq!(unsafe { eglGetSyncAttrib(display, sync, name, &mut value) }, 1);
    value as i32
}

#[test]
fn a_fence_orders_one_threads_upload_before_anothers_draw() {
    let gl = TestContext::es3();
    let texture = gl.bind_new_texture_2d(1, 1, GREEN);
    let fence = unsafe { eglCreateSync(gl.display, EGL_SYNC_FENCE, null()) };
    gl.on_sharing_thread(|other| {
        assert_eq!(eglWaitSync(other.display, fence, 0), 1);
        glBindTexture(GL_TEXTURE_2D, texture);
        other.draw_fullscreen(SAMPLE_TEXTURE);
        assert_eq!(other.pixel(0, 0), GREEN);
    });
    assert_eq!(eglClientWaitSync(gl.display, fence, 0, EGL_FOREVER), EGL_CONDITION_SATISFIED);
    assert_eq!(attribute(gl.display, fence, EGL_SYNC_STATUS), EGL_SIGNALED);
    assert_eq!(eglDestroySync(gl.display, fence), 1);
    assert_fails(eglClientWaitSync(gl.display, fence, 0, 0), EGL_BAD_PARAMETER);
}

#[test]
fn a_fence_needs_a_current_context() {
    assert_fails(unsafe { eglCreateSync(surfaceless_display(), EGL_SYNC_FENCE, null()) }, EGL_BAD_MATCH);
}

#[test]
fn a_reusable_sync_wakes_a_waiter_and_can_be_reset() {
    let display = surfaceless_display();
    let sync = unsafe { eglCreateSyncKHR(display, EGL_SYNC_REUSABLE_KHR, null()) };
    assert_eq!(eglClientWaitSyncKHR(display, sync, 0, 1000), EGL_TIMEOUT_EXPIRED);
    let waiter = thread::spawn(move || eglClientWaitSyncKHR(display, sync, 0, EGL_FOREVER));
    eglSignalSyncKHR(display, sync, EGL_SIGNALED);
    assert_eq!(waiter.join().unwrap(), EGL_CONDITION_SATISFIED);
    eglSignalSyncKHR(display, sync, EGL_UNSIGNALED);
    assert_eq!(attribute(display, sync, EGL_SYNC_STATUS), EGL_UNSIGNALED);
    eglDestroySyncKHR(display, sync);
}
