//! `ANGLE_robust_client_memory`.

use super::*;

#[test]
fn a_query_writes_all_of_its_answer_or_nothing() {
    let _gl = TestContext::es3();
    let (mut values, mut length) = ([-1; 5], -1);
    for (capacity, error) in [(-1, GL_INVALID_VALUE), (3, GL_INVALID_OPERATION)] {
        unsafe { glGetIntegervRobustANGLE(GL_VIEWPORT, capacity, &mut length, values.as_mut_ptr()) };
        assert_error(error);
    }
    std::assert_eq!((values, length), ([-1; 5], -1));
    unsafe { glGetIntegervRobustANGLE(GL_VIEWPORT, 5, &mut length, values.as_mut_ptr()) };
    std::assert_eq!((values, length), ([0, 0, 16, 16, -1], 4));
    unsafe {
        glGetInternalformativRobustANGLE(GL_RENDERBUFFER, GL_RGBA8, GL_SAMPLES, 0, &mut length, values.as_mut_ptr())
    };
    assert_error(GL_INVALID_OPERATION);
}

#[test]
fn the_size_for_a_uniform_is_in_bytes() {
    let gl = TestContext::es3();
    gl.draw_color(GREEN);
    let (program, mut values, mut length) = (gl.integer(GL_CURRENT_PROGRAM) as u32, [0.0; 4], 0);
    for (capacity, error) in [(15, GL_INVALID_OPERATION), (16, GL_NO_ERROR)] {
        unsafe { glGetUniformfvRobustANGLE(program, gl.uniform("paint"), capacity, &mut length, values.as_mut_ptr()) };
        assert_error(error);
    }
    std::assert_eq!((values, length), ([0.0, 1.0, 0.0, 1.0], 4));
}

#[test]
fn an_upload_of_too_few_bytes_changes_nothing() {
    let gl = TestContext::es3();
    gl.bind_new_texture_2d(1, 1, GREEN);
    let upload = |size| unsafe {
        glTexImage2DRobustANGLE(
            GL_TEXTURE_2D,
            0,
            GL_RGBA as i32,
            1,
            1,
            0,
            GL_RGBA,
            GL_UNSIGNED_BYTE,
            size,
            RED.as_ptr().cast(),
        );
    };
    for (size, error, color) in [(3, GL_INVALID_OPERATION, GREEN), (4, GL_NO_ERROR, RED)] {
        upload(size);
        assert_error(error);
        gl.draw_fullscreen(SAMPLE_TEXTURE);
        gl.assert_pixels(|_, _| color);
    }
    unsafe { glTexParameterivRobustANGLE(GL_TEXTURE_2D, GL_TEXTURE_MAX_LEVEL, 0, &3) };
    assert_error(GL_INVALID_OPERATION);
}

#[test]
fn a_read_tells_how_much_was_inside() {
    let gl = TestContext::es3();
    gl.clear(GREEN);
    let (mut pixels, [mut length, mut columns, mut rows]) = ([RED; 4], [0; 3]);
    for (capacity, error) in [(15, GL_INVALID_OPERATION), (16, GL_NO_ERROR)] {
        let (kind, address) = (GL_UNSIGNED_BYTE, pixels.as_mut_ptr().cast());
        unsafe {
            glReadPixelsRobustANGLE(15, 0, 2, 2, GL_RGBA, kind, capacity, &mut length, &mut columns, &mut rows, address)
        };
        assert_error(error);
    }
    assert_eq!((pixels, length, columns, rows), ([GREEN, RED, GREEN, RED], 16, 1, 2));
}

#[test]
fn an_answer_needs_no_aligned_address() {
    let gl = TestContext::es3();
    glBindBufferRange(GL_UNIFORM_BUFFER, 1, gl.bind_new_buffer(GL_UNIFORM_BUFFER, &[0_u8; 64]), 0, 48);
    let mut room = [-1_i64; 2];
    let place = room.as_mut_ptr().wrapping_byte_add(4);
    unsafe { glGetInteger64i_vRobustANGLE(GL_UNIFORM_BUFFER_SIZE, 1, 1, ptr::null_mut(), place) };
    std::assert_eq!(unsafe { place.read_unaligned() }, 48);
}
