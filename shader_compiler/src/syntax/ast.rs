//! The syntax tree: what a shader says, before any name in it has a meaning.

use crate::language::keywords::QualifierKeyword;
use crate::language::vocabulary::Symbol;
use crate::source::Span;
use crate::tree::{Arena, BinaryOperator, Id, List, Precision, UnaryOperator, Value};

pub(crate) type ExpressionId = Id<Expression>;
pub(crate) type StatementId = Id<Statement>;

#[derive(Default)]
pub(crate) struct Ast {
    pub declarations: Vec<Declaration>,
    pub expressions: Arena<Expression>,
    pub expression_lists: Arena<ExpressionId>,
    pub statements: Arena<Statement>,
}

#[derive(Clone, Copy)]
pub(crate) struct Identifier {
    pub symbol: Symbol,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum ExpressionKind {
    Literal(Value),
    /// A variable, function or type. Only a call gives the last two a meaning.
    Name(Symbol),
    /// The index is absent in the constructor of an array whose length is inferred.
    Index {
        base: ExpressionId,
        index: Option<ExpressionId>,
    },
    Field {
        base: ExpressionId,
        name: Identifier,
    },
    /// A function call, a constructor or a method call.
    Call {
        callee: ExpressionId,
        arguments: List<ExpressionId>,
    },
    /// Without an operator, unary plus.
    Unary {
        operator: Option<UnaryOperator>,
        operand: ExpressionId,
    },
    Binary {
        operator: BinaryOperator,
        left: ExpressionId,
        right: ExpressionId,
    },
    Assign {
        operator: Option<BinaryOperator>,
        target: ExpressionId,
        value: ExpressionId,
    },
    Step {
        target: ExpressionId,
        increment: bool,
        postfix: bool,
    },
    Conditional {
        condition: ExpressionId,
        accept: ExpressionId,
        reject: ExpressionId,
    },
    Sequence {
        first: ExpressionId,
        second: ExpressionId,
    },
    InitializerList(List<ExpressionId>),
}

pub(crate) struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

pub(crate) enum StatementKind {
    Empty,
    Declaration(Box<Declaration>),
    Expression(ExpressionId),
    Block(Vec<StatementId>),
    If {
        condition: ExpressionId,
        accept: StatementId,
        reject: Option<StatementId>,
    },
    Switch {
        selector: ExpressionId,
        body: Vec<StatementId>,
    },
    /// `case`, or without a value, `default`.
    Label(Option<ExpressionId>),
    /// `for`, or without a first clause, `while`.
    Loop {
        first: Option<StatementId>,
        condition: Option<Condition>,
        step: Option<ExpressionId>,
        body: StatementId,
    },
    DoWhile {
        body: StatementId,
        condition: ExpressionId,
    },
    Break,
    Continue,
    Discard,
    Return(Option<ExpressionId>),
}

pub(crate) enum Condition {
    Expression(ExpressionId),
    /// One variable, with an initializer.
    Declaration(Box<Variables>),
}

pub(crate) enum Declaration {
    Variables(Variables),
    Function(Function),
    Block(Block),
    Precision(Precision, TypeSpecifier),
    /// Qualifiers for variables that exist, as in `invariant gl_Position;`, or with no names, for what follows.
    Qualifiers(Vec<Qualifier>, Vec<Identifier>),
}

pub(crate) struct Qualifier {
    pub keyword: QualifierKeyword,
    pub word: Identifier,
    /// What `layout` or `subroutine` has in its parentheses.
    pub arguments: Vec<(Identifier, Option<ExpressionId>)>,
}

/// One pair of brackets, with the length in it.
#[derive(Clone, Copy)]
pub(crate) struct Dimension {
    pub length: Option<ExpressionId>,
    pub span: Span,
}

pub(crate) struct TypeSpecifier {
    pub base: BaseType,
    /// Outermost first.
    pub dimensions: Vec<Dimension>,
    pub span: Span,
}

pub(crate) enum BaseType {
    Named(Identifier),
    Struct { name: Option<Identifier>, members: Vec<Variables> },
}

/// Any number of variables or members of one type.
pub(crate) struct Variables {
    pub qualifiers: Vec<Qualifier>,
    pub ty: TypeSpecifier,
    pub declarators: Vec<Declarator>,
}

pub(crate) struct Declarator {
    pub name: Identifier,
    pub dimensions: Vec<Dimension>,
    pub initializer: Option<ExpressionId>,
}

pub(crate) struct Block {
    pub qualifiers: Vec<Qualifier>,
    pub name: Identifier,
    pub members: Vec<Variables>,
    pub instance: Option<Declarator>,
}

pub(crate) struct Function {
    pub qualifiers: Vec<Qualifier>,
    pub result: TypeSpecifier,
    pub name: Identifier,
    /// Each has one declarator, or none if it has no name.
    pub parameters: Vec<Variables>,
    pub body: Option<Vec<StatementId>>,
}
