//! Creating contexts, and making them current on one thread and on several (§3.7).

use std::thread;

use super::*;

#[test]
fn es_2_and_3_are_the_versions_that_can_be_asked_for() {
    let display = surfaceless_display();
    for [major, minor] in [[1, 0], [2, 0], [2, 1], [3, 0], [3, 1], [3, 3], [4, 0]] {
        let context = new_context(display, 0, 0, &[EGL_CONTEXT_MAJOR_VERSION, major, EGL_CONTEXT_MINOR_VERSION, minor]);
        if matches!([major, minor], [2, 0] | [3, 0 | 1]) {
            assert_eq!(egl_value(eglQueryContext, display, context, EGL_CONTEXT_CLIENT_VERSION), 3);
            eglDestroyContext(display, context);
        } else {
            assert_fails(context, EGL_BAD_MATCH);
        }
    }
}

#[test]
fn a_context_with_no_config_draws_to_surfaces_of_any() {
    let colors = [[8; 4], [5, 6, 5, 0]].map(|color| TestContext::with(Options { color, ..Options::default() }));
    let display = surfaceless_display();
    let context = new_context(display, 0, 0, &[]);
    for gl in &colors {
        assert_eq!(eglMakeCurrent(display, gl.surface, gl.surface, context), 1);
        gl.draw_color(GREEN);
        gl.make_current();
        gl.assert_pixels(|_, _| GREEN);
    }
    assert_fails(eglMakeCurrent(display, colors[0].surface, colors[0].surface, colors[1].context), EGL_BAD_MATCH);
    eglDestroyContext(display, context);
}

#[test]
fn with_no_surface_only_framebuffer_objects_are_complete() {
    let gl = TestContext::es3();
    assert_eq!(eglMakeCurrent(gl.display, 0, 0, gl.context), 1);
    assert_eq!(glCheckFramebufferStatus(GL_FRAMEBUFFER), GL_FRAMEBUFFER_UNDEFINED);
    assert_eq!(egl_value(eglQueryContext, gl.display, gl.context, EGL_RENDER_BUFFER), EGL_NONE);
    glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, gl.bind_new_texture_2d(1, 1, RED), 0);
    gl.clear(BLUE);
    assert_eq!(gl.pixel(0, 0), BLUE);
}

#[test]
fn draws_and_reads_can_go_to_different_surfaces() {
    let (other, gl) = (TestContext::es3(), TestContext::es3());
    gl.clear(RED);
    assert_eq!(eglMakeCurrent(gl.display, other.surface, gl.surface, gl.context), 1);
    assert_eq!([EGL_DRAW, EGL_READ].map(|role| eglGetCurrentSurface(role)), [other.surface, gl.surface]);
    gl.clear(GREEN);
    assert_eq!(gl.pixel(0, 0), RED);
    other.make_current();
    assert_eq!(other.pixel(0, 0), GREEN);
}

#[test]
fn what_one_thread_holds_another_cannot_take() {
    let gl = TestContext::es3();
    let spare = new_context(gl.display, gl.config, 0, &[]);
    thread::scope(|scope| {
        scope.spawn(|| {
            assert_fails(eglMakeCurrent(gl.display, 0, 0, gl.context), EGL_BAD_ACCESS);
            assert_fails(eglMakeCurrent(gl.display, gl.surface, gl.surface, spare), EGL_BAD_ACCESS);
            assert_eq!(eglGetCurrentContext(), 0);
        });
    });
    assert_eq!(eglMakeCurrent(gl.display, 0, 0, spare), 1, "the failed call left the spare context free");
    eglDestroyContext(gl.display, spare);
}

#[test]
fn a_thread_that_ends_gives_its_context_back_with_what_it_drew() {
    let gl = TestContext::es3();
    eglReleaseThread();
    let draw = || (gl.make_current(), gl.clear(BLUE));
    thread::scope(|scope| scope.spawn(draw).join()).unwrap();
    gl.make_current();
    assert_eq!(gl.pixel(0, 0), BLUE);
}

#[test]
fn a_sharing_context_on_another_thread_fills_a_texture() {
    let gl = TestContext::es3();
    let texture = gl.on_sharing_thread(|other| other.bind_new_texture_2d(1, 1, GREEN));
    glBindTexture(GL_TEXTURE_2D, texture);
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    assert_eq!(gl.pixel(0, 0), GREEN);
}

#[test]
fn a_destroyed_context_and_surface_work_until_they_are_released() {
    let gl = TestContext::es3();
    assert_eq!([eglDestroyContext(gl.display, gl.context), eglDestroySurface(gl.display, gl.surface)], [1, 1]);
    gl.clear(RED);
    assert_eq!(gl.pixel(0, 0), RED);
    assert_fails(eglMakeCurrent(gl.display, gl.surface, gl.surface, gl.context), EGL_BAD_CONTEXT);
}

#[test]
fn robustness_reaches_gl_and_must_match_between_sharing_contexts() {
    let notify = [EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT, EGL_LOSE_CONTEXT_ON_RESET_EXT];
    let context = [notify, [EGL_CONTEXT_OPENGL_ROBUST_ACCESS_EXT, 1]].concat();
    let gl = TestContext::with(Options { context: &context, ..Options::default() });
    assert_eq!(gl.integer(GL_RESET_NOTIFICATION_STRATEGY_EXT) as u32, GL_LOSE_CONTEXT_ON_RESET_EXT);
    assert_eq!(gl.integer(GL_CONTEXT_ROBUST_ACCESS_EXT), 1);
    assert_fails(new_context(gl.display, gl.config, gl.context, &[]), EGL_BAD_MATCH);
}

#[test]
fn a_context_without_errors_reports_none_and_cannot_be_for_debugging() {
    let gl = TestContext::with(Options { context: &[EGL_CONTEXT_OPENGL_NO_ERROR_KHR, 1], ..Options::default() });
    glEnable(0x1234);
    assert_error(GL_NO_ERROR);
    let both = [EGL_CONTEXT_OPENGL_NO_ERROR_KHR, 1, EGL_CONTEXT_OPENGL_DEBUG, 1];
    assert_fails(new_context(gl.display, gl.config, 0, &both), EGL_BAD_MATCH);
    assert_fails(new_context(gl.display, gl.config, gl.context, &[]), EGL_BAD_MATCH);
}
