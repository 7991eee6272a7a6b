//! Guards of the commands that set plain state, and the queries of how a context was made.

use crate::{
    gl::{Context, GlResult, Input, ensure, invalid_enum, invalid_operation, invalid_value},
    registry::{gl, providers::Provider},
};

impl Context {
    /// The state that `glIsEnabled` can read, but that is fixed when the context is made.
    pub(in crate::gl) fn fixed_switch(&self, name: u32) -> Option<bool> {
        let profile = self.options.profile;
        match name {
            gl::CLIENT_ARRAYS_ANGLE => Some(!profile.refuses_client_arrays),
            gl::BIND_GENERATES_RESOURCE_CHROMIUM => Some(!profile.refuses_unknown_names),
            gl::ROBUST_RESOURCE_INITIALIZATION_ANGLE => Some(profile.initializes_resources),
            _ => None,
        }
    }

    /// The source and the destination of color, then those of alpha.
    pub fn guard_blend_factors(&self, factors: [u32; 4]) -> GlResult {
        let can_saturate = !self.is_es_20() || self.api.has(Provider::EXT_blend_func_extended);
        let saturates = [factors[1], factors[3]].contains(&gl::SRC_ALPHA_SATURATE);
        ensure(can_saturate || !saturates, invalid_enum("in ES 2.0, GL_SRC_ALPHA_SATURATE is only for the source"))?;
        self.guard_constants(factors[..2].iter().copied())
    }

    /// WebGL 1, "Blending with constant color". These are the factors for color, of one draw buffer or of all.
    pub(in crate::gl) fn guard_constants(&self, factors: impl Iterator<Item = u32> + Clone) -> GlResult {
        let has = |pair: [u32; 2]| factors.clone().any(|factor| pair.contains(&factor));
        let is_mixed = has([gl::CONSTANT_COLOR, gl::ONE_MINUS_CONSTANT_COLOR])
            && has([gl::CONSTANT_ALPHA, gl::ONE_MINUS_CONSTANT_ALPHA]);
        ensure(
            !self.is_webgl() || !is_mixed,
            invalid_operation("WebGL does not blend with both the constant color and its alpha"),
        )
    }

    pub fn guard_depth_range(&self, near: f32, far: f32) -> GlResult {
        let is_reversed = near > far;
        ensure(!self.is_webgl() || !is_reversed, invalid_operation("in WebGL, near can't be greater than far"))
    }

    pub fn guard_line_width(&self, width: f32) -> GlResult {
        ensure(!self.is_webgl() || !width.is_nan(), invalid_value("the width is not a number"))
    }

    pub fn guard_transpose(&self, transpose: bool) -> GlResult {
        ensure(!transpose || !self.is_es_20(), invalid_value("ES 2.0 does not transpose matrices"))
    }

    /// For textures and samplers.
    pub fn guard_parameter(&self, name: u32, value: i32) -> GlResult {
        self.guard_enum(name)?;
        let is_swizzle = (gl::TEXTURE_SWIZZLE_R..=gl::TEXTURE_SWIZZLE_A).contains(&name);
        ensure(!self.is_webgl() || !is_swizzle, invalid_enum("WebGL has no swizzles"))?;
        match name {
            gl::TEXTURE_WRAP_S | gl::TEXTURE_WRAP_T | gl::TEXTURE_WRAP_R => self.guard_enum(value as u32),
            _ => Ok(()),
        }
    }

    pub fn guard_float_parameter(&self, name: u32, value: f32) -> GlResult {
        self.guard_parameter(name, value.round() as i32)
    }

    pub fn guard_parameters<T: Copy + Into<f64>>(&self, name: u32, values: impl Input<T>) -> GlResult {
        values.read(1).map_or(Ok(()), |values| self.guard_parameter(name, values[0].into().round() as i32))
    }
}
