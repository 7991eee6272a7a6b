//! The functions of storage images and subpass inputs.

use spirv::{Decoration, ImageOperands, Op, StorageClass};

use super::descriptor::{Descriptor, image_type};
use super::texture::{query, with_image_operands, within_buffer};
use super::{Key, Path, Resources, bound_at, update_atomically};
use crate::InputAttachment;
use crate::lower::ir::{Builder, Operand, Value, Values};
use crate::spirv::TypeKind;
use crate::tree::BuiltinFunction;
use crate::types::{Dimension, Scalar, TextureType, Type};

/// A function that reads or writes one texel, with its arguments.
struct Access<'v> {
    function: BuiltinFunction,
    coordinate: Value,
    sample: Option<Value>,
    values: &'v [Value],
    /// Whether the result may have 16 bits.
    relaxed: bool,
}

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
        let Some(shape) = image.1.texture() else { return ir.zero(ty) };
        let (coordinate, rest) = match (function, operands) {
            (BuiltinFunction::SubpassLoad, _) => (ir.zero(&Type::Vector(Scalar::Int, 2)), operands),
            (_, [coordinate, rest @ ..]) => (*coordinate, rest),
            (_, []) => {
                let op =
                    if function == BuiltinFunction::ImageSize { Op::ImageQuerySize } else { Op::ImageQuerySamples };
                return self.with_descriptor(ir, image, ty, &mut |_, ir, descriptor| {
                    let image = descriptor.load(ir);
                    query(ir, op, &[image], ty)
                });
            }
        };
        let (sample, values) = match rest {
            [sample, values @ ..] if shape.multisampled => (Some(*sample), values),
            _ => (None, rest),
        };
        let access = Access { function, coordinate, sample, values, relaxed };
        self.with_descriptor(ir, image, ty, &mut |this, ir, descriptor| {
            let run = |ir: &mut Builder| match this.is_declared_as_uint(image.0.global) {
                true => access.run_on_bits(ir, descriptor, ty),
                false => access.run(ir, descriptor, ty),
            };
            if shape.dimension != Dimension::Buffer || !this.guards(image.0) {
                return run(ir);
            }
            let buffer = descriptor.load(ir);
            within_buffer(ir, buffer, coordinate, ty, run)
        })
    }

    /// Reads a colour that a shader for GL fetches, which it has no subpass input of its own for.
    pub fn read_attachment(
        &mut self,
        ir: &mut Builder,
        attachment: &InputAttachment,
        scalar: Scalar,
        sample: Option<Value>,
    ) -> Value {
        let (dimension, multisampled) = (Dimension::D2, sample.is_some());
        let shape = TextureType { scalar, dimension, arrayed: false, multisampled, shadow: false };
        let ty = Type::SubpassInput(shape);
        let variable = self.variable(ir, Key::Attachment(attachment.index), |_, ir| {
            let (image, mut decorations) =
                (image_type(ir, &ty, shape, None), bound_at((attachment.set, attachment.binding)));
            decorations.push((Decoration::InputAttachmentIndex, Some(attachment.index)));
            ir.global("attachment", image, StorageClass::UniformConstant, decorations)
        });
        let (descriptor, coordinate) = (Descriptor::of(ir, variable, &ty), ir.zero(&Type::Vector(Scalar::Int, 2)));
        let access = Access { function: BuiltinFunction::SubpassLoad, coordinate, sample, values: &[], relaxed: false };
        access.run(ir, descriptor, &Type::Vector(scalar, 4))
    }
}

impl Access<'_> {
    fn run(&self, ir: &mut Builder, image: Descriptor, ty: &Type) -> Value {
        let (coordinate, optional) = (Operand::Value(self.coordinate), [(ImageOperands::SAMPLE, self.sample)]);
        if let BuiltinFunction::ImageAtomic(operation) = self.function {
            let (texel, sample) = (ir.naga_type(ty), self.sample.unwrap_or_else(|| ir.uint(0)));
            let pointer_type = ir.opaque_type(TypeKind::TexelPointer, texel);
            let operands = [image.as_pointer(), coordinate, Operand::Value(sample)];
            let pointer = ir.opaque_instruction(Op::ImageTexelPointer, &operands, pointer_type);
            return update_atomically(ir, operation, pointer, self.values, ty);
        }
        let image = image.load(ir);
        match *self.values {
            [texel] => {
                with_image_operands(ir, Op::ImageWrite, &[image, coordinate, Operand::Value(texel)], &optional, ty)
            }
            _ => ir.relaxed_if(self.relaxed, |ir| {
                with_image_operands(ir, Op::ImageRead, &[image, coordinate], &optional, ty)
            }),
        }
    }

    /// The same for an `r32f` image that is declared as `r32ui`.
    fn run_on_bits(&self, ir: &mut Builder, image: Descriptor, ty: &Type) -> Value {
        let bits = |&value: &Value| ir.bitcast(value, &ir.type_of(value).with_scalar(Scalar::Uint));
        let values: Values = self.values.iter().map(bits).collect();
        let access = Access { values: &values, relaxed: false, ..*self };
        if *ty == Type::Void {
            return access.run(ir, image, ty);
        }
        let result = access.run(ir, image, &ty.with_scalar(Scalar::Uint));
        let red = ir.part(result, 0);
        let (red, zero, one) = (ir.bitcast(red, &Type::FLOAT), ir.number(0.0, ty), ir.number(1.0, ty));
        ir.vector(&[red, zero, zero, one][..ty.components() as usize])
    }
}
