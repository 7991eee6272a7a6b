//! `glCopyImageSubData`, and `EXT_clear_texture`.

use super::*;

/// A texture, its target, and where a box starts in its level 0.
type End = (u32, u32, [i32; 3]);

fn copy((source, from, [a, b, c]): End, (destination, to, [x, y, z]): End, [width, height, depth]: [i32; 3]) {
    glCopyImageSubData(source, from, 0, a, b, c, destination, to, 0, x, y, z, width, height, depth);
}

fn flat(texture: u32) -> End {
    (texture, GL_TEXTURE_2D, [0; 3])
}

fn words(texture: u32) -> [u32; 4] {
    let mut texel = [0; 4];
    bind_framebuffer_on(texture, 0);
    unsafe { glReadPixels(0, 0, 1, 1, GL_RGBA_INTEGER, GL_UNSIGNED_INT, texel.as_mut_ptr().cast()) };
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    texel
}

#[test]
fn slices_faces_and_renderbuffers_exchange_texels() {
    let gl = TestContext::es3();
    let volume = bind_new_nearest(&gl, GL_TEXTURE_3D);
    image(GL_TEXTURE_3D, 0, RGBA8, [1, 1, 4], &FOUR_COLORS);
    let cube = bind_new_nearest(&gl, GL_TEXTURE_CUBE_MAP);
    CUBE_FACES.for_each(|face| solid(face, 0, 1, BLACK));
    copy((volume, GL_TEXTURE_3D, [0, 0, 1]), (cube, GL_TEXTURE_CUBE_MAP, [0, 0, 2]), [1, 1, 2]);
    use_lookup(&gl, "samplerCube", "texture(image, at.xyz)");
    let directions = [[-1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, -1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];
    assert_eq!(directions.map(|at| drawn_at(&gl, at)), [BLACK, GREEN, BLUE, BLACK]);

    let renderbuffer = generate(glGenRenderbuffers);
    glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    glRenderbufferStorage(GL_RENDERBUFFER, GL_SRGB8_ALPHA8, 2, 2);
    copy((cube, GL_TEXTURE_CUBE_MAP, [0, 0, 3]), (renderbuffer, GL_RENDERBUFFER, [1, 1, 0]), [1; 3]);
    glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, renderbuffer);
    assert_eq!([gl.pixel(0, 0), gl.pixel(1, 1)], [TRANSPARENT, BLUE]);
}

#[test]
fn bits_pass_unchanged_through_every_format_of_their_size() {
    let gl = TestContext::es3();
    let wide = [GL_COMPRESSED_RGBA8_ETC2_EAC, GL_COMPRESSED_SIGNED_RG11_EAC, GL_COMPRESSED_RGBA_ASTC_5x4, GL_RGBA32F];
    let cases: [(u32, u32, &[u32]); 3] = [
        (GL_R32UI, GL_RED_INTEGER, &[GL_RGB9_E5, GL_R11F_G11F_B10F, GL_RGB10_A2, GL_RGBA8_SNORM]),
        (GL_RG32UI, GL_RG_INTEGER, &[GL_COMPRESSED_SRGB8_ETC2, GL_COMPRESSED_R11_EAC, GL_RGBA16F]),
        (GL_RGBA32UI, GL_RGBA_INTEGER, &wide),
    ];
    // With a shared exponent, the first word is not the usual encoding of its color.
    let bits = [0x7804_0201_u32, 0x1234_5678, 0x0F1E_2D3C, 0x4B5A_6978];
    for ((plain, channels, others), count) in cases.into_iter().zip([1, 2, 4]) {
        for &other in others {
            let source = bind_new_nearest(&gl, GL_TEXTURE_2D);
            image(GL_TEXTURE_2D, 0, [plain, channels, GL_UNSIGNED_INT], [1; 3], &bits);
            let [between, further, destination] = [other, other, plain].map(|format| {
                let texture = bind_new(GL_TEXTURE_2D);
                glTexStorage2D(GL_TEXTURE_2D, 1, format, 1, 1);
                texture
            });
            for (from, to) in [(source, between), (between, further), (further, destination)] {
                copy(flat(from), flat(to), [1; 3]);
            }
            assert_eq!(words(destination)[..count], bits[..count], "{other:#x}");
        }
    }
}

#[test]
fn a_texel_that_is_copied_into_a_compressed_texture_is_decoded_as_a_block() {
    let gl = TestContext::es3();
    let source = bind_new_nearest(&gl, GL_TEXTURE_2D);
    // Both halves have the base color (15, 0, 0), and every texel the modifier +2.
    let block: [u8; 8] = [0xFF, 0, 0, 0, 0, 0, 0, 0];
    image(GL_TEXTURE_2D, 0, [GL_RG32UI, GL_RG_INTEGER, GL_UNSIGNED_INT], [1; 3], &block);
    let compressed = bind_new_nearest(&gl, GL_TEXTURE_2D);
    unsafe { glCompressedTexImage2D(GL_TEXTURE_2D, 0, GL_COMPRESSED_RGB8_ETC2, 8, 4, 0, 16, pointer(&[0_u8; 16])) };
    copy(flat(source), (compressed, GL_TEXTURE_2D, [4, 0, 0]), [1; 3]);
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    gl.assert_pixels(|x, _| if x < SIZE / 2 { [2, 2, 2, 255] } else { [255, 2, 2, 255] });
}

#[test]
fn a_wrong_copy_changes_nothing() {
    let gl = TestContext::es3();
    let incomplete = gl.bind_new_texture_2d(4, 4, RED);
    let [narrow, compressed, texture] = [GL_RG8, GL_COMPRESSED_RGB8_ETC2, GL_RGBA8].map(|format| {
        let texture = bind_new(GL_TEXTURE_2D);
        glTexStorage2D(GL_TEXTURE_2D, 1, format, 8, 8);
        texture
    });
    patch([0, 0, 8, 8], GREEN);
    let cases = [
        (flat(incomplete), texture, GL_INVALID_OPERATION),
        (flat(narrow), texture, GL_INVALID_OPERATION),
        (flat(99), texture, GL_INVALID_VALUE),
        ((texture, GL_TEXTURE_3D, [0; 3]), texture, GL_INVALID_ENUM),
        ((texture, GL_TEXTURE_2D, [7, 0, 0]), texture, GL_INVALID_VALUE),
        ((texture, GL_TEXTURE_2D, [i32::MAX; 3]), texture, GL_INVALID_VALUE),
        (flat(compressed), compressed, GL_INVALID_VALUE),
    ];
    for (source, destination, error) in cases {
        copy(source, flat(destination), [2, 2, 1]);
        assert_error(error);
    }
    // Overlapping boxes give undefined values, but of these there is only one.
    copy(flat(texture), (texture, GL_TEXTURE_2D, [1, 1, 0]), [4, 4, 1]);
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn a_clear_fills_a_box_with_a_value_as_an_upload_would() {
    let Some(gl) = es31() else { return };
    let cases: [(Formats, &[u8], Color); 4] = [
        (RGBA8, &[1, 2, 3, 4], [1, 2, 3, 4]),
        ([GL_SRGB8_ALPHA8, GL_RGBA, GL_UNSIGNED_BYTE], &[188, 0, 255, 9], [128, 0, 255, 9]),
        ([GL_RGB8_SNORM, GL_RGB, GL_BYTE], &[127, 0, 127], [255, 0, 255, 255]),
        ([GL_DEPTH_COMPONENT16, GL_DEPTH_COMPONENT, GL_UNSIGNED_SHORT], &[0x33, 0x33], [0x33, 0, 0, 255]),
    ];
    use_lookup(&gl, "sampler2DArray", "texture(image, vec3(uv, at.x))");
    for ([internal, format, kind], value, expected) in cases {
        let texture = bind_new_nearest(&gl, GL_TEXTURE_2D_ARRAY);
        glTexStorage3D(GL_TEXTURE_2D_ARRAY, 1, internal, 2, 2, 3);
        unsafe { glClearTexImageEXT(texture, 0, format, kind, pointer(value)) };
        unsafe { glClearTexSubImageEXT(texture, 0, 1, 0, 1, 1, 2, 2, format, kind, ptr::null()) };
        let zero = if format == GL_RGBA { TRANSPARENT } else { BLACK };
        for layer in 0..3 {
            assert_near(drawn_at(&gl, [layer as f32; 4]), expected, 1);
            assert_near(gl.pixel(SIZE - 1, 0), if layer == 0 { expected } else { zero }, 1);
        }
        unsafe { glClearTexSubImageEXT(texture, 0, 0, 0, 2, 1, 1, 2, format, kind, ptr::null()) };
        assert_error(GL_INVALID_OPERATION);
        unsafe { glClearTexImageEXT(texture, 0, GL_RGBA_INTEGER, GL_INT, ptr::null()) };
        assert_error(GL_INVALID_OPERATION);
    }
}
