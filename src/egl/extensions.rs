//! The extensions that only some displays have, and what each needs.

use std::ffi::{CStr, CString};

use parking_lot::Mutex;

use super::{platform::WindowSystem, surface::color_space};
use crate::vulkan::{Device, Features, present};

const OF_THE_DEVICE: &[(&str, Features)] = &[
    ("EGL_ANDROID_native_fence_sync", Features::SYNC_FILE),
    ("EGL_EXT_image_dma_buf_import", Features::DMA_BUF),
    ("EGL_EXT_image_dma_buf_import_modifiers", Features::DMA_BUF),
    ("EGL_MESA_image_dma_buf_export", Features::DMA_BUF_EXPORT),
];

const OF_PIXMAPS: &[&str] = &["EGL_KHR_image", "EGL_KHR_image_pixmap"];

/// The extension string of a display, which starts with those that all displays have.
pub fn of_display(common: &CStr, device: &Device, window_system: Option<&dyn WindowSystem>) -> &'static CStr {
    let mut names: Vec<_> = common.to_str().unwrap_or_default().split(' ').collect();
    names.extend(OF_THE_DEVICE.iter().filter(|(_, needs)| device.capabilities.has(*needs)).map(|(name, _)| name));
    if window_system.is_some_and(|system| !system.pixmap_formats().is_empty()) {
        names.extend(OF_PIXMAPS);
    }
    if present::has_wide_color_spaces(device) {
        names.extend(color_space::WIDE.map(|(name, _)| name));
    }
    names.sort_unstable();
    kept_for_good(CString::new(names.join(" ")).unwrap_or_default())
}

/// A program may keep the string after `eglTerminate`. There are few different ones, so each is kept once.
fn kept_for_good(text: CString) -> &'static CStr {
    static KEPT: Mutex<Vec<&'static CStr>> = Mutex::new(Vec::new());
    let mut kept = KEPT.lock();
    kept.iter().copied().find(|&other| other == &*text).unwrap_or_else(|| {
        let text = &*Box::leak(text.into_boxed_c_str());
        kept.push(text);
        text
    })
}
