//! Draws a triangle with no window, and saves it: `headless [FILE.png]`.

use std::{env, fs::File, path::PathBuf};

use anyhow::Context;
use glow::{HasContext, PixelPackData};
use tachylite_examples::Triangle;

const SIZE: u32 = 512;

fn main() -> anyhow::Result<()> {
    let path = PathBuf::from(env::args_os().nth(1).unwrap_or("triangle.png".into()));
    let _context = tachylite::Context::headless(SIZE, SIZE)?;
    // SAFETY: the context is current, and the addresses stay valid for the life of the process.
    let gl = unsafe { glow::Context::from_loader_function(tachylite::get_proc_address) };
    Triangle::new(&gl)?.draw(&gl, 0.0);

    let mut pixels = vec![0; (4 * SIZE * SIZE) as usize];
    let room = PixelPackData::Slice(Some(&mut pixels));
    // SAFETY: there is room for four bytes of each pixel.
    unsafe { gl.read_pixels(0, 0, SIZE as i32, SIZE as i32, glow::RGBA, glow::UNSIGNED_BYTE, room) };
    // GL's first row is the bottom one, and PNG's the top one.
    let rows: Vec<_> = pixels.chunks(4 * SIZE as usize).rev().collect();

    let file = File::create(&path).with_context(|| format!("cannot create {}", path.display()))?;
    let mut encoder = png::Encoder::new(file, SIZE, SIZE);
    encoder.set_color(png::ColorType::Rgba);
    encoder.write_header()?.write_image_data(&rows.concat())?;
    println!("{}", path.display());
    Ok(())
}
