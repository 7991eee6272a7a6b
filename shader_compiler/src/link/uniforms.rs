//! Joins the uniforms of all stages, and lays out the default block, the samplers, the images and the counters.

use rustc_hash::FxHashMap;

use super::Linker;
use super::layout::{Layout, Rules, part_count, part_type, round_up, scalar_size, texture_count};
use super::leaves::{Leaf, Leaves, Position, Use, uniform_location_count};
use super::matching::{self, Key};
use super::stage::LinkedStage;
use crate::tree::{ImageFormat, Memory, Storage, Value, Variable};
use crate::types::{Contents, Type};
use crate::{Block, Diagnostic, Severity, Stages, TextureBinding, Uniform, ValueType, Version};

/// The most that the default block may take, in bytes: what every desktop GPU can bind.
pub(super) const MAX_DEFAULT_BLOCK_SIZE: u32 = 1 << 16;
/// The most scalars, samplers and images that the active loose uniforms may have: a bound on the work of laying them out.
const MAX_LOOSE_COMPONENTS: u32 = 1 << 16;

/// An active uniform or block of the program.
#[derive(Clone, Debug)]
pub(crate) struct Resource {
    pub ty: Type,
    /// For an array of blocks, that of one block.
    pub layout: Layout,
    pub home: Home,
}

impl Resource {
    pub(super) fn new(variable: &Variable, layout: Layout, home: Home) -> Self {
        Self { ty: variable.ty.clone(), layout, home }
    }
}

/// The name of an image's format, and whether the shader may write to it.
pub(super) fn image_access(variable: &Variable) -> (Option<&'static str>, bool) {
    let format = ImageFormat::ALL.iter().find(|row| Some(row.0) == variable.qualifiers.layout.format);
    let is_written = variable.ty.holds(Contents::IMAGE) && !variable.qualifiers.memory.contains(Memory::READ_ONLY);
    (format.map(|row| row.1), is_written)
}

/// The memory qualifiers of a variable, with those of any of its members.
pub(super) fn memory_of(variable: &Variable) -> Memory {
    let members = if let Type::Struct(block) = variable.ty.innermost() { &block.members[..] } else { &[] };
    members.iter().fold(variable.qualifiers.memory, |all, member| all | member.qualifiers.memory)
}

#[derive(Clone, Debug)]
pub(crate) enum Home {
    /// `textures` has, for each sampler or image inside it that is active, the index in the reflection's list.
    DefaultBlock {
        offset: u32,
        textures: Vec<Option<u32>>,
    },
    /// The index of its first element in the reflection's list.
    UniformBlock(u32),
    StorageBlock(u32),
    Counters {
        buffer: u32,
        offset: u32,
    },
    /// In GLSL for Vulkan: one binding, with a descriptor for each element.
    Descriptor {
        set: u32,
        binding: u32,
    },
    PushConstants,
}

/// A uniform or a block, however many stages declare it.
pub(super) struct Declared<'a> {
    pub variable: Variable,
    /// The stage and the index of each global that declares it. The first has the initializer, if any does.
    pub declarations: Vec<(&'a LinkedStage, usize)>,
}

impl Declared<'_> {
    pub fn stages(&self) -> Stages {
        self.declarations
            .iter()
            .filter(|(stage, index)| stage.globals[*index].active)
            .map(|(stage, _)| stage.stage)
            .collect()
    }

    pub fn error(&self, message: String) -> Diagnostic {
        let (stage, index) = self.declarations[0];
        stage.error_at(&stage.globals[index], message)
    }

    pub fn uses(&self) -> Vec<Use<'_>> {
        let mut uses = Vec::new();
        for (stage, global) in self.declarations.iter().map(|&(stage, index)| (stage.stage, &stage.globals[index])) {
            uses.extend(global.paths.iter().map(|path| (stage, &path[..])));
            uses.extend((global.active && global.paths.is_empty()).then_some((stage, &[][..])));
        }
        uses
    }

    fn initial_value(&self) -> Option<&[Value]> {
        let (stage, index) = self.declarations[0];
        stage.unit(stage.globals[index].unit).constant(self.variable.initializer?)
    }
}

impl Linker<'_> {
    /// Gives every active uniform and block a resource, and points the stages' globals at them.
    pub(super) fn link_resources(&mut self, stages: &mut [LinkedStage]) -> Vec<Resource> {
        let mut declared = self.join_uniforms(stages);
        if self.vulkan {
            super::vulkan::choose_bindings(&mut declared);
        }
        let resources =
            if self.vulkan { self.lay_out_descriptors(&declared) } else { self.lay_out_uniforms(&declared) };
        let owners = |(resource, (declared, _)): (usize, &(&Declared<'_>, Resource))| {
            declared.declarations.iter().map(|&(stage, global)| (stage.stage, global, resource)).collect::<Vec<_>>()
        };
        let owners: Vec<_> = resources.iter().enumerate().flat_map(owners).collect();
        let resources = resources.into_iter().map(|(_, resource)| resource).collect();
        for linked in stages {
            for &(_, global, resource) in owners.iter().filter(|(stage, ..)| *stage == linked.stage) {
                linked.globals[global].resource = Some(resource);
            }
        }
        resources
    }

    fn lay_out_uniforms<'a, 'b>(&mut self, declared: &'a [Declared<'b>]) -> Vec<(&'a Declared<'b>, Resource)> {
        let (blocks, loose): (Vec<_>, Vec<_>) = declared.iter().partition(|declared| declared.variable.block.is_some());
        let active = loose.into_iter().filter(|declared| !declared.stages().is_empty());
        let (counters, loose): (Vec<_>, Vec<_>) =
            active.partition(|declared| declared.variable.ty.holds(Contents::ATOMIC_COUNTER));
        let mut resources = self.lay_out_default_block(&loose);
        resources.extend(counters.into_iter().map(|declared| (declared, self.lay_out_counters(declared))));
        if self.check_block_totals(&blocks) {
            resources.extend(blocks.into_iter().filter_map(|declared| Some((declared, self.lay_out_block(declared)?))));
        }
        self.check_member_names(declared);
        self.reserve_locations(declared);
        resources
    }

    fn join_uniforms<'a>(&mut self, stages: &'a [LinkedStage]) -> Vec<Declared<'a>> {
        let mut all: Vec<Declared<'a>> = Vec::new();
        let mut by_name = FxHashMap::default();
        for stage in stages {
            for (index, global) in stage.declared(Storage::Uniform).chain(stage.declared(Storage::Buffer)) {
                let variable = &global.variable;
                // Each stage has subroutine uniforms of its own, and Vulkan matches nothing by name.
                let scope = (self.vulkan || variable.ty.holds(Contents::SUBROUTINE)).then_some(stage.stage);
                let position = *by_name.entry((Key::of(variable), scope)).or_insert(all.len());
                let Some(declared) = all.get_mut(position) else {
                    all.push(Declared { variable: variable.clone(), declarations: vec![(stage, index)] });
                    continue;
                };
                let used_by_both = declared.variable.used && variable.used;
                let (first_stage, first) = declared.declarations[0];
                let ours = (&mut declared.variable, first_stage.unit(first_stage.globals[first].unit));
                if let Err(message) = matching::join(ours, (variable, stage.unit(global.unit)), false) {
                    self.log.push(stage.error_at(global, message));
                    continue;
                }
                if (variable.block.is_none() || self.webgl)
                    && stage.version().is_es()
                    && !matching::same_precision(&declared.variable, variable)
                {
                    let message = format!("the precision of '{}' differs from one shader to another", variable.name);
                    // Much ES 2.0 software has this fault in uniforms that one stage never reads, and drivers accept it.
                    let forgiven = stage.version() == Version::ES_100 && !used_by_both && !self.webgl;
                    let severity = if forgiven { Severity::Warning } else { Severity::Error };
                    let hint = "the default precision of each stage applies to it, so write one in both declarations";
                    self.log.push(Diagnostic { severity, ..stage.error_at(global, message).with_hint(hint) });
                }
                let at = if variable.initializer.is_some() { 0 } else { declared.declarations.len() };
                declared.declarations.insert(at, (stage, index));
            }
        }
        all
    }

    /// The block has the layout of a `std430` struct, unless only leaving out the padding makes it fit.
    fn lay_out_default_block<'a, 'b>(&mut self, uniforms: &[&'a Declared<'b>]) -> Vec<(&'a Declared<'b>, Resource)> {
        let components = uniforms.iter().map(|declared| declared.variable.ty.components()).sum();
        self.check_limit(format_args!("the default uniform block"), components, "components", MAX_LOOSE_COMPONENTS);
        if components > MAX_LOOSE_COMPONENTS.into() {
            return Vec::new();
        }
        let place = |rules| {
            let mut end = 0;
            let placed = uniforms.iter().map(|declared| {
                let layout = Layout::new(&declared.variable.ty, rules, false);
                let offset = round_up(end, layout.alignment);
                end = offset.saturating_add(layout.size);
                (offset, layout)
            });
            (placed.collect::<Vec<_>>(), round_up(end, 16))
        };
        let (placed, size) = Some(place(Rules::Std430))
            .filter(|(_, size)| *size <= MAX_DEFAULT_BLOCK_SIZE)
            .unwrap_or_else(|| place(Rules::Tight));
        self.check_limit(format_args!("the default uniform block"), size.into(), "bytes", MAX_DEFAULT_BLOCK_SIZE);
        if size > MAX_DEFAULT_BLOCK_SIZE {
            return Vec::new();
        }
        self.reflection.default_block_size = size;
        let resources = uniforms.iter().zip(placed).map(|(&declared, (offset, layout))| {
            if let Some(mut values) = declared.initial_value() {
                self.reflection.default_block_data.resize(size as usize, 0);
                write_value(
                    &mut self.reflection.default_block_data[offset as usize..],
                    &declared.variable.ty,
                    &layout,
                    &mut values,
                );
            }
            let textures = self.list_loose_uniform(declared, &layout, offset);
            (declared, Resource::new(&declared.variable, layout, Home::DefaultBlock { offset, textures }))
        });
        resources.collect()
    }

    /// Adds the active parts of a uniform to the reflection, and returns where its samplers and images went.
    fn list_loose_uniform(&mut self, declared: &Declared<'_>, layout: &Layout, offset: u32) -> Vec<Option<u32>> {
        let Variable { name, ty, qualifiers, .. } = &declared.variable;
        let mut leaves = Leaves { name: name.to_string(), found: Vec::new() };
        leaves.add(ty, layout, Position::at(offset), &declared.uses());
        let mut textures = vec![None; texture_count(ty) as usize];
        for Leaf { mut uniform, first_texture, first_location } in leaves.found {
            let list = match uniform.ty {
                ValueType::Sampler(kind) => Some((&mut self.reflection.samplers, kind)),
                ValueType::Image(kind) => Some((&mut self.reflection.images, kind)),
                _ => None,
            };
            if let Some((list, kind)) = list {
                uniform.resource = Some(list.len());
                for texture in first_texture..first_texture + uniform.array_length.unwrap_or(1) {
                    let binding = list.len() as u32;
                    textures[texture as usize] = Some(binding);
                    let initial_unit = qualifiers.layout.binding.map_or(0, |unit| unit.saturating_add(texture));
                    let (stages, (format, written)) = (uniform.stages, image_access(&declared.variable));
                    list.push(TextureBinding { kind, set: 0, binding, initial_unit, stages, format, written });
                }
            }
            // Subroutine uniforms have locations of their own.
            let location = qualifiers.layout.location.filter(|_| !ty.holds(Contents::SUBROUTINE));
            uniform.location = location.map(|location| location.saturating_add(first_location));
            self.reflection.uniforms.push(uniform);
        }
        textures
    }

    /// A uniform keeps the locations that it names even if it is not active (ES 3.2 §7.6).
    fn reserve_locations(&mut self, all: &[Declared<'_>]) {
        let loose = all.iter().filter(|declared| !declared.variable.ty.holds(Contents::SUBROUTINE));
        let placed = loose.filter_map(|declared| {
            let start = declared.variable.qualifiers.layout.location?;
            Some((start..start.saturating_add(uniform_location_count(&declared.variable.ty)), declared))
        });
        let mut placed: Vec<_> = placed.collect();
        placed.sort_by_key(|(locations, _)| locations.start);
        for ((before, first), (after, second)) in placed.iter().zip(placed.iter().skip(1)) {
            if after.start < before.end {
                let (name, other, location) = (&first.variable.name, &second.variable.name, after.start);
                self.log.push(second.error(format!("'{name}' and '{other}' share uniform location {location}")));
            }
        }
        let limit = self.limits.max_uniform_locations;
        if let Some((_, declared)) = placed.iter().find(|(locations, _)| locations.end > limit) {
            let message = format!("'{}' does not fit in the {limit} uniform locations", declared.variable.name);
            self.log.push(declared.error(message));
        }
        self.reflection.explicit_uniform_locations = placed.into_iter().map(|(locations, _)| locations).collect();
    }

    fn lay_out_counters(&mut self, declared: &Declared<'_>) -> Resource {
        let Variable { name, ty, qualifiers, .. } = &declared.variable;
        let (point, offset) = (qualifiers.layout.binding.unwrap_or(0), qualifiers.layout.offset.unwrap_or(0));
        let layout = Layout::new(ty, Rules::Std430, false);
        let end = offset.saturating_add(layout.size);
        let (buffers, uniforms) = (&mut self.reflection.counter_buffers, &mut self.reflection.uniforms);
        let index = buffers.iter().position(|buffer| buffer.initial_binding_point == point).unwrap_or_else(|| {
            let (name, members, stages) = Default::default();
            buffers.push(Block {
                name,
                set: 0,
                binding: 0,
                initial_binding_point: point,
                size: 0,
                members,
                stages,
                written: true,
            });
            buffers.len() - 1
        });
        let buffer = &mut buffers[index];
        let overlaps =
            |other: &&Uniform| other.offset < end && offset < other.offset + 4 * other.array_length.unwrap_or(1);
        let limit = self.limits.max_atomic_counter_buffer_size;
        if end > limit {
            self.log.push(declared.error(format!("atomic counter '{name}' lies past the limit of {limit} bytes")));
        } else if let Some(other) = buffer.members.iter().map(|&member| &uniforms[member]).find(overlaps) {
            self.log.push(declared.error(format!("atomic counters '{name}' and '{}' overlap", other.name)));
        } else {
            buffer.size = buffer.size.max(end);
            buffer.stages = buffer.stages | declared.stages();
            let mut leaves = Leaves { name: name.to_string(), found: Vec::new() };
            leaves.add(ty, &layout, Position::at(offset), &declared.uses());
            for leaf in leaves.found {
                buffer.members.push(uniforms.len());
                uniforms.push(Uniform { resource: Some(index), ..leaf.uniform });
            }
        }
        Resource::new(&declared.variable, layout, Home::Counters { buffer: index as u32, offset })
    }
}

/// Stores the scalars of a constant, taking them off the front of `values`.
fn write_value(bytes: &mut [u8], ty: &Type, layout: &Layout, values: &mut &[Value]) {
    for index in 0..part_count(ty) {
        let (offset, part) = layout.part(index);
        write_value(&mut bytes[offset as usize..], &part_type(ty, index), part, values);
    }
    let (Type::Scalar(scalar) | Type::Vector(scalar, _)) = *ty else { return };
    let components = values.split_off(..ty.components() as usize).unwrap_or_default();
    for (value, bytes) in components.iter().zip(bytes.chunks_mut(scalar_size(scalar) as usize)) {
        match *value {
            Value::Double(value) => bytes.copy_from_slice(&value.to_ne_bytes()),
            Value::Float(value) => bytes.copy_from_slice(&value.to_ne_bytes()),
            _ => bytes.copy_from_slice(&(value.to_i64() as u32).to_ne_bytes()),
        }
    }
}
