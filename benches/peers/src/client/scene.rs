//! What the workloads draw with: a small target in which each draw colours one pixel, so that every draw is checked.

use std::ffi::{CStr, c_void};
use std::{env, mem, ptr};

use super::gl;
use crate::Result;

pub type Colour = [u8; 4];

pub const SIDE: usize = 64;
pub const PIXELS: usize = SIDE * SIDE;
pub const WHITE: Colour = [255; 4];

/// Vertices from one triangle to the next. The spare one keeps a driver from joining two draws into a longer one.
pub const SLOT: usize = 4;
pub const TRIANGLE_BYTES: usize = size_of::<[Vertex; SLOT]>();

/// A colour that differs from those of the numbers near it.
pub fn colour(number: usize) -> Colour {
    let [red, green, blue, _] = (number as u32 + 1).wrapping_mul(0x9E37_79B1).to_be_bytes();
    [red, green, blue, 255]
}

pub fn to_floats(colour: Colour) -> [f32; 4] {
    colour.map(|channel| f32::from(channel) / 255.0)
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Vertex {
    pub position: [f32; 2],
    pub colour: Colour,
}

/// A triangle that covers the centre of one pixel and no other.
pub fn triangle(pixel: usize, colour: Colour) -> [Vertex; SLOT] {
    let corner = [pixel % SIDE, pixel % PIXELS / SIDE].map(|coordinate| coordinate as f32);
    [[0.0, 0.0], [1.5, 0.0], [0.0, 1.5], [0.0, 0.0]].map(|offset: [f32; 2]| Vertex {
        position: [0, 1].map(|axis| (corner[axis] + offset[axis]) * 2.0 / SIDE as f32 - 1.0),
        colour,
    })
}

/// A triangle for each pixel.
pub fn triangles(colour_of: impl Fn(usize) -> Colour) -> Vec<Vertex> {
    (0..PIXELS).flat_map(|pixel| triangle(pixel, colour_of(pixel))).collect()
}

/// Draws the triangle of one pixel.
#[inline]
pub fn draw(pixel: usize) {
    unsafe { gl::DrawArrays(gl::TRIANGLES, (pixel % PIXELS * SLOT) as i32, 3) }
}

/// A new name from a `glGen*` command.
pub fn generate(command: unsafe fn(i32, *mut u32)) -> u32 {
    let mut name = 0;
    unsafe { command(1, &mut name) };
    name
}

/// A new buffer, left bound.
pub fn buffer<T>(target: u32, data: &[T], usage: u32) -> u32 {
    let name = generate(gl::GenBuffers);
    unsafe {
        gl::BindBuffer(target, name);
        gl::BufferData(target, size_of_val(data) as isize, data.as_ptr().cast(), usage);
    }
    name
}

/// A new buffer with undefined contents, left bound.
pub fn empty_buffer(target: u32, size: usize, usage: u32) -> u32 {
    let name = buffer::<u8>(target, &[], usage);
    unsafe { gl::BufferData(target, size as isize, ptr::null(), usage) };
    name
}

#[inline]
pub fn write<T>(target: u32, offset: usize, data: &[T]) {
    unsafe { gl::BufferSubData(target, offset as isize, size_of_val(data) as isize, data.as_ptr().cast()) }
}

/// Writes through a mapping of just those bytes.
pub fn write_mapped<T: Copy>(target: u32, offset: usize, data: &[T], access: u32) {
    unsafe {
        let start = gl::MapBufferRange(target, offset as isize, size_of_val(data) as isize, gl::MAP_WRITE_BIT | access);
        assert!(!start.is_null(), "a buffer cannot be mapped");
        start.cast::<u8>().copy_from_nonoverlapping(data.as_ptr().cast(), size_of_val(data));
        gl::UnmapBuffer(target);
    }
}

/// Points both attributes at vertices that start at `start`: an offset into the bound buffer, or an address.
pub fn point_at(start: *const c_void) {
    let (stride, colours) = (size_of::<Vertex>() as i32, start.wrapping_add(mem::offset_of!(Vertex, colour)));
    unsafe {
        gl::VertexAttribPointer(0, 2, gl::FLOAT, gl::FALSE, stride, start);
        gl::VertexAttribPointer(1, 4, gl::UNSIGNED_BYTE, gl::TRUE, stride, colours);
    }
}

pub fn enable_attributes() {
    (0..2).for_each(|index| unsafe { gl::EnableVertexAttribArray(index) });
}

/// A new vertex array over a new buffer, both left bound.
pub fn mesh(vertices: &[Vertex], usage: u32) -> u32 {
    let name = generate(gl::GenVertexArrays);
    unsafe { gl::BindVertexArray(name) };
    buffer(gl::ARRAY_BUFFER, vertices, usage);
    enable_attributes();
    point_at(ptr::null());
    name
}

/// A new vertex array for `draw_moved`, left bound.
pub fn movable_mesh() -> u32 {
    let name = mesh(&triangle(0, WHITE), gl::STATIC_DRAW);
    buffer(gl::ELEMENT_ARRAY_BUFFER, &[0_u16, 1, 2], gl::STATIC_DRAW);
    name
}

/// Sets the matrix at `transform` to move the first pixel's triangle to another pixel, and draws that by its indices.
#[inline]
pub fn draw_moved(transform: i32, pixel: usize) {
    let [x, y] = [pixel % SIDE, pixel % PIXELS / SIDE].map(|pixels| pixels as f32 * 2.0 / SIDE as f32);
    let matrix = [1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, x, y, 0.0, 1.0];
    unsafe {
        gl::UniformMatrix4fv(transform, 1, gl::FALSE, matrix.as_ptr());
        gl::DrawElements(gl::TRIANGLES, 3, gl::UNSIGNED_SHORT, ptr::null());
    }
}

/// A new square texture with undefined texels, left bound.
pub fn empty_texture(format: u32, side: usize) -> u32 {
    sized_texture(format, [side as i32; 2])
}

pub fn sized_texture(format: u32, [width, height]: [i32; 2]) -> u32 {
    let name = generate(gl::GenTextures);
    unsafe {
        gl::BindTexture(gl::TEXTURE_2D, name);
        gl::TexStorage2D(gl::TEXTURE_2D, 1, format, width, height);
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MIN_FILTER, gl::NEAREST as i32);
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MAG_FILTER, gl::NEAREST as i32);
    }
    name
}

/// Fills the bound 4 by 4 texture.
pub fn fill_texture(colour: Colour) {
    let texels = [colour; 16];
    unsafe { gl::TexSubImage2D(gl::TEXTURE_2D, 0, 0, 0, 4, 4, gl::RGBA, gl::UNSIGNED_BYTE, texels.as_ptr().cast()) }
}

/// A new 4 by 4 texture of one colour, left bound.
pub fn solid_texture(colour: Colour) -> u32 {
    let name = empty_texture(gl::RGBA8, 4);
    fill_texture(colour);
    name
}

/// A new framebuffer with colour and depth, left bound.
pub fn target(format: u32, side: usize) -> u32 {
    let name = generate(gl::GenFramebuffers);
    unsafe {
        gl::BindFramebuffer(gl::FRAMEBUFFER, name);
        for (attachment, format) in [(gl::COLOR_ATTACHMENT0, format), (gl::DEPTH_ATTACHMENT, gl::DEPTH_COMPONENT24)] {
            let renderbuffer = generate(gl::GenRenderbuffers);
            gl::BindRenderbuffer(gl::RENDERBUFFER, renderbuffer);
            gl::RenderbufferStorage(gl::RENDERBUFFER, format, side as i32, side as i32);
            gl::FramebufferRenderbuffer(gl::FRAMEBUFFER, attachment, gl::RENDERBUFFER, renderbuffer);
        }
        gl::Viewport(0, 0, side as i32, side as i32);
    }
    clear();
    name
}

/// The usual target and mesh, both left bound.
pub fn set_up() -> u32 {
    mesh(&triangles(colour), gl::STATIC_DRAW);
    target(gl::RGBA8, SIDE)
}

pub fn clear() {
    unsafe { gl::Clear(gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT) }
}

/// Compiles and links, and asks for the link status.
pub fn link(vertex: &str, fragment: &str) -> Result<u32> {
    link_stages(&[(gl::VERTEX_SHADER, vertex), (gl::FRAGMENT_SHADER, fragment)])
}

pub fn link_stages(stages: &[(u32, &str)]) -> Result<u32> {
    unsafe {
        let program = gl::CreateProgram();
        for &(stage, source) in stages {
            let shader = gl::CreateShader(stage);
            gl::ShaderSource(shader, 1, &source.as_ptr().cast(), &(source.len() as i32));
            gl::CompileShader(shader);
            gl::AttachShader(program, shader);
            gl::DeleteShader(shader);
        }
        gl::LinkProgram(program);
        let mut status = 0;
        gl::GetProgramiv(program, gl::LINK_STATUS, &mut status);
        if status == 0 {
            let mut log = [0; 1024];
            gl::GetProgramInfoLog(program, log.len() as i32, ptr::null_mut(), log.as_mut_ptr());
            return Err(format!("a program does not link: {}", CStr::from_ptr(log.as_ptr()).to_string_lossy()).into());
        }
        Ok(program)
    }
}

/// A new program, left in use, whose colour is `expression`.
///
/// That can read `shade` from the vertex, the uniform `tint`, `material` from a block, and the samplers `image`,
/// `second` and `third`, which are on the first three units.
pub fn shade(expression: &str) -> Result<u32> {
    let placed = if expression.contains("place") { "transform * position" } else { "position" };
    let vertex = format!(
        "#version 300 es
        layout(location = 0) in vec4 position;
        layout(location = 1) in vec4 colour;
        uniform mat4 transform;
        out vec4 shade;
        out vec2 place;
        void main() {{ gl_Position = {placed}; shade = colour; place = position.xy; }}"
    );
    let block = if expression.contains("material") { "layout(std140) uniform Block { vec4 material; };" } else { "" };
    let fragment = format!(
        "#version 300 es
        precision highp float;
        in vec4 shade;
        in vec2 place;
        uniform vec4 tint;
        uniform sampler2D image, second, third;
        {block}
        out vec4 result;
        void main() {{ result = {expression}; }}"
    );
    let program = link(&vertex, &fragment)?;
    unsafe {
        gl::UseProgram(program);
        gl::Uniform1i(location(program, c"second"), 1);
        gl::Uniform1i(location(program, c"third"), 2);
    }
    Ok(program)
}

pub fn location(program: u32, name: &CStr) -> i32 {
    unsafe { gl::GetUniformLocation(program, name.as_ptr()) }
}

pub fn read_pixels(side: usize, pixels: &mut [Colour]) {
    assert_eq!(pixels.len(), side * side);
    unsafe { gl::ReadPixels(0, 0, side as i32, side as i32, gl::RGBA, gl::UNSIGNED_BYTE, pixels.as_mut_ptr().cast()) }
}

/// Fails if GL has raised an error, or if a pixel is further than rounding from what `expected` pairs it with.
pub fn compare(pixels: &[Colour], expected: impl IntoIterator<Item = (usize, Colour)>) -> Result<()> {
    match unsafe { gl::GetError() } {
        gl::NO_ERROR => {}
        error => return Err(format!("GL raised the error {error:#06x}").into()),
    }
    // scripts/on-driver sets this where a shim stands in for the GPU.
    if env::var_os("TACHYLITE_TEST_NO_PIXELS").is_some_and(|value| !value.is_empty()) {
        return Ok(());
    }
    for (index, wanted) in expected {
        let found = pixels[index];
        if found.iter().zip(wanted).any(|(found, wanted)| found.abs_diff(wanted) > 1) {
            return Err(format!("pixel {index} is {found:?}, not {wanted:?}").into());
        }
    }
    Ok(())
}

/// Checks the bound target against the colour that each of `draws` should have left, where no later one covers it.
pub fn check(draws: std::ops::Range<usize>, expected: impl Fn(usize) -> Colour) -> Result<()> {
    let mut pixels = vec![[0; 4]; PIXELS];
    read_pixels(SIDE, &mut pixels);
    compare(&pixels, draws.rev().take(PIXELS).map(|draw| (draw % PIXELS, expected(draw))))
}
