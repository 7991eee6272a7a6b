//! Atomic operations and atomic counters.

use smallvec::{SmallVec, smallvec};
use spirv::{Op, Scope};

use super::{Choice, DriverValue, Key, Path, Resources};
use crate::link::layout::element_count;
use crate::link::uniforms::Home;
use crate::lower::ir::{Builder, Operand, Value};
use crate::tree::{AtomicOperation, BinaryOperator, BuiltinFunction};
use crate::types::Type;

/// How many buffers of atomic counters the push constants have offsets for.
const OFFSET_COUNTER_BUFFERS: u32 = 16;

/// Gives the value that was there before.
pub(in crate::lower) fn update_atomically(
    ir: &mut Builder,
    operation: AtomicOperation,
    pointer: Operand,
    values: &[Value],
    ty: &Type,
) -> Value {
    let signed = *ty == Type::INT;
    let op = match operation {
        AtomicOperation::Add => Op::AtomicIAdd,
        AtomicOperation::Subtract => Op::AtomicISub,
        AtomicOperation::Min if signed => Op::AtomicSMin,
        AtomicOperation::Min => Op::AtomicUMin,
        AtomicOperation::Max if signed => Op::AtomicSMax,
        AtomicOperation::Max => Op::AtomicUMax,
        AtomicOperation::And => Op::AtomicAnd,
        AtomicOperation::Or => Op::AtomicOr,
        AtomicOperation::Xor => Op::AtomicXor,
        AtomicOperation::Exchange => Op::AtomicExchange,
        AtomicOperation::CompareSwap => Op::AtomicCompareExchange,
    };
    atomic_instruction(ir, op, pointer, values, ty)
}

/// GLSL gives the value to compare with first, and SPIR-V last.
fn atomic_instruction(ir: &mut Builder, op: Op, pointer: Operand, values: &[Value], ty: &Type) -> Value {
    let [scope, unordered] = [Scope::Device as u32, 0].map(|word| Operand::Value(ir.uint(word)));
    let mut operands: SmallVec<[Operand; 6]> = smallvec![pointer, scope];
    operands.extend(std::iter::repeat_n(unordered, values.len().max(1)));
    operands.extend(values.iter().rev().copied().map(Operand::Value));
    ir.instruction(op, &operands, ty)
}

impl Resources<'_> {
    /// An atomic operation on a member of a storage block.
    pub fn update(
        &mut self,
        ir: &mut Builder,
        operation: AtomicOperation,
        path: &Path,
        values: &[Value],
        ty: &Type,
    ) -> Value {
        self.at_pointer(ir, path, (ty, true), &mut |ir, pointer| {
            let pointer = ir.pointer_operand(pointer);
            update_atomically(ir, operation, pointer, values, ty)
        })
    }

    pub fn use_counter(&mut self, ir: &mut Builder, function: BuiltinFunction, path: &Path, values: &[Value]) -> Value {
        let resource = self.resource(path.global);
        let Home::Counters { buffer, offset } = resource.home else {
            ir.refuse("an atomic counter inside a struct");
            return ir.uint(0);
        };
        let Choice { first, dynamic } = Choice::along(ir, &resource.ty, &path.steps, element_count);
        let mut dynamic = dynamic.map(|(index, _)| index);
        if self.options.extended_driver_values && buffer < OFFSET_COUNTER_BUFFERS {
            let offsets = self.driver_value(ir, DriverValue::CounterOffsets);
            let four = ir.part(offsets, buffer / 4);
            let words = ir.binary_with(BinaryOperator::ShiftRight, four, 8 * (buffer % 4) + 2);
            let words = ir.binary_with(BinaryOperator::BitAnd, words, 0x3F);
            dynamic = Some(ir.add_scaled(dynamic, words, 1));
        }
        let (index, listed) =
            (ir.offset_by(dynamic, offset / 4 + first), &self.program.reflection().counter_buffers[buffer as usize]);
        let pointer = self.word(ir, Key::Counters(buffer), (listed.set, listed.binding), index);
        let pointer = ir.pointer_operand(pointer);
        let op = match function {
            BuiltinFunction::AtomicCounterUpdate(operation) => {
                return update_atomically(ir, operation, pointer, values, &Type::UINT);
            }
            BuiltinFunction::AtomicCounterIncrement => Op::AtomicIIncrement,
            BuiltinFunction::AtomicCounterDecrement => Op::AtomicIDecrement,
            _ => Op::AtomicLoad,
        };
        let old = atomic_instruction(ir, op, pointer, &[], &Type::UINT);
        // This one alone gives the new value.
        if op == Op::AtomicIDecrement { ir.binary_with(BinaryOperator::Subtract, old, 1) } else { old }
    }
}
