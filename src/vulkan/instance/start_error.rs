//! Why there is no Vulkan device to draw on, in words that name the cause.
//!
//! Vulkan's result codes do not tell a driver or layer that is missing from one that failed to load. The loader's
//! messages do, so they are heard while the instance is created.

use std::{cell::RefCell, env::consts::DLL_SUFFIX, ffi::c_void, fmt};

use ash::vk;

use crate::os::{HOW_TO_GET_VALIDATION, HOW_TO_GET_VULKAN, VULKAN_LOADER};

#[derive(Clone, Debug)]
pub enum StartError {
    NoLoader,
    NoDriver,
    NoValidationLayer,
    /// The environment names a layer that is not installed.
    NoLayer,
    /// A `"driver"` or a `"layer"` is installed, and the loader gave this reason for doing without it.
    FailedToLoad {
        kind: &'static str,
        reason: String,
    },
    /// Holds the devices that were found.
    TooOld(String),
    LoweredByLayer {
        layers: String,
        found: String,
    },
    NoSuchDevice {
        wanted: String,
        found: String,
    },
    CalledByDriver,
}

impl StartError {
    pub(super) fn no_driver(load_failures: &[String]) -> Self {
        load_failures
            .first()
            .map_or(Self::NoDriver, |reason| Self::FailedToLoad { kind: "driver", reason: reason.clone() })
    }

    pub(super) fn no_layer(load_failures: &[String], validates: bool) -> Self {
        match load_failures.iter().find(|reason| reason.to_lowercase().contains("layer")) {
            Some(_) => Self::FailedToLoad { kind: "layer", reason: load_failures.join("; ") },
            None if validates => Self::NoValidationLayer,
            None => Self::NoLayer,
        }
    }
}

impl fmt::Display for StartError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::NoLoader => {
                write!(formatter, "the Vulkan loader, {VULKAN_LOADER}, is not installed ({HOW_TO_GET_VULKAN})")
            }
            Self::NoDriver => {
                write!(formatter, "no Vulkan driver was found; install one for your GPU ({HOW_TO_GET_VULKAN})")
            }
            Self::NoValidationLayer => write!(
                formatter,
                "validation was asked for, but the Vulkan validation layer is not installed ({HOW_TO_GET_VALIDATION})"
            ),
            Self::NoLayer => formatter.write_str("VK_INSTANCE_LAYERS names a Vulkan layer that is not installed"),
            Self::FailedToLoad { kind, reason } => {
                write!(formatter, "a Vulkan {kind} is installed, but failed to load: {reason}")
            }
            Self::TooOld(found) => {
                write!(
                    formatter,
                    "no device has Vulkan 1.3 (found {found}); install a newer driver ({HOW_TO_GET_VULKAN})"
                )
            }
            Self::LoweredByLayer { layers, found } => write!(
                formatter,
                "the driver has Vulkan 1.3, but a layer lowered the version (found {found}); update or turn off {layers}"
            ),
            Self::NoSuchDevice { wanted, found } => {
                write!(formatter, "no Vulkan 1.3 device matches {wanted:?} (found {found})")
            }
            Self::CalledByDriver => formatter.write_str("Vulkan cannot be started from inside a Vulkan driver"),
        }
    }
}

impl std::error::Error for StartError {}

thread_local! {
    static HEARD: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// Gives `create` a listener to chain to its instance, and returns what the loader said of libraries that failed to load.
pub(super) fn hearing_load_failures<R>(
    create: impl FnOnce(vk::DebugUtilsMessengerCreateInfoEXT) -> R,
) -> (R, Vec<String>) {
    let listener = vk::DebugUtilsMessengerCreateInfoEXT::default()
        .message_severity(vk::DebugUtilsMessageSeverityFlagsEXT::ERROR)
        .message_type(vk::DebugUtilsMessageTypeFlagsEXT::GENERAL)
        .pfn_user_callback(Some(hear));
    let created = create(listener);
    (created, HEARD.try_with(RefCell::take).unwrap_or_default())
}

unsafe extern "system" fn hear(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    _: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the loader passes a valid structure, whose strings are terminated.
    let message = unsafe { (*data).message_as_c_str() }.unwrap_or_default().to_string_lossy();
    log::warn!("the Vulkan loader says: {message}");
    // The others say that a manifest or a driver was not found.
    if message.contains(DLL_SUFFIX) || message.contains("failed to load") {
        let _ = HEARD.try_with(|heard| heard.borrow_mut().push(message.trim().replace('\n', " ")));
    }
    vk::FALSE
}
