//! Loads Vulkan and chooses a device.
//!
//! The loader is opened at run time, so that building needs only Rust and a machine without Vulkan gets a sentence
//! instead of a linker's error.

mod adapter;
mod reentry;
mod start_error;

use std::{
    env,
    ffi::{CStr, c_void},
    process, ptr,
    sync::{Arc, OnceLock, Weak},
};

use ash::{ext, khr, vk};
use parking_lot::Mutex;

pub use self::{
    adapter::Adapter,
    reentry::{calling_driver, is_called_by_driver},
    start_error::StartError,
};

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

/// The layer's warnings that a fragment output has no attachment, or one of another type, which we give a write mask of 0.
/// Vulkan's section "Fragment Output Interface" has the value discarded in both cases, and only a variant of the shader
/// for each set of draw buffers would avoid the warnings.
const EXEMPT_MESSAGES: &[&CStr] = &[
    c"Undefined-Value-ShaderOutputNotConsumed",
    c"Undefined-Value-ShaderOutputNotConsumed-DynamicRendering",
    c"Undefined-Value-ShaderFragmentOutputMismatch",
    c"Undefined-Value-ShaderFragmentOutputMismatch-DynamicRendering",
    // Their names in version 1.3.239.
    c"UNASSIGNED-CoreValidation-Shader-OutputNotConsumed",
    c"UNASSIGNED-CoreValidation-Shader-InterfaceTypeMismatch",
];

/// The device extensions that are newer than Debian 12's layer, each with the release of Vulkan 1.3 that brought it.
const RECENT_EXTENSIONS: &[(&CStr, u32)] = &[
    (ext::depth_bias_control::NAME, 254),
    (khr::maintenance5::NAME, 260),
    (khr::dynamic_rendering_local_read::NAME, 276),
];

/// Instance extensions that are enabled where the loader has them.
const OPTIONAL_EXTENSIONS: &[&CStr] = &[
    ext::debug_utils::NAME,
    ext::swapchain_colorspace::NAME,
    khr::surface::NAME,
    khr::xlib_surface::NAME,
    khr::xcb_surface::NAME,
    khr::wayland_surface::NAME,
    khr::win32_surface::NAME,
];

/// The process's Vulkan instance. It lasts only while something uses it: a driver's threads, such as lavapipe's, end
/// with it, and a child that is forked afterwards can start afresh.
pub struct Instance {
    pub entry: &'static ash::Entry,
    pub raw: ash::Instance,
    pub has_debug_utils: bool,
    pub has_surface: bool,
    /// The version of Vulkan that the validation layer knows, if that is on.
    validated_version: Option<u32>,
    extensions: Vec<&'static CStr>,
    /// Listed once, so that their numbers hold.
    devices: Vec<vk::PhysicalDevice>,
    /// The loader's words about the drivers and layers that it could not load.
    load_failures: Vec<String>,
    messenger: Option<vk::DebugUtilsMessengerEXT>,
}

impl Instance {
    /// The instance that is in use, or else a new one.
    pub fn get() -> Result<Arc<Self>, StartError> {
        /// With the process that made it. A forked child has its parent's instance, but not the driver's threads.
        static INSTANCE: Mutex<(u32, Weak<Instance>)> = Mutex::new((0, Weak::new()));
        if is_called_by_driver() {
            return Err(StartError::CalledByDriver);
        }
        let mut shared = INSTANCE.lock();
        if let Some(instance) = (shared.0 == process::id()).then(|| shared.1.upgrade()).flatten() {
            return Ok(instance);
        }
        let instance = Arc::new(calling_driver(Self::create)?);
        *shared = (process::id(), Arc::downgrade(&instance));
        Ok(instance)
    }

    fn create() -> Result<Self, StartError> {
        static LOADER: OnceLock<Option<ash::Entry>> = OnceLock::new();
        // SAFETY: the library of this name is the Vulkan loader, and it stays loaded.
        let entry = LOADER.get_or_init(|| unsafe { ash::Entry::load() }.ok()).as_ref().ok_or(StartError::NoLoader)?;
        let list = entry.fp_v1_0().enumerate_instance_extension_properties;
        // SAFETY: this is the contract of the call.
        let offered = unsafe { list_extensions(|count, room| list(ptr::null(), count, room)) }.unwrap_or_default();
        let mut extensions = OPTIONAL_EXTENSIONS.to_vec();
        extensions.retain(|&name| offered.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name)));

        let validates = env::var_os("TACHYLITE_VALIDATE").is_some_and(|value| !value.is_empty() && value != "0");
        let (raw, load_failures) =
            start_error::hearing_load_failures(|listener| create_raw(entry, &extensions, validates, listener));
        let raw = raw.map_err(|error| match error {
            vk::Result::ERROR_LAYER_NOT_PRESENT => StartError::no_layer(&load_failures, validates),
            _ => StartError::no_driver(&load_failures),
        })?;
        let mut instance = Self {
            entry,
            has_debug_utils: extensions.contains(&ext::debug_utils::NAME),
            has_surface: extensions.contains(&khr::surface::NAME),
            validated_version: validates.then(|| validation_layer_version(entry)).flatten(),
            extensions,
            // SAFETY: the instance is alive.
            devices: unsafe { raw.enumerate_physical_devices() }.unwrap_or_default(),
            load_failures,
            messenger: None,
            raw,
        };
        if validates && instance.has_debug_utils {
            // SAFETY: the extension is enabled, and the callback is a plain function.
            let messenger = unsafe { instance.debug_utils().create_debug_utils_messenger(&messenger_info(), None) };
            instance.messenger = Some(messenger.map_err(|_| StartError::NoValidationLayer)?);
        }
        Ok(instance)
    }

    fn debug_utils(&self) -> ext::debug_utils::Instance {
        ext::debug_utils::Instance::new(self.entry, &self.raw)
    }

    pub fn has_extension(&self, name: &CStr) -> bool {
        self.extensions.contains(&name)
    }

    /// Whether the validation layer is on, and is older than a device extension. It would then object to every use of that.
    pub fn cannot_validate(&self, extension: &CStr) -> bool {
        let since = RECENT_EXTENSIONS.iter().find(|(name, _)| *name == extension);
        since
            .zip(self.validated_version)
            .is_some_and(|(&(_, patch), known)| known < vk::make_api_version(0, 1, 3, patch))
    }

    /// Every device, in the loader's order, whether or not it is usable.
    pub fn adapters(self: &Arc<Self>) -> Vec<Adapter> {
        self.devices.iter().enumerate().map(|(index, &raw)| Adapter::new(self.clone(), index, raw)).collect()
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: every device and surface holds the instance, so all of them are gone.
        calling_driver(|| unsafe {
            if let Some(messenger) = self.messenger {
                self.debug_utils().destroy_debug_utils_messenger(messenger, None);
            }
            self.raw.destroy_instance(None);
        });
    }
}

fn validation_layer_version(entry: &ash::Entry) -> Option<u32> {
    // SAFETY: the call has no preconditions.
    let layers = unsafe { entry.enumerate_instance_layer_properties() }.ok()?;
    layers.iter().find(|layer| layer.layer_name_as_c_str() == Ok(VALIDATION_LAYER)).map(|layer| layer.spec_version)
}

/// Asks once, with plenty of room. The loader reads every layer's manifest at each call, even one that only counts.
///
/// # Safety
/// `list` must fill no more than the count of elements that it is given, and set the count to how many it filled.
pub(super) unsafe fn list_extensions(
    list: impl Fn(&mut u32, *mut vk::ExtensionProperties) -> vk::Result,
) -> Result<Vec<vk::ExtensionProperties>, vk::Result> {
    let mut room = 512;
    loop {
        let (mut extensions, mut count) = (Vec::with_capacity(room as usize), room);
        match list(&mut count, extensions.as_mut_ptr()) {
            vk::Result::INCOMPLETE => room *= 2,
            vk::Result::SUCCESS => {
                // SAFETY: the caller's promise.
                unsafe { extensions.set_len(count as usize) };
                return Ok(extensions);
            }
            error => return Err(error),
        }
    }
}

fn create_raw(
    entry: &ash::Entry,
    extensions: &[&CStr],
    validates: bool,
    mut listener: vk::DebugUtilsMessengerCreateInfoEXT,
) -> Result<ash::Instance, vk::Result> {
    let can_listen = extensions.contains(&ext::debug_utils::NAME);
    let application = vk::ApplicationInfo::default().engine_name(c"Tachylite").api_version(vk::API_VERSION_1_3);
    let mut extensions: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
    let layers = [VALIDATION_LAYER.as_ptr()];
    let mut features = vk::ValidationFeaturesEXT::default()
        .enabled_validation_features(&[vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION]);
    let mut info = vk::InstanceCreateInfo::default().application_info(&application);
    if can_listen {
        info = info.push_next(&mut listener);
    }
    if validates {
        extensions.push(ext::validation_features::NAME.as_ptr());
        info = info.enabled_layer_names(&layers).push_next(&mut features);
    }
    // SAFETY: everything that `info` points to outlives the call.
    unsafe { entry.create_instance(&info.enabled_extension_names(&extensions), None) }
}

fn messenger_info() -> vk::DebugUtilsMessengerCreateInfoEXT<'static> {
    use vk::{DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Kind};
    vk::DebugUtilsMessengerCreateInfoEXT::default()
        .message_severity(Severity::ERROR | Severity::WARNING)
        .message_type(Kind::VALIDATION)
        .pfn_user_callback(Some(report_validation_message))
}

/// Prints a message of the validation layer, and logs it under the target `tachylite::validation`.
unsafe extern "system" fn report_validation_message(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    _: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer passes a valid structure, whose strings are terminated.
    let (id, message) = unsafe { ((*data).message_id_name_as_c_str(), (*data).message_as_c_str()) };
    if !id.is_some_and(|id| EXEMPT_MESSAGES.contains(&id)) {
        let message = message.unwrap_or_default().to_string_lossy();
        crate::logging::announce(format_args!("validation: {message}"));
        log::error!(target: "tachylite::validation", "{message}");
    }
    vk::FALSE
}
