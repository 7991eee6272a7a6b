//! No earlier contents of a buffer, a texture or a renderbuffer can be read.
//!
//! Each test fills objects, ends them in each way that there is, and reads new ones of the same size, which are the
//! likeliest to get the same memory.

use super::*;

const SECRET: Color = [0xA5, 0x5A, 0xC3, 0x3C];
const SIZE: i32 = TestContext::SIZE;

#[test]
fn a_new_buffer_holds_zeros() {
    let gl = webgl(2);
    // Within a slab, and of its own.
    for (size, usage) in
        [(100, GL_STATIC_DRAW), (100, GL_DYNAMIC_DRAW), (1 << 17, GL_STATIC_DRAW), (1 << 17, GL_STREAM_READ)]
    {
        for deletes in [false, true, false, true] {
            let buffer = gl.bind_new_buffer(GL_ARRAY_BUFFER, &[0_u8]);
            unsafe { glBufferData(GL_ARRAY_BUFFER, size as isize, vec![0xA5_u8; size].as_ptr().cast(), usage) };
            if deletes {
                unsafe { glDeleteBuffers(1, &buffer) };
                glFinish();
                glBindBuffer(GL_ARRAY_BUFFER, generate(glGenBuffers));
            }
            unsafe { glBufferData(GL_ARRAY_BUFFER, size as isize, ptr::null(), usage) };
            let bytes = glMapBufferRange(GL_ARRAY_BUFFER, 0, size as isize, GL_MAP_READ_BIT);
            assert!(unsafe { std::slice::from_raw_parts(bytes.cast::<u8>(), size) }.iter().all(|&byte| byte == 0));
            glUnmapBuffer(GL_ARRAY_BUFFER);
        }
    }
}

#[test]
fn a_new_level_holds_zeros() {
    let gl = webgl(2);
    let ways: [fn(); 3] = [
        || define_level(0, SIZE, RGBA_BYTES),
        || glTexStorage2D(GL_TEXTURE_2D, 1, GL_RGBA8, SIZE, SIZE),
        // Every pixel is outside the read buffer.
        || glCopyTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, SIZE, SIZE, SIZE, SIZE, 0),
    ];
    for (define, deletes) in ways.into_iter().flat_map(|way| [(way, false), (way, true)]) {
        glBindFramebuffer(GL_FRAMEBUFFER, 0);
        let mut texture = gl.bind_new_texture_2d(SIZE, SIZE, SECRET);
        if deletes {
            unsafe { glDeleteTextures(1, &texture) };
            glFinish();
            texture = generate(glGenTextures);
            glBindTexture(GL_TEXTURE_2D, texture);
        }
        define();
        unsafe { glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, GREEN.as_ptr().cast()) };
        draw_into(texture, 0);
        gl.assert_pixels(|x, y| if (x, y) == (0, 0) { GREEN } else { TRANSPARENT });
    }
}

#[test]
fn a_new_renderbuffer_holds_zeros_and_an_invalidated_one_what_it_held() {
    let gl = webgl(2);
    glBindFramebuffer(GL_FRAMEBUFFER, generate(glGenFramebuffers));
    let renderbuffer = attach_new_renderbuffer(GL_COLOR_ATTACHMENT0, GL_RGBA8, SIZE);
    gl.clear(SECRET);
    gl.assert_pixels(|_, _| SECRET);
    glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA8, SIZE, SIZE);
    gl.assert_pixels(|_, _| TRANSPARENT);

    gl.clear(SECRET);
    unsafe { glDeleteRenderbuffers(1, &renderbuffer) };
    glFinish();
    attach_new_renderbuffer(GL_COLOR_ATTACHMENT0, GL_RGBA8, SIZE);
    gl.assert_pixels(|_, _| TRANSPARENT);

    gl.draw_color(GREEN);
    unsafe { glInvalidateFramebuffer(GL_FRAMEBUFFER, 1, &GL_COLOR_ATTACHMENT0) };
    gl.assert_pixels(|_, _| GREEN);
}

#[test]
fn new_samples_and_stencil_hold_zeros() {
    let gl = webgl(2);
    let (framebuffer, storage) = (generate(glGenFramebuffers), [GL_RGBA8, GL_DEPTH24_STENCIL8]);
    let renderbuffers = storage.map(|_| generate(glGenRenderbuffers));
    let resolve = |color| {
        glBindFramebuffer(GL_DRAW_FRAMEBUFFER, 0);
        glBlitFramebuffer(0, 0, SIZE, SIZE, 0, 0, SIZE, SIZE, GL_COLOR_BUFFER_BIT, GL_NEAREST);
        glBindFramebuffer(GL_FRAMEBUFFER, 0);
        gl.assert_pixels(|_, _| color);
        glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    };
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glEnable(GL_STENCIL_TEST);
    glStencilFunc(GL_EQUAL, 0, 0xFF);
    glStencilOp(GL_KEEP, GL_KEEP, GL_INCR);
    // Each round leaves a secret and a stencil of one for the next.
    for _ in 0..3 {
        for (index, point) in [GL_COLOR_ATTACHMENT0, GL_DEPTH_STENCIL_ATTACHMENT].into_iter().enumerate() {
            glBindRenderbuffer(GL_RENDERBUFFER, renderbuffers[index]);
            glRenderbufferStorageMultisample(GL_RENDERBUFFER, 4, storage[index], SIZE, SIZE);
            glFramebufferRenderbuffer(GL_FRAMEBUFFER, point, GL_RENDERBUFFER, renderbuffers[index]);
        }
        resolve(TRANSPARENT);
        gl.draw_color(SECRET);
        resolve(SECRET);
    }
}

#[test]
fn new_layers_hold_zeros() {
    let gl = webgl(2);
    let secrets = [SECRET; 4 * 4 * 4];
    for (target, sampler) in [(GL_TEXTURE_3D, "sampler3D"), (GL_TEXTURE_2D_ARRAY, "sampler2DArray")] {
        glBindTexture(target, generate(glGenTextures));
        gl.set_filter(target, GL_NEAREST);
        gl.use_fullscreen_program(&format!(
            "uniform highp {sampler} image; void main() {{ color = texelFetch(image, ivec3(uv * 4.0, 3), 0); }}"
        ));
        for (pixels, color) in [(secrets.as_ptr(), SECRET), (ptr::null(), TRANSPARENT)] {
            unsafe { glTexImage3D(target, 0, GL_RGBA8 as i32, 4, 4, 4, 0, GL_RGBA, GL_UNSIGNED_BYTE, pixels.cast()) };
            unsafe { glTexSubImage3D(target, 0, 0, 0, 0, 1, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, GREEN.as_ptr().cast()) };
            gl.draw();
            gl.assert_pixels(|_, _| color);
        }
    }
}

#[test]
fn new_depth_is_the_farthest() {
    let gl = webgl(2);
    draw_into(gl.bind_new_texture_2d(SIZE, SIZE, RED), 0);
    attach_new_renderbuffer(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT16, SIZE);
    glEnable(GL_DEPTH_TEST);
    gl.draw_color(GREEN);
    gl.assert_pixels(|_, _| GREEN);

    let depth = gl.bind_new_texture_2d(1, 1, RED);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_TEXTURE_2D, depth, 0);
    // The second definition finds the depth that the first draw wrote.
    for color in [BLUE, WHITE] {
        define_level(0, SIZE, [GL_DEPTH_COMPONENT24, GL_DEPTH_COMPONENT, GL_UNSIGNED_INT]);
        gl.draw_color(color);
        gl.assert_pixels(|_, _| color);
    }
}

#[test]
fn a_shader_reads_zeros_from_what_it_has_not_written() {
    let gl = webgl(2);
    gl.draw_fullscreen("uniform int index; vec4 global; void main() { vec4 local[3]; color = local[index - 9] + global + vec4(0, 1, 0, 1); }");
    gl.assert_pixels(|_, _| GREEN);
}
