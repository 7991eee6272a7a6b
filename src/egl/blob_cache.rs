//! `EGL_ANDROID_blob_cache`: the program keeps the Vulkan pipeline cache for us, as one that is sandboxed must.
//!
//! Its functions are called only inside EGL commands, on the caller's thread: once to load, and then to store whenever a
//! context is destroyed or the display terminated after new pipelines were made.

use std::{mem, ptr};

use parking_lot::Mutex;

use super::{EglResult, Handle, display::Session, error::ensure, tokens::BAD_PARAMETER};
use crate::vulkan::Device;

type Store = unsafe extern "system" fn(*const u8, isize, *const u8, isize);
type Load = unsafe extern "system" fn(*const u8, isize, *mut u8, isize) -> isize;

/// The program's function, and the count of pipelines when it was last called.
#[derive(Default)]
pub struct BlobCache(Mutex<Option<(Store, u64)>>);

impl BlobCache {
    pub fn store(&self, device: &Device) {
        let made = device.pipelines_made();
        let due =
            self.0.lock().as_mut().and_then(|(store, stored)| (mem::replace(stored, made) != made).then_some(*store));
        if let Some(store) = due
            && let Some(blob) = device.export_pipelines()
        {
            let key = device.pipelines_key();
            // SAFETY: the program gave the function for this, and both arrays are as long as they are said to be.
            unsafe { store(key.as_ptr(), key.len() as isize, blob.as_ptr(), blob.len() as isize) };
        }
    }
}

/// `eglSetBlobCacheFuncsANDROID`.
///
/// # Safety
/// `store` and `load` are null, or functions as the extension describes that last until the display is terminated.
pub unsafe fn set_blob_cache_funcs(display: Handle, store: usize, load: usize) -> EglResult {
    let session = Session::find(display)?;
    ensure(store != 0 && load != 0, BAD_PARAMETER, "a function is null")?;
    // SAFETY: the caller vouches for both.
    let (store, load) = unsafe { (mem::transmute::<usize, Store>(store), mem::transmute::<usize, Load>(load)) };
    let queue = session.queue()?;
    let is_first = {
        let mut known = session.blob_cache.0.lock();
        let is_first = known.is_none();
        known.get_or_insert((store, 0));
        is_first
    };
    ensure(is_first, BAD_PARAMETER, "the display has its functions already")?;

    let key = queue.device().pipelines_key();
    // SAFETY: as above, and each call's destination is as long as it is said to be.
    let read = |destination, size| unsafe { load(key.as_ptr(), key.len() as isize, destination, size) };
    let mut blob = vec![0; read(ptr::null_mut(), 0).clamp(0, Device::MAX_PIPELINE_BYTES as isize) as usize];
    if !blob.is_empty() && read(blob.as_mut_ptr(), blob.len() as isize) == blob.len() as isize {
        queue.device().import_pipelines(blob);
    }
    Ok(())
}
