//! Encodes fixed-function state, as dynamic state where the device allows and into the pipeline key where not.
//! This is where a window's rows are flipped.

use ash::vk;

use super::{
    Encoder,
    draw::{DrawState, Stale},
};
use crate::vulkan::{
    Blend, Depth, Features, MAX_COLOR_TARGETS, Multisample, Raster, Rectangle, Stencil, Targets, convert,
    pipeline_key::{BlendKey, OutputKey, TargetMasks},
};

/// The state that is wanted, and what it depends on in the targets.
#[derive(Default)]
pub(super) struct FixedState {
    pub viewport: Rectangle,
    pub depth_range: [f32; 2],
    pub scissor: Option<Rectangle>,
    pub blend: Blend,
    pub blend_color: [f32; 4],
    pub outputs: u8,
    pub depth: Depth,
    pub stencil: Stencil,
    pub raster: Raster,
    pub multisample: Multisample,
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
        let formats = OutputKey::new(targets);
        if fixed.formats != formats {
            (fixed.formats, self.key.output) = (formats, formats);
            *stale |= Stale::PIPELINE | Stale::BLEND | Stale::MULTISAMPLE;
        }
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
            let state = &mut self.state;
            let mut output = state.key.output;
            output.set_multisample(state.fixed.multisample);
            state.stale.update(&mut state.key.output, output, Stale::PIPELINE);
        }
    }

    fn apply_viewport(&mut self, targets: &Targets) {
        let state = &mut self.state;
        let limits = &self.device.capabilities.properties.limits;
        let (area, [near, far]) = (state.fixed.viewport, state.fixed.depth_range);
        let [width, height] =
            [0, 1].map(|axis| [area.width, area.height][axis].clamp(1, limits.max_viewport_dimensions[axis]) as f32);
        let (y_sign, y_offset) = if targets.is_flipped { (-1.0, targets.size[1] as f32) } else { (1.0, 0.0) };
        // A viewport with no area is invalid in Vulkan, and so is one far off the targets. Neither shows anything.
        let (x, y) = (area.x as f32, y_offset + y_sign * area.y as f32);
        let [least, greatest] = limits.viewport_bounds_range;
        let is_valid = [x, x + width, y, y + y_sign * height].iter().all(|edge| (least..=greatest).contains(edge));
        let (viewport, scissor) = match is_valid && area.width > 0 && area.height > 0 {
            true => (
                vk::Viewport { x, y, width, height: y_sign * height, min_depth: near, max_depth: far },
                targets.clip(state.fixed.scissor),
            ),
            false => (vk::Viewport::default().width(1.0).height(1.0), vk::Rect2D::default()),
        };
        // SAFETY: the viewport is within the limits, and GL clamps the depth range.
        unsafe {
            self.device.raw.cmd_set_viewport(self.raw, 0, &[viewport]);
            self.device.raw.cmd_set_scissor(self.raw, 0, &[scissor]);
        }
        let mut values = state.values;
        (values.depth_range, values.y_sign, values.y_offset) = ([near, far, far - near], y_sign, y_offset);
        state.stale.update(&mut state.values, values, Stale::DRIVER_VALUES);
    }

    fn apply_blend(&mut self) {
        let state = &mut self.state;
        let blend = BlendKey::new(state.fixed.blend, state.fixed.outputs, state.fixed.masks);
        if !self.device.capabilities.has(Features::DYNAMIC_BLEND) {
            return state.stale.update(&mut state.key.output.blend, blend, Stale::PIPELINE);
        }
        let (commands, count) = (&self.device.extensions.dynamic_state, state.key.output.color_count().max(1));
        let enables: [_; MAX_COLOR_TARGETS] = std::array::from_fn(|slot| blend.is_blended(slot).into());
        let equations: [_; MAX_COLOR_TARGETS] = std::array::from_fn(|slot| blend.equation(slot));
        let masks: [_; MAX_COLOR_TARGETS] = std::array::from_fn(|slot| blend.write_mask(slot));
        // SAFETY: blending is on only for formats that have it.
        unsafe {
            commands.cmd_set_color_blend_enable(self.raw, 0, &enables[..count]);
            commands.cmd_set_color_blend_equation(self.raw, 0, &equations[..count]);
            commands.cmd_set_color_write_mask(self.raw, 0, &masks[..count]);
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
        let (device, raster) = (&self.device.raw, self.state.fixed.raster);
        // Vulkan judges winding with y pointing down, so only a flipped target agrees with GL.
        let is_clockwise = raster.front_is_clockwise == targets.is_flipped;
        let [factor, units] = raster.depth_bias.unwrap_or_default();
        let [thinnest, widest] = self.device.capabilities.limits.line_widths;
        // SAFETY: the line width is 1 unless the device has wide lines.
        unsafe {
            device.cmd_set_cull_mode(self.raw, convert::cull_mode(raster.cull));
            device.cmd_set_front_face(
                self.raw,
                if is_clockwise { vk::FrontFace::CLOCKWISE } else { vk::FrontFace::COUNTER_CLOCKWISE },
            );
            device.cmd_set_rasterizer_discard_enable(self.raw, raster.discard);
            device.cmd_set_depth_bias_enable(self.raw, raster.depth_bias.is_some());
            if self.state.fixed.is_depth_in_float && self.device.capabilities.has(Features::DEPTH_BIAS_CONTROL) {
                // A unit of a floating-point buffer would shrink with the depth, where GL's is constant.
                let mut unit = vk::DepthBiasRepresentationInfoEXT::default()
                    .depth_bias_representation(vk::DepthBiasRepresentationEXT::LEAST_REPRESENTABLE_VALUE_FORCE_UNORM);
                let bias =
                    vk::DepthBiasInfoEXT::default().depth_bias_constant_factor(units).depth_bias_slope_factor(factor);
                (self.device.extensions.depth_bias.fp().cmd_set_depth_bias2_ext)(self.raw, &bias.push_next(&mut unit));
            } else {
                device.cmd_set_depth_bias(self.raw, units, 0.0, factor);
            }
            device.cmd_set_line_width(self.raw, raster.line_width.max(thinnest).min(widest));
        }
    }
}
