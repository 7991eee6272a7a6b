//! Scopes (ES 3.00 §4.2): what each name means at the point that the checker has reached.
//!
//! Each symbol indexes its innermost declaration directly, so a look-up neither hashes nor walks the scopes.

use super::Checker;
use crate::language::vocabulary::{self, Symbol, Word};
use crate::language::{Availability, MODERN, feature, variables};
use crate::report::did_you_mean;
use crate::syntax::ast::Identifier;
use crate::tree::{Precision, VariableId};
use crate::types::Type;
use crate::{Stage, bounds};

#[derive(Clone)]
pub(super) enum Meaning {
    Variable(VariableId),
    /// A member of a block that has no instance name.
    Member(VariableId, u32),
    Type(Type),
    Function,
    Block,
}

struct Entry {
    symbol: Symbol,
    meaning: Meaning,
    /// What `innermost` held for the symbol before.
    hidden: u32,
}

pub(super) struct Scopes {
    /// For each symbol, one more than the index of its entry, or 0.
    innermost: Vec<u32>,
    entries: Vec<Entry>,
    precisions: Vec<(Type, Precision)>,
    assumed: Vec<(Type, Precision)>,
    /// Where each nested scope starts in `entries` and in `precisions`.
    starts: Vec<(usize, usize)>,
}

impl Scopes {
    pub fn new(symbols: usize) -> Self {
        Self {
            innermost: vec![0; symbols],
            entries: Vec::with_capacity(32),
            precisions: Vec::new(),
            assumed: Vec::new(),
            starts: Vec::new(),
        }
    }

    pub fn is_global(&self) -> bool {
        self.starts.is_empty()
    }

    fn start(&self) -> (usize, usize) {
        self.starts.last().copied().unwrap_or_default()
    }

    pub fn open(&mut self) {
        self.starts.push((self.entries.len(), self.precisions.len()));
    }

    pub fn close(&mut self) {
        let (entries, precisions) = self.starts.pop().unwrap_or_default();
        for entry in self.entries.drain(entries..).rev() {
            self.innermost[entry.symbol.index()] = entry.hidden;
        }
        self.precisions.truncate(precisions);
    }

    pub fn find(&self, symbol: Symbol) -> Option<&Meaning> {
        self.innermost[symbol.index()].checked_sub(1).map(|index| &self.entries[index as usize].meaning)
    }

    /// The meaning that the current scope itself gives the symbol.
    pub fn find_here(&self, symbol: Symbol) -> Option<&Meaning> {
        self.find(symbol).filter(|_| self.innermost[symbol.index()] as usize > self.start().0)
    }

    pub fn insert(&mut self, symbol: Symbol, meaning: Meaning) {
        let hidden = std::mem::replace(&mut self.innermost[symbol.index()], self.entries.len() as u32 + 1);
        self.entries.push(Entry { symbol, meaning, hidden });
    }

    pub fn set_precision(&mut self, ty: Type, precision: Precision) {
        let start = self.start().1;
        match self.precisions[start..].iter_mut().find(|entry| entry.0 == ty) {
            Some(entry) => entry.1 = precision,
            None => self.precisions.push((ty, precision)),
        }
    }

    /// Gives a type a default in every scope from now on, so that its lack of one is reported once.
    pub fn assume_precision(&mut self, ty: Type) {
        self.assumed.push((ty, Precision::High));
    }

    pub fn precision(&self, ty: &Type) -> Option<Precision> {
        self.assumed.iter().chain(&self.precisions).rfind(|entry| entry.0 == *ty).map(|entry| entry.1)
    }
}

impl Checker<'_> {
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.open();
        let result = check(self);
        self.scopes.close();
        result
    }

    /// Reports a name that a shader may not choose.
    pub(super) fn check_spelling(&mut self, name: Identifier) {
        let text = self.text(name.symbol);
        let longest = if self.has(feature::SHORT_IDENTIFIERS) {
            bounds::IDENTIFIER_LENGTH
        } else {
            bounds::OLD_IDENTIFIER_LENGTH
        };
        if text.len() > longest.most {
            self.error(name.span, longest);
        } else if text.starts_with("gl_") {
            self.error(name.span, format!("'{text}' cannot be declared: names that begin with 'gl_' are reserved"));
        } else if self.options.webgl {
            self.check_webgl_spelling(name);
        } else if text.contains("__") {
            self.reporter
                .warning(name.span, format!("'{text}' is reserved for drivers, like every name that holds '__'"));
        }
    }

    pub(super) fn declare(&mut self, name: Identifier, meaning: Meaning) {
        self.check_spelling(name);
        match self.scopes.find_here(name.symbol) {
            Some(_) => self.error(name.span, format!("'{}' is already declared in this scope", self.text(name.symbol))),
            None => self.scopes.insert(name.symbol, meaning),
        }
    }

    /// What a name means here, built-in functions aside.
    pub(super) fn lookup(&mut self, symbol: Symbol) -> Option<Meaning> {
        if let Some(meaning) = self.scopes.find(symbol) {
            return Some(meaning.clone());
        }
        let word = symbol.word()?;
        match (&word.ty, word.keyword) {
            (Some(ty), Some(entry)) => self.has(entry.available).then(|| Meaning::Type(ty.clone())),
            _ => self.builtin(symbol),
        }
    }

    /// Reports a name that has no meaning, the first time that it appears.
    pub(super) fn undeclared<T>(&mut self, name: Identifier) -> Option<T> {
        if self.reporter.is_full() || !self.state.unknown.insert(name.symbol) {
            return None;
        }
        let text = self.text(name.symbol);
        if text == variables::WORK_GROUP_SIZE && self.language.stage == Stage::Compute {
            return self.fail(name.span, format!("'{text}' has no value until the local size has been declared"));
        }
        let places = name.symbol.word().map_or_else(Vec::new, places_of);
        if places.iter().any(|place| self.has(*place)) {
            return self.fail(
                name.span,
                match text.starts_with("gl_") {
                    true => format!("'{text}' was left out when 'gl_PerVertex' was redeclared"),
                    false => format!("'{text}' is a built-in function, and can only be called"),
                },
            );
        }
        if let Some(place) = self.language.nearest(places) {
            let replacement = replacement(text, self.language.vulkan).filter(|_| self.has(MODERN));
            let message =
                format!("'{text}' is not available in a {} {} shader", self.language.version, self.language.stage);
            return self.fail_with_hint(
                name.span,
                message,
                replacement.map(str::to_owned).or_else(|| self.language.remedy(place)),
            );
        }
        let declared = self.scopes.entries.iter().map(|entry| entry.symbol).chain(self.state.overloads.keys().copied());
        let builtin = vocabulary::words().iter().filter(|word| word.text.len().abs_diff(text.len()) <= 3);
        let builtin =
            builtin.filter(|word| places_of(word).into_iter().any(|place| self.has(place))).map(|word| &*word.text);
        let hint = did_you_mean(text, declared.map(|symbol| self.text(symbol))).or_else(|| did_you_mean(text, builtin));
        self.fail_with_hint(name.span, format!("'{text}' is not declared"), hint)
    }
}

/// Everywhere that the language gives this word a meaning.
fn places_of(word: &Word) -> Vec<Availability> {
    let functions = word.overloads().iter().map(|overload| overload.availability);
    let keyword = word.keyword.filter(|_| word.ty.is_some()).map(|entry| entry.available);
    functions.chain(keyword).chain(variables::availabilities(&word.text)).collect()
}

/// What took the place of a name that later versions dropped.
fn replacement(name: &str, is_vulkan: bool) -> Option<&'static str> {
    Some(match name {
        "gl_FragColor" | "gl_FragData" => "declare an output instead, such as 'out vec4 color;'",
        "gl_VertexID" if is_vulkan => "use 'gl_VertexIndex'",
        "gl_InstanceID" if is_vulkan => "use 'gl_InstanceIndex', which counts from the draw's first instance",
        "gl_FragDepthEXT" => "use 'gl_FragDepth'",
        "texture2D" | "texture3D" | "textureCube" | "shadow2D" | "shadow2DEXT" => "use 'texture'",
        "texture2DProj" | "texture3DProj" | "shadow2DProj" | "shadow2DProjEXT" => "use 'textureProj'",
        "texture2DLod" | "textureCubeLod" | "texture2DLodEXT" | "textureCubeLodEXT" => "use 'textureLod'",
        "texture2DGradEXT" | "textureCubeGradEXT" => "use 'textureGrad'",
        _ => return None,
    })
}
