//! Drives the shader compiler with the device's limits and features.
//!
//! Linking is quick, and runs on the calling thread. The check of a long shader, translation to SPIR-V and all that the
//! Vulkan driver does with it run in the background, which is what `KHR_parallel_shader_compile` reports on.

use std::{env, sync::Arc};

use tachylite_glsl::{self as glsl, Capture, CompileOptions, Diagnostics, Extensions, LinkOptions, Stage, Version};

use super::{dump::Dump, executable::Executable, locations::Locations, shader::ShaderType, translation::Translation};
use crate::{
    gl::{Api, GlResult, Setup, ensure, invalid_enum},
    registry::gl,
    vulkan::{self, PrivateCache, Queue},
};

/// The most that one invocation may keep in variables. Past this, drivers run out of stack or of scratch memory.
const MAX_VARIABLE_BYTES: u32 = 512 << 10;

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
    /// Names with their locations and indices.
    pub output_bindings: Vec<(String, u32, u32)>,
    /// Names, without a last `[0]`, with their locations.
    pub uniform_bindings: Vec<(String, u32)>,
    pub is_separable: bool,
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
    pub options: CompileOptions,
    /// `GL_MAX_SHADER_COMPILER_THREADS_KHR`.
    pub threads: u32,
    /// Whether SPIR-V keeps its names, for debuggers.
    pub keeps_names: bool,
    /// Whether a GPU may compute `mediump` and `lowp` in 16 bits.
    pub relaxes_precision: bool,
    /// Whether a shader must be kept from reading what is not its own: what another left in a large array, or what lies
    /// past the end of a buffer.
    pub is_robust: bool,
    /// Where the pipelines of what is linked go, if not to the device's cache.
    pub cache: Option<Arc<PrivateCache>>,
}

impl Compiler {
    pub fn new(limits: &glsl::Limits) -> Self {
        let mut options = CompileOptions::default();
        options.limits = limits.clone();
        options.newest_es_version = Version::ES_300;
        options.desktop = false;
        Self { options, threads: u32::MAX, keeps_names: false, relaxes_precision: true, is_robust: false, cache: None }
    }

    pub fn for_context(setup: &Setup) -> Self {
        let is_on = |name| env::var_os(name).is_some_and(|value| !value.is_empty() && value != "0");
        let mut compiler = Self {
            keeps_names: setup.options.debug,
            relaxes_precision: !is_on("TACHYLITE_HIGHP"),
            is_robust: setup.options.robust_access,
            ..Self::new(&setup.limits.shaders)
        };
        compiler.follow_extensions(setup.api, &setup.limits.shaders);
        let (is_es_20, is_webgl) = (setup.api.version.major() == 2, setup.options.profile.is_webgl);
        let newest = if is_es_20 { 100 } else { 300 + 10 * setup.api.version.minor() as u16 };
        compiler.options.newest_es_version = Version::from_number(newest).unwrap_or(Version::ES_300);
        compiler.options.webgl = is_webgl;
        compiler.options.webgl_version = Some(if is_es_20 { glsl::WebGlVersion::One } else { glsl::WebGlVersion::Two });
        compiler.with_desktop(is_on("TACHYLITE_DESKTOP_GLSL") && !is_webgl)
    }

    pub fn follow_extensions(&mut self, api: &Api, limits: &glsl::Limits) {
        self.options.extensions = language_extensions(api);
        let has_draw_buffers = api.knows(gl::MAX_DRAW_BUFFERS);
        self.options.limits.max_draw_buffers = if has_draw_buffers { limits.max_draw_buffers } else { 1 };
    }

    pub fn with_desktop(mut self, desktop: bool) -> Self {
        self.options.desktop = desktop;
        self
    }

    pub fn takes_desktop(&self) -> bool {
        self.options.desktop
    }

    /// Whether the context is OpenGL ES 3.1 or later.
    pub fn has_es_31(&self) -> bool {
        self.options.newest_es_version.number() >= 310
    }

    pub fn offers(&self, extension: Extensions) -> bool {
        self.options.extensions.contains(extension)
    }

    pub fn has_stage(&self, stage: Stage) -> bool {
        match stage {
            Stage::Vertex | Stage::Fragment => true,
            Stage::Compute => self.has_es_31(),
            Stage::Geometry => self.offers(Extensions::OES_GEOMETRY_SHADER),
            _ => self.offers(Extensions::OES_TESSELLATION_SHADER),
        }
    }

    /// For a value that names a stage, or belongs to one.
    pub fn ensure_stage(&self, stage: Stage) -> GlResult {
        ensure(self.has_stage(stage), invalid_enum("the value is for a type of shader that the context does not have"))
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

    pub fn preprocess(&self, source: &Source) -> Option<String> {
        glsl::preprocess(&glsl::decode(&source.text), source.kind.stage(), &self.options).ok()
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
        let is_desktop = shaders.iter().any(|compiled| !compiled.shader.version().is_es());
        let linked = self.link_stages(shaders, settings, is_desktop);
        let result = linked.and_then(|linked| {
            let locations = Locations::new(linked.reflection(), &settings.uniform_bindings);
            let locations = locations.map_err(LinkFailure::because)?;
            let mut executable = self.build(queue, linked, dump.as_ref(), is_desktop)?;
            (executable.locations, executable.is_separable) = (locations, settings.is_separable);
            Ok(executable)
        });
        match (&dump, &result) {
            (Some(dump), Ok(executable)) => dump.log(&executable.linked.warnings().to_string()),
            (Some(dump), Err(LinkFailure::Rejected(log))) => dump.log(log),
            _ => {}
        }
        result
    }

    /// Makes the executable of a linked program, and starts its translation.
    pub fn build(
        &self,
        queue: &Queue,
        linked: glsl::Program,
        dump: Option<&Dump>,
        is_desktop: bool,
    ) -> Result<Executable, LinkFailure> {
        let (linked, capabilities) = (Arc::new(linked), &queue.device().capabilities);
        self.ensure_feedable(linked.reflection()).map_err(LinkFailure::because)?;
        let capture = super::support::capture_method(&linked, capabilities).map_err(LinkFailure::because)?;
        let translation = |capture| Translation::new(self, &linked, capture, capabilities, dump);
        let (plain, capturing) = (translation(Capture::None), capture.map(translation));
        // Desktop GLSL can ask for what cannot be translated, or what the device lacks. That must fail the link.
        if is_desktop {
            plain.modules()?.iter().try_for_each(|(_, words)| self.ensure_capabilities(words))?;
        }
        Executable::new(queue, plain, capturing, self.threads)
    }

    fn link_stages(
        &self,
        shaders: &[Compiled],
        settings: &LinkSettings,
        is_desktop: bool,
    ) -> Result<glsl::Program, LinkFailure> {
        let has = |stage| shaders.iter().any(|compiled| compiled.source.kind.stage() == stage);
        if let Some(stage) =
            shaders.iter().map(|compiled| compiled.shader.stage()).find(|&stage| !self.has_stage(stage))
        {
            return Err(LinkFailure::because(&format!("the context has no {stage} shaders")));
        }
        let is_whole = !settings.is_separable && !has(Stage::Compute);
        let needed = [
            (Stage::Vertex, true),
            (Stage::Fragment, true),
            (Stage::TessellationControl, has(Stage::TessellationEvaluation)),
        ];
        if let Some((stage, _)) = needed.into_iter().find(|&(stage, is_needed)| is_whole && is_needed && !has(stage)) {
            return Err(LinkFailure::because(&format!("the program has no {stage} shader")));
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
        options.output_bindings.clone_from(&settings.output_bindings);
        (options.separable, options.single_set) = (settings.is_separable, true);
        options.max_variable_bytes = Some(MAX_VARIABLE_BYTES);
        Ok(glsl::link(&shaders, &options)?)
    }
}

fn check(source: &Source, options: &CompileOptions) -> Result<glsl::Shader, Diagnostics> {
    glsl::compile(&glsl::decode(&source.text), source.kind.stage(), options)
}

/// A shader may enable the extensions that the context offers, and those of desktop GLSL.
fn language_extensions(api: &Api) -> Extensions {
    let is_offered = |name: &str| {
        name.starts_with("GL_ARB_") || api.extensions.iter().any(|known| known.to_bytes() == name.as_bytes())
    };
    Extensions::all().iter().filter(|extension| extension.names().any(is_offered)).collect()
}
