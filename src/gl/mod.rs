//! The state tracker: GL's objects, validation and dirty state, in safe Rust.
//!
//! Each command is a method of [`Context`] with the command's name. It checks first, then acts, so a command that
//! fails has changed nothing. Each area keeps its part of a context in a `State`, and its part of a share group in a
//! `Shared`.

#![forbid(unsafe_code)]
#![allow(clippy::too_many_arguments, reason = "a command takes the arguments that GL gives it")]

#[macro_use]
mod enums;

mod api;
mod blend;
mod buffer;
mod client;
mod context;
mod debug;
mod draw;
mod error;
mod extensions;
mod external;
pub mod framebuffer;
mod get;
mod guard;
mod limits;
mod objects;
mod pixel_store;
mod program;
mod query;
mod raster;
mod sync;
pub mod texture;
mod transform_feedback;
mod vertex_array;
mod views;

pub use api::{Api, Version};
pub use client::{BlobCallbacks, ClientMemory, DebugCallback, GivenDescriptor, Input, Output, TOO_SMALL};
pub use context::{Context, FindImage, Gate, Options, ShareGroup};
use context::{Dirty, Setup};
pub use enums::GlEnum;
pub use error::{
    GlError, GlResult, ensure, invalid_enum, invalid_framebuffer_operation, invalid_operation, invalid_value,
};
pub use framebuffer::{Drawable, SurfaceFormat, SurfaceImages};
pub use guard::Profile;
