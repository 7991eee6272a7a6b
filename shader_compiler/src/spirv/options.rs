//! What the caller can choose when emitting.

use std::fmt;
use std::str::FromStr;

/// How to emit a stage. The default suits any Vulkan program, and needs no push constants and no optional feature.
///
/// Give every stage of a program the same options. Those that adapt GL's conventions do nothing to GLSL for Vulkan.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpirvOptions {
    /// The Vulkan version that the module is for, which decides its SPIR-V version.
    pub target: TargetEnvironment,
    /// Whether `gl_DepthRange`, `gl_FragCoord`, `gl_PointCoord`, `dFdy`, `gl_VertexID`, `gl_NumSamples` and
    /// `gl_ClipDistance` follow a block of push constants, as a GL driver needs. Otherwise the depth range is 0 to 1,
    /// and the rest are Vulkan's own.
    pub driver_values: bool,
    /// Whether that block goes on past 64 bytes, with `gl_DrawID`, offsets into the buffers of atomic counters, and
    /// switches for `remap_clip_depth` and `gl_Layer`.
    pub extended_driver_values: bool,
    /// Whether the last stage before the rasterizer maps GL's clip depth, −w to w, onto Vulkan's, 0 to w. On by default.
    pub remap_clip_depth: bool,
    /// How the captured varyings are recorded.
    pub capture: Capture,
    /// What the fragment shader must know of the colours that it fetches or blends with.
    pub fetch: Fetch,
    /// Whether every input of the fragment shader is interpolated as if it had `sample`, which `GL_SAMPLE_SHADING` means.
    pub interpolate_at_samples: bool,
    /// Whether each `r32f` image takes a view of format `R32_UINT`, so that exchanging its texels atomically needs no
    /// extension.
    pub r32f_images_as_uint: bool,
    /// Whether a stage that may make points gives them size 1 if the source gives none. On by default, since only a
    /// device with `maintenance5` does that itself.
    pub default_point_size: bool,
    /// The least and the greatest point size: `gl_PointSize` is clamped to them.
    pub point_size_range: Option<[f32; 2]>,
    /// Whether a shadow lookup clamps its reference value to 0…1 when its sampler's bit is set in the push constants.
    /// A driver needs this where it stores a fixed-point depth texture in a float format.
    pub clamp_references: bool,
    /// Whether `gl_InstanceID` leaves out the draw's first instance, as in GL. Needs `shaderDrawParameters`.
    pub zero_based_instance_id: bool,
    /// Whether the device has `shaderDemoteToHelperInvocation`, which keeps derivatives defined after a `discard`.
    pub demote_to_helper: bool,
    /// Whether the device has `robustBufferAccess` enabled, so that indices into read-only buffers need no clamping.
    pub robust_buffer_access: bool,
    /// Whether `mediump` and `lowp` become `RelaxedPrecision`. On by default.
    pub relaxed_precision: bool,
    /// Whether a fragment shader's relaxed arithmetic on texels uses 16-bit floats, for a driver that ignores
    /// `RelaxedPrecision`. Needs `shaderFloat16`.
    pub half_floats: bool,
    /// Whether `mix` of two vectors by one number is written out as `x * (1 - a) + y * a`, which suits AMD's GPUs.
    pub expand_mix: bool,
    /// Whether even large arrays start as zero, as a robust context needs. WebGL shaders always have this.
    pub zero_variables: bool,
    /// Whether to keep the names of variables and functions, for debuggers.
    pub debug_names: bool,
    /// Whether to include the source, with the line of each statement. Implies `debug_names`.
    pub line_information: bool,
}

impl Default for SpirvOptions {
    fn default() -> Self {
        Self {
            target: TargetEnvironment::default(),
            driver_values: false,
            extended_driver_values: false,
            remap_clip_depth: true,
            capture: Capture::None,
            fetch: Fetch::default(),
            interpolate_at_samples: false,
            r32f_images_as_uint: false,
            default_point_size: true,
            point_size_range: None,
            clamp_references: false,
            zero_based_instance_id: false,
            demote_to_helper: false,
            robust_buffer_access: false,
            relaxed_precision: true,
            half_floats: false,
            expand_mix: false,
            zero_variables: false,
            debug_names: false,
            line_information: false,
        }
    }
}

/// How the last stage before the rasterizer records its captured varyings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Capture {
    /// It does not.
    #[default]
    None,
    /// Its outputs are decorated for `VK_EXT_transform_feedback`.
    Decorations,
    /// It writes to storage buffers, at places that the push constants give. Only a vertex shader can.
    Stores,
}

/// The colour attachments, as a fragment shader for GL reads them through the reflection's `input_attachments`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Fetch {
    /// A bit for each location that has no attachment. It reads as opaque black, and gets no subpass input.
    pub absent: u8,
    /// A bit for each location whose alpha reads as 1.
    pub opaque: u8,
    /// Which sample is read.
    pub samples: FetchedSamples,
    /// The advanced blend equation that the shader applies to its first colour: the index of a bit in the reflection's
    /// `blend_equations`.
    pub blend_equation: Option<u8>,
    /// Whether that colour is first clamped to 0…1, as it must be for a fixed-point attachment.
    pub clamps_source: bool,
}

/// Which sample of an attachment a fragment shader fetches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FetchedSamples {
    /// The attachments are not multisampled.
    #[default]
    One,
    /// The shader runs for each sample, and reads that. Needs `sampleRateShading`.
    Each,
    /// The push constants say which. Needs `extended_driver_values`.
    Given,
}

/// A version of Vulkan. Parses from, and displays as, `vulkan1.0` and so on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum TargetEnvironment {
    /// SPIR-V 1.0, which every later version also takes.
    #[default]
    Vulkan1_0,
    /// SPIR-V 1.3.
    Vulkan1_1,
    /// SPIR-V 1.5.
    Vulkan1_2,
    /// SPIR-V 1.6.
    Vulkan1_3,
}

impl TargetEnvironment {
    const ALL: [Self; 4] = [Self::Vulkan1_0, Self::Vulkan1_1, Self::Vulkan1_2, Self::Vulkan1_3];

    /// The N of SPIR-V 1.N.
    pub(crate) fn spirv_minor(self) -> u32 {
        [0, 3, 5, 6][self as usize]
    }
}

impl fmt::Display for TargetEnvironment {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "vulkan1.{}", *self as u8)
    }
}

impl FromStr for TargetEnvironment {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|target| target.to_string() == name);
        found.ok_or_else(|| format!("'{name}' is none of vulkan1.0, vulkan1.1, vulkan1.2 and vulkan1.3"))
    }
}
