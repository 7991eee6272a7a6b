//! When a framebuffer is complete, and what may be written to it.

use super::*;

fn status() -> u32 {
    glCheckFramebufferStatus(GL_FRAMEBUFFER)
}

#[test]
fn webgl_1_has_three_points_for_depth_and_stencil() {
    let gl = webgl(1);
    draw_into(gl.bind_new_texture_2d(4, 4, RED), 0);
    let depth = attach_new_renderbuffer(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT16, 4);
    let both = attach_new_renderbuffer(GL_DEPTH_STENCIL_ATTACHMENT, GL_DEPTH_STENCIL, 4);
    assert_eq!(status(), GL_FRAMEBUFFER_UNSUPPORTED);
    glClear(GL_COLOR_BUFFER_BIT);
    assert_error(GL_INVALID_FRAMEBUFFER_OPERATION);
    for (point, expected) in [(GL_DEPTH_ATTACHMENT, depth), (GL_DEPTH_STENCIL_ATTACHMENT, both)] {
        let (question, mut name) = (GL_FRAMEBUFFER_ATTACHMENT_OBJECT_NAME, 0);
        unsafe { glGetFramebufferAttachmentParameteriv(GL_FRAMEBUFFER, point, question, &mut name) };
        assert_eq!(name as u32, expected);
    }

    unsafe { glDeleteRenderbuffers(1, &both) };
    assert_eq!((status(), gl.integer(GL_DEPTH_BITS), gl.integer(GL_STENCIL_BITS)), (GL_FRAMEBUFFER_COMPLETE, 16, 0));
    attach_new_renderbuffer(GL_DEPTH_ATTACHMENT, GL_DEPTH_STENCIL, 4);
    assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_ATTACHMENT);
}

#[test]
fn attachments_have_one_size_and_are_not_repeated() {
    let gl = webgl(2);
    let texture = gl.bind_new_texture_2d(4, 4, RED);
    draw_into(texture, 0);
    attach_new_renderbuffer(GL_COLOR_ATTACHMENT1, GL_RGBA8, 8);
    assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_DIMENSIONS);
    assert_eq!(gl.pixel(0, 0), [0xAA; 4]);
    assert_error(GL_INVALID_FRAMEBUFFER_OPERATION);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT1, GL_TEXTURE_2D, texture, 0);
    assert_eq!(status(), GL_FRAMEBUFFER_UNSUPPORTED);
}

#[test]
fn each_draw_buffer_gets_its_own_kind_of_number() {
    let gl = webgl(2);
    use_triangle(&gl, PAINT_GREEN);
    glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
    attach_new_renderbuffer(GL_COLOR_ATTACHMENT0, GL_RGBA8UI, 4);
    assert_refused(&gl);
    glClear(GL_COLOR_BUFFER_BIT);
    assert_error(GL_INVALID_OPERATION);
    unsafe { glClearBufferiv(GL_COLOR, 0, [0; 4].as_ptr()) };
    assert_error(GL_INVALID_OPERATION);
    unsafe { glClearBufferuiv(GL_COLOR, 0, [0; 4].as_ptr()) };
    glColorMask(0, 0, 0, 0);
    assert_drawn(&gl);
}

#[test]
fn a_draw_buffer_needs_an_output() {
    let gl = webgl(2);
    gl.use_fullscreen_program("void main() { color = vec4(1); }");
    draw_into(gl.bind_new_texture_2d(4, 4, RED), 0);
    attach_new_renderbuffer(GL_COLOR_ATTACHMENT1, GL_RGBA8, 4);
    assert_drawn(&gl);
    unsafe { glDrawBuffers(2, [GL_COLOR_ATTACHMENT0, GL_COLOR_ATTACHMENT1].as_ptr()) };
    assert_refused(&gl);
}

#[test]
fn a_blit_needs_each_buffer_that_it_writes() {
    let gl = webgl(2);
    draw_into(gl.bind_new_texture_2d(4, 4, RED), 0);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0);
    glBlitFramebuffer(0, 0, 4, 4, 0, 0, 4, 4, GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT, GL_NEAREST);
    assert_error(GL_INVALID_OPERATION);
}

#[test]
fn the_rectangles_of_a_blit_have_sizes_that_fit_an_integer() {
    let gl = webgl(2);
    draw_into(gl.bind_new_texture_2d(4, 4, RED), 0);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0);
    for (start, error) in [(0, GL_NO_ERROR), (-1, GL_INVALID_VALUE)] {
        glBlitFramebuffer(start, 0, i32::MAX, 4, 0, 0, 4, 4, GL_COLOR_BUFFER_BIT, GL_NEAREST);
        assert_error(error);
        glBlitFramebuffer(0, 0, 4, 4, 0, i32::MAX, 4, start, GL_COLOR_BUFFER_BIT, GL_NEAREST);
        assert_error(error);
    }
}

#[test]
fn a_face_is_drawn_into_only_while_its_cube_is_complete() {
    let gl = webgl(1);
    use_triangle(&gl, PAINT_GREEN);
    let cube = generate(glGenTextures);
    glBindTexture(GL_TEXTURE_CUBE_MAP, cube);
    let define = |face: u32, size| unsafe {
        let face = GL_TEXTURE_CUBE_MAP_POSITIVE_X + face;
        glTexImage2D(face, 0, GL_RGBA as i32, size, size, 0, GL_RGBA, GL_UNSIGNED_BYTE, ptr::null());
    };
    glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_CUBE_MAP_POSITIVE_X, cube, 0);
    for face in 0..6 {
        assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_ATTACHMENT);
        define(face, 4);
    }
    assert_drawn(&gl);
    define(5, 2);
    gl.draw();
    assert_error(GL_INVALID_FRAMEBUFFER_OPERATION);
}

#[test]
fn the_blend_color_is_clamped_for_all_but_floats() {
    let gl = webgl(1);
    let stored = || {
        let mut color = [0.0; 4];
        glBlendColor(4.0, 1.0, 1.0, 1.0);
        unsafe { glGetFloatv(GL_BLEND_COLOR, color.as_mut_ptr()) };
        color[0]
    };
    assert_eq!(stored(), 1.0);
    assert!(request(c"GL_EXT_color_buffer_half_float"));
    assert_eq!(stored(), 4.0);

    use_triangle(&gl, "#version 100\nvoid main() { gl_FragColor = vec4(0.2, 0, 0, 1); }");
    glEnable(GL_BLEND);
    glBlendFunc(GL_CONSTANT_COLOR, GL_ZERO);
    glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
    attach_new_renderbuffer(GL_COLOR_ATTACHMENT0, GL_RGBA16F, 1);
    assert_drawn(&gl);
    let mut color = [0.0_f32; 4];
    unsafe { glReadPixels(0, 0, 1, 1, GL_RGBA, GL_FLOAT, color.as_mut_ptr().cast()) };
    assert!((color[0] - 0.8).abs() < 0.01 || !has_pixels(), "{color:?}");
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    assert_drawn(&gl);
    gl.assert_pixels(|_, _| [51, 0, 0, 255]);
}

#[test]
fn a_base_level_above_the_last_is_not_drawn_into() {
    let gl = webgl(2);
    draw_into(gl.bind_new_texture_2d(4, 4, RED), 1);
    define_level(1, 2, RGBA_BYTES);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_BASE_LEVEL, 1);
    assert_eq!(status(), GL_FRAMEBUFFER_COMPLETE);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAX_LEVEL, 0);
    assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_ATTACHMENT);
}

#[test]
fn views_start_together_and_are_not_blitted_to_nor_cleared_under_a_timer() {
    let _gl = webgl(2);
    if !request(c"GL_OVR_multiview2") {
        return;
    }
    let layers = generate(glGenTextures);
    glBindTexture(GL_TEXTURE_2D_ARRAY, layers);
    glTexStorage3D(GL_TEXTURE_2D_ARRAY, 1, GL_RGBA8, 4, 4, 2);
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, generate(glGenFramebuffers));
    let has_timer = request(c"GL_EXT_disjoint_timer_query");
    if has_timer {
        glBeginQuery(GL_TIME_ELAPSED_EXT, generate(glGenQueries));
    }
    for views in [1, 2] {
        glFramebufferTextureMultiviewOVR(GL_DRAW_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, layers, 0, 0, views);
        glBlitFramebuffer(0, 0, 4, 4, 0, 0, 4, 4, GL_COLOR_BUFFER_BIT, GL_NEAREST);
        assert_error(GL_INVALID_FRAMEBUFFER_OPERATION);
        glClear(GL_COLOR_BUFFER_BIT);
        assert_error(if has_timer && views > 1 { GL_INVALID_OPERATION } else { GL_NO_ERROR });
    }
    for (point, first) in [(GL_COLOR_ATTACHMENT0, 0), (GL_COLOR_ATTACHMENT1, 1)] {
        glFramebufferTextureMultiviewOVR(GL_DRAW_FRAMEBUFFER, point, layers, 0, first, 1);
    }
    assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_VIEW_TARGETS_OVR);
}

#[test]
fn luminance_is_no_format_to_read() {
    let _gl = webgl(2);
    unsafe { glReadPixels(0, 0, 1, 1, GL_LUMINANCE, GL_UNSIGNED_BYTE, [0_u8; 4].as_mut_ptr().cast()) };
    assert_error(GL_INVALID_ENUM);
}
