//! What is current to the calling thread (§3.7.3, §3.7.4), and waiting for it (§3.8).
//!
//! A context's GL state moves into a slot of the thread while it is current. So a GL command takes no lock, and no
//! other thread can reach what it changes.

use std::{
    cell::RefCell,
    mem::ManuallyDrop,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
};

use parking_lot::Mutex;

use super::{
    EglResult, Handle,
    context::Context,
    display::{Display, Session},
    error::{ensure, fail},
    observe,
    surface::Surface,
    thread_slot,
    tokens::*,
};
use crate::{
    gl::{self, Drawable},
    os,
};

/// The handles that were given to `eglMakeCurrent`.
#[derive(Clone, Copy, Default, PartialEq)]
struct Handles {
    display: Handle,
    draw: Handle,
    read: Handle,
    context: Handle,
}

#[derive(Clone)]
struct Binding {
    handles: Handles,
    context: Arc<Context>,
    /// To draw to and to read from, or none.
    surfaces: Vec<Arc<Surface>>,
}

impl Binding {
    fn claims(&self) -> impl Iterator<Item = &Claim> {
        self.surfaces.iter().map(|surface| &surface.claim).chain([&self.context.claim])
    }
}

// The first has no destructor, so exit handlers may still use EGL.
thread_local! {
    static BINDING: ManuallyDrop<RefCell<Option<Binding>>> = const { ManuallyDrop::new(RefCell::new(None)) };
    static THREAD_END: ReleaseOnDrop = const { ReleaseOnDrop };
}

struct ReleaseOnDrop;

impl Drop for ReleaseOnDrop {
    fn drop(&mut self) {
        if os::thread_end_is_exit() {
            // The process is exiting. The program's exit handlers may still use the context, but those of the Vulkan
            // driver may come first, so nothing is left for them to draw.
            with_current_gl(gl::Context::finish);
        } else {
            release(None);
        }
    }
}

/// Runs `command` on the calling thread's current context, if it has one.
///
/// The context is out of its slot meanwhile, so a debug callback that calls GL finds none.
#[inline(always)]
pub fn with_current_gl<R>(command: impl FnOnce(&mut gl::Context) -> R) -> Option<R> {
    let slot = thread_slot::of_this_thread();
    let mut borrowed = Borrowed { context: slot.take(), slot };
    borrowed.context.as_deref_mut().map(command)
}

/// Puts the context back, even after a panic.
struct Borrowed<'a> {
    context: Option<Box<gl::Context>>,
    slot: &'a thread_slot::Slot,
}

impl Drop for Borrowed<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        // `make_current` refuses to fill the slot meanwhile, so there is nothing to drop.
        std::mem::forget(self.slot.replace(self.context.take()));
    }
}

/// The thread that a context or surface is current to.
#[derive(Default)]
pub struct Claim(AtomicUsize);

/// Held while claims are checked and made, so that a thread gets all that it asks for or nothing.
static CLAIMING: Mutex<()> = Mutex::new(());

fn this_thread() -> usize {
    std::ptr::from_ref(thread_slot::of_this_thread()).addr()
}

impl Claim {
    pub fn is_ours(&self) -> bool {
        self.0.load(Ordering::SeqCst) == this_thread()
    }

    pub fn is_anothers(&self) -> bool {
        ![0, this_thread()].contains(&self.0.load(Ordering::SeqCst))
    }
}

fn binding<R>(read: impl FnOnce(&Binding) -> R) -> Option<R> {
    BINDING.with(|binding| binding.borrow().as_ref().map(read))
}

fn handles() -> Handles {
    binding(|binding| binding.handles).unwrap_or_default()
}

pub fn draw_surface() -> Option<Arc<Surface>> {
    binding(|binding| binding.surfaces.first().cloned()).flatten()
}

/// Whether the calling thread has a current context of `display`.
pub fn is_display(display: Handle) -> bool {
    handles().display == display
}

/// Flushes the current context and gives it back, with whatever `next` does not use.
fn release(next: Option<&Binding>) {
    let Some(gl) = thread_slot::of_this_thread().take() else { return };
    let Some(previous) = BINDING.with(|binding| binding.take()) else { return };
    match next {
        Some(_) => give_back(gl, previous, next),
        None => os::run_or_defer(move || give_back(gl, previous, None)),
    }
}

fn give_back(mut gl: Box<gl::Context>, previous: Binding, next: Option<&Binding>) {
    gl.set_surfaces(None, None);
    // A lost device is no reason to stay current.
    let _ = gl.flush();
    previous.context.put_back(gl);
    let is_kept = |claim: &Claim| next.is_some_and(|next| next.claims().any(|kept| std::ptr::eq(kept, claim)));
    previous.claims().filter(|claim| !is_kept(claim)).for_each(|claim| claim.0.store(0, Ordering::SeqCst));
    previous.surfaces.iter().for_each(|surface| surface.close_if_destroyed());
    drop(previous);
    observe::drop_unused_queues();
}

/// Leaves the thread with no current context, and neither flushes nor destroys the one that it had.
pub fn forget() {
    std::mem::forget(thread_slot::of_this_thread().take());
    BINDING.with(|binding| std::mem::forget(binding.try_borrow_mut().map(|mut binding| binding.take())));
}

/// GL's state is out of its slot while a command runs, so a debug callback can change nothing here.
fn ensure_outside_callback() -> EglResult {
    let is_outside = handles().context == 0 || with_current_gl(|_| ()).is_some();
    ensure(is_outside, BAD_ACCESS, "the current context cannot change inside a debug callback")
}

fn check(handles: Handles) -> EglResult<Binding> {
    let session = Session::find(handles.display)?;
    let context = session.contexts.get_optional(handles.context)?;
    let surfaces = [session.surfaces.get_optional(handles.draw)?, session.surfaces.get_optional(handles.read)?];
    let surfaces: Vec<_> = surfaces.into_iter().flatten().collect();
    let Some(context) = context else { return fail(BAD_MATCH, "surfaces were given with no context") };
    ensure(surfaces.len() != 1, BAD_MATCH, "only one of the draw and read surfaces was given")?;
    let fits = |surface: &Arc<Surface>| context.config.is_none_or(|config| config.is_compatible_with(&surface.config));
    ensure(surfaces.iter().all(fits), BAD_MATCH, "a surface's config has other buffers than the context's")?;
    Ok(Binding { handles, context, surfaces })
}

/// `eglMakeCurrent` (§3.7.3).
pub fn make_current(display: Handle, draw: Handle, read: Handle, context: Handle) -> EglResult {
    Display::find(display)?;
    if [draw, read, context] == [0; 3] {
        return release_thread();
    }
    let next = check(Handles { display, draw, read, context })?;
    ensure_outside_callback()?;
    if next.handles == handles() {
        // Toolkits do this many times a frame.
        with_current_gl(gl::Context::flush);
        return Ok(());
    }
    // A thread that has ended may not have given its context back yet.
    os::wait_for_deferred();
    {
        let _claiming = CLAIMING.lock();
        ensure(
            !next.claims().any(Claim::is_anothers),
            BAD_ACCESS,
            "the context or a surface is current to another thread",
        )?;
        next.claims().for_each(|claim| claim.0.store(this_thread(), Ordering::SeqCst));
    }
    release(Some(&next));

    let Some(mut gl) = next.context.take() else { return fail(BAD_ACCESS, "the context is in use") };
    let [draw, read] = [0, 1].map(|index| next.surfaces.get(index).map(|surface| surface.clone() as Arc<dyn Drawable>));
    gl.set_surfaces(draw, read);
    next.context.note_render_buffer(next.surfaces.first().map_or(NONE, |surface| surface.buffer_in_use()));
    thread_slot::of_this_thread().set(Some(gl));
    BINDING.with(|binding| binding.replace(Some(next)));
    // It fails only in a thread that is ending.
    let _ = THREAD_END.try_with(|_| ());
    observe::context_made_current();
    Ok(())
}

/// `eglReleaseThread` (§3.12).
pub fn release_thread() -> EglResult {
    ensure_outside_callback().map(|()| release(None))
}

/// `eglGetCurrentContext` (§3.7.4).
pub fn get_current_context() -> EglResult<Handle> {
    Ok(handles().context)
}

/// `eglGetCurrentDisplay` (§3.7.4).
pub fn get_current_display() -> EglResult<Handle> {
    Ok(handles().display)
}

/// `eglGetCurrentSurface` (§3.7.4).
pub fn get_current_surface(role: i32) -> EglResult<Handle> {
    match role {
        DRAW => Ok(handles().draw),
        READ => Ok(handles().read),
        _ => fail(BAD_PARAMETER, "a surface is current to draw to or to read from"),
    }
}

/// `eglWaitClient` and `eglWaitGL` (§3.8).
pub fn wait_client() -> EglResult {
    Ok(with_current_gl(|gl| gl.recorder().finish()).unwrap_or(Ok(()))?)
}

/// `eglWaitNative` (§3.8). A pixmap is read anew for each batch, so there is nothing to wait for.
pub fn wait_native(engine: i32) -> EglResult {
    ensure(engine == CORE_NATIVE_ENGINE, BAD_PARAMETER, "there is no such marking engine")
}
