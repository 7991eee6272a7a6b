//! Blending and masks that differ by draw buffer, and blending with a second source.

use super::*;

#[test]
fn each_draw_buffer_blends_and_masks_in_its_own_way_until_all_are_set_again() {
    let Some(gl) = with_extension("GL_EXT_draw_buffers_indexed") else { return };
    bind_new_color_framebuffer(GL_RGBA8, 0);
    let attachments = [0, 1, 2].map(|index| GL_COLOR_ATTACHMENT0 + index);
    attachments[1..].iter().for_each(|&attachment| _ = attach_new_renderbuffer(attachment, GL_RGBA8, 0));
    draw_buffers(&attachments);
    let read_all = || {
        attachments.map(|attachment| {
            glReadBuffer(attachment);
            gl.pixel(0, 0)
        })
    };
    gl.clear([100; 4]);
    gl.use_fullscreen_program(
        "#version 300 es
        out lowp vec4 colors[3];
        void main() { colors[0] = colors[1] = colors[2] = vec4(0.2); }",
    );
    glBlendFunc(GL_ONE, GL_ONE);
    glEnableiEXT(GL_BLEND, 1);
    glEnableiEXT(GL_BLEND, 2);
    glBlendEquationiEXT(2, GL_FUNC_REVERSE_SUBTRACT);
    glColorMaskiEXT(1, 1, 0, 1, 1);
    gl.draw();
    assert_eq!(read_all(), [[51; 4], [151, 100, 151, 151], [49; 4]]);
    gl.clear(TRANSPARENT);
    assert_eq!(read_all(), [TRANSPARENT, [0, 100, 0, 0], TRANSPARENT]);
    glDisable(GL_BLEND);
    glColorMask(1, 1, 1, 1);
    gl.draw();
    assert_eq!(read_all(), [[51; 4]; 3]);
    glEnableiEXT(GL_BLEND, gl.integer(GL_MAX_DRAW_BUFFERS) as u32);
    assert_error(GL_INVALID_VALUE);
}

#[test]
fn a_second_source_weighs_each_channel() {
    let Some(gl) = with_extension("GL_EXT_blend_func_extended") else { return };
    gl.clear([0, 0, 200, 255]);
    glEnable(GL_BLEND);
    glBlendFunc(GL_SRC1_COLOR_EXT, GL_ONE_MINUS_SRC1_COLOR_EXT);
    gl.draw_fullscreen(
        "#version 300 es
        #extension GL_EXT_blend_func_extended : require
        layout(location = 0, index = 0) out lowp vec4 color; layout(location = 0, index = 1) out lowp vec4 weight;
        void main() { color = vec4(1, 1, 0, 1); weight = vec4(1, 0.2, 0.5, 0); }",
    );
    assert_near(gl.pixel(0, 0), [255, 51, 100, 255], 1);
}
