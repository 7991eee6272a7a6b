//! The one table of pixel and vertex formats, and conversion between them.
//!
//! One enum, [`Format`], names a texel's layout in all three of its roles: what a program passes (the *client*
//! format), what GL says an image has (the *logical* format), and what the device holds (the *storage* format).
//! Uploads, read-backs and decompression are therefore all one operation, [`convert`].

mod astc;
mod classes;
mod client;
mod convert;
mod etc;
mod originals;
mod table;
mod texel;
pub mod vertex;
pub mod ycbcr;

use ash::vk;

pub use client::{client_format, effective_format, is_internal_format, is_pixel_format, pixel_type_bytes};
pub use convert::{Layout, convert};
pub use originals::{BlockBox, Originals};
pub use table::Format;
use texel::Texel;

use crate::registry::gl;

/// The type that a shader reads from a format, or writes to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ScalarKind {
    Float,
    Int,
    Uint,
}

/// How a format's bits stand for numbers. For a depth-stencil format it describes the depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ComponentType {
    Unorm,
    Snorm,
    /// Unsigned normalized, with red, green and blue in the sRGB encoding.
    Srgb,
    Float,
    Int,
    Uint,
}

/// The components that a format has: its base internal format (ES 3.0 table 3.11).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BaseFormat {
    Red,
    Rg,
    Rgb,
    Rgba,
    Luminance,
    Alpha,
    LuminanceAlpha,
    Depth,
    Stencil,
    DepthStencil,
}

/// Where one component of a sampled colour comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Channel {
    Red,
    Green,
    Blue,
    Alpha,
    Zero,
    One,
}

/// The sources of red, green, blue and alpha.
pub type Swizzle = [Channel; 4];

/// The swizzle that changes nothing.
pub const IDENTITY_SWIZZLE: Swizzle = [Channel::Red, Channel::Green, Channel::Blue, Channel::Alpha];

/// A family of compressed formats.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    /// ETC1, ETC2 and EAC.
    Etc,
    Astc,
    S3tc,
    Rgtc,
    Bptc,
}

bitflags::bitflags! {
    /// What GL lets a program do with a format, given every extension that we know.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Uses: u8 {
        const TEXTURE = 1;
        /// Linear filtering. For depth formats, GL allows it only with comparison.
        const FILTER = 2;
        /// As a renderbuffer or a framebuffer's attachment.
        const RENDER = 4;
    }
}

impl Format {
    /// The format that a sized or compressed internal format names.
    pub fn from_sized(internal_format: u32) -> Option<Format> {
        let internal_format = client::widen(internal_format);
        // The first row wins, and the table lists the formats that a program can ask for before their stand-ins.
        Format::ALL
            .iter()
            .copied()
            .find(|format| format.internal_format() == internal_format && !format.uses().is_empty())
    }

    /// The sized internal format that GL reports for it.
    pub fn internal_format(self) -> u32 {
        self.row().internal_format
    }

    /// The Vulkan format with the same bits; `UNDEFINED` for formats that are never used as storage.
    pub fn vulkan(self) -> vk::Format {
        self.row().vulkan
    }

    pub fn uses(self) -> Uses {
        self.row().uses
    }

    pub fn base(self) -> BaseFormat {
        self.texel().base
    }

    pub fn component_type(self) -> ComponentType {
        self.row().component_type
    }

    pub fn scalar_kind(self) -> ScalarKind {
        match self.component_type() {
            ComponentType::Int => ScalarKind::Int,
            ComponentType::Uint => ScalarKind::Uint,
            _ => ScalarKind::Float,
        }
    }

    /// The component type as GL's queries report it.
    pub fn gl_component_type(self) -> u32 {
        match self.component_type() {
            ComponentType::Unorm | ComponentType::Srgb => gl::UNSIGNED_NORMALIZED,
            ComponentType::Snorm => gl::SIGNED_NORMALIZED,
            ComponentType::Float => gl::FLOAT,
            ComponentType::Int => gl::INT,
            ComponentType::Uint => gl::UNSIGNED_INT,
        }
    }

    pub fn is_srgb(self) -> bool {
        self.component_type() == ComponentType::Srgb
    }

    pub fn is_color(self) -> bool {
        !self.has_depth() && !self.has_stencil()
    }

    pub fn has_alpha(self) -> bool {
        matches!(self.base(), BaseFormat::Rgba | BaseFormat::Alpha | BaseFormat::LuminanceAlpha)
    }

    pub fn has_depth(self) -> bool {
        matches!(self.base(), BaseFormat::Depth | BaseFormat::DepthStencil)
    }

    pub fn has_stencil(self) -> bool {
        matches!(self.base(), BaseFormat::Stencil | BaseFormat::DepthStencil)
    }

    /// The sizes of red (or luminance), green, blue and alpha. All are zero for a compressed format.
    pub fn color_bits(self) -> [u8; 4] {
        self.texel().color.map(|field| field.bits)
    }

    pub fn depth_bits(self) -> u8 {
        self.texel().depth.bits
    }

    pub fn stencil_bits(self) -> u8 {
        self.texel().stencil.bits
    }

    pub fn compression(self) -> Option<Compression> {
        self.texel().compression
    }

    pub fn is_compressed(self) -> bool {
        self.compression().is_some()
    }

    /// The width and height of a block, in texels: 1 by 1 unless compressed.
    pub fn block_extent(self) -> [u32; 2] {
        self.texel().block_extent.map(u32::from)
    }

    /// The size of a block or texel. For depth with stencil it is 5: 4 in one plane and 1 in the other.
    pub fn block_bytes(self) -> usize {
        self.texel().bytes.into()
    }

    /// The size of a tightly packed image, as Vulkan copies it. It saturates rather than overflows.
    pub fn image_bytes(self, extent: [u32; 3]) -> usize {
        self.blocks(extent).into_iter().fold(self.block_bytes(), usize::saturating_mul)
    }

    /// The swizzle that makes this format's Vulkan image read as GL says.
    pub fn swizzle(self) -> Swizzle {
        use Channel::{Alpha, Blue, Green, One, Red, Zero};
        match self.base() {
            BaseFormat::Red | BaseFormat::Depth | BaseFormat::Stencil | BaseFormat::DepthStencil => {
                [Red, Zero, Zero, One]
            }
            BaseFormat::Rg => [Red, Green, Zero, One],
            BaseFormat::Rgb => [Red, Green, Blue, One],
            BaseFormat::Rgba => [Red, Green, Blue, Alpha],
            BaseFormat::Luminance => [Red, Red, Red, One],
            BaseFormat::Alpha => [Zero, Zero, Zero, Red],
            BaseFormat::LuminanceAlpha => [Red, Red, Red, Green],
        }
    }

    /// The nearest color that the format can hold, but for rounding. Both are the bits of four floats or integers.
    pub fn clamp_color(self, color: [u32; 4]) -> [u32; 4] {
        const GREATEST_HALF: f32 = 65504.0;
        let sizes = self.color_bits();
        std::array::from_fn(|channel| {
            let (bits, size) = (color[channel], sizes[channel]);
            let (float, spare) = (f32::from_bits(bits), 32 - u32::from(size.max(1)));
            let within = |least, greatest| if float.is_nan() { 0 } else { float.clamp(least, greatest).to_bits() };
            match (self.component_type(), size) {
                (ComponentType::Unorm | ComponentType::Srgb, _) => within(0.0, 1.0),
                (ComponentType::Snorm, _) => within(-1.0, 1.0),
                // The packed formats have no sign, and their fallback has one.
                (ComponentType::Float, 9..=11) if float < 0.0 => 0,
                (ComponentType::Float, 9..=16) if float.is_finite() => within(-GREATEST_HALF, GREATEST_HALF),
                (ComponentType::Float, _) => bits,
                (ComponentType::Int, _) => (bits as i32).clamp(i32::MIN >> spare, i32::MAX >> spare) as u32,
                (ComponentType::Uint, _) => bits.min(u32::MAX >> spare),
            }
        })
    }

    /// How many blocks across, down and deep cover `extent`.
    fn blocks(self, [width, height, depth]: [u32; 3]) -> [usize; 3] {
        let counts = match self.block_extent() {
            // Most formats are spared the divisions.
            [1, 1] => [width, height, depth],
            [block_width, block_height] => [width.div_ceil(block_width), height.div_ceil(block_height), depth],
        };
        counts.map(|count| count as usize)
    }

    fn texel(self) -> &'static Texel {
        &self.row().texel
    }
}
