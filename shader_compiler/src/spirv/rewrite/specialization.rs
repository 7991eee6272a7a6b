//! Declares the specialization constants, ahead of the array types that they may size.

use spirv::{BuiltIn, Decoration, Op};

use crate::spirv::module::{Id, Instruction, Module};
use crate::spirv::{Plan, Specialization};
use crate::types::Scalar;

/// Gives the id of each of the plan's specializations.
pub(super) fn declare(module: &mut Module, plan: &Plan) -> Vec<Id> {
    let (mut first, mut ids) = (Vec::new(), Vec::new());
    for specialization in &plan.specializations {
        let id = module.new_id();
        let mut type_of = |scalar| {
            let (op, operands) = scalar_type(scalar);
            hoist_type(module, &mut first, op, operands)
        };
        let instruction = match *specialization {
            Specialization::Input { scalar, bits, id: constant_id, ref name } => {
                let ops = [Op::SpecConstant, Op::SpecConstantFalse, Op::SpecConstantTrue];
                let instruction = constant(ops, scalar, bits, type_of(scalar), id);
                module.decorate(id, (Decoration::SpecId, Some(constant_id)));
                module.name(id, name.as_deref());
                instruction
            }
            Specialization::Constant { scalar, bits } => {
                constant([Op::Constant, Op::ConstantFalse, Op::ConstantTrue], scalar, bits, type_of(scalar), id)
            }
            Specialization::Operation { scalar, op, ref operands } => {
                let operands = [op as u32].into_iter().chain(operands.iter().map(|&operand| ids[operand]));
                Instruction::with_result(Op::SpecConstantOp, type_of(scalar), id, operands)
            }
            Specialization::WorkGroupSize(sides) => {
                let side = type_of(Scalar::Uint);
                let ty = hoist_type(module, &mut first, Op::TypeVector, &[side, 3]);
                module.decorate(id, (Decoration::BuiltIn, Some(BuiltIn::WorkgroupSize as u32)));
                Instruction::with_result(Op::SpecConstantComposite, ty, id, sides.map(|side| ids[side]))
            }
        };
        first.push(instruction);
        ids.push(id);
    }
    module.declarations.splice(..0, first);
    ids
}

fn scalar_type(scalar: Scalar) -> (Op, &'static [u32]) {
    match scalar {
        Scalar::Bool => (Op::TypeBool, &[]),
        Scalar::Int => (Op::TypeInt, &[32, 1]),
        Scalar::Uint => (Op::TypeInt, &[32, 0]),
        Scalar::Float => (Op::TypeFloat, &[32]),
        Scalar::Double => (Op::TypeFloat, &[64]),
    }
}

/// Makes sure that `first` declares a type, which a module may do only once.
fn hoist_type(module: &mut Module, first: &mut Vec<Instruction>, op: Op, operands: &[u32]) -> Id {
    let is_wanted = |declaration: &Instruction| declaration.op == op && declaration.operands[..] == *operands;
    if let Some(declaration) = first.iter().find(|declaration| is_wanted(declaration)) {
        return declaration.result;
    }
    let id = match module.declarations.iter().position(is_wanted) {
        Some(position) => module.declarations.remove(position).result,
        None => module.new_id(),
    };
    first.push(Instruction::with_result(op, 0, id, operands.iter().copied()));
    id
}

/// The opcodes are those for a number, for false and for true.
fn constant([number, no, yes]: [Op; 3], scalar: Scalar, bits: u64, ty: Id, id: Id) -> Instruction {
    match scalar {
        Scalar::Bool => Instruction::with_result(if bits == 0 { no } else { yes }, ty, id, []),
        Scalar::Double => Instruction::with_result(number, ty, id, [bits as u32, (bits >> 32) as u32]),
        _ => Instruction::with_result(number, ty, id, [bits as u32]),
    }
}
