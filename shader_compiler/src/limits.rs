//! The limits of the device.

use crate::Stage;

/// A type that a limit can have.
trait Amount: Sized {
    fn parse(text: &str) -> Option<Self>;
    fn spell(&self) -> String;
}

impl Amount for u32 {
    /// A shader reads each limit as an `int`, so it must fit one.
    fn parse(text: &str) -> Option<Self> {
        i32::parse(text)?.try_into().ok()
    }

    fn spell(&self) -> String {
        self.to_string()
    }
}

impl Amount for i32 {
    fn parse(text: &str) -> Option<Self> {
        text.trim().parse().ok()
    }

    fn spell(&self) -> String {
        self.to_string()
    }
}

impl Amount for [u32; 3] {
    fn parse(text: &str) -> Option<Self> {
        text.split(',').map(u32::parse).collect::<Option<Vec<u32>>>()?.try_into().ok()
    }

    fn spell(&self) -> String {
        self.map(|axis| axis.to_string()).join(",")
    }
}

macro_rules! limits {
    ($($(#[$documentation:meta])* $name:ident: $ty:ty = $default:expr,)*) => {
        /// The limits of the device: shaders read them as `gl_Max*` constants, and linking enforces them.
        ///
        /// Each field is named after its `glGet` parameter. The default suits any desktop GPU.
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub struct Limits {
            $($(#[$documentation])* pub $name: $ty,)*
        }

        impl Default for Limits {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl Limits {
            /// Each field's name, with its value as [`set`](Self::set) takes it.
            pub fn list(&self) -> Vec<(&'static str, String)> {
                vec![$((stringify!($name), self.$name.spell()),)*]
            }

            fn try_set(&mut self, name: &str, value: &str) -> Option<()> {
                match name {
                    $(stringify!($name) => self.$name = Amount::parse(value)?,)*
                    _ => return None,
                }
                Some(())
            }
        }
    };
}

limits! {
    /// `GL_MAX_VERTEX_ATTRIBS`.
    max_vertex_attribs: u32 = 16,
    /// `GL_MAX_VERTEX_UNIFORM_VECTORS`.
    max_vertex_uniform_vectors: u32 = 1024,
    /// `GL_MAX_FRAGMENT_UNIFORM_VECTORS`.
    max_fragment_uniform_vectors: u32 = 1024,
    /// `GL_MAX_VARYING_VECTORS`.
    max_varying_vectors: u32 = 31,
    /// A quarter of `GL_MAX_VERTEX_OUTPUT_COMPONENTS`.
    max_vertex_output_vectors: u32 = 32,
    /// A quarter of `GL_MAX_FRAGMENT_INPUT_COMPONENTS`.
    max_fragment_input_vectors: u32 = 32,
    /// `GL_MAX_VERTEX_TEXTURE_IMAGE_UNITS`.
    max_vertex_texture_image_units: u32 = 16,
    /// `GL_MAX_TEXTURE_IMAGE_UNITS`.
    max_texture_image_units: u32 = 16,
    /// `GL_MAX_COMBINED_TEXTURE_IMAGE_UNITS`.
    max_combined_texture_image_units: u32 = 96,
    /// `GL_MAX_DRAW_BUFFERS`.
    max_draw_buffers: u32 = 8,
    /// `GL_MIN_PROGRAM_TEXEL_OFFSET`.
    min_program_texel_offset: i32 = -8,
    /// `GL_MAX_PROGRAM_TEXEL_OFFSET`.
    max_program_texel_offset: i32 = 7,
    /// `GL_MAX_VERTEX_UNIFORM_BLOCKS`.
    max_vertex_uniform_blocks: u32 = 14,
    /// `GL_MAX_FRAGMENT_UNIFORM_BLOCKS`.
    max_fragment_uniform_blocks: u32 = 14,
    /// `GL_MAX_COMBINED_UNIFORM_BLOCKS`.
    max_combined_uniform_blocks: u32 = 70,
    /// `GL_MAX_UNIFORM_BUFFER_BINDINGS`.
    max_uniform_buffer_bindings: u32 = 84,
    /// `GL_MAX_UNIFORM_BLOCK_SIZE`, in bytes.
    max_uniform_block_size: u32 = 65536,
    /// `GL_MAX_TRANSFORM_FEEDBACK_INTERLEAVED_COMPONENTS`.
    max_transform_feedback_interleaved_components: u32 = 64,
    /// `GL_MAX_TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS`.
    max_transform_feedback_separate_attribs: u32 = 4,
    /// `GL_MAX_TRANSFORM_FEEDBACK_SEPARATE_COMPONENTS`.
    max_transform_feedback_separate_components: u32 = 4,
    /// `GL_MAX_COMPUTE_WORK_GROUP_SIZE`.
    max_compute_work_group_size: [u32; 3] = [1024, 1024, 64],
    /// `GL_MAX_COMPUTE_WORK_GROUP_INVOCATIONS`.
    max_compute_work_group_invocations: u32 = 1024,
    /// `GL_MAX_COMPUTE_WORK_GROUP_COUNT`.
    max_compute_work_group_count: [u32; 3] = [65535; 3],
    /// `GL_MAX_COMPUTE_SHARED_MEMORY_SIZE`, in bytes.
    max_compute_shared_memory_size: u32 = 65536,
    /// `GL_MAX_TESS_CONTROL_UNIFORM_COMPONENTS`.
    max_tess_control_uniform_components: u32 = 4096,
    /// `GL_MAX_TESS_CONTROL_UNIFORM_BLOCKS`.
    max_tess_control_uniform_blocks: u32 = 14,
    /// `GL_MAX_TESS_CONTROL_TEXTURE_IMAGE_UNITS`.
    max_tess_control_texture_image_units: u32 = 16,
    /// `GL_MAX_TESS_CONTROL_INPUT_COMPONENTS`.
    max_tess_control_input_components: u32 = 128,
    /// `GL_MAX_TESS_CONTROL_OUTPUT_COMPONENTS`.
    max_tess_control_output_components: u32 = 128,
    /// `GL_MAX_TESS_EVALUATION_UNIFORM_COMPONENTS`.
    max_tess_evaluation_uniform_components: u32 = 4096,
    /// `GL_MAX_TESS_EVALUATION_UNIFORM_BLOCKS`.
    max_tess_evaluation_uniform_blocks: u32 = 14,
    /// `GL_MAX_TESS_EVALUATION_TEXTURE_IMAGE_UNITS`.
    max_tess_evaluation_texture_image_units: u32 = 16,
    /// `GL_MAX_TESS_EVALUATION_INPUT_COMPONENTS`.
    max_tess_evaluation_input_components: u32 = 128,
    /// `GL_MAX_TESS_EVALUATION_OUTPUT_COMPONENTS`.
    max_tess_evaluation_output_components: u32 = 128,
    /// `GL_MAX_GEOMETRY_UNIFORM_COMPONENTS`.
    max_geometry_uniform_components: u32 = 4096,
    /// `GL_MAX_GEOMETRY_UNIFORM_BLOCKS`.
    max_geometry_uniform_blocks: u32 = 14,
    /// `GL_MAX_GEOMETRY_TEXTURE_IMAGE_UNITS`.
    max_geometry_texture_image_units: u32 = 16,
    /// `GL_MAX_GEOMETRY_INPUT_COMPONENTS`.
    max_geometry_input_components: u32 = 128,
    /// `GL_MAX_GEOMETRY_OUTPUT_COMPONENTS`.
    max_geometry_output_components: u32 = 128,
    /// `GL_MAX_COMPUTE_UNIFORM_COMPONENTS`.
    max_compute_uniform_components: u32 = 4096,
    /// `GL_MAX_COMPUTE_UNIFORM_BLOCKS`.
    max_compute_uniform_blocks: u32 = 14,
    /// `GL_MAX_COMPUTE_TEXTURE_IMAGE_UNITS`.
    max_compute_texture_image_units: u32 = 16,
    /// `GL_MAX_VERTEX_IMAGE_UNIFORMS`.
    max_vertex_image_uniforms: u32 = 32,
    /// `GL_MAX_TESS_CONTROL_IMAGE_UNIFORMS`.
    max_tess_control_image_uniforms: u32 = 32,
    /// `GL_MAX_TESS_EVALUATION_IMAGE_UNIFORMS`.
    max_tess_evaluation_image_uniforms: u32 = 32,
    /// `GL_MAX_GEOMETRY_IMAGE_UNIFORMS`.
    max_geometry_image_uniforms: u32 = 32,
    /// `GL_MAX_FRAGMENT_IMAGE_UNIFORMS`.
    max_fragment_image_uniforms: u32 = 32,
    /// `GL_MAX_COMPUTE_IMAGE_UNIFORMS`.
    max_compute_image_uniforms: u32 = 32,
    /// `GL_MAX_COMBINED_IMAGE_UNIFORMS`.
    max_combined_image_uniforms: u32 = 192,
    /// `GL_MAX_VERTEX_SHADER_STORAGE_BLOCKS`.
    max_vertex_shader_storage_blocks: u32 = 16,
    /// `GL_MAX_TESS_CONTROL_SHADER_STORAGE_BLOCKS`.
    max_tess_control_shader_storage_blocks: u32 = 16,
    /// `GL_MAX_TESS_EVALUATION_SHADER_STORAGE_BLOCKS`.
    max_tess_evaluation_shader_storage_blocks: u32 = 16,
    /// `GL_MAX_GEOMETRY_SHADER_STORAGE_BLOCKS`.
    max_geometry_shader_storage_blocks: u32 = 16,
    /// `GL_MAX_FRAGMENT_SHADER_STORAGE_BLOCKS`.
    max_fragment_shader_storage_blocks: u32 = 16,
    /// `GL_MAX_COMPUTE_SHADER_STORAGE_BLOCKS`.
    max_compute_shader_storage_blocks: u32 = 16,
    /// `GL_MAX_COMBINED_SHADER_STORAGE_BLOCKS`.
    max_combined_shader_storage_blocks: u32 = 96,
    /// `GL_MAX_VERTEX_ATOMIC_COUNTERS`.
    max_vertex_atomic_counters: u32 = 4096,
    /// `GL_MAX_TESS_CONTROL_ATOMIC_COUNTERS`.
    max_tess_control_atomic_counters: u32 = 4096,
    /// `GL_MAX_TESS_EVALUATION_ATOMIC_COUNTERS`.
    max_tess_evaluation_atomic_counters: u32 = 4096,
    /// `GL_MAX_GEOMETRY_ATOMIC_COUNTERS`.
    max_geometry_atomic_counters: u32 = 4096,
    /// `GL_MAX_FRAGMENT_ATOMIC_COUNTERS`.
    max_fragment_atomic_counters: u32 = 4096,
    /// `GL_MAX_COMPUTE_ATOMIC_COUNTERS`.
    max_compute_atomic_counters: u32 = 4096,
    /// `GL_MAX_COMBINED_ATOMIC_COUNTERS`.
    max_combined_atomic_counters: u32 = 4096,
    /// `GL_MAX_VERTEX_ATOMIC_COUNTER_BUFFERS`.
    max_vertex_atomic_counter_buffers: u32 = 8,
    /// `GL_MAX_TESS_CONTROL_ATOMIC_COUNTER_BUFFERS`.
    max_tess_control_atomic_counter_buffers: u32 = 8,
    /// `GL_MAX_TESS_EVALUATION_ATOMIC_COUNTER_BUFFERS`.
    max_tess_evaluation_atomic_counter_buffers: u32 = 8,
    /// `GL_MAX_GEOMETRY_ATOMIC_COUNTER_BUFFERS`.
    max_geometry_atomic_counter_buffers: u32 = 8,
    /// `GL_MAX_FRAGMENT_ATOMIC_COUNTER_BUFFERS`.
    max_fragment_atomic_counter_buffers: u32 = 8,
    /// `GL_MAX_COMPUTE_ATOMIC_COUNTER_BUFFERS`.
    max_compute_atomic_counter_buffers: u32 = 8,
    /// `GL_MAX_COMBINED_ATOMIC_COUNTER_BUFFERS`.
    max_combined_atomic_counter_buffers: u32 = 48,
    /// `GL_MAX_IMAGE_UNITS`.
    max_image_units: u32 = 32,
    /// `GL_MAX_SHADER_STORAGE_BUFFER_BINDINGS`.
    max_shader_storage_buffer_bindings: u32 = 96,
    /// `GL_MAX_SHADER_STORAGE_BLOCK_SIZE`.
    max_shader_storage_block_size: u32 = 536870912,
    /// `GL_MAX_ATOMIC_COUNTER_BUFFER_BINDINGS`.
    max_atomic_counter_buffer_bindings: u32 = 8,
    /// `GL_MAX_ATOMIC_COUNTER_BUFFER_SIZE`.
    max_atomic_counter_buffer_size: u32 = 65536,
    /// `GL_MAX_COMBINED_SHADER_OUTPUT_RESOURCES`.
    max_combined_shader_output_resources: u32 = 152,
    /// `GL_MAX_UNIFORM_LOCATIONS`.
    max_uniform_locations: u32 = 4096,
    /// `GL_MAX_GEOMETRY_OUTPUT_VERTICES`.
    max_geometry_output_vertices: u32 = 256,
    /// `GL_MAX_GEOMETRY_TOTAL_OUTPUT_COMPONENTS`.
    max_geometry_total_output_components: u32 = 1024,
    /// `GL_MAX_GEOMETRY_SHADER_INVOCATIONS`.
    max_geometry_shader_invocations: u32 = 32,
    /// `GL_MAX_TESS_CONTROL_TOTAL_OUTPUT_COMPONENTS`.
    max_tess_control_total_output_components: u32 = 4096,
    /// `GL_MAX_TESS_PATCH_COMPONENTS`.
    max_tess_patch_components: u32 = 120,
    /// `GL_MAX_PATCH_VERTICES`.
    max_patch_vertices: u32 = 32,
    /// `GL_MAX_TESS_GEN_LEVEL`.
    max_tess_gen_level: u32 = 64,
    /// `GL_MAX_CLIP_DISTANCES`.
    max_clip_distances: u32 = 8,
    /// `GL_MAX_CULL_DISTANCES`.
    max_cull_distances: u32 = 8,
    /// `GL_MAX_COMBINED_CLIP_AND_CULL_DISTANCES`.
    max_combined_clip_and_cull_distances: u32 = 8,
    /// `GL_MAX_SAMPLES`.
    max_samples: u32 = 4,
    /// `GL_MAX_VIEWPORTS`.
    max_viewports: u32 = 16,
    /// `GL_MAX_DUAL_SOURCE_DRAW_BUFFERS`.
    max_dual_source_draw_buffers: u32 = 1,
    /// `GL_MAX_VIEWS_OVR`.
    max_views: u32 = 6,
    /// `GL_MIN_PROGRAM_TEXTURE_GATHER_OFFSET`.
    min_program_texture_gather_offset: i32 = -32,
    /// `GL_MAX_PROGRAM_TEXTURE_GATHER_OFFSET`.
    max_program_texture_gather_offset: i32 = 31,
    /// Vulkan's `maxBoundDescriptorSets`.
    max_bound_descriptor_sets: u32 = 32,
    /// Vulkan's `maxPushConstantsSize`, in bytes.
    max_push_constants_size: u32 = 256,
    /// Vulkan's `maxPerStageDescriptorInputAttachments`.
    max_input_attachments: u32 = 8,
}

/// The limits that every stage has, for one of them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StageLimits {
    pub uniform_vectors: u32,
    pub uniform_blocks: u32,
    pub texture_image_units: u32,
    pub image_uniforms: u32,
    pub storage_blocks: u32,
    pub atomic_counters: u32,
    pub atomic_counter_buffers: u32,
    /// Of a vertex shader, its attributes.
    pub input_vectors: u32,
    /// Of a fragment shader, its draw buffers.
    pub output_vectors: u32,
}

impl Limits {
    /// The limits for GLSL for Vulkan. Its descriptors have no units to run out of, so their counts are lifted.
    pub fn vulkan() -> Self {
        let mut limits = Self { max_vertex_attribs: 32, max_varying_vectors: 32, ..Self::default() };
        let counts = ["_image_units", "_uniform_blocks", "_image_uniforms", "_storage_blocks", "_buffer_bindings"];
        for (name, _) in limits.list().into_iter().filter(|limit| counts.iter().any(|end| limit.0.ends_with(end))) {
            limits.try_set(name, "1048576");
        }
        limits
    }

    /// Sets the field with this name, from a number or, for a work group, three with commas between them.
    ///
    /// # Errors
    ///
    /// A sentence that says whether the name or the value is at fault.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        self.try_set(name, value).ok_or_else(|| {
            let known = self.list();
            match known.iter().find(|limit| limit.0 == name) {
                Some((_, example)) => format!("'{value}' is not a value for {name}, as {example} would be"),
                None => {
                    let hint = crate::report::did_you_mean(name, known.iter().map(|limit| limit.0));
                    format!("there is no limit '{name}'{}", hint.map_or(String::new(), |hint| format!(": {hint}")))
                }
            }
        })
    }

    pub(crate) fn of_stage(&self, stage: Stage) -> StageLimits {
        match stage {
            Stage::Vertex => StageLimits {
                uniform_vectors: self.max_vertex_uniform_vectors,
                uniform_blocks: self.max_vertex_uniform_blocks,
                texture_image_units: self.max_vertex_texture_image_units,
                image_uniforms: self.max_vertex_image_uniforms,
                storage_blocks: self.max_vertex_shader_storage_blocks,
                atomic_counters: self.max_vertex_atomic_counters,
                atomic_counter_buffers: self.max_vertex_atomic_counter_buffers,
                input_vectors: self.max_vertex_attribs,
                output_vectors: self.max_vertex_output_vectors,
            },
            Stage::TessellationControl => StageLimits {
                uniform_vectors: self.max_tess_control_uniform_components / 4,
                uniform_blocks: self.max_tess_control_uniform_blocks,
                texture_image_units: self.max_tess_control_texture_image_units,
                image_uniforms: self.max_tess_control_image_uniforms,
                storage_blocks: self.max_tess_control_shader_storage_blocks,
                atomic_counters: self.max_tess_control_atomic_counters,
                atomic_counter_buffers: self.max_tess_control_atomic_counter_buffers,
                input_vectors: self.max_tess_control_input_components / 4,
                output_vectors: self.max_tess_control_output_components / 4,
            },
            Stage::TessellationEvaluation => StageLimits {
                uniform_vectors: self.max_tess_evaluation_uniform_components / 4,
                uniform_blocks: self.max_tess_evaluation_uniform_blocks,
                texture_image_units: self.max_tess_evaluation_texture_image_units,
                image_uniforms: self.max_tess_evaluation_image_uniforms,
                storage_blocks: self.max_tess_evaluation_shader_storage_blocks,
                atomic_counters: self.max_tess_evaluation_atomic_counters,
                atomic_counter_buffers: self.max_tess_evaluation_atomic_counter_buffers,
                input_vectors: self.max_tess_evaluation_input_components / 4,
                output_vectors: self.max_tess_evaluation_output_components / 4,
            },
            Stage::Geometry => StageLimits {
                uniform_vectors: self.max_geometry_uniform_components / 4,
                uniform_blocks: self.max_geometry_uniform_blocks,
                texture_image_units: self.max_geometry_texture_image_units,
                image_uniforms: self.max_geometry_image_uniforms,
                storage_blocks: self.max_geometry_shader_storage_blocks,
                atomic_counters: self.max_geometry_atomic_counters,
                atomic_counter_buffers: self.max_geometry_atomic_counter_buffers,
                input_vectors: self.max_geometry_input_components / 4,
                output_vectors: self.max_geometry_output_components / 4,
            },
            Stage::Fragment => StageLimits {
                uniform_vectors: self.max_fragment_uniform_vectors,
                uniform_blocks: self.max_fragment_uniform_blocks,
                texture_image_units: self.max_texture_image_units,
                image_uniforms: self.max_fragment_image_uniforms,
                storage_blocks: self.max_fragment_shader_storage_blocks,
                atomic_counters: self.max_fragment_atomic_counters,
                atomic_counter_buffers: self.max_fragment_atomic_counter_buffers,
                input_vectors: self.max_fragment_input_vectors,
                output_vectors: self.max_draw_buffers,
            },
            Stage::Compute => StageLimits {
                uniform_vectors: self.max_compute_uniform_components / 4,
                uniform_blocks: self.max_compute_uniform_blocks,
                texture_image_units: self.max_compute_texture_image_units,
                image_uniforms: self.max_compute_image_uniforms,
                storage_blocks: self.max_compute_shader_storage_blocks,
                atomic_counters: self.max_compute_atomic_counters,
                atomic_counter_buffers: self.max_compute_atomic_counter_buffers,
                input_vectors: 0,
                output_vectors: 0,
            },
        }
    }
}
