//! Gives variables their real storage classes and decorations, and removes the zeroes that naga starts them with.
//!
//! A pointer's type holds its class, so each access chain into a variable changes with it.

use rustc_hash::FxHashMap;
use spirv::{Op, StorageClass};

use super::markers::Marks;
use crate::spirv::module::{Id, Instruction, Module, Surprise};
use crate::spirv::{Mark, RealVariable};

/// What this rewrite needs to know of an id.
#[derive(Clone, Copy, Default)]
enum Kind {
    #[default]
    Other,
    Null,
    PointerType {
        pointee: Id,
    },
    /// A variable, or a pointer into one, whose class has changed.
    Moved(StorageClass),
}

struct Rewrite<'m> {
    module: &'m mut Module,
    kinds: Vec<Kind>,
    /// The pointer types that have been added.
    pointers: FxHashMap<(StorageClass, Id), Id>,
}

pub(super) fn replace(module: &mut Module, marks: &Marks<'_>) -> Result<(), Surprise> {
    let mut kinds = module.table();
    for declaration in &module.declarations {
        kinds[declaration.result as usize] = match (declaration.op, &declaration.operands[..]) {
            (Op::TypePointer, &[_, pointee]) => Kind::PointerType { pointee },
            (Op::ConstantNull, _) => Kind::Null,
            _ => Kind::Other,
        };
    }
    let (mut variables, mut code) = (std::mem::take(&mut module.variables), std::mem::take(&mut module.code));
    let mut rewrite = Rewrite { module, kinds, pointers: FxHashMap::default() };
    for instruction in variables.iter_mut().chain(&mut code) {
        match (instruction.op, marks.get(instruction.result)) {
            (Op::Variable, Some(Mark::Variable(real))) => rewrite.variable(instruction, real)?,
            (_, Some(_)) => return Err(instruction.unexpected("a stand-in")),
            (Op::Variable, None) => rewrite.remove_zero(instruction),
            (Op::AccessChain, None) => {
                if let Kind::Moved(class) = rewrite.kinds[instruction.operands[0] as usize] {
                    rewrite.move_pointer(instruction, class)?;
                }
            }
            (Op::FunctionCall, None) if instruction.uses().any(|id| rewrite.is_moved(id)) => {
                return Err(instruction.unexpected("a call that passes only local variables"));
            }
            _ => {}
        }
    }
    (module.variables, module.code) = (variables, code);
    Ok(())
}

impl Rewrite<'_> {
    fn is_moved(&self, id: Id) -> bool {
        matches!(self.kinds[id as usize], Kind::Moved(_))
    }

    fn variable(&mut self, variable: &mut Instruction, real: &RealVariable) -> Result<(), Surprise> {
        if !real.zeroed {
            self.remove_zero(variable);
        }
        if variable.operands[0] != real.class as u32 {
            if variable.operands[..] != [StorageClass::Private as u32] {
                return Err(variable.unexpected("a private variable with no initializer"));
            }
            variable.operands[0] = real.class as u32;
            self.move_pointer(variable, real.class)?;
        }
        self.module.name(variable.result, real.name.as_deref());
        real.decorations.iter().for_each(|&decoration| self.module.decorate(variable.result, decoration));
        Ok(())
    }

    fn remove_zero(&self, variable: &mut Instruction) {
        if variable.operands.get(1).is_some_and(|&initializer| matches!(self.kinds[initializer as usize], Kind::Null)) {
            variable.operands.truncate(1);
        }
    }

    fn move_pointer(&mut self, pointer: &mut Instruction, class: StorageClass) -> Result<(), Surprise> {
        let Kind::PointerType { pointee } = self.kinds[pointer.result_type as usize] else {
            return Err(pointer.unexpected("a pointer"));
        };
        pointer.result_type = *self.pointers.entry((class, pointee)).or_insert_with(|| {
            let id = self.module.new_id();
            self.module.declarations.push(Instruction::with_result(Op::TypePointer, 0, id, [class as u32, pointee]));
            id
        });
        self.kinds[pointer.result as usize] = Kind::Moved(class);
        Ok(())
    }
}
