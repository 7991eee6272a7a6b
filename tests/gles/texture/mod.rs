//! Textures and samplers.

mod compressed;
mod copies;
mod egl_images;
mod errors;
mod fallbacks;
mod formats;
mod image_copies;
mod image_units;
mod kinds;
mod levels;
mod lifetimes;
mod mipmaps;
mod sampling;
mod uploads;
mod views;

use std::ptr;

use bytemuck::Pod;

use crate::support::*;

const CUBE_FACES: std::ops::RangeInclusive<u32> = GL_TEXTURE_CUBE_MAP_POSITIVE_X..=GL_TEXTURE_CUBE_MAP_NEGATIVE_Z;
const SIZE: i32 = TestContext::SIZE;
const YELLOW: Color = [255, 255, 0, 255];

/// An internal format, a format and a type.
type Formats = [u32; 3];

const RGBA8: Formats = [GL_RGBA8, GL_RGBA, GL_UNSIGNED_BYTE];

/// A new texture with the default filters, which need a mipmap.
fn bind_new(target: u32) -> u32 {
    let texture = generate(glGenTextures);
    glBindTexture(target, texture);
    texture
}

fn bind_new_nearest(gl: &TestContext, target: u32) -> u32 {
    let texture = bind_new(target);
    gl.set_filter(target, GL_NEAREST);
    texture
}

fn set(target: u32, name: u32, value: u32) {
    glTexParameteri(target, name, value as i32);
}

fn parameter(target: u32, name: u32) -> u32 {
    let mut value = -1;
    unsafe { glGetTexParameteriv(target, name, &mut value) };
    value as u32
}

fn pointer<T>(data: &[T]) -> *const std::ffi::c_void {
    if data.is_empty() { ptr::null() } else { data.as_ptr().cast() }
}

/// `glTexImage2D` or `glTexImage3D`, as the target needs. No data stands for a null pointer.
fn image<T: Pod>(
    target: u32,
    level: i32,
    [internal, format, kind]: Formats,
    [width, height, depth]: [i32; 3],
    data: &[T],
) {
    let (internal, data) = (internal as i32, pointer(data));
    match target {
        GL_TEXTURE_3D | GL_TEXTURE_2D_ARRAY | GL_TEXTURE_CUBE_MAP_ARRAY => unsafe {
            glTexImage3D(target, level, internal, width, height, depth, 0, format, kind, data)
        },
        _ => unsafe { glTexImage2D(target, level, internal, width, height, 0, format, kind, data) },
    }
}

/// Defines a square RGBA8 level of one colour.
fn solid(target: u32, level: i32, size: i32, color: Color) {
    image(target, level, RGBA8, [size, size, 1], &vec![color; (size * size) as usize]);
}

/// Replaces a rectangle of level 0 of the bound 2D texture with one colour.
fn patch([x, y, width, height]: [i32; 4], color: Color) {
    let texels = vec![color; (width * height) as usize];
    unsafe { glTexSubImage2D(GL_TEXTURE_2D, 0, x, y, width, height, GL_RGBA, GL_UNSIGNED_BYTE, pointer(&texels)) };
}

/// Uses a program that shows `expression`, in which `image` is a `sampler` on unit 0 and `at` is a `vec4` uniform.
fn use_lookup(gl: &TestContext, sampler: &str, expression: &str) {
    gl.use_fullscreen_program(&format!(
        "uniform highp {sampler} image; uniform vec4 at; void main() {{ color = vec4({expression}); }}"
    ));
}

/// Begins a shader that may use any kind of texture that the context has.
const ES31: &str = "#version 310 es
    #extension GL_OES_shader_image_atomic : enable
    #extension GL_OES_texture_buffer : enable
    #extension GL_OES_texture_cube_map_array : enable
    #extension GL_OES_texture_storage_multisample_2d_array : enable
    precision highp float; precision highp int;\n";

fn use_es31_program(gl: &TestContext, declarations: &str, expression: &str) {
    gl.use_new_program(
        "#version 310 es\nvoid main() { gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 0, 1); }",
        &format!("{ES31}{declarations} out vec4 color; void main() {{ color = vec4({expression}); }}"),
    );
}

/// As [`use_lookup`], in GLSL ES 3.10 and with no `uv`.
fn use_es31_lookup(gl: &TestContext, sampler: &str, expression: &str) {
    use_es31_program(gl, &format!("uniform highp {sampler} image; uniform vec4 at;"), expression);
}

/// Draws with the program in use, and returns the first pixel.
fn drawn(gl: &TestContext) -> Color {
    gl.draw();
    gl.pixel(0, 0)
}

fn drawn_at(gl: &TestContext, at: [f32; 4]) -> Color {
    unsafe { glUniform4fv(gl.uniform("at"), 1, at.as_ptr()) };
    drawn(gl)
}

/// Uses a program for [`levels_shown`].
fn use_level_lookup(gl: &TestContext) {
    use_lookup(gl, "sampler2D", "textureLod(image, uv, at.x)");
}

/// The first texel of each of the first levels, counted from the base level.
fn levels_shown<const COUNT: usize>(gl: &TestContext) -> [Color; COUNT] {
    std::array::from_fn(|level| drawn_at(gl, [level as f32; 4]))
}

/// Binds a new framebuffer that draws into a level of a 2D texture.
fn bind_framebuffer_on(texture: u32, level: i32) -> u32 {
    let framebuffer = generate(glGenFramebuffers);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, level);
    framebuffer
}

/// The colour of the quarter of the surface that a pixel is in, from the bottom left.
fn quarters(colors: [Color; 4]) -> impl Fn(i32, i32) -> Color {
    move |x, y| colors[(x * 2 / TestContext::SIZE + y * 2 / TestContext::SIZE * 2) as usize]
}

const FOUR_COLORS: [Color; 4] = [RED, GREEN, BLUE, WHITE];
