//! Turns the planes of a video frame into the colors that an external texture shows.
//!
//! A draw of our own does it, once for each batch in which the texture is bound anew. Vulkan's samplers for Y′CbCr would
//! spare that pass, but each needs pipelines of its own, so every program would have a variant for each format and hint.

use std::sync::Arc;

use super::{
    ImageSlice,
    internal_draw::{InternalDraw, Shader},
};
use crate::{
    format::{IDENTITY_SWIZZLE, ycbcr::Encoding},
    gl::{Context, Dirty, GlResult},
    vulkan::{Attachments, Filter, Image, Sampler, SamplerDescription, ViewDescription, Wrap},
};

pub(super) const FRAGMENT_SHADER: &str = "#version 300 es
precision highp float;
uniform highp sampler2D parts[3];
uniform vec4 values[5];
out vec4 color;
void main() {
    vec2 chroma = values[4].xy + values[4].zw * gl_FragCoord.xy;
    vec4 luma = texelFetch(parts[0], ivec2(gl_FragCoord.xy), 0);
    vec4 sum = values[3] + values[0] * luma.r
        + values[1] * textureLod(parts[1], chroma, 0.0).r + values[2] * textureLod(parts[2], chroma, 0.0).r;
    color = vec4(clamp(sum.rgb, 0.0, 1.0), luma.a);
}";

pub struct Video {
    pub parts: Vec<Arc<Image>>,
    /// The part and the channel that hold each of Y′, Cb and Cr.
    pub channels: [[usize; 2]; 3],
    pub encoding: Encoding,
    /// How many pixels across and down share a chroma sample.
    pub subsampling: [u32; 2],
    /// Across and down: whether that sample lies between them, and not on the first.
    pub is_between: [bool; 2],
}

impl Video {
    /// The shader's `values`.
    fn values(&self) -> [[f32; 4]; 5] {
        let [luma, cb, cr, constant] = self.encoding.weights().map(|[red, green, blue]| [red, green, blue, 0.0]);
        let chroma_size = self.parts[self.channels[1][0]].description.extent;
        let [[x, x_step], [y, y_step]] = [0, 1].map(|axis| {
            let (texels, step) = (chroma_size[axis] as f32, 1.0 / self.subsampling[axis] as f32);
            [if self.is_between[axis] { 0.0 } else { 0.5 - 0.5 * step }, step].map(|length| length / texels)
        });
        [luma, cb, cr, constant, [x, y, x_step, y_step]]
    }
}

impl Context {
    /// It leaves all state dirty, so a draw that calls it goes round again.
    #[cold]
    pub(in crate::gl) fn convert_video(&mut self, video: &Video, colors: Arc<Image>) -> GlResult {
        // The GPU has not yet begun this batch, so a second conversion would read what the first does.
        if self.recorder.is_using(&video.parts[0]) {
            return Ok(());
        }
        let view = |[part, channel]: [usize; 2]| {
            let image: &Arc<Image> = &video.parts[part];
            let whole = ViewDescription::flat(image.description.format, 0, 0);
            let swizzle = [channel, 1, 2, 3].map(|channel| IDENTITY_SWIZZLE[channel]);
            image.sampled_view(ViewDescription { swizzle, ..whole })
        };
        let views = video.channels.into_iter().map(view).collect::<Result<Vec<_>, _>>()?;
        let smooth = SamplerDescription {
            magnify: Filter::Linear,
            minify: Filter::Linear,
            wrap: [Wrap::ClampToEdge; 3],
            ..Default::default()
        };
        let sampler = Sampler::get(self.recorder.device(), &smooth)?;
        self.dirty = Dirty::all();
        let whole = Attachments { colors: 1, ..Attachments::default() };
        self.recorder.set_targets(&ImageSlice::new(colors, 0, 0).lone_targets(whole)?);
        let draw = InternalDraw {
            shader: Shader::Video,
            vector: [0; 4],
            source: None,
            area: None,
            color_mask: 0xF,
            stencil: None,
        };
        let sources: Vec<_> = views.iter().map(|view| (view, &sampler)).collect();
        self.draw_internally_with(&draw, bytemuck::cast_slice(&video.values()), &sources)?;
        // The caller goes on to record the program's own resources, which must stay out of this pass.
        self.recorder.end_pass();
        Ok(())
    }
}
