//! Vertex fetch, primitives and their rasterization.

use glow::*;

use super::super::canvas::{WHOLE, clip, corners};
use super::{BLUE, GREEN, RED, *};

pub const SCENES: &[Scene] = &[
    Scene { name: "vertices.interpolation", draw: draw_gradient, expected: gradient },
    Scene { name: "vertices.perspective", draw: perspective, expected: |u, _| mix(RED, GREEN, u / (3.0 - 2.0 * u)) },
    Scene { name: "vertices.flat_shading", draw: flat_shading, expected: middle },
    Scene { name: "vertices.triangle_fan", draw: triangle_fan, expected: middle },
    Scene { name: "vertices.index_types", draw: index_types, expected: quarters },
    Scene { name: "vertices.primitive_restart", draw: primitive_restart, expected: quarters },
    Scene { name: "vertices.instancing", draw: instancing, expected: |_, v| COLORS[usize::from(v > 0.5)] },
    Scene { name: "vertices.attribute_formats", draw: attribute_formats, expected: quarters },
    Scene { name: "vertices.integer_attributes", draw: integer_attributes, expected: |_, _| GREEN },
    Scene { name: "vertices.lines", draw: |gl| lines(gl, LINES, &[0, 1, 2, 3]), expected: two_lines },
    Scene { name: "vertices.line_strip", draw: |gl| lines(gl, LINE_STRIP, &[0, 1, 2, 3]), expected: two_lines },
    Scene { name: "vertices.line_loop", draw: |gl| lines(gl, LINE_LOOP, &[1, 2, 3, 0]), expected: two_lines },
    Scene { name: "vertices.point_sprite", draw: point_sprite, expected: |u, v| gradient(u, 1.0 - v) },
    Scene { name: "vertices.culling", draw: culling, expected: middle },
    Scene { name: "vertices.viewport", draw: viewport, expected: middle },
    Scene { name: "vertices.depth_clipping", draw: depth_clipping, expected: clipped_depths },
];

/// The right edge is three times as far away as the left.
fn perspective(gl: &Canvas) -> Result<()> {
    gl.use_vertex_colors("")?;
    gl.vectors(0, &corners(WHOLE).map(|corner| corner.map(|value| value * (corner[0] + 2.0))))?;
    gl.vectors(1, &[RED, GREEN, RED, GREEN])?;
    gl.draw_arrays(TRIANGLE_STRIP, 0, 4);
    Ok(())
}

/// A triangle takes the colour of its last vertex.
fn flat_shading(gl: &Canvas) -> Result<()> {
    gl.use_vertex_colors("flat")?;
    gl.vectors(1, &[RED, BLUE, GREEN, GREEN])?;
    gl.rectangle(MIDDLE, 0.0)
}

fn triangle_fan(gl: &Canvas) -> Result<()> {
    gl.use_vertex_colors("flat")?;
    gl.vectors(0, &[0, 1, 3, 2].map(|index| corners(MIDDLE)[index]))?;
    gl.vectors(1, &[RED, BLUE, GREEN, GREEN])?;
    gl.draw_arrays(TRIANGLE_FAN, 0, 4);
    Ok(())
}

/// Four vertices for each quarter.
fn feed_quarters(gl: &Canvas) -> Result<()> {
    gl.use_vertex_colors("")?;
    gl.vectors(0, QUARTERS.map(corners).as_flattened())?;
    gl.vectors(1, COLORS.map(|color| [color; 4]).as_flattened())
}

fn index_types(gl: &Canvas) -> Result<()> {
    feed_quarters(gl)?;
    gl.draw_indexed::<u8>(TRIANGLES, &[0, 1, 2, 2, 1, 3, 4, 5, 6, 6, 5, 7])?;
    gl.draw_indexed::<u16>(TRIANGLE_STRIP, &[8, 9, 10, 11])?;
    gl.draw_indexed::<u32>(TRIANGLE_FAN, &[12, 13, 15, 14])
}

fn primitive_restart(gl: &Canvas) -> Result<()> {
    feed_quarters(gl)?;
    gl.enable(PRIMITIVE_RESTART_FIXED_INDEX);
    gl.draw_indexed(TRIANGLES, &[4, 5, 6, 0, 15, u16::MAX, 6, 5, 7])?;
    gl.draw_indexed(TRIANGLE_STRIP, &[0, 1, 2, 3, u8::MAX, 12, 13, 14, 15, u8::MAX, 8, 9, 10, 11])
}

/// One instance for each quarter, and one colour for every two instances.
fn instancing(gl: &Canvas) -> Result<()> {
    gl.program(
        "layout(location = 1) in vec4 tint; out vec4 shade;
         vec2 corner(int index) { return vec2(index & 1, index >> 1); }
         void main() { gl_Position = vec4(corner(gl_VertexID) + corner(gl_InstanceID) - 1.0, 0, 1); shade = tint; }",
        "in vec4 shade; out vec4 color; void main() { color = shade; }",
    )?;
    gl.vectors(1, &COLORS)?;
    gl.vertex_attrib_divisor(1, 2);
    gl.draw_arrays_instanced(TRIANGLE_STRIP, 0, 4, 4);
    Ok(())
}

fn attribute_formats(gl: &Canvas) -> Result<()> {
    gl.use_vertex_colors("")?;
    let attributes = [
        (gl.buffer(ARRAY_BUFFER, &[[255u8, 0, 0, 9, 9]; 4])?, (3, UNSIGNED_BYTE), 5),
        (gl.buffer(ARRAY_BUFFER, &[[0u16, 0x3C00, 0]; 4])?, (3, HALF_FLOAT), 0),
        (gl.buffer(ARRAY_BUFFER, &[[0, 0, 1 << 16]; 4])?, (3, FIXED), 0),
        (gl.buffer(ARRAY_BUFFER, &[511 | 511 << 10 | 1 << 30; 4])?, (4, INT_2_10_10_10_REV), 0),
    ];
    QUARTERS.into_iter().zip(attributes).try_for_each(|(rectangle, (buffer, format, stride))| {
        gl.attribute(1, buffer, format, stride);
        gl.rectangle(rectangle, 0.0)
    })
}

fn integer_attributes(gl: &Canvas) -> Result<()> {
    gl.program(
        "in vec4 position; layout(location = 1) in ivec4 numbers; flat out ivec4 passed;
         void main() { gl_Position = position; passed = numbers; }",
        "flat in ivec4 passed; out vec4 color;
         void main() { color = vec4(0, passed == ivec4(-7, 2147483647, 0, 1), 0, 1); }",
    )?;
    gl.attribute(1, gl.buffer(ARRAY_BUFFER, &[[-7, i32::MAX]; 4])?, (2, INT), 0);
    gl.rectangle(WHOLE, 0.0)
}

/// Joins the corners of a box whose sides are off the canvas.
fn lines(gl: &Canvas, mode: u32, order: &[usize; 4]) -> Result<()> {
    let box_corners = [[-8.0, 8.5], [40.0, 8.5], [40.0, 23.5], [-8.0, 23.5]].map(clip);
    gl.use_vertex_colors("")?;
    gl.vectors(0, &order.map(|index| box_corners[index]))?;
    gl.vectors(1, &[GREEN; 4])?;
    gl.draw_arrays(mode, 0, 4);
    Ok(())
}

fn two_lines(_: f32, v: f32) -> Color {
    if [8.5, 23.5].contains(&(v * SIZE as f32)) { GREEN } else { BLACK }
}

fn point_sprite(gl: &Canvas) -> Result<()> {
    gl.program(
        &format!("void main() {{ gl_Position = vec4(0, 0, 0, 1); gl_PointSize = {SIZE}.0; }}"),
        "out vec4 color; void main() { color = vec4(gl_PointCoord, 0, 1); }",
    )?;
    gl.draw_arrays(POINTS, 0, 1);
    Ok(())
}

fn culling(gl: &Canvas) -> Result<()> {
    gl.enable(CULL_FACE);
    gl.solids(&[(MIDDLE, GREEN, 0.0)])?;
    gl.front_face(CW);
    gl.solids(&[(LEFT_HALF, RED, 0.0)])?;
    gl.cull_face(FRONT_AND_BACK);
    gl.solids(&[(BOTTOM_HALF, BLUE, 0.0)])
}

fn viewport(gl: &Canvas) -> Result<()> {
    gl.viewport(MIDDLE[0], MIDDLE[1], HALF, HALF);
    gl.solids(&[([-SIZE, -SIZE, 2 * SIZE, 2 * SIZE], GREEN, 0.0)])
}

/// A ramp from z = -2 to 2, of which -1 to 1 is kept and mapped to the depth range.
fn depth_clipping(gl: &Canvas) -> Result<()> {
    gl.shade("out vec4 color; void main() { color = vec4(gl_FragCoord.z, gl_DepthRange.diff, 0, 1); }")?;
    gl.depth_range_f32(0.25, 0.75);
    gl.vectors(0, &corners(WHOLE).map(|[x, y, _, w]| [x, y, 2.0 * x, w]))?;
    gl.draw_arrays(TRIANGLE_STRIP, 0, 4);
    Ok(())
}

fn clipped_depths(u: f32, _: f32) -> Color {
    if (0.25..0.75).contains(&u) { [u, 0.5, 0.0, 1.0] } else { BLACK }
}
