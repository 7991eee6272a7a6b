//! The list of extensions, and those that only add to the shading language of ES 2.0.

use std::ffi::CStr;

use super::*;

#[test]
fn both_forms_of_the_list_agree() {
    let gl = TestContext::es3();
    let count = gl.integer(GL_NUM_EXTENSIONS) as u32;
    let name = |index| unsafe { CStr::from_ptr(glGetStringi(GL_EXTENSIONS, index).cast()) }.to_str().unwrap();
    let names: Vec<_> = (0..count).map(name).collect();
    assert_eq!(names.join(" "), gl.string(GL_EXTENSIONS));
    assert!(names.is_sorted_by(|first, second| first < second));
    assert!(glGetStringi(GL_EXTENSIONS, count).is_null());
    assert_error(GL_INVALID_VALUE);
}

#[test]
fn the_manual_lists_every_extension() {
    let manual = include_str!("../../../docs/gl.md");
    for name in TestContext::es3().string(GL_EXTENSIONS).split(' ') {
        assert!(manual.contains(&format!("`{}`", name.trim_start_matches("GL_"))), "{name}");
    }
}

#[test]
fn the_names_of_es_2_extensions_reach_the_features_of_es_3() {
    const HALF_ONE: u16 = 0x3C00;
    let gl = TestContext::es3();
    gl.use_new_program(
        "#version 100\nattribute vec4 position; varying vec4 shade;
        void main() { gl_Position = vec4(0.0625, 0.0625, 0, 1); gl_PointSize = 1.0; shade = position; }",
        "#version 100\nvarying mediump vec4 shade; void main() { gl_FragColor = shade; }",
    );
    glBindVertexArrayOES(generate(glGenVertexArraysOES));
    gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &[0_u32]);
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &[0_u16; 4]);
    unsafe { glMapBufferOES(GL_ARRAY_BUFFER, GL_WRITE_ONLY_OES).cast::<[u16; 4]>().write([HALF_ONE, 0, 0, HALF_ONE]) };
    assert_eq!(glUnmapBufferOES(GL_ARRAY_BUFFER), 1);
    unsafe { glVertexAttribPointer(0, 2, GL_HALF_FLOAT_OES, 0, 0, std::ptr::null()) };
    glEnableVertexAttribArray(0);
    glVertexAttribDivisorANGLE(0, 1);

    let (query, mut has_passed) = (generate(glGenQueriesEXT), 0);
    glBeginQueryEXT(GL_ANY_SAMPLES_PASSED_EXT, query);
    unsafe { glDrawElementsInstancedEXT(GL_POINTS, 1, GL_UNSIGNED_INT, std::ptr::null(), 2) };
    glEndQueryEXT(GL_ANY_SAMPLES_PASSED_EXT);
    unsafe { glGetQueryObjectuivEXT(query, GL_QUERY_RESULT_EXT, &mut has_passed) };
    assert_eq!((gl.pixel(8, 8), has_passed), (GREEN, 1));
}

#[test]
fn what_the_device_lacks_is_neither_advertised_nor_accepted() {
    in_own_process(&[("TACHYLITE_DISABLE", "all")], || {
        let gl = TestContext::es3();
        for name in
            ["disjoint_timer_query", "texture_filter_anisotropic", "texture_border_clamp", "texture_compression_s3tc"]
        {
            assert!(!gl.has_extension(&format!("GL_EXT_{name}")), "{name}");
        }
        assert!(gl.has_extension("GL_KHR_texture_compression_astc_ldr"));
        for name in
            [GL_MAX_CLIP_DISTANCES_EXT, GL_TIMESTAMP_EXT, GL_GPU_DISJOINT_EXT, GL_MAX_TEXTURE_MAX_ANISOTROPY_EXT]
        {
            state::<_, 0>(glGetIntegerv, name);
            assert_error(GL_INVALID_ENUM);
        }
        glEnable(GL_CLIP_DISTANCE0_EXT);
        assert_error(GL_INVALID_ENUM);
        assert!(gl.try_shader(GL_VERTEX_SHADER, &with_distances("void main() {}")).is_err());
        glBeginQuery(GL_TIME_ELAPSED_EXT, generate(glGenQueries));
        assert_error(GL_INVALID_ENUM);
    });
}

/// Covers the viewport with a GLSL ES 1.00 shader that requires `extension`.
fn draw_with(gl: &TestContext, extension: &str, fragment: &str) {
    assert!(gl.has_extension(extension));
    gl.use_new_program(
        "#version 100\nattribute vec4 position; void main() { gl_Position = position; }",
        &format!("#version 100\n#extension {extension} : require\nprecision highp float;\n{fragment}"),
    );
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &[-1_i8, -1, 3, -1, -1, 3]);
    unsafe { glVertexAttribPointer(0, 2, GL_BYTE, 0, 0, std::ptr::null()) };
    glEnableVertexAttribArray(0);
    gl.draw();
}

#[test]
fn standard_derivatives_point_right_and_up() {
    let gl = TestContext::es3();
    let main =
        "void main() { gl_FragColor = vec4(dFdx(gl_FragCoord.y), dFdy(gl_FragCoord.y), 0, fwidth(gl_FragCoord.x)); }";
    draw_with(&gl, "GL_OES_standard_derivatives", main);
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn frag_depth_takes_part_in_the_depth_test() {
    let gl = TestContext::es3();
    glEnable(GL_DEPTH_TEST);
    glClearDepthf(0.5);
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    draw_with(
        &gl,
        "GL_EXT_frag_depth",
        "void main() { gl_FragColor = vec4(1); gl_FragDepthEXT = gl_FragCoord.x / 16.0; }",
    );
    gl.assert_pixels(|x, _| if x < 8 { WHITE } else { TRANSPARENT });
}

#[test]
fn shader_texture_lod_picks_the_level() {
    let gl = TestContext::es3();
    gl.bind_new_texture_2d(2, 2, RED);
    unsafe {
        glTexImage2D(GL_TEXTURE_2D, 1, GL_RGBA as i32, 1, 1, 0, GL_RGBA, GL_UNSIGNED_BYTE, GREEN.as_ptr().cast())
    };
    let main = "uniform sampler2D image; void main() { gl_FragColor = texture2DLodEXT(image, vec2(0.5), 1.0); }";
    draw_with(&gl, "GL_EXT_shader_texture_lod", main);
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn shadow_samplers_compare_an_unsized_depth_texture() {
    let gl = TestContext::es3();
    glBindTexture(GL_TEXTURE_2D, generate(glGenTextures));
    let (format, half) = (GL_DEPTH_COMPONENT, [0x8000_u16]);
    unsafe { glTexImage2D(GL_TEXTURE_2D, 0, format as i32, 1, 1, 0, format, GL_UNSIGNED_SHORT, half.as_ptr().cast()) };
    gl.set_filter(GL_TEXTURE_2D, GL_NEAREST);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_COMPARE_MODE, GL_COMPARE_REF_TO_TEXTURE as i32);
    let main = "uniform sampler2DShadow image; void main() { gl_FragColor = vec4(shadow2DEXT(image, gl_FragCoord.xxx / 16.0)); }";
    draw_with(&gl, "GL_EXT_shadow_samplers", main);
    gl.assert_pixels(|x, _| if x < 8 { WHITE } else { TRANSPARENT });
}

#[test]
fn draw_buffers_lets_frag_data_reach_each_attachment() {
    let gl = TestContext::es3();
    glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
    let attachments = [GL_COLOR_ATTACHMENT0, GL_COLOR_ATTACHMENT1];
    for attachment in attachments {
        let texture = gl.bind_new_texture_2d(TestContext::SIZE, TestContext::SIZE, RED);
        glFramebufferTexture2D(GL_FRAMEBUFFER, attachment, GL_TEXTURE_2D, texture, 0);
    }
    unsafe { glDrawBuffersEXT(2, attachments.as_ptr()) };
    for (main, expected) in [
        ("void main() { gl_FragData[0] = vec4(0, 1, 0, 1); gl_FragData[1] = vec4(0, 0, 1, 1); }", [GREEN, BLUE]),
        ("void main() { gl_FragColor = vec4(1); }", [WHITE, WHITE]),
    ] {
        draw_with(&gl, "GL_EXT_draw_buffers", main);
        for (attachment, expected) in attachments.into_iter().zip(expected) {
            glReadBufferNV(attachment);
            gl.assert_pixels(|_, _| expected);
        }
    }
}

fn with_distances(source: &str) -> String {
    format!("#version 300 es\n#extension GL_EXT_clip_cull_distance : require\nprecision highp float;\n{source}")
}

/// Covers the viewport, and runs `statements` with the clip position in `corner`.
fn cover_with_distances(statements: &str) -> String {
    with_distances(&format!(
        "uniform float bias; void main() {{
            vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0;
            gl_Position = vec4(corner, 0, 1);
            {statements}
        }}"
    ))
}

#[test]
fn only_the_clip_distances_that_are_enabled_clip() {
    let gl = TestContext::es3();
    if !gl.has_extension("GL_EXT_clip_cull_distance") {
        return;
    }
    assert_eq!(gl.integer(GL_MAX_CLIP_DISTANCES_EXT), 8);
    let distances = "gl_ClipDistance[0] = corner.x; gl_ClipDistance[1] = -1.0; gl_ClipDistance[7] = corner.y;";
    gl.use_new_program(&cover_with_distances(distances), "out vec4 color; void main() { color = vec4(0, 1, 0, 1); }");
    for (clips_left, clips_bottom) in [(false, false), (true, false), (true, true), (false, true)] {
        [glDisable, glEnable][usize::from(clips_left)](GL_CLIP_DISTANCE0_EXT);
        [glDisable, glEnable][usize::from(clips_bottom)](GL_CLIP_DISTANCE7_EXT);
        assert_eq!(glIsEnabled(GL_CLIP_DISTANCE7_EXT), u8::from(clips_bottom));
        gl.clear(BLACK);
        gl.draw();
        gl.assert_pixels(|x, y| if (clips_left && x < 8) || (clips_bottom && y < 8) { BLACK } else { GREEN });
    }
}

#[test]
fn a_cull_distance_drops_only_whole_triangles_and_reaches_the_fragment_shader() {
    let gl = TestContext::es3();
    if !gl.has_extension("GL_EXT_clip_cull_distance") {
        return;
    }
    let fragment =
        "out vec4 color; void main() { color = gl_CullDistance[0] < 0.0 ? vec4(0, 0, 1, 1) : vec4(0, 1, 0, 1); }";
    gl.use_new_program(&cover_with_distances("gl_CullDistance[0] = corner.x + bias;"), &with_distances(fragment));
    gl.draw();
    glUniform1f(gl.uniform("bias"), -4.0);
    gl.draw();
    gl.assert_pixels(|x, _| if x < 8 { BLUE } else { GREEN });
}

#[test]
fn a_fragment_shader_reads_clip_and_cull_distances_side_by_side() {
    let Some(gl) = with_extension("GL_EXT_clip_cull_distance") else { return };
    let fragment = "out vec4 color; void main() { color = vec4(gl_ClipDistance[0], gl_CullDistance[0], 0, 1); }";
    let vertex = cover_with_distances("gl_ClipDistance[0] = 0.2; gl_CullDistance[0] = 0.6;");
    gl.use_new_program(&vertex, &with_distances(fragment));
    gl.draw();
    gl.assert_pixels(|_, _| [51, 153, 0, 255]);
}
