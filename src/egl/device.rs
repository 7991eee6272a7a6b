//! Vulkan's physical devices as EGL devices (`EGL_EXT_device_base`).

use std::{
    ffi::{CStr, CString},
    sync::OnceLock,
};

use super::{
    EglError, EglResult, Handle, Output,
    display::Session,
    error::{ensure, fail},
    handles,
    tokens::*,
};
use crate::vulkan::instance::{Adapter, Instance};

pub struct Device {
    handle: Handle,
    pub adapter: Adapter,
    name: CString,
}

/// The usable devices. The chosen one is first, since that is the one that programs take.
fn all() -> &'static [Device] {
    static DEVICES: OnceLock<Vec<Device>> = OnceLock::new();
    DEVICES.get_or_init(|| {
        let mut adapters = Instance::get().map(|instance| instance.adapters()).unwrap_or_default();
        adapters.retain(Adapter::is_usable);
        let chosen = Adapter::choose().ok().map(|adapter| adapter.index);
        adapters.sort_by_key(|adapter| Some(adapter.index) != chosen);
        let device = |adapter: Adapter| {
            let name = CString::new(adapter.name.as_str()).unwrap_or_default();
            Device { handle: handles::reserve(), adapter, name }
        };
        adapters.into_iter().map(device).collect()
    })
}

pub fn find(handle: Handle) -> EglResult<&'static Device> {
    all().iter().find(|device| device.handle == handle).ok_or(EglError::new(BAD_DEVICE_EXT, "there is no such device"))
}

/// `eglQueryDevicesEXT`.
pub fn query_devices(devices: impl Output, count: impl Output) -> EglResult {
    ensure(devices.capacity() != Some(0), BAD_PARAMETER, "there is no room for any device")?;
    devices.set_list(count, all().iter().map(|device| device.handle))
}

/// `eglQueryDeviceAttribEXT`.
pub fn query_device_attrib(device: Handle, _attribute: i32, _value: impl Output) -> EglResult {
    find(device).and(fail(BAD_ATTRIBUTE, "devices have no such attribute"))
}

/// `eglQueryDeviceStringEXT`.
pub fn query_device_string(device: Handle, name: i32) -> EglResult<&'static CStr> {
    let device = find(device)?;
    match name {
        EXTENSIONS => Ok(c"EGL_EXT_device_query_name"),
        VENDOR => Ok(c"Tachylite"),
        RENDERER_EXT => Ok(&device.name),
        _ => fail(BAD_PARAMETER, "devices have no such string"),
    }
}

/// `eglQueryDisplayAttribEXT`.
pub fn query_display_attrib(display: Handle, attribute: i32, value: impl Output) -> EglResult {
    let session = Session::find(display)?;
    ensure(attribute == DEVICE_EXT, BAD_ATTRIBUTE, "displays have no such attribute")?;
    let device = all().iter().find(|device| device.adapter.index == session.adapter.index);
    value.set(device.map_or(0, |device| device.handle as isize))
}
