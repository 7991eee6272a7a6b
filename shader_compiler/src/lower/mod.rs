//! Turns one stage of a linked program into naga's IR.
//!
//! naga is built for WGSL, so whatever GLSL has beyond that is spelt out here in simpler operations. Three choices
//! remove most of the differences:
//!
//! - A buffer is an array of words, read at the offsets that linking chose. So any layout works, `row_major` and `bool`
//!   included, and a struct has one type whether it is in a block or not.
//! - A function that takes samplers or images is translated once for each set that it is given. So they are always
//!   named directly, wherever GLSL keeps them.
//! - The shader's inputs and outputs are private variables, which the entry point fills and empties.
//!
//! The few things that the IR cannot say are noted in a [`Finishing`], for a pass over the emitted words.

mod arithmetic;
mod buffer;
mod builder;
mod builtin;
mod call;
mod entry;
mod expression;
mod image;
mod place;
mod statement;
mod texture;
mod types;
mod varyings;

use naga::Handle;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::link::stage::LinkedStage;
use crate::link::uniforms::Home;
use crate::spirv::{Finishing, Intrinsic};
use crate::tree::{Constant, Unit};
use crate::types::{Scalar, Type};
use crate::{Diagnostic, Program, SpirvOptions};
use builder::Body;

/// The room that a table starts with, so that a small shader never has to grow it.
const TYPICAL_COUNT: usize = 28;

/// An expression of the function that is being built.
type Value = Handle<naga::Expression>;
type GlobalHandle = Handle<naga::GlobalVariable>;

/// An instruction, with the types of its operands and of its result.
type IntrinsicKey = (Intrinsic, Vec<Handle<naga::Type>>, Type);

/// One stage, ready for naga.
pub(crate) struct Lowered {
    pub module: naga::Module,
    pub finishing: Finishing,
    /// How deeply its blocks nest, which decides how much stack naga needs.
    pub depth: usize,
}

/// What a global variable of the module stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum GlobalKey {
    /// A global of the stage, by its index.
    Variable(usize),
    Buffer(buffer::Buffer),
    /// The two halves of a combined image sampler, by its binding.
    SampledImage(u32),
    Sampler(u32),
    StorageImage(u32),
    /// An input or an output, by its location.
    Slot(u32),
    Builtin(::spirv::BuiltIn),
    DriverValues,
}

struct Lowerer<'a> {
    program: &'a Program,
    stage: &'a LinkedStage,
    options: &'a SpirvOptions,
    module: naga::Module,
    finishing: Finishing,
    layouter: naga::proc::Layouter,
    types: FxHashMap<Type, Handle<naga::Type>>,
    /// By shader and handle. The type is there because a part of a constant can start where the whole does.
    constants: FxHashMap<(usize, Constant, Type), Handle<naga::Constant>>,
    globals: FxHashMap<GlobalKey, GlobalHandle>,
    functions: FxHashMap<call::Instance, Handle<naga::Function>>,
    intrinsics: FxHashMap<IntrinsicKey, Handle<naga::Function>>,
    storage_image_types: Vec<image::StorageImageType>,
    default_block_word: Scalar,
    /// The inputs of the stage that need no copy, since a variable of the interface holds just their value.
    direct_inputs: FxHashMap<usize, GlobalHandle>,
    /// How many expressions the module has.
    size: usize,
    body: Body<'a>,
    depth: usize,
    /// The first feature that could not be translated. From then on, lowering only unwinds.
    refusal: Option<Diagnostic>,
}

pub(crate) fn lower(program: &Program, stage: &LinkedStage, options: &SpirvOptions) -> Result<Lowered, Diagnostic> {
    let mut lowerer = Lowerer {
        program,
        stage,
        options,
        module: naga::Module::default(),
        finishing: Finishing::default(),
        layouter: naga::proc::Layouter::default(),
        types: FxHashMap::with_capacity_and_hasher(TYPICAL_COUNT, FxBuildHasher),
        constants: FxHashMap::default(),
        globals: FxHashMap::with_capacity_and_hasher(TYPICAL_COUNT, FxBuildHasher),
        functions: FxHashMap::default(),
        intrinsics: FxHashMap::default(),
        storage_image_types: Vec::new(),
        default_block_word: buffer::word_type(
            program.resources.iter().filter(|resource| matches!(resource.home, Home::DefaultBlock { .. })),
        ),
        direct_inputs: FxHashMap::default(),
        size: 0,
        body: Body::new(0),
        depth: 0,
        refusal: None,
    };
    crate::stack::recurse(|| lowerer.entry_point());
    let lowered = Lowered { module: lowerer.module, finishing: lowerer.finishing, depth: lowerer.depth };
    match lowerer.refusal {
        Some(refusal) => crate::spirv::with_stack_for(lowered, |_| Err(refusal)),
        None => Ok(lowered),
    }
}

impl<'a> Lowerer<'a> {
    /// The shader that the function being built comes from.
    fn tree(&self) -> &'a Unit {
        self.stage.unit(self.body.unit)
    }

    /// A name for debuggers, if names are wanted.
    fn name(&self, name: &str) -> Option<String> {
        (self.options.keeps_names() && !name.is_empty()).then(|| name.into())
    }

    /// Records that `feature` cannot be translated, at the statement being built.
    fn refuse(&mut self, feature: &str) {
        let message = format!("{feature} cannot be translated to SPIR-V");
        self.refusal.get_or_insert_with(|| self.stage.error(self.body.unit, self.body.span, message));
    }

    /// The global for `key`, which `declare` describes the first time.
    fn global(&mut self, key: GlobalKey, declare: impl FnOnce(&mut Self) -> GlobalHandle) -> GlobalHandle {
        self.globals.get(&key).copied().unwrap_or_else(|| {
            let handle = declare(self);
            self.globals.insert(key, handle);
            handle
        })
    }

    fn declare_global(
        &mut self,
        name: &str,
        ty: Handle<naga::Type>,
        space: naga::AddressSpace,
        binding: Option<(u32, u32)>,
    ) -> GlobalHandle {
        let binding = binding.map(|(group, binding)| naga::ResourceBinding { group, binding });
        let memory_decorations = naga::MemoryDecorations::empty();
        let variable =
            naga::GlobalVariable { name: self.name(name), space, binding, ty, init: None, memory_decorations };
        self.module.global_variables.append(variable, naga::Span::UNDEFINED)
    }
}
