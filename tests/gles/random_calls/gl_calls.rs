//! The GL calls of ES 3.0 and its extensions that a sequence chooses from.

use std::ptr;

use super::{Call, Dice, calls, scene};
use crate::support::*;

pub const BUFFERS: &[u32] = &[
    GL_ARRAY_BUFFER,
    GL_ARRAY_BUFFER,
    GL_ELEMENT_ARRAY_BUFFER,
    GL_UNIFORM_BUFFER,
    GL_TRANSFORM_FEEDBACK_BUFFER,
    GL_COPY_READ_BUFFER,
    GL_COPY_WRITE_BUFFER,
    GL_PIXEL_PACK_BUFFER,
    GL_PIXEL_UNPACK_BUFFER,
    GL_SHADER_STORAGE_BUFFER,
    GL_TEXTURE_BUFFER,
];
const INDEXED: &[u32] =
    &[GL_UNIFORM_BUFFER, GL_TRANSFORM_FEEDBACK_BUFFER, GL_SHADER_STORAGE_BUFFER, GL_ATOMIC_COUNTER_BUFFER];
pub const USAGES: &[u32] = &[GL_STATIC_DRAW, GL_DYNAMIC_DRAW, GL_STREAM_READ, GL_STATIC_COPY];
#[rustfmt::skip]
pub const TEXTURES: &[u32] = &[
    GL_TEXTURE_2D, GL_TEXTURE_2D, GL_TEXTURE_2D, GL_TEXTURE_3D, GL_TEXTURE_2D_ARRAY, GL_TEXTURE_CUBE_MAP,
    GL_TEXTURE_EXTERNAL_OES, GL_TEXTURE_CUBE_MAP_ARRAY, GL_TEXTURE_2D_MULTISAMPLE, GL_TEXTURE_2D_MULTISAMPLE_ARRAY,
    GL_TEXTURE_BUFFER,
];
pub const FLAT: &[u32] = &[GL_TEXTURE_2D, GL_TEXTURE_2D, GL_TEXTURE_2D, GL_TEXTURE_CUBE_MAP_NEGATIVE_Y];
const DEEP: &[u32] = &[GL_TEXTURE_3D, GL_TEXTURE_2D_ARRAY, GL_TEXTURE_CUBE_MAP_ARRAY];
/// Each has blocks of 4×4 texels in 16 bytes.
const COMPRESSED: &[u32] = &[
    GL_COMPRESSED_RGBA8_ETC2_EAC,
    GL_COMPRESSED_RGBA_ASTC_4x4_KHR,
    GL_COMPRESSED_RGBA_S3TC_DXT5_EXT,
    GL_COMPRESSED_RGBA_BPTC_UNORM_EXT,
];
pub const FRAMEBUFFERS: &[u32] = &[GL_FRAMEBUFFER, GL_FRAMEBUFFER, GL_READ_FRAMEBUFFER, GL_DRAW_FRAMEBUFFER];
#[rustfmt::skip]
pub const ATTACHMENTS: &[u32] = &[
    GL_COLOR_ATTACHMENT0, GL_COLOR_ATTACHMENT0, GL_COLOR_ATTACHMENT1, GL_DEPTH_ATTACHMENT, GL_STENCIL_ATTACHMENT,
    GL_DEPTH_STENCIL_ATTACHMENT, GL_COLOR, GL_DEPTH,
];
const COLOR_BUFFERS: &[u32] = &[GL_COLOR_ATTACHMENT0, GL_COLOR_ATTACHMENT1, GL_NONE, GL_BACK];
const BUFFER_BITS: &[u32] =
    &[GL_COLOR_BUFFER_BIT, GL_COLOR_BUFFER_BIT, GL_DEPTH_BUFFER_BIT, GL_STENCIL_BUFFER_BIT, 0x4500];
#[rustfmt::skip]
pub const MODES: &[u32] = &[
    GL_TRIANGLES, GL_TRIANGLES, GL_TRIANGLES, GL_POINTS, GL_LINES, GL_LINE_LOOP, GL_LINE_STRIP, GL_TRIANGLE_STRIP,
    GL_TRIANGLE_FAN, GL_PATCHES, GL_TRIANGLE_STRIP_ADJACENCY,
];
#[rustfmt::skip]
const CAPABILITIES: &[u32] = &[
    GL_BLEND, GL_CULL_FACE, GL_DEPTH_TEST, GL_DITHER, GL_POLYGON_OFFSET_FILL, GL_PRIMITIVE_RESTART_FIXED_INDEX,
    GL_RASTERIZER_DISCARD, GL_SAMPLE_ALPHA_TO_COVERAGE, GL_SAMPLE_COVERAGE, GL_SCISSOR_TEST, GL_STENCIL_TEST,
    GL_DEBUG_OUTPUT_KHR, GL_SAMPLE_MASK, GL_SAMPLE_SHADING, GL_DEPTH_CLAMP_EXT, GL_FRAMEBUFFER_SRGB_EXT,
];
const FACES: &[u32] = &[GL_FRONT, GL_BACK, GL_FRONT_AND_BACK];
const FUNCTIONS: &[u32] = &[GL_ALWAYS, GL_LESS, GL_GEQUAL, GL_NEVER];
pub const FACTORS: &[u32] =
    &[GL_ONE, GL_ZERO, GL_SRC_ALPHA, GL_DST_ALPHA, GL_CONSTANT_COLOR, GL_SRC_ALPHA_SATURATE, GL_SRC1_COLOR_EXT];
pub const EQUATIONS: &[u32] = &[GL_FUNC_ADD, GL_FUNC_SUBTRACT, GL_MIN, GL_HSL_HUE];
const OPERATIONS: &[u32] = &[GL_KEEP, GL_REPLACE, GL_INCR_WRAP, GL_INVERT];
#[rustfmt::skip]
pub const VERTEX_TYPES: &[u32] = &[
    GL_FLOAT, GL_FLOAT, GL_BYTE, GL_UNSIGNED_BYTE, GL_SHORT, GL_INT, GL_UNSIGNED_INT, GL_FIXED, GL_HALF_FLOAT,
    GL_INT_2_10_10_10_REV,
];
const QUERIES: &[u32] = &[
    GL_ANY_SAMPLES_PASSED,
    GL_ANY_SAMPLES_PASSED_CONSERVATIVE,
    GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN,
    GL_PRIMITIVES_GENERATED,
    GL_TIME_ELAPSED_EXT,
];
#[rustfmt::skip]
const PARAMETERS: &[u32] = &[
    GL_TEXTURE_MIN_FILTER, GL_TEXTURE_MIN_FILTER, GL_TEXTURE_MAG_FILTER, GL_TEXTURE_WRAP_S, GL_TEXTURE_COMPARE_MODE,
    GL_TEXTURE_SWIZZLE_G, GL_TEXTURE_SRGB_DECODE_EXT, GL_DEPTH_STENCIL_TEXTURE_MODE,
];
#[rustfmt::skip]
const PARAMETER_VALUES: &[u32] = &[
    GL_NEAREST, GL_NEAREST, GL_LINEAR, GL_LINEAR_MIPMAP_LINEAR, GL_CLAMP_TO_BORDER_EXT, GL_COMPARE_REF_TO_TEXTURE,
    GL_ALPHA, GL_SKIP_DECODE_EXT, GL_STENCIL_INDEX, GL_MIRROR_CLAMP_TO_EDGE_EXT,
];
const FLOAT_PARAMETERS: &[u32] =
    &[GL_TEXTURE_MIN_LOD, GL_TEXTURE_MAX_LOD, GL_TEXTURE_MAX_ANISOTROPY_EXT, GL_TEXTURE_BORDER_COLOR_EXT];
#[rustfmt::skip]
const PIXEL_MODES: &[u32] = &[
    GL_PACK_ALIGNMENT, GL_PACK_ROW_LENGTH, GL_PACK_SKIP_PIXELS, GL_PACK_SKIP_ROWS, GL_UNPACK_ALIGNMENT,
    GL_UNPACK_ROW_LENGTH, GL_UNPACK_IMAGE_HEIGHT, GL_UNPACK_SKIP_PIXELS, GL_UNPACK_SKIP_ROWS, GL_UNPACK_SKIP_IMAGES,
];
#[rustfmt::skip]
const LABELLED: &[u32] = &[
    GL_BUFFER_KHR, GL_TEXTURE, GL_RENDERBUFFER, GL_FRAMEBUFFER, GL_PROGRAM_KHR, GL_SHADER_KHR, GL_SAMPLER_KHR,
    GL_QUERY_KHR, GL_VERTEX_ARRAY_KHR, GL_TRANSFORM_FEEDBACK,
];

/// Maps a range, and fills it unless another thread could take it away meanwhile.
fn map_and_write(target: u32, offset: isize, length: isize, access: u32, is_alone: bool) {
    let memory = glMapBufferRange(target, offset, length, access);
    if is_alone && !memory.is_null() && access & GL_MAP_WRITE_BIT != 0 {
        unsafe { memory.cast::<u8>().write_bytes(1, length as usize) };
    }
}

/// Saves a program's binary and loads it into another, perhaps cut short.
fn copy_binary(from: u32, to: u32, cut: i32, memory: *mut std::ffi::c_void) {
    let (mut length, mut format) = (0, 0);
    unsafe { glGetProgramBinary(from, 1 << 20, &mut length, &mut format, memory) };
    if glGetError() == GL_NO_ERROR {
        unsafe { glProgramBinary(to, format, memory, length - cut) };
    }
}

pub fn stride(dice: &Dice) -> i32 {
    dice.mostly(&[0, 0, 4, 16, 20], &[1, 3, 255, 2049, -1])
}

/// Any of the constants that are near `constant`, since queries tend to be numbered together.
pub fn near(dice: &Dice, constant: u32) -> u32 {
    dice.of(&[constant + dice.below(24) - 8])
}

#[rustfmt::skip]
pub const CALLS: &[Call] = calls! { d;
    // Buffers.
    2 glGenBuffers(d.count(), d.output());
    2 glDeleteBuffers(d.any(&[1, 1, -1]), d.names());
    16 glBindBuffer(d.of(BUFFERS), d.name());
    6 glBindBufferBase(d.of(INDEXED), d.name(), d.name());
    6 glBindBufferRange(d.of(INDEXED), d.name(), d.name(), d.bytes(), d.bytes());
    8 glBufferData(d.of(BUFFERS), d.data_size(), d.input(), d.of(USAGES));
    1 glBufferStorageEXT(d.of(BUFFERS), d.data_size(), d.input(), d.any(&[0, 0x3, 0x42, 0x1C3, 0x300, 0x1000]));
    10 glBufferSubData(d.of(BUFFERS), d.bytes(), d.data_size(), d.input());
    6 glCopyBufferSubData(d.of(BUFFERS), d.of(BUFFERS), d.bytes(), d.bytes(), d.bytes());
    5 map_and_write(d.of(BUFFERS), d.bytes(), d.bytes(), d.of(&[0x1, 0x2, 0x3, 0x6, 0xA, 0x12, 0x22, 0x42, 0xC3]), d.is_alone);
    1 glMapBufferOES(d.of(BUFFERS), d.of(&[GL_WRITE_ONLY_OES]));
    2 glFlushMappedBufferRange(d.of(BUFFERS), d.bytes(), d.bytes());
    12 glUnmapBuffer(d.of(BUFFERS));
    1 glGetBufferParameteri64v(d.of(BUFFERS), near(d, GL_BUFFER_ACCESS_FLAGS), d.output());
    1 glGetBufferPointerv(d.of(BUFFERS), d.of(&[GL_BUFFER_MAP_POINTER]), d.output());

    // Vertex arrays and draws.
    1 glGenVertexArrays(d.count(), d.output());
    1 glDeleteVertexArrays(d.count(), d.names());
    3 glBindVertexArray(d.name());
    6 glEnableVertexAttribArray(d.name());
    4 glDisableVertexAttribArray(d.name());
    10 glVertexAttribPointer(d.name(), d.below(6) as i32, d.of(VERTEX_TYPES), d.flag(), stride(d), d.attribute_pointer());
    4 glVertexAttribIPointer(d.name(), d.below(6) as i32, d.of(VERTEX_TYPES), stride(d), d.attribute_pointer());
    4 glVertexAttribDivisor(d.name(), d.name());
    2 glVertexAttrib4f(d.name(), d.float(), d.float(), d.float(), d.float());
    1 glVertexAttrib2fv(d.name(), d.input());
    1 glVertexAttribI4iv(d.name(), d.input());
    1 glGetVertexAttribfv(d.name(), near(d, GL_CURRENT_VERTEX_ATTRIB), d.output());
    30 glDrawArrays(d.of(MODES), d.vertex(), d.vertices());
    10 glDrawArraysInstanced(d.of(MODES), d.vertex(), d.vertices(), d.count());
    20 glDrawElements(d.of(MODES), d.vertices(), d.index_type(), d.indices());
    6 glDrawElementsInstanced(d.of(MODES), d.vertices(), d.index_type(), d.indices(), d.count());
    4 glDrawRangeElements(d.of(MODES), d.name(), d.name().max(255), d.vertices(), d.index_type(), d.indices());
    6 glDrawElementsInstancedBaseVertexEXT(d.of(MODES), d.vertices(), d.index_type(), d.indices(), d.count(), d.vertex());
    3 glMultiDrawArraysEXT(d.of(MODES), d.list(0, || d.below(4)).cast(), d.list(1, || d.below(7)).cast(), d.count());

    // Textures and samplers.
    1 glGenTextures(d.count(), d.output());
    2 glDeleteTextures(d.any(&[1, 1, -1]), d.names());
    4 glActiveTexture(GL_TEXTURE0.wrapping_add(d.name()));
    12 glBindTexture(d.of(TEXTURES), d.below(10));
    10 glTexImage2D(d.of(FLAT), d.level(), d.internal_format() as i32, d.size(), d.size(), d.mostly(&[0], &[1]), d.format(), d.pixel_type(), d.pixels());
    5 glTexImage3D(d.of(DEEP), d.level(), d.internal_format() as i32, d.size(), d.size(), d.size(), 0, d.format(), d.pixel_type(), d.pixels());
    10 glTexSubImage2D(d.of(FLAT), d.level(), d.int(), d.int(), d.size(), d.size(), d.format(), d.pixel_type(), d.pixels());
    5 glTexSubImage3D(d.of(DEEP), d.level(), d.int(), 0, d.int(), d.size(), d.size(), d.size(), d.format(), d.pixel_type(), d.pixels());
    3 glCompressedTexImage2D(d.of(FLAT), d.level(), d.of(COMPRESSED), d.size(), d.size(), 0, d.any(&[16, 16, 32, 64, -1]), d.pixels());
    2 glCompressedTexImage3D(d.of(DEEP), d.level(), d.of(COMPRESSED), d.size(), 4, 2, 0, d.any(&[32, 64]), d.pixels());
    3 glCompressedTexSubImage2D(d.of(FLAT), d.level(), d.int(), 0, d.size(), 4, d.of(COMPRESSED), 16, d.pixels());
    2 glTexStorage2D(d.of(TEXTURES), d.count(), d.internal_format(), d.size(), d.size());
    1 glTexStorage3D(d.of(DEEP), d.count(), d.internal_format(), d.size(), d.size(), d.size());
    6 glCopyTexImage2D(d.of(FLAT), d.level(), d.internal_format(), d.int(), d.int(), d.size(), d.size(), 0);
    6 glCopyTexSubImage2D(d.of(FLAT), d.level(), d.int(), d.int(), d.int(), d.int(), d.size(), d.size());
    3 glCopyTexSubImage3D(d.of(DEEP), d.level(), d.int(), 0, d.int(), d.int(), d.int(), d.size(), d.size());
    6 glGenerateMipmap(d.of(TEXTURES));
    8 glTexParameteri(d.of(TEXTURES), d.of(PARAMETERS), d.of(PARAMETER_VALUES) as i32);
    4 glTexParameteri(d.of(TEXTURES), d.any(&[GL_TEXTURE_BASE_LEVEL, GL_TEXTURE_MAX_LEVEL]), d.level());
    2 glTexParameterf(d.of(TEXTURES), d.of(FLOAT_PARAMETERS), d.float());
    2 glTexParameterfv(d.of(TEXTURES), d.of(FLOAT_PARAMETERS), d.input());
    1 glGetTexParameterIivEXT(d.of(TEXTURES), d.of(FLOAT_PARAMETERS), d.output());
    3 glPixelStorei(d.of(PIXEL_MODES), d.int());
    3 glEGLImageTargetTexture2DOES(d.of(TEXTURES), d.handles.images.any(d));
    1 glGenSamplers(d.count(), d.output());
    1 glDeleteSamplers(d.count(), d.names());
    3 glBindSampler(d.name(), d.name());
    3 glSamplerParameteri(d.name(), d.of(PARAMETERS), d.of(PARAMETER_VALUES) as i32);
    2 glSamplerParameterfv(d.name(), d.of(FLOAT_PARAMETERS), d.input());

    // Framebuffers.
    1 glGenFramebuffers(d.count(), d.output());
    1 glDeleteFramebuffers(d.count(), d.names());
    8 glBindFramebuffer(d.of(FRAMEBUFFERS), d.name());
    1 glDeleteRenderbuffers(d.count(), d.names());
    3 glBindRenderbuffer(d.of(&[GL_RENDERBUFFER]), d.name());
    4 glRenderbufferStorageMultisample(d.of(&[GL_RENDERBUFFER]), d.any(&[0, 0, 1, 4, 99]), d.internal_format(), d.size(), d.size());
    2 glEGLImageTargetRenderbufferStorageOES(d.of(&[GL_RENDERBUFFER]), d.handles.images.any(d));
    3 glFramebufferRenderbuffer(d.of(FRAMEBUFFERS), d.of(ATTACHMENTS), d.of(&[GL_RENDERBUFFER]), d.name());
    4 glFramebufferTexture2D(d.of(FRAMEBUFFERS), d.of(ATTACHMENTS), d.of(FLAT), d.below(10), d.level());
    4 glFramebufferTextureLayer(d.of(FRAMEBUFFERS), d.of(ATTACHMENTS), d.below(10), d.level(), d.int());
    1 glCheckFramebufferStatus(d.of(FRAMEBUFFERS));
    2 glGetFramebufferAttachmentParameteriv(d.of(FRAMEBUFFERS), d.of(ATTACHMENTS), near(d, GL_FRAMEBUFFER_ATTACHMENT_RED_SIZE), d.output());
    1 glGetInternalformativ(d.of(&[GL_RENDERBUFFER]), d.internal_format(), d.of(&[GL_SAMPLES, GL_NUM_SAMPLE_COUNTS]), d.count(), d.output());
    3 glDrawBuffers(d.count(), d.list(0, || d.of(COLOR_BUFFERS)));
    2 glReadBuffer(d.of(COLOR_BUFFERS));
    8 glClear(d.of(BUFFER_BITS));
    2 glClearBufferfv(d.of(&[GL_COLOR, GL_DEPTH]), d.name() as i32, d.input());
    2 glClearBufferiv(d.of(&[GL_COLOR, GL_STENCIL]), d.name() as i32, d.input());
    1 glClearBufferuiv(d.of(&[GL_COLOR]), d.name() as i32, d.input());
    2 glClearBufferfi(d.of(&[GL_DEPTH_STENCIL]), d.level(), d.float(), d.int());
    10 glBlitFramebuffer(d.int(), d.int(), d.int(), d.int(), d.int(), d.int(), d.int(), d.int(), d.of(BUFFER_BITS), d.of(&[GL_NEAREST, GL_LINEAR]));
    4 glBlitFramebuffer(0, 0, 8, 8, 0, 0, 8, 8, d.of(BUFFER_BITS), GL_NEAREST);
    3 glInvalidateFramebuffer(d.of(FRAMEBUFFERS), d.count(), d.list(0, || d.of(ATTACHMENTS)));
    1 glInvalidateSubFramebuffer(d.of(FRAMEBUFFERS), d.count(), d.list(0, || d.of(ATTACHMENTS)), d.int(), d.int(), d.int(), d.int());
    8 glReadPixels(d.int(), d.int(), d.size(), d.size(), d.format(), d.pixel_type(), d.pixel_room());
    2 glReadnPixelsKHR(d.int(), d.int(), d.size(), d.size(), GL_RGBA, GL_UNSIGNED_BYTE, d.any(&[-1, 4, 4096]), d.pixel_room());

    // Fixed-function state.
    6 glEnable(d.of(CAPABILITIES));
    10 glDisable(d.of(CAPABILITIES));
    3 glViewport(d.int(), d.int(), d.int(), d.int());
    3 glScissor(d.int(), d.int(), d.int(), d.int());
    1 glDepthRangef(d.float(), d.float());
    1 glDepthFunc(d.of(FUNCTIONS));
    1 glDepthMask(d.flag());
    2 glColorMask(d.flag(), d.flag(), d.flag(), d.flag());
    1 glBlendColor(d.float(), d.float(), d.float(), d.float());
    1 glBlendFuncSeparate(d.of(FACTORS), d.of(FACTORS), d.of(FACTORS), d.of(FACTORS));
    1 glBlendEquationSeparate(d.of(EQUATIONS), d.of(EQUATIONS));
    1 glStencilFuncSeparate(d.of(FACES), d.of(FUNCTIONS), d.int(), d.name());
    1 glStencilOpSeparate(d.of(FACES), d.of(OPERATIONS), d.of(OPERATIONS), d.of(OPERATIONS));
    1 glStencilMaskSeparate(d.of(FACES), d.name());
    1 glCullFace(d.of(FACES));
    1 glFrontFace(d.of(&[GL_CW, GL_CCW]));
    1 glLineWidth(d.float());
    1 glPolygonOffset(d.float(), d.float());
    1 glSampleCoverage(d.float(), d.flag());
    1 glClearColor(d.float(), d.float(), d.float(), d.float());
    1 glClearDepthf(d.float());
    1 glClearStencil(d.int());
    1 glHint(d.of(&[GL_GENERATE_MIPMAP_HINT]), d.of(&[GL_NICEST, GL_FASTEST]));
    2 glGetFloatv(near(d, d.any(&[GL_DEPTH_RANGE, GL_MAX_TEXTURE_SIZE, GL_COMPRESSED_TEXTURE_FORMATS])), d.output());
    1 glGetInteger64i_v(near(d, GL_UNIFORM_BUFFER_START), d.name(), d.output());
    1 glGetStringi(d.of(&[GL_EXTENSIONS]), d.name());

    // Programs.
    1 glCreateShader(d.of(&[d.any(d.any(scene::PROGRAMS)).0]));
    1 glCreateProgram();
    1 glDeleteShader(d.program());
    1 glDeleteProgram(d.program());
    1 glShaderSource(d.program(), d.any(&[1, 1, 0, -1]), &d.any(d.any(scene::PROGRAMS)).1.as_ptr(), ptr::null());
    1 glCompileShader(d.program());
    1 glAttachShader(d.program(), d.program());
    1 glDetachShader(d.program(), d.program());
    1 glBindAttribLocation(d.program(), d.name(), d.text());
    1 glTransformFeedbackVaryings(d.program(), d.any(&[1, 0, -1]), &d.text(), d.of(&[GL_SEPARATE_ATTRIBS, GL_INTERLEAVED_ATTRIBS]));
    2 glLinkProgram(d.program());
    1 copy_binary(d.program(), d.program(), d.any(&[0, 0, 1]), d.output());
    1 glValidateProgram(d.program());
    6 glUseProgram(d.program());
    2 glUniformBlockBinding(d.program(), d.level() as u32, d.name());
    4 glUniform1i(d.below(10) as i32 - 1, d.name() as i32);
    1 glUniform1iv(d.int(), d.count(), d.input());
    4 glUniform4fv(d.int(), d.count(), d.input());
    1 glUniform2ui(d.int(), d.name(), d.name());
    2 glUniformMatrix3x2fv(d.int(), d.count(), d.flag(), d.input());
    1 glGetUniformLocation(d.program(), d.text());
    1 glGetnUniformfvKHR(d.program(), d.int(), d.int(), d.output());
    1 glGetActiveUniform(d.program(), d.name(), d.count(), d.output(), d.output(), d.output(), d.output());
    1 glGetActiveUniformsiv(d.program(), d.count(), d.names(), near(d, GL_UNIFORM_TYPE), d.output::<i32>().wrapping_add(256));
    1 glGetActiveUniformBlockiv(d.program(), d.name(), near(d, GL_UNIFORM_BLOCK_BINDING), d.output());
    1 glGetActiveAttrib(d.program(), d.name(), d.count(), ptr::null_mut(), d.output(), d.output(), d.output());
    1 glGetProgramiv(d.program(), near(d, GL_LINK_STATUS), d.output());
    1 glGetProgramInfoLog(d.program(), d.count(), d.output(), d.output());
    1 glGetShaderSource(d.program(), d.count(), ptr::null_mut(), d.output());

    // ANGLE's and Chromium's.
    4 glRequestExtensionANGLE(d.any(&[c"GL_EXT_color_buffer_float", c"GL_OES_texture_float", c"GL_EXT_draw_buffers", c"GL_OES_vertex_array_object", c"GL_"]).as_ptr());
    3 glCopyTextureCHROMIUM(d.name(), d.int(), d.of(FLAT), d.name(), d.int(), d.internal_format() as i32, d.pixel_type(), d.any(&[0, 1]), d.any(&[0, 1]), d.any(&[0, 1]));
    3 glCopySubTextureCHROMIUM(d.name(), 0, d.of(FLAT), d.name(), d.int(), d.int(), d.int(), d.int(), d.int(), d.int(), d.int(), d.any(&[0, 1]), d.any(&[0, 1]), d.any(&[0, 1]));
    2 glMultiDrawArraysInstancedANGLE(d.of(MODES), d.list(0, || d.below(4)).cast(), d.list(1, || d.below(7)).cast(), d.list(1, || d.below(7)).cast(), d.count());
    2 glReadPixelsRobustANGLE(d.int(), d.int(), d.size(), d.size(), d.format(), d.pixel_type(), d.any(&[0, 3, 64, 1024]), ptr::null_mut(), ptr::null_mut(), ptr::null_mut(), d.pixel_room());
    1 glGetIntegervRobustANGLE(near(d, GL_VIEWPORT), d.count(), ptr::null_mut(), d.output());

    // Transform feedback, queries and syncs.
    1 glGenTransformFeedbacks(d.count(), d.output());
    1 glDeleteTransformFeedbacks(d.count(), d.names());
    2 glBindTransformFeedback(d.of(&[GL_TRANSFORM_FEEDBACK]), d.name());
    3 glBeginTransformFeedback(d.of(MODES));
    2 glPauseTransformFeedback();
    2 glResumeTransformFeedback();
    6 glEndTransformFeedback();
    1 glGenQueries(d.count(), d.output());
    1 glDeleteQueries(d.count(), d.names());
    5 glBeginQuery(d.of(QUERIES), d.name());
    5 glEndQuery(d.of(QUERIES));
    1 glQueryCounterEXT(d.name(), d.of(&[GL_TIMESTAMP_EXT]));
    3 glGetQueryObjectuiv(d.name(), d.of(&[GL_QUERY_RESULT, GL_QUERY_RESULT_AVAILABLE]), d.output());
    2 keep_fence(d.handles, d.of(&[GL_SYNC_GPU_COMMANDS_COMPLETE]));
    1 glDeleteSync(d.handles.fences.any(d));
    2 glClientWaitSync(d.handles.fences.any(d), d.of(&[0, GL_SYNC_FLUSH_COMMANDS_BIT]), d.any(&[0, 1_000_000]));
    1 glWaitSync(d.handles.fences.any(d), d.of(&[0]), GL_TIMEOUT_IGNORED);
    1 glGetSynciv(d.handles.fences.any(d), near(d, GL_SYNC_STATUS), d.count(), d.output(), d.output());
    2 glFlush();
    1 glFinish();

    // Debugging.
    2 glObjectLabelKHR(d.of(LABELLED), d.name(), d.any(&[-1, 0]), d.text());
    1 glGetObjectLabelKHR(d.of(LABELLED), d.name(), d.count(), d.output(), d.output());
    2 glPushDebugGroupKHR(d.of(&[GL_DEBUG_SOURCE_APPLICATION_KHR]), d.name(), -1, d.text());
    2 glPopDebugGroupKHR();
    1 glInsertEventMarkerEXT(0, d.text());
    1 glDebugMessageControlKHR(d.of(&[GL_DONT_CARE]), d.of(&[GL_DONT_CARE]), d.of(&[GL_DONT_CARE]), d.any(&[0, 1]), d.names(), d.flag());
    1 glGetDebugMessageLogKHR(d.below(4), d.int(), d.output(), d.output(), ptr::null_mut(), d.output(), d.output(), ptr::null_mut());
};

fn keep_fence(handles: &super::Handles, condition: u32) {
    handles.fences.keep(glFenceSync(condition, 0));
}
