//! Per-fragment operations and clears.

use glow::*;

use super::super::canvas::WHOLE;
use super::{BLUE, GREEN, RED, *};

pub const SCENES: &[Scene] = &[
    Scene { name: "fragments.scissor", draw: scissor, expected: middle },
    Scene { name: "fragments.masked_clear", draw: masked_clear, expected: quarters_with_blue_middle },
    Scene { name: "fragments.depth_test", draw: depth_test, expected: quarters },
    Scene { name: "fragments.polygon_offset", draw: polygon_offset, expected: middle },
    Scene { name: "fragments.written_depth", draw: written_depth, expected: |u, _| if u < 0.5 { GREEN } else { RED } },
    Scene { name: "fragments.stencil_test", draw: stencil_test, expected: quarters },
    Scene { name: "fragments.masked_stencil_clear", draw: masked_stencil_clear, expected: |_, _| GREEN },
    Scene {
        name: "fragments.blend_factors",
        draw: blend_factors,
        expected: |u, v| mix(quarters(u, v), [1.0, 1.0, 1.0, u], u),
    },
    Scene { name: "fragments.blend_constant", draw: blend_constant, expected: |u, v| [u * 0.5, v * 0.25, 0.0, 1.0] },
    Scene { name: "fragments.blend_equations", draw: blend_equations, expected: |u, v| [u - 0.25, v - 0.5, 0.0, 0.75] },
    Scene { name: "fragments.occlusion_query", draw: occlusion_query, expected: |_, _| GREEN },
];

fn scissor_to_middle(gl: &Canvas) {
    gl.enable(SCISSOR_TEST);
    gl.scissor(MIDDLE[0], MIDDLE[1], HALF, HALF);
}

fn scissor(gl: &Canvas) -> Result<()> {
    scissor_to_middle(gl);
    gl.solids(&[(WHOLE, GREEN, 0.0)])
}

fn masked_clear(gl: &Canvas) -> Result<()> {
    draw_quarters(gl)?;
    scissor_to_middle(gl);
    gl.color_mask(false, false, true, false);
    gl.clear_color(0.5, 0.5, 1.0, 0.5);
    gl.clear(COLOR_BUFFER_BIT);
    Ok(())
}

fn quarters_with_blue_middle(u: f32, v: f32) -> Color {
    let [red, green, blue, alpha] = quarters(u, v);
    [red, green, if is_in_middle(u, v) { 1.0 } else { blue }, alpha]
}

/// Nearest first, so that each later rectangle is partly hidden.
fn depth_test(gl: &Canvas) -> Result<()> {
    gl.enable(DEPTH_TEST);
    gl.solids(&[(QUARTERS[0], RED, -0.9), (BOTTOM_HALF, GREEN, -0.3), (LEFT_HALF, BLUE, 0.3), (WHOLE, YELLOW, 0.9)])?;
    gl.depth_func(GREATER);
    gl.solids(&[(WHOLE, WHITE, -0.95)])
}

fn polygon_offset(gl: &Canvas) -> Result<()> {
    gl.enable(DEPTH_TEST);
    gl.solids(&[(WHOLE, BLACK, 0.0), (LEFT_HALF, RED, 0.0)])?;
    gl.enable(POLYGON_OFFSET_FILL);
    gl.polygon_offset(0.0, -4.0);
    gl.solids(&[(MIDDLE, GREEN, 0.0)])
}

fn written_depth(gl: &Canvas) -> Result<()> {
    gl.enable(DEPTH_TEST);
    gl.solids(&[(WHOLE, RED, 0.0)])?;
    gl.shade("out vec4 color; void main() { color = vec4(0, 1, 0, 1); gl_FragDepth = uv.x; }")?;
    gl.rectangle(WHOLE, 0.9)
}

/// Counts 3, 2, 1 and 0 into the quarters, and paints each by its count.
fn stencil_test(gl: &Canvas) -> Result<()> {
    gl.enable(STENCIL_TEST);
    gl.stencil_op(KEEP, KEEP, INCR);
    gl.solids(&[(LEFT_HALF, WHITE, 0.0), (BOTTOM_HALF, WHITE, 0.0), (BOTTOM_HALF, WHITE, 0.0)])?;
    gl.stencil_op(KEEP, KEEP, KEEP);
    COLORS.into_iter().zip([3, 2, 1, 0]).try_for_each(|(color, count)| {
        gl.stencil_func(EQUAL, count, 0xFF);
        gl.solids(&[(WHOLE, color, 0.0)])
    })
}

fn masked_stencil_clear(gl: &Canvas) -> Result<()> {
    gl.clear_buffer_depth_stencil(DEPTH_STENCIL, 0, 1.0, 0x35);
    gl.stencil_mask(0x0F);
    gl.clear_buffer_depth_stencil(DEPTH_STENCIL, 0, 1.0, 0xCA);
    gl.enable(STENCIL_TEST);
    gl.stencil_func(EQUAL, 0x3A, 0xFF);
    gl.solids(&[(WHOLE, GREEN, 0.0)])
}

fn blend_factors(gl: &Canvas) -> Result<()> {
    draw_quarters(gl)?;
    gl.enable(BLEND);
    gl.blend_func(SRC_ALPHA, ONE_MINUS_SRC_ALPHA);
    gl.paint("", "vec4(1, 1, 1, uv.x)")
}

fn blend_constant(gl: &Canvas) -> Result<()> {
    gl.enable(BLEND);
    gl.blend_color(0.5, 0.25, 0.0, 1.0);
    gl.blend_func(CONSTANT_COLOR, ZERO);
    draw_gradient(gl)
}

fn blend_equations(gl: &Canvas) -> Result<()> {
    draw_gradient(gl)?;
    gl.enable(BLEND);
    gl.blend_func(ONE, ONE);
    gl.blend_equation_separate(FUNC_REVERSE_SUBTRACT, MIN);
    gl.solids(&[(WHOLE, [0.25, 0.5, 0.0, 0.75], 0.0)])
}

/// Green if a hidden rectangle counts no samples and a visible one counts some.
fn occlusion_query(gl: &Canvas) -> Result<()> {
    let query = gl.create_query().map_err(anyhow::Error::msg)?;
    let is_visible = |depth: f32| -> Result<f32> {
        gl.begin_query(ANY_SAMPLES_PASSED, query);
        gl.solids(&[(MIDDLE, BLUE, depth)])?;
        gl.end_query(ANY_SAMPLES_PASSED);
        Ok(gl.get_query_parameter_u32(query, QUERY_RESULT) as f32)
    };
    gl.enable(DEPTH_TEST);
    gl.solids(&[(WHOLE, BLUE, 0.0)])?;
    gl.solids(&[(WHOLE, [is_visible(0.5)?, is_visible(-0.5)?, 0.0, 1.0], -0.9)])
}
