//! Holds a program's resources and its size to their limits.

use super::layout::{Layout, Rules, element_count, round_up};
use super::stage::LinkedStage;
use super::{Linker, Program, packing};
use crate::tree::{BuiltinVariable, Packing, Storage};
use crate::{Diagnostics, Reflection, SpirvOptions, Stage, ValueType};

/// A stage with fewer scalars than this in its expressions and variables is sure to be within what can be translated.
const SMALL_SIZE: u64 = 60_000;
/// The same for the size with a copy of each function for every set of textures that it could be given.
const SMALL_COPIED_SIZE: u64 = 1 << 18;

/// What each of the counts of [`count_resources`] is of.
const NOUNS: [&str; 6] =
    ["samplers", "uniform blocks", "storage blocks", "images", "atomic counter buffers", "atomic counters"];

fn count_resources(reflection: &Reflection, stage: Stage) -> [u64; NOUNS.len()] {
    let textures =
        |list: &[crate::TextureBinding]| list.iter().filter(|texture| texture.stages.contains(stage)).count();
    let blocks = |list: &[crate::Block]| list.iter().filter(|block| block.stages.contains(stage)).count();
    let counters = reflection.uniforms.iter().filter(|uniform| uniform.ty == ValueType::AtomicCounter);
    let counters = counters.filter(|counter| counter.stages.contains(stage));
    let counts = [
        textures(&reflection.samplers),
        blocks(&reflection.uniform_blocks),
        blocks(&reflection.storage_blocks),
        textures(&reflection.images),
        blocks(&reflection.counter_buffers),
        counters.map(|counter| counter.array_length.unwrap_or(1) as usize).sum(),
    ];
    counts.map(|count| count as u64)
}

/// How many blocks a stage declares that are active even if nothing uses them (ES 3.2 §7.6).
fn count_kept_blocks(stage: &LinkedStage, storage: Storage) -> u64 {
    let variables = stage.declared(storage).map(|(_, global)| &global.variable);
    let kept = variables
        .filter(|variable| variable.block.is_some() && variable.qualifiers.layout.packing != Some(Packing::Packed));
    kept.map(|variable| u64::from(element_count(&variable.ty))).sum()
}

/// The scalars in the variables that each invocation has for itself.
fn own_components(stage: &LinkedStage) -> u64 {
    let own = stage.globals.iter().filter(|global| global.active && global.variable.storage == Storage::Private);
    stage.features.local + own.map(|global| global.variable.ty.components()).sum::<u64>()
}

impl Linker<'_> {
    /// What two stages use counts twice towards the limits of the program.
    pub(super) fn check_limits(&mut self, stages: &[LinkedStage]) {
        let (limits, mut totals) = (self.limits, [0; NOUNS.len()]);
        for linked in stages {
            let (counts, own) = (count_resources(&self.reflection, linked.stage), limits.of_stage(linked.stage));
            let most = [
                own.texture_image_units,
                own.uniform_blocks,
                own.storage_blocks,
                own.image_uniforms,
                own.atomic_counter_buffers,
                own.atomic_counters,
            ];
            let kept = |storage| if self.vulkan { 0 } else { count_kept_blocks(linked, storage) };
            let kept = [0, kept(Storage::Uniform), kept(Storage::Buffer), 0, 0, 0];
            for (index, noun) in NOUNS.into_iter().enumerate() {
                self.check_limit(
                    format_args!("the {} shader", linked.stage),
                    counts[index].max(kept[index]),
                    noun,
                    most[index],
                );
                totals[index] += counts[index];
            }
            self.check_uniform_vectors(linked.stage, own.uniform_vectors);
            self.check_variables(linked);
        }
        let most = [
            limits.max_combined_texture_image_units,
            limits.max_combined_uniform_blocks,
            limits.max_combined_shader_storage_blocks,
            limits.max_combined_image_uniforms,
            limits.max_combined_atomic_counter_buffers,
            limits.max_combined_atomic_counters,
        ];
        for (index, noun) in NOUNS.into_iter().enumerate() {
            self.check_limit(format_args!("the program"), totals[index], noun, most[index]);
        }
        if let Some(fragment) = stages.last().filter(|last| last.stage == Stage::Fragment) {
            let fetched = super::descriptors::fetched_colours(fragment).last().map_or(0, |colour| colour.0 + 1);
            self.check_limit(
                format_args!("the program"),
                fetched.into(),
                "input attachments",
                limits.max_input_attachments,
            );
        }
        if !self.vulkan {
            let [_, _, storage_blocks, images, ..] = totals;
            let colours: u64 = self.reflection.outputs.iter().map(|output| u64::from(output.location_count)).sum();
            let (noun, limit) = ("storage blocks, images and outputs", limits.max_combined_shader_output_resources);
            if storage_blocks + images > 0 {
                self.check_limit(format_args!("the program"), storage_blocks + images + colours, noun, limit);
            }
        }
    }

    fn check_uniform_vectors(&mut self, stage: Stage, vectors: u32) {
        let loose =
            self.reflection.uniforms.iter().filter(|uniform| uniform.block.is_none() && uniform.stages.contains(stage));
        let items = loose.filter_map(|uniform| packing::Item::new(uniform.ty, uniform.array_length.unwrap_or(1)));
        if !self.webgl {
            let components: u64 = items.map(|item| item.components).sum();
            self.check_limit(format_args!("the {stage} shader"), components.div_ceil(4), "uniform vectors", vectors);
        } else if !packing::fits(items.collect(), vectors) {
            self.error(format!("the uniforms of the {stage} shader do not pack into {vectors} vectors"));
        }
    }

    fn check_variables(&mut self, linked: &LinkedStage) {
        let (limits, subject) = (self.limits, format_args!("the {} shader", linked.stage));
        if let Some(limit) = self.options.max_variable_bytes {
            self.check_limit(subject, 4 * own_components(linked), "bytes for its variables", limit);
        }
        let shared = linked.declared(Storage::Shared).filter(|(_, global)| global.active);
        let layouts = shared.map(|(_, global)| Layout::new(&global.variable.ty, Rules::Std430, false));
        let bytes = layouts.fold(0, |end, layout| round_up(end, layout.alignment).saturating_add(layout.size));
        self.check_limit(subject, bytes.into(), "bytes of shared memory", limits.max_compute_shared_memory_size);
        if let Some(size) = linked.layout.local_size {
            let invocations = size.into_iter().fold(1, |product: u64, side| product.saturating_mul(side.into()));
            let limit = limits.max_compute_work_group_invocations;
            self.check_limit(format_args!("the work group"), invocations, "invocations", limit);
        }
        let distances = [BuiltinVariable::ClipDistance, BuiltinVariable::CullDistance];
        let lengths =
            distances.into_iter().filter_map(|builtin| linked.globals[linked.builtin(builtin)?].variable.ty.length());
        let limit = limits.max_combined_clip_and_cull_distances;
        self.check_limit(subject, lengths.map(u64::from).sum(), "clip and cull distances", limit);
    }
}

impl Program {
    /// Fails if a stage is too large to translate. Only lowering knows that for certain, so the few stages that come anywhere
    /// near are lowered now.
    pub(super) fn check_size(&self) -> Result<(), Diagnostics> {
        let textures = (self.reflection.samplers.len() + self.reflection.images.len()).max(1) as u64;
        for stage in &self.stages {
            let size = stage.features.computed + own_components(stage);
            let copied = textures.saturating_pow(stage.features.texture_parameters).saturating_mul(size);
            if size > SMALL_SIZE || copied > SMALL_COPIED_SIZE {
                let lowered = crate::lower::lower(self, stage, &SpirvOptions::default())?;
                crate::spirv::with_stack_for(lowered, drop);
            }
        }
        Ok(())
    }
}
