//! Our ETC2, EAC and ASTC decoders, against the device's own. SwiftShader has them all.

use std::{fs, path::Path};

use super::*;

const BLOCKS_ACROSS: i32 = 48;

/// Each format with its block's width, height and size in bytes.
const FORMATS: &[(u32, [i32; 3])] = &[
    (GL_COMPRESSED_RGB8_ETC2, [4, 4, 8]),
    (GL_COMPRESSED_RGB8_PUNCHTHROUGH_ALPHA1_ETC2, [4, 4, 8]),
    (GL_COMPRESSED_SRGB8_ALPHA8_ETC2_EAC, [4, 4, 16]),
    (GL_COMPRESSED_R11_EAC, [4, 4, 8]),
    (GL_COMPRESSED_SIGNED_RG11_EAC, [4, 4, 16]),
    (GL_COMPRESSED_RGBA_ASTC_5x4_KHR, [5, 4, 16]),
    (GL_COMPRESSED_RGBA_ASTC_12x12_KHR, [12, 12, 16]),
    (GL_COMPRESSED_SRGB8_ALPHA8_ASTC_8x6_KHR, [8, 6, 16]),
];

/// What seeded random blocks of a format look like.
fn decode_noise(gl: &TestContext, format: u32, [block_width, block_height, block_bytes]: [i32; 3]) -> Vec<u8> {
    let step = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    let noise = std::iter::successors(Some(u64::from(format)), step).map(|state| (state >> 56) as u8);
    let blocks: Vec<u8> = noise.take((BLOCKS_ACROSS * BLOCKS_ACROSS * block_bytes) as usize).collect();
    let (width, height) = (BLOCKS_ACROSS * block_width, BLOCKS_ACROSS * block_height);
    let mut pixels = vec![0; (4 * width * height) as usize];
    glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA8, width, height);
    glViewport(0, 0, width, height);
    unsafe {
        glCompressedTexImage2D(GL_TEXTURE_2D, 0, format, width, height, 0, blocks.len() as i32, blocks.as_ptr().cast());
        gl.draw();
        glReadPixels(0, 0, width, height, GL_RGBA, GL_UNSIGNED_BYTE, pixels.as_mut_ptr().cast());
    }
    pixels
}

fn for_each_format(check: impl Fn(&Path, Vec<u8>)) {
    let gl = TestContext::es3();
    bind_new_color_framebuffer(GL_RGBA8, 0);
    gl.set_filter(GL_TEXTURE_2D, GL_NEAREST);
    gl.use_fullscreen_program("uniform highp sampler2D image; void main() { color = abs(texture(image, uv)); }");
    for &(format, block) in FORMATS {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("decoded-{format:x}.rgba"));
        check(&path, decode_noise(&gl, format, block));
    }
}

#[test]
fn random_blocks_decode_as_they_do_on_the_device() {
    in_own_process(&[("TACHYLITE_DISABLE", "")], || for_each_format(|path, native| fs::write(path, native).unwrap()));
    in_own_process(&[("TACHYLITE_DISABLE", "etc2,astc")], || {
        for_each_format(|path, ours| {
            let native = fs::read(path).unwrap();
            // One step of an sRGB value is up to three once it is linear.
            let wrong = ours.iter().zip(native).position(|(ours, native)| ours.abs_diff(native) > 3);
            assert_eq!(wrong, None, "the first wrong byte of {}", path.display());
        });
    });
}
