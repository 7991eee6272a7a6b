//! Evaluates operators and constructors on constants.
//!
//! Floats are computed as doubles and rounded once, which for the basic operations is exactly the single-precision
//! result. Integers wrap. What GLSL leaves undefined gets some value, never a panic.

mod builtin;

use smallvec::{SmallVec, smallvec};

pub(super) use builtin::builtin;

use crate::tree::{BinaryOperator, UnaryOperator, Value};
use crate::types::{Scalar, Type};

pub(super) type Values = SmallVec<[Value; 4]>;

#[derive(Clone, Copy)]
pub(super) struct Operand<'a> {
    pub ty: &'a Type,
    pub values: &'a [Value],
}

impl Operand<'_> {
    /// One component. A scalar stands for any number of them.
    fn at(self, index: usize) -> Value {
        self.values[if self.values.len() == 1 { 0 } else { index }]
    }
}

fn real(value: f64, scalar: Scalar) -> Value {
    Value::Double(value).convert(scalar)
}

fn integer(value: i64, scalar: Scalar) -> Value {
    Value::Uint(value as u32).convert(scalar)
}

pub(super) fn unary(operator: UnaryOperator, values: &[Value]) -> Values {
    let apply = |&value: &Value| match (operator, value.scalar()) {
        (UnaryOperator::Not, _) => Value::Bool(value == Value::Bool(false)),
        (UnaryOperator::Complement, scalar) => integer(!value.to_i64(), scalar),
        (UnaryOperator::Negate, scalar) if scalar.is_integer() => integer(-value.to_i64(), scalar),
        (UnaryOperator::Negate, scalar) => real(-value.to_f64(), scalar),
    };
    values.iter().map(apply).collect()
}

pub(super) fn binary(operator: BinaryOperator, left: Operand, right: Operand) -> Values {
    match (operator, left.ty, right.ty) {
        (BinaryOperator::Equal, ..) => smallvec![Value::Bool(left.values == right.values)],
        (BinaryOperator::NotEqual, ..) => smallvec![Value::Bool(left.values != right.values)],
        (BinaryOperator::Multiply, &Type::Matrix { columns: inner, .. }, Type::Matrix { .. } | Type::Vector(..))
        | (BinaryOperator::Multiply, &Type::Vector(_, inner), Type::Matrix { .. }) => {
            product(left.values, right.values, inner.into())
        }
        _ => (0..left.values.len().max(right.values.len()))
            .map(|index| scalar_binary(operator, left.at(index), right.at(index)))
            .collect(),
    }
}

/// The product of two column-major matrices, of which the left has `inner` columns. A vector is a matrix of one line.
fn product(left: &[Value], right: &[Value], inner: usize) -> Values {
    let (rows, scalar) = (left.len() / inner, left[0].scalar());
    let entry = |column: &[Value], row: usize| {
        column.iter().enumerate().map(|(step, value)| left[step * rows + row].to_f64() * value.to_f64()).sum()
    };
    right.chunks(inner).flat_map(|column| (0..rows).map(move |row| real(entry(column, row), scalar))).collect()
}

fn scalar_binary(operator: BinaryOperator, left: Value, right: Value) -> Value {
    use BinaryOperator::*;
    let (scalar, x, y, i, j) = (left.scalar(), left.to_f64(), right.to_f64(), left.to_i64(), right.to_i64());
    match operator {
        Less => Value::Bool(x < y),
        LessEqual => Value::Bool(x <= y),
        Greater => Value::Bool(x > y),
        GreaterEqual => Value::Bool(x >= y),
        Equal => Value::Bool(x == y),
        NotEqual | Xor => Value::Bool(x != y),
        Add if scalar.is_floating() => real(x + y, scalar),
        Subtract if scalar.is_floating() => real(x - y, scalar),
        Multiply if scalar.is_floating() => real(x * y, scalar),
        Divide if scalar.is_floating() => real(x / y, scalar),
        Add => integer(i + j, scalar),
        Subtract => integer(i - j, scalar),
        Multiply => integer(i.wrapping_mul(j), scalar),
        Divide => integer(i.checked_div(j).unwrap_or(0), scalar),
        Remainder => integer(i.checked_rem(j).unwrap_or(0), scalar),
        ShiftLeft => integer(i << (j & 31), scalar),
        ShiftRight => integer(i >> (j & 31), scalar),
        BitAnd | And => integer(i & j, scalar),
        BitOr | Or => integer(i | j, scalar),
        BitXor => integer(i ^ j, scalar),
    }
}

pub(super) fn construct<'a>(ty: &Type, arguments: impl Iterator<Item = Operand<'a>>) -> Values {
    let arguments: SmallVec<[Operand; 4]> = arguments.collect();
    let all = arguments.iter().flat_map(|argument| argument.values).copied();
    let Some(scalar) = ty.scalar() else { return all.collect() };
    let count = ty.components() as usize;
    let values: Values = match (ty, &arguments[..]) {
        (&Type::Matrix { rows, .. }, &[only]) if !matches!(only.ty, Type::Vector(..)) => {
            (0..count).map(|index| matrix_entry(only, index / usize::from(rows), index % usize::from(rows))).collect()
        }
        (_, &[only]) => (0..count).map(|index| only.at(index)).collect(),
        _ => all.take(count).collect(),
    };
    values.into_iter().map(|value| value.convert(scalar)).collect()
}

/// An entry of the matrix that is made from one scalar or one matrix.
fn matrix_entry(source: Operand, column: usize, row: usize) -> Value {
    match *source.ty {
        Type::Matrix { columns, rows, .. } if column < columns.into() && row < rows.into() => {
            source.values[column * usize::from(rows) + row]
        }
        Type::Scalar(_) if column == row => source.values[0],
        _ => Value::Int((column == row).into()),
    }
}
