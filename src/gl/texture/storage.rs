//! The commands that give a texture all its levels at once, for good (ES 3.2 §8.8 and §8.18).

#![allow(clippy::too_many_arguments, reason = "the commands take what their C forms take")]

use super::{
    Contents, TextureTarget,
    levels::{Level, Levels, Place, Shape},
    specify::{IMMUTABLE, check_target},
    target::DeepTarget,
};
use crate::{
    gl::{
        Context, GlEnum, GlError, GlResult, ensure, external::Backing, framebuffer::SampleCounts, invalid_enum,
        invalid_operation, invalid_value,
    },
    vulkan::{ImageDescription, external::Tiling},
};

const NOT_SIZED: GlError = invalid_enum("the value is not a sized texture format");

/// How many levels a texture has, or how many samples and whether they are at the same places in every texel.
#[derive(Clone, Copy)]
enum Texels {
    Levels(u32),
    Samples(u32, bool),
}

/// The arguments that all the commands have, with a target that suits the command.
struct Request {
    target: TextureTarget,
    texels: Texels,
    internal_format: u32,
    extent: [u32; 3],
}

impl Request {
    fn flat(target: TextureTarget, levels: u32, internal_format: u32, width: u32, height: u32) -> GlResult<Self> {
        let is_flat = matches!(target, TextureTarget::Texture2d | TextureTarget::CubeMap);
        ensure(is_flat, invalid_enum("the target is neither a 2D texture nor a cube map"))?;
        Ok(Self { target, texels: Texels::Levels(levels), internal_format, extent: [width, height, 1] })
    }

    fn deep(
        target: DeepTarget,
        levels: u32,
        internal_format: u32,
        width: u32,
        height: u32,
        depth: u32,
    ) -> GlResult<Self> {
        Ok(Self {
            target: target.at(0).target,
            texels: Texels::Levels(levels),
            internal_format,
            extent: [width, height, depth],
        })
    }

    fn multisample(
        target: TextureTarget,
        samples: u32,
        internal_format: u32,
        width: u32,
        height: u32,
        is_fixed: bool,
    ) -> GlResult<Self> {
        ensure(target == TextureTarget::Multisample, invalid_enum("the target is not a 2D multisample texture"))?;
        Ok(Self { target, texels: Texels::Samples(samples, is_fixed), internal_format, extent: [width, height, 1] })
    }

    fn multisample_array(
        target: TextureTarget,
        samples: u32,
        internal_format: u32,
        width: u32,
        height: u32,
        depth: u32,
        is_fixed: bool,
    ) -> GlResult<Self> {
        ensure(target == TextureTarget::MultisampleArray, invalid_enum("the target is not a multisample array"))?;
        Ok(Self { target, texels: Texels::Samples(samples, is_fixed), internal_format, extent: [width, height, depth] })
    }
}

/// Defines a `glTexStorage*` command, and its `glTexStorageMem*EXT` form, which also names a place in a memory object.
macro_rules! commands {
    ($($plain:ident, $in_memory:ident: $request:ident($($argument:ident: $kind:ty),+);)+) => {$(
        pub fn $plain(&mut self, $($argument: $kind),+) -> GlResult {
            self.tex_storage(Request::$request($($argument),+)?, None)
        }

        pub fn $in_memory(&mut self, $($argument: $kind,)+ memory: u32, offset: u64) -> GlResult {
            let request = Request::$request($($argument),+)?;
            self.tex_storage(request, Some(self.backing(memory, offset)?))
        }
    )+};
}

impl Context {
    commands! {
        tex_storage_2d, tex_storage_mem_2d: flat(target: TextureTarget, levels: u32, format: u32, width: u32, height: u32);
        tex_storage_3d, tex_storage_mem_3d:
            deep(target: DeepTarget, levels: u32, format: u32, width: u32, height: u32, depth: u32);
        tex_storage_2d_multisample, tex_storage_mem_2d_multisample:
            multisample(target: TextureTarget, samples: u32, format: u32, width: u32, height: u32, is_fixed: bool);
        tex_storage_3d_multisample, tex_storage_mem_3d_multisample: multisample_array(
            target: TextureTarget, samples: u32, format: u32, width: u32, height: u32, depth: u32, is_fixed: bool
        );
    }

    /// The values of `GL_TILING_TYPES_EXT`.
    pub(in crate::gl) fn tilings(&self, target: u32, internal_format: u32) -> GlResult<Vec<i32>> {
        let target = TextureTarget::from_gl(target)?;
        let format = self.sized_format(internal_format).ok_or(NOT_SIZED)?;
        let least = Shape { format, extent: [1, 1, if target == TextureTarget::CubeMapArray { 6 } else { 1 }] };
        let description =
            ImageDescription { samples: if target.is_multisampled() { 4 } else { 1 }, ..least.describe(target, 1) };
        let is_possible = |tiling: &Tiling| self.recorder.device().can_import_opaque(description, *tiling);
        Ok([Tiling::Optimal, Tiling::Linear]
            .into_iter()
            .filter(is_possible)
            .map(|tiling| tiling.to_gl() as i32)
            .collect())
    }

    fn tex_storage(&mut self, request: Request, backing: Option<Backing>) -> GlResult {
        let Request { target, texels, internal_format, extent } = request;
        let format = match texels {
            Texels::Levels(_) => self.sized_format(internal_format).ok_or(NOT_SIZED)?,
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
        check_target(&self.api, target, format)?;
        ensure(self.textures.bound(target).name != 0, invalid_operation("the default texture can't be immutable"))?;
        self.redefine(target, |context, Contents { levels, parameters, .. }| {
            ensure(levels.immutable_count == 0, IMMUTABLE)?;
            let top = Level { shape: Shape { format, extent }, internal_format, place: None };
            let description = ImageDescription { samples, ..top.shape.describe(target, count) };
            let image = match &backing {
                Some(Backing { memory, offset }) => {
                    memory.image(context.recorder.device(), description, parameters.tiling, *offset)?
                }
                None => context.recorder.create_image(description)?,
            };
            *levels = Levels { has_fixed_samples, is_sibling: backing.is_some(), ..Levels::new(target) };
            levels.fill(&Place::new(image, 0, 0), &top, 0, 0..count);
            levels.immutable_count = count;
            Ok(())
        })
    }
}
