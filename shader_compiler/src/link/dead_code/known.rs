//! Finds the scalars that are known before a shader runs, though the language does not call them constant.

use crate::link::stage::LinkedStage;
use crate::tree::{
    BinaryOperator, ExpressionId, ExpressionKind, FunctionId, StatementKind, Storage, UnaryOperator, Unit, Value,
    VariableId,
};
use crate::types::Type;

/// How deeply the first test of a loop is followed.
const TEST_DEPTH: u32 = 6;

/// The value of each expression of a shader that has a known one. Evaluating such an expression has no effect.
pub(super) struct Known {
    values: Vec<Option<Value>>,
    /// For each variable that nothing writes, its initializer.
    initializers: Vec<Option<ExpressionId>>,
}

impl Known {
    pub fn new(stage: &LinkedStage, unit: usize) -> Self {
        let tree = stage.unit(unit);
        let mut initializers = vec![None; tree.variables.len()];
        for (_, statement) in tree.statements.iter() {
            if let StatementKind::Declare(variable, value) = statement.kind {
                initializers[variable.index()] = value.filter(|_| !tree[variable].written);
            }
        }
        for &id in tree.globals.iter().filter(|&&id| tree[id].storage == Storage::Private) {
            let is_written = stage.global_index(unit, id).is_none_or(|index| stage.globals[index].variable.written);
            initializers[id.index()] = tree[id].initializer.filter(|_| !is_written);
        }
        let mut known = Self { values: Vec::with_capacity(tree.expressions.len()), initializers };
        // Operands come before the expressions that use them.
        for id in tree.expressions.ids() {
            let value = known.evaluate(tree, id, &|operand| known.get(operand));
            known.values.push(value);
        }
        known
    }

    pub fn get(&self, expression: ExpressionId) -> Option<Value> {
        *self.values.get(expression.index())?
    }

    /// Whether `condition` is false while `counters` have the values that go with them.
    pub fn fails_with(&self, tree: &Unit, condition: ExpressionId, counters: &[(VariableId, Value)]) -> bool {
        self.evaluate_with(tree, condition, counters, TEST_DEPTH) == Some(Value::Bool(false))
    }

    fn evaluate_with(
        &self,
        tree: &Unit,
        id: ExpressionId,
        counters: &[(VariableId, Value)],
        depth: u32,
    ) -> Option<Value> {
        if let ExpressionKind::Variable(variable) = tree[id].kind
            && let Some(&(_, value)) = counters.iter().find(|(counter, _)| *counter == variable)
        {
            return Some(value);
        }
        let deeper = depth.checked_sub(1)?;
        self.get(id).or_else(|| self.evaluate(tree, id, &|operand| self.evaluate_with(tree, operand, counters, deeper)))
    }

    fn evaluate(&self, tree: &Unit, id: ExpressionId, of: &dyn Fn(ExpressionId) -> Option<Value>) -> Option<Value> {
        use BinaryOperator::{And, Or};
        let Type::Scalar(scalar) = tree[id].ty else { return None };
        match tree[id].kind {
            ExpressionKind::Constant(constant) => tree[constant].first().copied(),
            ExpressionKind::Variable(variable) => self.get(self.initializers[variable.index()]?),
            ExpressionKind::Unary { operator: UnaryOperator::Not, operand } => {
                Some(Value::Bool(of(operand)? == Value::Bool(false)))
            }
            ExpressionKind::Binary { operator: operator @ (And | Or), left, right } => {
                let decisive = Value::Bool(operator == Or);
                match of(left) {
                    Some(value) if value == decisive => Some(decisive),
                    Some(_) => of(right),
                    None => of(right).filter(|&value| value == decisive && !tree[left].has_effects),
                }
            }
            ExpressionKind::Binary { operator, left, right } => operate(operator, of(left)?, of(right)?),
            ExpressionKind::Conditional { condition, accept, reject } => {
                of(if of(condition)? == Value::Bool(true) { accept } else { reject })
            }
            ExpressionKind::Construct(arguments) => match tree[arguments] {
                [only] => Some(of(only)?.convert(scalar)),
                _ => None,
            },
            ExpressionKind::Call { function, arguments } if arguments.len() == 0 => self.result_of(tree, function),
            _ => None,
        }
    }

    /// The result of a function that only returns a known value.
    fn result_of(&self, tree: &Unit, function: FunctionId) -> Option<Value> {
        let [only] = tree[tree[function].body?] else { return None };
        if let StatementKind::Return(value) = tree[only].kind { self.get(value?) } else { None }
    }
}

/// Comparisons, and what tests of counts and flags use. Float arithmetic is left to the device, whose rounding may differ.
fn operate(operator: BinaryOperator, left: Value, right: Value) -> Option<Value> {
    use BinaryOperator::*;
    let integers = |operate: fn(i64, i64) -> i64| {
        let bits = left.scalar().is_integer().then(|| operate(left.to_i64(), right.to_i64()))?;
        Some(Value::Uint(bits as u32).convert(left.scalar()))
    };
    Some(Value::Bool(match operator {
        Less => left < right,
        LessEqual => left <= right,
        Greater => left > right,
        GreaterEqual => left >= right,
        Equal => left == right,
        NotEqual | Xor => left != right,
        Add => return integers(i64::wrapping_add),
        Subtract => return integers(i64::wrapping_sub),
        Multiply => return integers(i64::wrapping_mul),
        BitAnd => return integers(|left, right| left & right),
        BitOr => return integers(|left, right| left | right),
        _ => return None,
    }))
}
