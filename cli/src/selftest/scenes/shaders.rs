//! Shader features. Inputs come from `uv` or from uniforms, so that nothing is folded before Vulkan sees it.

use glow::*;

use super::super::canvas::WHOLE;
use super::{BLUE, GREEN, RED, *};

pub const SCENES: &[Scene] = &[
    Scene { name: "shaders.version_100", draw: version_100, expected: gradient },
    Scene { name: "shaders.uniforms", draw: uniforms, expected: quarters },
    Scene { name: "shaders.uniform_blocks", draw: uniform_blocks, expected: quarters },
    Scene { name: "shaders.discard", draw: discard, expected: middle },
    Scene { name: "shaders.derivatives", draw: derivatives, expected: |_, _| [0.25, 0.75, 0.5, 1.0] },
    Scene { name: "shaders.front_facing", draw: front_facing, expected: |u, _| if u < 0.5 { GREEN } else { RED } },
    Scene { name: "shaders.float_functions", draw: float_functions, expected: float_results },
    Scene { name: "shaders.integer_operations", draw: integer_operations, expected: integer_results },
    Scene { name: "shaders.matrices", draw: matrices, expected: |u, v| [u, v, 1.0 - u * v, 1.0] },
    Scene { name: "shaders.control_flow", draw: control_flow, expected: control_flow_results },
];

fn version_100(gl: &Canvas) -> Result<()> {
    gl.program(
        "#version 100\nattribute vec4 position; varying float u;
         void main() { gl_Position = position; u = position.x * 0.5 + 0.5; }",
        &format!(
            "#version 100\nprecision highp float; varying float u;
             void main() {{ gl_FragColor = vec4(u, gl_FragCoord.y / {SIZE}.0, 0.0, 1.0); }}"
        ),
    )?;
    gl.rectangle(WHOLE, 0.0)
}

/// An array that is indexed at run time, and changed between two draws.
fn uniforms(gl: &Canvas) -> Result<()> {
    gl.shade("uniform vec4 pair[2]; out vec4 color; void main() { color = pair[int(uv.x * 2.0)]; }")?;
    gl.set_uniform("pair", &[BLUE, YELLOW]);
    gl.rectangle(WHOLE, 0.0)?;
    gl.set_uniform("pair", &[RED, GREEN]);
    gl.rectangle(BOTTOM_HALF, 0.0)
}

/// Four ranges of one buffer, each at an offset that every device can align to.
fn uniform_blocks(gl: &Canvas) -> Result<()> {
    gl.shade(
        "layout(std140) uniform Block { float scale; vec4 tint; };
         out vec4 color; void main() { color = tint * scale; }",
    )?;
    let mut blocks = [[[0.5; 4]; 16]; 4];
    for (block, color) in blocks.iter_mut().zip(COLORS) {
        block[1] = color.map(|component| component * 2.0);
    }
    let buffer = gl.buffer(UNIFORM_BUFFER, blocks.as_flattened())?;
    QUARTERS.into_iter().zip(0..).try_for_each(|(rectangle, index)| {
        gl.bind_buffer_range(UNIFORM_BUFFER, 0, Some(buffer), index * 256, 32);
        gl.rectangle(rectangle, 0.0)
    })
}

fn discard(gl: &Canvas) -> Result<()> {
    gl.shade(
        "out vec4 color;
         void main() { if (any(greaterThan(abs(uv - 0.5), vec2(0.25)))) discard; color = vec4(0, 1, 0, 1); }",
    )?;
    gl.rectangle(WHOLE, 0.0)
}

fn derivatives(gl: &Canvas) -> Result<()> {
    gl.paint("", &format!("vec4(vec3(dFdx(uv.x), 3.0 * dFdy(uv.y), fwidth(uv.x - uv.y)) * {SIZE}.0 / 4.0, 1)"))
}

fn front_facing(gl: &Canvas) -> Result<()> {
    gl.shade("out vec4 color; void main() { color = vec4(!gl_FrontFacing, gl_FrontFacing, 0, 1); }")?;
    gl.rectangle(LEFT_HALF, 0.0)?;
    gl.rectangle([SIZE, 0, HALF, SIZE], 0.0)
}

fn float_functions(gl: &Canvas) -> Result<()> {
    gl.paint(
        "",
        "vec4(sin(uv.x * 3.0), pow(uv.y, 2.2), atan(uv.y, uv.x) / 2.0, unpackHalf2x16(packHalf2x16(sqrt(uv))).x)",
    )
}

fn float_results(u: f32, v: f32) -> Color {
    [(u * 3.0).sin(), v.powf(2.2), v.atan2(u) / 2.0, u.sqrt()]
}

fn integer_operations(gl: &Canvas) -> Result<()> {
    gl.paint(
        "uvec3 scramble(uvec2 p) { return uvec3((p.x ^ p.y) << 3, p.x * 2654435761u >> 24, p.y * 977u / (p.x + 1u) % 251u); }",
        "vec4(vec3(scramble(uvec2(gl_FragCoord.xy))) / 255.0, 1)",
    )
}

fn integer_results(u: f32, v: f32) -> Color {
    let [x, y] = [u, v].map(|place| (place * SIZE as f32) as u32);
    [(x ^ y) << 3, x.wrapping_mul(2_654_435_761) >> 24, y * 977 / (x + 1) % 251, 255].map(|value| value as f32 / 255.0)
}

fn matrices(gl: &Canvas) -> Result<()> {
    gl.paint(
        "mat3 shear(vec2 by) { return mat3(1, 0, 0, 0, 1, 0, by, 1); }",
        "vec4(transpose(inverse(shear(-uv)))[0].z, (shear(uv) * vec3(0, 0, 1)).y, determinant(mat2(1, uv, 1)), 1)",
    )
}

fn control_flow(gl: &Canvas) -> Result<()> {
    gl.paint(
        "float count(int limit) {
             float total = 0.0;
             for (int i = 0; ; i++) {
                 if (i == limit) return total;
                 switch (i % 4) { case 0: continue; case 1: total += 1.0; case 2: total += 1.0; break; default: total += 4.0; }
             }
         }",
        "vec4(count(int(gl_FragCoord.x)), count(int(gl_FragCoord.y)), 0, 64) / 64.0",
    )
}

fn control_flow_results(u: f32, v: f32) -> Color {
    let count = |place: f32| (0..(place * SIZE as f32) as usize).map(|i| [0.0, 2.0, 1.0, 4.0][i % 4]).sum::<f32>();
    [count(u) / 64.0, count(v) / 64.0, 0.0, 1.0]
}
