//! Joins the uniforms of all stages, and lays out the default block, the samplers, the images and the counters.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::layout::{Layout, Rules, Shape, element_count, part_count, part_type, round_up, scalar_size, texture_count};
use super::matching::{self, Key};
use super::stage::LinkedStage;
use super::{Linker, packing};
use crate::tree::{ImageFormat, Memory, Storage, Value, Variable};
use crate::types::{Contents, Type};
use crate::{Block, Diagnostic, Severity, Stage, Stages, TextureBinding, Uniform, ValueType, Version};

/// The most that the default block may take, in bytes: what every desktop GPU can bind.
const MAX_DEFAULT_BLOCK_SIZE: u32 = 1 << 16;
/// The most scalars, samplers and images that the active loose uniforms may have: a bound on the work of laying them out.
const MAX_LOOSE_COMPONENTS: u32 = 1 << 16;

/// An active uniform or block of the program.
#[derive(Debug)]
pub(crate) struct Resource {
    pub ty: Type,
    /// For an array of blocks, that of one block.
    pub layout: Layout,
    pub home: Home,
    /// The memory qualifiers of an image, or of any member of a storage block.
    pub memory: Memory,
    pub format: Option<ImageFormat>,
}

impl Resource {
    pub(super) fn new(variable: &Variable, layout: Layout, home: Home) -> Self {
        let members = if let Type::Struct(block) = variable.ty.innermost() { &block.members[..] } else { &[] };
        let memory = members.iter().fold(variable.qualifiers.memory, |all, member| all | member.qualifiers.memory);
        Self { ty: variable.ty.clone(), layout, home, memory, format: variable.qualifiers.layout.format }
    }
}

#[derive(Debug)]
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
}

/// A uniform or a block, however many stages declare it.
pub(super) struct Declared<'a> {
    pub variable: Variable,
    /// The stage and the index of each global that declares it. The first has the initializer, if any does.
    declarations: Vec<(&'a LinkedStage, usize)>,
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

    fn uses(&self) -> Vec<Use<'_>> {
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

/// A stage that names part of a variable, with what is left of the way there.
pub(super) type Use<'a> = (Stage, &'a [Option<u32>]);

/// A part of a variable that GL lists by a name of its own.
pub(super) struct Leaf {
    pub uniform: Uniform,
    /// How many samplers and images, and how many GL locations, precede it in the variable.
    first_texture: u32,
    first_location: u32,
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
            next.location = next.location.saturating_add(location_count(&part));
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
            matrix_stride,
            row_major,
            resource: None,
            location: None,
            stages,
        };
        self.found.push(Leaf { uniform, first_texture: position.texture, first_location: position.location });
    }
}

/// How many uniform locations a value takes: one for each element of each basic type.
fn location_count(ty: &Type) -> u32 {
    match ty.innermost() {
        Type::Struct(structure) => {
            let each =
                structure.members.iter().fold(0, |sum: u32, member| sum.saturating_add(location_count(&member.ty)));
            each.saturating_mul(element_count(ty))
        }
        _ => element_count(ty),
    }
}

impl Linker<'_> {
    /// Gives every active uniform and block a resource, and points the stages' globals at them.
    pub(super) fn link_resources(&mut self, stages: &mut [LinkedStage]) -> Vec<Resource> {
        let declared = self.join_uniforms(stages);
        let (blocks, loose): (Vec<_>, Vec<_>) = declared.iter().partition(|declared| declared.variable.block.is_some());
        let active = loose.into_iter().filter(|declared| !declared.stages().is_empty());
        let (counters, loose): (Vec<_>, Vec<_>) =
            active.partition(|declared| declared.variable.ty.holds(Contents::ATOMIC_COUNTER));
        let mut resources = self.lay_out_default_block(&loose);
        resources.extend(counters.into_iter().map(|declared| (declared, self.lay_out_counters(declared))));
        if self.check_block_totals(&blocks) {
            resources.extend(blocks.into_iter().filter_map(|declared| Some((declared, self.lay_out_block(declared)?))));
        }
        self.check_member_names(&declared);
        self.number_bindings();
        stages.iter().for_each(|stage| self.check_stage_limits(stage.stage));
        self.check_combined_limits();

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

    fn join_uniforms<'a>(&mut self, stages: &'a [LinkedStage]) -> Vec<Declared<'a>> {
        let mut all: Vec<Declared<'a>> = Vec::new();
        let mut by_name = FxHashMap::default();
        for stage in stages {
            for (index, global) in stage.declared(Storage::Uniform).chain(stage.declared(Storage::Buffer)) {
                let variable = &global.variable;
                // Each stage has subroutine uniforms of its own.
                let scope = variable.ty.holds(Contents::SUBROUTINE).then_some(stage.stage);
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
                if variable.block.is_none()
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
        let resources = resources.collect();
        self.check_explicit_locations();
        resources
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
                    list.push(TextureBinding { kind, binding, initial_unit, stages: uniform.stages });
                }
            }
            // Subroutine uniforms have locations of their own.
            let location = qualifiers.layout.location.filter(|_| !ty.holds(Contents::SUBROUTINE));
            uniform.location = location.map(|location| location.saturating_add(first_location));
            self.reflection.uniforms.push(uniform);
        }
        textures
    }

    fn check_explicit_locations(&mut self) {
        let placed = self.reflection.uniforms.iter().filter_map(|uniform| Some((uniform.location?, uniform)));
        let mut placed: Vec<_> = placed.collect();
        placed.sort_by_key(|&(location, _)| location);
        for (&(start, first), &(location, second)) in placed.iter().zip(placed.iter().skip(1)) {
            if location - start < first.array_length.unwrap_or(1) {
                self.log.push(Diagnostic::error(format!(
                    "'{}' and '{}' share uniform location {location}",
                    first.name, second.name
                )));
            }
        }
    }

    fn lay_out_counters(&mut self, declared: &Declared<'_>) -> Resource {
        let Variable { name, ty, qualifiers, .. } = &declared.variable;
        let (point, offset) = (qualifiers.layout.binding.unwrap_or(0), qualifiers.layout.offset.unwrap_or(0));
        let layout = Layout::new(ty, Rules::Std430, false);
        let end = offset.saturating_add(layout.size);
        let (buffers, uniforms) = (&mut self.reflection.counter_buffers, &mut self.reflection.uniforms);
        let index = buffers.iter().position(|buffer| buffer.initial_binding_point == point).unwrap_or_else(|| {
            let (name, members, stages) = Default::default();
            buffers.push(Block { name, binding: 0, initial_binding_point: point, size: 0, members, stages });
            buffers.len() - 1
        });
        let buffer = &mut buffers[index];
        let overlaps =
            |other: &&Uniform| other.offset < end && offset < other.offset + 4 * other.array_length.unwrap_or(1);
        if end > MAX_DEFAULT_BLOCK_SIZE {
            self.log.push(
                declared
                    .error(format!("atomic counter '{name}' lies past the limit of {MAX_DEFAULT_BLOCK_SIZE} bytes")),
            );
        } else if let Some(other) = buffer.members.iter().map(|&member| &uniforms[member]).find(overlaps) {
            self.log.push(declared.error(format!("atomic counters '{name}' and '{}' overlap", other.name)));
        } else {
            buffer.size = buffer.size.max(end);
            buffer.stages = buffer.stages.iter().chain(declared.stages().iter()).collect();
            let mut leaves = Leaves { name: name.to_string(), found: Vec::new() };
            leaves.add(ty, &layout, Position::at(offset), &declared.uses());
            for leaf in leaves.found {
                buffer.members.push(uniforms.len());
                uniforms.push(Uniform { resource: Some(index), ..leaf.uniform });
            }
        }
        Resource::new(&declared.variable, layout, Home::Counters { buffer: index as u32, offset })
    }

    fn number_bindings(&mut self) {
        let reflection = &mut self.reflection;
        let first_block = reflection.samplers.len() as u32;
        reflection.uniform_blocks.iter_mut().zip(first_block..).for_each(|(block, binding)| block.binding = binding);
        let storage = reflection.storage_blocks.iter_mut().map(|block| &mut block.binding);
        let images = reflection.images.iter_mut().map(|image| &mut image.binding);
        let counters = reflection.counter_buffers.iter_mut().map(|buffer| &mut buffer.binding);
        storage.chain(images).chain(counters).zip(0..).for_each(|(binding, number)| *binding = number);
    }

    fn check_stage_limits(&mut self, stage: Stage) {
        let limits = self.limits;
        let (vectors, samplers, blocks) = match stage {
            Stage::Vertex => (
                limits.max_vertex_uniform_vectors,
                limits.max_vertex_texture_image_units,
                limits.max_vertex_uniform_blocks,
            ),
            _ => (
                limits.max_fragment_uniform_vectors,
                limits.max_texture_image_units,
                limits.max_fragment_uniform_blocks,
            ),
        };
        let loose =
            self.reflection.uniforms.iter().filter(|uniform| uniform.block.is_none() && uniform.stages.contains(stage));
        let items = loose.filter_map(|uniform| packing::Item::new(uniform.ty, uniform.array_length.unwrap_or(1)));
        let subject = format_args!("the {stage} shader");
        if !self.webgl {
            let components: u64 = items.map(|item| item.components).sum();
            self.check_limit(subject, components.div_ceil(4), "uniform vectors", vectors);
        } else if !packing::fits(items.collect(), vectors) {
            self.error(format!("the uniforms of {subject} do not pack into {vectors} vectors"));
        }
        let used = self.reflection.samplers.iter().filter(|sampler| sampler.stages.contains(stage)).count();
        self.check_limit(subject, used as u64, "samplers", samplers);
        let used = self.reflection.uniform_blocks.iter().filter(|block| block.stages.contains(stage)).count();
        self.check_limit(subject, used as u64, "uniform blocks", blocks);
    }

    /// What two stages use counts twice.
    fn check_combined_limits(&mut self) {
        let samplers = self.reflection.samplers.iter().map(|sampler| sampler.stages.iter().count() as u64).sum();
        self.check_limit(
            format_args!("the program"),
            samplers,
            "samplers",
            self.limits.max_combined_texture_image_units,
        );
        let blocks = self.reflection.uniform_blocks.iter().map(|block| block.stages.iter().count() as u64).sum();
        self.check_limit(
            format_args!("the program"),
            blocks,
            "uniform blocks",
            self.limits.max_combined_uniform_blocks,
        );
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
