//! Framebuffer objects, blits and multisampling.

use glow::*;

use super::super::canvas::{PixelFormat, RGBA8, WHOLE};
use super::{BLUE, GREEN, RED, *};

const COLOR_ONLY: &[(u32, u32)] = &[(COLOR_ATTACHMENT0, glow::RGBA8)];
const DEPTH_STENCIL_ONLY: &[(u32, u32)] = &[(DEPTH_STENCIL_ATTACHMENT, DEPTH24_STENCIL8)];

pub const SCENES: &[Scene] = &[
    Scene { name: "framebuffers.render_to_texture", draw: |gl| round_trip(gl, RGBA8), expected: gradient },
    Scene {
        name: "framebuffers.srgb",
        draw: |gl| round_trip(gl, PixelFormat(SRGB8_ALPHA8, RGBA, UNSIGNED_BYTE)),
        expected: gradient,
    },
    Scene { name: "framebuffers.rgb10_a2", draw: rgb10_a2, expected: gradient },
    Scene { name: "framebuffers.integer", draw: integer, expected: gradient },
    Scene { name: "framebuffers.absent_alpha", draw: absent_alpha, expected: |_, _| GREEN },
    Scene { name: "framebuffers.depth_texture", draw: depth_texture, expected: depths },
    Scene { name: "framebuffers.volume_slice", draw: volume_slice, expected: gradient },
    Scene {
        name: "framebuffers.multiple_targets",
        draw: multiple_targets,
        expected: |u, _| if u < 0.5 { RED } else { BLUE },
    },
    Scene { name: "framebuffers.invalidation", draw: invalidation, expected: quarters },
    Scene { name: "blits.mirrored", draw: mirrored_blit, expected: |u, v| gradient(1.0 - u, 1.0 - v) },
    Scene { name: "blits.nearest", draw: |gl| magnify(gl, NEAREST), expected: quarters },
    Scene { name: "blits.linear", draw: |gl| magnify(gl, LINEAR), expected: blurred_quarters },
    Scene { name: "blits.depth_and_stencil", draw: |gl| depth_stencil_blit(gl, 0), expected: middle },
    Scene { name: "multisample.color_resolve", draw: color_resolve, expected: quarters },
    Scene { name: "multisample.depth_stencil_resolve", draw: |gl| depth_stencil_blit(gl, 4), expected: middle },
    Scene { name: "multisample.coverage", draw: coverage, expected: |_, _| [0.5, 0.5, 0.0, 1.0] },
];

fn round_trip(gl: &Canvas, format: PixelFormat) -> Result<()> {
    gl.render_to_texture(COLOR_ATTACHMENT0, format)?;
    draw_gradient(gl)?;
    gl.show_texture()
}

fn rgb10_a2(gl: &Canvas) -> Result<()> {
    round_trip(gl, PixelFormat(RGB10_A2, RGBA, UNSIGNED_INT_2_10_10_10_REV))
}

fn integer(gl: &Canvas) -> Result<()> {
    gl.render_to_texture(COLOR_ATTACHMENT0, PixelFormat(RG32UI, RG_INTEGER, UNSIGNED_INT))?;
    gl.shade("out uvec2 numbers; void main() { numbers = uvec2(uv * 4e9); }")?;
    gl.rectangle(WHOLE, 0.0)?;
    gl.bind_framebuffer(FRAMEBUFFER, None);
    gl.paint("uniform highp usampler2D image;", "vec4(texture(image, uv)) / vec4(4e9, 4e9, 1, 1)")
}

/// With no alpha channel, destination alpha is 1 whatever was drawn.
fn absent_alpha(gl: &Canvas) -> Result<()> {
    gl.framebuffer(0, &[(COLOR_ATTACHMENT0, RGB8)])?;
    gl.solids(&[(WHOLE, [1.0, 0.0, 0.0, 0.0], 0.0)])?;
    gl.enable(BLEND);
    gl.blend_func(DST_ALPHA, ONE_MINUS_DST_ALPHA);
    gl.solids(&[(WHOLE, [0.0, 1.0, 0.0, 0.0], 0.0)])?;
    gl.show_framebuffer();
    Ok(())
}

fn depth_texture(gl: &Canvas) -> Result<()> {
    gl.render_to_texture(DEPTH_ATTACHMENT, PixelFormat(DEPTH_COMPONENT24, DEPTH_COMPONENT, UNSIGNED_INT))?;
    gl.clear_all();
    gl.enable(DEPTH_TEST);
    gl.solids(&[(MIDDLE, WHITE, -0.5)])?;
    gl.show_texture()
}

fn depths(u: f32, v: f32) -> Color {
    [if is_in_middle(u, v) { 0.25 } else { 1.0 }, 0.0, 0.0, 1.0]
}

fn volume_slice(gl: &Canvas) -> Result<()> {
    let texture = gl.texture(TEXTURE_3D)?;
    gl.unpack(TEXTURE_3D, 0, RGBA8, [SIZE, SIZE, 3]);
    gl.framebuffer(0, &[])?;
    gl.framebuffer_texture_layer(FRAMEBUFFER, COLOR_ATTACHMENT0, Some(texture), 0, 1);
    draw_gradient(gl)?;
    gl.bind_framebuffer(FRAMEBUFFER, None);
    gl.paint("uniform highp sampler3D image;", "texture(image, vec3(uv, 0.5))")
}

fn multiple_targets(gl: &Canvas) -> Result<()> {
    gl.framebuffer(0, &[COLOR_ONLY[0], (COLOR_ATTACHMENT2, RGB565)])?;
    gl.draw_buffers(&[COLOR_ATTACHMENT0, NONE, COLOR_ATTACHMENT2]);
    gl.shade(
        "layout(location = 0) out vec4 first; layout(location = 2) out vec4 third;
         void main() { first = vec4(0, 0, 1, 1); third = vec4(1, 0, 0, 1); }",
    )?;
    gl.rectangle(WHOLE, 0.0)?;
    gl.show_framebuffer();
    gl.read_buffer(COLOR_ATTACHMENT2);
    gl.blit_to_canvas(LEFT_HALF, LEFT_HALF, COLOR_BUFFER_BIT, NEAREST);
    Ok(())
}

/// Giving up depth and stencil must leave the colours.
fn invalidation(gl: &Canvas) -> Result<()> {
    gl.framebuffer(0, &[COLOR_ONLY[0], DEPTH_STENCIL_ONLY[0]])?;
    draw_quarters(gl)?;
    gl.invalidate_framebuffer(FRAMEBUFFER, &[DEPTH_STENCIL_ATTACHMENT]);
    gl.show_framebuffer();
    Ok(())
}

fn mirrored_blit(gl: &Canvas) -> Result<()> {
    gl.framebuffer(0, COLOR_ONLY)?;
    draw_gradient(gl)?;
    gl.blit_to_canvas([SIZE, 0, 0, SIZE], [0, SIZE, SIZE, 0], COLOR_BUFFER_BIT, NEAREST);
    Ok(())
}

fn magnify(gl: &Canvas, filter: u32) -> Result<()> {
    let texture = gl.texture_2d(RGBA8, 2, &COLORS.map(bytes))?;
    gl.framebuffer(0, &[])?;
    gl.framebuffer_texture_2d(FRAMEBUFFER, COLOR_ATTACHMENT0, TEXTURE_2D, Some(texture), 0);
    gl.blit_to_canvas([0, 0, 2, 2], WHOLE, COLOR_BUFFER_BIT, filter);
    Ok(())
}

/// Only the middle has both the depth and the stencil value that the last rectangle needs.
fn depth_stencil_blit(gl: &Canvas, samples: i32) -> Result<()> {
    gl.framebuffer(samples, DEPTH_STENCIL_ONLY)?;
    gl.clear_buffer_depth_stencil(DEPTH_STENCIL, 0, 0.75, 0x11);
    gl.enable(SCISSOR_TEST);
    gl.scissor(MIDDLE[0], 0, HALF, SIZE);
    gl.clear_buffer_depth_stencil(DEPTH_STENCIL, 0, 0.25, 0xA5);
    gl.scissor(MIDDLE[0], MIDDLE[1], HALF, HALF);
    gl.clear_buffer_depth_stencil(DEPTH_STENCIL, 0, 0.75, 0xA5);
    gl.disable(SCISSOR_TEST);
    gl.blit_to_canvas(WHOLE, WHOLE, DEPTH_BUFFER_BIT | STENCIL_BUFFER_BIT, NEAREST);
    gl.enable(DEPTH_TEST);
    gl.enable(STENCIL_TEST);
    gl.stencil_func(EQUAL, 0xA5, 0xFF);
    gl.solids(&[(WHOLE, GREEN, 0.0)])
}

fn color_resolve(gl: &Canvas) -> Result<()> {
    gl.framebuffer(4, COLOR_ONLY)?;
    draw_quarters(gl)?;
    gl.show_framebuffer();
    Ok(())
}

/// Half of the samples are red, and the others green.
fn coverage(gl: &Canvas) -> Result<()> {
    gl.framebuffer(4, COLOR_ONLY)?;
    gl.enable(SAMPLE_COVERAGE);
    for (color, is_inverted) in [(RED, false), (GREEN, true)] {
        gl.sample_coverage(0.5, is_inverted);
        gl.solids(&[(WHOLE, color, 0.0)])?;
    }
    gl.show_framebuffer();
    Ok(())
}
