//! A draw in a steady frame allocates nothing on the calling thread, whatever has changed since the last one.

use std::ptr;

use super::*;

const DRAWS: usize = 64;
const WARM_UP_FRAMES: usize = 8;
const CORNERS: [[f32; 2]; 3] = [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]];

/// The bytes that are allocated among the draws of one frame, once earlier frames have grown every list to its size.
fn allocations_in_a_frame(draw: &dyn Fn(usize)) -> usize {
    let frame = |_| {
        glFinish();
        allocated_by(|| (0..DRAWS).for_each(draw))
    };
    (0..=WARM_UP_FRAMES).map(frame).fold(0, |_, last| last)
}

fn new_program(gl: &TestContext) -> u32 {
    gl.use_new_program(
        "in vec4 position; void main() { gl_Position = position; }",
        "uniform float shade; uniform sampler2D image; uniform Block { vec4 tint; }; out vec4 color;
        void main() { color = texture(image, vec2(shade)) * tint; }",
    )
}

fn new_mesh(gl: &TestContext) -> u32 {
    let array = generate(glGenVertexArrays);
    glBindVertexArray(array);
    gl.bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, &[0_u16, 1, 2]);
    gl.bind_new_buffer(GL_ARRAY_BUFFER, &CORNERS);
    unsafe { glVertexAttribPointer(0, 2, GL_FLOAT, 0, 0, ptr::null()) };
    glEnableVertexAttribArray(0);
    array
}

#[test]
fn a_steady_draw_allocates_nothing() {
    // The contexts of a process trade their command lists, so this one must be alone.
    in_own_process(&[], || {
        let gl = TestContext::es3();
        let (programs, meshes) = ([(); 2].map(|()| new_program(&gl)), [(); 2].map(|()| new_mesh(&gl)));
        let textures = [RED, GREEN].map(|color| gl.bind_new_texture_2d(1, 1, color));
        let (shade, tints) = (gl.uniform("shade"), gl.bind_new_buffer(GL_UNIFORM_BUFFER, &[1.0_f32; 128]));
        glBindBufferBase(GL_UNIFORM_BUFFER, 0, tints);

        let buffers = [(); 2].map(|()| gl.bind_new_buffer(GL_ARRAY_BUFFER, &CORNERS));
        let framebuffers = [0, generate(glGenFramebuffers)];
        glBindFramebuffer(GL_FRAMEBUFFER, framebuffers[1]);
        glFramebufferTexture2D(
            GL_FRAMEBUFFER,
            GL_COLOR_ATTACHMENT0,
            GL_TEXTURE_2D,
            gl.bind_new_texture_2d(1, 1, BLUE),
            0,
        );
        glBindFramebuffer(GL_FRAMEBUFFER, 0);
        glBindTexture(GL_TEXTURE_2D, textures[1]);

        let changes: [(&str, &dyn Fn(usize)); 12] = [
            ("nothing", &|_| ()),
            ("a uniform", &|turn| glUniform1f(shade, turn as f32)),
            ("a texture", &|turn| glBindTexture(GL_TEXTURE_2D, textures[turn])),
            ("a uniform range", &|turn| glBindBufferRange(GL_UNIFORM_BUFFER, 0, tints, 256 * turn as isize, 16)),
            ("the vertex array", &|turn| glBindVertexArray(meshes[turn])),
            ("blending", &|turn| [glEnable, glDisable][turn](GL_BLEND)),
            ("the depth test", &|turn| [glEnable, glDisable][turn](GL_DEPTH_TEST)),
            ("the program", &|turn| glUseProgram(programs[turn])),
            ("the vertex buffer", &|turn| {
                glBindBuffer(GL_ARRAY_BUFFER, buffers[turn]);
                unsafe { glVertexAttribPointer(0, 2, GL_FLOAT, 0, 0, ptr::null()) };
            }),
            ("a buffer's bytes", &|_| unsafe { glBufferSubData(GL_ARRAY_BUFFER, 0, 8, CORNERS.as_ptr().cast()) }),
            ("a texture's texels", &|_| unsafe {
                glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, GREEN.as_ptr().cast());
            }),
            ("the framebuffer", &|turn| glBindFramebuffer(GL_FRAMEBUFFER, framebuffers[1 - turn])),
        ];
        for (name, change) in changes {
            let draw = |index: usize| {
                change(index % 2);
                gl.draw();
                unsafe { glDrawElements(GL_TRIANGLES, 3, GL_UNSIGNED_SHORT, ptr::null()) };
            };
            assert_eq!(allocations_in_a_frame(&draw), 0, "after a change of {name}");
        }
        glBindVertexArray(0);
        glBindBuffer(GL_ARRAY_BUFFER, 0);
        glEnableVertexAttribArray(0);
        unsafe { glVertexAttribPointer(0, 2, GL_FLOAT, 0, 0, CORNERS.as_ptr().cast()) };
        assert_eq!(allocations_in_a_frame(&|_| gl.draw()), 0, "with a client array");
        gl.assert_pixels(|_, _| GREEN);

        assert_ne!(allocations_in_a_frame(&|_| glLinkProgram(glCreateProgram())), 0, "the count misses the driver");
    });
}
