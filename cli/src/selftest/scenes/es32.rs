//! What OpenGL ES 3.2 added: two more stages, more kinds of texture, and more ways to blend.

use glow::*;

use super::super::canvas::{PixelFormat, RGBA8, WHOLE};
use super::{GREEN, RED, *};

pub const SCENES: &[Scene] = &[
    Scene { name: "es32.geometry_layers", draw: geometry_layers, expected: quarters },
    Scene { name: "es32.tessellation", draw: tessellation, expected: middle },
    Scene { name: "es32.buffer_texture", draw: buffer_texture, expected: quarters },
    Scene { name: "es32.cube_map_array", draw: cube_map_array, expected: quarters },
    Scene { name: "es32.image_copy", draw: image_copy, expected: quarters },
    Scene { name: "es32.sample_shading", draw: sample_shading, expected: quarters },
    Scene {
        name: "es32.indexed_blending",
        draw: indexed_blending,
        expected: |u, _| if u < 0.5 { GREEN } else { YELLOW },
    },
    Scene { name: "es32.advanced_blending", draw: advanced_blending, expected: |u, v| [u * 0.5, v, 0.0, 1.0] },
    Scene { name: "extensions.framebuffer_fetch", draw: framebuffer_fetch, expected: |u, v| gradient(v, u) },
];

const NO_VERTEX: &str = "void main() {}";
const TINTED: &str = "in vec4 tint; out vec4 color; void main() { color = tint; }";
/// The index of a pixel's quarter, as `quarter` gives it.
const QUARTER: &str = "(int(uv.x * 2.0) + 2 * int(uv.y * 2.0))";

/// Each of four invocations turns one point into a triangle that fills a layer.
fn geometry_layers(gl: &Canvas) -> Result<()> {
    gl.require_version(2)?;
    let texture = gl.texture(TEXTURE_2D_ARRAY)?;
    gl.unpack(TEXTURE_2D_ARRAY, 0, RGBA8, [SIZE, SIZE, 4]);
    gl.framebuffer(0, &[])?;
    gl.framebuffer_texture(FRAMEBUFFER, COLOR_ATTACHMENT0, Some(texture), 0);
    let geometry = "layout(points, invocations = 4) in; layout(triangle_strip, max_vertices = 3) out;
        uniform vec4 colors[4]; out vec4 tint;
        void main() {
            for (int i = 0; i < 3; i++) {
                gl_Position = vec4(vec2(i & 1, i >> 1) * 4.0 - 1.0, 0, 1);
                gl_Layer = gl_InvocationID;
                tint = colors[gl_InvocationID];
                EmitVertex();
            }
        }";
    gl.link(&[(VERTEX_SHADER, NO_VERTEX), (GEOMETRY_SHADER, geometry), (FRAGMENT_SHADER, TINTED)], &[])?;
    gl.set_uniform("colors", &COLORS);
    gl.draw_arrays(POINTS, 0, 1);
    gl.bind_framebuffer(FRAMEBUFFER, None);
    gl.paint("uniform highp sampler2DArray image;", &format!("texture(image, vec3(uv, {QUARTER}))"))
}

/// A patch of one vertex becomes a grid. Its corners and its colour come from the control shader.
fn tessellation(gl: &Canvas) -> Result<()> {
    gl.require_version(2)?;
    let control = "layout(vertices = 2) out; patch out vec4 shade;
        void main() {
            gl_out[gl_InvocationID].gl_Position = vec4(vec2(gl_InvocationID) - 0.5, 0, 1);
            shade = vec4(0, 1, 0, 1);
            gl_TessLevelOuter = float[](2.0, 3.0, 4.0, 5.0);
            gl_TessLevelInner = float[](3.0, 4.0);
        }";
    let evaluation = "layout(quads) in; patch in vec4 shade; out vec4 tint;
        void main() {
            gl_Position = mix(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_TessCoord.xyzz);
            tint = shade;
        }";
    let stages = [VERTEX_SHADER, TESS_CONTROL_SHADER, TESS_EVALUATION_SHADER, FRAGMENT_SHADER];
    gl.link(&Vec::from_iter(stages.into_iter().zip([NO_VERTEX, control, evaluation, TINTED])), &[])?;
    gl.patch_parameter_i32(PATCH_VERTICES, 1);
    gl.draw_arrays(PATCHES, 0, 1);
    Ok(())
}

fn buffer_texture(gl: &Canvas) -> Result<()> {
    gl.require_version(2)?;
    gl.buffer_texture(glow::RGBA8, &COLORS.map(bytes))?;
    gl.paint("uniform highp samplerBuffer texels;", &format!("texelFetch(texels, {QUARTER})"))
}

/// Each of four cubes has its colour on the face towards +y, which is the third.
fn cube_map_array(gl: &Canvas) -> Result<()> {
    gl.require_version(2)?;
    gl.texture(TEXTURE_CUBE_MAP_ARRAY)?;
    let cubes = COLORS.map(|color| [WHITE, WHITE, color, WHITE, WHITE, WHITE].map(bytes));
    gl.image(TEXTURE_CUBE_MAP_ARRAY, 0, RGBA8, [1, 1, 24], &cubes)?;
    gl.paint("uniform highp samplerCubeArray cubes;", &format!("texture(cubes, vec4(0, 1, 0, {QUARTER}))"))
}

/// The bits of integers become those of colours.
fn image_copy(gl: &Canvas) -> Result<()> {
    gl.require_version(2)?;
    let integers = gl.texture_2d(PixelFormat(R32UI, RED_INTEGER, UNSIGNED_INT), 2, &COLORS.map(bytes))?;
    gl.copy_image(integers, gl.texture_2d(RGBA8, 2, &[0u32; 4])?, 2);
    gl.show_texture()
}

fn sample_shading(gl: &Canvas) -> Result<()> {
    gl.require_version(2)?;
    gl.render_to_samples()?;
    gl.shade("uniform vec4 colors[4]; out vec4 color; void main() { color = colors[gl_SampleID & 3]; }")?;
    gl.set_uniform("colors", &COLORS);
    gl.rectangle(WHOLE, 0.0)?;
    gl.bind_framebuffer(FRAMEBUFFER, None);
    gl.paint("uniform highp sampler2DMS image;", &format!("texelFetch(image, ivec2(gl_FragCoord), {QUARTER})"))
}

/// Green replaces red in one target, and is added to it in the other.
fn indexed_blending(gl: &Canvas) -> Result<()> {
    gl.require_version(2)?;
    let attachments = [COLOR_ATTACHMENT0, COLOR_ATTACHMENT1];
    gl.framebuffer(0, &attachments.map(|attachment| (attachment, glow::RGBA8)))?;
    gl.draw_buffers(&attachments);
    gl.shade(
        "uniform vec4 tint; layout(location = 0) out vec4 colors[2]; void main() { colors[0] = colors[1] = tint; }",
    )?;
    gl.set_uniform("tint", &[RED]);
    gl.rectangle(WHOLE, 0.0)?;
    gl.enable_draw_buffer(BLEND, 1);
    gl.blend_func_draw_buffer(1, ONE, ONE);
    gl.set_uniform("tint", &[GREEN]);
    gl.rectangle(WHOLE, 0.0)?;
    for (attachment, area) in attachments.into_iter().zip([WHOLE, [HALF, 0, SIZE, SIZE]]) {
        gl.read_buffer(attachment);
        gl.blit_to_canvas(area, area, COLOR_BUFFER_BIT, NEAREST);
    }
    Ok(())
}

fn advanced_blending(gl: &Canvas) -> Result<()> {
    /// glow 0.16 lacks the equation's name.
    const MULTIPLY: u32 = 0x9294;
    gl.require_version(2)?;
    draw_gradient(gl)?;
    gl.enable(BLEND);
    gl.blend_equation(MULTIPLY);
    gl.paint("layout(blend_support_multiply) out;", "vec4(0.5, 1, 1, 1)")
}

fn framebuffer_fetch(gl: &Canvas) -> Result<()> {
    gl.require_extension("GL_EXT_shader_framebuffer_fetch")?;
    draw_gradient(gl)?;
    gl.program(
        "in vec4 position; void main() { gl_Position = position; }",
        "#version 300 es\n#extension GL_EXT_shader_framebuffer_fetch : require
         inout highp vec4 color; void main() { color = color.grba; }",
    )?;
    gl.rectangle(WHOLE, 0.0)
}
