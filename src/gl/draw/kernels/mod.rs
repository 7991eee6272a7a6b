//! Compute shaders of our own, for the fallbacks whose input only the GPU has.
//!
//! Each does what `indices` or `VertexFormat::widen` does on the host, and spares a wait for the GPU.

use std::{
    ops::Range,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use super::IndexRewrite;
use crate::{
    gl::{GlResult, program::Executable, vertex_array::Attribute},
    vulkan::{self, Buffer, BufferSlice, IndexType, Recorder},
};

/// The words ahead of a rewritten list, which hold the arguments that draw it.
const ARGUMENT_WORDS: usize = 5;
const WIDEN_GROUP_SIZE: usize = 64;
/// The least `maxComputeWorkGroupCount` that Vulkan allows.
const MAX_GROUPS: usize = 65535;
/// The most that a kernel makes: the least `maxStorageBufferRange` that Vulkan allows.
const MAX_WORDS: usize = 1 << 25;

/// Compiled at their first use.
#[derive(Default)]
pub struct Kernels {
    widen: Option<Arc<Executable>>,
    rewrite: Option<Arc<Executable>>,
}

/// An array to convert to 32-bit components.
pub struct Widening<'a> {
    pub attribute: &'a Attribute,
    pub buffer: &'a Arc<Buffer>,
    /// Not empty.
    pub elements: Range<usize>,
    /// For a divisor that the device lacks: how many instances to repeat elements for, and where the draw's base
    /// instance is.
    pub repeated: Option<(usize, &'a BufferSlice)>,
}

/// An indirect draw to spell out as a list.
pub struct Rewriting<'a> {
    pub rewrite: IndexRewrite,
    pub elements: Option<(IndexType, Arc<Buffer>)>,
    /// How many indices, or else vertices, the draw can have.
    pub most: usize,
    pub arguments: &'a BufferSlice,
}

/// What a kernel is run on. Its shader has these as its one uniform, and its blocks at binding points 0, 1 and 2.
struct Job<'a> {
    parameters: [u32; 12],
    inputs: [&'a BufferSlice; 2],
    words: usize,
    groups: usize,
}

/// Widens a slice to what a descriptor can name, and returns how many bytes that adds in front.
fn aligned(slice: &BufferSlice) -> (BufferSlice, u32) {
    let skipped = slice.offset % 256;
    let size = (slice.size + skipped).min(4 * MAX_WORDS);
    (BufferSlice { buffer: Arc::clone(&slice.buffer), offset: slice.offset - skipped, size }, skipped as u32)
}

impl Kernels {
    /// Whether one run can widen so many elements, which span so many bytes.
    pub fn can_widen(elements: usize, bytes: usize) -> bool {
        elements <= MAX_WORDS / 4 && bytes <= 4 * MAX_WORDS - 256
    }

    pub fn widen(&mut self, recorder: &mut Recorder, widening: &Widening) -> GlResult<BufferSlice> {
        let Widening { attribute, buffer, ref elements, repeated } = *widening;
        let (bytes, format) = (attribute.span(elements), attribute.format);
        let (source, start) =
            aligned(&BufferSlice { buffer: Arc::clone(buffer), offset: bytes.start, size: bytes.len() });
        let (base, base_offset) = aligned(repeated.map_or(&source, |(_, base)| base));
        let count = repeated.map_or(elements.len(), |(instances, _)| instances).min(MAX_WORDS / 4);
        let repeat = if repeated.is_some() { attribute.divisor } else { 1 };
        let parameters = [
            [start, attribute.stride, elements.len() as u32, count as u32],
            [format.component as u32, format.mode as u32, format.count.into(), format.component.bytes() as u32],
            [repeat, base_offset / 4, 0, 0],
        ];
        let job = Job {
            parameters: bytemuck::cast(parameters),
            inputs: [&source, &base],
            words: count * usize::from(format.count),
            groups: count.div_ceil(WIDEN_GROUP_SIZE).min(MAX_GROUPS),
        };
        run(&mut self.widen, include_str!("widen.comp"), recorder, &job)
    }

    pub fn rewrite(&mut self, recorder: &mut Recorder, rewriting: &Rewriting) -> GlResult<BufferSlice> {
        let Rewriting { rewrite, ref elements, most, arguments } = *rewriting;
        let (arguments, start) = aligned(arguments);
        let indices = elements
            .as_ref()
            .map(|(_, buffer)| aligned(&BufferSlice { buffer: Arc::clone(buffer), offset: 0, size: buffer.size() }).0);
        let index_bytes = elements.as_ref().map_or(0, |&(index_type, _)| 1 << index_type as u32);
        let most = most.min((MAX_WORDS - ARGUMENT_WORDS) / rewrite.growth());
        let parameters = [
            [rewrite.mode as u32, rewrite.restart.into(), rewrite.rotate.into(), index_bytes],
            [start / 4, most as u32, 0, 0],
            [0; 4],
        ];
        let job = Job {
            parameters: bytemuck::cast(parameters),
            inputs: [indices.as_ref().unwrap_or(&arguments), &arguments],
            words: ARGUMENT_WORDS + most * rewrite.growth(),
            groups: 1,
        };
        run(&mut self.rewrite, include_str!("rewrite.comp"), recorder, &job)
    }
}

fn run(
    kernel: &mut Option<Arc<Executable>>,
    source: &str,
    recorder: &mut Recorder,
    job: &Job,
) -> GlResult<BufferSlice> {
    let kernel = match kernel {
        Some(kernel) => kernel,
        None => kernel.insert(Executable::internal_compute(recorder.queue(), source)?),
    };
    let size = 4 * job.words;
    let buffer = recorder.create_buffer_to_fill(size)?;
    recorder.aside(|recorder| -> vulkan::Result {
        recorder.set_program(&kernel.shaders);
        let parameters: &[u8] = bytemuck::bytes_of(&job.parameters);
        recorder.set_uniforms(&kernel.shaders, |bytes| bytes.copy_from_slice(&parameters[..bytes.len()]))?;
        for block in &kernel.storage_blocks {
            let span = match job.inputs.get(usize::from(block.binding_point.load(Relaxed))) {
                Some(input) => recorder.span_of_slice(input).with_size(input.size.next_multiple_of(4)),
                None => recorder.span_to_write(&buffer, 0..size),
            };
            recorder.set_buffer(block.binding, span);
        }
        recorder.dispatch([job.groups as u32, 1, 1])
    })?;
    recorder.recycle_buffer(Arc::clone(&buffer));
    Ok(BufferSlice { buffer, offset: 0, size })
}
