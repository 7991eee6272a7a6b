//! Displays (§3.2), and the strings that describe them (§3.3).

use std::{
    ffi::{CStr, CString},
    sync::{Arc, LazyLock, Once},
};

use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use super::{
    Attribute, EglError, EglResult, Handle, Output,
    blob_cache::BlobCache,
    config::Config,
    context::{Context, DisplayTextures},
    current,
    error::{ensure, fail},
    extensions,
    handles::{self, Table},
    image::EglImage,
    observe,
    platform::{self, Pixmap, Platform, WindowSystem},
    surface::Surface,
    sync::SyncObject,
    tokens::*,
};
use crate::{
    logging, os,
    vulkan::{
        Queue,
        instance::{Adapter, calling_driver, is_called_by_driver},
    },
};

const CLIENT_EXTENSIONS: &str = "EGL_ANGLE_platform_angle EGL_ANGLE_platform_angle_vulkan \
    EGL_EXT_client_extensions EGL_EXT_device_base EGL_EXT_device_enumeration \
    EGL_EXT_device_query EGL_EXT_platform_base EGL_KHR_client_get_all_proc_addresses EGL_KHR_debug";

const DISPLAY_EXTENSIONS: &CStr = c"EGL_ANDROID_blob_cache EGL_ANGLE_create_context_backwards_compatible \
    EGL_ANGLE_create_context_client_arrays EGL_ANGLE_create_context_extensions_enabled \
    EGL_ANGLE_create_context_webgl_compatibility EGL_ANGLE_display_texture_share_group \
    EGL_ANGLE_robust_resource_initialization EGL_CHROMIUM_create_context_bind_generates_resource \
    EGL_EXT_buffer_age EGL_EXT_create_context_robustness EGL_EXT_present_opaque \
    EGL_EXT_config_select_group EGL_EXT_pixel_format_float EGL_KHR_partial_update \
    EGL_EXT_swap_buffers_with_damage EGL_KHR_config_attribs EGL_KHR_create_context EGL_KHR_create_context_no_error \
    EGL_KHR_fence_sync EGL_KHR_get_all_proc_addresses EGL_KHR_gl_colorspace EGL_KHR_gl_renderbuffer_image \
    EGL_KHR_gl_texture_2D_image EGL_KHR_gl_texture_3D_image EGL_KHR_gl_texture_cubemap_image EGL_KHR_image_base \
    EGL_KHR_no_config_context EGL_KHR_reusable_sync EGL_KHR_surfaceless_context EGL_KHR_swap_buffers_with_damage \
    EGL_KHR_wait_sync EGL_MESA_configless_context";

/// Every display that was ever asked for: their handles stay valid for the life of the process.
static DISPLAYS: Mutex<Vec<&'static Display>> = Mutex::new(Vec::new());

pub struct Display {
    handle: Handle,
    platform: Platform,
    session: Mutex<Option<Arc<Session>>>,
    /// Held while a session opens. `session` is not, since a Vulkan driver may call EGL meanwhile.
    opening: Mutex<()>,
}

impl Display {
    pub fn find(handle: Handle) -> EglResult<&'static Self> {
        let display = DISPLAYS.lock().iter().find(|display| display.handle == handle).copied();
        display.ok_or(EglError::new(BAD_DISPLAY, "there is no such display"))
    }

    fn of(platform: Platform) -> &'static Self {
        let mut displays = DISPLAYS.lock();
        let known = displays.iter().find(|display| display.platform == platform).copied();
        known.unwrap_or_else(|| {
            let (session, opening) = Default::default();
            let display = Box::leak(Box::new(Self { handle: handles::reserve(), platform, session, opening }));
            displays.push(display);
            display
        })
    }

    /// # Safety
    /// The platform's native display is open.
    unsafe fn initialize(&self) -> EglResult<Arc<Session>> {
        if let Ok(session) = self.session() {
            return Ok(session);
        }
        ensure(!is_called_by_driver(), NOT_INITIALIZED, NOT_FOR_DRIVERS)?;
        let _opening = self.opening.lock();
        self.session().or_else(|_| {
            watch_for_forks();
            // SAFETY: the caller vouches for the display.
            let session = Arc::new(unsafe { Session::open(self.platform) }?);
            Ok(self.session.lock().insert(session).clone())
        })
    }

    pub fn session(&self) -> EglResult<Arc<Session>> {
        self.session.lock().clone().ok_or(EglError::new(NOT_INITIALIZED, "the display is not initialized"))
    }

    fn terminate(&self) {
        let Some(session) = self.session.lock().take() else { return };
        os::run_or_defer(move || {
            session.surfaces.remove_all().iter().for_each(|surface| surface.destroy());
            session.syncs.remove_all().iter().for_each(|sync| sync.abandon());
            session.images.remove_all();
            session.contexts.remove_all();
            drop(session);
            observe::drop_unused_queues();
        });
    }
}

const NOT_FOR_DRIVERS: &str = "a Vulkan driver cannot use Tachylite, which draws with Vulkan";

/// A forked child has its parent's displays and contexts, but none of the threads that serve them, ours or the Vulkan
/// driver's. It therefore forgets them. Its calls then fail instead of hanging, and it may initialize EGL afresh.
fn watch_for_forks() {
    extern "C" fn forget_all() {
        current::forget();
        for display in DISPLAYS.try_lock().iter().flat_map(|displays| displays.iter()) {
            std::mem::forget(display.session.try_lock().map(|mut session| session.take()));
        }
    }
    static ONCE: Once = Once::new();
    // SAFETY: the handler neither waits nor allocates.
    ONCE.call_once(|| unsafe { os::in_forked_child(forget_all) });
}

/// What a display has from `eglInitialize` to `eglTerminate`.
pub struct Session {
    pub adapter: Adapter,
    queue: Mutex<Arc<Queue>>,
    pub window_system: Option<Box<dyn WindowSystem>>,
    pub configs: Vec<Config>,
    extensions: &'static CStr,
    pub contexts: Table<Context>,
    pub display_textures: DisplayTextures,
    pub blob_cache: BlobCache,
    pub surfaces: Table<Surface>,
    pub syncs: Table<SyncObject>,
    pub images: Table<EglImage>,
    /// What those show. No two may show the same.
    pub image_places: Mutex<FxHashSet<super::image::Place>>,
}

impl Session {
    pub fn find(display: Handle) -> EglResult<Arc<Self>> {
        Display::find(display)?.session()
    }

    /// # Safety
    /// The platform's native display is open.
    unsafe fn open(platform: Platform) -> EglResult<Self> {
        // SAFETY: the caller vouches for the display.
        let adapter = unsafe { platform.adapter() }?.map_err(cannot_start)?;
        // SAFETY: the caller vouches for the display, and the session ends when it is closed.
        let window_system = unsafe { platform.connect(&adapter, terminate_displays_of) }?;
        let queue =
            open_queue(&adapter).map_err(|error| cannot_start(format!("cannot open {}: {error}", adapter.name)))?;
        log::info!("{platform:x?} draws on Vulkan device {adapter}");
        Ok(Self {
            configs: Config::all(queue.device(), window_system.as_deref(), adapter.max_surface_size),
            extensions: extensions::of_display(DISPLAY_EXTENSIONS, queue.device(), window_system.as_deref()),
            adapter,
            queue: Mutex::new(queue),
            window_system,
            contexts: Table::new(BAD_CONTEXT, "the display has no such context"),
            blob_cache: BlobCache::default(),
            display_textures: DisplayTextures::default(),
            surfaces: Table::new(BAD_SURFACE, "the display has no such surface"),
            syncs: Table::new(BAD_PARAMETER, "the display has no such sync object"),
            images: Table::new(BAD_PARAMETER, "the display has no such image"),
            image_places: Mutex::default(),
        })
    }

    /// The queue for new objects. A lost device is opened anew, so that a program can replace its contexts.
    pub fn queue(&self) -> EglResult<Arc<Queue>> {
        let queue = self.queue.lock().clone();
        if !queue.is_lost() {
            return Ok(queue);
        }
        ensure(!is_called_by_driver(), CONTEXT_LOST, NOT_FOR_DRIVERS)?;
        let opened = open_queue(&self.adapter)?;
        let mut current = self.queue.lock();
        // Another thread may have been quicker.
        if Arc::ptr_eq(&current, &queue) {
            *current = opened.clone();
        }
        Ok(current.clone())
    }

    pub fn store_pipelines(&self) {
        let queue = self.queue.lock().clone();
        self.blob_cache.store(queue.device());
    }

    pub fn has_queue(&self, queue: &Arc<Queue>) -> bool {
        Arc::ptr_eq(&self.queue.lock(), queue)
    }

    pub fn pixmap(&self, native: usize) -> EglResult<Pixmap> {
        let pixmap = self.window_system.as_ref().and_then(|system| system.pixmap(native));
        let limit = self.adapter.max_surface_size;
        let is_usable = |pixmap: &Pixmap| {
            pixmap.size.iter().all(|&length| length <= limit)
                && self.queue.lock().device().unconverted(pixmap.format).is_some()
        };
        pixmap
            .filter(is_usable)
            .ok_or(EglError::new(BAD_NATIVE_PIXMAP, "there is no such pixmap, or none that the device can use"))
    }

    /// Tells the user, once, why a program that has asked for a window cannot have one on this platform.
    pub fn explain_no_windows(&self) -> Option<&'static str> {
        static SAID: Once = Once::new();
        self.window_system.as_ref()?.why_no_windows().inspect(|reason| SAID.call_once(|| logging::announce(reason)))
    }

    pub fn config(&self, handle: Handle) -> EglResult<Config> {
        let config = self.configs.get(handle.wrapping_sub(1)).copied();
        config.ok_or(EglError::new(BAD_CONFIG, "the display has no such config"))
    }
}

fn open_queue(adapter: &Adapter) -> crate::vulkan::Result<Arc<Queue>> {
    calling_driver(|| Queue::open(adapter)).inspect(observe::queue_opened)
}

/// Says why, once: few programs tell their users more than that EGL failed.
fn cannot_start(reason: impl std::fmt::Display) -> EglError {
    static SAID: Once = Once::new();
    SAID.call_once(|| logging::announce(reason));
    EglError::new(NOT_INITIALIZED, "there is no usable Vulkan device")
}

/// Many programs close their native display with no `eglTerminate`, while frames are still on their way to it.
fn terminate_displays_of(closing: usize) {
    let displays = DISPLAYS.lock().clone();
    displays.into_iter().filter(|display| display.platform.native() == closing).for_each(Display::terminate);
}

/// `eglGetPlatformDisplay` (§3.2).
pub fn get_platform_display(platform: i32, native: usize, attributes: &[Attribute]) -> EglResult<Handle> {
    display_on(|| Platform::new(platform, native, attributes))
}

fn display_on(platform: impl FnOnce() -> EglResult<Platform>) -> EglResult<Handle> {
    // With no display and no error, glvnd asks the next vendor.
    if is_called_by_driver() {
        return Ok(0);
    }
    Ok(Display::of(platform()?).handle)
}

/// `eglGetDisplay` (§3.2).
///
/// # Safety
/// `native` is 0 or the address of a native display.
pub unsafe fn get_display(native: usize) -> EglResult<Handle> {
    // SAFETY: the caller vouches for the address.
    display_on(|| unsafe { platform::guess(native) })
}

/// `eglInitialize` (§3.2).
///
/// # Safety
/// The display's native display is open.
pub unsafe fn initialize(display: Handle, mut major: impl Output, mut minor: impl Output) -> EglResult {
    // SAFETY: the caller vouches for the display.
    unsafe { Display::find(display)?.initialize() }?;
    major.write(0, 1);
    minor.write(0, 5);
    Ok(())
}

/// The display of the Rust interface, which no C code can terminate, and its config with RGBA8, depth and stencil.
pub fn open_for_rust(is_multisampled: bool) -> EglResult<(Handle, Handle)> {
    let display = Display::of(Platform::Rust);
    // SAFETY: the platform has no native display.
    let session = unsafe { display.initialize() }?;
    let has = |config: &Config, attribute| config.get(attribute) > Some(0);
    let fits =
        |config: &&Config| config.has_alpha() && has(config, STENCIL_SIZE) && has(config, SAMPLES) == is_multisampled;
    Ok((display.handle, session.configs.iter().find(fits).map_or(0, |config| config.id as Handle)))
}

/// `eglTerminate` (§3.2). Whatever is current lives on until it is released.
pub fn terminate(display: Handle) -> EglResult {
    let display = Display::find(display)?;
    display.session().iter().for_each(|session| session.store_pipelines());
    display.terminate();
    Ok(())
}

pub fn platform_extensions() -> &'static CStr {
    static TEXT: LazyLock<CString> = LazyLock::new(|| CString::new(Platform::extensions()).unwrap_or_default());
    &TEXT
}

/// `eglQueryString` (§3.3).
pub fn query_string(display: Handle, name: i32) -> EglResult<&'static CStr> {
    static ALL_CLIENT_EXTENSIONS: LazyLock<CString> =
        LazyLock::new(|| CString::new([CLIENT_EXTENSIONS, &Platform::extensions()].join(" ")).unwrap_or_default());
    const VERSION_TEXT: &str = concat!("1.5 Tachylite ", env!("CARGO_PKG_VERSION"), "\0");
    if display != 0 || ![EXTENSIONS, VERSION].contains(&name) {
        Session::find(display)?;
    }
    match name {
        CLIENT_APIS => Ok(c"OpenGL_ES"),
        EXTENSIONS if display == 0 => Ok(&ALL_CLIENT_EXTENSIONS),
        EXTENSIONS => Ok(Session::find(display)?.extensions),
        VENDOR => Ok(c"Tachylite"),
        VERSION => Ok(CStr::from_bytes_until_nul(VERSION_TEXT.as_bytes()).unwrap_or_default()),
        _ => fail(BAD_PARAMETER, "displays have no such string"),
    }
}
