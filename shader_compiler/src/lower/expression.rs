//! Expressions, evaluated from left to right.

use naga::Statement;

use super::arithmetic::Values;
use super::place::{Root, is_opaque};
use super::{Lowerer, Value};
use crate::tree::{BinaryOperator, ExpressionId, ExpressionKind, Unit};
use crate::types::{Scalar, Type};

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
            _ if self.refusal.is_some() => self.zero(ty),
            Constant(constant) => self.folded(constant, ty),
            Variable(_) | Index { .. } | Field { .. } | Swizzle { .. } => {
                let place = self.place(id);
                self.load(&place)
            }
            Unary { operator, operand } => {
                let operand = self.expression(operand);
                self.unary(operator, operand)
            }
            Binary { operator, left, right } => self.operation(operator, left, right),
            Assign { operator, target, value } => self.assign(operator, target, value),
            Step { target, increment, postfix } => {
                let place = self.place(target);
                let old = self.load(&place);
                let new =
                    self.binary_with(if increment { BinaryOperator::Add } else { BinaryOperator::Subtract }, old, 1);
                self.store(&place, new);
                if postfix { old } else { new }
            }
            Conditional { condition, accept, reject } => self.conditional(condition, accept, reject, ty),
            Sequence { first, second } => {
                self.expression(first);
                self.expression(second)
            }
            Construct(arguments) => {
                let arguments = self.expressions(&tree[arguments]);
                self.construct(ty, &arguments)
            }
            Call { function, arguments } => self.call(function, &tree[arguments]),
            SubroutineCall { selector, arguments } => self.call_subroutine(selector, &tree[arguments], ty),
            Builtin { function, arguments } => self.builtin(function, &tree[arguments], ty),
            ArrayLength(array) => {
                let place = self.place(array);
                let length = match (&place.root, place.ty.length()) {
                    (Root::Buffer(address), None) => self.runtime_length(address),
                    (_, length) => self.uint(length.unwrap_or(0)),
                };
                self.bitcast(length, &Type::INT)
            }
        }
    }

    fn is_cheap(&self, id: ExpressionId) -> bool {
        is_cheap(self.tree(), id, &mut { CHEAP_NODES })
    }

    fn operation(&mut self, operator: BinaryOperator, left: ExpressionId, right: ExpressionId) -> Value {
        use BinaryOperator::*;
        let left = self.expression(left);
        if matches!(operator, And | Or) && !self.is_cheap(right) {
            let result = self.temporary(&Type::BOOL);
            self.store_pointer(result, left);
            let undecided = if operator == And { left } else { self.not(left) };
            self.when(undecided, |this| {
                let right = this.expression(right);
                this.store_pointer(result, right);
            });
            return self.load_pointer(result);
        }
        let right = self.expression(right);
        match operator {
            Equal => self.equal(left, right),
            NotEqual => {
                let equal = self.equal(left, right);
                self.not(equal)
            }
            _ => self.binary(operator, left, right),
        }
    }

    fn assign(&mut self, operator: Option<BinaryOperator>, target: ExpressionId, value: ExpressionId) -> Value {
        let place = self.place(target);
        let mut value = self.expression(value);
        if let Some(operator) = operator {
            let old = self.load(&place);
            value = self.binary(operator, old, value);
        }
        self.store(&place, value);
        value
    }

    fn conditional(&mut self, condition: ExpressionId, accept: ExpressionId, reject: ExpressionId, ty: &Type) -> Value {
        let condition = self.expression(condition);
        if matches!(ty, Type::Scalar(_) | Type::Vector(..)) && self.is_cheap(accept) && self.is_cheap(reject) {
            let (accept, reject) = (self.expression(accept), self.expression(reject));
            return self.select(condition, accept, reject);
        }
        let result = self.temporary(ty);
        let [accept, reject] = [accept, reject].map(|side| {
            self.block(|this| {
                let value = this.expression(side);
                if !is_opaque(ty) {
                    this.store_pointer(result, value);
                }
            })
        });
        self.push(Statement::If { condition, accept, reject });
        self.load_pointer(result)
    }

    /// ES 3.00 §5.4.
    fn construct(&mut self, ty: &Type, arguments: &[Value]) -> Value {
        let first = self.type_of(arguments[0]);
        match (ty, &first, arguments) {
            (Type::Array(_) | Type::Struct(_), ..) => self.compose(ty, arguments),
            (_, _, &[only]) if first.with_scalar(ty.scalar().unwrap_or(Scalar::Float)) == *ty => {
                self.convert(only, ty.scalar())
            }
            (&Type::Vector(scalar, size), Type::Scalar(_), &[only]) => {
                let component = self.convert(only, Some(scalar));
                self.splat(component, size)
            }
            (&Type::Matrix { columns, rows, .. }, Type::Scalar(_) | Type::Matrix { .. }, &[only]) => {
                let only = self.convert(only, ty.scalar());
                let columns: Values = (0..columns).map(|column| self.padded_column(only, column, rows)).collect();
                self.compose(ty, &columns)
            }
            _ => self.construct_from_components(ty, arguments),
        }
    }

    /// A column of the matrix that has a scalar down its diagonal, or that extends another matrix with the identity.
    fn padded_column(&mut self, source: Value, column: u8, rows: u8) -> Value {
        let ty = self.type_of(source);
        let (given, diagonal) = match ty {
            Type::Matrix { columns, .. } => {
                ((column < columns).then(|| self.part(source, column.into())), self.number(1.0, &ty))
            }
            _ => (None, source),
        };
        let kept = given.map_or(0, |given| self.size_of(given).min(rows));
        let mut parts: Values = given.map(|given| self.truncate(given, kept)).into_iter().collect();
        parts.extend((kept..rows).map(|row| if row == column { diagonal } else { self.number(0.0, &ty) }));
        self.compose(&Type::Vector(self.scalar_of(source), rows), &parts)
    }

    /// Fills a scalar, a vector or a matrix from the components of the arguments, in order.
    fn construct_from_components(&mut self, ty: &Type, arguments: &[Value]) -> Value {
        let mut vectors = Values::new();
        arguments.iter().for_each(|&argument| self.vectors(argument, &mut vectors));
        let (mut next, mut taken) = (0, 0);
        self.build(ty, &mut |this, vector_type| {
            let (mut pieces, mut missing) = (Values::new(), vector_type.components() as u8);
            while missing > 0 {
                let (vector, size) = (vectors[next], this.size_of(vectors[next]));
                let count = missing.min(size - taken);
                let piece = this.swizzle(vector, &[0, 1, 2, 3][taken.into()..][..count.into()]);
                pieces.push(this.convert(piece, ty.scalar()));
                missing -= count;
                (next, taken) = if taken + count == size { (next + 1, 0) } else { (next, taken + count) };
            }
            this.compose(vector_type, &pieces)
        })
    }
}
