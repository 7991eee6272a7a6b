//! Takes the commands inside a pass.
//!
//! A command only notes what is wanted. A draw then sets what differs from the command buffer's state, which outlasts
//! passes, so the state that each pass repeats costs no Vulkan call.

use std::{mem, sync::atomic::Ordering::Relaxed};

use ash::vk::{self, Handle};

use super::{
    Encoder, descriptors::Descriptors, draw::Capture, fetch::FetchState, fixed_state::FixedState, vertices::Vertices,
};
use crate::vulkan::{
    Features, Program, Result, Stages, Targets, Topology,
    batch::Command,
    layout::{DriverValues, Layout},
    pipeline_key::PipelineKey,
};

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
        const PRIMITIVES = 1 << 13;

        /// What draws and dispatches both use, each at its own bind point.
        const PROGRAM = Self::PIPELINE.bits() | Self::UNIFORMS.bits() | Self::DESCRIPTORS.bits();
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

pub(super) struct DrawState<'a> {
    pub stale: Stale,
    pub key: PipelineKey,
    pub fixed: FixedState,
    pub values: DriverValues,
    pub program: Option<&'a Program>,
    pub layout: Layout,
    /// Null if the program has none, and its draws are dropped.
    pub pipeline: vk::Pipeline,
    pub assembly: Option<(Topology, bool)>,
    pub vertices: Vertices,
    pub descriptors: Descriptors,
    pub capture: Option<Capture>,
    pub base_instance: u32,
    pub fetch: FetchState,
}

impl<'a> DrawState<'a> {
    pub fn new() -> Self {
        Self {
            stale: Stale::all(),
            key: PipelineKey::default(),
            fixed: FixedState::default(),
            values: DriverValues::default(),
            program: None,
            layout: Layout::default(),
            pipeline: vk::Pipeline::null(),
            assembly: None,
            vertices: Vertices::default(),
            descriptors: Descriptors::default(),
            capture: None,
            base_instance: 0,
            fetch: FetchState::default(),
        }
    }

    fn set_program(&mut self, program: &'a Program) {
        if self.program.replace(program).is_some_and(|previous| std::ptr::eq(previous, program)) {
            return;
        }
        self.stale |= Stale::PIPELINE;
        self.fetch.is_ordered &= program.fetching.is_some();
        if (self.layout.uniform_stages, self.layout.bind_point)
            != (program.layout.uniform_stages, program.layout.bind_point)
        {
            self.descriptors.uniforms = Default::default();
        }
        if self.layout.bind_point != program.layout.bind_point {
            self.stale |= Stale::DRIVER_VALUES;
        }
        self.descriptors.make_room(program.bindings.len());
        self.stale.update(&mut self.layout, program.layout, Stale::DESCRIPTORS);
        if program.stages != Stages::COMPUTE {
            self.stale.update(
                &mut self.vertices.attributes,
                program.attributes,
                Stale::VERTEX_LAYOUT | Stale::VERTEX_BUFFERS,
            );
        }
    }
}

impl Encoder<'_> {
    /// Encodes the inside of a render pass.
    pub(super) fn commands(&mut self, targets: &Targets, mut commands: &[Command]) -> Result {
        self.state.set_targets(targets);
        self.state.stale.update(&mut self.state.values.draw_id, 0, Stale::DRIVER_VALUES);
        self.state.capture = None;
        let mut draws = 0;
        while let Some((&command, rest)) = commands.split_first() {
            commands = rest;
            match command {
                Command::Draw(draw) => {
                    let merged = self.draw(targets, draw, rest)?;
                    commands = &rest[merged..];
                    draws += 1 + merged as u64;
                }
                Command::DrawIndirect { draw, buffer, offset } => {
                    self.draw_indirect(targets, draw, buffer, offset.into())?;
                    draws += u64::from(draw.draws);
                }
                Command::Clear(index) => {
                    self.clear(targets, &self.batch.clears[index as usize]);
                    self.state.fetch.is_ordered = false;
                }
                _ => self.note(command)?,
            }
        }
        self.device.counters.draws.fetch_add(draws, Relaxed);
        Ok(())
    }

    /// Encodes a pass whose last command is a dispatch.
    pub(super) fn dispatch(&mut self, commands: &[Command]) -> Result {
        commands.iter().try_for_each(|&command| self.note(command))?;
        let stale = self.state.stale;
        self.state.stale.remove(Stale::PROGRAM | Stale::DRIVER_VALUES);
        self.apply_program(stale)?;
        let device = &self.device.raw;
        // SAFETY: the pipeline and all its resources are bound, and the counts are within the limits.
        unsafe {
            match commands.last().filter(|_| !self.state.pipeline.is_null()) {
                Some(&Command::Dispatch([x, y, z])) => device.cmd_dispatch(self.raw, x, y, z),
                Some(&Command::DispatchIndirect { buffer, offset }) => {
                    device.cmd_dispatch_indirect(self.raw, buffer, offset.into())
                }
                _ => {}
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn note(&mut self, command: Command) -> Result {
        let (batch, state) = (self.batch, &mut self.state);
        let (stale, fixed, values) = (&mut state.stale, &mut state.fixed, &mut state.values);
        match command {
            Command::Draw(_) | Command::DrawIndirect { .. } | Command::Clear(_) => {}
            Command::Dispatch(_) | Command::DispatchIndirect { .. } => {}
            Command::Program(slot) => state.set_program(&batch.programs[slot]),
            Command::Uniforms { set, offset } => {
                stale.update(&mut state.descriptors.uniforms, (set, offset), Stale::UNIFORMS)
            }
            Command::Image { binding, is_in_general_layout, view, sampler } => {
                let layout = match is_in_general_layout {
                    true => vk::ImageLayout::GENERAL,
                    false => vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL,
                };
                state.set_descriptor(binding, [sampler.as_raw(), view.as_raw(), layout.as_raw() as u64]);
            }
            Command::Buffer { binding, buffer, offset, size } => {
                state.set_descriptor(binding, [buffer.as_raw(), offset.into(), size.into()]);
            }
            Command::TexelBuffer { binding, format, buffer, offset, size } => {
                let view = self.scratch.buffer_view(self.device, (buffer, offset, size, format))?;
                state.set_descriptor(binding, [view.as_raw(), 0, 0]);
            }
            Command::Attribute { location, layout, buffer, offset, size } => {
                state.set_attribute(
                    location.into(),
                    layout,
                    (buffer, offset.into(), size.into(), layout.stride.into()),
                );
            }
            Command::Indices { index_type, buffer, offset } => self.bind_indices(index_type, buffer, offset),
            Command::CounterOffset { index, bytes } => {
                stale.update(&mut values.counter_offsets[usize::from(index)], bytes, Stale::DRIVER_VALUES)
            }
            Command::VertexIdOffset(offset) => stale.update(&mut values.vertex_id_offset, offset, Stale::DRIVER_VALUES),
            Command::BaseInstance(base) => state.base_instance = base,
            Command::DrawId(id) => stale.update(&mut values.draw_id, id, Stale::DRIVER_VALUES),
            Command::ClampedReferences(samplers) => {
                stale.update(&mut values.clamped_references, samplers, Stale::DRIVER_VALUES)
            }
            Command::Viewport(viewport) => stale.update(&mut fixed.viewport, viewport, Stale::VIEWPORT),
            Command::DepthRange(range) => stale.update(&mut fixed.depth_range, range, Stale::VIEWPORT),
            Command::Scissor(scissor) => stale.update(&mut fixed.scissor, scissor, Stale::VIEWPORT),
            Command::Blend(blend) => {
                fixed.blends.fill(blend);
                *stale |= Stale::BLEND;
            }
            Command::TargetBlend(slot, blend) => {
                stale.update(&mut fixed.blends[usize::from(slot)], blend, Stale::BLEND)
            }
            Command::BlendColor(color) => stale.update(&mut fixed.blend_color, color, Stale::BLEND_COLOR),
            Command::HasShortBlock(is_short) => stale.update(&mut fixed.has_short_block, is_short, Stale::PIPELINE),
            Command::Outputs(outputs) => stale.update(&mut fixed.outputs, outputs, Stale::BLEND),
            Command::Depth(depth) => stale.update(&mut fixed.depth, depth, Stale::DEPTH),
            Command::Stencil(stencil) => stale.update(&mut fixed.stencil, stencil, Stale::STENCIL),
            Command::Raster(raster) => state.set_raster(raster),
            Command::Primitives(primitives) => {
                stale.update(&mut fixed.primitives, primitives, Stale::PRIMITIVES | Stale::VIEWPORT | Stale::RASTER)
            }
            Command::Multisample(multisample) => stale.update(&mut fixed.multisample, multisample, Stale::MULTISAMPLE),
            Command::Overwrite(index) => self.switch_version(index as usize)?,
            Command::BeginQuery(counter, index) => self.set_counting(counter, index, true),
            Command::EndQuery(counter, index) => self.set_counting(counter, index, false),
            Command::CaptureBuffer { index, buffer, offset, size } => {
                self.set_capture_buffer(index, buffer, offset, size)
            }
            Command::Capture { first, count } => {
                (values.capture_first_vertex, values.capture_vertices_per_instance) = (first, count);
                *stale |= Stale::DRIVER_VALUES;
                state.capture = self.device.capabilities.has(Features::TRANSFORM_FEEDBACK).then(Capture::default);
            }
            Command::CountedCapture { buffers, is_resumed, counters, offset } => {
                state.capture = Some(Capture { buffers, is_resumed, counters, offset });
            }
            Command::Marker(index) => self.marker(&batch.markers[index as usize]),
        }
        Ok(())
    }

    /// Sets whatever a draw needs and the command buffer lacks.
    pub(super) fn apply_state(&mut self, targets: &Targets) -> Result {
        self.apply_fixed_state(targets);
        if self.state.stale.contains(Stale::VERTEX_LAYOUT) {
            self.apply_vertex_layout();
        }
        let stale = mem::replace(&mut self.state.stale, Stale::empty());
        self.apply_program(stale)?;
        if stale.contains(Stale::VERTEX_BUFFERS) {
            self.bind_vertex_buffers();
        }
        Ok(())
    }

    #[inline(always)]
    fn apply_program(&mut self, stale: Stale) -> Result {
        if stale.contains(Stale::PIPELINE) {
            self.bind_pipeline()?;
        }
        if stale.contains(Stale::UNIFORMS) {
            self.bind_uniforms();
        }
        if stale.contains(Stale::DRIVER_VALUES) {
            let (layout, values) = (self.state.layout.pipeline, bytemuck::bytes_of(&self.state.values));
            // SAFETY: all layouts of a bind point agree on the push constants, which so outlast them.
            unsafe { self.device.raw.cmd_push_constants(self.raw, layout, self.state.layout.stages(), 0, values) };
        }
        if stale.contains(Stale::DESCRIPTORS) && self.state.layout.descriptors > 0 {
            self.bind_descriptors()?;
        }
        Ok(())
    }

    fn bind_pipeline(&mut self) -> Result {
        let state = &mut self.state;
        let pipeline = match state.program {
            Some(program) if program.modules()?.is_none() => vk::Pipeline::null(),
            Some(program) if program.stages == Stages::COMPUTE => {
                program.pipelines.lock().get(program, &PipelineKey::default())?
            }
            Some(program) => program.pipelines.lock().get(program, state.key_for(program))?,
            None => vk::Pipeline::null(),
        };
        if mem::replace(&mut state.pipeline, pipeline) != pipeline && !pipeline.is_null() {
            // SAFETY: the pipeline was made for the formats of this pass.
            unsafe { self.device.raw.cmd_bind_pipeline(self.raw, state.layout.bind_point, pipeline) };
        }
        Ok(())
    }
}
