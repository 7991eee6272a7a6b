//! The GL calls of ES 3.1 and 3.2, and of the extensions that came with them, that a sequence chooses from.

use std::{ffi::c_void, ptr};

use super::{Call, Dice, calls, gl_calls::*};
use crate::support::*;

const IMAGE_FORMATS: &[u32] = &[GL_RGBA8, GL_R32UI, GL_RGBA32F, GL_RGB32F];
const INTERFACES: &[u32] =
    &[GL_UNIFORM, GL_PROGRAM_INPUT, GL_BUFFER_VARIABLE, GL_SHADER_STORAGE_BLOCK, GL_ATOMIC_COUNTER_BUFFER];

/// Gives a target a buffer of small arguments for the time of `call`, since huge counts are legal but run for hours.
/// No other call knows its name.
fn with_arguments(dice: &Dice, target: u32, call: impl FnOnce(*const c_void)) {
    let name = (1 << 21) + dice.thread as u32;
    glBindBuffer(target, name);
    let arguments = dice.list(0, || dice.any(&[0, 0, 1, 1, 3, 6]));
    unsafe { glBufferData(target, 64, arguments.cast(), GL_STREAM_DRAW) };
    call(ptr::without_provenance(dice.note(dice.mostly(&[0, 4, 16], &[2, 60, usize::MAX - 3]))));
    unsafe { glDeleteBuffers(1, &name) };
}

fn draw_indirect(dice: &Dice, mode: u32, kind: u32, draws: i32, stride: i32) {
    with_arguments(dice, GL_DRAW_INDIRECT_BUFFER, |offset| unsafe {
        match dice.note(dice.below(4)) {
            0 => glDrawArraysIndirect(mode, offset),
            1 => glDrawElementsIndirect(mode, kind, offset),
            2 => glMultiDrawArraysIndirectEXT(mode, offset, draws, stride),
            _ => glMultiDrawElementsIndirectEXT(mode, kind, offset, draws, stride),
        }
    });
}

fn dispatch_indirect(dice: &Dice) {
    with_arguments(dice, GL_DISPATCH_INDIRECT_BUFFER, |offset| glDispatchComputeIndirect(offset as isize));
}

fn groups(dice: &Dice) -> u32 {
    dice.mostly(&[1, 1, 2], &[0, u32::MAX])
}

fn texture(dice: &Dice) -> u32 {
    dice.below(10)
}

#[rustfmt::skip]
pub const CALLS: &[Call] = calls! { d;
    // Dispatches and draws.
    12 glDispatchCompute(groups(d), groups(d), groups(d));
    4 dispatch_indirect(d);
    16 draw_indirect(d, d.of(MODES), d.index_type(), d.count(), d.mostly(&[0, 4, 20], &[-4, 2]));
    4 glDrawArraysInstancedBaseInstanceEXT(d.of(MODES), d.vertex(), d.vertices(), d.count(), d.vertex() as u32);
    4 glMemoryBarrier(d.of(&[GL_ALL_BARRIER_BITS - 1, GL_SHADER_STORAGE_BARRIER_BIT]));
    1 glMemoryBarrierByRegion(d.of(&[GL_FRAMEBUFFER_BARRIER_BIT]));
    2 glPatchParameteri(d.of(&[GL_PATCH_VERTICES]), d.int());
    3 glBindVertexBuffer(d.name(), d.name(), d.bytes(), stride(d));
    3 glVertexAttribFormat(d.name(), d.below(6) as i32, d.of(VERTEX_TYPES), d.flag(), d.int() as u32);
    1 glVertexAttribIFormat(d.name(), d.below(6) as i32, d.of(VERTEX_TYPES), d.int() as u32);
    3 glVertexAttribBinding(d.name(), d.name());
    2 glVertexBindingDivisor(d.name(), d.name());

    // Textures and images.
    8 glBindImageTexture(d.name(), texture(d), d.level(), d.flag(), d.int(), d.of(&[GL_READ_WRITE, GL_READ_ONLY, GL_WRITE_ONLY]), d.of(IMAGE_FORMATS));
    3 glTexBuffer(d.of(&[GL_TEXTURE_BUFFER]), d.of(IMAGE_FORMATS), d.name());
    2 glTexBufferRange(d.of(&[GL_TEXTURE_BUFFER]), d.of(IMAGE_FORMATS), d.name(), d.bytes(), d.bytes());
    3 glTexStorage2DMultisample(d.of(&[GL_TEXTURE_2D_MULTISAMPLE]), d.any(&[0, 1, 4, 99]), d.internal_format(), d.size(), d.size(), d.flag());
    1 glTexStorage3DMultisample(d.of(&[GL_TEXTURE_2D_MULTISAMPLE_ARRAY]), 4, d.internal_format(), d.size(), d.size(), d.size(), d.flag());
    8 glCopyImageSubData(texture(d), d.of(TEXTURES), d.level(), d.int(), 0, d.int(), texture(d), d.of(TEXTURES), 0, 0, d.int(), 0, d.size(), d.size(), d.count());
    4 glCopyImageSubData(d.name(), d.any(&[GL_TEXTURE_2D, GL_RENDERBUFFER]), 0, 0, 0, 0, d.name(), d.any(&[GL_TEXTURE_2D, GL_RENDERBUFFER]), 0, 0, 0, 0, d.size(), 1, 1);
    3 glClearTexImageEXT(texture(d), d.level(), d.format(), d.pixel_type(), d.input());
    2 glClearTexSubImageEXT(texture(d), d.level(), d.int(), 0, d.int(), d.size(), d.size(), 1, d.format(), d.pixel_type(), d.input());
    3 glTextureViewEXT(generate(glGenTextures), d.of(TEXTURES), texture(d), d.internal_format(), d.level() as u32, d.name(), d.level() as u32, d.name());
    1 glGetTexLevelParameteriv(d.of(TEXTURES), d.level(), near(d, GL_TEXTURE_RED_SIZE), d.output());

    // Framebuffers and fixed state.
    4 glFramebufferTexture(d.of(FRAMEBUFFERS), d.of(ATTACHMENTS), texture(d), d.level());
    2 glFramebufferTextureMultiviewOVR(d.of(FRAMEBUFFERS), d.of(ATTACHMENTS), texture(d), d.level(), d.int(), d.count());
    3 glFramebufferTexture2DMultisampleEXT(d.of(FRAMEBUFFERS), d.of(ATTACHMENTS), d.of(FLAT), texture(d), d.level(), d.any(&[0, 4, 99]));
    1 glRenderbufferStorageMultisampleEXT(d.of(&[GL_RENDERBUFFER]), d.any(&[0, 4, 99]), d.internal_format(), d.size(), d.size());
    4 glFramebufferParameteri(d.of(FRAMEBUFFERS), d.of(&[GL_FRAMEBUFFER_DEFAULT_WIDTH + d.below(5)]), d.size());
    1 glGetMultisamplefv(d.of(&[GL_SAMPLE_POSITION]), d.name(), d.output());
    1 glSampleMaski(d.level() as u32, d.name());
    1 glMinSampleShading(d.float());
    2 glEnablei(d.of(&[GL_BLEND]), d.name());
    1 glDisablei(d.of(&[GL_BLEND]), d.name());
    1 glColorMaski(d.name(), d.flag(), d.flag(), d.flag(), d.flag());
    1 glBlendFunci(d.name(), d.of(FACTORS), d.of(FACTORS));
    2 glBlendEquationi(d.name(), d.of(EQUATIONS));
    1 glBlendEquation(d.of(EQUATIONS));
    1 glBlendBarrier();
    1 glClipControlEXT(d.of(&[GL_LOWER_LEFT_EXT, GL_UPPER_LEFT_EXT]), d.of(&[GL_ZERO_TO_ONE_EXT, GL_NEGATIVE_ONE_TO_ONE_EXT]));
    1 glPolygonOffsetClampEXT(d.float(), d.float(), d.float());
    1 glPrimitiveBoundingBox(d.float(), 0.0, 0.0, 1.0, d.float(), 1.0, 1.0, d.float());

    // Programs and their pipelines.
    2 glProgramParameteri(d.program(), d.of(&[GL_PROGRAM_SEPARABLE]), d.flag().into());
    1 glGenProgramPipelines(d.count(), d.output());
    1 glDeleteProgramPipelines(d.count(), d.names());
    3 glBindProgramPipeline(d.name());
    5 glUseProgramStages(d.name(), d.of(&[GL_VERTEX_SHADER_BIT, GL_FRAGMENT_SHADER_BIT, 0x3, 0x1C, 0x3F]), d.program());
    1 glActiveShaderProgram(d.name(), d.program());
    1 glValidateProgramPipeline(d.name());
    2 glProgramUniform4fv(d.program(), d.int(), d.count(), d.input());
    1 glGetProgramInterfaceiv(d.program(), d.of(INTERFACES), near(d, GL_ACTIVE_RESOURCES), d.output());
    1 glGetProgramResourceLocation(d.program(), d.of(INTERFACES), d.text());
    2 glGetProgramResourceiv(d.program(), d.of(INTERFACES), d.name(), d.count(), d.list(1, || near(d, GL_BUFFER_BINDING)), d.count(), ptr::null_mut(), d.output());
};
