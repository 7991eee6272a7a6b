//! Specialization constants.
//!
//! A scalar that is made from others becomes a constant too, since it may size an array. Anything else that is made from
//! them is an ordinary variable, which a driver folds once it has their values.

use spirv::{Capability, Op};

use super::Resources;
use crate::lower::ir::{Builder, Detail, Operand, Value};
use crate::spirv::Specialization;
use crate::tree::{self, BinaryOperator, ExpressionId, ExpressionKind, Storage, UnaryOperator};
use crate::types::{Scalar, Type};

fn add(ir: &mut Builder, specialization: Specialization) -> usize {
    ir.plan.specializations.push(specialization);
    ir.plan.specializations.len() - 1
}

fn bits(value: tree::Value) -> u64 {
    match value {
        tree::Value::Float(value) => value.to_bits().into(),
        tree::Value::Double(value) => value.to_bits(),
        _ => (value.to_i64() as u32).into(),
    }
}

fn constant(ir: &mut Builder, value: tree::Value) -> usize {
    add(ir, Specialization::Constant { scalar: value.scalar(), bits: bits(value) })
}

/// The work group's size and `gl_WorkGroupSize` share theirs.
fn input(ir: &mut Builder, id: u32, default: tree::Value, name: &str) -> usize {
    let (scalar, bits) = (default.scalar(), bits(default));
    if scalar == Scalar::Double {
        ir.plan.require(Capability::Float64);
    }
    let is_same = |other: &Specialization| matches!(*other, Specialization::Input { scalar: s, bits: b, id: i, .. } if (s, b, i) == (scalar, bits, id));
    let name = ir.name(name, Detail::Interface);
    let known = ir.plan.specializations.iter().position(is_same);
    known.unwrap_or_else(|| add(ir, Specialization::Input { scalar, bits, id, name }))
}

/// The instruction for an operator on integers or Booleans.
fn operation(operator: BinaryOperator, operands: Scalar) -> Option<Op> {
    use BinaryOperator::*;
    let by_sign = |signed, unsigned| if operands == Scalar::Int { signed } else { unsigned };
    Some(match operator {
        _ if operands.is_floating() => return None,
        Equal if operands == Scalar::Bool => Op::LogicalEqual,
        NotEqual | Xor if operands == Scalar::Bool => Op::LogicalNotEqual,
        Add => Op::IAdd,
        Subtract => Op::ISub,
        Multiply => Op::IMul,
        Divide => by_sign(Op::SDiv, Op::UDiv),
        Remainder => by_sign(Op::SMod, Op::UMod),
        ShiftLeft => Op::ShiftLeftLogical,
        ShiftRight => by_sign(Op::ShiftRightArithmetic, Op::ShiftRightLogical),
        BitAnd => Op::BitwiseAnd,
        BitOr => Op::BitwiseOr,
        BitXor => Op::BitwiseXor,
        Less => by_sign(Op::SLessThan, Op::ULessThan),
        LessEqual => by_sign(Op::SLessThanEqual, Op::ULessThanEqual),
        Greater => by_sign(Op::SGreaterThan, Op::UGreaterThan),
        GreaterEqual => by_sign(Op::SGreaterThanEqual, Op::UGreaterThanEqual),
        Equal => Op::IEqual,
        NotEqual | Xor => Op::INotEqual,
        And => Op::LogicalAnd,
        Or => Op::LogicalOr,
    })
}

impl Resources<'_> {
    pub(super) fn declare_specializations(&mut self, ir: &mut Builder) {
        for (unit, tree) in self.stage.units().enumerate() {
            for &id in tree.globals.iter().filter(|&&id| tree[id].storage == Storage::Specialized) {
                let (variable, global) = (&tree[id], self.stage.global_index(unit, id));
                let index = variable.initializer.and_then(|value| match variable.qualifiers.layout.constant_id {
                    Some(constant_id) => Some(input(ir, constant_id, tree.constant(value)?[0], &variable.name)),
                    None if matches!(variable.ty, Type::Scalar(_)) => self.component(ir, unit, value, 0),
                    None => None,
                });
                self.specializations.extend(global.zip(index));
                // An array's type does not say which shader its length is from.
                if let Some(index) = index
                    && ir.specialized_lengths.insert(id, index).is_some_and(|other| other != index)
                {
                    ir.specialized_lengths.remove(&id);
                }
            }
        }
        let layout = &self.stage.layout;
        if let Some(sides) = layout.local_size.filter(|_| layout.local_size_ids != [None; 3]) {
            let sides =
                std::array::from_fn(|axis| match (layout.local_size_ids[axis], tree::Value::Uint(sides[axis])) {
                    (Some(id), default) => input(ir, id, default, ""),
                    (None, side) => constant(ir, side),
                });
            add(ir, Specialization::WorkGroupSize(sides));
        }
    }

    /// Makes a constant of one component of a scalar or a vector, if SPIR-V can compute it as one.
    fn component(&self, ir: &mut Builder, unit: usize, id: ExpressionId, component: usize) -> Option<usize> {
        let tree = self.stage.unit(unit);
        let (scalar, size) = (tree[id].ty.scalar()?, tree[id].ty.components() as usize);
        let component = component.min(size - 1);
        let mut of = |id, component| crate::stack::recurse(|| self.component(ir, unit, id, component));
        let (op, operands) = match tree[id].kind {
            ExpressionKind::Constant(values) => return Some(constant(ir, tree[values][component])),
            ExpressionKind::Variable(variable) if size > 1 => return of(tree[variable].initializer?, component),
            ExpressionKind::Variable(variable) => {
                return self.specializations.get(&self.stage.global_index(unit, variable)?).copied();
            }
            ExpressionKind::Swizzle { base, swizzle } => return of(base, swizzle.components()[component].into()),
            ExpressionKind::Index { base, index } if size == 1 => {
                return of(base, tree.constant(index)?[0].to_i64() as usize);
            }
            ExpressionKind::Construct(arguments) => {
                let parts = |&id: &ExpressionId| (0..tree[id].ty.components() as usize).map(move |part| (id, part));
                let (argument, part) = tree[arguments].iter().flat_map(parts).take(component + 1).last()?;
                let value = of(argument, part)?;
                return convert(ir, value, tree[argument].ty.scalar()?, scalar);
            }
            ExpressionKind::Unary { .. } if scalar.is_floating() => return None,
            ExpressionKind::Unary { operator, operand } => {
                let op = match operator {
                    UnaryOperator::Negate => Op::SNegate,
                    UnaryOperator::Not => Op::LogicalNot,
                    UnaryOperator::Complement => Op::Not,
                };
                (op, vec![of(operand, component)?])
            }
            ExpressionKind::Binary { operator, left, right } if tree[left].ty.components() as usize <= size => {
                (operation(operator, tree[left].ty.scalar()?)?, vec![of(left, component)?, of(right, component)?])
            }
            ExpressionKind::Conditional { condition, accept, reject } => {
                (Op::Select, vec![of(condition, 0)?, of(accept, component)?, of(reject, component)?])
            }
            _ => return None,
        };
        Some(add(ir, Specialization::Operation { scalar, op, operands }))
    }

    /// Whether a global is a constant of the module, rather than a variable.
    pub fn is_specialization(&self, global: usize) -> bool {
        self.specializations.contains_key(&global)
    }

    /// The value of such a global.
    pub fn specialization(&self, ir: &mut Builder, global: usize) -> Option<Value> {
        let operand = Operand::Specialization(*self.specializations.get(&global)?);
        Some(ir.instruction(Op::CopyObject, &[operand], &self.stage.globals[global].variable.ty))
    }
}

fn convert(ir: &mut Builder, value: usize, from: Scalar, scalar: Scalar) -> Option<usize> {
    let mut number = |number, scalar| constant(ir, tree::Value::Uint(number).convert(scalar));
    let (op, operands) = match (from, scalar) {
        _ if from == scalar => return Some(value),
        _ if from.is_floating() || scalar.is_floating() => return None,
        (Scalar::Bool, _) => (Op::Select, vec![value, number(1, scalar), number(0, scalar)]),
        (_, Scalar::Bool) => (Op::INotEqual, vec![value, number(0, from)]),
        _ => (Op::IAdd, vec![value, number(0, scalar)]),
    };
    Some(add(ir, Specialization::Operation { scalar, op, operands }))
}
