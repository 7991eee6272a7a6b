//! The client: the GL code that every driver runs, one workload to a process.
//!
//! It reaches the driver only through `libEGL.so.1`, so the environment alone decides which one answers. Every `unsafe`
//! block below this module calls GL on a thread that has a current context, with pointers into live data of the size
//! that the call is told.

pub mod crowds;
pub mod draws;
pub mod frames;
mod pace;
pub mod patterns;
pub mod programs;
mod scene;
pub mod transfers;

#[allow(unsafe_op_in_unsafe_fn, unused, clippy::all, reason = "generated whole from the registry")]
mod gl {
    include!(concat!(env!("OUT_DIR"), "/gl.rs"));
}

use std::ffi::CStr;
use std::ptr;

use khronos_egl as egl;
use serde_json::json;

use crate::Result;
use crate::sample::{Metric, Sample, Stopwatch, peak_memory};
use crate::workloads::Workload;
pub use pace::Pace;

pub type Body = fn(&Client) -> Result<Sample>;

const PLATFORM_SURFACELESS_MESA: egl::Enum = 0x31DD;

/// An open EGL display, and what the workload is asked to do.
pub struct Client {
    egl: egl::DynamicInstance<egl::EGL1_5>,
    display: egl::Display,
    config: egl::Config,
    /// How many times the usual number of draws, objects or programs to use.
    scale: usize,
    pace: Pace,
    /// Started before EGL was loaded.
    since_start: Stopwatch,
}

// SAFETY: EGL's displays and configs may be used from any thread.
unsafe impl Sync for Client {}

impl Client {
    fn open(scale: usize, pace: Pace) -> Result<Self> {
        let since_start = Stopwatch::start();
        // SAFETY: `libEGL.so.1` is an EGL library, and this platform takes the default display.
        let (egl, display) = unsafe {
            let egl = egl::DynamicInstance::<egl::EGL1_5>::load_required_from_filename("libEGL.so.1")?;
            let display =
                egl.get_platform_display(PLATFORM_SURFACELESS_MESA, egl::DEFAULT_DISPLAY, &[egl::ATTRIB_NONE])?;
            (egl, display)
        };
        egl.initialize(display)?;
        let wanted = [egl::SURFACE_TYPE, egl::PBUFFER_BIT, egl::RENDERABLE_TYPE, egl::OPENGL_ES3_BIT, egl::NONE];
        let config = egl.choose_first_config(display, &wanted)?.ok_or("no config supports OpenGL ES 3")?;
        gl::load_with(|name| egl.get_proc_address(name).map_or(ptr::null(), |function| function as *const _));
        Ok(Self { egl, display, config, scale, pace, since_start })
    }

    fn new_context(&self, share: Option<egl::Context>) -> Result<egl::Context> {
        Ok(self.egl.create_context(self.display, self.config, share, &[egl::CONTEXT_MAJOR_VERSION, 3, egl::NONE])?)
    }

    fn make_current(&self, context: Option<egl::Context>) -> Result<()> {
        Ok(self.egl.make_current(self.display, None, None, context)?)
    }

    /// Runs `work` on this thread, in a context of its own.
    fn in_new_context<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let context = self.new_context(None)?;
        self.make_current(Some(context))?;
        let result = work()?;
        self.make_current(None)?;
        self.egl.destroy_context(self.display, context)?;
        Ok(result)
    }
}

/// Runs workloads and prints their samples. Each comes before the teardown, in which some drivers crash.
pub fn run(workloads: &[&Workload], scale: usize, pace: Pace) -> Result<()> {
    let client = Client::open(scale, pace)?;
    for workload in workloads {
        client.in_new_context(|| {
            let peak = || peak_memory().ok_or("cannot read the peak memory");
            let (before, sample, after) = (peak()?, (workload.body)(&client)?, peak()?);
            let sample = sample.with(Metric::PeakMemory, after).with(Metric::AddedMemory, after - before);
            let renderer = unsafe { CStr::from_ptr(gl::GetString(gl::RENDERER).cast()) }.to_string_lossy();
            println!("{}", json!({ "renderer": renderer, "sample": sample.to_json() }));
            // The teardown takes time, and is needed only to save a disk cache.
            if workloads.len() > 1 || workload.has_warm_cache { Ok(()) } else { unsafe { libc::_exit(0) } }
        })?;
    }
    Ok(client.egl.terminate(client.display)?)
}
