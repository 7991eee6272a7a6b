//! `ANGLE_blob_cache`: the application keeps what the Vulkan driver compiles for one context, apart from all others.
//!
//! Each program that the context links gets a pipeline cache of its own, in place of the device's. Its key is a hash of
//! the sources, so a collision costs only time: the driver finds pipelines by keys of its own. The callbacks run only
//! inside GL commands, on the caller's thread.

use std::{hash::BuildHasher, sync::Arc};

use rustc_hash::FxBuildHasher;

use super::compiler::Source;
use crate::{
    gl::{BlobCallbacks, Context, GlResult, ensure, invalid_operation},
    registry::gl,
    vulkan::{Device, PrivateCache},
};

#[derive(Default)]
pub struct BlobCache {
    callbacks: Option<BlobCallbacks>,
    /// The caches of living programs, each after its key.
    caches: Vec<(String, Arc<PrivateCache>)>,
}

impl BlobCache {
    /// The cache for a program of these sources, if the application keeps them.
    pub(super) fn load<'a>(
        &mut self,
        device: &Arc<Device>,
        sources: impl Iterator<Item = &'a Source>,
    ) -> Option<Arc<PrivateCache>> {
        self.store();
        let get = &self.callbacks.as_ref()?.get;
        let texts: Vec<_> = sources.map(|source| &source.text).collect();
        let key = format!("{}-{:016x}", device.pipelines_key(), FxBuildHasher.hash_one(texts));
        let mut blob = vec![0; get(key.as_bytes(), &mut []).min(Device::MAX_PIPELINE_BYTES as usize)];
        if !blob.is_empty() && get(key.as_bytes(), &mut blob) != blob.len() {
            blob.clear();
        }
        let cache = Arc::new(PrivateCache::new(device, blob));
        self.caches.push((key, Arc::clone(&cache)));
        Some(cache)
    }

    /// Hands over each cache that has new pipelines.
    pub fn store(&mut self) {
        let Some(callbacks) = &self.callbacks else { return };
        self.caches.retain(|(key, cache)| {
            let is_in_use = Arc::strong_count(cache) > 1;
            cache.take_changes().inspect(|blob| (callbacks.set)(key.as_bytes(), blob));
            is_in_use
        });
    }

    /// For `glGetPointerv`.
    pub fn pointer(&self, name: u32) -> Option<usize> {
        let callbacks = self.callbacks.as_ref();
        Some(match name {
            gl::BLOB_CACHE_SET_FUNCTION_ANGLE => callbacks.map_or(0, |callbacks| callbacks.set_address),
            gl::BLOB_CACHE_GET_FUNCTION_ANGLE => callbacks.map_or(0, |callbacks| callbacks.get_address),
            gl::BLOB_CACHE_USER_PARAM_ANGLE => callbacks.map_or(0, |callbacks| callbacks.user_parameter),
            _ => return None,
        })
    }
}

impl Context {
    /// `glBlobCacheCallbacksANGLE`. What was made under the former callbacks never reaches the new ones.
    pub fn blob_cache_callbacks(&mut self, callbacks: BlobCallbacks) -> GlResult {
        let is_given = callbacks.set_address != 0;
        ensure(is_given == (callbacks.get_address != 0), invalid_operation("only one of the two functions is null"))?;
        self.programs.blobs.store();
        self.programs.blobs = BlobCache { callbacks: is_given.then_some(callbacks), caches: Vec::new() };
        Ok(())
    }
}
