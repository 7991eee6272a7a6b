//! The Vulkan back end. It knows no GL enums, and shows no Vulkan types to the state tracker.
//!
//! A context's [`Recorder`] writes compact commands into a batch on the calling thread. The [`Queue`]'s workers turn
//! each batch into a Vulkan command buffer. They take the uses of each resource in the order that the GPU will, and
//! they alone decide layouts and barriers.

mod access;
mod batch;
mod buffer;
mod capabilities;
mod convert;
mod device;
mod encoder;
mod error;
pub mod external;
mod fetch;
pub mod formats;
mod image;
mod image_views;
pub mod instance;
mod layout;
mod limits;
mod memory;
mod pipeline;
mod pipeline_cache;
mod pipeline_key;
mod prefetch;
pub mod present;
mod program;
mod progress;
mod query;
mod queue;
mod recorder;
mod sampler;
mod slabs;
mod spares;
mod stages;
mod state;
mod stream;
mod targets;
mod usage;
mod workarounds;

pub use batch::Present;
pub use buffer::{Buffer, BufferMemory};
pub use capabilities::{Capabilities, Features};
pub use device::Device;
pub use error::{Error, Result};
pub use fetch::Fetching;
pub use image::{Abilities, Image, ImageDescription, ImageKind, Region};
pub use image_views::{SampledView, ViewDescription};
pub use layout::{Binding, BindingKind};
pub use limits::Limits;
pub use pipeline_cache::PrivateCache;
pub use pipeline_key::locations;
pub use program::{Program, ProgramDescription};
pub use progress::Serial;
pub use query::{Counter, Query};
pub use queue::{Job, Queue, Statistics};
pub use recorder::{BufferRows, BufferSlice, BufferSpan, LostState, Recorder};
pub use sampler::{BorderColor, Filter, Sampler, SamplerDescription, Wrap};
pub use stages::{Stage, StageMap, Stages};
pub use state::*;
pub use targets::{Attachments, RenderTarget, Targets};
pub use workarounds::Workarounds;
