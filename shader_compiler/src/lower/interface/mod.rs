//! Holds a stage's global variables, and moves its inputs and outputs.
//!
//! Where GL and Vulkan agree, the shader uses the module's inputs and outputs in place. A tessellation control shader
//! must, since its invocations share their outputs. The others are private variables, which are filled at the start, or
//! passed on at the end and at each `EmitVertex`.

mod attributes;
mod blending;
mod builtin_inputs;
mod builtin_outputs;
mod builtins;
mod colours;
mod feedback;
mod fetch;
mod modes;
mod slots;
mod whole;

use rustc_hash::FxHashMap;
use spirv::{BuiltIn, Decoration, StorageClass};

pub(super) use modes::execution_model;

use super::ir::{Builder, Origin, Value, Variable};
use super::resources::Resources;
use crate::link::stage::{Global, LinkedStage};
use crate::spirv::Decorations;
use crate::tree::{BuiltinVariable, Storage};
use crate::types::{Contents, Type};
use crate::{Program, SpirvOptions, Stage};

/// The most scalars in an array that starts as zero without being asked to. Filling a larger one can cost more than all
/// that a shader does with it.
const MAX_ZEROED_ARRAY: u64 = 32;

/// An input or an output that is not the home of a global.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    /// By its location.
    Slot(u32),
    Builtin(BuiltIn, StorageClass),
}

pub(super) struct Interface<'a> {
    pub resources: Resources<'a>,
    program: &'a Program,
    stage: &'a LinkedStage,
    options: &'a SpirvOptions,
    /// For each of the stage's globals, the variable that holds it, once there is one.
    homes: Vec<Option<Variable>>,
    variables: FxHashMap<Key, Variable>,
}

impl<'a> Interface<'a> {
    pub fn new(resources: Resources<'a>) -> Self {
        let Resources { program, stage, options, .. } = resources;
        Self {
            resources,
            program,
            stage,
            options,
            homes: vec![None; stage.globals.len()],
            variables: Default::default(),
        }
    }

    /// What comes before the initializers and `main`.
    pub fn begin(&mut self, ir: &mut Builder) {
        modes::declare(&mut ir.plan, self.stage);
        self.resources.declare_all(ir);
        self.declare_feedback(ir);
        self.declare_whole_variables(ir);
        self.read_builtins(ir);
        if self.feeds_rasterizer() {
            self.declare_slots(ir);
        }
        match self.stage.stage {
            _ if self.resources.is_vulkan() => {}
            Stage::Vertex => self.read_attributes(ir),
            Stage::Fragment => {
                self.read_slots(ir);
                self.fetch_colours(ir);
            }
            _ => {}
        }
    }

    /// What comes after `main`.
    pub fn end(&mut self, ir: &mut Builder) {
        match self.stage.stage {
            Stage::Fragment if !self.resources.is_vulkan() => {
                self.write_depth(ir);
                self.write_sample_mask(ir);
                self.write_colours(ir);
            }
            Stage::Geometry => {}
            _ => self.write_vertex(ir),
        }
    }

    /// Passes on the outputs that the shader does not write in place.
    pub fn write_vertex(&mut self, ir: &mut Builder) {
        if self.feeds_rasterizer() {
            self.write_slots(ir);
            self.write_vertex_builtins(ir);
        }
    }

    /// Whether the stage's outputs must go from GL's conventions to Vulkan's.
    fn feeds_rasterizer(&self) -> bool {
        self.is_captured_stage() && !self.resources.is_vulkan()
    }

    /// The globals with this storage that the stage uses, with their indices.
    fn active(&self, storage: Storage) -> impl Iterator<Item = (usize, &'a Global)> + use<'a> {
        let globals = self.stage.globals.iter().enumerate();
        globals.filter(move |(_, global)| global.active && global.variable.storage == storage)
    }

    /// Whether a variable of this type is to be zero until it is written.
    pub fn starts_as_zero(&self, ty: &Type) -> bool {
        let is_large = ty.holds(Contents::ARRAY) && ty.components() > MAX_ZEROED_ARRAY;
        self.options.zero_variables || !is_large && !self.resources.is_vulkan()
    }

    /// Whether a global is read from a descriptor. Vulkan has no `gl_NumSamples`, so it is a uniform or a driver's value.
    pub fn is_resource(&self, global: usize) -> bool {
        let global = &self.stage.globals[global];
        let is_drivers = self.options.driver_values && global.variable.builtin == Some(BuiltinVariable::NumSamples);
        global.resource.is_some() && !is_drivers
    }

    /// A pointer to a global that is no resource.
    pub fn pointer(&mut self, ir: &mut Builder, global: usize) -> Value {
        let declared = &self.stage.globals[global].variable;
        let home = self.homes[global].or_else(|| self.builtin_in_place(ir, declared)).unwrap_or_else(|| {
            let is_shared = declared.storage == Storage::Shared;
            let class = if is_shared { StorageClass::Workgroup } else { StorageClass::Private };
            let (ty, decorations) = (ir.naga_type(&declared.ty), self.precision(declared));
            let variable = ir.global(&declared.name, ty, class, decorations);
            let is_filled = is_shared || declared.initializer.is_some();
            ir.amend(variable, |real| real.zeroed = !is_filled && self.starts_as_zero(&declared.ty));
            variable
        });
        self.homes[global] = Some(home);
        ir.pointer(home, &declared.ty)
    }

    fn load(&mut self, ir: &mut Builder, global: usize) -> Value {
        let pointer = self.pointer(ir, global);
        ir.load(pointer)
    }

    /// Gives an input its value. If that is all of the variable `source` as it stands, the shader reads it there.
    fn set_input(&mut self, ir: &mut Builder, global: usize, value: Value, source: Option<Variable>) {
        self.homes[global] = source.filter(|&source| ir.loaded_from(value, source));
        if self.homes[global].is_none() {
            let pointer = self.pointer(ir, global);
            ir.store(pointer, value);
            self.homes[global].into_iter().for_each(|home| ir.amend(home, |real| real.zeroed = false));
        }
    }

    /// The decoration that gives a variable its precision, if that takes one.
    fn precision(&self, declared: &crate::tree::Variable) -> Decorations {
        let relaxed = self.resources.relaxes(declared.qualifiers.precision);
        relaxed.then_some((Decoration::RelaxedPrecision, None)).into_iter().collect()
    }

    fn variable(
        &mut self,
        ir: &mut Builder,
        key: Key,
        declare: impl FnOnce(&Self, &mut Builder) -> Variable,
    ) -> Variable {
        self.variables.get(&key).copied().unwrap_or_else(|| {
            let variable = declare(self, ir);
            self.variables.insert(key, variable);
            variable
        })
    }
}

fn declaration_of(global: &Global) -> Origin {
    Origin { unit: global.unit, span: global.variable.span }
}

/// The decorations whose conditions hold.
fn flags<const N: usize>(table: [(bool, Decoration); N]) -> impl Iterator<Item = crate::spirv::Decorated> {
    table.into_iter().filter(|(holds, _)| *holds).map(|(_, decoration)| (decoration, None))
}

/// The decorations whose operands are present.
fn numbers<const N: usize>(table: [(Decoration, Option<u32>); N]) -> impl Iterator<Item = crate::spirv::Decorated> {
    table.into_iter().filter(|(_, operand)| operand.is_some())
}

fn write(ir: &mut Builder, output: Variable, value: Value) {
    let pointer = ir.pointer(output, &ir.type_of(value));
    ir.store(pointer, value);
}

fn read(ir: &mut Builder, input: Variable, ty: &Type) -> Value {
    let pointer = ir.pointer(input, ty);
    ir.load(pointer)
}
