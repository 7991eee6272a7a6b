//! Makes safe functions of the arguments of `glBlobCacheCallbacksANGLE`.

use std::ptr;

use crate::gl::BlobCallbacks;

pub type SetBlob = unsafe extern "system" fn(*const u8, isize, *const u8, isize, *const u8);
pub type GetBlob = unsafe extern "system" fn(*const u8, isize, *mut u8, isize, *const u8) -> isize;

/// # Safety
/// Both functions must be as the extension describes, and accept `user_parameter` for as long as they are the context's.
pub unsafe fn blob_callbacks(set: Option<SetBlob>, get: Option<GetBlob>, user_parameter: *const u8) -> BlobCallbacks {
    let user_parameter = user_parameter.expose_provenance();
    let user = move || ptr::with_exposed_provenance(user_parameter);
    BlobCallbacks {
        set_address: set.map_or(0, |set| set as usize),
        get_address: get.map_or(0, |get| get as usize),
        user_parameter,
        set: Box::new(move |key, value| {
            if let Some(set) = set {
                // SAFETY: the promise made above; both arrays are as long as they are said to be.
                unsafe { set(key.as_ptr(), key.len() as isize, value.as_ptr(), value.len() as isize, user()) };
            }
        }),
        get: Box::new(move |key, value| {
            let destination = if value.is_empty() { ptr::null_mut() } else { value.as_mut_ptr() };
            // SAFETY: as for `set`.
            let ask = |get: GetBlob| unsafe {
                get(key.as_ptr(), key.len() as isize, destination, value.len() as isize, user())
            };
            get.map_or(0, ask).max(0) as usize
        }),
    }
}
