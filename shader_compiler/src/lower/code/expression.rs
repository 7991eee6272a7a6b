//! Expressions, evaluated from left to right.

use naga::Statement;

use super::Lowerer;
use crate::lower::ir::{Value, Values};
use crate::lower::resources::is_opaque;
use crate::tree::{BinaryOperator, Constant, ExpressionId, ExpressionKind, Unit};
use crate::types::Type;

/// How many nodes an operand of `&&`, `||` or `?:` may have and still be evaluated when it is not needed.
const CHEAP_NODES: u32 = 12;

/// Whether evaluating an expression costs less than branching round it, and can do no harm.
fn is_cheap(tree: &Unit, id: ExpressionId, budget: &mut u32) -> bool {
    use ExpressionKind::*;
    let Some(rest) = budget.checked_sub(1) else { return false };
    *budget = rest;
    match tree[id].kind {
        Constant(_) | Variable(_) => true,
        Field { base: only, .. } | Swizzle { base: only, .. } | Unary { operand: only, .. } => {
            is_cheap(tree, only, budget)
        }
        Binary { operator: BinaryOperator::Divide | BinaryOperator::Remainder, .. } => false,
        // On a matrix, an array or a struct, one operator is many instructions.
        Binary { left, right, .. } => [left, right].into_iter().all(|operand| {
            matches!(tree[operand].ty, Type::Scalar(_) | Type::Vector(..)) && is_cheap(tree, operand, budget)
        }),
        Index { base, index } => is_cheap(tree, base, budget) && tree.constant(index).is_some(),
        _ => false,
    }
}

impl Lowerer<'_> {
    pub(super) fn expression(&mut self, id: ExpressionId) -> Value {
        crate::stack::recurse(|| self.evaluate(id))
    }

    pub(super) fn expressions(&mut self, ids: &[ExpressionId]) -> Values {
        ids.iter().map(|&id| self.expression(id)).collect()
    }

    fn evaluate(&mut self, id: ExpressionId) -> Value {
        use ExpressionKind::*;
        let tree = self.tree();
        let ty = &tree[id].ty;
        match tree[id].kind {
            _ if self.ir.has_refused() => self.ir.zero(ty),
            Constant(constant) => self.folded(constant, ty),
            Variable(_) | Index { .. } | Field { .. } | Swizzle { .. } => {
                let place = self.place(id);
                self.load(&place, self.is_relaxed(id))
            }
            Unary { operator, operand } => {
                let operand = self.expression(operand);
                self.operate(id, |ir| ir.unary(operator, operand))
            }
            Binary { operator, left, right } => self.operation(id, operator, left, right),
            Assign { operator, target, value } => self.assign(id, operator, target, value),
            Step { target, increment, postfix } => {
                let place = self.place(target);
                let old = self.load(&place, self.is_relaxed(id));
                let operator = if increment { BinaryOperator::Add } else { BinaryOperator::Subtract };
                let new = self.operate(id, |ir| ir.binary_with(operator, old, 1));
                self.store(&place, new);
                if postfix { old } else { new }
            }
            Conditional { condition, accept, reject } => self.conditional(id, condition, accept, reject),
            Sequence { first, second } => {
                self.expression(first);
                self.expression(second)
            }
            Construct(arguments) => {
                let arguments = self.expressions(&tree[arguments]);
                self.operate(id, |ir| ir.construct(ty, &arguments))
            }
            Call { function, arguments } => self.call(function, &tree[arguments]),
            SubroutineCall { selector, arguments } => self.call_subroutine(selector, &tree[arguments], ty),
            Builtin { function, arguments } => self.builtin(id, function, &tree[arguments]),
            ArrayLength(array) => {
                let place = self.place(array);
                let length = match (place.resource(), place.ty.length()) {
                    (Some(path), None) => self.interface.resources.runtime_length(&mut self.ir, path),
                    (_, length) => self.ir.uint(length.unwrap_or(0)),
                };
                self.ir.bitcast(length, &Type::INT)
            }
        }
    }

    fn folded(&mut self, constant: Constant, ty: &Type) -> Value {
        let values = &self.tree()[constant];
        if let Type::Scalar(_) = ty {
            return self.ir.literal(values[0]);
        }
        let entry = self.constants.entry((self.ir.origin.unit, constant, ty.clone()));
        let handle = *entry.or_insert_with(|| self.ir.declare_constant(values, ty));
        self.ir.constant(handle, ty)
    }

    fn is_cheap(&self, id: ExpressionId) -> bool {
        is_cheap(self.tree(), id, &mut { CHEAP_NODES })
    }

    fn operation(
        &mut self,
        id: ExpressionId,
        operator: BinaryOperator,
        left: ExpressionId,
        right: ExpressionId,
    ) -> Value {
        use BinaryOperator::*;
        let left = self.expression(left);
        if matches!(operator, And | Or) && !self.is_cheap(right) {
            let result = self.ir.temporary(&Type::BOOL);
            self.ir.store(result, left);
            let undecided = if operator == And { left } else { self.ir.not(left) };
            self.when(undecided, |this| {
                let right = this.expression(right);
                this.ir.store(result, right);
            });
            return self.ir.load(result);
        }
        let right = self.expression(right);
        // Arrays and structs have no precision of their own to compare at.
        let is_relaxed = self.is_relaxed(id) && self.ir.type_of(left).scalar().is_some();
        self.ir.relaxed_if(is_relaxed, |ir| match operator {
            Equal => ir.equal(left, right),
            NotEqual => {
                let equal = ir.equal(left, right);
                ir.not(equal)
            }
            _ => ir.binary(operator, left, right),
        })
    }

    fn assign(
        &mut self,
        id: ExpressionId,
        operator: Option<BinaryOperator>,
        target: ExpressionId,
        value: ExpressionId,
    ) -> Value {
        if let (None, ExpressionKind::Variable(variable)) = (operator, self.tree()[target].kind) {
            let value = self.expression(value);
            // Nothing has seen the zero that the variable started as, and now nothing can.
            if let Some(&(block, position)) = self.scope.zeroed.get(&variable)
                && block == self.scope.block
            {
                self.ir.cancel(position);
            }
            let place = self.variable(variable);
            self.store(&place, value);
            return value;
        }
        let place = self.place(target);
        let mut value = self.expression(value);
        if let Some(operator) = operator {
            let old = self.load(&place, self.is_relaxed(target));
            value = self.operate(id, |ir| ir.binary(operator, old, value));
        }
        self.store(&place, value);
        value
    }

    fn conditional(
        &mut self,
        id: ExpressionId,
        condition: ExpressionId,
        accept: ExpressionId,
        reject: ExpressionId,
    ) -> Value {
        let ty = &self.tree()[id].ty;
        let condition = self.expression(condition);
        if matches!(ty, Type::Scalar(_) | Type::Vector(..)) && self.is_cheap(accept) && self.is_cheap(reject) {
            let (accept, reject) = (self.expression(accept), self.expression(reject));
            if !self.is_relaxed(id) {
                return self.ir.select(condition, accept, reject);
            }
            // Mesa 26 selects in 32 bits whatever the decoration, but narrows a variable.
            let result = self.ir.local("", ty, true);
            self.ir.store(result, reject);
            self.ir.when(condition, |ir| ir.store(result, accept));
            return self.operate(id, |ir| ir.load(result));
        }
        let result = self.ir.local("", ty, self.is_relaxed(id));
        let [accept, reject] = [accept, reject].map(|side| {
            self.block(|this| {
                let value = this.expression(side);
                if !is_opaque(ty) {
                    this.ir.store(result, value);
                }
            })
        });
        self.ir.push(Statement::If { condition, accept, reject });
        self.ir.load(result)
    }
}
