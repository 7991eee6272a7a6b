//! Fills a box of a texture with one value (`EXT_clear_texture`).

use super::{TextureTarget, levels::Place, specify::Transfer, upload};
use crate::{
    format::{self, Format, Layout, ScalarKind, convert},
    gl::{Context, GlResult, Input, ensure, invalid_operation, invalid_value},
    vulkan::{Clear, Rectangle},
};

/// The bytes of one texel, followed by zeros.
type Texel = [u8; 16];

fn convert_texel(texel: &Texel, from: Format, to: Format) -> Texel {
    let mut converted = [0; 16];
    convert([1; 3], texel, Layout::tight(from, [1; 3]), &mut converted, Layout::tight(to, [1; 3]));
    converted
}

/// The values that a pass clears a target of `format` with, to leave `texel` there.
fn clear_values(texel: &Texel, format: Format) -> Clear {
    let as_words = |wide| bytemuck::cast::<_, [u32; 4]>(convert_texel(texel, format, wide));
    let wide = match format.scalar_kind() {
        ScalarKind::Float => Format::Rgba32F,
        ScalarKind::Int => Format::Rgba32I,
        ScalarKind::Uint => Format::Rgba32Ui,
    };
    let mut clear = Clear::default();
    clear.colors[0] = format.is_color().then(|| as_words(wide));
    clear.depth = format.has_depth().then(|| f32::from_bits(as_words(Format::Depth32F)[0]));
    clear.stencil = format.has_stencil().then(|| convert_texel(texel, format, Format::Stencil8)[0]);
    clear
}

impl Context {
    /// `glClearTexImageEXT`.
    pub fn clear_tex_image(&mut self, name: u32, level: u32, format: u32, kind: u32, data: impl Input<u8>) -> GlResult {
        self.clear_texture(name, level, None, Transfer::new(&self.api, format, kind)?, &data)
    }

    /// `glClearTexSubImageEXT`.
    #[expect(clippy::too_many_arguments, reason = "they are the command's own")]
    pub fn clear_tex_sub_image(
        &mut self,
        name: u32,
        level: u32,
        x: i32,
        y: i32,
        z: i32,
        width: u32,
        height: u32,
        depth: u32,
        format: u32,
        kind: u32,
        data: impl Input<u8>,
    ) -> GlResult {
        // As unsigned numbers, negative offsets are outside any level.
        let part = ([x, y, z].map(i32::cast_unsigned), [width, height, depth]);
        self.clear_texture(name, level, Some(part), Transfer::new(&self.api, format, kind)?, &data)
    }

    fn clear_texture(
        &mut self,
        name: u32,
        level: u32,
        part: Option<([u32; 3], [u32; 3])>,
        transfer: Transfer,
        data: &impl Input<u8>,
    ) -> GlResult {
        let texture = self.texture_by_name(name).filter(|texture| texture.target != TextureTarget::Buffer);
        let texture = texture.ok_or(invalid_operation("the name is no texture's, or a buffer texture's"))?;
        let has_level = level < texture.target.level_limit(self.recorder.capabilities());
        ensure(has_level, invalid_value("no texture of this kind can have the level"))?;
        let found = texture.lock().levels.all_faces(level).map(|(found, shape)| (found.place.clone(), shape));
        let (place, shape) = found.ok_or(invalid_operation("the level has not been defined"))?;
        let (origin, extent) = part.unwrap_or(([0; 3], shape.extent));
        let fits = (0..3).all(|axis| origin[axis].saturating_add(extent[axis]) <= shape.extent[axis]);
        ensure(fits, invalid_operation("the box ends outside the level"))?;
        ensure(!shape.format.is_compressed(), invalid_operation("the texture is compressed"))?;
        let nature = |format: Format| {
            (format.has_depth(), format.has_stencil(), format.is_color() && format.scalar_kind() != ScalarKind::Float)
        };
        let client = format::client_format(transfer.format, transfer.data_type);
        let client = client.filter(|&client| nature(client) == nature(shape.format));
        let client = client.ok_or(invalid_operation("the format and type do not go with the texture's format"))?;

        let mut texel = [0; 16];
        if let Some(bytes) = data.read(client.block_bytes()) {
            texel[..bytes.len()].copy_from_slice(bytes);
            texel = convert_texel(&texel, client, shape.format);
        }
        let Some(place) = place.filter(|_| !extent.contains(&0)) else { return Ok(()) };
        self.fill(&place, origin, extent, &texel, shape.format)
    }

    fn fill(&mut self, place: &Place, origin: [u32; 3], extent: [u32; 3], texel: &Texel, format: Format) -> GlResult {
        let [width, height, layers] = extent;
        // The value is already encoded, so it must not be encoded as sRGB again.
        let slice = place.slice(origin[2], layers).encoding_srgb(false);
        if place.support().renderable && !slice.format().is_srgb() {
            let area = Some(Rectangle { x: origin[0] as i32, y: origin[1] as i32, width, height });
            return self.clear_slice(&slice, &Clear { area, ..clear_values(texel, format) });
        }
        let row = texel[..format.block_bytes()].repeat(width as usize);
        upload::write(
            &mut self.recorder,
            place,
            origin,
            extent,
            &row,
            Layout { format, row_stride: 0, image_stride: 0 },
        )
    }
}
