//! The ways in which a command can use an image or a buffer, and what each means to Vulkan.
//!
//! Every command declares its accesses, and barriers are made from this one table. So a barrier names only the stages
//! that take part, which lets a GPU overlap the rest, and a tiler bin one pass while it shades another.

use std::ops::BitOr;

use ash::vk::{AccessFlags2 as Mask, ImageLayout as Layout, PipelineStageFlags2 as Stage};

use super::Stages;

#[derive(Clone, Copy)]
pub(super) enum Access {
    TransferRead,
    TransferWrite,
    /// A transfer from one part of a level to another.
    TransferWithin,
    Sampled(Stages),
    /// The arguments of a draw or a dispatch.
    Indirect,
    ColorTarget,
    /// A color target that the fragment shader also reads.
    FetchedTarget,
    DepthTarget,
    /// Either end of a resolve of depth and stencil, which Vulkan counts as color output.
    DepthResolve,
    Present,
    /// Attributes and indices.
    VertexInput,
    /// Reads of buffers by shaders.
    Uniforms(Stages),
    /// Loads and stores by shaders.
    Storage(Stages),
    /// By `VK_EXT_transform_feedback`, with its counters.
    Capture,
    /// Whatever the host or a later batch may do.
    Anything,
}

/// One access, or several at once.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope {
    pub stages: Stage,
    pub reads: Mask,
    pub writes: Mask,
    /// The layout that an image must have.
    pub layout: Layout,
}

impl From<Access> for Scope {
    #[rustfmt::skip]
    fn from(access: Access) -> Self {
        use Access::*;
        let (none, tests) = (Mask::NONE, Stage::EARLY_FRAGMENT_TESTS | Stage::LATE_FRAGMENT_TESTS);
        let (color_read, color_write) = (Mask::COLOR_ATTACHMENT_READ, Mask::COLOR_ATTACHMENT_WRITE);
        let (depth_read, depth_write) = (Mask::DEPTH_STENCIL_ATTACHMENT_READ, Mask::DEPTH_STENCIL_ATTACHMENT_WRITE);
        let (output, depth_layout) = (Stage::COLOR_ATTACHMENT_OUTPUT, Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL);
        let (stages, reads, writes, layout) = match access {
            TransferRead => (Stage::ALL_TRANSFER, Mask::TRANSFER_READ, none, Layout::TRANSFER_SRC_OPTIMAL),
            TransferWrite => (Stage::ALL_TRANSFER, none, Mask::TRANSFER_WRITE, Layout::TRANSFER_DST_OPTIMAL),
            TransferWithin => (Stage::ALL_TRANSFER, Mask::TRANSFER_READ, Mask::TRANSFER_WRITE, Layout::GENERAL),
            Sampled(stages) => (shaders(stages), Mask::SHADER_READ, none, Layout::SHADER_READ_ONLY_OPTIMAL),
            Indirect => (Stage::DRAW_INDIRECT, Mask::INDIRECT_COMMAND_READ, none, Layout::GENERAL),
            ColorTarget => (output, color_read, color_write, Layout::COLOR_ATTACHMENT_OPTIMAL),
            FetchedTarget => (
                output | Stage::FRAGMENT_SHADER, color_read | Mask::INPUT_ATTACHMENT_READ, color_write,
                Layout::RENDERING_LOCAL_READ_KHR,
            ),
            DepthTarget => (tests, depth_read, depth_write, depth_layout),
            DepthResolve => (tests | output, depth_read | color_read, depth_write | color_write, depth_layout),
            // All stages, to come before the semaphore that is signalled, and after the next one that is waited for.
            Present => (Stage::ALL_COMMANDS, none, none, Layout::PRESENT_SRC_KHR),
            VertexInput => (Stage::VERTEX_INPUT, Mask::VERTEX_ATTRIBUTE_READ | Mask::INDEX_READ, none, Layout::GENERAL),
            Uniforms(stages) if stages.is_empty() => (Stage::NONE, none, none, Layout::GENERAL),
            Uniforms(stages) => (shaders(stages), Mask::UNIFORM_READ | Mask::SHADER_READ, none, Layout::GENERAL),
            Storage(stages) => (shaders(stages), Mask::SHADER_READ, Mask::SHADER_WRITE, Layout::GENERAL),
            Capture => (
                Stage::TRANSFORM_FEEDBACK_EXT | Stage::DRAW_INDIRECT, Mask::TRANSFORM_FEEDBACK_COUNTER_READ_EXT,
                Mask::TRANSFORM_FEEDBACK_WRITE_EXT | Mask::TRANSFORM_FEEDBACK_COUNTER_WRITE_EXT, Layout::GENERAL,
            ),
            Anything => (
                Stage::ALL_COMMANDS | Stage::HOST, Mask::MEMORY_READ | Mask::HOST_READ, Mask::MEMORY_WRITE, Layout::GENERAL,
            ),
        };
        Self { stages, reads, writes, layout }
    }
}

fn shaders(stages: Stages) -> Stage {
    const BY_STAGE: [(Stages, Stage); 6] = [
        (Stages::VERTEX, Stage::VERTEX_SHADER),
        (Stages::TESSELLATION_CONTROL, Stage::TESSELLATION_CONTROL_SHADER),
        (Stages::TESSELLATION_EVALUATION, Stage::TESSELLATION_EVALUATION_SHADER),
        (Stages::GEOMETRY, Stage::GEOMETRY_SHADER),
        (Stages::FRAGMENT, Stage::FRAGMENT_SHADER),
        (Stages::COMPUTE, Stage::COMPUTE_SHADER),
    ];
    BY_STAGE.iter().filter(|(stage, _)| stages.contains(*stage)).fold(Stage::NONE, |all, &(_, stage)| all | stage)
}

impl Scope {
    /// The same, for an image that is also used in another way at the same time.
    pub fn in_general_layout(self) -> Self {
        Self { layout: Layout::GENERAL, ..self }
    }

    pub fn contains(self, other: Self) -> bool {
        self.stages.contains(other.stages) && (self.reads | self.writes).contains(other.reads | other.writes)
    }
}

impl<T: Into<Self>> BitOr<T> for Scope {
    type Output = Self;

    fn bitor(self, other: T) -> Self {
        let other = other.into();
        Self {
            stages: self.stages | other.stages,
            reads: self.reads | other.reads,
            writes: self.writes | other.writes,
            layout: if self.layout == other.layout { self.layout } else { Layout::GENERAL },
        }
    }
}
