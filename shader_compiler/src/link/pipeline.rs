//! Combines separable programs into one, as a program pipeline runs them (ES 3.2 §7.4).
//!
//! Vulkan wants all the stages of a pipeline to share one layout, and is quickest when it sees them together. So their
//! varyings are linked afresh, while each program keeps the uniforms that it had, even where two use the same name.

use super::layout::{part_count, part_type, texture_count};
use super::uniforms::{Home, MAX_DEFAULT_BLOCK_SIZE, Resource};
use super::{Linker, Program, combination};
use crate::types::Type;
use crate::{Block, Diagnostic, Diagnostics, Reflection, Stage, Stages, Uniform, ValueType};

/// Combines programs that were linked with [`LinkOptions::separable`](crate::LinkOptions::separable), given in pipeline
/// order. The default block of the result is theirs laid end to end, and so is each list of resources in its reflection.
///
/// # Errors
///
/// The reasons why `glValidateProgramPipeline` would fail, short of those that depend on the values of uniforms.
pub fn combine(programs: &[&Program]) -> Result<Program, Diagnostics> {
    let first = programs.first().ok_or_else(|| Diagnostic::error("there are no programs to combine"))?;
    let order: Vec<Stage> = programs.iter().flat_map(|program| program.stages().iter()).collect();
    check_order(programs, &order).map_err(Diagnostic::error)?;
    // Transform feedback follows the program that feeds the rasterizer.
    let options = &programs.iter().rfind(|program| program.last_vertex_stage().is_some()).unwrap_or(first).options;
    let mut linker = Linker::new(options, first.stages[0].unit(0));
    let (mut stages, mut resources, mut starts) = (Vec::new(), Vec::new(), Vec::new());
    for program in programs {
        let (before, first_resource) = (Counts::of(&linker.reflection), resources.len());
        starts.push(stages.len());
        stages.extend(program.stages.iter().cloned().map(|mut stage| {
            let indices = stage.globals.iter_mut().filter_map(|global| global.resource.as_mut());
            indices.for_each(|resource| *resource += first_resource);
            stage
        }));
        resources.extend(program.resources.iter().map(|resource| before.shift_resource(resource)));
        before.append(&mut linker.reflection, &program.reflection);
    }
    let size = linker.reflection.default_block_size.into();
    linker.check_limit(format_args!("the default uniform block"), size, "bytes", MAX_DEFAULT_BLOCK_SIZE);
    let pairs = linker.pair_stages(&mut stages, &starts);
    linker.finish(stages, resources, &pairs)
}

fn check_order(programs: &[&Program], order: &[Stage]) -> Result<(), String> {
    if programs.iter().any(|program| !program.options.separable || program.stages[0].unit(0).vulkan) {
        return Err("only separable programs for GL can be combined".into());
    }
    if order.contains(&Stage::Compute) && order.len() > 1 {
        return Err("a compute shader cannot be combined with another stage".into());
    }
    if !order.is_sorted_by(|earlier, later| earlier < later) {
        return Err("a stage of one program lies among the stages of another".into());
    }
    combination::check_complete(Stages::from_iter(order.iter().copied()), true)
}

/// How much of each kind of resource the programs before one have.
#[derive(Clone, Copy)]
struct Counts {
    default_block_size: u32,
    uniforms: usize,
    buffer_variables: usize,
    samplers: usize,
    images: usize,
    uniform_blocks: usize,
    storage_blocks: usize,
    counter_buffers: usize,
}

impl Counts {
    fn of(reflection: &Reflection) -> Self {
        Self {
            default_block_size: reflection.default_block_size,
            uniforms: reflection.uniforms.len(),
            buffer_variables: reflection.buffer_variables.len(),
            samplers: reflection.samplers.len(),
            images: reflection.images.len(),
            uniform_blocks: reflection.uniform_blocks.len(),
            storage_blocks: reflection.storage_blocks.len(),
            counter_buffers: reflection.counter_buffers.len(),
        }
    }

    fn shift_resource(self, resource: &Resource) -> Resource {
        let mut resource = resource.clone();
        match &mut resource.home {
            Home::DefaultBlock { offset, textures } => {
                *offset += self.default_block_size;
                for (texture, is_image) in textures.iter_mut().zip(texture_kinds(&resource.ty)) {
                    *texture = texture.map(|index| index + if is_image { self.images } else { self.samplers } as u32);
                }
            }
            Home::UniformBlock(index) => *index += self.uniform_blocks as u32,
            Home::StorageBlock(index) => *index += self.storage_blocks as u32,
            Home::Counters { buffer, .. } => *buffer += self.counter_buffers as u32,
            Home::Descriptor { .. } | Home::PushConstants => {}
        }
        resource
    }

    fn shift_uniform(self, uniform: &Uniform, blocks: usize) -> Uniform {
        let (resources, bytes) = match (uniform.ty, uniform.block) {
            (ValueType::Sampler(_), _) => (self.samplers, 0),
            (ValueType::Image(_), _) => (self.images, 0),
            (ValueType::AtomicCounter, _) => (self.counter_buffers, 0),
            (_, Some(_)) => (0, 0),
            (_, None) => (0, self.default_block_size),
        };
        Uniform {
            block: uniform.block.map(|index| index + blocks),
            resource: uniform.resource.map(|index| index + resources),
            offset: uniform.offset + bytes,
            ..uniform.clone()
        }
    }

    /// Appends the resources of `part`, with the attributes and the outputs that it was linked with.
    fn append(self, whole: &mut Reflection, part: &Reflection) {
        let shifted = |blocks: &[Block], members: usize| -> Vec<Block> {
            let shift = |block: &Block| Block {
                members: block.members.iter().map(|index| index + members).collect(),
                ..block.clone()
            };
            blocks.iter().map(shift).collect()
        };
        whole.attributes.extend_from_slice(&part.attributes);
        whole.outputs.extend_from_slice(&part.outputs);
        whole.samplers.extend_from_slice(&part.samplers);
        whole.images.extend_from_slice(&part.images);
        whole.uniforms.extend(part.uniforms.iter().map(|uniform| self.shift_uniform(uniform, self.uniform_blocks)));
        let variables = part.buffer_variables.iter();
        whole.buffer_variables.extend(variables.map(|variable| self.shift_uniform(variable, self.storage_blocks)));
        whole.uniform_blocks.extend(shifted(&part.uniform_blocks, self.uniforms));
        whole.storage_blocks.extend(shifted(&part.storage_blocks, self.buffer_variables));
        whole.counter_buffers.extend(shifted(&part.counter_buffers, self.uniforms));
        whole.default_block_size += part.default_block_size;
        if !(whole.default_block_data.is_empty() && part.default_block_data.is_empty()) {
            whole.default_block_data.resize(self.default_block_size as usize, 0);
            whole.default_block_data.extend_from_slice(&part.default_block_data);
            whole.default_block_data.resize(whole.default_block_size as usize, 0);
        }
    }
}

/// For each sampler or image in a value, in order, whether it is an image.
fn texture_kinds(ty: &Type) -> Vec<bool> {
    match ty {
        _ if texture_count(ty) == 0 => Vec::new(),
        Type::Array(_) | Type::Struct(_) => {
            (0..part_count(ty)).flat_map(|index| texture_kinds(&part_type(ty, index))).collect()
        }
        _ => vec![matches!(ty, Type::Image(_))],
    }
}
