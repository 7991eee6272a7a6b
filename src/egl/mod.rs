//! EGL 1.5: displays, configs, contexts, surfaces, syncs and images. Sections (§) are those of its specification.
//!
//! Each command is a function with the command's name, which checks first and then acts. There is no global lock: a
//! command holds its objects by reference count, so another thread may destroy them, or terminate, meanwhile.

mod blob_cache;
mod config;
mod context;
mod current;
mod device;
mod display;
mod dma_buf;
mod error;
mod extensions;
mod handles;
mod image;
mod observe;
mod platform;
mod surface;
mod sync;
mod thread_slot;

pub use crate::registry::egl as tokens;
pub use blob_cache::set_blob_cache_funcs;
pub use config::{choose_config, get_config_attrib, get_configs};
pub use context::{assume_api, bind_api, create_context, destroy_context, query_api, query_context};
pub use current::{
    get_current_context, get_current_display, get_current_surface, make_current, release_thread, wait_client,
    wait_client as wait_gl, wait_native, with_current_gl,
};
pub use device::{query_device_attrib, query_device_string, query_devices, query_display_attrib};
pub use display::{
    get_display, get_platform_display, initialize, open_for_rust, platform_extensions, query_string, terminate,
};
pub use dma_buf::{export_dmabuf_image, export_dmabuf_image_query, query_dma_buf_formats, query_dma_buf_modifiers};
pub use error::{
    DebugCallback, EglError, EglResult, ErrorCode, debug_message_control, get_error, label_object, query_debug,
    record_outcome,
};
use error::{ensure, fail};
pub use handles::Handle;
pub use image::{create_image, destroy_image};
pub use platform::RustWindow;
pub use surface::{
    bind_tex_image, copy_buffers, create::*, destroy_surface, query_surface, release_tex_image, set_damage_region,
    surface_attrib, swap_buffers, swap_buffers_with_damage, swap_interval,
};
pub use sync::{
    NewDescriptor, client_wait_sync, create_sync, create_sync_khr, destroy_sync, dup_native_fence_fd, get_sync_attrib,
    signal_sync, wait_sync,
};
use tokens::{BAD_ATTRIBUTE, BAD_PARAMETER, FALSE, TRUE};

/// A name and its value.
pub type Attribute = (i32, isize);

fn one_of(value: isize, legal: &[i32]) -> EglResult<i32> {
    let found = legal.iter().copied().find(|&legal| legal as isize == value);
    found.map_or(fail(BAD_ATTRIBUTE, "an attribute has no such value"), Ok)
}

fn boolean(value: isize) -> EglResult<bool> {
    one_of(value, &[FALSE, TRUE]).map(|value| value == TRUE)
}

/// The caller's room for a command's results.
pub trait Output: Sized {
    /// `None` if the pointer is null.
    fn capacity(&self) -> Option<usize>;

    /// Does nothing outside the room.
    fn write(&mut self, index: usize, value: isize);

    /// The same, for a value that may need all of 64 bits.
    fn write_wide(&mut self, index: usize, value: u64);

    /// Gives the one result, which needs room.
    fn set(mut self, value: isize) -> EglResult {
        ensure(self.capacity().is_some(), BAD_PARAMETER, "the pointer for the result is null")?;
        self.write(0, value);
        Ok(())
    }

    /// Gives as many handles as fit, and their `count`. With no room at all, the count is that of all of them.
    fn set_list(mut self, count: impl Output, handles: impl ExactSizeIterator<Item = Handle>) -> EglResult {
        count.set(handles.len().min(self.capacity().unwrap_or(usize::MAX)) as isize)?;
        handles.enumerate().for_each(|(index, handle)| self.write(index, handle as isize));
        Ok(())
    }
}
