//! Short runs of calls that set up something that works, since chance alone would seldom get as far as a draw.

use std::{ffi::CStr, ptr};

use super::{
    Dice, calls, choose,
    gl_calls::{BUFFERS, USAGES},
};
use crate::support::*;

/// The stages of each program. A share group's first program is 1, its shaders follow it, and so on.
///
/// No pass writes a buffer twice: among random bindings that is a race, which GL allows and the validation layer reports.
#[rustfmt::skip]
pub const PROGRAMS: &[&[(u32, &CStr)]] = &[
    &[
        (GL_VERTEX_SHADER, c"#version 300 es
        in vec4 position; in vec4 shade; in ivec2 number; uniform Block { vec4 offsets[4]; };
        uniform mat3x2 skew; out vec4 tint; flat out int index;
        void main() {
            gl_Position = position + offsets[number.x] + vec4(skew[0], 0, 0); gl_PointSize = 2.0;
            tint = shade; index = gl_VertexID;
        }"),
        (GL_FRAGMENT_SHADER, c"#version 300 es
        precision highp float; in vec4 tint; flat in int index; uniform vec4 values[3];
        layout(location = 0) out vec4 color; layout(location = 1) out uvec4 number;
        void main() { color = tint + values[index]; number = uvec4(index); }"),
    ],
    &[
        (GL_VERTEX_SHADER, c"#version 300 es
        out vec4 tint;
        void main() { tint = vec4(gl_VertexID & 1, gl_VertexID >> 1, 0, 1); gl_Position = tint * 2.0 - 1.0; }"),
        (GL_FRAGMENT_SHADER, c"#version 300 es
        precision highp float; in vec4 tint; out vec4 color;
        uniform sampler2D image; uniform highp sampler3D volume; uniform samplerCube cube;
        uniform highp usampler2DArray layers; uniform highp sampler2DShadow shadow;
        void main() {
            color = texture(image, tint.xy) + texture(volume, tint.xyz) + texture(cube, tint.xyz)
                + vec4(texture(layers, tint.xyz)) + texture(shadow, tint.xyz);
        }"),
    ],
    &[
        (GL_VERTEX_SHADER, c"attribute vec4 position; varying vec4 tint; void main() { gl_Position = tint = position; }"),
        (GL_FRAGMENT_SHADER, c"uniform sampler2D image; varying lowp vec4 tint; void main() { gl_FragColor = texture2D(image, tint.xy); }"),
    ],
    &[
        (GL_COMPUTE_SHADER, c"#version 310 es
        layout(local_size_x = 2) in; layout(std430) buffer Words { uint words[]; };
        layout(binding = 0) uniform atomic_uint counter; uniform highp sampler2D image;
        layout(rgba8, binding = 1) writeonly uniform highp image2D stored;
        void main() {
            words[atomicCounterIncrement(counter)] += 1u;
            imageStore(stored, ivec2(words[0] % 32u), texelFetch(image, ivec2(gl_GlobalInvocationID), 0));
        }"),
    ],
    &[
        (GL_VERTEX_SHADER, c"#version 320 es
        in vec4 position; void main() { gl_Position = position; }"),
        (GL_TESS_CONTROL_SHADER, c"#version 320 es
        layout(vertices = 1) out; uniform highp samplerBuffer texels;
        void main() {
            gl_out[gl_InvocationID].gl_Position = gl_in[2].gl_Position + texelFetch(texels, gl_PrimitiveID);
            gl_TessLevelOuter = float[](1.0, 2.0, 1.0, 1.0); gl_TessLevelInner[0] = 2.0;
        }"),
        (GL_TESS_EVALUATION_SHADER, c"#version 320 es
        layout(triangles) in; void main() { gl_Position = gl_in[0].gl_Position + gl_TessCoord.xyzz; }"),
        (GL_GEOMETRY_SHADER, c"#version 320 es
        layout(triangles) in; layout(triangle_strip, max_vertices = 3) out; out vec4 tint;
        void main() { for (int i = 0; i < 3; i++) { gl_Position = tint = gl_in[i].gl_Position; EmitVertex(); } }"),
        (GL_FRAGMENT_SHADER, c"#version 320 es
        in highp vec4 tint; layout(blend_support_all_equations) out; out highp vec4 color;
        layout(std430) readonly buffer Words { highp uint words[]; };
        void main() { color = tint + float(words[int(tint.x)]); }"),
    ],
    &[
        (GL_VERTEX_SHADER, c"#version 310 es
        in vec4 position; void main() { gl_Position = position; }"),
        (GL_FRAGMENT_SHADER, c"#version 310 es
        #extension GL_EXT_shader_framebuffer_fetch : require
        inout highp vec4 color; uniform highp sampler2DMS samples;
        void main() { color += texelFetch(samples, ivec2(0), 1); }"),
    ],
];

/// The targets of texture names, from 1, in turn. The first five are those of the second program's samplers.
const TEXTURE_TARGETS: [u32; 5] =
    [GL_TEXTURE_2D, GL_TEXTURE_3D, GL_TEXTURE_CUBE_MAP, GL_TEXTURE_2D_ARRAY, GL_TEXTURE_2D];

/// Gives a new context some objects of each kind.
pub fn furnish(dice: &Dice) {
    for command in [glGenVertexArrays, glGenQueries, glGenSamplers, glGenTransformFeedbacks] {
        unsafe { command(3, dice.output()) };
    }
    (1..=3).for_each(|buffer| fill_buffer(dice, GL_ARRAY_BUFFER, buffer));
    (0..5).for_each(|unit| fill_texture(dice, unit));
    unsafe { glGenProgramPipelines(3, dice.output()) };
    if glIsProgram(1) == 0 {
        PROGRAMS.iter().copied().for_each(link);
    }
    use_program(dice);
}

fn link(stages: &[(u32, &CStr)]) {
    let program = glCreateProgram();
    for &(stage, source) in stages {
        let shader = glCreateShader(stage);
        unsafe { glShaderSource(shader, 1, &source.as_ptr(), ptr::null()) };
        glCompileShader(shader);
        glAttachShader(program, shader);
    }
    let captured = stages.iter().any(|(_, source)| source.to_string_lossy().contains("tint")).into();
    unsafe { glTransformFeedbackVaryings(program, captured, &c"tint".as_ptr(), GL_INTERLEAVED_ATTRIBS) };
    glProgramParameteri(program, GL_PROGRAM_SEPARABLE, 1);
    glLinkProgram(program);
}

fn use_program(dice: &Dice) {
    let program = dice.note(dice.any(&[1, 1, 4, 4, 7, 0, 10, 12, 18]));
    glEndTransformFeedback();
    glUseProgram(program);
    for (unit, name) in (0..).zip([c"image", c"volume", c"cube", c"layers", c"shadow"]) {
        glUniform1i(unsafe { glGetUniformLocation(program, name.as_ptr()) }, unit);
    }
    glBindBufferBase(GL_UNIFORM_BUFFER, 0, 3);
    let mode = if program == 12 { GL_PATCHES } else { GL_TRIANGLES };
    if program == 10 { glDispatchCompute(1, 1, 1) } else { glDrawArrays(mode, 0, 3) }
}

fn fill_buffer(dice: &Dice, target: u32, buffer: u32) {
    glBindBuffer(target, buffer);
    unsafe { glBufferData(target, 2048, dice.input(), dice.any(USAGES)) };
}

fn fill_texture(dice: &Dice, unit: u32) {
    let (target, size) = (TEXTURE_TARGETS[unit as usize], dice.note(dice.any(&[1, 4, 16])));
    glActiveTexture(GL_TEXTURE0 + unit);
    glBindTexture(target, unit + 1);
    let [internal, format, kind] = dice.note(match unit {
        3 => [GL_RGBA8UI, GL_RGBA_INTEGER, GL_UNSIGNED_BYTE],
        4 => [GL_DEPTH24_STENCIL8, GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8],
        _ => [dice.internal_format(), dice.format(), dice.pixel_type()],
    });
    let flat = |target| unsafe { glTexImage2D(target, 0, internal as i32, size, size, 0, format, kind, dice.pixels()) };
    match target {
        GL_TEXTURE_2D => flat(target),
        GL_TEXTURE_CUBE_MAP => (GL_TEXTURE_CUBE_MAP_POSITIVE_X..=GL_TEXTURE_CUBE_MAP_NEGATIVE_Z).for_each(flat),
        _ => unsafe { glTexImage3D(target, 0, internal as i32, size, size, 3, 0, format, kind, dice.pixels()) },
    }
    glTexParameteri(target, GL_TEXTURE_MAG_FILTER, GL_NEAREST as i32);
    match dice.note(dice.one_in(2)) {
        true => glGenerateMipmap(target),
        false => glTexParameteri(target, GL_TEXTURE_MIN_FILTER, GL_NEAREST as i32),
    }
}

/// Gives the shaders that write something to write to. Texture 6 is an image, 7 has samples, and 8 shows a buffer.
fn set_up_stores(dice: &Dice) {
    glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 0, dice.note(dice.name()));
    glBindBufferBase(GL_ATOMIC_COUNTER_BUFFER, 0, dice.note(dice.name()));
    glActiveTexture(GL_TEXTURE0);
    glBindTexture(GL_TEXTURE_2D, 6);
    glTexStorage2D(GL_TEXTURE_2D, 2, GL_RGBA8, 16, 16);
    glBindImageTexture(1, 6, 0, 0, 0, GL_WRITE_ONLY, GL_RGBA8);
    glBindTexture(GL_TEXTURE_2D_MULTISAMPLE, 7);
    glTexStorage2DMultisample(GL_TEXTURE_2D_MULTISAMPLE, 4, GL_RGBA8, 16, 16, 1);
    glBindTexture(GL_TEXTURE_BUFFER, 8);
    glTexBuffer(GL_TEXTURE_BUFFER, GL_RGBA8, dice.note(dice.name()));
}

fn set_up_vertices(dice: &Dice) {
    glBindVertexArray(dice.note(dice.any(&[0, 1])));
    glBindBuffer(GL_ARRAY_BUFFER, dice.note(dice.any(&[0, 1, 1])));
    for location in 0..4 {
        glDisableVertexAttribArray(location);
    }
    glEnableVertexAttribArray(0);
    unsafe { glVertexAttribPointer(0, 2, GL_FLOAT, 0, 0, dice.attribute_pointer()) };
}

/// Binds a framebuffer that is likely to be complete.
fn set_up_framebuffer(target: u32, framebuffer: u32, samples: i32, format: u32, texture: u32) {
    glBindFramebuffer(target, framebuffer);
    for (attachment, renderbuffer, format) in [
        (GL_COLOR_ATTACHMENT0, framebuffer, format),
        (GL_DEPTH_STENCIL_ATTACHMENT, framebuffer + 2, GL_DEPTH24_STENCIL8),
    ] {
        glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
        glRenderbufferStorageMultisample(GL_RENDERBUFFER, samples, format, 16, 16);
        glFramebufferRenderbuffer(target, attachment, GL_RENDERBUFFER, renderbuffer);
    }
    glFramebufferRenderbuffer(target, GL_COLOR_ATTACHMENT1, GL_RENDERBUFFER, 0);
    match texture {
        _ if samples > 0 => {}
        1 => glFramebufferTexture2D(target, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0),
        2 | 4 => glFramebufferTextureLayer(target, GL_COLOR_ATTACHMENT0, texture, 0, 1),
        3 => glFramebufferTexture2D(target, GL_COLOR_ATTACHMENT0, GL_TEXTURE_CUBE_MAP_NEGATIVE_Y, texture, 0),
        5 => glFramebufferTexture2D(target, GL_DEPTH_STENCIL_ATTACHMENT, GL_TEXTURE_2D, texture, 0),
        6 => glFramebufferTexture2D(target, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, texture, 0),
        _ => {}
    }
}

fn capture(mode: u32, buffer: u32) {
    glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, buffer);
    glBeginTransformFeedback(mode);
    glDrawArrays(mode, 0, 6);
}

/// Undoes the state that makes most calls fail or do nothing.
fn tidy_up() {
    for &target in BUFFERS {
        glUnmapBuffer(target);
    }
    glBindBuffer(GL_PIXEL_PACK_BUFFER, 0);
    glBindBuffer(GL_PIXEL_UNPACK_BUFFER, 0);
    glDisable(GL_RASTERIZER_DISCARD);
    glViewport(0, 0, 16, 16);
}

pub fn arrange(dice: &Dice) {
    #[rustfmt::skip]
    const ARRANGEMENTS: &[super::Call] = calls! { d;
        4 use_program(d);
        3 fill_buffer(d, d.any(BUFFERS), d.below(3) + 1);
        4 fill_texture(d, d.below(5));
        3 set_up_vertices(d);
        2 set_up_stores(d);
        4 set_up_framebuffer(d.any(&[GL_FRAMEBUFFER, GL_READ_FRAMEBUFFER]), d.below(2) + 1, d.any(&[0, 0, 4]), d.internal_format(), d.below(8));
        1 capture(d.any(&[GL_POINTS, GL_LINES, GL_TRIANGLES]), d.name());
        2 tidy_up();
    };
    (choose(dice, ARRANGEMENTS).run)(dice);
}
