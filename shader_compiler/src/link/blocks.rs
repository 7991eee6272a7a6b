//! Lays out uniform and storage blocks. `shared` and `packed` blocks get the `std140` layout.

use rustc_hash::FxHashMap;

use super::Linker;
use super::layout::{Layout, Rules, element_count, part_count, part_type, round_up};
use super::matching::Key;
use super::uniforms::{Declared, Home, Leaves, Position, Resource};
use crate::tree::{BlockKind, Packing, Storage};
use crate::types::Type;
use crate::{Block, Stage, Uniform};

/// The least that `maxStorageBufferRange` can be.
const MAX_STORAGE_BLOCK_SIZE: u32 = 1 << 27;
/// The most elements that an array of blocks may have.
const MAX_BLOCK_ELEMENTS: u32 = 1024;

impl Linker<'_> {
    /// Adds a block and its members to the reflection, if it is active and within the limits.
    pub(super) fn lay_out_block(&mut self, declared: &Declared<'_>) -> Option<Resource> {
        let (variable, stages) = (&declared.variable, declared.stages());
        let written = &variable.qualifiers.layout;
        if stages.is_empty() && written.packing == Some(Packing::Packed) {
            return None;
        }
        let (name, storage) = (Key::of(variable).name, variable.storage == Storage::Buffer);
        let rules = if written.packing == Some(Packing::Std430) { Rules::Std430 } else { Rules::Std140 };
        let layout = Layout::new(variable.ty.innermost(), rules, false);
        let size = if storage { layout.size } else { round_up(layout.size, 16) };
        let size_limit = if storage { MAX_STORAGE_BLOCK_SIZE } else { self.limits.max_uniform_block_size };
        let elements = element_count(&variable.ty);
        for (needed, noun, limit) in [(size, "bytes", size_limit), (elements, "buffers", MAX_BLOCK_ELEMENTS)] {
            if needed > limit {
                self.log
                    .push(declared.error(format!("block '{name}' needs {needed} {noun}, but the limit is {limit}")));
                return None;
            }
        }

        let leaves = members(variable.ty.innermost(), &layout, variable.block == Some(BlockKind::Named), storage);
        let reflection = &mut self.reflection;
        let (blocks, listed) = match storage {
            true => (&mut reflection.storage_blocks, &mut reflection.buffer_variables),
            false => (&mut reflection.uniform_blocks, &mut reflection.uniforms),
        };
        let (first, first_member) = (blocks.len(), listed.len());
        listed.extend(leaves.found.into_iter().map(|leaf| Uniform { block: Some(first), stages, ..leaf.uniform }));
        blocks.extend((0..elements).map(|element| Block {
            name: element_name(name, &variable.ty, element),
            binding: 0,
            initial_binding_point: written.binding.map_or(0, |point| point.saturating_add(element)),
            size,
            members: (first_member..listed.len()).collect(),
            stages,
        }));
        let home = if storage { Home::StorageBlock(first as u32) } else { Home::UniformBlock(first as u32) };
        Some(Resource::new(variable, layout, home))
    }

    /// The members of a block without an instance name are globals, so another shader may not use their names otherwise.
    pub(super) fn check_member_names(&mut self, all: &[Declared<'_>]) {
        let anonymous = || all.iter().filter(|declared| declared.variable.block == Some(BlockKind::Anonymous));
        if anonymous().next().is_none() {
            return;
        }
        let loose = all.iter().map(|declared| &declared.variable).filter(|variable| variable.block.is_none());
        let mut owners: FxHashMap<(&str, Storage), &str> =
            loose.map(|variable| ((&*variable.name, variable.storage), "")).collect();
        for declared in anonymous() {
            let Type::Struct(block) = &declared.variable.ty else { continue };
            for member in &block.members {
                if let Some(owner) = owners.insert((&member.name, declared.variable.storage), &block.name) {
                    let other =
                        if owner.is_empty() { "outside any block".into() } else { format!("in block '{owner}'") };
                    let message =
                        format!("'{}' is in block '{}' in one shader and {other} in another", member.name, block.name);
                    self.log.push(declared.error(message));
                }
            }
        }
    }
}

/// Every member of a block is active. Of a storage block's array of structs or arrays, GL lists the first element only.
fn members(block: &Type, layout: &Layout, qualified: bool, storage: bool) -> Leaves {
    let mut leaves = Leaves { name: if qualified { block.to_string() } else { String::new() }, found: Vec::new() };
    let path = |member| [Some(member), (storage && part_type(block, member).is_array()).then_some(0)];
    let paths: Vec<_> = (0..part_count(block)).filter(|_| storage).map(path).collect();
    let mut uses: Vec<_> = paths.iter().map(|path| (Stage::Vertex, &path[..])).collect();
    uses.extend((!storage).then_some((Stage::Vertex, &[][..])));
    leaves.add(block, layout, Position::at(0), &uses);
    leaves
}

/// `name` with the subscripts of one element of `ty`, counted through all its dimensions.
fn element_name(name: &str, ty: &Type, element: u32) -> String {
    match ty {
        Type::Array(array) => {
            let inner = element_count(&array.element);
            element_name(&format!("{name}[{}]", element / inner), &array.element, element % inner)
        }
        _ => name.into(),
    }
}
