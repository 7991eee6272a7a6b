//! What toolkits ask that the specification does not quite allow, and that does no harm.

#[cfg(unix)]
use std::ptr::null;
use std::ptr::null_mut;

use super::*;

fn count_configs(pairs: &[i32]) -> i32 {
    let mut count = -1;
    assert_eq!(unsafe { eglChooseConfig(surfaceless_display(), list(pairs).as_ptr(), null_mut(), 0, &mut count) }, 1);
    count
}

#[test]
fn a_surface_for_desktop_gl_alone_gets_configs_that_say_they_are_for_es() {
    let for_api = |bits| count_configs(&[EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE, bits]);
    assert_eq!(for_api(EGL_OPENGL_BIT), for_api(EGL_OPENGL_ES2_BIT));
    assert_eq!(for_api(EGL_OPENGL_BIT | EGL_OPENGL_ES2_BIT), 0);
    assert_eq!(count_configs(&[EGL_SURFACE_TYPE, EGL_DONT_CARE, EGL_RENDERABLE_TYPE, EGL_OPENGL_BIT]), 0);
    let gl = TestContext::es3();
    assert_eq!(egl_value(eglGetConfigAttrib, gl.display, gl.config, EGL_RENDERABLE_TYPE) & EGL_OPENGL_BIT, 0);
}

#[test]
fn a_context_may_be_asked_not_to_be_forward_compatible() {
    let gl = TestContext::with(Options { context: &[EGL_CONTEXT_OPENGL_FORWARD_COMPATIBLE, 0], ..Options::default() });
    let forward_compatible = new_context(gl.display, gl.config, 0, &[EGL_CONTEXT_OPENGL_FORWARD_COMPATIBLE, 1]);
    assert_fails(forward_compatible, EGL_BAD_ATTRIBUTE);
}

/// The validation layer warns of this, although Vulkan defines it.
#[test]
fn a_fragment_output_may_have_no_attachment() {
    let gl = TestContext::es3();
    gl.draw_fullscreen(
        "#version 300 es
        layout(location = 0) out lowp vec4 shown; layout(location = 1) out lowp vec4 dropped;
        void main() { shown = vec4(0, 1, 0, 1); dropped = vec4(1, 0, 0, 1); }",
    );
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
#[cfg(all(unix, target_endian = "little"))]
fn an_xlib_window_may_be_given_as_32_bits() {
    let desktop = Desktop::new();
    let (mut id_then_junk, config) = ([desktop.window as u32, !0], Options::default().config(desktop.display));
    let surface =
        unsafe { eglCreatePlatformWindowSurface(desktop.display, config, id_then_junk.as_mut_ptr().cast(), null()) };
    let gl = TestContext::on_surface(desktop.display, surface, Options::default());
    gl.clear(GREEN);
    assert_eq!(eglSwapBuffers(gl.display, gl.surface), 1);
    desktop.assert_shows([0, 0], GREEN);
}

#[test]
#[cfg(unix)]
fn a_config_has_a_visual_of_depth_32_whose_windows_show_their_frames() {
    let mut desktop = Desktop::new();
    let (mut configs, mut count) = ([0; 256], 0);
    unsafe { eglGetConfigs(desktop.display, configs.as_mut_ptr(), 256, &mut count) };
    let visual = |config| egl_value(eglGetConfigAttrib, desktop.display, config, EGL_NATIVE_VISUAL_ID);
    let config = *configs[..count as usize].iter().find(|&&config| visual(config) != visual(configs[0])).unwrap();
    desktop.use_deep_window(visual(config));

    let surface = unsafe { eglCreateWindowSurface(desktop.display, config, desktop.window, null()) };
    let gl = TestContext::on_surface(desktop.display, surface, Options { depth_stencil: [0, 0], ..Options::default() });
    for (size, color) in [(16, GREEN), (40, BLUE)] {
        desktop.resize([size; 2]);
        gl.clear(color);
        assert_eq!(eglSwapBuffers(gl.display, gl.surface), 1);
        assert_becomes(|| desktop.shown_on_screen(size - 1, size - 1), color, 0);
    }
}
