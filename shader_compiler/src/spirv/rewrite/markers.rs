//! Finds the id of each stand-in, from the name that naga wrote for it.

use spirv::Op;

use crate::spirv::module::{Id, Instruction, Module, Surprise};
use crate::spirv::{MARKER, Mark, Plan};

/// The marks of a plan, by id.
pub(super) struct Marks<'a>(Vec<Option<&'a Mark>>);

impl<'a> Marks<'a> {
    pub fn get(&self, id: Id) -> Option<&'a Mark> {
        self.0.get(id as usize).copied().flatten()
    }
}

/// Removes the names that are markers. Each mark must have one id of its own.
pub(super) fn take<'a>(module: &mut Module, plan: &'a Plan) -> Result<Marks<'a>, Surprise> {
    let (mut marks, mut found) = (module.table(), 0);
    for name in std::mem::take(&mut module.names) {
        let Some((id, index)) = marker(&name) else {
            module.names.push(name);
            continue;
        };
        match (marks.get_mut(id as usize), plan.marks.get(index)) {
            (Some(entry @ None), Some(mark)) => *entry = Some(mark),
            _ => return Err(name.unexpected("the marker of one stand-in")),
        }
        found += 1;
    }
    if found != plan.marks.len() {
        return Err(Surprise(format!("{found} markers for {} stand-ins", plan.marks.len())));
    }
    Ok(Marks(marks))
}

fn marker(name: &Instruction) -> Option<(Id, usize)> {
    let (&id, text) = name.operands.split_first().filter(|_| name.op == Op::Name)?;
    let mut bytes = text.iter().flat_map(|word| word.to_le_bytes());
    bytes.next().filter(|&first| char::from(first) == MARKER)?;
    let digits = bytes.take_while(u8::is_ascii_digit);
    Some((id, digits.fold(0, |index, digit| 10 * index + usize::from(digit - b'0'))))
}
