//! Operators on values.

use naga::{BinaryOperator as Naga, Expression, MathFunction, RelationalFunction};

use super::{Builder, Value, Values};
use crate::spirv::Exception;
use crate::tree::{BinaryOperator, UnaryOperator};
use crate::types::{Scalar, Type};

impl Builder {
    /// Applies `operation` to each column of a matrix, and to the matching column of `other` if that is a matrix too.
    pub fn by_column(
        &mut self,
        matrix: Value,
        other: Value,
        operation: impl Fn(&mut Self, Value, Value) -> Value,
    ) -> Value {
        let mut columns = self.parts(matrix);
        for (column, index) in columns.iter_mut().zip(0..) {
            let other = if let Type::Matrix { .. } = self.type_of(other) { self.part(other, index) } else { other };
            *column = operation(self, *column, other);
        }
        self.compose(&self.type_of(matrix), &columns)
    }

    pub fn unary(&mut self, operator: UnaryOperator, value: Value) -> Value {
        let ty = self.type_of(value);
        let op = match operator {
            UnaryOperator::Negate if matches!(ty, Type::Matrix { .. }) => {
                let minus_one = self.number(-1.0, &ty);
                return self.binary(BinaryOperator::Multiply, value, minus_one);
            }
            UnaryOperator::Negate if ty.scalar() == Some(Scalar::Uint) => {
                let zero = self.uint(0);
                return self.binary(BinaryOperator::Subtract, zero, value);
            }
            UnaryOperator::Negate => naga::UnaryOperator::Negate,
            UnaryOperator::Not => naga::UnaryOperator::LogicalNot,
            UnaryOperator::Complement => naga::UnaryOperator::BitwiseNot,
        };
        self.add(Expression::Unary { op, expr: value }, ty)
    }

    pub fn not(&mut self, value: Value) -> Value {
        self.unary(UnaryOperator::Not, value)
    }

    /// Works by component, comparisons too, except where it multiplies matrices. Both sides have been evaluated.
    pub fn binary(&mut self, operator: BinaryOperator, left: Value, right: Value) -> Value {
        use BinaryOperator::*;
        let (left_type, right_type) = (self.type_of(left), self.type_of(right));
        if operator == Multiply {
            return self
                .add(Expression::Binary { op: Naga::Multiply, left, right }, product_type(left_type, right_type));
        }
        if let Type::Matrix { .. } = left_type {
            return self.by_column(left, right, |this, left, right| this.binary(operator, left, right));
        }
        if let Type::Matrix { .. } = right_type {
            return self.by_column(right, left, |this, right, left| this.binary(operator, left, right));
        }
        let (scalar, size) = (self.scalar_of(left), self.size_of(left).max(self.size_of(right)));
        let is_shift = matches!(operator, ShiftLeft | ShiftRight);
        let right = if is_shift { self.bitcast(right, &right_type.with_scalar(Scalar::Uint)) } else { right };
        if is_shift && self.has_constant_component(right, |count| count >= u32::BITS) {
            self.allow(Exception::OversizedShift);
        }
        if matches!(operator, Divide | Remainder) && self.has_constant_component(right, |divisor| divisor == 0) {
            self.allow(Exception::DivisionByZero);
        }
        if (operator, scalar) == (Remainder, Scalar::Int)
            && let Some(divisor) = self.known_integer(right).filter(|bits| bits.is_power_of_two() && *bits < 1 << 31)
        {
            return self.remainder_by_power_of_two(left, divisor - 1);
        }
        let (left, right) = (self.splat(left, size), self.splat(right, size));
        let (op, scalar) = match operator {
            // naga 31 would add a function of its own for this.
            Remainder if scalar == Scalar::Int => {
                let quotient = self.binary(Divide, left, right);
                let multiple = self.binary(Multiply, quotient, right);
                return self.binary(Subtract, left, multiple);
            }
            // naga's `!=` is ordered, and so false for a NaN.
            NotEqual if scalar.is_floating() => {
                let equal = self.binary(Equal, left, right);
                return self.not(equal);
            }
            Add => (Naga::Add, scalar),
            Subtract => (Naga::Subtract, scalar),
            Multiply => (Naga::Multiply, scalar),
            Divide => (Naga::Divide, scalar),
            Remainder => (Naga::Modulo, scalar),
            ShiftLeft => (Naga::ShiftLeft, scalar),
            ShiftRight => (Naga::ShiftRight, scalar),
            BitAnd => (Naga::And, scalar),
            BitOr => (Naga::InclusiveOr, scalar),
            BitXor => (Naga::ExclusiveOr, scalar),
            Less => (Naga::Less, Scalar::Bool),
            LessEqual => (Naga::LessEqual, Scalar::Bool),
            Greater => (Naga::Greater, Scalar::Bool),
            GreaterEqual => (Naga::GreaterEqual, Scalar::Bool),
            Equal => (Naga::Equal, Scalar::Bool),
            NotEqual | Xor => (Naga::NotEqual, Scalar::Bool),
            And => (Naga::LogicalAnd, Scalar::Bool),
            Or => (Naga::LogicalOr, Scalar::Bool),
        };
        self.add(Expression::Binary { op, left, right }, Type::vector(scalar, size))
    }

    /// It has the dividend's sign. Drivers make three times as much code of a signed division.
    fn remainder_by_power_of_two(&mut self, dividend: Value, mask: u32) -> Value {
        use BinaryOperator::{Add, BitAnd, ShiftRight, Subtract};
        let sign = self.binary_with(ShiftRight, dividend, 31);
        let bias = self.binary_with(BitAnd, sign, mask);
        let biased = self.relaxed_if(false, |this| this.binary(Add, dividend, bias));
        let low = self.binary_with(BitAnd, biased, mask);
        self.binary(Subtract, low, bias)
    }

    /// `left operator number`.
    pub fn binary_with(&mut self, operator: BinaryOperator, left: Value, number: impl Into<f64>) -> Value {
        let right = self.number(number.into(), &self.type_of(left));
        self.binary(operator, left, right)
    }

    /// `sum + index * scale`.
    pub fn add_scaled(&mut self, sum: Option<Value>, index: Value, scale: u32) -> Value {
        let step = if scale == 1 { index } else { self.binary_with(BinaryOperator::Multiply, index, scale) };
        sum.map_or(step, |sum| self.binary(BinaryOperator::Add, sum, step))
    }

    /// `dynamic + known`, as a `uint`.
    pub fn offset_by(&mut self, dynamic: Option<Value>, known: u32) -> Value {
        match dynamic {
            Some(dynamic) if known == 0 => dynamic,
            Some(dynamic) => self.binary_with(BinaryOperator::Add, dynamic, known),
            None => self.uint(known),
        }
    }

    /// Whether two values of any type are wholly equal.
    pub fn equal(&mut self, left: Value, right: Value) -> Value {
        let (mut lefts, mut rights) = (Values::new(), Values::new());
        self.vectors(left, &mut lefts);
        self.vectors(right, &mut rights);
        let mut all = None;
        for (left, right) in lefts.into_iter().zip(rights) {
            let equal = self.binary(BinaryOperator::Equal, left, right);
            let equal = self.relational(RelationalFunction::All, equal);
            all = Some(all.map_or(equal, |all| self.binary(BinaryOperator::And, all, equal)));
        }
        all.unwrap_or_else(|| self.number(1.0, &Type::BOOL))
    }

    pub fn relational(&mut self, fun: RelationalFunction, argument: Value) -> Value {
        let ty = match fun {
            RelationalFunction::All | RelationalFunction::Any if self.size_of(argument) == 1 => return argument,
            RelationalFunction::All | RelationalFunction::Any => Type::BOOL,
            _ => self.type_of(argument).with_scalar(Scalar::Bool),
        };
        self.add(Expression::Relational { fun, argument }, ty)
    }

    pub fn select(&mut self, condition: Value, accept: Value, reject: Value) -> Value {
        self.add(Expression::Select { condition, accept, reject }, self.type_of(accept))
    }

    pub fn math(&mut self, fun: MathFunction, arguments: &[Value], ty: &Type) -> Value {
        let [arg1, arg2, arg3] = [1, 2, 3].map(|index| arguments.get(index).copied());
        self.add(Expression::Math { fun, arg: arguments[0], arg1, arg2, arg3 }, ty.clone())
    }

    pub fn clamp(&mut self, value: Value, least: impl Into<f64>, greatest: impl Into<f64>) -> Value {
        let ty = self.type_of(value);
        let [least, greatest] = [least.into(), greatest.into()].map(|bound| {
            let bound = self.number(bound, &ty);
            self.splat(bound, ty.components() as u8)
        });
        self.math(MathFunction::Clamp, &[value, least, greatest], &ty)
    }

    /// The upper bound goes first: a loop that is full of indices then takes lavapipe less time to compile.
    pub fn clamp_index(&mut self, index: Value, length: u32) -> Value {
        let ty = self.type_of(index);
        let last = self.number(f64::from(length - 1), &ty);
        let index = self.math(MathFunction::Min, &[index, last], &ty);
        if ty == Type::UINT {
            return index;
        }
        let first = self.number(0.0, &ty);
        self.math(MathFunction::Max, &[index, first], &ty)
    }
}

fn product_type(left: Type, right: Type) -> Type {
    match (left, right) {
        (Type::Matrix { scalar, rows, .. }, Type::Matrix { columns, .. }) => Type::Matrix { scalar, columns, rows },
        (Type::Matrix { scalar, rows, .. }, Type::Vector(..)) => Type::Vector(scalar, rows),
        (Type::Vector(..), Type::Matrix { scalar, columns, .. }) => Type::Vector(scalar, columns),
        (Type::Scalar(_), other) | (other, _) => other,
    }
}
