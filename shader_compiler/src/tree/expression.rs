//! Typed expressions and constant values.

use super::{BuiltinFunction, Constant, ExpressionId, FunctionId, List, Precision, VariableId};
use crate::source::Span;
use crate::types::{Scalar, Type};

/// One scalar of a constant. Floats may be infinite or NaN.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Value {
    Bool(bool),
    Int(i32),
    Uint(u32),
    Float(f32),
    Double(f64),
}

impl Value {
    pub fn scalar(self) -> Scalar {
        match self {
            Self::Bool(_) => Scalar::Bool,
            Self::Int(_) => Scalar::Int,
            Self::Uint(_) => Scalar::Uint,
            Self::Float(_) => Scalar::Float,
            Self::Double(_) => Scalar::Double,
        }
    }

    /// The value as a double, which holds every other scalar exactly.
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Bool(value) => u8::from(value).into(),
            Self::Int(value) => value.into(),
            Self::Uint(value) => value.into(),
            Self::Float(value) => value.into(),
            Self::Double(value) => value,
        }
    }

    /// The value as an integer, rounded towards zero.
    pub fn to_i64(self) -> i64 {
        self.to_f64() as i64
    }

    /// What the constructor of `scalar` makes of it.
    pub fn convert(self, scalar: Scalar) -> Self {
        match scalar {
            _ if scalar == self.scalar() => self,
            Scalar::Bool => Self::Bool(self.to_f64() != 0.0),
            Scalar::Int => Self::Int(self.to_i64() as i32),
            Scalar::Uint => Self::Uint(self.to_i64() as u32),
            Scalar::Float => Self::Float(self.to_f64() as f32),
            Scalar::Double => Self::Double(self.to_f64()),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub kind: ExpressionKind,
    pub ty: Type,
    /// The precision of the result (ES 3.20 §4.7.3): from the operands or, if they have none, from what consumes it.
    /// Absent for Booleans and structs, in desktop GLSL outside Vulkan, and where nothing gives one: that means `highp`.
    pub precision: Option<Precision>,
    /// Whether evaluating it may write something: it holds an assignment, an increment or a call that might.
    pub has_effects: bool,
    pub span: Span,
}

/// Operands are evaluated from left to right.
#[derive(Clone, Copy, Debug)]
pub(crate) enum ExpressionKind {
    /// Every use of one `const` variable has the same handle.
    Constant(Constant),
    Variable(VariableId),
    /// Of an array, matrix or vector, by an `int` or `uint`. A constant index is in range.
    Index {
        base: ExpressionId,
        index: ExpressionId,
    },
    /// A member of a struct or block, by position.
    Field {
        base: ExpressionId,
        member: u32,
    },
    /// Of a vector, or of a scalar from GLSL 4.20 on. The base is never another swizzle.
    Swizzle {
        base: ExpressionId,
        swizzle: Swizzle,
    },
    Unary {
        operator: UnaryOperator,
        operand: ExpressionId,
    },
    /// The operands have the same component type, except in shifts. One may be a scalar where the other is not.
    Binary {
        operator: BinaryOperator,
        left: ExpressionId,
        right: ExpressionId,
    },
    /// `=`, or with an operator, a compound assignment whose operands are as for `Binary`.
    Assign {
        operator: Option<BinaryOperator>,
        target: ExpressionId,
        value: ExpressionId,
    },
    /// `++` or `--`, on a scalar, vector or matrix.
    Step {
        target: ExpressionId,
        increment: bool,
        postfix: bool,
    },
    /// `?:`, of any type, `void` included. Only the chosen side is evaluated.
    Conditional {
        condition: ExpressionId,
        accept: ExpressionId,
        reject: ExpressionId,
    },
    /// The comma operator.
    Sequence {
        first: ExpressionId,
        second: ExpressionId,
    },
    /// A constructor of the expression's type, an initializer list or an implicit conversion. The arguments for a
    /// struct or an array have exactly the types of its parts; the others are as the shader wrote them (ES 3.00 §5.4).
    /// A sampler is made from a texture and a sampler state, and only as the argument of a call.
    Construct(List<ExpressionId>),
    /// An `in` argument has its parameter's type. In desktop GLSL an `out` argument may need converting on return.
    Call {
        function: FunctionId,
        arguments: List<ExpressionId>,
    },
    /// The arguments have the types of an overload in the specification, so `min(vec3, float)` keeps its scalar.
    Builtin {
        function: BuiltinFunction,
        arguments: List<ExpressionId>,
    },
    /// A call of whichever function a subroutine uniform, or an element of one, selects.
    SubroutineCall {
        selector: ExpressionId,
        arguments: List<ExpressionId>,
    },
    /// `.length()` of an array that is sized at run time, as an `int`.
    ArrayLength(ExpressionId),
}

/// One to four components, each 0 to 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Swizzle {
    components: [u8; 4],
    length: u8,
}

impl Swizzle {
    /// Takes at most four.
    pub fn new(selected: impl IntoIterator<Item = u8>) -> Self {
        let mut swizzle = Self { components: [0; 4], length: 0 };
        for (slot, component) in swizzle.components.iter_mut().zip(selected) {
            *slot = component;
            swizzle.length += 1;
        }
        swizzle
    }

    pub fn components(&self) -> &[u8] {
        &self.components[..self.length.into()]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnaryOperator {
    Negate,
    Not,
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BinaryOperator {
    Add,
    Subtract,
    /// Linear algebra where a matrix meets a matrix or a vector; otherwise by component.
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    /// Of whole values of any type, giving one `bool`.
    Equal,
    NotEqual,
    /// Evaluates its right side only if the left is true.
    And,
    /// Evaluates its right side only if the left is false.
    Or,
    Xor,
}
