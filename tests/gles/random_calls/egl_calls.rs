//! The EGL calls that a sequence chooses from, and the handles that its threads pass to one another.

use std::{fmt, ptr};

use parking_lot::Mutex;

use super::{Call, Dice, calls, scene};
use crate::support::*;

/// Every handle of one kind that was ever made, so that some are stale.
#[derive(Default)]
pub struct Pool(Mutex<Vec<usize>>);

impl Pool {
    pub fn keep(&self, handle: usize) -> usize {
        self.0.lock().extend((handle != 0).then_some(handle));
        handle
    }

    /// One of the newest handles, or seldom null or a number that never was one.
    pub fn any(&self, dice: &Dice) -> usize {
        let handle = self.0.lock().iter().rev().nth(dice.below(3) as usize).copied();
        dice.mostly(&[handle.unwrap_or(0)], &[0, 0xBAD, usize::MAX])
    }
}

#[derive(Default)]
pub struct Handles {
    display: usize,
    /// The version of WebGL that new contexts are for.
    webgl: Option<i32>,
    contexts: Pool,
    surfaces: Pool,
    syncs: Pool,
    pub images: Pool,
    pub fences: Pool,
}

impl fmt::Debug for Handles {
    fn fmt(&self, _: &mut fmt::Formatter) -> fmt::Result {
        Ok(())
    }
}

const NO_ATTRIBUTES: *const isize = ptr::null();

impl Handles {
    pub fn new(webgl: Option<i32>) -> Self {
        Self { display: surfaceless_display(), webgl, ..Self::default() }
    }

    /// Makes current a new context with a new surface, in the share group of the newest context if that still exists.
    pub fn start_context(&self, dice: &Dice) {
        dice.begin("start_context");
        let config = self.config(dice);
        let (major, is_webgl) = (self.webgl.map_or(3, |version| version + 1), self.webgl.is_some().into());
        let (webgl, extensions) = (EGL_CONTEXT_WEBGL_COMPATIBILITY_ANGLE, EGL_EXTENSIONS_ENABLED_ANGLE);
        let has_extensions = (self.webgl.is_none() || dice.one_in(2)).into();
        let attributes = [EGL_CONTEXT_MAJOR_VERSION, major, webgl, is_webgl, extensions, has_extensions, EGL_NONE];
        let create = |share| unsafe { eglCreateContext(surfaceless_display(), config, share, attributes.as_ptr()) };
        let mut contexts = self.contexts.0.lock();
        let context = [contexts.last().copied().unwrap_or(0), 0].into_iter().map(create).find(|&context| context != 0);
        contexts.extend(context);
        drop(contexts);
        let surface = self.create_pbuffer(config, [16; 2], dice.any(&[EGL_NO_TEXTURE, EGL_TEXTURE_RGB]));
        let surface = if surface == 0 { self.create_pbuffer(config, [16; 2], EGL_NO_TEXTURE) } else { surface };
        if context.is_some_and(|context| eglMakeCurrent(self.display, surface, surface, context) != 0) {
            scene::furnish(dice);
        }
    }

    fn config(&self, dice: &Dice) -> usize {
        let (mut configs, mut count) = ([0; 256], 0);
        unsafe { eglGetConfigs(self.display, configs.as_mut_ptr(), 256, &mut count) };
        dice.any(&configs[..count.max(1) as usize])
    }

    fn create_pbuffer(&self, config: usize, [width, height]: [i32; 2], format: i32) -> usize {
        let target = if format == EGL_NO_TEXTURE { EGL_NO_TEXTURE } else { EGL_TEXTURE_2D };
        let attributes =
            [EGL_WIDTH, width, EGL_HEIGHT, height, EGL_TEXTURE_FORMAT, format, EGL_TEXTURE_TARGET, target, EGL_NONE];
        self.surfaces.keep(unsafe { eglCreatePbufferSurface(self.display, config, attributes.as_ptr()) })
    }

    pub fn destroy(self) {
        type Destroy = extern "system" fn(usize, usize) -> u32;
        let pools: [(Pool, Destroy); 4] = [
            (self.images, eglDestroyImage),
            (self.syncs, eglDestroySync),
            (self.surfaces, eglDestroySurface),
            (self.contexts, eglDestroyContext),
        ];
        for (pool, destroy) in pools {
            pool.0.into_inner().into_iter().for_each(|handle| _ = destroy(self.display, handle));
        }
    }
}

fn display(dice: &Dice) -> usize {
    dice.mostly(&[dice.handles.display], &[dice.handles.display, 0, 0xBAD])
}

fn create_pbuffer(handles: &Handles, config: usize, size: [i32; 2], format: i32) {
    handles.create_pbuffer(config, size, format);
}

fn create_context(handles: &Handles, config: usize, share: usize, attribute: [i32; 2]) {
    let attributes = [EGL_CONTEXT_MAJOR_VERSION, 2, attribute[0], attribute[1], EGL_NONE];
    handles.contexts.keep(unsafe { eglCreateContext(handles.display, config, share, attributes.as_ptr()) });
}

fn create_image(handles: &Handles, context: usize, target: i32, name: u32, attribute: [i32; 2]) {
    let attributes = [attribute[0], attribute[1], EGL_NONE].map(|value| value as isize);
    handles
        .images
        .keep(unsafe { eglCreateImage(handles.display, context, target, name as usize, attributes.as_ptr()) });
}

fn create_sync(handles: &Handles, kind: i32) {
    handles.syncs.keep(unsafe { eglCreateSync(handles.display, kind, NO_ATTRIBUTES) });
}

fn seldom_terminate(display: usize, does_it: bool) {
    if does_it {
        eglTerminate(display);
    }
}

const IMAGE_SOURCES: &[i32] = &[
    EGL_GL_TEXTURE_2D,
    EGL_GL_TEXTURE_2D,
    EGL_GL_TEXTURE_3D,
    EGL_GL_TEXTURE_CUBE_MAP_NEGATIVE_Y,
    EGL_GL_RENDERBUFFER,
    0,
];

fn attribute(dice: &Dice) -> i32 {
    EGL_BUFFER_SIZE + dice.below(0x80) as i32
}

#[rustfmt::skip]
pub const CALLS: &[Call] = calls! { d;
    2 create_context(d.handles, d.mostly(&[d.handles.config(d)], &[0, 1]), d.handles.contexts.any(d),
        [d.any(&[EGL_NONE, EGL_CONTEXT_OPENGL_DEBUG, EGL_CONTEXT_OPENGL_ROBUST_ACCESS, attribute(d)]), d.int()]);
    2 create_pbuffer(d.handles, d.handles.config(d), [d.size(), d.size()], d.any(&[EGL_NO_TEXTURE, EGL_TEXTURE_RGBA, 7]));
    16 create_image(d.handles, d.mostly(&[eglGetCurrentContext()], &[d.handles.contexts.any(d)]), d.any(IMAGE_SOURCES), d.below(8),
        [d.any(&[EGL_NONE, EGL_GL_TEXTURE_LEVEL, EGL_GL_TEXTURE_ZOFFSET]), d.level()]);
    2 create_sync(d.handles, d.mostly(&[EGL_SYNC_FENCE], &[0]));
    2 eglMakeCurrent(display(d), d.handles.surfaces.any(d), d.handles.surfaces.any(d), d.handles.contexts.any(d));
    2 eglMakeCurrent(display(d), d.handles.surfaces.any(d), eglGetCurrentSurface(EGL_READ), eglGetCurrentContext());
    1 eglMakeCurrent(display(d), 0, 0, d.handles.contexts.any(d));
    1 eglDestroyContext(display(d), d.handles.contexts.any(d));
    1 eglDestroySurface(display(d), d.handles.surfaces.any(d));
    2 eglDestroyImage(display(d), d.handles.images.any(d));
    1 eglDestroySync(display(d), d.handles.syncs.any(d));
    2 eglClientWaitSync(display(d), d.handles.syncs.any(d), d.int(), d.any(&[0, 1_000_000]));
    1 eglWaitSync(display(d), d.handles.syncs.any(d), d.int());
    1 eglGetSyncAttrib(display(d), d.handles.syncs.any(d), d.any(&[EGL_SYNC_STATUS, 0]), d.output());
    4 eglSwapBuffers(display(d), d.handles.surfaces.any(d));
    1 eglSwapInterval(display(d), d.int());
    4 eglBindTexImage(display(d), d.handles.surfaces.any(d), d.mostly(&[EGL_BACK_BUFFER], &[0]));
    2 eglReleaseTexImage(display(d), d.handles.surfaces.any(d), d.mostly(&[EGL_BACK_BUFFER], &[0]));
    1 eglSurfaceAttrib(display(d), d.handles.surfaces.any(d), attribute(d), d.int());
    1 eglQuerySurface(display(d), d.handles.surfaces.any(d), attribute(d), d.output());
    1 eglQueryContext(display(d), d.handles.contexts.any(d), attribute(d), d.output());
    1 eglGetConfigAttrib(display(d), d.handles.config(d), attribute(d), d.output());
    1 eglChooseConfig(display(d), [attribute(d), d.int(), EGL_NONE].as_ptr(), d.output(), d.count(), d.output::<i32>().wrapping_add(1024));
    1 eglWaitClient();
    1 seldom_terminate(display(d), d.one_in(6));
};
