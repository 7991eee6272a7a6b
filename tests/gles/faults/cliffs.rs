//! A small use of a large or crowded object costs little. The costs are counted, with the GPU held back: so a wait
//! fails the test, and all memory that was replaced is still allocated.

use std::{ptr, sync::atomic::Ordering::SeqCst};

use super::{waits::on_each_kind_of_memory, workload::*, *};

const SIZE: usize = 2 << 20;
const STEPS: usize = 200;
const CORNERS: [[f32; 2]; 3] = [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]];
const FIXED_CORNERS: [[i32; 3]; 3] = [[-1 << 16, -1 << 16, 0], [3 << 16, -1 << 16, 0], [-1 << 16, 3 << 16, 0]];

#[derive(Debug)]
struct Cost {
    heap_bytes: usize,
    device_bytes: i64,
    passes: u32,
    submissions: u64,
}

/// The cost of a frame of steps, after two like it. Each frame must leave the target green.
fn cost_of(control: &Control, gl: &TestContext, step: impl Fn(usize)) -> Cost {
    let frame = || {
        gl.clear(RED);
        (0..STEPS).for_each(&step);
    };
    let before_all = control.live_bytes.load(SeqCst);
    for _ in 0..2 {
        frame();
        glFinish();
    }
    control.take_tally();
    let submissions = control.submissions.arrivals();
    let gate = control.submissions.close();
    let (heap_bytes, device_bytes) = (allocated_by(frame), control.live_bytes.load(SeqCst) - before_all);
    drop(gate);
    glFinish();
    let (passes, submissions) = (control.take_tally().passes, control.submissions.arrivals() - submissions);
    gl.assert_pixels(|_, _| GREEN);
    Cost { heap_bytes, device_bytes, passes, submissions }
}

/// Device memory comes in blocks of 16 MiB, one for each kind.
#[track_caller]
fn assert_cheap(cost: Cost) {
    let is_small = cost.heap_bytes < 1024 * STEPS && cost.device_bytes <= 32 << 20;
    assert!(is_small && (cost.passes, cost.submissions) == (1, 1), "{cost:?}");
}

fn use_green_program(gl: &TestContext) {
    gl.use_new_program(
        "layout(location = 0) in vec4 position; void main() { gl_Position = position; }",
        "out vec4 color; void main() { color = vec4(0, 1, 0, 1); }",
    );
    glEnableVertexAttribArray(0);
}

fn point_at(kind: u32, stride: i32, offset: usize) {
    unsafe { glVertexAttribPointer(0, 2, kind, 0, stride, ptr::without_provenance(offset)) };
}

fn write<T: bytemuck::Pod>(target: u32, offset: usize, data: &T) {
    unsafe { glBufferSubData(target, offset as isize, size_of::<T>() as isize, ptr::from_ref(data).cast()) };
}

fn orphan() {
    unsafe { glBufferData(GL_ARRAY_BUFFER, SIZE as isize, ptr::null(), GL_STREAM_DRAW) };
}

/// Writes the corners at `offset`, through a mapping of the buffer's first bytes.
fn write_mapped(length: usize, offset: usize, access: u32) {
    let start = glMapBufferRange(GL_ARRAY_BUFFER, 0, length as isize, GL_MAP_WRITE_BIT | access);
    unsafe { start.byte_add(offset).cast::<[[f32; 2]; 3]>().write(CORNERS) };
    if access & GL_MAP_FLUSH_EXPLICIT_BIT != 0 {
        glFlushMappedBufferRange(GL_ARRAY_BUFFER, offset as isize, size_of_val(&CORNERS) as isize);
    }
    glUnmapBuffer(GL_ARRAY_BUFFER);
}

#[test]
fn discarding_a_large_buffer_before_each_small_batch() {
    let ways: [fn(); 3] = [
        || _ = (orphan(), write(GL_ARRAY_BUFFER, 0, &CORNERS)),
        || write_mapped(24, 0, GL_MAP_INVALIDATE_BUFFER_BIT),
        || write_mapped(SIZE, 0, GL_MAP_INVALIDATE_BUFFER_BIT | GL_MAP_FLUSH_EXPLICIT_BIT),
    ];
    on_each_kind_of_memory(|control, gl| {
        use_green_program(gl);
        for refill in ways {
            bind_new_triangle();
            orphan();
            assert_cheap(cost_of(control, gl, |_| _ = (refill(), gl.draw())));
        }
    });
}

#[test]
fn mapping_a_whole_buffer_to_flush_a_little() {
    on_each_kind_of_memory(|control, gl| {
        use_green_program(gl);
        for usage in [GL_STATIC_DRAW, GL_STREAM_DRAW] {
            bind_new_buffer(GL_ARRAY_BUFFER, &vec![0; SIZE], usage);
            point_at(GL_FLOAT, 0, 0);
            assert_cheap(cost_of(control, gl, |step| {
                write_mapped(SIZE, 24 * step, GL_MAP_FLUSH_EXPLICIT_BIT);
                glDrawArrays(GL_TRIANGLES, 3 * step as i32, 3);
            }));
        }
    });
}

#[test]
fn many_meshes_that_need_conversion_in_one_buffer_and_edits_of_them() {
    on_each_kind_of_memory(|control, gl| {
        use_green_program(gl);
        bind_new_buffer(GL_ARRAY_BUFFER, &vec![0; SIZE], GL_STATIC_DRAW);
        for edits in [true, false] {
            assert_cheap(cost_of(control, gl, |step| {
                if edits {
                    write(GL_ARRAY_BUFFER, 10_000 * step, &FIXED_CORNERS);
                }
                // The second mesh is empty. The GPU reads it in place, which keeps the buffer busy.
                for (kind, offset) in [(GL_FIXED, 10_000 * step), (GL_FLOAT, SIZE - 64)] {
                    point_at(kind, 12, offset);
                    gl.draw();
                }
            }));
        }
    });
}

#[test]
fn many_ranges_of_a_static_index_buffer_are_each_read_once() {
    const COUNT: usize = 999;
    on_each_kind_of_memory(|control, gl| {
        use_green_program(gl);
        let indices: Vec<_> = (0..STEPS * COUNT).map(|index| (index % COUNT).min(2) as u16).collect();
        bind_new_buffer(GL_ELEMENT_ARRAY_BUFFER, bytemuck::cast_slice(&indices), GL_STATIC_DRAW);
        point_at(GL_FLOAT, 0, CORNERS.as_ptr().expose_provenance());
        assert_cheap(cost_of(control, gl, |step| {
            // An edit outdates only its own range.
            if step == 0 {
                write(GL_ELEMENT_ARRAY_BUFFER, 0, &0_u16);
            }
            for mode in [GL_LINE_LOOP, GL_TRIANGLES] {
                unsafe {
                    glDrawElements(mode, COUNT as i32, GL_UNSIGNED_SHORT, ptr::without_provenance(2 * step * COUNT))
                };
            }
        }));
    });
}

#[test]
fn a_uniform_buffer_that_is_rewritten_for_each_draw() {
    on_each_kind_of_memory(|control, gl| {
        gl.use_fullscreen_program("uniform Block { vec4 tints[512]; }; void main() { color = tints[0]; }");
        for usage in [GL_STATIC_DRAW, GL_DYNAMIC_DRAW] {
            glBindBufferBase(GL_UNIFORM_BUFFER, 0, bind_new_buffer(GL_UNIFORM_BUFFER, &[0; 8 << 10], usage));
            assert_cheap(cost_of(control, gl, |step| {
                write(GL_UNIFORM_BUFFER, 0, &[0.0_f32, (step % 2) as f32, 0.0, 1.0]);
                gl.draw();
            }));
        }
    });
}

#[test]
fn large_frames_of_video_reuse_their_staging_memory_and_give_it_back() {
    with_fault_layer(&[], |control| {
        let (_gl, side) = (TestContext::es3(), 2304);
        let (_, texels) = (bind_new_texture(side, RED), vec![GREEN; (side * side) as usize]);
        let upload = || unsafe {
            glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, side, side, GL_RGBA, GL_UNSIGNED_BYTE, texels.as_ptr().cast())
        };
        (0..2).for_each(|_| _ = (upload(), glFinish()));
        let while_playing = control.live_bytes.load(SeqCst);
        let gate = control.submissions.close();
        upload();
        assert_eq!(control.live_bytes.load(SeqCst), while_playing);
        drop(gate);
        for _ in 0..200 {
            glClear(GL_COLOR_BUFFER_BIT);
            glFinish();
        }
        assert!(control.live_bytes.load(SeqCst) <= while_playing - size_of_val(&*texels) as i64);
    });
}

#[test]
fn a_dynamic_buffer_that_stops_changing_moves_to_a_discrete_gpus_memory() {
    const LARGE: usize = 40 << 20;
    with_fault_layer(&[("TACHYLITE_DISABLE", "unified_memory")], |control| {
        control.pose_as(Hardware { heap_bytes: Some([1 << 30, 256 << 20, 1 << 30]), ..Hardware::REAL });
        let gl = TestContext::es3();
        use_green_program(&gl);
        bind_new_buffer(GL_ARRAY_BUFFER, &vec![0; LARGE], GL_DYNAMIC_DRAW);
        point_at(GL_FLOAT, 0, 0);
        let is_on_device_after_frames = |change: fn()| {
            for _ in 0..100 {
                gl.clear(RED);
                change();
                gl.draw();
                gl.assert_pixels(|_, _| GREEN);
            }
            control.bytes_in(Heap::Device) >= LARGE as u64
        };
        assert!(!is_on_device_after_frames(|| write(GL_ARRAY_BUFFER, 0, &CORNERS)));
        assert!(is_on_device_after_frames(|| ()));
        is_on_device_after_frames(|| write_mapped(24, 0, GL_MAP_INVALIDATE_BUFFER_BIT));
        assert!(control.bytes_in(Heap::System) >= LARGE as u64);
    });
}
