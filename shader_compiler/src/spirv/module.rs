//! A SPIR-V module as lists of instructions, for the rewrites to change.
//!
//! Opcodes are typed and result ids are split off, but operands stay words. Decoding each of those too, as `rspirv`
//! does, takes about as long as all the rest of compiling.

use std::fmt;

use smallvec::SmallVec;
use spirv::Op;

use super::Decorated;

/// The instructions that the larger sections start with room for, so that an ordinary shader's never grow.
const TYPICAL_SECTION: usize = 64;

/// Zero is no id.
pub(super) type Id = u32;
pub(super) type Operands = SmallVec<[u32; 4]>;

/// Something in naga's output that a rewrite did not expect: a fault of ours, never of the shader.
#[derive(Debug)]
pub(super) struct Surprise(pub String);

impl fmt::Display for Surprise {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "unexpected SPIR-V: {}", self.0)
    }
}

impl std::error::Error for Surprise {}

#[derive(Clone, Debug)]
pub(super) struct Instruction {
    pub op: Op,
    pub result_type: Id,
    pub result: Id,
    pub operands: Operands,
}

impl Instruction {
    /// One that has no result.
    pub fn new(op: Op, operands: impl IntoIterator<Item = u32>) -> Self {
        Self::with_result(op, 0, 0, operands)
    }

    pub fn with_result(op: Op, result_type: Id, result: Id, operands: impl IntoIterator<Item = u32>) -> Self {
        Self { op, result_type, result, operands: operands.into_iter().collect() }
    }

    pub fn unexpected(&self, expected: &str) -> Surprise {
        Surprise(format!("{self:?} where {expected} should be"))
    }

    /// The operands that name types, constants, variables or values.
    pub fn uses(&self) -> impl Iterator<Item = Id> {
        use Op::*;
        let count = self.operands.len();
        let literals = match self.op {
            TypeInt | TypeFloat | Constant | SpecConstant | Line | SelectionMerge | LoopMerge => 0..count,
            TypePointer | Variable | Function | SpecConstantOp => 0..1,
            TypeVector | TypeMatrix | TypeImage | CompositeExtract | ArrayLength | Switch => 1..count,
            ExtInst => 1..2,
            VectorShuffle | CompositeInsert => 2..count,
            ImageSampleImplicitLod | ImageSampleExplicitLod | ImageFetch | ImageRead => 2..3,
            ImageSampleDrefImplicitLod | ImageSampleDrefExplicitLod | ImageGather | ImageDrefGather | ImageWrite => {
                3..4
            }
            _ => 0..0,
        };
        let (before, after) = (literals.start.min(count), literals.end.clamp(literals.start.min(count), count));
        self.operands[..before].iter().chain(&self.operands[after..]).copied()
    }

    fn parse(words: &[u32]) -> Option<Self> {
        let op = Op::from_u32(words[0] & 0xFFFF)?;
        let (result_type, result, operands) = match (results(op), &words[1..]) {
            (Results::None, operands) => (0, 0, operands),
            (Results::Untyped, &[result, ref operands @ ..]) => (0, result, operands),
            (Results::Typed, &[result_type, result, ref operands @ ..]) => (result_type, result, operands),
            _ => return None,
        };
        Some(Self { op, result_type, result, operands: Operands::from_slice(operands) })
    }

    fn assemble(&self, words: &mut Vec<u32>) {
        let start = words.len();
        words.push(self.op as u32);
        for id in [self.result_type, self.result] {
            if id != 0 {
                words.push(id);
            }
        }
        words.extend_from_slice(&self.operands);
        words[start] |= ((words.len() - start) as u32) << 16;
    }
}

#[derive(PartialEq)]
pub(super) enum Results {
    None,
    Untyped,
    Typed,
}

/// What follows the opcode, for the instructions that naga or a rewrite makes.
pub(super) fn results(op: Op) -> Results {
    use Op::*;
    match op {
        Capability
        | Extension
        | MemoryModel
        | EntryPoint
        | ExecutionMode
        | Source
        | SourceContinued
        | Name
        | MemberName
        | Line
        | Decorate
        | MemberDecorate
        | FunctionEnd
        | Store
        | SelectionMerge
        | LoopMerge
        | Branch
        | BranchConditional
        | Switch
        | Return
        | ReturnValue
        | Kill
        | Unreachable
        | DemoteToHelperInvocation
        | ControlBarrier
        | MemoryBarrier
        | ImageWrite
        | EmitVertex
        | EndPrimitive
        | EmitStreamVertex
        | EndStreamPrimitive => Results::None,
        String | ExtInstImport | Label | TypeVoid | TypeBool | TypeInt | TypeFloat | TypeVector | TypeMatrix
        | TypeArray | TypeRuntimeArray | TypeStruct | TypePointer | TypeFunction => Results::Untyped,
        _ => Results::Typed,
    }
}

/// The words of a literal string.
pub(super) fn text_words(text: &str) -> impl Iterator<Item = u32> {
    let (whole, rest) = text.as_bytes().as_chunks();
    let mut last = [0; 4];
    last[..rest.len()].copy_from_slice(rest);
    whole.iter().copied().chain([last]).map(u32::from_le_bytes)
}

/// The sections of a module that has one entry point, in their order.
#[derive(Default)]
pub(super) struct Module {
    pub version: u32,
    generator: u32,
    /// One more than the greatest id.
    pub bound: Id,
    pub capabilities: Vec<Instruction>,
    pub extensions: Vec<Instruction>,
    pub imports: Vec<Instruction>,
    memory_model: Vec<Instruction>,
    pub entry_points: Vec<Instruction>,
    pub modes: Vec<Instruction>,
    pub sources: Vec<Instruction>,
    pub names: Vec<Instruction>,
    pub decorations: Vec<Instruction>,
    /// Types and constants.
    pub declarations: Vec<Instruction>,
    /// Nothing that is declared depends on a variable, so these can all come after.
    pub variables: Vec<Instruction>,
    /// The functions, end to end.
    pub code: Vec<Instruction>,
}

impl Module {
    pub fn parse(words: &[u32]) -> Result<Self, Surprise> {
        let &[spirv::MAGIC_NUMBER, version, generator, bound, 0, ref rest @ ..] = words else {
            return Err(Surprise("no header".into()));
        };
        let (mut rest, code) = (rest, Vec::with_capacity(words.len() / 4));
        let [names, decorations, declarations] = [(); 3].map(|()| Vec::with_capacity(TYPICAL_SECTION));
        let mut module = Self { version, generator, bound, names, decorations, declarations, code, ..Self::default() };
        while let Some(&first) = rest.first() {
            let words = rest.split_off(..first as usize >> 16).filter(|words| !words.is_empty());
            let instruction = words.and_then(Instruction::parse);
            let instruction = instruction.ok_or_else(|| Surprise(format!("an instruction that starts {first:#x}")))?;
            module.section_for(instruction.op).push(instruction);
        }
        Ok(module)
    }

    fn section_for(&mut self, op: Op) -> &mut Vec<Instruction> {
        match op {
            _ if op == Op::Function || !self.code.is_empty() => &mut self.code,
            Op::Capability => &mut self.capabilities,
            Op::Extension => &mut self.extensions,
            Op::ExtInstImport => &mut self.imports,
            Op::MemoryModel => &mut self.memory_model,
            Op::EntryPoint => &mut self.entry_points,
            Op::ExecutionMode => &mut self.modes,
            Op::String | Op::Source | Op::SourceContinued => &mut self.sources,
            Op::Name | Op::MemberName => &mut self.names,
            Op::Decorate | Op::MemberDecorate => &mut self.decorations,
            Op::Variable => &mut self.variables,
            _ => &mut self.declarations,
        }
    }

    pub fn assemble(&self) -> Vec<u32> {
        let sections = [
            &self.capabilities,
            &self.extensions,
            &self.imports,
            &self.memory_model,
            &self.entry_points,
            &self.modes,
            &self.sources,
            &self.names,
            &self.decorations,
            &self.declarations,
            &self.variables,
            &self.code,
        ];
        let mut words = Vec::with_capacity(5 * sections.iter().map(|section| section.len()).sum::<usize>());
        words.extend([spirv::MAGIC_NUMBER, self.version, self.generator, self.bound, 0]);
        sections.into_iter().flatten().for_each(|instruction| instruction.assemble(&mut words));
        words
    }

    pub fn new_id(&mut self) -> Id {
        self.bound += 1;
        self.bound - 1
    }

    /// A table with an entry for each id that there is now.
    pub fn table<T: Clone + Default>(&self) -> Vec<T> {
        vec![T::default(); self.bound as usize]
    }

    pub fn name(&mut self, id: Id, name: Option<&str>) {
        self.names.extend(name.map(|name| Instruction::new(Op::Name, [id].into_iter().chain(text_words(name)))));
    }

    pub fn decorate(&mut self, id: Id, (decoration, operand): Decorated) {
        self.decorations.push(Instruction::new(Op::Decorate, [id, decoration as u32].into_iter().chain(operand)));
    }
}
