//! Creates surfaces (§3.5.1 to §3.5.4).

use std::sync::Arc;

use parking_lot::Mutex;

use super::{
    Kind, Settings, Surface,
    buffers::{Buffers, Screen, in_encoding_of},
    color_space,
};
use crate::{
    egl::{
        Attribute, EglError, EglResult, Handle, boolean,
        config::Config,
        display::Session,
        error::{ensure, fail},
        one_of,
        platform::{Window, WindowSystem},
        tokens::*,
    },
    gl::SurfaceFormat,
    vulkan::present,
};

impl Settings {
    /// `kind` is a bit of `EGL_SURFACE_TYPE`.
    fn read(session: &Session, attributes: &[Attribute], kind: i32) -> EglResult<Self> {
        let mut settings = Self::default();
        for &(name, value) in attributes {
            match (name, kind) {
                (GL_COLORSPACE, _) => {
                    let has_wide = present::has_wide_color_spaces(session.queue()?.device());
                    let wide = color_space::WIDE.into_iter().filter(|_| has_wide).map(|(_, choice)| choice);
                    let mut offered = [color_space::DEFAULT, color_space::SRGB].into_iter().chain(wide);
                    let found = offered.find(|choice| choice.value as isize == value);
                    settings.color_space = found.ok_or(EglError::new(BAD_ATTRIBUTE, "there is no such color space"))?;
                }
                (VG_COLORSPACE | VG_ALPHA_FORMAT, _) => {
                    let [usual, other] = match name {
                        VG_COLORSPACE => [VG_COLORSPACE_sRGB, VG_COLORSPACE_LINEAR],
                        _ => [VG_ALPHA_FORMAT_NONPRE, VG_ALPHA_FORMAT_PRE],
                    };
                    ensure(one_of(value, &[usual, other])? == usual, BAD_MATCH, "no config supports OpenVG")?;
                }
                (RENDER_BUFFER, WINDOW_BIT) => settings.render_buffer = one_of(value, &[BACK_BUFFER, SINGLE_BUFFER])?,
                (PRESENT_OPAQUE_EXT, WINDOW_BIT) => settings.is_opaque = boolean(value)?,
                (WIDTH | HEIGHT, PBUFFER_BIT) => {
                    let length = u32::try_from(value).or(fail(BAD_PARAMETER, "the size is negative"))?;
                    settings.size[usize::from(name == HEIGHT)] = length;
                }
                (LARGEST_PBUFFER, PBUFFER_BIT) => settings.is_largest = value != 0,
                (MIPMAP_TEXTURE, PBUFFER_BIT) => settings.has_mipmaps = value != 0,
                (TEXTURE_FORMAT, PBUFFER_BIT) => {
                    settings.texture_format = one_of(value, &[NO_TEXTURE, TEXTURE_RGB, TEXTURE_RGBA])?
                }
                (TEXTURE_TARGET, PBUFFER_BIT) => settings.texture_target = one_of(value, &[NO_TEXTURE, TEXTURE_2D])?,
                _ => return fail(BAD_ATTRIBUTE, "this kind of surface has no such attribute"),
            }
        }
        Ok(settings)
    }

    fn format(&self, config: &Config) -> EglResult<SurfaceFormat> {
        let color = config.color_format(self.color_space.is_encoded);
        let color = color.ok_or(EglError::new(BAD_MATCH, "the config has no sRGB form"))?;
        Ok(SurfaceFormat { color, depth_stencil: config.depth_stencil_format(), samples: config.samples.max(1) as u32 })
    }
}

fn register(session: &Session, config: Config, settings: Settings, kind: Kind, buffers: Buffers) -> Handle {
    let (format, buffers, (claim, state)) = (buffers.format, Mutex::new(buffers), Default::default());
    session.surfaces.insert(Arc::new(Surface { config, claim, settings, format, kind, buffers, state }))
}

fn has_surface(session: &Session, kind: Kind) -> bool {
    session.surfaces.all().iter().any(|surface| surface.kind == kind)
}

/// `eglCreatePbufferSurface` (§3.5.2).
pub fn create_pbuffer_surface(display: Handle, config: Handle, attributes: &[Attribute]) -> EglResult<Handle> {
    let session = Session::find(display)?;
    let config = session.config(config)?;
    let settings = Settings::read(&session, attributes, PBUFFER_BIT)?;
    let is_texture = settings.texture_format != NO_TEXTURE;
    let needed = if settings.texture_format == TEXTURE_RGB { BIND_TO_TEXTURE_RGB } else { BIND_TO_TEXTURE_RGBA };
    ensure(is_texture == (settings.texture_target != NO_TEXTURE), BAD_MATCH, "a texture needs a format and a target")?;
    ensure(
        !is_texture || config.get(needed) == Some(TRUE),
        BAD_MATCH,
        "the config cannot be a texture of that format",
    )?;
    let (format, queue) = (settings.format(&config)?, session.queue()?);

    let mut size = settings.size.map(|length| length.min(config.max_size));
    ensure(settings.is_largest || size == settings.size, BAD_ALLOC, "the size is past the config's limit")?;
    loop {
        let mut buffers = Buffers::new(queue.clone(), format, size, config.max_size, None);
        match buffers.allocate(&queue) {
            Ok(_) => return Ok(register(&session, config, settings, Kind::Pbuffer, buffers)),
            Err(_) if settings.is_largest && size > [1, 1] => size = size.map(|length| length.div_ceil(2)),
            Err(error) => return Err(error.into()),
        }
    }
}

/// A surface for a window of any origin.
pub fn create_surface_for(
    display: Handle,
    config: Handle,
    window: Box<dyn Window>,
    attributes: &[Attribute],
) -> EglResult<Handle> {
    let session = Session::find(display)?;
    let config = session.config(config)?;
    let settings = Settings::read(&session, attributes, WINDOW_BIT)?;
    let kind = Kind::Window(window.identity());
    ensure(!has_surface(&session, kind), BAD_ALLOC, "the window already has a surface")?;
    let (format, queue, size) = (settings.format(&config)?, session.queue()?, window.size().unwrap_or_default());
    let screen = Screen::new(
        &queue,
        window,
        format.color,
        settings.color_space.shown_as,
        settings.is_opaque || !config.has_alpha(),
    );
    let screen = screen
        .ok_or(EglError::new(BAD_MATCH, "the Vulkan device cannot show this config or color space in this window"))?;
    Ok(register(&session, config, settings, kind, Buffers::new(queue, format, size, config.max_size, Some(screen))))
}

fn window_system(session: &Session, config: Handle) -> EglResult<&dyn WindowSystem> {
    let config = session.config(config)?;
    if let Some(reason) = session.explain_no_windows() {
        return fail(BAD_MATCH, reason);
    }
    let system =
        session.window_system.as_deref().ok_or(EglError::new(BAD_NATIVE_WINDOW, "the platform has no windows"))?;
    ensure(config.visual.is_some(), BAD_MATCH, "the config is not for windows").and(Ok(system))
}

/// `eglCreateWindowSurface` (§3.5.1).
///
/// # Safety
/// `native` is a window of the display's platform, and outlives the surface.
pub unsafe fn create_window_surface(
    display: Handle,
    config: Handle,
    native: usize,
    attributes: &[Attribute],
) -> EglResult<Handle> {
    // SAFETY: the caller vouches for the window.
    let window = unsafe { window_system(&*Session::find(display)?, config)?.window(native) }?;
    create_surface_for(display, config, window, attributes)
}

/// `eglCreatePlatformWindowSurface` (§3.5.1).
///
/// # Safety
/// `pointer` is null, or points to a window of the display's platform that outlives the surface.
pub unsafe fn create_platform_window_surface(
    display: Handle,
    config: Handle,
    pointer: usize,
    attributes: &[Attribute],
) -> EglResult<Handle> {
    let session = Session::find(display)?;
    let system = window_system(&session, config)?;
    ensure(pointer != 0, BAD_NATIVE_WINDOW, "the window is null")?;
    // SAFETY: the caller vouches for the window.
    unsafe { create_window_surface(display, config, system.dereference(pointer), attributes) }
}

fn pixmap_config(session: &Session, config: Handle) -> EglResult<Config> {
    let config = session.config(config)?;
    ensure(config.has_pixmaps, BAD_MATCH, "the config is not for pixmaps").and(Ok(config))
}

/// `eglCreatePixmapSurface` (§3.5.4).
pub fn create_pixmap_surface(
    display: Handle,
    config: Handle,
    native: usize,
    attributes: &[Attribute],
) -> EglResult<Handle> {
    let session = Session::find(display)?;
    let config = pixmap_config(&session, config)?;
    let settings = Settings { render_buffer: SINGLE_BUFFER, ..Settings::read(&session, attributes, PIXMAP_BIT)? };
    let (pixmap, kind) = (session.pixmap(native)?, Kind::Pixmap(native));
    ensure(config.suits_pixmap(pixmap.format), BAD_MATCH, "the pixmap's depth is not the config's")?;
    ensure(!has_surface(&session, kind), BAD_ALLOC, "the pixmap already has a surface")?;
    let (mut format, queue) = (settings.format(&config)?, session.queue()?);
    format.color = in_encoding_of(format.color, pixmap.format);
    let mut buffers = Buffers::new(queue.clone(), format, pixmap.size, config.max_size, None);
    buffers.pixmap = Some(pixmap.pixels);
    buffers.allocate(&queue)?;
    Ok(register(&session, config, settings, kind, buffers))
}

/// `eglCreatePlatformPixmapSurface` (§3.5.4).
///
/// # Safety
/// `pointer` is null, or points to a pixmap of the display's platform.
pub unsafe fn create_platform_pixmap_surface(
    display: Handle,
    config: Handle,
    pointer: usize,
    attributes: &[Attribute],
) -> EglResult<Handle> {
    let session = Session::find(display)?;
    pixmap_config(&session, config)?;
    let system = session.window_system.as_deref().filter(|_| pointer != 0);
    let system = system.ok_or(EglError::new(BAD_NATIVE_PIXMAP, "the pixmap is null"))?;
    // SAFETY: the caller vouches for the pointer.
    create_pixmap_surface(display, config, unsafe { system.dereference(pointer) }, attributes)
}

/// `eglCreatePbufferFromClientBuffer` (§3.5.3), which is for OpenVG alone.
pub fn create_pbuffer_from_client_buffer(
    display: Handle,
    _: i32,
    _: usize,
    config: Handle,
    _: &[Attribute],
) -> EglResult<Handle> {
    Session::find(display)?.config(config).and(fail(BAD_PARAMETER, "no type of client buffer is supported"))
}
