//! `switch` statements.
//!
//! Mesa's compilers test each case of a SPIR-V switch in turn, as if any might fall through, and then run the small ones
//! all. So a short switch whose cases exclude each other is given to them as `if … else`.

use naga::{Block, Statement, SwitchCase, SwitchValue};

use super::Lowerer;
use crate::lower::ir::Value;
use crate::tree::{self, BinaryOperator, Case, ExpressionId, StatementId, StatementKind, Unit};
use crate::types::Scalar;

/// How deep in its function the last branch of such a chain may lie.
const MAX_CHAIN_DEPTH: usize = 12;

/// Statements that run for some labels, and that nothing runs on from.
struct Arm<'t> {
    /// Empty for the default.
    labels: Vec<u32>,
    body: &'t [StatementId],
}

/// The cases as arms, with the default last, unless one falls into another or leaves the switch from within a branch.
fn arms<'t>(tree: &'t Unit, cases: &[Case]) -> Option<Vec<Arm<'t>>> {
    use StatementKind::{Break, Continue, Return};
    let mut arms = Vec::new();
    for group in cases.split_inclusive(|case| !tree[case.body].is_empty()) {
        let body = &tree[group.last()?.body];
        let body = match body.split_last().map(|(&last, rest)| (&tree[last].kind, rest)) {
            Some((Break, rest)) => rest,
            Some((Continue | Return(_), _)) => body,
            _ if std::ptr::eq(group.last()?, cases.last()?) => body,
            _ => return None,
        };
        if breaks(tree, body) {
            return None;
        }
        arms.push(Arm { labels: group.iter().map(|case| case.label).collect::<Option<_>>().unwrap_or_default(), body });
    }
    arms.sort_by_key(|arm| arm.labels.is_empty());
    arms.iter().all(|arm| arm.labels.len() <= MAX_CHAIN_DEPTH).then_some(arms)
}

fn breaks(tree: &Unit, statements: &[StatementId]) -> bool {
    statements.iter().any(|&id| match tree[id].kind {
        StatementKind::Break => true,
        StatementKind::If { accept, reject, .. } => {
            crate::stack::recurse(|| breaks(tree, &tree[accept]) || breaks(tree, &tree[reject]))
        }
        _ => false,
    })
}

impl Lowerer<'_> {
    pub(super) fn switch(&mut self, selector: ExpressionId, source: &[Case]) {
        let (selector, span) = (self.expression(selector), self.ir.origin.span);
        // A jump to a later case can pass over a declaration.
        let tree = self.tree();
        for &statement in source.iter().flat_map(|case| &tree[case.body]) {
            if let StatementKind::Declare(variable, _) = tree[statement].kind {
                self.zero_variable(variable);
            }
        }
        if let Some(arms) = arms(tree, source).filter(|arms| self.ir.depth() + arms.len() <= MAX_CHAIN_DEPTH) {
            return self.chain(selector, &arms);
        }
        let signed = self.ir.scalar_of(selector) == Scalar::Int;
        let mut cases = Vec::with_capacity(source.len() + 1);
        for (index, case) in source.iter().enumerate() {
            let value = match case.label {
                Some(label) if signed => SwitchValue::I32(label.cast_signed()),
                Some(label) => SwitchValue::U32(label),
                None => SwitchValue::Default,
            };
            let mut body = self.block(|this| this.statements(&tree[case.body], true));
            let fall_through = index + 1 < source.len() && !body.last().is_some_and(Statement::is_terminator);
            // naga 31 miscounts the cases after an empty one that falls through.
            if body.is_empty() {
                body.push(Statement::Block(Block::new()), naga::Span::UNDEFINED);
            }
            cases.push(SwitchCase { value, body, fall_through });
        }
        if source.iter().all(|case| case.label.is_some()) {
            cases.push(SwitchCase { value: SwitchValue::Default, body: Block::new(), fall_through: false });
        }
        self.ir.origin.span = span;
        self.ir.push(Statement::Switch { selector, cases });
    }

    fn chain(&mut self, selector: Value, arms: &[Arm<'_>]) {
        let Some((arm, rest)) = arms.split_first() else { return };
        let mut condition = None;
        for &label in &arm.labels {
            let is_signed = self.ir.scalar_of(selector) == Scalar::Int;
            let label = if is_signed { tree::Value::Int(label.cast_signed()) } else { tree::Value::Uint(label) };
            let label = self.ir.literal(label);
            let matches = self.ir.binary(BinaryOperator::Equal, selector, label);
            condition = Some(condition.map_or(matches, |any| self.ir.binary(BinaryOperator::Or, any, matches)));
        }
        let Some(condition) = condition else { return self.statements(arm.body, true) };
        let accept = self.block(|this| this.statements(arm.body, true));
        let reject = self.block(|this| this.chain(selector, rest));
        self.ir.push(Statement::If { condition, accept, reject });
    }
}
