//! Shaders, programs and program pipelines (ES 3.2 §7).
//!
//! Shaders and programs live behind one lock of the share group, and only their executables are on the hot path. A
//! context's view of a program is its executable, so `glUseProgram` and `glProgramUniform*` take no lock. The programs of
//! a pipeline are combined into one executable, so a draw need not know of pipelines.

mod binary;
mod blob_cache;
mod combined;
mod compilation;
mod compiler;
mod dump;
mod executable;
mod introspection;
pub(super) mod limits;
mod link;
mod linking;
mod locations;
mod namespace;
mod pipeline;
mod resources;
mod shader;
mod support;
mod translation;
mod type_names;
mod uniform;
mod variants;

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering::Relaxed},
};

pub use executable::{BlockSlot, CaptureClaim, Executable, ImageSlot, SamplerSlot};
pub use namespace::Shared;
pub use variants::{Variant, VariantKey};

use super::{
    Api, Context, Dirty, GlError, GlResult, Setup, ensure, invalid_operation,
    views::{View, ViewId, Views},
};
use crate::vulkan::Device;
use compiler::{Compiler, Source};

/// The values of `GL_PROGRAM_BINARY_FORMATS`.
pub const BINARY_FORMATS: [u32; 1] = [binary::FORMAT];

const IS_CAPTURING: GlError = invalid_operation("transform feedback is active");

/// What a program is wanted for. A pipeline may have one for each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Work {
    Draw,
    Dispatch,
}

pub struct State {
    views: Views<Arc<Executable>>,
    /// The program of `glUseProgram`.
    used: Option<ViewId>,
    /// Its name. Other contexts read it, to learn when a deleted program can go.
    used_name: Arc<AtomicU32>,
    /// What `glUniform*` sets: that program, or else the active program of the bound pipeline.
    active: Option<ViewId>,
    /// What runs, and the work that it was chosen for. With no such work it is out of date.
    current: Option<ViewId>,
    chosen_for: Option<Work>,
    /// The binding points that hold those two, unless they are the program in use.
    held_active: Option<ViewId>,
    held_current: Option<ViewId>,
    /// Holds the view of the deleted program that was last asked for by name.
    last_deleted: Option<ViewId>,
    pub(super) pipelines: pipeline::Pipelines,
    combinations: combined::Combinations,
    compiler: Compiler,
    pub(super) blobs: blob_cache::BlobCache,
}

impl View for Arc<Executable> {
    fn is_deleted(&self) -> bool {
        self.is_retired()
    }
}

impl State {
    pub fn new(setup: &Setup) -> Self {
        let (views, used_name, pipelines, combinations, blobs) = Default::default();
        let (used, active, current, chosen_for, held_active, held_current, last_deleted) = Default::default();
        let compiler = Compiler::for_context(setup);
        Self {
            views,
            used,
            used_name,
            active,
            current,
            chosen_for,
            held_active,
            held_current,
            last_deleted,
            pipelines,
            combinations,
            compiler,
            blobs,
        }
    }

    /// The executable that the last [`Context::choose_program`] chose.
    #[inline(always)]
    pub fn current(&self) -> Option<&Arc<Executable>> {
        self.current.map(|id| &self.views[id])
    }

    /// `GL_CURRENT_PROGRAM`.
    #[inline]
    pub fn current_name(&self) -> u32 {
        self.used_name.load(Relaxed)
    }

    /// The program whose varyings transform feedback would record.
    pub fn capturing(&self) -> Option<&Arc<Executable>> {
        self.used.map(|id| &self.views[id]).or_else(|| self.pipelines.bound()?.last_vertex_program())
    }

    /// Lets shaders use the extensions that the context now has.
    pub fn follow_extensions(&mut self, api: &Api, limits: &tachylite_glsl::Limits) {
        self.compiler.follow_extensions(api, limits);
    }

    /// What links one program.
    fn compiler_for<'a>(&mut self, device: &Arc<Device>, sources: impl Iterator<Item = &'a Source>) -> Compiler {
        Compiler { cache: self.blobs.load(device, sources), ..self.compiler.clone() }
    }

    pub fn compiler_threads(&self) -> u32 {
        self.compiler.threads
    }

    /// Makes a binding point hold an executable that it does not find by name.
    fn bind_unnamed(
        views: &mut Views<Arc<Executable>>,
        binding: &mut Option<ViewId>,
        executable: Option<&Arc<Executable>>,
    ) {
        if binding.map(|id| Arc::as_ptr(&views[id])) != executable.map(Arc::as_ptr) {
            let id = executable.map(|executable| views.insert(0, Arc::clone(executable), false));
            views.bind(binding, id);
        }
    }

    /// Follows any change of the program in use, of the bound pipeline, or of its programs.
    #[inline(always)]
    fn follow_change(&mut self) {
        let Some(used) = self.used else { return self.follow_pipeline() };
        (self.active, self.current, self.chosen_for) = (self.used, self.used, self.views[used].suits);
        if self.held_active.is_some() | self.held_current.is_some() {
            self.hold_active(None);
        }
    }

    #[inline(never)]
    fn follow_pipeline(&mut self) {
        let active = self.pipelines.refresh_bound().and_then(pipeline::Pipeline::active_program).cloned();
        self.hold_active(active.as_ref());
        (self.active, self.current, self.chosen_for) = (self.held_active, None, None);
    }

    #[cold]
    fn hold_active(&mut self, executable: Option<&Arc<Executable>>) {
        Self::bind_unnamed(&mut self.views, &mut self.held_active, executable);
        self.views.bind(&mut self.held_current, None);
    }

    /// Lets go of what this context keeps of a program that has been deleted or linked again.
    fn forget(&mut self, name: u32, shared: &Shared) {
        self.views.delete(name, &shared.deletions);
        self.drop_unused_combinations();
    }

    fn drop_unused_combinations(&mut self) {
        self.combinations.drop_unused(|executable| self.pipelines.runs(executable));
    }

    /// What is dirty when a program's texture units or binding points change, besides those: a pipeline has copies of them.
    fn rebound(&mut self) -> Dirty {
        if self.used.is_some() {
            return Dirty::empty();
        }
        self.chosen_for = None;
        Dirty::PROGRAM
    }
}

impl Context {
    /// `glUseProgram` (ES 3.2 §7.3).
    #[inline(always)]
    pub fn use_program(&mut self, name: u32) -> GlResult {
        ensure(!self.transform_feedback.is_capturing(), IS_CAPTURING)?;
        let id = if name == 0 { None } else { Some(self.program_view(name)?) };
        if self.programs.views.bind(&mut self.programs.used, id) {
            self.programs.used_name.store(name, Relaxed);
            self.programs.follow_change();
        } else if !self.shared.is_shared() {
            return Ok(());
        }
        self.dirty |= Dirty::PROGRAM;
        Ok(())
    }

    /// The view of a linked program.
    #[inline(always)]
    fn program_view(&mut self, name: u32) -> GlResult<ViewId> {
        match self.programs.views.find(name, &self.shared.programs.deletions) {
            Some(id) => Ok(id),
            None => self.add_program_view(name),
        }
    }

    #[cold]
    fn add_program_view(&mut self, name: u32) -> GlResult<ViewId> {
        let (state, mut objects) = (&mut self.programs, self.shared.programs.lock());
        let executable = Arc::clone(objects.program(name)?.linked()?);
        objects.watch(&state.used_name);
        if !executable.is_retired() {
            return Ok(state.views.insert(name, executable, true));
        }
        // The program is deleted but still in use, so its name may go at any time.
        State::bind_unnamed(&mut state.views, &mut state.last_deleted, Some(&executable));
        state.last_deleted.ok_or(GlError::PANIC)
    }

    /// Makes [`State::current`] the executable for `work`, or gives the reason why the programs cannot run (ES 3.2
    /// §11.1.3.11). A draw needs this when `Dirty::PROGRAM` is set; a dispatch always does, and then leaves that set.
    #[inline]
    pub(super) fn choose_program(&mut self, work: Work) -> GlResult {
        if self.programs.chosen_for == Some(work) { Ok(()) } else { self.choose_program_afresh(work) }
    }

    #[inline(never)]
    fn choose_program_afresh(&mut self, work: Work) -> GlResult {
        let state = &mut self.programs;
        let chosen = match (state.used, state.pipelines.bound(), work) {
            (Some(used), ..) => state.views[used].for_work(work)?.cloned(),
            (None, None, _) => None,
            (None, Some(pipeline), Work::Dispatch) => pipeline.compute_program()?.cloned(),
            (None, Some(pipeline), Work::Draw) => {
                let parts = pipeline.graphics_programs()?;
                state
                    .combinations
                    .get(&state.compiler, self.recorder.queue(), &parts)
                    .map_err(combined::Failure::error)?
            }
        };
        let is_missing = work == Work::Dispatch && chosen.is_none();
        ensure(!is_missing, invalid_operation("no program with a compute shader is in use"))?;
        State::bind_unnamed(&mut state.views, &mut state.held_current, chosen.as_ref());
        (state.current, state.chosen_for) = (state.held_current, Some(work));
        Ok(())
    }
}
