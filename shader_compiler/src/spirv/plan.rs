//! What a module needs beyond naga's IR. Lowering writes it down, and the rewrites carry it out.
//!
//! The IR holds a stand-in for each such thing: a private variable for a descriptor or an input, a struct for an image
//! type, an empty function for an instruction. Its name is a marker, which gives its index in [`Plan::marks`].

use smallvec::SmallVec;
use spirv::{Capability, Decoration, Dim, ExecutionMode, ExecutionModel, Op, SourceLanguage, StorageClass};

use super::TargetEnvironment;
use crate::types::Scalar;

/// What a marker starts with, and no name in GLSL can.
pub(super) const MARKER: char = '#';

/// A decoration with its operand, if it takes one.
pub(crate) type Decorated = (Decoration, Option<u32>);
pub(crate) type Decorations = SmallVec<[Decorated; 4]>;

#[derive(Debug)]
pub(crate) struct Plan {
    pub target: TargetEnvironment,
    pub model: ExecutionModel,
    pub modes: Vec<(ExecutionMode, Option<u32>)>,
    pub capabilities: Vec<Capability>,
    pub marks: Vec<Mark>,
    /// Each statement of the IR has the index of one as the start of its span. The first says nothing.
    pub notes: Vec<Note>,
    /// Each comes after those that it is made from.
    pub specializations: Vec<Specialization>,
    pub files: Vec<SourceFile>,
    /// Whether arithmetic must be done as written, because something in the shader is `precise`.
    pub exact: bool,
    /// Whether relaxed arithmetic on texels is to be done in 16-bit floats.
    pub packs_halves: bool,
}

impl Plan {
    pub fn new(target: TargetEnvironment, model: ExecutionModel) -> Self {
        let (modes, capabilities, marks, specializations, files, exact, packs_halves) = Default::default();
        let notes = vec![Note::default()];
        Self { target, model, modes, capabilities, marks, notes, specializations, files, exact, packs_halves }
    }

    pub fn require(&mut self, capability: Capability) {
        if !self.capabilities.contains(&capability) {
            self.capabilities.push(capability);
        }
    }

    /// Adds a mark, and gives the name for its stand-in.
    pub fn mark(&mut self, mark: Mark) -> String {
        self.marks.push(mark);
        format!("{MARKER}{}", self.marks.len() - 1)
    }
}

/// What a stand-in really is.
#[derive(Debug)]
pub(crate) enum Mark {
    Type(RealType),
    Variable(RealVariable),
    Instruction(RealInstruction),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct RealType {
    pub name: Option<String>,
    pub kind: TypeKind,
    pub decorations: Decorations,
    /// Each with the index of its member.
    pub member_decorations: Vec<(u32, Decorated)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum TypeKind {
    /// The array or struct that it seems to be.
    #[default]
    Aggregate,
    /// From an array.
    RuntimeArray,
    /// From an array. Its length is this one of [`Plan::specializations`].
    SpecializedArray(usize),
    /// From a struct that holds a component.
    Image(ImageType),
    /// From a struct that holds the image.
    SampledImage,
    /// From any struct of one member.
    Sampler,
    /// From a struct that holds what it points to.
    TexelPointer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ImageType {
    pub dimension: Dim,
    pub depth: bool,
    pub arrayed: bool,
    pub multisampled: bool,
    /// False for a storage image or a subpass input.
    pub sampled: bool,
    pub format: spirv::ImageFormat,
}

#[derive(Debug)]
pub(crate) struct RealVariable {
    pub name: Option<String>,
    pub class: StorageClass,
    pub decorations: Decorations,
    /// Whether a private variable starts as zero. No other does.
    pub zeroed: bool,
}

/// The instruction that each call of a function becomes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RealInstruction {
    pub op: Op,
    pub operands: SmallVec<[RealOperand; 6]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum RealOperand {
    /// The call's next argument.
    Argument,
    /// The pointer that the next argument was loaded from, since naga cannot pass a pointer to a part of a variable.
    /// The load is removed.
    Pointer,
    Literal(u32),
    /// `GLSL.std.450`.
    ExtendedSet,
    /// One of [`Plan::specializations`].
    Specialization(u32),
}

/// What holds for the instructions of one statement.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Note {
    pub relaxed: bool,
    pub line: Option<Line>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Line {
    /// An index in [`Plan::files`].
    pub file: usize,
    pub line: u32,
    pub column: u32,
}

#[derive(Debug)]
pub(crate) struct SourceFile {
    pub name: String,
    pub text: String,
    pub language: SourceLanguage,
    pub version: u32,
}

/// A constant whose value is settled when a pipeline is made. Its operands are indices in [`Plan::specializations`].
#[derive(Debug, PartialEq)]
pub(crate) enum Specialization {
    /// What the application can set, with the bits of its default.
    Input {
        scalar: Scalar,
        bits: u64,
        id: u32,
        name: Option<String>,
    },
    Constant {
        scalar: Scalar,
        bits: u64,
    },
    Operation {
        scalar: Scalar,
        op: Op,
        operands: Vec<usize>,
    },
    WorkGroupSize([usize; 3]),
}
