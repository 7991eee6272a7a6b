//! The cost of a draw: frames of thousands of one-pixel draws, with one kind of change between them.

use std::sync::mpsc;
use std::{array, ptr, thread};

use super::pace::{Frames, time_frames};
use super::scene::*;
use super::{Client, gl};
use crate::Result;
use crate::sample::{Metric, Sample, Stopwatch};

const DRAWS_PER_FRAME: usize = 2048;
const OBJECTS: usize = 200;
pub(super) const SAMPLE_IMAGE: &str = "texture(image, vec2(0.5))";

/// Times frames that call `step` for each of some draws, and checks the last frame against `expected`.
pub(super) fn measure_steps(
    client: &Client,
    draws: usize,
    mut step: impl FnMut(usize),
    expected: impl Fn(usize) -> Colour,
) -> Result<Sample> {
    let sample = time_frames(client, draws, || {
        clear();
        (0..draws).for_each(&mut step);
    });
    check(0..draws, expected)?;
    Ok(sample)
}

fn measure(client: &Client, step: impl FnMut(usize), expected: impl Fn(usize) -> Colour) -> Result<Sample> {
    measure_steps(client, DRAWS_PER_FRAME * client.scale, step, expected)
}

/// As [`measure`], for the usual draw after `change`.
fn measure_change(client: &Client, change: impl Fn(usize), expected: impl Fn(usize) -> Colour) -> Result<Sample> {
    let step = |index| {
        change(index);
        draw(index);
    };
    measure(client, step, expected)
}

pub fn unchanged(client: &Client) -> Result<Sample> {
    set_up();
    shade("shade")?;
    measure(client, draw, |index| colour(index % PIXELS))
}

/// Sets up a program with one uniform, and gives the change that sets it to a draw's colour.
fn tinted() -> Result<impl Fn(usize)> {
    set_up();
    let tint = location(shade("tint")?, c"tint");
    let tints: [_; 16] = array::from_fn(|index| to_floats(colour(index)));
    Ok(move |index: usize| unsafe { gl::Uniform4fv(tint, 1, tints[index % 16].as_ptr()) })
}

pub fn uniform(client: &Client) -> Result<Sample> {
    measure_change(client, tinted()?, |index| colour(index % 16))
}

pub fn texture(client: &Client) -> Result<Sample> {
    set_up();
    shade(SAMPLE_IMAGE)?;
    let textures: [_; 16] = array::from_fn(|index| solid_texture(colour(index)));
    let bind = |index: usize| unsafe { gl::BindTexture(gl::TEXTURE_2D, textures[index % 16]) };
    measure_change(client, bind, |index| colour(index % 16))
}

/// Fills a uniform buffer with 64 materials, and gives the change that binds one.
pub(super) fn materials(colour_of: impl Fn(usize) -> Colour) -> impl Fn(usize) {
    let records: [[[f32; 4]; 16]; 64] = array::from_fn(|index| [to_floats(colour_of(index)); 16]);
    let (name, stride) = (buffer(gl::UNIFORM_BUFFER, &records, gl::STATIC_DRAW), size_of_val(&records[0]));
    move |index| unsafe { gl::BindBufferRange(gl::UNIFORM_BUFFER, 0, name, (index % 64 * stride) as isize, 16) }
}

pub fn uniform_range(client: &Client) -> Result<Sample> {
    set_up();
    shade("material")?;
    measure_change(client, materials(colour), |index| colour(index % 64))
}

pub fn vertex_array(client: &Client) -> Result<Sample> {
    set_up();
    shade("shade")?;
    let meshes: [_; 8] = array::from_fn(|index| mesh(&triangles(|_| colour(index)), gl::STATIC_DRAW));
    measure_change(client, |index| unsafe { gl::BindVertexArray(meshes[index % 8]) }, |index| colour(index % 8))
}

/// The way of OpenGL ES 2.0, which has no vertex array objects.
pub fn vertex_buffer(client: &Client) -> Result<Sample> {
    target(gl::RGBA8, SIDE);
    shade("shade")?;
    enable_attributes();
    let buffers: [_; 8] =
        array::from_fn(|index| buffer(gl::ARRAY_BUFFER, &triangles(|_| colour(index)), gl::STATIC_DRAW));
    let bind = |index: usize| {
        unsafe { gl::BindBuffer(gl::ARRAY_BUFFER, buffers[index % 8]) };
        point_at(ptr::null());
    };
    measure_change(client, bind, |index| colour(index % 8))
}

pub fn blend_depth(client: &Client) -> Result<Sample> {
    set_up();
    shade("shade")?;
    unsafe {
        gl::Enable(gl::DEPTH_TEST);
        gl::BlendFunc(gl::SRC_COLOR, gl::ZERO);
    }
    let change = |index: usize| unsafe {
        if index % 2 == 1 {
            gl::Enable(gl::BLEND)
        } else {
            gl::Disable(gl::BLEND)
        }
        gl::DepthFunc(if index % 4 < 2 { gl::LEQUAL } else { gl::ALWAYS });
    };
    let squared = |channel: u8| (f32::from(channel).powi(2) / 255.0).round() as u8;
    let expected =
        |index: usize| colour(index % PIXELS).map(|value| if index % 2 == 1 { squared(value) } else { value });
    measure_change(client, change, expected)
}

pub fn program(client: &Client) -> Result<Sample> {
    set_up();
    let mut programs = [0; 4];
    for (index, program) in programs.iter_mut().enumerate() {
        *program = shade(&format!("tint * {}.0", 1 << index))?;
        let tint = to_floats(colour(index)).map(|channel| channel / (1 << index) as f32);
        unsafe { gl::Uniform4fv(location(*program, c"tint"), 1, tint.as_ptr()) };
    }
    measure_change(client, |index| unsafe { gl::UseProgram(programs[index % 4]) }, |index| colour(index % 4))
}

pub fn buffer_update(client: &Client) -> Result<Sample> {
    set_up();
    shade("shade")?;
    mesh(&triangles(|_| WHITE), gl::DYNAMIC_DRAW);
    let vertices = triangles(colour);
    let update = |index: usize| {
        write(gl::ARRAY_BUFFER, index % PIXELS * TRIANGLE_BYTES, &vertices[index % PIXELS * SLOT..][..SLOT]);
    };
    measure_change(client, update, |index| colour(index % PIXELS))
}

pub fn client_array(client: &Client) -> Result<Sample> {
    target(gl::RGBA8, SIDE);
    shade("shade")?;
    enable_attributes();
    let vertices = triangles(colour);
    let step = |index: usize| {
        point_at(vertices[index % PIXELS * SLOT..].as_ptr().cast());
        draw(0);
    };
    measure(client, step, |index| colour(index % PIXELS))
}

pub fn texture_upload(client: &Client) -> Result<Sample> {
    set_up();
    shade(SAMPLE_IMAGE)?;
    solid_texture(WHITE);
    measure_change(client, |index| fill_texture(colour(index)), colour)
}

pub fn framebuffer(client: &Client) -> Result<Sample> {
    let targets = [set_up(), target(gl::RGBA8, SIDE)];
    shade("shade")?;
    let bind = |index: usize| unsafe { gl::BindFramebuffer(gl::FRAMEBUFFER, targets[index % 2]) };
    let drawn_in =
        |parity: usize| move |index: usize| if index % 2 == parity { colour(index % PIXELS) } else { [0; 4] };
    let sample = measure_change(client, bind, drawn_in(1))?;
    bind(0);
    check(0..DRAWS_PER_FRAME * client.scale, drawn_in(0))?;
    Ok(sample)
}

/// Draws sorted as an engine sorts them: the program changes least often, and a matrix with every draw.
pub fn game_mix(client: &Client) -> Result<Sample> {
    target(gl::RGBA8, SIDE);
    let mut programs = [(0, 0); 4];
    for (index, entry) in programs.iter_mut().enumerate() {
        let program = shade(&format!("texture(image, place) * material * max(shade, 0.{index})"))?;
        *entry = (program, location(program, c"transform"));
    }
    let textures: [_; 32] = array::from_fn(|index| solid_texture(colour(index)));
    let mask = |material: usize| [0, 1, 2, 3].map(|channel| if material % 3 == channel { 0 } else { 255 });
    let bind_material = materials(mask);
    let meshes: [_; 16] = array::from_fn(|_| movable_mesh());
    unsafe {
        gl::Enable(gl::DEPTH_TEST);
        gl::DepthFunc(gl::LEQUAL);
        gl::BlendFunc(gl::SRC_ALPHA, gl::ONE_MINUS_SRC_ALPHA);
    }
    let step = |index: usize| unsafe {
        let (program, transform) = programs[index / 64 % 4];
        if index.is_multiple_of(64) {
            gl::UseProgram(program);
            if index / 256 % 4 == 3 { gl::Enable(gl::BLEND) } else { gl::Disable(gl::BLEND) }
        }
        if index.is_multiple_of(8) {
            gl::BindTexture(gl::TEXTURE_2D, textures[index / 8 % 32]);
            bind_material(index / 8);
        }
        if index.is_multiple_of(2) {
            gl::BindVertexArray(meshes[index / 2 % 16]);
        }
        draw_moved(transform, index);
    };
    let expected =
        |index: usize| array::from_fn(|channel| colour(index / 8 % 32)[channel] & mask(index / 8 % 64)[channel]);
    measure(client, step, expected)
}

pub fn two_threads(client: &Client) -> Result<Sample> {
    const FRAMES: usize = 64;
    const DRAWS: usize = 2 * FRAMES * DRAWS_PER_FRAME;
    let work = |meet: &dyn Fn() -> bool| {
        let change = tinted()?;
        let mut frame = || {
            clear();
            for index in 0..DRAWS_PER_FRAME {
                change(index);
                draw(index);
            }
        };
        let mut frames = Frames::warm_up(client.pace, &mut frame);
        meet().then_some(()).ok_or("the other thread has failed")?;
        let stopwatch = Stopwatch::start();
        (0..FRAMES).for_each(|_| frames.run(&mut frame));
        unsafe { gl::Finish() };
        let sample = stopwatch.per_item(DRAWS);
        check(0..DRAWS_PER_FRAME, |index| colour(index % 16)).map(|()| sample)
    };
    // Unlike a barrier, a channel lets one thread go on if the other has failed.
    let (sender, receiver) = mpsc::sync_channel(0);
    let (first, second) = thread::scope(|scope| {
        let other = scope.spawn(move || client.in_new_context(|| work(&|| sender.send(()).is_ok())));
        let first = work(&move || receiver.recv().is_ok());
        (first, other.join())
    });
    let samples = [first?, second.map_err(|_| "the second thread panicked")??];
    let both_threads = samples.iter().filter_map(|sample| sample.get(Metric::CallingThread)).sum();
    Ok(samples[0].worst(samples[1]).with(Metric::CallingThread, both_threads))
}

pub fn objects(client: &Client) -> Result<Sample> {
    target(gl::RGBA8, SIDE);
    shade(SAMPLE_IMAGE)?;
    enable_attributes();
    let count = OBJECTS * client.scale;
    let sample = time_frames(client, count, || {
        clear();
        let create =
            |index| (solid_texture(colour(index)), buffer(gl::ARRAY_BUFFER, &triangle(index, WHITE), gl::STATIC_DRAW));
        let (textures, buffers): (Vec<_>, Vec<_>) = (0..count).map(create).unzip();
        unsafe {
            for (&texture, &buffer) in textures.iter().zip(&buffers) {
                gl::BindTexture(gl::TEXTURE_2D, texture);
                gl::BindBuffer(gl::ARRAY_BUFFER, buffer);
                point_at(ptr::null());
                draw(0);
            }
            gl::DeleteTextures(count as i32, textures.as_ptr());
            gl::DeleteBuffers(count as i32, buffers.as_ptr());
        }
    });
    check(0..count, colour)?;
    Ok(sample)
}
