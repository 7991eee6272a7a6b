//! The functions of storage images and subpass inputs.

use spirv::{ImageOperands, Op};

use super::texture::{query, with_image_operands};
use super::{Path, Resources, update_atomically};
use crate::lower::ir::{Builder, Operand, Value};
use crate::spirv::TypeKind;
use crate::tree::BuiltinFunction;
use crate::types::{Scalar, Type};

impl Resources<'_> {
    /// `image` is the first argument with its type, and `operands` are the rest.
    pub fn use_image(
        &mut self,
        ir: &mut Builder,
        function: BuiltinFunction,
        image: (&Path, &Type),
        operands: &[Value],
        (ty, relaxed): (&Type, bool),
    ) -> Value {
        let is_multisampled = image.1.texture().is_some_and(|shape| shape.multisampled);
        let (coordinate, rest) = match (function, operands) {
            (BuiltinFunction::SubpassLoad, _) | (_, []) => (ir.zero(&Type::Vector(Scalar::Int, 2)), operands),
            (_, [coordinate, rest @ ..]) => (*coordinate, rest),
        };
        let (sample, values) = match rest {
            [sample, values @ ..] if is_multisampled => (Some(*sample), values),
            _ => (None, rest),
        };
        let (coordinate, optional) = (Operand::Value(coordinate), [(ImageOperands::SAMPLE, sample)]);
        self.with_descriptor(ir, image, ty, &mut |_, ir, descriptor| {
            if let BuiltinFunction::ImageAtomic(operation) = function {
                let (texel, sample) = (ir.naga_type(ty), sample.unwrap_or_else(|| ir.uint(0)));
                let pointer_type = ir.opaque_type(TypeKind::TexelPointer, texel);
                let operands = [descriptor.as_pointer(), coordinate, Operand::Value(sample)];
                let pointer = ir.opaque_instruction(Op::ImageTexelPointer, &operands, pointer_type);
                return update_atomically(ir, operation, pointer, values, ty);
            }
            let image = descriptor.load(ir);
            match (function, values) {
                (BuiltinFunction::ImageSamples, _) => query(ir, Op::ImageQuerySamples, &[image], ty),
                (BuiltinFunction::ImageSize, _) => query(ir, Op::ImageQuerySize, &[image], ty),
                (_, &[texel]) => {
                    with_image_operands(ir, Op::ImageWrite, &[image, coordinate, Operand::Value(texel)], &optional, ty)
                }
                _ => ir.relaxed_if(relaxed, |ir| {
                    with_image_operands(ir, Op::ImageRead, &[image, coordinate], &optional, ty)
                }),
            }
        })
    }
}
