//! The scenes: what each draws, and the colour that the specification then gives each pixel.
//!
//! Edges fall between pixel centres and lines run through them, so no scene depends on a rule that Vulkan leaves open.

mod buffers;
mod es31;
mod es32;
mod fragments;
mod framebuffers;
mod shaders;
mod textures;
mod vertices;

use anyhow::Result;

use super::canvas::{Canvas, Color, Rectangle, SIZE};
use crate::picture::Picture;

pub struct Scene {
    pub name: &'static str,
    pub draw: fn(&Canvas) -> Result<()>,
    /// The colour at a pixel's centre, given as a fraction of the way from the bottom left to the top right.
    expected: fn(f32, f32) -> Color,
}

/// How far a component may be from the expected one, in 255ths: room for rounding and for filter precision.
pub const TOLERANCE: u8 = 2;

pub fn all() -> impl Iterator<Item = &'static Scene> {
    [
        vertices::SCENES,
        fragments::SCENES,
        shaders::SCENES,
        textures::SCENES,
        framebuffers::SCENES,
        buffers::SCENES,
        es31::SCENES,
        es32::SCENES,
    ]
    .into_iter()
    .flatten()
}

impl Scene {
    pub fn expected(&self) -> Picture {
        let centre = |index: i32| (index as f32 + 0.5) / SIZE as f32;
        let places = (0..SIZE).rev().flat_map(|y| (0..SIZE).map(move |x| (centre(x), centre(y))));
        Picture { size: [SIZE as u32; 2], pixels: places.map(|(u, v)| bytes((self.expected)(u, v))).collect() }
    }
}

const BLACK: Color = [0.0, 0.0, 0.0, 1.0];
const RED: Color = [1.0, 0.0, 0.0, 1.0];
const GREEN: Color = [0.0, 1.0, 0.0, 1.0];
const BLUE: Color = [0.0, 0.0, 1.0, 1.0];
const YELLOW: Color = [1.0, 1.0, 0.0, 1.0];
const WHITE: Color = [1.0; 4];

const HALF: i32 = SIZE / 2;
const LEFT_HALF: Rectangle = [0, 0, HALF, SIZE];
const BOTTOM_HALF: Rectangle = [0, 0, SIZE, HALF];
const MIDDLE: Rectangle = [HALF / 2, HALF / 2, SIZE - HALF / 2, SIZE - HALF / 2];

/// The canvas's quarters, in the order of a 2 by 2 texture's texels, and the colours that many scenes give them.
const QUARTERS: [Rectangle; 4] =
    [[0, 0, HALF, HALF], [HALF, 0, SIZE, HALF], [0, HALF, HALF, SIZE], [HALF, HALF, SIZE, SIZE]];
const COLORS: [Color; 4] = [RED, GREEN, BLUE, YELLOW];

fn bytes(color: Color) -> [u8; 4] {
    color.map(|component| (component * 255.0).round() as u8)
}

fn quarter(u: f32, v: f32) -> usize {
    usize::from(u > 0.5) + 2 * usize::from(v > 0.5)
}

fn quarters(u: f32, v: f32) -> Color {
    COLORS[quarter(u, v)]
}

fn draw_quarters(gl: &Canvas) -> Result<()> {
    gl.solids(&[0, 1, 2, 3].map(|index| (QUARTERS[index], COLORS[index], 0.0)))
}

fn gradient(u: f32, v: f32) -> Color {
    [u, v, 0.0, 1.0]
}

fn draw_gradient(gl: &Canvas) -> Result<()> {
    gl.paint("", "vec4(uv, 0.0, 1.0)")
}

fn is_in_middle(u: f32, v: f32) -> bool {
    (u - 0.5).abs() < 0.25 && (v - 0.5).abs() < 0.25
}

/// Green on black.
fn middle(u: f32, v: f32) -> Color {
    if is_in_middle(u, v) { GREEN } else { BLACK }
}

fn mix(from: Color, to: Color, amount: f32) -> Color {
    std::array::from_fn(|index| from[index] + (to[index] - from[index]) * amount)
}

/// A 2 by 2 image of `COLORS`, filtered linearly and clamped to its edges.
fn blurred_quarters(u: f32, v: f32) -> Color {
    let [across, up] = [u, v].map(|place| (place * 2.0 - 0.5).clamp(0.0, 1.0));
    mix(mix(RED, GREEN, across), mix(BLUE, YELLOW, across), up)
}
