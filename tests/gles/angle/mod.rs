//! The extensions of ANGLE and Chromium, in contexts that are not WebGL's.

mod blob_caches;
mod contexts;
mod copies;
mod draws;
mod robust_memory;

use std::ptr;

use crate::support::*;

fn context_with(context: &[i32]) -> TestContext {
    TestContext::with(Options { context, ..Options::default() })
}
