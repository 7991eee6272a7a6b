//! Chooses the storage for each format on one device.
//!
//! A format is kept as itself where the device can do all that GL asks of it, and otherwise as the first fallback
//! that can. Three-channel formats are always widened: hardly a GPU has them, and so every texel's size is a power
//! of two.

use ash::vk;
use vk::{FormatFeatureFlags as Features, ImageUsageFlags as Usage};

use super::convert;
use crate::format::{BaseFormat, ComponentType, Compression, Format, IDENTITY_SWIZZLE, ScalarKind, Swizzle, Uses};

/// The names in `TACHYLITE_DISABLE` that hide formats.
pub const MASKS: &[&str] =
    &["astc", "bc", "depth24", "etc2", "format_blits", "packed_formats", "rgb32_buffers", "stencil8"];

/// Vulkan defines where the samples lie for no more than 16.
pub const STANDARD_SAMPLE_COUNTS: u32 = 1 | 2 | 4 | 8 | 16;

/// A buffer view has every usage of its buffer, so its format must allow stores even if it is only read.
const TEXEL_BUFFER: Features =
    Features::from_raw(Features::UNIFORM_TEXEL_BUFFER.as_raw() | Features::STORAGE_TEXEL_BUFFER.as_raw());

/// How a device keeps a format, and what both GL and the device allow with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FormatSupport {
    pub storage: Format,
    /// Makes a sampled view of the storage read as the format does.
    pub swizzle: Swizzle,
    pub filterable: bool,
    pub renderable: bool,
    pub blendable: bool,
    /// Whether `vkCmdBlitImage` can read and write the storage.
    pub blittable: bool,
    /// Whether fixed-point depth is kept in floating point, which Vulkan clamps and offsets in other ways.
    pub is_depth_in_float: bool,
    /// The sample counts that it can be rendered with, each as the bit of that value.
    pub sample_counts: u32,
    /// Those of them with which a shader can also fetch its samples.
    pub texture_sample_counts: u32,
    /// Whether the storage can't give back the bits that the program gave, which are then kept on the host.
    pub loses_bits: bool,
    /// Whether a shader can fetch the format itself from a buffer.
    pub in_buffers: bool,
}

impl FormatSupport {
    /// The channels of the storage that `swizzle` picks from the format's.
    pub fn stored_swizzle(&self, swizzle: Swizzle) -> Swizzle {
        swizzle.map(|channel| match IDENTITY_SWIZZLE.iter().position(|&other| other == channel) {
            Some(index) => self.swizzle[index],
            None => channel,
        })
    }
}

/// The support for every format on one device.
#[derive(Clone, Debug)]
pub struct FormatTable {
    support: Vec<Option<FormatSupport>>,
}

impl FormatTable {
    /// `sample_counts` answers for an optimally tiled 2D image; `disabled` says whether one of [`MASKS`] is set.
    pub fn new(
        properties: impl Fn(vk::Format) -> vk::FormatProperties,
        sample_counts: impl Fn(vk::Format, vk::ImageUsageFlags) -> vk::SampleCountFlags,
        disabled: impl Fn(&str) -> bool,
    ) -> FormatTable {
        let features = |storage: Format| {
            let has_three_channels = storage.is_color() && !storage.block_bytes().is_power_of_two();
            if storage.vulkan() == vk::Format::UNDEFINED || has_three_channels || mask(storage).is_some_and(&disabled) {
                return Features::empty();
            }
            let features = properties(storage.vulkan()).optimal_tiling_features;
            if disabled("format_blits") { features & !(Features::BLIT_SRC | Features::BLIT_DST) } else { features }
        };
        let support = |format: Format| {
            let storage = choose_storage(format, features)?;
            let mut support = describe(format, storage, features(storage));
            if support.renderable {
                let usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST | convert::target_usage(storage);
                let counts = |usage| sample_counts(storage.vulkan(), usage).as_raw() & STANDARD_SAMPLE_COUNTS | 1;
                support.sample_counts = counts(usage);
                support.texture_sample_counts = counts(usage | Usage::SAMPLED);
            }
            support.in_buffers = format.suits_buffer_texture()
                && !(format.base() == BaseFormat::Rgb && disabled("rgb32_buffers"))
                && properties(format.vulkan()).buffer_features.contains(TEXEL_BUFFER);
            Some(support)
        };
        FormatTable { support: Format::ALL.iter().copied().map(support).collect() }
    }

    /// `None` when the device has no storage for the format.
    pub fn get(&self, format: Format) -> Option<&FormatSupport> {
        self.support[format as usize].as_ref()
    }

    /// Whether any format `is_depth_in_float`.
    pub fn stores_depth_as_float(&self) -> bool {
        [Format::Depth24, Format::Depth24Stencil8]
            .iter()
            .any(|&format| self.get(format).is_some_and(|support| support.is_depth_in_float))
    }
}

/// The mask that hides a storage format.
fn mask(storage: Format) -> Option<&'static str> {
    match (storage, storage.compression()) {
        (_, Some(Compression::Etc)) => Some("etc2"),
        (_, Some(Compression::Astc)) => Some("astc"),
        (_, Some(_)) => Some("bc"),
        (Format::Depth24 | Format::Depth24Stencil8, _) => Some("depth24"),
        (Format::Stencil8, _) => Some("stencil8"),
        (Format::Rgb565 | Format::Rgba4 | Format::Rgb5A1 | Format::R11G11B10F | Format::Rgb9E5, _) => {
            Some("packed_formats")
        }
        _ => None,
    }
}

/// What may stand in for a format, best first.
fn fallbacks(format: Format) -> &'static [Format] {
    use Format::*;
    match format {
        Rgb8 | Rgb565 | Etc1 | Etc2Rgb8 => &[Rgbx8],
        Rgba4 | Rgb5A1 | Etc2Rgb8A1 | Etc2Rgba8 => &[Rgba8],
        Sr8 | Srg8 | Srgb8 | Etc2Srgb8 => &[Srgbx8],
        Etc2Srgb8A1 | Etc2Srgb8Alpha8 => &[Srgb8Alpha8],
        Rgb8Snorm => &[Rgba8Snorm],
        Rgb16 => &[Rgba16],
        Rgb16Snorm => &[Rgba16Snorm],
        Rgb16F | R11G11B10F | Rgb9E5 => &[Rgbx16F],
        Rgb32F => &[Rgba32F],
        Rgb8I => &[Rgba8I],
        Rgb8Ui => &[Rgba8Ui],
        Rgb16I => &[Rgba16I],
        Rgb16Ui => &[Rgba16Ui],
        Rgb32I => &[Rgba32I],
        Rgb32Ui => &[Rgba32Ui],
        Depth24 => &[Depth32F, Depth24Stencil8],
        Depth32F => &[Depth32FStencil8, Depth24],
        Depth24Stencil8 => &[Depth32FStencil8],
        Depth32FStencil8 => &[Depth24Stencil8],
        Stencil8 => &[Depth24Stencil8, Depth32FStencil8],
        EacR11 => &[R16, R16F],
        EacR11Snorm => &[R16Snorm, R16F],
        EacRg11 => &[Rg16, Rg16F],
        EacRg11Snorm => &[Rg16Snorm, Rg16F],
        _ if format.compression() == Some(Compression::Astc) && format.is_srgb() => &[Srgb8Alpha8],
        _ if format.compression() == Some(Compression::Astc) => &[Rgba8],
        _ => &[],
    }
}

/// The first storage that can do everything with `format`; failing that, the first that can hold it at all.
fn choose_storage(format: Format, features: impl Fn(Format) -> Features) -> Option<Format> {
    let uses = format.uses();
    let least = Features::TRANSFER_SRC | Features::TRANSFER_DST | Features::SAMPLED_IMAGE;
    let mut all = least;
    if uses.contains(Uses::FILTER) && format.is_color() {
        all |= Features::SAMPLED_IMAGE_FILTER_LINEAR;
    }
    if uses.contains(Uses::RENDER) {
        all |= attachment_feature(format);
        if format.is_color() && format.scalar_kind() == ScalarKind::Float {
            all |= Features::COLOR_ATTACHMENT_BLEND;
        }
    }
    let first_with = |wanted: Features| {
        std::iter::once(&format).chain(fallbacks(format)).copied().find(|&storage| features(storage).contains(wanted))
    };
    first_with(all).or_else(|| first_with(least))
}

fn attachment_feature(format: Format) -> Features {
    if format.is_color() { Features::COLOR_ATTACHMENT } else { Features::DEPTH_STENCIL_ATTACHMENT }
}

fn describe(format: Format, storage: Format, features: Features) -> FormatSupport {
    let renderable = format.uses().contains(Uses::RENDER) && features.contains(attachment_feature(format));
    let is_float = |format: Format| format.component_type() == ComponentType::Float;
    // Vulkan itself fills in the channels that its format lacks.
    let reads_as_gl = format.base() == storage.base() && matches!(format.base(), BaseFormat::Red | BaseFormat::Rg);
    FormatSupport {
        storage,
        swizzle: if reads_as_gl { IDENTITY_SWIZZLE } else { format.swizzle() },
        filterable: format.uses().contains(Uses::FILTER) && features.contains(Features::SAMPLED_IMAGE_FILTER_LINEAR),
        renderable,
        blendable: renderable && features.contains(Features::COLOR_ATTACHMENT_BLEND),
        blittable: features.contains(Features::BLIT_SRC | Features::BLIT_DST),
        is_depth_in_float: format.has_depth() && !is_float(format) && is_float(storage),
        sample_counts: 1,
        texture_sample_counts: 1,
        // One color has several encodings with a shared exponent.
        loses_bits: format != storage && (format == Format::Rgb9E5 || format.is_compressed()),
        in_buffers: false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A device that can do everything with every format, but `lacks` some features of one.
    fn table(format: vk::Format, lacks: Features, masks: &[&str]) -> FormatTable {
        let properties = |asked| {
            let features = Features::from_raw(!0) & !if asked == format { lacks } else { Features::empty() };
            vk::FormatProperties::default().optimal_tiling_features(features)
        };
        FormatTable::new(properties, |_, _| vk::SampleCountFlags::TYPE_4, |mask| masks.contains(&mask))
    }

    #[test]
    fn a_format_that_cannot_be_drawn_into_is_stored_as_one_that_can() {
        let table = table(Format::Rgba4.vulkan(), Features::COLOR_ATTACHMENT, &[]);
        let storages = [Format::Rgba4, Format::Rgb5A1].map(|format| table.get(format).unwrap().storage);
        assert_eq!(storages, [Format::Rgba8, Format::Rgb5A1]);
    }

    #[test]
    fn a_format_with_no_fallback_loses_only_what_the_device_lacks() {
        let table = table(Format::R32F.vulkan(), Features::SAMPLED_IMAGE_FILTER_LINEAR, &[]);
        let support = table.get(Format::R32F).unwrap();
        assert_eq!((support.filterable, support.renderable, support.sample_counts), (false, true, 1 | 4));
    }

    #[test]
    fn masks_take_away_only_the_formats_of_desktop_compression() {
        let table = table(vk::Format::UNDEFINED, Features::empty(), MASKS);
        for &format in Format::ALL.iter().filter(|format| !format.uses().is_empty()) {
            let is_kept = matches!(format.compression(), None | Some(Compression::Etc | Compression::Astc));
            let renderable = table.get(format).map(|support| support.renderable);
            assert_eq!(renderable, is_kept.then(|| format.uses().contains(Uses::RENDER)), "{format:?}");
        }
    }
}
