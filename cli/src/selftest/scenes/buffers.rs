//! Buffer objects, transform feedback and syncs.

use glow::*;

use super::super::canvas::{RGBA8, WHOLE, corners};
use super::{GREEN, *};

pub const SCENES: &[Scene] = &[
    Scene { name: "buffers.update_between_draws", draw: update_between_draws, expected: quarters },
    Scene { name: "buffers.copy_and_map", draw: copy_and_map, expected: |_, _| GREEN },
    Scene { name: "buffers.pixel_pack", draw: pixel_pack, expected: gradient },
    Scene { name: "buffers.transform_feedback", draw: transform_feedback, expected: middle },
];

fn update_between_draws(gl: &Canvas) -> Result<()> {
    gl.use_vertex_colors("")?;
    let buffer = gl.buffer(COPY_WRITE_BUFFER, &[WHITE; 4])?;
    gl.attribute(1, buffer, (4, FLOAT), 0);
    QUARTERS.into_iter().zip(COLORS).try_for_each(|(rectangle, color)| {
        gl.buffer_sub_data_u8_slice(COPY_WRITE_BUFFER, 0, bytemuck::bytes_of(&[color; 4]));
        gl.rectangle(rectangle, 0.0)
    })
}

/// Magenta is copied, and then inverted through a mapping.
fn copy_and_map(gl: &Canvas) -> Result<()> {
    gl.buffer(COPY_READ_BUFFER, &[[255u8, 0, 255, 0]; 5])?;
    let buffer = gl.buffer(COPY_WRITE_BUFFER, &[7u8; 16])?;
    gl.copy_buffer_sub_data(COPY_READ_BUFFER, COPY_WRITE_BUFFER, 4, 0, 16);
    gl.map(COPY_WRITE_BUFFER, 16, |bytes| bytes.iter_mut().for_each(|byte| *byte = !*byte))?;
    gl.use_vertex_colors("")?;
    gl.attribute(1, buffer, (4, UNSIGNED_BYTE), 0);
    gl.rectangle(WHOLE, 0.0)
}

/// Pixels go into a buffer and, once a fence has passed, from it into a texture.
fn pixel_pack(gl: &Canvas) -> Result<()> {
    draw_gradient(gl)?;
    let buffer = gl.buffer(PIXEL_PACK_BUFFER, &[0u32; (SIZE * SIZE) as usize])?;
    gl.pack();
    gl.clear_all();
    let fence = gl.fence_sync(SYNC_GPU_COMMANDS_COMPLETE, 0).map_err(anyhow::Error::msg)?;
    // A fence that never passes ends in the scene's time limit.
    while gl.client_wait_sync(fence, SYNC_FLUSH_COMMANDS_BIT, i32::MAX) == TIMEOUT_EXPIRED {}
    gl.texture(TEXTURE_2D)?;
    gl.bind_buffer(PIXEL_UNPACK_BUFFER, Some(buffer));
    gl.unpack(TEXTURE_2D, 0, RGBA8, [SIZE, SIZE, 1]);
    gl.show_texture()
}

/// Two triangles are captured at half their size, counted, and then drawn.
fn transform_feedback(gl: &Canvas) -> Result<()> {
    gl.link(
        &[(VERTEX_SHADER, "in vec4 position; out vec4 shrunk; void main() { gl_Position = position; shrunk = position * vec4(0.5, 0.5, 1, 1); }"),
        (FRAGMENT_SHADER, "out vec4 color; void main() { color = vec4(1); }")],
        &["shrunk"],
    )?;
    let buffer = gl.buffer(TRANSFORM_FEEDBACK_BUFFER, &[[0f32; 4]; 6])?;
    let query = gl.create_query().map_err(anyhow::Error::msg)?;
    gl.bind_buffer_range(TRANSFORM_FEEDBACK_BUFFER, 0, Some(buffer), 0, 6 * 16);
    gl.vectors(0, &[0, 1, 2, 2, 1, 3].map(|index| corners(WHOLE)[index]))?;
    gl.enable(RASTERIZER_DISCARD);
    gl.begin_query(TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN, query);
    gl.begin_transform_feedback(TRIANGLES);
    gl.draw_arrays(TRIANGLES, 0, 6);
    gl.end_transform_feedback();
    gl.end_query(TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN);
    gl.disable(RASTERIZER_DISCARD);
    gl.bind_buffer_range(TRANSFORM_FEEDBACK_BUFFER, 0, None, 0, 0);
    gl.use_vertex_colors("")?;
    gl.vertex_attrib_4_f32(1, 0.0, 1.0, 0.0, 1.0);
    gl.attribute(0, buffer, (4, FLOAT), 0);
    gl.draw_arrays(TRIANGLES, 0, 3 * gl.get_query_parameter_u32(query, QUERY_RESULT) as i32);
    Ok(())
}
