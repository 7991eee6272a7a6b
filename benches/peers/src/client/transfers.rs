//! Large uploads and read-backs. Each frame sends other data than the last, so that a stale copy fails the check.

use super::draws::SAMPLE_IMAGE;
use super::pace::time_frames;
use super::scene::*;
use super::{Client, gl};
use crate::Result;
use crate::sample::Sample;

const LARGE: usize = 2048;
const EXTENT: i32 = LARGE as i32;
const BUFFER_BYTES: usize = 16 << 20;

/// Times frames that `send` one of two payloads in turn and then draw with it.
fn measure<T>(client: &Client, payloads: [(Vec<T>, Colour); 2], send: impl Fn(&[T])) -> Result<Sample> {
    let mut turn = 0;
    let sample = time_frames(client, 1, || {
        turn = 1 - turn;
        send(&payloads[turn].0);
        draw(0);
    });
    check(0..1, |_| payloads[turn].1)?;
    Ok(sample)
}

fn set_up_texture(format: u32) -> Result<()> {
    set_up();
    empty_texture(format, LARGE);
    shade(SAMPLE_IMAGE).map(drop)
}

fn upload_texels(client: &Client, internal_format: u32, format: u32, channels: usize) -> Result<Sample> {
    set_up_texture(internal_format)?;
    let payloads = [0, 1].map(|turn| (colour(turn)[..channels].repeat(LARGE * LARGE), colour(turn)));
    measure(client, payloads, |texels| unsafe {
        gl::TexSubImage2D(gl::TEXTURE_2D, 0, 0, 0, EXTENT, EXTENT, format, gl::UNSIGNED_BYTE, texels.as_ptr().cast());
    })
}

pub fn upload_rgba(client: &Client) -> Result<Sample> {
    upload_texels(client, gl::RGBA8, gl::RGBA, 4)
}

pub fn upload_rgb(client: &Client) -> Result<Sample> {
    upload_texels(client, gl::RGB8, gl::RGB, 3)
}

pub fn upload_etc2(client: &Client) -> Result<Sample> {
    const FORMAT: u32 = gl::COMPRESSED_RGB8_ETC2;
    set_up_texture(FORMAT)?;
    // In individual mode a block has two 4-bit base colours. Table 0 and index 0 add 2 to each channel.
    let payloads = [[0x11, 0x55, 0x99], [0xAA, 0x33, 0x66]].map(|[red, green, blue]: [u8; 3]| {
        ([red, green, blue, 0, 0, 0, 0, 0].repeat(LARGE * LARGE / 16), [red + 2, green + 2, blue + 2, 255])
    });
    measure(client, payloads, |blocks| unsafe {
        let size = blocks.len() as i32;
        gl::CompressedTexSubImage2D(gl::TEXTURE_2D, 0, 0, 0, EXTENT, EXTENT, FORMAT, size, blocks.as_ptr().cast());
    })
}

pub fn upload_buffer(client: &Client) -> Result<Sample> {
    set_up();
    shade("shade")?;
    let repeats = BUFFER_BYTES / (SLOT * size_of::<Vertex>());
    let payloads = [0, 1].map(|turn| (triangle(0, colour(turn)).repeat(repeats), colour(turn)));
    measure(client, payloads, |vertices| unsafe {
        gl::BufferData(gl::ARRAY_BUFFER, size_of_val(vertices) as isize, vertices.as_ptr().cast(), gl::STREAM_DRAW);
    })
}

pub fn read_back(client: &Client) -> Result<Sample> {
    target(gl::RGBA8, LARGE);
    let (mut pixels, mut frame) = (vec![[0; 4]; LARGE * LARGE], 0);
    let sample = time_frames(client, 1, || {
        frame += 1;
        let [red, green, blue, alpha] = to_floats(colour(frame));
        unsafe {
            gl::ClearColor(red, green, blue, alpha);
            gl::Clear(gl::COLOR_BUFFER_BIT);
        }
        read_pixels(LARGE, &mut pixels);
    });
    compare(&pixels, (0..pixels.len()).map(|index| (index, colour(frame))))?;
    Ok(sample)
}
