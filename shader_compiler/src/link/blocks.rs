//! Lays out uniform and storage blocks. `shared` and `packed` blocks get the `std140` layout.

use rustc_hash::FxHashMap;

use super::Linker;
use super::layout::{Layout, Rules, Shape, element_count, part_count, part_type, round_up};
use super::leaves::{Leaves, Position};
use super::matching::Key;
use super::uniforms::{Declared, Home, Resource};
use crate::tree::{BlockKind, Packing, Storage, Variable};
use crate::types::Type;
use crate::{Block, Stage, Uniform};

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
        if !self.vulkan && stages.is_empty() && written.packing == Some(Packing::Packed) {
            return None;
        }
        let (name, storage) = (Key::of(variable).name, variable.storage == Storage::Buffer);
        let layout = block_layout(variable);
        let size = if storage { layout.size } else { round_up(layout.size, 16) };
        let size_limit =
            if storage { self.limits.max_shader_storage_block_size } else { self.limits.max_uniform_block_size };
        let elements = element_count(&variable.ty);
        if size > size_limit {
            self.log.push(declared.error(format!("block '{name}' needs {size} bytes, but the limit is {size_limit}")));
            return None;
        }

        let members = members(declared, &layout);
        let reflection = &mut self.reflection;
        let (blocks, listed) = match storage {
            true => (&mut reflection.storage_blocks, &mut reflection.buffer_variables),
            false => (&mut reflection.uniform_blocks, &mut reflection.uniforms),
        };
        let (first, first_member) = (blocks.len(), listed.len());
        listed.extend(members.into_iter().map(|member| Uniform { block: Some(first), ..member }));
        blocks.extend((0..elements).map(|element| Block {
            name: element_name(name, &variable.ty, element),
            set: written.set.unwrap_or(0),
            binding: written.binding.unwrap_or(0),
            initial_binding_point: written.binding.map_or(0, |point| point.saturating_add(element)),
            written: storage && variable.written,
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

/// For an array of blocks, the layout of one.
pub(super) fn block_layout(variable: &Variable) -> Layout {
    let is_std430 = variable.qualifiers.layout.packing == Some(Packing::Std430);
    Layout::new(variable.ty.innermost(), if is_std430 { Rules::Std430 } else { Rules::Std140 }, false)
}

/// Every member of a block is active. Of a storage block's array of structs or arrays, GL lists the first element only.
pub(super) fn members(declared: &Declared<'_>, layout: &Layout) -> Vec<Uniform> {
    let (variable, uses) = (&declared.variable, declared.uses());
    let Type::Struct(block) = variable.ty.innermost() else { return Vec::new() };
    let prefix = if variable.block == Some(BlockKind::Named) { format!("{}.", block.name) } else { String::new() };
    let dimensions = (variable.ty.depth() - variable.ty.innermost().depth()) as usize;
    let mut listed = Vec::new();
    for (member, index) in block.members.iter().zip(0..) {
        let (offset, layout) = layout.part(index);
        let (ty, layout, subscript, top_level_array_stride, top_level_array_length) = match (&layout.shape, &member.ty)
        {
            (Shape::Array { stride, element }, Type::Array(array))
                if variable.storage == Storage::Buffer && member.ty.depth() > 1 =>
            {
                (&array.element, &**element, "[0]", *stride, array.length.unwrap_or(0))
            }
            (_, ty) => (ty, layout, "", 0, 1),
        };
        let mut leaves = Leaves { name: [&*prefix, &*member.name, subscript].concat(), found: Vec::new() };
        leaves.add(ty, layout, Position::at(offset), &[(Stage::Vertex, &[])]);
        let users = uses.iter().filter(|(_, path)| path.get(dimensions).is_none_or(|&step| step == Some(index)));
        let stages = users.map(|&(stage, _)| stage).collect();
        let leaves = leaves.found.into_iter();
        listed.extend(leaves.map(|leaf| Uniform {
            top_level_array_stride,
            top_level_array_length,
            stages,
            ..leaf.uniform
        }));
    }
    listed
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
