//! Every pixel format, one row each.

use ash::vk;

use super::BaseFormat::{Alpha, Luminance, LuminanceAlpha, Red, Rg, Rgb, Rgba};
use super::Compression::{Bptc, Etc, Rgtc, S3tc};
use super::texel::{Texel, array, astc, block, depth_stencil, packed};
use super::{ComponentType, Uses};
use crate::registry::gl;

pub(super) struct Row {
    pub internal_format: u32,
    pub vulkan: vk::Format,
    pub component_type: ComponentType,
    pub texel: Texel,
    pub uses: Uses,
}

const NOTHING: Uses = Uses::empty();
const TEXTURE: Uses = Uses::TEXTURE;
const FILTERED: Uses = Uses::TEXTURE.union(Uses::FILTER);
const UNFILTERED: Uses = Uses::TEXTURE.union(Uses::RENDER);
const ALL: Uses = Uses::all();

const BGRA: Texel = packed(4, &[(16, 8), (8, 8), (0, 8), (24, 8)]);
const BGRX: Texel = packed(4, &[(16, 8), (8, 8), (0, 8)]);
const RGBX: Texel = packed(4, &[(0, 8), (8, 8), (16, 8)]);
const RGB10_A2: Texel = packed(4, &[(0, 10), (10, 10), (20, 10), (30, 2)]);

macro_rules! formats {
    ($($name:ident: $gl:ident, $vulkan:ident, $component_type:ident, $texel:expr, $uses:ident;)*) => {
        /// The layout and meaning of a texel, or of a compressed block.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Format {
            $($name,)*
        }

        static ROWS: [Row; Format::ALL.len()] = [$(Row {
            internal_format: gl::$gl,
            vulkan: vk::Format::$vulkan,
            component_type: ComponentType::$component_type,
            texel: $texel,
            uses: $uses,
        },)*];

        impl Format {
            /// Every format, indexed by its discriminant.
            pub const ALL: &[Format] = &[$(Format::$name,)*];

            pub(super) fn row(self) -> &'static Row {
                &ROWS[self as usize]
            }
        }
    };
}

formats! {
    // Normalized.
    R8: R8, R8_UNORM, Unorm, array(Red, 8), ALL;
    Rg8: RG8, R8G8_UNORM, Unorm, array(Rg, 8), ALL;
    Rgb8: RGB8, UNDEFINED, Unorm, array(Rgb, 8), ALL;
    Rgba8: RGBA8, R8G8B8A8_UNORM, Unorm, array(Rgba, 8), ALL;
    R8Snorm: R8_SNORM, R8_SNORM, Snorm, array(Red, 8), FILTERED;
    Rg8Snorm: RG8_SNORM, R8G8_SNORM, Snorm, array(Rg, 8), FILTERED;
    Rgb8Snorm: RGB8_SNORM, UNDEFINED, Snorm, array(Rgb, 8), FILTERED;
    Rgba8Snorm: RGBA8_SNORM, R8G8B8A8_SNORM, Snorm, array(Rgba, 8), FILTERED;
    R16: R16_EXT, R16_UNORM, Unorm, array(Red, 16), ALL;
    Rg16: RG16_EXT, R16G16_UNORM, Unorm, array(Rg, 16), ALL;
    Rgb16: RGB16_EXT, UNDEFINED, Unorm, array(Rgb, 16), FILTERED;
    Rgba16: RGBA16_EXT, R16G16B16A16_UNORM, Unorm, array(Rgba, 16), ALL;
    R16Snorm: R16_SNORM_EXT, R16_SNORM, Snorm, array(Red, 16), FILTERED;
    Rg16Snorm: RG16_SNORM_EXT, R16G16_SNORM, Snorm, array(Rg, 16), FILTERED;
    Rgb16Snorm: RGB16_SNORM_EXT, UNDEFINED, Snorm, array(Rgb, 16), FILTERED;
    Rgba16Snorm: RGBA16_SNORM_EXT, R16G16B16A16_SNORM, Snorm, array(Rgba, 16), FILTERED;
    Sr8: SR8_EXT, R8_SRGB, Srgb, array(Red, 8), FILTERED;
    Srg8: SRG8_EXT, R8G8_SRGB, Srgb, array(Rg, 8), FILTERED;
    Srgb8: SRGB8, UNDEFINED, Srgb, array(Rgb, 8), FILTERED;
    Srgb8Alpha8: SRGB8_ALPHA8, R8G8B8A8_SRGB, Srgb, array(Rgba, 8), ALL;
    Bgra8: BGRA8_EXT, B8G8R8A8_UNORM, Unorm, BGRA, ALL;
    Rgb565: RGB565, R5G6B5_UNORM_PACK16, Unorm, packed(2, &[(11, 5), (5, 6), (0, 5)]), ALL;
    Rgba4: RGBA4, R4G4B4A4_UNORM_PACK16, Unorm, packed(2, &[(12, 4), (8, 4), (4, 4), (0, 4)]), ALL;
    Rgb5A1: RGB5_A1, R5G5B5A1_UNORM_PACK16, Unorm, packed(2, &[(11, 5), (6, 5), (1, 5), (0, 1)]), ALL;
    Rgb10A2: RGB10_A2, A2B10G10R10_UNORM_PACK32, Unorm, RGB10_A2, ALL;
    Rgb10: RGB10_EXT, A2B10G10R10_UNORM_PACK32, Unorm, packed(4, &[(0, 10), (10, 10), (20, 10)]), FILTERED;

    // Floating point.
    R16F: R16F, R16_SFLOAT, Float, array(Red, 16), ALL;
    Rg16F: RG16F, R16G16_SFLOAT, Float, array(Rg, 16), ALL;
    Rgb16F: RGB16F, UNDEFINED, Float, array(Rgb, 16), ALL;
    Rgba16F: RGBA16F, R16G16B16A16_SFLOAT, Float, array(Rgba, 16), ALL;
    R32F: R32F, R32_SFLOAT, Float, array(Red, 32), ALL;
    Rg32F: RG32F, R32G32_SFLOAT, Float, array(Rg, 32), ALL;
    Rgb32F: RGB32F, R32G32B32_SFLOAT, Float, array(Rgb, 32), FILTERED;
    Rgba32F: RGBA32F, R32G32B32A32_SFLOAT, Float, array(Rgba, 32), ALL;
    R11G11B10F: R11F_G11F_B10F, B10G11R11_UFLOAT_PACK32, Float, packed(4, &[(0, 11), (11, 11), (22, 10)]), ALL;
    Rgb9E5: RGB9_E5, E5B9G9R9_UFLOAT_PACK32, Float, packed(4, &[(0, 9), (9, 9), (18, 9)]), FILTERED;

    // Integer.
    R8I: R8I, R8_SINT, Int, array(Red, 8), UNFILTERED;
    Rg8I: RG8I, R8G8_SINT, Int, array(Rg, 8), UNFILTERED;
    Rgb8I: RGB8I, UNDEFINED, Int, array(Rgb, 8), TEXTURE;
    Rgba8I: RGBA8I, R8G8B8A8_SINT, Int, array(Rgba, 8), UNFILTERED;
    R8Ui: R8UI, R8_UINT, Uint, array(Red, 8), UNFILTERED;
    Rg8Ui: RG8UI, R8G8_UINT, Uint, array(Rg, 8), UNFILTERED;
    Rgb8Ui: RGB8UI, UNDEFINED, Uint, array(Rgb, 8), TEXTURE;
    Rgba8Ui: RGBA8UI, R8G8B8A8_UINT, Uint, array(Rgba, 8), UNFILTERED;
    R16I: R16I, R16_SINT, Int, array(Red, 16), UNFILTERED;
    Rg16I: RG16I, R16G16_SINT, Int, array(Rg, 16), UNFILTERED;
    Rgb16I: RGB16I, UNDEFINED, Int, array(Rgb, 16), TEXTURE;
    Rgba16I: RGBA16I, R16G16B16A16_SINT, Int, array(Rgba, 16), UNFILTERED;
    R16Ui: R16UI, R16_UINT, Uint, array(Red, 16), UNFILTERED;
    Rg16Ui: RG16UI, R16G16_UINT, Uint, array(Rg, 16), UNFILTERED;
    Rgb16Ui: RGB16UI, UNDEFINED, Uint, array(Rgb, 16), TEXTURE;
    Rgba16Ui: RGBA16UI, R16G16B16A16_UINT, Uint, array(Rgba, 16), UNFILTERED;
    R32I: R32I, R32_SINT, Int, array(Red, 32), UNFILTERED;
    Rg32I: RG32I, R32G32_SINT, Int, array(Rg, 32), UNFILTERED;
    Rgb32I: RGB32I, R32G32B32_SINT, Int, array(Rgb, 32), TEXTURE;
    Rgba32I: RGBA32I, R32G32B32A32_SINT, Int, array(Rgba, 32), UNFILTERED;
    R32Ui: R32UI, R32_UINT, Uint, array(Red, 32), UNFILTERED;
    Rg32Ui: RG32UI, R32G32_UINT, Uint, array(Rg, 32), UNFILTERED;
    Rgb32Ui: RGB32UI, R32G32B32_UINT, Uint, array(Rgb, 32), TEXTURE;
    Rgba32Ui: RGBA32UI, R32G32B32A32_UINT, Uint, array(Rgba, 32), UNFILTERED;
    Rgb10A2Ui: RGB10_A2UI, A2B10G10R10_UINT_PACK32, Uint, RGB10_A2, UNFILTERED;

    // Luminance and alpha, kept in red and green.
    Alpha8: ALPHA8_EXT, R8_UNORM, Unorm, array(Alpha, 8), FILTERED;
    Luminance8: LUMINANCE8_EXT, R8_UNORM, Unorm, array(Luminance, 8), FILTERED;
    LuminanceAlpha8: LUMINANCE8_ALPHA8_EXT, R8G8_UNORM, Unorm, array(LuminanceAlpha, 8), FILTERED;
    Alpha16F: ALPHA16F_EXT, R16_SFLOAT, Float, array(Alpha, 16), FILTERED;
    Luminance16F: LUMINANCE16F_EXT, R16_SFLOAT, Float, array(Luminance, 16), FILTERED;
    LuminanceAlpha16F: LUMINANCE_ALPHA16F_EXT, R16G16_SFLOAT, Float, array(LuminanceAlpha, 16), FILTERED;
    Alpha32F: ALPHA32F_EXT, R32_SFLOAT, Float, array(Alpha, 32), FILTERED;
    Luminance32F: LUMINANCE32F_EXT, R32_SFLOAT, Float, array(Luminance, 32), FILTERED;
    LuminanceAlpha32F: LUMINANCE_ALPHA32F_EXT, R32G32_SFLOAT, Float, array(LuminanceAlpha, 32), FILTERED;

    // Depth and stencil.
    Depth16: DEPTH_COMPONENT16, D16_UNORM, Unorm, depth_stencil(2, (0, 16), (0, 0)), ALL;
    Depth24: DEPTH_COMPONENT24, X8_D24_UNORM_PACK32, Unorm, depth_stencil(4, (0, 24), (0, 0)), ALL;
    Depth32F: DEPTH_COMPONENT32F, D32_SFLOAT, Float, depth_stencil(4, (0, 32), (0, 0)), ALL;
    Depth24Stencil8: DEPTH24_STENCIL8, D24_UNORM_S8_UINT, Unorm, depth_stencil(5, (0, 24), (32, 8)), ALL;
    Depth32FStencil8: DEPTH32F_STENCIL8, D32_SFLOAT_S8_UINT, Float, depth_stencil(5, (0, 32), (32, 8)), ALL;
    Stencil8: STENCIL_INDEX8, S8_UINT, Uint, depth_stencil(1, (0, 0), (0, 8)), UNFILTERED;

    // Window surfaces, dma-bufs, and storage whose fourth channel is padding.
    Sbgra8: SRGB8_ALPHA8, B8G8R8A8_SRGB, Srgb, BGRA, ALL;
    Bgrx8: RGB8, B8G8R8A8_UNORM, Unorm, BGRX, ALL;
    Sbgrx8: SRGB8, B8G8R8A8_SRGB, Srgb, BGRX, ALL;
    Rgbx8: RGB8, R8G8B8A8_UNORM, Unorm, RGBX, ALL;
    Srgbx8: SRGB8, R8G8B8A8_SRGB, Srgb, RGBX, ALL;
    Rgb10X2: RGB10_EXT, A2B10G10R10_UNORM_PACK32, Unorm, packed(4, &[(0, 10), (10, 10), (20, 10)]), ALL;
    Bgr10X2: RGB10_EXT, A2R10G10B10_UNORM_PACK32, Unorm, packed(4, &[(20, 10), (10, 10), (0, 10)]), ALL;
    Bgr10A2: RGB10_A2, A2R10G10B10_UNORM_PACK32, Unorm, packed(4, &[(20, 10), (10, 10), (0, 10), (30, 2)]), ALL;
    Rgbx16F: RGB16F, R16G16B16A16_SFLOAT, Float, packed(8, &[(0, 16), (16, 16), (32, 16)]), ALL;
    Rgbx32F: RGB32F, R32G32B32A32_SFLOAT, Float, packed(16, &[(0, 32), (32, 32), (64, 32)]), ALL;

    // Only ever in client memory.
    Depth32: NONE, UNDEFINED, Unorm, depth_stencil(4, (0, 32), (0, 0)), NOTHING;
    PackedDepth24Stencil8: NONE, UNDEFINED, Unorm, depth_stencil(4, (8, 24), (0, 8)), NOTHING;
    PackedDepth32FStencil8: NONE, UNDEFINED, Float, depth_stencil(8, (0, 32), (32, 8)), NOTHING;

    // Compressed.
    Etc1: ETC1_RGB8_OES, ETC2_R8G8B8_UNORM_BLOCK, Unorm, block(Etc, Rgb, 8), FILTERED;
    Etc2Rgb8: COMPRESSED_RGB8_ETC2, ETC2_R8G8B8_UNORM_BLOCK, Unorm, block(Etc, Rgb, 8), FILTERED;
    Etc2Srgb8: COMPRESSED_SRGB8_ETC2, ETC2_R8G8B8_SRGB_BLOCK, Srgb, block(Etc, Rgb, 8), FILTERED;
    Etc2Rgb8A1: COMPRESSED_RGB8_PUNCHTHROUGH_ALPHA1_ETC2, ETC2_R8G8B8A1_UNORM_BLOCK, Unorm, block(Etc, Rgba, 8), FILTERED;
    Etc2Srgb8A1: COMPRESSED_SRGB8_PUNCHTHROUGH_ALPHA1_ETC2, ETC2_R8G8B8A1_SRGB_BLOCK, Srgb, block(Etc, Rgba, 8), FILTERED;
    Etc2Rgba8: COMPRESSED_RGBA8_ETC2_EAC, ETC2_R8G8B8A8_UNORM_BLOCK, Unorm, block(Etc, Rgba, 16), FILTERED;
    Etc2Srgb8Alpha8: COMPRESSED_SRGB8_ALPHA8_ETC2_EAC, ETC2_R8G8B8A8_SRGB_BLOCK, Srgb, block(Etc, Rgba, 16), FILTERED;
    EacR11: COMPRESSED_R11_EAC, EAC_R11_UNORM_BLOCK, Unorm, block(Etc, Red, 8), FILTERED;
    EacR11Snorm: COMPRESSED_SIGNED_R11_EAC, EAC_R11_SNORM_BLOCK, Snorm, block(Etc, Red, 8), FILTERED;
    EacRg11: COMPRESSED_RG11_EAC, EAC_R11G11_UNORM_BLOCK, Unorm, block(Etc, Rg, 16), FILTERED;
    EacRg11Snorm: COMPRESSED_SIGNED_RG11_EAC, EAC_R11G11_SNORM_BLOCK, Snorm, block(Etc, Rg, 16), FILTERED;
    Dxt1Rgb: COMPRESSED_RGB_S3TC_DXT1_EXT, BC1_RGB_UNORM_BLOCK, Unorm, block(S3tc, Rgb, 8), FILTERED;
    Dxt1RgbSrgb: COMPRESSED_SRGB_S3TC_DXT1_EXT, BC1_RGB_SRGB_BLOCK, Srgb, block(S3tc, Rgb, 8), FILTERED;
    Dxt1Rgba: COMPRESSED_RGBA_S3TC_DXT1_EXT, BC1_RGBA_UNORM_BLOCK, Unorm, block(S3tc, Rgba, 8), FILTERED;
    Dxt1RgbaSrgb: COMPRESSED_SRGB_ALPHA_S3TC_DXT1_EXT, BC1_RGBA_SRGB_BLOCK, Srgb, block(S3tc, Rgba, 8), FILTERED;
    Dxt3: COMPRESSED_RGBA_S3TC_DXT3_EXT, BC2_UNORM_BLOCK, Unorm, block(S3tc, Rgba, 16), FILTERED;
    Dxt3Srgb: COMPRESSED_SRGB_ALPHA_S3TC_DXT3_EXT, BC2_SRGB_BLOCK, Srgb, block(S3tc, Rgba, 16), FILTERED;
    Dxt5: COMPRESSED_RGBA_S3TC_DXT5_EXT, BC3_UNORM_BLOCK, Unorm, block(S3tc, Rgba, 16), FILTERED;
    Dxt5Srgb: COMPRESSED_SRGB_ALPHA_S3TC_DXT5_EXT, BC3_SRGB_BLOCK, Srgb, block(S3tc, Rgba, 16), FILTERED;
    Rgtc1: COMPRESSED_RED_RGTC1_EXT, BC4_UNORM_BLOCK, Unorm, block(Rgtc, Red, 8), FILTERED;
    Rgtc1Snorm: COMPRESSED_SIGNED_RED_RGTC1_EXT, BC4_SNORM_BLOCK, Snorm, block(Rgtc, Red, 8), FILTERED;
    Rgtc2: COMPRESSED_RED_GREEN_RGTC2_EXT, BC5_UNORM_BLOCK, Unorm, block(Rgtc, Rg, 16), FILTERED;
    Rgtc2Snorm: COMPRESSED_SIGNED_RED_GREEN_RGTC2_EXT, BC5_SNORM_BLOCK, Snorm, block(Rgtc, Rg, 16), FILTERED;
    Bptc: COMPRESSED_RGBA_BPTC_UNORM_EXT, BC7_UNORM_BLOCK, Unorm, block(Bptc, Rgba, 16), FILTERED;
    BptcSrgb: COMPRESSED_SRGB_ALPHA_BPTC_UNORM_EXT, BC7_SRGB_BLOCK, Srgb, block(Bptc, Rgba, 16), FILTERED;
    BptcFloat: COMPRESSED_RGB_BPTC_SIGNED_FLOAT_EXT, BC6H_SFLOAT_BLOCK, Float, block(Bptc, Rgb, 16), FILTERED;
    BptcUnsignedFloat: COMPRESSED_RGB_BPTC_UNSIGNED_FLOAT_EXT, BC6H_UFLOAT_BLOCK, Float, block(Bptc, Rgb, 16), FILTERED;
    Astc4x4: COMPRESSED_RGBA_ASTC_4x4_KHR, ASTC_4X4_UNORM_BLOCK, Unorm, astc(4, 4), FILTERED;
    Astc5x4: COMPRESSED_RGBA_ASTC_5x4_KHR, ASTC_5X4_UNORM_BLOCK, Unorm, astc(5, 4), FILTERED;
    Astc5x5: COMPRESSED_RGBA_ASTC_5x5_KHR, ASTC_5X5_UNORM_BLOCK, Unorm, astc(5, 5), FILTERED;
    Astc6x5: COMPRESSED_RGBA_ASTC_6x5_KHR, ASTC_6X5_UNORM_BLOCK, Unorm, astc(6, 5), FILTERED;
    Astc6x6: COMPRESSED_RGBA_ASTC_6x6_KHR, ASTC_6X6_UNORM_BLOCK, Unorm, astc(6, 6), FILTERED;
    Astc8x5: COMPRESSED_RGBA_ASTC_8x5_KHR, ASTC_8X5_UNORM_BLOCK, Unorm, astc(8, 5), FILTERED;
    Astc8x6: COMPRESSED_RGBA_ASTC_8x6_KHR, ASTC_8X6_UNORM_BLOCK, Unorm, astc(8, 6), FILTERED;
    Astc8x8: COMPRESSED_RGBA_ASTC_8x8_KHR, ASTC_8X8_UNORM_BLOCK, Unorm, astc(8, 8), FILTERED;
    Astc10x5: COMPRESSED_RGBA_ASTC_10x5_KHR, ASTC_10X5_UNORM_BLOCK, Unorm, astc(10, 5), FILTERED;
    Astc10x6: COMPRESSED_RGBA_ASTC_10x6_KHR, ASTC_10X6_UNORM_BLOCK, Unorm, astc(10, 6), FILTERED;
    Astc10x8: COMPRESSED_RGBA_ASTC_10x8_KHR, ASTC_10X8_UNORM_BLOCK, Unorm, astc(10, 8), FILTERED;
    Astc10x10: COMPRESSED_RGBA_ASTC_10x10_KHR, ASTC_10X10_UNORM_BLOCK, Unorm, astc(10, 10), FILTERED;
    Astc12x10: COMPRESSED_RGBA_ASTC_12x10_KHR, ASTC_12X10_UNORM_BLOCK, Unorm, astc(12, 10), FILTERED;
    Astc12x12: COMPRESSED_RGBA_ASTC_12x12_KHR, ASTC_12X12_UNORM_BLOCK, Unorm, astc(12, 12), FILTERED;
    Astc4x4Srgb: COMPRESSED_SRGB8_ALPHA8_ASTC_4x4_KHR, ASTC_4X4_SRGB_BLOCK, Srgb, astc(4, 4), FILTERED;
    Astc5x4Srgb: COMPRESSED_SRGB8_ALPHA8_ASTC_5x4_KHR, ASTC_5X4_SRGB_BLOCK, Srgb, astc(5, 4), FILTERED;
    Astc5x5Srgb: COMPRESSED_SRGB8_ALPHA8_ASTC_5x5_KHR, ASTC_5X5_SRGB_BLOCK, Srgb, astc(5, 5), FILTERED;
    Astc6x5Srgb: COMPRESSED_SRGB8_ALPHA8_ASTC_6x5_KHR, ASTC_6X5_SRGB_BLOCK, Srgb, astc(6, 5), FILTERED;
    Astc6x6Srgb: COMPRESSED_SRGB8_ALPHA8_ASTC_6x6_KHR, ASTC_6X6_SRGB_BLOCK, Srgb, astc(6, 6), FILTERED;
    Astc8x5Srgb: COMPRESSED_SRGB8_ALPHA8_ASTC_8x5_KHR, ASTC_8X5_SRGB_BLOCK, Srgb, astc(8, 5), FILTERED;
    Astc8x6Srgb: COMPRESSED_SRGB8_ALPHA8_ASTC_8x6_KHR, ASTC_8X6_SRGB_BLOCK, Srgb, astc(8, 6), FILTERED;
    Astc8x8Srgb: COMPRESSED_SRGB8_ALPHA8_ASTC_8x8_KHR, ASTC_8X8_SRGB_BLOCK, Srgb, astc(8, 8), FILTERED;
    Astc10x5Srgb: COMPRESSED_SRGB8_ALPHA8_ASTC_10x5_KHR, ASTC_10X5_SRGB_BLOCK, Srgb, astc(10, 5), FILTERED;
    Astc10x6Srgb: COMPRESSED_SRGB8_ALPHA8_ASTC_10x6_KHR, ASTC_10X6_SRGB_BLOCK, Srgb, astc(10, 6), FILTERED;
    Astc10x8Srgb: COMPRESSED_SRGB8_ALPHA8_ASTC_10x8_KHR, ASTC_10X8_SRGB_BLOCK, Srgb, astc(10, 8), FILTERED;
    Astc10x10Srgb: COMPRESSED_SRGB8_ALPHA8_ASTC_10x10_KHR, ASTC_10X10_SRGB_BLOCK, Srgb, astc(10, 10), FILTERED;
    Astc12x10Srgb: COMPRESSED_SRGB8_ALPHA8_ASTC_12x10_KHR, ASTC_12X10_SRGB_BLOCK, Srgb, astc(12, 10), FILTERED;
    Astc12x12Srgb: COMPRESSED_SRGB8_ALPHA8_ASTC_12x12_KHR, ASTC_12X12_SRGB_BLOCK, Srgb, astc(12, 12), FILTERED;
}
