//! Texture targets, formats and sampling.

use glow::*;

use super::super::canvas::{PixelFormat, RGBA8};
use super::{BLUE, GREEN, RED, *};

const CLAMPED: [(u32, u32); 2] = [(TEXTURE_WRAP_S, CLAMP_TO_EDGE), (TEXTURE_WRAP_T, CLAMP_TO_EDGE)];

pub const SCENES: &[Scene] = &[
    Scene { name: "textures.nearest", draw: |gl| show(gl, RGBA8, &COLORS.map(bytes)), expected: quarters },
    Scene { name: "textures.linear", draw: linear, expected: blurred_quarters },
    Scene { name: "textures.wrap_modes", draw: wrap_modes, expected: wrapped_quarters },
    Scene { name: "textures.sub_image", draw: sub_image, expected: quarters },
    Scene { name: "textures.mipmap_levels", draw: mipmap_levels, expected: |u, _| mix(GREEN, BLUE, u) },
    Scene { name: "textures.generated_mipmaps", draw: generated_mipmaps, expected: |_, _| [0.5, 0.5, 0.25, 1.0] },
    Scene { name: "textures.cube_map", draw: cube_map, expected: quarters },
    Scene { name: "textures.volume", draw: |gl| layered(gl, TEXTURE_3D, "3D"), expected: quarters },
    Scene { name: "textures.array", draw: |gl| layered(gl, TEXTURE_2D_ARRAY, "2DArray"), expected: quarters },
    Scene {
        name: "textures.swizzle",
        draw: swizzle,
        expected: |u, v| [quarters(u, v)[2], 1.0, quarters(u, v)[0], 1.0],
    },
    Scene { name: "textures.shadow_comparison", draw: shadow_comparison, expected: shadows },
    Scene { name: "textures.incomplete", draw: incomplete, expected: |_, _| BLACK },
    Scene { name: "textures.copy_from_framebuffer", draw: copy_from_framebuffer, expected: |u, v| gradient(v, u) },
    Scene { name: "formats.rgb8", draw: rgb8, expected: quarters },
    Scene { name: "formats.rgb565", draw: rgb565, expected: quarters },
    Scene { name: "formats.rgba4", draw: rgba4, expected: quarters },
    Scene { name: "formats.luminance_alpha", draw: luminance_alpha, expected: |_, _| [0.2, 0.2, 0.2, 0.6] },
    Scene { name: "formats.srgb", draw: srgb, expected: |_, _| [0.2159, 0.0513, 1.0, 0.502] },
    Scene {
        name: "formats.half_float",
        draw: |gl| show(gl, PixelFormat(RGBA16F, RGBA, FLOAT), &COLORS),
        expected: quarters,
    },
    Scene { name: "formats.packed_float", draw: |gl| show_floats(gl, R11F_G11F_B10F), expected: quarters },
    Scene { name: "formats.shared_exponent", draw: |gl| show_floats(gl, RGB9_E5), expected: quarters },
    Scene { name: "formats.integer", draw: integer, expected: quarters },
    Scene { name: "formats.etc2", draw: etc2, expected: etc2_texels },
    Scene {
        name: "formats.astc",
        draw: astc,
        expected: |u, _| mix(BLACK, WHITE, [0.0, 21.0, 43.0, 64.0][(u * 4.0) as usize] / 64.0),
    },
];

/// Fills the canvas with a 2 by 2 texture.
fn show(gl: &Canvas, format: PixelFormat, texels: &[impl bytemuck::Pod; 4]) -> Result<()> {
    gl.texture_2d(format, 2, texels)?;
    gl.show_texture()
}

fn show_floats(gl: &Canvas, internal_format: u32) -> Result<()> {
    show(gl, PixelFormat(internal_format, RGB, FLOAT), &COLORS.map(|[red, green, blue, _]| [red, green, blue]))
}

/// The filter and the wrap modes come from a sampler object.
fn linear(gl: &Canvas) -> Result<()> {
    let sampler = gl.create_sampler().map_err(anyhow::Error::msg)?;
    for (name, value) in [CLAMPED[0], CLAMPED[1], (TEXTURE_MIN_FILTER, LINEAR)] {
        gl.sampler_parameter_i32(sampler, name, value as i32);
    }
    gl.bind_sampler(0, Some(sampler));
    show(gl, RGBA8, &COLORS.map(bytes))
}

fn wrap_modes(gl: &Canvas) -> Result<()> {
    gl.texture_2d(RGBA8, 2, &COLORS.map(bytes))?;
    gl.parameters(TEXTURE_2D, &[(TEXTURE_WRAP_T, MIRRORED_REPEAT)]);
    gl.paint("uniform sampler2D image;", "texture(image, uv * 2.0)")
}

fn wrapped_quarters(u: f32, v: f32) -> Color {
    quarters((u * 2.0).fract(), 1.0 - (v * 2.0 - 1.0).abs())
}

/// A texel changes between two draws, and the first must not see it.
fn sub_image(gl: &Canvas) -> Result<()> {
    show(gl, RGBA8, &[RED, GREEN, BLUE, WHITE].map(bytes))?;
    gl.set_texel([0, 0], bytes(WHITE));
    gl.set_texel([1, 1], bytes(YELLOW));
    gl.rectangle(QUARTERS[3], 0.0)
}

fn mipmap_levels(gl: &Canvas) -> Result<()> {
    gl.texture(TEXTURE_2D)?;
    for (level, size) in [(0, 4), (1, 2), (2, 1)] {
        gl.image(TEXTURE_2D, level, RGBA8, [size, size, 1], &[bytes(COLORS[level as usize]); 16])?;
    }
    gl.parameters(TEXTURE_2D, &[(TEXTURE_MIN_FILTER, NEAREST_MIPMAP_NEAREST), (TEXTURE_BASE_LEVEL, 1)]);
    gl.paint("uniform sampler2D image;", "mix(textureLod(image, uv, 0.0), textureLod(image, uv, 1.0), uv.x)")
}

fn generated_mipmaps(gl: &Canvas) -> Result<()> {
    gl.texture_2d(RGBA8, 2, &COLORS.map(bytes))?;
    gl.generate_mipmap(TEXTURE_2D);
    gl.parameters(TEXTURE_2D, &[(TEXTURE_MIN_FILTER, NEAREST_MIPMAP_NEAREST)]);
    gl.paint("uniform sampler2D image;", "texture(image, uv * 64.0)")
}

/// Each quarter looks at one of the first four faces.
fn cube_map(gl: &Canvas) -> Result<()> {
    gl.texture(TEXTURE_CUBE_MAP)?;
    for (face, color) in (TEXTURE_CUBE_MAP_POSITIVE_X..).zip([RED, GREEN, BLUE, YELLOW, WHITE, WHITE]) {
        gl.image(face, 0, RGBA8, [1; 3], &bytes(color))?;
    }
    gl.paint(
        "uniform samplerCube image;",
        "texture(image, (uv.y < 0.5 ? vec3(1, 0, 0) : vec3(0, 1, 0)) * (0.5 - uv.x))",
    )
}

/// Two slices of 2 by 1 texels.
fn layered(gl: &Canvas, target: u32, kind: &str) -> Result<()> {
    gl.texture(target)?;
    gl.image(target, 0, RGBA8, [2, 1, 2], &COLORS.map(bytes))?;
    gl.paint(&format!("uniform highp sampler{kind} image;"), "texture(image, vec3(uv.x, 0.5, uv.y))")
}

fn swizzle(gl: &Canvas) -> Result<()> {
    gl.texture_2d(RGBA8, 2, &COLORS.map(bytes))?;
    let swizzle = [(TEXTURE_SWIZZLE_R, glow::BLUE), (TEXTURE_SWIZZLE_G, ONE), (TEXTURE_SWIZZLE_B, glow::RED)];
    gl.parameters(TEXTURE_2D, &swizzle);
    gl.show_texture()
}

const DEPTHS: [f32; 4] = [0.125, 0.375, 0.625, 0.875];

fn shadow_comparison(gl: &Canvas) -> Result<()> {
    let depths = DEPTHS.map(|depth| (depth * u32::MAX as f32) as u32);
    gl.texture_2d(PixelFormat(DEPTH_COMPONENT24, DEPTH_COMPONENT, UNSIGNED_INT), 2, &depths)?;
    gl.parameters(TEXTURE_2D, &[(TEXTURE_COMPARE_MODE, COMPARE_REF_TO_TEXTURE), (TEXTURE_COMPARE_FUNC, LESS)]);
    gl.paint("uniform highp sampler2DShadow image;", "vec4(0, texture(image, vec3(uv, uv.y)), 0, 1)")
}

fn shadows(u: f32, v: f32) -> Color {
    if v < DEPTHS[quarter(u, v)] { GREEN } else { BLACK }
}

/// One level, under a filter that needs them all.
fn incomplete(gl: &Canvas) -> Result<()> {
    draw_quarters(gl)?;
    gl.texture_2d(RGBA8, 2, &COLORS.map(bytes))?;
    gl.parameters(TEXTURE_2D, &[(TEXTURE_MIN_FILTER, LINEAR_MIPMAP_LINEAR)]);
    gl.show_texture()
}

fn copy_from_framebuffer(gl: &Canvas) -> Result<()> {
    draw_gradient(gl)?;
    gl.texture(TEXTURE_2D)?;
    gl.copy_tex_image_2d(TEXTURE_2D, 0, RGB, 0, 0, SIZE, SIZE, 0);
    gl.paint("uniform sampler2D image;", "texture(image, uv.yx)")
}

fn rgb8(gl: &Canvas) -> Result<()> {
    show(gl, PixelFormat(RGB8, RGB, UNSIGNED_BYTE), &COLORS.map(bytes).map(|[red, green, blue, _]| [red, green, blue]))
}

fn rgb565(gl: &Canvas) -> Result<()> {
    show(gl, PixelFormat(RGB565, RGB, UNSIGNED_SHORT_5_6_5), &[0xF800u16, 0x07E0, 0x001F, 0xFFE0])
}

fn rgba4(gl: &Canvas) -> Result<()> {
    show(gl, PixelFormat(RGBA4, RGBA, UNSIGNED_SHORT_4_4_4_4), &[0xF00Fu16, 0x0F0F, 0x00FF, 0xFF0F])
}

fn luminance_alpha(gl: &Canvas) -> Result<()> {
    show(gl, PixelFormat(LUMINANCE_ALPHA, LUMINANCE_ALPHA, UNSIGNED_BYTE), &[[51u8, 153]; 4])
}

fn srgb(gl: &Canvas) -> Result<()> {
    show(gl, PixelFormat(SRGB8_ALPHA8, RGBA, UNSIGNED_BYTE), &[[128u8, 64, 255, 128]; 4])
}

fn integer(gl: &Canvas) -> Result<()> {
    let texels = COLORS.map(|color| color.map(|component| (component * -30000.0) as i16));
    gl.texture_2d(PixelFormat(RGBA16I, RGBA_INTEGER, SHORT), 2, &texels)?;
    gl.paint("uniform highp isampler2D image;", "vec4(texelFetch(image, ivec2(uv * 2.0), 0)) / -30000.0")
}

/// One block: two base colours side by side, with 2 added to the left and 47 to the right.
fn etc2(gl: &Canvas) -> Result<()> {
    gl.compressed_texture(COMPRESSED_RGB8_ETC2, 4, &[0xC1, 0x48, 0x0A, 0x1C, 0, 0, 0, 0])?;
    gl.show_texture()
}

fn etc2_texels(u: f32, _: f32) -> Color {
    let texel = if u < 0.5 { [0xCC + 2, 0x44 + 2, 2, 255] } else { [0x11 + 47, 0x88 + 47, 0xAA + 47, 255] };
    texel.map(|component: u8| f32::from(component) / 255.0)
}

/// One block from black to white, with the four 2-bit weights in order along each row.
fn astc(gl: &Canvas) -> Result<()> {
    let block = 0x42 | 255 << 25 | 0xE4E4_E4E4_u128.reverse_bits();
    gl.compressed_texture(COMPRESSED_RGBA_ASTC_4x4_KHR, 4, &block.to_le_bytes())?;
    gl.show_texture()
}
