//! Short runs of calls that set up something that works, since chance alone would seldom get as far as a draw.

use std::{ffi::CStr, ptr};

use super::{
    Dice, calls, choose,
    gl_calls::{BUFFERS, USAGES},
};
use crate::support::*;

/// Pairs of a vertex and a fragment shader.
pub const SHADERS: [[&CStr; 2]; 3] = [
    [
        c"#version 300 es
        in vec4 position; in vec4 shade; in ivec2 number; uniform Block { vec4 offsets[4]; };
        uniform mat3x2 skew; out vec4 tint; flat out int index;
        void main() {
            gl_Position = position + offsets[number.x] + vec4(skew[0], 0, 0); gl_PointSize = 2.0;
            tint = shade; index = gl_VertexID;
        }",
        c"#version 300 es
        precision highp float; in vec4 tint; flat in int index; uniform vec4 values[3];
        layout(location = 0) out vec4 color; layout(location = 1) out uvec4 number;
        void main() { color = tint + values[index]; number = uvec4(index); }",
    ],
    [
        c"#version 300 es
        out vec4 tint;
        void main() { tint = vec4(gl_VertexID & 1, gl_VertexID >> 1, 0, 1); gl_Position = tint * 2.0 - 1.0; }",
        c"#version 300 es
        precision highp float; in vec4 tint; out vec4 color;
        uniform sampler2D image; uniform highp sampler3D volume; uniform samplerCube cube;
        uniform highp usampler2DArray layers; uniform highp sampler2DShadow shadow;
        void main() {
            color = texture(image, tint.xy) + texture(volume, tint.xyz) + texture(cube, tint.xyz)
                + vec4(texture(layers, tint.xyz)) + texture(shadow, tint.xyz);
        }",
    ],
    [
        c"attribute vec4 position; varying vec4 tint; void main() { gl_Position = tint = position; }",
        c"uniform sampler2D image; varying lowp vec4 tint; void main() { gl_FragColor = texture2D(image, tint.xy); }",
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
    // The first program of a share group is 1, and its shaders are 2 and 3; and so on.
    if glIsProgram(1) == 0 {
        SHADERS.iter().for_each(link);
    }
    use_program(dice);
}

fn link(sources: &[&CStr; 2]) {
    let program = glCreateProgram();
    for (stage, source) in [GL_VERTEX_SHADER, GL_FRAGMENT_SHADER].into_iter().zip(sources) {
        let shader = glCreateShader(stage);
        unsafe { glShaderSource(shader, 1, &source.as_ptr(), ptr::null()) };
        glCompileShader(shader);
        glAttachShader(program, shader);
    }
    unsafe { glTransformFeedbackVaryings(program, 1, &c"tint".as_ptr(), GL_INTERLEAVED_ATTRIBS) };
    glLinkProgram(program);
}

fn use_program(dice: &Dice) {
    let program = dice.note(dice.any(&[1, 4, 7]));
    glEndTransformFeedback();
    glUseProgram(program);
    for (unit, name) in (0..).zip([c"image", c"volume", c"cube", c"layers", c"shadow"]) {
        glUniform1i(unsafe { glGetUniformLocation(program, name.as_ptr()) }, unit);
    }
    glBindBufferBase(GL_UNIFORM_BUFFER, 0, 3);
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

fn set_up_vertices(dice: &Dice) {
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
        4 set_up_framebuffer(d.any(&[GL_FRAMEBUFFER, GL_READ_FRAMEBUFFER]), d.below(2) + 1, d.any(&[0, 0, 4]), d.internal_format(), d.below(8));
        1 capture(d.any(&[GL_POINTS, GL_LINES, GL_TRIANGLES]), d.name());
        2 tidy_up();
    };
    (choose(dice, ARRANGEMENTS).run)(dice);
}
