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
use crate::vulkan::instance::{Adapter, Instance, StartError, is_called_by_driver};

/// It describes a Vulkan device without holding it, so that a program that only lists devices leaves no driver running.
pub struct Device {
    handle: Handle,
    /// Its place in the Vulkan loader's list.
    index: usize,
    name: CString,
    /// The paths of its primary DRM node and of its render node.
    nodes: [Option<CString>; 2],
}

impl Device {
    fn new(adapter: &Adapter) -> Self {
        let name = CString::new(adapter.name.as_str()).unwrap_or_default();
        let [primary, render] = adapter.drm_nodes();
        let path = |kind, node: Option<[u32; 2]>| CString::new(format!("/dev/dri/{kind}{}", node?[1])).ok();
        Self {
            handle: handles::reserve(),
            index: adapter.index,
            name,
            nodes: [path("card", primary), path("renderD", render)],
        }
    }

    pub fn adapter(&self) -> Result<Adapter, StartError> {
        let adapters = Instance::get()?.adapters();
        let found = adapters.iter().map(Adapter::to_string).collect::<Vec<_>>().join("; ");
        let namesakes = adapters.into_iter().filter(|adapter| adapter.name.as_bytes() == self.name.as_bytes());
        let adapter = namesakes.min_by_key(|adapter| adapter.index != self.index);
        adapter.ok_or(StartError::NoSuchDevice { wanted: self.name.to_string_lossy().into_owned(), found })
    }
}

/// The usable devices. The chosen one is first, since that is the one that programs take.
///
/// A Vulkan driver that asks, as NVIDIA's does to find its own EGL device, is told of none.
fn all() -> &'static [Device] {
    static DEVICES: OnceLock<Vec<Device>> = OnceLock::new();
    if is_called_by_driver() {
        return &[];
    }
    DEVICES.get_or_init(|| {
        let mut adapters = Instance::get().map(|instance| instance.adapters()).unwrap_or_default();
        let chosen = adapters.first().and_then(|_| Adapter::choose().ok()).map(|adapter| adapter.index);
        adapters.sort_by_key(|adapter| Some(adapter.index) != chosen);
        adapters.iter().filter(|adapter| adapter.is_usable()).map(Device::new).collect()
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
pub fn query_device_string(device: Handle, name: i32) -> EglResult<Option<&'static CStr>> {
    let device = find(device)?;
    let has_nodes = device.nodes.iter().any(Option::is_some);
    match name {
        EXTENSIONS if has_nodes => {
            Ok(Some(c"EGL_EXT_device_drm EGL_EXT_device_drm_render_node EGL_EXT_device_query_name"))
        }
        EXTENSIONS => Ok(Some(c"EGL_EXT_device_query_name")),
        VENDOR => Ok(Some(c"Tachylite")),
        RENDERER_EXT => Ok(Some(&device.name)),
        DRM_DEVICE_FILE_EXT if has_nodes => Ok(device.nodes[0].as_deref()),
        DRM_RENDER_NODE_FILE_EXT if has_nodes => Ok(device.nodes[1].as_deref()),
        _ => fail(BAD_PARAMETER, "devices have no such string"),
    }
}

/// `eglQueryDisplayAttribEXT`.
pub fn query_display_attrib(display: Handle, attribute: i32, value: impl Output) -> EglResult {
    let session = Session::find(display)?;
    ensure(attribute == DEVICE_EXT, BAD_ATTRIBUTE, "displays have no such attribute")?;
    let device = all().iter().find(|device| device.index == session.adapter.index);
    value.set(device.map_or(0, |device| device.handle as isize))
}
