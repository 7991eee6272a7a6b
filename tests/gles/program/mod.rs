//! Shaders, programs and uniforms.

mod binaries;
mod dead_code;
mod desktop;
mod fetch;
mod interface;
mod limits;
mod objects;
mod pipelines;
mod sharing;
mod uniforms;

use std::ffi::CString;

use crate::support::*;

const COVER: &str = "void main() { gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 0, 1); }";
const PAINT: &str = "uniform vec4 paint; out vec4 color; void main() { color = paint; }";
const ALL_GREEN: &str = "out vec4 color; void main() { color = vec4(0, 1, 0, 1); }";

/// A triangle that covers the viewport.
const CORNERS: [[f32; 2]; 3] = [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]];

fn es_31_context() -> TestContext {
    TestContext::with(Options { context: &[EGL_CONTEXT_MINOR_VERSION, 1], ..Options::default() })
}

/// The same source in GLSL ES 3.10.
fn es_31(source: &str) -> String {
    format!("#version 310 es\nprecision highp float; precision highp int;\n{source}")
}

fn parameter(get: unsafe extern "system" fn(u32, u32, *mut i32), object: u32, name: u32) -> i32 {
    let mut value = i32::MIN;
    unsafe { get(object, name, &mut value) };
    value
}

fn location(get: unsafe extern "system" fn(u32, *const std::ffi::c_char) -> i32, program: u32, name: &str) -> i32 {
    unsafe { get(program, CString::new(name).unwrap().as_ptr()) }
}

fn program_log(program: u32) -> String {
    let (mut log, mut length) = ([0_u8; 1024], 0);
    unsafe { glGetProgramInfoLog(program, 1024, &mut length, log.as_mut_ptr().cast()) };
    String::from_utf8_lossy(&log[..length as usize]).into_owned()
}

fn attached_shaders(program: u32) -> [u32; 2] {
    let mut shaders = [0; 2];
    unsafe { glGetAttachedShaders(program, 2, std::ptr::null_mut(), shaders.as_mut_ptr()) };
    shaders
}

/// Puts another fragment shader in a program that [`TestContext::try_program`] made, and links it again.
fn relink(gl: &TestContext, program: u32, fragment: &str) {
    glDetachShader(program, attached_shaders(program)[1]);
    glAttachShader(program, gl.try_shader(GL_FRAGMENT_SHADER, fragment).unwrap());
    glLinkProgram(program);
}

fn feed_corners(gl: &TestContext, location: i32) {
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &CORNERS);
    unsafe { glVertexAttribPointer(location as u32, 2, GL_FLOAT, 0, 0, std::ptr::null()) };
    glEnableVertexAttribArray(location as u32);
}

#[track_caller]
fn assert_draws(gl: &TestContext, expected: Color) {
    gl.clear(TRANSPARENT);
    gl.draw();
    gl.assert_pixels(|_, _| expected);
}
