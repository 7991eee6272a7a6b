//! An extension does nothing until it is asked for.

use super::*;

#[test]
fn a_request_moves_an_extension_from_one_list_to_the_other() {
    let gl = webgl(1);
    let name = "GL_OES_standard_derivatives";
    let source =
        format!("#version 100\n#extension {name} : require\nvoid main() {{ gl_FragColor = dFdx(gl_FragCoord); }}");
    let state = || {
        let is_requestable = gl.string(GL_REQUESTABLE_EXTENSIONS_ANGLE).contains(name);
        (is_requestable, gl.has_extension(name), gl.try_shader(GL_FRAGMENT_SHADER, &source).is_ok())
    };
    std::assert_eq!(state(), (true, false, false));
    std::assert!(request(c"GL_OES_standard_derivatives"));
    std::assert_eq!(state(), (false, true, true));
    std::assert!(!request(c"GL_OES_texture_3D") && !request(c"GL_EXT_color_buffer_float") && !request(c""));
}

#[test]
fn commands_and_enums_wait_for_their_extension() {
    let gl = webgl(1);
    use_triangle(&gl, PAINT_GREEN);
    gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &[0_u32; 3]);
    let cases: [(_, fn(), _); 5] = [
        (c"GL_ANGLE_instanced_arrays", || glVertexAttribDivisorANGLE(1, 1), GL_INVALID_OPERATION),
        (c"GL_EXT_blend_minmax", || glBlendEquation(GL_MAX), GL_INVALID_ENUM),
        (c"GL_EXT_unpack_subimage", || glPixelStorei(GL_UNPACK_ROW_LENGTH, 0), GL_INVALID_ENUM),
        (c"GL_OES_texture_float", || define_level(0, 1, [GL_RGBA, GL_RGBA, GL_FLOAT]), GL_INVALID_ENUM),
        (
            c"GL_OES_element_index_uint",
            || unsafe { glDrawElements(GL_POINTS, 0, GL_UNSIGNED_INT, ptr::null()) },
            GL_INVALID_ENUM,
        ),
    ];
    for (extension, command, error) in cases {
        command();
        assert_error(error);
        std::assert!(request(extension), "{extension:?}");
        command();
        assert_error(GL_NO_ERROR);
    }
}

#[test]
fn floats_are_filtered_drawn_into_and_blended_only_on_request() {
    let gl = webgl(2);
    use_triangle(&gl, SAMPLE_MIDDLE);
    let texture = gl.bind_new_texture_2d(1, 1, RED);
    let green = [0.0_f32, 1.0, 0.0, 1.0];
    unsafe { glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA32F as i32, 1, 1, 0, GL_RGBA, GL_FLOAT, green.as_ptr().cast()) };
    gl.draw();
    gl.assert_pixels(|_, _| BLACK);
    if request(c"GL_OES_texture_float_linear") {
        gl.draw();
        gl.assert_pixels(|_, _| GREEN);
    }

    use_triangle(&gl, PAINT_GREEN);
    draw_into(texture, 0);
    assert_eq!(glCheckFramebufferStatus(GL_FRAMEBUFFER), GL_FRAMEBUFFER_INCOMPLETE_ATTACHMENT);
    if request(c"GL_EXT_color_buffer_float") {
        assert_drawn(&gl);
        glEnable(GL_BLEND);
        assert_refused(&gl);
        if request(c"GL_EXT_float_blend") {
            assert_drawn(&gl);
        }
    }
}

#[test]
fn only_webgl_1_must_ask_for_etc_2() {
    assert_eq!(webgl(2).integer(GL_NUM_COMPRESSED_TEXTURE_FORMATS), 10);
    let gl = webgl(1);
    let upload =
        || unsafe { glCompressedTexImage2D(GL_TEXTURE_2D, 0, GL_COMPRESSED_RGB8_ETC2, 4, 4, 0, 8, ptr::null()) };
    upload();
    assert_error(GL_INVALID_ENUM);
    assert_eq!(gl.integer(GL_NUM_COMPRESSED_TEXTURE_FORMATS), 0);
    std::assert!(request(c"GL_ANGLE_compressed_texture_etc"));
    upload();
    assert_eq!(gl.integer(GL_NUM_COMPRESSED_TEXTURE_FORMATS), 10);
}

#[test]
fn a_shader_has_one_draw_buffer_until_more_are_asked_for() {
    let gl = webgl(1);
    let draw = |color| {
        use_triangle(
            &gl,
            "#version 100\nvoid main() { gl_FragColor = vec4(gl_MaxDrawBuffers == 1, gl_MaxDrawBuffers > 1, 0, 1); }",
        );
        gl.draw();
        gl.assert_pixels(|_, _| color);
    };
    draw(RED);
    assert!(request(c"GL_EXT_draw_buffers"));
    draw(GREEN);
}

#[test]
fn an_instanced_draw_of_webgl_1_has_an_attribute_for_each_vertex() {
    let gl = webgl(1);
    use_triangle(&gl, PAINT_GREEN);
    assert!(request(c"GL_ANGLE_instanced_arrays"));
    for (divisor, error) in [(1, GL_INVALID_OPERATION), (0, GL_NO_ERROR)] {
        glVertexAttribDivisorANGLE(0, divisor);
        glDrawArraysInstancedANGLE(GL_TRIANGLES, 0, 3, 2);
        assert_error(error);
    }
}

#[test]
fn a_second_color_does_not_stand_for_the_first() {
    let gl = webgl(1);
    if request(c"GL_EXT_blend_func_extended") {
        let header = "#version 100\n#extension GL_EXT_blend_func_extended : require";
        use_triangle(&gl, &format!("{header}\nvoid main() {{ gl_SecondaryFragColorEXT = vec4(1); }}"));
        assert_refused(&gl);
    }
}

#[test]
fn float_color_buffers_tell_their_type() {
    let (_gl, mut kind) = (webgl(1), 0);
    assert!(request(c"GL_CHROMIUM_color_buffer_float_rgba"));
    glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
    attach_new_renderbuffer(GL_COLOR_ATTACHMENT0, GL_RGBA32F, 1);
    let name = GL_FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE;
    unsafe { glGetFramebufferAttachmentParameteriv(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, name, &mut kind) };
    assert_eq!(kind as u32, GL_FLOAT);
}

#[test]
fn a_second_color_needs_locations_and_one_draw_buffer() {
    let gl = webgl(2);
    if request(c"GL_EXT_blend_func_extended") {
        let fragment = "#version 300 es\n#extension GL_EXT_blend_func_extended : require
            out lowp vec4 first; out lowp vec4 second; void main() { first = second = vec4(1); }";
        let log = gl.try_program("#version 300 es\nvoid main() {}", fragment, |_| ()).unwrap_err();
        std::assert!(log.contains("needs a location"), "{log}");

        gl.use_fullscreen_program("void main() { color = vec4(1); }");
        draw_into(gl.bind_new_texture_2d(4, 4, RED), 0);
        attach_new_renderbuffer(GL_COLOR_ATTACHMENT1, GL_RGBA8, 4);
        unsafe { glDrawBuffers(2, [GL_COLOR_ATTACHMENT0, GL_COLOR_ATTACHMENT1].as_ptr()) };
        glColorMask(0, 0, 0, 0);
        assert_drawn(&gl);
        glBlendFunc(GL_ONE, GL_SRC1_COLOR_EXT);
        assert_refused(&gl);
    }
}

#[test]
fn depth_may_be_promised_to_grow_but_not_to_stay() {
    let gl = webgl(2);
    assert!(request(c"GL_EXT_conservative_depth"));
    let is_valid = |layout| {
        let header = "#version 300 es\n#extension GL_EXT_conservative_depth : require";
        let source = format!("{header}\nlayout({layout}) out highp float gl_FragDepth; void main() {{}}");
        gl.try_shader(GL_FRAGMENT_SHADER, &source).is_ok()
    };
    std::assert_eq!(["depth_greater", "depth_unchanged"].map(is_valid), [true, false]);
}
