//! The Rust interface: a context with one surface, on the same EGL that C programs use.

use std::{any::Any, fmt, marker::PhantomData};

use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

use crate::{
    Error,
    egl::{self, Attribute, Handle, RustWindow, tokens::*},
    vulkan::instance::Adapter,
};

/// The choices that a [`Context`] is made with. Its framebuffer always has 8-bit RGBA, 24-bit depth and 8-bit stencil.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ContextBuilder {
    multisampled: bool,
    srgb: bool,
    transparent: bool,
    debug: bool,
}

impl ContextBuilder {
    /// Gives the framebuffer four samples for each pixel.
    pub fn multisampled(self, multisampled: bool) -> Self {
        Self { multisampled, ..self }
    }

    /// Makes the framebuffer encode the colours that shaders write as sRGB.
    pub fn srgb(self, srgb: bool) -> Self {
        Self { srgb, ..self }
    }

    /// Lets a compositor blend the window with what is behind it, by its premultiplied alpha.
    pub fn transparent(self, transparent: bool) -> Self {
        Self { transparent, ..self }
    }

    /// Starts with the output of `KHR_debug` enabled.
    pub fn debug(self, debug: bool) -> Self {
        Self { debug, ..self }
    }

    /// A context that draws off screen, current to the calling thread.
    pub fn headless(&self, width: u32, height: u32) -> Result<Context, Error> {
        let mut context = self.without_surface()?;
        context.resize(width, height)?;
        context.make_current()?;
        Ok(context)
    }

    /// A context that draws in `window`, current to the calling thread. The size is in pixels.
    ///
    /// The context keeps the window alive; pass an `Rc` or `Arc` to go on using it.
    pub fn for_window<W>(&self, window: W, width: u32, height: u32) -> Result<Context, Error>
    where
        W: HasDisplayHandle + HasWindowHandle + 'static,
    {
        let mut context = self.without_surface()?;
        let window = Box::new(window);
        let handles = (
            window.display_handle().map_err(Error::window)?.as_raw(),
            window.window_handle().map_err(Error::window)?.as_raw(),
        );
        // SAFETY: the context holds the window where it is now, and drops it only after the surface.
        let native = unsafe { RustWindow::new(handles, [width, height]) }.map_err(Error::egl)?;
        context.window = Some((native.clone(), window));
        let attributes = [self.color_space(), (PRESENT_OPAQUE_EXT, (!self.transparent).into())];
        context.surface = egl::create_surface_for(context.display, context.config, Box::new(native), &attributes)
            .map_err(Error::egl)?;
        context.make_current()?;
        Ok(context)
    }

    fn without_surface(&self) -> Result<Context, Error> {
        crate::logging::start();
        // Its error says more than EGL's would, and holding it saves starting Vulkan twice.
        let _adapter = Adapter::choose().map_err(Error::start)?;
        let (display, config) = egl::open_for_rust(self.multisampled).map_err(Error::egl)?;
        let attributes = [(CONTEXT_MAJOR_VERSION, 3), (CONTEXT_OPENGL_DEBUG, self.debug.into())];
        let context = egl::create_context(display, config, 0, &attributes).map_err(Error::egl)?;
        let color_space = self.color_space();
        Ok(Context { display, config, context, surface: 0, color_space, window: None, _one_thread: PhantomData })
    }

    fn color_space(&self) -> Attribute {
        (GL_COLORSPACE, if self.srgb { GL_COLORSPACE_SRGB } else { GL_COLORSPACE_LINEAR } as isize)
    }
}

/// An OpenGL ES 3.0 context and the surface that it draws to. It stays on the thread that made it.
///
/// GL commands, found with [`get_proc_address`](crate::get_proc_address), act on the thread's current context.
pub struct Context {
    display: Handle,
    config: Handle,
    context: Handle,
    surface: Handle,
    color_space: Attribute,
    window: Option<(RustWindow, Box<dyn Any>)>,
    _one_thread: PhantomData<*const ()>,
}

impl Context {
    /// Starts from the default choices: one sample, no sRGB encoding, opaque, no debug output.
    pub fn builder() -> ContextBuilder {
        ContextBuilder::default()
    }

    /// [`ContextBuilder::headless`], with the default choices.
    pub fn headless(width: u32, height: u32) -> Result<Self, Error> {
        Self::builder().headless(width, height)
    }

    /// [`ContextBuilder::for_window`], with the default choices.
    pub fn for_window<W>(window: W, width: u32, height: u32) -> Result<Self, Error>
    where
        W: HasDisplayHandle + HasWindowHandle + 'static,
    {
        Self::builder().for_window(window, width, height)
    }

    /// Makes this the context that the thread's GL commands act on.
    pub fn make_current(&self) -> Result<(), Error> {
        egl::make_current(self.display, self.surface, self.surface, self.context).map_err(Error::egl)
    }

    /// Shows the frame and starts the next one. The context must be current.
    pub fn swap_buffers(&self) -> Result<(), Error> {
        egl::swap_buffers(self.display, self.surface).map_err(Error::egl)
    }

    /// Whether [`Self::swap_buffers`] keeps pace with the display, as it does at first. The context becomes current.
    pub fn set_vsync(&self, enabled: bool) -> Result<(), Error> {
        self.make_current()?;
        egl::swap_interval(self.display, enabled.into()).map_err(Error::egl)
    }

    /// Gives the framebuffer a new size, and undefined contents. Call it between frames, and then `glViewport`.
    pub fn resize(&mut self, width: u32, height: u32) -> Result<(), Error> {
        if let Some((window, _)) = &self.window {
            window.set_size([width, height]);
            return Ok(());
        }
        let size = |length: u32| length.min(i32::MAX as u32) as isize;
        let attributes = [(WIDTH, size(width)), (HEIGHT, size(height)), self.color_space];
        let surface = egl::create_pbuffer_surface(self.display, self.config, &attributes).map_err(Error::egl)?;
        let _ = egl::destroy_surface(self.display, std::mem::replace(&mut self.surface, surface));
        if self.is_current() { self.make_current() } else { Ok(()) }
    }

    fn is_current(&self) -> bool {
        egl::get_current_context().is_ok_and(|current| current == self.context)
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // These fail only for what is gone already.
        if self.is_current() {
            let _ = egl::make_current(self.display, 0, 0, 0);
        }
        let _ = egl::destroy_surface(self.display, self.surface);
        let _ = egl::destroy_context(self.display, self.context);
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Context").field("has_window", &self.window.is_some()).finish_non_exhaustive()
    }
}
