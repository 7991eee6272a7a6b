//! Loads Vulkan and chooses a device.
//!
//! The loader is opened at run time, so that building needs only Rust and a machine without Vulkan gets a sentence
//! instead of a linker's error.

use std::{
    cmp::Reverse,
    env,
    ffi::{CStr, c_void},
    fmt, ptr,
    sync::{Arc, OnceLock},
};

use ash::{ext, khr, vk};

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

/// Messages of the layer (1.3.239) about what Vulkan allows.
const EXEMPT_MESSAGES: &[&CStr] = &[
    // A warning for a fragment output that has no attachment, or one of another type whose write mask is 0. By the
    // section "Fragment Output Interface" the first is discarded, and the second has undefined values, which are masked.
    c"UNASSIGNED-CoreValidation-Shader-InterfaceTypeMismatch",
];

/// Instance extensions that are enabled where the loader has them.
const OPTIONAL_EXTENSIONS: &[&CStr] = &[
    ext::debug_utils::NAME,
    khr::surface::NAME,
    khr::xlib_surface::NAME,
    khr::xcb_surface::NAME,
    khr::wayland_surface::NAME,
];

/// Why there is no Vulkan device to draw on.
#[derive(Clone, Debug)]
pub enum StartError {
    NoLoader,
    NoDriver,
    NoValidationLayer,
    /// Holds the devices that were found.
    TooOld(String),
    NoSuchDevice {
        wanted: String,
        found: String,
    },
}

impl fmt::Display for StartError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        const PACKAGES: &str = "on Debian and Ubuntu: apt install libvulkan1 mesa-vulkan-drivers";
        match self {
            Self::NoLoader => write!(formatter, "the Vulkan loader, libvulkan.so.1, is not installed ({PACKAGES})"),
            Self::NoDriver => write!(formatter, "no Vulkan driver was found; install one for your GPU ({PACKAGES})"),
            Self::NoValidationLayer => formatter.write_str(
                "validation was asked for, but the Vulkan validation layer is not installed \
                 (on Debian and Ubuntu: apt install vulkan-validationlayers)",
            ),
            Self::TooOld(found) => {
                write!(formatter, "no device has Vulkan 1.3 (found {found}); install a newer driver ({PACKAGES})")
            }
            Self::NoSuchDevice { wanted, found } => {
                write!(formatter, "no Vulkan 1.3 device matches {wanted:?} (found {found})")
            }
        }
    }
}

impl std::error::Error for StartError {}

/// The process's one Vulkan instance. It is never destroyed: other threads may still draw while the process exits.
pub struct Instance {
    pub entry: ash::Entry,
    pub raw: ash::Instance,
    pub has_debug_utils: bool,
    pub has_surface: bool,
    extensions: Vec<&'static CStr>,
    /// Listed once, so that their numbers hold.
    devices: Vec<vk::PhysicalDevice>,
}

impl Instance {
    /// Creates the instance on first use.
    pub fn get() -> Result<Arc<Self>, StartError> {
        static INSTANCE: OnceLock<Result<Arc<Instance>, StartError>> = OnceLock::new();
        INSTANCE.get_or_init(|| Self::create().map(Arc::new)).clone()
    }

    fn create() -> Result<Self, StartError> {
        // SAFETY: the library of this name is the Vulkan loader, and `entry` keeps it loaded.
        let entry = unsafe { ash::Entry::load() }.map_err(|_| StartError::NoLoader)?;
        let list = entry.fp_v1_0().enumerate_instance_extension_properties;
        // SAFETY: this is the contract of the call.
        let offered = unsafe { list_extensions(|count, room| list(ptr::null(), count, room)) }.unwrap_or_default();
        let mut extensions = OPTIONAL_EXTENSIONS.to_vec();
        extensions.retain(|&name| offered.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name)));

        let validates = env::var_os("TACHYLITE_VALIDATE").is_some_and(|value| !value.is_empty() && value != "0");
        let raw = create_raw(&entry, &extensions, validates).map_err(|error| match error {
            vk::Result::ERROR_LAYER_NOT_PRESENT => StartError::NoValidationLayer,
            _ => StartError::NoDriver,
        })?;
        let has_debug_utils = extensions.contains(&ext::debug_utils::NAME);
        if validates && has_debug_utils {
            let debug_utils = ext::debug_utils::Instance::new(&entry, &raw);
            // SAFETY: the extension is enabled, and the callback is a plain function.
            unsafe { debug_utils.create_debug_utils_messenger(&messenger_info(), None) }
                .map_err(|_| StartError::NoValidationLayer)?;
        }
        // SAFETY: the instance is alive.
        let devices = unsafe { raw.enumerate_physical_devices() }.unwrap_or_default();
        Ok(Self {
            entry,
            raw,
            has_debug_utils,
            has_surface: extensions.contains(&khr::surface::NAME),
            extensions,
            devices,
        })
    }

    pub fn has_extension(&self, name: &CStr) -> bool {
        self.extensions.contains(&name)
    }

    /// Every device, in the loader's order, whether or not it is usable.
    pub fn adapters(self: &Arc<Self>) -> Vec<Adapter> {
        self.devices.iter().enumerate().map(|(index, &raw)| Adapter::new(self.clone(), index, raw)).collect()
    }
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

fn create_raw(entry: &ash::Entry, extensions: &[&CStr], validates: bool) -> Result<ash::Instance, vk::Result> {
    let application = vk::ApplicationInfo::default().engine_name(c"Tachylite").api_version(vk::API_VERSION_1_3);
    let mut extensions: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
    let layers = [VALIDATION_LAYER.as_ptr()];
    let mut features = vk::ValidationFeaturesEXT::default()
        .enabled_validation_features(&[vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION]);
    let mut info = vk::InstanceCreateInfo::default().application_info(&application);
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

/// A physical device.
#[derive(Clone)]
pub struct Adapter {
    pub instance: Arc<Instance>,
    pub raw: vk::PhysicalDevice,
    /// Its place in the loader's list.
    pub index: usize,
    pub name: String,
    pub kind: vk::PhysicalDeviceType,
    pub api_version: u32,
    /// The greatest width and height of an image that is drawn to.
    pub max_surface_size: u32,
}

impl Adapter {
    fn new(instance: Arc<Instance>, index: usize, raw: vk::PhysicalDevice) -> Self {
        // SAFETY: the device belongs to the instance.
        let properties = unsafe { instance.raw.get_physical_device_properties(raw) };
        let name = properties.device_name_as_c_str().unwrap_or_default().to_string_lossy().into_owned();
        let vk::PhysicalDeviceProperties { device_type: kind, api_version, limits, .. } = properties;
        let max_surface_size =
            limits.max_image_dimension2_d.min(limits.max_framebuffer_width).min(limits.max_framebuffer_height);
        Self { instance, raw, index, name, kind, api_version, max_surface_size }
    }

    /// The device that `TACHYLITE_DEVICE` names, or else the best one.
    pub fn choose() -> Result<Self, StartError> {
        let mut adapters = Instance::get()?.adapters();
        if adapters.is_empty() {
            return Err(StartError::NoDriver);
        }
        let found = adapters.iter().map(Self::to_string).collect::<Vec<_>>().join("; ");
        adapters.retain(Self::is_usable);
        if adapters.is_empty() {
            return Err(StartError::TooOld(found));
        }
        let wanted = env::var_os("TACHYLITE_DEVICE").unwrap_or_default().to_string_lossy().trim().to_owned();
        adapters.retain(|adapter| is_named(adapter.index, &adapter.name, &wanted));
        let best = adapters.into_iter().min_by_key(|adapter| Reverse(preference(adapter.kind)));
        best.ok_or(StartError::NoSuchDevice { wanted, found })
    }

    pub fn is_gpu(&self) -> bool {
        self.kind != vk::PhysicalDeviceType::CPU
    }

    pub fn is_usable(&self) -> bool {
        self.api_version >= vk::API_VERSION_1_3
    }

    /// The major, minor and patch numbers of its Vulkan version.
    pub fn version(&self) -> [u32; 3] {
        [vk::api_version_major, vk::api_version_minor, vk::api_version_patch].map(|part| part(self.api_version))
    }
}

impl fmt::Display for Adapter {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let [major, minor, _] = self.version();
        write!(formatter, "{}: {}, Vulkan {major}.{minor}", self.index, self.name)
    }
}

/// Whether `wanted` is a device's index or a part of its name. Numbers from 100 on are models, as in "RTX 4090".
fn is_named(index: usize, name: &str, wanted: &str) -> bool {
    match wanted.parse::<usize>() {
        Ok(number @ ..100) => number == index,
        _ => name.to_lowercase().contains(&wanted.to_lowercase()),
    }
}

fn preference(kind: vk::PhysicalDeviceType) -> u8 {
    match kind {
        vk::PhysicalDeviceType::DISCRETE_GPU => 4,
        vk::PhysicalDeviceType::INTEGRATED_GPU => 3,
        vk::PhysicalDeviceType::VIRTUAL_GPU => 2,
        vk::PhysicalDeviceType::CPU => 0,
        _ => 1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_device_is_named_by_its_index_or_a_part_of_its_name() {
        let matches = |wanted| is_named(1, "GeForce RTX 4090", wanted);
        assert!(["", "1", "geforce", "4090"].into_iter().all(matches));
        assert!(!["0", "4", "radeon"].into_iter().any(matches));
    }

    #[test]
    fn any_gpu_is_preferred_to_a_cpu() {
        use vk::PhysicalDeviceType as Kind;
        let best_first = [Kind::DISCRETE_GPU, Kind::INTEGRATED_GPU, Kind::VIRTUAL_GPU, Kind::OTHER, Kind::CPU];
        assert!(best_first.map(preference).is_sorted_by(|better, worse| better > worse));
    }
}
