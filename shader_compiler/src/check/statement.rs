//! Statements (ES 3.00 §6).

use rustc_hash::FxHashSet;

use super::Checker;
use crate::language::feature;
use crate::source::Span;
use crate::syntax::ast::{self, Condition};
use crate::tree::{
    Case, ExpressionId, ExpressionKind, FunctionId, List, Statement, StatementId, StatementKind, VariableId,
};
use crate::types::{Scalar, Type};
use crate::{Stage, stack};

/// Where the checker is in the body of a function.
pub(super) struct Body {
    pub function: FunctionId,
    pub callees: FxHashSet<FunctionId>,
    /// The indices of the enclosing loops, where WebGL 1 restricts them.
    pub loop_indices: Vec<VariableId>,
    /// How many conditionals, loops and switches enclose it.
    pub depth: u32,
    pub has_returned: bool,
    loops: u32,
    switches: u32,
}

impl<'a> Checker<'a> {
    pub(super) fn add_statement(&mut self, kind: StatementKind, span: Span) -> StatementId {
        self.unit.statements.add(Statement { kind, span })
    }

    pub(super) fn function_body(&mut self, function: FunctionId, statements: &'a [ast::StatementId]) {
        let (callees, loop_indices) = Default::default();
        self.state.body =
            Some(Body { function, callees, loop_indices, depth: 0, has_returned: false, loops: 0, switches: 0 });
        let mut checked = Vec::with_capacity(statements.len());
        match self.has(feature::PARAMETERS_IN_BODY_SCOPE) || self.options.webgl {
            true => self.statements(statements, &mut checked),
            false => self.scoped(|this| this.statements(statements, &mut checked)),
        }
        self.unit.functions[function].body = Some(self.unit.statement_lists.add_all(checked));
        let has_returned = self.state.body.take().is_some_and(|body| body.has_returned);
        let function = &self.unit[function];
        if !has_returned && !matches!(function.result, Type::Void | Type::Error) {
            self.error(
                function.span,
                format!("'{}' must return '{}', but has no return statement", function.name, function.result),
            );
        }
    }

    fn statements(&mut self, statements: &[ast::StatementId], checked: &mut Vec<StatementId>) {
        for &statement in statements {
            stack::recurse(|| self.statement(statement, checked));
        }
    }

    /// Checks what a conditional, loop or switch controls, counting it as that many loops and switches.
    fn controlled<T>(&mut self, loops: u32, switches: u32, check: impl FnOnce(&mut Self) -> T) -> T {
        if let Some(body) = &mut self.state.body {
            (body.depth, body.loops, body.switches) = (body.depth + 1, body.loops + loops, body.switches + switches);
            self.unit.statement_depth = self.unit.statement_depth.max(body.depth);
        }
        let result = check(self);
        if let Some(body) = &mut self.state.body {
            (body.depth, body.loops, body.switches) = (body.depth - 1, body.loops - loops, body.switches - switches);
        }
        result
    }

    /// Checks a statement in the current scope, even if it has braces of its own.
    fn unscoped(&mut self, statement: ast::StatementId) -> List<StatementId> {
        let mut checked = Vec::new();
        match &self.ast.statements[statement].kind {
            ast::StatementKind::Block(statements) => self.statements(statements, &mut checked),
            _ => self.statements(&[statement], &mut checked),
        }
        self.unit.statement_lists.add_all(checked)
    }

    fn branch(&mut self, statement: ast::StatementId, loops: u32) -> List<StatementId> {
        self.controlled(loops, 0, |this| this.scoped(|this| this.unscoped(statement)))
    }

    fn statement(&mut self, id: ast::StatementId, checked: &mut Vec<StatementId>) {
        let ast::Statement { ref kind, span } = self.ast.statements[id];
        let kind = match *kind {
            ast::StatementKind::Empty => None,
            ast::StatementKind::Declaration(ref declaration) => return self.declaration(declaration, checked),
            ast::StatementKind::Block(ref statements) => {
                return self.scoped(|this| this.statements(statements, checked));
            }
            ast::StatementKind::Expression(expression) => self.expression_statement(expression),
            ast::StatementKind::If { condition, accept, reject } => {
                let (condition, accept) = (self.condition(condition), self.branch(accept, 0));
                let reject = reject.map_or(List::EMPTY, |reject| self.branch(reject, 0));
                condition.map(|condition| StatementKind::If { condition, accept, reject })
            }
            ast::StatementKind::Loop { first, ref condition, step, body } => {
                Some(self.scoped(|this| this.loop_statement(first, condition.as_ref(), step, body, span, checked)))
            }
            ast::StatementKind::DoWhile { body, condition } => {
                self.webgl_loop_index(None, None, None, span);
                Some(StatementKind::Loop {
                    body: self.branch(body, 1),
                    condition: self.condition(condition),
                    test_first: false,
                    step: None,
                })
            }
            ast::StatementKind::Switch { selector, ref body } => self.switch(selector, body),
            ast::StatementKind::Label(_) => self.fail(span, "a label must stand directly inside a 'switch'"),
            ast::StatementKind::Return(value) => self.return_statement(value, span),
            ast::StatementKind::Break | ast::StatementKind::Continue | ast::StatementKind::Discard => {
                self.jump(kind, span)
            }
        };
        checked.extend(kind.map(|kind| self.add_statement(kind, span)));
    }

    fn expression_statement(&mut self, expression: ast::ExpressionId) -> Option<StatementKind> {
        // A struct's name alone is a declaration of no variables.
        if self.is_type_name(expression) {
            return None;
        }
        self.value(expression).map(StatementKind::Expression)
    }

    fn jump(&mut self, kind: &ast::StatementKind, span: Span) -> Option<StatementKind> {
        let body = self.state.body.as_ref()?;
        match kind {
            ast::StatementKind::Break if body.loops + body.switches > 0 => Some(StatementKind::Break),
            ast::StatementKind::Break => self.fail(span, "'break' must be inside a loop or a 'switch'"),
            ast::StatementKind::Continue if body.loops > 0 => Some(StatementKind::Continue),
            ast::StatementKind::Continue => self.fail(span, "'continue' must be inside a loop"),
            _ if self.language.stage == Stage::Fragment => Some(StatementKind::Discard),
            _ => self.fail(span, "only a fragment shader can 'discard'"),
        }
    }

    fn return_statement(&mut self, value: Option<ast::ExpressionId>, span: Span) -> Option<StatementKind> {
        let body = self.state.body.as_mut()?;
        body.has_returned = true;
        let function = &self.unit.functions[body.function];
        let (result, precision) = (function.result.clone(), function.result_precision);
        let Some(value) = value else {
            let is_bare = matches!(result, Type::Void | Type::Error);
            return if is_bare {
                Some(StatementKind::Return(None))
            } else {
                self.fail(span, format!("this function must return '{result}'"))
            };
        };
        let value = self.value(value).filter(|_| result != Type::Error)?;
        if result == Type::Void {
            return self.fail(span, "a 'void' function cannot return a value");
        }
        let converted = if self.unit[value].ty == result || self.has(feature::RETURN_CONVERSION) {
            self.convert(value, &result)
        } else {
            None
        };
        let value = converted.or_else(|| self.mismatch(value, &result, "return"))?;
        self.offer_precision(value, precision);
        Some(StatementKind::Return(Some(value)))
    }

    pub(super) fn condition(&mut self, condition: ast::ExpressionId) -> Option<ExpressionId> {
        let condition = self.value(condition)?;
        self.boolean(condition)
    }

    fn boolean(&mut self, condition: ExpressionId) -> Option<ExpressionId> {
        let hint = match &self.unit[condition].ty {
            Type::Scalar(Scalar::Bool) => return Some(condition),
            Type::Vector(Scalar::Bool, _) => Some("reduce it with 'any' or 'all'"),
            Type::Scalar(_) => Some("compare it with zero"),
            _ => None,
        };
        let message = format!("a condition must be a 'bool', not '{}'", self.unit[condition].ty);
        self.fail_with_hint(self.unit[condition].span, message, hint.map(str::to_owned))
    }

    /// Declares the variable of a loop's condition before the loop, and gives the assignment that is the condition.
    fn declared_condition(
        &mut self,
        declaration: &'a ast::Variables,
        checked: &mut Vec<StatementId>,
    ) -> Option<ExpressionId> {
        let mut declared = Vec::new();
        self.variables(declaration, &mut declared);
        let Some(&statement) = declared.first() else {
            let constant = self.named_value(declaration.declarators[0].name)?;
            return self.boolean(constant);
        };
        let Statement { kind: StatementKind::Declare(variable, Some(value)), span } = self.unit[statement] else {
            return None;
        };
        self.unit.statements[statement].kind = StatementKind::Declare(variable, None);
        self.unit.variables[variable].written = true;
        checked.push(statement);
        let target = self.variable_value(variable, span)?;
        let assignment = self.add(
            ExpressionKind::Assign { operator: None, target, value },
            self.unit[target].ty.clone(),
            None,
            span,
        );
        self.boolean(assignment)
    }

    fn loop_statement(
        &mut self,
        first: Option<ast::StatementId>,
        condition: Option<&'a Condition>,
        step: Option<ast::ExpressionId>,
        body: ast::StatementId,
        span: Span,
        checked: &mut Vec<StatementId>,
    ) -> StatementKind {
        let (start, had_errors) = (checked.len(), self.reporter.has_errors());
        self.statements(first.as_slice(), checked);
        let declared = checked.get(start).copied().filter(|_| checked.len() == start + 1);
        let condition = condition.and_then(|condition| match condition {
            Condition::Expression(expression) => self.condition(*expression),
            Condition::Declaration(declaration) => self.declared_condition(declaration, checked),
        });
        let step = step.and_then(|step| self.value(step));
        let index = if had_errors == self.reporter.has_errors() {
            self.webgl_loop_index(declared, condition, step, span)
        } else {
            None
        };
        self.state.body.iter_mut().for_each(|body| body.loop_indices.extend(index));
        let body = self.controlled(1, 0, |this| this.unscoped(body));
        self.state.body.iter_mut().for_each(|body| _ = body.loop_indices.pop_if(|last| Some(*last) == index));
        StatementKind::Loop { condition, test_first: true, step, body }
    }

    fn switch(&mut self, selector: ast::ExpressionId, body: &[ast::StatementId]) -> Option<StatementKind> {
        let selector = self.value(selector).and_then(|selector| match &self.unit[selector].ty {
            Type::Scalar(Scalar::Int | Scalar::Uint) => Some(selector),
            other => self.fail(self.unit[selector].span, format!("'switch' needs an 'int' or a 'uint', not '{other}'")),
        });
        let ast = self.ast;
        let is_label =
            |&statement: &ast::StatementId| matches!(ast.statements[statement].kind, ast::StatementKind::Label(_));
        if let Some(&first) = body.first().filter(|first| !is_label(first)) {
            self.error(ast.statements[first].span, "a 'switch' must begin with a label");
        } else if let Some(&last) = body.last().filter(|last| is_label(last)) {
            self.reporter
                .error(ast.statements[last].span, "the last label of a 'switch' needs a statement")
                .hint("add 'break;'");
        }
        let mut labels = FxHashSet::default();
        let mut cases = Vec::new();
        self.scopes.open();
        for group in body.chunk_by(|_, next| !is_label(next)) {
            let (head, mut checked) = (&ast.statements[group[0]], Vec::new());
            let label = match head.kind {
                ast::StatementKind::Label(Some(value)) => self.case_label(value, selector).map(Some),
                ast::StatementKind::Label(None) => Some(None),
                _ => None,
            };
            if label.is_some_and(|label| !labels.insert(label)) {
                self.error(head.span, "the 'switch' already has this label");
            }
            self.controlled(0, 1, |this| this.statements(&group[usize::from(is_label(&group[0]))..], &mut checked));
            cases.push(Case { label: label.flatten(), body: self.unit.statement_lists.add_all(checked) });
        }
        self.scopes.close();
        selector.map(|selector| StatementKind::Switch { selector, cases })
    }

    fn case_label(&mut self, label: ast::ExpressionId, selector: Option<ExpressionId>) -> Option<u32> {
        let label = self.value(label)?;
        let value = self.integer_value(label, "a 'case' label")?;
        let (ty, expected) = (&self.unit[label].ty, &self.unit[selector?].ty);
        if ty != expected && !self.has(feature::CONVERSION_TO_UINT) {
            return self
                .fail(self.unit[label].span, format!("this label is '{ty}', but the 'switch' is on '{expected}'"));
        }
        Some(value as u32)
    }
}
