//! Every piece of state that `glGet*` can name (ES 3.0 §6.2). Textures and framebuffers answer for their own.

use super::{Scalar, Value};
use crate::{
    gl::{
        Context, GlEnum, GlResult,
        buffer::BufferTarget,
        debug, invalid_enum,
        program::{self, BINARY_FORMATS},
        raster::{CLIP_DISTANCES, Capability, ClipDepth, ClipOrigin, HintTarget},
        vertex_array,
    },
    registry::gl,
    vulkan::{Blend, Features, MAX_ATTRIBUTES, Rectangle},
};

fn integers<T: TryInto<i64>>(values: impl IntoIterator<Item = T>) -> Value {
    values.into_iter().map(|value| Scalar::Integer(value.try_into().unwrap_or(i64::MAX))).collect()
}

pub(super) fn integer(value: impl TryInto<i64>) -> Value {
    integers([value])
}

fn enumerant(value: impl GlEnum) -> Value {
    integer(value.to_gl())
}

pub(super) fn bits(value: u32) -> Value {
    Value::from_iter([Scalar::Bits(value)])
}

fn floats(values: &[f32]) -> Value {
    values.iter().copied().map(Scalar::Float).collect()
}

fn normalized(values: &[f32]) -> Value {
    values.iter().copied().map(Scalar::Normalized).collect()
}

fn rectangle(Rectangle { x, y, width, height }: Rectangle) -> Value {
    integers::<i64>([x.into(), y.into(), width.into(), height.into()])
}

/// The state of one draw buffer.
pub(super) fn blend_state(blend: Blend, name: u32) -> Option<Value> {
    Some(match name {
        gl::BLEND_SRC_RGB => enumerant(blend.color.source),
        gl::BLEND_SRC_ALPHA => enumerant(blend.alpha.source),
        gl::BLEND_DST_RGB => enumerant(blend.color.destination),
        gl::BLEND_DST_ALPHA => enumerant(blend.alpha.destination),
        gl::BLEND_EQUATION_RGB => enumerant(blend.color.op),
        gl::BLEND_EQUATION_ALPHA => enumerant(blend.alpha.op),
        gl::COLOR_WRITEMASK => integers((0..4).map(|channel| blend.write_mask >> channel & 1)),
        _ => return None,
    })
}

impl Context {
    pub(super) fn state(&mut self, name: u32) -> GlResult<Value> {
        // The context's flags came with ES 3.2, but programs that use `KHR_debug` ask for them in any version.
        if name != gl::CONTEXT_FLAGS {
            self.api.ensure_known(name)?;
        }
        let tables =
            [Self::binding, Self::raster_state, Self::shader_limit, Self::implementation_value, Self::debug_state];
        if let Some(value) = tables.iter().find_map(|table| table(self, name)) {
            return Ok(value);
        }
        if let Some(value) = self.texture_state(name).or_else(|| self.pixel_store.get(name)) {
            return Ok(integer(value));
        }
        if Capability::from_gl(name).is_ok() || self.fixed_switch(name).is_some() {
            return self.is_enabled(name).map(integer);
        }
        if name == gl::TIMESTAMP_EXT {
            return self.read_timestamp().map(integer);
        }
        let Some(value) = self.framebuffer_parameter(name) else {
            log::info!("no state has the name {name:#06X}");
            return Err(invalid_enum("the value is not the name of any state"));
        };
        value.map(integer)
    }

    fn binding(&self, name: u32) -> Option<Value> {
        let buffer = |target| bits(self.bound_buffer_name(target));
        let feedback = self.transform_feedback.bound();
        Some(match name {
            gl::ARRAY_BUFFER_BINDING => buffer(BufferTarget::Array),
            gl::ATOMIC_COUNTER_BUFFER_BINDING => buffer(BufferTarget::AtomicCounter),
            gl::COPY_READ_BUFFER_BINDING => buffer(BufferTarget::CopyRead),
            gl::COPY_WRITE_BUFFER_BINDING => buffer(BufferTarget::CopyWrite),
            gl::DISPATCH_INDIRECT_BUFFER_BINDING => buffer(BufferTarget::DispatchIndirect),
            gl::DRAW_INDIRECT_BUFFER_BINDING => buffer(BufferTarget::DrawIndirect),
            gl::ELEMENT_ARRAY_BUFFER_BINDING => buffer(BufferTarget::ElementArray),
            gl::PIXEL_PACK_BUFFER_BINDING => buffer(BufferTarget::PixelPack),
            gl::PIXEL_UNPACK_BUFFER_BINDING => buffer(BufferTarget::PixelUnpack),
            gl::SHADER_STORAGE_BUFFER_BINDING => buffer(BufferTarget::ShaderStorage),
            gl::TEXTURE_BUFFER_BINDING => buffer(BufferTarget::Texture),
            gl::TRANSFORM_FEEDBACK_BUFFER_BINDING => buffer(BufferTarget::TransformFeedback),
            gl::UNIFORM_BUFFER_BINDING => buffer(BufferTarget::Uniform),
            gl::VERTEX_ARRAY_BINDING => integer(self.vertex_arrays.bound().name),
            gl::CURRENT_PROGRAM => integer(self.programs.current_name()),
            gl::PROGRAM_PIPELINE_BINDING => integer(self.programs.pipelines.bound_name),
            gl::TRANSFORM_FEEDBACK_BINDING => integer(feedback.name),
            gl::TRANSFORM_FEEDBACK_ACTIVE => integer(feedback.capture.is_some()),
            gl::TRANSFORM_FEEDBACK_PAUSED => {
                integer(feedback.capture.as_ref().is_some_and(|capture| capture.is_paused))
            }
            _ => return None,
        })
    }

    fn raster_state(&self, name: u32) -> Option<Value> {
        let raster = &self.raster;
        let (primitives, [front, back]) = (&raster.primitives, &raster.stencil);
        let (clear_color, clear_depth, clear_stencil) = raster.clear_values();
        Some(match name {
            gl::VIEWPORT => rectangle(raster.viewport.area),
            gl::DEPTH_RANGE => normalized(&[raster.viewport.near, raster.viewport.far]),
            gl::LINE_WIDTH => floats(&[primitives.line_width]),
            gl::PATCH_VERTICES => integer(primitives.patch_vertices),
            gl::PRIMITIVE_BOUNDING_BOX => floats(&raster.bounding_box),
            gl::CLIP_ORIGIN_EXT => {
                enumerant([ClipOrigin::LowerLeft, ClipOrigin::UpperLeft][usize::from(primitives.is_upside_down)])
            }
            gl::CLIP_DEPTH_MODE_EXT => enumerant(
                [ClipDepth::NegativeOneToOne, ClipDepth::ZeroToOne][usize::from(primitives.is_depth_from_zero)],
            ),
            gl::CULL_FACE_MODE => enumerant(raster.culled_faces),
            gl::FRONT_FACE => enumerant(raster.front_face),
            gl::POLYGON_OFFSET_FACTOR => floats(&raster.polygon_offset[..1]),
            gl::POLYGON_OFFSET_UNITS => floats(&raster.polygon_offset[1..2]),
            gl::POLYGON_OFFSET_CLAMP_EXT => floats(&raster.polygon_offset[2..]),
            gl::MIN_SAMPLE_SHADING_VALUE => floats(&[raster.min_sample_shading]),
            gl::SAMPLE_COVERAGE_VALUE => floats(&[raster.sample_coverage.0]),
            gl::SAMPLE_COVERAGE_INVERT => integer(raster.sample_coverage.1),
            gl::SCISSOR_BOX => rectangle(raster.scissor_box),
            gl::STENCIL_FUNC => enumerant(front.compare),
            gl::STENCIL_REF => integer(front.reference),
            gl::STENCIL_VALUE_MASK => bits(front.compare_mask),
            gl::STENCIL_WRITEMASK => bits(front.write_mask),
            gl::STENCIL_FAIL => enumerant(front.fail),
            gl::STENCIL_PASS_DEPTH_FAIL => enumerant(front.depth_fail),
            gl::STENCIL_PASS_DEPTH_PASS => enumerant(front.pass),
            gl::STENCIL_BACK_FUNC => enumerant(back.compare),
            gl::STENCIL_BACK_REF => integer(back.reference),
            gl::STENCIL_BACK_VALUE_MASK => bits(back.compare_mask),
            gl::STENCIL_BACK_WRITEMASK => bits(back.write_mask),
            gl::STENCIL_BACK_FAIL => enumerant(back.fail),
            gl::STENCIL_BACK_PASS_DEPTH_FAIL => enumerant(back.depth_fail),
            gl::STENCIL_BACK_PASS_DEPTH_PASS => enumerant(back.pass),
            gl::DEPTH_FUNC => enumerant(raster.depth.compare),
            gl::DEPTH_WRITEMASK => integer(raster.depth.write),
            gl::BLEND_COLOR => normalized(&self.blend.color),
            gl::COLOR_CLEAR_VALUE => normalized(&clear_color),
            gl::DEPTH_CLEAR_VALUE => normalized(&[clear_depth]),
            gl::STENCIL_CLEAR_VALUE => integer(clear_stencil),
            _ => match HintTarget::from_gl(name) {
                Ok(target) => enumerant(raster.hints[target as usize]),
                Err(_) => blend_state(self.blend.of(0), name)?,
            },
        })
    }

    fn shader_limit(&self, name: u32) -> Option<Value> {
        program::limits::query(&self.limits.shaders, name).map(integer)
    }

    fn implementation_value(&self, name: u32) -> Option<Value> {
        let capabilities = self.recorder.capabilities();
        let device = &capabilities.limits;
        Some(match name {
            gl::MAJOR_VERSION => integer(3),
            gl::MINOR_VERSION => integer(self.api.version.minor()),
            gl::NUM_DEVICE_UUIDS_EXT => integer(1_usize),
            gl::NUM_EXTENSIONS => integer(self.api.extensions.len()),
            gl::NUM_REQUESTABLE_EXTENSIONS_ANGLE => integer(self.api.requestable().len()),
            gl::SUBPIXEL_BITS => integer(device.subpixel_bits),
            gl::MAX_VIEWPORT_DIMS => integers(device.viewport_size),
            gl::ALIASED_POINT_SIZE_RANGE => floats(&device.point_sizes),
            gl::ALIASED_LINE_WIDTH_RANGE => floats(&device.line_widths),
            gl::MAX_CLIP_DISTANCES_EXT | gl::MAX_CULL_DISTANCES_EXT | gl::MAX_COMBINED_CLIP_AND_CULL_DISTANCES_EXT
                if capabilities.has(Features::CLIP_DISTANCE) =>
            {
                integer(CLIP_DISTANCES)
            }
            gl::MULTISAMPLE_LINE_WIDTH_RANGE => floats(&device.line_widths),
            gl::MULTISAMPLE_LINE_WIDTH_GRANULARITY => floats(&[device.line_width_granularity]),
            gl::MIN_FRAGMENT_INTERPOLATION_OFFSET => floats(&device.interpolation_offsets[..1]),
            // Vulkan gives the last offset before the end of the range, and GL the end.
            gl::MAX_FRAGMENT_INTERPOLATION_OFFSET => floats(&[device.interpolation_offsets[1].max(0.5)]),
            gl::FRAGMENT_INTERPOLATION_OFFSET_BITS => integer(device.interpolation_offset_bits),
            gl::MAX_SAMPLE_MASK_WORDS => integer(1),
            gl::LAYER_PROVOKING_VERTEX => integer(gl::UNDEFINED_VERTEX),
            gl::PRIMITIVE_RESTART_FOR_PATCHES_SUPPORTED => integer(false),
            gl::MAX_VERTEX_ATTRIB_BINDINGS => integer(MAX_ATTRIBUTES),
            gl::MAX_VERTEX_ATTRIB_RELATIVE_OFFSET => integer(vertex_array::MAX_RELATIVE_OFFSET),
            gl::MAX_VERTEX_ATTRIB_STRIDE => integer(vertex_array::MAX_STRIDE),
            gl::SHADER_STORAGE_BUFFER_OFFSET_ALIGNMENT => integer(device.storage_buffer_alignment),
            gl::MAX_ELEMENT_INDEX => integer(device.index_value),
            // These two only advise, and no size of draw is slower than another.
            gl::MAX_ELEMENTS_INDICES | gl::MAX_ELEMENTS_VERTICES => integer(1 << 24),
            gl::MAX_TEXTURE_LOD_BIAS => floats(&[device.lod_bias]),
            gl::MAX_TEXTURE_MAX_ANISOTROPY_EXT if capabilities.has(Features::ANISOTROPY) => {
                floats(&[device.anisotropy])
            }
            gl::COMPRESSED_TEXTURE_FORMATS => integers(self.compressed_formats()),
            gl::UNIFORM_BUFFER_OFFSET_ALIGNMENT => integer(self.limits.uniform_buffer_offset_alignment),
            gl::SHADER_COMPILER | gl::FRAGMENT_SHADER_DISCARDS_SAMPLES_EXT => integer(true),
            gl::MAX_SHADER_COMPILER_THREADS_KHR => integer(self.programs.compiler_threads() as i32),
            gl::NUM_SHADER_BINARY_FORMATS => integer(0),
            gl::SHADER_BINARY_FORMATS => Value::new(),
            gl::NUM_PROGRAM_BINARY_FORMATS => integer(BINARY_FORMATS.len()),
            gl::PROGRAM_BINARY_FORMATS => integers(BINARY_FORMATS),
            // `glWaitSync` only puts batches in order, so it has no time to run out.
            gl::MAX_SERVER_WAIT_TIMEOUT => integer(0),
            // Vulkan's clock runs at one rate, and does not tell of breaks.
            gl::GPU_DISJOINT_EXT if capabilities.has(Features::TIMESTAMPS) => integer(false),
            _ => return None,
        })
    }

    fn debug_state(&self, name: u32) -> Option<Value> {
        let options = &self.options;
        let flags = [
            (options.debug, gl::CONTEXT_FLAG_DEBUG_BIT),
            (options.robust_access, gl::CONTEXT_FLAG_ROBUST_ACCESS_BIT),
            (options.no_error, gl::CONTEXT_FLAG_NO_ERROR_BIT_KHR),
        ];
        Some(match name {
            gl::CONTEXT_FLAGS => integer(flags.iter().map(|&(is_set, bit)| u32::from(is_set) * bit).sum::<u32>()),
            gl::CONTEXT_ROBUST_ACCESS_KHR => integer(options.robust_access),
            gl::RESET_NOTIFICATION_STRATEGY_KHR if options.lose_context_on_reset => {
                integer(gl::LOSE_CONTEXT_ON_RESET_KHR)
            }
            gl::RESET_NOTIFICATION_STRATEGY_KHR => integer(gl::NO_RESET_NOTIFICATION_KHR),
            gl::DEBUG_LOGGED_MESSAGES_KHR => integer(self.debug.logged_messages()),
            gl::DEBUG_NEXT_LOGGED_MESSAGE_LENGTH_KHR => integer(self.debug.next_message_length()),
            gl::DEBUG_GROUP_STACK_DEPTH_KHR => integer(self.debug.group_depth()),
            gl::MAX_DEBUG_MESSAGE_LENGTH_KHR => integer(debug::MAX_MESSAGE_LENGTH),
            gl::MAX_DEBUG_LOGGED_MESSAGES_KHR => integer(debug::MAX_LOGGED_MESSAGES),
            gl::MAX_DEBUG_GROUP_STACK_DEPTH_KHR => integer(debug::MAX_GROUP_DEPTH),
            gl::MAX_LABEL_LENGTH_KHR => integer(debug::MAX_LABEL_LENGTH),
            _ => return None,
        })
    }
}
