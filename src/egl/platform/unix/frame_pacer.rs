//! Keeps a Wayland window in step with its compositor, on the program's thread.
//!
//! A compositor asks for each frame with a callback, and asks for none while the window is hidden. A Vulkan driver would
//! wait for that inside `vkQueuePresentKHR`, holding the queue that every context needs. So we wait for it here.

use std::{
    ffi::{c_int, c_void},
    ptr,
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

use super::library::library;

/// A hidden window gets a frame this often, so that its thread still answers events.
const PATIENCE: Duration = Duration::from_secs(1);
/// The opcode of `wl_surface.frame`.
const FRAME_REQUEST: u32 = 3;

type Listener = extern "C" fn(&AtomicBool, usize, u32);

library!(Client, "libwayland-client.so.0", {
    fn wl_display_cancel_read(usize);
    fn wl_display_create_queue(usize) -> usize;
    fn wl_display_dispatch_queue_pending(usize, usize) -> c_int;
    fn wl_display_flush(usize) -> c_int;
    fn wl_display_get_fd(usize) -> c_int;
    fn wl_display_prepare_read_queue(usize, usize) -> c_int;
    fn wl_display_read_events(usize) -> c_int;
    fn wl_event_queue_destroy(usize);
    fn wl_proxy_add_listener(usize, &'static Listener, *const AtomicBool) -> c_int;
    fn wl_proxy_create_wrapper(usize) -> usize;
    fn wl_proxy_destroy(usize);
    fn wl_proxy_marshal_array_constructor(usize, u32, *mut usize, usize) -> usize;
    fn wl_proxy_set_queue(usize, usize);
    fn wl_proxy_wrapper_destroy(usize);
});

pub struct FramePacer {
    client: &'static Client,
    callback_interface: usize,
    display: usize,
    /// Our own, so that waiting runs none of the program's handlers.
    events: usize,
    /// A wrapper of the window's `wl_surface`, whose callbacks arrive in `events`.
    surface: usize,
    /// The callback that the last frame asked for, or 0.
    callback: usize,
    has_been_called: Box<AtomicBool>,
}

impl FramePacer {
    /// `None` for a window of another system.
    ///
    /// # Safety
    /// The handles outlive the result.
    pub unsafe fn new(handles: (RawDisplayHandle, RawWindowHandle)) -> Option<Self> {
        let (RawDisplayHandle::Wayland(display), RawWindowHandle::Wayland(window)) = handles else { return None };
        let (client, display) = (Client::load().ok()?, display.display.as_ptr() as usize);
        // SAFETY: the caller vouches for the handles, and the symbol is only used as an address.
        unsafe {
            let callback_interface = *client._library.get::<*const c_void>(b"wl_callback_interface").ok()? as usize;
            let events = Some((client.wl_display_create_queue)(display)).filter(|&queue| queue != 0)?;
            let surface = (client.wl_proxy_create_wrapper)(window.surface.as_ptr() as usize);
            if surface == 0 {
                (client.wl_event_queue_destroy)(events);
                return None;
            }
            (client.wl_proxy_set_queue)(surface, events);
            Some(Self {
                client,
                callback_interface,
                display,
                events,
                surface,
                callback: 0,
                has_been_called: Box::default(),
            })
        }
    }

    /// Whether the compositor is ready for another frame.
    pub fn is_turn(&mut self) -> bool {
        self.wait(Duration::ZERO)
    }

    /// Waits until the compositor is ready for a frame, which the caller presents next.
    pub fn take_turn(&mut self) {
        static LISTENER: Listener = note_call;
        extern "C" fn note_call(has_been_called: &AtomicBool, _: usize, _: u32) {
            has_been_called.store(true, Ordering::Relaxed);
        }
        // A callback that is still due serves for this frame too.
        if !self.wait(PATIENCE) {
            return;
        }
        self.drop_callback();
        let (client, mut new_id) = (self.client, 0);
        // SAFETY: the request has one argument, the new object. The flag outlives the callback.
        unsafe {
            self.callback = (client.wl_proxy_marshal_array_constructor)(
                self.surface,
                FRAME_REQUEST,
                &mut new_id,
                self.callback_interface,
            );
            if self.callback != 0 {
                (client.wl_proxy_add_listener)(self.callback, &LISTENER, ptr::from_ref(&*self.has_been_called));
            }
        }
    }

    /// False if the callback has not come in time, or the connection has failed.
    fn wait(&self, timeout: Duration) -> bool {
        let (&Self { client, display, events, .. }, deadline) = (self, Instant::now() + timeout);
        let mut has_time = true;
        // SAFETY: this is libwayland's sequence for a thread that shares a connection: a read that was prepared is
        // either made or cancelled.
        unsafe {
            while (client.wl_display_dispatch_queue_pending)(display, events) >= 0 {
                if self.callback == 0 || self.has_been_called.load(Ordering::Relaxed) {
                    return true;
                }
                if !has_time {
                    break;
                }
                if (client.wl_display_prepare_read_queue)(display, events) == 0 {
                    (client.wl_display_flush)(display);
                    let left = deadline.saturating_duration_since(Instant::now());
                    has_time = !left.is_zero();
                    let mut socket =
                        libc::pollfd { fd: (client.wl_display_get_fd)(display), events: libc::POLLIN, revents: 0 };
                    if libc::poll(&mut socket, 1, left.as_micros().div_ceil(1000) as c_int) <= 0 {
                        (client.wl_display_cancel_read)(display);
                    } else if (client.wl_display_read_events)(display) < 0 {
                        break;
                    }
                }
            }
        }
        false
    }

    fn drop_callback(&mut self) {
        if self.callback != 0 {
            // SAFETY: the callback is ours, and only this thread dispatches its events.
            unsafe { (self.client.wl_proxy_destroy)(std::mem::take(&mut self.callback)) };
        }
        self.has_been_called.store(false, Ordering::Relaxed);
    }
}

impl Drop for FramePacer {
    fn drop(&mut self) {
        self.drop_callback();
        // SAFETY: both are ours, and nothing else is left in the queue.
        unsafe {
            (self.client.wl_proxy_wrapper_destroy)(self.surface);
            (self.client.wl_event_queue_destroy)(self.events);
        }
    }
}
