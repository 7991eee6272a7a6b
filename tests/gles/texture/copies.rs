//! Copies from the read framebuffer.

use super::*;

/// Fills the surface with [`FOUR_COLORS`], and leaves a program that shows the bound 2D texture.
fn paint_quarters(gl: &TestContext) {
    bind_new_nearest(gl, GL_TEXTURE_2D);
    image(GL_TEXTURE_2D, 0, RGBA8, [2, 2, 1], &FOUR_COLORS);
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    bind_new_nearest(gl, GL_TEXTURE_2D);
}

#[test]
fn a_copy_keeps_the_components_that_the_format_has() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program(SAMPLE_TEXTURE);
    let cases = [
        (GL_RGBA, [10, 20, 30, 40]),
        (GL_RGB, [10, 20, 30, 255]),
        (GL_RG8, [10, 20, 0, 255]),
        (GL_R8, [10, 0, 0, 255]),
        (GL_LUMINANCE, [10, 10, 10, 255]),
        (GL_ALPHA, [0, 0, 0, 40]),
        (GL_LUMINANCE_ALPHA, [10, 10, 10, 40]),
        (GL_LUMINANCE4_ALPHA4_OES, [10, 10, 10, 40]),
        (GL_BGRA_EXT, [10, 20, 30, 40]),
    ];
    for (format, expected) in cases {
        gl.clear([10, 20, 30, 40]);
        bind_new_nearest(&gl, GL_TEXTURE_2D);
        glCopyTexImage2D(GL_TEXTURE_2D, 0, format, 0, 0, 4, 4, 0);
        assert_eq!(drawn(&gl), expected, "{format:#x}");
    }
}

#[test]
fn a_copy_keeps_the_order_of_rows_even_from_a_multisampled_surface() {
    for samples in [0, 4] {
        let gl = TestContext::with(Options { samples, ..Options::default() });
        paint_quarters(&gl);
        glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 7, 7, 2, 2, 0);
        gl.clear(YELLOW);
        gl.draw();
        gl.assert_pixels(quarters(FOUR_COLORS));
    }
}

#[test]
fn pixels_outside_the_read_buffer_change_no_texel() {
    let gl = TestContext::es3();
    paint_quarters(&gl);
    solid(GL_TEXTURE_2D, 0, 2, YELLOW);
    glCopyTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, -1, 15, 2, 2);
    glCopyTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, i32::MAX, i32::MIN, 2, 2);
    gl.draw();
    gl.assert_pixels(quarters([YELLOW, BLUE, YELLOW, YELLOW]));
}

#[test]
fn a_copy_can_fill_one_layer_or_slice() {
    let gl = TestContext::es3();
    for (target, sampler) in [(GL_TEXTURE_3D, "sampler3D"), (GL_TEXTURE_2D_ARRAY, "sampler2DArray")] {
        use_lookup(&gl, sampler, "texelFetch(image, ivec3(at), 0)");
        bind_new_nearest(&gl, target);
        image(target, 0, [GL_RGB8, GL_RGB, GL_UNSIGNED_BYTE], [1, 1, 3], &[RED; 3]);
        gl.clear(GREEN);
        glCopyTexSubImage3D(target, 0, 0, 0, 1, 0, 0, 1, 1);
        assert_eq!([0.0, 1.0, 2.0].map(|layer| drawn_at(&gl, [0.0, 0.0, layer, 0.0])), [RED, GREEN, RED]);
    }
}

#[test]
fn a_texture_can_be_copied_onto_itself() {
    let gl = TestContext::es3();
    let texture = bind_new_nearest(&gl, GL_TEXTURE_2D);
    image(GL_TEXTURE_2D, 0, RGBA8, [2, 2, 1], &FOUR_COLORS);
    bind_framebuffer_on(texture, 0);
    glCopyTexSubImage2D(GL_TEXTURE_2D, 0, 0, 1, 0, 0, 2, 1);
    assert_eq!([gl.pixel(0, 1), gl.pixel(1, 1)], [RED, GREEN]);
    glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 1, 0, 1, 1, 0);
    assert_eq!(gl.pixel(0, 0), GREEN);
}

#[test]
fn a_copy_can_neither_add_components_nor_change_their_type() {
    let _gl = TestContext::with(Options { color: [5, 6, 5, 0], depth_stencil: [0, 0], ..Options::default() });
    let refused =
        [GL_RGBA, GL_ALPHA, GL_RGB8, GL_R8UI, GL_SRGB8, GL_R16F, GL_RGB9_E5, GL_DEPTH_COMPONENT16, GL_DEPTH_COMPONENT];
    for format in refused {
        glCopyTexImage2D(GL_TEXTURE_2D, 0, format, 0, 0, 1, 1, 0);
        assert_eq!(glGetError(), GL_INVALID_OPERATION, "{format:#x}");
    }
    glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_RGB565, 0, 0, 1, 1, 0);
    assert_error(GL_NO_ERROR);
}

#[test]
fn floats_are_copied_to_an_unsized_format_only_from_another() {
    let _gl = TestContext::es3();
    for (format, error) in [(GL_RGBA16F, GL_INVALID_OPERATION), (GL_RGBA, GL_NO_ERROR)] {
        let source = bind_new(GL_TEXTURE_2D);
        image::<u8>(GL_TEXTURE_2D, 0, [format, GL_RGBA, GL_HALF_FLOAT_OES], [1; 3], &[]);
        bind_framebuffer_on(source, 0);
        bind_new(GL_TEXTURE_2D);
        glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 0, 0, 1, 1, 0);
        assert_error(error);
    }
}
