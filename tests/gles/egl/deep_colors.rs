//! Configs of 10 bits and of half floats, and the color spaces beyond sRGB.

use super::*;

fn first_red_size(pairs: &[i32]) -> i32 {
    let (display, mut config, mut count) = (surfaceless_display(), 0, 0);
    let attributes = list(&[&[EGL_SURFACE_TYPE, EGL_PBUFFER_BIT], pairs].concat());
    unsafe { eglChooseConfig(display, attributes.as_ptr(), &mut config, 1, &mut count) };
    if count == 0 { 0 } else { egl_value(eglGetConfigAttrib, display, config, EGL_RED_SIZE) }
}

#[test]
fn only_a_program_that_asks_for_deep_colors_gets_them_first() {
    std::assert_eq!([8, 10, 16].map(|bits| first_red_size(&[EGL_RED_SIZE, bits])), [8, 10, 0]);
    std::assert_eq!(first_red_size(&[EGL_COLOR_COMPONENT_TYPE_EXT, EGL_COLOR_COMPONENT_TYPE_FLOAT_EXT]), 16);
}

#[test]
fn a_pbuffer_keeps_ten_bits_or_values_outside_0_to_1() {
    const PAINT: &str = "void main() { color = vec4(513.0 / 1023.0, 2.5, -0.25, 1); }";
    let (mut packed, mut floats) = (0_u32, [0.0_f32; 4]);
    let gl = TestContext::with(Options { color: [10, 10, 10, 2], ..Options::default() });
    gl.draw_fullscreen(PAINT);
    unsafe { glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_INT_2_10_10_10_REV, (&raw mut packed).cast()) };
    assert_eq!(packed, 3 << 30 | 1023 << 10 | 513);

    let gl = TestContext::with(Options { color: [16; 4], samples: 4, ..Options::default() });
    gl.draw_fullscreen(PAINT);
    unsafe { glReadPixels(0, 0, 1, 1, GL_RGBA, GL_FLOAT, floats.as_mut_ptr().cast()) };
    assert_eq!(floats[1..], [2.5, -0.25, 1.0]);
}

#[test]
fn display_p3_is_encoded_unless_it_is_passed_through() {
    if !text(eglQueryString(surfaceless_display(), EGL_EXTENSIONS)).contains("EGL_EXT_gl_colorspace_display_p3") {
        return eprintln!("skipped: Vulkan has no wide color spaces");
    }
    for (space, red) in [(EGL_GL_COLORSPACE_DISPLAY_P3_EXT, 188), (EGL_GL_COLORSPACE_DISPLAY_P3_PASSTHROUGH_EXT, 128)] {
        let gl = TestContext::with(Options { surface: &[EGL_GL_COLORSPACE, space], ..Options::default() });
        std::assert_eq!(egl_value(eglQuerySurface, gl.display, gl.surface, EGL_GL_COLORSPACE), space);
        gl.draw_fullscreen("void main() { color = vec4(0.5, 0, 0, 1); }");
        assert_near(gl.pixel(0, 0), [red, 0, 0, 255], 1);
    }
}
