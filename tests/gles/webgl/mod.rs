//! Contexts with `ANGLE_webgl_compatibility`. Expected errors are those of the WebGL 1 and 2 specifications.

mod draws;
mod extensions;
mod framebuffers;
mod memory;
mod objects;

use std::{ffi::CStr, ptr};

use crate::support::*;

fn webgl(version: i32) -> TestContext {
    let context = [EGL_CONTEXT_MAJOR_VERSION, version + 1, EGL_CONTEXT_WEBGL_COMPATIBILITY_ANGLE, 1];
    TestContext::with(Options { context: &context, ..Options::default() })
}

/// Whether the device has the extension.
fn request(name: &CStr) -> bool {
    unsafe { glRequestExtensionANGLE(name.as_ptr()) };
    glGetError() == GL_NO_ERROR
}

const VERTEX_SHADER: &str = "#version 100\nattribute vec4 position; void main() { gl_Position = position; }";
const PAINT_GREEN: &str = "#version 100\nvoid main() { gl_FragColor = vec4(0, 1, 0, 1); }";
const SAMPLE_MIDDLE: &str =
    "#version 100\nuniform sampler2D image; void main() { gl_FragColor = texture2D(image, vec2(0.5)); }";

/// Readies `TestContext::draw` with a buffer of exactly three vertices, which it returns.
fn use_triangle(gl: &TestContext, fragment: &str) -> u32 {
    gl.use_new_program(VERTEX_SHADER, fragment);
    let buffer = gl.bind_new_buffer(GL_ARRAY_BUFFER, &[-1.0_f32, -1.0, 3.0, -1.0, -1.0, 3.0]);
    unsafe { glVertexAttribPointer(0, 2, GL_FLOAT, 0, 0, ptr::null()) };
    glEnableVertexAttribArray(0);
    buffer
}

/// Defines a square level of the bound 2D texture, with no pixels.
fn define_level(level: i32, size: i32, [internal_format, format, kind]: [u32; 3]) {
    unsafe { glTexImage2D(GL_TEXTURE_2D, level, internal_format as i32, size, size, 0, format, kind, ptr::null()) };
}

const RGBA_BYTES: [u32; 3] = [GL_RGBA, GL_RGBA, GL_UNSIGNED_BYTE];

/// Binds a new framebuffer with a level of a 2D texture for its color.
fn draw_into(texture: u32, level: i32) {
    glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, level);
}

fn attach_new_renderbuffer(point: u32, format: u32, size: i32) -> u32 {
    let renderbuffer = generate(glGenRenderbuffers);
    glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    glRenderbufferStorage(GL_RENDERBUFFER, format, size, size);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, point, GL_RENDERBUFFER, renderbuffer);
    renderbuffer
}

/// Checks that a draw fails, twice, since only the first finds anything dirty.
#[track_caller]
fn assert_refused(gl: &TestContext) {
    for _ in 0..2 {
        gl.draw();
        assert_error(GL_INVALID_OPERATION);
    }
}

#[track_caller]
fn assert_drawn(gl: &TestContext) {
    gl.draw();
    assert_error(GL_NO_ERROR);
}
