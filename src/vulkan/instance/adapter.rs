//! Physical devices, and the choice among them.

use std::{cmp::Reverse, env, fmt, sync::Arc};

use ash::{ext, vk};

use super::{Instance, StartError};
use crate::vulkan::Workarounds;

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
    pub workarounds: Workarounds,
}

impl Adapter {
    pub(super) fn new(instance: Arc<Instance>, index: usize, raw: vk::PhysicalDevice) -> Self {
        // SAFETY: the device belongs to the instance.
        let properties = unsafe { instance.raw.get_physical_device_properties(raw) };
        let name = properties.device_name_as_c_str().unwrap_or_default().to_string_lossy().into_owned();
        let vk::PhysicalDeviceProperties { device_type: kind, api_version, limits, .. } = properties;
        let max_surface_size =
            limits.max_image_dimension2_d.min(limits.max_framebuffer_width).min(limits.max_framebuffer_height);
        let mut driver = vk::PhysicalDeviceDriverProperties::default();
        if api_version >= vk::API_VERSION_1_2 {
            let mut head = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
            // SAFETY: the device's version has the chained structure.
            unsafe { instance.raw.get_physical_device_properties2(raw, &mut head) };
        }
        let workarounds = Workarounds::of(driver.driver_id, properties.driver_version);
        Self { instance, raw, index, name, kind, api_version, max_surface_size, workarounds }
    }

    /// The device that `TACHYLITE_DEVICE` names, or else the best one.
    pub fn choose() -> Result<Self, StartError> {
        let instance = Instance::get()?;
        let mut adapters = instance.adapters();
        if adapters.is_empty() {
            return Err(StartError::no_driver(&instance.load_failures));
        }
        let found = adapters.iter().map(Self::to_string).chain(instance.load_failures.iter().cloned());
        let found = found.collect::<Vec<_>>().join("; ");
        if !adapters.iter().any(Self::is_usable) {
            return Err(match adapters.iter().find_map(Self::layers_that_hide_its_version) {
                Some(layers) => StartError::LoweredByLayer { layers, found },
                None => StartError::TooOld(found),
            });
        }
        adapters.retain(Self::is_usable);
        let wanted = env::var_os("TACHYLITE_DEVICE").unwrap_or_default().to_string_lossy().trim().to_owned();
        adapters.retain(|adapter| is_named(adapter.index, &adapter.name, &wanted));
        let best = adapters.into_iter().min_by_key(|adapter| Reverse(preference(adapter.kind)));
        best.ok_or(StartError::NoSuchDevice { wanted, found })
    }

    /// The device behind a DRM node. A node that only drives a display, as on many ARM boards, gets the chosen device.
    pub fn of_drm_node(node: [u32; 2]) -> Result<Self, StartError> {
        let has_node = |adapter: &Self| adapter.is_usable() && adapter.drm_nodes().contains(&Some(node));
        Instance::get()?.adapters().into_iter().find(has_node).map_or_else(Self::choose, Ok)
    }

    /// The major and minor numbers of a usable device's primary DRM node, and of its render node.
    pub fn drm_nodes(&self) -> [Option<[u32; 2]>; 2] {
        let (instance, mut nodes) = (&self.instance.raw, vk::PhysicalDeviceDrmPropertiesEXT::default());
        // SAFETY: the device belongs to the instance, and is asked only if it has the extension.
        unsafe {
            let offered = instance.enumerate_device_extension_properties(self.raw).unwrap_or_default();
            if offered.iter().any(|extension| extension.extension_name_as_c_str() == Ok(ext::physical_device_drm::NAME))
            {
                let mut head = vk::PhysicalDeviceProperties2::default().push_next(&mut nodes);
                instance.get_physical_device_properties2(self.raw, &mut head);
            }
        }
        [
            (nodes.has_primary, [nodes.primary_major, nodes.primary_minor]),
            (nodes.has_render, [nodes.render_major, nodes.render_minor]),
        ]
        .map(|(exists, numbers)| (exists == vk::TRUE).then(|| numbers.map(|number| number as u32)))
    }

    /// The active layers, if the driver has Vulkan 1.3's features although the version that reaches us is lower.
    /// RenderDoc 1.24 lowers it for a device that cannot replay buffer addresses.
    fn layers_that_hide_its_version(&self) -> Option<String> {
        const HARMLESS: [&str; 2] = ["VK_LAYER_KHRONOS_validation", "VK_LAYER_MESA_device_select"];
        let mut newer = vk::PhysicalDeviceVulkan13Features::default();
        // SAFETY: the device belongs to the instance. A driver skips a structure that it does not know.
        let layers = unsafe {
            let mut features = vk::PhysicalDeviceFeatures2::default().push_next(&mut newer);
            self.instance.raw.get_physical_device_features2(self.raw, &mut features);
            self.instance.raw.enumerate_device_layer_properties(self.raw).ok()?
        };
        let names = layers.iter().filter_map(|layer| layer.layer_name_as_c_str().ok()?.to_str().ok());
        let names: Vec<_> = names.filter(|name| !HARMLESS.contains(name)).collect();
        (newer.dynamic_rendering & newer.maintenance4 == vk::TRUE && !names.is_empty()).then(|| names.join(", "))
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
