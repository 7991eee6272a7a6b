//! Native fences, and the fences that dma-bufs carry. An eventfd stands for a sync file.

use std::{
    io::Write,
    os::fd::IntoRawFd,
    ptr::null,
    sync::atomic::{AtomicI32, Ordering::SeqCst},
    thread,
};

use super::*;

/// `kernel_control` of `fixtures/kernel.c`. The counts are for reading, and for writing.
#[repr(C)]
struct Kernel {
    fence: AtomicI32,
    asked: [AtomicI32; 2],
    added: [AtomicI32; 2],
}

fn with_sync_files(test: impl FnOnce(&TestContext, &Kernel)) {
    if offers(IMPORT) {
        with_kernel("", |gl| {
            std::assert!(offers("EGL_ANDROID_native_fence_sync"));
            test(gl, unsafe { &*libc::dlsym(libc::RTLD_DEFAULT, c"kernel_control".as_ptr()).cast() });
        });
    }
}

fn unsignaled() -> File {
    unsafe { File::from_raw_fd(libc::eventfd(0, libc::EFD_CLOEXEC)) }
}

fn signal(mut fence: &File) {
    fence.write_all(&1_u64.to_ne_bytes()).unwrap();
}

fn native_fence(gl: &TestContext, raw: i32) -> usize {
    let attributes = [EGL_SYNC_NATIVE_FENCE_FD_ANDROID, raw, EGL_NONE];
    unsafe { eglCreateSyncKHR(gl.display, EGL_SYNC_NATIVE_FENCE_ANDROID, attributes.as_ptr()) }
}

fn attribute(gl: &TestContext, sync: usize, name: i32) -> i32 {
    egl_value(eglGetSyncAttribKHR, gl.display, sync, name)
}

fn bind_red_buffer(gl: &TestContext) -> (Memory, u32) {
    let memory = Memory::new([RED; 64 * 16].as_flattened());
    let texture =
        bind_image(gl, GL_TEXTURE_2D, try_import(gl, &memory.describe("AB24", [16, 16], &[[0, 256]])).unwrap());
    (memory, texture)
}

#[test]
fn a_native_fence_of_ours_gives_a_descriptor_that_signals_with_it() {
    with_sync_files(|gl, _| {
        gl.draw_color(GREEN);
        glFinish();
        let before = count_descriptors();
        let sync = unsafe { eglCreateSyncKHR(gl.display, EGL_SYNC_NATIVE_FENCE_ANDROID, null()) };
        std::assert_eq!(attribute(gl, sync, EGL_SYNC_TYPE), EGL_SYNC_NATIVE_FENCE_ANDROID);
        std::assert_eq!(attribute(gl, sync, EGL_SYNC_CONDITION), EGL_SYNC_PRIOR_COMMANDS_COMPLETE);
        let again = native_fence(gl, eglDupNativeFenceFDANDROID(gl.display, sync));
        for sync in [again, sync] {
            std::assert_eq!(eglClientWaitSync(gl.display, sync, 0, u64::MAX), EGL_CONDITION_SATISFIED);
            eglDestroySync(gl.display, sync);
        }
        glFinish();
        std::assert_eq!(count_descriptors(), before);
    });
}

#[test]
fn the_gpu_waits_for_an_imported_fence_and_the_program_does_not() {
    with_sync_files(|gl, _| {
        let ((memory, _), fence) = (bind_red_buffer(gl), unsignaled());
        let sync = native_fence(gl, fence.try_clone().unwrap().into_raw_fd());
        std::assert_eq!(attribute(gl, sync, EGL_SYNC_CONDITION), EGL_SYNC_NATIVE_FENCE_SIGNALED_ANDROID);
        std::assert_eq!(eglClientWaitSync(gl.display, sync, 0, 1000), EGL_TIMEOUT_EXPIRED);
        std::assert_eq!(eglWaitSync(gl.display, sync, 0), 1);
        gl.clear(BLUE);
        let after = glFenceSync(GL_SYNC_GPU_COMMANDS_COMPLETE, 0);
        assert_eq!(glClientWaitSync(after, GL_SYNC_FLUSH_COMMANDS_BIT, 50_000_000), GL_TIMEOUT_EXPIRED);

        gl.draw_fullscreen(SAMPLE_TEXTURE);
        memory.0.write_all_at(&GREEN, 0).unwrap();
        signal(&fence);
        assert_eq!(gl.pixel(0, 0), GREEN);
        std::assert_eq!(attribute(gl, sync, EGL_SYNC_STATUS), EGL_SIGNALED);
    });
}

#[test]
fn a_native_fence_that_is_refused_leaves_the_descriptor_with_its_owner() {
    with_sync_files(|gl, _| {
        let fence = unsignaled();
        let attributes = [EGL_SYNC_NATIVE_FENCE_FD_ANDROID, fence.as_raw_fd(), EGL_WIDTH, 1, EGL_NONE];
        let sync = unsafe { eglCreateSyncKHR(gl.display, EGL_SYNC_NATIVE_FENCE_ANDROID, attributes.as_ptr()) };
        std::assert_eq!((sync, eglGetError()), (0, EGL_BAD_ATTRIBUTE));
        std::assert_eq!((native_fence(gl, 1 << 20), eglGetError()), (0, EGL_BAD_ATTRIBUTE));
        let plain = unsafe { eglCreateSyncKHR(gl.display, EGL_SYNC_FENCE, null()) };
        std::assert_eq!((eglDupNativeFenceFDANDROID(gl.display, plain), eglGetError()), (-1, EGL_BAD_PARAMETER));
        eglReleaseThread();
        std::assert_eq!((native_fence(gl, fence.as_raw_fd()), eglGetError()), (0, EGL_BAD_MATCH));
        signal(&fence);
    });
}

#[test]
fn a_batch_waits_for_the_fences_of_its_dma_bufs() {
    with_sync_files(|gl, kernel| {
        let ((memory, _), fence) = (bind_red_buffer(gl), unsignaled());
        kernel.fence.store(fence.as_raw_fd(), SeqCst);
        let asked = kernel.asked[0].load(SeqCst);
        gl.draw_fullscreen(SAMPLE_TEXTURE);
        thread::scope(|scope| {
            // The producer finishes only after the driver has asked what to wait for.
            scope.spawn(|| {
                while kernel.asked[0].load(SeqCst) == asked {
                    thread::sleep(std::time::Duration::from_millis(5));
                }
                thread::sleep(std::time::Duration::from_millis(200));
                memory.0.write_all_at(&GREEN, 0).unwrap();
                signal(&fence);
            });
            assert_eq!(gl.pixel(0, 0), GREEN);
        });
    });
}

#[test]
fn by_the_end_of_a_flush_a_dma_buf_has_the_batchs_fence_for_reading_or_for_writing() {
    with_sync_files(|gl, kernel| {
        let (_memory, texture) = bind_red_buffer(gl);
        let added = || kernel.added.each_ref().map(|count| count.swap(0, SeqCst));
        added();
        gl.draw_fullscreen(SAMPLE_TEXTURE);
        glFlush();
        assert_eq!(added(), [1, 0]);
        gl.draw_color(GREEN);
        glFlush();
        assert_eq!(added(), [0, 0]);
        draw_into(texture);
        gl.draw();
        glFlush();
        assert_eq!(added(), [0, 1]);
    });
}
