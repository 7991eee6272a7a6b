//! Reads a list of qualifiers, and checks their order and that none contradicts another.

use std::mem::discriminant;

use super::Checker;
use super::scope::Meaning;
use crate::Stage;
use crate::language::feature;
use crate::language::keywords::{QualifierKeyword, StorageKeyword};
use crate::source::Span;
use crate::syntax::ast::{Identifier, Qualifier};
use crate::tree::{BuiltinVariable, Memory, Qualifiers, Storage};

/// What a list of qualifiers says. Its layout depends on what is qualified, and is read separately.
pub(super) struct Written<'a> {
    pub list: &'a [Qualifier],
    pub storage: Option<(StorageKeyword, Span)>,
    pub is_const: bool,
    pub subroutine: Option<&'a Qualifier>,
    pub qualifiers: Qualifiers,
}

/// Where a qualifier stands in the versions that fix their order (ES 3.00 §4.7).
fn rank(keyword: QualifierKeyword) -> u8 {
    use QualifierKeyword::*;
    match keyword {
        Precise => 0,
        Invariant => 1,
        Interpolation(_) | Layout => 2,
        Sampling(_) | Patch => 3,
        Const | Subroutine | Memory(_) => 4,
        Storage(_) => 5,
        Precision(_) => 6,
    }
}

/// Whether one declaration cannot have both.
fn clash(earlier: QualifierKeyword, later: QualifierKeyword) -> bool {
    use QualifierKeyword::*;
    match (earlier, later) {
        (Layout, Layout) => false,
        (Memory(_), Memory(_)) => earlier == later,
        (Patch, Sampling(_)) | (Sampling(_), Patch) => true,
        _ => discriminant(&earlier) == discriminant(&later),
    }
}

impl<'a> Checker<'a> {
    pub(super) fn written(&mut self, list: &'a [Qualifier]) -> Written<'a> {
        let mut written =
            Written { list, storage: None, is_const: false, subroutine: None, qualifiers: Qualifiers::default() };
        let mut seen: Vec<&Qualifier> = Vec::new();
        for qualifier in list {
            if list.len() > 1 {
                self.check_against_earlier(qualifier, &seen);
                if seen.iter().all(|earlier| earlier.keyword != qualifier.keyword) {
                    seen.push(qualifier);
                }
            }
            let qualifiers = &mut written.qualifiers;
            match qualifier.keyword {
                QualifierKeyword::Const => written.is_const = true,
                QualifierKeyword::Storage(storage) => written.storage = Some((storage, qualifier.word.span)),
                QualifierKeyword::Subroutine => written.subroutine = Some(qualifier),
                QualifierKeyword::Interpolation(interpolation) => qualifiers.interpolation = Some(interpolation),
                QualifierKeyword::Sampling(sampling) => qualifiers.sampling = Some(sampling),
                QualifierKeyword::Precision(precision) => qualifiers.precision = Some(precision),
                QualifierKeyword::Memory(memory) => qualifiers.memory |= memory,
                QualifierKeyword::Patch => qualifiers.patch = true,
                QualifierKeyword::Invariant => qualifiers.invariant = true,
                QualifierKeyword::Precise => qualifiers.precise = true,
                QualifierKeyword::Layout => {}
            }
        }
        self.state.has_write_only |= written.qualifiers.memory.contains(Memory::WRITE_ONLY);
        written
    }

    fn check_against_earlier(&mut self, qualifier: &Qualifier, earlier: &[&Qualifier]) {
        use QualifierKeyword::{Invariant, Layout};
        let (keyword, word, span) = (qualifier.keyword, self.text(qualifier.word.symbol), qualifier.word.span);
        for other in earlier {
            let other_word = self.text(other.word.symbol);
            if clash(other.keyword, keyword) {
                self.error(span, format!("'{word}' cannot be combined with '{other_word}'"));
            } else if (other.keyword, keyword) == (Layout, Layout) {
                self.require(feature::REPEATED_LAYOUT, span);
            } else if rank(other.keyword) > rank(keyword)
                && (other.keyword, keyword) != (Layout, Invariant)
                && !self.has(feature::ANY_QUALIFIER_ORDER)
            {
                self.error(span, format!("in {}, '{word}' must come before '{other_word}'", self.language.version));
            }
        }
    }

    /// Reports each qualifier that `subject` cannot have.
    pub(super) fn allow(&mut self, written: &Written, subject: &str, is_allowed: impl Fn(QualifierKeyword) -> bool) {
        for qualifier in written.list.iter().filter(|qualifier| !is_allowed(qualifier.keyword)) {
            self.error(
                qualifier.word.span,
                format!("{subject} cannot be qualified with '{}'", self.text(qualifier.word.symbol)),
            );
        }
    }

    /// Whether an input or output of this stage can be invariant (ES 1.00 §4.6.1, ES 3.00 §4.6.1).
    pub(super) fn can_be_invariant(&self, storage: Storage) -> bool {
        match (storage, self.language.stage) {
            (Storage::Output, Stage::Fragment) => self.has(feature::INVARIANT_FRAGMENT_OUTPUTS),
            (Storage::Output, _) => true,
            (Storage::Input, stage) => stage != Stage::Vertex && !self.has(feature::NO_INVARIANT_INPUTS),
            _ => false,
        }
    }

    /// `invariant a, b;` or `precise a, b;`.
    pub(super) fn requalify(&mut self, list: &'a [Qualifier], names: &[Identifier]) {
        let written = self.written(list);
        if written
            .list
            .iter()
            .any(|qualifier| !matches!(qualifier.keyword, QualifierKeyword::Invariant | QualifierKeyword::Precise))
        {
            match self.lookup(names[0].symbol) {
                // Qualifiers and a struct's name: a declaration of no variables.
                Some(Meaning::Type(_)) if names.len() == 1 => {}
                Some(Meaning::Variable(id))
                    if self.unit[id].storage == Storage::Constant
                        && self.unit[id].name.starts_with("gl_")
                        && names.len() == 1 =>
                {
                    self.allow(&written, "a built-in constant", |keyword| keyword == QualifierKeyword::Layout);
                    self.specialize_builtin(id, &written, names[0].span);
                }
                _ => self
                    .error(names[0].span, format!("the declaration of '{}' has no type", self.text(names[0].symbol))),
            }
            return;
        }
        for &name in names {
            self.requalify_one(&written.qualifiers, name);
        }
    }

    fn requalify_one(&mut self, added: &Qualifiers, name: Identifier) -> Option<()> {
        let text = self.text(name.symbol);
        let (id, is_member) = match self.lookup(name.symbol) {
            Some(Meaning::Variable(id)) => (id, false),
            Some(Meaning::Member(id, _)) => (id, true),
            Some(_) => return self.fail(name.span, format!("'{text}' is not a variable")),
            None => return self.undeclared(name),
        };
        let variable = &self.unit[id];
        if added.invariant {
            if !self.scopes.is_global() {
                return self.fail(name.span, "'invariant' can be declared only outside functions");
            } else if !self.can_be_invariant(variable.storage) || variable.builtin == Some(BuiltinVariable::FrontFacing)
            {
                return self.fail(name.span, format!("'{text}' cannot be invariant"));
            } else if variable.used && !is_member {
                return self.fail(name.span, format!("'{text}' must be declared invariant before it is used"));
            }
        }
        if variable.builtin.is_none() && self.scopes.find_here(name.symbol).is_none() && !self.scopes.is_global() {
            return self.fail(name.span, format!("'{text}' can be qualified only in the scope that declares it"));
        }
        let qualifiers = &mut self.unit.variables[id].qualifiers;
        qualifiers.invariant |= added.invariant;
        qualifiers.precise |= added.precise;
        Some(())
    }
}
