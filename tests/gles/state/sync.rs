//! Fence syncs.

use super::*;

fn fence() -> usize {
    glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0)
}

fn status(sync: usize) -> u32 {
    let mut status = 0;
    unsafe { glGetSynciv(sync, GL_SYNC_STATUS, 1, std::ptr::null_mut(), &mut status) };
    status as u32
}

#[test]
fn a_fence_is_signalled_once_the_work_before_it_is_done() {
    let gl = TestContext::es3();
    gl.draw_color(GREEN);
    let sync = fence();
    assert!([GL_ALREADY_SIGNALED, GL_CONDITION_SATISFIED].contains(&glClientWaitSync(sync, 0, u64::MAX)));
    assert_eq!((status(sync), glClientWaitSync(sync, 0, 0)), (GL_SIGNALED, GL_ALREADY_SIGNALED));
}

#[test]
fn a_fence_hands_a_rendered_texture_to_another_thread() {
    let gl = TestContext::es3();
    let texture = gl.bind_new_texture_2d(1, 1, RED);
    glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
    gl.draw_color(GREEN);
    let sync = fence();
    gl.on_sharing_thread(|other| {
        glWaitSync(sync, 0, GL_TIMEOUT_IGNORED);
        glDeleteSync(sync);
        glBindTexture(GL_TEXTURE_2D, texture);
        other.draw_fullscreen(SAMPLE_TEXTURE);
        other.assert_pixels(|_, _| GREEN);
    });
    assert_eq!(glIsSync(sync), 0);
}

#[test]
fn a_handle_that_is_no_sync_is_an_error_and_is_never_followed() {
    let _gl = TestContext::es3();
    let sync = fence();
    for handle in [sync + 1, sync | 1 << (usize::BITS - 1), usize::MAX] {
        assert_eq!(glClientWaitSync(handle, 0, 0), GL_WAIT_FAILED);
        assert_error(GL_INVALID_VALUE);
        glDeleteSync(handle);
        assert_error(GL_INVALID_VALUE);
    }
    glDeleteSync(0);
    assert_eq!(glIsSync(sync), 1);
}
