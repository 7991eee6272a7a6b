//! Compressed formats, whether the device has them or they are decoded.

use super::*;

/// Individual mode with base colour (0x88, 0x44, 0x22) and the modifier +2 for every texel.
const ETC_BLOCK: [u8; 8] = [0x88, 0x44, 0x22, 0, 0, 0, 0, 0];
const ETC_COLOR: Color = [0x8A, 0x46, 0x24, 255];
/// A base of 128 and a multiplier of zero.
const EAC_BLOCK: [u8; 8] = [128, 0, 0, 0, 0, 0, 0, 0];
/// A void-extent block of the constant colour (1, 0.5, 0, 1).
const ASTC_BLOCK: [u8; 16] = [0xFC, 0xFD, 255, 255, 255, 255, 255, 255, 255, 255, 0, 0x80, 0, 0, 255, 255];
/// Every texel takes the first endpoint, which is red.
const DXT1_BLOCK: [u8; 8] = [0, 0xF8, 0, 0, 0, 0, 0, 0];
/// Every texel takes the first endpoint, 64.
const RGTC_BLOCK: [u8; 8] = [64, 0, 0, 0, 0, 0, 0, 0];
/// Mode 6, with every bit of the endpoints set.
const BPTC_BLOCK: [u8; 16] = [0xC0, 255, 255, 255, 255, 255, 255, 255, 1, 0, 0, 0, 0, 0, 0, 0];

fn compressed_image(format: u32, [width, height]: [i32; 2], blocks: &[u8]) {
    unsafe { glCompressedTexImage2D(GL_TEXTURE_2D, 0, format, width, height, 0, blocks.len() as i32, pointer(blocks)) };
}

#[test]
fn each_family_decodes_if_and_only_if_it_is_advertised() {
    let gl = TestContext::es3();
    use_lookup(&gl, "sampler2D", "texture(image, uv)");
    let cases: [(&str, u32, &[u8], Color); 11] = [
        ("GL_OES_compressed_ETC1_RGB8_texture", GL_ETC1_RGB8_OES, &ETC_BLOCK, ETC_COLOR),
        ("", GL_COMPRESSED_RGB8_ETC2, &ETC_BLOCK, ETC_COLOR),
        ("", GL_COMPRESSED_SRGB8_ETC2, &ETC_BLOCK, [65, 16, 4, 255]),
        ("", GL_COMPRESSED_RGBA8_ETC2_EAC, &[EAC_BLOCK, ETC_BLOCK].concat(), [0x8A, 0x46, 0x24, 128]),
        ("", GL_COMPRESSED_RG11_EAC, &[EAC_BLOCK; 2].concat(), [128, 128, 0, 255]),
        ("GL_KHR_texture_compression_astc_ldr", GL_COMPRESSED_RGBA_ASTC_8x5_KHR, &ASTC_BLOCK, [255, 128, 0, 255]),
        ("GL_EXT_texture_compression_s3tc", GL_COMPRESSED_RGB_S3TC_DXT1_EXT, &DXT1_BLOCK, RED),
        (
            "GL_EXT_texture_compression_s3tc",
            GL_COMPRESSED_RGBA_S3TC_DXT5_EXT,
            &[RGTC_BLOCK, DXT1_BLOCK].concat(),
            [255, 0, 0, 64],
        ),
        ("GL_EXT_texture_compression_s3tc_srgb", GL_COMPRESSED_SRGB_S3TC_DXT1_EXT, &DXT1_BLOCK, RED),
        ("GL_EXT_texture_compression_rgtc", GL_COMPRESSED_RED_RGTC1_EXT, &RGTC_BLOCK, [64, 0, 0, 255]),
        ("GL_EXT_texture_compression_bptc", GL_COMPRESSED_RGBA_BPTC_UNORM_EXT, &BPTC_BLOCK, WHITE),
    ];
    for (extension, format, block, expected) in cases {
        bind_new_nearest(&gl, GL_TEXTURE_2D);
        compressed_image(format, [3, 4], block);
        eprintln!("{format:#x}");
        let is_offered = extension.is_empty() || gl.has_extension(extension);
        assert_error(if is_offered { GL_NO_ERROR } else { GL_INVALID_ENUM });
        assert_near(drawn(&gl), if is_offered { expected } else { BLACK }, 1);
    }
}

#[test]
fn whole_blocks_can_be_replaced_from_memory_or_a_buffer() {
    let gl = TestContext::es3();
    bind_new_nearest(&gl, GL_TEXTURE_2D);
    let format = GL_COMPRESSED_RGB8_ETC2;
    compressed_image(format, [8, 8], &[0; 32]);
    let replace = |x, y, data| unsafe { glCompressedTexSubImage2D(GL_TEXTURE_2D, 0, x, y, 4, 4, format, 8, data) };
    replace(4, 0, pointer(&ETC_BLOCK));
    replace(2, 0, pointer(&ETC_BLOCK));
    assert_error(GL_INVALID_OPERATION);
    unsafe { glCompressedTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 4, 4, GL_RGB, 8, pointer(&ETC_BLOCK)) };
    assert_error(GL_INVALID_OPERATION);
    gl.bind_new_buffer(GL_PIXEL_UNPACK_BUFFER, &[[0; 8], ETC_BLOCK]);
    replace(0, 4, ptr::without_provenance(8));
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    gl.assert_pixels(quarters([[2, 2, 2, 255], ETC_COLOR, ETC_COLOR, [2, 2, 2, 255]]));
}

#[test]
fn slices_of_astc_make_a_3d_texture_that_is_filtered_across_them() {
    let Some(gl) = with_extension("GL_KHR_texture_compression_astc_sliced_3d") else { return };
    let mut blocks = [ASTC_BLOCK; 2];
    blocks[1][8..10].fill(0);
    bind_new_nearest(&gl, GL_TEXTURE_3D);
    gl.set_filter(GL_TEXTURE_3D, GL_LINEAR);
    unsafe { glCompressedTexImage3D(GL_TEXTURE_3D, 0, GL_COMPRESSED_RGBA_ASTC_4x4, 4, 4, 2, 0, 32, pointer(&blocks)) };
    use_lookup(&gl, "sampler3D", "texture(image, vec3(uv, 0.5))");
    assert_near(drawn(&gl), [128, 128, 0, 255], 2);
}

#[test]
fn an_array_texture_may_be_compressed_but_a_3d_one_may_not() {
    let gl = TestContext::es3();
    let blocks = [[0; 8], ETC_BLOCK];
    for (target, error) in [(GL_TEXTURE_3D, GL_INVALID_OPERATION), (GL_TEXTURE_2D_ARRAY, GL_NO_ERROR)] {
        bind_new_nearest(&gl, target);
        unsafe { glCompressedTexImage3D(target, 0, GL_COMPRESSED_RGB8_ETC2, 4, 4, 2, 0, 16, pointer(&blocks)) };
        assert_error(error);
    }
    use_lookup(&gl, "sampler2DArray", "texture(image, vec3(uv, 1))");
    assert_eq!(drawn(&gl), ETC_COLOR);
}

#[test]
fn uncompressed_pixels_are_compressed_where_an_extension_allows_it() {
    let gl = TestContext::es3();
    gl.use_fullscreen_program(SAMPLE_TEXTURE);
    // Two colours in each block, which every format can hold, and blocks that overhang the edge.
    let checker = |colors: [Color; 2], x: i32, y: i32| colors[((x + y / 2) % 2) as usize];
    let cases = [
        ("s3tc", [GL_COMPRESSED_RGB_S3TC_DXT1_EXT, GL_RGBA, GL_UNSIGNED_BYTE], [BLUE, YELLOW]),
        ("s3tc", [GL_COMPRESSED_RGBA_S3TC_DXT1_EXT, GL_RGBA, GL_UNSIGNED_BYTE], [TRANSPARENT, GREEN]),
        ("s3tc", [GL_COMPRESSED_RGBA_S3TC_DXT3_EXT, GL_RGBA, GL_UNSIGNED_BYTE], [[255, 0, 0, 85], GREEN]),
        ("s3tc", [GL_COMPRESSED_RGBA_S3TC_DXT5_EXT, GL_RGBA, GL_UNSIGNED_BYTE], [[255, 0, 0, 77], GREEN]),
        ("rgtc", [GL_COMPRESSED_RED_GREEN_RGTC2_EXT, GL_RG, GL_UNSIGNED_BYTE], [[10, 200, 0, 255], YELLOW]),
        ("rgtc", [GL_COMPRESSED_SIGNED_RED_RGTC1_EXT, GL_RED, GL_BYTE], [[100, 0, 0, 255], RED]),
        ("bptc", [GL_COMPRESSED_RGBA_BPTC_UNORM_EXT, GL_RGBA, GL_UNSIGNED_BYTE], [[10, 200, 30, 40], YELLOW]),
        ("bptc", [GL_COMPRESSED_RGB_BPTC_UNSIGNED_FLOAT_EXT, GL_RGB, GL_FLOAT], [[10, 100, 30, 255], YELLOW]),
        ("bptc", [GL_COMPRESSED_RGB_BPTC_SIGNED_FLOAT_EXT, GL_RGB, GL_FLOAT], [[10, 100, 30, 255], YELLOW]),
    ];
    glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
    glViewport(0, 0, 6, 6);
    for (family, formats @ [_, format, kind], colors) in cases {
        let channels = [GL_RED, GL_RG, GL_RGB, GL_RGBA].iter().position(|&other| other == format).unwrap() + 1;
        let values = (0..36).flat_map(|at| checker(colors, at % 6, at / 6).into_iter().take(channels));
        let encoded = |value: u8| match kind {
            GL_FLOAT => (f32::from(value) / 255.0).to_ne_bytes().to_vec(),
            GL_BYTE => vec![value / 2],
            _ => vec![value],
        };
        bind_new_nearest(&gl, GL_TEXTURE_2D);
        image(GL_TEXTURE_2D, 0, formats, [6, 6, 1], &values.flat_map(encoded).collect::<Vec<_>>());
        if !gl.has_extension(&format!("GL_EXT_texture_compression_{family}")) {
            assert_error(GL_INVALID_VALUE);
            continue;
        }
        eprintln!("{formats:#06x?}");
        gl.draw();
        let pixels = gl.pixels();
        for (x, y) in (0..36).map(|at| (at % 6, at / 6)) {
            assert_near(pixels[(y * TestContext::SIZE + x) as usize], checker(colors, x, y), 5);
        }
    }
    image(GL_TEXTURE_2D, 0, [GL_COMPRESSED_RGBA_ASTC_4x4_KHR, GL_RGBA, GL_UNSIGNED_BYTE], [1; 3], &[RED]);
    assert_error(GL_INVALID_VALUE);
}
