//! `EGL_ANGLE_platform_angle`, with which programs that ship ANGLE open a display. It leads to one of the other platforms.

use super::Platform;
use crate::egl::{
    Attribute, EglResult,
    error::{ensure, fail},
    tokens::*,
};

impl Platform {
    pub(super) fn for_angle(native: usize, attributes: &[Attribute]) -> EglResult<Self> {
        let mut platform = None;
        for &(name, value) in attributes {
            let allow = |allowed: &[i32], reason| ensure(allowed.contains(&(value as i32)), BAD_ATTRIBUTE, reason);
            match name {
                PLATFORM_ANGLE_TYPE_ANGLE => allow(
                    &[PLATFORM_ANGLE_TYPE_DEFAULT_ANGLE, PLATFORM_ANGLE_TYPE_VULKAN_ANGLE],
                    "of ANGLE's back ends, Tachylite stands in for the default and for Vulkan",
                )?,
                PLATFORM_ANGLE_DEVICE_TYPE_ANGLE => {
                    allow(&[PLATFORM_ANGLE_DEVICE_TYPE_HARDWARE_ANGLE], "the device is chosen with TACHYLITE_DEVICE")?
                }
                // The Vulkan loader's own settings turn layers on.
                PLATFORM_ANGLE_DEBUG_LAYERS_ENABLED_ANGLE => {
                    allow(&[DONT_CARE, FALSE, TRUE], "the value is not EGL_TRUE, EGL_FALSE or EGL_DONT_CARE")?
                }
                PLATFORM_ANGLE_MAX_VERSION_MAJOR_ANGLE => allow(&[DONT_CARE, 1], "Vulkan's major version is 1")?,
                PLATFORM_ANGLE_MAX_VERSION_MINOR_ANGLE => {
                    ensure(value as i32 == DONT_CARE || value >= 3, BAD_ATTRIBUTE, "Tachylite needs Vulkan 1.3")?
                }
                PLATFORM_ANGLE_NATIVE_PLATFORM_TYPE_ANGLE => platform = Some(value as i32),
                _ => return fail(BAD_ATTRIBUTE, "the platform has no such attribute"),
            }
        }
        match platform {
            Some(PLATFORM_ANGLE_ANGLE) => fail(BAD_ATTRIBUTE, "the native platform can't be ANGLE's own"),
            Some(PLATFORM_VULKAN_DISPLAY_MODE_HEADLESS_ANGLE) => Ok(Self::Surfaceless),
            Some(platform) => Self::new(platform, native, &[]),
            // On Unix, ANGLE takes a display of no stated platform for one of Xlib.
            None if native != 0 && cfg!(unix) => Self::new(PLATFORM_X11_KHR, native, &[]),
            // SAFETY: only on Unix is a native display looked into, and there it is 0.
            None => unsafe { super::guess(native) },
        }
    }
}
