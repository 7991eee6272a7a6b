//! The rules of contexts that refuse more than OpenGL ES 3.0 does: WebGL's, exact ES 2.0, and ANGLE's other options.
//!
//! Such a context is *guarded*. Its entry points take another path, which `build/guards.txt` lays out: a command's
//! guards run first, and then the same method as in any context. Entry points choose the path with the test that
//! they already make for a lost context, so other contexts pay nothing.
//!
//! A guard lets through what it does not understand, such as a bad enum, since the command will refuse that. Those that
//! look inside textures and framebuffers are in `texture/guard.rs` and `framebuffer/guard.rs`.

mod buffers;
mod draws;
mod extensions;
mod formats;
mod names;
mod state;

pub use buffers::BufferKind;
pub use extensions::Availability;

use super::{Context, GlResult, Output, Version, limits::Limits, views::ViewId};

/// What a program can ask of a context through ANGLE's and Chromium's EGL extensions. The default is plain OpenGL ES.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Profile {
    /// `ANGLE_webgl_compatibility`: WebGL 1 in ES 2.0, and WebGL 2 in ES 3.0.
    pub is_webgl: bool,
    /// `ANGLE_client_arrays`.
    pub refuses_client_arrays: bool,
    /// `CHROMIUM_bind_generates_resource`.
    pub refuses_unknown_names: bool,
    /// `ANGLE_robust_resource_initialization`.
    pub initializes_resources: bool,
    /// `ANGLE_request_extension`: whether most extensions are off until they are asked for.
    pub waits_for_requests: bool,
}

impl Profile {
    pub(super) fn needs_guards(self, version: Version) -> bool {
        self != Self::default() || version == Version::Es20
    }

    /// Chromium 156 refuses a context with more than 64 texture units, which is all that two stages can use.
    pub(super) fn lower_limits(self, version: Version, limits: &mut Limits) {
        if self.needs_guards(version) && version <= Version::Es30 {
            limits.texture_units = limits.texture_units.min(64);
            limits.shaders.max_combined_texture_image_units = limits.texture_units as u32;
        }
        // As in ANGLE. Pages count on a power of two, and lavapipe has six.
        if self.is_webgl {
            limits.shaders.max_views = limits.shaders.max_views.min(4);
        }
    }
}

#[derive(Default)]
pub struct State {
    /// How far the arrays reached when a draw was last checked.
    reach: draws::Reach,
    /// Whether the program in use has failed to link since.
    is_program_unlinked: bool,
    /// The buffers of active transform feedback objects, each after its object's name.
    captured: Vec<(u32, ViewId)>,
}

/// Receives a query's answer, so that a guard can use the commands that a program would.
impl<T: Copy> Output<T> for &mut [T; 1] {
    fn address(&self) -> usize {
        self.as_ptr().addr()
    }

    fn elements(&mut self, count: usize) -> Option<&mut [T]> {
        self.get_mut(..count)
    }
}

impl Context {
    pub(super) fn is_webgl(&self) -> bool {
        self.options.profile.is_webgl
    }

    pub(super) fn is_es_20(&self) -> bool {
        self.api.version == Version::Es20
    }

    pub(super) fn is_webgl_1(&self) -> bool {
        self.is_webgl() && self.is_es_20()
    }

    /// Whether contents that OpenGL ES leaves undefined must be kept from the program.
    pub(super) fn initializes_resources(&self) -> bool {
        self.is_webgl() || self.options.profile.initializes_resources
    }

    pub fn guard_enum(&self, value: u32) -> GlResult {
        self.api.ensure_known(value)
    }
}
