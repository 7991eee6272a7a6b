//! What a recorder hands to the worker: one submission's worth of our own commands, and all that they use.

use std::{ffi::CString, ops::Range, sync::Arc};

use ash::vk;

use super::{
    Attachments, AttributeLayout, Blend, Buffer, Clear, Counter, Depth, Draw, Filter, Image, IndexType, IndirectDraw,
    Multisample, Primitives, Program, Query, Raster, Rectangle, Region, Sampler, Serial, Stages, Stencil, Targets,
    external::Exchange,
    progress::Progress,
    stream::Chunk,
    usage::{Holdings, Slot},
};
use crate::format::Format;

/// Shows a swapchain image once the batch that drew it is submitted. It is dropped when that batch has finished.
pub trait Present: Send {
    fn image(&self) -> &Arc<Image>;
    /// The binary semaphore that the submission signals, for the presentation to wait on.
    fn semaphore(&self) -> vk::Semaphore;
    /// Runs on the worker, which has the queue to itself. It is never called if the device is lost.
    fn present(&mut self, queue: vk::Queue);
}

/// A change of state, or a draw, inside a pass. The batch holds whatever the handles and indices name.
#[derive(Clone, Copy)]
pub(super) enum Command {
    Draw(Draw),
    DrawIndirect {
        draw: IndirectDraw,
        buffer: vk::Buffer,
        offset: u32,
    },
    Dispatch([u32; 3]),
    DispatchIndirect {
        buffer: vk::Buffer,
        offset: u32,
    },
    Program(Slot<Program>),
    Uniforms {
        set: vk::DescriptorSet,
        offset: u32,
    },
    /// A storage image has no sampler.
    Image {
        binding: u16,
        is_in_general_layout: bool,
        view: vk::ImageView,
        sampler: vk::Sampler,
    },
    /// A uniform buffer or a storage buffer.
    Buffer {
        binding: u16,
        buffer: vk::Buffer,
        offset: u32,
        size: u32,
    },
    TexelBuffer {
        binding: u16,
        format: Format,
        buffer: vk::Buffer,
        offset: u32,
        size: u32,
    },
    /// Where a program's buffer of atomic counters begins, past the start of its descriptor.
    CounterOffset {
        index: u8,
        bytes: u8,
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
    BaseInstance(u32),
    DrawId(u32),
    ClampedReferences([u32; 2]),
    Viewport(Rectangle),
    DepthRange([f32; 2]),
    Scissor(Option<Rectangle>),
    Blend(Blend),
    /// Replaces the last `Blend` for one color target.
    TargetBlend(u8, Blend),
    BlendColor([f32; 4]),
    /// One bit for each color target that the program writes.
    Outputs(u8),
    /// Whether the buffer of any uniform block ends before the block does.
    HasShortBlock(bool),
    Depth(Depth),
    Stencil(Stencil),
    Raster(Raster),
    Primitives(Primitives),
    Multisample(Multisample),
    /// An index into `Batch::clears`.
    Clear(u32),
    /// An index into `Batch::overwrites`.
    Overwrite(u32),
    /// An index into the counter's list in `Batch::counts`.
    BeginQuery(Counter, u32),
    EndQuery(Counter, u32),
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
    /// The rest of the pass captures all that it draws, and counts the bytes in a word for each of some buffers.
    CountedCapture {
        buffers: u8,
        /// Whether it starts where the counters say.
        is_resumed: bool,
        counters: vk::Buffer,
        offset: u32,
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

/// The shader stages that read resources, which are all that barriers need to hold back.
#[derive(Clone, Copy, Default)]
pub(super) struct Readers {
    pub of_textures: Stages,
    pub of_buffers: Stages,
    /// Whether a fragment shader reads the color targets.
    pub fetches: bool,
}

bitflags::bitflags! {
    /// What a pass does with buffers, besides reading attributes, indices and blocks.
    #[derive(Clone, Copy, Default)]
    pub(super) struct BufferUses: u8 {
        const INDIRECT = 1 << 0;
        const STORES = 1 << 1;
        /// By `VK_EXT_transform_feedback`.
        const CAPTURE = 1 << 2;
    }
}

/// A buffer that a render pass writes, or that a dispatch uses at all.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct PassBuffer {
    pub slot: Slot<Buffer>,
    pub is_written: bool,
}

/// A render pass, or one dispatch. Its ranges are into the batch's lists of the same names.
pub(super) struct Pass {
    /// A dispatch has none.
    pub targets: Option<Arc<Targets>>,
    /// An index into `Batch::clears`, for the targets that start cleared.
    pub initial_clear: Option<u32>,
    /// The targets whose contents are not wanted afterwards.
    pub discarded: Attachments,
    /// Whether the targets that are `resolved` are drawn into again.
    pub keeps_samples: bool,
    pub readers: Readers,
    pub buffer_uses: BufferUses,
    pub commands: Range<u32>,
    pub pass_buffers: Range<u32>,
    pub sampled_images: Range<u32>,
    pub stored_images: Range<u32>,
    pub overwrites: Range<u32>,
}

/// One pass's part of a list of the batch.
pub(super) fn part<'a, T>(list: &'a [T], range: &Range<u32>) -> &'a [T] {
    &list[range.start as usize..range.end as usize]
}

/// A box of texels in an image.
#[derive(Clone, Copy)]
pub(super) struct ImageBox<I = Slot<Image>> {
    pub image: I,
    pub region: Region,
}

/// Rows of texels in a buffer. Lengths are in texels; zero means tightly packed.
#[derive(Clone, Copy)]
pub(super) struct Rows {
    pub buffer: Slot<Buffer>,
    pub offset: u32,
    pub row_length: u32,
    pub image_height: u32,
}

/// New texels for all of a flat image of one level, which only the later draws of a pass see.
pub(super) struct Overwrite {
    pub rows: Rows,
    pub image: Slot<Image>,
}

/// A step outside any render pass, or a whole pass.
pub(super) enum Operation {
    Pass(Pass),
    /// The range is into `Batch::copies`.
    CopyBuffer {
        source: Slot<Buffer>,
        destination: Slot<Buffer>,
        copies: Range<usize>,
    },
    ZeroBuffer(Slot<Buffer>),
    Upload(Rows, ImageBox),
    Download(ImageBox, Rows),
    CopyImage {
        source: ImageBox,
        destination: ImageBox,
        aspects: Attachments,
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
    ResolveTarget {
        source: super::RenderTarget,
        destination: super::RenderTarget,
    },
    /// The contents of a level are no longer wanted.
    Discard(Slot<Image>, u32),
    /// An index into `Batch::timestamps`.
    Timestamp(u32),
    /// An index into `Batch::markers`.
    Marker(u32),
}

#[derive(Default)]
pub(super) struct Batch {
    pub serial: Serial,
    /// The batches that must be submitted before it.
    pub follows: Vec<Serial>,
    pub operations: Vec<Operation>,
    pub commands: Vec<Command>,
    pub copies: Vec<vk::BufferCopy>,
    pub clears: Vec<Clear>,
    pub markers: Vec<Marker>,
    pub pass_buffers: Vec<PassBuffer>,
    /// Every image that a shader reads or writes, and then again those that it writes.
    pub sampled_images: Vec<Slot<Image>>,
    pub stored_images: Vec<Slot<Image>>,
    pub overwrites: Vec<Overwrite>,
    pub buffers: Holdings<Buffer>,
    pub chunks: Holdings<Chunk>,
    pub images: Holdings<Image>,
    pub programs: Holdings<Program>,
    pub samplers: Holdings<Sampler>,
    pub queries: Holdings<Query>,
    /// For each `Counter`, the query that each of its Vulkan queries adds to.
    pub counts: [Vec<Slot<Query>>; Counter::ALL.len()],
    /// Each query, and whether the time counts against it.
    pub timestamps: Vec<(Slot<Query>, bool)>,
    pub waits: Vec<vk::Semaphore>,
    pub present: Option<Box<dyn Present>>,
    pub exchange: Option<Box<Exchange>>,
}

impl Batch {
    pub fn is_empty(&self) -> bool {
        self.operations.is_empty()
            && self.follows.is_empty()
            && self.waits.is_empty()
            && self.present.is_none()
            && self.exchange.is_none()
    }

    /// Gives the batch its serial, and has it follow the last unfinished user of each resource that can change.
    pub fn submit_as(&mut self, serial: Serial, progress: &Progress) {
        let (follows, finished) = (&mut self.follows, progress.through());
        let mut follow = |other| {
            if other > finished && other != serial && !follows.contains(&other) {
                follows.push(other);
            }
        };
        self.serial = serial;
        self.buffers.submit(serial, &mut follow);
        self.chunks.submit(serial, &mut follow);
        self.images.submit(serial, &mut follow);
        self.queries.submit(serial, &mut follow);
    }

    pub fn image_box(&self, ImageBox { image, region }: ImageBox) -> ImageBox<&Image> {
        ImageBox { image: &self.images[image], region }
    }

    /// Lets go of everything, but keeps the lists' memory for the next use.
    pub fn clear(&mut self) {
        self.follows.clear();
        self.operations.clear();
        self.commands.clear();
        self.copies.clear();
        self.clears.clear();
        self.markers.clear();
        self.pass_buffers.clear();
        self.sampled_images.clear();
        self.stored_images.clear();
        self.overwrites.clear();
        self.buffers.clear();
        self.chunks.clear();
        self.images.clear();
        self.programs.clear();
        self.samplers.clear();
        self.queries.clear();
        self.counts.iter_mut().for_each(Vec::clear);
        self.timestamps.clear();
        self.waits.clear();
        self.present = None;
        self.exchange = None;
    }
}
