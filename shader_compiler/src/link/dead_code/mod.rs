//! Drops the code that cannot change what a stage gives, so that what only that code names is not active (ES 3.2 §7.3.1).
//!
//! Engines switch features off with constants, and count on the textures and attributes of those features costing
//! nothing. The Vulkan driver drops such code too, but only after we have counted and bound its resources. A shader's tree
//! may serve other programs, so the first change is made to a copy.

mod branches;
mod known;
mod results;

use super::stage::LinkedStage;

/// Prunes a stage, of whose declared outputs only those for which `is_read` holds matter. Says whether anything went.
pub(super) fn prune(stage: &mut LinkedStage, is_read: &dyn Fn(usize) -> bool) -> bool {
    let mut has_changed = false;
    for unit in 0..stage.units().count() {
        has_changed |= branches::prune(stage, unit);
    }
    results::prune(stage, is_read) || has_changed
}
