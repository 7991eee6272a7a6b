//! The numbers of samples that formats allow, and where those samples lie (ES 3.2 §13.4 and §20.3).

use super::FramebufferTarget;
use crate::{
    format::{Format, ScalarKind},
    gl::{Context, GlResult, Output, ensure, invalid_enum, invalid_operation, invalid_value},
    registry::{gl, providers::Provider},
    vulkan::{Capabilities, formats::STANDARD_SAMPLE_COUNTS},
};

/// Vulkan's standard locations, in sixteenths of a pixel. Those for a count start at that index, less one.
#[rustfmt::skip]
const LOCATIONS: [[u8; 2]; 31] = [
    [8, 8],
    [12, 12], [4, 4],
    [6, 2], [14, 6], [2, 10], [10, 14],
    [9, 5], [7, 11], [13, 9], [5, 3], [3, 13], [1, 7], [11, 15], [15, 1],
    [9, 9], [7, 5], [5, 10], [12, 7], [3, 6], [10, 13], [13, 11], [11, 3],
    [6, 14], [8, 1], [4, 2], [2, 12], [0, 8], [15, 4], [14, 15], [1, 0],
];

/// Numbers of samples above 1, each as the bit of that value.
#[derive(Clone, Copy)]
pub struct SampleCounts(u32);

impl SampleCounts {
    fn new(bits: u32) -> Self {
        Self(bits & STANDARD_SAMPLE_COUNTS & !1)
    }

    pub fn of_texture(capabilities: &Capabilities, format: Format) -> Self {
        Self::new(capabilities.formats.get(format).map_or(0, |support| support.texture_sample_counts))
    }

    pub(super) fn of_target(capabilities: &Capabilities, format: Format) -> Self {
        Self::new(capabilities.formats.get(format).map_or(0, |support| support.sample_counts))
    }

    pub(super) fn with_no_attachments(capabilities: &Capabilities) -> Self {
        Self::new(capabilities.limits.targetless_sample_counts)
    }

    fn descending(self) -> impl Iterator<Item = u32> {
        (0..u32::BITS).rev().map(|bit| 1 << bit).filter(move |count| self.0 & count != 0)
    }

    /// Zero if there is none.
    pub(super) fn greatest(self) -> u32 {
        self.descending().next().unwrap_or(0)
    }

    /// The count that a request gets. A request for none gets zero.
    pub fn at_least(self, wanted: u32) -> GlResult<u32> {
        let enough = if wanted == 0 { Some(0) } else { self.descending().filter(|&count| count >= wanted).last() };
        enough.ok_or(invalid_operation("the format does not allow so many samples"))
    }
}

fn is_integer(format: Format) -> bool {
    format.is_color() && format.scalar_kind() != ScalarKind::Float
}

/// The formats that must reach `GL_MAX_SAMPLES` (ES 3.2 §20.3.1).
fn is_fully_multisampled(format: Format) -> bool {
    !is_integer(format) && format.color_bits()[0] <= if format.block_bytes() > 4 { 8 } else { 16 }
}

/// The most samples that every renderable format of some kind allows.
fn common_limit(
    capabilities: &Capabilities,
    counts: fn(&Capabilities, Format) -> SampleCounts,
    is_of_kind: impl Fn(Format) -> bool,
) -> u32 {
    let is_renderable = |format| capabilities.formats.get(format).is_some_and(|support| support.renderable);
    let formats = Format::ALL.iter().copied().filter(|&format| is_renderable(format) && is_of_kind(format));
    formats.map(|format| counts(capabilities, format).greatest()).min().unwrap_or(0)
}

/// `GL_MAX_SAMPLES`.
pub fn max_samples(capabilities: &Capabilities) -> u32 {
    common_limit(capabilities, SampleCounts::of_target, is_fully_multisampled)
}

/// `GL_MAX_INTEGER_SAMPLES`.
pub fn max_integer_samples(capabilities: &Capabilities) -> u32 {
    common_limit(capabilities, SampleCounts::of_texture, is_integer)
}

/// The limit on samples of this name, if it is one.
pub(super) fn limit(capabilities: &Capabilities, name: u32) -> Option<u32> {
    let of_textures = |is_color: bool| {
        let is_of_kind = |format: Format| is_fully_multisampled(format) && format.is_color() == is_color;
        common_limit(capabilities, SampleCounts::of_texture, is_of_kind)
    };
    Some(match name {
        gl::MAX_SAMPLES => max_samples(capabilities),
        gl::MAX_INTEGER_SAMPLES => max_integer_samples(capabilities),
        gl::MAX_COLOR_TEXTURE_SAMPLES => of_textures(true),
        gl::MAX_DEPTH_TEXTURE_SAMPLES => of_textures(false),
        gl::MAX_FRAMEBUFFER_SAMPLES => SampleCounts::with_no_attachments(capabilities).greatest(),
        _ => return None,
    })
}

impl Context {
    /// ES 3.0 has no multisampled integer formats (§4.4.2.1).
    pub(super) fn renderbuffer_sample_counts(&self, format: Format) -> SampleCounts {
        match is_integer(format) && !self.api.has(Provider::ES_VERSION_3_1) {
            true => SampleCounts(0),
            false => SampleCounts::of_target(self.recorder.capabilities(), format),
        }
    }

    /// `glGetInternalformativ` (ES 3.2 §20.3).
    pub fn get_internalformativ(
        &mut self,
        target: u32,
        internal_format: u32,
        name: u32,
        capacity: usize,
        mut result: impl Output<i32>,
    ) -> GlResult {
        self.api.ensure_known(target)?;
        if matches!(name, gl::NUM_TILING_TYPES_EXT | gl::TILING_TYPES_EXT) && self.api.knows(name) {
            let tilings = self.tilings(target, internal_format)?;
            let values = if name == gl::TILING_TYPES_EXT { tilings } else { vec![tilings.len() as i32] };
            result.write(&values[..values.len().min(capacity)]);
            return Ok(());
        }
        let format = self.renderbuffer_format(internal_format)?;
        let counts = match target {
            gl::RENDERBUFFER => self.renderbuffer_sample_counts(format),
            gl::TEXTURE_2D_MULTISAMPLE | gl::TEXTURE_2D_MULTISAMPLE_ARRAY => {
                SampleCounts::of_texture(self.recorder.capabilities(), format)
            }
            _ => return Err(invalid_enum("the target is neither a renderbuffer nor a multisample texture")),
        };
        let values: Vec<i32> = match name {
            gl::NUM_SAMPLE_COUNTS => vec![counts.descending().count() as i32],
            gl::SAMPLES => counts.descending().map(|count| count as i32).collect(),
            _ => return Err(invalid_enum("the value is neither GL_SAMPLES nor GL_NUM_SAMPLE_COUNTS")),
        };
        result.write(&values[..values.len().min(capacity)]);
        Ok(())
    }

    /// `glGetMultisamplefv` (ES 3.2 §13.4).
    pub fn get_multisamplefv(&mut self, name: u32, index: u32, mut result: impl Output<f32>) -> GlResult {
        ensure(name == gl::SAMPLE_POSITION, invalid_enum("the value is not GL_SAMPLE_POSITION"))?;
        let samples = self.framebuffers.samples();
        ensure(index < samples, invalid_value("the index is not below GL_SAMPLES"))?;
        let [x, y] = LOCATIONS[(samples - 1 + index) as usize].map(|sixteenths| f32::from(sixteenths) / 16.0);
        let is_flipped = self.complete_images(FramebufferTarget::Draw)?.targets.is_flipped;
        result.write(&[x, if is_flipped { 1.0 - y } else { y }]);
        Ok(())
    }
}
