//! Reads and writes what descriptors and push constants hold.
//!
//! A part of a resource is named by a [`Path`], and nothing is emitted until it is used. So it can be passed to a
//! function without being copied, and samplers and images are always named directly, wherever GLSL keeps them.

mod atomic;
mod block;
mod default_block;
mod descriptor;
mod driver;
mod image;
mod specialization;
mod texture;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spirv::Decoration;

pub(super) use atomic::update_atomically;
pub(super) use block::own_struct;
pub(super) use driver::DriverValue;
pub(super) use texture::{Lookup, Sampled};

use super::ir::{Builder, Value, Variable};
use crate::link::layout::part_type;
use crate::link::stage::LinkedStage;
use crate::link::uniforms::{Home, Resource};
use crate::spirv::Decorations;
use crate::tree::{Memory, Qualifiers, Storage};
use crate::types::{Scalar, Type};
use crate::{Program, SpirvOptions};

/// Which member of a struct, element of an array, column of a matrix or component of a vector.
#[derive(Clone, Copy)]
pub(super) enum Index {
    Known(u32),
    /// A `uint`. If it is to be kept within a fixed length, it has been.
    Dynamic(Value),
}

impl Index {
    /// The type of that part of `whole`.
    pub fn part_of(self, whole: &Type) -> Type {
        part_type(whole, if let Self::Known(index) = self { index } else { 0 })
    }

    /// That part of a value, or a pointer to it.
    pub fn apply(self, ir: &mut Builder, base: Value) -> Value {
        match self {
            Self::Known(index) => ir.part(base, index),
            Self::Dynamic(index) => ir.element(base, index),
        }
    }
}

/// A part of a global variable.
#[derive(Clone)]
pub(super) struct Path {
    /// An index in the stage's globals.
    pub global: usize,
    pub steps: SmallVec<[Index; 3]>,
}

impl Path {
    pub fn to(global: usize) -> Self {
        Self { global, steps: SmallVec::new() }
    }
}

/// What a variable of the module stands for. Most have an index in one of the reflection's lists.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    DefaultBlock,
    UniformBlock(u32),
    StorageBlock(u32),
    Counters(u32),
    Capture(u32),
    Sampler(u32),
    Image(u32),
    /// By its location.
    Attachment(u32),
    /// A global of GLSL for Vulkan, with all its elements.
    Whole(usize),
    DriverValues,
}

pub(super) struct Resources<'a> {
    pub program: &'a Program,
    pub stage: &'a LinkedStage,
    pub options: &'a SpirvOptions,
    variables: FxHashMap<Key, Variable>,
    /// The type of the words of the default block.
    default_block_word: Scalar,
    /// For each global that is a scalar specialization constant, its index among the plan's specializations.
    specializations: FxHashMap<usize, usize>,
}

impl<'a> Resources<'a> {
    pub fn new(program: &'a Program, stage: &'a LinkedStage, options: &'a SpirvOptions) -> Self {
        let (variables, specializations) = Default::default();
        Self {
            program,
            stage,
            options,
            variables,
            default_block_word: default_block::word_type(program),
            specializations,
        }
    }

    pub fn is_vulkan(&self) -> bool {
        self.stage.unit(0).vulkan
    }

    /// Declares what GLSL for Vulkan declares, used or not, since an application makes its layouts from the module.
    pub fn declare_all(&mut self, ir: &mut Builder) {
        if !self.is_vulkan() {
            return;
        }
        self.declare_specializations(ir);
        for (index, _) in self.stage.globals.iter().enumerate().filter(|(_, global)| global.resource.is_some()) {
            self.whole(ir, index);
        }
    }

    /// The variable of a global of GLSL for Vulkan.
    fn whole(&mut self, ir: &mut Builder, global: usize) -> Variable {
        self.variable(ir, Key::Whole(global), |this, ir| {
            let declared = &this.stage.globals[global].variable;
            let binding = match this.resource(global).home {
                Home::Descriptor { set, binding } => Some((set, binding)),
                _ => None,
            };
            match declared.block {
                Some(_) => this.declare_block(ir, global, &declared.ty, binding),
                None => this.declare_opaque(ir, global, &declared.ty, binding.unwrap_or_default()),
            }
        })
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

    /// Of a global that has one.
    fn resource(&self, global: usize) -> &'a Resource {
        &self.program.resources[self.stage.globals[global].resource.unwrap_or_default()]
    }

    /// Whether nothing can change what is at the end of a path while the shader runs.
    pub fn is_read_only(&self, path: &Path) -> bool {
        self.stage.globals[path.global].variable.storage == Storage::Uniform
    }

    /// Whether an index into `array`, which is at the end of `path`, is left to the device to make harmless. That pays
    /// only for scalars and vectors: a clamp costs little beside the loads of a matrix or a struct.
    pub fn is_robust(&self, path: &Path, array: &Type) -> bool {
        let has_vectors =
            matches!(array, Type::Array(array) if matches!(array.element, Type::Scalar(_) | Type::Vector(..)));
        has_vectors && !self.guards(path)
    }

    /// Whether an index must be kept within the buffer that a path leads to. `robustBufferAccess` makes a stray read
    /// harmless, but lets a stray write land elsewhere in the `VkBuffer`.
    fn guards(&self, path: &Path) -> bool {
        let declared = &self.stage.globals[path.global].variable;
        let may_write = |qualifiers: &Qualifiers| !qualifiers.memory.contains(Memory::READ_ONLY);
        let is_writable = may_write(&declared.qualifiers)
            && match declared.ty.innermost() {
                Type::Struct(block) if declared.storage == Storage::Buffer => {
                    block.members.iter().any(|member| may_write(&member.qualifiers))
                }
                other => matches!(other, Type::Image(_)),
            };
        !self.is_vulkan() && (is_writable || !self.options.robust_buffer_access)
    }

    /// The value of type `ty` at the end of a path. Its samplers and images are zeroes.
    pub fn load(&mut self, ir: &mut Builder, path: &Path, ty: &Type) -> Value {
        match self.resource(path.global).home {
            _ if is_opaque(ty) => ir.zero(ty),
            Home::DefaultBlock { offset, .. } => self.load_from_default_block(ir, path, offset, ty),
            _ => self.load_from_block(ir, path, ty),
        }
    }
}

/// Whether a value is nothing but samplers, images or atomic counters, and so has no data.
pub(super) fn is_opaque(ty: &Type) -> bool {
    let innermost = ty.innermost();
    innermost.texture().is_some() || matches!(innermost, Type::SamplerState { .. } | Type::AtomicCounter)
}

fn bound_at((set, binding): (u32, u32)) -> Decorations {
    Decorations::from_slice(&[(Decoration::DescriptorSet, Some(set)), (Decoration::Binding, Some(binding))])
}

/// A position in a list of descriptors, which may depend on indices that are known only at run time.
#[derive(Default)]
struct Choice {
    first: u32,
    /// What is added to `first`, with the values that it can have.
    dynamic: Option<(Value, Vec<u32>)>,
}

impl Choice {
    /// Where `steps` lead in a value of type `ty`, of whose parts `count` gives the numbers of descriptors.
    fn along(ir: &mut Builder, ty: &Type, steps: &[Index], count: fn(&Type) -> u32) -> Self {
        let (mut choice, mut whole) = (Self::default(), ty.clone());
        for &step in steps {
            let part = step.part_of(&whole);
            match (&whole, step) {
                (Type::Struct(structure), Index::Known(index)) => {
                    let before = &structure.members[..index as usize];
                    choice.first += before.iter().map(|member| count(&member.ty)).sum::<u32>();
                }
                (_, Index::Known(index)) => choice.first += index * count(&part),
                (_, Index::Dynamic(index)) => {
                    let (stride, length) = (count(&part), whole.length().unwrap_or(1));
                    let (sum, before) = choice.dynamic.take().map_or((None, vec![0]), |(sum, all)| (Some(sum), all));
                    let possible =
                        before.iter().flat_map(|before| (0..length).map(move |index| before + index * stride));
                    choice.dynamic = Some((ir.add_scaled(sum, index, stride), possible.collect()));
                }
            }
            whole = part;
        }
        choice
    }

    /// Runs `build` with the position that it comes to. Vulkan needs no feature to index descriptors this way.
    fn dispatch(&self, ir: &mut Builder, ty: &Type, build: &mut dyn FnMut(&mut Builder, u32) -> Value) -> Value {
        match &self.dynamic {
            Some((selector, possible)) => {
                ir.dispatch(*selector, possible, ty, &mut |ir, offset| build(ir, self.first + offset))
            }
            None => build(ir, self.first),
        }
    }
}
