//! Keeps the Vulkan pipeline cache on disk between runs.
//!
//! Drivers trust the data that they are given, so the file carries a checksum, and is replaced by a rename: a damaged
//! or half-written one is ignored. Each device and driver version has its own file, and the folder's size is bounded.

use std::{
    env, fs, io,
    path::{Path, PathBuf},
    process,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
};

use ash::vk;
use parking_lot::RwLock;

use super::{Device, Program};
use crate::os;

const MAX_FILE_BYTES: u64 = 64 << 20;
const MAX_FOLDER_BYTES: u64 = 256 << 20;
const FILE_PREFIX: &str = "pipelines-";

pub(super) struct PipelineCache {
    /// Null if the driver could not make one, which Vulkan allows wherever a cache is asked for.
    /// A merge into it needs it alone.
    raw: RwLock<vk::PipelineCache>,
    /// Tells this device and version of the driver from others.
    name: String,
    path: Option<PathBuf>,
    /// The count of pipelines made when the file was last written.
    saved_at: AtomicU64,
}

impl PipelineCache {
    pub fn load(device: &ash::Device, properties: &vk::PhysicalDeviceProperties) -> Self {
        let uuid = u128::from_be_bytes(properties.pipeline_cache_uuid);
        let name = format!("{FILE_PREFIX}{:x}-{:x}-{uuid:032x}", properties.vendor_id, properties.device_id);
        let path = folder().map(|folder| folder.join(&name));
        let data = path.as_deref().and_then(read).unwrap_or_default();
        Self { raw: RwLock::new(create(device, &data)), name, path, saved_at: AtomicU64::new(0) }
    }

    /// Writes the file, if any pipeline is new.
    pub fn save(&self, device: &Device) {
        let made = device.counters.pipelines.load(Ordering::Relaxed);
        if self.saved_at.swap(made, Ordering::Relaxed) != made
            && let Some(path) = &self.path
            && let Some(data) = self.data(device)
            && let Err(error) = write(path, &data)
        {
            log::info!("the pipeline cache was not saved to {}: {error}", path.display());
        }
    }

    /// # Safety
    /// No pipeline may be in the making.
    pub unsafe fn destroy(&self, device: &ash::Device) {
        // SAFETY: the caller's promise.
        unsafe { device.destroy_pipeline_cache(*self.raw.read(), None) };
    }

    fn data(&self, device: &Device) -> Option<Vec<u8>> {
        data(&device.raw, *self.raw.read())
    }
}

/// Holds one program's pipelines, apart from the device's.
pub struct PrivateCache {
    raw: vk::PipelineCache,
    has_changed: AtomicBool,
    device: Arc<Device>,
}

impl PrivateCache {
    /// It starts empty unless `blob` is one of [`Self::take_changes`], and intact.
    pub fn new(device: &Arc<Device>, blob: Vec<u8>) -> Self {
        let raw = create(&device.raw, &checked(blob).unwrap_or_default());
        Self { raw, has_changed: AtomicBool::new(false), device: Arc::clone(device) }
    }

    /// All that it holds, if a pipeline has been made since the last call.
    pub fn take_changes(&self) -> Option<Vec<u8>> {
        self.has_changed.swap(false, Ordering::Acquire).then_some(())?;
        data(&self.device.raw, self.raw).map(|data| with_checksum(&data))
    }
}

impl Drop for PrivateCache {
    fn drop(&mut self) {
        // SAFETY: whatever makes a pipeline with it holds it.
        unsafe { self.device.raw.destroy_pipeline_cache(self.raw, None) };
    }
}

impl Device {
    /// Lends the cache for a pipeline of a program, or for a part that no program owns.
    pub(super) fn with_cache<R>(&self, program: Option<&Program>, make: impl FnOnce(vk::PipelineCache) -> R) -> R {
        let Some(private) = program.and_then(|program| program.cache.as_deref()) else {
            return make(*self.pipeline_cache.raw.read());
        };
        let made = make(private.raw);
        private.has_changed.store(true, Ordering::Release);
        made
    }
}

/// For a program that keeps the cache itself. What it is given has a checksum, like the file.
impl Device {
    pub const MAX_PIPELINE_BYTES: u64 = MAX_FILE_BYTES;

    pub fn pipelines_key(&self) -> &str {
        &self.pipeline_cache.name
    }

    pub fn pipelines_made(&self) -> u64 {
        self.counters.pipelines.load(Ordering::Relaxed)
    }

    pub fn export_pipelines(&self) -> Option<Vec<u8>> {
        self.pipeline_cache.data(self).map(|data| with_checksum(&data))
    }

    pub fn import_pipelines(&self, blob: Vec<u8>) {
        let raw = self.pipeline_cache.raw.write();
        let Some(data) = checked(blob).filter(|_| *raw != vk::PipelineCache::null()) else { return };
        let other = create(&self.raw, &data);
        if other != vk::PipelineCache::null() {
            // SAFETY: the lock keeps all others from the destination, and nothing else knows the source.
            unsafe {
                _ = self.raw.merge_pipeline_caches(*raw, &[other]);
                self.raw.destroy_pipeline_cache(other, None);
            }
        }
    }
}

/// Null if the driver could not make one. `data` is empty, or has passed [`checked`].
fn create(device: &ash::Device, data: &[u8]) -> vk::PipelineCache {
    let info = vk::PipelineCacheCreateInfo::default().initial_data(data);
    // SAFETY: the data is empty, or is what a driver once gave us, with a header by which this one knows its own.
    unsafe { device.create_pipeline_cache(&info, None) }.unwrap_or_default()
}

fn data(device: &ash::Device, cache: vk::PipelineCache) -> Option<Vec<u8>> {
    // SAFETY: the cache is this device's, and synchronizes itself.
    (cache != vk::PipelineCache::null()).then(|| unsafe { device.get_pipeline_cache_data(cache) }.ok())?
}

fn with_checksum(data: &[u8]) -> Vec<u8> {
    [data, &crc32fast::hash(data).to_le_bytes()].concat()
}

fn checked(mut data: Vec<u8>) -> Option<Vec<u8>> {
    let checksum = data.split_off(data.len().checked_sub(4)?);
    (checksum == crc32fast::hash(&data).to_le_bytes()).then_some(data)
}

/// `TACHYLITE_CACHE_DIR`, which turns the cache off if empty; else our folder in the user's cache.
fn folder() -> Option<PathBuf> {
    match env::var_os("TACHYLITE_CACHE_DIR") {
        Some(folder) => (!folder.is_empty()).then(|| folder.into()),
        None => Some(os::cache_folder()?.join("tachylite")),
    }
}

fn read(path: &Path) -> Option<Vec<u8>> {
    fs::metadata(path).ok().filter(|file| file.is_file() && file.len() <= MAX_FILE_BYTES)?;
    checked(fs::read(path).ok()?)
}

fn write(path: &Path, data: &[u8]) -> io::Result<()> {
    // Vulkan can't evict from a cache, so one that has outgrown the limit starts afresh.
    if data.len() as u64 + 4 > MAX_FILE_BYTES {
        return fs::remove_file(path);
    }
    let folder = path.parent().ok_or(io::ErrorKind::NotFound)?;
    fs::create_dir_all(folder)?;
    static WRITES: AtomicU64 = AtomicU64::new(0);
    let unfinished = path.with_extension(format!("{}-{}", process::id(), WRITES.fetch_add(1, Ordering::Relaxed)));
    fs::write(&unfinished, with_checksum(data))
        .and_then(|()| fs::rename(&unfinished, path))
        .inspect_err(|_| _ = fs::remove_file(&unfinished))?;
    trim(folder, MAX_FOLDER_BYTES)
}

/// Removes our oldest files until the rest fit in `limit` bytes.
fn trim(folder: &Path, limit: u64) -> io::Result<()> {
    let ours =
        fs::read_dir(folder)?.flatten().filter(|entry| entry.file_name().to_string_lossy().starts_with(FILE_PREFIX));
    let mut files: Vec<_> = ours
        .filter_map(|entry| entry.metadata().ok().map(|file| (file.modified().ok(), file.len(), entry.path())))
        .collect();
    files.sort();
    let mut total = 0;
    for (_, size, path) in files.into_iter().rev() {
        total += size;
        if total > limit {
            fs::remove_file(path)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_intact_file_is_read() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("pipelines-1");
        write(&path, b"compiled code").unwrap();
        assert_eq!(read(&path).as_deref(), Some(&b"compiled code"[..]));

        let intact = fs::read(&path).unwrap();
        for index in 0..intact.len() {
            fs::write(&path, &intact[..index]).unwrap();
            assert_eq!(read(&path), None, "cut at {index}");
            let mut flipped = intact.clone();
            flipped[index] ^= 1;
            fs::write(&path, flipped).unwrap();
            assert_eq!(read(&path), None, "flipped at {index}");
        }
    }

    #[test]
    fn trimming_keeps_within_the_limit_and_spares_other_files() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["pipelines-1", "pipelines-2", "pipelines-3", "notes"] {
            fs::write(folder.path().join(name), [0; 100]).unwrap();
        }
        trim(folder.path(), 250).unwrap();
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
        assert!(folder.path().join("notes").exists());
    }
}
