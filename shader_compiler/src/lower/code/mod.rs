//! Walks the tree of each function that `main` can reach.

mod builtin;
mod call;
mod effect;
mod expression;
mod place;
mod statement;
mod switch;

use naga::{Block, Statement};
use rustc_hash::FxHashMap;

use super::interface::Interface;
use super::ir::{Builder, FunctionHandle, Origin, Value};
use crate::link::stage::LinkedStage;
use crate::tree::{Constant, ExpressionId, Storage, Unit, VariableId};
use crate::types::Type;
use place::Place;

struct Lowerer<'a> {
    ir: Builder,
    interface: Interface<'a>,
    stage: &'a LinkedStage,
    /// By shader and handle. The type is there because a part of a constant can start where the whole does.
    constants: FxHashMap<(usize, Constant, Type), naga::Handle<naga::Constant>>,
    functions: FxHashMap<call::Instance, FunctionHandle>,
    scope: Scope,
}

/// What is known within one function.
#[derive(Default)]
struct Scope {
    variables: FxHashMap<VariableId, Place>,
    /// The locals that nothing has named since they were zeroed, each with the block and the position of that store.
    zeroed: FxHashMap<VariableId, (u32, usize)>,
    /// The number of the current block, and how many have been started.
    block: u32,
    blocks: u32,
    /// How many loops lie around it.
    loops: u32,
}

/// Builds the entry point: it fills the shader's inputs, runs the initializers and `main`, and passes the outputs on.
pub(super) fn translate(ir: Builder, interface: Interface<'_>) -> Builder {
    let (stage, (constants, functions, scope)) = (interface.resources.stage, Default::default());
    let mut lowerer = Lowerer { ir, interface, stage, constants, functions, scope };
    lowerer.interface.begin(&mut lowerer.ir);
    lowerer.initialize_globals();
    stage.main.into_iter().for_each(|main| lowerer.call_main(main));
    lowerer.interface.end(&mut lowerer.ir);
    lowerer.ir
}

impl<'a> Lowerer<'a> {
    /// The shader that the function being built comes from.
    fn tree(&self) -> &'a Unit {
        self.stage.unit(self.ir.origin.unit)
    }

    fn initialize_globals(&mut self) {
        for (index, global) in self.stage.globals.iter().enumerate() {
            let is_variable = match global.variable.storage {
                Storage::Specialized => !self.interface.resources.is_specialization(index),
                storage => storage == Storage::Private,
            };
            let Some(initializer) = global.variable.initializer.filter(|_| is_variable) else { continue };
            self.ir.origin = Origin { unit: global.unit, span: global.variable.span };
            // The variables that it has looked up belong to the shader before.
            self.scope.variables.clear();
            let (value, pointer) = (self.expression(initializer), self.interface.pointer(&mut self.ir, index));
            self.ir.store(pointer, value);
        }
    }

    /// The statements that `build` appends, as a block of their own.
    fn block(&mut self, build: impl FnOnce(&mut Self)) -> Block {
        self.scope.blocks += 1;
        let (outer, number) = (self.ir.begin_block(), std::mem::replace(&mut self.scope.block, self.scope.blocks));
        crate::stack::recurse(|| build(self));
        self.scope.block = number;
        self.ir.end_block(outer)
    }

    fn when(&mut self, condition: Value, build: impl FnOnce(&mut Self)) {
        let accept = self.block(build);
        self.ir.push(Statement::If { condition, accept, reject: Block::new() });
    }

    /// Whether an expression's own operation may be done in 16 bits.
    fn is_relaxed(&self, id: ExpressionId) -> bool {
        let tree = self.tree();
        self.interface.resources.relaxes(tree.operation_precision(id))
            && matches!(tree[id].ty, Type::Scalar(_) | Type::Vector(..) | Type::Matrix { .. })
    }

    /// Runs `build`, which does the operation of an expression on operands that have been evaluated, at its precision.
    fn operate(&mut self, id: ExpressionId, build: impl FnOnce(&mut Builder) -> Value) -> Value {
        self.ir.relaxed_if(self.is_relaxed(id), build)
    }
}
