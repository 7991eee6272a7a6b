//! Declares samplers, textures, images and subpass inputs, and finds the one that a path leads to.

use spirv::{Capability, Decoration, Dim, StorageClass};

use super::{Choice, Index, Key, Path, Resources, block, bound_at};
use crate::link::layout::texture_count;
use crate::link::uniforms::Home;
use crate::lower::ir::{Builder, Operand, TypeHandle, Value, Variable};
use crate::spirv::{ImageType, TypeKind};
use crate::tree::{ImageFormat, Memory, Precision, Storage};
use crate::types::{Dimension, Scalar, TextureType, Type};

/// The format qualifiers, in the order of SPIR-V's numbers for them, which start at 1.
#[rustfmt::skip]
const FORMATS: [ImageFormat; 39] = {
    use ImageFormat::*;
    [
        Rgba32Float, Rgba16Float, R32Float, Rgba8Unorm, Rgba8Snorm, Rg32Float, Rg16Float, Rg11b10Float, R16Float,
        Rgba16Unorm, Rgb10a2Unorm, Rg16Unorm, Rg8Unorm, R16Unorm, R8Unorm, Rgba16Snorm, Rg16Snorm, Rg8Snorm, R16Snorm,
        R8Snorm, Rgba32Sint, Rgba16Sint, Rgba8Sint, R32Sint, Rg32Sint, Rg16Sint, Rg8Sint, R16Sint, R8Sint, Rgba32Uint,
        Rgba16Uint, Rgba8Uint, R32Uint, Rgb10a2Uint, Rg32Uint, Rg16Uint, Rg8Uint, R16Uint, R8Uint,
    ]
};

/// One sampler, texture, image or subpass input.
#[derive(Clone, Copy)]
pub(super) struct Descriptor {
    pointer: Value,
    /// What it points to.
    pub ty: TypeHandle,
    /// For a sampler of GL's, its index in the reflection's list.
    pub listed: Option<u32>,
}

impl Descriptor {
    /// A variable that is no array.
    pub fn of(ir: &mut Builder, variable: Variable, ty: &Type) -> Self {
        Self { pointer: ir.pointer(variable, ty), ty: variable.ty, listed: None }
    }

    pub fn as_pointer(self) -> Operand {
        Operand::Pointer(self.pointer, self.ty)
    }

    pub fn load(self, ir: &mut Builder) -> Operand {
        Operand::Typed(ir.load(self.pointer), self.ty)
    }
}

/// The type of an image, or of the one inside a sampler, with the capabilities that it needs.
pub(super) fn image_type(ir: &mut Builder, ty: &Type, texture: TextureType, format: Option<ImageFormat>) -> TypeHandle {
    let TextureType { scalar, arrayed, multisampled, shadow: depth, .. } = texture;
    let is_storage = matches!(ty, Type::Image(_));
    let (dimension, capabilities) = match texture.dimension {
        _ if matches!(ty, Type::SubpassInput(_)) => (Dim::DimSubpassData, Some([Capability::InputAttachment; 2])),
        Dimension::D1 => (Dim::Dim1D, Some([Capability::Sampled1D, Capability::Image1D])),
        Dimension::Buffer => (Dim::DimBuffer, Some([Capability::SampledBuffer, Capability::ImageBuffer])),
        Dimension::Cube => {
            (Dim::DimCube, arrayed.then_some([Capability::SampledCubeArray, Capability::ImageCubeArray]))
        }
        Dimension::D2 | Dimension::Rectangle | Dimension::External => (Dim::Dim2D, None),
        Dimension::D3 => (Dim::Dim3D, None),
    };
    // The formats that GLSL ES lacks are those that Vulkan calls extended.
    let is_extended = ImageFormat::ALL.iter().any(|&(listed, .., is_es)| Some(listed) == format && !is_es);
    let needed = [
        capabilities.map(|capabilities| capabilities[usize::from(is_storage)]),
        is_extended.then_some(Capability::StorageImageExtendedFormats),
        (is_storage && multisampled).then_some(Capability::StorageImageMultisample),
        (is_storage && multisampled && arrayed).then_some(Capability::ImageMSArray),
    ];
    needed.into_iter().flatten().for_each(|capability| ir.plan.require(capability));
    let number = FORMATS.iter().position(|&listed| Some(listed) == format).map_or(0, |position| position as u32 + 1);
    let format = spirv::ImageFormat::from_u32(number).unwrap_or(spirv::ImageFormat::Unknown);
    let sampled = matches!(ty, Type::Sampler(_) | Type::Texture(_));
    let component = ir.naga_type(&Type::Scalar(scalar));
    ir.opaque_type(TypeKind::Image(ImageType { dimension, depth, arrayed, multisampled, sampled, format }), component)
}

/// Whether an opaque type is an image with a sampler. SPIR-V 1.6 allows no sampler beside a buffer texture.
pub(super) fn is_combined(ir: &Builder, ty: &Type) -> bool {
    matches!(ty, Type::Sampler(texture) if texture.dimension != Dimension::Buffer || ir.plan.target.spirv_minor() < 6)
}

/// A pointer to an element of an array of descriptors.
pub(super) fn pick(ir: &mut Builder, array: Value, steps: &[Index], storage: Storage) -> Value {
    if steps.iter().any(|step| matches!(step, Index::Dynamic(_))) {
        let ty = ir.type_of(array);
        let is_buffer = |texture: &TextureType| texture.dimension == Dimension::Buffer;
        // The rest have capabilities only in an extension, which drivers do not insist on.
        let capability = match ty.innermost() {
            Type::Struct(_) if storage == Storage::Buffer => Some(Capability::StorageBufferArrayDynamicIndexing),
            Type::Struct(_) => Some(Capability::UniformBufferArrayDynamicIndexing),
            Type::Image(image) if !is_buffer(image) => Some(Capability::StorageImageArrayDynamicIndexing),
            Type::Sampler(texture) | Type::Texture(texture) if is_buffer(texture) => None,
            Type::Image(_) | Type::SubpassInput(_) => None,
            _ => Some(Capability::SampledImageArrayDynamicIndexing),
        };
        capability.into_iter().for_each(|capability| ir.plan.require(capability));
    }
    steps.iter().fold(array, |pointer, step| step.apply(ir, pointer))
}

impl Resources<'_> {
    /// Declares one of the opaque values in a global, or an array of them.
    pub(super) fn declare_opaque(&self, ir: &mut Builder, global: usize, ty: &Type, binding: (u32, u32)) -> Variable {
        let (declared, element) = (&self.stage.globals[global].variable, ty.innermost());
        let qualifiers = &declared.qualifiers;
        let mut handle = match element.texture() {
            Some(texture) if self.is_declared_as_uint(global) => {
                image_type(ir, element, TextureType { scalar: Scalar::Uint, ..texture }, Some(ImageFormat::R32Uint))
            }
            Some(texture) => image_type(ir, element, texture, qualifiers.layout.format),
            None => {
                let anything = ir.naga_type(&Type::UINT);
                ir.opaque_type(TypeKind::Sampler, anything)
            }
        };
        if is_combined(ir, element) {
            handle = ir.opaque_type(TypeKind::SampledImage, handle);
        }
        let mut decorations = bound_at(binding);
        decorations.extend(block::memory_decorations(qualifiers.memory));
        let attachment = qualifiers.layout.input_attachment_index;
        decorations.extend(attachment.map(|index| (Decoration::InputAttachmentIndex, Some(index))));
        if self.relaxes(qualifiers.precision) && !self.is_declared_as_uint(global) {
            decorations.push((Decoration::RelaxedPrecision, None));
        }
        if matches!(element, Type::Image(_)) && qualifiers.layout.format.is_none() {
            let needs = [
                (Memory::READ_ONLY, Capability::StorageImageWriteWithoutFormat),
                (Memory::WRITE_ONLY, Capability::StorageImageReadWithoutFormat),
            ];
            let needs = needs.into_iter().filter(|(unless, _)| !qualifiers.memory.contains(*unless));
            needs.for_each(|(_, capability)| ir.plan.require(capability));
        }
        let handle = ir.arrays_of(handle, ty);
        ir.global(&declared.name, handle, StorageClass::UniformConstant, decorations)
    }

    /// Whether a global is an image of floats that the module takes as their bits.
    pub(super) fn is_declared_as_uint(&self, global: usize) -> bool {
        let format = self.stage.globals[global].variable.qualifiers.layout.format;
        self.options.r32f_images_as_uint && format == Some(ImageFormat::R32Float)
    }

    /// Whether what has this precision may be kept in 16 bits.
    pub fn relaxes(&self, precision: Option<Precision>) -> bool {
        self.options.relaxed_precision && precision.is_some_and(|precision| precision < Precision::High)
    }

    /// Runs `build`, which gives a `result`, with the opaque value of type `ty` at the end of a path.
    pub(super) fn with_descriptor(
        &mut self,
        ir: &mut Builder,
        (path, ty): (&Path, &Type),
        result: &Type,
        build: &mut dyn FnMut(&mut Self, &mut Builder, Descriptor) -> Value,
    ) -> Value {
        let (resource, reflection) = (self.resource(path.global), self.program.reflection());
        let Home::DefaultBlock { textures, .. } = &resource.home else {
            let variable = self.whole(ir, path.global);
            let whole = ir.pointer(variable, &resource.ty);
            let pointer = pick(ir, whole, &path.steps, Storage::Uniform);
            return build(self, ir, Descriptor { pointer, ty: ir.innermost(variable.ty), listed: None });
        };
        Choice::along(ir, &resource.ty, &path.steps, texture_count).dispatch(ir, result, &mut |ir, position| {
            let Some(index) = textures[position as usize] else { return ir.zero(result) };
            let (key, listed) = match ty {
                Type::Image(_) => (Key::Image(index), &reflection.images[index as usize]),
                _ => (Key::Sampler(index), &reflection.samplers[index as usize]),
            };
            let variable = self
                .variable(ir, key, |this, ir| this.declare_opaque(ir, path.global, ty, (listed.set, listed.binding)));
            let descriptor = Descriptor { listed: Some(index), ..Descriptor::of(ir, variable, ty) };
            build(self, ir, descriptor)
        })
    }
}
