//! Y′CbCr dma-bufs, as external textures and plane by plane.

use super::*;

const SAMPLE_EXTERNAL: &str = "#version 300 es
    #extension GL_OES_EGL_image_external_essl3 : require
    uniform samplerExternalOES image; in highp vec2 uv; out lowp vec4 color;
    void main() { color = texture(image, uv); }";

const PITCH: usize = 256;
const PLANE_BYTES: usize = 16 * PITCH;

/// Where the samples of one of Y′, Cb and Cr are: the plane, the first one's place in its row, and the step to the next.
type Samples = [usize; 3];

/// The bits of a sample, how many pixels across and down share chroma, and the places of Y′, Cb and Cr.
const FORMATS: &[(&str, u32, [usize; 2], [Samples; 3])] = &[
    ("NV12", 8, [2, 2], [[0, 0, 1], [1, 0, 2], [1, 1, 2]]),
    ("NV21", 8, [2, 2], [[0, 0, 1], [1, 1, 2], [1, 0, 2]]),
    ("NV16", 8, [2, 1], [[0, 0, 1], [1, 0, 2], [1, 1, 2]]),
    ("P010", 10, [2, 2], [[0, 0, 1], [1, 0, 2], [1, 1, 2]]),
    ("P012", 12, [2, 2], [[0, 0, 1], [1, 0, 2], [1, 1, 2]]),
    ("P016", 16, [2, 2], [[0, 0, 1], [1, 0, 2], [1, 1, 2]]),
    ("YU12", 8, [2, 2], [[0, 0, 1], [1, 0, 1], [2, 0, 1]]),
    ("YV12", 8, [2, 2], [[0, 0, 1], [2, 0, 1], [1, 0, 1]]),
    ("YU16", 8, [2, 1], [[0, 0, 1], [1, 0, 1], [2, 0, 1]]),
    ("YU24", 8, [1, 1], [[0, 0, 1], [1, 0, 1], [2, 0, 1]]),
    ("YUYV", 8, [2, 1], [[0, 0, 2], [0, 1, 4], [0, 3, 4]]),
    ("UYVY", 8, [2, 1], [[0, 1, 2], [0, 0, 4], [0, 2, 4]]),
    ("YVYU", 8, [2, 1], [[0, 0, 2], [0, 3, 4], [0, 1, 4]]),
    ("VYUY", 8, [2, 1], [[0, 1, 2], [0, 2, 4], [0, 0, 4]]),
    ("Y210", 10, [2, 1], [[0, 0, 2], [0, 1, 4], [0, 3, 4]]),
    ("Y212", 12, [2, 1], [[0, 0, 2], [0, 1, 4], [0, 3, 4]]),
    ("Y216", 16, [2, 1], [[0, 0, 2], [0, 1, 4], [0, 3, 4]]),
];

/// The formats with one word for each pixel: its bytes, the bits of a sample, the lowest bit of each of Y′, Cb and Cr,
/// and whether the highest bits are alpha.
const WORD_FORMATS: &[(&str, usize, u32, [u32; 3], bool)] = &[
    ("AYUV", 4, 8, [16, 8, 0], true),
    ("XYUV", 4, 8, [16, 8, 0], false),
    ("Y410", 4, 10, [10, 0, 20], true),
    ("XV30", 4, 10, [10, 0, 20], false),
    ("Y412", 8, 12, [20, 4, 36], true),
    ("Y416", 8, 16, [16, 0, 32], true),
];

/// The shares of red and blue in luma, by ITU-R BT.601, BT.709 and BT.2020.
const MATRICES: [(i32, [f64; 2]); 3] = [
    (EGL_ITU_REC601_EXT, [0.299, 0.114]),
    (EGL_ITU_REC709_EXT, [0.2126, 0.0722]),
    (EGL_ITU_REC2020_EXT, [0.2627, 0.0593]),
];

/// The standards' way from a color to its codes, which the driver must undo.
fn encode(color: Color, [red_share, blue_share]: [f64; 2], is_full_range: bool, bits: u32) -> [u16; 3] {
    let [red, green, blue, _] = color.map(|channel| f64::from(channel) / 255.0);
    let luma = red_share * red + (1.0 - red_share - blue_share) * green + blue_share * blue;
    let [cb, cr] = [(blue - luma) / (2.0 - 2.0 * blue_share), (red - luma) / (2.0 - 2.0 * red_share)];
    let (step, greatest) = (f64::from(1 << (bits - 8)), f64::from((1 << bits) - 1));
    let codes = match is_full_range {
        true => [luma * greatest, cb * greatest + 128.0 * step, cr * greatest + 128.0 * step],
        false => [219.0 * luma + 16.0, 224.0 * cb + 128.0, 224.0 * cr + 128.0].map(|code| code * step),
    };
    codes.map(|code| code.round() as u16)
}

/// A frame of 16 by 16 pixels, and its attributes. `codes` is asked for the first pixel of each sample.
fn frame(code: &str, codes: impl Fn(usize, usize) -> [u16; 3]) -> (Memory, Vec<[isize; 2]>) {
    let &(_, bits, subsampling, places) = FORMATS.iter().find(|format| format.0 == code).unwrap();
    let (mut bytes, size) = (vec![0; 3 * PLANE_BYTES], if bits == 8 { 1 } else { 2 });
    for (component, [plane, first, step]) in places.into_iter().enumerate() {
        let [across, down] = if component == 0 { [1, 1] } else { subsampling };
        for (x, y) in (0..16 / across).flat_map(|x| (0..16 / down).map(move |y| (x, y))) {
            let value = codes(x * across, y * down)[component] << (8 * size as u32 - bits);
            bytes[plane * PLANE_BYTES + y * PITCH + (first + x * step) * size..][..size]
                .copy_from_slice(&value.to_le_bytes()[..size]);
        }
    }
    let (memory, last_plane) = (Memory::new(&bytes), places.iter().map(|place| place[0]).max().unwrap());
    let planes: Vec<_> = (0..=last_plane).map(|plane| [plane * PLANE_BYTES, PITCH]).collect();
    let attributes = memory.describe(code, [16, 16], &planes);
    (memory, attributes)
}

fn show(gl: &TestContext, attributes: &[[isize; 2]], hints: &[[i32; 2]]) -> u32 {
    let hints: Vec<_> = hints.iter().map(|hint| hint.map(|value| value as isize)).collect();
    let texture = bind_image(gl, GL_TEXTURE_EXTERNAL_OES, try_import(gl, &[attributes, &hints].concat()).unwrap());
    gl.draw();
    texture
}

#[test]
fn each_format_shows_its_colors_under_each_matrix_and_range() {
    const COLORS: [Color; 4] = [[230, 40, 20, 255], [30, 200, 90, 255], [60, 10, 240, 255], WHITE];
    both_ways(|gl| {
        gl.use_fullscreen_program(SAMPLE_EXTERNAL);
        let offered = offered_formats(gl);
        std::assert!(["NV12", "P010", "YU12"].iter().all(|code| offered.contains(&code.to_string())));
        for &(code, bits, ..) in FORMATS.iter().filter(|format| offered.contains(&format.0.to_owned())) {
            for ((matrix, shares), range) in MATRICES
                .iter()
                .flat_map(|&matrix| [(matrix, EGL_YUV_NARROW_RANGE_EXT), (matrix, EGL_YUV_FULL_RANGE_EXT)])
            {
                let (_memory, attributes) = frame(code, |x, y| {
                    encode(COLORS[x / 8 + y / 8 * 2], shares, range == EGL_YUV_FULL_RANGE_EXT, bits)
                });
                show(gl, &attributes, &[[EGL_YUV_COLOR_SPACE_HINT_EXT, matrix], [EGL_SAMPLE_RANGE_HINT_EXT, range]]);
                let pixels = gl.pixels();
                for (index, color) in [3 * 16 + 3, 3 * 16 + 12, 12 * 16 + 3, 12 * 16 + 12].into_iter().zip(COLORS) {
                    assert_near(pixels[index], color, 2);
                }
            }
        }
    });
}

#[test]
fn a_format_with_one_word_for_each_pixel_shows_its_color_and_any_alpha() {
    both_ways(|gl| {
        gl.use_fullscreen_program(SAMPLE_EXTERNAL);
        let offered = offered_formats(gl);
        std::assert!(offered.contains(&"AYUV".to_owned()));
        for &(code, size, bits, shifts, has_alpha) in WORD_FORMATS {
            if !offered.contains(&code.to_owned()) {
                continue;
            }
            let codes = encode([230, 40, 90, 255], MATRICES[0].1, false, bits);
            // Bits that alternate are a third, however many they are.
            let third = 0x5555_5555_5555_5555 & u64::MAX << (shifts.iter().max().unwrap() + bits);
            let word = codes.into_iter().zip(shifts).fold(third, |word, (code, shift)| word | u64::from(code) << shift);
            let memory = Memory::new(&word.to_le_bytes()[..size].repeat(PLANE_BYTES / size));
            show(gl, &memory.describe(code, [16, 16], &[[0, PITCH]]), &[]);
            assert_near(gl.pixel(9, 5), [230, 40, 90, if has_alpha { 85 } else { 255 }], 2);
        }
    });
}

#[test]
fn the_siting_hints_say_where_chroma_lies() {
    both_ways(|gl| {
        gl.use_fullscreen_program(SAMPLE_EXTERNAL);
        // From one chroma sample to the next, Cr grows by 16 across and Cb by 16 down.
        let (_memory, attributes) = frame("NV12", |x, y| [128, 96 + 8 * y as u16, 96 + 8 * x as u16]);
        for (across, down) in [(0.0, 0.5), (0.5, 0.0)] {
            let siting = |shift| if shift == 0.0 { EGL_YUV_CHROMA_SITING_0_EXT } else { EGL_YUV_CHROMA_SITING_0_5_EXT };
            let hints = [
                [EGL_SAMPLE_RANGE_HINT_EXT, EGL_YUV_FULL_RANGE_EXT],
                [EGL_YUV_CHROMA_HORIZONTAL_SITING_HINT_EXT, siting(across)],
                [EGL_YUV_CHROMA_VERTICAL_SITING_HINT_EXT, siting(down)],
            ];
            show(gl, &attributes, &hints);
            let [red, _, blue, _] = gl.pixel(7, 7);
            let chroma = |shift: f32| 96.0 + 8.0 * (7.0 - shift) - 128.0;
            let expected =
                [128.0 + 1.402 * chroma(across), 128.0 + 1.772 * chroma(down)].map(|value| value.round() as u8);
            assert_near([red, blue, 0, 0], [expected[0], expected[1], 0, 0], 1);
        }
    });
}

#[test]
fn a_new_bind_shows_the_next_frame_and_leaves_other_state_alone() {
    both_ways(|gl| {
        gl.use_fullscreen_program(SAMPLE_EXTERNAL);
        let (memory, attributes) = frame("NV12", |_, _| [16, 128, 128]);
        gl.clear(BLUE);
        glViewport(0, 0, 8, 16);
        let texture = show(gl, &attributes, &[]);
        assert_eq!([gl.pixel(0, 0), gl.pixel(8, 0)], [BLACK, BLUE]);
        memory.0.write_all_at(&[235; PLANE_BYTES], 0).unwrap();
        glBindTexture(GL_TEXTURE_EXTERNAL_OES, texture);
        gl.draw();
        gl.assert_pixels(|x, _| if x < 8 { WHITE } else { BLUE });
    });
}

#[test]
fn a_frame_is_only_for_external_textures_but_each_plane_is_an_ordinary_one() {
    both_ways(|gl| {
        let (memory, attributes) = frame("NV12", |_, _| [50, 100, 150]);
        let whole = try_import(gl, &attributes).unwrap();
        glEGLImageTargetTexture2DOES(GL_TEXTURE_2D, whole);
        assert_error(GL_INVALID_OPERATION);
        glBindRenderbuffer(GL_RENDERBUFFER, generate(glGenRenderbuffers));
        glEGLImageTargetRenderbufferStorageOES(GL_RENDERBUFFER, whole);
        assert_error(GL_INVALID_OPERATION);

        gl.use_fullscreen_program(SAMPLE_TEXTURE);
        for (code, size, offset, color) in
            [("R8  ", 16, 0, [50, 0, 0, 255]), ("GR88", 8, PLANE_BYTES, [100, 150, 0, 255])]
        {
            bind_image(
                gl,
                GL_TEXTURE_2D,
                try_import(gl, &memory.describe(code, [size; 2], &[[offset, PITCH]])).unwrap(),
            );
            gl.draw();
            gl.assert_pixels(|_, _| color);
        }
    });
}
