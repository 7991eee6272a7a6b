//! naga's types for GLSL's.

use std::num::NonZeroU32;

use naga::{TypeInner, VectorSize};

use super::{Builder, Detail};
use crate::spirv::{Decorations, RealType, TypeKind};
use crate::types::{ArrayType, Scalar, Type};

pub(in crate::lower) type TypeHandle = naga::Handle<naga::Type>;

pub(super) fn naga_scalar(scalar: Scalar) -> naga::Scalar {
    match scalar {
        Scalar::Bool => naga::Scalar::BOOL,
        Scalar::Int => naga::Scalar::I32,
        Scalar::Uint => naga::Scalar::U32,
        Scalar::Float => naga::Scalar::F32,
        Scalar::Double => naga::Scalar::F64,
    }
}

pub(super) fn vector_size(size: u8) -> VectorSize {
    match size {
        2 => VectorSize::Bi,
        3 => VectorSize::Tri,
        _ => VectorSize::Quad,
    }
}

impl Builder {
    pub(super) fn insert_type(&mut self, inner: TypeInner) -> TypeHandle {
        self.module.types.insert(naga::Type { name: None, inner }, naga::Span::UNDEFINED)
    }

    /// The type of a value in a variable. An opaque value is a `uint` there, which for a texture means nothing.
    pub fn naga_type(&mut self, ty: &Type) -> TypeHandle {
        if let Some(&handle) = self.types.get(ty) {
            return handle;
        }
        let handle = match *ty {
            Type::Scalar(scalar) => self.insert_type(TypeInner::Scalar(naga_scalar(scalar))),
            Type::Vector(scalar, size) => {
                self.insert_type(TypeInner::Vector { size: vector_size(size), scalar: naga_scalar(scalar) })
            }
            Type::Matrix { scalar, columns, rows } => self.insert_type(TypeInner::Matrix {
                columns: vector_size(columns),
                rows: vector_size(rows),
                scalar: naga_scalar(scalar),
            }),
            Type::Array(ref array) => {
                let element = crate::stack::recurse(|| self.naga_type(&array.element));
                self.array_type(element, array, Decorations::new())
            }
            Type::Struct(ref structure) => {
                let member = |member: &'_ crate::types::Member| crate::stack::recurse(|| self.naga_type(&member.ty));
                let members: Vec<_> = structure.members.iter().map(member).collect();
                let inner = self.struct_of(structure.members.iter().map(|member| &*member.name).zip(members));
                let name = self.name(&structure.name, Detail::Interface);
                self.module.types.insert(naga::Type { name, inner }, naga::Span::UNDEFINED)
            }
            _ => self.insert_type(TypeInner::Scalar(naga::Scalar::U32)),
        };
        self.types.insert(ty.clone(), handle);
        handle
    }

    /// An array that is as long as `array`, with other elements.
    pub fn array_type(&mut self, element: TypeHandle, array: &ArrayType, decorations: Decorations) -> TypeHandle {
        let size = naga::ArraySize::Constant(array.length.and_then(NonZeroU32::new).unwrap_or(NonZeroU32::MIN));
        let inner = TypeInner::Array { base: element, size, stride: self.measure(element).to_stride() };
        let kind = match array.specialized.map(|constant| self.specialized_lengths.get(&constant)) {
            Some(Some(&length)) => TypeKind::SpecializedArray(length),
            Some(None) => {
                self.refuse("this way of sizing an array by specialization constants");
                TypeKind::Aggregate
            }
            None if decorations.is_empty() => return self.insert_type(inner),
            None if array.length.is_none() => TypeKind::RuntimeArray,
            None => TypeKind::Aggregate,
        };
        self.stand_in_type(inner, RealType { kind, decorations, ..RealType::default() })
    }

    /// The arrays of `ty` around another type than its innermost.
    pub fn arrays_of(&mut self, innermost: TypeHandle, ty: &Type) -> TypeHandle {
        let Type::Array(array) = ty else { return innermost };
        let element = self.arrays_of(innermost, &array.element);
        self.array_type(element, array, Decorations::new())
    }

    /// A type without any of its array dimensions.
    pub fn innermost(&self, mut ty: TypeHandle) -> TypeHandle {
        while let TypeInner::Array { base, .. } = self.module.types[ty].inner {
            ty = base;
        }
        ty
    }

    /// A struct with the layout that naga expects, which no module keeps.
    pub(super) fn struct_of<'m>(&mut self, members: impl Iterator<Item = (&'m str, TypeHandle)>) -> TypeInner {
        let (mut end, mut alignment) = (0, naga::proc::Alignment::ONE);
        let members = members.map(|(name, ty)| {
            let layout = self.measure(ty);
            let offset = layout.alignment.round_up(end);
            (end, alignment) =
                (offset.saturating_add(layout.size).min(i32::MAX as u32), alignment.max(layout.alignment));
            naga::StructMember { name: self.name(name, Detail::Interface), ty, binding: None, offset }
        });
        let members = members.collect();
        TypeInner::Struct { members, span: alignment.round_up(end) }
    }

    fn measure(&mut self, ty: TypeHandle) -> naga::proc::TypeLayout {
        if self.layouter.update(self.module.to_ctx()).is_ok() {
            return self.layouter[ty];
        }
        self.refuse("a variable of 2 GiB or more");
        naga::proc::TypeLayout { size: 4, alignment: naga::proc::Alignment::FOUR }
    }
}
