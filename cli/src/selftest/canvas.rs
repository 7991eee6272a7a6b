//! A fresh context for a scene to draw on, with GL behind safe methods.

use std::{cell::Cell, ffi::c_void, fmt};

use anyhow::{Context, Error, Result, ensure};
use bytemuck::Pod;
use glow::{HasContext, PixelPackData, PixelUnpackData};

use crate::picture::Picture;

/// The canvas's width and height.
pub const SIZE: i32 = 32;

/// Left, bottom, right and top, in pixels.
pub type Rectangle = [i32; 4];
pub type Color = [f32; 4];

pub const WHOLE: Rectangle = [0, 0, SIZE, SIZE];

const PRECISIONS: &str = "precision highp float; precision highp int;\n";
const PLAIN_VERTEX_SHADER: &str = "layout(location = 0) in vec4 position; out vec2 uv;
    void main() { gl_Position = position; uv = position.xy * 0.5 + 0.5; }";

/// An internal format, with the format and type of the pixels given for it.
#[derive(Clone, Copy)]
pub struct PixelFormat(pub u32, pub u32, pub u32);

pub const RGBA8: PixelFormat = PixelFormat(glow::RGBA8, glow::RGBA, glow::UNSIGNED_BYTE);

/// The error of a scene that cannot be tried, with the version or extension that the context lacks.
#[derive(Debug)]
pub struct Lacking(pub String);

impl fmt::Display for Lacking {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "needs {}", self.0)
    }
}

pub struct Canvas {
    gl: glow::Context,
    /// The N of the ES 3.N that the scene is written for.
    minor_version: Cell<u32>,
    /// Current for as long as the canvas lives: a worker has one canvas at a time.
    _context: tachylite::Context,
}

/// Makes a safe method of each GL command that reads no memory beyond its arguments.
macro_rules! commands {
    ($(fn $name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {
        #[expect(clippy::too_many_arguments, reason = "they are the commands' own")]
        impl Canvas {$(
            pub fn $name(&self, $($argument: $type),*) $(-> $result)? {
                // SAFETY: the context is current, and every offset is into a buffer object.
                unsafe { self.gl.$name($($argument),*) }
            }
        )*}
    };
}

commands! {
    fn begin_query(target: u32, query: glow::Query);
    fn begin_transform_feedback(mode: u32);
    fn bind_buffer(target: u32, buffer: Option<glow::Buffer>);
    fn bind_buffer_range(target: u32, index: u32, buffer: Option<glow::Buffer>, offset: i32, size: i32);
    fn bind_framebuffer(target: u32, framebuffer: Option<glow::Framebuffer>);
    fn bind_image_texture(unit: u32, texture: Option<glow::Texture>, level: i32, layered: bool, layer: i32, access: u32, format: u32);
    fn bind_sampler(unit: u32, sampler: Option<glow::Sampler>);
    fn bind_vertex_buffer(binding: u32, buffer: Option<glow::Buffer>, offset: i32, stride: i32);
    fn blend_color(red: f32, green: f32, blue: f32, alpha: f32);
    fn blend_equation(equation: u32);
    fn blend_equation_separate(color: u32, alpha: u32);
    fn blend_func(source: u32, destination: u32);
    fn blend_func_draw_buffer(draw_buffer: u32, source: u32, destination: u32);
    fn buffer_sub_data_u8_slice(target: u32, offset: i32, data: &[u8]);
    fn clear(mask: u32);
    fn clear_buffer_depth_stencil(target: u32, draw_buffer: u32, depth: f32, stencil: i32);
    fn clear_color(red: f32, green: f32, blue: f32, alpha: f32);
    fn client_wait_sync(fence: glow::Fence, flags: u32, timeout: i32) -> u32;
    fn color_mask(red: bool, green: bool, blue: bool, alpha: bool);
    fn copy_buffer_sub_data(source: u32, destination: u32, source_offset: i32, destination_offset: i32, size: i32);
    fn copy_tex_image_2d(target: u32, level: i32, format: u32, x: i32, y: i32, width: i32, height: i32, border: i32);
    fn create_query() -> Result<glow::Query, String>;
    fn create_sampler() -> Result<glow::Sampler, String>;
    fn cull_face(face: u32);
    fn depth_func(function: u32);
    fn depth_range_f32(near: f32, far: f32);
    fn disable(capability: u32);
    fn dispatch_compute(x: u32, y: u32, z: u32);
    fn dispatch_compute_indirect(offset: i32);
    fn draw_arrays(mode: u32, first: i32, count: i32);
    fn draw_arrays_indirect_offset(mode: u32, offset: i32);
    fn draw_arrays_instanced(mode: u32, first: i32, count: i32, instances: i32);
    fn draw_buffers(buffers: &[u32]);
    fn enable(capability: u32);
    fn enable_draw_buffer(capability: u32, draw_buffer: u32);
    fn enable_vertex_attrib_array(index: u32);
    fn end_query(target: u32);
    fn end_transform_feedback();
    fn fence_sync(condition: u32, flags: u32) -> Result<glow::Fence, String>;
    fn framebuffer_texture(target: u32, attachment: u32, texture: Option<glow::Texture>, level: i32);
    fn framebuffer_texture_2d(target: u32, attachment: u32, face: u32, texture: Option<glow::Texture>, level: i32);
    fn framebuffer_texture_layer(target: u32, attachment: u32, texture: Option<glow::Texture>, level: i32, layer: i32);
    fn front_face(winding: u32);
    fn generate_mipmap(target: u32);
    fn get_error() -> u32;
    fn get_parameter_string(name: u32) -> String;
    fn get_query_parameter_u32(query: glow::Query, name: u32) -> u32;
    fn invalidate_framebuffer(target: u32, attachments: &[u32]);
    fn memory_barrier(barriers: u32);
    fn patch_parameter_i32(name: u32, value: i32);
    fn polygon_offset(factor: f32, units: f32);
    fn read_buffer(buffer: u32);
    fn sample_coverage(value: f32, invert: bool);
    fn sampler_parameter_i32(sampler: glow::Sampler, name: u32, value: i32);
    fn scissor(x: i32, y: i32, width: i32, height: i32);
    fn stencil_func(function: u32, reference: i32, mask: u32);
    fn stencil_mask(mask: u32);
    fn stencil_op(stencil_fail: u32, depth_fail: u32, pass: u32);
    fn tex_storage_2d(target: u32, levels: i32, format: u32, width: i32, height: i32);
    fn tex_storage_2d_multisample(target: u32, samples: i32, format: u32, width: i32, height: i32, fixed: bool);
    fn vertex_attrib_4_f32(index: u32, x: f32, y: f32, z: f32, w: f32);
    fn vertex_attrib_binding(index: u32, binding: u32);
    fn vertex_attrib_divisor(index: u32, divisor: u32);
    fn vertex_attrib_format_f32(index: u32, size: i32, data_type: u32, normalized: bool, offset: u32);
    fn vertex_binding_divisor(binding: u32, divisor: u32);
    fn viewport(x: i32, y: i32, width: i32, height: i32);
}

/// The clip coordinates of a point given in pixels.
pub fn clip([x, y]: [f32; 2]) -> [f32; 4] {
    [x * 2.0 / SIZE as f32 - 1.0, y * 2.0 / SIZE as f32 - 1.0, 0.0, 1.0]
}

/// A rectangle as a triangle strip, wound anticlockwise.
pub fn corners([left, bottom, right, top]: Rectangle) -> [[f32; 4]; 4] {
    [[left, bottom], [right, bottom], [left, top], [right, top]].map(|corner| clip(corner.map(|value| value as f32)))
}

impl Canvas {
    /// Opaque black, with depth 1 and stencil 0.
    pub fn new() -> Result<Canvas> {
        let context = tachylite::Context::headless(SIZE as u32, SIZE as u32)?;
        // SAFETY: the context is current, and the addresses are those of its commands.
        let gl = unsafe { glow::Context::from_loader_function(tachylite::get_proc_address) };
        let canvas = Canvas { gl, minor_version: Cell::new(0), _context: context };
        canvas.clear_all();
        Ok(canvas)
    }

    /// Fails with [`Lacking`] unless the context has ES 3.`minor`, whose language the scene's shaders are then in.
    pub fn require_version(&self, minor: u32) -> Result<()> {
        ensure!(self.gl.version().minor >= minor, Lacking(format!("OpenGL ES 3.{minor}")));
        self.minor_version.set(minor);
        Ok(())
    }

    pub fn require_extension(&self, name: &str) -> Result<()> {
        ensure!(self.gl.supported_extensions().contains(name), Lacking(name.to_owned()));
        Ok(())
    }

    pub fn clear_all(&self) {
        self.clear_color(0.0, 0.0, 0.0, 1.0);
        self.clear(glow::COLOR_BUFFER_BIT | glow::DEPTH_BUFFER_BIT | glow::STENCIL_BUFFER_BIT);
    }

    /// What the default framebuffer holds.
    pub fn picture(&self) -> Picture {
        let mut pixels = vec![[0; 4]; (SIZE * SIZE) as usize];
        self.bind_framebuffer(glow::FRAMEBUFFER, None);
        self.bind_buffer(glow::PIXEL_PACK_BUFFER, None);
        self.read_pixels(PixelPackData::Slice(Some(pixels.as_flattened_mut())));
        Picture { size: [SIZE as u32; 2], pixels: pixels.rchunks(SIZE as usize).flatten().copied().collect() }
    }

    /// Reads the whole canvas into the bound pixel pack buffer.
    pub fn pack(&self) {
        self.read_pixels(PixelPackData::BufferOffset(0));
    }

    fn read_pixels(&self, destination: PixelPackData) {
        // SAFETY: both callers give room for the whole canvas.
        unsafe { self.gl.read_pixels(0, 0, SIZE, SIZE, glow::RGBA, glow::UNSIGNED_BYTE, destination) }
    }

    /// Links and uses a program. A shader with no `#version` is in the scene's version, in high precision.
    pub fn link(&self, stages: &[(u32, &str)], captured: &[&str]) -> Result<()> {
        let prelude = format!("#version 3{}0 es\n{PRECISIONS}", self.minor_version.get());
        // SAFETY: the context is current, and the objects are its own.
        unsafe {
            let program = self.gl.create_program().map_err(Error::msg)?;
            for &(stage, source) in stages {
                let shader = self.gl.create_shader(stage).map_err(Error::msg)?;
                let prelude = if source.starts_with("#version") { "" } else { &prelude };
                self.gl.shader_source(shader, &[prelude, source].concat());
                self.gl.compile_shader(shader);
                ensure!(self.gl.get_shader_compile_status(shader), "{}", self.gl.get_shader_info_log(shader));
                self.gl.attach_shader(program, shader);
            }
            self.gl.bind_attrib_location(program, 0, "position");
            self.gl.transform_feedback_varyings(program, captured, glow::INTERLEAVED_ATTRIBS);
            self.gl.link_program(program);
            ensure!(self.gl.get_program_link_status(program), "{}", self.gl.get_program_info_log(program));
            self.gl.use_program(Some(program));
        }
        Ok(())
    }

    pub fn program(&self, vertex: &str, fragment: &str) -> Result<()> {
        self.link(&[(glow::VERTEX_SHADER, vertex), (glow::FRAGMENT_SHADER, fragment)], &[])
    }

    /// Uses a fragment shader that is given `uv`, from 0 to 1 across the canvas.
    pub fn shade(&self, fragment: &str) -> Result<()> {
        self.program(PLAIN_VERTEX_SHADER, &format!("in vec2 uv; {fragment}"))
    }

    /// Fills the canvas with `expression`, which may use `uv` and whatever `declarations` declares.
    pub fn paint(&self, declarations: &str, expression: &str) -> Result<()> {
        self.shade(&format!("{declarations} out vec4 color; void main() {{ color = {expression}; }}"))?;
        self.rectangle(WHOLE, 0.0)
    }

    /// Fills the canvas with the 2D texture of unit 0.
    pub fn show_texture(&self) -> Result<()> {
        self.bind_framebuffer(glow::FRAMEBUFFER, None);
        self.paint("uniform highp sampler2D image;", "texture(image, uv)")
    }

    /// Uses a program that paints with attribute 1; `qualifier` says how it is interpolated.
    pub fn use_vertex_colors(&self, qualifier: &str) -> Result<()> {
        self.program(
            &format!(
                "in vec4 position; layout(location = 1) in vec4 tint; {qualifier} out vec4 shade;
                 void main() {{ gl_Position = position; gl_PointSize = 1.0; shade = tint; }}"
            ),
            &format!("{qualifier} in vec4 shade; out vec4 color; void main() {{ color = shade; }}"),
        )
    }

    /// Draws rectangles, each with its colour and its clip-space depth.
    pub fn solids(&self, rectangles: &[(Rectangle, Color, f32)]) -> Result<()> {
        self.use_vertex_colors("")?;
        rectangles.iter().try_for_each(|&(rectangle, [red, green, blue, alpha], depth)| {
            self.vertex_attrib_4_f32(1, red, green, blue, alpha);
            self.rectangle(rectangle, depth)
        })
    }

    /// Draws with the program in use.
    pub fn rectangle(&self, rectangle: Rectangle, depth: f32) -> Result<()> {
        self.vectors(0, &corners(rectangle).map(|[x, y, _, w]| [x, y, depth, w]))?;
        self.draw_arrays(glow::TRIANGLE_STRIP, 0, 4);
        Ok(())
    }

    pub fn set_uniform(&self, name: &str, vectors: &[[f32; 4]]) {
        // SAFETY: the context is current, and the program is its own.
        unsafe {
            let program = self.gl.get_parameter_program(glow::CURRENT_PROGRAM);
            let location = program.and_then(|program| self.gl.get_uniform_location(program, name));
            self.gl.uniform_4_f32_slice(location.as_ref(), vectors.as_flattened());
        }
    }

    /// Makes a buffer and leaves it bound.
    pub fn buffer(&self, target: u32, data: &[impl Pod]) -> Result<glow::Buffer> {
        // SAFETY: the context is current, and the size is the slice's.
        unsafe {
            let buffer = self.gl.create_buffer().map_err(Error::msg)?;
            self.gl.bind_buffer(target, Some(buffer));
            self.gl.buffer_data_u8_slice(target, bytemuck::cast_slice(data), glow::STATIC_DRAW);
            Ok(buffer)
        }
    }

    /// Lends `edit` the first `length` bytes of a bound buffer.
    pub fn map(&self, target: u32, length: i32, edit: impl FnOnce(&mut [u8])) -> Result<()> {
        // SAFETY: a mapping that is not null is `length` bytes, until it is unmapped.
        unsafe {
            let mapping = self.gl.map_buffer_range(target, 0, length, glow::MAP_READ_BIT | glow::MAP_WRITE_BIT);
            ensure!(!mapping.is_null(), "a buffer could not be mapped");
            edit(std::slice::from_raw_parts_mut(mapping, length as usize));
            self.gl.unmap_buffer(target);
        }
        Ok(())
    }

    pub fn vectors(&self, index: u32, vectors: &[[f32; 4]]) -> Result<()> {
        self.attribute(index, self.buffer(glow::ARRAY_BUFFER, vectors)?, (4, glow::FLOAT), 0);
        Ok(())
    }

    /// Feeds an attribute from `buffer`. Whole numbers are normalized, but for `INT`, which stays an integer.
    pub fn attribute(&self, index: u32, buffer: glow::Buffer, (size, data_type): (i32, u32), stride: i32) {
        self.bind_buffer(glow::ARRAY_BUFFER, Some(buffer));
        // SAFETY: the context is current, and a buffer is bound, so the offset is no address.
        unsafe {
            self.gl.enable_vertex_attrib_array(index);
            match data_type {
                glow::INT => self.gl.vertex_attrib_pointer_i32(index, size, data_type, stride, 0),
                _ => self.gl.vertex_attrib_pointer_f32(index, size, data_type, true, stride, 0),
            }
        }
    }

    pub fn draw_indexed<T: Pod>(&self, mode: u32, indices: &[T]) -> Result<()> {
        let data_type = [glow::UNSIGNED_BYTE, glow::UNSIGNED_SHORT, glow::UNSIGNED_INT][size_of::<T>() / 2];
        self.buffer(glow::ELEMENT_ARRAY_BUFFER, indices)?;
        // SAFETY: the context is current, and the indices are in a buffer.
        unsafe { self.gl.draw_elements(mode, indices.len() as i32, data_type, 0) };
        Ok(())
    }

    /// Binds a new vertex array object, as indirect draws and vertex bindings need.
    pub fn vertex_array(&self) -> Result<()> {
        // SAFETY: the context is current.
        unsafe { self.gl.bind_vertex_array(Some(self.gl.create_vertex_array().map_err(Error::msg)?)) };
        Ok(())
    }

    /// Makes a texture and leaves it bound. If it can be filtered, its filters are nearest.
    pub fn texture(&self, target: u32) -> Result<glow::Texture> {
        // SAFETY: the context is current.
        let texture = unsafe { self.gl.create_texture() }.map_err(Error::msg)?;
        // SAFETY: as above.
        unsafe { self.gl.bind_texture(target, Some(texture)) };
        if !matches!(target, glow::TEXTURE_2D_MULTISAMPLE | glow::TEXTURE_BUFFER) {
            self.parameters(
                target,
                &[glow::TEXTURE_MIN_FILTER, glow::TEXTURE_MAG_FILTER].map(|name| (name, glow::NEAREST)),
            );
        }
        Ok(texture)
    }

    pub fn parameters(&self, target: u32, parameters: &[(u32, u32)]) {
        for &(name, value) in parameters {
            // SAFETY: the context is current.
            unsafe { self.gl.tex_parameter_i32(target, name, value as i32) };
        }
    }

    /// Defines a level of the bound texture from tightly packed texels, by way of a pixel unpack buffer.
    /// With no texels, its contents are undefined.
    pub fn image(
        &self,
        target: u32,
        level: i32,
        format: PixelFormat,
        extent: [i32; 3],
        texels: &[impl Pod],
    ) -> Result<()> {
        if !texels.is_empty() {
            self.buffer(glow::PIXEL_UNPACK_BUFFER, texels)?;
        }
        self.unpack(target, level, format, extent);
        Ok(())
    }

    /// Defines a level from the bound pixel unpack buffer, if any, and unbinds that.
    pub fn unpack(
        &self,
        target: u32,
        level: i32,
        PixelFormat(internal, format, data_type): PixelFormat,
        extent: [i32; 3],
    ) {
        let ([width, height, depth], internal, start) = (extent, internal as i32, PixelUnpackData::BufferOffset(0));
        // SAFETY: the context is current, and offset 0 is either into a buffer or a null pointer.
        unsafe {
            self.gl.pixel_store_i32(glow::UNPACK_ALIGNMENT, 1);
            if matches!(target, glow::TEXTURE_3D | glow::TEXTURE_2D_ARRAY | glow::TEXTURE_CUBE_MAP_ARRAY) {
                self.gl.tex_image_3d(target, level, internal, width, height, depth, 0, format, data_type, start);
            } else {
                self.gl.tex_image_2d(target, level, internal, width, height, 0, format, data_type, start);
            }
        }
        self.bind_buffer(glow::PIXEL_UNPACK_BUFFER, None);
    }

    /// Makes a square 2D texture and leaves it bound.
    pub fn texture_2d(&self, format: PixelFormat, size: i32, texels: &[impl Pod]) -> Result<glow::Texture> {
        let texture = self.texture(glow::TEXTURE_2D)?;
        self.image(glow::TEXTURE_2D, 0, format, [size, size, 1], texels)?;
        Ok(texture)
    }

    /// Makes a square compressed texture and leaves it bound.
    pub fn compressed_texture(&self, format: u32, size: i32, blocks: &[u8]) -> Result<()> {
        self.texture(glow::TEXTURE_2D)?;
        let length = blocks.len() as i32;
        // SAFETY: the context is current, and the length is the slice's.
        unsafe { self.gl.compressed_tex_image_2d(glow::TEXTURE_2D, 0, format as i32, size, size, 0, length, blocks) };
        Ok(())
    }

    /// Makes a buffer texture and leaves it bound.
    pub fn buffer_texture(&self, format: u32, texels: &[impl Pod]) -> Result<()> {
        let buffer = self.buffer(glow::TEXTURE_BUFFER, texels)?;
        self.texture(glow::TEXTURE_BUFFER)?;
        // SAFETY: this is the type of the command, which glow 0.16 lacks, and the context is current.
        unsafe {
            let address = tachylite::get_proc_address("glTexBuffer");
            let command =
                std::mem::transmute::<*const c_void, Option<unsafe extern "system" fn(u32, u32, u32)>>(address);
            command.context("there is no glTexBuffer")?(glow::TEXTURE_BUFFER, format, buffer.0.get());
        }
        Ok(())
    }

    /// Copies the texels of one square 2D texture to another.
    pub fn copy_image(&self, from: glow::Texture, to: glow::Texture, size: i32) {
        let target = glow::TEXTURE_2D;
        // SAFETY: the context is current.
        unsafe { self.gl.copy_image_sub_data(from, target, 0, 0, 0, 0, to, target, 0, 0, 0, 0, size, size, 1) }
    }

    /// Replaces one texel of the bound 2D texture.
    pub fn set_texel(&self, [x, y]: [i32; 2], texel: [u8; 4]) {
        let texel = PixelUnpackData::Slice(Some(&texel));
        // SAFETY: the context is current, and the slice is one such texel.
        unsafe { self.gl.tex_sub_image_2d(glow::TEXTURE_2D, 0, x, y, 1, 1, glow::RGBA, glow::UNSIGNED_BYTE, texel) }
    }

    /// Makes and binds a framebuffer of the canvas's size, with a renderbuffer for each (attachment, format).
    pub fn framebuffer(&self, samples: i32, attachments: &[(u32, u32)]) -> Result<glow::Framebuffer> {
        // SAFETY: the context is current, and the objects are its own.
        unsafe {
            let framebuffer = self.gl.create_framebuffer().map_err(Error::msg)?;
            self.gl.bind_framebuffer(glow::FRAMEBUFFER, Some(framebuffer));
            for &(attachment, format) in attachments {
                let renderbuffer = Some(self.gl.create_renderbuffer().map_err(Error::msg)?);
                self.gl.bind_renderbuffer(glow::RENDERBUFFER, renderbuffer);
                self.gl.renderbuffer_storage_multisample(glow::RENDERBUFFER, samples, format, SIZE, SIZE);
                self.gl.framebuffer_renderbuffer(glow::FRAMEBUFFER, attachment, glow::RENDERBUFFER, renderbuffer);
            }
            Ok(framebuffer)
        }
    }

    /// Makes and binds a framebuffer with a new texture as its one attachment, and leaves that bound too.
    pub fn render_to_texture(&self, attachment: u32, format: PixelFormat) -> Result<()> {
        let texture = self.texture_2d(format, SIZE, &[0u8; 0])?;
        self.framebuffer(0, &[])?;
        self.framebuffer_texture_2d(glow::FRAMEBUFFER, attachment, glow::TEXTURE_2D, Some(texture), 0);
        Ok(())
    }

    /// As `render_to_texture`, with a colour texture of four samples.
    pub fn render_to_samples(&self) -> Result<()> {
        let (target, texture) = (glow::TEXTURE_2D_MULTISAMPLE, self.texture(glow::TEXTURE_2D_MULTISAMPLE)?);
        self.tex_storage_2d_multisample(target, 4, glow::RGBA8, SIZE, SIZE, true);
        self.framebuffer(0, &[])?;
        self.framebuffer_texture_2d(glow::FRAMEBUFFER, glow::COLOR_ATTACHMENT0, target, Some(texture), 0);
        Ok(())
    }

    /// Blits from the read framebuffer to the default one.
    pub fn blit_to_canvas(&self, [a, b, c, d]: Rectangle, [e, f, g, h]: Rectangle, mask: u32, filter: u32) {
        self.bind_framebuffer(glow::DRAW_FRAMEBUFFER, None);
        // SAFETY: the context is current.
        unsafe { self.gl.blit_framebuffer(a, b, c, d, e, f, g, h, mask, filter) }
    }

    pub fn show_framebuffer(&self) {
        self.blit_to_canvas(WHOLE, WHOLE, glow::COLOR_BUFFER_BIT, glow::NEAREST);
    }
}
