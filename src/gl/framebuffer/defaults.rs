//! What a framebuffer with no attachments takes in place of their size and samples (ES 3.2 §9.2.1).

use super::{FramebufferTarget, SampleCounts};
use crate::{
    gl::{Context, Dirty, GlError, GlResult, Output, ensure, invalid_enum, invalid_operation, invalid_value},
    registry::gl,
    vulkan::Targets,
};

const NO_OBJECT: GlError = invalid_operation("the default framebuffer is bound");

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Defaults {
    width: u32,
    height: u32,
    layers: u32,
    samples: u32,
    has_fixed_samples: u32,
    /// The device's count for `samples`.
    granted_samples: u32,
}

impl Defaults {
    /// `None` until there is both a width and a height.
    pub fn targets(&self) -> Option<Targets> {
        let (size, samples, layers) = ([self.width, self.height], self.granted_samples.max(1), self.layers.max(1));
        (!size.contains(&0)).then(|| Targets { size, samples, layers, ..Targets::default() })
    }

    fn parameter(&mut self, name: u32) -> GlResult<&mut u32> {
        Ok(match name {
            gl::FRAMEBUFFER_DEFAULT_WIDTH => &mut self.width,
            gl::FRAMEBUFFER_DEFAULT_HEIGHT => &mut self.height,
            gl::FRAMEBUFFER_DEFAULT_LAYERS => &mut self.layers,
            gl::FRAMEBUFFER_DEFAULT_SAMPLES => &mut self.samples,
            gl::FRAMEBUFFER_DEFAULT_FIXED_SAMPLE_LOCATIONS => &mut self.has_fixed_samples,
            _ => return Err(invalid_enum("the value is not a framebuffer parameter")),
        })
    }
}

impl Context {
    /// `glFramebufferParameteri`.
    pub fn framebuffer_parameteri(&mut self, target: FramebufferTarget, name: u32, value: i32) -> GlResult {
        self.api.ensure_known(name)?;
        let (object, capabilities) = (self.framebuffers.object_mut(target), self.recorder.capabilities());
        let mut defaults = object.as_ref().map_or_else(Defaults::default, |object| object.defaults);
        let counts = SampleCounts::with_no_attachments(capabilities);
        // As unsigned numbers, negative ones are too large.
        let (value, limit) = match name {
            gl::FRAMEBUFFER_DEFAULT_FIXED_SAMPLE_LOCATIONS => ((value != 0).into(), 1),
            gl::FRAMEBUFFER_DEFAULT_LAYERS => (value as u32, capabilities.limits.framebuffer_layers),
            gl::FRAMEBUFFER_DEFAULT_SAMPLES => (value as u32, counts.greatest()),
            _ => (value as u32, capabilities.limits.framebuffer_size),
        };
        *defaults.parameter(name)? = value;
        let object = object.ok_or(NO_OBJECT)?;
        ensure(value <= limit, invalid_value("the value is negative or above the framebuffer's limit"))?;
        defaults.granted_samples = counts.at_least(defaults.samples)?;
        if defaults != object.defaults {
            (object.defaults, object.checked) = (defaults, None);
            self.dirty |= Dirty::FRAMEBUFFER;
        }
        Ok(())
    }

    /// `glGetFramebufferParameteriv`.
    pub fn get_framebuffer_parameteriv(
        &mut self,
        target: FramebufferTarget,
        name: u32,
        mut result: impl Output<i32>,
    ) -> GlResult {
        self.api.ensure_known(name)?;
        let defaults = self.framebuffers.object(target).map(|object| object.defaults);
        let value = *defaults.unwrap_or_default().parameter(name)?;
        defaults.ok_or(NO_OBJECT).map(|_| result.write(&[value as i32]))
    }
}
