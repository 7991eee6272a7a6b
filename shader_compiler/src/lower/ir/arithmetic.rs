//! Operators on values, and taking values apart and putting them together.

use naga::{BinaryOperator as Naga, Expression, MathFunction, RelationalFunction, SwizzleComponent};
use smallvec::SmallVec;
use spirv::Op;

use super::constants::MAX_OPERANDS;
use super::types::{naga_scalar, vector_size};
use super::{Builder, Value};
use crate::link::layout::{part_count, part_type};
use crate::spirv::Exception;
use crate::tree::{self, BinaryOperator, UnaryOperator};
use crate::types::{Contents, Scalar, Type};

pub(in crate::lower) type Values = SmallVec<[Value; 4]>;

/// One 32-bit component of a scalar or a vector.
pub(in crate::lower) type Word = (Value, u8);

impl Builder {
    /// A member, an element, a column or a component, of a value or behind a pointer. A scalar is its own component.
    pub fn part(&mut self, base: Value, index: u32) -> Value {
        match self.type_of(base) {
            Type::Scalar(_) => base,
            ty => self.add(Expression::AccessIndex { base, index }, part_type(&ty, index)),
        }
    }

    /// The same for an index that is known only at run time. Only a vector can be indexed so without a pointer.
    pub fn element(&mut self, base: Value, mut index: Value) -> Value {
        // The validator would hold a literal to the length of the type, which for a run-time array is a stand-in.
        if let Some(known) = self.known_integer(index) {
            let expr = self.literal(tree::Value::Int(known.cast_signed()));
            let ty = self.naga_type(&Type::UINT);
            index = self.add(Expression::Bitcast { expr, ty }, Type::UINT);
        }
        self.add(Expression::Access { base, index }, part_type(&self.type_of(base), 0))
    }

    /// Refuses to take apart or put together what has no known number of parts.
    pub fn ensure_fixed_size(&mut self, ty: &Type) {
        if ty.holds(Contents::SPECIALIZED_ARRAY) {
            self.refuse("copying or comparing an array that a specialization constant sizes");
        }
    }

    /// The members, elements or columns of a value; or the components of a vector or a scalar.
    pub fn parts(&mut self, value: Value) -> Values {
        let ty = self.type_of(value);
        self.ensure_fixed_size(&ty);
        let count = if let Type::Scalar(_) | Type::Vector(..) = ty { ty.components() as u32 } else { part_count(&ty) };
        (0..count).map(|index| self.part(value, index)).collect()
    }

    /// Appends the scalars and vectors that a value is made of.
    pub fn vectors(&mut self, value: Value, vectors: &mut Values) {
        match self.type_of(value) {
            Type::Scalar(_) | Type::Vector(..) => vectors.push(value),
            _ => self.parts(value).into_iter().for_each(|part| crate::stack::recurse(|| self.vectors(part, vectors))),
        }
    }

    /// Builds a value of any type from its scalars and vectors, which `vector` gives in order.
    pub fn build(&mut self, ty: &Type, vector: &mut dyn FnMut(&mut Self, &Type) -> Value) -> Value {
        if part_count(ty) == 0 {
            return vector(self, ty);
        }
        let parts: Values = (0..part_count(ty))
            .map(|index| crate::stack::recurse(|| self.build(&part_type(ty, index), vector)))
            .collect();
        self.compose(ty, &parts)
    }

    /// A vector may be made of smaller vectors.
    pub fn compose(&mut self, ty: &Type, parts: &[Value]) -> Value {
        if let [only] = *parts
            && matches!(ty, Type::Scalar(_) | Type::Vector(..))
        {
            return only;
        }
        if parts.len() > MAX_OPERANDS {
            self.refuse(&format!("building a value of more than {MAX_OPERANDS} elements"));
        }
        let mut components = Vec::with_capacity(parts.len());
        for &part in parts {
            // naga 31 makes a constant of what it takes to be constant, without splitting the vectors among them.
            use Expression::{Compose, Constant, ZeroValue};
            match self.body.function.expressions[part] {
                Constant(_) | ZeroValue(_) | Compose { .. } if matches!(ty, Type::Vector(..)) => {
                    components.extend(self.parts(part))
                }
                _ => components.push(part),
            }
        }
        let compose = Expression::Compose { ty: self.naga_type(ty), components };
        self.add(compose, ty.clone())
    }

    /// The vector of these scalars.
    pub fn vector(&mut self, components: &[Value]) -> Value {
        let ty = Type::vector(self.scalar_of(components[0]), components.len() as u8);
        self.compose(&ty, components)
    }

    pub fn scalar_of(&self, value: Value) -> Scalar {
        self.type_of(value).scalar().unwrap_or(Scalar::Uint)
    }

    /// The number of components of a scalar or a vector.
    pub fn size_of(&self, value: Value) -> u8 {
        self.type_of(value).components() as u8
    }

    pub fn swizzle(&mut self, vector: Value, selected: &[u8]) -> Value {
        let size = selected.len() as u8;
        match *selected {
            _ if self.size_of(vector) == 1 => self.splat(vector, size),
            _ if selected.iter().copied().eq(0..self.size_of(vector)) => vector,
            [only] => self.part(vector, only.into()),
            _ => {
                let component =
                    |index: usize| SwizzleComponent::XYZW[usize::from(selected.get(index).copied().unwrap_or(0))];
                let swizzle =
                    Expression::Swizzle { size: vector_size(size), vector, pattern: std::array::from_fn(component) };
                self.add(swizzle, Type::Vector(self.scalar_of(vector), size))
            }
        }
    }

    /// The first `size` components.
    pub fn truncate(&mut self, vector: Value, size: u8) -> Value {
        self.swizzle(vector, &[0, 1, 2, 3][..size.into()])
    }

    /// Repeats a scalar. A vector is left as it is.
    pub fn splat(&mut self, value: Value, size: u8) -> Value {
        match self.type_of(value) {
            Type::Scalar(scalar) if size > 1 => {
                self.add(Expression::Splat { size: vector_size(size), value }, Type::Vector(scalar, size))
            }
            _ => value,
        }
    }

    /// Converts the components of a scalar, a vector or a matrix. Any other value is left as it is.
    pub fn convert(&mut self, value: Value, scalar: Option<Scalar>) -> Value {
        let ty = self.type_of(value);
        match scalar.filter(|&scalar| ty.scalar().is_some_and(|from| from != scalar)) {
            // naga would clamp first, as WGSL asks and GLSL does not.
            Some(scalar) if scalar.is_integer() && self.scalar_of(value).is_floating() => {
                let op = if scalar == Scalar::Int { Op::ConvertFToS } else { Op::ConvertFToU };
                self.operation(op, &[value], &ty.with_scalar(scalar))
            }
            Some(scalar) => {
                self.add(Expression::As { expr: value, target: naga_scalar(scalar) }, ty.with_scalar(scalar))
            }
            None => value,
        }
    }

    pub fn bitcast(&mut self, value: Value, ty: &Type) -> Value {
        if self.type_of(value) == *ty {
            return value;
        }
        if let Some(known) = self.known_integer(value).filter(|_| *ty == Type::UINT) {
            return self.uint(known);
        }
        let bitcast = Expression::Bitcast { expr: value, ty: self.naga_type(ty) };
        self.add(bitcast, ty.clone())
    }

    /// The 32-bit words of a value of any type, as a buffer or a varying holds them.
    pub fn words(&mut self, value: Value) -> Vec<Word> {
        let (mut vectors, mut words) = (Values::new(), Vec::new());
        self.vectors(value, &mut vectors);
        for vector in vectors {
            let pieces = match self.scalar_of(vector) {
                Scalar::Bool => [self.convert(vector, Some(Scalar::Uint))][..].into(),
                Scalar::Double => self
                    .parts(vector)
                    .into_iter()
                    .map(|part| self.bitcast(part, &Type::Vector(Scalar::Uint, 2)))
                    .collect(),
                _ => Values::from_slice(&[vector]),
            };
            words.extend(
                pieces.into_iter().flat_map(|piece| (0..self.size_of(piece)).map(move |component| (piece, component))),
            );
        }
        words
    }

    /// The scalar or vector that has the bits of `words`.
    pub fn assemble(&mut self, words: &[Word], scalar: Scalar) -> Value {
        let ty = Type::vector(scalar, words.len() as u8);
        match scalar {
            Scalar::Bool => {
                let bits = self.assemble(words, Scalar::Uint);
                self.convert(bits, Some(Scalar::Bool))
            }
            Scalar::Double => {
                let double = |halves| {
                    let halves = self.assemble(halves, Scalar::Uint);
                    self.bitcast(halves, &Type::Scalar(Scalar::Double))
                };
                let components: Values = words.chunks(2).map(double).collect();
                self.vector(&components)
            }
            _ => {
                let piece = |run: &[Word]| {
                    let selected: SmallVec<[u8; 4]> = run.iter().map(|&(_, component)| component).collect();
                    let piece = self.swizzle(run[0].0, &selected);
                    self.bitcast(piece, &Type::vector(scalar, run.len() as u8))
                };
                let pieces: Values = words.chunk_by(|first, second| first.0 == second.0).map(piece).collect();
                self.compose(&ty, &pieces)
            }
        }
    }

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
