//! Draws of our own, for the clears and blits that Vulkan has no command for.
//!
//! Their GLSL goes through the same compiler and recorder as a program's. They leave GL's state alone, and mark all of
//! it dirty so that the program's next draw records it again.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::slice::intersection;
use crate::{
    format::ScalarKind,
    gl::{Context, Dirty, GlResult, program::Executable},
    vulkan::{
        Blend, CompareOp, Depth, Draw, Multisample, Raster, Rectangle, SampledView, Sampler, Stencil, StencilFace,
        StencilOp, Topology, Viewport,
    },
};

/// A strip that covers the viewport exactly. The viewport stands in for the scissor box, whose left edge lavapipe 22.3
/// misplaces by half a pixel when multisampling.
const VERTEX_SHADER: &str = "#version 300 es
void main() { gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0, 0.0, 1.0); }";

/// A fragment shader. Each has at most one uniform beside its sampler, a vector of four words.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Shader {
    /// Writes the vector to each color target that has a bit in `outputs`.
    Fill {
        kind: ScalarKind,
        outputs: u8,
    },
    /// The copying shaders sample at `xy + zw * gl_FragCoord.xy` of the vector.
    CopyColor(ScalarKind),
    /// Multiplies the colors by this power of their alpha, which is 1 or −1.
    ScaleByAlpha(i8),
    CopyDepth,
    /// Discards unless the source's stencil value has the bit of this number.
    TestStencilBit(u8),
    /// Unlike the others, it has three samplers and five vectors.
    Video,
}

impl Shader {
    fn outputs(self) -> u8 {
        match self {
            Self::Fill { outputs, .. } => outputs,
            Self::CopyColor(_) | Self::ScaleByAlpha(_) | Self::Video => 1,
            Self::CopyDepth | Self::TestStencilBit(_) => 0,
        }
    }

    fn source(self) -> String {
        let prefix = match self {
            Self::Fill { kind, .. } | Self::CopyColor(kind) => ["", "i", "u"][kind as usize],
            Self::CopyDepth | Self::ScaleByAlpha(_) | Self::Video => "",
            Self::TestStencilBit(_) => "u",
        };
        let locations = || (0..u8::BITS).filter(move |location| self.outputs() & 1 << location != 0);
        let outputs: String =
            locations().map(|at| format!("layout(location = {at}) out {prefix}vec4 color{at};\n")).collect();
        let uniforms = match self {
            Self::Fill { .. } => format!("uniform {prefix}vec4 value;"),
            _ => format!("uniform vec4 mapping; uniform highp {prefix}sampler2D source;"),
        };
        let sample = "textureLod(source, mapping.xy + mapping.zw * gl_FragCoord.xy, 0.0)";
        let body = match self {
            Self::Fill { .. } => locations().map(|at| format!("color{at} = value;")).collect(),
            Self::CopyColor(_) => format!("color0 = {sample};"),
            Self::ScaleByAlpha(1) => format!("color0 = {sample}; color0.rgb *= color0.a;"),
            Self::ScaleByAlpha(_) => format!("color0 = {sample}; if (color0.a > 0.0) color0.rgb /= color0.a;"),
            Self::CopyDepth => format!("gl_FragDepth = {sample}.r;"),
            Self::Video => return super::video::FRAGMENT_SHADER.to_owned(),
            Self::TestStencilBit(bit) => format!("if (({sample}.r & {}u) == 0u) discard;", 1 << bit),
        };
        format!(
            "#version 300 es\nprecision highp float; precision highp int;\n{uniforms}\n{outputs}void main() {{ {body} }}"
        )
    }
}

/// Compiled at their first use.
pub type Programs = FxHashMap<Shader, Arc<Executable>>;

pub struct InternalDraw<'a> {
    pub shader: Shader,
    pub vector: [u32; 4],
    pub source: Option<(&'a SampledView, &'a Arc<Sampler>)>,
    /// `None` is all of the targets.
    pub area: Option<Rectangle>,
    /// Bit 0 is red.
    pub color_mask: u8,
    /// The value that covered samples get in the stencil buffer, and the bits of it that are written.
    pub stencil: Option<(u8, u8)>,
}

impl Context {
    /// Draws into the recorder's targets. No query counts it.
    pub(super) fn draw_internally(&mut self, draw: &InternalDraw) -> GlResult {
        self.draw_internally_with(draw, bytemuck::bytes_of(&draw.vector), draw.source.as_slice())
    }

    /// The same, for a shader that needs more than the draw's one vector and one source.
    pub(super) fn draw_internally_with(
        &mut self,
        draw: &InternalDraw,
        uniforms: &[u8],
        sources: &[(&SampledView, &Arc<Sampler>)],
    ) -> GlResult {
        let program = self.internal_program(draw.shader)?;
        let Some([width, height]) = self.recorder.targets().map(|targets| targets.size) else { return Ok(()) };
        let whole = Rectangle { x: 0, y: 0, width, height };
        let Some(area) = intersection(whole, draw.area.unwrap_or(whole)) else { return Ok(()) };
        self.dirty = Dirty::all();
        let recorder = &mut self.recorder;
        recorder.set_program(&program.shaders);
        if !program.uniforms.is_empty() {
            recorder.set_uniforms(&program.shaders, |bytes| bytes.copy_from_slice(uniforms))?;
        }
        for (slot, (view, sampler)) in program.samplers.iter().zip(sources) {
            recorder.set_texture(slot.binding, view, sampler);
        }
        recorder.set_viewport(Viewport { area, near: 0.0, far: 1.0 });
        recorder.set_scissor(None);
        recorder.set_raster(Raster::default());
        recorder.set_multisample(Multisample::default());
        recorder.set_outputs(draw.shader.outputs());
        recorder.set_blend(Blend { write_mask: draw.color_mask, ..Blend::default() });
        recorder.set_blend_color([0.0; 4]);
        let writes_depth = draw.shader == Shader::CopyDepth;
        recorder.set_depth(Depth { test: writes_depth, write: writes_depth, compare: CompareOp::Always });
        let (reference, write_mask) = draw.stencil.unwrap_or_default();
        let face = StencilFace { pass: StencilOp::Replace, reference, write_mask, ..StencilFace::default() };
        recorder.set_stencil(Stencil { test: draw.stencil.is_some(), front: face, back: face });

        Ok(recorder.uncounted(|recorder| recorder.draw(Draw::vertices(Topology::TriangleStrip, 0, 4)))?)
    }

    fn internal_program(&mut self, shader: Shader) -> GlResult<Arc<Executable>> {
        if let Some(program) = self.framebuffers.programs.get(&shader) {
            return Ok(Arc::clone(program));
        }
        let program = Executable::internal(self.recorder.queue(), VERTEX_SHADER, &shader.source())?;
        self.framebuffers.programs.insert(shader, Arc::clone(&program));
        Ok(program)
    }
}
