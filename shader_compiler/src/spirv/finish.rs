//! One pass over the words that naga wrote, to add what its IR cannot carry.
//!
//! naga writes a module's image types, globals and functions in the order that it was given them, so they are found
//! by counting. The pass never looks further back than one instruction, and leaves control flow alone.

use rustc_hash::FxHashMap;
use spirv::{Capability, Decoration, Dim, ExecutionMode, GlslStd450Op, ImageOperands, Op, StorageClass};

const HEADER_WORDS: usize = 5;
const ID_BOUND: usize = 3;

/// The capabilities that SPIR-V 1.0 has only through an extension.
const EXTENSIONS: [(Capability, &str); 2] = [
    (Capability::DemoteToHelperInvocation, "SPV_EXT_demote_to_helper_invocation"),
    (Capability::DrawParameters, "SPV_KHR_shader_draw_parameters"),
];

/// The instructions that a driver might fuse or reorder.
const CONTRACTIBLE: [Op; 11] = [
    Op::FAdd,
    Op::FSub,
    Op::FMul,
    Op::FDiv,
    Op::FNegate,
    Op::Dot,
    Op::VectorTimesScalar,
    Op::MatrixTimesScalar,
    Op::VectorTimesMatrix,
    Op::MatrixTimesVector,
    Op::MatrixTimesMatrix,
];

/// What to change in a module. Globals and functions are named by their indices in it.
#[derive(Default)]
pub(crate) struct Finishing {
    capabilities: Vec<Capability>,
    decorations: Vec<(usize, Decoration, Option<u32>)>,
    pub modes: Vec<ExecutionMode>,
    /// The private variables that are really inputs and outputs, in order.
    pub interface: Vec<(usize, StorageClass)>,
    /// The empty functions whose calls are really instructions, in order.
    pub intrinsics: Vec<(usize, Intrinsic)>,
    /// One for each image type.
    pub image_types: Vec<ImageType>,
    /// Whether arithmetic must be done as written, because something in the shader is `precise`.
    pub exact: bool,
}

/// What naga's image types cannot say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ImageType {
    pub buffer: bool,
    pub multisampled: bool,
    /// As SPIR-V numbers it.
    pub format: u32,
}

/// An instruction whose operands are the arguments of a call.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Intrinsic {
    opcode: Op,
    extended: Option<GlslStd450Op>,
    borrowed: usize,
    mask: Option<(usize, ImageOperands)>,
}

impl Intrinsic {
    pub fn new(opcode: Op) -> Self {
        Self { opcode, extended: None, borrowed: 0, mask: None }
    }

    pub fn extended(instruction: GlslStd450Op) -> Self {
        Self { extended: Some(instruction), ..Self::new(Op::ExtInst) }
    }

    /// For operands that no call can pass, such as a pointer into a buffer. The instruction just before the call, its
    /// carrier, is removed, and its first `count` operands take the place of the call's first argument.
    pub fn borrowing(self, count: usize) -> Self {
        Self { borrowed: count, ..self }
    }

    /// Puts a mask after the first `position` operands.
    pub fn with_mask(self, position: usize, mask: ImageOperands) -> Self {
        Self { mask: Some((position, mask)), ..self }
    }
}

fn write(words: &mut Vec<u32>, opcode: Op, operands: &[u32]) {
    words.push((operands.len() as u32 + 1) << 16 | opcode as u32);
    words.extend_from_slice(operands);
}

/// Each instruction as its opcode and its operands.
fn instructions(mut words: &[u32]) -> impl Iterator<Item = (Op, &[u32])> {
    std::iter::from_fn(move || {
        let instruction = words.split_off(..(*words.first()? as usize >> 16).max(1))?;
        Some((Op::from_u32(instruction[0] & 0xFFFF)?, &instruction[1..]))
    })
}

/// The state of the pass. It writes the declarations and the code first, since the sections before them need their ids.
struct Pass<'a> {
    finishing: &'a Finishing,
    words: Vec<u32>,
    next_id: u32,
    extended_set: u32,
    /// What each pointer type points to.
    pointees: FxHashMap<u32, u32>,
    globals: Vec<u32>,
    image_types: usize,
    functions: usize,
    intrinsics: FxHashMap<u32, Intrinsic>,
    /// Where the last instruction starts, not counting line numbers.
    previous: usize,
    exact: Vec<u32>,
}

impl Finishing {
    pub fn require(&mut self, capability: Capability) {
        if !self.capabilities.contains(&capability) {
            self.capabilities.push(capability);
        }
    }

    pub fn decorate(
        &mut self,
        global: naga::Handle<naga::GlobalVariable>,
        decoration: Decoration,
        operand: Option<u32>,
    ) {
        self.decorations.push((global.index(), decoration, operand));
    }

    pub(super) fn apply(&self, words: &[u32]) -> Vec<u32> {
        let (header, rest) = words.split_at(HEADER_WORDS);
        // naga's first declaration is always that of `void`.
        let preamble = instructions(rest).take_while(|&(opcode, _)| opcode != Op::TypeVoid);
        let (preamble, declarations) = rest.split_at(preamble.map(|(_, operands)| operands.len() + 1).sum());
        let mut pass = Pass {
            finishing: self,
            words: Vec::with_capacity(words.len()),
            next_id: header[ID_BOUND],
            extended_set: instructions(preamble)
                .find(|&(opcode, _)| opcode == Op::ExtInstImport)
                .map_or(0, |(_, operands)| operands[0]),
            pointees: FxHashMap::default(),
            globals: Vec::new(),
            image_types: 0,
            functions: 0,
            intrinsics: FxHashMap::default(),
            previous: 0,
            exact: Vec::new(),
        };
        pass.rewrite(declarations);
        let mut finished = Vec::with_capacity(words.len() + 4 * self.decorations.len() + 64);
        finished.extend_from_slice(header);
        finished[ID_BOUND] = pass.next_id;
        pass.write_preamble(preamble, &mut finished);
        finished.extend(pass.words);
        finished
    }
}

impl Pass<'_> {
    fn rewrite(&mut self, words: &[u32]) {
        let mut remaining = instructions(words);
        while let Some((opcode, operands)) = remaining.next() {
            match opcode {
                Op::TypePointer => drop(self.pointees.insert(operands[0], operands[2])),
                Op::TypeImage => {
                    self.image_type(operands);
                    continue;
                }
                Op::Variable if self.functions == 0 => {
                    self.global(operands);
                    continue;
                }
                Op::Function if self.is_intrinsic(operands[1]) => {
                    remaining.find(|&(opcode, _)| opcode == Op::FunctionEnd);
                    continue;
                }
                Op::FunctionCall if self.intrinsics.contains_key(&operands[2]) => {
                    self.intrinsic(self.intrinsics[&operands[2]], operands);
                    continue;
                }
                _ if self.finishing.exact && CONTRACTIBLE.contains(&opcode) => self.exact.push(operands[1]),
                _ => {}
            }
            if opcode != Op::Line {
                self.previous = self.words.len();
            }
            write(&mut self.words, opcode, operands);
        }
    }

    fn image_type(&mut self, operands: &[u32]) {
        let ImageType { buffer, multisampled, format } = self.finishing.image_types[self.image_types];
        self.image_types += 1;
        let mut operands = operands.to_vec();
        if let [_, _, dimension, _, _, samples, _, written_format] = &mut operands[..] {
            (*samples, *written_format) = (multisampled.into(), format);
            if buffer {
                *dimension = Dim::DimBuffer as u32;
            }
        }
        write(&mut self.words, Op::TypeImage, &operands);
    }

    fn global(&mut self, operands: &[u32]) {
        let interface = &self.finishing.interface;
        let found = interface.binary_search_by_key(&self.globals.len(), |&(index, _)| index);
        self.globals.push(operands[1]);
        let Ok(class) = found.map(|position| interface[position].1 as u32) else {
            return write(&mut self.words, Op::Variable, operands);
        };
        write(&mut self.words, Op::TypePointer, &[self.next_id, class, self.pointees[&operands[0]]]);
        write(&mut self.words, Op::Variable, &[self.next_id, operands[1], class]);
        self.next_id += 1;
    }

    /// Counts a function, and says whether it stands for an instruction.
    fn is_intrinsic(&mut self, id: u32) -> bool {
        let next = self.finishing.intrinsics.get(self.intrinsics.len()).filter(|(index, _)| *index == self.functions);
        self.functions += 1;
        self.intrinsics.extend(next.map(|&(_, intrinsic)| (id, intrinsic)));
        next.is_some()
    }

    fn intrinsic(&mut self, intrinsic: Intrinsic, call: &[u32]) {
        let (result, mut arguments) = (&call[..2], &call[3..]);
        let mut operands =
            intrinsic.extended.map_or(Vec::new(), |instruction| vec![self.extended_set, instruction as u32]);
        if intrinsic.borrowed > 0 {
            operands.extend_from_slice(&self.words[self.previous + 3..][..intrinsic.borrowed]);
            self.words.truncate(self.previous);
            arguments = &arguments[1..];
        }
        operands.extend_from_slice(arguments);
        if let Some((position, mask)) = intrinsic.mask {
            operands.insert(position, mask.bits());
        }
        let has_result = !matches!(intrinsic.opcode, Op::DemoteToHelperInvocation | Op::MemoryBarrier | Op::ImageWrite);
        write(&mut self.words, intrinsic.opcode, &[if has_result { result } else { &[] }, &operands].concat());
    }

    fn write_preamble(&self, preamble: &[u32], words: &mut Vec<u32>) {
        let Finishing { capabilities, interface, modes, decorations, .. } = self.finishing;
        let declared = |capability: Capability| {
            instructions(preamble).any(|instruction| instruction == (Op::Capability, &[capability as u32][..]))
        };
        for &capability in capabilities.iter().filter(|&&capability| !declared(capability)) {
            write(words, Op::Capability, &[capability as u32]);
        }
        for (opcode, operands) in instructions(preamble) {
            if opcode == Op::ExtInstImport {
                for (_, name) in EXTENSIONS.iter().filter(|(capability, _)| capabilities.contains(capability)) {
                    let mut bytes = name.as_bytes().to_vec();
                    bytes.resize(name.len() / 4 * 4 + 4, 0);
                    write(
                        words,
                        Op::Extension,
                        &bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect::<Vec<_>>(),
                    );
                }
            }
            if opcode != Op::EntryPoint {
                write(words, opcode, operands);
                continue;
            }
            let variables = interface.iter().map(|&(index, _)| self.globals[index]);
            write(words, opcode, &operands.iter().copied().chain(variables).collect::<Vec<_>>());
            modes.iter().for_each(|&mode| write(words, Op::ExecutionMode, &[operands[1], mode as u32]));
        }
        for &(index, decoration, operand) in decorations {
            write(words, Op::Decorate, &[&[self.globals[index], decoration as u32], operand.as_slice()].concat());
        }
        self.exact.iter().for_each(|&id| write(words, Op::Decorate, &[id, Decoration::NoContraction as u32]));
    }
}
