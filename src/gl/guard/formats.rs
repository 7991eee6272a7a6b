//! The formats that a context's version and extensions allow, and how pixels may lie in memory.
//!
//! The registry tells which constants a context knows. What is here is the rest: constants such as `GL_FLOAT`, which
//! every version has, but not for every use.

use crate::{
    format::{self, ComponentType, Compression, Format},
    gl::{
        Api, Context, GlError, GlResult, Input, TOO_SMALL, Version, buffer::BufferTarget, ensure, invalid_enum,
        invalid_operation, invalid_value,
    },
    registry::{gl, providers::Provider::*},
};

const NOT_ENABLED: GlError = invalid_enum("the format or type is of a version or an extension that is not enabled");
const NOT_POWER_OF_TWO: GlError = invalid_value("without OES_texture_npot, a mipmap's sizes are powers of two");

fn is_wide_float(format: Format) -> bool {
    format.is_color() && format.component_type() == ComponentType::Float && format.color_bits().contains(&32)
}

impl Api {
    /// Whether a texture can have a compressed format.
    pub fn has_compressed(&self, format: Format) -> bool {
        self.knows(format.internal_format())
    }

    pub fn can_filter(&self, format: Format) -> bool {
        match format.component_type() {
            _ if is_wide_float(format) => self.has(OES_texture_float_linear),
            ComponentType::Float if format.is_color() && !format.is_compressed() => {
                self.version >= Version::Es30 || self.has(OES_texture_half_float_linear)
            }
            _ => true,
        }
    }

    /// Whether the context may draw into a format that the device can draw into.
    pub fn can_render(&self, format: Format) -> bool {
        let has_float = self.has(EXT_color_buffer_float) || self.version >= Version::Es32;
        match format {
            Format::Rgba32F => has_float || self.has(CHROMIUM_color_buffer_float_rgba),
            Format::Rgb32F | Format::Rgbx32F => self.has(CHROMIUM_color_buffer_float_rgb),
            Format::R16F | Format::Rg16F | Format::Rgba16F => has_float || self.has(EXT_color_buffer_half_float),
            Format::Rgb16F | Format::Rgbx16F => {
                let is_webgl_2 = self.version >= Version::Es30 && self.has(ANGLE_webgl_compatibility);
                self.has(EXT_color_buffer_half_float) && !is_webgl_2
            }
            _ => match format.component_type() {
                ComponentType::Float => has_float || !format.is_color(),
                ComponentType::Snorm => self.has(EXT_render_snorm),
                _ => true,
            },
        }
    }

    /// What stands for a format that only `CHROMIUM_color_buffer_float_rgb` lets a context draw into.
    pub fn drawable_form(&self, internal_format: u32) -> Option<Format> {
        (internal_format == gl::RGB32F && self.has(CHROMIUM_color_buffer_float_rgb)).then_some(Format::Rgbx32F)
    }

    pub fn can_blend(&self, format: Format) -> bool {
        !is_wide_float(format) || self.has(EXT_float_blend)
    }

    /// Whether a texture of this size can have a mipmap, and repeat.
    pub fn suits_mipmaps(&self, size: [u32; 2]) -> bool {
        let is_power_of_two = |side: u32| side == 0 || side.is_power_of_two();
        self.version >= Version::Es30 || self.has(OES_texture_npot) || size.into_iter().all(is_power_of_two)
    }
}

impl Context {
    /// The `format` and `type` of an upload.
    pub(in crate::gl) fn guard_transfer(&self, format: u32, data_type: u32) -> GlResult {
        self.guard_enum(format).and(self.guard_enum(data_type))?;
        let is_enabled = match data_type {
            gl::HALF_FLOAT_OES => self.is_es_20() || !self.is_webgl(),
            gl::FLOAT => !self.is_es_20() || self.api.has(OES_texture_float),
            gl::BYTE | gl::SHORT | gl::INT => !self.is_es_20(),
            _ => true,
        };
        ensure(is_enabled, NOT_ENABLED)
    }

    pub fn guard_texels(&self, internal_format: i32, format: u32, data_type: u32) -> GlResult {
        let internal_format = internal_format as u32;
        self.guard_transfer(format, data_type)?;
        ensure(self.api.knows(internal_format), invalid_value("the internal format is not enabled"))?;
        let is_compressed = Format::from_sized(internal_format).is_some_and(Format::is_compressed);
        ensure(!self.is_webgl() || !is_compressed, invalid_operation("WebGL does not compress textures"))?;
        if internal_format == format {
            // ES 3.0 has no unsized formats of these kinds but through ES 2.0's extensions.
            let is_enabled = match (format, data_type) {
                (gl::DEPTH_COMPONENT | gl::DEPTH_STENCIL, _) | (_, gl::HALF_FLOAT_OES) => true,
                (_, gl::FLOAT) => self.api.has(OES_texture_float),
                (_, gl::UNSIGNED_INT_2_10_10_10_REV) => self.api.has(EXT_texture_type_2_10_10_10_REV),
                _ => true,
            };
            return ensure(is_enabled, invalid_operation("the type needs a sized internal format"));
        }
        let takes_sizes = !self.is_es_20()
            || self.api.has(OES_required_internalformat)
            || self.api.drawable_form(internal_format).is_some()
            || (internal_format == gl::RGBA32F && self.api.has(CHROMIUM_color_buffer_float_rgba));
        ensure(takes_sizes || !format::is_internal_format(internal_format), invalid_operation("the two formats differ"))
    }

    pub fn guard_new_level(&self, level: u32, size: [u32; 2]) -> GlResult {
        ensure(level == 0 || self.api.suits_mipmaps(size), NOT_POWER_OF_TWO)
    }

    /// `WEBGL_depth_texture`: such a texture can only be drawn into.
    pub fn guard_depth_level(&self, target: u32, level: u32, format: u32, pixels: impl Input<u8>) -> GlResult {
        if !self.is_es_20() || !matches!(format, gl::DEPTH_COMPONENT | gl::DEPTH_STENCIL) {
            return Ok(());
        }
        let is_flat = target == gl::TEXTURE_2D || self.api.has(OES_depth_texture_cube_map);
        let is_allowed = is_flat && (!self.is_webgl() || (level == 0 && pixels.address() == 0));
        ensure(is_allowed, invalid_operation("a depth texture can't have this target, level or data"))
    }

    /// The WebGL extensions for the BC formats: level 0 is made of whole blocks.
    pub fn guard_blocks(&self, internal_format: u32, level: u32, size: [u32; 2]) -> GlResult {
        let family = Format::from_sized(internal_format).and_then(Format::compression);
        let is_bound = matches!(family, Some(Compression::S3tc | Compression::Rgtc | Compression::Bptc));
        let is_whole = size.into_iter().all(|side| (u64::from(side) << level.min(2)).is_multiple_of(4));
        let is_allowed = !self.is_webgl() || !is_bound || is_whole || !self.api.knows(internal_format);
        ensure(is_allowed, invalid_operation("in WebGL, the sizes of level 0 are multiples of 4 in this format"))
    }

    pub fn guard_block_update(&self, format: u32) -> GlResult {
        self.guard_enum(format)?;
        let is_allowed = format != gl::ETC1_RGB8_OES || self.api.has(EXT_compressed_ETC1_RGB8_sub_texture);
        ensure(is_allowed, invalid_operation("a part of an ETC1 texture can't be replaced"))
    }

    pub fn guard_storage(&self, levels: u32, internal_format: u32, size: [u32; 2]) -> GlResult {
        self.guard_enum(internal_format)?;
        // `EXT_texture_storage` names these, but only for contexts that have their types.
        let float =
            Format::from_sized(internal_format).filter(|format| format.component_type() == ComponentType::Float);
        if let Some(format) = float.filter(|format| self.is_es_20() && !format.is_compressed()) {
            let needed = if is_wide_float(format) { OES_texture_float } else { OES_texture_half_float };
            ensure(self.api.has(needed), NOT_ENABLED)?;
        }
        ensure(levels <= 1 || self.api.suits_mipmaps(size), invalid_operation(NOT_POWER_OF_TWO.reason))?;
        self.guard_blocks(internal_format, 0, size)
    }

    pub fn guard_copy_format(&self, internal_format: u32) -> GlResult {
        self.guard_enum(internal_format)?;
        let is_sized = Format::from_sized(internal_format).is_some_and(|format| !format.is_compressed());
        ensure(!self.is_es_20() || !is_sized || self.api.has(OES_required_internalformat), NOT_ENABLED)
    }

    pub fn guard_renderable(&self, internal_format: u32) -> GlResult {
        self.guard_enum(internal_format)?;
        let is_enabled = match internal_format {
            gl::RGB8 | gl::RGBA8 => !self.is_es_20() || self.api.has(OES_rgb8_rgba8),
            _ => Format::from_sized(internal_format).is_none_or(|format| self.api.can_render(format)),
        };
        ensure(is_enabled, NOT_ENABLED)
    }

    pub fn guard_unpack_buffer(&self) -> GlResult {
        self.guard_buffer_use(BufferTarget::PixelUnpack)
    }

    pub fn guard_unpack(&self, [width, height]: [u32; 2], has_depth: bool, pixels: impl Input<u8>) -> GlResult {
        if pixels.address() == 0 && self.buffers.binding(BufferTarget::PixelUnpack).is_none() {
            return Ok(());
        }
        self.guard_skip(gl::UNPACK_SKIP_PIXELS, width, gl::UNPACK_ROW_LENGTH)?;
        if has_depth {
            self.guard_skip(gl::UNPACK_SKIP_ROWS, height, gl::UNPACK_IMAGE_HEIGHT)?;
        }
        self.guard_unpack_buffer()
    }

    /// WebGL 2, "Pixel store parameter constraints": rows, or images, do not overlap.
    pub(in crate::gl) fn guard_skip(&self, skip: u32, size: u32, length: u32) -> GlResult {
        let [skip, length] = [skip, length].map(|name| self.pixel_store.get(name).unwrap_or(0) as u32);
        let fits = skip.saturating_add(size) <= if length == 0 { size } else { length };
        ensure(!self.is_webgl() || fits, invalid_operation("the pixel storage modes make rows or images overlap"))
    }

    /// For `ANGLE_robust_client_memory`, in any context: whether an upload reads no more than `capacity` bytes.
    pub fn ensure_pixels_fit(
        &self,
        [width, height]: [u32; 2],
        depth: Option<u32>,
        format: u32,
        data_type: u32,
        pixels: &impl Input<u8>,
        capacity: usize,
    ) -> GlResult {
        let is_in_memory = pixels.address() != 0 && self.buffers.binding(BufferTarget::PixelUnpack).is_none();
        let Some(client) = format::client_format(format, data_type).filter(|_| is_in_memory) else { return Ok(()) };
        let modes = if depth.is_some() { self.pixel_store.unpack } else { self.pixel_store.unpack.for_one_image() };
        ensure(modes.layout(client, [width, height, depth.unwrap_or(1)])?.end <= capacity, TOO_SMALL)
    }
}
