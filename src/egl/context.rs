//! Contexts (§3.7).

use std::{
    cell::Cell,
    sync::{
        Arc,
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

/// The attribute list of `eglCreateContext`, checked.
#[derive(Default)]
struct Request {
    /// The least that will do.
    minor_version: u32,
    debug: bool,
    robust_access: bool,
    lose_context_on_reset: bool,
    no_error: bool,
}

impl Request {
    fn new(attributes: &[Attribute]) -> EglResult<Self> {
        let (mut request, mut version) = (Self::default(), [1, 0]);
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
        // Each version is backward compatible, so it also answers a request for an earlier one (§3.7.1.1).
        ensure(matches!(version, [2, 0] | [3, 0..=2]), BAD_MATCH, "only OpenGL ES 2.0 to 3.2 are supported")?;
        request.minor_version = version[1] as u32;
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
        ensure(Arc::ptr_eq(&share.queue, &queue), BAD_CONTEXT, "the context to share with is lost")?;
    }

    let Request { minor_version, debug, robust_access, lose_context_on_reset, no_error } = request;
    let version = gl::Version::highest(&queue.device().capabilities);
    ensure(minor_version <= version.minor(), BAD_MATCH, "the device, or TACHYLITE_GLES, does not allow that version")?;
    let version = if minor_version == 0 { gl::Version::Es30 } else { version };
    let images = Arc::downgrade(&session);
    let find_image = Box::new(move |image| images.upgrade()?.images.get(image).ok().map(|image| image.shared.clone()));
    let options =
        gl::Options { version, debug, robust_access, lose_context_on_reset, no_error, find_image: Some(find_image) };
    let gl = gl::Context::new(&queue, share.map(|share| share.share_group.clone()), options)?;
    let (share_group, gl) = (gl.share_group().clone(), Mutex::new(Some(gl)));
    let (claim, render_buffer) = (Claim::default(), AtomicI32::new(NONE));
    Ok(session.contexts.insert(Arc::new(Context { config, claim, request, gl, render_buffer, share_group, queue })))
}

/// `eglDestroyContext` (§3.7.2). One that is current lives on until it is released.
pub fn destroy_context(display: Handle, context: Handle) -> EglResult {
    Session::find(display)?.contexts.remove(context).map(drop)
}

/// `eglQueryContext` (§3.7.4).
pub fn query_context(display: Handle, context: Handle, attribute: i32, value: impl Output) -> EglResult {
    let context = Session::find(display)?.contexts.get(context)?;
    value.set(match attribute {
        CONFIG_ID => context.config.map_or(0, |config| config.id),
        CONTEXT_CLIENT_TYPE => OPENGL_ES_API,
        CONTEXT_CLIENT_VERSION => 3,
        RENDER_BUFFER => context.render_buffer.load(Ordering::Relaxed),
        _ => return fail(BAD_ATTRIBUTE, "contexts have no such attribute"),
    } as isize)
}
