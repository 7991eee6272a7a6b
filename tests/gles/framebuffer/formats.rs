//! Every renderable format, with the extensions' formats, holds what is drawn into it.

use super::*;

/// The value that `drawn` reads back as, from a format with this many channels.
fn with_absent_channels<T: Copy + From<u8>>(drawn: [T; 4], channels: usize) -> [T; 4] {
    std::array::from_fn(|index| if index < channels { drawn[index] } else { u8::from(index == 3).into() })
}

#[test]
fn normalized_formats_keep_the_channels_that_they_have() {
    let gl = TestContext::es3();
    let formats = [GL_R8, GL_RG8, GL_RGB8, GL_RGB565, GL_RGBA4, GL_RGB5_A1, GL_RGB10_A2, GL_SRGB8_ALPHA8, GL_BGRA_EXT];
    for (format, channels) in formats.into_iter().zip([1, 2, 3, 3, 4, 4, 4, 4, 4]) {
        bind_new_color_framebuffer(format, 0);
        gl.assert_pixels(|_, _| with_absent_channels([0; 4], channels).map(|value: u8| value * 255));
        gl.draw_color([0, 255, 255, 0]);
        gl.assert_pixels(|_, _| with_absent_channels([0, 1, 1, 0], channels).map(|value: u8| value * 255));
    }
}

#[test]
fn absent_alpha_blends_as_one() {
    let gl = TestContext::es3();
    glBlendFunc(GL_DST_ALPHA, GL_ONE_MINUS_DST_ALPHA);
    for format in [GL_RGB8, GL_RGB565] {
        bind_new_color_framebuffer(format, 0);
        gl.clear([255, 0, 0, 0]);
        glEnable(GL_BLEND);
        gl.draw_color([0, 255, 0, 0]);
        gl.assert_pixels(|_, _| GREEN);
    }
}

#[test]
fn integer_formats_keep_their_values() {
    let gl = TestContext::es3();
    let signed = [[GL_R8I, GL_RG8I, GL_RGBA8I], [GL_R16I, GL_RG16I, GL_RGBA16I], [GL_R32I, GL_RG32I, GL_RGBA32I]];
    let unsigned =
        [[GL_R8UI, GL_RG8UI, GL_RGBA8UI], [GL_R16UI, GL_RG16UI, GL_RGB10_A2UI], [GL_R32UI, GL_RG32UI, GL_RGBA32UI]];
    for (formats, vector, data_type, first) in
        [(signed, "ivec4", GL_INT, -128), (unsigned, "uvec4", GL_UNSIGNED_INT, 255)]
    {
        gl.use_fullscreen_program(&format!(
            "#version 300 es\nout highp {vector} n; void main() {{ n = {vector}({first}, 9, 8, 3); }}"
        ));
        for (format, channels) in formats.into_iter().flat_map(|row| row.into_iter().zip([1, 2, 4])) {
            bind_new_color_framebuffer(format, 0);
            gl.draw();
            assert_first_pixel(GL_RGBA_INTEGER, data_type, with_absent_channels([first, 9, 8, 3], channels));
        }
    }
}

/// `EXT_color_buffer_float`, `EXT_color_buffer_half_float` and `EXT_float_blend`.
#[test]
fn float_formats_blend_without_clamping() {
    let gl = TestContext::es3();
    assert!(
        ["color_buffer_float", "color_buffer_half_float", "float_blend"]
            .iter()
            .all(|name| gl.has_extension(&format!("GL_EXT_{name}")))
    );
    gl.use_fullscreen_program("void main() { color = vec4(96, 2, 0.25, -4); }");
    glEnable(GL_BLEND);
    glBlendFunc(GL_ONE, GL_ONE);
    glClearColor(32.0, 2.0, 2.0, -1.0);
    let formats = [GL_R16F, GL_RG16F, GL_RGB16F, GL_RGBA16F, GL_R32F, GL_RG32F, GL_R11F_G11F_B10F, GL_RGBA32F];
    for (format, channels) in formats.into_iter().zip([1, 2, 3, 4, 1, 2, 3, 4]) {
        bind_new_color_framebuffer(format, 0);
        glClear(GL_COLOR_BUFFER_BIT);
        gl.draw();
        assert_first_pixel(GL_RGBA, GL_FLOAT, with_absent_channels([128.0_f32, 4.0, 2.25, -5.0], channels));
    }
}

#[test]
fn sixteen_bit_normalized_formats_keep_every_bit() {
    let gl = TestContext::es3();
    assert!(gl.has_extension("GL_EXT_texture_norm16"));
    gl.use_fullscreen_program("void main() { color = vec4(1, 258, 40001, 65534) / 65535.0; }");
    for (format, expected) in [(GL_R16_EXT, [1, 0, 0, 65535]), (GL_RGBA16_EXT, [1_u16, 258, 40001, 65534])] {
        bind_new_color_framebuffer(format, 0);
        gl.draw();
        assert_first_pixel(GL_RGBA, GL_UNSIGNED_SHORT, expected);
    }
}

#[test]
fn every_depth_and_stencil_format_is_tested_against() {
    let gl = TestContext::es3();
    let depth =
        [GL_DEPTH_COMPONENT16, GL_DEPTH_COMPONENT24, GL_DEPTH_COMPONENT32F].map(|format| (GL_DEPTH_ATTACHMENT, format));
    let both = [GL_DEPTH24_STENCIL8, GL_DEPTH32F_STENCIL8].map(|format| (GL_DEPTH_STENCIL_ATTACHMENT, format));
    glEnable(GL_DEPTH_TEST);
    glEnable(GL_STENCIL_TEST);
    glStencilFunc(GL_EQUAL, 1, 0xFF);
    for (attachment, format) in depth.into_iter().chain(both).chain([(GL_STENCIL_ATTACHMENT, GL_STENCIL_INDEX8)]) {
        bind_new_color_framebuffer(GL_RGBA8, 0);
        attach_new_renderbuffer(attachment, format, 0);
        for (depth, stencil, color) in [(0.6, 1, GREEN), (0.4, 2, RED)] {
            glClearBufferfi(GL_DEPTH_STENCIL, 0, depth, stencil);
            gl.draw_color(color);
        }
        gl.assert_pixels(|_, _| GREEN);
    }
}
