//! Turns names into small integers, and knows what the language means by each.
//!
//! The words of the language are numbered once per process and shared, so a compile starts with nothing to set up. A
//! shader's own names are numbered after them.

use std::borrow::Cow;
use std::sync::{LazyLock, OnceLock};

use rustc_hash::FxHashMap;

use super::functions::{self, Overload};
use super::keywords::{self, KeywordEntry};
use super::variables;
use crate::types::Type;

/// An identifier or a number, by its spelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(u32);

impl Symbol {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// What the language means by it, if it is one of the language's own words.
    pub fn word(self) -> Option<&'static Word> {
        VOCABULARY.words.get(self.index())
    }
}

/// A keyword, a reserved word, or the name of something built in.
#[derive(Default)]
pub(crate) struct Word {
    pub text: Cow<'static, str>,
    pub keyword: Option<KeywordEntry>,
    pub ty: Option<Type>,
    overloads: OnceLock<Vec<Overload>>,
}

impl Word {
    /// The built-in functions of this name, in every version. They are spelt out the first time that a shader asks.
    pub fn overloads(&self) -> &[Overload] {
        self.overloads.get_or_init(|| functions::overloads(&self.text))
    }
}

#[derive(Default)]
struct Vocabulary {
    symbols: FxHashMap<Cow<'static, str>, Symbol>,
    words: Vec<Word>,
}

impl Vocabulary {
    fn word(&mut self, text: Cow<'static, str>) -> &mut Word {
        let symbol = *self.symbols.entry(text.clone()).or_insert(Symbol(self.words.len() as u32));
        if symbol.index() == self.words.len() {
            self.words.push(Word { text, ..Word::default() });
        }
        &mut self.words[symbol.index()]
    }
}

static VOCABULARY: LazyLock<Vocabulary> = LazyLock::new(|| {
    let mut vocabulary = Vocabulary::default();
    for (texts, entry) in keywords::KEYWORDS {
        for text in texts.split(' ') {
            vocabulary.word(text.into()).keyword = Some(*entry);
        }
    }
    for (text, ty, entry) in keywords::type_keywords() {
        let word = vocabulary.word(text.into());
        (word.keyword, word.ty) = (Some(entry), Some(ty));
    }
    for text in functions::names().chain(variables::names()) {
        vocabulary.word(text.into());
    }
    vocabulary
});

pub(crate) fn words() -> &'static [Word] {
    &VOCABULARY.words
}

/// The built-in type with this name.
pub(super) fn builtin_type(name: &str) -> Option<Type> {
    VOCABULARY.symbols.get(name)?.word()?.ty.clone()
}

/// The spellings of one shader.
#[derive(Default)]
pub(crate) struct Names<'s> {
    symbols: FxHashMap<Cow<'s, str>, Symbol>,
    texts: Vec<Cow<'s, str>>,
}

impl<'s> Names<'s> {
    /// Room for the spellings of an ordinary shader, so that the table seldom grows.
    pub fn roomy() -> Self {
        const ROOM: usize = 100;
        Self { symbols: FxHashMap::with_capacity_and_hasher(ROOM, Default::default()), texts: Vec::with_capacity(ROOM) }
    }

    pub fn intern(&mut self, text: Cow<'s, str>) -> Symbol {
        self.find(&text).unwrap_or_else(|| {
            let symbol = Symbol(self.count() as u32);
            self.symbols.insert(text.clone(), symbol);
            self.texts.push(text);
            symbol
        })
    }

    pub fn find(&self, text: &str) -> Option<Symbol> {
        self.symbols.get(text).or_else(|| VOCABULARY.symbols.get(text)).copied()
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        match symbol.index().checked_sub(words().len()) {
            Some(index) => &self.texts[index],
            None => &words()[symbol.index()].text,
        }
    }

    /// One more than the greatest index of any symbol.
    pub fn count(&self) -> usize {
        words().len() + self.texts.len()
    }
}
