//! What the device can do, less what `TACHYLITE_DISABLE` masks.
//!
//! Nothing else asks the driver about support, so masking an entry here runs its fallback everywhere.

use std::{env, ffi::CStr};

use ash::{ext, khr, vk};

use super::{
    Limits, Result, Workarounds, external,
    formats::{self, FormatTable},
    instance::Adapter,
};
use crate::format::{
    Compression, Format,
    vertex::{VertexFormat, VertexMode},
};

bitflags::bitflags! {
    /// The optional abilities. In lower case, each name is also its mask.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Features: u64 {
        const DEPTH_CLIP_CONTROL = 1 << 0;
        const PROVOKING_VERTEX = 1 << 1;
        const TRANSFORM_FEEDBACK = 1 << 2;
        const PUSH_DESCRIPTOR = 1 << 3;
        const INDEX_TYPE_UINT8 = 1 << 4;
        const LIST_RESTART = 1 << 5;
        const VERTEX_ATTRIBUTE_DIVISOR = 1 << 6;
        const DYNAMIC_VERTEX_INPUT = 1 << 7;
        const DYNAMIC_BLEND = 1 << 8;
        const PIPELINE_LIBRARY = 1 << 9;
        const MULTI_DRAW = 1 << 10;
        const LINE_RASTERIZATION = 1 << 11;
        const CUSTOM_BORDER_COLOR = 1 << 12;
        const ANISOTROPY = 1 << 13;
        const WIDE_LINES = 1 << 14;
        const TIMESTAMPS = 1 << 15;
        /// The device's own memory can be mapped, so static buffers need no staging.
        const UNIFIED_MEMORY = 1 << 16;
        /// Offsets may be as fine as the device says, and not only multiples of 256.
        const FINE_ALIGNMENT = 1 << 17;
        /// Vertex formats that Vulkan does not require: scaled ones, and three small components.
        const OPTIONAL_VERTEX_FORMATS = 1 << 18;
        /// Eight clip and cull distances, in all.
        const CLIP_DISTANCE = 1 << 19;
        const BORDER_COLOR_SWIZZLE = 1 << 20;
        const DEPTH_BIAS_CONTROL = 1 << 21;
        /// `VK_EXT_transform_feedback` keeps the provoking vertex last in each primitive that it captures.
        const CAPTURE_PROVOKING_VERTEX = 1 << 22;
        /// Vertex, tessellation and geometry shaders can write to buffers and images.
        const VERTEX_STORES = 1 << 23;
        const FRAGMENT_STORES = 1 << 24;
        const GEOMETRY_SHADER = 1 << 25;
        const TESSELLATION_SHADER = 1 << 26;
        /// Geometry and tessellation shaders can write the point size.
        const LATE_POINT_SIZE = 1 << 27;
        const SAMPLE_SHADING = 1 << 28;
        const CUBE_ARRAY = 1 << 29;
        /// Gathers with offsets that are not constant, or are four.
        const EXTENDED_GATHER = 1 << 30;
        const INDEPENDENT_BLEND = 1 << 31;
        const DUAL_SOURCE_BLEND = 1 << 32;
        const DEPTH_CLAMP = 1 << 33;
        const DEPTH_BIAS_CLAMP = 1 << 34;
        const MULTI_DRAW_INDIRECT = 1 << 35;
        /// An indirect draw may have a first instance, and shaders can read it.
        const BASE_INSTANCE = 1 << 36;
        const PRIMITIVES_GENERATED_QUERY = 1 << 37;
        const PIPELINE_STATISTICS = 1 << 38;
        const MIRROR_CLAMP = 1 << 39;
        const DYNAMIC_LINE_MODE = 1 << 40;
        /// A pipeline can do without some of the device's robust access.
        const PIPELINE_ROBUSTNESS = 1 << 41;
        /// The hardware keeps reads inside a uniform buffer. Otherwise each costs the shader several instructions.
        const FREE_BOUNDS_CHECKS = 1 << 42;
        /// Shaders can compute with 16-bit floats.
        const HALF_FLOATS = 1 << 46;
        /// A 3D image can be ASTC, or else no image can, and all are decoded.
        const ASTC_VOLUMES = 1 << 43;
        /// A point has size 1 unless a shader gives it another, so that a shader for triangles need write none.
        const DEFAULT_POINT_SIZE = 1 << 47;
        /// A swapchain's sRGB images can have views that neither encode nor decode.
        const LINEAR_WINDOW_VIEWS = 1 << 48;
        /// Dynamic rendering has input attachments.
        const LOCAL_READ = 1 << 50;
        /// A fragment that reads its color target sees every earlier one, with no barrier.
        const RASTERIZATION_ORDER = 1 << 49;
        /// Memory can be imported from a dma-buf, in any layout that has a modifier, and exported as one.
        const DMA_BUF = 1 << 58;
        const DRM_MODIFIERS = 1 << 59;
        const DMA_BUF_EXPORT = 1 << 60;
        const SYNC_FILE = 1 << 61;
        /// Memory and semaphores can be imported from another Vulkan device's opaque descriptors.
        const MEMORY_FD = 1 << 62;
        const SEMAPHORE_FD = 1 << 63;
    }
}

/// The extensions behind each feature that has any.
const EXTENSIONS: &[(Features, &CStr)] = &[
    (Features::DEPTH_CLIP_CONTROL, ext::depth_clip_control::NAME),
    (Features::DEFAULT_POINT_SIZE, khr::maintenance5::NAME),
    (Features::PROVOKING_VERTEX, ext::provoking_vertex::NAME),
    (Features::TRANSFORM_FEEDBACK, ext::transform_feedback::NAME),
    (Features::PUSH_DESCRIPTOR, khr::push_descriptor::NAME),
    (Features::INDEX_TYPE_UINT8, ext::index_type_uint8::NAME),
    (Features::LIST_RESTART, ext::primitive_topology_list_restart::NAME),
    (Features::VERTEX_ATTRIBUTE_DIVISOR, ext::vertex_attribute_divisor::NAME),
    (Features::DYNAMIC_VERTEX_INPUT, ext::vertex_input_dynamic_state::NAME),
    (Features::DYNAMIC_BLEND, ext::extended_dynamic_state3::NAME),
    (Features::PIPELINE_LIBRARY, khr::pipeline_library::NAME),
    (Features::PIPELINE_LIBRARY, ext::graphics_pipeline_library::NAME),
    (Features::MULTI_DRAW, ext::multi_draw::NAME),
    (Features::LINE_RASTERIZATION, ext::line_rasterization::NAME),
    (Features::CUSTOM_BORDER_COLOR, ext::custom_border_color::NAME),
    (Features::BORDER_COLOR_SWIZZLE, ext::border_color_swizzle::NAME),
    (Features::PRIMITIVES_GENERATED_QUERY, ext::primitives_generated_query::NAME),
    (Features::DEPTH_BIAS_CONTROL, ext::depth_bias_control::NAME),
    (Features::PIPELINE_ROBUSTNESS, ext::pipeline_robustness::NAME),
    (Features::LOCAL_READ, khr::dynamic_rendering_local_read::NAME),
    (Features::RASTERIZATION_ORDER, ext::rasterization_order_attachment_access::NAME),
];

/// The features that are of no use without another.
const DEPENDENCIES: [(Features, Features); 5] = [
    // The validation layer of version 1.4.309 crashes on this state in a render pass object.
    (Features::DYNAMIC_LINE_MODE, Features::LOCAL_READ),
    (Features::DYNAMIC_LINE_MODE, Features::DYNAMIC_BLEND),
    (Features::DYNAMIC_LINE_MODE, Features::LINE_RASTERIZATION),
    (Features::BORDER_COLOR_SWIZZLE, Features::CUSTOM_BORDER_COLOR),
    (Features::PRIMITIVES_GENERATED_QUERY, Features::TRANSFORM_FEEDBACK),
];

pub struct Capabilities {
    pub name: String,
    pub features: Features,
    workarounds: Workarounds,
    pub limits: Limits,
    pub formats: FormatTable,
    pub can_present: bool,
    pub can_present_damage: bool,
    vertex_formats: [bool; VertexFormat::COUNT],
    pub(super) properties: vk::PhysicalDeviceProperties,
    pub(super) core_features: vk::PhysicalDeviceFeatures,
    pub(super) queue_family: u32,
    pub(super) push_descriptors: u32,
}

impl Capabilities {
    /// The names that `TACHYLITE_DISABLE` knows, beside `all`.
    pub fn masks() -> Vec<String> {
        let features = Features::all().iter_names().map(|(name, _)| name.to_lowercase());
        features.chain(formats::MASKS.iter().map(|&name| name.to_owned())).collect()
    }

    pub(super) fn new(adapter: &Adapter) -> Result<Self> {
        let probe = Probe::new(adapter)?;
        let (disabled, mut offered) = (read_mask(), probe.features());
        offered.set(Features::FREE_BOUNDS_CHECKS, !adapter.workarounds.contains(Workarounds::CHECKS_BOUNDS_IN_SHADERS));
        let masked = Features::all().iter_names().filter(|(name, _)| disabled(&name.to_lowercase()));
        let mut features = offered - masked.map(|(_, feature)| feature).collect::<Features>();
        if disabled("all") {
            // A device with no options still has one way to capture: stores from the vertex shader, where they exist.
            let has_stores = offered.contains(Features::VERTEX_STORES);
            features |= offered & if has_stores { Features::VERTEX_STORES } else { Features::TRANSFORM_FEEDBACK };
        }
        for (feature, basis) in DEPENDENCIES {
            if !features.contains(basis) {
                features.remove(feature);
            }
        }
        features |= external::probe::features(adapter, |name| probe.has(name), &disabled);
        let can_present = adapter.instance.has_surface && probe.has(khr::swapchain::NAME);
        let push: vk::PhysicalDevicePushDescriptorPropertiesKHR = probe.properties_of(khr::push_descriptor::NAME);
        Ok(Self {
            name: adapter.name.clone(),
            features,
            workarounds: adapter.workarounds,
            limits: Limits::new(&probe, features),
            formats: FormatTable::new(
                |format| probe.format(format),
                |format, usage| probe.samples(format, usage),
                disabled,
            ),
            can_present,
            can_present_damage: can_present && probe.has(khr::incremental_present::NAME),
            vertex_formats: std::array::from_fn(|index| probe.reads(VertexFormat::from_index(index as u8), features)),
            properties: probe.properties,
            core_features: probe.core,
            queue_family: probe.queue_family,
            push_descriptors: if features.contains(Features::PUSH_DESCRIPTOR) { push.max_push_descriptors } else { 0 },
        })
    }

    #[inline]
    pub fn has(&self, feature: Features) -> bool {
        self.features.contains(feature)
    }

    /// Whether shaders clamp their indices into uniform blocks, so that pipelines need no robust access to those.
    #[inline]
    pub fn clamps_block_indices(&self) -> bool {
        self.has(Features::PIPELINE_ROBUSTNESS) && !self.has(Features::FREE_BOUNDS_CHECKS)
    }

    #[inline]
    pub fn needs(&self, workaround: Workarounds) -> bool {
        self.workarounds.contains(workaround)
    }

    #[inline]
    pub fn reads_vertex_format(&self, format: VertexFormat) -> bool {
        self.vertex_formats[usize::from(format.index())]
    }

    /// The device extensions to enable.
    pub(super) fn extensions(&self) -> impl Iterator<Item = &'static CStr> {
        let optional = EXTENSIONS.iter().chain(external::probe::EXTENSIONS);
        optional
            .filter(|(users, _)| self.features.intersects(*users))
            .map(|(_, name)| *name)
            .chain(self.can_present.then_some(khr::swapchain::NAME))
            .chain(
                (self.can_present && self.has(Features::LINEAR_WINDOW_VIEWS))
                    .then_some(khr::swapchain_mutable_format::NAME),
            )
            .chain(self.can_present_damage.then_some(khr::incremental_present::NAME))
    }
}

fn read_mask() -> impl Fn(&str) -> bool {
    let list = env::var("TACHYLITE_DISABLE").unwrap_or_default().to_lowercase();
    let names: Vec<String> = list.split([',', ' ']).filter(|name| !name.is_empty()).map(str::to_owned).collect();
    let known = Capabilities::masks();
    for name in names.iter().filter(|name| *name != "all" && !known.contains(name)) {
        log::warn!("TACHYLITE_DISABLE names `{name}`, which is none of: all, {}", known.join(", "));
    }
    move |mask| names.iter().any(|name| name == mask || name == "all")
}

/// Asks the driver about one physical device.
pub(super) struct Probe<'a> {
    instance: &'a ash::Instance,
    device: vk::PhysicalDevice,
    extensions: Vec<vk::ExtensionProperties>,
    pub properties: vk::PhysicalDeviceProperties,
    core: vk::PhysicalDeviceFeatures,
    queue_family: u32,
    pub timestamp_bits: u32,
}

impl<'a> Probe<'a> {
    fn new(adapter: &'a Adapter) -> Result<Self> {
        let (instance, device) = (&adapter.instance.raw, adapter.raw);
        // SAFETY: the physical device belongs to the instance.
        unsafe {
            let families = instance.get_physical_device_queue_family_properties(device);
            let graphics = families.iter().position(|family| family.queue_flags.contains(vk::QueueFlags::GRAPHICS));
            let graphics = graphics.ok_or(vk::Result::ERROR_FEATURE_NOT_PRESENT)?;
            let mut extensions = super::instance::list_extensions(|count, room| {
                (instance.fp_v1_0().enumerate_device_extension_properties)(device, std::ptr::null(), count, room)
            })?;
            extensions
                .retain(|it| !it.extension_name_as_c_str().is_ok_and(|name| adapter.instance.cannot_validate(name)));
            Ok(Self {
                instance,
                device,
                extensions,
                properties: instance.get_physical_device_properties(device),
                core: instance.get_physical_device_features(device),
                queue_family: graphics as u32,
                timestamp_bits: families[graphics].timestamp_valid_bits,
            })
        }
    }

    fn has(&self, name: &CStr) -> bool {
        self.extensions.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name))
    }

    /// An extension's features; all false if the device lacks it.
    fn features_of<T: Default + vk::ExtendsPhysicalDeviceFeatures2>(&self, extension: &CStr) -> T {
        if self.has(extension) { self.core_features() } else { T::default() }
    }

    /// Features that Vulkan 1.3 has, or an extension of the device.
    fn core_features<T: Default + vk::ExtendsPhysicalDeviceFeatures2>(&self) -> T {
        let mut features = T::default();
        let mut head = vk::PhysicalDeviceFeatures2::default().push_next(&mut features);
        // SAFETY: the device knows the chained structure.
        unsafe { self.instance.get_physical_device_features2(self.device, &mut head) };
        features
    }

    pub fn properties_of<T: Default + vk::ExtendsPhysicalDeviceProperties2>(&self, extension: &CStr) -> T {
        if self.has(extension) { self.core_properties() } else { T::default() }
    }

    /// Properties that Vulkan 1.3 has, or an extension of the device.
    pub fn core_properties<T: Default + vk::ExtendsPhysicalDeviceProperties2>(&self) -> T {
        let mut properties = T::default();
        let mut head = vk::PhysicalDeviceProperties2::default().push_next(&mut properties);
        // SAFETY: the device knows the chained structure.
        unsafe { self.instance.get_physical_device_properties2(self.device, &mut head) };
        properties
    }

    fn features(&self) -> Features {
        use ash::{
            ext::*,
            khr::{dynamic_rendering_local_read, maintenance5},
        };
        let mut features = Features::FINE_ALIGNMENT | Features::OPTIONAL_VERTEX_FORMATS;
        macro_rules! probe {
            ($($feature:ident: $extension:ident, $structure:ident { $($field:ident),+ $(; $extra:ident: $extra_field:ident)* })+) => {$(
                let found: vk::$structure = self.features_of($extension::NAME);
                features.set(Features::$feature, $(found.$field == vk::TRUE)&&+);
                $(features.set(Features::$extra, found.$extra_field == vk::TRUE);)*
            )+};
        }
        with_extension_features!(probe);

        let library: vk::PhysicalDeviceGraphicsPipelineLibraryPropertiesEXT =
            self.properties_of(ext::graphics_pipeline_library::NAME);
        if library.graphics_pipeline_library_fast_linking == vk::FALSE {
            features.remove(Features::PIPELINE_LIBRARY);
        }
        let shares_memory = [vk::PhysicalDeviceType::CPU, vk::PhysicalDeviceType::INTEGRATED_GPU];
        features.set(Features::UNIFIED_MEMORY, shares_memory.contains(&self.properties.device_type));
        features.set(Features::LINEAR_WINDOW_VIEWS, self.has(khr::swapchain_mutable_format::NAME));
        features.set(Features::PUSH_DESCRIPTOR, self.has(khr::push_descriptor::NAME));
        macro_rules! probe_core {
            ($($feature:ident: $($field:ident),+;)+) => {$(
                features.set(Features::$feature, $(self.core.$field == vk::TRUE)&&+);
            )+};
        }
        with_core_features!(probe_core);
        if self.core_features::<vk::PhysicalDeviceVulkan11Features>().shader_draw_parameters == vk::FALSE {
            features.remove(Features::BASE_INSTANCE);
        }
        let version_1_2: vk::PhysicalDeviceVulkan12Features = self.core_features();
        features.set(Features::MIRROR_CLAMP, version_1_2.sampler_mirror_clamp_to_edge == vk::TRUE);
        features.set(Features::HALF_FLOATS, version_1_2.shader_float16 == vk::TRUE);
        features.set(
            Features::ASTC_VOLUMES,
            self.core.texture_compression_astc_ldr == vk::FALSE || self.has_astc_volumes(),
        );
        features.set(Features::TIMESTAMPS, self.timestamp_bits > 0);
        features
    }

    fn format(&self, format: vk::Format) -> vk::FormatProperties {
        // SAFETY: we only name formats of core Vulkan 1.3.
        unsafe { self.instance.get_physical_device_format_properties(self.device, format) }
    }

    fn samples(&self, format: vk::Format, usage: vk::ImageUsageFlags) -> vk::SampleCountFlags {
        let (kind, tiling, flags) = (vk::ImageType::TYPE_2D, vk::ImageTiling::OPTIMAL, vk::ImageCreateFlags::empty());
        // SAFETY: the query accepts any combination, and answers an unsupported one with an error.
        unsafe {
            self.instance.get_physical_device_image_format_properties(self.device, format, kind, tiling, usage, flags)
        }
        .map_or(vk::SampleCountFlags::empty(), |properties| properties.sample_counts)
    }

    fn has_astc_volumes(&self) -> bool {
        let (kind, tiling, flags) = (vk::ImageType::TYPE_3D, vk::ImageTiling::OPTIMAL, vk::ImageCreateFlags::empty());
        let usage =
            vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST;
        Format::ALL.iter().filter(|format| format.compression() == Some(Compression::Astc)).all(|format| {
            let (instance, format) = (self.instance, format.vulkan());
            // SAFETY: the query accepts any combination, and answers an unsupported one with an error.
            unsafe {
                instance.get_physical_device_image_format_properties(self.device, format, kind, tiling, usage, flags)
            }
            .is_ok()
        })
    }

    fn reads(&self, format: VertexFormat, features: Features) -> bool {
        let is_scaled = format.mode == VertexMode::Scaled && format != VertexFormat::wide(format.kind(), format.count);
        let is_optional = is_scaled || (format.count == 3 && format.component.bytes() < 4);
        let is_supported = |raw| self.format(raw).buffer_features.contains(vk::FormatFeatureFlags::VERTEX_BUFFER);
        (!is_optional || features.contains(Features::OPTIONAL_VERTEX_FORMATS))
            && format.vulkan().is_some_and(is_supported)
    }
}

/// Calls `$apply!` with the Vulkan feature bits behind each of our features, to probe them or to enable them.
/// After a semicolon come features that build on the first.
macro_rules! with_extension_features {
    ($apply:ident) => {
        $apply! {
            DEPTH_CLIP_CONTROL: depth_clip_control, PhysicalDeviceDepthClipControlFeaturesEXT { depth_clip_control }
            DEFAULT_POINT_SIZE: maintenance5, PhysicalDeviceMaintenance5FeaturesKHR { maintenance5 }
            PROVOKING_VERTEX: provoking_vertex, PhysicalDeviceProvokingVertexFeaturesEXT {
                provoking_vertex_last;
                CAPTURE_PROVOKING_VERTEX: transform_feedback_preserves_provoking_vertex
            }
            TRANSFORM_FEEDBACK: transform_feedback, PhysicalDeviceTransformFeedbackFeaturesEXT { transform_feedback }
            INDEX_TYPE_UINT8: index_type_uint8, PhysicalDeviceIndexTypeUint8FeaturesEXT { index_type_uint8 }
            LIST_RESTART: primitive_topology_list_restart,
                PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT { primitive_topology_list_restart }
            VERTEX_ATTRIBUTE_DIVISOR: vertex_attribute_divisor,
                PhysicalDeviceVertexAttributeDivisorFeaturesEXT { vertex_attribute_instance_rate_divisor }
            DYNAMIC_VERTEX_INPUT: vertex_input_dynamic_state,
                PhysicalDeviceVertexInputDynamicStateFeaturesEXT { vertex_input_dynamic_state }
            DYNAMIC_BLEND: extended_dynamic_state3, PhysicalDeviceExtendedDynamicState3FeaturesEXT {
                extended_dynamic_state3_color_blend_enable,
                extended_dynamic_state3_color_blend_equation,
                extended_dynamic_state3_color_write_mask;
                DYNAMIC_LINE_MODE: extended_dynamic_state3_line_rasterization_mode
            }
            PIPELINE_LIBRARY: graphics_pipeline_library,
                PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT { graphics_pipeline_library }
            PIPELINE_ROBUSTNESS: pipeline_robustness, PhysicalDevicePipelineRobustnessFeaturesEXT { pipeline_robustness }
            MULTI_DRAW: multi_draw, PhysicalDeviceMultiDrawFeaturesEXT { multi_draw }
            LINE_RASTERIZATION: line_rasterization, PhysicalDeviceLineRasterizationFeaturesEXT { bresenham_lines }
            CUSTOM_BORDER_COLOR: custom_border_color,
                PhysicalDeviceCustomBorderColorFeaturesEXT { custom_border_colors, custom_border_color_without_format }
            BORDER_COLOR_SWIZZLE: border_color_swizzle,
                PhysicalDeviceBorderColorSwizzleFeaturesEXT { border_color_swizzle }
            PRIMITIVES_GENERATED_QUERY: primitives_generated_query,
                PhysicalDevicePrimitivesGeneratedQueryFeaturesEXT { primitives_generated_query }
            LOCAL_READ: dynamic_rendering_local_read,
                PhysicalDeviceDynamicRenderingLocalReadFeaturesKHR { dynamic_rendering_local_read }
            RASTERIZATION_ORDER: rasterization_order_attachment_access,
                PhysicalDeviceRasterizationOrderAttachmentAccessFeaturesEXT { rasterization_order_color_attachment_access }
            DEPTH_BIAS_CONTROL: depth_bias_control, PhysicalDeviceDepthBiasControlFeaturesEXT {
                depth_bias_control,
                least_representable_value_force_unorm_representation
            }
        }
    };
}
pub(super) use with_extension_features;

/// The same for the feature bits of Vulkan 1.0.
macro_rules! with_core_features {
    ($apply:ident) => {
        $apply! {
            ANISOTROPY: sampler_anisotropy;
            WIDE_LINES: wide_lines;
            CLIP_DISTANCE: shader_clip_distance, shader_cull_distance;
            VERTEX_STORES: vertex_pipeline_stores_and_atomics;
            FRAGMENT_STORES: fragment_stores_and_atomics;
            GEOMETRY_SHADER: geometry_shader;
            TESSELLATION_SHADER: tessellation_shader;
            LATE_POINT_SIZE: shader_tessellation_and_geometry_point_size;
            SAMPLE_SHADING: sample_rate_shading;
            CUBE_ARRAY: image_cube_array;
            EXTENDED_GATHER: shader_image_gather_extended;
            INDEPENDENT_BLEND: independent_blend;
            DUAL_SOURCE_BLEND: dual_src_blend;
            DEPTH_CLAMP: depth_clamp;
            DEPTH_BIAS_CLAMP: depth_bias_clamp;
            MULTI_DRAW_INDIRECT: multi_draw_indirect;
            BASE_INSTANCE: draw_indirect_first_instance;
            PIPELINE_STATISTICS: pipeline_statistics_query;
        }
    };
}
pub(super) use with_core_features;
