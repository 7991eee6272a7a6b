//! Binds the vertex and index buffers of draws.

use arrayvec::ArrayVec;
use ash::vk;

use super::{
    Encoder,
    commands::{DrawState, Stale},
};
use crate::{
    format::{ScalarKind, vertex::VertexFormat},
    vulkan::{AttributeLayout, Features, IndexType, MAX_ATTRIBUTES, convert, locations},
};

/// Vertex buffers, as arrays that Vulkan can take runs of.
#[derive(Clone, Default)]
struct VertexBuffers {
    buffers: [vk::Buffer; MAX_ATTRIBUTES],
    offsets: [u64; MAX_ATTRIBUTES],
    sizes: [u64; MAX_ATTRIBUTES],
    strides: [u64; MAX_ATTRIBUTES],
    unbound: u16,
}

#[derive(Clone)]
pub(super) struct Vertices {
    /// One bit for each location that the program reads.
    pub attributes: u16,
    layouts: [AttributeLayout; MAX_ATTRIBUTES],
    buffers: VertexBuffers,
    indices: Option<(IndexType, vk::Buffer, u32)>,
}

impl Default for Vertices {
    fn default() -> Self {
        let unused = AttributeLayout { format: VertexFormat::wide(ScalarKind::Float, 4), divisor: 0, stride: 0 };
        Self { attributes: 0, layouts: [unused; MAX_ATTRIBUTES], buffers: VertexBuffers::default(), indices: None }
    }
}

impl DrawState<'_> {
    /// Makes instance 0 of later draws read what `instance` would have read from `bound`.
    pub(super) fn start_at_instance(&mut self, bound: &Vertices, instance: u32) {
        let VertexBuffers { buffers, offsets, sizes, strides, .. } = &bound.buffers;
        for at in locations(bound.attributes) {
            let Some(element) = instance.checked_div(bound.layouts[at].divisor.into()) else { continue };
            let skipped = u64::from(element) * strides[at];
            let (offset, size) =
                if skipped < sizes[at] { (offsets[at] + skipped, sizes[at] - skipped) } else { (offsets[at], 0) };
            self.set_attribute(at, bound.layouts[at], (buffers[at], offset, size, strides[at]));
        }
    }

    #[inline]
    pub(super) fn set_attribute(
        &mut self,
        location: usize,
        layout: AttributeLayout,
        binding: (vk::Buffer, u64, u64, u64),
    ) {
        self.stale.update(&mut self.vertices.layouts[location], layout, Stale::VERTEX_LAYOUT);
        let VertexBuffers { buffers, offsets, sizes, strides, unbound } = &mut self.vertices.buffers;
        if (buffers[location], offsets[location], sizes[location], strides[location]) != binding {
            (buffers[location], offsets[location], sizes[location], strides[location]) = binding;
            *unbound |= 1 << location;
            self.stale |= Stale::VERTEX_BUFFERS;
        }
    }
}

impl Encoder<'_> {
    #[inline]
    pub(super) fn bind_indices(&mut self, index_type: IndexType, buffer: vk::Buffer, offset: u32) {
        let indices = &mut self.state.vertices.indices;
        if indices.replace((index_type, buffer, offset)) != *indices {
            let index_type = convert::index_type(index_type);
            // SAFETY: the offset is a multiple of the index size, and 8-bit indices come only with their feature.
            unsafe { self.device.raw.cmd_bind_index_buffer(self.raw, buffer, offset.into(), index_type) };
        }
    }

    pub(super) fn apply_vertex_layout(&mut self) {
        let state = &mut self.state;
        if !self.device.capabilities.has(Features::DYNAMIC_VERTEX_INPUT) {
            // A pipeline with no attributes has static strides, so binding it forgets ours.
            if state.key.input.attributes == 0 {
                state.vertices.buffers.unbound = u16::MAX;
            }
            let mut input = state.key.input;
            input.set_attributes(state.vertices.attributes, &state.vertices.layouts);
            return state.stale.update(&mut state.key.input, input, Stale::PIPELINE);
        }
        let (mut bindings, mut attributes) =
            (ArrayVec::<_, MAX_ATTRIBUTES>::new(), ArrayVec::<_, MAX_ATTRIBUTES>::new());
        for location in locations(state.vertices.attributes) {
            let (AttributeLayout { format, divisor, stride }, location) =
                (state.vertices.layouts[location], location as u32);
            let binding = vk::VertexInputBindingDescription2EXT::default().binding(location).stride(stride.into());
            bindings.push(binding.input_rate(convert::input_rate(divisor)).divisor(divisor.max(1).into()));
            let attribute = vk::VertexInputAttributeDescription2EXT::default().location(location).binding(location);
            attributes.push(attribute.format(format.vulkan().unwrap_or_default()));
        }
        // SAFETY: the state tracker converts formats, strides and divisors that the device lacks.
        unsafe { self.device.extensions.vertex_input.cmd_set_vertex_input(self.raw, &bindings, &attributes) };
    }

    pub(super) fn bind_vertex_buffers(&mut self) {
        let Vertices { attributes, buffers: VertexBuffers { buffers, offsets, sizes, strides, unbound }, .. } =
            &mut self.state.vertices;
        let has_strides = !self.device.capabilities.has(Features::DYNAMIC_VERTEX_INPUT);
        // The rest wait for a program that reads them: a pipeline with no attributes has no dynamic strides to set.
        let mut pending = u32::from(*unbound & *attributes);
        *unbound &= !*attributes;
        while pending != 0 {
            let start = pending.trailing_zeros() as usize;
            let run = start..start + (pending >> start).trailing_ones() as usize;
            pending &= u32::MAX << run.end;
            let (sizes, strides) = (Some(&sizes[run.clone()]), has_strides.then_some(&strides[run.clone()]));
            // SAFETY: each buffer of the run was set in this batch, with an offset inside it.
            unsafe {
                self.device.raw.cmd_bind_vertex_buffers2(
                    self.raw,
                    start as u32,
                    &buffers[run.clone()],
                    &offsets[run],
                    sizes,
                    strides,
                )
            };
        }
    }
}
