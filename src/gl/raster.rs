//! Fixed-function state: what happens to a primitive outside the shaders.
//!
//! It is kept in the recorder's own types, so that a draw only copies what is dirty.

use super::{Context, Dirty, GlResult, ensure, invalid_enum, invalid_value};
use crate::vulkan::{
    CompareOp, Cull, Depth, Features, Multisample, Primitives, Raster, Recorder, Rectangle, Stencil, StencilFace,
    StencilOp, Viewport,
};

// The clip distances come first, so that their numbers are their indices.
gl_enum!(Capability, "a capability" {
    ClipDistance0 = CLIP_DISTANCE0_EXT,
    ClipDistance1 = CLIP_DISTANCE1_EXT,
    ClipDistance2 = CLIP_DISTANCE2_EXT,
    ClipDistance3 = CLIP_DISTANCE3_EXT,
    ClipDistance4 = CLIP_DISTANCE4_EXT,
    ClipDistance5 = CLIP_DISTANCE5_EXT,
    ClipDistance6 = CLIP_DISTANCE6_EXT,
    ClipDistance7 = CLIP_DISTANCE7_EXT,
    Blend = BLEND,
    BlendAdvancedCoherent = BLEND_ADVANCED_COHERENT_KHR,
    CullFace = CULL_FACE,
    DebugOutput = DEBUG_OUTPUT_KHR,
    DebugOutputSynchronous = DEBUG_OUTPUT_SYNCHRONOUS_KHR,
    DepthClamp = DEPTH_CLAMP_EXT,
    DepthTest = DEPTH_TEST,
    Dither = DITHER,
    FramebufferSrgb = FRAMEBUFFER_SRGB_EXT,
    PolygonOffsetFill = POLYGON_OFFSET_FILL,
    PrimitiveRestart = PRIMITIVE_RESTART_FIXED_INDEX,
    RasterizerDiscard = RASTERIZER_DISCARD,
    SampleAlphaToCoverage = SAMPLE_ALPHA_TO_COVERAGE,
    SampleCoverage = SAMPLE_COVERAGE,
    SampleMask = SAMPLE_MASK,
    SampleShading = SAMPLE_SHADING,
    ScissorTest = SCISSOR_TEST,
    StencilTest = STENCIL_TEST,
});

/// How many clip and cull distances a shader may have together: the least that Vulkan allows, if it has any.
pub const CLIP_DISTANCES: usize = Capability::ClipDistance7 as usize + 1;

gl_enum!(Faces, "GL_FRONT, GL_BACK or GL_FRONT_AND_BACK" { Front = FRONT, Back = BACK, Both = FRONT_AND_BACK });
gl_enum!(Winding, "GL_CW or GL_CCW" { Clockwise = CW, Counterclockwise = CCW });
gl_enum!(ClipOrigin, "an origin" { LowerLeft = LOWER_LEFT_EXT, UpperLeft = UPPER_LEFT_EXT });
gl_enum!(ClipDepth, "a depth mode" { NegativeOneToOne = NEGATIVE_ONE_TO_ONE_EXT, ZeroToOne = ZERO_TO_ONE_EXT });
gl_enum!(PatchParameter, "GL_PATCH_VERTICES" { Vertices = PATCH_VERTICES });
gl_enum!(Hint, "a hint's mode" { DontCare = DONT_CARE, Fastest = FASTEST, Nicest = NICEST });
gl_enum!(HintTarget, "a hint's target" {
    GenerateMipmap = GENERATE_MIPMAP_HINT,
    Derivative = FRAGMENT_SHADER_DERIVATIVE_HINT,
});

gl_values!(CompareOp, "a comparison" {
    Never = NEVER,
    Less = LESS,
    Equal = EQUAL,
    LessOrEqual = LEQUAL,
    Greater = GREATER,
    NotEqual = NOTEQUAL,
    GreaterOrEqual = GEQUAL,
    Always = ALWAYS,
});

gl_values!(StencilOp, "a stencil operation" {
    Keep = KEEP,
    Zero = ZERO,
    Replace = REPLACE,
    IncrementAndClamp = INCR,
    DecrementAndClamp = DECR,
    Invert = INVERT,
    IncrementAndWrap = INCR_WRAP,
    DecrementAndWrap = DECR_WRAP,
});

pub struct State {
    pub primitive_restart: bool,
    pub rasterizer_discard: bool,
    pub(super) viewport: Viewport,
    pub(super) scissor_box: Rectangle,
    pub(super) depth: Depth,
    /// The front face, then the back.
    pub(super) stencil: [StencilSide; 2],
    pub(super) culled_faces: Faces,
    pub(super) front_face: Winding,
    /// The factor, the units and the clamp.
    pub(super) polygon_offset: [f32; 3],
    pub(super) primitives: Primitives,
    /// A promise of the program's, which Vulkan has no use for.
    pub(super) bounding_box: [f32; 8],
    pub(super) sample_mask: u32,
    pub(super) min_sample_shading: f32,
    /// The value, and whether it is inverted.
    pub(super) sample_coverage: (f32, bool),
    /// By target. Vulkan has no use for them.
    pub(super) hints: [Hint; 2],
    clear_color: [f32; 4],
    clear_depth: f32,
    clear_stencil: i32,
    alpha_to_coverage: bool,
    clip_distances: [bool; CLIP_DISTANCES],
    covers_samples: bool,
    culls: bool,
    /// GL allows dithering that does nothing, and core Vulkan has no other kind.
    dithers: bool,
    masks_samples: bool,
    offsets_polygons: bool,
    shades_samples: bool,
    scissor_test: bool,
    pub(super) stencil_test: bool,
}

/// The masks keep all 32 bits, for queries.
#[derive(Clone, Copy, PartialEq)]
pub struct StencilSide {
    pub compare: CompareOp,
    pub reference: u8,
    pub compare_mask: u32,
    pub write_mask: u32,
    pub fail: StencilOp,
    pub depth_fail: StencilOp,
    pub pass: StencilOp,
}

impl StencilSide {
    fn face(self) -> StencilFace {
        let Self { compare, reference, compare_mask, write_mask, fail, depth_fail, pass } = self;
        let (compare_mask, write_mask) = (compare_mask as u8, write_mask as u8);
        StencilFace { fail, depth_fail, pass, compare, reference, compare_mask, write_mask }
    }
}

/// What a clear or blit obeys.
pub struct WriteMasks {
    pub depth: bool,
    /// The front mask.
    pub stencil: u8,
}

impl Default for State {
    fn default() -> Self {
        let stencil = StencilSide {
            compare: CompareOp::Always,
            reference: 0,
            compare_mask: u32::MAX,
            write_mask: u32::MAX,
            fail: StencilOp::Keep,
            depth_fail: StencilOp::Keep,
            pass: StencilOp::Keep,
        };
        Self {
            primitive_restart: false,
            rasterizer_discard: false,
            viewport: Viewport { area: Rectangle::default(), near: 0.0, far: 1.0 },
            scissor_box: Rectangle::default(),
            depth: Depth { test: false, write: true, compare: CompareOp::Less },
            stencil: [stencil; 2],
            culled_faces: Faces::Back,
            front_face: Winding::Counterclockwise,
            polygon_offset: [0.0; 3],
            primitives: Primitives::default(),
            bounding_box: [-1.0, -1.0, -1.0, 1.0, 1.0, 1.0, 1.0, 1.0],
            sample_mask: u32::MAX,
            min_sample_shading: 0.0,
            sample_coverage: (1.0, false),
            hints: [Hint::DontCare; 2],
            clear_color: [0.0; 4],
            clear_depth: 1.0,
            clear_stencil: 0,
            alpha_to_coverage: false,
            clip_distances: [false; CLIP_DISTANCES],
            covers_samples: false,
            culls: false,
            dithers: true,
            masks_samples: false,
            offsets_polygons: false,
            shades_samples: false,
            scissor_test: false,
            stencil_test: false,
        }
    }
}

impl State {
    /// Records the parts that `dirty` names.
    #[inline(never)]
    pub fn record(&self, dirty: Dirty, recorder: &mut Recorder) {
        if dirty.contains(Dirty::VIEWPORT) {
            recorder.set_viewport(self.viewport);
        }
        if dirty.contains(Dirty::SCISSOR) {
            recorder.set_scissor(self.scissor());
        }
        if dirty.contains(Dirty::DEPTH) {
            recorder.set_depth(self.depth);
        }
        if dirty.contains(Dirty::STENCIL) {
            let [front, back] = self.stencil.map(StencilSide::face);
            recorder.set_stencil(Stencil { test: self.stencil_test, front, back });
        }
        if dirty.contains(Dirty::RASTER) {
            recorder.set_raster(self.raster());
        }
        if dirty.contains(Dirty::PRIMITIVES) {
            let clip_distances = self.clip_distances.iter().rfold(0, |mask, &is_on| mask << 1 | u8::from(is_on));
            recorder.set_primitives(Primitives { clip_distances, ..self.primitives });
        }
        if dirty.contains(Dirty::MULTISAMPLE) {
            recorder.set_multisample(Multisample {
                alpha_to_coverage: self.alpha_to_coverage,
                coverage: self.covers_samples.then_some(self.sample_coverage),
                dropped_samples: if self.masks_samples { !self.sample_mask } else { 0 },
                shaded_share: self.shaded_share(),
            });
        }
    }

    /// The least share of a pixel's samples that the fragment shader must run for.
    #[inline]
    pub(super) fn shaded_share(&self) -> f32 {
        if self.shades_samples { self.min_sample_shading } else { 0.0 }
    }

    fn raster(&self) -> Raster {
        Raster {
            cull: match self.culled_faces {
                _ if !self.culls => Cull::None,
                Faces::Front => Cull::Front,
                Faces::Back => Cull::Back,
                Faces::Both => Cull::FrontAndBack,
            },
            front_is_clockwise: self.front_face == Winding::Clockwise,
            discard: self.rasterizer_discard,
            depth_bias: self.offsets_polygons.then_some(self.polygon_offset),
        }
    }

    /// The scissor box, if the test is on.
    pub fn scissor(&self) -> Option<Rectangle> {
        self.scissor_test.then_some(self.scissor_box)
    }

    pub fn write_masks(&self) -> WriteMasks {
        WriteMasks { depth: self.depth.write, stencil: self.stencil[0].write_mask as u8 }
    }

    /// The values of `glClearColor`, `glClearDepthf` and `glClearStencil`.
    pub fn clear_values(&self) -> ([f32; 4], f32, i32) {
        (self.clear_color, self.clear_depth, self.clear_stencil)
    }

    /// The first surface sets the viewport and the scissor box.
    pub fn fit_to_surface(&mut self, [width, height]: [u32; 2]) {
        self.scissor_box = Rectangle { x: 0, y: 0, width, height };
        self.viewport.area = self.scissor_box;
    }
}

/// Stores a value, and gives `dirty` if that changed anything.
#[inline(always)]
pub(super) fn store<T: PartialEq>(state: &mut T, value: T, dirty: Dirty) -> Dirty {
    let is_change = *state != value;
    *state = value;
    if is_change { dirty } else { Dirty::empty() }
}

/// Clamps to 0…1, and takes NaN as 0.
fn saturate(value: f32) -> f32 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}

impl Context {
    /// Blending has a switch for each draw buffer, and is not among these.
    #[inline(always)]
    fn switch(&mut self, capability: Capability) -> GlResult<(&mut bool, Dirty)> {
        let raster = &mut self.raster;
        Ok(match capability {
            Capability::BlendAdvancedCoherent => (&mut self.blend.is_coherent, Dirty::empty()),
            Capability::CullFace => (&mut raster.culls, Dirty::RASTER),
            Capability::DebugOutput => (&mut self.debug.is_enabled, Dirty::empty()),
            Capability::DebugOutputSynchronous => (&mut self.debug.is_synchronous, Dirty::empty()),
            Capability::DepthClamp => (&mut raster.primitives.clamps_depth, Dirty::PRIMITIVES),
            Capability::DepthTest => (&mut raster.depth.test, Dirty::DEPTH),
            Capability::Dither => (&mut raster.dithers, Dirty::empty()),
            Capability::FramebufferSrgb => (&mut self.framebuffers.encodes_srgb, Dirty::FRAMEBUFFER),
            Capability::PolygonOffsetFill => (&mut raster.offsets_polygons, Dirty::RASTER),
            Capability::PrimitiveRestart => (&mut raster.primitive_restart, Dirty::INDICES),
            Capability::RasterizerDiscard => (&mut raster.rasterizer_discard, Dirty::RASTER),
            Capability::SampleAlphaToCoverage => (&mut raster.alpha_to_coverage, Dirty::MULTISAMPLE),
            Capability::SampleCoverage => (&mut raster.covers_samples, Dirty::MULTISAMPLE),
            Capability::SampleMask => (&mut raster.masks_samples, Dirty::MULTISAMPLE),
            Capability::SampleShading => (&mut raster.shades_samples, Dirty::MULTISAMPLE),
            Capability::ScissorTest => (&mut raster.scissor_test, Dirty::SCISSOR),
            Capability::StencilTest => (&mut raster.stencil_test, Dirty::STENCIL),
            clip_distance => {
                let is_supported = self.recorder.capabilities().has(Features::CLIP_DISTANCE);
                ensure(is_supported, invalid_enum("the device has no clip distances"))?;
                (&mut raster.clip_distances[clip_distance as usize], Dirty::PRIMITIVES)
            }
        })
    }

    #[inline(always)]
    fn set_enabled(&mut self, capability: Capability, enabled: bool) -> GlResult {
        if capability == Capability::Blend {
            return self.set_blending(enabled);
        }
        let (switch, dirty) = self.switch(capability)?;
        let dirty = store(switch, enabled, dirty);
        self.dirty |= dirty;
        Ok(())
    }

    #[inline]
    pub fn enable(&mut self, capability: Capability) -> GlResult {
        self.set_enabled(capability, true)
    }

    #[inline]
    pub fn disable(&mut self, capability: Capability) -> GlResult {
        self.set_enabled(capability, false)
    }

    pub fn is_enabled(&mut self, name: u32) -> GlResult<bool> {
        if let Some(is_enabled) = self.fixed_switch(name) {
            return Ok(is_enabled);
        }
        let capability = self.api.decode(name)?;
        Ok(if capability == Capability::Blend { self.blend.of(0).enabled } else { *self.switch(capability)?.0 })
    }

    /// `glViewport` (ES 3.0 §2.13.1).
    pub fn viewport(&mut self, x: i32, y: i32, width: u32, height: u32) -> GlResult {
        let [widest, tallest] = self.recorder.capabilities().limits.viewport_size;
        let area = Rectangle { x, y, width: width.min(widest), height: height.min(tallest) };
        self.dirty |= store(&mut self.raster.viewport.area, area, Dirty::VIEWPORT);
        Ok(())
    }

    pub fn depth_rangef(&mut self, near: f32, far: f32) -> GlResult {
        let viewport = Viewport { near: saturate(near), far: saturate(far), ..self.raster.viewport };
        self.dirty |= store(&mut self.raster.viewport, viewport, Dirty::VIEWPORT);
        Ok(())
    }

    /// `glLineWidth` (ES 3.0 §3.5).
    pub fn line_width(&mut self, width: f32) -> GlResult {
        ensure(width > 0.0, invalid_value("the width is not positive"))?;
        self.dirty |= store(&mut self.raster.primitives.line_width, width, Dirty::PRIMITIVES);
        Ok(())
    }

    /// `glPatchParameteri` (ES 3.2 §10.1.12).
    pub fn patch_parameteri(&mut self, _: PatchParameter, vertices: u32) -> GlResult {
        let is_in_range = (1..=self.limits.shaders.max_patch_vertices).contains(&vertices);
        ensure(is_in_range, invalid_value("the number is not from 1 to GL_MAX_PATCH_VERTICES"))?;
        self.dirty |= store(&mut self.raster.primitives.patch_vertices, vertices as u8, Dirty::PRIMITIVES);
        Ok(())
    }

    /// `glClipControlEXT`.
    pub fn clip_control(&mut self, origin: ClipOrigin, depth: ClipDepth) -> GlResult {
        let (is_upside_down, is_depth_from_zero) = (origin == ClipOrigin::UpperLeft, depth == ClipDepth::ZeroToOne);
        let primitives = Primitives { is_upside_down, is_depth_from_zero, ..self.raster.primitives };
        self.dirty |= store(&mut self.raster.primitives, primitives, Dirty::PRIMITIVES);
        Ok(())
    }

    /// `glPrimitiveBoundingBox` (ES 3.2 §13.2): the least x, y, z and w, and then the greatest.
    pub fn primitive_bounding_box(
        &mut self,
        x: f32,
        y: f32,
        z: f32,
        w: f32,
        x2: f32,
        y2: f32,
        z2: f32,
        w2: f32,
    ) -> GlResult {
        self.raster.bounding_box = [x, y, z, w, x2, y2, z2, w2];
        Ok(())
    }

    pub fn cull_face(&mut self, faces: Faces) -> GlResult {
        self.dirty |= store(&mut self.raster.culled_faces, faces, Dirty::RASTER);
        Ok(())
    }

    pub fn front_face(&mut self, winding: Winding) -> GlResult {
        self.dirty |= store(&mut self.raster.front_face, winding, Dirty::RASTER);
        Ok(())
    }

    pub fn polygon_offset(&mut self, factor: f32, units: f32) -> GlResult {
        self.polygon_offset_clamp(factor, units, 0.0)
    }

    /// `glPolygonOffsetClampEXT`.
    pub fn polygon_offset_clamp(&mut self, factor: f32, units: f32, clamp: f32) -> GlResult {
        self.dirty |= store(&mut self.raster.polygon_offset, [factor, units, clamp], Dirty::RASTER);
        Ok(())
    }

    pub fn scissor(&mut self, x: i32, y: i32, width: u32, height: u32) -> GlResult {
        self.dirty |= store(&mut self.raster.scissor_box, Rectangle { x, y, width, height }, Dirty::SCISSOR);
        Ok(())
    }

    pub fn sample_coverage(&mut self, value: f32, invert: bool) -> GlResult {
        self.dirty |= store(&mut self.raster.sample_coverage, (saturate(value), invert), Dirty::MULTISAMPLE);
        Ok(())
    }

    /// `glSampleMaski` (ES 3.2 §13.8.3).
    pub fn sample_maski(&mut self, word: u32, mask: u32) -> GlResult {
        ensure(word == 0, invalid_value("the index is not below GL_MAX_SAMPLE_MASK_WORDS"))?;
        self.dirty |= store(&mut self.raster.sample_mask, mask, Dirty::MULTISAMPLE);
        Ok(())
    }

    /// `glMinSampleShading` (ES 3.2 §13.4.1).
    pub fn min_sample_shading(&mut self, share: f32) -> GlResult {
        self.dirty |= store(&mut self.raster.min_sample_shading, saturate(share), Dirty::MULTISAMPLE);
        Ok(())
    }

    fn update_stencil(&mut self, faces: Faces, update: impl Fn(StencilSide) -> StencilSide) -> GlResult {
        for (side, other) in self.raster.stencil.iter_mut().zip([Faces::Back, Faces::Front]) {
            if faces != other {
                self.dirty |= store(side, update(*side), Dirty::STENCIL);
            }
        }
        Ok(())
    }

    pub fn stencil_func(&mut self, compare: CompareOp, reference: i32, mask: u32) -> GlResult {
        self.stencil_func_separate(Faces::Both, compare, reference, mask)
    }

    /// `glStencilFuncSeparate` (ES 3.0 §4.1.4). Every stencil buffer has eight bits, so the reference is clamped now.
    pub fn stencil_func_separate(&mut self, faces: Faces, compare: CompareOp, reference: i32, mask: u32) -> GlResult {
        let reference = reference.clamp(0, u8::MAX.into()) as u8;
        self.update_stencil(faces, |side| StencilSide { compare, reference, compare_mask: mask, ..side })
    }

    pub fn stencil_op(&mut self, fail: StencilOp, depth_fail: StencilOp, pass: StencilOp) -> GlResult {
        self.stencil_op_separate(Faces::Both, fail, depth_fail, pass)
    }

    pub fn stencil_op_separate(
        &mut self,
        faces: Faces,
        fail: StencilOp,
        depth_fail: StencilOp,
        pass: StencilOp,
    ) -> GlResult {
        self.update_stencil(faces, |side| StencilSide { fail, depth_fail, pass, ..side })
    }

    pub fn stencil_mask(&mut self, write_mask: u32) -> GlResult {
        self.stencil_mask_separate(Faces::Both, write_mask)
    }

    pub fn stencil_mask_separate(&mut self, faces: Faces, write_mask: u32) -> GlResult {
        self.update_stencil(faces, |side| StencilSide { write_mask, ..side })
    }

    pub fn depth_func(&mut self, compare: CompareOp) -> GlResult {
        self.dirty |= store(&mut self.raster.depth.compare, compare, Dirty::DEPTH);
        Ok(())
    }

    pub fn depth_mask(&mut self, write: bool) -> GlResult {
        self.dirty |= store(&mut self.raster.depth.write, write, Dirty::DEPTH);
        Ok(())
    }

    pub fn clear_color(&mut self, red: f32, green: f32, blue: f32, alpha: f32) -> GlResult {
        self.raster.clear_color = [red, green, blue, alpha];
        Ok(())
    }

    pub fn clear_depthf(&mut self, depth: f32) -> GlResult {
        self.raster.clear_depth = saturate(depth);
        Ok(())
    }

    pub fn clear_stencil(&mut self, stencil: i32) -> GlResult {
        self.raster.clear_stencil = stencil;
        Ok(())
    }

    pub fn hint(&mut self, target: HintTarget, hint: Hint) -> GlResult {
        self.raster.hints[target as usize] = hint;
        Ok(())
    }
}
