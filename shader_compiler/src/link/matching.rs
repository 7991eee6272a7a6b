//! When declarations in different shaders are the same variable, and whether they agree.

use crate::tree::{Storage, Unit, Variable};
use crate::types::{Member, Type};

/// What identifies a global across shaders. Blocks go by their block name, and each storage has its own set of those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key<'a> {
    pub name: &'a str,
    block_storage: Option<Storage>,
}

impl<'a> Key<'a> {
    pub fn of(variable: &'a Variable) -> Self {
        match variable.ty.innermost() {
            Type::Struct(block) if variable.block.is_some() => {
                Self { name: &block.name, block_storage: Some(variable.storage) }
            }
            _ => Self { name: &variable.name, block_storage: None },
        }
    }
}

/// Across shaders, structs are the same if their names and members are (ES 3.00 §4.2.5).
pub(super) fn same_type(first: &Type, second: &Type) -> bool {
    same_with(first, second, &|_, _| true)
}

/// Whether the types are the same, and `agree` holds for each pair of members at any depth.
pub(super) fn same_with(first: &Type, second: &Type, agree: &dyn Fn(&Member, &Member) -> bool) -> bool {
    match (first, second) {
        (Type::Array(first), Type::Array(second)) => {
            first.length == second.length && same_with(&first.element, &second.element, agree)
        }
        (Type::Struct(first), Type::Struct(second)) => {
            let same_member = |(first, second): (&Member, &Member)| {
                first.name == second.name && agree(first, second) && same_with(&first.ty, &second.ty, agree)
            };
            first.name == second.name
                && first.members.len() == second.members.len()
                && first.members.iter().zip(&second.members).all(same_member)
        }
        _ => first == second,
    }
}

/// Vulkan's rule for an output and an input: names do not matter, and a vector may feed a shorter one.
pub(super) fn feeds(output: &Type, input: &Type) -> bool {
    match (output, input) {
        (Type::Array(output), Type::Array(input)) => {
            output.length == input.length && feeds(&output.element, &input.element)
        }
        (Type::Struct(output), Type::Struct(input)) => {
            let mut members = output.members.iter().zip(&input.members);
            output.members.len() == input.members.len() && members.all(|(output, input)| feeds(&output.ty, &input.ty))
        }
        (&Type::Vector(scalar, size), Type::Scalar(_) | Type::Vector(..)) => {
            input.scalar() == Some(scalar) && input.components() <= size.into()
        }
        _ => output == input,
    }
}

/// Of two variables of the same type.
pub(super) fn same_precision(first: &Variable, second: &Variable) -> bool {
    let agree = |first: &Member, second: &Member| first.qualifiers.precision == second.qualifiers.precision;
    first.qualifiers.precision == second.qualifiers.precision && same_with(&first.ty, &second.ty, &agree)
}

/// The type that serves both declarations. An array that is sized by its use grows to the other's length.
pub(super) fn common_type(first: &Variable, second: &Variable) -> Result<Type, String> {
    let grows_to = |short: &Variable, long: &Variable| match (&short.ty, &long.ty) {
        (Type::Array(from), Type::Array(to)) => {
            short.implicitly_sized && from.length <= to.length && same_type(&from.element, &to.element)
        }
        _ => false,
    };
    if same_type(&first.ty, &second.ty) || grows_to(second, first) {
        return Ok(first.ty.clone());
    }
    if grows_to(first, second) {
        return Ok(second.ty.clone());
    }
    let (name, first, second) = (Key::of(first).name, first.ty.to_string(), second.ty.to_string());
    Err(if first == second {
        format!("the members of '{name}' differ from one shader to another")
    } else {
        format!("'{name}' is declared as '{first}' in one shader and as '{second}' in another")
    })
}

/// Folds a second declaration into `joined`, which takes its initializer and then its span if it has one.
pub(super) fn join(
    (joined, joined_unit): (&mut Variable, &Unit),
    (other, other_unit): (&Variable, &Unit),
    same_stage: bool,
) -> Result<(), String> {
    let differ =
        |what: &str| Err(format!("the {what} of '{}' differs from one shader to another", Key::of(other).name));
    if joined.storage != other.storage {
        return differ("storage qualifier");
    }
    joined.ty = common_type(joined, other)?;
    joined.implicitly_sized &= other.implicitly_sized;
    joined.used |= other.used;
    joined.written |= other.written;
    if joined.block != other.block {
        return Err(format!("block '{}' has an instance name in one shader but not in another", Key::of(other).name));
    }
    let (ours, theirs) = (&mut joined.qualifiers.layout, &other.qualifiers.layout);
    let numbers = [
        ("location", &mut ours.location, theirs.location),
        ("binding", &mut ours.binding, theirs.binding),
        ("offset", &mut ours.offset, theirs.offset),
    ];
    for (what, ours, theirs) in numbers {
        if ours.zip(theirs).is_some_and(|(ours, theirs)| ours != theirs) {
            return differ(what);
        }
        *ours = ours.or(theirs);
    }
    let same_member_layout = |first: &Member, second: &Member| {
        let (first, second) = (&first.qualifiers.layout, &second.qualifiers.layout);
        (first.row_major, first.offset, first.align) == (second.row_major, second.offset, second.align)
    };
    if (ours.packing, ours.format) != (theirs.packing, theirs.format)
        || other.block.is_some() && !same_with(joined.ty.innermost(), other.ty.innermost(), &same_member_layout)
    {
        return differ("layout");
    }
    if same_stage {
        // Only a built-in variable can be used without the declaration that qualifies it.
        let (first, second, is_declared) = (&joined.qualifiers, &other.qualifiers, !other.name.starts_with("gl_"));
        if is_declared && first.invariant != second.invariant {
            return differ("invariance");
        }
        if is_declared && first.sampling != second.sampling {
            return differ("interpolation");
        }
        joined.qualifiers.invariant |= other.qualifiers.invariant;
        joined.qualifiers.interpolation = joined.qualifiers.interpolation.or(other.qualifiers.interpolation);
        joined.qualifiers.sampling = joined.qualifiers.sampling.or(other.qualifiers.sampling);
    }
    if let Some(initializer) = other.initializer {
        let value = other_unit.constant(initializer);
        if joined.initializer.is_some_and(|earlier| value.is_none() || joined_unit.constant(earlier) != value) {
            return differ("initializer");
        }
        (joined.initializer, joined.span) = (other.initializer, other.span);
    }
    Ok(())
}
