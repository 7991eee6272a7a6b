//! What OpenGL ES 3.1 added: compute, memory that shaders write, indirect commands, and more ways to read textures.

use glow::*;

use super::super::canvas::{PixelFormat, RGBA8, corners};
use super::{GREEN, *};

pub const SCENES: &[Scene] = &[
    Scene { name: "es31.image_store", draw: image_store, expected: gradient },
    Scene { name: "es31.shared_memory", draw: shared_memory, expected: |u, v| gradient(1.0 - u, v) },
    Scene { name: "es31.atomics", draw: atomics, expected: |_, _| GREEN },
    Scene { name: "es31.indirect_draw", draw: indirect_draw, expected: middle },
    Scene { name: "es31.vertex_bindings", draw: vertex_bindings, expected: middle },
    Scene { name: "es31.gather", draw: gather, expected: |_, _| [0.6, 0.8, 0.4, 0.2] },
    Scene { name: "es31.multisample_texture", draw: multisample_texture, expected: gradient },
    Scene { name: "es31.stencil_texturing", draw: stencil_texturing, expected: middle },
];

/// Uses a compute shader that writes to `image`, which is the size of the canvas and bound to unit 0.
fn use_image_writer(gl: &Canvas, shader: &str) -> Result<()> {
    gl.require_version(1)?;
    let texture = gl.texture(TEXTURE_2D)?;
    gl.tex_storage_2d(TEXTURE_2D, 1, glow::RGBA8, SIZE, SIZE);
    gl.bind_image_texture(0, Some(texture), 0, false, 0, WRITE_ONLY, glow::RGBA8);
    gl.link(&[(COMPUTE_SHADER, &format!("layout(rgba8) writeonly uniform highp image2D image; {shader}"))], &[])
}

fn show_image(gl: &Canvas) -> Result<()> {
    gl.memory_barrier(TEXTURE_FETCH_BARRIER_BIT);
    gl.show_texture()
}

fn image_store(gl: &Canvas) -> Result<()> {
    use_image_writer(
        gl,
        "layout(local_size_x = 8, local_size_y = 4) in;
         void main() {
             ivec2 at = ivec2(gl_GlobalInvocationID);
             imageStore(image, at, vec4((vec2(at) + 0.5) / vec2(imageSize(image)), 0, 1));
         }",
    )?;
    gl.dispatch_compute(SIZE as u32 / 8, SIZE as u32 / 4, 1);
    show_image(gl)
}

/// Each work group mirrors one row. The number of groups comes from a buffer.
fn shared_memory(gl: &Canvas) -> Result<()> {
    let shader = format!(
        "layout(local_size_x = {SIZE}) in; shared vec2 row[{SIZE}];
         void main() {{
             ivec2 at = ivec2(gl_GlobalInvocationID);
             row[at.x] = (vec2(at) + 0.5) / float(gl_NumWorkGroups.y);
             memoryBarrierShared();
             barrier();
             imageStore(image, at, vec4(row[{SIZE} - 1 - at.x], 0, 1));
         }}"
    );
    use_image_writer(gl, &shader)?;
    gl.buffer(DISPATCH_INDIRECT_BUFFER, &[0, 1, SIZE, 1])?;
    gl.dispatch_compute_indirect(4);
    show_image(gl)
}

/// 256 invocations each take a ticket from a counter, and add it to a sum.
fn atomics(gl: &Canvas) -> Result<()> {
    gl.require_version(1)?;
    let (counter, sum) = (gl.buffer(ATOMIC_COUNTER_BUFFER, &[0u32])?, gl.buffer(SHADER_STORAGE_BUFFER, &[0u32; 4])?);
    gl.bind_buffer_range(ATOMIC_COUNTER_BUFFER, 0, Some(counter), 0, 4);
    gl.bind_buffer_range(SHADER_STORAGE_BUFFER, 0, Some(sum), 0, 16);
    let shader = "layout(local_size_x = 64) in; layout(binding = 0) uniform atomic_uint tickets;
        layout(std430) buffer Total { uint sum; };
        void main() { atomicAdd(sum, atomicCounterIncrement(tickets)); }";
    gl.link(&[(COMPUTE_SHADER, shader)], &[])?;
    gl.dispatch_compute(4, 1, 1);
    gl.memory_barrier(UNIFORM_BARRIER_BIT);
    gl.bind_buffer_range(UNIFORM_BUFFER, 0, Some(sum), 0, 16);
    gl.paint("layout(std140) uniform Total { uint sum; };", "vec4(0, sum == 255u * 128u, 0, 1)")
}

/// A compute shader writes both a draw's counts and its vertices.
fn indirect_draw(gl: &Canvas) -> Result<()> {
    gl.require_version(1)?;
    let (command, vertices) = (gl.buffer(DRAW_INDIRECT_BUFFER, &[0u32; 4])?, gl.buffer(ARRAY_BUFFER, &[[0f32; 4]; 5])?);
    gl.bind_buffer_range(SHADER_STORAGE_BUFFER, 0, Some(command), 0, 16);
    gl.bind_buffer_range(SHADER_STORAGE_BUFFER, 1, Some(vertices), 0, 5 * 16);
    let shader = "layout(local_size_x = 1) in;
        layout(binding = 0) buffer Command { uvec4 command; };
        layout(std430, binding = 1) buffer Vertices { vec4 vertices[]; };
        void main() {
            for (int i = 0; i < 4; i++) vertices[i + 1] = vec4(vec2(i & 1, i >> 1) - 0.5, 0, 1);
            command = uvec4(vertices.length() - 1, 1, 1, 0);
        }";
    gl.link(&[(COMPUTE_SHADER, shader)], &[])?;
    gl.dispatch_compute(1, 1, 1);
    gl.memory_barrier(COMMAND_BARRIER_BIT | VERTEX_ATTRIB_ARRAY_BARRIER_BIT);
    gl.vertex_array()?;
    gl.use_vertex_colors("")?;
    gl.vertex_attrib_4_f32(1, 0.0, 1.0, 0.0, 1.0);
    gl.attribute(0, vertices, (4, FLOAT), 0);
    gl.draw_arrays_indirect_offset(TRIANGLE_STRIP, 0);
    Ok(())
}

/// The colour comes from a binding of another number, at an offset, once for each instance.
fn vertex_bindings(gl: &Canvas) -> Result<()> {
    gl.require_version(1)?;
    gl.vertex_array()?;
    gl.use_vertex_colors("")?;
    gl.vectors(0, &corners(MIDDLE))?;
    gl.bind_vertex_buffer(5, Some(gl.buffer(ARRAY_BUFFER, &[WHITE, WHITE, GREEN, WHITE].map(bytes))?), 4, 8);
    gl.vertex_binding_divisor(5, 1);
    gl.vertex_attrib_format_f32(1, 4, UNSIGNED_BYTE, true, 4);
    gl.vertex_attrib_binding(1, 5);
    gl.enable_vertex_attrib_array(1);
    gl.draw_arrays(TRIANGLE_STRIP, 0, 4);
    Ok(())
}

/// A gather goes anticlockwise from the top left.
fn gather(gl: &Canvas) -> Result<()> {
    gl.require_version(1)?;
    gl.texture_2d(RGBA8, 2, &[0.2, 0.4, 0.6, 0.8].map(|green| bytes([1.0, green, 0.0, 1.0])))?;
    gl.paint("uniform highp sampler2D image;", "textureGather(image, vec2(0.5), 1)")
}

fn multisample_texture(gl: &Canvas) -> Result<()> {
    gl.require_version(1)?;
    gl.render_to_samples()?;
    draw_gradient(gl)?;
    gl.bind_framebuffer(FRAMEBUFFER, None);
    gl.paint("uniform highp sampler2DMS image;", "texelFetch(image, ivec2(gl_FragCoord), int(uv.x * 4.0))")
}

fn stencil_texturing(gl: &Canvas) -> Result<()> {
    gl.require_version(1)?;
    gl.render_to_texture(DEPTH_STENCIL_ATTACHMENT, PixelFormat(DEPTH24_STENCIL8, DEPTH_STENCIL, UNSIGNED_INT_24_8))?;
    gl.clear_all();
    gl.enable(STENCIL_TEST);
    gl.stencil_func(ALWAYS, 77, 0xFF);
    gl.stencil_op(KEEP, KEEP, REPLACE);
    gl.solids(&[(MIDDLE, WHITE, 0.0)])?;
    gl.bind_framebuffer(FRAMEBUFFER, None);
    gl.parameters(TEXTURE_2D, &[(DEPTH_STENCIL_TEXTURE_MODE, STENCIL_INDEX)]);
    gl.paint("uniform highp usampler2D image;", "vec4(0, texture(image, uv).r == 77u, 0, 1)")
}
