//! A short program that makes each kind of Vulkan object, and goes on whatever fails.

use std::{ffi::CStr, ptr};

use crate::support::*;

/// A context that asks to be told of resets. Unlike a [`TestContext`], making it may fail.
pub struct Session {
    pub display: usize,
    context: usize,
    surface: usize,
}

/// What came of [`run`].
#[derive(Debug, PartialEq)]
pub enum Outcome {
    Drawn,
    OutOfMemory,
    Lost,
}

impl Session {
    /// The EGL error, if there is one.
    pub fn start() -> Result<Self, i32> {
        let check = |result: usize| if result == 0 { Err(eglGetError()) } else { Ok(result) };
        let display = unsafe { eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, ptr::null_mut(), ptr::null()) };
        check(unsafe { eglInitialize(display, ptr::null_mut(), ptr::null_mut()) } as usize)?;
        let config = Options::default().config(display);
        let mut session = Self { display, context: 0, surface: 0 };
        let strategy = EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY;
        let attributes = [EGL_CONTEXT_MAJOR_VERSION, 3, strategy, EGL_LOSE_CONTEXT_ON_RESET, EGL_NONE];
        session.context = check(unsafe { eglCreateContext(display, config, 0, attributes.as_ptr()) })?;
        let attributes = [EGL_WIDTH, 4, EGL_HEIGHT, 4, EGL_NONE];
        session.surface = check(unsafe { eglCreatePbufferSurface(display, config, attributes.as_ptr()) })?;
        check(eglMakeCurrent(display, session.surface, session.surface, session.context) as usize)?;
        Ok(session)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        eglMakeCurrent(self.display, 0, 0, 0);
        eglDestroyContext(self.display, self.context);
        eglDestroySurface(self.display, self.surface);
    }
}

pub fn bind_new_texture(size: i32, color: Color) -> u32 {
    let texture = generate(glGenTextures);
    glBindTexture(GL_TEXTURE_2D, texture);
    let texels = vec![color; (size * size) as usize];
    unsafe {
        glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA as i32, size, size, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels.as_ptr().cast())
    };
    texture
}

pub fn bind_new_buffer(target: u32, data: &[u8], usage: u32) -> u32 {
    let buffer = generate(glGenBuffers);
    glBindBuffer(target, buffer);
    unsafe { glBufferData(target, data.len() as isize, data.as_ptr().cast(), usage) };
    buffer
}

pub fn bind_new_framebuffer() -> u32 {
    let framebuffer = generate(glGenFramebuffers);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    framebuffer
}

pub fn first_pixel() -> Color {
    let mut pixel = [0; 4];
    unsafe { glReadPixels(0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel.as_mut_ptr().cast()) };
    pixel
}

const PASS_THROUGH: &CStr = c"attribute vec4 position; void main() { gl_Position = position; }";

/// Uses a program that covers the viewport with the texture of unit 0, given [`TRIANGLE`] as attribute 0.
pub fn use_new_program() -> u32 {
    let sources = [
        (GL_VERTEX_SHADER, PASS_THROUGH),
        (GL_FRAGMENT_SHADER, c"uniform sampler2D image; uniform lowp vec4 shift; void main() { gl_FragColor = texture2D(image, vec2(0)) + shift; }"),
    ];
    use_stages(&sources)
}

fn use_stages(sources: &[(u32, &CStr)]) -> u32 {
    let program = glCreateProgram();
    for &(stage, source) in sources {
        let shader = glCreateShader(stage);
        unsafe { glShaderSource(shader, 1, &source.as_ptr(), ptr::null()) };
        glCompileShader(shader);
        glAttachShader(program, shader);
        glDeleteShader(shader);
    }
    glLinkProgram(program);
    glUseProgram(program);
    program
}

/// Paints a new texture green by a dispatch, which also writes the arguments of a draw of three vertices.
fn compute_texture_and_arguments() {
    let kernel = c"#version 310 es
        layout(local_size_x = 4, local_size_y = 4) in; layout(std430) buffer Arguments { uvec4 arguments; };
        layout(rgba8) writeonly uniform highp image2D image;
        void main() { imageStore(image, ivec2(gl_LocalInvocationID), vec4(0, 1, 0, 1)); arguments.xy = uvec2(3, 1); }";
    use_stages(&[(GL_COMPUTE_SHADER, kernel)]);
    let texture = generate(glGenTextures);
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA8, 4, 4);
    glBindImageTexture(0, texture, 0, 0, 0, GL_WRITE_ONLY, GL_RGBA8);
    glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 0, bind_new_buffer(GL_DRAW_INDIRECT_BUFFER, &[0; 16], GL_STATIC_COPY));
    glDispatchCompute(1, 1, 1);
    glMemoryBarrier(GL_ALL_BARRIER_BITS);
}

/// Adds the computed texture to the framebuffer, by an indirect draw whose vertices the GPU must convert.
fn draw_with_es_3_1() {
    compute_texture_and_arguments();
    let fragment = c"#extension GL_EXT_shader_framebuffer_fetch : require
        uniform sampler2D image; void main() { gl_FragColor = gl_LastFragData[0] + texture2D(image, vec2(0)); }";
    use_stages(&[(GL_VERTEX_SHADER, PASS_THROUGH), (GL_FRAGMENT_SHADER, fragment)]);
    glBindVertexArray(generate(glGenVertexArrays));
    bind_new_buffer(GL_ARRAY_BUFFER, bytemuck::cast_slice(&[-1, -1, 3, -1, -1, 3].map(|x| x << 16)), GL_STATIC_DRAW);
    unsafe { glVertexAttribPointer(0, 2, GL_FIXED, 0, 0, ptr::null()) };
    glEnableVertexAttribArray(0);
    unsafe { glDrawArraysIndirect(GL_TRIANGLES, ptr::null()) };
}

pub fn bind_new_triangle() -> u32 {
    const TRIANGLE: [f32; 6] = [-1.0, -1.0, 3.0, -1.0, -1.0, 3.0];
    let buffer = bind_new_buffer(GL_ARRAY_BUFFER, bytemuck::cast_slice(&TRIANGLE), GL_STATIC_DRAW);
    unsafe { glVertexAttribPointer(0, 2, GL_FLOAT, 0, 0, ptr::null()) };
    glEnableVertexAttribArray(0);
    buffer
}

/// Draws a mipmapped texture into a multisampled renderbuffer, resolves it, and reads it back. Then does the same
/// for a texture that a dispatch paints.
pub fn run() -> Outcome {
    use_new_program();
    bind_new_triangle();
    // Too large for the blocks of memory that the driver starts with.
    glBindBuffer(GL_COPY_WRITE_BUFFER, generate(glGenBuffers));
    unsafe { glBufferData(GL_COPY_WRITE_BUFFER, 33 << 20, ptr::null(), GL_DYNAMIC_DRAW) };
    bind_new_texture(4, GREEN);
    glGenerateMipmap(GL_TEXTURE_2D);

    bind_new_framebuffer();
    let renderbuffer = generate(glGenRenderbuffers);
    glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    glRenderbufferStorageMultisample(GL_RENDERBUFFER, 4, GL_RGBA8, 4, 4);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, renderbuffer);
    glClear(GL_COLOR_BUFFER_BIT);
    let (query, mut has_samples) = (generate(glGenQueries), 0);
    glBeginQuery(GL_ANY_SAMPLES_PASSED, query);
    unsafe { glDrawElements(GL_TRIANGLES, 3, GL_UNSIGNED_BYTE, [0_u8, 1, 2].as_ptr().cast()) };
    glEndQuery(GL_ANY_SAMPLES_PASSED);
    let fence = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0);
    glClientWaitSync(fence, GL_SYNC_FLUSH_COMMANDS_BIT, u64::MAX);
    unsafe { glGetQueryObjectuiv(query, GL_QUERY_RESULT, &mut has_samples) };

    glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0);
    glBlitFramebuffer(0, 0, 4, 4, 0, 0, 4, 4, GL_COLOR_BUFFER_BIT, GL_NEAREST);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    let resolved = first_pixel();
    glClear(GL_COLOR_BUFFER_BIT);
    draw_with_es_3_1();
    let computed = first_pixel();
    glFinish();

    // GL keeps only the first error, so the commands that fail for want of an earlier one's work do not show.
    match (glGetGraphicsResetStatusKHR(), glGetError()) {
        (GL_NO_ERROR, GL_NO_ERROR) => {
            assert_eq!((resolved, computed, has_samples), (GREEN, GREEN, 1), "no error was raised");
            Outcome::Drawn
        }
        (GL_NO_ERROR, GL_OUT_OF_MEMORY) => Outcome::OutOfMemory,
        (GL_UNKNOWN_CONTEXT_RESET_KHR, GL_CONTEXT_LOST_KHR | GL_OUT_OF_MEMORY) => Outcome::Lost,
        other => panic!("the reset status and the error are {other:#x?}"),
    }
}
