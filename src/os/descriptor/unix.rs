//! File descriptors, through which Linux shares buffers and fences between devices and processes.

use std::{
    io, mem,
    os::fd::{AsRawFd, FromRawFd, IntoRawFd, OwnedFd},
    time::{Duration, Instant},
};

/// An open file descriptor of our own, which closes when it is dropped.
pub struct Descriptor(OwnedFd);

/// `struct dma_buf_export_sync_file` and `struct dma_buf_import_sync_file`, of Linux 6.0.
#[repr(C)]
struct SyncFileRequest {
    access: u32,
    sync_file: i32,
}

const EXPORT_SYNC_FILE: libc::Ioctl = libc::_IOWR::<SyncFileRequest>(b'b' as u32, 2);
const IMPORT_SYNC_FILE: libc::Ioctl = libc::_IOW::<SyncFileRequest>(b'b' as u32, 3);

impl Descriptor {
    /// Takes over a descriptor. `None` if it is not open.
    ///
    /// # Safety
    /// Nothing else may use or close `raw` from now on.
    pub unsafe fn from_raw(raw: i32) -> Option<Self> {
        // SAFETY: the first call only asks; the rest is the caller's promise.
        unsafe { (libc::fcntl(raw, libc::F_GETFD) >= 0).then(|| Self(OwnedFd::from_raw_fd(raw))) }
    }

    /// Another descriptor of the same file. `None` if `raw` is not open, or if the process may have no more.
    pub fn duplicate(raw: i32) -> Option<Self> {
        // SAFETY: the call leaves `raw` as it is, and its result is new.
        unsafe { Self::from_raw(libc::fcntl(raw, libc::F_DUPFD_CLOEXEC, 3)) }
    }

    /// What stands for a fence that has signaled already: it polls as ready for good.
    pub fn signaled() -> Option<Self> {
        // SAFETY: the result of the call is new.
        unsafe { Self::from_raw(libc::eventfd(1, libc::EFD_CLOEXEC)) }
    }

    pub fn try_clone(&self) -> Option<Self> {
        Self::duplicate(self.raw())
    }

    pub fn raw(&self) -> i32 {
        self.0.as_raw_fd()
    }

    pub fn into_raw(self) -> i32 {
        self.0.into_raw_fd()
    }

    fn status(&self) -> Option<libc::stat> {
        // SAFETY: the structure is plain data.
        unsafe {
            let mut status = mem::zeroed();
            (libc::fstat(self.raw(), &mut status) == 0).then_some(status)
        }
    }

    /// The bytes of a dma-buf. It is 0 for what has none, such as a pipe.
    pub fn size(&self) -> u64 {
        self.status().map_or(0, |status| status.st_size as u64)
    }

    pub fn is_same_file(&self, other: &Self) -> bool {
        let [ours, theirs] =
            [self, other].map(|descriptor| descriptor.status().map(|status| (status.st_dev, status.st_ino)));
        ours == theirs
    }

    /// The major and minor numbers of a device node.
    pub fn device_number(&self) -> Option<[u32; 2]> {
        let status = self.status().filter(|status| status.st_mode & libc::S_IFMT == libc::S_IFCHR)?;
        Some([libc::major(status.st_rdev), libc::minor(status.st_rdev)])
    }

    /// Waits for a sync file to signal; false if the time ran out first.
    pub fn wait(&self, timeout: Duration) -> bool {
        self.poll(libc::POLLIN, timeout)
    }

    /// Waits for those who write a dma-buf, and for those who read it too if the caller `writes`.
    pub fn wait_for_turn(&self, writes: bool) {
        self.poll(if writes { libc::POLLOUT } else { libc::POLLIN }, Duration::MAX);
    }

    /// An error also ends the wait, as nothing more can come of it.
    fn poll(&self, events: i16, timeout: Duration) -> bool {
        let deadline = Instant::now().checked_add(timeout);
        loop {
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            let milliseconds = left.map_or(-1, |left| left.as_nanos().div_ceil(1_000_000).min(i32::MAX as u128) as i32);
            // SAFETY: the list has one element.
            match unsafe { libc::poll(&mut libc::pollfd { fd: self.raw(), events, revents: 0 }, 1, milliseconds) } {
                0 if milliseconds == 0 => return false,
                0 => {}
                -1 if was_interrupted() => {}
                _ => return true,
            }
        }
    }

    /// What [`Self::wait_for_turn`] would wait for, as a sync file. `None` if the kernel cannot make one.
    pub fn turn(&self, writes: bool) -> Option<Self> {
        // SAFETY: the kernel has made the sync file for us.
        self.request(EXPORT_SYNC_FILE, writes, -1).and_then(|raw| unsafe { Self::from_raw(raw) })
    }

    /// Has later users of a dma-buf wait for `sync_file`. False if the kernel cannot do that.
    pub fn announce_use(&self, sync_file: &Self, writes: bool) -> bool {
        self.request(IMPORT_SYNC_FILE, writes, sync_file.raw()).is_some()
    }

    fn request(&self, code: libc::Ioctl, writes: bool, sync_file: i32) -> Option<i32> {
        const READ: u32 = 1;
        const WRITE: u32 = 2;
        let mut request = SyncFileRequest { access: if writes { READ | WRITE } else { READ }, sync_file };
        // SAFETY: the code says the structure's size.
        while unsafe { libc::ioctl(self.raw(), code, &mut request) } != 0 {
            was_interrupted().then_some(())?;
        }
        Some(request.sync_file)
    }
}

fn was_interrupted() -> bool {
    matches!(io::Error::last_os_error().raw_os_error(), Some(libc::EINTR | libc::EAGAIN))
}
