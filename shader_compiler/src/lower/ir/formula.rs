//! Arithmetic on floats that is written with Rust's operators, so that a long formula reads as its specification does.

use std::cell::RefCell;
use std::ops;

use naga::MathFunction;

use super::{Builder, Value, Values};
use crate::tree::BinaryOperator;
use crate::types::Type;

/// A scalar or a vector. Where the two meet, the scalar applies to each component.
#[derive(Clone, Copy)]
pub(in crate::lower) struct Term<'a, 'b> {
    ir: &'a RefCell<&'b mut Builder>,
    value: Value,
}

/// A term, or a number.
pub(in crate::lower) trait Quantity: Copy {
    fn value_in(self, ir: &mut Builder) -> Value;
}

impl Quantity for Term<'_, '_> {
    fn value_in(self, _: &mut Builder) -> Value {
        self.value
    }
}

impl Quantity for f64 {
    fn value_in(self, ir: &mut Builder) -> Value {
        ir.number(self, &Type::FLOAT)
    }
}

impl Builder {
    /// Appends what `formula` computes from `inputs`.
    pub fn formula<const N: usize>(
        &mut self,
        inputs: [Value; N],
        formula: impl for<'a, 'b> FnOnce([Term<'a, 'b>; N]) -> Term<'a, 'b>,
    ) -> Value {
        let ir = RefCell::new(self);
        formula(inputs.map(|value| Term { ir: &ir, value })).value
    }
}

impl Term<'_, '_> {
    fn with(self, build: impl FnOnce(&mut Builder) -> Value) -> Self {
        Self { value: build(&mut self.ir.borrow_mut()), ..self }
    }

    fn binary(self, operator: BinaryOperator, left: impl Quantity, right: impl Quantity) -> Self {
        self.with(|ir| {
            let (left, right) = (left.value_in(ir), right.value_in(ir));
            ir.binary(operator, left, right)
        })
    }

    fn math(self, function: MathFunction, other: Option<impl Quantity>) -> Self {
        self.with(|ir| {
            let mut arguments = Values::from_slice(&[self.value]);
            if let Some(other) = other.map(|other| other.value_in(ir)) {
                arguments.push(ir.splat(other, ir.size_of(self.value)));
            }
            ir.math(function, &arguments, &ir.type_of(self.value))
        })
    }

    pub fn min(self, other: impl Quantity) -> Self {
        self.math(MathFunction::Min, Some(other))
    }

    pub fn max(self, other: impl Quantity) -> Self {
        self.math(MathFunction::Max, Some(other))
    }

    pub fn abs(self) -> Self {
        self.math(MathFunction::Abs, None::<f64>)
    }

    pub fn sqrt(self) -> Self {
        self.math(MathFunction::Sqrt, None::<f64>)
    }

    pub fn is_below(self, other: impl Quantity) -> Self {
        self.binary(BinaryOperator::Less, self, other)
    }

    pub fn is_above(self, other: impl Quantity) -> Self {
        self.binary(BinaryOperator::Greater, self, other)
    }

    /// `accept` where this condition holds, and `reject` elsewhere. Both have been computed.
    pub fn choose(self, accept: impl Quantity, reject: impl Quantity) -> Self {
        self.with(|ir| {
            let sides = [accept.value_in(ir), reject.value_in(ir)];
            let size = ir.size_of(self.value).max(ir.size_of(sides[0])).max(ir.size_of(sides[1]));
            let [accept, reject] = sides.map(|side| ir.splat(side, size));
            ir.select(self.value, accept, reject)
        })
    }

    /// The first `N` components.
    pub fn components<const N: usize>(self) -> [Self; N] {
        std::array::from_fn(|index| self.with(|ir| ir.part(self.value, index as u32)))
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $operator:ident,)*) => {$(
        impl<Q: Quantity> ops::$name<Q> for Term<'_, '_> {
            type Output = Self;

            fn $method(self, right: Q) -> Self {
                self.binary(BinaryOperator::$operator, self, right)
            }
        }

        impl<'a, 'b> ops::$name<Term<'a, 'b>> for f64 {
            type Output = Term<'a, 'b>;

            fn $method(self, right: Term<'a, 'b>) -> Term<'a, 'b> {
                right.binary(BinaryOperator::$operator, self, right)
            }
        }
    )*};
}

operators! {
    Add add Add,
    Sub sub Subtract,
    Mul mul Multiply,
    Div div Divide,
}
