//! Unpack state, pixel unpack buffers, and updates of part of an image.

use super::*;

/// A 4×4 image that holds [`FOUR_COLORS`] at (1, 2), with `channels` bytes in each pixel.
fn framed(channels: usize) -> Vec<u8> {
    let color =
        |x: usize, y: usize| if (1..3).contains(&x) && y >= 2 { FOUR_COLORS[x - 1 + (y - 2) * 2] } else { YELLOW };
    (0..16).flat_map(|index| color(index % 4, index / 4)[..channels].to_vec()).collect()
}

fn select_frame() {
    glPixelStorei(GL_UNPACK_ROW_LENGTH, 4);
    glPixelStorei(GL_UNPACK_SKIP_PIXELS, 1);
    glPixelStorei(GL_UNPACK_SKIP_ROWS, 2);
    // A two-dimensional command must ignore this.
    glPixelStorei(GL_UNPACK_SKIP_IMAGES, 100);
}

#[test]
fn rows_are_padded_to_the_alignment() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program(SAMPLE_TEXTURE);
    for (alignment, stride) in [(1, 6), (2, 6), (4, 8), (8, 8)] {
        let mut rows = vec![99; stride + 6];
        rows[..6].copy_from_slice(&[255, 0, 0, 0, 255, 0]);
        rows[stride..].copy_from_slice(&[0, 0, 255, 255, 255, 255]);
        glPixelStorei(GL_UNPACK_ALIGNMENT, alignment);
        bind_new_nearest(&gl, GL_TEXTURE_2D);
        image::<u8>(GL_TEXTURE_2D, 0, [GL_RGB, GL_RGB, GL_UNSIGNED_BYTE], [2, 2, 1], &rows);
        gl.draw();
        gl.assert_pixels(quarters(FOUR_COLORS));
    }
}

#[test]
fn skips_and_the_row_length_select_a_rectangle_of_memory_or_of_a_buffer() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program(SAMPLE_TEXTURE);
    select_frame();
    for (format, channels) in [(GL_RGBA, 4), (GL_RGB, 3)] {
        for offset in [None, Some(0), Some(3), Some(8)] {
            let pixels = [vec![0; offset.unwrap_or(0)], framed(channels)].concat();
            match offset {
                Some(_) => drop(gl.bind_new_buffer(GL_PIXEL_UNPACK_BUFFER, &pixels)),
                None => glBindBuffer(GL_PIXEL_UNPACK_BUFFER, 0),
            }
            bind_new_nearest(&gl, GL_TEXTURE_2D);
            let data = offset.map_or(pointer(&pixels), ptr::without_provenance);
            unsafe { glTexImage2D(GL_TEXTURE_2D, 0, format as i32, 2, 2, 0, format, GL_UNSIGNED_BYTE, data) };
            gl.draw();
            gl.assert_pixels(quarters(FOUR_COLORS));
        }
    }
}

#[test]
fn a_buffer_may_change_as_soon_as_the_upload_returns() {
    let gl = TestContext::es3();
    bind_new_nearest(&gl, GL_TEXTURE_2D);
    gl.bind_new_buffer(GL_PIXEL_UNPACK_BUFFER, &FOUR_COLORS);
    image::<u8>(GL_TEXTURE_2D, 0, RGBA8, [2, 2, 1], &[]);
    unsafe { glBufferSubData(GL_PIXEL_UNPACK_BUFFER, 0, 16, pointer(&[YELLOW; 4])) };
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    gl.assert_pixels(quarters(FOUR_COLORS));
}

#[test]
fn the_image_height_and_skip_select_layers() {
    let gl = TestContext::es3();
    let rows = [YELLOW, YELLOW, RED, YELLOW, GREEN];
    glPixelStorei(GL_UNPACK_IMAGE_HEIGHT, 2);
    glPixelStorei(GL_UNPACK_SKIP_IMAGES, 1);
    for (target, sampler) in [(GL_TEXTURE_3D, "sampler3D"), (GL_TEXTURE_2D_ARRAY, "sampler2DArray")] {
        use_lookup(&gl, sampler, "texelFetch(image, ivec3(at), 0)");
        bind_new_nearest(&gl, target);
        image(target, 0, RGBA8, [1, 1, 2], &rows);
        assert_eq!([0.0, 1.0].map(|layer| drawn_at(&gl, [0.0, 0.0, layer, 0.0])), [RED, GREEN]);
        unsafe { glTexSubImage3DOES(target, 0, 0, 0, 1, 1, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pointer(&[BLUE; 3])) };
        assert_eq!([0.0, 1.0].map(|layer| drawn_at(&gl, [0.0, 0.0, layer, 0.0])), [RED, BLUE]);
    }
}

#[test]
fn an_update_leaves_the_rest_of_a_new_texture_zero() {
    let gl = TestContext::es3();
    let old = gl.bind_new_texture_2d(2, 2, WHITE);
    unsafe { glDeleteTextures(1, &old) };
    glFinish();
    bind_new_nearest(&gl, GL_TEXTURE_2D);
    image::<u8>(GL_TEXTURE_2D, 0, RGBA8, [2, 2, 1], &[]);
    patch([1, 0, 1, 2], GREEN);
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    gl.assert_pixels(quarters([TRANSPARENT, GREEN, TRANSPARENT, GREEN]));
}

#[test]
fn an_unsized_texture_takes_updates_of_any_of_its_types() {
    let gl = TestContext::es3();
    gl.bind_new_texture_2d(1, 1, RED);
    unsafe {
        glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_SHORT_4_4_4_4, pointer(&[0x0F0F_u16]))
    };
    gl.use_fullscreen_program(SAMPLE_TEXTURE);
    assert_eq!(drawn(&gl), GREEN);
}
