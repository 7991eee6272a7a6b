//! What the caller can choose when linking.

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
