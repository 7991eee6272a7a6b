//! The checker: gives every name its meaning and every expression its type, and folds constants as it goes.
//!
//! An expression with an error yields `None`, and a declaration with one yields a variable of [`Type::Error`]. Either
//! silences whatever is built on it, so that no error is an echo of another.

mod access;
mod array;
mod block;
mod builtin_call;
mod builtin_variable;
mod call;
mod constructor;
mod expression;
mod fold;
mod function;
mod interface;
mod layout;
mod offsets;
mod operator;
mod precision;
mod qualifier;
mod scope;
mod specialization;
mod specifier;
mod stage_layout;
mod statement;
mod variable;
mod vulkan;
mod webgl;

use std::fmt::Display;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::bounds::Bound;
use crate::language::feature::Feature;
use crate::language::vocabulary::{Names, Symbol};
use crate::language::{Availability, Language};
use crate::report::Reporter;
use crate::source::{SourceMap, Span};
use crate::syntax::ast::{self, Ast};
use crate::tree::{
    Arena, ExpressionId, ExpressionKind, FunctionId, Layout, StageLayout, StatementId, Unit, VariableId,
};
use crate::types::Type;
use crate::{CompileOptions, stack};
use scope::{Meaning, Scopes};

struct Checker<'a> {
    ast: &'a Ast,
    names: &'a Names<'a>,
    language: Language,
    options: &'a CompileOptions,
    reporter: &'a mut Reporter,
    unit: Unit,
    scopes: Scopes,
    state: State,
}

/// What the checker has learnt so far that the tree does not keep.
#[derive(Default)]
struct State {
    /// The built-in variables, constants and structs that the shader has named.
    builtins: FxHashMap<Symbol, Meaning>,
    /// The names that have been reported as undeclared.
    unknown: FxHashSet<Symbol>,
    overloads: FxHashMap<Symbol, Vec<FunctionId>>,
    subroutine_types: FxHashMap<Type, function::Signature>,
    body: Option<statement::Body>,
    arrays: array::ImplicitSizes,
    blocks: block::Declared,
    stage_settings: stage_layout::Settings,
    uniform_defaults: Layout,
    buffer_defaults: Layout,
    output_defaults: Layout,
    feedback_buffers: offsets::FeedbackBuffers,
    /// For each binding, the offset of the next atomic counter.
    counter_offsets: FxHashMap<u32, u32>,
    specialization: specialization::Constants,
    vulkan: vulkan::Resources,
    redeclared: FxHashSet<VariableId>,
    /// The first fragment output that was written, which decides the kind of all the others.
    first_color_output: Option<VariableId>,
    exceeded: FxHashSet<Bound>,
    has_write_only: bool,
    expression_depth: usize,
    /// How many scalars folding has read or made.
    folded: usize,
}

pub(crate) fn check(
    ast: &Ast,
    names: &Names,
    language: Language,
    options: &CompileOptions,
    reporter: &mut Reporter,
) -> Unit {
    let unit = Unit {
        stage: language.stage,
        version: language.version,
        extensions: language.extensions.optional(),
        webgl: options.webgl,
        vulkan: options.vulkan,
        all_invariant: false,
        layout: StageLayout::default(),
        globals: Vec::new(),
        statement_depth: 0,
        variables: Arena::default(),
        functions: Arena::default(),
        statements: Arena::with_capacity(ast.statements.len()),
        expressions: Arena::with_capacity(ast.expressions.len()),
        statement_lists: Arena::with_capacity(ast.statements.len()),
        expression_lists: Arena::with_capacity(ast.expression_lists.len()),
        values: Arena::default(),
        source: SourceMap::default(),
    };
    let scopes = Scopes::new(names.count());
    let mut checker = Checker { ast, names, language, options, reporter, unit, scopes, state: State::default() };
    for declaration in &ast.declarations {
        checker.declaration(declaration, &mut Vec::new());
    }
    checker.reject_recursion();
    checker.settle_array_sizes();
    checker.settle_local_size();
    checker.spread_precisions();
    checker.unit
}

impl<'a> Checker<'a> {
    /// Adds a statement to `statements` for each local variable that is declared.
    fn declaration(&mut self, declaration: &'a ast::Declaration, statements: &mut Vec<StatementId>) {
        match declaration {
            ast::Declaration::Variables(variables) => self.variables(variables, statements),
            ast::Declaration::Function(function) => self.function(function),
            ast::Declaration::Block(block) => self.block(block),
            ast::Declaration::Precision(precision, ty) => self.default_precision(*precision, ty),
            ast::Declaration::Qualifiers(qualifiers, names) if names.is_empty() => self.default_layout(qualifiers),
            ast::Declaration::Qualifiers(qualifiers, names) => self.requalify(qualifiers, names),
        }
    }

    /// Whether every part of an expression passes a test, which may answer for a part and all that is in it.
    fn is_made_of(&self, id: ExpressionId, test: &impl Fn(ExpressionKind) -> Option<bool>) -> bool {
        test(self.unit[id].kind).unwrap_or_else(|| {
            stack::recurse(|| self.unit.operands(id).into_iter().all(|operand| self.is_made_of(operand, test)))
        })
    }

    fn text(&self, symbol: Symbol) -> &'a str {
        self.names.text(symbol)
    }

    fn has(&self, availability: Availability) -> bool {
        self.language.has(availability)
    }

    fn require(&mut self, feature: Feature, span: Span) -> bool {
        self.reporter.require(&self.language, feature, span)
    }

    fn error(&mut self, span: Span, message: impl Display) {
        self.reporter.error(span, message);
    }

    /// Reports an error, for a function that then has nothing to return.
    fn fail<T>(&mut self, span: Span, message: impl Display) -> Option<T> {
        self.fail_with_hint(span, message, None)
    }

    fn fail_with_hint<T>(&mut self, span: Span, message: impl Display, hint: Option<String>) -> Option<T> {
        self.reporter.error(span, message).maybe_hint(hint);
        None
    }

    /// Reports a limit the first time that it is passed: whatever is built on the culprit would pass it again.
    fn exceed<T>(&mut self, span: Span, bound: Bound) -> Option<T> {
        if self.state.exceeded.insert(bound) { self.fail(span, bound) } else { None }
    }

    /// Reports that this language lacks `subject`, with the way to get it.
    fn unavailable<T>(&mut self, span: Span, subject: impl Display, availability: Availability) -> Option<T> {
        let message =
            format!("{subject} is not available in a {} {} shader", self.language.version, self.language.stage);
        self.fail_with_hint(span, message, self.language.remedy(availability))
    }
}
