//! Types and constants.

use std::num::NonZeroU32;

use naga::{Expression, Handle, Literal, TypeInner, VectorSize};

use super::builder::Shared;
use super::{Lowerer, Value};
use crate::link::layout::{part_count, part_type};
use crate::tree::{self, Constant};
use crate::types::{Scalar, Type};

/// An instruction counts its words in 16 bits.
pub(super) const MAX_OPERANDS: usize = 65_000;

pub(super) fn naga_scalar(scalar: Scalar) -> naga::Scalar {
    match scalar {
        Scalar::Bool => naga::Scalar::BOOL,
        Scalar::Int => naga::Scalar::I32,
        Scalar::Uint => naga::Scalar::U32,
        Scalar::Float => naga::Scalar::F32,
        Scalar::Double => naga::Scalar::F64,
    }
}

pub(super) fn vector_size(size: u8) -> VectorSize {
    match size {
        2 => VectorSize::Bi,
        3 => VectorSize::Tri,
        _ => VectorSize::Quad,
    }
}

fn literal(value: tree::Value) -> Literal {
    match value {
        tree::Value::Bool(value) => Literal::Bool(value),
        tree::Value::Int(value) => Literal::I32(value),
        tree::Value::Uint(value) => Literal::U32(value),
        tree::Value::Float(value) => Literal::F32(value),
        tree::Value::Double(value) => Literal::F64(value),
    }
}

impl Lowerer<'_> {
    pub(super) fn insert_type(&mut self, inner: TypeInner) -> Handle<naga::Type> {
        self.module.types.insert(naga::Type { name: None, inner }, naga::Span::UNDEFINED)
    }

    /// The type of a value in a variable. An opaque value is a `uint` there, which for a texture means nothing.
    pub(super) fn naga_type(&mut self, ty: &Type) -> Handle<naga::Type> {
        if let Some(&handle) = self.types.get(ty) {
            return handle;
        }
        let handle = match *ty {
            Type::Scalar(scalar) => self.insert_type(TypeInner::Scalar(naga_scalar(scalar))),
            Type::Vector(scalar, size) => {
                self.insert_type(TypeInner::Vector { size: vector_size(size), scalar: naga_scalar(scalar) })
            }
            Type::Matrix { scalar, columns, rows } => self.insert_type(TypeInner::Matrix {
                columns: vector_size(columns),
                rows: vector_size(rows),
                scalar: naga_scalar(scalar),
            }),
            Type::Array(ref array) => {
                let base = crate::stack::recurse(|| self.naga_type(&array.element));
                let size = naga::ArraySize::Constant(array.length.and_then(NonZeroU32::new).unwrap_or(NonZeroU32::MIN));
                let stride = self.measure(base).to_stride();
                self.insert_type(TypeInner::Array { base, size, stride })
            }
            Type::Struct(ref structure) => {
                let members = structure.members.iter().map(|member| (&*member.name, &member.ty));
                crate::stack::recurse(|| self.struct_type(&structure.name, members))
            }
            _ => self.insert_type(TypeInner::Scalar(naga::Scalar::U32)),
        };
        self.types.insert(ty.clone(), handle);
        handle
    }

    pub(super) fn struct_type<'m>(
        &mut self,
        name: &str,
        members: impl Iterator<Item = (&'m str, &'m Type)>,
    ) -> Handle<naga::Type> {
        let (mut end, mut alignment) = (0, naga::proc::Alignment::ONE);
        let members = members.map(|(name, ty)| {
            let ty = self.naga_type(ty);
            let layout = self.measure(ty);
            let offset = layout.alignment.round_up(end);
            (end, alignment) =
                (offset.saturating_add(layout.size).min(i32::MAX as u32), alignment.max(layout.alignment));
            naga::StructMember { name: self.name(name), ty, binding: None, offset }
        });
        let members = members.collect();
        let inner = TypeInner::Struct { members, span: alignment.round_up(end) };
        self.module.types.insert(naga::Type { name: self.name(name), inner }, naga::Span::UNDEFINED)
    }

    fn measure(&mut self, ty: Handle<naga::Type>) -> naga::proc::TypeLayout {
        if self.layouter.update(self.module.to_ctx()).is_ok() {
            return self.layouter[ty];
        }
        self.refuse("a variable of 2 GiB or more");
        naga::proc::TypeLayout { size: 4, alignment: naga::proc::Alignment::FOUR }
    }

    pub(super) fn literal(&mut self, value: tree::Value) -> Value {
        let key = Shared::Literal(value.scalar(), value.to_f64().to_bits());
        self.add_shared(key, Expression::Literal(literal(value)), &Type::Scalar(value.scalar()))
    }

    pub(super) fn uint(&mut self, value: u32) -> Value {
        self.literal(tree::Value::Uint(value))
    }

    /// A scalar of the component type of `ty`.
    pub(super) fn number(&mut self, value: f64, ty: &Type) -> Value {
        self.literal(tree::Value::Double(value).convert(ty.scalar().unwrap_or(Scalar::Uint)))
    }

    /// Also what an expression of type `void` gives.
    pub(super) fn zero(&mut self, ty: &Type) -> Value {
        if matches!(ty, Type::Void | Type::Scalar(_)) {
            return self.number(0.0, ty);
        }
        let zero = Expression::ZeroValue(self.naga_type(ty));
        self.add(zero, ty.clone())
    }

    pub(super) fn folded(&mut self, constant: Constant, ty: &Type) -> Value {
        let values = &self.tree()[constant];
        if let Type::Scalar(_) = ty {
            return self.literal(values[0]);
        }
        let key = (self.body.unit, constant, ty.clone());
        let handle = self.constants.get(&key).copied().unwrap_or_else(|| self.declare_constant(values, ty));
        self.constants.insert(key, handle);
        self.add_shared(Shared::Constant(handle), Expression::Constant(handle), ty)
    }

    pub(super) fn constant(&mut self, values: &[tree::Value], ty: &Type) -> Value {
        let handle = self.declare_constant(values, ty);
        self.add(Expression::Constant(handle), ty.clone())
    }

    fn declare_constant(&mut self, values: &[tree::Value], ty: &Type) -> Handle<naga::Constant> {
        let constant =
            naga::Constant { name: None, ty: self.naga_type(ty), init: self.constant_expression(values, ty) };
        self.module.constants.append(constant, naga::Span::UNDEFINED)
    }

    fn constant_expression(&mut self, mut values: &[tree::Value], ty: &Type) -> Handle<Expression> {
        let count = if let Type::Vector(_, size) = *ty { size.into() } else { part_count(ty) };
        if count as usize > MAX_OPERANDS {
            self.refuse(&format!("a constant of more than {MAX_OPERANDS} elements"));
        }
        let expression = if count == 0 {
            Expression::Literal(literal(values[0]))
        } else {
            let components = (0..count).map(|index| {
                let part = part_type(ty, index);
                let values = values.split_off(..part.components() as usize).unwrap_or_default();
                crate::stack::recurse(|| self.constant_expression(values, &part))
            });
            Expression::Compose { components: components.collect(), ty: self.naga_type(ty) }
        };
        self.module.global_expressions.append(expression, naga::Span::UNDEFINED)
    }
}
