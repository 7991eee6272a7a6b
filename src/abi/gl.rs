//! The C entry points of GL, generated from the registry, and the one gate that they all pass through.

use std::{
    ffi::c_void,
    panic::{self, AssertUnwindSafe},
    ptr,
};

use super::unpack::{
    ClientArrays, DebugProcedure, Lent, Pack, debug_callback, slice, slice_mut, strings, text, unpack,
};
use crate::{
    egl::with_current_gl,
    gl::{Context, GlError, GlResult, invalid_operation},
    registry::{gl, providers::Provider},
};

/// The address of a GL command; null if we have none of that name.
pub fn proc_address(name: &str) -> *const c_void {
    let entry_points = generated::ENTRY_POINTS;
    entry_points.binary_search_by_key(&name, |entry| entry.0).map_or(ptr::null(), |index| entry_points[index].1)
}

const UNKNOWN_COMMAND: GlError =
    invalid_operation("the command is of a version or an extension that the context does not have");

/// Runs a command on the current context, if that has one of its `providers`. With no context, or after an error, the result is `failure`.
#[inline(always)]
fn enter<const WORKS_WHEN_LOST: bool, R: Copy>(
    name: &'static str,
    providers: &[Provider],
    failure: R,
    command: impl FnOnce(&mut Context) -> GlResult<R>,
) -> R {
    with_current_gl(|context| {
        let result = match WORKS_WHEN_LOST || !context.is_lost() {
            true if !context.api.has_any(providers) => Err(UNKNOWN_COMMAND),
            true => panic::catch_unwind(AssertUnwindSafe(|| command(context))).unwrap_or(Err(GlError::PANIC)),
            false => Err(GlError::CONTEXT_LOST),
        };
        result.unwrap_or_else(|error| {
            context.fail(name, error);
            failure
        })
    })
    .unwrap_or(failure)
}

/// Each function's contract is its paragraph of the specification.
#[allow(non_snake_case, unused_unsafe, clippy::all, clippy::undocumented_unsafe_blocks, reason = "generated")]
mod generated {
    use super::*;

    include!(concat!(env!("OUT_DIR"), "/gl_entry_points.rs"));
}
