//! `#include`, and `#pragma once`.
//!
//! The compiler reads no file itself: the caller finds each one. An included file is lexed in place of the directive,
//! and its spans follow those of every file before it.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::{Lexer, Spliced};
use super::{Preprocessor, Token, TokenKind};
use crate::source::Span;
use crate::{SourceFile, bounds};

/// What an `#include` asks for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Include<'a> {
    /// What stands between the quotes or the angle brackets.
    pub path: &'a str,
    /// Whether it is in quotes, which by custom means to look beside the including file first.
    pub is_quoted: bool,
    /// The name of the file that holds the directive.
    pub including_file: &'a str,
}

/// Finds the files that shaders include. A closure will do.
pub trait Includes {
    /// Gives the file, under the same name each time that it is the same file.
    ///
    /// # Errors
    ///
    /// Why there is no such file, as the hint of a diagnostic.
    fn find(&self, include: &Include) -> Result<SourceFile, String>;
}

impl<F: Fn(&Include) -> Result<SourceFile, String>> Includes for F {
    fn find(&self, include: &Include) -> Result<SourceFile, String> {
        self(include)
    }
}

/// A shader's text, then that of each file that it includes. Tokens borrow from a list that only grows.
pub(crate) struct Texts<'s> {
    pub(super) text: Spliced<'s>,
    next: OnceCell<Box<Texts<'static>>>,
}

impl<'s> Texts<'s> {
    pub fn new(text: &'s str) -> Self {
        Self { text: Spliced::new(text), next: OnceCell::new() }
    }
}

/// A long list must not be dropped by recursion.
impl Drop for Texts<'_> {
    fn drop(&mut self) {
        let mut next = self.next.take();
        while let Some(mut texts) = next {
            next = texts.next.take();
        }
    }
}

/// A file that waits for the end of one that it includes.
struct Suspended<'s> {
    lexer: Lexer<'s>,
    name: String,
    /// How many conditionals were open at the directive.
    conditionals: usize,
}

pub(super) struct Inclusion<'s> {
    includes: Option<&'s dyn Includes>,
    /// The end of the list of texts.
    vacancy: &'s OnceCell<Box<Texts<'static>>>,
    known: FxHashMap<String, (SourceFile, &'s Spliced<'static>)>,
    once: FxHashSet<String>,
    suspended: Vec<Suspended<'s>>,
    count: usize,
}

impl<'s> Inclusion<'s> {
    pub fn new(texts: &'s Texts, includes: Option<&'s dyn Includes>) -> Self {
        let (known, once, suspended) = Default::default();
        Self { includes, vacancy: &texts.next, known, once, suspended, count: 0 }
    }

    pub fn is_possible(&self) -> bool {
        self.includes.is_some()
    }

    /// How many of the open conditionals belong to the files around the current one.
    pub fn outer_conditionals(&self) -> usize {
        self.suspended.last().map_or(0, |outer| outer.conditionals)
    }

    fn keep(&mut self, file: SourceFile) -> (SourceFile, &'s Spliced<'static>) {
        let entry = self.known.entry(file.name().to_owned()).or_insert_with(|| {
            let text = Spliced::new(file.text()).into_owned();
            let texts = self.vacancy.get_or_init(|| Box::new(Texts { text, next: OnceCell::new() }));
            self.vacancy = &texts.next;
            (file, &texts.text)
        });
        entry.clone()
    }
}

impl Preprocessor<'_, '_> {
    pub(super) fn include(&mut self, directive: Span, line: &[Token]) -> Option<()> {
        let Some(includes) = self.inclusion.includes else {
            self.reporter
                .error(directive, "there are no files to include here")
                .hint("join the files before compiling, as 'tachylite compile --emit preprocessed' does");
            return None;
        };
        let TokenKind::FileName(symbol) = line[0].kind else {
            return self.expected("a file name in quotes or angle brackets", line[0]);
        };
        self.expect_line_end(line[1])?;
        let (span, written) = (line[0].span, self.text(symbol));
        let name = self.source.position(span).file.name().to_owned();
        let path = &written[1..written.len() - 1];
        let file = match includes.find(&Include { path, is_quoted: written.starts_with('"'), including_file: &name }) {
            Ok(file) if self.inclusion.once.contains(file.name()) => return Some(()),
            Ok(file) => file,
            Err(reason) => {
                self.reporter
                    .error(span, format!("cannot include '{}'", path.replace(char::is_control, "?")))
                    .hint(reason);
                self.is_stopped = true;
                return None;
            }
        };
        self.check_inclusion(&name, &file, span)?;
        let (file, text) = self.inclusion.keep(file);
        let lexer = std::mem::replace(&mut self.lexer, text.lexer(self.source.add(file)));
        self.inclusion.suspended.push(Suspended { lexer, name, conditionals: self.conditionals.len() });
        Some(())
    }

    fn check_inclusion(&mut self, current: &str, file: &SourceFile, span: Span) -> Option<()> {
        self.inclusion.count += 1;
        let open: Vec<&str> = self.inclusion.suspended.iter().map(|outer| &*outer.name).chain([current]).collect();
        // Files that include each other are sound if a guard makes the second reading empty, so the third is the fault.
        let second = open.iter().enumerate().filter(|(_, name)| **name == file.name()).nth(1);
        let (message, hint) = match second {
            Some((index, _)) => (
                format!("'{}' includes itself: {} -> {}", file.name(), open[index..].join(" -> "), file.name()),
                Some("guard it with '#pragma once' or '#ifndef'".to_owned()),
            ),
            None => {
                let bound = match () {
                    () if open.len() > bounds::INCLUDE_DEPTH.most => bounds::INCLUDE_DEPTH,
                    () if self.inclusion.count > bounds::INCLUSIONS.most => bounds::INCLUSIONS,
                    () if file.text().len() > bounds::SOURCE_SIZE.most => bounds::SOURCE_SIZE,
                    () if self.source.size() + file.text().len() > bounds::INCLUDED_SIZE.most => bounds::INCLUDED_SIZE,
                    () => return Some(()),
                };
                (format!("with '{}', {bound}", file.name()), None)
            }
        };
        self.reporter.error(span, message).maybe_hint(hint);
        self.is_stopped = true;
        None
    }

    pub(super) fn include_once(&mut self, span: Span) {
        self.inclusion.once.insert(self.source.position(span).file.name().to_owned());
    }

    /// At the end of a file, goes back to the one that included it. Returns whether there was one.
    pub(super) fn resume_outer_file(&mut self) -> bool {
        if self.inclusion.suspended.is_empty() {
            return false;
        }
        self.check_ending();
        if let Some(outer) = self.inclusion.suspended.pop() {
            self.conditionals.truncate(outer.conditionals);
            (self.lexer, self.is_at_line_start) = (outer.lexer, true);
        }
        true
    }
}
