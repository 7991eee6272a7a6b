//! What a recorder hands to the worker: one submission's worth of our own commands, and all that they use.

use std::{ffi::CString, ops::Range, sync::Arc};

use ash::vk;

use super::{
    Attachments, AttributeLayout, Blend, Buffer, Clear, Depth, Draw, Filter, Image, IndexType, Multisample, Program,
    Query, Raster, Rectangle, Region, Serial, Stencil, Targets,
    usage::{Held, Resource},
};

/// Shows a swapchain image once the batch that drew it is submitted. It is dropped when that batch has finished.
pub trait Present: Send {
    fn image(&self) -> &Arc<Image>;
    /// The binary semaphore that the submission signals, for the presentation to wait on.
    fn semaphore(&self) -> vk::Semaphore;
    /// Runs on the worker, which has the queue to itself. It is never called if the device is lost.
    fn present(&mut self, queue: vk::Queue);
}

/// A change of state, or a draw, inside a pass. The pass holds whatever the handles and indices name.
#[derive(Clone, Copy)]
pub(super) enum Command {
    Draw(Draw),
    /// An index into `Batch::programs`.
    Program(u32),
    Uniforms {
        set: vk::DescriptorSet,
        offset: u32,
    },
    Texture {
        binding: u8,
        is_also_target: bool,
        view: vk::ImageView,
        sampler: vk::Sampler,
    },
    UniformBuffer {
        binding: u8,
        buffer: vk::Buffer,
        offset: u32,
        size: u32,
    },
    Attribute {
        location: u8,
        layout: AttributeLayout,
        buffer: vk::Buffer,
        offset: u32,
        size: u32,
    },
    Indices {
        index_type: IndexType,
        buffer: vk::Buffer,
        offset: u32,
    },
    VertexIdOffset(i32),
    ClipDistances(u32),
    Viewport(Rectangle),
    DepthRange([f32; 2]),
    Scissor(Option<Rectangle>),
    Blend(Blend),
    BlendColor([f32; 4]),
    /// One bit for each color target that the program writes.
    Outputs(u8),
    Depth(Depth),
    Stencil(Stencil),
    Raster(Raster),
    Multisample(Multisample),
    /// An index into `Batch::clears`.
    Clear(u32),
    /// An index into `Batch::occlusion_queries`.
    BeginQuery(u32),
    EndQuery(u32),
    CaptureBuffer {
        index: u8,
        buffer: vk::Buffer,
        offset: u32,
        size: u32,
    },
    /// The rest of the pass captures `count` vertices of each instance, from `first` on.
    Capture {
        first: i32,
        count: u32,
    },
    /// An index into `Batch::markers`.
    Marker(u32),
}

const _: () = assert!(size_of::<Command>() == 24, "writing commands is most of what a draw costs");

pub(super) enum Marker {
    PushGroup(CString),
    PopGroup,
    Insert(CString),
}

/// A render pass. Its ranges are into the batch's lists of the same names.
pub(super) struct Pass {
    pub targets: Arc<Targets>,
    /// An index into `Batch::clears`, for the targets that start cleared.
    pub initial_clear: Option<u32>,
    /// The targets whose contents are not wanted afterwards.
    pub discarded: Attachments,
    pub commands: Range<usize>,
    pub read_buffers: Range<usize>,
    pub captured_buffers: Range<usize>,
    pub sampled_images: Range<usize>,
}

/// A box of texels in an image.
pub(super) struct ImageBox {
    pub image: Held<Image>,
    pub region: Region,
}

/// Rows of texels in a buffer. Lengths are in texels; zero means tightly packed.
pub(super) struct Rows {
    pub buffer: Held<Buffer>,
    pub offset: usize,
    pub row_length: u32,
    pub image_height: u32,
}

/// A step outside any render pass, or a whole pass.
pub(super) enum Operation {
    Pass(Pass),
    /// The range is into `Batch::copies`.
    CopyBuffer {
        source: Held<Buffer>,
        destination: Held<Buffer>,
        copies: Range<usize>,
    },
    ZeroBuffer(Held<Buffer>),
    Upload(Rows, ImageBox),
    Download(ImageBox, Rows),
    CopyImage {
        source: ImageBox,
        destination: ImageBox,
    },
    Blit {
        source: ImageBox,
        destination: ImageBox,
        filter: Filter,
        mirror: [bool; 2],
    },
    Resolve {
        source: ImageBox,
        destination: ImageBox,
    },
    ResolveDepthStencil {
        source: super::RenderTarget,
        destination: super::RenderTarget,
    },
    /// An index into `Batch::timestamps`.
    Timestamp(u32),
    /// An index into `Batch::markers`.
    Marker(u32),
}

#[derive(Default)]
pub(super) struct Batch {
    pub serial: Serial,
    pub operations: Vec<Operation>,
    pub commands: Vec<Command>,
    pub copies: Vec<vk::BufferCopy>,
    pub clears: Vec<Clear>,
    pub markers: Vec<Marker>,
    pub programs: Vec<Arc<Program>>,
    pub read_buffers: Vec<Held<Buffer>>,
    pub captured_buffers: Vec<Held<Buffer>>,
    pub sampled_images: Vec<Held<Image>>,
    pub occlusion_queries: Vec<Held<Query>>,
    /// Each query, and whether the time counts against it.
    pub timestamps: Vec<(Held<Query>, bool)>,
    /// Whatever else must outlive the submission.
    pub others: Vec<Held<dyn Resource>>,
    pub waits: Vec<vk::Semaphore>,
    pub present: Option<Box<dyn Present>>,
}

impl Batch {
    pub fn is_empty(&self) -> bool {
        self.operations.is_empty() && self.waits.is_empty() && self.present.is_none()
    }

    /// Lets go of everything, but keeps the lists' memory for the next use.
    pub fn clear(&mut self) {
        self.operations.clear();
        self.commands.clear();
        self.copies.clear();
        self.clears.clear();
        self.markers.clear();
        self.programs.clear();
        self.read_buffers.clear();
        self.captured_buffers.clear();
        self.sampled_images.clear();
        self.occlusion_queries.clear();
        self.timestamps.clear();
        self.others.clear();
        self.waits.clear();
        self.present = None;
    }
}
