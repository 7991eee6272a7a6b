//! The C entry points of GL, generated from the registry, and the one gate that they all pass through.

use std::{
    ffi::c_void,
    hint,
    panic::{self, AssertUnwindSafe},
    ptr,
};

use super::blob_callbacks::{GetBlob, SetBlob, blob_callbacks};
use super::bounded::Bounded;
use super::unpack::{
    ClientArrays, DebugProcedure, Lent, Pack, debug_callback, slice, slice_mut, strings, text, unpack,
};
use crate::{
    egl::with_current_gl,
    format::ScalarKind,
    gl::{Context, Gate, GlError, GlResult, ensure, invalid_operation},
    registry::{gl, providers::Provider},
};

/// The address of a GL command; null if we have none of that name.
pub fn proc_address(name: &str) -> *const c_void {
    let entry_points = generated::ENTRY_POINTS;
    entry_points.binary_search_by_key(&name, |entry| entry.0).map_or(ptr::null(), |index| entry_points[index].1)
}

const UNKNOWN_COMMAND: GlError =
    invalid_operation("the command is of a version or an extension that the context does not have");

/// Runs a command on the current context, if that has one of its `providers`. A guarded context runs `guarded` in its
/// place, if the command has guards. With no context, or after an error, the result is `failure`.
#[inline(always)]
fn enter<const WORKS_WHEN_LOST: bool, R: Copy>(
    name: &'static str,
    providers: &[Provider],
    failure: R,
    command: impl FnOnce(&mut Context) -> GlResult<R>,
    guarded: Option<impl FnOnce(&mut Context) -> GlResult<R>>,
) -> R {
    with_current_gl(move |context| {
        let result = match (context.gate(), guarded) {
            (Gate::Open, _) | (Gate::Guarded, None) => run(context, providers, command),
            (Gate::Lost, None) if WORKS_WHEN_LOST => run(context, providers, command),
            (Gate::Lost, None) => Err(GlError::CONTEXT_LOST),
            // Without the copy that this forces, every call would store its arguments for the guards to find.
            (_, Some(guarded)) => return run_guarded(context, name, providers, hint::black_box(guarded)),
        };
        result.map_err(|error| context.fail(name, error)).ok()
    })
    .flatten()
    .unwrap_or(failure)
}

#[inline(always)]
fn run<R>(gl: &mut Context, providers: &[Provider], command: impl FnOnce(&mut Context) -> GlResult<R>) -> GlResult<R> {
    ensure(gl.api.has_any(providers), UNKNOWN_COMMAND)?;
    panic::catch_unwind(AssertUnwindSafe(|| command(gl))).unwrap_or(Err(GlError::PANIC))
}

/// Out of line, so that the other path is as short as if there were no guards. No command with guards works when lost.
#[cold]
#[inline(never)]
fn run_guarded<R>(
    gl: &mut Context,
    name: &'static str,
    providers: &[Provider],
    command: impl FnOnce(&mut Context) -> GlResult<R>,
) -> Option<R> {
    let result = if gl.is_lost() { Err(GlError::CONTEXT_LOST) } else { run(gl, providers, command) };
    result.map_err(|error| gl.fail(name, error)).ok()
}

type Command<R> = fn(&mut Context) -> GlResult<R>;

#[inline(always)]
fn unguarded<R>() -> Option<Command<R>> {
    None
}

/// Each function's contract is its paragraph of the specification.
#[allow(non_snake_case, unused_unsafe, clippy::all, clippy::undocumented_unsafe_blocks, reason = "generated")]
mod generated {
    use super::*;

    include!(concat!(env!("OUT_DIR"), "/gl_entry_points.rs"));
}
