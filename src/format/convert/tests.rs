use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::format::Format::*;

fn converted(extent: [u32; 3], source: &[u8], from: Format, to: Format) -> Vec<u8> {
    let mut destination = vec![0; to.image_bytes(extent)];
    convert(extent, source, Layout::tight(from, extent), &mut destination, Layout::tight(to, extent));
    destination
}

fn texel(source: &[u8], from: Format, to: Format) -> Vec<u8> {
    converted([1, 1, 1], source, from, to)
}

fn floats(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn is_decodable(format: &Format) -> bool {
    matches!(format.compression(), Some(Compression::Etc | Compression::Astc))
}

#[test]
fn normalized_values_round_to_nearest() {
    assert_eq!(texel(&[132, 130, 5], Rgb8, Rgb565), (16u16 << 11 | 32 << 5 | 1).to_le_bytes());
    assert_eq!(texel(&(3u16 << 11 | 1).to_le_bytes(), Rgb5A1, Rgba8), [25, 0, 0, 255]);
}

#[test]
fn absent_components_become_opaque_black() {
    assert_eq!(texel(&[7], R8, Rgba8), [7, 0, 0, 255]);
    assert_eq!(texel(&[0xFE], R8I, Rgba32I), [-2i32, 0, 0, 1].map(i32::to_le_bytes).concat());
    assert_eq!(texel(&[1, 2, 3, 4], Bgrx8, Rgba8), [3, 2, 1, 255]);
}

#[test]
fn luminance_takes_red() {
    assert_eq!(texel(&[1, 2, 3, 4], Rgba8, LuminanceAlpha8), [1, 4]);
    assert_eq!(texel(&[1, 2, 3, 4], Rgba8, Alpha8), [4]);
}

#[test]
fn unsigned_floats_clamp_and_keep_infinity() {
    let packed = texel(&floats(&[-1.0, 1e9, f32::INFINITY]), Rgb32F, R11G11B10F);
    assert_eq!(texel(&packed, R11G11B10F, Rgb32F), floats(&[0.0, 65024.0, f32::INFINITY]));
    let exact = floats(&[1.5, 2f32.powi(-20), 0.25]);
    assert_eq!(texel(&texel(&exact, Rgb32F, R11G11B10F), R11G11B10F, Rgb32F), exact);
}

#[test]
fn a_shared_exponent_fits_the_largest_component() {
    let packed = texel(&floats(&[1.0, 0.5, 0.0]), Rgb32F, Rgb9E5);
    assert_eq!(packed, (256u32 | 128 << 9 | 16 << 27).to_le_bytes());
    let rounded_up = texel(&floats(&[1.999, f32::NAN, -3.0]), Rgb32F, Rgb9E5);
    assert_eq!(texel(&rounded_up, Rgb9E5, Rgb32F), floats(&[2.0, 0.0, 0.0]));
}

#[test]
fn depth_and_stencil_part_into_planes() {
    let source = [0xFFFF_FF11u32, 0x0000_0022].map(u32::to_le_bytes).concat();
    let expected = [floats(&[1.0, 0.0]), vec![0x11, 0x22]].concat();
    assert_eq!(converted([2, 1, 1], &source, PackedDepth24Stencil8, Depth32FStencil8), expected);
    assert_eq!(converted([2, 1, 1], &expected, Depth32FStencil8, PackedDepth24Stencil8), source);
}

#[test]
fn floating_point_depth_is_clamped() {
    assert_eq!(converted([2, 1, 1], &floats(&[-0.5, 7.0]), Depth32F, Depth32F), floats(&[0.0, 1.0]));
}

#[test]
fn bytes_between_rows_are_left_alone() {
    let mut destination = [9; 11];
    let to = Layout { format: Rgba8, row_stride: 7, image_stride: 0 };
    convert(
        [1, 2, 1],
        &[1, 2, 3, 0, 4, 5, 6],
        Layout { format: Rgb8, row_stride: 4, image_stride: 0 },
        &mut destination,
        to,
    );
    assert_eq!(destination, [1, 2, 3, 255, 9, 9, 9, 4, 5, 6, 255]);
}

#[test]
fn an_etc_block_adds_modifiers_to_its_two_base_colors() {
    // Individual mode, side by side: greys 0x44 and 0x88, code words 0 and 7. Only the last texel has index 3.
    let texels = converted([4, 4, 1], &[0x48, 0x48, 0x48, 0x1C, 0x80, 0, 0x80, 0], Etc1, R8);
    assert_eq!(texels[..4], [0x44 + 2, 0x44 + 2, 0x88 + 47, 0x88 + 47]);
    assert_eq!(texels[15], 0);
}

#[test]
fn a_punch_through_texel_is_transparent_black() {
    let texels = converted([1, 2, 1], &[0x80, 0x80, 0x80, 0, 0, 1, 0, 0], Etc2Rgb8A1, Rgba8);
    assert_eq!(texels, [0, 0, 0, 0, 132, 132, 132, 255]);
}

#[test]
fn signed_eac_never_goes_below_minus_one() {
    assert_eq!(texel(&[0x80, 0xF0, 0x60, 0, 0, 0, 0, 0], EacR11Snorm, R16Snorm), (-32767i16).to_le_bytes());
}

#[test]
fn astc_void_extents_are_constant_unless_illegal() {
    let block = |low: u64| (u128::from(low) | 0x4000_3000_2000_1000 << 64).to_le_bytes();
    assert_eq!(converted([5, 5, 1], &block(!0x203), Astc5x5, Rgba8), [0x10, 0x20, 0x30, 0x40].repeat(25));
    for illegal in [!0x3, !0x603, 0xDFC, 0] {
        assert_eq!(texel(&block(illegal), Astc5x5, Rgba8), [255, 0, 255, 255]);
    }
}

#[test]
fn astc_weights_blend_the_endpoints() {
    // A 4 by 4 grid of 2-bit weights, of which the first four are 0 to 3; luminance from 0 to 255.
    let block = 0x42 | 255 << 25 | 0b11_10_01_00u128.reverse_bits();
    assert_eq!(converted([4, 1, 1], &block.to_le_bytes(), Astc4x4, R8), [0, 84, 171, 255]);
}

proptest! {
    #![proptest_config(Config { cases: 16, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn fast_routines_agree_with_the_general_one(bytes in prop::collection::vec(any::<u8>(), 64)) {
        let formats = || Format::ALL.iter().copied().filter(|&format| !format.is_compressed() && planes(format, [1; 3]).is_none());
        for (from, to) in formats().flat_map(|from| formats().map(move |to| (from, to))) {
            let Some(routine) = fast::routine(from, to) else { continue };
            let source = &bytes[..4 * from.block_bytes()];
            let [mut fast, mut exact] = [(); 2].map(|()| vec![0; 4 * to.block_bytes()]);
            routine(source, &mut fast);
            general::convert_row(source, from, &mut exact, to);
            // Padding, the payload of a NaN and the two spellings of -1 may differ, so both are normalized.
            let [fast, exact] = [fast, exact].map(|texels| {
                let mut normalized = vec![0; texels.len()];
                general::convert_row(&texels, to, &mut normalized, to);
                normalized
            });
            prop_assert_eq!(fast, exact, "{:?} to {:?}", from, to);
        }
    }

    #[test]
    fn a_partial_block_is_the_corner_of_the_whole(blocks in prop::collection::vec(any::<[u8; 16]>(), 8)) {
        for (format, block) in Format::ALL.iter().copied().filter(is_decodable).flat_map(|f| blocks.iter().map(move |b| (f, b))) {
            let [width, height] = format.block_extent();
            let whole = converted([width, height, 1], block, format, Rgba8);
            let corner = [&whole[..12], &whole[4 * width as usize..][..12]].concat();
            prop_assert_eq!(converted([3, 2, 1], block, format, Rgba8), corner);
        }
    }
}
