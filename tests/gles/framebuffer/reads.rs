//! `glReadPixels`, into memory and into pixel pack buffers.

use std::{ptr, slice};

use super::*;

const UNTOUCHED: u8 = 0xEE;

/// Reads at `offset` into 1,024 untouched bytes, of client memory or of a buffer, and returns them.
fn read(gl: &TestContext, [x, y, width, height]: [i32; 4], format: u32, offset: usize, uses_buffer: bool) -> Vec<u8> {
    let mut bytes = vec![UNTOUCHED; 1024];
    if !uses_buffer {
        unsafe { glReadPixels(x, y, width, height, format, GL_UNSIGNED_BYTE, bytes[offset..].as_mut_ptr().cast()) };
        return bytes;
    }
    let buffer = gl.bind_new_buffer(GL_PIXEL_PACK_BUFFER, &bytes);
    unsafe {
        glReadPixels(x, y, width, height, format, GL_UNSIGNED_BYTE, ptr::without_provenance_mut(offset));
        let mapping = glMapBufferRange(GL_PIXEL_PACK_BUFFER, 0, 1024, GL_MAP_READ_BIT);
        bytes.copy_from_slice(slice::from_raw_parts(mapping.cast(), 1024));
        glDeleteBuffers(1, &buffer);
    }
    bytes
}

#[test]
fn pack_state_places_pixels_and_other_bytes_are_untouched() {
    let gl = TestContext::es3();
    for (name, value) in
        [(GL_PACK_ROW_LENGTH, 7), (GL_PACK_ALIGNMENT, 8), (GL_PACK_SKIP_ROWS, 2), (GL_PACK_SKIP_PIXELS, 1)]
    {
        glPixelStorei(name, value);
    }
    let cases: [(u32, u32, &[usize]); 4] = [
        (GL_RGBA8, GL_RGBA, &[0, 1, 2, 3]),
        (GL_RGBA8, GL_BGRA_EXT, &[2, 1, 0, 3]),
        (GL_BGRA8_EXT, GL_RGBA, &[0, 1, 2, 3]),
        (GL_RGB8, GL_RGB, &[0, 1, 2]),
    ];
    for (internal_format, format, channels) in cases {
        bind_new_color_framebuffer(internal_format, 0);
        gl.draw_fullscreen(COORDINATES);
        for (offset, uses_buffer) in [(0, false), (3, false), (8, true), (3, true)] {
            // The rectangle hangs over the left and the top.
            let mut expected = vec![UNTOUCHED; 1024];
            for (column, row) in (2..5).flat_map(|column| (0..3).map(move |row| (column, row))) {
                let start =
                    offset + (row + 2) * (7 * channels.len()).next_multiple_of(8) + (column + 1) * channels.len();
                let pixel = coordinates(column as i32 - 2, SIZE - 3 + row as i32);
                expected.splice(start..start + channels.len(), channels.iter().map(|&channel| pixel[channel]));
            }
            assert_eq!(read(&gl, [-2, SIZE - 3, 5, 4], format, offset, uses_buffer), expected);
        }
    }
}

#[test]
fn a_surface_is_read_resolved_and_bottom_row_first() {
    for samples in [0, 4] {
        on_pbuffer_and_window(Options { samples, ..Options::default() }, |gl| {
            gl.draw_fullscreen(COORDINATES);
            for uses_buffer in [false, true] {
                let bytes = read(gl, [5, 2, 1, 2], GL_RGBA, 0, uses_buffer);
                assert_eq!(bytes[..8], [coordinates(5, 2), coordinates(5, 3)].concat());
            }
        });
    }
}

#[test]
fn srgb_values_are_read_as_they_are_stored() {
    let gl = TestContext::es3();
    bind_new_color_framebuffer(GL_SRGB8_ALPHA8, 0);
    gl.clear([55, 0, 0, 255]);
    for (format, red, uses_buffer) in [(GL_RGBA, 0, false), (GL_RGBA, 0, true), (GL_BGRA_EXT, 2, true)] {
        assert!(read(&gl, [0, 0, 1, 1], format, 0, uses_buffer)[red].abs_diff(128) <= 1);
    }
}

#[test]
fn the_preferred_format_is_the_buffers_own() {
    let gl = TestContext::es3();
    let preferred =
        || [GL_IMPLEMENTATION_COLOR_READ_FORMAT, GL_IMPLEMENTATION_COLOR_READ_TYPE].map(|name| gl.integer(name) as u32);
    bind_new_color_framebuffer(GL_RGB565, 0);
    gl.clear([255, 0, 255, 255]);
    assert_eq!(preferred(), [GL_RGB, GL_UNSIGNED_SHORT_5_6_5]);
    assert_first_pixel(GL_RGB, GL_UNSIGNED_SHORT_5_6_5, [0xF81F_u16]);
    bind_new_color_framebuffer(GL_RGB10_A2, 0);
    gl.clear(GREEN);
    assert_eq!(preferred(), [GL_RGBA, GL_UNSIGNED_INT_2_10_10_10_REV]);
    assert_first_pixel(GL_RGBA, GL_UNSIGNED_INT_2_10_10_10_REV, [0xC00F_FC00_u32]);
}

#[test]
fn a_refused_read_writes_nothing() {
    let gl = TestContext::es3();
    let assert_refused = |area, format, offset, uses_buffer, error| {
        assert_eq!(read(&gl, area, format, offset, uses_buffer), [UNTOUCHED; 1024]);
        assert_error(error);
    };
    assert_refused([0, 0, -1, 1], GL_RGBA, 0, false, GL_INVALID_VALUE);
    assert_refused([0, 0, 1, 1], GL_RGBA8, 0, false, GL_INVALID_ENUM);
    assert_refused([0, 0, 1, 1], GL_RGBA_INTEGER, 0, false, GL_INVALID_OPERATION);
    assert_refused([0, 0, 1, 1], GL_RGBA, 1021, true, GL_INVALID_OPERATION);
    let mut pixels = [UNTOUCHED; 8];
    unsafe { glReadnPixelsEXT(0, 0, 2, 1, GL_RGBA, GL_UNSIGNED_BYTE, 7, pixels.as_mut_ptr().cast()) };
    assert_error(GL_INVALID_OPERATION);
    assert_eq!(pixels, [UNTOUCHED; 8]);
    bind_new_color_framebuffer(GL_RGBA8, 4);
    assert_refused([0, 0, 1, 1], GL_RGBA, 0, false, GL_INVALID_OPERATION);
    bind_new_color_framebuffer(GL_RGBA8, 0);
    glReadBuffer(GL_NONE);
    assert_refused([0, 0, 1, 1], GL_RGBA, 0, false, GL_INVALID_OPERATION);
}
