//! Reads and writes buffers.
//!
//! A storage buffer is an array of `uint`. A uniform buffer is an array of rows: `vec4` if it holds only floats, and
//! otherwise `uvec4`, because a device may change the bits of what it takes for a float.

use naga::{AddressSpace, Expression, MathFunction, StorageAccess, TypeInner};
use smallvec::SmallVec;

use super::arithmetic::{Values, Word};
use super::place::{Choice, Index};
use super::{GlobalHandle, GlobalKey, Lowerer, Value};
use crate::link::layout::{Layout, Shape, element_count, part_count, part_type, scalar_size};
use crate::link::uniforms::{Home, Resource};
use crate::tree::{BinaryOperator, Memory};
use crate::types::{Contents, Scalar, Type};

/// The type of the words of a uniform buffer that holds these resources.
pub(super) fn word_type<'a>(resources: impl IntoIterator<Item = &'a Resource>) -> Scalar {
    let others = Contents::BOOL | Contents::INTEGER | Contents::DOUBLE | Contents::SUBROUTINE;
    if resources.into_iter().any(|resource| resource.ty.holds(others)) { Scalar::Uint } else { Scalar::Float }
}

/// A buffer descriptor, by its index in the reflection's list. A uniform buffer has the type of its words.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Buffer {
    DefaultBlock(Scalar),
    Uniform(u32, Scalar),
    Storage(u32),
    Counters(u32),
    Capture(u32),
}

impl Buffer {
    fn element(self) -> Type {
        match self {
            Self::DefaultBlock(word) | Self::Uniform(_, word) => Type::Vector(word, 4),
            _ => Type::UINT,
        }
    }
}

/// Where a value lies in a block.
#[derive(Clone)]
pub(super) struct Address<'a> {
    resource: &'a Resource,
    /// Which element of an array of blocks, and how many of the array's dimensions are still to be indexed.
    block: Choice,
    block_dimensions: u32,
    layout: &'a Layout,
    /// The sum of these three, in bytes, in rows and in words.
    offset: u32,
    rows: Option<Value>,
    words: Option<Value>,
    /// The bytes between the components of a column of a row-major matrix.
    component_stride: Option<u32>,
    /// Whether it is in an array whose length the buffer decides.
    unbounded: bool,
}

impl<'a> Address<'a> {
    pub fn of(resource: &'a Resource) -> Self {
        let (offset, block_dimensions) = match resource.home {
            Home::DefaultBlock { offset, .. } => (offset, 0),
            _ => (0, resource.ty.depth() - resource.ty.innermost().depth()),
        };
        let (block, layout) = (Choice::default(), &resource.layout);
        Self {
            resource,
            block,
            block_dimensions,
            layout,
            offset,
            rows: None,
            words: None,
            component_stride: None,
            unbounded: false,
        }
    }

    fn is_storage(&self) -> bool {
        matches!(self.resource.home, Home::StorageBlock(_))
    }

    /// The offset of each word of a scalar or a vector.
    fn word_offsets(&self, ty: &Type) -> SmallVec<[u32; 4]> {
        let size = ty.scalar().map_or(4, scalar_size);
        let starts = (0..ty.components() as u32)
            .map(|component| self.offset.saturating_add(component * self.component_stride.unwrap_or(size)));
        starts.flat_map(|start| (0..size / 4).map(move |word| start.saturating_add(4 * word))).collect()
    }
}

impl<'a> Lowerer<'a> {
    /// A pointer to a buffer's array.
    pub(super) fn buffer(&mut self, buffer: Buffer) -> Value {
        let handle = self.buffer_global(buffer);
        // Only elements are ever taken from it, so its own type need not be exact.
        self.reference(handle, &buffer.element())
    }

    fn buffer_global(&mut self, buffer: Buffer) -> GlobalHandle {
        self.global(GlobalKey::Buffer(buffer), |this| {
            let reflection = this.program.reflection();
            let listed = |blocks: &'a [crate::Block], index: u32| {
                let block = &blocks[index as usize];
                (block.name.as_str(), (block.set, block.binding), block.size)
            };
            let (name, binding, size) = match buffer {
                Buffer::DefaultBlock(_) => ("uniforms", (0, 0), reflection.default_block_size),
                Buffer::Uniform(index, _) => listed(&reflection.uniform_blocks, index),
                Buffer::Storage(index) => listed(&reflection.storage_blocks, index),
                Buffer::Counters(index) => listed(&reflection.counter_buffers, index),
                Buffer::Capture(index) => ("capture", (1, reflection.first_capture_binding() + index), 0),
            };
            if let Buffer::DefaultBlock(_) | Buffer::Uniform(..) = buffer {
                let ty = this.naga_type(&Type::array(buffer.element(), Some(size / 16)));
                return this.declare_global(name, ty, AddressSpace::Uniform, Some(binding));
            }
            let base = this.naga_type(&Type::UINT);
            let ty = this.insert_type(TypeInner::Array { base, size: naga::ArraySize::Dynamic, stride: 4 });
            this.declare_global(name, ty, AddressSpace::Storage { access: StorageAccess::LOAD }, Some(binding))
        })
    }

    /// A pointer to one word of a storage buffer. A buffer that is never written stays read-only, which needs no feature.
    pub(super) fn storage_word(&mut self, buffer: Buffer, index: Value, writes: bool) -> Value {
        if writes {
            let handle = self.buffer_global(buffer);
            self.module.global_variables[handle].space =
                AddressSpace::Storage { access: StorageAccess::LOAD | StorageAccess::STORE };
        }
        let base = self.buffer(buffer);
        self.add(Expression::Access { base, index }, Type::UINT)
    }

    /// Runs `build` with the buffer that an address lies in.
    fn in_buffer(
        &mut self,
        address: &Address<'a>,
        ty: &Type,
        build: &mut dyn FnMut(&mut Self, Buffer) -> Value,
    ) -> Value {
        self.choose(&address.block, ty, &mut |this, element| {
            let buffer = match address.resource.home {
                Home::UniformBlock(first) => Buffer::Uniform(first + element, word_type([address.resource])),
                Home::StorageBlock(first) => Buffer::Storage(first + element),
                _ => Buffer::DefaultBlock(this.default_block_word),
            };
            if address.is_storage() {
                let handle = this.buffer_global(buffer);
                let coherent = address.resource.memory.intersects(Memory::COHERENT | Memory::VOLATILE);
                let decorations = &mut this.module.global_variables[handle].memory_decorations;
                decorations.set(naga::MemoryDecorations::COHERENT, coherent);
                decorations.set(naga::MemoryDecorations::VOLATILE, address.resource.memory.contains(Memory::VOLATILE));
            }
            build(this, buffer)
        })
    }

    /// The address of a part of the value of type `whole` that lies at `address`.
    pub(super) fn address_part(&mut self, mut address: Address<'a>, whole: &Type, index: Index) -> Address<'a> {
        if address.block_dimensions > 0 {
            address.block_dimensions -= 1;
            self.advance(&mut address.block, index, element_count(&part_type(whole, 0)));
            return address;
        }
        let size = whole.scalar().map_or(4, scalar_size);
        let (member_offset, layout) = address.layout.part(if let Index::Known(index) = index { index } else { 0 });
        let (stride, component_stride) = match address.layout.shape {
            Shape::Struct(_) => {
                return Address { offset: address.offset.saturating_add(member_offset), layout, ..address };
            }
            Shape::Array { stride, .. } | Shape::Matrix { stride, row_major: false } => (stride, None),
            Shape::Matrix { stride, row_major: true } => (size, Some(stride)),
            Shape::Vector => (address.component_stride.unwrap_or(size), None),
        };
        match index {
            Index::Known(index) => address.offset = address.offset.saturating_add(index.saturating_mul(stride)),
            Index::Dynamic(index, _) if stride.is_multiple_of(16) && !address.is_storage() => {
                address.rows = Some(self.add_scaled(address.rows, index, stride / 16));
            }
            Index::Dynamic(index, _) => address.words = Some(self.add_scaled(address.words, index, stride / 4)),
        }
        Address {
            layout,
            component_stride,
            unbounded: address.unbounded || whole.is_array() && whole.length().is_none(),
            ..address
        }
    }

    pub(super) fn load_buffer(&mut self, address: &Address<'a>, ty: &Type) -> Value {
        if part_count(ty) > 0 {
            let part = |index| {
                let part = self.address_part(address.clone(), ty, Index::Known(index));
                crate::stack::recurse(|| self.load_buffer(&part, &part_type(ty, index)))
            };
            let parts: Values = (0..part_count(ty)).map(part).collect();
            return self.compose(ty, &parts);
        }
        if let Type::Sampler(_) | Type::Image(_) = ty {
            return self.zero(ty);
        }
        self.in_buffer(address, ty, &mut |this, buffer| {
            let offsets = address.word_offsets(ty);
            let mut words: SmallVec<[Word; 4]> = SmallVec::new();
            let whole_rows = !address.is_storage() && address.words.is_none();
            for run in offsets.chunk_by(|first, second| whole_rows && first / 16 == second / 16) {
                if let [offset] = *run {
                    let pointer = this.word_pointer(address, buffer, offset, false);
                    words.push((this.load_pointer(pointer), 0));
                } else {
                    let pointer = this.row_pointer(buffer, address.rows, run[0] / 16);
                    let row = this.load_pointer(pointer);
                    words.extend(run.iter().map(|offset| (row, (offset % 16 / 4) as u8)));
                }
            }
            this.assemble(&words, ty.scalar().unwrap_or(Scalar::Uint))
        })
    }

    pub(super) fn store_buffer(&mut self, address: &Address<'a>, value: Value) {
        let ty = self.type_of(value);
        for index in 0..part_count(&ty) {
            let (part, value) = (self.address_part(address.clone(), &ty, Index::Known(index)), self.part(value, index));
            crate::stack::recurse(|| self.store_buffer(&part, value));
        }
        if part_count(&ty) == 0 {
            self.in_buffer(address, &Type::Void, &mut |this, buffer| {
                for (offset, word) in address.word_offsets(&ty).into_iter().zip(this.words(value)) {
                    let (pointer, word) =
                        (this.word_pointer(address, buffer, offset, true), this.assemble(&[word], Scalar::Uint));
                    this.store_pointer(pointer, word);
                }
                this.zero(&Type::Void)
            });
        }
    }

    /// Runs `update` with a pointer to the word at an address in a storage buffer.
    pub(super) fn update_buffer(&mut self, address: &Address<'a>, update: &dyn Fn(&mut Self, Value) -> Value) -> Value {
        self.in_buffer(address, &Type::UINT, &mut |this, buffer| {
            let pointer = this.word_pointer(address, buffer, address.offset, true);
            update(this, pointer)
        })
    }

    /// How many elements of the array at `address` the buffer has room for.
    pub(super) fn runtime_length(&mut self, address: &Address<'a>) -> Value {
        let stride = if let Shape::Array { stride, .. } = address.layout.shape { stride } else { 4 };
        self.in_buffer(address, &Type::UINT, &mut |this, buffer| {
            let (words, start) = (this.buffer_words(buffer), this.uint(address.offset / 4));
            let words = this.math(MathFunction::Max, &[words, start], &Type::UINT);
            let room = this.binary(BinaryOperator::Subtract, words, start);
            this.binary_with(BinaryOperator::Divide, room, stride / 4)
        })
    }

    fn buffer_words(&mut self, buffer: Buffer) -> Value {
        let array = self.buffer(buffer);
        self.add(Expression::ArrayLength(array), Type::UINT)
    }

    fn offset_by(&mut self, dynamic: Option<Value>, known: u32) -> Value {
        match dynamic {
            Some(dynamic) if known == 0 => dynamic,
            Some(dynamic) => self.binary_with(BinaryOperator::Add, dynamic, known),
            None => self.uint(known),
        }
    }

    fn row_pointer(&mut self, buffer: Buffer, dynamic: Option<Value>, known: u32) -> Value {
        let (base, index) = (self.buffer(buffer), self.offset_by(dynamic, known));
        self.add(Expression::Access { base, index }, buffer.element())
    }

    fn word_pointer(&mut self, address: &Address<'a>, buffer: Buffer, offset: u32, writes: bool) -> Value {
        if !address.is_storage() && address.words.is_none() {
            let row = self.row_pointer(buffer, address.rows, offset / 16);
            return self.part(row, offset % 16 / 4);
        }
        let mut word = self.offset_by(address.words, offset / 4);
        if address.unbounded {
            let words = self.buffer_words(buffer);
            let last = self.binary_with(BinaryOperator::Subtract, words, 1);
            word = self.math(MathFunction::Min, &[word, last], &Type::UINT);
        }
        if address.is_storage() {
            return self.storage_word(buffer, word, writes);
        }
        let row = self.binary_with(BinaryOperator::ShiftRight, word, 2);
        let row = self.add_scaled(address.rows, row, 1);
        let (base, index) = (self.row_pointer(buffer, Some(row), 0), self.binary_with(BinaryOperator::BitAnd, word, 3));
        self.add(Expression::Access { base, index }, part_type(&buffer.element(), 0))
    }
}
