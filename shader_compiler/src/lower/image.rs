//! Storage images, atomic operations and barriers.

use naga::{AddressSpace, ImageClass, Statement, StorageAccess, StorageFormat, TypeInner};
use spirv::{Capability, Decoration, ImageOperands, MemorySemantics, Op, Scope};

use super::arithmetic::Values;
use super::buffer::Buffer;
use super::place::Root;
use super::texture::image_dimension;
use super::{GlobalKey, Lowerer, Value};
use crate::link::uniforms::Home;
use crate::spirv::{ImageType, Intrinsic};
use crate::tree::{AtomicOperation, BinaryOperator, BuiltinFunction, ExpressionId, ImageFormat, Memory};
use crate::types::{Dimension, Scalar, TextureType, Type};

/// The format qualifiers, in the order of SPIR-V's numbers for them, which start at 1.
const SPIRV_FORMATS: [ImageFormat; 39] = {
    use ImageFormat::*;
    [
        Rgba32Float,
        Rgba16Float,
        R32Float,
        Rgba8Unorm,
        Rgba8Snorm,
        Rg32Float,
        Rg16Float,
        Rg11b10Float,
        R16Float,
        Rgba16Unorm,
        Rgb10a2Unorm,
        Rg16Unorm,
        Rg8Unorm,
        R16Unorm,
        R8Unorm,
        Rgba16Snorm,
        Rg16Snorm,
        Rg8Snorm,
        R16Snorm,
        R8Snorm,
        Rgba32Sint,
        Rgba16Sint,
        Rgba8Sint,
        R32Sint,
        Rg32Sint,
        Rg16Sint,
        Rg8Sint,
        R16Sint,
        R8Sint,
        Rgba32Uint,
        Rgba16Uint,
        Rgba8Uint,
        R32Uint,
        Rgb10a2Uint,
        Rg32Uint,
        Rg16Uint,
        Rg8Uint,
        R16Uint,
        R8Uint,
    ]
};

/// naga's storage images need a format, and cannot be buffers or have samples. So each real type is declared with one
/// of these formats, which only keeps it apart from the others until the finishing pass rewrites it.
fn stand_in_formats(scalar: Scalar) -> [StorageFormat; 9] {
    use StorageFormat::*;
    match scalar {
        Scalar::Int => [R32Sint, Rgba32Sint, Rgba16Sint, Rgba8Sint, Rg32Sint, Rg16Sint, Rg8Sint, R16Sint, R8Sint],
        Scalar::Uint => [R32Uint, Rgba32Uint, Rgba16Uint, Rgba8Uint, Rg32Uint, Rg16Uint, Rg8Uint, R16Uint, R8Uint],
        _ => [R32Float, Rgba32Float, Rgba16Float, Rgba8Unorm, Rg32Float, Rg16Float, Rg8Unorm, R16Float, R8Unorm],
    }
}

/// A storage image's component type, dimension and whether it has layers, as naga sees them; and the rest.
pub(super) type StorageImageType = ((Scalar, naga::ImageDimension, bool), ImageType);

/// An atomic counter as a value: its buffer's index in the reflection, and its word in that buffer.
pub(super) fn counter_handle(buffer: u32, word: u32) -> u32 {
    buffer << 16 | word
}

fn atomic_opcode(operation: AtomicOperation, signed: bool) -> Op {
    match operation {
        AtomicOperation::Add => Op::AtomicIAdd,
        AtomicOperation::Subtract => Op::AtomicISub,
        AtomicOperation::Min if signed => Op::AtomicSMin,
        AtomicOperation::Min => Op::AtomicUMin,
        AtomicOperation::Max if signed => Op::AtomicSMax,
        AtomicOperation::Max => Op::AtomicUMax,
        AtomicOperation::And => Op::AtomicAnd,
        AtomicOperation::Or => Op::AtomicOr,
        AtomicOperation::Xor => Op::AtomicXor,
        AtomicOperation::Exchange => Op::AtomicExchange,
        AtomicOperation::CompareSwap => Op::AtomicCompareExchange,
    }
}

impl Lowerer<'_> {
    fn storage_image(&mut self, texture: TextureType, index: u32) -> Value {
        let handle = self.global(GlobalKey::StorageImage(index), |this| {
            let owns = |resource: &&crate::link::uniforms::Resource| match &resource.home {
                Home::DefaultBlock { textures, .. } => {
                    matches!(resource.ty.innermost(), Type::Image(_)) && textures.contains(&Some(index))
                }
                _ => false,
            };
            let (format, memory) =
                this.program.resources.iter().find(owns).map(|owner| (owner.format, owner.memory)).unwrap_or_default();
            let ty = this.storage_image_type(texture, format);
            let crate::TextureBinding { set, binding, .. } = this.program.reflection().images[index as usize];
            let handle = this.declare_global("", ty, AddressSpace::Handle, Some((set, binding)));
            let decorations = [
                (Memory::COHERENT | Memory::VOLATILE, Decoration::Coherent),
                (Memory::VOLATILE, Decoration::Volatile),
                (Memory::READ_ONLY, Decoration::NonWritable),
                (Memory::WRITE_ONLY, Decoration::NonReadable),
            ];
            for (_, decoration) in decorations.into_iter().filter(|(qualifiers, _)| memory.intersects(*qualifiers)) {
                this.finishing.decorate(handle, decoration, None);
            }
            let needs = [
                (format.is_none() && !memory.contains(Memory::READ_ONLY), Capability::StorageImageWriteWithoutFormat),
                (format.is_none() && !memory.contains(Memory::WRITE_ONLY), Capability::StorageImageReadWithoutFormat),
                (format.is_some(), Capability::StorageImageExtendedFormats),
                (texture.dimension == Dimension::Buffer, Capability::ImageBuffer),
                (texture.multisampled, Capability::StorageImageMultisample),
                (texture.multisampled && texture.arrayed, Capability::ImageMSArray),
            ];
            needs
                .into_iter()
                .filter(|(needed, _)| *needed)
                .for_each(|(_, capability)| this.finishing.require(capability));
            handle
        });
        self.reference(handle, &Type::Void)
    }

    fn storage_image_type(&mut self, texture: TextureType, format: Option<ImageFormat>) -> naga::Handle<naga::Type> {
        let format =
            SPIRV_FORMATS.iter().position(|&listed| Some(listed) == format).map_or(0, |position| position as u32 + 1);
        let real =
            ImageType { buffer: texture.dimension == Dimension::Buffer, multisampled: texture.multisampled, format };
        let shape = (texture.scalar, image_dimension(texture), texture.arrayed);
        if !self.storage_image_types.contains(&(shape, real)) {
            self.storage_image_types.push((shape, real));
        }
        let alike = self.storage_image_types.iter().filter(|(other, _)| *other == shape);
        let stand_in = alike
            .zip(stand_in_formats(texture.scalar))
            .find(|((_, other), _)| *other == real)
            .map(|(_, format)| format);
        let format = stand_in.unwrap_or_else(|| {
            self.refuse("a shader with images of one type in more than nine formats");
            StorageFormat::R32Float
        });
        let class = ImageClass::Storage { format, access: StorageAccess::all() };
        self.image_type(TypeInner::Image { dim: shape.1, arrayed: shape.2, class }, real)
    }

    pub(super) fn image(&mut self, function: BuiltinFunction, arguments: &[ExpressionId], ty: &Type) -> Value {
        let (place, operands) = (self.place(arguments[0]), self.expressions(&arguments[1..]));
        self.with_texture(&place, ty, &mut |this, texture, index| {
            let image = this.storage_image(texture, index);
            let sampled = |intrinsic: Intrinsic, at| {
                if texture.multisampled { intrinsic.with_mask(at, ImageOperands::SAMPLE) } else { intrinsic }
            };
            match (function, &operands[..]) {
                (BuiltinFunction::ImageSamples, _) => {
                    this.on_image(Intrinsic::new(Op::ImageQuerySamples), image, &[], ty)
                }
                (BuiltinFunction::ImageLoad, _) => {
                    this.on_image(sampled(Intrinsic::new(Op::ImageRead), 2), image, &operands, ty)
                }
                (BuiltinFunction::ImageStore, &[coordinate, ref sample @ .., texel]) => this.on_image(
                    sampled(Intrinsic::new(Op::ImageWrite), 3),
                    image,
                    &[&[coordinate, texel], sample].concat(),
                    ty,
                ),
                (BuiltinFunction::ImageAtomic(_), _) if texture.multisampled => {
                    this.refuse("an atomic operation on a multisampled image");
                    this.zero(ty)
                }
                (BuiltinFunction::ImageAtomic(operation), &[coordinate, ref operands @ ..]) => {
                    // naga discards the result, so its instruction serves only to find the texel.
                    let fun = naga::AtomicFunction::Add;
                    this.push(Statement::ImageAtomic { image, coordinate, array_index: None, fun, value: operands[0] });
                    this.atomic_instruction(
                        atomic_opcode(operation, texture.scalar == Scalar::Int),
                        operands[0],
                        operands,
                        ty,
                    )
                }
                _ => this.image_size(image, None, ty),
            }
        })
    }

    /// Takes its pointer from the instruction before it. GLSL gives the value to compare with first, and SPIR-V last.
    fn atomic_instruction(&mut self, opcode: Op, carrier: Value, operands: &[Value], ty: &Type) -> Value {
        let (scope, relaxed) = (self.uint(Scope::Device as u32), self.uint(0));
        let orders = std::iter::repeat_n(relaxed, operands.len().max(1));
        let arguments: Values =
            [carrier, scope].into_iter().chain(orders).chain(operands.iter().rev().copied()).collect();
        self.intrinsic(Intrinsic::new(opcode).borrowing(1), &arguments, ty)
    }

    /// naga's own atomics need memory of a type that allows nothing else, so a load carries the pointer.
    fn atomic_through(&mut self, opcode: Op, pointer: Value, operands: &[Value]) -> Value {
        let ty = self.type_of(pointer);
        let operands: Values = operands.iter().map(|&operand| self.bitcast(operand, &ty)).collect();
        let carrier = self.load_pointer(pointer);
        self.atomic_instruction(opcode, carrier, &operands, &ty)
    }

    pub(super) fn atomic(&mut self, operation: AtomicOperation, arguments: &[ExpressionId], ty: &Type) -> Value {
        let (place, operands) = (self.place(arguments[0]), self.expressions(&arguments[1..]));
        let opcode = atomic_opcode(operation, *ty == Type::INT);
        let old = match &place.root {
            &Root::Pointer(pointer) => self.atomic_through(opcode, pointer, &operands),
            Root::Buffer(address) => {
                self.update_buffer(address, &|this, pointer| this.atomic_through(opcode, pointer, &operands))
            }
            _ => self.load(&place),
        };
        self.bitcast(old, ty)
    }

    pub(super) fn counter(&mut self, function: BuiltinFunction, arguments: &[ExpressionId]) -> Value {
        let arguments = self.expressions(arguments);
        let opcode = match function {
            BuiltinFunction::AtomicCounterUpdate(operation) => atomic_opcode(operation, false),
            BuiltinFunction::AtomicCounterIncrement => Op::AtomicIIncrement,
            BuiltinFunction::AtomicCounterDecrement => Op::AtomicIDecrement,
            _ => Op::AtomicLoad,
        };
        let buffer = self.binary_with(BinaryOperator::ShiftRight, arguments[0], 16);
        let word = self.binary_with(BinaryOperator::BitAnd, arguments[0], 0xFFFF);
        let buffers = (0..).zip(&self.program.reflection().counter_buffers);
        let used: Vec<_> =
            buffers.filter(|(_, buffer)| buffer.stages.contains(self.stage.stage)).map(|(index, _)| index).collect();
        let old = self.dispatch(buffer, &used, &Type::UINT, &mut |this, buffer| {
            let pointer = this.storage_word(Buffer::Counters(buffer), word, true);
            this.atomic_through(opcode, pointer, &arguments[1..])
        });
        // This one alone gives the new value.
        if opcode == Op::AtomicIDecrement { self.binary_with(BinaryOperator::Subtract, old, 1) } else { old }
    }

    pub(super) fn barrier(&mut self, function: BuiltinFunction) -> Value {
        let shared = if self.stage.stage == crate::Stage::Compute {
            MemorySemantics::WORKGROUP_MEMORY
        } else {
            MemorySemantics::empty()
        };
        let all = MemorySemantics::UNIFORM_MEMORY | MemorySemantics::IMAGE_MEMORY | shared;
        let (scope, memory) = match function {
            BuiltinFunction::Barrier => {
                self.push(Statement::ControlBarrier(naga::Barrier::WORK_GROUP));
                return self.zero(&Type::Void);
            }
            BuiltinFunction::MemoryBarrierAtomicCounter | BuiltinFunction::MemoryBarrierBuffer => {
                (Scope::Device, MemorySemantics::UNIFORM_MEMORY)
            }
            BuiltinFunction::MemoryBarrierImage => (Scope::Device, MemorySemantics::IMAGE_MEMORY),
            BuiltinFunction::MemoryBarrierShared => (Scope::Device, MemorySemantics::WORKGROUP_MEMORY),
            BuiltinFunction::GroupMemoryBarrier => (Scope::Workgroup, all),
            _ => (Scope::Device, all),
        };
        let operands =
            [scope as u32, (memory | MemorySemantics::ACQUIRE_RELEASE).bits()].map(|operand| self.uint(operand));
        self.intrinsic(Intrinsic::new(Op::MemoryBarrier), &operands, &Type::Void)
    }
}
