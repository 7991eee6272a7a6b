//! What a draw needs in WebGL, and where client arrays are off.
//!
//! State is checked only when it is dirty. That also finds how many vertices and instances the arrays hold, so a draw
//! after no change compares two numbers. No draw reaches the device with an index outside its arrays: WebGL would allow
//! robust access in place of the error, but this way nothing rests on the driver.

use std::sync::atomic::Ordering::Relaxed;

use crate::{
    format::vertex::VertexType,
    gl::{
        Context, Dirty, GlEnum, GlError, GlResult, Input,
        buffer::{BufferTarget, Derived, DerivedKey},
        draw::{Mode, index_bounds},
        ensure, invalid_enum, invalid_operation, invalid_value,
        program::{Executable, Work},
    },
    registry::{gl, providers::Provider},
    vulkan::{IndexType, locations},
};

const LONGEST_STRIDE: u32 = 255;

const NO_CLIENT_ARRAYS: GlError = invalid_operation("the context has no client arrays, and no buffer is bound");
const PAST_THE_ARRAYS: GlError = invalid_operation("the draw would read past the end of a vertex buffer");

/// How many vertices and instances every array that the program reads has.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    vertices: u64,
    instances: u64,
}

impl Context {
    fn refuses_client_arrays(&self) -> bool {
        self.is_webgl() || self.options.profile.refuses_client_arrays
    }

    pub fn guard_array(&self, component: u32, stride: u32, pointer: impl Input<u8>) -> GlResult {
        self.guard_enum(component)?;
        let is_wide_integer = matches!(component, gl::INT | gl::UNSIGNED_INT);
        ensure(!self.is_es_20() || !is_wide_integer, invalid_enum("ES 2.0 has no arrays of 32-bit integers"))?;
        if self.is_webgl() {
            ensure(!matches!(component, gl::FIXED | gl::HALF_FLOAT_OES), invalid_enum("WebGL has no such arrays"))?;
            let bytes = VertexType::from_gl(component)?.bytes();
            ensure(stride <= LONGEST_STRIDE, invalid_value("WebGL allows no stride above 255"))?;
            ensure(pointer.address() <= isize::MAX as usize, invalid_value("the offset is negative"))?;
            let is_aligned = (pointer.address() | stride as usize).is_multiple_of(bytes);
            ensure(is_aligned, invalid_operation("the offset or the stride is not a multiple of the type's size"))?;
        }
        let is_client_array = pointer.address() != 0 && self.buffers.binding(BufferTarget::Array).is_none();
        ensure(!is_client_array || !self.refuses_client_arrays(), NO_CLIENT_ARRAYS)
    }

    /// The mode is there so that a bad one is the error, whatever else is wrong.
    pub fn guard_arrays(&mut self, _: Mode, first: u32, count: u32, instances: u32) -> GlResult {
        self.guard_draw_state()?;
        let (reach, end) = (self.guard.reach, u64::from(first) + u64::from(count));
        let fits = end <= reach.vertices && u64::from(instances) <= reach.instances;
        ensure(fits || count == 0 || instances == 0, PAST_THE_ARRAYS)
    }

    pub fn guard_elements(
        &mut self,
        _: Mode,
        count: u32,
        index_type: IndexType,
        indices: impl Input<u8>,
        instances: u32,
        base_vertex: i32,
    ) -> GlResult {
        self.guard_indices(count, (index_type, indices.address(), base_vertex), instances)
    }

    pub(in crate::gl) fn guard_indices(
        &mut self,
        count: u32,
        (index_type, offset, base_vertex): (IndexType, usize, i32),
        instances: u32,
    ) -> GlResult {
        let has_wide_indices = !self.is_es_20() || self.api.has(Provider::OES_element_index_uint);
        ensure(index_type != IndexType::U32 || has_wide_indices, invalid_enum("32-bit indices are not enabled"))?;
        self.guard_draw_state()?;
        let Some(view) = self.buffers.view(self.vertex_arrays.bound().elements) else {
            return ensure(!self.refuses_client_arrays(), NO_CLIENT_ARRAYS);
        };
        if !self.is_webgl() {
            return Ok(());
        }
        let bytes = 1_usize << index_type as u8;
        ensure(offset <= isize::MAX as usize, invalid_value("the offset is negative"))?;
        ensure(offset.is_multiple_of(bytes), invalid_operation("the offset is not a multiple of an index's size"))?;
        if count == 0 || instances == 0 {
            return Ok(());
        }
        let (mut buffer, reach, restart) = (view.lock(), self.guard.reach, self.raster.primitive_restart);
        buffer.ensure_unmapped()?;
        let fits = buffer.range(offset, (count as usize).saturating_mul(bytes)).is_ok();
        ensure(fits, invalid_operation("the indices end past their buffer"))?;
        ensure(u64::from(instances) <= reach.instances, PAST_THE_ARRAYS)?;
        let greatest_index = self.recorder.capabilities().limits.index_value;

        // Most buffers suit their arrays as a whole, which then answers for every range of them.
        let whole = u32::try_from(buffer.size() / bytes).ok().filter(|_| !buffer.is_edited).map(|count| (0, count));
        for (offset, count) in whole.into_iter().chain([(offset, count)]) {
            let key = DerivedKey::IndexBounds { offset, count, index_type, restart };
            let scan = |_: &mut _, indices: &[u8]| Derived::Bounds(index_bounds(indices, index_type, restart));
            let range = offset..offset + count as usize * bytes;
            let bounds = buffer.derived(key, |buffer| buffer.read(&mut self.recorder, range, scan))?;
            let is_inside = |index: u32| {
                let vertex = u64::from(index).checked_add_signed(base_vertex.into());
                index <= greatest_index && vertex.is_some_and(|vertex| vertex < reach.vertices)
            };
            if matches!(bounds, Derived::Bounds(bounds) if bounds.into_iter().flatten().all(is_inside)) {
                return Ok(());
            }
        }
        Err(PAST_THE_ARRAYS)
    }

    /// WebGL 1's `ANGLE_instanced_arrays`.
    pub fn guard_divisors(&self, count: u32, instances: u32) -> GlResult {
        let Some(program) = self.programs.current().filter(|_| self.is_webgl_1() && count > 0 && instances > 0) else {
            return Ok(());
        };
        let attributes = &self.vertex_arrays.bound().attributes;
        let has_vertices = locations(program.attribute_mask).any(|location| attributes[location].divisor == 0);
        ensure(has_vertices, invalid_operation("an instanced draw needs an attribute whose divisor is zero"))
    }

    /// Leaves the dirty bits alone. So what fails here fails again, and what passes is recorded by the draw.
    fn guard_draw_state(&mut self) -> GlResult {
        let dirty = self.dirty;
        if dirty.contains(Dirty::FRAMEBUFFER) {
            self.guard_draw_framebuffer()?;
        }
        if dirty.intersects(Dirty::VERTICES | Dirty::VERTEX_ARRAY) && self.refuses_client_arrays() {
            let array = self.vertex_arrays.bound();
            let has_buffers = locations(array.enabled).all(|location| array.attributes[location].buffer.is_some());
            ensure(has_buffers, NO_CLIENT_ARRAYS)?;
        }
        if !self.is_webgl() {
            self.guard.reach = Reach { vertices: u64::MAX, instances: u64::MAX };
            return Ok(());
        }
        self.choose_program(Work::Draw)?;
        let is_dirty = |parts: Dirty| dirty.intersects(parts | Dirty::PROGRAM);
        let has_new_outputs = is_dirty(Dirty::FRAMEBUFFER | Dirty::BLEND | Dirty::STENCIL | Dirty::RASTER);
        let images = has_new_outputs.then(|| self.guard_draw_framebuffer()).transpose()?;
        let program = self.programs.current().filter(|_| !self.guard.is_program_unlinked);
        let program = program.ok_or(invalid_operation("no linked program is in use"))?;
        images.map_or(Ok(()), |images| self.guard_outputs(program, &images))?;
        if is_dirty(Dirty::FRAMEBUFFER | Dirty::TEXTURES) {
            self.guard_samplers(program)?;
        }
        if is_dirty(Dirty::UNIFORM_BUFFERS) {
            self.guard_uniform_buffers(program)?;
        }
        // Binding to a general target dirties nothing, so this can't wait for a change.
        if self.transform_feedback.bound().buffers.iter().any(|bound| bound.buffer.is_some()) {
            self.guard_captured_buffers(program)?;
        }
        if is_dirty(Dirty::VERTICES | Dirty::VERTEX_ARRAY) {
            self.guard.reach = self.guard_attributes(program)?;
        }
        Ok(())
    }

    /// WebGL 1, "Enabled vertex attributes and range checking"; WebGL 2, "VertexAttrib function must match shader
    /// attribute type".
    fn guard_attributes(&self, program: &Executable) -> GlResult<Reach> {
        let array = self.vertex_arrays.bound();
        // A vertex's number is a signed integer in the shader.
        let mut reach = Reach { vertices: 1 << 31, instances: u64::MAX };
        for location in locations(program.attribute_mask) {
            let attribute = &array.attributes[location];
            let view = self.buffers.view(attribute.buffer).filter(|_| array.enabled >> location & 1 != 0);
            let kind = view.map_or(self.vertex_arrays.current[location].kind, |_| attribute.format.kind());
            let is_same_kind = kind == program.attribute_kinds[location];
            ensure(is_same_kind, invalid_operation("an attribute's type is not that of the shader's input"))?;
            match view.map(|view| attribute.elements_in(view.size()) as u64) {
                Some(elements) if attribute.divisor == 0 => reach.vertices = reach.vertices.min(elements),
                Some(elements) => {
                    reach.instances = reach.instances.min(elements.saturating_mul(attribute.divisor.into()))
                }
                None => {}
            }
        }
        Ok(reach)
    }

    fn guard_uniform_buffers(&self, program: &Executable) -> GlResult {
        program.blocks.iter().try_for_each(|block| {
            let bound = &self.buffers.uniform[usize::from(block.binding_point.load(Relaxed))];
            let size = self.buffers.view(bound.buffer).map_or(0, |view| bound.available(view.size()));
            ensure(size >= block.size as usize, invalid_operation("a uniform block has too small a buffer, or none"))
        })
    }

    fn guard_captured_buffers(&self, program: &Executable) -> GlResult {
        let (array, feedback) = (self.vertex_arrays.bound(), self.transform_feedback.bound());
        let read = locations(program.attribute_mask & array.enabled).map(|location| array.attributes[location].buffer);
        let points = program.blocks.iter().map(|block| usize::from(block.binding_point.load(Relaxed)));
        let written = feedback.buffers.iter().filter(|_| feedback.capture.is_some());
        let indexed = points.map(|point| &self.buffers.uniform[point]).chain(written).map(|bound| bound.buffer);
        read.chain(indexed).try_for_each(|buffer| self.guard_single_purpose(buffer))
    }
}
