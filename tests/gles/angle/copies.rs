//! `CHROMIUM_copy_texture`.

use super::*;

const FAINT: Color = [102, 51, 0, 102];

/// A texture of two rows: `FAINT` under blue.
fn source(gl: &TestContext) -> u32 {
    let texture = gl.bind_new_texture_2d(1, 2, BLUE);
    unsafe { glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, FAINT.as_ptr().cast()) };
    texture
}

fn rows(gl: &TestContext, fragment: &str) -> [Color; 2] {
    gl.set_filter(GL_TEXTURE_2D, GL_NEAREST);
    gl.draw_fullscreen(fragment);
    [gl.pixel(0, 0), gl.pixel(0, 15)]
}

#[test]
fn a_copy_flips_scales_by_alpha_and_converts() {
    const SAMPLE_BYTES: &str =
        "uniform highp usampler2D image; void main() { color = vec4(texture(image, uv)) / 255.0; }";
    let gl = TestContext::es3();
    let (source, destination) = (source(&gl), gl.bind_new_texture_2d(1, 1, RED));
    let cases = [
        (GL_RGBA, [0, 0, 0], [FAINT, BLUE]),
        (GL_RGBA, [1, 1, 1], [BLUE, FAINT]),
        (GL_RGBA, [0, 1, 0], [[41, 20, 0, 102], BLUE]),
        (GL_RGB, [1, 0, 1], [BLUE, [255, 128, 0, 255]]),
        (GL_LUMINANCE_ALPHA, [1, 1, 0], [BLACK, [41, 41, 41, 102]]),
        (GL_ALPHA, [0, 0, 0], [[0, 0, 0, 102], BLACK]),
        // The bytes are kept, and then decoded as they are sampled.
        (GL_SRGB8_ALPHA8, [0, 0, 0], [[34, 8, 0, 102], BLUE]),
        (GL_RGBA8UI, [0, 0, 1], [[255, 128, 0, 102], BLUE]),
    ];
    for (format, [flip, multiply, divide], expected) in cases {
        glCopyTextureCHROMIUM(
            source,
            0,
            GL_TEXTURE_2D,
            destination,
            0,
            format as i32,
            GL_UNSIGNED_BYTE,
            flip,
            multiply,
            divide,
        );
        let actual = rows(&gl, if format == GL_RGBA8UI { SAMPLE_BYTES } else { SAMPLE_TEXTURE });
        actual.into_iter().zip(expected).for_each(|(actual, expected)| assert_near(actual, expected, 1));
    }
}

#[test]
fn a_partial_copy_keeps_the_rest_and_the_bindings() {
    let gl = TestContext::es3();
    let (destination, source) = (gl.bind_new_texture_2d(1, 2, RED), source(&gl));
    let copy = |from, to, y| glCopySubTextureCHROMIUM(from, 0, GL_TEXTURE_2D, to, 0, 0, 0, 0, y, 1, 1, 0, 0, 0);
    for (from, to, y, error) in [
        (source, destination, 1, GL_NO_ERROR),
        (source, destination, 2, GL_INVALID_VALUE),
        (source, 99, 0, GL_INVALID_VALUE),
        (source, source, 1, GL_INVALID_OPERATION),
    ] {
        copy(from, to, y);
        assert_error(error);
    }
    std::assert_eq!(gl.integer(GL_TEXTURE_BINDING_2D) as u32, source);
    glBindTexture(GL_TEXTURE_2D, destination);
    assert_eq!(rows(&gl, SAMPLE_TEXTURE), [BLUE, RED]);
}
