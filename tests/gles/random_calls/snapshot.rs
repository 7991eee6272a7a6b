//! Reads the state that a failed call must leave as it was.

use crate::support::*;

#[rustfmt::skip]
const CONTEXT_STATE: &[u32] = &[
    GL_ACTIVE_TEXTURE, GL_ARRAY_BUFFER_BINDING, GL_BLEND, GL_BLEND_COLOR, GL_BLEND_DST_ALPHA, GL_BLEND_DST_RGB,
    GL_BLEND_EQUATION_ALPHA, GL_BLEND_EQUATION_RGB, GL_BLEND_SRC_ALPHA, GL_BLEND_SRC_RGB, GL_COLOR_WRITEMASK,
    GL_COPY_READ_BUFFER_BINDING, GL_COPY_WRITE_BUFFER_BINDING, GL_CULL_FACE_MODE, GL_CURRENT_PROGRAM,
    GL_DEBUG_GROUP_STACK_DEPTH_KHR, GL_DEPTH_FUNC, GL_DRAW_BUFFER0, GL_DRAW_BUFFER1, GL_DRAW_FRAMEBUFFER_BINDING,
    GL_ELEMENT_ARRAY_BUFFER_BINDING, GL_FRONT_FACE, GL_GENERATE_MIPMAP_HINT, GL_LINE_WIDTH, GL_PACK_ALIGNMENT,
    GL_PACK_ROW_LENGTH, GL_PIXEL_PACK_BUFFER_BINDING, GL_PIXEL_UNPACK_BUFFER_BINDING, GL_READ_BUFFER,
    GL_READ_FRAMEBUFFER_BINDING, GL_RENDERBUFFER_BINDING, GL_SAMPLER_BINDING, GL_SCISSOR_BOX, GL_STENCIL_BACK_FAIL,
    GL_STENCIL_BACK_FUNC, GL_STENCIL_BACK_REF, GL_STENCIL_BACK_WRITEMASK, GL_STENCIL_FAIL, GL_STENCIL_FUNC,
    GL_STENCIL_PASS_DEPTH_PASS, GL_STENCIL_VALUE_MASK, GL_TEXTURE_BINDING_2D, GL_TEXTURE_BINDING_2D_ARRAY,
    GL_TEXTURE_BINDING_3D, GL_TEXTURE_BINDING_CUBE_MAP, GL_TRANSFORM_FEEDBACK_ACTIVE, GL_TRANSFORM_FEEDBACK_BINDING,
    GL_TRANSFORM_FEEDBACK_BUFFER_BINDING, GL_TRANSFORM_FEEDBACK_PAUSED, GL_UNIFORM_BUFFER_BINDING, GL_UNPACK_ALIGNMENT,
    GL_UNPACK_ROW_LENGTH, GL_UNPACK_SKIP_ROWS, GL_VERTEX_ARRAY_BINDING, GL_VIEWPORT,
    GL_CLIP_DEPTH_MODE_EXT, GL_CLIP_ORIGIN_EXT, GL_PATCH_VERTICES, GL_PROGRAM_PIPELINE_BINDING,
    GL_SHADER_STORAGE_BUFFER_BINDING, GL_TEXTURE_BINDING_2D_MULTISAMPLE, GL_TEXTURE_BINDING_BUFFER,
];

/// A query, the targets or names to ask it about, and what to ask.
type Questions = (unsafe extern "system" fn(u32, u32, *mut i32), &'static [u32], &'static [u32]);

const NAMES: &[u32] = &[0, 1, 2, 3];

#[rustfmt::skip]
const OWN_OBJECTS: &[Questions] = &[
    (glGetIntegeri_v, &[GL_UNIFORM_BUFFER_BINDING, GL_UNIFORM_BUFFER_START, GL_TRANSFORM_FEEDBACK_BUFFER_BINDING], NAMES),
    (glGetIntegeri_v, &[
        GL_SHADER_STORAGE_BUFFER_BINDING, GL_ATOMIC_COUNTER_BUFFER_START, GL_IMAGE_BINDING_NAME, GL_IMAGE_BINDING_FORMAT,
        GL_VERTEX_BINDING_BUFFER, GL_VERTEX_BINDING_STRIDE, GL_BLEND_EQUATION_RGB, GL_BLEND_SRC_RGB,
    ], NAMES),
    (glGetProgramPipelineiv, NAMES, &[GL_ACTIVE_PROGRAM, GL_VERTEX_SHADER, GL_FRAGMENT_SHADER]),
    (glGetQueryiv, &[GL_ANY_SAMPLES_PASSED, GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN], &[GL_CURRENT_QUERY]),
    (glGetVertexAttribiv, NAMES, &[
        GL_VERTEX_ATTRIB_ARRAY_BUFFER_BINDING, GL_VERTEX_ATTRIB_ARRAY_SIZE, GL_VERTEX_ATTRIB_ARRAY_STRIDE,
        GL_VERTEX_ATTRIB_ARRAY_TYPE, GL_VERTEX_ATTRIB_BINDING, GL_VERTEX_ATTRIB_RELATIVE_OFFSET,
    ]),
    (attachment_parameter, &[GL_COLOR_ATTACHMENT0, GL_DEPTH_ATTACHMENT, GL_STENCIL_ATTACHMENT], &[
        GL_FRAMEBUFFER_ATTACHMENT_OBJECT_NAME, GL_FRAMEBUFFER_ATTACHMENT_TEXTURE_LEVEL,
    ]),
];

#[rustfmt::skip]
const SHARED_OBJECTS: &[Questions] = &[
    (glGetBufferParameteriv, &[GL_ARRAY_BUFFER, GL_ELEMENT_ARRAY_BUFFER, GL_UNIFORM_BUFFER, GL_COPY_WRITE_BUFFER], &[
        GL_BUFFER_SIZE, GL_BUFFER_USAGE, GL_BUFFER_MAPPED,
    ]),
    (glGetTexParameteriv, &[GL_TEXTURE_2D, GL_TEXTURE_3D, GL_TEXTURE_CUBE_MAP], &[
        GL_TEXTURE_MIN_FILTER, GL_TEXTURE_WRAP_S, GL_TEXTURE_BASE_LEVEL, GL_TEXTURE_IMMUTABLE_LEVELS,
    ]),
    (glGetSamplerParameteriv, &[1, 2], &[GL_TEXTURE_MIN_FILTER, GL_TEXTURE_WRAP_S]),
    (glGetRenderbufferParameteriv, &[GL_RENDERBUFFER], &[
        GL_RENDERBUFFER_WIDTH, GL_RENDERBUFFER_INTERNAL_FORMAT, GL_RENDERBUFFER_SAMPLES,
    ]),
    (glGetProgramiv, &[1, 4, 7], &[GL_LINK_STATUS, GL_ATTACHED_SHADERS, GL_DELETE_STATUS]),
    (attachment_parameter, &[GL_COLOR_ATTACHMENT0], &[GL_FRAMEBUFFER_ATTACHMENT_RED_SIZE]),
];

const EXISTENCE: [extern "system" fn(u32) -> u8; 7] =
    [glIsBuffer, glIsFramebuffer, glIsQuery, glIsRenderbuffer, glIsTexture, glIsTransformFeedback, glIsVertexArray];

unsafe extern "system" fn attachment_parameter(attachment: u32, name: u32, value: *mut i32) {
    unsafe { glGetFramebufferAttachmentParameteriv(GL_DRAW_FRAMEBUFFER, attachment, name, value) };
}

fn integers(query: impl FnOnce(*mut i32)) -> [i32; 4] {
    let mut values = [0; 4];
    query(values.as_mut_ptr());
    values
}

/// Zero if no context is current.
pub fn integer(name: u32) -> i32 {
    integers(|values| unsafe { glGetIntegerv(name, values) })[0]
}

/// Pairs of a question and its answer. Shared objects are asked about only if no other thread can change them.
pub fn take(is_alone: bool) -> Vec<([u32; 2], [i32; 4])> {
    let context =
        CONTEXT_STATE.iter().map(|&name| ([0, name], integers(|values| unsafe { glGetIntegerv(name, values) })));
    let mut answers: Vec<_> = context.collect();
    for (query, objects, names) in OWN_OBJECTS.iter().chain(if is_alone { SHARED_OBJECTS } else { &[] }) {
        let questions = objects.iter().flat_map(|&object| names.iter().map(move |&name| [object, name]));
        answers.extend(
            questions.map(|[object, name]| ([object, name], integers(|values| unsafe { query(object, name, values) }))),
        );
    }
    if is_alone {
        answers.extend(
            (0..).zip(EXISTENCE).map(|(kind, exists)| ([kind, 0], [1, 2, 3, 4].map(|name| exists(name).into()))),
        );
    }
    answers
}
