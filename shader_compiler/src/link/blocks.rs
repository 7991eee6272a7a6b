//! Lays out uniform and storage blocks. `shared` and `packed` blocks get the `std140` layout.

use rustc_hash::FxHashMap;

use super::Linker;
use super::layout::{Layout, Rules, Shape, element_count, part_count, part_type, round_up};
use super::matching::Key;
use super::uniforms::{Declared, Home, Leaves, Position, Resource};
use crate::tree::{BlockKind, Packing, Storage};
use crate::types::Type;
use crate::{Block, Stage, Uniform};

/// The least that `maxStorageBufferRange` can be.
const MAX_STORAGE_BLOCK_SIZE: u32 = 1 << 27;
/// The most buffers, and the most members as GL lists them, that the blocks of a program may have between them.
const MAX_BUFFERS: u32 = 1024;
const MAX_MEMBERS: u32 = 1 << 16;

/// Counts the members that GL lists for a value, giving up once there are too many.
fn count_members(ty: &Type, copies: u64, count: &mut u64) {
    match ty {
        _ if *count > MAX_MEMBERS.into() => {}
        Type::Struct(structure) => structure.members.iter().for_each(|member| count_members(&member.ty, copies, count)),
        Type::Array(array) if array.element.depth() > 0 => {
            count_members(&array.element, copies * u64::from(part_count(ty)), count)
        }
        _ => *count += copies,
    }
}

impl Linker<'_> {
    /// Whether the blocks are few and small enough to lay out.
    pub(super) fn check_block_totals(&mut self, blocks: &[&Declared<'_>]) -> bool {
        let (mut buffers, mut members) = (0, 0);
        for variable in blocks.iter().map(|declared| &declared.variable) {
            buffers += u64::from(element_count(&variable.ty));
            let block = variable.ty.innermost();
            for member in (0..part_count(block)).map(|index| part_type(block, index)) {
                let first_only = variable.storage == Storage::Buffer && member.is_array();
                count_members(&if first_only { part_type(&member, 0) } else { member }, 1, &mut members);
            }
        }
        self.check_limit(format_args!("the program"), buffers, "buffers for its blocks", MAX_BUFFERS);
        if members > MAX_MEMBERS.into() {
            self.error(format!("the program's blocks have more than the limit of {MAX_MEMBERS} members"));
        }
        buffers <= MAX_BUFFERS.into() && members <= MAX_MEMBERS.into()
    }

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
        if size > size_limit {
            self.log.push(declared.error(format!("block '{name}' needs {size} bytes, but the limit is {size_limit}")));
            return None;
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
    let mut leaves = Leaves { name: String::new(), found: Vec::new() };
    let Type::Struct(structure) = block else { return leaves };
    let prefix = if qualified { format!("{block}.") } else { String::new() };
    for (member, index) in structure.members.iter().zip(0..) {
        let ((offset, layout), listed) = (layout.part(index), leaves.found.len());
        let outer_stride = match layout.shape {
            Shape::Array { stride, .. } if storage && member.ty.depth() > 1 => Some(stride),
            _ => None,
        };
        leaves.name = [&*prefix, &*member.name, outer_stride.map_or("", |_| "[0]")].concat();
        let (ty, layout) = if outer_stride.is_some() {
            (part_type(&member.ty, 0), layout.part(0).1)
        } else {
            (member.ty.clone(), layout)
        };
        leaves.add(&ty, layout, Position::at(offset), &[(Stage::Vertex, &[])]);
        leaves.found[listed..]
            .iter_mut()
            .for_each(|leaf| leaf.uniform.top_level_array_stride = outer_stride.unwrap_or(0));
    }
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
