//! A GL context: the state of each area, and the record of what has changed since the last draw.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use super::{
    Api, GlError, GlResult, Profile, Version, blend, buffer, debug, draw, framebuffer, guard, limits::Limits,
    pixel_store, program, query, raster, sync, texture, transform_feedback, vertex_array,
};
use crate::{
    registry::gl,
    vulkan::{self, Device, Queue, Recorder},
};

bitflags::bitflags! {
    /// What the next draw must validate and record again. A command that changes nothing sets none.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Dirty: u32 {
        /// The draw framebuffer's binding, attachments or draw buffers, or the image behind any attachment.
        const FRAMEBUFFER = 1 << 0;
        /// The current executable, or whether transform feedback is capturing.
        const PROGRAM = 1 << 1;
        /// A value in the default uniform block.
        const UNIFORMS = 1 << 2;
        /// A texture or sampler binding, a sampler uniform, or a texture's parameters or storage.
        const TEXTURES = 1 << 3;
        const UNIFORM_BUFFERS = 1 << 4;
        const VERTICES = 1 << 5;
        const INDICES = 1 << 6;
        /// The viewport and depth range.
        const VIEWPORT = 1 << 7;
        const SCISSOR = 1 << 8;
        /// Blend enable, factors and equations, and the color mask.
        const BLEND = 1 << 9;
        const BLEND_COLOR = 1 << 10;
        const DEPTH = 1 << 11;
        const STENCIL = 1 << 12;
        /// Culling, winding, polygon offset and rasterizer discard.
        const RASTER = 1 << 13;
        const MULTISAMPLE = 1 << 14;
        /// Which vertex array is bound. Unlike `VERTICES`, this leaves what was recorded of each as good as it was.
        const VERTEX_ARRAY = 1 << 15;
        /// Line width, patch size and clipping.
        const PRIMITIVES = 1 << 16;
        /// Also the buffers of atomic counters.
        const STORAGE_BUFFERS = 1 << 17;
        /// An image unit, the texture on it, or the buffer behind any buffer texture.
        const IMAGES = 1 << 18;

        /// All that can name a buffer's storage.
        const BUFFERS = Self::UNIFORM_BUFFERS.bits() | Self::STORAGE_BUFFERS.bits() | Self::IMAGES.bits()
            | Self::VERTICES.bits() | Self::INDICES.bits();
    }
}

/// Finds what an `EGLImage` handle stands for.
pub type FindImage = Box<dyn Fn(usize) -> Option<texture::SharedImage> + Send>;

/// What EGL says of a new context.
#[derive(Default)]
pub struct Options {
    pub version: Version,
    pub profile: Profile,
    pub debug: bool,
    pub robust_access: bool,
    pub lose_context_on_reset: bool,
    pub no_error: bool,
    pub find_image: Option<FindImage>,
}

/// What each area's `State::new` may look at.
pub struct Setup<'a> {
    pub device: &'a Arc<Device>,
    pub api: &'a Api,
    pub limits: &'a Limits,
    pub options: &'a Options,
}

/// The objects that contexts share. Take its locks one at a time, and before any object's.
#[derive(Default)]
pub struct ShareGroup {
    pub(super) buffers: buffer::Shared,
    pub(super) textures: texture::Shared,
    pub(super) renderbuffers: framebuffer::Shared,
    pub(super) programs: program::Shared,
    pub(super) syncs: sync::Shared,
    pub(super) external: super::external::Shared,
    is_shared: AtomicBool,
}

impl ShareGroup {
    /// A new group that has only its textures in common with this one (`EGL_ANGLE_display_texture_share_group`).
    pub fn sharing_textures(&self) -> Self {
        Self { textures: self.textures.sharing_textures(), ..Self::default() }
    }

    /// Whether there has been a second context. Its changes show at a new bind, so even a repeated bind is a change.
    #[inline]
    pub(super) fn is_shared(&self) -> bool {
        self.is_shared.load(Ordering::Relaxed)
    }
}

/// How entry points treat a context. It is one byte, so that the usual case takes one test.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gate {
    Open,
    /// See [`guard`].
    Guarded,
    Lost,
}

pub struct Context {
    pub(super) dirty: Dirty,
    gate: Gate,
    error: Option<u32>,
    pub(super) recorder: Recorder,
    pub(super) draws: draw::State,
    pub(super) buffers: buffer::State,
    pub(super) vertex_arrays: vertex_array::State,
    pub(super) programs: program::State,
    pub(super) textures: texture::State,
    pub(super) pixel_store: pixel_store::State,
    pub(super) framebuffers: framebuffer::State,
    pub(super) raster: raster::State,
    pub(super) blend: blend::State,
    pub(super) queries: query::State,
    pub(super) transform_feedback: transform_feedback::State,
    pub(super) debug: debug::State,
    pub(super) guard: guard::State,
    pub(super) shared: Arc<ShareGroup>,
    pub(super) limits: Limits,
    pub api: Api,
    pub(super) options: Options,
}

impl Context {
    /// `share` must be the group of a context on the same queue.
    pub fn new(queue: &Arc<Queue>, share: Option<Arc<ShareGroup>>, options: Options) -> vulkan::Result<Box<Self>> {
        let device = queue.device();
        let mut limits = Limits::new(&device.capabilities);
        options.profile.lower_limits(options.version, &mut limits);
        let api = Api::new(options.version, options.profile, &device.capabilities);
        let setup = Setup { device, api: &api, limits: &limits, options: &options };
        let mut recorder = Recorder::new(queue)?;
        if options.robust_access || options.profile.is_webgl {
            recorder.isolate_buffers();
        }
        let mut raster = raster::State::default();
        raster.primitive_restart = options.profile.is_webgl && options.version >= Version::Es30;
        Ok(Box::new(Self {
            dirty: Dirty::all(),
            gate: if options.profile.needs_guards(options.version) { Gate::Guarded } else { Gate::Open },
            error: None,
            recorder,
            draws: draw::State::default(),
            buffers: buffer::State::new(&setup),
            vertex_arrays: vertex_array::State::default(),
            programs: program::State::new(&setup),
            textures: texture::State::new(&setup),
            pixel_store: pixel_store::State::default(),
            framebuffers: framebuffer::State::new(&setup),
            raster,
            blend: blend::State::default(),
            queries: query::State::default(),
            transform_feedback: transform_feedback::State::default(),
            debug: debug::State::new(&setup),
            guard: guard::State::default(),
            shared: share.inspect(|group| group.is_shared.store(true, Ordering::Relaxed)).unwrap_or_default(),
            api,
            limits,
            options,
        }))
    }

    pub fn share_group(&self) -> &Arc<ShareGroup> {
        &self.shared
    }

    /// For EGL to flush, present and copy with.
    pub fn recorder(&mut self) -> &mut Recorder {
        &mut self.recorder
    }

    #[inline]
    pub fn is_lost(&self) -> bool {
        self.gate == Gate::Lost
    }

    #[inline]
    pub fn gate(&self) -> Gate {
        self.gate
    }

    /// Records the error of a command.
    #[cold]
    pub fn fail(&mut self, command: &'static str, error: GlError) {
        if error.code == gl::CONTEXT_LOST_KHR {
            self.gate = Gate::Lost;
        }
        if error == GlError::PANIC {
            self.dirty = Dirty::all();
        }
        if !self.options.no_error || error.code == gl::OUT_OF_MEMORY || self.is_lost() {
            self.error.get_or_insert(error.code);
        }
        self.report_error(command, error);
    }

    /// `glGetError` (ES 3.0 §2.5).
    pub fn get_error(&mut self) -> GlResult<u32> {
        Ok(self.error.take().unwrap_or(gl::NO_ERROR))
    }

    /// `glFlush` (ES 3.0 §5.1).
    pub fn flush(&mut self) -> GlResult {
        self.recorder.flush()?;
        self.programs.blobs.store();
        Ok(())
    }

    /// `glFinish` (ES 3.0 §5.1).
    pub fn finish(&mut self) -> GlResult {
        self.recorder.finish()?;
        self.programs.blobs.store();
        Ok(())
    }
}
