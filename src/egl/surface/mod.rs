//! Surfaces: their attributes (§3.5.6), their use as textures (§3.6), and swapping (§3.10).

mod buffers;
pub mod color_space;
pub mod create;

use std::sync::Arc;

use parking_lot::Mutex;

use self::buffers::Buffers;
use super::{
    EglError, EglResult, Handle, Output,
    config::Config,
    current::{self, Claim, with_current_gl},
    display::Session,
    error::{ensure, fail},
    observe,
    tokens::*,
};
use crate::{
    gl::{self, Drawable, SurfaceFormat, SurfaceImages, texture::SurfaceTexture},
    vulkan::{self, Recorder},
};

/// The attributes that a surface was created with.
struct Settings {
    size: [u32; 2],
    color_space: color_space::Choice,
    render_buffer: i32,
    texture_format: i32,
    texture_target: i32,
    has_mipmaps: bool,
    is_largest: bool,
    is_opaque: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            size: [0; 2],
            color_space: color_space::DEFAULT,
            render_buffer: BACK_BUFFER,
            texture_format: NO_TEXTURE,
            texture_target: NO_TEXTURE,
            has_mipmaps: false,
            is_largest: false,
            is_opaque: false,
        }
    }
}

#[derive(Default)]
struct State {
    mipmap_level: i32,
    texture: Option<SurfaceTexture>,
    is_destroyed: bool,
    /// What the program has done since the last swap (`EGL_KHR_partial_update`).
    has_asked_age: bool,
    has_set_damage: bool,
}

/// With what tells a window or a pixmap from the others of its display.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Window(usize),
    Pixmap(usize),
    Pbuffer,
}

pub struct Surface {
    pub config: Config,
    pub claim: Claim,
    settings: Settings,
    format: SurfaceFormat,
    kind: Kind,
    buffers: Mutex<Buffers>,
    state: Mutex<State>,
}

impl Drawable for Surface {
    fn format(&self) -> SurfaceFormat {
        self.format
    }

    fn size(&self) -> [u32; 2] {
        self.buffers.lock().size()
    }

    fn images(&self, recorder: &mut Recorder) -> vulkan::Result<SurfaceImages> {
        self.buffers.lock().images(recorder)
    }
}

impl Surface {
    fn is_window(&self) -> bool {
        matches!(self.kind, Kind::Window(_))
    }

    /// The buffer that a context draws to (§3.7.4).
    pub fn buffer_in_use(&self) -> i32 {
        if matches!(self.kind, Kind::Pixmap(_)) { SINGLE_BUFFER } else { BACK_BUFFER }
    }

    /// Called when its handle dies. The program may destroy the window next, so that is let go of now, even if the
    /// surface is still current here. One that is current to another thread follows when that thread releases it.
    pub fn destroy(&self) {
        self.state.lock().is_destroyed = true;
        if self.claim.is_ours() {
            with_current_gl(|gl| {
                gl.surfaces_changed();
                // On a lost device there is nothing to submit.
                let _ = gl.flush();
            });
        }
        if !self.claim.is_anothers() {
            self.close_if_destroyed();
        }
    }

    pub fn close_if_destroyed(&self) {
        if self.is_window() && self.state.lock().is_destroyed {
            self.buffers.lock().close();
        }
    }

    /// Runs `action` if this is the calling thread's draw surface.
    fn while_drawn_to<R>(&self, action: impl FnOnce(&mut Buffers, &mut gl::Context) -> EglResult<R>) -> EglResult<R> {
        let is_drawn_to = current::draw_surface().is_some_and(|surface| std::ptr::eq(&*surface, self));
        let result = is_drawn_to.then(|| with_current_gl(|gl| action(&mut self.buffers.lock(), gl))).flatten();
        result.unwrap_or(fail(BAD_SURFACE, "the surface is not the calling thread's draw surface"))
    }
}

/// `eglDestroySurface` (§3.5.5).
pub fn destroy_surface(display: Handle, surface: Handle) -> EglResult {
    Session::find(display)?.surfaces.remove(surface).map(|surface| surface.destroy())
}

/// `eglSurfaceAttrib` (§3.5.6).
pub fn surface_attrib(display: Handle, surface: Handle, attribute: i32, value: i32) -> EglResult {
    let surface = Session::find(display)?.surfaces.get(surface)?;
    match (attribute, value) {
        (MIPMAP_LEVEL, _) => surface.state.lock().mipmap_level = value,
        (MULTISAMPLE_RESOLVE, MULTISAMPLE_RESOLVE_DEFAULT) => {}
        (MULTISAMPLE_RESOLVE, MULTISAMPLE_RESOLVE_BOX) => return fail(BAD_MATCH, "no config promises a box filter"),
        (SWAP_BEHAVIOR, BUFFER_DESTROYED | BUFFER_PRESERVED) => {
            surface.buffers.lock().is_preserved = value == BUFFER_PRESERVED
        }
        (MULTISAMPLE_RESOLVE | SWAP_BEHAVIOR, _) => return fail(BAD_PARAMETER, "the attribute has no such value"),
        _ => return fail(BAD_ATTRIBUTE, "surfaces have no such attribute to set"),
    }
    Ok(())
}

/// `eglQuerySurface` (§3.5.6).
pub fn query_surface(display: Handle, surface: Handle, attribute: i32, value: impl Output) -> EglResult {
    let surface = Session::find(display)?.surfaces.get(surface)?;
    let settings = &surface.settings;
    value.set(match attribute {
        LARGEST_PBUFFER | MIPMAP_LEVEL | MIPMAP_TEXTURE | TEXTURE_FORMAT | TEXTURE_TARGET
            if surface.kind != Kind::Pbuffer =>
        {
            return Ok(());
        }
        BUFFER_AGE_EXT => {
            let age = surface.while_drawn_to(|buffers, gl| Ok(buffers.age(gl.recorder())?))?;
            surface.state.lock().has_asked_age = true;
            age as i32
        }
        CONFIG_ID => surface.config.id,
        GL_COLORSPACE => settings.color_space.value,
        HEIGHT => surface.size()[1] as i32,
        HORIZONTAL_RESOLUTION | PIXEL_ASPECT_RATIO | VERTICAL_RESOLUTION => UNKNOWN,
        LARGEST_PBUFFER => settings.is_largest.into(),
        MIPMAP_LEVEL => surface.state.lock().mipmap_level,
        MIPMAP_TEXTURE => settings.has_mipmaps.into(),
        MULTISAMPLE_RESOLVE => MULTISAMPLE_RESOLVE_DEFAULT,
        PRESENT_OPAQUE_EXT => settings.is_opaque.into(),
        RENDER_BUFFER => settings.render_buffer,
        SWAP_BEHAVIOR if surface.buffers.lock().is_preserved => BUFFER_PRESERVED,
        SWAP_BEHAVIOR => BUFFER_DESTROYED,
        TEXTURE_FORMAT => settings.texture_format,
        TEXTURE_TARGET => settings.texture_target,
        VG_ALPHA_FORMAT => VG_ALPHA_FORMAT_NONPRE,
        VG_COLORSPACE => VG_COLORSPACE_sRGB,
        WIDTH => surface.size()[0] as i32,
        _ => return fail(BAD_ATTRIBUTE, "surfaces have no such attribute"),
    } as isize)
}

fn find_texture_surface(session: &Session, surface: Handle, buffer: i32) -> EglResult<Arc<Surface>> {
    let surface = session.surfaces.get(surface)?;
    ensure(surface.kind == Kind::Pbuffer, BAD_SURFACE, "the surface is no pbuffer")?;
    ensure(buffer == BACK_BUFFER, BAD_PARAMETER, "only the back buffer can be a texture")?;
    ensure(surface.settings.texture_format != NO_TEXTURE, BAD_MATCH, "the pbuffer was made with no texture format")?;
    Ok(surface)
}

/// `eglBindTexImage` (§3.6.1).
pub fn bind_tex_image(display: Handle, surface: Handle, buffer: i32) -> EglResult {
    let session = Session::find(display)?;
    let surface = find_texture_surface(&session, surface, buffer)?;
    let mut state = surface.state.lock();
    ensure(
        !state.texture.as_ref().is_some_and(SurfaceTexture::is_bound),
        BAD_ACCESS,
        "the pbuffer is a texture already",
    )?;
    let bind = |gl: &mut gl::Context| {
        let queue = gl.recorder().queue();
        ensure(!queue.is_lost(), CONTEXT_LOST, "the current context is lost")?;
        // A context that has stayed current since before `eglTerminate` has the same display, but another device.
        ensure(session.has_queue(queue), BAD_MATCH, "the current context is of another display, or a terminated one")?;
        let image = surface.buffers.lock().allocate(queue)?;
        let texture = gl.bind_surface_texture(image, surface.settings.texture_format == TEXTURE_RGBA);
        state.texture = Some(texture.or_else(|error| fail(BAD_MATCH, error.reason))?);
        Ok(gl.recorder().flush().map(drop)?)
    };
    with_current_gl(bind).unwrap_or(Ok(()))
}

/// `eglReleaseTexImage` (§3.6.2).
pub fn release_tex_image(display: Handle, surface: Handle, buffer: i32) -> EglResult {
    let mut texture = find_texture_surface(&*Session::find(display)?, surface, buffer)?.state.lock().texture.take();
    with_current_gl(|gl| texture.take().map(|texture| texture.release(Some(gl))));
    if let Some(texture) = texture {
        texture.release(None);
    }
    Ok(())
}

/// `eglSwapBuffers` (§3.10.1).
pub fn swap_buffers(display: Handle, surface: Handle) -> EglResult {
    swap_buffers_with_damage(display, surface, &[])
}

/// `eglSwapBuffersWithDamageKHR`.
pub fn swap_buffers_with_damage(display: Handle, surface: Handle, damage: &[[i32; 4]]) -> EglResult {
    let surface = Session::find(display)?.surfaces.get(surface)?;
    let result = surface.while_drawn_to(|buffers, gl| {
        observe::frame(gl.recorder(), |recorder| buffers.flattened(recorder))?;
        match buffers.screen.is_some() {
            true => ensure(buffers.swap(gl.recorder(), damage)?, BAD_NATIVE_WINDOW, "the window has been destroyed"),
            false => Ok(gl.recorder().end_frame()?),
        }
    });
    if surface.is_window() && surface.claim.is_ours() {
        with_current_gl(gl::Context::surfaces_changed);
        let mut state = surface.state.lock();
        (state.has_asked_age, state.has_set_damage) = (false, false);
    }
    result
}

/// `eglSetDamageRegionKHR`. The region is the program's promise, which we need not use: all of a buffer is kept.
pub fn set_damage_region(display: Handle, surface: Handle, _region: &[[i32; 4]]) -> EglResult {
    let surface = Session::find(display)?.surfaces.get(surface)?;
    ensure(surface.is_window(), BAD_MATCH, "the surface is no window")?;
    let is_preserved = surface.while_drawn_to(|buffers, _| Ok(buffers.is_preserved));
    ensure(
        !is_preserved.or_else(|error| fail(BAD_MATCH, error.reason))?,
        BAD_MATCH,
        "the surface's swaps preserve it",
    )?;
    let mut state = surface.state.lock();
    ensure(!state.has_set_damage, BAD_ACCESS, "this frame has its damage region already")?;
    ensure(state.has_asked_age, BAD_ACCESS, "the buffer's age has not been asked for in this frame")?;
    state.has_set_damage = true;
    Ok(())
}

/// `eglCopyBuffers` (§3.10.2).
pub fn copy_buffers(display: Handle, surface: Handle, pixmap: usize) -> EglResult {
    let session = Session::find(display)?;
    let (surface, pixmap) = (session.surfaces.get(surface)?, session.pixmap(pixmap)?);
    surface.while_drawn_to(|buffers, gl| {
        ensure(pixmap.size == buffers.size(), BAD_MATCH, "the pixmap has another size than the surface")?;
        Ok(buffers.copy_to(gl.recorder(), pixmap)?)
    })
}

/// `eglSwapInterval` (§3.10.3). It holds from the next frame that begins.
pub fn swap_interval(display: Handle, interval: i32) -> EglResult {
    Session::find(display)?;
    ensure(current::is_display(display), BAD_CONTEXT, "the thread has no current context of this display")?;
    let surface = current::draw_surface().ok_or(EglError::new(BAD_SURFACE, "the context has no surface"))?;
    if let Some(screen) = &mut surface.buffers.lock().screen {
        screen.is_synchronized = interval > 0;
    }
    Ok(())
}
