//! The way from a linked program to the back end: its SPIR-V, and the layout that goes with it.
//!
//! The SPIR-V is made once, by whichever thread needs it first: usually one of the device's builders.

use std::sync::{Arc, OnceLock};

use tachylite_glsl::{self as glsl, Capture, DescriptorKind, Diagnostics, FetchedSamples, SpirvOptions};

use super::{
    compiler::{Compiler, LinkFailure},
    dump::Dump,
    executable::{attribute_formats, attribute_mask, output_masks},
    shader::ShaderType,
    variants::VariantKey,
};
use crate::vulkan::{
    self, Binding, BindingKind, Capabilities, Features, Fetching, PrivateCache, ProgramDescription, Queue, StageMap,
    Workarounds,
};

type Modules = StageMap<Vec<u32>>;

pub struct Translation {
    pub linked: Arc<glsl::Program>,
    options: SpirvOptions,
    dump: Option<Dump>,
    cache: Option<Arc<PrivateCache>>,
    modules: OnceLock<Result<Modules, Diagnostics>>,
}

impl Translation {
    pub fn new(
        compiler: &Compiler,
        linked: &Arc<glsl::Program>,
        capture: Capture,
        capabilities: &Capabilities,
        dump: Option<&Dump>,
    ) -> Arc<Self> {
        let mut options = SpirvOptions::default();
        (options.driver_values, options.extended_driver_values) = (true, true);
        options.zero_based_instance_id = capabilities.has(Features::BASE_INSTANCE);
        options.remap_clip_depth = !capabilities.has(Features::DEPTH_CLIP_CONTROL);
        options.capture = capture;
        options.default_point_size = !capabilities.has(Features::DEFAULT_POINT_SIZE);
        options.fetch.absent = u8::MAX;
        options.point_size_range = Some(capabilities.limits.point_sizes);
        options.clamp_references = capabilities.formats.stores_depth_as_float();
        options.demote_to_helper = true;
        options.r32f_images_as_uint = true;
        options.relaxed_precision = compiler.relaxes_precision;
        options.zero_variables = compiler.is_robust;
        options.robust_buffer_access = !compiler.is_robust && !capabilities.clamps_block_indices();
        options.half_floats =
            capabilities.has(Features::HALF_FLOATS) && capabilities.needs(Workarounds::IGNORES_RELAXED_PRECISION);
        options.expand_mix = capabilities.needs(Workarounds::COSTLY_MIX);
        options.debug_names = compiler.keeps_names;
        let (dump, cache) = (dump.cloned(), compiler.cache.clone());
        Arc::new(Self { linked: Arc::clone(linked), options, dump, cache, modules: OnceLock::new() })
    }

    /// The same program, without the SPIR-V that may have been made.
    pub fn blank(&self) -> Self {
        let (options, cache) = (self.options.clone(), self.cache.clone());
        Self { linked: Arc::clone(&self.linked), options, cache, dump: None, modules: OnceLock::new() }
    }

    /// The same program, with another fragment shader.
    pub fn variant(&self, key: VariantKey) -> Arc<Self> {
        let mut options = self.options.clone();
        options.fetch = key.fetch.unwrap_or(options.fetch);
        options.interpolate_at_samples = key.shades_samples;
        Arc::new(Self { options, dump: Dump::begin([]), ..self.blank() })
    }

    /// Whether only a draw for each primitive can make its fetches coherent. That would reset `gl_PrimitiveID`.
    pub fn is_split(&self, capabilities: &Capabilities) -> bool {
        let reflection = self.linked.reflection();
        reflection.fetches_coherently
            && !reflection.uses_primitive_id
            && !capabilities.has(Features::RASTERIZATION_ORDER)
    }

    pub fn modules(&self) -> Result<&Modules, Diagnostics> {
        let translate = |(stage, back_end_stage)| {
            let words = self.linked.spirv(stage, &self.options)?;
            self.dump.iter().for_each(|dump| dump.spirv(stage, &words, self.options.capture != Capture::None));
            Ok((back_end_stage, words))
        };
        self.modules
            .get_or_init(|| both_names(self.linked.stages()).map(translate).collect())
            .as_ref()
            .map_err(Clone::clone)
    }

    /// The back end's program. With no `threads` to build it, that waits for its first draw.
    pub fn start(self: &Arc<Self>, queue: &Queue, threads: u32) -> Result<Arc<vulkan::Program>, LinkFailure> {
        let translation = Arc::clone(self);
        let report = |error: &Diagnostics| log::error!("a program cannot be translated: {error}");
        let translate = move || translation.modules().inspect_err(report).ok().cloned();
        vulkan::Program::new(queue, &self.describe(&queue.device().capabilities, threads)?, translate)
            .map_err(LinkFailure::Device)
    }

    /// If the SPIR-V is to be dumped, a promise that it will be.
    pub fn promise(self: &Arc<Self>) -> Option<DumpPromise> {
        self.dump.is_some().then(|| DumpPromise(Arc::clone(self)))
    }

    fn describe(&self, capabilities: &Capabilities, threads: u32) -> Result<ProgramDescription, LinkFailure> {
        let (reflection, fetch) = (self.linked.reflection(), self.options.fetch);
        let fetching =
            Fetching { is_split: self.is_split(capabilities), is_by_sample: fetch.samples == FetchedSamples::Given };
        let mut description = ProgramDescription {
            stages: back_end_stages(self.linked.stages()),
            runs_per_sample: reflection.runs_per_sample
                || self.options.interpolate_at_samples
                || fetch.samples == FetchedSamples::Each,
            fetching: (fetch.absent != u8::MAX).then_some(fetching),
            patch_vertices: reflection.patch_vertices.unwrap_or(0) as u8,
            views: reflection.views.unwrap_or(0) as u8,
            uniform_bytes: reflection.default_block_size as usize,
            attributes: attribute_mask(reflection),
            attribute_formats: attribute_formats(reflection),
            outputs: output_masks(reflection).iter().fold(0, |all, mask| all | mask),
            threads,
            cache: self.cache.clone(),
            ..ProgramDescription::default()
        };
        for descriptor in &reflection.descriptors {
            let stages = back_end_stages(descriptor.stages);
            let kind = match descriptor.kind {
                _ if descriptor.set == 0 => {
                    description.uniform_stages = stages;
                    continue;
                }
                DescriptorKind::InputAttachment => continue,
                DescriptorKind::CaptureBuffer if self.options.capture != Capture::Stores => continue,
                DescriptorKind::CaptureBuffer => BindingKind::CaptureBuffer,
                DescriptorKind::CombinedImageSampler => BindingKind::Texture,
                DescriptorKind::UniformBuffer => BindingKind::UniformBuffer,
                DescriptorKind::StorageBuffer => BindingKind::StorageBuffer,
                DescriptorKind::StorageImage => BindingKind::StorageImage,
                DescriptorKind::UniformTexelBuffer => BindingKind::UniformTexelBuffer,
                DescriptorKind::StorageTexelBuffer => BindingKind::StorageTexelBuffer,
                other => return Err(LinkFailure::because(&format!("the context cannot bind a {other:?}"))),
            };
            debug_assert_eq!(descriptor.binding as usize, description.bindings.len());
            description.bindings.push(Binding { kind, stages });
        }
        Ok(description)
    }
}

/// Translates a program that is dropped before anything else has, so that a dump has the SPIR-V of every link.
pub struct DumpPromise(Arc<Translation>);

impl Drop for DumpPromise {
    fn drop(&mut self) {
        if let Err(error) = self.0.modules() {
            log::error!("a program cannot be translated: {error}");
        }
    }
}

/// Each stage of a set as the compiler names it, and as the back end does.
fn both_names(stages: glsl::Stages) -> impl Iterator<Item = (glsl::Stage, vulkan::Stage)> {
    let all = ShaderType::ALL.into_iter().map(|(_, stage)| stage).zip(vulkan::Stage::ALL);
    all.filter(move |&(stage, _)| stages.contains(stage))
}

pub fn back_end_stages(stages: glsl::Stages) -> vulkan::Stages {
    both_names(stages).map(|(_, stage)| vulkan::Stages::from(stage)).collect()
}
