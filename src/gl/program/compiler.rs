//! Drives the shader compiler with the device's limits and features.
//!
//! Checking and linking are quick, and run on the calling thread. Translation to SPIR-V and all that the Vulkan driver
//! does with it run in the background, which is what `KHR_parallel_shader_compile` reports on.

use std::{env, sync::Arc};

use tachylite_glsl::{
    self as glsl, Capture, CompileOptions, Diagnostics, LinkOptions, Reflection, ScalarKind, SpirvOptions, Stage,
    Stages, TextureDimension, TextureKind, ValueType, Version,
};

use super::{dump::Dump, executable::Executable, locations::Locations, shader::ShaderType};
use crate::{
    gl::Setup,
    vulkan::{self, Binding, BindingKind, Features, ProgramDescription, Queue},
};

const STAGES: [(Stage, vulkan::Stage); 2] =
    [(Stage::Vertex, vulkan::Stage::Vertex), (Stage::Fragment, vulkan::Stage::Fragment)];

#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    pub kind: ShaderType,
    pub text: Arc<[u8]>,
}

#[derive(Clone)]
pub struct Compiled {
    pub source: Source,
    pub shader: glsl::Shader,
}

/// What a link takes besides its shaders.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinkSettings {
    pub attribute_bindings: Vec<(String, u32)>,
    pub captured_varyings: Vec<String>,
    pub separate_capture_buffers: bool,
}

/// Why a link gave no executable.
pub enum LinkFailure {
    /// The info log says why.
    Rejected(String),
    Device(vulkan::Error),
}

impl LinkFailure {
    pub fn because(reason: &str) -> Self {
        Self::Rejected(format!("ERROR: {reason}\n"))
    }
}

impl From<Diagnostics> for LinkFailure {
    fn from(diagnostics: Diagnostics) -> Self {
        Self::Rejected(diagnostics.to_string())
    }
}

#[derive(Clone)]
pub struct Compiler {
    options: CompileOptions,
    /// `GL_MAX_SHADER_COMPILER_THREADS_KHR`.
    pub threads: u32,
    /// Whether SPIR-V keeps its names, for debuggers.
    keeps_names: bool,
}

impl Compiler {
    pub fn new(limits: &glsl::Limits) -> Self {
        let mut options = CompileOptions::default();
        options.limits = limits.clone();
        options.newest_es_version = Version::ES_300;
        options.desktop = false;
        Self { options, threads: u32::MAX, keeps_names: false }
    }

    pub fn for_context(setup: &Setup) -> Self {
        let wants_desktop =
            env::var_os("TACHYLITE_DESKTOP_GLSL").is_some_and(|value| !value.is_empty() && value != "0");
        let mut compiler = Self { keeps_names: setup.options.debug, ..Self::new(&setup.limits.shaders) };
        let has_clip_distances = setup.device.capabilities.has(Features::CLIP_DISTANCE);
        compiler.options.extensions.set(glsl::Extensions::EXT_CLIP_CULL_DISTANCE, has_clip_distances);
        compiler.with_desktop(wants_desktop)
    }

    pub fn with_desktop(mut self, desktop: bool) -> Self {
        self.options.desktop = desktop;
        self
    }

    pub fn takes_desktop(&self) -> bool {
        self.options.desktop
    }

    /// The shader, or its info log. With no `#version` it is GLSL ES 1.00 if it can be, and else GLSL 1.10 if allowed.
    pub fn compile(&self, source: Source) -> Result<Compiled, String> {
        let mut result = check(&source, &self.options);
        if self.takes_desktop() {
            result = result.or_else(|_| self.check_as_desktop(&source));
        }
        match result {
            Ok(shader) => Ok(Compiled { source, shader }),
            Err(diagnostics) => {
                let log = diagnostics.to_string();
                Dump::begin([&source]).inspect(|dump| dump.log(&log));
                Err(log)
            }
        }
    }

    fn check_as_desktop(&self, source: &Source) -> Result<glsl::Shader, Diagnostics> {
        let mut options = self.options.clone();
        options.default_version = Version::from_number(110).unwrap_or(options.default_version);
        check(source, &options)
    }

    pub fn link(
        &self,
        queue: &Queue,
        shaders: &[Compiled],
        settings: &LinkSettings,
    ) -> Result<Executable, LinkFailure> {
        let dump = Dump::begin(shaders.iter().map(|compiled| &compiled.source));
        let result = self.link_dumping(queue, shaders, settings, dump.as_ref());
        match (&dump, &result) {
            (Some(dump), Ok(executable)) => dump.log(&executable.linked.warnings().to_string()),
            (Some(dump), Err(LinkFailure::Rejected(log))) => dump.log(log),
            _ => {}
        }
        result
    }

    fn link_dumping(
        &self,
        queue: &Queue,
        shaders: &[Compiled],
        settings: &LinkSettings,
        dump: Option<&Dump>,
    ) -> Result<Executable, LinkFailure> {
        let is_desktop = shaders.iter().any(|compiled| !compiled.shader.version().is_es());
        let linked = Arc::new(self.link_stages(shaders, settings, is_desktop)?);
        let reflection = linked.reflection();
        self.ensure_feedable(reflection).map_err(LinkFailure::because)?;
        let locations = Locations::new(reflection).map_err(LinkFailure::because)?;

        let variant = |capture| {
            let (linked, options) = (Arc::clone(&linked), self.spirv_options(queue, capture, dump.is_some()));
            // Only desktop GLSL can fail to translate, and that must fail the link.
            let early = (is_desktop || dump.is_some()).then(|| translate(&linked, &options)).transpose()?;
            if let Some(modules) = &early {
                dump.inspect(|dump| dump.spirv(modules, capture != Capture::None));
                modules.iter().try_for_each(|words| ensure_capabilities(words, queue))?;
            }
            let description = describe(reflection, capture, self.threads);
            let report = |error: &Diagnostics| log::error!("a program cannot be translated: {error}");
            let late = move || {
                let modules = early.or_else(|| translate(&linked, &options).inspect_err(report).ok())?;
                Some(STAGES.into_iter().map(|(_, stage)| stage).zip(modules).collect())
            };
            vulkan::Program::new(queue, &description, late).map_err(LinkFailure::Device)
        };
        let has_extension = queue.device().capabilities.has(Features::TRANSFORM_FEEDBACK);
        let capture = if has_extension { Capture::Decorations } else { Capture::Stores };
        let plain = variant(Capture::None)?;
        let capturing = (!reflection.capture_strides.is_empty()).then(|| variant(capture)).transpose()?;
        Ok(Executable::new(linked, locations, plain, capturing))
    }

    fn link_stages(
        &self,
        shaders: &[Compiled],
        settings: &LinkSettings,
        is_desktop: bool,
    ) -> Result<glsl::Program, LinkFailure> {
        for kind in ShaderType::ALL {
            if !shaders.iter().any(|compiled| compiled.source.kind == kind) {
                return Err(LinkFailure::because(&format!("the program has no {} shader", kind.stage())));
            }
        }
        // A shader with no `#version` may be valid in both languages. It takes the language of its partners.
        let in_common_language = |Compiled { source, shader }: &Compiled| match shader.version() {
            Version::ES_100 if is_desktop => self.check_as_desktop(source),
            _ => Ok(shader.clone()),
        };
        let shaders = shaders.iter().map(in_common_language).collect::<Result<Vec<_>, _>>()?;
        let mut options = LinkOptions::default();
        options.limits = self.options.limits.clone();
        options.attribute_bindings.clone_from(&settings.attribute_bindings);
        options.captured_varyings.clone_from(&settings.captured_varyings);
        options.separate_capture_buffers = settings.separate_capture_buffers;
        Ok(glsl::link(&shaders, &options)?)
    }

    /// Refuses what desktop GLSL can declare but no command of ES 3.0 can supply.
    fn ensure_feedable(&self, reflection: &Reflection) -> Result<(), &'static str> {
        let (limits, Reflection { samplers, uniform_blocks, .. }) = (&self.options.limits, reflection);
        let is_double = |ty| matches!(ty, ValueType::Numeric { scalar: ScalarKind::Double, .. });
        let faults = [
            (!reflection.storage_blocks.is_empty(), "OpenGL ES 3.0 has no storage buffers"),
            (!reflection.images.is_empty(), "OpenGL ES 3.0 has no image units"),
            (!reflection.counter_buffers.is_empty(), "OpenGL ES 3.0 has no atomic counter buffers"),
            (!reflection.subroutines.is_empty(), "OpenGL ES 3.0 cannot select subroutines"),
            (reflection.outputs.iter().any(|output| output.index != 0), "OpenGL ES 3.0 has no dual-source blending"),
            (reflection.attributes.iter().any(|input| is_double(input.ty)), "OpenGL ES 3.0 has no double attributes"),
            (
                samplers.iter().any(|slot| !has_target(slot.kind)),
                "OpenGL ES 3.0 has no texture target for a sampler's type",
            ),
            (
                samplers.iter().any(|slot| slot.initial_unit >= limits.max_combined_texture_image_units),
                "a sampler's binding is past the last texture unit",
            ),
            (
                uniform_blocks.iter().any(|block| block.initial_binding_point >= limits.max_uniform_buffer_bindings),
                "a uniform block's binding is past the last binding point",
            ),
            (reflection.default_block_size > limits.max_uniform_block_size, "the uniforms take too much space"),
        ];
        faults.into_iter().find(|&(is_present, _)| is_present).map_or(Ok(()), |(_, reason)| Err(reason))
    }

    fn spirv_options(&self, queue: &Queue, capture: Capture, is_dumped: bool) -> SpirvOptions {
        let capabilities = &queue.device().capabilities;
        let mut options = SpirvOptions::default();
        options.driver_values = true;
        options.remap_clip_depth = !capabilities.has(Features::DEPTH_CLIP_CONTROL);
        options.capture = capture;
        options.point_size_range = Some(capabilities.limits.point_sizes);
        options.demote_to_helper = true;
        options.debug_names = self.keeps_names || is_dumped;
        options
    }
}

fn check(source: &Source, options: &CompileOptions) -> Result<glsl::Shader, Diagnostics> {
    glsl::compile(&glsl::decode(&source.text), source.kind.stage(), options)
}

fn translate(linked: &glsl::Program, options: &SpirvOptions) -> Result<[Vec<u32>; 2], Diagnostics> {
    Ok([linked.spirv(Stage::Vertex, options)?, linked.spirv(Stage::Fragment, options)?])
}

fn has_target(kind: TextureKind) -> bool {
    match kind.dimension {
        TextureDimension::D2 => !kind.multisampled,
        TextureDimension::D3 | TextureDimension::Cube | TextureDimension::External => !kind.arrayed,
        _ => false,
    }
}

/// Refuses a module that needs a feature which the device is not opened with.
fn ensure_capabilities(words: &[u32], queue: &Queue) -> Result<(), LinkFailure> {
    const HEADER_WORDS: usize = 5;
    const OP_CAPABILITY: u32 = 2 << 16 | 17;
    let declared = words[HEADER_WORDS..].chunks_exact(2).take_while(|instruction| instruction[0] == OP_CAPABILITY);
    declared.map(|instruction| instruction[1]).try_for_each(|capability| match capability {
        // Matrix, Shader, ImageQuery, DerivativeControl, TransformFeedback and DemoteToHelperInvocation.
        0 | 1 | 50 | 51 | 53 | 5379 => Ok(()),
        // ClipDistance and CullDistance.
        32 | 33 if queue.device().capabilities.has(Features::CLIP_DISTANCE) => Ok(()),
        32 | 33 => Err(LinkFailure::because("the device has no clip or cull distances")),
        // Float64.
        10 => Err(LinkFailure::because("OpenGL ES 3.0 has no double precision")),
        other => {
            Err(LinkFailure::because(&format!("the program needs SPIR-V capability {other}, which is past ES 3.0")))
        }
    })
}

fn describe(reflection: &Reflection, capture: Capture, threads: u32) -> ProgramDescription {
    let convert = |stages: Stages| {
        let present = STAGES.into_iter().filter(|&(stage, _)| stages.contains(stage));
        present.map(|(_, stage)| vulkan::Stages::from(stage)).collect()
    };
    let binding = |kind, stages| Binding { kind, stages: convert(stages) };
    let textures = reflection.samplers.iter().map(|sampler| binding(BindingKind::Texture, sampler.stages));
    let blocks = reflection.uniform_blocks.iter().map(|block| binding(BindingKind::UniformBuffer, block.stages));
    let stored = if capture == Capture::Stores { reflection.capture_strides.len() } else { 0 };
    let stores =
        std::iter::repeat_n(Binding { kind: BindingKind::CaptureBuffer, stages: vulkan::Stages::VERTEX }, stored);
    let loose = reflection.uniforms.iter().filter(|uniform| uniform.block.is_none() && uniform.resource.is_none());
    ProgramDescription {
        bindings: textures.chain(blocks).chain(stores).collect(),
        uniform_bytes: reflection.default_block_size as usize,
        uniform_stages: convert(loose.flat_map(|uniform| uniform.stages.iter()).collect()),
        attributes: super::executable::attribute_mask(reflection),
        threads: if capture == Capture::None { threads } else { 0 },
    }
}
