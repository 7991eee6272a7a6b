//! What buffers, textures and shaders may be.

use super::*;

#[test]
fn a_buffer_holds_either_indices_or_other_data() {
    let gl = webgl(2);
    let indices = gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &[0_u8; 4]);
    let other = gl.bind_new_buffer(GL_COPY_WRITE_BUFFER, &[0_u8; 4]);
    glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, other);
    assert_error(GL_INVALID_OPERATION);
    glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, indices);
    assert_error(GL_INVALID_OPERATION);
    glBindBuffer(GL_COPY_READ_BUFFER, indices);
    assert_error(GL_NO_ERROR);
    glCopyBufferSubData(GL_COPY_WRITE_BUFFER, GL_COPY_READ_BUFFER, 0, 0, 4);
    assert_error(GL_INVALID_OPERATION);
}

#[test]
fn a_buffer_for_transform_feedback_has_no_other_use() {
    let gl = webgl(2);
    let buffer = use_triangle(&gl, PAINT_GREEN);
    assert_drawn(&gl);
    glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, buffer);
    assert_refused(&gl);
    unsafe { glBufferSubData(GL_ARRAY_BUFFER, 0, 1, [0_u8].as_ptr().cast()) };
    assert_error(GL_INVALID_OPERATION);
    glBindTransformFeedback(GL_TRANSFORM_FEEDBACK, generate(glGenTransformFeedbacks));
    assert_drawn(&gl);
}

#[test]
fn webgl_1_has_mipmaps_and_repeats_only_for_powers_of_two() {
    let gl = webgl(1);
    use_triangle(&gl, SAMPLE_MIDDLE);
    gl.bind_new_texture_2d(3, 3, GREEN);
    gl.set_filter(GL_TEXTURE_2D, GL_LINEAR);
    glGenerateMipmap(GL_TEXTURE_2D);
    assert_error(GL_INVALID_OPERATION);
    define_level(1, 3, RGBA_BYTES);
    assert_error(GL_INVALID_VALUE);
    gl.draw();
    gl.assert_pixels(|_, _| BLACK);
    for wrap in [GL_TEXTURE_WRAP_S, GL_TEXTURE_WRAP_T] {
        glTexParameteri(GL_TEXTURE_2D, wrap, GL_CLAMP_TO_EDGE as i32);
    }
    gl.draw();
    gl.assert_pixels(|_, _| GREEN);

    let texel = [0_u16].as_ptr().cast();
    unsafe { glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_SHORT_4_4_4_4, texel) };
    assert_error(GL_INVALID_OPERATION);
}

#[test]
fn the_rows_of_a_transfer_do_not_overlap() {
    let _gl = webgl(2);
    let mut pixels = [GREEN; 16];
    for name in [GL_UNPACK_SKIP_PIXELS, GL_PACK_SKIP_PIXELS] {
        glPixelStorei(name, 1);
    }
    unsafe {
        glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA as i32, 2, 2, 0, GL_RGBA, GL_UNSIGNED_BYTE, pixels.as_ptr().cast())
    };
    assert_error(GL_INVALID_OPERATION);
    unsafe { glReadPixels(0, 0, 2, 2, GL_RGBA, GL_UNSIGNED_BYTE, pixels.as_mut_ptr().cast()) };
    assert_error(GL_INVALID_OPERATION);
    assert_eq!(pixels, [GREEN; 16]);
}

#[test]
fn shaders_and_names_follow_webgl() {
    let gl = webgl(1);
    for source in [
        "void main() {}",
        "#version 100\nvoid main() { while (true) {} }",
        "#version 100\nfloat webgl_x; void main() {}",
    ] {
        std::assert!(gl.try_shader(GL_VERTEX_SHADER, source).is_err(), "{source}");
    }
    let program = gl.use_new_program(VERTEX_SHADER, PAINT_GREEN);
    let long = std::ffi::CString::new("a".repeat(257)).unwrap();
    for (name, error) in [(c"_webgl_a", GL_INVALID_OPERATION), (c"a$", GL_INVALID_VALUE), (&long, GL_INVALID_VALUE)] {
        unsafe { glBindAttribLocation(program, 1, name.as_ptr()) };
        assert_error(error);
    }
}

#[test]
fn webgl_2_tells_nothing_of_a_program_that_failed_to_link() {
    let _gl = webgl(2);
    let (program, mut value) = (glCreateProgram(), 0);
    glLinkProgram(program);
    unsafe { glGetUniformBlockIndex(program, c"Block".as_ptr()) };
    assert_error(GL_INVALID_OPERATION);
    unsafe { glGetActiveUniformsiv(program, 1, &0, GL_UNIFORM_TYPE, &mut value) };
    assert_error(GL_INVALID_OPERATION);
}
