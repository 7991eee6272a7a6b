//! Whole frames, shaped like those of real programs, ask no more of the GPU than they must.

use std::ptr;

use super::*;
use crate::egl::Desktop;

const SIZE: i32 = TestContext::SIZE;
const EVERYTHING: u32 = GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT;

/// What ten frames ask for once a few like them have run, for each frame. None may allocate.
#[track_caller]
fn tally_of(control: &Control, frame: impl Fn()) -> Tally {
    let run = |frames| {
        for _ in 0..frames {
            frame();
            glFinish();
        }
        control.take_tally()
    };
    run(4);
    let Tally { passes, barriers, loads, stores, blits, allocations } = run(10);
    let [passes, barriers, loads, stores, blits] = [passes, barriers, loads, stores, blits].map(|sum| sum.div_ceil(10));
    Tally { passes, barriers, loads, stores, blits, allocations }
}

fn bind_new_texture(format: u32, size: i32) -> u32 {
    let texture = generate(glGenTextures);
    glBindTexture(GL_TEXTURE_2D, texture);
    glTexStorage2D(GL_TEXTURE_2D, 1, format, size, size);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST as i32);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MAG_FILTER, GL_NEAREST as i32);
    texture
}

/// A framebuffer, and the texture that is its one attachment.
fn texture_target(attachment: u32, format: u32) -> (u32, u32) {
    let (framebuffer, texture) = (workload::bind_new_framebuffer(), bind_new_texture(format, SIZE));
    glFramebufferTexture2D(GL_FRAMEBUFFER, attachment, GL_TEXTURE_2D, texture, 0);
    (framebuffer, texture)
}

fn invalidate(target: u32, attachments: &[u32]) {
    unsafe { glInvalidateFramebuffer(target, attachments.len() as i32, attachments.as_ptr()) };
}

fn upload(x: i32, y: i32, size: i32, texels: &[Color]) {
    unsafe { glTexSubImage2D(GL_TEXTURE_2D, 0, x, y, size, size, GL_RGBA, GL_UNSIGNED_BYTE, texels.as_ptr().cast()) };
}

fn without_depth() -> TestContext {
    TestContext::with(Options { depth_stencil: [0, 0], ..Options::default() })
}

#[test]
fn a_hundred_glyphs_join_their_atlas_after_one_barrier() {
    with_fault_layer(&[], |control| {
        let gl = without_depth();
        bind_new_texture(GL_RGBA8, 80);
        gl.use_fullscreen_program(SAMPLE_TEXTURE);
        let tally = tally_of(control, || {
            (0..100).for_each(|glyph| upload(glyph % 10 * 8, glyph / 10 * 8, 8, &[GREEN; 64]));
            gl.clear(RED);
            (0..50).for_each(|_| gl.draw());
        });
        std::assert_eq!(tally, Tally { passes: 1, barriers: 2, stores: 1, ..Tally::ZERO });
        gl.assert_pixels(|_, _| GREEN);
    });
}

#[test]
fn uploads_that_overlap_keep_their_order() {
    let gl = TestContext::es3();
    bind_new_texture(GL_RGBA8, SIZE);
    for (corner, color) in [(0, RED), (8, RED), (4, GREEN), (0, BLUE)] {
        upload(corner, corner, 8, &[color; 64]);
    }
    gl.draw_fullscreen(SAMPLE_TEXTURE);
    assert_eq!([7, 8, 12].map(|place| gl.pixel(place, place)), [BLUE, GREEN, RED]);
    assert_eq!(gl.pixel(15, 0), TRANSPARENT);
}

#[test]
fn a_scene_with_shadows_and_samples_stores_only_what_a_later_pass_reads() {
    with_fault_layer(&[], |control| {
        let gl = without_depth();
        let (shadow_map, depths) = texture_target(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT16);
        let (resolved, colors) = texture_target(GL_COLOR_ATTACHMENT0, GL_RGBA8);
        let scene = workload::bind_new_framebuffer();
        for (attachment, format) in [(GL_COLOR_ATTACHMENT0, GL_RGBA8), (GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT16)] {
            let renderbuffer = generate(glGenRenderbuffers);
            glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
            glRenderbufferStorageMultisample(GL_RENDERBUFFER, 4, format, SIZE, SIZE);
            glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, renderbuffer);
        }
        let cast = gl.use_fullscreen_program("void main() {}");
        let light = gl.use_fullscreen_program(
            "uniform sampler2D image; void main() { color = vec4(0, texture(image, uv).r < 0.6, 0, 1); }",
        );
        let show = gl.use_fullscreen_program(SAMPLE_TEXTURE);
        glEnable(GL_DEPTH_TEST);
        let draw = |program, texture| {
            glUseProgram(program);
            glBindTexture(GL_TEXTURE_2D, texture);
            gl.draw();
        };
        let tally = tally_of(control, || {
            for (framebuffer, program, texture) in [(shadow_map, cast, 0), (scene, light, depths)] {
                glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
                glClear(EVERYTHING);
                draw(program, texture);
            }
            glBindFramebuffer(GL_DRAW_FRAMEBUFFER, resolved);
            glBlitFramebuffer(0, 0, SIZE, SIZE, 0, 0, SIZE, SIZE, GL_COLOR_BUFFER_BIT, GL_NEAREST);
            invalidate(GL_READ_FRAMEBUFFER, &[GL_COLOR_ATTACHMENT0, GL_DEPTH_ATTACHMENT]);
            glBindFramebuffer(GL_FRAMEBUFFER, 0);
            invalidate(GL_FRAMEBUFFER, &[GL_COLOR]);
            draw(show, colors);
        });
        std::assert_eq!(tally, Tally { passes: 3, barriers: 3, stores: 3, ..Tally::ZERO });
        gl.assert_pixels(|_, _| GREEN);
    });
}

#[test]
fn a_window_stores_its_color_alone_with_or_without_samples() {
    with_fault_layer(&[], |control| {
        let desktop = Desktop::new();
        for samples in [0, 4] {
            let gl = desktop.context(Options { samples, ..Options::default() });
            gl.use_fullscreen_program("void main() { color = vec4(1); }");
            glEnable(GL_DEPTH_TEST);
            let tally = tally_of(control, || {
                glClear(EVERYTHING);
                gl.draw();
                eglSwapBuffers(gl.display, gl.surface);
            });
            std::assert_eq!(tally, Tally { passes: 1, barriers: 2, stores: 1, ..Tally::ZERO }, "{samples} samples");
        }
    });
}

#[test]
fn an_emulator_streams_vertices_and_uniforms_within_one_pass() {
    with_fault_layer(&[], |control| {
        let gl = without_depth();
        let fragment = "uniform Block { vec4 paint; }; out vec4 color; void main() { color = paint; }";
        gl.use_new_program("in vec4 position; void main() { gl_Position = position; }", fragment);
        glBindBufferBase(GL_UNIFORM_BUFFER, 0, generate(glGenBuffers));
        glBindBuffer(GL_ARRAY_BUFFER, generate(glGenBuffers));
        unsafe { glVertexAttribPointer(0, 2, GL_FLOAT, 0, 0, ptr::null()) };
        glEnableVertexAttribArray(0);
        let (corners, green) = ([-1.0_f32, -1.0, 3.0, -1.0, -1.0, 3.0], [0.0_f32, 1.0, 0.0, 1.0]);
        let tally = tally_of(control, || unsafe {
            gl.clear(RED);
            glBufferData(GL_ARRAY_BUFFER, 1 << 20, ptr::null(), GL_STREAM_DRAW);
            for draw in 0..100 {
                glBufferSubData(GL_ARRAY_BUFFER, 24 * draw as isize, 24, corners.as_ptr().cast());
                glBufferData(GL_UNIFORM_BUFFER, 16, green.as_ptr().cast(), GL_STREAM_DRAW);
                glDrawArrays(GL_TRIANGLES, 3 * draw, 3);
            }
        });
        std::assert_eq!(tally, Tally { passes: 1, barriers: 1, stores: 1, ..Tally::ZERO });
        gl.assert_pixels(|_, _| GREEN);
    });
}

#[test]
fn video_frames_reuse_their_memory() {
    with_fault_layer(&[], |control| {
        let gl = without_depth();
        let picture = vec![GREEN; 2048 * 2048];
        bind_new_texture(GL_RGBA8, 2048);
        gl.use_fullscreen_program(SAMPLE_TEXTURE);
        let tally = tally_of(control, || {
            upload(0, 0, 2048, &picture);
            gl.clear(RED);
            gl.draw();
        });
        std::assert_eq!(tally, Tally { passes: 1, barriers: 2, stores: 1, ..Tally::ZERO });
        gl.assert_pixels(|_, _| GREEN);
    });
}

#[test]
fn dispatches_wait_only_for_those_that_they_depend_on() {
    with_fault_layer(&[], |control| {
        let gl = without_depth();
        let kernel =
            "layout(local_size_x = 1) in; layout(std430) buffer Data { float green; }; void main() { green = 1.0; }";
        let kernel = gl.use_stages(&[(GL_COMPUTE_SHADER, kernel)], &[]);
        let show =
            gl.use_fullscreen_program("uniform Data { float green; }; void main() { color = vec4(0, green, 0, 1); }");
        let buffers = [(); 8].map(|()| gl.bind_new_buffer(GL_SHADER_STORAGE_BUFFER, &[0.0_f32; 4]));
        glBindBufferBase(GL_UNIFORM_BUFFER, 0, buffers[7]);
        let tally = tally_of(control, || {
            glUseProgram(kernel);
            for buffer in buffers {
                glBindBufferBase(GL_SHADER_STORAGE_BUFFER, 0, buffer);
                glDispatchCompute(1, 1, 1);
            }
            glMemoryBarrier(GL_UNIFORM_BARRIER_BIT);
            glUseProgram(show);
            gl.clear(RED);
            gl.draw();
        });
        // One before the dispatches, one before the pass, and one for the host.
        std::assert_eq!(tally, Tally { passes: 1, barriers: 3, stores: 1, ..Tally::ZERO });
        gl.assert_pixels(|_, _| GREEN);
    });
}

#[test]
fn a_linked_program_meets_samples_and_plain_state_with_no_new_compile() {
    // With libraries their link is left to make, and without them nothing is.
    for (masked, left) in [("", 1), ("pipeline_library", 0)] {
        with_fault_layer(&[("TACHYLITE_DISABLE", masked)], |control| {
            let gl = TestContext::with(Options { samples: 4, ..Options::default() });
            glMaxShaderCompilerThreadsKHR(0);
            gl.draw_color(RED);
            glFinish();
            // One builder is done with a program when it begins on the next.
            glMaxShaderCompilerThreadsKHR(1);
            let before = control.pipelines.arrivals();
            let [green, _] = [1, 2].map(|count| {
                let program = gl.use_fullscreen_program(&format!("void main() {{ color = vec4(0, {count}, 0, 1); }}"));
                while control.pipelines.arrivals() < before + count {
                    std::thread::yield_now();
                }
                program
            });
            glUseProgram(green);
            gl.draw();
            gl.assert_pixels(|_, _| GREEN);
            std::assert!(control.pipelines.arrivals() <= before + 2 + left);
        });
    }
}

#[test]
fn with_clamps_for_robust_access_a_short_block_and_a_stray_index_are_harmless() {
    in_own_process(&[("TACHYLITE_DISABLE", "free_bounds_checks")], || {
        let gl = TestContext::es3();
        gl.use_fullscreen_program(
            "uniform Block { vec4 paints[1024]; }; uniform int index; void main() { color = paints[index]; }",
        );
        for length in [1024, 1] {
            let buffer = gl.bind_new_buffer(GL_UNIFORM_BUFFER, &vec![[0.0_f32, 1.0, 0.0, 1.0]; length]);
            glBindBufferBase(GL_UNIFORM_BUFFER, 0, buffer);
            for index in [1 << 26, 1023, 0] {
                glUniform1i(gl.uniform("index"), index);
                gl.draw();
            }
            gl.assert_pixels(|_, _| GREEN);
        }
    });
}
