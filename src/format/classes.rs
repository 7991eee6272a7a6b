//! Which formats may stand for each other's bits: in a copy between images, a texture view or an image unit.

use super::{
    BaseFormat,
    Format::{self, *},
};

impl Format {
    /// The format that a program names when it asks for this one, which may be a stand-in with its own channel order.
    pub fn named(self) -> Self {
        Self::from_sized(self.internal_format()).unwrap_or(self)
    }

    /// The format that shows a renderable sRGB format's bytes undecoded, or else itself.
    pub fn without_srgb(self) -> Self {
        match self {
            Srgb8 => Rgb8,
            Srgb8Alpha8 => Rgba8,
            Srgbx8 => Rgbx8,
            Sbgra8 => Bgra8,
            Sbgrx8 => Bgrx8,
            other => other,
        }
    }

    /// Whether each of its components lies in a texel of `storage` as it does in one of its own.
    pub fn lies_unchanged_in(self, storage: Self) -> bool {
        let (own, stored) = (self.texel(), storage.texel());
        own.compression == stored.compression
            && own.color.iter().zip(stored.color).all(|(&own, stored)| own.bits == 0 || own == stored)
    }

    /// Whether a view of one can have the other (ES 3.2 table 16.4).
    pub fn is_in_class_of(self, other: Self) -> bool {
        let (first, second) = (self.named(), other.named());
        let are_twins = || first.twin() == Some(second) || second.twin() == Some(first);
        first == second || first.class_bytes().is_some_and(|bytes| second.class_bytes() == Some(bytes)) || are_twins()
    }

    /// Whether one is compressed, and each of its blocks can be a texel of the other (ES 3.2 table 16.3).
    pub fn is_block_or_texel_of(self, other: Self) -> bool {
        let holds =
            |texel: Self, block: Self| block.is_compressed() && texel.class_bytes() == Some(block.block_bytes());
        holds(self.named(), other) || holds(other.named(), self)
    }

    /// The size that names its class, unless it is in none or is compressed.
    fn class_bytes(self) -> Option<usize> {
        let has_class = matches!(self.base(), BaseFormat::Red | BaseFormat::Rg | BaseFormat::Rgb | BaseFormat::Rgba)
            && !matches!(self, Rgb565 | Rgba4 | Rgb5A1 | Rgb10 | Sr8 | Srg8);
        (has_class && !self.is_compressed()).then(|| self.block_bytes())
    }

    /// The sRGB or signed form of a compressed format.
    fn twin(self) -> Option<Self> {
        Some(match self {
            EacR11 => EacR11Snorm,
            EacRg11 => EacRg11Snorm,
            Rgtc1 => Rgtc1Snorm,
            Rgtc2 => Rgtc2Snorm,
            BptcUnsignedFloat => BptcFloat,
            Etc1 => return None,
            _ if !self.is_compressed() => return None,
            // Vulkan numbers a compressed sRGB format right after its linear one.
            _ => *Self::ALL
                .iter()
                .find(|other| other.is_srgb() && other.vulkan().as_raw() == self.vulkan().as_raw() + 1)?,
        })
    }

    /// Whether an image unit can have it (ES 3.2 table 8.26).
    pub fn suits_image_unit(self) -> bool {
        matches!(self, Rgba32F | Rgba16F | R32F | Rgba8 | Rgba8Snorm)
            || matches!(self, Rgba32Ui | Rgba16Ui | Rgba8Ui | R32Ui | Rgba32I | Rgba16I | Rgba8I | R32I)
    }

    /// Whether a buffer texture can have it (ES 3.2 table 8.18, and `EXT_texture_norm16`).
    pub fn suits_buffer_texture(self) -> bool {
        matches!(
            self,
            R8 | Rg8 | Rgba8 | R16 | Rg16 | Rgba16 | R16F | Rg16F | Rgba16F | R32F | Rg32F | Rgb32F | Rgba32F
        ) || matches!(self, R8I | Rg8I | Rgba8I | R16I | Rg16I | Rgba16I | R32I | Rg32I | Rgb32I | Rgba32I)
            || matches!(self, R8Ui | Rg8Ui | Rgba8Ui | R16Ui | Rg16Ui | Rgba16Ui | R32Ui | Rg32Ui | Rgb32Ui | Rgba32Ui)
    }
}
