//! Encodes the commands inside a pass.
//!
//! A command only notes what is wanted. A draw then sets what differs from the command buffer's state, which outlasts
//! passes, so the state that each pass repeats costs no Vulkan call.

use std::{mem, sync::atomic::Ordering::Relaxed};

use arrayvec::ArrayVec;
use ash::vk::{self, Handle};

use super::{Encoder, fixed_state::FixedState};
use crate::{
    format::{ScalarKind, vertex::VertexFormat},
    vulkan::{
        AttributeLayout, BindingKind, Draw, Features, IndexType, MAX_ATTRIBUTES, Program, Result, Stages, Targets,
        Topology,
        batch::Command,
        convert,
        layout::{Descriptor, DriverValues, Layout},
        locations,
        pipeline_key::{InputKey, PipelineKey},
    },
};

/// The least `maxMultiDrawCount` that Vulkan allows.
const MERGED_DRAWS: usize = 1024;
/// The coarsest `minStorageBufferOffsetAlignment` that Vulkan allows.
const STORAGE_ALIGNMENT: u32 = 256;

bitflags::bitflags! {
    /// What the command buffer does not have yet.
    #[derive(Clone, Copy)]
    pub(super) struct Stale: u32 {
        const PIPELINE = 1 << 0;
        const VERTEX_LAYOUT = 1 << 1;
        const VERTEX_BUFFERS = 1 << 2;
        const UNIFORMS = 1 << 3;
        const DESCRIPTORS = 1 << 4;
        const DRIVER_VALUES = 1 << 5;
        const VIEWPORT = 1 << 6;
        const BLEND = 1 << 7;
        const BLEND_COLOR = 1 << 8;
        const DEPTH = 1 << 9;
        const STENCIL = 1 << 10;
        const RASTER = 1 << 11;
        const MULTISAMPLE = 1 << 12;
    }
}

impl Stale {
    /// Stores a wanted value, and notes `stale` if it is new.
    #[inline]
    pub fn update<T: PartialEq>(&mut self, slot: &mut T, value: T, stale: Self) {
        if *slot != value {
            *slot = value;
            *self |= stale;
        }
    }
}

/// Vertex buffers, as arrays that Vulkan can take runs of.
#[derive(Default)]
struct VertexBuffers {
    buffers: [vk::Buffer; MAX_ATTRIBUTES],
    offsets: [u64; MAX_ATTRIBUTES],
    sizes: [u64; MAX_ATTRIBUTES],
    strides: [u64; MAX_ATTRIBUTES],
    unbound: u16,
}

pub(super) struct DrawState<'a> {
    pub stale: Stale,
    pub key: PipelineKey,
    pub fixed: FixedState,
    pub values: DriverValues,
    program: Option<&'a Program>,
    layout: Layout,
    /// Null if the program has none, and its draws are dropped.
    pipeline: vk::Pipeline,
    assembly: Option<(Topology, bool)>,
    attributes: u16,
    attribute_layouts: [AttributeLayout; MAX_ATTRIBUTES],
    vertex_buffers: VertexBuffers,
    indices: Option<(IndexType, vk::Buffer, u32)>,
    uniforms: (vk::DescriptorSet, u32),
    /// Long enough for every program so far.
    descriptors: Vec<Descriptor>,
    /// Room for a copy of them that names the newest versions of overwritten textures.
    replaced_descriptors: Vec<Descriptor>,
    is_capturing: bool,
}

impl DrawState<'_> {
    pub fn new() -> Self {
        let unused = AttributeLayout { format: VertexFormat::wide(ScalarKind::Float, 4), divisor: 0, stride: 0 };
        Self {
            stale: Stale::all(),
            key: PipelineKey::default(),
            fixed: FixedState::default(),
            values: DriverValues::default(),
            program: None,
            layout: Layout::default(),
            pipeline: vk::Pipeline::null(),
            assembly: None,
            attributes: 0,
            attribute_layouts: [unused; MAX_ATTRIBUTES],
            vertex_buffers: VertexBuffers::default(),
            indices: None,
            uniforms: Default::default(),
            descriptors: Vec::new(),
            replaced_descriptors: Vec::new(),
            is_capturing: false,
        }
    }

    #[inline]
    fn set_descriptor(&mut self, binding: u16, descriptor: Descriptor) {
        // A flush amid a draw's state starts a batch with bindings and no program. The draw then records both again.
        if let Some(current) = self.descriptors.get_mut(usize::from(binding)) {
            self.stale.update(current, descriptor, Stale::DESCRIPTORS);
        }
    }

    fn set_attribute(&mut self, location: usize, layout: AttributeLayout, binding: (vk::Buffer, u64, u64, u64)) {
        self.stale.update(&mut self.attribute_layouts[location], layout, Stale::VERTEX_LAYOUT);
        let VertexBuffers { buffers, offsets, sizes, strides, unbound } = &mut self.vertex_buffers;
        if (buffers[location], offsets[location], sizes[location], strides[location]) != binding {
            (buffers[location], offsets[location], sizes[location], strides[location]) = binding;
            *unbound |= 1 << location;
            self.stale |= Stale::VERTEX_BUFFERS;
        }
    }
}

impl<'a> Encoder<'a> {
    pub(super) fn commands(&mut self, targets: &Targets, mut commands: &[Command]) -> Result {
        self.state.set_targets(targets);
        self.state.stale.update(&mut self.state.values.vertex_id_offset, 0, Stale::DRIVER_VALUES);
        self.state.is_capturing = false;
        let mut draws = 0;
        while let Some((&command, rest)) = commands.split_first() {
            commands = rest;
            if let Command::Draw(draw) = command {
                let merged = self.draw(targets, draw, rest)?;
                commands = &rest[merged..];
                draws += 1 + merged as u64;
            } else if let Command::Overwrite(index) = command {
                self.switch_version(index as usize)?;
            } else {
                self.note(targets, command);
            }
        }
        self.device.counters.draws.fetch_add(draws, Relaxed);
        Ok(())
    }

    #[inline]
    fn note(&mut self, targets: &Targets, command: Command) {
        let (batch, device, state) = (self.batch, &self.device.raw, &mut self.state);
        let (stale, fixed) = (&mut state.stale, &mut state.fixed);
        match command {
            Command::Draw(_) | Command::Overwrite(_) => {}
            Command::Program(slot) => self.set_program(&batch.programs[slot]),
            Command::Uniforms { set, offset } => stale.update(&mut state.uniforms, (set, offset), Stale::UNIFORMS),
            Command::Texture { binding, is_also_target, view, sampler } => {
                let layout =
                    if is_also_target { vk::ImageLayout::GENERAL } else { vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL };
                state.set_descriptor(binding, [sampler.as_raw(), view.as_raw(), layout.as_raw() as u64]);
            }
            Command::UniformBuffer { binding, buffer, offset, size } => {
                state.set_descriptor(binding, [buffer.as_raw(), offset.into(), size.into()]);
            }
            Command::Attribute { location, layout, buffer, offset, size } => {
                state.set_attribute(
                    location.into(),
                    layout,
                    (buffer, offset.into(), size.into(), layout.stride.into()),
                );
            }
            Command::Indices { index_type, buffer, offset } => {
                if state.indices.replace((index_type, buffer, offset)) != state.indices {
                    // SAFETY: the offset is a multiple of the index size, and 8-bit indices come only with their feature.
                    unsafe {
                        device.cmd_bind_index_buffer(self.raw, buffer, offset.into(), convert::index_type(index_type))
                    };
                }
            }
            Command::VertexIdOffset(offset) => {
                stale.update(&mut state.values.vertex_id_offset, offset, Stale::DRIVER_VALUES)
            }
            Command::ClampedReferences(samplers) => {
                stale.update(&mut state.values.clamped_references, samplers, Stale::DRIVER_VALUES)
            }
            Command::ClipDistances(enabled) => {
                stale.update(&mut state.values.clip_distances, enabled, Stale::DRIVER_VALUES)
            }
            Command::Viewport(viewport) => stale.update(&mut fixed.viewport, viewport, Stale::VIEWPORT),
            Command::DepthRange(range) => stale.update(&mut fixed.depth_range, range, Stale::VIEWPORT),
            Command::Scissor(scissor) => stale.update(&mut fixed.scissor, scissor, Stale::VIEWPORT),
            Command::Blend(blend) => stale.update(&mut fixed.blend, blend, Stale::BLEND),
            Command::BlendColor(color) => stale.update(&mut fixed.blend_color, color, Stale::BLEND_COLOR),
            Command::Outputs(outputs) => stale.update(&mut fixed.outputs, outputs, Stale::BLEND),
            Command::Depth(depth) => stale.update(&mut fixed.depth, depth, Stale::DEPTH),
            Command::Stencil(stencil) => stale.update(&mut fixed.stencil, stencil, Stale::STENCIL),
            Command::Raster(raster) => stale.update(&mut fixed.raster, raster, Stale::RASTER),
            Command::Multisample(multisample) => stale.update(&mut fixed.multisample, multisample, Stale::MULTISAMPLE),
            Command::Clear(index) => self.clear(targets, &batch.clears[index as usize]),
            // SAFETY: the frame has reset the slot, and the recorder ends each query before it begins another.
            Command::BeginQuery(slot) => unsafe {
                device.cmd_begin_query(self.raw, self.scratch.occlusion.raw, slot, Default::default())
            },
            // SAFETY: the query began in this pass.
            Command::EndQuery(slot) => unsafe { device.cmd_end_query(self.raw, self.scratch.occlusion.raw, slot) },
            Command::CaptureBuffer { index, buffer, offset, size } => {
                self.set_capture_buffer(index, buffer, offset, size)
            }
            Command::Capture { first, count } => {
                (state.values.capture_first_vertex, state.values.capture_vertices_per_instance) = (first, count);
                *stale |= Stale::DRIVER_VALUES;
                state.is_capturing = self.device.capabilities.has(Features::TRANSFORM_FEEDBACK);
            }
            Command::Marker(index) => self.marker(&batch.markers[index as usize]),
        }
    }

    fn set_program(&mut self, program: &'a Program) {
        let state = &mut self.state;
        if !state.program.replace(program).is_some_and(|previous| std::ptr::eq(previous, program)) {
            state.stale |= Stale::PIPELINE;
            if state.layout.uniform_stages != program.layout.uniform_stages {
                state.uniforms = Default::default();
            }
            if state.descriptors.len() < program.bindings.len() {
                state.descriptors.resize(program.bindings.len(), Descriptor::default());
            }
            state.stale.update(&mut state.layout, program.layout, Stale::DESCRIPTORS);
            state.stale.update(&mut state.attributes, program.attributes, Stale::VERTEX_LAYOUT | Stale::VERTEX_BUFFERS);
        }
    }

    fn set_capture_buffer(&mut self, index: u8, buffer: vk::Buffer, offset: u32, size: u32) {
        if self.device.capabilities.has(Features::TRANSFORM_FEEDBACK) {
            let bind = self.device.extensions.transform_feedback.fp().cmd_bind_transform_feedback_buffers_ext;
            // SAFETY: GL keeps capture offsets to multiples of 4, and no capture is running.
            unsafe { bind(self.raw, index.into(), 1, &buffer, &offset.into(), &size.into()) };
        } else {
            let skipped = offset % STORAGE_ALIGNMENT;
            self.state.values.capture_word_offsets[usize::from(index)] = skipped / 4;
            let binding = self.state.layout.first_capture_binding + u16::from(index);
            self.state.set_descriptor(binding, [buffer.as_raw(), (offset - skipped).into(), (size + skipped).into()]);
        }
    }

    /// Draws, along with any like draws that directly follow. Returns how many of those it took.
    fn draw(&mut self, targets: &Targets, draw: Draw, following: &[Command]) -> Result<usize> {
        self.set_assembly(draw);
        if !self.state.stale.is_empty() {
            self.apply_state(targets)?;
        }
        if self.state.pipeline == vk::Pipeline::null() {
            return Ok(0);
        }
        let shape = |draw: Draw| (draw.topology, draw.is_indexed, draw.restart, draw.instances);
        let alike = following.iter().map_while(|command| match *command {
            Command::Draw(other) if shape(other) == shape(draw) => Some(other),
            _ => None,
        });
        if self.device.capabilities.has(Features::MULTI_DRAW) && alike.clone().next().is_some() {
            return Ok(self.draw_many(draw, alike));
        }
        let (device, capture) = (&self.device.raw, self.device.extensions.transform_feedback.fp());
        // SAFETY: all state is set. With no counter buffers, a capture starts at the offsets that were just bound.
        unsafe {
            if self.state.is_capturing {
                (capture.cmd_begin_transform_feedback_ext)(self.raw, 0, 0, std::ptr::null(), std::ptr::null());
            }
            match draw.is_indexed {
                true => device.cmd_draw_indexed(self.raw, draw.count, draw.instances, draw.first, draw.base_vertex, 0),
                false => device.cmd_draw(self.raw, draw.count, draw.instances, draw.first, 0),
            }
            if self.state.is_capturing {
                (capture.cmd_end_transform_feedback_ext)(self.raw, 0, 0, std::ptr::null(), std::ptr::null());
            }
        }
        Ok(0)
    }

    #[inline(never)]
    fn draw_many(&self, first: Draw, others: impl Iterator<Item = Draw>) -> usize {
        // The indexed record starts as the plain one does, so with its stride it serves for both.
        let record = |draw: Draw| vk::MultiDrawIndexedInfoEXT {
            first_index: draw.first,
            index_count: draw.count,
            vertex_offset: draw.base_vertex,
        };
        let records: ArrayVec<_, MERGED_DRAWS> =
            [first].into_iter().chain(others).take(MERGED_DRAWS).map(record).collect();
        let (commands, count, stride) =
            (self.device.extensions.multi_draw.fp(), records.len() as u32, size_of_val(&records[0]) as u32);
        // SAFETY: all state is set, and `records` has `count` elements of `stride` bytes.
        unsafe {
            match first.is_indexed {
                true => (commands.cmd_draw_multi_indexed_ext)(
                    self.raw,
                    count,
                    records.as_ptr(),
                    first.instances,
                    0,
                    stride,
                    std::ptr::null(),
                ),
                false => {
                    (commands.cmd_draw_multi_ext)(self.raw, count, records.as_ptr().cast(), first.instances, 0, stride)
                }
            }
        }
        records.len() - 1
    }

    #[inline]
    fn set_assembly(&mut self, draw: Draw) {
        let state = &mut self.state;
        if state.assembly.replace((draw.topology, draw.restart)) != state.assembly {
            state.stale.update(&mut state.key.input.topology, InputKey::topology_class(draw.topology), Stale::PIPELINE);
            // SAFETY: restart is on for lists only with the feature that allows it.
            unsafe {
                self.device.raw.cmd_set_primitive_topology(self.raw, convert::topology(draw.topology));
                self.device.raw.cmd_set_primitive_restart_enable(self.raw, draw.restart);
            }
        }
    }

    fn apply_state(&mut self, targets: &Targets) -> Result {
        self.apply_fixed_state(targets);
        if self.state.stale.contains(Stale::VERTEX_LAYOUT) {
            self.apply_vertex_layout();
        }
        let stale = mem::replace(&mut self.state.stale, Stale::empty());
        if stale.contains(Stale::PIPELINE) {
            self.bind_pipeline()?;
        }
        if stale.contains(Stale::VERTEX_BUFFERS) {
            self.bind_vertex_buffers();
        }
        let (device, state, layout) = (&self.device.raw, &self.state, self.state.layout.pipeline);
        // SAFETY: the set was chosen for this layout. All layouts agree on the push constants, which so outlast them.
        unsafe {
            if let (set, offset) = state.uniforms
                && stale.contains(Stale::UNIFORMS)
                && !set.is_null()
            {
                device.cmd_bind_descriptor_sets(
                    self.raw,
                    vk::PipelineBindPoint::GRAPHICS,
                    layout,
                    0,
                    &[set],
                    &[offset],
                );
            }
            if stale.contains(Stale::DRIVER_VALUES) {
                device.cmd_push_constants(
                    self.raw,
                    layout,
                    Stages::all().vulkan(),
                    0,
                    bytemuck::bytes_of(&state.values),
                );
            }
        }
        if stale.contains(Stale::DESCRIPTORS) && self.state.layout.descriptors > 0 {
            self.bind_descriptors()?;
        }
        Ok(())
    }

    fn bind_pipeline(&mut self) -> Result {
        let state = &mut self.state;
        let pipeline = match state.program {
            Some(program) if program.modules()?.is_some() => program.pipelines.lock().get(program, &state.key)?,
            _ => vk::Pipeline::null(),
        };
        if mem::replace(&mut state.pipeline, pipeline) != pipeline && !pipeline.is_null() {
            // SAFETY: the pipeline was made for the formats of this pass.
            unsafe { self.device.raw.cmd_bind_pipeline(self.raw, vk::PipelineBindPoint::GRAPHICS, pipeline) };
        }
        Ok(())
    }

    fn apply_vertex_layout(&mut self) {
        let state = &mut self.state;
        if !self.device.capabilities.has(Features::DYNAMIC_VERTEX_INPUT) {
            // A pipeline with no attributes has static strides, so binding it forgets ours.
            if state.key.input.attributes == 0 {
                state.vertex_buffers.unbound = u16::MAX;
            }
            let mut input = state.key.input;
            input.set_attributes(state.attributes, &state.attribute_layouts);
            return state.stale.update(&mut state.key.input, input, Stale::PIPELINE);
        }
        let (mut bindings, mut attributes) =
            (ArrayVec::<_, MAX_ATTRIBUTES>::new(), ArrayVec::<_, MAX_ATTRIBUTES>::new());
        for location in locations(state.attributes) {
            let (AttributeLayout { format, divisor, stride }, location) =
                (state.attribute_layouts[location], location as u32);
            let binding = vk::VertexInputBindingDescription2EXT::default().binding(location).stride(stride.into());
            bindings.push(binding.input_rate(convert::input_rate(divisor)).divisor(divisor.max(1).into()));
            let attribute = vk::VertexInputAttributeDescription2EXT::default().location(location).binding(location);
            attributes.push(attribute.format(format.vulkan().unwrap_or_default()));
        }
        // SAFETY: the state tracker converts formats, strides and divisors that the device lacks.
        unsafe { self.device.extensions.vertex_input.cmd_set_vertex_input(self.raw, &bindings, &attributes) };
    }

    fn bind_vertex_buffers(&mut self) {
        let VertexBuffers { buffers, offsets, sizes, strides, unbound } = &mut self.state.vertex_buffers;
        let has_strides = !self.device.capabilities.has(Features::DYNAMIC_VERTEX_INPUT);
        // The rest wait for a program that reads them: a pipeline with no attributes has no dynamic strides to set.
        let mut pending = u32::from(*unbound & self.state.attributes);
        *unbound &= !self.state.attributes;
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

    fn bind_descriptors(&mut self) -> Result {
        let (device, layout, versions) = (self.device, self.state.layout, &self.scratch.versions.views);
        let (mut data, replaced) = (self.state.descriptors.as_ptr().cast(), &mut self.state.replaced_descriptors);
        if let Some(program) = self.state.program.filter(|_| !versions.is_empty()) {
            replaced.clone_from(&self.state.descriptors);
            for ([_, view, _], binding) in replaced.iter_mut().zip(&program.bindings) {
                *view = versions.get(view).copied().filter(|_| binding.kind == BindingKind::Texture).unwrap_or(*view);
            }
            data = replaced.as_ptr().cast();
        }
        // SAFETY: the state tracker has set each binding of the program in this pass.
        unsafe {
            if layout.is_pushed {
                device.extensions.push_descriptor.cmd_push_descriptor_set_with_template(
                    self.raw,
                    layout.template,
                    layout.pipeline,
                    1,
                    data,
                );
            } else {
                let set = self.scratch.descriptor_set(device, layout.set, layout.descriptors.into())?;
                device.raw.update_descriptor_set_with_template(set, layout.template, data);
                device.raw.cmd_bind_descriptor_sets(
                    self.raw,
                    vk::PipelineBindPoint::GRAPHICS,
                    layout.pipeline,
                    1,
                    &[set],
                    &[],
                );
            }
        }
        Ok(())
    }
}
