//! Refuses the programs that the language allows, but that the context or the device cannot run.
//!
//! GLSL ES reaches little of this, since each of its versions matches one of the API. Desktop GLSL reaches all of it.

use tachylite_glsl::{
    self as glsl, Capture, Extensions, Reflection, ScalarKind, Stage, TextureDimension, TextureKind, ValueType,
};

use super::{
    compiler::{Compiler, LinkFailure},
    executable::image_format,
};
use crate::vulkan::{Capabilities, Features};

/// How the device records a program's captured varyings, if it has any.
pub fn capture_method(linked: &glsl::Program, capabilities: &Capabilities) -> Result<Option<Capture>, &'static str> {
    let is_vertex_last = linked.stages().iter().all(|stage| matches!(stage, Stage::Vertex | Stage::Fragment));
    if linked.reflection().capture_strides.is_empty() {
        Ok(None)
    } else if capabilities.has(Features::TRANSFORM_FEEDBACK) {
        Ok(Some(Capture::Decorations))
    } else if !is_vertex_last {
        Err("capturing from a geometry or tessellation shader needs VK_EXT_transform_feedback, which the device lacks")
    } else if !capabilities.has(Features::VERTEX_STORES) {
        Err(
            "transform feedback needs VK_EXT_transform_feedback or stores from vertex shaders, and the device has neither",
        )
    } else {
        Ok(Some(Capture::Stores))
    }
}

impl Compiler {
    /// Refuses what no command can supply.
    pub fn ensure_feedable(&self, reflection: &Reflection) -> Result<(), &'static str> {
        let (limits, is_es_30) = (&self.options.limits, !self.has_es_31());
        let Reflection { samplers, images, uniform_blocks, storage_blocks, counter_buffers, .. } = reflection;
        let is_double = |ty| matches!(ty, ValueType::Numeric { scalar: ScalarKind::Double, .. });
        let has_second_source = reflection.outputs.iter().any(|output| output.index != 0);
        let past_units = |list: &[glsl::TextureBinding], units| list.iter().any(|slot| slot.initial_unit >= units);
        let past_points = |list: &[glsl::Block], points| list.iter().any(|block| block.initial_binding_point >= points);
        let faults = [
            (is_es_30 && !storage_blocks.is_empty(), "OpenGL ES 3.0 has no storage buffers"),
            (is_es_30 && !images.is_empty(), "OpenGL ES 3.0 has no image units"),
            (is_es_30 && !counter_buffers.is_empty(), "OpenGL ES 3.0 has no atomic counter buffers"),
            (!reflection.subroutines.is_empty(), "OpenGL ES cannot select subroutines"),
            (
                has_second_source && !self.offers(Extensions::EXT_BLEND_FUNC_EXTENDED),
                "the context has no dual-source blending",
            ),
            (
                reflection.uniforms.iter().any(|uniform| uniform.block.is_none() && is_double(uniform.ty)),
                "OpenGL ES has no command that sets a double uniform",
            ),
            (reflection.attributes.iter().any(|input| is_double(input.ty)), "OpenGL ES has no double attributes"),
            (
                samplers.iter().chain(images).any(|slot| !self.has_target(slot.kind)),
                "the context has no texture target for the type of a sampler or an image",
            ),
            (
                images.iter().any(|image| image_format(image).is_none() || image.kind.multisampled),
                "an image is multisampled, or has no format that OpenGL ES can bind",
            ),
            (
                past_units(samplers, limits.max_combined_texture_image_units),
                "a sampler's binding is past the last texture unit",
            ),
            (past_units(images, limits.max_image_units), "an image's binding is past the last image unit"),
            (
                past_points(uniform_blocks, limits.max_uniform_buffer_bindings)
                    || past_points(storage_blocks, limits.max_shader_storage_buffer_bindings)
                    || past_points(counter_buffers, limits.max_atomic_counter_buffer_bindings),
                "the binding of a block or of an atomic counter is past the last binding point",
            ),
            (reflection.default_block_size > limits.max_uniform_block_size, "the uniforms take too much space"),
        ];
        faults.into_iter().find(|&(is_present, _)| is_present).map_or(Ok(()), |(_, reason)| Err(reason))
    }

    fn has_target(&self, kind: TextureKind) -> bool {
        match (kind.dimension, kind.arrayed, kind.multisampled) {
            (TextureDimension::D2, _, false) => true,
            (TextureDimension::D2, false, true) => self.has_es_31(),
            (TextureDimension::D2, true, true) => self.offers(Extensions::OES_TEXTURE_STORAGE_MULTISAMPLE_2D_ARRAY),
            (TextureDimension::Cube, true, _) => self.offers(Extensions::OES_TEXTURE_CUBE_MAP_ARRAY),
            (TextureDimension::Buffer, ..) => self.offers(Extensions::OES_TEXTURE_BUFFER),
            (TextureDimension::D3 | TextureDimension::Cube | TextureDimension::External, ..) => true,
            _ => false,
        }
    }

    /// Refuses a module that needs a feature which the device is not opened with.
    pub fn ensure_capabilities(&self, words: &[u32]) -> Result<(), LinkFailure> {
        const HEADER_WORDS: usize = 5;
        const OP_CAPABILITY: u32 = 2 << 16 | 17;
        let declared = words[HEADER_WORDS..].chunks_exact(2).take_while(|instruction| instruction[0] == OP_CAPABILITY);
        declared.map(|instruction| instruction[1]).try_for_each(|capability| {
            let (is_present, feature) = match capability {
                // Matrix, Shader, InputAttachment, ImageQuery, DerivativeControl, TransformFeedback and DemoteToHelperInvocation.
                0 | 1 | 40 | 50 | 51 | 53 | 5379 => return Ok(()),
                2 => (self.has_stage(Stage::Geometry), "geometry shaders"),
                3 => (self.has_stage(Stage::TessellationControl), "tessellation"),
                10 => (false, "double precision"),
                23 => (self.offers(Extensions::OES_TESSELLATION_POINT_SIZE), "point sizes in tessellation shaders"),
                24 => (self.offers(Extensions::OES_GEOMETRY_POINT_SIZE), "point sizes in geometry shaders"),
                25 => (self.offers(Extensions::OES_GPU_SHADER5), "gathers with offsets that vary"),
                32 | 33 => (self.offers(Extensions::EXT_CLIP_CULL_DISTANCE), "clip or cull distances"),
                34 | 45 => (self.offers(Extensions::OES_TEXTURE_CUBE_MAP_ARRAY), "cube map arrays"),
                35 | 52 => (self.offers(Extensions::OES_SHADER_MULTISAMPLE_INTERPOLATION), "sample shading"),
                46 | 47 => (self.offers(Extensions::OES_TEXTURE_BUFFER), "buffer textures"),
                4439 => (self.offers(Extensions::OVR_MULTIVIEW), "multiview"),
                other => {
                    return Err(LinkFailure::because(&format!(
                        "the program needs SPIR-V capability {other}, which is past OpenGL ES"
                    )));
                }
            };
            if is_present { Ok(()) } else { Err(LinkFailure::because(&format!("the context has no {feature}"))) }
        })
    }
}
