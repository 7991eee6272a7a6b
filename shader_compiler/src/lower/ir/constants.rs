//! Literals and constants.

use naga::{Arena, Expression, Handle, Literal};

use super::{Builder, Shared, Value};
use crate::link::layout::{part_count, part_type};
use crate::spirv::Exception;
use crate::tree;
use crate::types::{Scalar, Type};

/// An instruction counts its words in 16 bits.
pub(super) const MAX_OPERANDS: usize = 65_000;

impl Builder {
    fn literal_expression(&mut self, value: tree::Value) -> Expression {
        if !value.to_f64().is_finite() {
            self.allow(Exception::NonFiniteConstant);
        }
        Expression::Literal(match value {
            tree::Value::Bool(value) => Literal::Bool(value),
            tree::Value::Int(value) => Literal::I32(value),
            tree::Value::Uint(value) => Literal::U32(value),
            tree::Value::Float(value) => Literal::F32(value),
            tree::Value::Double(value) => Literal::F64(value),
        })
    }

    pub fn literal(&mut self, value: tree::Value) -> Value {
        self.add_shared(Shared::Literal(value.scalar(), value.to_f64().to_bits()), |this| {
            let literal = this.literal_expression(value);
            this.add(literal, Type::Scalar(value.scalar()))
        })
    }

    pub fn uint(&mut self, value: u32) -> Value {
        self.literal(tree::Value::Uint(value))
    }

    /// A scalar of the component type of `ty`.
    pub fn number(&mut self, value: f64, ty: &Type) -> Value {
        self.literal(tree::Value::Double(value).convert(ty.scalar().unwrap_or(Scalar::Uint)))
    }

    /// Also what an expression of type `void` gives.
    pub fn zero(&mut self, ty: &Type) -> Value {
        if matches!(ty, Type::Void | Type::Scalar(_)) {
            return self.number(0.0, ty);
        }
        let zero = Expression::ZeroValue(self.naga_type(ty));
        self.add(zero, ty.clone())
    }

    /// A constant that is not a scalar, for any function to use.
    pub fn declare_constant(&mut self, values: &[tree::Value], ty: &Type) -> Handle<naga::Constant> {
        let (init, ty) = (self.constant_expression(values, ty), self.naga_type(ty));
        self.module.constants.append(naga::Constant { name: None, ty, init }, naga::Span::UNDEFINED)
    }

    pub fn constant(&mut self, handle: Handle<naga::Constant>, ty: &Type) -> Value {
        self.add_shared(Shared::Constant(handle), |this| this.add(Expression::Constant(handle), ty.clone()))
    }

    fn constant_expression(&mut self, mut values: &[tree::Value], ty: &Type) -> Handle<Expression> {
        let count = if let Type::Vector(_, size) = *ty { size.into() } else { part_count(ty) };
        if count as usize > MAX_OPERANDS {
            self.refuse(&format!("a constant of more than {MAX_OPERANDS} elements"));
        }
        let expression = if count == 0 {
            self.literal_expression(values[0])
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

    pub fn is_constant(&self, value: Value) -> bool {
        matches!(self.body.function.expressions[value], Expression::Literal(_) | Expression::Constant(_))
    }

    /// The bits of an integer literal.
    pub(super) fn known_integer(&self, value: Value) -> Option<u32> {
        integer(&self.body.function.expressions[value])
    }

    /// Whether some component of an integer scalar or vector is a constant whose bits pass `test`.
    pub(super) fn has_constant_component(&self, value: Value, test: fn(u32) -> bool) -> bool {
        fn search(module: &naga::Module, arena: &Arena<Expression>, value: Value, test: fn(u32) -> bool) -> bool {
            match arena[value] {
                Expression::ZeroValue(_) => test(0),
                Expression::Splat { value, .. } => search(module, arena, value, test),
                Expression::Compose { ref components, .. } => {
                    components.iter().any(|&part| crate::stack::recurse(|| search(module, arena, part, test)))
                }
                Expression::Constant(constant) => {
                    search(module, &module.global_expressions, module.constants[constant].init, test)
                }
                ref other => integer(other).is_some_and(test),
            }
        }
        search(&self.module, &self.body.function.expressions, value, test)
    }
}

fn integer(expression: &Expression) -> Option<u32> {
    match *expression {
        Expression::Literal(Literal::I32(value)) => Some(value.cast_unsigned()),
        Expression::Literal(Literal::U32(value)) => Some(value),
        _ => None,
    }
}
