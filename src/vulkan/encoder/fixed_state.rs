//! Encodes fixed-function state, as dynamic state where the device allows and into the pipeline key where not.
//! This is where a window's rows are flipped.

use arrayvec::ArrayVec;
use ash::vk;

use super::{
    Encoder,
    commands::{DrawState, Stale},
};
use crate::vulkan::{
    Blend, Depth, Features, MAX_COLOR_TARGETS, Multisample, Primitives, Program, Raster, Rectangle, Stages, Stencil,
    Targets, convert,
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
    /// Some devices count no primitives under rasterizer discard, so an empty scissor box takes its place meanwhile.
    counts_primitives: bool,
    sampling: Sampling,
    /// What the command buffer has, where blending is dynamic: the number of targets, and the state of each.
    set_blends: (usize, [BlendKey; MAX_COLOR_TARGETS]),
    geometry: ([u32; 2], bool),
    aspects: (bool, bool),
    is_depth_in_float: bool,
    formats: OutputKey,
    masks: TargetMasks,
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
        }
        if stale.contains(Stale::PRIMITIVES) {
            self.apply_primitives();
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
        // SAFETY: the viewport is within the limits, and GL clamps the depth range.
        unsafe {
            self.device.raw.cmd_set_viewport(self.raw, 0, &[viewport]);
            self.device.raw.cmd_set_scissor(self.raw, 0, &[scissor]);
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
        // Each of the three commands makes a driver redo much, so only those with a change are given.
        let (set_count, set) = std::mem::replace(&mut fixed.set_blends, (count, blends));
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

    fn apply_depth(&self, targets: &Targets) {
        let (device, depth) = (&self.device.raw, self.state.fixed.depth);
        let test = depth.test && targets.has_depth;
        // SAFETY: any of these values is valid.
        unsafe {
            device.cmd_set_depth_test_enable(self.raw, test);
            device.cmd_set_depth_write_enable(self.raw, test && depth.write);
            device.cmd_set_depth_compare_op(self.raw, convert::compare_op(depth.compare));
        }
    }

    fn apply_stencil(&self, targets: &Targets) {
        use vk::StencilFaceFlags as Faces;
        let (device, Stencil { test, front, back }) = (&self.device.raw, self.state.fixed.stencil);
        let faces: &[_] = if front == back {
            &[(Faces::FRONT_AND_BACK, front)]
        } else {
            &[(Faces::FRONT, front), (Faces::BACK, back)]
        };
        // SAFETY: any of these values is valid.
        unsafe {
            device.cmd_set_stencil_test_enable(self.raw, test && targets.has_stencil);
            for &(faces, face) in faces {
                let [fail, pass, depth_fail] = [face.fail, face.pass, face.depth_fail].map(convert::stencil_op);
                device.cmd_set_stencil_op(self.raw, faces, fail, pass, depth_fail, convert::compare_op(face.compare));
                device.cmd_set_stencil_reference(self.raw, faces, face.reference.into());
                device.cmd_set_stencil_compare_mask(self.raw, faces, face.compare_mask.into());
                device.cmd_set_stencil_write_mask(self.raw, faces, face.write_mask.into());
            }
        }
    }

    fn apply_raster(&self, targets: &Targets) {
        let (device, FixedState { raster, primitives, counts_primitives, .. }) = (&self.device.raw, &self.state.fixed);
        // Vulkan judges winding with y pointing down, so only a flipped viewport agrees with GL.
        let is_clockwise = raster.front_is_clockwise == (targets.is_flipped != primitives.is_upside_down);
        let [factor, units, clamp] = raster.depth_bias.unwrap_or_default();
        // SAFETY: the clamp is zero unless the device has that feature.
        unsafe {
            device.cmd_set_cull_mode(self.raw, convert::cull_mode(raster.cull));
            device.cmd_set_front_face(
                self.raw,
                if is_clockwise { vk::FrontFace::CLOCKWISE } else { vk::FrontFace::COUNTER_CLOCKWISE },
            );
            device.cmd_set_rasterizer_discard_enable(self.raw, raster.discard && !counts_primitives);
            device.cmd_set_depth_bias_enable(self.raw, raster.depth_bias.is_some());
            if self.state.fixed.is_depth_in_float && self.device.capabilities.has(Features::DEPTH_BIAS_CONTROL) {
                // A unit of a floating-point buffer would shrink with the depth, where GL's is constant.
                let mut unit = vk::DepthBiasRepresentationInfoEXT::default()
                    .depth_bias_representation(vk::DepthBiasRepresentationEXT::LEAST_REPRESENTABLE_VALUE_FORCE_UNORM);
                let bias = vk::DepthBiasInfoEXT::default()
                    .depth_bias_constant_factor(units)
                    .depth_bias_slope_factor(factor)
                    .depth_bias_clamp(clamp);
                (self.device.extensions.depth_bias.fp().cmd_set_depth_bias2_ext)(self.raw, &bias.push_next(&mut unit));
            } else {
                device.cmd_set_depth_bias(self.raw, units, clamp, factor);
            }
        }
    }
}
