//! Whole frames, with the calls that five kinds of program make.
//!
//! The targets have the size of a window. The viewport is small, so that each draw still colours one pixel.

use std::{array, ptr};

use super::draws::materials;
use super::pace::time_frames;
use super::scene::*;
use super::{Client, gl};
use crate::Result;
use crate::sample::Sample;

const WINDOW: [i32; 2] = [1280, 720];
const FETCH: &str = "texelFetch(image, ivec2(gl_FragCoord.xy), 0)";

/// A new framebuffer, left bound, and a new texture for each of its attachments.
fn texture_target<const N: usize>(attachments: [(u32, u32); N], size: [i32; 2]) -> (u32, [u32; N]) {
    let name = generate(gl::GenFramebuffers);
    unsafe {
        gl::BindFramebuffer(gl::FRAMEBUFFER, name);
        gl::Viewport(0, 0, SIDE as i32, SIDE as i32);
    }
    let attach = |(attachment, format)| {
        let texture = sized_texture(format, size);
        unsafe { gl::FramebufferTexture2D(gl::FRAMEBUFFER, attachment, gl::TEXTURE_2D, texture, 0) };
        texture
    };
    (name, attachments.map(attach))
}

fn colour_target() -> (u32, [u32; 1]) {
    texture_target([(gl::COLOR_ATTACHMENT0, gl::RGBA8)], WINDOW)
}

fn deep_target() -> (u32, [u32; 2]) {
    texture_target([(gl::COLOR_ATTACHMENT0, gl::RGBA8), (gl::DEPTH_ATTACHMENT, gl::DEPTH_COMPONENT24)], WINDOW)
}

fn bind_texture(unit: u32, texture: u32) {
    unsafe {
        gl::ActiveTexture(gl::TEXTURE0 + unit);
        gl::BindTexture(gl::TEXTURE_2D, texture);
    }
}

fn upload<T>([x, y]: [i32; 2], [width, height]: [i32; 2], format: u32, texels: &[T]) {
    unsafe {
        gl::TexSubImage2D(gl::TEXTURE_2D, 0, x, y, width, height, format, gl::UNSIGNED_BYTE, texels.as_ptr().cast())
    }
}

fn set_enabled(capability: u32, is_enabled: bool) {
    unsafe { if is_enabled { gl::Enable(capability) } else { gl::Disable(capability) } }
}

/// Gives the pass that covers a framebuffer's viewport, by a program that reads a texture.
fn full_screen_pass() -> impl Fn(u32, u32, u32) {
    let corners = [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]].map(|position| Vertex { position, colour: WHITE });
    let cover = mesh(&corners, gl::STATIC_DRAW);
    move |framebuffer, program, texture| unsafe {
        gl::BindFramebuffer(gl::FRAMEBUFFER, framebuffer);
        gl::UseProgram(program);
        bind_texture(0, texture);
        gl::BindVertexArray(cover);
        draw(0);
    }
}

/// Text is laid out as it is drawn, so new glyphs arrive between batches.
pub fn interface(client: &Client) -> Result<Sample> {
    const BATCHES: usize = 200;
    const QUADS: usize = 8;
    colour_target();
    let programs = [shade("shade * texelFetch(image, ivec2(0), 0).r")?, shade("shade * texture(image, vec2(0.5))")?];
    let (icons, atlas) = (array::from_fn::<_, 8, _>(|_| solid_texture(WHITE)), empty_texture(gl::R8, 1024));
    let (glyph, vertices, mut glyphs) = ([255_u8; 16 * 16], triangles(colour), 0);
    mesh(&vertices, gl::STREAM_DRAW);
    unsafe { gl::BlendFunc(gl::ONE, gl::ONE_MINUS_SRC_ALPHA) };
    set_enabled(gl::BLEND, true);
    let sample = time_frames(client, 1, || unsafe {
        set_enabled(gl::SCISSOR_TEST, false);
        clear();
        set_enabled(gl::SCISSOR_TEST, true);
        gl::BufferData(gl::ARRAY_BUFFER, size_of_val(&*vertices) as isize, ptr::null(), gl::STREAM_DRAW);
        for batch in 0..BATCHES {
            let is_icon = batch % 4 == 3;
            gl::UseProgram(programs[usize::from(is_icon)]);
            gl::BindTexture(gl::TEXTURE_2D, if is_icon { icons[batch / 4 % 8] } else { atlas });
            if batch % 20 == 0 {
                upload([glyphs % 64 * 16, glyphs / 64 % 64 * 16], [16; 2], gl::RED, &glyph);
                glyphs += 1;
            }
            let first = batch * QUADS;
            gl::Scissor(0, (first / SIDE) as i32, SIDE as i32, 1);
            // Each triangle has a spare vertex, so the batch is drawn in pieces, as one with several clips is.
            write(gl::ARRAY_BUFFER, first * TRIANGLE_BYTES, &vertices[first * SLOT..][..QUADS * SLOT]);
            (first..first + QUADS).for_each(draw);
        }
    });
    check(0..BATCHES * QUADS, colour)?;
    Ok(sample)
}

pub fn scene(client: &Client) -> Result<Sample> {
    const OBJECTS: usize = 400;
    let (shadows, [shadow_map]) = texture_target([(gl::DEPTH_ATTACHMENT, gl::DEPTH_COMPONENT24)], [1024; 2]);
    let ((view, [picture, _]), bloom, (window, _)) =
        (deep_target(), [colour_target(), colour_target()], colour_target());
    let with_matrix = |expression: &str| shade(expression).map(|program| (program, location(program, c"transform")));
    let caster = with_matrix("vec4(place, 0.0, 1.0)")?;
    let lit =
        |kind| with_matrix(&format!("texture(image, place) * material * step(-{kind}.0, texture(second, place).r)"));
    let kinds = [lit(1)?, lit(2)?, lit(3)?, lit(4)?];
    let (blur, combine) =
        (shade(FETCH)?, shade(&format!("max({FETCH}, texelFetch(second, ivec2(gl_FragCoord.xy), 0))"))?);
    let textures: [_; 32] = array::from_fn(|index| solid_texture(colour(index)));
    let meshes: [_; 24] = array::from_fn(|_| movable_mesh());
    let (bind_material, post_process) = (materials(|_| WHITE), full_screen_pass());
    let sample = time_frames(client, 1, || unsafe {
        set_enabled(gl::DEPTH_TEST, true);
        gl::BindFramebuffer(gl::FRAMEBUFFER, shadows);
        clear();
        gl::UseProgram(caster.0);
        for object in 0..OBJECTS {
            gl::BindVertexArray(meshes[object % 24]);
            draw_moved(caster.1, object);
        }
        gl::BindFramebuffer(gl::FRAMEBUFFER, view);
        clear();
        bind_texture(1, shadow_map);
        for object in 0..OBJECTS {
            let (program, transform) = kinds[object / 100];
            gl::UseProgram(program);
            if object % 4 == 0 {
                bind_texture(0, textures[object / 4 % 32]);
                bind_material(object / 4);
            }
            gl::BindVertexArray(meshes[object % 24]);
            draw_moved(transform, object);
        }
        gl::InvalidateFramebuffer(gl::FRAMEBUFFER, 1, &gl::DEPTH_ATTACHMENT);
        set_enabled(gl::DEPTH_TEST, false);
        post_process(bloom[0].0, blur, picture);
        post_process(bloom[1].0, blur, bloom[0].1[0]);
        bind_texture(1, bloom[1].1[0]);
        post_process(window, combine, picture);
    });
    check(0..OBJECTS, |object| colour(object / 4 % 32))?;
    Ok(sample)
}

/// Vertices and uniforms go round two rings, through unsynchronized mappings.
pub fn emulator(client: &Client) -> Result<Sample> {
    const DRAWS: usize = 500;
    const RING_SLOTS: usize = PIXELS;
    let ((console, [picture, _]), (window, _)) = (deep_target(), colour_target());
    let combiner = |kind| shade(&format!("material * max(texture(image, vec2(0.{kind})), shade)"));
    let (programs, show, present) = ([combiner(1)?, combiner(2)?, combiner(3)?], shade(FETCH)?, full_screen_pass());
    let textures: [_; 16] = array::from_fn(|_| empty_texture(gl::RGBA8, 64));
    let (texels, vertices, mut slot) = ([WHITE; 64 * 64], triangles(|_| WHITE), 0);
    let (stream, uniforms) =
        (mesh(&vertices, gl::STREAM_DRAW), empty_buffer(gl::UNIFORM_BUFFER, 256 * RING_SLOTS, gl::STREAM_DRAW));
    let sample = time_frames(client, 1, || unsafe {
        gl::BindFramebuffer(gl::FRAMEBUFFER, console);
        gl::BindVertexArray(stream);
        clear();
        for index in 0..DRAWS {
            slot = (slot + 1) % RING_SLOTS;
            let access = if slot == 0 { gl::MAP_INVALIDATE_BUFFER_BIT } else { gl::MAP_UNSYNCHRONIZED_BIT };
            write_mapped(gl::ARRAY_BUFFER, slot * TRIANGLE_BYTES, &vertices[index * SLOT..][..SLOT], access);
            write_mapped(gl::UNIFORM_BUFFER, slot * 256, &[to_floats(colour(index)); 8], access);
            gl::BindBufferRange(gl::UNIFORM_BUFFER, 0, uniforms, slot as isize * 256, 128);
            gl::UseProgram(programs[index / 5 % 3]);
            gl::BindTexture(gl::TEXTURE_2D, textures[index / 3 % 16]);
            if index % 25 == 0 {
                upload([0; 2], [64; 2], gl::RGBA, &texels);
            }
            set_enabled(gl::BLEND, index % 7 < 3);
            set_enabled(gl::DEPTH_TEST, index % 11 < 8);
            draw(slot);
        }
        present(window, show, picture);
    });
    check(0..DRAWS, colour)?;
    Ok(sample)
}

pub fn video(client: &Client) -> Result<Sample> {
    const PLANES: [[i32; 2]; 3] = [[1920, 1080], [960, 540], [960, 540]];
    let ((window, _), present) = (colour_target(), full_screen_pass());
    let program =
        shade("vec4(texture(image, shade.xy).r, texture(second, shade.xy).r, texture(third, shade.xy).r, 1)")?;
    let (textures, mut turn) = (PLANES.map(|size| sized_texture(gl::R8, size)), 0);
    let plane = |turn, index: usize| vec![colour(turn)[index]; (PLANES[index][0] * PLANES[index][1]) as usize];
    let pictures = [0, 1].map(|turn| [0, 1, 2].map(|index| plane(turn, index)));
    let sample = time_frames(client, 1, || {
        turn = 1 - turn;
        for index in 0..3 {
            bind_texture(index as u32, textures[index]);
            upload([0; 2], PLANES[index], gl::RED, &pictures[turn][index]);
        }
        present(window, program, textures[0]);
    });
    check(0..PIXELS, |_| colour(turn))?;
    Ok(sample)
}

/// Each step reads one buffer and writes the other. The last leaves the arguments of a draw, and its colour.
pub fn compute(client: &Client) -> Result<Sample> {
    const STEPS: u32 = 32;
    const SOURCE: &str = "#version 310 es
        layout(local_size_x = 64) in;
        layout(std430, binding = 0) readonly buffer Before { uvec4 arguments; vec4 cells[]; } before;
        layout(std430, binding = 1) writeonly buffer After { uvec4 arguments; vec4 cells[]; } after;
        uniform float keep;
        void main() {
            uint cell = gl_GlobalInvocationID.x;
            after.cells[cell] = before.cells[cell] * keep + 1.0 / 255.0;
            if (cell == 0u) after.arguments = uvec4(3, 1, 0, 0);
        }";
    colour_target();
    mesh(&triangle(0, WHITE), gl::STATIC_DRAW);
    let (step, show) =
        (link_stages(&[(gl::COMPUTE_SHADER, SOURCE)])?, shade("shade * texelFetch(image, ivec2(0), 0)")?);
    let keep = location(step, c"keep");
    let buffers = [(); 2].map(|()| buffer(gl::SHADER_STORAGE_BUFFER, &[[0_u32; 4]; 1 + 4096], gl::DYNAMIC_COPY));
    empty_texture(gl::RGBA32F, 64);
    let sample = time_frames(client, 1, || unsafe {
        gl::UseProgram(step);
        for index in 0..STEPS {
            gl::Uniform1f(keep, if index == 0 { 0.0 } else { 1.0 });
            gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, index % 2, buffers[0]);
            gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 1 - index % 2, buffers[1]);
            gl::DispatchCompute(64, 1, 1);
            gl::MemoryBarrier(gl::SHADER_STORAGE_BARRIER_BIT);
        }
        gl::MemoryBarrier(gl::COMMAND_BARRIER_BIT | gl::PIXEL_BUFFER_BARRIER_BIT);
        gl::BindBuffer(gl::PIXEL_UNPACK_BUFFER, buffers[0]);
        gl::TexSubImage2D(gl::TEXTURE_2D, 0, 0, 0, 64, 64, gl::RGBA, gl::FLOAT, ptr::without_provenance(16));
        gl::BindBuffer(gl::DRAW_INDIRECT_BUFFER, buffers[0]);
        gl::UseProgram(show);
        clear();
        gl::DrawArraysIndirect(gl::TRIANGLES, ptr::null());
    });
    check(0..1, |_| [STEPS as u8; 4])?;
    Ok(sample)
}
