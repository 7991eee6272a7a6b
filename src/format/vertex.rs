//! Vertex attribute formats, and their conversion to the 32-bit ones that every device reads.

use ash::vk;
use half::f16;

use super::ScalarKind;

/// How one component is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VertexType {
    Byte,
    UnsignedByte,
    Short,
    UnsignedShort,
    Int,
    UnsignedInt,
    Fixed,
    HalfFloat,
    Float,
    Int2101010,
    UnsignedInt2101010,
}

/// What a stored integer means to the shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VertexMode {
    Normalized,
    Scaled,
    Integer,
}

/// The format of one vertex attribute.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VertexFormat {
    pub component: VertexType,
    pub count: u8,
    pub mode: VertexMode,
}

impl VertexType {
    const ALL: [Self; 11] = {
        use VertexType::*;
        [
            Byte,
            UnsignedByte,
            Short,
            UnsignedShort,
            Int,
            UnsignedInt,
            Fixed,
            HalfFloat,
            Float,
            Int2101010,
            UnsignedInt2101010,
        ]
    };

    /// The size of the unit that is loaded, which is also the alignment that Vulkan asks of it.
    #[inline]
    pub fn bytes(self) -> usize {
        match self {
            Self::Byte | Self::UnsignedByte => 1,
            Self::Short | Self::UnsignedShort | Self::HalfFloat => 2,
            _ => 4,
        }
    }

    #[inline]
    pub fn is_packed(self) -> bool {
        matches!(self, Self::Int2101010 | Self::UnsignedInt2101010)
    }

    fn is_signed(self) -> bool {
        matches!(self, Self::Byte | Self::Short | Self::Int | Self::Int2101010)
    }
}

impl VertexFormat {
    /// The number of values that `index` takes.
    pub const COUNT: usize = VertexType::ALL.len() * 12;

    /// The 32-bit format with `count` components that a shader input of `kind` reads.
    pub const fn wide(kind: ScalarKind, count: u8) -> Self {
        match kind {
            ScalarKind::Float => Self { component: VertexType::Float, count, mode: VertexMode::Scaled },
            ScalarKind::Int => Self { component: VertexType::Int, count, mode: VertexMode::Integer },
            ScalarKind::Uint => Self { component: VertexType::UnsignedInt, count, mode: VertexMode::Integer },
        }
    }

    /// A dense number for the format, for tables and keys.
    #[inline]
    pub fn index(self) -> u8 {
        self.component as u8 * 12 + self.mode as u8 * 4 + (self.count - 1)
    }

    pub fn from_index(index: u8) -> Self {
        let mode = [VertexMode::Normalized, VertexMode::Scaled, VertexMode::Integer][usize::from(index % 12 / 4)];
        Self { component: VertexType::ALL[usize::from(index / 12)], count: index % 4 + 1, mode }
    }

    #[inline]
    pub fn bytes(self) -> usize {
        if self.component.is_packed() { 4 } else { self.component.bytes() * usize::from(self.count) }
    }

    #[inline]
    pub fn kind(self) -> ScalarKind {
        match (self.mode, self.component.is_signed()) {
            (VertexMode::Integer, true) => ScalarKind::Int,
            (VertexMode::Integer, false) => ScalarKind::Uint,
            _ => ScalarKind::Float,
        }
    }

    /// The Vulkan format with the same meaning, if there is one.
    pub fn vulkan(self) -> Option<vk::Format> {
        use {VertexType::*, vk::Format as F};
        let column = usize::from(self.count - 1);
        // Vulkan numbers each group UNORM, SNORM, USCALED, SSCALED, UINT, SINT.
        let in_group =
            |unorm: F| F::from_raw(unorm.as_raw() + self.mode as i32 * 2 + i32::from(self.component.is_signed()));
        Some(match (self.component, self.mode) {
            (Byte | UnsignedByte, _) => {
                in_group([F::R8_UNORM, F::R8G8_UNORM, F::R8G8B8_UNORM, F::R8G8B8A8_UNORM][column])
            }
            (Short | UnsignedShort, _) => {
                in_group([F::R16_UNORM, F::R16G16_UNORM, F::R16G16B16_UNORM, F::R16G16B16A16_UNORM][column])
            }
            (Int2101010 | UnsignedInt2101010, _) => in_group(F::A2B10G10R10_UNORM_PACK32),
            (Int, VertexMode::Integer) => {
                [F::R32_SINT, F::R32G32_SINT, F::R32G32B32_SINT, F::R32G32B32A32_SINT][column]
            }
            (UnsignedInt, VertexMode::Integer) => {
                [F::R32_UINT, F::R32G32_UINT, F::R32G32B32_UINT, F::R32G32B32A32_UINT][column]
            }
            (HalfFloat, _) => [F::R16_SFLOAT, F::R16G16_SFLOAT, F::R16G16B16_SFLOAT, F::R16G16B16A16_SFLOAT][column],
            (Float, _) => [F::R32_SFLOAT, F::R32G32_SFLOAT, F::R32G32B32_SFLOAT, F::R32G32B32A32_SFLOAT][column],
            (Int | UnsignedInt | Fixed, _) => return None,
        })
    }

    /// Converts one element to the `wide` format of its kind and count (ES 3.0 §2.1.6).
    pub fn widen(self, element: &[u8], out: &mut [u8]) {
        for (index, word) in out.chunks_exact_mut(4).enumerate() {
            let (value, bits) = self.component(element, index);
            let real = match (self.component, self.mode) {
                (VertexType::Float, _) | (_, VertexMode::Integer) => f32::from_bits(value as u32),
                (VertexType::HalfFloat, _) => f16::from_bits(value as u16).to_f32(),
                (VertexType::Fixed, _) => value as i32 as f32 / 65536.0,
                (_, VertexMode::Scaled) => value as f32,
                (_, VertexMode::Normalized) => {
                    let largest = (1_u64 << (bits - u32::from(self.component.is_signed()))) - 1;
                    (value as f64 / largest as f64).max(-1.0) as f32
                }
            };
            word.copy_from_slice(&real.to_ne_bytes());
        }
    }

    /// One stored component, sign-extended if it is signed, and its width in bits.
    fn component(self, element: &[u8], index: usize) -> (i64, u32) {
        let size = self.component.bytes();
        let load = |at: usize| element[at..at + size].iter().rev().fold(0, |word, &byte| word << 8 | i64::from(byte));
        let (raw, bits) = match self.component.is_packed() {
            true => (load(0) >> (10 * index) & 0x3ff, if index == 3 { 2 } else { 10 }),
            false => (load(index * size), 8 * size as u32),
        };
        (if self.component.is_signed() { raw << (64 - bits) >> (64 - bits) } else { raw }, bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn widened(component: VertexType, count: u8, mode: VertexMode, element: &[u8]) -> Vec<f32> {
        let mut out = vec![0.0_f32; count.into()];
        VertexFormat { component, count, mode }.widen(element, bytemuck::cast_slice_mut(&mut out));
        out
    }

    #[test]
    fn the_two_lowest_signed_values_both_normalize_to_minus_one() {
        assert_eq!(
            widened(VertexType::Byte, 4, VertexMode::Normalized, &[0x80, 0x81, 0, 0x7f]),
            [-1.0, -1.0, 0.0, 1.0]
        );
    }

    #[test]
    fn packed_components_are_sign_extended() {
        let word: u32 = 0x3ff | 5 << 10 | 0x200 << 20 | 2 << 30;
        assert_eq!(
            widened(VertexType::Int2101010, 4, VertexMode::Scaled, &word.to_le_bytes()),
            [-1.0, 5.0, -512.0, -2.0]
        );
    }

    #[test]
    fn fixed_point_has_sixteen_fraction_bits() {
        assert_eq!(widened(VertexType::Fixed, 1, VertexMode::Scaled, &(-0x18000_i32).to_le_bytes()), [-1.5]);
    }

    #[test]
    fn a_format_survives_its_index() {
        assert!((0..VertexFormat::COUNT as u8).all(|index| VertexFormat::from_index(index).index() == index));
    }
}
