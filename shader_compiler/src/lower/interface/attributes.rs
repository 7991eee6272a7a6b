//! Reads the vertex shader's inputs, one location at a time.

use rustc_hash::FxHashMap;
use spirv::{Decoration, StorageClass};

use super::{Interface, numbers, read};
use crate::link::layout::{location_count, part_count, part_type};
use crate::lower::ir::{Builder, Values, Variable};
use crate::tree::Storage;
use crate::types::Type;

/// Calls `visit` with each scalar or vector of an attribute and its location.
fn attribute_vectors(ty: &Type, location: &mut u32, visit: &mut impl FnMut(u32, &Type)) {
    (0..part_count(ty)).for_each(|index| attribute_vectors(&part_type(ty, index), location, visit));
    if part_count(ty) == 0 {
        visit(*location, ty);
        *location += location_count(ty);
    }
}

impl Interface<'_> {
    pub(super) fn read_attributes(&mut self, ir: &mut Builder) {
        let attributes = self.active(Storage::Input);
        let attributes: Vec<_> =
            attributes.filter_map(|(index, global)| Some((index, &global.variable, global.location?))).collect();
        // Attributes that are bound to one location share an input, which is as wide as the widest of them.
        let mut inputs: FxHashMap<(u32, Option<u32>), (Type, Option<Variable>)> = FxHashMap::default();
        for &(_, declared, mut location) in &attributes {
            attribute_vectors(&declared.ty, &mut location, &mut |location, ty| {
                let (widest, _) =
                    inputs.entry((location, declared.qualifiers.layout.component)).or_insert((ty.clone(), None));
                *widest = std::cmp::max_by_key(ty.clone(), widest.clone(), Type::components);
            });
        }
        for (index, declared, mut location) in attributes {
            let component = declared.qualifiers.layout.component;
            let (mut vectors, mut source) = (Values::new(), None);
            attribute_vectors(&declared.ty, &mut location, &mut |location, ty| {
                let Some((widest, input)) = inputs.get_mut(&(location, component)) else { return };
                let input = *input.get_or_insert_with(|| {
                    let decorations = [(Decoration::Location, Some(location)), (Decoration::Component, component)];
                    let ty = ir.naga_type(widest);
                    ir.global(&declared.name, ty, StorageClass::Input, numbers(decorations).collect())
                });
                let vector = read(ir, input, widest);
                let vector = ir.truncate(vector, ty.components() as u8);
                vectors.push(ir.convert(vector, ty.scalar()));
                source = Some(input);
            });
            let mut vectors = vectors.into_iter();
            let value = ir.build(&declared.ty, &mut |ir, ty| vectors.next().unwrap_or_else(|| ir.zero(ty)));
            self.set_input(ir, index, value, source);
        }
    }
}
