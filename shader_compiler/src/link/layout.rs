//! Where each part of a variable lies in a buffer (ES 3.0 §2.12.6.4).
//!
//! Sizes saturate, so a variable that is far too large is still too large when it meets its limit.

use crate::types::{Scalar, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rules {
    Std140,
    /// Like `std140`, without rounding arrays and structs up to 16 bytes.
    Std430,
    /// No padding but what a scalar needs.
    Tight,
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub size: u32,
    pub alignment: u32,
    pub shape: Shape,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// A scalar or a vector; or an opaque value, which takes no room.
    Vector,
    Matrix {
        stride: u32,
        row_major: bool,
    },
    Array {
        stride: u32,
        element: Box<Layout>,
    },
    /// The members with their offsets.
    Struct(Vec<(u32, Layout)>),
}

/// The bytes that one component takes.
pub(crate) fn scalar_size(scalar: Scalar) -> u32 {
    if scalar == Scalar::Double { 8 } else { 4 }
}

pub(super) fn round_up(value: u32, alignment: u32) -> u32 {
    value.checked_next_multiple_of(alignment).unwrap_or(u32::MAX)
}

impl Layout {
    pub fn new(ty: &Type, rules: Rules, row_major: bool) -> Self {
        let aggregate = |alignment: u32| if rules == Rules::Std140 { alignment.max(16) } else { alignment };
        match *ty {
            Type::Scalar(scalar) => Self::vector(scalar, 1, rules),
            Type::Vector(scalar, size) => Self::vector(scalar, size, rules),
            Type::Subroutine(_) | Type::AtomicCounter => Self::vector(Scalar::Uint, 1, rules),
            Type::Matrix { scalar, columns, rows } => {
                let (count, length) = if row_major { (rows, columns) } else { (columns, rows) };
                let vector = Self::vector(scalar, length, rules);
                let alignment = aggregate(vector.alignment);
                let stride = round_up(vector.size, alignment);
                Self { size: stride * u32::from(count), alignment, shape: Shape::Matrix { stride, row_major } }
            }
            Type::Array(ref array) => {
                let element = Box::new(Self::new(&array.element, rules, row_major));
                let alignment = aggregate(element.alignment);
                let stride = round_up(element.size, alignment);
                Self {
                    size: stride.saturating_mul(array.length.unwrap_or(1)),
                    alignment,
                    shape: Shape::Array { stride, element },
                }
            }
            Type::Struct(ref structure) => {
                // For Vulkan, members may give their offsets in any order.
                let (mut next, mut end, mut alignment) = (0, 0, aggregate(4));
                let members = structure.members.iter().map(|member| {
                    let written = &member.qualifiers.layout;
                    let layout = Self::new(&member.ty, rules, row_major || written.row_major);
                    let member_alignment = layout.alignment.max(written.align.unwrap_or(0));
                    let offset = round_up(written.offset.unwrap_or(next), member_alignment);
                    next = offset.saturating_add(layout.size);
                    (end, alignment) = (end.max(next), alignment.max(layout.alignment));
                    (offset, layout)
                });
                let shape = Shape::Struct(members.collect());
                Self { size: round_up(end, alignment), alignment, shape }
            }
            Type::Sampler(_)
            | Type::Image(_)
            | Type::Texture(_)
            | Type::SamplerState { .. }
            | Type::SubpassInput(_)
            | Type::Void
            | Type::Error => Self { size: 0, alignment: 4, shape: Shape::Vector },
        }
    }

    fn vector(scalar: Scalar, length: u8, rules: Rules) -> Self {
        let aligned_length = if rules == Rules::Tight { 1 } else { length.next_power_of_two() };
        let bytes = |length: u8| scalar_size(scalar) * u32::from(length);
        Self { size: bytes(length), alignment: bytes(aligned_length), shape: Shape::Vector }
    }

    /// The offset and the layout of a member, an element or a column. A row-major matrix has no such columns.
    pub fn part(&self, index: u32) -> (u32, &Self) {
        match &self.shape {
            Shape::Struct(members) => (members[index as usize].0, &members[index as usize].1),
            Shape::Array { stride, element } => (stride.saturating_mul(index), element),
            Shape::Matrix { stride, .. } => (stride * index, &Self { size: 0, alignment: 4, shape: Shape::Vector }),
            Shape::Vector => (0, self),
        }
    }
}

/// How many members, elements or columns a value has. A scalar or a vector has none.
pub(crate) fn part_count(ty: &Type) -> u32 {
    match ty {
        Type::Struct(structure) => structure.members.len() as u32,
        Type::Array(_) | Type::Matrix { .. } => ty.length().unwrap_or(1),
        _ => 0,
    }
}

/// The type of a member, an element, a column or a component.
pub(crate) fn part_type(ty: &Type, index: u32) -> Type {
    match ty {
        Type::Struct(structure) => structure.members[index as usize].ty.clone(),
        _ => ty.element().unwrap_or_else(|| ty.clone()),
    }
}

/// How many samplers and images a value holds.
pub(crate) fn texture_count(ty: &Type) -> u32 {
    use crate::types::Contents;
    match ty {
        _ if !ty.holds(Contents::SAMPLER | Contents::IMAGE) => 0,
        Type::Array(array) => texture_count(&array.element).saturating_mul(array.length.unwrap_or(1)),
        Type::Struct(structure) => {
            structure.members.iter().fold(0, |sum, member| sum.saturating_add(texture_count(&member.ty)))
        }
        _ => 1,
    }
}

/// How many elements an array has in all its dimensions. Anything else counts as one.
pub(crate) fn element_count(ty: &Type) -> u32 {
    match ty {
        Type::Array(array) => element_count(&array.element).saturating_mul(array.length.unwrap_or(1)),
        _ => 1,
    }
}

/// How many locations an input or an output takes: one for each vector, or two if it has more than two doubles.
pub(crate) fn location_count(ty: &Type) -> u32 {
    let each = match ty.innermost() {
        Type::Struct(structure) => {
            structure.members.iter().fold(0, |sum: u32, member| sum.saturating_add(location_count(&member.ty)))
        }
        &Type::Matrix { scalar, columns, rows } => u32::from(columns) * location_count(&Type::Vector(scalar, rows)),
        Type::Vector(Scalar::Double, 3..) => 2,
        _ => 1,
    };
    each.saturating_mul(element_count(ty))
}

/// The bytes that a value takes in a transform feedback buffer (GLSL 4.60 §4.4.2.1).
pub(crate) fn captured_size(ty: &Type) -> u32 {
    // Laying out a type that is far too large could take long.
    if ty.components() > u16::MAX.into() { u32::MAX } else { Layout::new(ty, Rules::Tight, false).size }
}
