//! A linked program's shaders, and the pipelines made from them.
//!
//! Translation to SPIR-V runs on one of the queue's builders, or on a worker if a draw gets there first.

use std::{
    panic::{self, AssertUnwindSafe},
    sync::{Arc, LazyLock, OnceLock},
};

use ash::vk;
use parking_lot::Mutex;

use super::{
    Binding, Device, Fetching, Job, MAX_ATTRIBUTES, PrivateCache, Queue, Result, StageMap, Stages,
    batch::Readers,
    layout::Layout,
    pipeline::Pipelines,
    pipeline_key::PipelineKey,
    stream::UniformSet,
    usage::{Resource, Usage},
};

#[derive(Clone, Default)]
pub struct ProgramDescription {
    pub stages: Stages,
    /// Set 1, by binding number.
    pub bindings: Vec<Binding>,
    /// The size of the default block, which is set 0.
    pub uniform_bytes: usize,
    pub uniform_stages: Stages,
    /// One bit for each vertex input location that the shader reads.
    pub attributes: u16,
    /// By location, the index of the `VertexFormat` that has just the input's components, in 32 bits.
    pub attribute_formats: [u8; MAX_ATTRIBUTES],
    /// One bit for each color target that the fragment shader writes.
    pub outputs: u8,
    /// Whether the fragment shader runs for each sample, whatever the state.
    pub runs_per_sample: bool,
    /// Present if it reads its color targets, which are set 2.
    pub fetching: Option<Fetching>,
    /// The size of patch and the number of views that draws are likely to have, to build for them ahead.
    pub patch_vertices: u8,
    pub views: u8,
    /// How many threads may translate in the background; the greatest number is as many as suit the machine. With
    /// none, that waits for the first draw.
    pub threads: u32,
    /// Where its pipelines go, if not to the device's cache.
    pub cache: Option<Arc<PrivateCache>>,
}

/// The SPIR-V of each stage, made when it is first asked for.
type Translation = LazyLock<Option<StageMap<Vec<u32>>>, Box<dyn FnOnce() -> Option<StageMap<Vec<u32>>> + Send>>;

pub struct Program {
    pub(super) stages: Stages,
    pub(super) runs_per_sample: bool,
    pub(super) fetching: Option<Fetching>,
    pub(super) attributes: u16,
    pub(super) outputs: u8,
    pub(super) layout: Layout,
    pub(super) bindings: Vec<Binding>,
    pub(super) readers: Readers,
    pub(super) uniform_bytes: usize,
    pub(super) uniform_set: UniformSet,
    likely_key: PipelineKey,
    usage: Usage,
    pub(super) pipelines: Mutex<Pipelines>,
    /// Kept until the modules are made, which may take more than one try when memory is short.
    translation: Mutex<Option<Translation>>,
    modules: OnceLock<Option<StageMap<vk::ShaderModule>>>,
    label: Mutex<String>,
    pub cache: Option<Arc<PrivateCache>>,
    pub(super) device: Arc<Device>,
}

impl Program {
    /// If `translate` gives nothing, draws with the program are dropped.
    pub fn new(
        queue: &Queue,
        description: &ProgramDescription,
        translate: impl FnOnce() -> Option<StageMap<Vec<u32>>> + Send + 'static,
    ) -> Result<Arc<Self>> {
        let device = queue.device();
        let layout = device.layouts.get(device, description)?;
        let readers_of = |images| {
            let bindings = description.bindings.iter().filter(|binding| binding.kind.is_image() == images);
            bindings.map(|binding| binding.stages).collect()
        };
        let translate = || panic::catch_unwind(AssertUnwindSafe(translate)).ok().flatten();
        let program = Arc::new(Self {
            stages: description.stages,
            runs_per_sample: description.runs_per_sample,
            fetching: description.fetching,
            attributes: description.attributes,
            outputs: description.outputs,
            layout,
            bindings: description.bindings.clone(),
            readers: Readers {
                of_textures: readers_of(true),
                of_buffers: readers_of(false),
                fetches: description.fetching.is_some(),
            },
            uniform_bytes: description.uniform_bytes,
            uniform_set: UniformSet::new(layout.uniform_stages, description.uniform_bytes),
            likely_key: PipelineKey::likely(description, &device.capabilities),
            usage: Usage::default(),
            pipelines: Mutex::default(),
            translation: Mutex::new(Some(LazyLock::new(Box::new(translate)))),
            modules: OnceLock::new(),
            label: Mutex::default(),
            cache: description.cache.clone(),
            device: Arc::clone(device),
        });
        if description.threads > 0 {
            queue.run_in_background(&program, description.threads);
        }
        Ok(program)
    }

    /// Whether a draw would not have to wait for translation.
    pub fn is_built(&self) -> bool {
        self.modules.get().is_some()
    }

    /// Names the pipelines that are made from now on, for debuggers.
    pub fn set_label(&self, label: &str) {
        label.clone_into(&mut self.label.lock());
    }

    pub(super) fn label(&self) -> String {
        self.label.lock().clone()
    }

    /// The module of each stage; `None` if translation failed.
    #[inline]
    pub(super) fn modules(&self) -> Result<Option<&StageMap<vk::ShaderModule>>> {
        if !self.is_built() {
            self.make_modules()?;
        }
        Ok(self.modules.get().and_then(Option::as_ref))
    }

    #[cold]
    fn make_modules(&self) -> Result {
        let mut translation = self.translation.lock();
        let Some(words) = translation.as_deref() else { return Ok(()) };
        let modules = words.as_ref().map(|words| create_modules(&self.device.raw, words)).transpose()?;
        if self.modules.get_or_init(|| modules).is_none() {
            log::error!("a program could not be translated to SPIR-V, so it draws nothing");
        }
        *translation = None;
        Ok(())
    }
}

fn create_modules(device: &ash::Device, words: &StageMap<Vec<u32>>) -> Result<StageMap<vk::ShaderModule>> {
    let mut modules = StageMap::default();
    for (stage, code) in words.iter() {
        // SAFETY: the compiler has validated what it emits, and nothing uses the modules yet.
        let module = unsafe {
            let created = device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(code), None);
            created.inspect_err(|_| destroy_modules(device, &modules))?
        };
        modules.insert(stage, module);
    }
    Ok(modules)
}

/// # Safety
/// No pipeline may be in the making from them.
unsafe fn destroy_modules(device: &ash::Device, modules: &StageMap<vk::ShaderModule>) {
    // SAFETY: the caller's promise.
    modules.iter().for_each(|(_, &module)| unsafe { device.destroy_shader_module(module, None) });
}

impl Job for Program {
    /// Does what can be done before the state of a draw is known.
    fn run(&self) {
        if matches!(self.modules(), Ok(Some(_))) {
            // A failure recurs at the first draw, which reports it.
            let _ = Pipelines::build_ahead(self, self.likely_key);
        }
    }
}

impl Resource for Program {
    fn usage(&self) -> &Usage {
        &self.usage
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // SAFETY: any batch that used the program held it until it finished.
        unsafe {
            self.pipelines.get_mut().destroy(&self.device.raw);
            self.modules.get().into_iter().flatten().for_each(|modules| destroy_modules(&self.device.raw, modules));
        }
    }
}
