//! Statements.

use naga::Statement;
use spirv::{Capability, Op};

use super::Lowerer;
use super::place::{Place, Root};
use crate::lower::ir::Detail;
use crate::tree::{ExpressionId, List, StatementId, StatementKind, VariableId};
use crate::types::{Contents, Type};

/// The most `else if`s that are left nested. lavapipe 22.3 gives wrong results past 80 levels of nesting.
const MAX_NESTED_CHAIN: usize = 24;

impl Lowerer<'_> {
    /// Stops at a jump, since nothing after it can run. What a `case` declares is in scope in the cases after it.
    pub(super) fn statements(&mut self, list: &[StatementId], is_case: bool) {
        let tree = self.tree();
        for &id in list {
            self.ir.origin.span = tree[id].span;
            self.statement(&tree[id].kind, is_case);
            if self.ir.has_jumped() || self.ir.has_refused() {
                return;
            }
        }
    }

    fn statement(&mut self, statement: &StatementKind, is_case: bool) {
        match *statement {
            StatementKind::Declare(variable, value) => self.declare(variable, value, is_case),
            // Not all that can be named can be read: `gl_in[0];` is a statement too.
            StatementKind::Expression(expression) => drop(self.place(expression)),
            StatementKind::If { condition, accept, reject } => self.branch(condition, accept, reject),
            StatementKind::Loop { condition, test_first, step, body } => self.repeat(condition, test_first, step, body),
            StatementKind::Switch { selector, ref cases } => self.switch(selector, cases),
            StatementKind::Break => self.ir.push(Statement::Break),
            StatementKind::Continue => self.ir.push(Statement::Continue),
            StatementKind::Discard => self.discard(),
            StatementKind::Return(expression) => {
                let value = expression.map(|expression| self.expression(expression));
                let has_value = expression.is_some_and(|expression| self.tree()[expression].ty != Type::Void);
                self.ir.push(Statement::Return { value: value.filter(|_| has_value) });
            }
        }
    }

    fn declare(&mut self, id: VariableId, initializer: Option<ExpressionId>, is_case: bool) {
        let variable = &self.tree()[id];
        let Some(initializer) = initializer else {
            if !is_case && self.zero_variable(id) {
                self.scope.zeroed.insert(id, (self.scope.block, self.ir.position() - 1));
            }
            return;
        };
        let source = self.place(initializer);
        let is_fixed = !variable.written && !is_case;
        if is_fixed && self.needs_no_copy(&source) {
            self.scope.variables.insert(id, source);
            return;
        }
        let value = self.load(&source, self.is_relaxed(initializer));
        let is_indexable = !variable.ty.holds(Contents::ARRAY) || self.ir.is_constant(value);
        if is_fixed && is_indexable && self.ir.detail < Detail::Names {
            self.scope.variables.insert(id, Place::new(&variable.ty, Root::Value(value)));
        } else {
            let place = self.variable(id);
            self.store(&place, value);
        }
    }

    /// Stores zero in a local, if it is of a kind that starts so.
    pub(super) fn zero_variable(&mut self, id: VariableId) -> bool {
        let ty = &self.tree()[id].ty;
        let is_zeroed = self.interface.starts_as_zero(ty);
        if is_zeroed {
            let (place, zero) = (self.variable(id), self.ir.zero(ty));
            self.store(&place, zero);
        }
        is_zeroed
    }

    fn branch(&mut self, condition: ExpressionId, accept: List<StatementId>, reject: List<StatementId>) {
        let (tree, span) = (self.tree(), self.ir.origin.span);
        let (mut chain, mut otherwise) = (vec![(condition, accept)], reject);
        while let [only] = tree[otherwise]
            && let StatementKind::If { condition, accept, reject } = tree[only].kind
        {
            chain.push((condition, accept));
            otherwise = reject;
        }
        if chain.len() > MAX_NESTED_CHAIN {
            return self.flat_chain(&chain, otherwise);
        }
        let condition = self.expression(condition);
        let [accept, reject] =
            [accept, reject].map(|list| self.block(|this| this.statements(&this.tree()[list], false)));
        self.ir.origin.span = span;
        self.ir.push(Statement::If { condition, accept, reject });
    }

    /// `if … else if …` as one statement after another, with a flag that says whether a branch is still to be taken.
    fn flat_chain(&mut self, chain: &[(ExpressionId, List<StatementId>)], otherwise: List<StatementId>) {
        let (is_open, always) = (self.ir.temporary(&Type::BOOL), self.ir.number(1.0, &Type::BOOL));
        self.ir.store(is_open, always);
        for &(condition, accept) in chain {
            let open = self.ir.load(is_open);
            self.when(open, |this| {
                this.ir.origin.span = this.tree()[condition].span;
                let condition = this.expression(condition);
                let still_open = this.ir.not(condition);
                this.ir.store(is_open, still_open);
                this.when(condition, |this| this.statements(&this.tree()[accept], false));
            });
        }
        let open = self.ir.load(is_open);
        self.when(open, |this| this.statements(&this.tree()[otherwise], false));
    }

    fn repeat(
        &mut self,
        condition: Option<ExpressionId>,
        test_first: bool,
        step: Option<ExpressionId>,
        list: List<StatementId>,
    ) {
        let span = self.ir.origin.span;
        let is_done = |this: &mut Self, condition| {
            let condition = this.expression(condition);
            this.ir.not(condition)
        };
        self.scope.loops += 1;
        let body = self.block(|this| {
            if let Some(condition) = condition.filter(|_| test_first) {
                let done = is_done(this, condition);
                this.when(done, |this| this.ir.push(Statement::Break));
            }
            this.statements(&this.tree()[list], false);
        });
        self.ir.origin.span = span;
        let mut break_if = None;
        let continuing = self.block(|this| {
            this.expressions(step.as_slice());
            break_if = condition.filter(|_| !test_first).map(|condition| is_done(this, condition));
        });
        self.scope.loops -= 1;
        self.ir.push(Statement::Loop { body, continuing, break_if });
    }

    /// GLSL leaves derivatives undefined after a `discard`, but much software takes them all the same, and demoting
    /// keeps them right. A demoted invocation runs on, though, so it could hang in a loop that the `discard` guards.
    fn discard(&mut self) {
        let features = self.stage.features;
        if self.interface.resources.options.demote_to_helper && features.derivatives && !features.loops {
            self.ir.plan.require(Capability::DemoteToHelperInvocation);
            self.ir.operation(Op::DemoteToHelperInvocation, &[], &Type::Void);
        } else {
            self.ir.push(Statement::Kill);
        }
    }
}
