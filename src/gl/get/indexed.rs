//! The state that `glGet*i_v` can name.

use super::{
    Value,
    table::{bits, blend_state, integer},
};
use crate::{
    gl::{
        Context, GlError, GlResult, buffer::IndexedTarget, ensure, invalid_enum, invalid_value,
        vertex_array::binding_index,
    },
    registry::{gl, providers::Provider},
};

const PAST_THE_END: GlError = invalid_value("the index is past the last of this state");

/// The names of each target's buffer, start and size.
const BUFFER_RANGES: [(IndexedTarget, [u32; 3]); 4] = [
    (
        IndexedTarget::AtomicCounter,
        [gl::ATOMIC_COUNTER_BUFFER_BINDING, gl::ATOMIC_COUNTER_BUFFER_START, gl::ATOMIC_COUNTER_BUFFER_SIZE],
    ),
    (
        IndexedTarget::ShaderStorage,
        [gl::SHADER_STORAGE_BUFFER_BINDING, gl::SHADER_STORAGE_BUFFER_START, gl::SHADER_STORAGE_BUFFER_SIZE],
    ),
    (
        IndexedTarget::TransformFeedback,
        [
            gl::TRANSFORM_FEEDBACK_BUFFER_BINDING,
            gl::TRANSFORM_FEEDBACK_BUFFER_START,
            gl::TRANSFORM_FEEDBACK_BUFFER_SIZE,
        ],
    ),
    (IndexedTarget::Uniform, [gl::UNIFORM_BUFFER_BINDING, gl::UNIFORM_BUFFER_START, gl::UNIFORM_BUFFER_SIZE]),
];

impl Context {
    pub(super) fn indexed_state(&self, name: u32, index: usize) -> GlResult<Value> {
        self.api.ensure_known(name)?;
        if let Some((target, [buffer, start, _])) = BUFFER_RANGES.into_iter().find(|(_, names)| names.contains(&name)) {
            let binding = self.indexed_bindings(target).get(index).ok_or(PAST_THE_END)?;
            let number = if name == start { binding.offset } else { binding.size };
            return Ok(if name == buffer { bits(self.buffers.name_of(binding.buffer)) } else { integer(number) });
        }
        if let Some(value) = self.image_unit_state(name, index) {
            return value.map(integer);
        }
        if self.api.has(Provider::OES_draw_buffers_indexed) && blend_state(self.blend.of(0), name).is_some() {
            return blend_state(self.blend.of(self.draw_buffer(index)?), name).ok_or(PAST_THE_END);
        }
        let binding = || binding_index(index).map(|index| self.vertex_arrays.bound().bindings[index]);
        let (limits, axis) = (&self.limits.shaders, |values: [u32; 3]| values.get(index).copied().ok_or(PAST_THE_END));
        Ok(match name {
            gl::VERTEX_BINDING_BUFFER => bits(self.buffers.name_of(binding()?.buffer)),
            gl::VERTEX_BINDING_DIVISOR => bits(binding()?.divisor),
            gl::VERTEX_BINDING_OFFSET => integer(binding()?.offset),
            gl::VERTEX_BINDING_STRIDE => integer(binding()?.stride),
            gl::MAX_COMPUTE_WORK_GROUP_COUNT => integer(axis(limits.max_compute_work_group_count)?),
            gl::MAX_COMPUTE_WORK_GROUP_SIZE => integer(axis(limits.max_compute_work_group_size)?),
            gl::SAMPLE_MASK_VALUE => {
                ensure(index == 0, PAST_THE_END).map(|()| integer(self.raster.sample_mask as i32))?
            }
            _ => return Err(invalid_enum("the value is not the name of indexed state")),
        })
    }
}
