//! Takes a variable apart into the entries that GL lists for it (ES 3.2 §7.3.1.1).

use std::fmt::Write;

use super::layout::{Layout, Shape, element_count, part_count, part_type, texture_count};
use crate::types::Type;
use crate::{Stage, Stages, Uniform, ValueType};

/// A stage that names part of a variable, with what is left of the way there.
pub(super) type Use<'a> = (Stage, &'a [Option<u32>]);

/// A part of a variable that GL lists by a name of its own.
pub(super) struct Leaf {
    pub uniform: Uniform,
    /// How many samplers and images, and how many GL locations, precede it in the variable.
    pub first_texture: u32,
    pub first_location: u32,
}

/// Takes a variable apart into the uniforms that GL lists.
pub(super) struct Leaves {
    pub name: String,
    pub found: Vec<Leaf>,
}

/// Where a part lies in its variable.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    offset: u32,
    texture: u32,
    location: u32,
}

impl Position {
    pub fn at(offset: u32) -> Self {
        Self { offset, ..Self::default() }
    }
}

impl Leaves {
    /// Adds the leaves that `uses` reach.
    pub fn add(&mut self, ty: &Type, layout: &Layout, position: Position, uses: &[Use<'_>]) {
        let splits = |ty: &Type| matches!(ty, Type::Array(_) | Type::Struct(_));
        if !matches!(ty, Type::Struct(_)) && !ty.element().as_ref().is_some_and(splits) {
            return self.add_leaf(ty, layout, position, uses.iter().map(|&(stage, _)| stage).collect());
        }
        let (length, mut next) = (self.name.len(), position);
        for index in 0..part_count(ty) {
            let reaches = |(_, path): &&Use<'_>| path.first().copied().flatten().is_none_or(|step| step == index);
            let uses: Vec<_> =
                uses.iter().filter(reaches).map(|&(stage, path)| (stage, path.get(1..).unwrap_or(path))).collect();
            let (part, (offset, part_layout)) = (part_type(ty, index), layout.part(index));
            if !uses.is_empty() {
                let _ = match ty {
                    Type::Struct(structure) => write!(self.name, ".{}", structure.members[index as usize].name),
                    _ => write!(self.name, "[{index}]"),
                };
                self.add(
                    &part,
                    part_layout,
                    Position { offset: position.offset.saturating_add(offset), ..next },
                    &uses,
                );
                self.name.truncate(length);
            }
            next.texture += texture_count(&part);
            next.location = next.location.saturating_add(uniform_location_count(&part));
        }
    }

    fn add_leaf(&mut self, ty: &Type, layout: &Layout, position: Position, stages: Stages) {
        let (array_stride, element) = match &layout.shape {
            Shape::Array { stride, element } => (*stride, &**element),
            _ => (0, layout),
        };
        let (matrix_stride, row_major) = match element.shape {
            Shape::Matrix { stride, row_major } => (stride, row_major),
            _ => (0, false),
        };
        let uniform = Uniform {
            name: [&*self.name, if ty.is_array() { "[0]" } else { "" }].concat(),
            ty: ValueType::of(ty),
            array_length: ty.is_array().then(|| ty.length().unwrap_or(0)),
            block: None,
            offset: if layout.size == 0 { 0 } else { position.offset },
            array_stride,
            top_level_array_stride: 0,
            top_level_array_length: 1,
            matrix_stride,
            row_major,
            resource: None,
            descriptor: None,
            location: None,
            stages,
        };
        self.found.push(Leaf { uniform, first_texture: position.texture, first_location: position.location });
    }
}

/// How many uniform locations a value takes: one for each element of each basic type.
pub(super) fn uniform_location_count(ty: &Type) -> u32 {
    match ty.innermost() {
        Type::Struct(structure) => {
            let each = structure
                .members
                .iter()
                .fold(0, |sum: u32, member| sum.saturating_add(uniform_location_count(&member.ty)));
            each.saturating_mul(element_count(ty))
        }
        _ => element_count(ty),
    }
}
