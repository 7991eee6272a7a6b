//! Contexts (§3.7).

use std::{
    cell::Cell,
    sync::{
        Arc, Weak,
        atomic::{AtomicI32, Ordering},
    },
};

use parking_lot::Mutex;

use super::{
    Attribute, EglResult, Handle, Output, boolean,
    config::Config,
    current::Claim,
    display::Session,
    error::{ensure, fail},
    observe, one_of,
    tokens::*,
};
use crate::{
    gl::{self, ShareGroup},
    vulkan::Queue,
};

pub struct Context {
    /// `None` under `EGL_KHR_no_config_context`.
    pub config: Option<Config>,
    pub claim: Claim,
    request: Request,
    version: gl::Version,
    /// Keeps the display's textures for as long as a context shares them.
    _display_textures: Option<Arc<ShareGroup>>,
    /// Empty while the context is current.
    gl: Mutex<Option<Box<gl::Context>>>,
    /// The `EGL_RENDER_BUFFER` of its draw surface.
    render_buffer: AtomicI32,
    pub share_group: Arc<ShareGroup>,
    pub queue: Arc<Queue>,
}

impl Context {
    pub fn take(&self) -> Option<Box<gl::Context>> {
        self.gl.lock().take()
    }

    pub fn put_back(&self, gl: Box<gl::Context>) {
        *self.gl.lock() = Some(gl);
        self.note_render_buffer(NONE);
    }

    pub fn note_render_buffer(&self, buffer: i32) {
        self.render_buffer.store(buffer, Ordering::Relaxed);
    }
}

/// The textures of `EGL_ANGLE_display_texture_share_group`. They go with their last context, or with a lost device.
#[derive(Default)]
pub struct DisplayTextures(Mutex<(Weak<Queue>, Weak<ShareGroup>)>);

impl DisplayTextures {
    fn on(&self, queue: &Arc<Queue>) -> Arc<ShareGroup> {
        let mut known = self.0.lock();
        let group = known.1.upgrade().filter(|_| known.0.as_ptr() == Arc::as_ptr(queue)).unwrap_or_default();
        *known = (Arc::downgrade(queue), Arc::downgrade(&group));
        group
    }
}

/// The attribute list of `eglCreateContext`, checked.
#[derive(Default)]
struct Request {
    /// The least that will do, unless it `is_exact`.
    version: gl::Version,
    is_exact: bool,
    profile: gl::Profile,
    shares_display_textures: bool,
    debug: bool,
    robust_access: bool,
    /// Asks that no draw can reach memory outside its objects. We answer it with robust access.
    is_hardened: bool,
    lose_context_on_reset: bool,
    no_error: bool,
}

impl Request {
    fn new(attributes: &[Attribute]) -> EglResult<Self> {
        let (mut request, mut version, mut has_extensions) = (Self::default(), [1, 0], None);
        for &(name, value) in attributes {
            match name {
                CONTEXT_MAJOR_VERSION => version[0] = value,
                CONTEXT_MINOR_VERSION => version[1] = value,
                CONTEXT_OPENGL_DEBUG => request.debug = boolean(value)?,
                CONTEXT_OPENGL_NO_ERROR_KHR => request.no_error = boolean(value)?,
                CONTEXT_OPENGL_ROBUST_ACCESS | CONTEXT_OPENGL_ROBUST_ACCESS_EXT => {
                    request.robust_access = boolean(value)?
                }
                CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY | CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT => {
                    let strategy = one_of(value, &[NO_RESET_NOTIFICATION, LOSE_CONTEXT_ON_RESET])?;
                    request.lose_context_on_reset = strategy == LOSE_CONTEXT_ON_RESET;
                }
                // It is for desktop GL, but false asks for nothing, and pyglet 2.1 sends that for any API.
                CONTEXT_OPENGL_FORWARD_COMPATIBLE if value == FALSE as isize => {}
                CONTEXT_OPENGL_BACKWARDS_COMPATIBLE_ANGLE => request.is_exact = !boolean(value)?,
                CONTEXT_WEBGL_COMPATIBILITY_ANGLE => request.profile.is_webgl = boolean(value)?,
                CONTEXT_HARDENED_ANGLE => request.is_hardened = boolean(value)?,
                CONTEXT_CLIENT_ARRAYS_ENABLED_ANGLE => request.profile.refuses_client_arrays = !boolean(value)?,
                CONTEXT_BIND_GENERATES_RESOURCE_CHROMIUM => request.profile.refuses_unknown_names = !boolean(value)?,
                ROBUST_RESOURCE_INITIALIZATION_ANGLE => request.profile.initializes_resources = boolean(value)?,
                EXTENSIONS_ENABLED_ANGLE => has_extensions = Some(boolean(value)?),
                DISPLAY_TEXTURE_SHARE_GROUP_ANGLE => request.shares_display_textures = boolean(value)?,
                CONTEXT_FLAGS_KHR => {
                    let (flags, known) =
                        (value as i32, CONTEXT_OPENGL_DEBUG_BIT_KHR | CONTEXT_OPENGL_ROBUST_ACCESS_BIT_KHR);
                    ensure(flags & !known == 0, BAD_ATTRIBUTE, "a context flag is not one of OpenGL ES")?;
                    request.debug |= flags & CONTEXT_OPENGL_DEBUG_BIT_KHR != 0;
                    request.robust_access |= flags & CONTEXT_OPENGL_ROBUST_ACCESS_BIT_KHR != 0;
                }
                _ => return fail(BAD_ATTRIBUTE, "contexts of OpenGL ES have no such attribute"),
            }
        }
        request.version = match version {
            [2, 0] => gl::Version::Es20,
            [3, 0] => gl::Version::Es30,
            [3, 1] => gl::Version::Es31,
            [3, 2] => gl::Version::Es32,
            _ => return fail(BAD_MATCH, "only OpenGL ES 2.0 to 3.2 are supported"),
        };
        let is_webgl = request.profile.is_webgl;
        ensure(!is_webgl || request.version <= gl::Version::Es30, BAD_MATCH, "WebGL is of OpenGL ES 2.0 or 3.0")?;
        request.is_exact |= is_webgl;
        request.profile.waits_for_requests = !has_extensions.unwrap_or(!is_webgl);
        let is_contradictory = request.no_error && (request.debug || request.robust_access);
        ensure(!is_contradictory, BAD_MATCH, "a context without errors can be neither robust nor for debugging")?;
        Ok(request)
    }
}

const NO_DESKTOP_GL: &str = "the program asks for desktop OpenGL, and Tachylite has only OpenGL ES";

thread_local! {
    static API: Cell<i32> = const { Cell::new(OPENGL_ES_API) };
}

/// Notes the thread's API where glvnd keeps it. That binds any API that some vendor has, whatever we answer.
pub fn assume_api(api: i32) {
    API.set(api);
}

pub fn is_es_bound() -> bool {
    API.get() == OPENGL_ES_API
}

/// `eglBindAPI` (§3.7).
pub fn bind_api(api: i32) -> EglResult {
    match api {
        OPENGL_ES_API => Ok(()),
        OPENGL_API => {
            observe::desktop_gl_asked_for();
            fail(BAD_PARAMETER, NO_DESKTOP_GL)
        }
        _ => fail(BAD_PARAMETER, "only OpenGL ES is supported"),
    }
}

/// `eglQueryAPI` (§3.7).
pub fn query_api() -> EglResult<i32> {
    Ok(OPENGL_ES_API)
}

/// `eglCreateContext` (§3.7.1).
pub fn create_context(display: Handle, config: Handle, share: Handle, attributes: &[Attribute]) -> EglResult<Handle> {
    let session = Session::find(display)?;
    let config = (config != 0).then(|| session.config(config)).transpose()?;
    let share = session.contexts.get_optional(share)?;
    if !is_es_bound() {
        observe::desktop_gl_asked_for();
        return fail(if config.is_some() { BAD_CONFIG } else { BAD_MATCH }, NO_DESKTOP_GL);
    }
    let request = Request::new(attributes)?;
    let queue = session.queue()?;
    if let Some(share) = &share {
        let behavior = |request: &Request| (request.lose_context_on_reset, request.no_error);
        ensure(
            behavior(&share.request) == behavior(&request),
            BAD_MATCH,
            "sharing contexts differ on resets or errors",
        )?;
        let is_alike = share.request.shares_display_textures == request.shares_display_textures;
        ensure(is_alike, BAD_ATTRIBUTE, "only one of two sharing contexts shares the display's textures")?;
        ensure(Arc::ptr_eq(&share.queue, &queue), BAD_CONTEXT, "the context to share with is lost")?;
    }

    let highest = gl::Version::highest(&queue.device().capabilities);
    ensure(request.version <= highest, BAD_MATCH, "the device, or TACHYLITE_GLES, does not allow that version")?;
    // Each version is backward compatible, so it also answers a request for an earlier one (§3.7.1.1).
    let version = if request.is_exact { request.version } else { highest };
    let Request { profile, debug, lose_context_on_reset, no_error, .. } = request;
    let robust_access = request.robust_access || request.is_hardened;
    let images = Arc::downgrade(&session);
    let find_image: Option<gl::FindImage> =
        Some(Box::new(move |image| images.upgrade()?.images.get(image).ok().map(|image| image.shared.clone())));
    let options = gl::Options { version, profile, debug, robust_access, lose_context_on_reset, no_error, find_image };
    let _display_textures = request.shares_display_textures.then(|| session.display_textures.on(&queue));
    let group = share.map(|share| share.share_group.clone());
    let group = group.or_else(|| Some(Arc::new(_display_textures.as_ref()?.sharing_textures())));
    let gl = gl::Context::new(&queue, group, options)?;
    let (share_group, gl) = (gl.share_group().clone(), Mutex::new(Some(gl)));
    let (claim, render_buffer) = (Claim::default(), AtomicI32::new(NONE));
    let context = Context { config, claim, request, version, _display_textures, gl, render_buffer, share_group, queue };
    Ok(session.contexts.insert(Arc::new(context)))
}

/// `eglDestroyContext` (§3.7.2). One that is current lives on until it is released.
pub fn destroy_context(display: Handle, context: Handle) -> EglResult {
    let session = Session::find(display)?;
    session.contexts.remove(context)?;
    session.store_pipelines();
    Ok(())
}

/// `eglQueryContext` (§3.7.4).
pub fn query_context(display: Handle, context: Handle, attribute: i32, value: impl Output) -> EglResult {
    let context = Session::find(display)?.contexts.get(context)?;
    value.set(match attribute {
        CONFIG_ID => context.config.map_or(0, |config| config.id),
        CONTEXT_CLIENT_TYPE => OPENGL_ES_API,
        CONTEXT_CLIENT_VERSION => context.version.major() as i32,
        RENDER_BUFFER => context.render_buffer.load(Ordering::Relaxed),
        _ => return fail(BAD_ATTRIBUTE, "contexts have no such attribute"),
    } as isize)
}
