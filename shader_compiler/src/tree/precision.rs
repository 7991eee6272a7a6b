//! The precision at which an operation is carried out, which is not always that of its result.

use super::{BinaryOperator, BuiltinFunction, ExpressionId, ExpressionKind, Precision, Unit};

impl BuiltinFunction {
    /// Those of a call's arguments that decide the precision of the operation (GLSL ES 3.20 §8).
    pub fn deciding_arguments(self, arguments: &[ExpressionId]) -> &[ExpressionId] {
        use BuiltinFunction::*;
        let count = match self {
            Texture(_) | SubpassLoad | ImageLoad | ImageStore | BitfieldExtract | Modf => 1,
            InterpolateAtCentroid | InterpolateAtSample | InterpolateAtOffset => 1,
            BitfieldInsert => 2,
            _ => arguments.len(),
        };
        &arguments[..count]
    }

    /// Whether the prototype's parameters are `highp`, whatever the arguments are.
    pub fn is_always_high(self) -> bool {
        use BuiltinFunction::*;
        matches!(
            self,
            BitCast
                | Frexp
                | Ldexp
                | UnpackSnorm2x16
                | UnpackUnorm2x16
                | UnpackHalf2x16
                | UnpackSnorm4x8
                | UnpackUnorm4x8
                | UaddCarry
                | UsubBorrow
                | MulExtended
                | BitfieldReverse
                | FindMsb
                | Atomic(_)
                | ImageAtomic(_)
                | AtomicCounterUpdate(_)
        )
    }
}

impl Unit {
    /// The precision at which an expression's own operation must be carried out. Absent means `highp`.
    ///
    /// It differs from the result's for comparisons, for compound assignments such as `medium += high`, and for built-in
    /// functions such as `findMSB`, which takes `highp` and gives `lowp`.
    pub fn operation_precision(&self, id: ExpressionId) -> Option<Precision> {
        let highest = |operands: &[ExpressionId]| operands.iter().filter_map(|&operand| self[operand].precision).max();
        let operands = match self[id].kind {
            ExpressionKind::Binary { operator: BinaryOperator::ShiftLeft | BinaryOperator::ShiftRight, .. }
            | ExpressionKind::Assign {
                operator: Some(BinaryOperator::ShiftLeft | BinaryOperator::ShiftRight), ..
            } => None,
            ExpressionKind::Binary { left, right, .. }
            | ExpressionKind::Assign { operator: Some(_), target: left, value: right } => highest(&[left, right]),
            ExpressionKind::Construct(arguments) => highest(&self[arguments]),
            ExpressionKind::Builtin { function, .. } if function.is_always_high() => Some(Precision::High),
            ExpressionKind::Builtin { function, arguments } => {
                // An argument with no precision counts as `highp`, lest a `lowp` result narrow it.
                let deciding = function.deciding_arguments(&self[arguments]);
                highest(deciding).or(self[id].precision.map(|_| Precision::High))
            }
            _ => None,
        };
        operands.max(self[id].precision)
    }
}
