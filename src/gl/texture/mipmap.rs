//! Mipmap generation (ES 3.0 §3.8.10.5).

use super::{
    Contents, TextureTarget,
    encode::Texel,
    levels::{Level, Place},
    upload,
};
use crate::{
    format::{Format, Layout, Uses, convert},
    gl::{Context, GlResult, ensure, invalid_enum, invalid_operation},
    vulkan::{Filter, Recorder},
};

impl Context {
    /// `glGenerateMipmap`.
    pub fn generate_mipmap(&mut self, target: TextureTarget) -> GlResult {
        let has_mipmaps =
            !target.is_multisampled() && !matches!(target, TextureTarget::External | TextureTarget::Buffer);
        ensure(has_mipmaps, invalid_enum("a texture of this target has no mipmaps"))?;
        let mut is_on_host = false;
        self.redefine(target, |context, contents| {
            let Some(top) = context.mipmap_source(contents)? else { return Ok(()) };
            let (base, last) = contents.mipmap_levels(&top).into_inner();
            let last = last.min(target.level_limit(context.recorder.capabilities()) - 1);
            if last <= base {
                return Ok(());
            }
            let (recorder, levels) = (&mut context.recorder, &mut contents.levels);
            // Levels that are there already keep their places, and so stay shared with any `EGLImage`.
            if (base..=last).any(|level| {
                levels.get(level, 0).is_none_or(|found| found.shape != levels.shrink(top.shape, level - base))
            }) {
                levels.leave_siblings(recorder)?;
            }
            let first = match top.place.clone().filter(|_| levels.immutable_count > 0) {
                Some(place) => place,
                None => levels.gather_mipmap(recorder, base, last)?.place(base, 0),
            };
            let [width, height, depth] = top.shape.extent;
            let step = |steps| (first.below(steps, 0), target.shrink([width, height, depth * target.faces()], steps));
            let steps: Vec<Step> = (0..=last - base).map(step).collect();
            is_on_host = !first.slice(0, 1).is_blittable();
            if is_on_host {
                reduce_on_host(recorder, &steps)?
            } else {
                reduce_on_device(recorder, &steps)?
            }
            levels.fill(&first, &top, base, base + 1..last + 1);
            Ok(())
        })?;
        if is_on_host {
            self.warn_performance("the device can't scale this format, so its mipmaps are computed on the CPU");
        }
        Ok(())
    }

    /// The base level, if mipmaps can be made from it; `None` if it is empty.
    fn mipmap_source(&self, contents: &Contents) -> GlResult<Option<Level>> {
        let top =
            contents.levels.get(contents.base_level(), 0).ok_or(invalid_operation("the base level is not defined"))?;
        let format = top.shape.format;
        let is_filterable = self.recorder.capabilities().formats.get(format).is_some_and(|support| support.filterable);
        // `EXT_sRGB` forbids mipmap generation for its unsized formats.
        let is_renderable = if top.is_sized() { format.uses().contains(Uses::RENDER) } else { !format.is_srgb() };
        let is_allowed = format.is_color() && is_filterable && (is_renderable || is_luminance_or_alpha(format));
        ensure(is_allowed, invalid_operation("the format is not both color-renderable and filterable"))?;
        let complete = contents.complete_base().cloned();
        let is_cube = contents.levels.target.is_cubic();
        ensure(complete.is_some() || !is_cube, invalid_operation("the cube map is not cube complete"))?;
        Ok(complete)
    }
}

/// `EXT_texture_storage` gives these sizes, but they stand for the unsized formats of ES 2.0.
fn is_luminance_or_alpha(format: Format) -> bool {
    use crate::format::BaseFormat::{Alpha, Luminance, LuminanceAlpha};
    matches!(format.base(), Alpha | Luminance | LuminanceAlpha)
}

/// A level of the mipmap, and its extent with all its faces.
type Step = (Place, [u32; 3]);

fn reduce_on_device(recorder: &mut Recorder, steps: &[Step]) -> GlResult {
    for pair in steps.windows(2) {
        let [source, destination] =
            [&pair[0], &pair[1]].map(|(place, extent)| (&place.image, place.region([0; 3], *extent)));
        recorder.blit_image(source, destination, Filter::Linear, [false; 2])?;
    }
    Ok(())
}

fn reduce_on_host(recorder: &mut Recorder, steps: &[Step]) -> GlResult {
    let (top, mut extent) = (&steps[0].0, steps[0].1);
    let storage = top.support().storage;
    let layout = |extent| Layout::tight(Format::Rgba32F, extent);
    let mut texels: Vec<Texel> = upload::try_zeroed(extent.iter().map(|&size| size as usize).product())?;
    recorder.download(&top.image, top.region([0; 3], extent), |_, bytes| {
        convert(extent, bytes, Layout::tight(storage, extent), bytemuck::cast_slice_mut(&mut texels), layout(extent));
    })?;
    // Conversion leaves sRGB values encoded, but only linear ones may be averaged.
    let recode = |texels: &mut [Texel], curve: fn(f32) -> f32| {
        if storage.is_srgb() {
            texels.iter_mut().flat_map(|texel| &mut texel[..3]).for_each(|value| *value = curve(*value));
        }
    };
    for &(ref place, smaller) in &steps[1..] {
        recode(&mut texels, decode_srgb);
        texels = box_filter(&texels, extent, smaller)?;
        recode(&mut texels, encode_srgb);
        extent = smaller;
        upload::write(recorder, place, [0; 3], extent, bytemuck::cast_slice(&texels), layout(extent))?;
    }
    Ok(())
}

/// Averages the texels of an image of extent `from` that fall in each texel of one of extent `to`.
fn box_filter(texels: &[Texel], from: [u32; 3], to: [u32; 3]) -> GlResult<Vec<Texel>> {
    let [from, to] = [from, to].map(|extent| extent.map(|size| size as usize));
    let mut averages: Vec<Texel> = upload::try_zeroed(to.iter().product())?;
    for (index, average) in averages.iter_mut().enumerate() {
        let at = [index % to[0], index / to[0] % to[1], index / to[0] / to[1]];
        let [columns, rows, slices] =
            [0, 1, 2].map(|axis| at[axis] * from[axis] / to[axis]..(at[axis] + 1) * from[axis] / to[axis]);
        let weight = 1.0 / (columns.len() * rows.len() * slices.len()) as f32;
        for row in slices.flat_map(|slice| rows.clone().map(move |row| slice * from[1] + row)) {
            for texel in &texels[row * from[0]..][columns.clone()] {
                *average = std::array::from_fn(|channel| average[channel] + texel[channel] * weight);
            }
        }
    }
    Ok(averages)
}

/// ES 3.0 equation 3.26.
fn decode_srgb(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

/// ES 3.0 §4.1.8.
fn encode_srgb(value: f32) -> f32 {
    if value < 0.003_130_8 { value * 12.92 } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 }
}
