//! Declares images, samplers and the arrays and structs of buffers in place of their stand-ins.

use spirv::{Decoration, Op, StorageClass};

use super::markers::Marks;
use crate::spirv::module::{Id, Instruction, Module, Surprise};
use crate::spirv::{ImageType, Mark, TypeKind};

/// naga gives every array and struct the layout that it would have in WGSL. Vulkan allows one only in a buffer, and
/// there the plan has GLSL's.
pub(super) fn forget_layouts(module: &mut Module) -> Result<(), Surprise> {
    use Decoration::{ArrayStride, ColMajor, MatrixStride, Offset};
    for instruction in module.decorations.drain(..) {
        let decoration = instruction.operands.get(if instruction.op == Op::Decorate { 1 } else { 2 });
        let decoration = decoration.copied().and_then(Decoration::from_u32);
        if !matches!(decoration, Some(ArrayStride | ColMajor | MatrixStride | Offset)) {
            return Err(instruction.unexpected("a layout"));
        }
    }
    Ok(())
}

pub(super) fn replace(module: &mut Module, marks: &Marks<'_>, specializations: &[Id]) -> Result<(), Surprise> {
    for position in 0..module.declarations.len() {
        let declaration = &mut module.declarations[position];
        let id = declaration.result;
        let real = match marks.get(id) {
            Some(Mark::Type(real)) => real,
            Some(_) => return Err(declaration.unexpected("a variable or a function")),
            None => continue,
        };
        let declare = |op, operands: &[u32]| Instruction::with_result(op, 0, id, operands.iter().copied());
        *declaration = match (real.kind, declaration.op, &declaration.operands[..]) {
            (TypeKind::Aggregate, op @ (Op::TypeArray | Op::TypeStruct), operands) => declare(op, operands),
            (TypeKind::RuntimeArray, Op::TypeArray, &[element, _]) => declare(Op::TypeRuntimeArray, &[element]),
            (TypeKind::SpecializedArray(length), Op::TypeArray, &[element, _]) => {
                declare(Op::TypeArray, &[element, specializations[length]])
            }
            (TypeKind::Image(image), Op::TypeStruct, &[component]) => {
                declare(Op::TypeImage, &image_operands(component, image))
            }
            (TypeKind::SampledImage, Op::TypeStruct, &[image]) => declare(Op::TypeSampledImage, &[image]),
            (TypeKind::Sampler, Op::TypeStruct, &[_]) => declare(Op::TypeSampler, &[]),
            (TypeKind::TexelPointer, Op::TypeStruct, &[texel]) => {
                declare(Op::TypePointer, &[StorageClass::Image as u32, texel])
            }
            _ => return Err(declaration.unexpected(&format!("the stand-in for {:?}", real.kind))),
        };
        module.name(id, real.name.as_deref());
        real.decorations.iter().for_each(|&decoration| module.decorate(id, decoration));
        module.decorations.extend(real.member_decorations.iter().map(|&(member, (decoration, operand))| {
            Instruction::new(Op::MemberDecorate, [id, member, decoration as u32].into_iter().chain(operand))
        }));
    }
    Ok(())
}

fn image_operands(component: Id, image: ImageType) -> [u32; 7] {
    let ImageType { dimension, depth, arrayed, multisampled, sampled, format } = image;
    let usage = if sampled { 1 } else { 2 };
    [component, dimension as u32, depth.into(), arrayed.into(), multisampled.into(), usage, format as u32]
}
