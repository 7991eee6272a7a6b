//! Takes values apart, puts them together, and converts them.

use naga::{Expression, SwizzleComponent};
use smallvec::SmallVec;
use spirv::Op;

use super::constants::MAX_OPERANDS;
use super::types::{naga_scalar, vector_size};
use super::{Builder, Value};
use crate::link::layout::{part_count, part_type};
use crate::tree;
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
}
