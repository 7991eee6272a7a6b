//! The extensions that change the clip volume, and what becomes of depth.

use super::*;
use crate::egl::Desktop;

const SHOW_DEPTH: &str = "void main() { color = vec4(gl_FragCoord.z); }";

#[test]
fn clip_depth_can_run_from_zero() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program(SHOW_DEPTH);
    let depth_of = |mode, z| {
        glClipControlEXT(GL_LOWER_LEFT_EXT, mode);
        glUniform1f(gl.uniform("depth"), z);
        gl.clear(WHITE);
        gl.draw();
        gl.pixel(0, 0)[0]
    };
    assert_eq!([0.2, -0.2].map(|z| depth_of(GL_ZERO_TO_ONE_EXT, z)), [51, 255]);
    assert_eq!([0.2, -0.2].map(|z| depth_of(GL_NEGATIVE_ONE_TO_ONE_EXT, z)), [153, 102]);
}

#[test]
fn an_upper_left_origin_turns_the_picture_and_keeps_the_front_face() {
    let check = |gl: &TestContext| {
        glClipControlEXT(GL_UPPER_LEFT_EXT, GL_NEGATIVE_ONE_TO_ONE_EXT);
        glEnable(GL_CULL_FACE);
        gl.draw_fullscreen("void main() { color = vec4(uv.y < 0.25, gl_FragCoord.y < 2.0, gl_FrontFacing, 1); }");
        gl.assert_pixels(|_, y| [255 * u8::from(y >= 12), 255 * u8::from(y < 2), 255, 255]);
    };
    check(&TestContext::es3());
    check(&Desktop::new().context(Options::default()));
}

#[test]
fn a_depth_clamp_draws_what_lies_past_the_far_plane_at_its_depth() {
    let Some(gl) = with_extension("GL_EXT_depth_clamp") else { return };
    let paint = painter(&gl);
    glClear(GL_DEPTH_BUFFER_BIT);
    glEnable(GL_DEPTH_TEST);
    glDepthRangef(0.0, 0.5);
    paint(RED, 2.0);
    gl.assert_pixels(|_, _| TRANSPARENT);
    glEnable(GL_DEPTH_CLAMP_EXT);
    paint(GREEN, 2.0);
    glDepthRangef(0.0, 1.0);
    paint(RED, 0.01);
    gl.assert_pixels(|_, _| GREEN);
    paint(BLUE, -0.01);
    gl.assert_pixels(|_, _| BLUE);
}

#[test]
fn a_polygon_offset_stops_at_its_clamp() {
    let Some(gl) = with_extension("GL_EXT_polygon_offset_clamp") else { return };
    let paint = painter(&gl);
    glClear(GL_DEPTH_BUFFER_BIT);
    glEnable(GL_DEPTH_TEST);
    glEnable(GL_POLYGON_OFFSET_FILL);
    glPolygonOffsetClampEXT(0.0, 1e7, 0.1);
    paint(GREEN, 0.0);
    glDisable(GL_POLYGON_OFFSET_FILL);
    // The depth is now 0.6, which is 0.2 in clip coordinates.
    paint(RED, 0.22);
    gl.assert_pixels(|_, _| GREEN);
    paint(BLUE, 0.18);
    gl.assert_pixels(|_, _| BLUE);
}
