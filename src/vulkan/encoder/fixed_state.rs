//! Encodes fixed-function state, as dynamic state where the device allows and into the pipeline key where not.
//! This is where a window's rows are flipped.

use arrayvec::ArrayVec;
use ash::vk;

use super::{
    Encoder,
    commands::{DrawState, Stale},
};
use crate::vulkan::{
    Blend, CompareOp, Depth, Features, MAX_COLOR_TARGETS, Multisample, Primitives, Program, Raster, Rectangle, Stages,
    Stencil, StencilFace, Targets, convert,
    pipeline_key::{BlendKey, OutputKey, PipelineKey, Sampling, TargetMasks},
};

/// The state that is wanted, and what it depends on in the targets.
#[derive(Default)]
pub(super) struct FixedState {
    pub viewport: Rectangle,
    pub depth_range: [f32; 2],
    pub scissor: Option<Rectangle>,
    pub blends: [Blend; MAX_COLOR_TARGETS],
    pub blend_color: [f32; 4],
    pub outputs: u8,
    pub depth: Depth,
    pub stencil: Stencil,
    raster: Raster,
    pub primitives: Primitives,
    pub multisample: Multisample,
    /// Of the last program that had uniform blocks.
    pub has_short_block: bool,
    /// Some devices count no primitives under rasterizer discard, so an empty scissor box takes its place meanwhile.
    counts_primitives: bool,
    sampling: Sampling,
    recorded: Recorded,
    geometry: ([u32; 2], bool),
    aspects: (bool, bool),
    is_depth_in_float: bool,
    formats: OutputKey,
    masks: TargetMasks,
}

/// One piece of dynamic state, as the command buffer has it.
struct Dynamic<T>(Option<T>);

impl<T> Default for Dynamic<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Copy + PartialEq> Dynamic<T> {
    #[inline(always)]
    fn set(&mut self, value: T, record: impl FnOnce(T)) {
        self.set_if(true, value, record);
    }

    /// State that has no effect is left as it is, once it has a value.
    #[inline(always)]
    fn set_if(&mut self, has_effect: bool, value: T, record: impl FnOnce(T)) {
        if self.0.is_none_or(|recorded| has_effect && recorded != value) {
            self.0 = Some(value);
            record(value);
        }
    }
}

/// A driver redoes much for each command of dynamic state, even if its value is the same. So none is repeated.
#[derive(Default)]
struct Recorded {
    viewport: Dynamic<[f32; 6]>,
    scissor: Dynamic<vk::Rect2D>,
    /// The number of color targets, and the state of each.
    blends: (usize, [BlendKey; MAX_COLOR_TARGETS]),
    depth_test: Dynamic<bool>,
    depth_write: Dynamic<bool>,
    depth_compare: Dynamic<CompareOp>,
    stencil_test: Dynamic<bool>,
    stencil_faces: Dynamic<[StencilFace; 2]>,
    cull: Dynamic<vk::CullModeFlags>,
    front_face: Dynamic<vk::FrontFace>,
    discard: Dynamic<bool>,
    is_biased: Dynamic<bool>,
    /// With whether its unit is that of a normalized buffer.
    bias: Dynamic<([f32; 3], bool)>,
}

impl DrawState<'_> {
    pub(super) fn set_targets(&mut self, targets: &Targets) {
        let (stale, fixed) = (&mut self.stale, &mut self.fixed);
        stale.update(&mut fixed.geometry, (targets.size, targets.is_flipped), Stale::VIEWPORT | Stale::RASTER);
        stale.update(&mut fixed.aspects, (targets.has_depth, targets.has_stencil), Stale::DEPTH | Stale::STENCIL);
        let is_depth_in_float =
            targets.depth_stencil.as_ref().is_some_and(|target| target.image.support.is_depth_in_float);
        stale.update(&mut fixed.is_depth_in_float, is_depth_in_float, Stale::RASTER);
        stale.update(&mut fixed.masks, TargetMasks::new(targets), Stale::BLEND);
        let formats = OutputKey { is_render_pass: self.fetch.is_render_pass, ..OutputKey::new(targets) };
        if fixed.formats != formats {
            (fixed.formats, self.key.output) = (formats, formats);
            *stale |= Stale::PIPELINE | Stale::BLEND | Stale::MULTISAMPLE;
        }
        stale.update(&mut self.values.sample_count, targets.samples, Stale::DRIVER_VALUES);
        stale.update(&mut self.values.ignores_layer, (targets.layers == 1).into(), Stale::DRIVER_VALUES);
    }

    #[inline]
    pub(super) fn set_raster(&mut self, raster: Raster) {
        let stale = if self.fixed.counts_primitives { Stale::RASTER | Stale::VIEWPORT } else { Stale::RASTER };
        self.stale.update(&mut self.fixed.raster, raster, stale);
    }

    pub(super) fn set_counts_primitives(&mut self, is_on: bool) {
        self.stale.update(&mut self.fixed.counts_primitives, is_on, Stale::RASTER | Stale::VIEWPORT);
    }

    /// Completes the key with what depends on the program.
    #[inline]
    pub(super) fn key_for(&mut self, program: &Program) -> &PipelineKey {
        let (fixed, key) = (&self.fixed, &mut self.key);
        let has_patches = program.stages.contains(Stages::TESSELLATION_EVALUATION);
        key.shaders.patch_vertices = if has_patches { fixed.primitives.patch_vertices } else { 0 };
        key.shaders.trusts_blocks = program.device.capabilities.clamps_block_indices()
            && program.stages != Stages::COMPUTE
            && (!fixed.has_short_block || program.readers.of_buffers.is_empty());
        key.output.sampling = fixed.sampling;
        if program.runs_per_sample && fixed.sampling.samples > 1 {
            key.output.sampling.shaded_samples = fixed.sampling.samples;
        }
        key
    }
}

impl Encoder<'_> {
    #[inline]
    pub(super) fn apply_fixed_state(&mut self, targets: &Targets) {
        let stale = self.state.stale;
        if stale.contains(Stale::VIEWPORT) {
            self.apply_viewport(targets);
        }
        if stale.contains(Stale::BLEND) {
            self.apply_blend();
        }
        if stale.contains(Stale::BLEND_COLOR) {
            // SAFETY: any constants are valid.
            unsafe { self.device.raw.cmd_set_blend_constants(self.raw, &self.state.fixed.blend_color) };
        }
        if stale.contains(Stale::DEPTH) {
            self.apply_depth(targets);
        }
        if stale.contains(Stale::STENCIL) {
            self.apply_stencil(targets);
        }
        if stale.contains(Stale::RASTER) {
            self.apply_raster(targets);
        }
        if stale.contains(Stale::MULTISAMPLE) {
            let (stale, fixed) = (&mut self.state.stale, &mut self.state.fixed);
            stale.update(&mut fixed.sampling, Sampling::new(targets.samples, fixed.multisample), Stale::PIPELINE);
            self.apply_line_mode(targets);
        }
        if stale.contains(Stale::PRIMITIVES) {
            self.apply_primitives();
        }
    }

    fn apply_line_mode(&self, targets: &Targets) {
        use vk::LineRasterizationModeEXT as Mode;
        if self.device.capabilities.has(Features::DYNAMIC_LINE_MODE) {
            let mode = if targets.samples == 1 { Mode::BRESENHAM } else { Mode::DEFAULT };
            // SAFETY: the device has Bresenham's lines, and with one sample no state is on that forbids them.
            unsafe { self.device.extensions.dynamic_state.cmd_set_line_rasterization_mode(self.raw, mode) };
        }
    }

    fn apply_primitives(&mut self) {
        let (state, capabilities) = (&mut self.state, &self.device.capabilities);
        let primitives = state.fixed.primitives;
        state.key.shaders.clamps_depth = primitives.clamps_depth;
        // Without the feature, the shader maps GL's depth to Vulkan's.
        state.key.shaders.is_depth_from_zero =
            primitives.is_depth_from_zero && capabilities.has(Features::DEPTH_CLIP_CONTROL);
        state.values.is_depth_from_zero = primitives.is_depth_from_zero.into();
        state.values.clip_distances = primitives.clip_distances.into();
        state.stale |= Stale::PIPELINE | Stale::DRIVER_VALUES;
        let [thinnest, widest] = capabilities.limits.line_widths;
        // SAFETY: the width is 1 unless the device has wide lines.
        unsafe { self.device.raw.cmd_set_line_width(self.raw, primitives.line_width.max(thinnest).min(widest)) };
    }

    fn apply_viewport(&mut self, targets: &Targets) {
        let state = &mut self.state;
        let limits = &self.device.capabilities.properties.limits;
        let (area, [near, far]) = (state.fixed.viewport, state.fixed.depth_range);
        let [width, height] =
            [0, 1].map(|axis| [area.width, area.height][axis].clamp(1, limits.max_viewport_dimensions[axis]) as f32);
        let (y_sign, y_offset) = if targets.is_flipped { (-1.0, targets.size[1] as f32) } else { (1.0, 0.0) };
        // A viewport with no area is invalid in Vulkan, and so is one far off the targets. Neither shows anything.
        let (x, mut y, mut height) = (area.x as f32, y_offset + y_sign * area.y as f32, y_sign * height);
        if state.fixed.primitives.is_upside_down {
            (y, height) = (y + height, -height);
        }
        let [least, greatest] = limits.viewport_bounds_range;
        let is_valid = [x, x + width, y, y + height].iter().all(|edge| (least..=greatest).contains(edge));
        let is_hidden = state.fixed.counts_primitives && state.fixed.raster.discard;
        let (viewport, scissor) = match is_valid && area.width > 0 && area.height > 0 && !is_hidden {
            true => (
                vk::Viewport { x, y, width, height, min_depth: near, max_depth: far },
                targets.clip(state.fixed.scissor),
            ),
            false => (vk::Viewport::default().width(1.0).height(1.0), vk::Rect2D::default()),
        };
        let (device, recorded) = (&self.device.raw, &mut state.fixed.recorded);
        let vk::Viewport { x, y, width, height, min_depth, max_depth } = viewport;
        // SAFETY: the viewport is within the limits, and GL clamps the depth range.
        unsafe {
            recorded.viewport.set([x, y, width, height, min_depth, max_depth], |_| {
                device.cmd_set_viewport(self.raw, 0, &[viewport])
            });
            recorded.scissor.set(scissor, |scissor| device.cmd_set_scissor(self.raw, 0, &[scissor]));
        }
        let (stale, values) = (&mut state.stale, &mut state.values);
        stale.update(&mut values.depth_range, [near, far, far - near], Stale::DRIVER_VALUES);
        stale.update(&mut values.y_sign, y_sign, Stale::DRIVER_VALUES);
        stale.update(&mut values.y_offset, y_offset, Stale::DRIVER_VALUES);
    }

    fn apply_blend(&mut self) {
        let (state, mut blends) = (&mut self.state, [BlendKey::default(); MAX_COLOR_TARGETS]);
        let (fixed, count) = (&mut state.fixed, state.key.output.color_count().max(1));
        (0..count).for_each(|slot| blends[slot] = BlendKey::new(slot, fixed.blends[slot], fixed.outputs, fixed.masks));
        if !self.device.capabilities.has(Features::DYNAMIC_BLEND) {
            return state.stale.update(&mut state.key.output.blends, blends, Stale::PIPELINE);
        }
        let (set_count, set) = fixed.recorded.blends;
        blends.iter_mut().zip(set).take(count).for_each(|(new, old)| new.inherit_unused_equation(old));
        fixed.recorded.blends = (count, blends);
        let (commands, blends) = (&self.device.extensions.dynamic_state, &blends[..count]);
        let differs = |part: fn(BlendKey) -> u32| {
            count > set_count || blends.iter().zip(set).any(|(&new, old)| part(new) != part(old))
        };
        fn each<T>(blends: &[BlendKey], part: impl Fn(BlendKey) -> T) -> ArrayVec<T, MAX_COLOR_TARGETS> {
            blends.iter().copied().map(part).collect()
        }
        // SAFETY: blending is on only for formats that have it.
        unsafe {
            if differs(|blend| blend.is_blended().into()) {
                commands.cmd_set_color_blend_enable(self.raw, 0, &each(blends, |blend| blend.is_blended().into()));
            }
            if differs(BlendKey::equation_bits) {
                commands.cmd_set_color_blend_equation(self.raw, 0, &each(blends, BlendKey::equation));
            }
            if differs(|blend| blend.write_mask().as_raw()) {
                commands.cmd_set_color_write_mask(self.raw, 0, &each(blends, BlendKey::write_mask));
            }
        }
    }

    fn apply_depth(&mut self, targets: &Targets) {
        let (device, raw, FixedState { depth, recorded, .. }) = (&self.device.raw, self.raw, &mut self.state.fixed);
        let test = depth.test && targets.has_depth;
        // SAFETY: any of these values is valid.
        unsafe {
            recorded.depth_test.set(test, |test| device.cmd_set_depth_test_enable(raw, test));
            recorded.depth_write.set(test && depth.write, |write| device.cmd_set_depth_write_enable(raw, write));
            recorded
                .depth_compare
                .set_if(test, depth.compare, |op| device.cmd_set_depth_compare_op(raw, convert::compare_op(op)));
        }
    }

    fn apply_stencil(&mut self, targets: &Targets) {
        use vk::StencilFaceFlags as Faces;
        let (device, raw, FixedState { stencil, recorded, .. }) = (&self.device.raw, self.raw, &mut self.state.fixed);
        // SAFETY: any of these values is valid.
        let set_face = |faces, face: StencilFace| unsafe {
            let [fail, pass, depth_fail] = [face.fail, face.pass, face.depth_fail].map(convert::stencil_op);
            device.cmd_set_stencil_op(raw, faces, fail, pass, depth_fail, convert::compare_op(face.compare));
            device.cmd_set_stencil_reference(raw, faces, face.reference.into());
            device.cmd_set_stencil_compare_mask(raw, faces, face.compare_mask.into());
            device.cmd_set_stencil_write_mask(raw, faces, face.write_mask.into());
        };
        let test = stencil.test && targets.has_stencil;
        // SAFETY: as above.
        recorded.stencil_test.set(test, |test| unsafe { device.cmd_set_stencil_test_enable(raw, test) });
        recorded.stencil_faces.set_if(test, [stencil.front, stencil.back], |[front, back]| {
            set_face(Faces::FRONT_AND_BACK, front);
            if back != front {
                set_face(Faces::BACK, back);
            }
        });
    }

    fn apply_raster(&mut self, targets: &Targets) {
        let (device, raw) = (self.device, self.raw);
        let FixedState { raster, primitives, counts_primitives, is_depth_in_float, recorded, .. } =
            &mut self.state.fixed;
        // Vulkan judges winding with y pointing down, so only a flipped viewport agrees with GL.
        let is_clockwise = raster.front_is_clockwise == (targets.is_flipped != primitives.is_upside_down);
        let front_face = if is_clockwise { vk::FrontFace::CLOCKWISE } else { vk::FrontFace::COUNTER_CLOCKWISE };
        let (discard, is_biased) = (raster.discard && !*counts_primitives, raster.depth_bias.is_some());
        // SAFETY: any of these values is valid.
        unsafe {
            recorded.cull.set(convert::cull_mode(raster.cull), |mode| device.raw.cmd_set_cull_mode(raw, mode));
            recorded.front_face.set(front_face, |face| device.raw.cmd_set_front_face(raw, face));
            recorded.discard.set(discard, |discard| device.raw.cmd_set_rasterizer_discard_enable(raw, discard));
            recorded.is_biased.set(is_biased, |is_biased| device.raw.cmd_set_depth_bias_enable(raw, is_biased));
        }
        // A unit of a floating-point buffer would shrink with the depth, where GL's is constant.
        let is_normalized = *is_depth_in_float && device.capabilities.has(Features::DEPTH_BIAS_CONTROL);
        let bias @ [factor, units, clamp] = raster.depth_bias.unwrap_or_default();
        // SAFETY: the clamp is zero unless the device has that feature.
        recorded.bias.set_if(is_biased, (bias, is_normalized), |_| unsafe {
            if !is_normalized {
                return device.raw.cmd_set_depth_bias(raw, units, clamp, factor);
            }
            let mut unit = vk::DepthBiasRepresentationInfoEXT::default()
                .depth_bias_representation(vk::DepthBiasRepresentationEXT::LEAST_REPRESENTABLE_VALUE_FORCE_UNORM);
            let bias = vk::DepthBiasInfoEXT::default()
                .depth_bias_constant_factor(units)
                .depth_bias_slope_factor(factor)
                .depth_bias_clamp(clamp);
            (device.extensions.depth_bias.fp().cmd_set_depth_bias2_ext)(raw, &bias.push_next(&mut unit));
        });
    }
}
