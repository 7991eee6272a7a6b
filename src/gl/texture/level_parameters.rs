//! Answers queries about one level of a texture (ES 3.2 §8.11.3).

use super::{Contents, TextureTarget};
use crate::{
    format::{BaseFormat, Compression, Format},
    gl::{Context, GlResult, Output, ensure, invalid_enum},
    registry::gl,
};

/// What the queries can ask of a level (table 21.11).
struct Facts {
    format: Option<Format>,
    internal_format: u32,
    extent: [u32; 3],
    samples: u32,
    /// The name of a buffer texture's buffer, and the offset and size of its range.
    range: [usize; 3],
}

impl Facts {
    const UNDEFINED: Self = Self { format: None, internal_format: gl::RGBA, extent: [0; 3], samples: 0, range: [0; 3] };

    fn of_level(contents: &Contents, level: u32, face: u32) -> Self {
        let Some(found) = contents.levels.get(level, face) else { return Self::UNDEFINED };
        let samples = found.place.as_ref().map(|place| place.image.description.samples).filter(|&count| count > 1);
        Self {
            format: Some(found.shape.format),
            internal_format: found.internal_format,
            extent: found.shape.extent,
            samples: samples.unwrap_or(0),
            range: [0; 3],
        }
    }

    fn of_buffer(contents: &Contents, greatest_width: u32) -> Self {
        let texels = &contents.buffer_texels;
        let internal_format = texels.format.internal_format();
        let Some(buffer) = &texels.buffer else { return Self { internal_format, ..Self::UNDEFINED } };
        let buffer_size = buffer.lock().size();
        let width = texels.bytes(buffer_size, greatest_width).len() / texels.format.block_bytes();
        Self {
            format: Some(texels.format),
            internal_format,
            extent: [width as u32, 1, 1],
            samples: 0,
            range: [buffer.name() as usize, texels.offset, texels.size.unwrap_or(buffer_size)],
        }
    }
}

/// The bits of red, green, blue and alpha. A compressed format answers for an uncompressed one of like quality.
fn color_sizes(format: Format) -> [u8; 4] {
    let Some(compression) = format.compression() else { return format.color_bits() };
    let (bits, channels) = match (format.base(), compression) {
        (BaseFormat::Red, Compression::Etc) => (11, 1),
        (BaseFormat::Rg, Compression::Etc) => (11, 2),
        (BaseFormat::Red, _) => (8, 1),
        (BaseFormat::Rg, _) => (8, 2),
        (BaseFormat::Rgb, Compression::Bptc) => (16, 3),
        (BaseFormat::Rgb, _) => (8, 3),
        _ => (8, 4),
    };
    std::array::from_fn(|channel| if channel < channels { bits } else { 0 })
}

impl Context {
    pub fn get_tex_level_parameteriv(
        &mut self,
        target: u32,
        level: u32,
        name: u32,
        mut result: impl Output<i32>,
    ) -> GlResult {
        self.level_parameter(target, level, name).map(|value| result.write(&[value as i32]))
    }

    pub fn get_tex_level_parameterfv(
        &mut self,
        target: u32,
        level: u32,
        name: u32,
        mut result: impl Output<f32>,
    ) -> GlResult {
        self.level_parameter(target, level, name).map(|value| result.write(&[value as f32]))
    }

    fn level_parameter(&self, target: u32, level: u32, name: u32) -> GlResult<u32> {
        let (target, face) = match TextureTarget::cube_face(target) {
            Some(face) => (TextureTarget::CubeMap, face),
            None => {
                let target = self.api.decode(target)?;
                ensure(target != TextureTarget::CubeMap, invalid_enum("the target names no one face of a cube map"))?;
                (target, 0)
            }
        };
        let capabilities = self.recorder.capabilities();
        target.check_level(capabilities, level)?;
        self.api.ensure_known(name)?;
        let contents = self.textures.bound(target).lock();
        let facts = match target {
            TextureTarget::Buffer => Facts::of_buffer(&contents, capabilities.limits.texel_buffer_elements),
            _ => Facts::of_level(&contents, level, face),
        };
        let colors = facts.format.map_or([0; 4], color_sizes);
        let depth = facts.format.map_or(0, Format::depth_bits);
        let type_of = |bits: u8| facts.format.filter(|_| bits > 0).map_or(gl::NONE, Format::gl_component_type);
        Ok(match name {
            gl::TEXTURE_WIDTH => facts.extent[0],
            gl::TEXTURE_HEIGHT => facts.extent[1],
            gl::TEXTURE_DEPTH => facts.extent[2],
            gl::TEXTURE_SAMPLES => facts.samples,
            gl::TEXTURE_FIXED_SAMPLE_LOCATIONS => contents.levels.has_fixed_samples.into(),
            gl::TEXTURE_INTERNAL_FORMAT => facts.internal_format,
            gl::TEXTURE_RED_SIZE..=gl::TEXTURE_ALPHA_SIZE => colors[(name - gl::TEXTURE_RED_SIZE) as usize].into(),
            gl::TEXTURE_DEPTH_SIZE => depth.into(),
            gl::TEXTURE_STENCIL_SIZE => facts.format.map_or(0, Format::stencil_bits).into(),
            gl::TEXTURE_SHARED_SIZE if facts.format == Some(Format::Rgb9E5) => 5,
            gl::TEXTURE_SHARED_SIZE => 0,
            gl::TEXTURE_RED_TYPE..=gl::TEXTURE_ALPHA_TYPE => type_of(colors[(name - gl::TEXTURE_RED_TYPE) as usize]),
            gl::TEXTURE_DEPTH_TYPE => type_of(depth),
            gl::TEXTURE_COMPRESSED => facts.format.is_some_and(Format::is_compressed).into(),
            gl::TEXTURE_BUFFER_DATA_STORE_BINDING => facts.range[0] as u32,
            gl::TEXTURE_BUFFER_OFFSET => facts.range[1] as u32,
            gl::TEXTURE_BUFFER_SIZE => facts.range[2] as u32,
            _ => return Err(invalid_enum("the name is not a parameter of a texture's level")),
        })
    }
}
