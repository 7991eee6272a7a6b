//! `EGL_ANDROID_blob_cache` and `GL_ANGLE_blob_cache`.

use std::{
    slice,
    sync::atomic::{AtomicU32, Ordering::Relaxed},
};

use parking_lot::Mutex;

use super::*;

/// An application's cache.
#[derive(Default)]
struct Blobs {
    stored: Mutex<Vec<[Vec<u8>; 2]>>,
    loads: AtomicU32,
}

unsafe extern "system" fn set(key: *const u8, key_size: usize, value: *const u8, size: usize, blobs: &Blobs) {
    let pair = [(key, key_size), (value, size)].map(|(at, size)| unsafe { slice::from_raw_parts(at, size) }.to_vec());
    blobs.stored.lock().push(pair);
}

unsafe extern "system" fn get(key: *const u8, key_size: usize, value: *mut u8, size: usize, blobs: &Blobs) -> usize {
    let (stored, key) = (blobs.stored.lock(), unsafe { slice::from_raw_parts(key, key_size) });
    let Some([_, blob]) = stored.iter().rfind(|blob| blob[0] == key) else { return 0 };
    if size >= blob.len() {
        unsafe { value.copy_from(blob.as_ptr(), blob.len()) };
        blobs.loads.fetch_add(1, Relaxed);
    }
    blob.len()
}

#[test]
fn a_context_can_keep_its_pipelines_apart() {
    let (ours, others) = (Blobs::default(), Blobs::default());
    let functions = [set as *const () as usize, get as *const () as usize];
    let draw_with = |blobs: &Blobs| {
        let gl = TestContext::es3();
        let user = ptr::from_ref(blobs).cast();
        unsafe { glBlobCacheCallbacksANGLE(functions[0], functions[1], user) };
        unsafe { glBlobCacheCallbacksANGLE(functions[0], 0, ptr::null()) };
        assert_error(GL_INVALID_OPERATION);
        let names =
            [GL_BLOB_CACHE_SET_FUNCTION_ANGLE, GL_BLOB_CACHE_GET_FUNCTION_ANGLE, GL_BLOB_CACHE_USER_PARAM_ANGLE];
        let pointers = names.map(|name| {
            let mut pointer = ptr::null_mut();
            unsafe { glGetPointervANGLE(name, &mut pointer) };
            pointer.addr()
        });
        std::assert_eq!(pointers, [functions[0], functions[1], user.addr()]);
        gl.draw_color(GREEN);
        glFinish();
        gl.assert_pixels(|_, _| GREEN);
        (!blobs.stored.lock().is_empty(), blobs.loads.load(Relaxed))
    };
    std::assert_eq!([&ours, &others, &ours].map(draw_with), [(true, 0), (true, 0), (true, 1)]);

    // A damaged blob does not reach the driver.
    ours.stored.lock().iter_mut().for_each(|[_, blob]| blob[0] ^= 1);
    std::assert_eq!(draw_with(&ours), (true, 2));
}

#[test]
fn a_display_can_keep_the_pipeline_cache() {
    static BLOBS: Blobs = Blobs { stored: Mutex::new(Vec::new()), loads: AtomicU32::new(0) };
    unsafe extern "system" fn store(key: *const u8, key_size: usize, value: *const u8, size: usize) {
        unsafe { set(key, key_size, value, size, &BLOBS) }
    }
    unsafe extern "system" fn load(key: *const u8, key_size: usize, value: *mut u8, size: usize) -> usize {
        unsafe { get(key, key_size, value, size, &BLOBS) }
    }
    in_own_process(&[], || {
        for round in 0..2 {
            for error in [EGL_SUCCESS, EGL_BAD_PARAMETER] {
                eglSetBlobCacheFuncsANDROID(
                    surfaceless_display(),
                    store as *const () as usize,
                    load as *const () as usize,
                );
                std::assert_eq!(eglGetError(), error);
            }
            let gl = TestContext::es3();
            gl.draw_color(GREEN);
            gl.assert_pixels(|_, _| GREEN);
            drop(gl);
            eglTerminate(surfaceless_display());
            std::assert_eq!((BLOBS.stored.lock().len() as u32 > round, BLOBS.loads.load(Relaxed)), (true, round));
        }
    });
}
