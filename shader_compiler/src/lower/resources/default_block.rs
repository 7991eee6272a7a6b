//! Reads the uniforms that are in no block.
//!
//! Their buffer is packed more tightly than Vulkan allows a uniform struct to be, so it is an array of rows: `vec4` if
//! it holds only floats, and otherwise `uvec4`, because a device may change the bits of what it takes for a float.

use smallvec::SmallVec;

use super::{Index, Key, Path, Resources, block, is_opaque};
use crate::Program;
use crate::link::layout::{Layout, Shape, part_count, part_type, scalar_size};
use crate::link::uniforms::Home;
use crate::lower::ir::{Builder, Value, Values, Word};
use crate::tree::{BinaryOperator, Storage};
use crate::types::{Contents, Scalar, Type};

pub(super) fn word_type(program: &Program) -> Scalar {
    let others = Contents::BOOL | Contents::INTEGER | Contents::DOUBLE | Contents::SUBROUTINE;
    let mut uniforms = program.resources.iter().filter(|resource| matches!(resource.home, Home::DefaultBlock { .. }));
    if uniforms.any(|resource| resource.ty.holds(others)) { Scalar::Uint } else { Scalar::Float }
}

/// Where a value lies.
#[derive(Clone, Copy)]
struct Address<'a> {
    /// A pointer to the array of rows.
    buffer: Value,
    layout: &'a Layout,
    /// The sum of these three, in bytes, in rows and in words.
    offset: u32,
    rows: Option<Value>,
    words: Option<Value>,
}

impl Resources<'_> {
    pub(super) fn load_from_default_block(&mut self, ir: &mut Builder, path: &Path, offset: u32, ty: &Type) -> Value {
        let length = self.program.reflection().default_block_size / 16;
        let rows = Type::array(Type::Vector(self.default_block_word, 4), Some(length));
        let variable = self.variable(ir, Key::DefaultBlock, |_, ir| {
            let ty = block::own_struct("Uniforms", &[("rows", rows.clone())]);
            block::declare_own(ir, "uniforms", &ty, Storage::Uniform, Some((0, 0)))
        });
        let (resource, base) = (self.resource(path.global), ir.pointer(variable, &Type::Void));
        let buffer = ir.add(naga::Expression::AccessIndex { base, index: 0 }, rows);
        let mut address = Address { buffer, layout: &resource.layout, offset, rows: None, words: None };
        let mut whole = resource.ty.clone();
        for &step in &path.steps {
            (address, whole) = (address.part(ir, &whole, step), step.part_of(&whole));
        }
        address.load(ir, ty)
    }
}

impl Address<'_> {
    /// The address of a part of the value of type `whole` that lies here.
    fn part(mut self, ir: &mut Builder, whole: &Type, index: Index) -> Self {
        let (member_offset, layout) = self.layout.part(if let Index::Known(index) = index { index } else { 0 });
        let stride = match self.layout.shape {
            Shape::Struct(_) => return Self { offset: self.offset + member_offset, layout, ..self },
            Shape::Array { stride, .. } | Shape::Matrix { stride, .. } => stride,
            Shape::Vector => whole.scalar().map_or(4, scalar_size),
        };
        match index {
            Index::Known(index) => self.offset += index * stride,
            Index::Dynamic(index) if stride.is_multiple_of(16) => {
                self.rows = Some(ir.add_scaled(self.rows, index, stride / 16));
            }
            Index::Dynamic(index) => self.words = Some(ir.add_scaled(self.words, index, stride / 4)),
        }
        Self { layout, ..self }
    }

    fn load(self, ir: &mut Builder, ty: &Type) -> Value {
        if is_opaque(ty) {
            return ir.zero(ty);
        }
        if part_count(ty) > 0 {
            let part = |index| {
                let part = self.part(ir, ty, Index::Known(index));
                crate::stack::recurse(|| part.load(ir, &part_type(ty, index)))
            };
            let parts: Values = (0..part_count(ty)).map(part).collect();
            return ir.compose(ty, &parts);
        }
        let scalar = ty.scalar().unwrap_or(Scalar::Uint);
        let count = ty.components() as u32 * scalar_size(scalar) / 4;
        let positions: SmallVec<[u32; 4]> = (self.offset / 4..).take(count as usize).collect();
        let mut words: SmallVec<[Word; 4]> = SmallVec::new();
        for run in positions.chunk_by(|first, second| self.words.is_none() && first / 4 == second / 4) {
            if let [position] = *run {
                let pointer = self.word_pointer(ir, position);
                words.push((ir.load(pointer), 0));
            } else {
                let pointer = self.row_pointer(ir, run[0] / 4);
                let row = ir.load(pointer);
                words.extend(run.iter().map(|position| (row, (position % 4) as u8)));
            }
        }
        ir.assemble(&words, scalar)
    }

    fn row_pointer(self, ir: &mut Builder, known: u32) -> Value {
        if self.rows.is_none() {
            return ir.part(self.buffer, known);
        }
        let index = ir.offset_by(self.rows, known);
        ir.element(self.buffer, index)
    }

    fn word_pointer(self, ir: &mut Builder, known: u32) -> Value {
        if self.words.is_none() {
            let row = self.row_pointer(ir, known / 4);
            return ir.part(row, known % 4);
        }
        let word = ir.offset_by(self.words, known);
        let row = ir.binary_with(BinaryOperator::ShiftRight, word, 2);
        let row = ir.add_scaled(self.rows, row, 1);
        let (row, component) = (ir.element(self.buffer, row), ir.binary_with(BinaryOperator::BitAnd, word, 3));
        ir.element(row, component)
    }
}
