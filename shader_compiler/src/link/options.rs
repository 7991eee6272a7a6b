//! What the caller can choose when linking and when emitting.

use crate::Limits;

/// What GL sets on a program object before `glLinkProgram`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct LinkOptions {
    /// The device's limits.
    pub limits: Limits,
    /// `glBindAttribLocation`: names with their locations. A later entry overrides an earlier one.
    pub attribute_bindings: Vec<(String, u32)>,
    /// `glTransformFeedbackVaryings`: the outputs to record, such as `gl_Position`, `weights` or `weights[2]`.
    pub captured_varyings: Vec<String>,
    /// Whether each captured varying has a buffer of its own (`GL_SEPARATE_ATTRIBS`), rather than all sharing one.
    pub separate_capture_buffers: bool,
    /// Whether any set of stages may be linked, or one alone, as GLSL for Vulkan always may. Every input of the first stage
    /// and output of the last then has a location, in the order of declaration.
    pub separable: bool,
    /// `glBindFragDataLocationIndexedEXT`: names with their locations and indices. A later entry overrides an earlier one.
    pub output_bindings: Vec<(String, u32, u32)>,
    /// Whether storage blocks, images and counter buffers follow the uniform blocks in set 1, rather than being set 2. Only
    /// one set of a pipeline can be pushed.
    pub single_set: bool,
    /// The most bytes that the local and global variables of one stage may take, if there is a limit.
    pub max_variable_bytes: Option<u32>,
}

/// How to emit a stage. The default suits any Vulkan program, and needs no push constants and no optional feature.
///
/// Give both stages of a program the same options.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpirvOptions {
    /// Whether `gl_DepthRange`, `gl_FragCoord`, `gl_PointCoord`, `dFdy`, `gl_VertexID` and `gl_ClipDistance` follow a
    /// block of push constants, as a GL driver needs. Otherwise the depth range is 0 to 1, and the rest are Vulkan's own.
    pub driver_values: bool,
    /// Whether the vertex shader maps GL's clip depth, −w to w, onto Vulkan's, 0 to w. On by default.
    pub remap_clip_depth: bool,
    /// How the captured varyings are recorded.
    pub capture: Capture,
    /// The least and the greatest point size: `gl_PointSize` is clamped to them.
    pub point_size_range: Option<[f32; 2]>,
    /// Whether the device has `shaderDemoteToHelperInvocation`, which keeps derivatives defined after a `discard`.
    pub demote_to_helper: bool,
    /// Whether to keep the names of variables and functions, for debuggers.
    pub debug_names: bool,
    /// Whether to include the source, with the line of each statement. Implies `debug_names`.
    pub line_information: bool,
}

impl Default for SpirvOptions {
    fn default() -> Self {
        Self {
            driver_values: false,
            remap_clip_depth: true,
            capture: Capture::None,
            point_size_range: None,
            demote_to_helper: false,
            debug_names: false,
            line_information: false,
        }
    }
}

impl SpirvOptions {
    pub(crate) fn keeps_names(&self) -> bool {
        self.debug_names || self.line_information
    }
}

/// How a vertex shader records its captured varyings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Capture {
    /// It does not.
    #[default]
    None,
    /// Its outputs are decorated for `VK_EXT_transform_feedback`.
    Decorations,
    /// It writes to storage buffers, at places that the push constants give.
    Stores,
}
