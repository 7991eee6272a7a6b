//! Attachments, completeness, draw and read buffers, and their queries.

use super::*;

fn attachment_parameter(attachment: u32, name: u32) -> u32 {
    let mut value = -1;
    unsafe { glGetFramebufferAttachmentParameteriv(GL_FRAMEBUFFER, attachment, name, &mut value) };
    value as u32
}

fn renderbuffer_parameter(name: u32) -> i32 {
    let mut value = -1;
    unsafe { glGetRenderbufferParameteriv(GL_RENDERBUFFER, name, &mut value) };
    value
}

#[test]
fn each_fault_of_a_framebuffer_has_its_status() {
    let _gl = TestContext::es3();
    bind_new_framebuffer();
    assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT);
    attach_new_renderbuffer(GL_COLOR_ATTACHMENT0, GL_DEPTH_COMPONENT16, 0);
    assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_ATTACHMENT);
    glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA4, 0, 4);
    assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_ATTACHMENT);
    glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA4, 4, 4);
    assert_eq!(status(), GL_FRAMEBUFFER_COMPLETE);
    attach_new_renderbuffer(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT16, 4);
    assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_MULTISAMPLE);
    attach_new_renderbuffer(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT16, 0);
    attach_new_renderbuffer(GL_STENCIL_ATTACHMENT, GL_STENCIL_INDEX8, 0);
    assert_eq!(status(), GL_FRAMEBUFFER_UNSUPPORTED);
    glClear(GL_COLOR_BUFFER_BIT);
    assert_error(GL_INVALID_FRAMEBUFFER_OPERATION);
}

#[test]
fn redefining_an_attached_texture_redirects_draws() {
    let gl = TestContext::es3();
    let (texture, framebuffer) = (gl.bind_new_texture_2d(1, 1, RED), bind_new_framebuffer());
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0);
    gl.draw_color(BLUE);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    let define = |format| unsafe {
        glTexImage2D(GL_TEXTURE_2D, 0, format as i32, SIZE, SIZE, 0, format, GL_UNSIGNED_BYTE, std::ptr::null());
    };
    define(GL_RGBA);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    gl.draw_color(GREEN);
    gl.assert_pixels(|_, _| GREEN);
    define(GL_LUMINANCE);
    assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_ATTACHMENT);
}

#[test]
fn deleting_a_renderbuffer_detaches_it_only_from_bound_framebuffers() {
    let gl = TestContext::es3();
    let unbound = bind_new_framebuffer();
    let renderbuffer = attach_new_renderbuffer(GL_COLOR_ATTACHMENT0, GL_RGBA8, 0);
    gl.clear(GREEN);
    bind_new_framebuffer();
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, renderbuffer);
    unsafe { glDeleteRenderbuffers(1, &renderbuffer) };
    assert_eq!(status(), GL_FRAMEBUFFER_INCOMPLETE_MISSING_ATTACHMENT);
    glBindFramebuffer(GL_FRAMEBUFFER, unbound);
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn deleting_the_bound_framebuffer_binds_the_surface() {
    let gl = TestContext::es3();
    let framebuffer = bind_new_color_framebuffer(GL_RGBA8, 0);
    gl.draw_color(RED);
    unsafe { glDeleteFramebuffers(1, &framebuffer) };
    assert_eq!([GL_DRAW_FRAMEBUFFER_BINDING, GL_READ_FRAMEBUFFER_BINDING].map(|name| gl.integer(name)), [0, 0]);
    gl.draw();
    gl.assert_pixels(|_, _| RED);
}

#[test]
fn new_storage_from_another_context_shows_after_a_bind() {
    let gl = TestContext::es3();
    let framebuffer = bind_new_framebuffer();
    let renderbuffer = attach_new_renderbuffer(GL_COLOR_ATTACHMENT0, GL_RGBA8, 0);
    gl.draw_color(WHITE);
    gl.on_sharing_thread(|_| {
        glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
        glRenderbufferStorage(GL_RENDERBUFFER, GL_R8, SIZE, SIZE);
    });
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    gl.draw();
    gl.assert_pixels(|_, _| RED);
}

#[test]
fn each_output_goes_to_its_draw_buffer() {
    let gl = TestContext::es3();
    bind_new_framebuffer();
    let points = [GL_COLOR_ATTACHMENT0, GL_COLOR_ATTACHMENT1, GL_COLOR_ATTACHMENT2];
    for (point, format) in points.into_iter().zip([GL_RGBA8, GL_RGB565, GL_RGBA4]) {
        attach_new_renderbuffer(point, format, 0);
    }
    draw_buffers(&points);
    gl.clear(WHITE);
    draw_buffers(&[points[0], GL_NONE, points[2]]);
    gl.draw_fullscreen(
        "#version 300 es\nlayout(location = 0) out lowp vec4 first; layout(location = 2) out lowp vec4 third;
         void main() { first = vec4(1, 0, 0, 1); third = vec4(0, 0, 1, 1); }",
    );
    for (point, color) in points.into_iter().zip([RED, WHITE, BLUE]) {
        glReadBuffer(point);
        gl.assert_pixels(|_, _| color);
    }
}

#[test]
fn a_refused_choice_of_buffers_changes_nothing() {
    let gl = TestContext::es3();
    draw_buffers(&[GL_COLOR_ATTACHMENT0]);
    assert_error(GL_INVALID_OPERATION);
    assert_eq!(gl.integer(GL_DRAW_BUFFER0), GL_BACK as i32);
    bind_new_framebuffer();
    for (buffers, error) in
        [([GL_NONE, GL_COLOR_ATTACHMENT0], GL_INVALID_OPERATION), ([GL_NONE, GL_DEPTH], GL_INVALID_ENUM)]
    {
        draw_buffers(&buffers);
        assert_error(error);
    }
    glReadBuffer(GL_BACK);
    assert_error(GL_INVALID_OPERATION);
    assert_eq!([GL_DRAW_BUFFER0, GL_READ_BUFFER].map(|name| gl.integer(name)), [GL_COLOR_ATTACHMENT0 as i32; 2]);
}

#[test]
fn each_layer_face_and_level_can_be_drawn_into() {
    let gl = TestContext::es3();
    bind_new_framebuffer();
    for target in [GL_TEXTURE_3D, GL_TEXTURE_2D_ARRAY, GL_TEXTURE_CUBE_MAP] {
        let texture = generate(glGenTextures);
        glBindTexture(target, texture);
        let attach = |layer: u8| match target {
            GL_TEXTURE_CUBE_MAP => {
                let face = GL_TEXTURE_CUBE_MAP_POSITIVE_X + u32::from(layer);
                glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, face, texture, 1);
            }
            _ => glFramebufferTextureLayer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, texture, 1, layer.into()),
        };
        match target {
            GL_TEXTURE_CUBE_MAP => glTexStorage2D(target, 2, GL_RGBA8, 2 * SIZE, 2 * SIZE),
            _ => glTexStorage3D(target, 2, GL_RGBA8, 2 * SIZE, 2 * SIZE, 6),
        }
        for layer in [0, 2] {
            attach(layer);
            gl.draw_color([layer + 1; 4]);
        }
        for (layer, color) in [(0, [1; 4]), (1, TRANSPARENT), (2, [3; 4])] {
            attach(layer);
            gl.assert_pixels(|_, _| color);
        }
    }
}

#[test]
fn stencil_that_is_not_attached_is_not_tested() {
    let gl = TestContext::es3();
    bind_new_color_framebuffer(GL_RGBA8, 0);
    attach_new_renderbuffer(GL_DEPTH_ATTACHMENT, GL_DEPTH24_STENCIL8, 0);
    glEnable(GL_STENCIL_TEST);
    glStencilFunc(GL_NEVER, 0, 0xFF);
    gl.draw_color(GREEN);
    gl.assert_pixels(|_, _| GREEN);
    assert_eq!([GL_DEPTH_BITS, GL_STENCIL_BITS].map(|name| gl.integer(name)), [24, 0]);
}

#[test]
fn attachment_queries_describe_what_is_attached() {
    let _gl = TestContext::es3();
    assert_eq!(attachment_parameter(GL_BACK, GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE), GL_FRAMEBUFFER_DEFAULT);
    assert_eq!(attachment_parameter(GL_STENCIL, GL_FRAMEBUFFER_ATTACHMENT_STENCIL_SIZE), 8);
    bind_new_framebuffer();
    let renderbuffer = attach_new_renderbuffer(GL_COLOR_ATTACHMENT1, GL_SRGB8_ALPHA8, 0);
    let answers = [
        (GL_FRAMEBUFFER_ATTACHMENT_OBJECT_NAME, renderbuffer),
        (GL_FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING, GL_SRGB),
        (GL_FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE, GL_UNSIGNED_NORMALIZED),
        (GL_FRAMEBUFFER_ATTACHMENT_ALPHA_SIZE, 8),
    ];
    for (name, value) in answers {
        assert_eq!(attachment_parameter(GL_COLOR_ATTACHMENT1, name), value);
    }
    attachment_parameter(GL_COLOR_ATTACHMENT1, GL_FRAMEBUFFER_ATTACHMENT_TEXTURE_LEVEL);
    assert_error(GL_INVALID_ENUM);
    attachment_parameter(GL_COLOR_ATTACHMENT0, GL_FRAMEBUFFER_ATTACHMENT_RED_SIZE);
    assert_error(GL_INVALID_OPERATION);
}

#[test]
fn refused_storage_leaves_the_renderbuffer_as_it_was() {
    let gl = TestContext::exactly_es30();
    bind_new_color_framebuffer(GL_RGB565, 0);
    gl.clear(GREEN);
    let requests = [
        (0, GL_RGBA, 1, GL_INVALID_ENUM),
        (0, GL_RGB9_E5, 1, GL_INVALID_ENUM),
        (0, GL_RGBA8, gl.integer(GL_MAX_RENDERBUFFER_SIZE) + 1, GL_INVALID_VALUE),
        (1, GL_RGBA8UI, 1, GL_INVALID_OPERATION),
        (1 << 20, GL_RGBA8, 1, GL_INVALID_OPERATION),
    ];
    for (samples, format, size, error) in requests {
        glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, format, size, size);
        assert_error(error);
    }
    assert_eq!([GL_RENDERBUFFER_WIDTH, GL_RENDERBUFFER_GREEN_SIZE].map(renderbuffer_parameter), [SIZE, 6]);
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn a_request_for_one_sample_gets_the_least_multisampling() {
    let gl = TestContext::es3();
    bind_new_color_framebuffer(GL_RGBA8, 1);
    let (mut count, mut counts) = (0, [0; 8]);
    unsafe { glGetInternalformativ(GL_RENDERBUFFER, GL_RGBA8, GL_NUM_SAMPLE_COUNTS, 1, &mut count) };
    unsafe { glGetInternalformativ(GL_RENDERBUFFER, GL_RGBA8, GL_SAMPLES, 8, counts.as_mut_ptr()) };
    assert!((4..=counts[0]).contains(&gl.integer(GL_MAX_SAMPLES)));
    let least = counts[count as usize - 1];
    assert_eq!([renderbuffer_parameter(GL_RENDERBUFFER_SAMPLES), gl.integer(GL_SAMPLES)], [least; 2]);
}

#[test]
fn invalidation_spares_other_attachments_and_other_pixels() {
    let gl = TestContext::es3();
    glClearStencil(5);
    glClear(GL_STENCIL_BUFFER_BIT);
    gl.draw_color(RED);
    unsafe { glDiscardFramebufferEXT(GL_FRAMEBUFFER, 1, &GL_DEPTH) };
    unsafe { glInvalidateSubFramebuffer(GL_FRAMEBUFFER, 1, &GL_COLOR, 1, 0, SIZE, SIZE) };
    assert_eq!(gl.pixel(0, 0), RED);
    glEnable(GL_STENCIL_TEST);
    glStencilFunc(GL_EQUAL, 5, 0xFF);
    gl.draw_color(GREEN);
    gl.assert_pixels(|_, _| GREEN);
    unsafe { glInvalidateFramebuffer(GL_FRAMEBUFFER, 1, &GL_COLOR_ATTACHMENT0) };
    assert_error(GL_INVALID_ENUM);
}
