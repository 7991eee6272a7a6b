//! The targets that texture commands take, and the sizes that each allows.

use crate::{
    gl::{Api, GlEnum, GlResult, ensure, invalid_enum, invalid_value},
    registry::gl,
    vulkan::{Capabilities, ImageKind},
};

/// Larger textures would need more levels than an image may have.
const GREATEST_SIZE: u32 = 1 << 14;

gl_enum!(TextureTarget, "a texture target" {
    Texture2d = TEXTURE_2D,
    Texture3d = TEXTURE_3D,
    Texture2dArray = TEXTURE_2D_ARRAY,
    CubeMap = TEXTURE_CUBE_MAP,
    External = TEXTURE_EXTERNAL_OES,
    CubeMapArray = TEXTURE_CUBE_MAP_ARRAY,
    Multisample = TEXTURE_2D_MULTISAMPLE,
    MultisampleArray = TEXTURE_2D_MULTISAMPLE_ARRAY,
    Buffer = TEXTURE_BUFFER,
});

impl TextureTarget {
    pub(super) const ALL: [Self; 9] = {
        use TextureTarget::*;
        [Texture2d, Texture3d, Texture2dArray, CubeMap, External, CubeMapArray, Multisample, MultisampleArray, Buffer]
    };

    /// The number of the face that a value names, if it names one.
    pub fn cube_face(value: u32) -> Option<u32> {
        value.checked_sub(gl::TEXTURE_CUBE_MAP_POSITIVE_X).filter(|&face| face < 6)
    }

    pub(super) fn image_kind(self) -> ImageKind {
        match self {
            Self::Texture2d | Self::External | Self::Multisample | Self::Buffer => ImageKind::Flat,
            Self::Texture3d => ImageKind::Volume,
            Self::Texture2dArray | Self::MultisampleArray => ImageKind::Array,
            Self::CubeMapArray => ImageKind::CubeArray,
            Self::CubeMap => ImageKind::Cube,
        }
    }

    pub(super) fn faces(self) -> u32 {
        if self == Self::CubeMap { 6 } else { 1 }
    }

    /// Whether the `3D` commands are the ones that specify it.
    pub(super) fn has_depth(self) -> bool {
        matches!(self, Self::Texture3d | Self::Texture2dArray | Self::CubeMapArray | Self::MultisampleArray)
    }

    /// Whether a level has slices, layers or faces.
    pub fn is_layered(self) -> bool {
        self.has_depth() || self == Self::CubeMap
    }

    pub(super) fn is_cubic(self) -> bool {
        matches!(self, Self::CubeMap | Self::CubeMapArray)
    }

    pub fn is_multisampled(self) -> bool {
        matches!(self, Self::Multisample | Self::MultisampleArray)
    }

    /// The extent of the level that is `steps` below one of `extent`.
    pub(super) fn shrink(self, [width, height, depth]: [u32; 3], steps: u32) -> [u32; 3] {
        let halve = |size: u32| size.checked_shr(steps).unwrap_or(0).max(1);
        [halve(width), halve(height), if self == Self::Texture3d { halve(depth) } else { depth }]
    }

    /// The number of levels from one of `extent` down to a single texel.
    pub(super) fn mipmap_length(self, [width, height, depth]: [u32; 3]) -> u32 {
        let depth = if self == Self::Texture3d { depth } else { 1 };
        width.max(height).max(depth).max(1).ilog2() + 1
    }

    /// The largest level 0.
    pub fn greatest_extent(self, capabilities: &Capabilities) -> [u32; 3] {
        let limits = &capabilities.limits;
        // Any texture may be drawn into.
        let side = |limit: u32| 1 << limit.min(limits.framebuffer_size).min(GREATEST_SIZE).ilog2();
        match self {
            Self::Texture2d | Self::External | Self::Multisample => {
                [side(limits.image_size_2d), side(limits.image_size_2d), 1]
            }
            Self::Texture3d => [side(limits.image_size_3d); 3],
            Self::Texture2dArray | Self::MultisampleArray => {
                [side(limits.image_size_2d), side(limits.image_size_2d), limits.image_layers]
            }
            Self::CubeMap => [side(limits.image_size_cube), side(limits.image_size_cube), 1],
            Self::CubeMapArray => [side(limits.image_size_cube), side(limits.image_size_cube), limits.image_layers],
            Self::Buffer => [limits.texel_buffer_elements, 1, 1],
        }
    }

    /// The number of levels that a texture can have.
    pub fn level_limit(self, capabilities: &Capabilities) -> u32 {
        let has_mipmaps = !self.is_multisampled() && self != Self::Buffer;
        if has_mipmaps { self.mipmap_length(self.greatest_extent(capabilities)) } else { 1 }
    }

    pub(super) fn check_level(self, capabilities: &Capabilities, level: u32) -> GlResult {
        ensure(
            level < self.level_limit(capabilities),
            invalid_value("the level is past the last that a texture can have"),
        )
    }

    /// Checks the size of a new level (ES 3.0 §3.8.3).
    pub(super) fn check_extent(self, capabilities: &Capabilities, level: u32, extent: [u32; 3]) -> GlResult {
        self.check_level(capabilities, level)?;
        let greatest = self.shrink(self.greatest_extent(capabilities), level);
        let fits = extent.iter().zip(greatest).all(|(&size, limit)| size <= limit);
        ensure(fits, invalid_value("the image is larger than the target allows at this level"))?;
        ensure(!self.is_cubic() || extent[0] == extent[1], invalid_value("a cube map's face is not square"))?;
        let has_whole_cubes = self != Self::CubeMapArray || extent[2].is_multiple_of(6);
        ensure(has_whole_cubes, invalid_value("the depth of a cube map array is not a multiple of six"))
    }
}

/// One image of the texture that is bound to a target.
#[derive(Clone, Copy)]
pub(super) struct ImageIndex {
    pub target: TextureTarget,
    pub level: u32,
    pub face: u32,
}

/// The target of a command that names one image: of a `3D` command if `HAS_DEPTH`, and else of a `2D` one.
#[derive(Clone, Copy)]
pub struct ImageTarget<const HAS_DEPTH: bool> {
    target: TextureTarget,
    face: u32,
}

pub type FlatTarget = ImageTarget<false>;
pub type DeepTarget = ImageTarget<true>;

impl<const HAS_DEPTH: bool> ImageTarget<HAS_DEPTH> {
    pub(super) fn at(self, level: u32) -> ImageIndex {
        ImageIndex { target: self.target, level, face: self.face }
    }
}

impl<const HAS_DEPTH: bool> GlEnum for ImageTarget<HAS_DEPTH> {
    fn from_gl(value: u32) -> GlResult<Self> {
        match (value, HAS_DEPTH) {
            (gl::TEXTURE_CUBE_MAP_POSITIVE_X..=gl::TEXTURE_CUBE_MAP_NEGATIVE_Z, false) => {
                Ok(Self { target: TextureTarget::CubeMap, face: value - gl::TEXTURE_CUBE_MAP_POSITIVE_X })
            }
            (gl::TEXTURE_2D, false) | (gl::TEXTURE_3D | gl::TEXTURE_2D_ARRAY | gl::TEXTURE_CUBE_MAP_ARRAY, true) => {
                Ok(Self { target: TextureTarget::from_gl(value)?, face: 0 })
            }
            (_, false) => Err(invalid_enum("the target is neither a 2D texture nor a cube map's face")),
            (_, true) => Err(invalid_enum("the target is neither a 3D nor an array texture")),
        }
    }

    fn to_gl(self) -> u32 {
        match self.target {
            TextureTarget::CubeMap => gl::TEXTURE_CUBE_MAP_POSITIVE_X + self.face,
            target => target.to_gl(),
        }
    }

    fn is_known_to(self, api: &Api) -> bool {
        self.target.is_known_to(api)
    }
}
