//! Gives objects their handles.
//!
//! A handle is a number that is never reused, not an address, so a stale or made-up one is an error and never a crash.

use std::{
    collections::BTreeMap,
    mem,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
};

use parking_lot::Mutex;

use super::error::{EglError, EglResult, forget_label};

/// What C knows an object by. 0 is `EGL_NO_CONTEXT` and its kin.
pub type Handle = usize;

/// A new handle. They start far above config IDs and whatever small number a program may invent.
pub fn reserve() -> Handle {
    static NEXT: AtomicUsize = AtomicUsize::new(0x7AC0_0000);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// A display's objects of one type.
pub struct Table<T> {
    objects: Mutex<BTreeMap<Handle, Arc<T>>>,
    unknown_handle: EglError,
}

impl<T> Table<T> {
    pub fn new(code: i32, reason: &'static str) -> Self {
        Self { objects: Mutex::default(), unknown_handle: EglError::new(code, reason) }
    }

    pub fn insert(&self, object: Arc<T>) -> Handle {
        let handle = reserve();
        self.objects.lock().insert(handle, object);
        handle
    }

    pub fn get(&self, handle: Handle) -> EglResult<Arc<T>> {
        self.objects.lock().get(&handle).cloned().ok_or(self.unknown_handle)
    }

    /// Like [`Self::get`], but 0 stands for no object.
    pub fn get_optional(&self, handle: Handle) -> EglResult<Option<Arc<T>>> {
        (handle != 0).then(|| self.get(handle)).transpose()
    }

    pub fn all(&self) -> Vec<Arc<T>> {
        self.objects.lock().values().cloned().collect()
    }

    pub fn remove(&self, handle: Handle) -> EglResult<Arc<T>> {
        let object = self.objects.lock().remove(&handle).ok_or(self.unknown_handle)?;
        forget_label(handle);
        Ok(object)
    }

    pub fn remove_all(&self) -> Vec<Arc<T>> {
        let objects = mem::take(&mut *self.objects.lock());
        objects.keys().copied().for_each(forget_label);
        objects.into_values().collect()
    }
}
