//! Our enums as Vulkan's.

use ash::vk;

use super::{CompareOp, Cull, Filter, ImageKind, IndexType, StencilOp, Topology, Wrap};
use crate::format::{Channel, Format, Swizzle};

pub fn compare_op(op: CompareOp) -> vk::CompareOp {
    vk::CompareOp::from_raw(op as i32)
}

pub fn stencil_op(op: StencilOp) -> vk::StencilOp {
    vk::StencilOp::from_raw(op as i32)
}

pub fn topology(topology: Topology) -> vk::PrimitiveTopology {
    vk::PrimitiveTopology::from_raw(topology as i32)
}

pub fn cull_mode(cull: Cull) -> vk::CullModeFlags {
    vk::CullModeFlags::from_raw(cull as u32)
}

pub fn index_type(index_type: IndexType) -> vk::IndexType {
    match index_type {
        IndexType::U8 => vk::IndexType::UINT8_EXT,
        IndexType::U16 => vk::IndexType::UINT16,
        IndexType::U32 => vk::IndexType::UINT32,
    }
}

pub fn filter(filter: Filter) -> vk::Filter {
    match filter {
        Filter::Nearest => vk::Filter::NEAREST,
        Filter::Linear => vk::Filter::LINEAR,
    }
}

pub fn address_mode(wrap: Wrap) -> vk::SamplerAddressMode {
    match wrap {
        Wrap::Repeat => vk::SamplerAddressMode::REPEAT,
        Wrap::MirroredRepeat => vk::SamplerAddressMode::MIRRORED_REPEAT,
        Wrap::ClampToEdge => vk::SamplerAddressMode::CLAMP_TO_EDGE,
        Wrap::MirrorClampToEdge => vk::SamplerAddressMode::MIRROR_CLAMP_TO_EDGE,
        Wrap::ClampToBorder => vk::SamplerAddressMode::CLAMP_TO_BORDER,
    }
}

pub fn view_type(kind: ImageKind) -> vk::ImageViewType {
    match kind {
        ImageKind::Flat => vk::ImageViewType::TYPE_2D,
        ImageKind::Cube => vk::ImageViewType::CUBE,
        ImageKind::Array => vk::ImageViewType::TYPE_2D_ARRAY,
        ImageKind::CubeArray => vk::ImageViewType::CUBE_ARRAY,
        ImageKind::Volume => vk::ImageViewType::TYPE_3D,
    }
}

pub fn swizzle(swizzle: Swizzle) -> vk::ComponentMapping {
    let [r, g, b, a] = swizzle.map(|channel| match channel {
        Channel::Red => vk::ComponentSwizzle::R,
        Channel::Green => vk::ComponentSwizzle::G,
        Channel::Blue => vk::ComponentSwizzle::B,
        Channel::Alpha => vk::ComponentSwizzle::A,
        Channel::Zero => vk::ComponentSwizzle::ZERO,
        Channel::One => vk::ComponentSwizzle::ONE,
    });
    vk::ComponentMapping { r, g, b, a }
}

pub fn aspects(format: Format) -> vk::ImageAspectFlags {
    match (format.has_depth(), format.has_stencil()) {
        (true, true) => vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL,
        (true, false) => vk::ImageAspectFlags::DEPTH,
        (false, true) => vk::ImageAspectFlags::STENCIL,
        (false, false) => vk::ImageAspectFlags::COLOR,
    }
}

/// What drawing into a format takes. A shader may fetch the color that is there.
pub fn target_usage(format: Format) -> vk::ImageUsageFlags {
    use vk::ImageUsageFlags as Usage;
    if format.is_color() { Usage::COLOR_ATTACHMENT | Usage::INPUT_ATTACHMENT } else { Usage::DEPTH_STENCIL_ATTACHMENT }
}

/// The format that shows an sRGB format's bytes undecoded.
pub fn without_srgb(format: vk::Format) -> Option<vk::Format> {
    use vk::Format as F;
    let is_astc_srgb =
        (F::ASTC_4X4_SRGB_BLOCK..=F::ASTC_12X12_SRGB_BLOCK).contains(&format) && format.as_raw() % 2 == 0;
    // Vulkan numbers a compressed sRGB format right after its linear one.
    let preceding = F::from_raw(format.as_raw() - 1);
    match format {
        F::R8_SRGB => Some(F::R8_UNORM),
        F::R8G8_SRGB => Some(F::R8G8_UNORM),
        F::R8G8B8_SRGB => Some(F::R8G8B8_UNORM),
        F::R8G8B8A8_SRGB => Some(F::R8G8B8A8_UNORM),
        F::B8G8R8A8_SRGB => Some(F::B8G8R8A8_UNORM),
        F::BC1_RGB_SRGB_BLOCK | F::BC1_RGBA_SRGB_BLOCK | F::BC2_SRGB_BLOCK | F::BC3_SRGB_BLOCK | F::BC7_SRGB_BLOCK => {
            Some(preceding)
        }
        F::ETC2_R8G8B8_SRGB_BLOCK | F::ETC2_R8G8B8A1_SRGB_BLOCK | F::ETC2_R8G8B8A8_SRGB_BLOCK => Some(preceding),
        _ => is_astc_srgb.then_some(preceding),
    }
}

pub fn input_rate(divisor: u8) -> vk::VertexInputRate {
    if divisor == 0 { vk::VertexInputRate::VERTEX } else { vk::VertexInputRate::INSTANCE }
}
