//! The commands that give a texture all its levels at once, for good (ES 3.2 §8.8 and §8.18).

#![allow(clippy::too_many_arguments, reason = "the commands take what their C forms take")]

use super::{
    Contents, TextureTarget,
    levels::{Level, Levels, Place, Shape},
    specify::{IMMUTABLE, check_target},
    target::DeepTarget,
};
use crate::{
    gl::{Context, GlResult, ensure, framebuffer::SampleCounts, invalid_enum, invalid_operation, invalid_value},
    vulkan::ImageDescription,
};

/// How many levels a texture has, or how many samples and whether they are at the same places in every texel.
#[derive(Clone, Copy)]
enum Texels {
    Levels(u32),
    Samples(u32, bool),
}

impl Context {
    /// `glTexStorage2D`.
    pub fn tex_storage_2d(
        &mut self,
        target: TextureTarget,
        levels: u32,
        format: u32,
        width: u32,
        height: u32,
    ) -> GlResult {
        let is_flat = matches!(target, TextureTarget::Texture2d | TextureTarget::CubeMap);
        ensure(is_flat, invalid_enum("the target is neither a 2D texture nor a cube map"))?;
        self.tex_storage(target, Texels::Levels(levels), format, [width, height, 1])
    }

    /// `glTexStorage3D`.
    pub fn tex_storage_3d(
        &mut self,
        target: DeepTarget,
        levels: u32,
        format: u32,
        width: u32,
        height: u32,
        depth: u32,
    ) -> GlResult {
        self.tex_storage(target.at(0).target, Texels::Levels(levels), format, [width, height, depth])
    }

    /// `glTexStorage2DMultisample`.
    pub fn tex_storage_2d_multisample(
        &mut self,
        target: TextureTarget,
        samples: u32,
        format: u32,
        width: u32,
        height: u32,
        has_fixed_samples: bool,
    ) -> GlResult {
        ensure(target == TextureTarget::Multisample, invalid_enum("the target is not a 2D multisample texture"))?;
        self.tex_storage(target, Texels::Samples(samples, has_fixed_samples), format, [width, height, 1])
    }

    /// `glTexStorage3DMultisample`.
    pub fn tex_storage_3d_multisample(
        &mut self,
        target: TextureTarget,
        samples: u32,
        format: u32,
        width: u32,
        height: u32,
        depth: u32,
        has_fixed_samples: bool,
    ) -> GlResult {
        ensure(target == TextureTarget::MultisampleArray, invalid_enum("the target is not a multisample array"))?;
        self.tex_storage(target, Texels::Samples(samples, has_fixed_samples), format, [width, height, depth])
    }

    fn tex_storage(
        &mut self,
        target: TextureTarget,
        texels: Texels,
        internal_format: u32,
        extent: [u32; 3],
    ) -> GlResult {
        let format = match texels {
            Texels::Levels(_) => {
                self.sized_format(internal_format).ok_or(invalid_enum("the value is not a sized texture format"))?
            }
            Texels::Samples(..) => self.renderbuffer_format(internal_format)?,
        };
        let (Texels::Levels(count) | Texels::Samples(count, _)) = texels;
        ensure(
            count > 0 && !extent.contains(&0),
            invalid_value("a size, or the number of levels or samples, is zero"),
        )?;
        let capabilities = self.recorder.capabilities();
        target.check_extent(capabilities, 0, extent)?;
        let (count, samples, has_fixed_samples) = match texels {
            Texels::Levels(count) => (count, 1, true),
            Texels::Samples(count, is_fixed) => {
                (1, SampleCounts::of_texture(capabilities, format).at_least(count)?, is_fixed)
            }
        };
        ensure(count <= target.mipmap_length(extent), invalid_operation("a mipmap of this size has fewer levels"))?;
        check_target(target, format)?;
        ensure(self.textures.bound(target).name != 0, invalid_operation("the default texture can't be immutable"))?;
        self.redefine(target, |context, Contents { levels, .. }| {
            ensure(levels.immutable_count == 0, IMMUTABLE)?;
            let top = Level { shape: Shape { format, extent }, internal_format, place: None };
            let description = ImageDescription { samples, ..top.shape.describe(target, count) };
            let first = Place::new(context.recorder.create_image(description)?, 0, 0);
            *levels = Levels { has_fixed_samples, ..Levels::new(target) };
            levels.fill(&first, &top, 0, 0..count);
            levels.immutable_count = count;
            Ok(())
        })
    }
}
