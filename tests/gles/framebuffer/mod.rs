//! Framebuffers, renderbuffers, clears, blits, read-back and pixel formats.

mod blending;
mod blits;
mod clears;
mod decoding;
mod formats;
mod layers;
mod objects;
mod reads;
mod writes;

use crate::{egl::Desktop, support::*};

const SIZE: i32 = TestContext::SIZE;
const WHOLE: [i32; 4] = [0, 0, SIZE, SIZE];

/// A fragment shader whose pixels are [`coordinates`].
const COORDINATES: &str = "void main() { color = vec4(floor(gl_FragCoord.xy), 7, 99) / 255.0; }";

fn coordinates(x: i32, y: i32) -> Color {
    [x as u8, y as u8, 7, 99]
}

/// A window's rows, and often its channels, lie in another order than a pbuffer's.
fn on_pbuffer_and_window(options: Options, test: impl Fn(&TestContext)) {
    test(&TestContext::with(options));
    test(&Desktop::new().context(options));
}

fn bind_new_framebuffer() -> u32 {
    let framebuffer = generate(glGenFramebuffers);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    framebuffer
}

/// Attaches a renderbuffer of the surface's size to the draw framebuffer, and leaves it bound.
fn attach_new_renderbuffer(attachment: u32, format: u32, samples: i32) -> u32 {
    let renderbuffer = generate(glGenRenderbuffers);
    glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, format, SIZE, SIZE);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, renderbuffer);
    renderbuffer
}

fn bind_new_color_framebuffer(format: u32, samples: i32) -> u32 {
    let framebuffer = bind_new_framebuffer();
    attach_new_renderbuffer(GL_COLOR_ATTACHMENT0, format, samples);
    framebuffer
}

fn blit([a, b, c, d]: [i32; 4], [e, f, g, h]: [i32; 4], mask: u32, filter: u32) {
    glBlitFramebuffer(a, b, c, d, e, f, g, h, mask, filter);
}

/// Blits from the read framebuffer to the surface, and binds that.
fn blit_to_surface(from: [i32; 4], to: [i32; 4], mask: u32, filter: u32) {
    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0);
    blit(from, to, mask, filter);
    glBindFramebuffer(GL_READ_FRAMEBUFFER, 0);
}

/// Reads the bottom left pixel into values of the type of `expected`.
#[track_caller]
fn assert_first_pixel<T, const COUNT: usize>(format: u32, data_type: u32, expected: [T; COUNT])
where
    T: Copy + Default + PartialEq + std::fmt::Debug,
{
    let mut pixel = [T::default(); COUNT];
    unsafe { glReadPixels(0, 0, 1, 1, format, data_type, pixel.as_mut_ptr().cast()) };
    assert_eq!(pixel, expected);
}

fn status() -> u32 {
    glCheckFramebufferStatus(GL_FRAMEBUFFER)
}

fn draw_buffers(buffers: &[u32]) {
    unsafe { glDrawBuffers(buffers.len() as i32, buffers.as_ptr()) };
}
