//! The checked, typed tree: what compiling hands to linking.
//!
//! Names are resolved, overloads chosen, implicit conversions written out and constant expressions folded, so that
//! nothing after this point needs to know a rule of the language. Index a [`Unit`] with any of its handles.

mod arena;
mod builtin;
mod expression;
mod precision;
mod qualifier;

use smallvec::{SmallVec, smallvec};

pub(crate) use arena::{Arena, Id, List};
pub(crate) use builtin::*;
pub(crate) use expression::*;
pub(crate) use qualifier::*;
pub use qualifier::{Primitive, Spacing, Winding};

use crate::source::{SourceMap, Span};
use crate::types::{Name, Type};
use crate::{Diagnostic, Extensions, Stage, Version};

pub(crate) type ExpressionId = Id<Expression>;
pub(crate) type StatementId = Id<Statement>;
pub(crate) type VariableId = Id<Variable>;
pub(crate) type FunctionId = Id<Function>;
/// The scalars of a constant: matrices by column, arrays by element, structs by member.
pub(crate) type Constant = List<Value>;

/// One compiled shader.
#[derive(Clone, Debug)]
pub(crate) struct Unit {
    pub stage: Stage,
    pub version: Version,
    /// The extensions that were enabled at any point.
    pub extensions: Extensions,
    /// Whether variables must start as zero, and indices be clamped.
    pub webgl: bool,
    /// Whether this is GLSL for Vulkan: sets, bindings and locations are the shader's own, and no convention of GL's
    /// applies.
    pub vulkan: bool,
    /// `#pragma STDGL invariant(all)`, which the outputs' own qualifiers do not reflect.
    pub all_invariant: bool,
    pub layout: StageLayout,
    /// The variables of global scope, in the order of their declarations, which is also that of their initializers.
    /// A built-in variable is here only if the shader names it.
    pub globals: Vec<VariableId>,
    /// How deeply statements nest. Each `else if` is a level.
    pub statement_depth: u32,
    pub variables: Arena<Variable>,
    pub functions: Arena<Function>,
    pub statements: Arena<Statement>,
    /// Also holds the operands that folding left unreachable.
    pub expressions: Arena<Expression>,
    pub statement_lists: Arena<StatementId>,
    pub expression_lists: Arena<ExpressionId>,
    pub values: Arena<Value>,
    pub source: SourceMap,
}

impl Unit {
    /// The definition of `main`.
    pub fn main(&self) -> Option<FunctionId> {
        self.functions
            .iter()
            .find(|(_, function)| &*function.name == "main" && function.body.is_some())
            .map(|(id, _)| id)
    }

    /// An error at a place in this shader.
    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.source.locate(span))
    }

    /// The expressions that an expression is made of.
    #[inline]
    pub fn operands(&self, expression: ExpressionId) -> SmallVec<[ExpressionId; 4]> {
        use ExpressionKind::*;
        match self[expression].kind {
            Constant(_) | Variable(_) => SmallVec::new(),
            Field { base, .. }
            | Swizzle { base, .. }
            | Unary { operand: base, .. }
            | Step { target: base, .. }
            | ArrayLength(base) => smallvec![base],
            Index { base: left, index: right }
            | Binary { left, right, .. }
            | Assign { target: left, value: right, .. }
            | Sequence { first: left, second: right } => smallvec![left, right],
            Conditional { condition, accept, reject } => smallvec![condition, accept, reject],
            Construct(arguments) | Call { arguments, .. } | Builtin { arguments, .. } => {
                SmallVec::from_slice(&self[arguments])
            }
            SubroutineCall { selector, arguments } => [selector].iter().chain(&self[arguments]).copied().collect(),
        }
    }

    /// The value of an expression that has been folded.
    pub fn constant(&self, expression: ExpressionId) -> Option<&[Value]> {
        match self[expression].kind {
            ExpressionKind::Constant(constant) => Some(&self[constant]),
            _ => None,
        }
    }
}

macro_rules! index_unit {
    ($($handle:ty => $field:ident: $output:ty,)*) => {$(
        impl std::ops::Index<$handle> for Unit {
            type Output = $output;

            fn index(&self, handle: $handle) -> &$output {
                &self.$field[handle]
            }
        }
    )*};
}

index_unit! {
    VariableId => variables: Variable,
    FunctionId => functions: Function,
    StatementId => statements: Statement,
    ExpressionId => expressions: Expression,
    List<StatementId> => statement_lists: [StatementId],
    List<ExpressionId> => expression_lists: [ExpressionId],
    Constant => values: [Value],
}

/// Where a variable lives. `attribute` and `varying` have become `Input` and `Output`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Storage {
    Local,
    Parameter(Direction),
    /// A global with no storage qualifier.
    Private,
    /// A `const` whose value is known. No expression names one: each use has been folded.
    Constant,
    /// A specialization constant, which is always a global. With a `constant_id` it is a scalar, and its initializer is
    /// its default. Without one, its initializer makes it from constants and earlier specialization constants, using
    /// only what `OpSpecConstantOp` and `OpSpecConstantComposite` can do with integers and Booleans.
    Specialized,
    Input,
    Output,
    Uniform,
    Buffer,
    Shared,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    In,
    Out,
    InOut,
}

/// How an interface block was declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockKind {
    /// With an instance name, which is the variable's name.
    Named,
    /// Without one. The variable has the block's name, and each use of a member is a `Field` of the variable.
    Anonymous,
}

/// A variable, a parameter or a whole interface block.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// Empty for a parameter that has no name.
    pub name: Name,
    pub ty: Type,
    pub storage: Storage,
    pub qualifiers: Qualifiers,
    /// Set if the type is a block's struct, or an array of it.
    pub block: Option<BlockKind>,
    /// The fixed-function attributes, varyings and state, such as `gl_Vertex`, are ordinary variables and have none.
    pub builtin: Option<BuiltinVariable>,
    /// Of a global. It is a constant for a uniform; otherwise it must be evaluated before `main`.
    pub initializer: Option<ExpressionId>,
    /// Whether the outermost length is only one more than the greatest index used, so another shader may raise it.
    pub implicitly_sized: bool,
    /// Whether any expression names it, reachable or not: the specifications' "static use".
    pub used: bool,
    /// Whether any expression writes to it, reachable or not.
    pub written: bool,
    pub span: Span,
}

impl Variable {
    /// A variable that is neither a block nor built in, and that nothing has used yet.
    pub fn new(name: Name, ty: Type, storage: Storage, qualifiers: Qualifiers, span: Span) -> Self {
        Self {
            name,
            ty,
            storage,
            qualifiers,
            block: None,
            builtin: None,
            initializer: None,
            implicitly_sized: false,
            used: false,
            written: false,
            span,
        }
    }
}

/// One overload. Its prototypes and its definition share a handle.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub name: Name,
    pub result: Type,
    pub result_precision: Option<Precision>,
    pub parameters: Vec<VariableId>,
    /// Absent if this shader only declares it.
    pub body: Option<List<StatementId>>,
    /// The functions that its body calls, each once, with the first call. Within one shader there is no cycle.
    pub calls: Vec<(FunctionId, Span)>,
    /// The subroutine types that it implements.
    pub subroutine_types: Vec<Name>,
    /// `layout(index = N)` on a subroutine function.
    pub subroutine_index: Option<u32>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

/// Scopes have been resolved, so braces are gone: a body is a list, and a nested block joins the list around it.
#[derive(Clone, Debug)]
pub(crate) enum StatementKind {
    /// A local comes into being, with this value or an undefined one.
    Declare(VariableId, Option<ExpressionId>),
    Expression(ExpressionId),
    If {
        condition: ExpressionId,
        accept: List<StatementId>,
        reject: List<StatementId>,
    },
    /// Any loop. The first clause of a `for` precedes it. A declaration in a condition has become a `Declare` before
    /// the loop and an assignment in the condition.
    Loop {
        condition: Option<ExpressionId>,
        /// False for `do … while`.
        test_first: bool,
        /// Evaluated after the body, and after `continue`.
        step: Option<ExpressionId>,
        body: List<StatementId>,
    },
    /// The selector is an `int` or a `uint`.
    Switch {
        selector: ExpressionId,
        cases: Vec<Case>,
    },
    Break,
    Continue,
    Discard,
    Return(Option<ExpressionId>),
}

/// One label with the statements up to the next. Control falls through to the next case unless they leave.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    /// The bits of the label, to be read as the selector's type. Absent for `default`.
    pub label: Option<u32>,
    pub body: List<StatementId>,
}
