//! Each uncompressed format holds the value that it is given.

use super::*;

const HALF_ONE: u16 = 0x3C00;
const HALF_HALF: u16 = 0x3800;
const HALF_QUARTER: u16 = 0x3400;

fn bytes<T: Pod>(values: &[T]) -> Vec<u8> {
    bytemuck::cast_slice(values).to_vec()
}

/// Uploads one texel in each format, and compares what `sampler` reads, as `expression` shows it.
fn check(gl: &TestContext, sampler: &str, expression: &str, cases: &[(Formats, Vec<u8>, Color)]) {
    use_lookup(gl, sampler, expression);
    for (formats, texel, expected) in cases {
        bind_new_nearest(gl, GL_TEXTURE_2D);
        image(GL_TEXTURE_2D, 0, *formats, [1; 3], texel);
        eprintln!("{formats:#06x?}");
        assert_error(GL_NO_ERROR);
        assert_near(drawn(gl), *expected, 1);
    }
}

fn check_floats(gl: &TestContext, cases: &[(Formats, Vec<u8>, Color)]) {
    check(gl, "sampler2D", "texture(image, uv)", cases);
}

/// For one to four channels of `texel`, which reads as `color`: the absent ones read as (0, 0, 0, 1).
fn by_channel_count<T: Pod>(
    internal: [u32; 4],
    formats: [u32; 4],
    kind: u32,
    texel: [T; 4],
    color: Color,
    one: u8,
) -> Vec<(Formats, Vec<u8>, Color)> {
    let shown =
        |count| std::array::from_fn(|channel| if channel < count { color[channel] } else { [0, 0, 0, one][channel] });
    (0..4).map(|last| ([internal[last], formats[last], kind], bytes(&texel[..=last]), shown(last + 1))).collect()
}

const PLAIN: [u32; 4] = [GL_RED, GL_RG, GL_RGB, GL_RGBA];
const INTEGER: [u32; 4] = [GL_RED_INTEGER, GL_RG_INTEGER, GL_RGB_INTEGER, GL_RGBA_INTEGER];
const COLOR: Color = [255, 128, 64, 128];

#[test]
fn normalized_and_floating_point_formats() {
    let (halves, floats) = ([HALF_ONE, HALF_HALF, HALF_QUARTER, HALF_HALF], [1.0_f32, 0.5, 0.25, 0.5]);
    let (signed, half_formats) =
        ([GL_R8_SNORM, GL_RG8_SNORM, GL_RGB8_SNORM, GL_RGBA8_SNORM], [GL_R16F, GL_RG16F, GL_RGB16F, GL_RGBA16F]);
    let cases = [
        by_channel_count([GL_R8, GL_RG8, GL_RGB8, GL_RGBA8], PLAIN, GL_UNSIGNED_BYTE, COLOR, COLOR, 255),
        by_channel_count(signed, PLAIN, GL_BYTE, [127_i8, 64, 32, 64], COLOR, 255),
        by_channel_count(half_formats, PLAIN, GL_HALF_FLOAT, halves, COLOR, 255),
        by_channel_count(half_formats, PLAIN, GL_FLOAT, floats, COLOR, 255),
        by_channel_count([GL_R32F, GL_RG32F, GL_RGB32F, GL_RGBA32F], PLAIN, GL_FLOAT, floats, COLOR, 255),
        by_channel_count(PLAIN, PLAIN, GL_UNSIGNED_BYTE, COLOR, COLOR, 255),
        by_channel_count(PLAIN, PLAIN, GL_HALF_FLOAT_OES, halves, COLOR, 255),
        by_channel_count(PLAIN, PLAIN, GL_FLOAT, floats, COLOR, 255),
    ];
    check_floats(&TestContext::es3(), &cases.concat());
}

#[test]
fn sixteen_bit_normalized_formats() {
    let gl = TestContext::es3();
    let unsigned = [GL_R16_EXT, GL_RG16_EXT, GL_RGB16_EXT, GL_RGBA16_EXT];
    let signed = [GL_R16_SNORM_EXT, GL_RG16_SNORM_EXT, GL_RGB16_SNORM_EXT, GL_RGBA16_SNORM_EXT];
    if gl.has_extension("GL_EXT_texture_norm16") {
        check_floats(
            &gl,
            &by_channel_count(unsigned, PLAIN, GL_UNSIGNED_SHORT, [65535_u16, 32768, 16384, 32768], COLOR, 255),
        );
        check_floats(&gl, &by_channel_count(signed, PLAIN, GL_SHORT, [32767_i16, 16384, 8192, 16384], COLOR, 255));
    }
}

#[test]
fn integer_formats() {
    let gl = TestContext::es3();
    let small = [1, 2, 3, 4];
    let unsigned = [
        by_channel_count([GL_R8UI, GL_RG8UI, GL_RGB8UI, GL_RGBA8UI], INTEGER, GL_UNSIGNED_BYTE, small, small, 1),
        by_channel_count(
            [GL_R16UI, GL_RG16UI, GL_RGB16UI, GL_RGBA16UI],
            INTEGER,
            GL_UNSIGNED_SHORT,
            small.map(u16::from),
            small,
            1,
        ),
        by_channel_count(
            [GL_R32UI, GL_RG32UI, GL_RGB32UI, GL_RGBA32UI],
            INTEGER,
            GL_UNSIGNED_INT,
            small.map(u32::from),
            small,
            1,
        ),
        vec![(
            [GL_RGB10_A2UI, GL_RGBA_INTEGER, GL_UNSIGNED_INT_2_10_10_10_REV],
            bytes(&[3_u32 << 30 | 9 << 10 | 7]),
            [7, 9, 0, 3],
        )],
    ];
    check(&gl, "usampler2D", "vec4(texture(image, uv)) / 255.0", &unsigned.concat());
    let negative = [-1_i8, -2, -3, -4];
    let signed = [
        by_channel_count([GL_R8I, GL_RG8I, GL_RGB8I, GL_RGBA8I], INTEGER, GL_BYTE, negative, small, 1),
        by_channel_count(
            [GL_R16I, GL_RG16I, GL_RGB16I, GL_RGBA16I],
            INTEGER,
            GL_SHORT,
            negative.map(i16::from),
            small,
            1,
        ),
        by_channel_count(
            [GL_R32I, GL_RG32I, GL_RGB32I, GL_RGBA32I],
            INTEGER,
            GL_INT,
            negative.map(i32::from),
            small,
            1,
        ),
    ];
    check(&gl, "isampler2D", "vec4(abs(texture(image, uv))) / 255.0", &signed.concat());
}

#[test]
fn packed_formats() {
    let ten_bits = bytes(&[1_u32 << 30 | 1023 << 20 | 341]);
    let cases = [
        ([GL_RGB, GL_RGB, GL_UNSIGNED_SHORT_5_6_5], bytes(&[31_u16 << 11 | 21 << 5]), [255, 85, 0, 255]),
        ([GL_RGBA, GL_RGBA, GL_UNSIGNED_SHORT_4_4_4_4], bytes(&[0xF50A_u16]), [255, 85, 0, 170]),
        ([GL_RGBA, GL_RGBA, GL_UNSIGNED_SHORT_5_5_5_1], bytes(&[31_u16 << 6 | 1]), GREEN),
        ([GL_RGB565, GL_RGB, GL_UNSIGNED_BYTE], vec![0, 85, 255], [0, 85, 255, 255]),
        ([GL_RGBA4, GL_RGBA, GL_UNSIGNED_BYTE], vec![0, 85, 255, 170], [0, 85, 255, 170]),
        ([GL_RGB10_A2, GL_RGBA, GL_UNSIGNED_INT_2_10_10_10_REV], ten_bits.clone(), [85, 0, 255, 85]),
        ([GL_RGBA, GL_RGBA, GL_UNSIGNED_INT_2_10_10_10_REV], ten_bits.clone(), [85, 0, 255, 85]),
        ([GL_RGB, GL_RGB, GL_UNSIGNED_INT_2_10_10_10_REV], ten_bits, [85, 0, 255, 255]),
        ([GL_R11F_G11F_B10F, GL_RGB, GL_FLOAT], bytes(&[1.0_f32, 0.5, 0.25]), [255, 128, 64, 255]),
        ([GL_RGB9_E5, GL_RGB, GL_FLOAT], bytes(&[1.0_f32, 0.5, 0.25]), [255, 128, 64, 255]),
        ([GL_BGRA_EXT, GL_BGRA_EXT, GL_UNSIGNED_BYTE], vec![10, 20, 30, 40], [30, 20, 10, 40]),
    ];
    check_floats(&TestContext::es3(), &cases);
}

#[test]
fn luminance_and_alpha_formats() {
    let values = [
        (GL_UNSIGNED_BYTE, vec![128, 64]),
        (GL_HALF_FLOAT_OES, bytes(&[HALF_HALF, HALF_QUARTER])),
        (GL_FLOAT, bytes(&[0.5_f32, 0.25])),
    ];
    let formats =
        [(GL_ALPHA, [0, 0, 0, 128]), (GL_LUMINANCE, [128, 128, 128, 255]), (GL_LUMINANCE_ALPHA, [128, 128, 128, 64])];
    let cases =
        values.map(|(kind, texel)| formats.map(|(format, color)| ([format, format, kind], texel.clone(), color)));
    check_floats(&TestContext::es3(), cases.as_flattened());
}

#[test]
fn srgb_formats_are_decoded_unless_that_is_skipped() {
    let gl = TestContext::es3();
    let sized = [GL_SR8_EXT, GL_SRG8_EXT, GL_SRGB8, GL_SRGB8_ALPHA8];
    let mut cases = by_channel_count(sized, PLAIN, GL_UNSIGNED_BYTE, [188_u8; 4], [128, 128, 128, 188], 255);
    cases.push(([GL_SRGB_ALPHA_EXT, GL_SRGB_ALPHA_EXT, GL_UNSIGNED_BYTE], vec![188; 4], [128, 128, 128, 188]));
    check_floats(&gl, &cases);
    set(GL_TEXTURE_2D, GL_TEXTURE_SRGB_DECODE_EXT, GL_SKIP_DECODE_EXT);
    assert_eq!(drawn(&gl), [188; 4]);
}

#[test]
fn sized_depth_reads_as_red_and_unsized_as_luminance() {
    let (red, gray) = ([128, 0, 0, 255], [128, 128, 128, 255]);
    let (short, long) = (bytes(&[0x8000_u16]), bytes(&[0x8000_0055_u32]));
    let cases = [
        ([GL_DEPTH_COMPONENT16, GL_DEPTH_COMPONENT, GL_UNSIGNED_SHORT], short.clone(), red),
        ([GL_DEPTH_COMPONENT24, GL_DEPTH_COMPONENT, GL_UNSIGNED_INT], long.clone(), red),
        ([GL_DEPTH_COMPONENT32F, GL_DEPTH_COMPONENT, GL_FLOAT], bytes(&[0.5_f32]), red),
        ([GL_DEPTH24_STENCIL8, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8], long.clone(), red),
        (
            [GL_DEPTH32F_STENCIL8, GL_DEPTH_STENCIL, GL_FLOAT_32_UNSIGNED_INT_24_8_REV],
            bytes(&[0.5_f32.to_bits(), 7]),
            red,
        ),
        ([GL_DEPTH_COMPONENT, GL_DEPTH_COMPONENT, GL_UNSIGNED_SHORT], short, gray),
        ([GL_DEPTH_STENCIL, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8], long, gray),
    ];
    check_floats(&TestContext::es3(), &cases);
}

#[test]
fn floating_point_textures_are_filtered() {
    let gl = TestContext::es3();
    use_lookup(&gl, "sampler2D", "texture(image, vec2(0.5)).r / 8.0, 0, 0, 1");
    for (internal, extension) in
        [(GL_R16F, "GL_OES_texture_half_float_linear"), (GL_R32F, "GL_OES_texture_float_linear")]
    {
        bind_new(GL_TEXTURE_2D);
        gl.set_filter(GL_TEXTURE_2D, GL_LINEAR);
        image(GL_TEXTURE_2D, 0, [internal, GL_RED, GL_FLOAT], [2, 1, 1], &[-2.0_f32, 10.0]);
        assert_near(drawn(&gl), [if gl.has_extension(extension) { 128 } else { 0 }, 0, 0, 255], 1);
    }
}

#[test]
fn storage_may_have_the_formats_of_es_2() {
    let gl = TestContext::es3();
    use_lookup(&gl, "sampler2D", "texture(image, uv)");
    let cases = [(GL_ALPHA8_EXT, GL_ALPHA, [0, 0, 0, 10]), (GL_BGRA8_EXT, GL_BGRA_EXT, [30, 20, 10, 40])];
    for (internal, format, expected) in cases {
        bind_new(GL_TEXTURE_2D);
        glTexStorage2DEXT(GL_TEXTURE_2D, 1, internal, 1, 1);
        unsafe {
            glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, format, GL_UNSIGNED_BYTE, pointer(&[10_u8, 20, 30, 40]))
        };
        assert_eq!(drawn(&gl), expected);
    }
}
