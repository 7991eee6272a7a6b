//! Uniform, storage and push constant blocks: structs that have the layout which linking gave them.
//!
//! A type with a layout is not the type that a variable has, so arrays and structs are copied part by part.

use naga::MathFunction;
use spirv::{Decoration, Op, StorageClass};

use super::{Choice, Index, Key, Path, Resources, bound_at};
use crate::link::layout::{Layout, Rules, Shape, element_count, part_count, part_type};
use crate::link::uniforms::Home;
use crate::lower::ir::{Builder, Detail, Operand, TypeHandle, Value, Values, Variable};
use crate::spirv::{Decorated, Decorations, RealType};
use crate::tree::{BinaryOperator, BlockKind, Memory, Storage};
use crate::types::{Member, Scalar, StructType, Type};

const NON_WRITABLE: Decorated = (Decoration::NonWritable, None);

/// How many array dimensions a type has.
fn dimensions(ty: &Type) -> usize {
    (ty.depth() - ty.innermost().depth()) as usize
}

pub(super) fn memory_decorations(memory: Memory) -> impl Iterator<Item = Decorated> {
    let table = [
        (Memory::COHERENT | Memory::VOLATILE, Decoration::Coherent),
        (Memory::VOLATILE, Decoration::Volatile),
        (Memory::RESTRICT, Decoration::Restrict),
        (Memory::READ_ONLY, Decoration::NonWritable),
        (Memory::WRITE_ONLY, Decoration::NonReadable),
    ];
    table.into_iter().filter(move |(qualifiers, _)| memory.intersects(*qualifiers)).map(|(_, found)| (found, None))
}

/// A struct that the compiler needs for itself.
pub(in crate::lower) fn own_struct(name: &str, members: &[(&str, Type)]) -> Type {
    let member = |(name, ty): &(&str, Type)| Member {
        name: (*name).into(),
        ty: ty.clone(),
        qualifiers: Default::default(),
        span: Default::default(),
    };
    Type::Struct(StructType::new(name.into(), members.iter().map(member).collect()).into())
}

/// The type that holds a scalar or a vector in a buffer.
fn stored_type(ty: &Type) -> Type {
    if ty.scalar() == Some(Scalar::Bool) { ty.with_scalar(Scalar::Uint) } else { ty.clone() }
}

/// `block` is the decoration that makes a struct a block.
fn laid_out(ir: &mut Builder, ty: &Type, layout: &Layout, block: Option<Decoration>) -> TypeHandle {
    match (ty, &layout.shape) {
        (Type::Array(array), Shape::Array { stride, element }) => {
            let element = laid_out(ir, &array.element, element, None);
            ir.array_type(element, array, Decorations::from_slice(&[(Decoration::ArrayStride, Some(*stride))]))
        }
        (Type::Struct(structure), Shape::Struct(layouts)) => {
            let decorations = block.map(|block| (block, None)).into_iter().collect();
            let name = ir.name(&structure.name, Detail::Interface);
            let mut real = RealType { name, decorations, ..RealType::default() };
            let mut members = Vec::with_capacity(layouts.len());
            for ((member, (offset, layout)), index) in structure.members.iter().zip(layouts).zip(0..) {
                members.push((&*member.name, laid_out(ir, &member.ty, layout, None)));
                let decorations = [(Decoration::Offset, Some(*offset))].into_iter().chain(matrix_decorations(layout));
                let decorations = decorations.chain(memory_decorations(member.qualifiers.memory));
                real.member_decorations.extend(decorations.map(|decoration| (index, decoration)));
            }
            ir.decorated_struct(members.into_iter(), real)
        }
        _ => ir.naga_type(&stored_type(ty)),
    }
}

/// For a member that is a matrix, or an array of them.
fn matrix_decorations(layout: &Layout) -> Decorations {
    match layout.shape {
        Shape::Array { ref element, .. } => matrix_decorations(element),
        Shape::Matrix { stride, row_major } => {
            let order = if row_major { Decoration::RowMajor } else { Decoration::ColMajor };
            Decorations::from_slice(&[(order, None), (Decoration::MatrixStride, Some(stride))])
        }
        _ => Decorations::new(),
    }
}

/// Declares a block of type `ty`, or an array of them. One with no binding holds push constants.
pub(super) fn declare(
    ir: &mut Builder,
    name: &str,
    (ty, layout): (&Type, &Layout),
    storage: Storage,
    binding: Option<(u32, u32)>,
) -> Variable {
    let (class, decoration) = match storage {
        Storage::Buffer if ir.plan.target.spirv_minor() >= 3 => (StorageClass::StorageBuffer, Decoration::Block),
        Storage::Buffer => (StorageClass::Uniform, Decoration::BufferBlock),
        _ if binding.is_some() => (StorageClass::Uniform, Decoration::Block),
        _ => (StorageClass::PushConstant, Decoration::Block),
    };
    let block = laid_out(ir, ty.innermost(), layout, Some(decoration));
    let handle = ir.arrays_of(block, ty);
    ir.global(name, handle, class, binding.map(bound_at).unwrap_or_default())
}

/// Declares a block that no shader does.
pub(super) fn declare_own(
    ir: &mut Builder,
    name: &str,
    ty: &Type,
    storage: Storage,
    binding: Option<(u32, u32)>,
) -> Variable {
    declare(ir, name, (ty, &Layout::new(ty, Rules::Std430, false)), storage, binding)
}

/// One buffer.
#[derive(Clone, Copy)]
struct Block {
    variable: Variable,
    pointer: Value,
}

impl Resources<'_> {
    pub(super) fn declare_block(
        &self,
        ir: &mut Builder,
        global: usize,
        ty: &Type,
        binding: Option<(u32, u32)>,
    ) -> Variable {
        let declared = &self.stage.globals[global].variable;
        let name = if declared.block == Some(BlockKind::Named) { &declared.name } else { "" };
        let variable = declare(ir, name, (ty, &self.resource(global).layout), declared.storage, binding);
        // A buffer that is never written needs no feature, whatever its qualifiers.
        if declared.storage == Storage::Buffer && !self.is_vulkan() {
            ir.amend(variable, |real| real.decorations.push(NON_WRITABLE));
        }
        variable
    }

    /// Runs `build` with the buffer that a path leads into, and with the rest of the path.
    fn in_block(
        &mut self,
        ir: &mut Builder,
        path: &Path,
        ty: &Type,
        mut build: impl FnMut(&mut Self, &mut Builder, Block, &[Index]) -> Value,
    ) -> Value {
        let (resource, reflection) = (self.resource(path.global), self.program.reflection());
        let Some((outer, inner)) = path.steps.split_at_checked(dimensions(&resource.ty)) else {
            ir.refuse("a whole array of blocks");
            return ir.zero(ty);
        };
        let (first, listed, is_storage) = match resource.home {
            Home::UniformBlock(first) => (first, &reflection.uniform_blocks, false),
            Home::StorageBlock(first) => (first, &reflection.storage_blocks, true),
            _ => {
                let variable = self.whole(ir, path.global);
                let whole = ir.pointer(variable, &resource.ty);
                let pointer =
                    super::descriptor::pick(ir, whole, outer, self.stage.globals[path.global].variable.storage);
                return build(self, ir, Block { variable, pointer }, inner);
            }
        };
        Choice::along(ir, &resource.ty, outer, element_count).dispatch(ir, ty, &mut |ir, element| {
            let (ty, listed) = (resource.ty.innermost(), &listed[(first + element) as usize]);
            let key = if is_storage { Key::StorageBlock } else { Key::UniformBlock };
            let variable = self.variable(ir, key(first + element), |this, ir| {
                this.declare_block(ir, path.global, ty, Some((listed.set, listed.binding)))
            });
            let pointer = ir.pointer(variable, ty);
            build(self, ir, Block { variable, pointer }, inner)
        })
    }

    /// Runs `build` with a pointer to what is at the end of a path.
    pub(super) fn at_pointer(
        &mut self,
        ir: &mut Builder,
        path: &Path,
        (ty, writes): (&Type, bool),
        build: &mut dyn FnMut(&mut Builder, Value) -> Value,
    ) -> Value {
        self.in_block(ir, path, ty, |this, ir, block, steps| {
            if writes {
                ir.amend(block.variable, |real| real.decorations.retain(|decoration| *decoration != NON_WRITABLE));
            }
            let mut pointer = block.pointer;
            for &step in steps {
                let is_unbounded = matches!(ir.type_of(pointer), Type::Array(array) if array.length.is_none());
                pointer = match step {
                    _ if !is_unbounded => step.apply(ir, pointer),
                    Index::Known(0) => ir.part(pointer, 0),
                    Index::Known(index) => {
                        let index = ir.uint(index);
                        this.unbounded_element(ir, path, block, pointer, index)
                    }
                    Index::Dynamic(index) => this.unbounded_element(ir, path, block, pointer, index),
                };
            }
            build(ir, pointer)
        })
    }

    fn unbounded_element(&self, ir: &mut Builder, path: &Path, block: Block, array: Value, mut index: Value) -> Value {
        if self.guards(path) {
            let (length, one) = (self.length_in(ir, path, block), ir.uint(1));
            let length = ir.math(MathFunction::Max, &[length, one], &Type::UINT);
            let last = ir.binary_with(BinaryOperator::Subtract, length, 1);
            index = ir.math(MathFunction::Min, &[index, last], &Type::UINT);
        }
        ir.element(array, index)
    }

    /// How many elements of a block's last member its buffer has room for.
    fn length_in(&self, ir: &mut Builder, path: &Path, block: Block) -> Value {
        let ty = self.resource(path.global).ty.innermost();
        let operands =
            [Operand::Pointer(block.pointer, ir.innermost(block.variable.ty)), Operand::Literal(part_count(ty) - 1)];
        ir.instruction(Op::ArrayLength, &operands, &Type::UINT)
    }

    /// The same for the array at the end of a path.
    pub fn runtime_length(&mut self, ir: &mut Builder, path: &Path) -> Value {
        self.in_block(ir, path, &Type::UINT, |this, ir, block, _| this.length_in(ir, path, block))
    }

    pub(super) fn load_from_block(&mut self, ir: &mut Builder, path: &Path, ty: &Type) -> Value {
        self.at_pointer(ir, path, (ty, false), &mut |ir, pointer| load(ir, pointer, ty))
    }

    pub fn store(&mut self, ir: &mut Builder, path: &Path, value: Value) {
        self.at_pointer(ir, path, (&Type::Void, true), &mut |ir, pointer| {
            store(ir, pointer, value);
            ir.zero(&Type::Void)
        });
    }

    /// A pointer to a word of a buffer that is only an array of them.
    pub(super) fn word(&mut self, ir: &mut Builder, key: Key, binding: (u32, u32), index: Value) -> Value {
        let ty = own_struct("Words", &[("words", Type::array(Type::UINT, None))]);
        let name = if let Key::Capture(_) = key { "capture" } else { "counters" };
        let variable = self.variable(ir, key, |_, ir| declare_own(ir, name, &ty, Storage::Buffer, Some(binding)));
        let block = ir.pointer(variable, &ty);
        let words = ir.part(block, 0);
        ir.element(words, index)
    }

    /// A pointer to a word of a transform feedback buffer.
    pub fn capture_word(&mut self, ir: &mut Builder, buffer: u32, index: Value) -> Value {
        self.word(ir, Key::Capture(buffer), (1, self.program.reflection().first_capture_binding() + buffer), index)
    }
}

fn load(ir: &mut Builder, pointer: Value, ty: &Type) -> Value {
    if !matches!(ty, Type::Array(_) | Type::Struct(_)) {
        let stored = ir.add(naga::Expression::Load { pointer }, stored_type(ty));
        return ir.convert(stored, ty.scalar());
    }
    ir.ensure_fixed_size(ty);
    let part = |index| {
        let part = ir.part(pointer, index);
        crate::stack::recurse(|| load(ir, part, &part_type(ty, index)))
    };
    let parts: Values = (0..part_count(ty)).map(part).collect();
    ir.compose(ty, &parts)
}

fn store(ir: &mut Builder, pointer: Value, value: Value) {
    let ty = ir.type_of(value);
    if !matches!(ty, Type::Array(_) | Type::Struct(_)) {
        let stored = ir.convert(value, stored_type(&ty).scalar());
        return ir.store(pointer, stored);
    }
    for (value, index) in ir.parts(value).into_iter().zip(0..) {
        let part = ir.part(pointer, index);
        crate::stack::recurse(|| store(ir, part, value));
    }
}
