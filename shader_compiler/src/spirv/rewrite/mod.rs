//! Turns what naga wrote into what the plan says.
//!
//! Each rewrite finds its work by marker or by result id, never by naga's order of emission, and fails on anything that
//! it does not expect. None changes control flow.

mod entry_point;
mod halves;
mod instructions;
mod markers;
mod notes;
mod nulls;
mod specialization;
mod sweep;
mod types;
mod variables;

use super::Plan;
use super::module::{Module, Surprise};

pub(super) fn apply(module: &mut Module, plan: &Plan) -> Result<(), Surprise> {
    let marks = markers::take(module, plan)?;
    types::forget_layouts(module)?;
    let specializations = specialization::declare(module, plan);
    types::replace(module, &marks, &specializations)?;
    instructions::replace(module, &marks, &specializations)?;
    variables::replace(module, &marks)?;
    notes::apply(module, plan)?;
    if plan.packs_halves && !plan.exact {
        halves::narrow(module)?;
    }
    entry_point::declare(module, plan)?;
    sweep::remove_unused(module);
    nulls::spell_out(module);
    Ok(())
}
