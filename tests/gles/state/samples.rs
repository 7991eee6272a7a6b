//! Which samples a fragment covers, and how often its shader runs.

use super::*;

fn multisampled() -> TestContext {
    TestContext::with(Options { samples: 4, ..Options::default() })
}

#[test]
fn the_sample_mask_holds_for_draws_but_not_for_clears() {
    let gl = multisampled();
    if gl.integer(GL_MINOR_VERSION) == 0 {
        return;
    }
    glEnable(GL_SAMPLE_MASK);
    glSampleMaski(0, 0b1101);
    gl.clear(BLUE);
    gl.draw_color(RED);
    assert_near(gl.pixel(0, 0), [191, 0, 64, 255], 1);
    glSampleMaski(gl.integer(GL_MAX_SAMPLE_MASK_WORDS) as u32, 0);
    assert_error(GL_INVALID_VALUE);
}

#[test]
fn sample_shading_runs_the_shader_at_each_sample() {
    let gl = multisampled();
    if !gl.has_extension("GL_OES_sample_shading") {
        return;
    }
    // Every sample of the standard pattern is at least an eighth of a pixel to one side of the centre.
    gl.use_fullscreen_program("void main() { color = vec4(abs(fract(uv.x * 16.0) - 0.5) > 0.1); }");
    gl.draw();
    gl.assert_pixels(|_, _| TRANSPARENT);
    glEnable(GL_SAMPLE_SHADING_OES);
    glMinSampleShadingOES(1.0);
    gl.draw();
    gl.assert_pixels(|_, _| WHITE);
}
