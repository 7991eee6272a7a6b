//! Small uses of large buffers. Each should cost by the bytes that it touches, whatever the size of the buffer.

use std::ptr;

use super::draws::measure_steps;
use super::pace::{time_few_frames, time_frames};
use super::scene::*;
use super::{Client, gl};
use crate::Result;
use crate::sample::Sample;

const BUFFER_BYTES: usize = 8 << 20;
const STEPS: usize = 100;
const MESHES: usize = 70;
const INDICES: usize = 999;

/// Sets up the usual target, with a program that shows the colours of the vertices.
fn set_up_shaded() -> Result<()> {
    target(gl::RGBA8, SIDE);
    enable_attributes();
    shade("shade").map(drop)
}

/// A triangle with positions in `GL_FIXED`, which no Vulkan device reads.
fn fixed_triangle(pixel: usize, colour: Colour) -> [[i32; 3]; SLOT] {
    triangle(pixel, colour).map(|Vertex { position, colour }| {
        let [x, y] = position.map(|coordinate| (coordinate * 65536.0) as i32);
        [x, y, i32::from_ne_bytes(colour)]
    })
}

/// Draws meshes that are spread over one static buffer, and calls `edit` with the number and offset of each first.
fn measure_converted(client: &Client, first: fn(usize) -> Colour, edit: impl Fn(usize, usize)) -> Result<Sample> {
    set_up_shaded()?;
    let (meshes, mut words) = (MESHES * client.scale, vec![0; BUFFER_BYTES * client.scale / 4]);
    let spacing = words.len() / meshes;
    for mesh in 0..meshes {
        words[mesh * spacing..][..3 * SLOT].copy_from_slice(fixed_triangle(mesh, first(mesh)).as_flattened());
    }
    buffer(gl::ARRAY_BUFFER, &words, gl::STATIC_DRAW);
    let step = |mesh: usize| unsafe {
        let offset = 4 * mesh * spacing;
        edit(mesh, offset);
        gl::VertexAttribPointer(0, 2, gl::FIXED, gl::FALSE, 12, ptr::without_provenance(offset));
        gl::VertexAttribPointer(1, 4, gl::UNSIGNED_BYTE, gl::TRUE, 12, ptr::without_provenance(offset + 8));
        draw(0);
    };
    measure_steps(client, meshes, step, colour)
}

pub fn converted_meshes(client: &Client) -> Result<Sample> {
    measure_converted(client, colour, |_, _| {})
}

pub fn converted_edit(client: &Client) -> Result<Sample> {
    measure_converted(
        client,
        |_| WHITE,
        |mesh, offset| {
            write(gl::ARRAY_BUFFER, offset, &fixed_triangle(mesh, colour(mesh)));
        },
    )
}

/// `stream` gets the size of the buffer, a step's number and its triangle. It returns the slot that it has written.
fn measure_streaming(client: &Client, stream: impl Fn(isize, usize, &[Vertex]) -> usize) -> Result<Sample> {
    set_up_shaded()?;
    let (size, vertices) = (BUFFER_BYTES * client.scale, triangles(colour));
    empty_buffer(gl::ARRAY_BUFFER, size, gl::STREAM_DRAW);
    point_at(ptr::null());
    let steps = STEPS * client.scale;
    // ANGLE allocates a whole buffer for each step, and AMD's shim runs out of addresses after 4 GiB.
    let sample = time_few_frames(client, steps, || {
        clear();
        (0..steps).for_each(|index| draw(stream(size as isize, index, &vertices[index * SLOT..][..SLOT])));
    });
    check(0..steps, colour)?;
    Ok(sample)
}

pub fn orphan(client: &Client) -> Result<Sample> {
    measure_streaming(client, |size, _, vertices| {
        unsafe { gl::BufferData(gl::ARRAY_BUFFER, size, ptr::null(), gl::STREAM_DRAW) };
        write(gl::ARRAY_BUFFER, 0, vertices);
        0
    })
}

pub fn map_discard(client: &Client) -> Result<Sample> {
    measure_streaming(client, |_, _, vertices| {
        write_mapped(gl::ARRAY_BUFFER, 0, vertices, gl::MAP_INVALIDATE_BUFFER_BIT);
        0
    })
}

pub fn map_flush(client: &Client) -> Result<Sample> {
    measure_streaming(client, |size, index, vertices| unsafe {
        let start = gl::MapBufferRange(gl::ARRAY_BUFFER, 0, size, gl::MAP_WRITE_BIT | gl::MAP_FLUSH_EXPLICIT_BIT);
        assert!(!start.is_null(), "a buffer cannot be mapped");
        start.cast::<Vertex>().add(index * SLOT).copy_from_nonoverlapping(vertices.as_ptr(), SLOT);
        gl::FlushMappedBufferRange(gl::ARRAY_BUFFER, (index * TRIANGLE_BYTES) as isize, TRIANGLE_BYTES as isize);
        gl::UnmapBuffer(gl::ARRAY_BUFFER);
        index
    })
}

/// Fills an element buffer with a range for each step: three vertices of its slot, and then the third again and again.
/// Gives the draw of one range.
fn index_ranges_of(mode: u32, steps: usize) -> impl Fn(usize) {
    let range = |step: usize| (0..INDICES).map(move |index| (step * SLOT + index.min(2)) as u16);
    buffer(gl::ELEMENT_ARRAY_BUFFER, &(0..steps).flat_map(range).collect::<Vec<_>>(), gl::STATIC_DRAW);
    move |step| unsafe {
        gl::DrawElements(mode, INDICES as i32, gl::UNSIGNED_SHORT, ptr::without_provenance(2 * step * INDICES));
    }
}

/// Each loop has two edges off the target. The one that closes it runs along a row.
pub fn line_loops(client: &Client) -> Result<Sample> {
    set_up_shaded()?;
    let steps = STEPS * client.scale;
    let corners = |step: usize| {
        let y = ((step % SIDE) as f32 + 0.5) * 2.0 / SIDE as f32 - 1.0;
        [[-2.0, y], [0.0, 20.0], [2.0, y], [2.0, y]].map(|position| Vertex { position, colour: colour(step % SIDE) })
    };
    mesh(&(0..steps).flat_map(corners).collect::<Vec<_>>(), gl::STATIC_DRAW);
    let draw_loop = index_ranges_of(gl::LINE_LOOP, steps);
    let sample = time_frames(client, steps, || {
        clear();
        (0..steps).for_each(&draw_loop);
    });
    check(0..PIXELS, |pixel| colour(pixel / SIDE))?;
    Ok(sample)
}

pub fn index_ranges(client: &Client) -> Result<Sample> {
    set_up_shaded()?;
    let (steps, vertices) = (STEPS * client.scale, triangles(colour));
    point_at(vertices.as_ptr().cast());
    measure_steps(client, steps, index_ranges_of(gl::TRIANGLES, steps), colour)
}

/// Only the number of draws scales.
pub fn uniform_rewrite(client: &Client) -> Result<Sample> {
    set_up();
    shade("material")?;
    let name = buffer(gl::UNIFORM_BUFFER, &[0_u8; 8 << 10], gl::DYNAMIC_DRAW);
    unsafe { gl::BindBufferRange(gl::UNIFORM_BUFFER, 0, name, 0, 8 << 10) };
    let step = |index: usize| {
        write(gl::UNIFORM_BUFFER, 0, &[to_floats(colour(index)); 4]);
        draw(index);
    };
    measure_steps(client, STEPS * client.scale, step, colour)
}
