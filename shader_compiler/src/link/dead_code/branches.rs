//! Drops the code that control never reaches: untaken branches, loops that never run, and what follows a jump.

use std::sync::Arc;

use super::known::Known;
use crate::link::stage::LinkedStage;
use crate::stack;
use crate::tree::{Case, ExpressionId, ExpressionKind, List, StatementId, StatementKind, Unit, Value, VariableId};
use crate::types::Type;

/// How many of the statements before a loop may set its counters.
const MAX_COUNTERS: usize = 4;

/// Prunes one shader of a stage, and says whether that changed it.
pub(super) fn prune(stage: &mut LinkedStage, unit: usize) -> bool {
    let known = Known::new(stage, unit);
    let mut pruner = Pruner { tree: stage.unit_mut(unit), known, has_changed: false };
    pruner.tree.expressions.ids().for_each(|id| pruner.expression(id));
    for id in pruner.tree.functions.ids() {
        let Some(body) = pruner.tree[id].body else { continue };
        let (pruned, _) = pruner.list(body);
        if pruned != body {
            pruner.edit().functions[id].body = Some(pruned);
        }
    }
    pruner.has_changed
}

struct Pruner<'a> {
    tree: &'a mut Arc<Unit>,
    known: Known,
    has_changed: bool,
}

impl Pruner<'_> {
    fn edit(&mut self) -> &mut Unit {
        self.has_changed = true;
        Arc::make_mut(self.tree)
    }

    fn truth(&self, condition: ExpressionId) -> Option<bool> {
        self.known.get(condition).map(|value| value == Value::Bool(true))
    }

    /// Rids `&&`, `||` and `?:` of an operand that is never evaluated.
    fn expression(&mut self, id: ExpressionId) {
        let kind = match (self.tree[id].kind, self.known.get(id)) {
            (ExpressionKind::Binary { .. }, Some(value)) if self.tree[id].ty == Type::BOOL => {
                ExpressionKind::Constant(self.edit().values.add_all([value]))
            }
            (ExpressionKind::Conditional { condition, accept, reject }, _) => {
                let Some(truth) = self.truth(condition) else { return };
                ExpressionKind::Sequence { first: condition, second: if truth { accept } else { reject } }
            }
            _ => return,
        };
        self.edit().expressions[id].kind = kind;
    }

    /// What is left of a list, and whether control always leaves it by a jump.
    fn list(&mut self, list: List<StatementId>) -> (List<StatementId>, bool) {
        let mut kept = Vec::with_capacity(list.len());
        let jumps = self.append(list, &mut kept);
        (if kept == self.tree[list] { list } else { self.edit().statement_lists.add_all(kept) }, jumps)
    }

    fn append(&mut self, list: List<StatementId>, kept: &mut Vec<StatementId>) -> bool {
        (0..list.len()).any(|index| stack::recurse(|| self.statement(self.tree[list][index], kept)))
    }

    /// Appends what is left of a statement, and says whether it always jumps.
    fn statement(&mut self, id: StatementId, kept: &mut Vec<StatementId>) -> bool {
        use StatementKind::*;
        let (changed, jumps) = match self.tree[id].kind {
            Declare(..) | Expression(_) => (None, false),
            Break | Continue | Discard | Return(_) => (None, true),
            If { condition, accept, reject } => {
                if let Some(truth) = self.truth(condition) {
                    return self.append(if truth { accept } else { reject }, kept);
                }
                let [(first, first_jumps), (second, second_jumps)] = [accept, reject].map(|list| self.list(list));
                let has_changed = (first, second) != (accept, reject);
                (has_changed.then_some(If { condition, accept: first, reject: second }), first_jumps && second_jumps)
            }
            Loop { condition: Some(condition), test_first: true, .. } if self.never_runs(condition, kept) => {
                return false;
            }
            Loop { condition, test_first, step, body } => {
                let (pruned, _) = self.list(body);
                ((pruned != body).then_some(Loop { condition, test_first, step, body: pruned }), false)
            }
            Switch { selector, ref cases } => {
                let cases = cases.clone();
                (self.cases(selector, cases).map(|cases| Switch { selector, cases }), false)
            }
        };
        if let Some(kind) = changed {
            self.edit().statements[id].kind = kind;
        }
        kept.push(id);
        jumps
    }

    /// Whether a loop's first test fails, given the statements `before` it.
    fn never_runs(&self, condition: ExpressionId, before: &[StatementId]) -> bool {
        let counters: Vec<_> = before.iter().rev().take(MAX_COUNTERS).map_while(|&id| self.setting(id)).collect();
        self.known.fails_with(self.tree, condition, &counters)
    }

    /// The variable that a statement sets, if all that it does is to give that a known value.
    fn setting(&self, id: StatementId) -> Option<(VariableId, Value)> {
        let (variable, value) = match self.tree[id].kind {
            StatementKind::Declare(variable, value) => (variable, value?),
            StatementKind::Expression(expression) => {
                let ExpressionKind::Assign { operator: None, target, value } = self.tree[expression].kind else {
                    return None;
                };
                let ExpressionKind::Variable(variable) = self.tree[target].kind else { return None };
                (variable, value)
            }
            _ => return None,
        };
        Some((variable, self.known.get(value)?))
    }

    /// The cases of a `switch`, if pruning changes any. A known selector empties those that it cannot reach.
    fn cases(&mut self, selector: ExpressionId, mut cases: Vec<Case>) -> Option<Vec<Case>> {
        let entry = self.known.get(selector).map(|value| {
            let labelled = |label| cases.iter().position(|case| case.label == label);
            labelled(Some(value.to_i64() as u32)).or_else(|| labelled(None))
        });
        let (mut has_changed, mut falls_through) = (false, false);
        for (index, case) in cases.iter_mut().enumerate() {
            let is_reached = falls_through || entry.is_none_or(|entry| entry == Some(index));
            let (body, jumps) = if is_reached { self.list(case.body) } else { (List::EMPTY, true) };
            has_changed |= std::mem::replace(&mut case.body, body) != body;
            falls_through = !jumps;
        }
        has_changed.then_some(cases)
    }
}
