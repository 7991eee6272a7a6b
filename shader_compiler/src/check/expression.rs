//! Checks expressions: the dispatch, names, constants and implicit conversions.

use smallvec::SmallVec;

use super::Checker;
use super::scope::Meaning;
use crate::language::feature;
use crate::source::Span;
use crate::syntax::ast::{self, Identifier};
use crate::tree::{
    BuiltinVariable, Expression, ExpressionId, ExpressionKind, List, Memory, Precision, Storage, Value, VariableId,
};
use crate::types::{Contents, Scalar, Type};
use crate::{bounds, stack};

pub(super) type Arguments = SmallVec<[ExpressionId; 4]>;

impl Checker<'_> {
    pub(super) fn add(
        &mut self,
        kind: ExpressionKind,
        ty: Type,
        precision: Option<Precision>,
        span: Span,
    ) -> ExpressionId {
        use ExpressionKind::*;
        let any = |operands: &[ExpressionId]| operands.iter().any(|&operand| self.unit[operand].has_effects);
        let has_effects = match kind {
            Constant(_) | Variable(_) => false,
            Assign { .. } | Step { .. } | Call { .. } | SubroutineCall { .. } => true,
            Field { base, .. } | Swizzle { base, .. } | Unary { operand: base, .. } | ArrayLength(base) => any(&[base]),
            Index { base: left, index: right }
            | Binary { left, right, .. }
            | Sequence { first: left, second: right } => any(&[left, right]),
            Conditional { condition, accept, reject } => any(&[condition, accept, reject]),
            Construct(arguments) => any(&self.unit[arguments]),
            Builtin { function, arguments } => super::builtin_call::has_effects(function) || any(&self.unit[arguments]),
        };
        let precision = precision.filter(|_| ty.scalar() != Some(Scalar::Bool));
        self.unit.expressions.add(Expression { kind, ty, precision, has_effects, span })
    }

    /// Counts the scalars that folding is about to handle against its limit.
    pub(super) fn spend(&mut self, scalars: u64, span: Span) -> Option<()> {
        self.state.folded = self.state.folded.saturating_add(scalars as usize);
        match self.state.folded <= bounds::CONSTANT_FOLDING.most {
            true => Some(()),
            false => self.exceed(span, bounds::CONSTANT_FOLDING),
        }
    }

    pub(super) fn add_constant(
        &mut self,
        values: &[Value],
        ty: Type,
        precision: Option<Precision>,
        span: Span,
    ) -> Option<ExpressionId> {
        self.spend(values.len() as u64, span)?;
        let constant = self.unit.values.add_all(values.iter().copied());
        Some(self.add(ExpressionKind::Constant(constant), ty, precision, span))
    }

    pub(super) fn highest_precision(&self, operands: &[ExpressionId]) -> Option<Precision> {
        operands.iter().filter_map(|&operand| self.unit[operand].precision).max()
    }

    /// Checks an expression whose whole value is read.
    pub(super) fn value(&mut self, id: ast::ExpressionId) -> Option<ExpressionId> {
        let value = self.expression(id)?;
        self.read(value)
    }

    pub(super) fn read(&mut self, value: ExpressionId) -> Option<ExpressionId> {
        let Expression { ref ty, span, .. } = self.unit[value];
        if self.state.has_write_only && !ty.holds(Contents::IMAGE) && self.memory(value).contains(Memory::WRITE_ONLY) {
            return self.fail(span, "this variable is 'writeonly', so it cannot be read");
        }
        self.whole(value)
    }

    /// Whether this is a block, or an array of them.
    pub(super) fn is_block(&self, value: ExpressionId) -> bool {
        let Expression { ref ty, kind, .. } = self.unit[value];
        let is_its_type =
            |id: VariableId| self.unit[id].block.is_some() && self.unit[id].ty.innermost() == ty.innermost();
        !matches!(kind, ExpressionKind::Field { .. }) && self.root(value).is_some_and(is_its_type)
    }

    /// Rejects what can only be used a part at a time.
    pub(super) fn whole(&mut self, value: ExpressionId) -> Option<ExpressionId> {
        let Expression { ref ty, span, .. } = self.unit[value];
        if !matches!(ty, Type::Array(_) | Type::Struct(_)) {
            return Some(value);
        }
        match () {
            () if self.is_block(value) => self.fail(span, "a block is not a value: select one of its members"),
            () if ty.holds(Contents::UNSIZED_ARRAY) => self.fail(span, "an array without a size can only be indexed"),
            () if ty.components() > bounds::VARIABLE_SIZE.most as u64 => self.exceed(span, bounds::VARIABLE_SIZE),
            () => Some(value),
        }
    }

    /// Checks an expression that may be only written to, or have a part selected.
    pub(super) fn expression(&mut self, id: ast::ExpressionId) -> Option<ExpressionId> {
        let ast::Expression { kind, span } = self.ast.expressions[id];
        if self.state.expression_depth == bounds::EXPRESSION_DEPTH.most {
            return self.exceed(span, bounds::EXPRESSION_DEPTH);
        }
        self.state.expression_depth += 1;
        let checked = stack::recurse(|| self.expression_kind(kind, span));
        self.state.expression_depth -= 1;
        checked
    }

    fn expression_kind(&mut self, kind: ast::ExpressionKind, span: Span) -> Option<ExpressionId> {
        use ast::ExpressionKind::*;
        match kind {
            Literal(value) => self.add_constant(&[value], Type::Scalar(value.scalar()), None, span),
            Name(symbol) => self.named_value(Identifier { symbol, span }),
            Index { base, index: Some(index) } => self.index(base, index, span),
            Index { index: None, .. } => self.fail(span, "the brackets need an index"),
            Field { base, name } => self.field(base, name, span),
            Call { callee, arguments } => self.call(callee, arguments, span),
            Unary { operator, operand } => self.unary(operator, operand, span),
            Binary { operator, left, right } => self.binary(operator, left, right, span),
            Assign { operator, target, value } => self.assign(operator, target, value, span),
            Step { target, increment, postfix } => self.step(target, increment, postfix, span),
            Conditional { condition, accept, reject } => self.conditional(condition, accept, reject, span),
            Sequence { first, second } => self.sequence(first, second, span),
            InitializerList(_) => self.fail(span, "only a declaration can have an initializer list"),
        }
    }

    /// Checks every argument, even after one has failed. Which of them are read is for the caller to say.
    pub(super) fn arguments(&mut self, arguments: List<ast::ExpressionId>) -> Option<Arguments> {
        let written = &self.ast.expression_lists[arguments];
        let checked: Arguments = written.iter().filter_map(|&argument| self.expression(argument)).collect();
        (checked.len() == written.len()).then_some(checked)
    }

    pub(super) fn named_value(&mut self, name: Identifier) -> Option<ExpressionId> {
        let kind = match self.lookup(name.symbol) {
            Some(Meaning::Variable(id)) => return self.variable_value(id, name.span),
            Some(Meaning::Member(id, member)) => {
                let block = self.variable_value(id, name.span)?;
                return self.select_member(block, member, name.span);
            }
            Some(Meaning::Type(_)) => "a type",
            Some(Meaning::Function) => "a function",
            Some(Meaning::Block) => "the name of a block",
            None => return self.undeclared(name),
        };
        self.fail(name.span, format!("'{}' is {kind}, not a variable", self.text(name.symbol)))
    }

    pub(super) fn variable_value(&mut self, id: VariableId, span: Span) -> Option<ExpressionId> {
        let variable = &mut self.unit.variables[id];
        if !variable.used && variable.span == Span::default() {
            // A built-in variable has no declaration, so errors about it point at its first use.
            variable.span = span;
        }
        if !std::mem::replace(&mut variable.used, true) && variable.builtin == Some(BuiltinVariable::LastFragData) {
            self.check_coherence(&self.unit[id].qualifiers.layout.clone(), span);
        }
        let variable = &self.unit[id];
        let (ty, precision) = (variable.ty.clone(), variable.qualifiers.precision);
        let kind = match (variable.storage, variable.initializer) {
            _ if ty == Type::Error => return None,
            (Storage::Constant, initializer) => self.unit[initializer?].kind,
            _ => ExpressionKind::Variable(id),
        };
        Some(self.add(kind, ty, precision, span))
    }

    pub(super) fn constant_integer(&mut self, id: ast::ExpressionId, subject: &str) -> Option<i64> {
        let value = self.value(id)?;
        self.integer_value(value, subject)
    }

    pub(super) fn integer_value(&mut self, value: ExpressionId, subject: &str) -> Option<i64> {
        let Expression { ref ty, span, .. } = self.unit[value];
        match (ty, self.unit.constant(value)) {
            (Type::Scalar(Scalar::Int | Scalar::Uint), Some(values)) => Some(values[0].to_i64()),
            (Type::Scalar(Scalar::Int | Scalar::Uint), None) => {
                let hint = self.is_specializable(value).then(|| "a specialization constant will not do".to_owned());
                self.fail_with_hint(span, format!("{subject} must be a constant expression"), hint)
            }
            _ => self.fail(span, format!("{subject} must be an integer, not '{ty}'")),
        }
    }

    pub(super) fn can_convert_scalar(&self, from: Scalar, to: Scalar) -> bool {
        match (from, to) {
            _ if from == to => true,
            (Scalar::Int | Scalar::Uint, Scalar::Float) => self.has(feature::CONVERSION_TO_FLOAT),
            (Scalar::Int, Scalar::Uint) => self.has(feature::CONVERSION_TO_UINT),
            _ => from != Scalar::Bool && to == Scalar::Double,
        }
    }

    pub(super) fn can_convert(&self, from: &Type, to: &Type) -> bool {
        from == to
            || from
                .scalar()
                .zip(to.scalar())
                .is_some_and(|(old, new)| self.can_convert_scalar(old, new) && from.with_scalar(new) == *to)
    }

    /// Converts a value implicitly, if it can be. Reports nothing.
    pub(super) fn convert(&mut self, value: ExpressionId, ty: &Type) -> Option<ExpressionId> {
        match &self.unit[value].ty {
            from if from == ty => Some(value),
            from if self.can_convert(from, ty) => self.construct(ty.clone(), &[value], self.unit[value].span),
            _ => None,
        }
    }

    /// Converts a value implicitly, or reports that it is no use for what `verb` names.
    pub(super) fn coerce(&mut self, value: ExpressionId, ty: &Type, verb: &str) -> Option<ExpressionId> {
        if self.can_convert(&self.unit[value].ty, ty) {
            self.convert(value, ty)
        } else {
            self.mismatch(value, ty, verb)
        }
    }

    pub(super) fn mismatch<T>(&mut self, value: ExpressionId, expected: &Type, verb: &str) -> Option<T> {
        let Expression { ref ty, span, .. } = self.unit[value];
        let hint = match (ty, expected) {
            (&Type::Vector(from, size), &Type::Vector(to, wanted)) if from == to && size > wanted => {
                Some(format!("select components with '.{}'", &"xyzw"[..wanted.into()]))
            }
            _ if ty.scalar().is_none() || expected.scalar().is_none() => None,
            _ => {
                Some(self.literal_hint(value, expected).unwrap_or_else(|| format!("convert it with '{expected}(...)'")))
            }
        };
        self.fail_with_hint(span, format!("cannot {verb} '{ty}' where '{expected}' is needed"), hint)
    }

    /// Suggests the spelling that gives an integer constant the component type of `other`.
    pub(super) fn literal_hint(&self, value: ExpressionId, other: &Type) -> Option<String> {
        match (self.unit.constant(value)?, other.scalar()?) {
            ([Value::Int(number)], Scalar::Float) => {
                Some(format!("write '{number}.0': {} does not turn integers into floats", self.language.version))
            }
            ([Value::Int(number @ 0..)], Scalar::Uint) => Some(format!("write '{number}u'")),
            _ => None,
        }
        .filter(|_| other.scalar().is_some_and(|scalar| !self.can_convert_scalar(Scalar::Int, scalar)))
    }
}
