//! Reads a directive line and obeys it.
//!
//! A line always ends with its `Newline` or `End` token, so a directive may look at the token after any other.

use std::sync::Arc;

use super::{Preprocessor, Token, TokenKind};
use crate::extension::Extension;
use crate::language::vocabulary::Symbol;
use crate::language::{extension, feature};
use crate::report::did_you_mean;
use crate::source::{Renumbering, Span};

const DIRECTIVES: [&str; 14] = [
    "define",
    "undef",
    "if",
    "ifdef",
    "ifndef",
    "else",
    "elif",
    "endif",
    "error",
    "pragma",
    "extension",
    "version",
    "line",
    "include",
];

/// An open `#if`.
pub(super) struct Conditional {
    pub span: Span,
    is_active: bool,
    /// Whether no later branch may be taken.
    is_settled: bool,
    has_else: bool,
    /// Whether the whole of it lies in a skipped branch.
    is_skipped: bool,
}

impl Preprocessor<'_, '_> {
    pub(super) fn is_skipping(&self) -> bool {
        self.conditionals.last().is_some_and(|conditional| !conditional.is_active)
    }

    /// The open conditionals that began in the current file.
    pub(super) fn own_conditionals(&self) -> &[Conditional] {
        &self.conditionals[self.inclusion.outer_conditionals()..]
    }

    pub(super) fn directive(&mut self, hash: Span) {
        let line = self.read_line();
        if !line[0].ends_line() {
            self.obey(hash.to(line[0].span), line[0], &line[1..]);
        }
    }

    fn obey(&mut self, span: Span, name: Token, line: &[Token]) -> Option<()> {
        match DIRECTIVES.into_iter().find(|directive| *directive == self.word(name)).unwrap_or_default() {
            directive @ ("if" | "ifdef" | "ifndef") => self.open_conditional(span, directive, line),
            directive @ ("elif" | "else" | "endif") => return self.continue_conditional(span, directive, line),
            _ if self.is_skipping() => {}
            "define" => return self.define(line),
            "undef" => return self.undefine(line),
            "extension" => return self.extension_directive(span, line),
            "line" => return self.line_directive(line),
            "include" => return self.include(span, line),
            "pragma" => self.pragma(span, line),
            "error" => self.error_directive(span, line),
            "version" => self.error(span, "'#version' must come before everything else"),
            _ => {
                let hint = did_you_mean(self.word(name), DIRECTIVES);
                let message = format!("{} is not a preprocessor directive", name.describe(&self.output.names));
                self.reporter.error(span, message).maybe_hint(hint);
            }
        }
        Some(())
    }

    fn error_directive(&mut self, span: Span, line: &[Token]) {
        let misses_vulkan = !self.options.vulkan && self.output.names.find("VULKAN").is_some();
        let hint = (misses_vulkan && self.options.desktop).then(|| "'--vulkan' defines the macro 'VULKAN'".to_owned());
        let message = self.spell_directive("error", line);
        self.reporter.error(span, message).maybe_hint(hint);
    }

    pub(super) fn expect_line_end(&mut self, token: Token) -> Option<()> {
        if token.ends_line() { Some(()) } else { self.expected("the end of the line", token) }
    }

    fn spell_directive(&self, name: &str, line: &[Token]) -> String {
        let mut text = format!("#{name}");
        for token in line.iter().filter(|token| !token.ends_line()) {
            text.extend([if token.follows_space { " " } else { "" }, &token.spelling(&self.output.names)]);
        }
        text.replace(char::is_control, "?")
    }

    pub(super) fn keep_directive(&mut self, name: &str, line: &[Token]) {
        let text = self.spell_directive(name, line);
        self.output.kept_directives.push((self.output.tokens.len(), text));
    }

    fn open_conditional(&mut self, span: Span, directive: &str, line: &[Token]) {
        let is_skipped = self.is_skipping();
        let verdict = match directive {
            _ if is_skipped => None,
            "if" => self.condition(line),
            _ => self.names_macro(line).map(|is_defined| is_defined == (directive == "ifdef")),
        };
        // After a faulty condition no branch is taken, so that none adds errors of its own.
        let (is_active, is_settled) = (verdict == Some(true), verdict != Some(false));
        self.conditionals.push(Conditional { span, is_active, is_settled, has_else: false, is_skipped });
    }

    fn names_macro(&mut self, line: &[Token]) -> Option<bool> {
        let Some(name) = line[0].identifier() else { return self.expected("the name of a macro", line[0]) };
        self.expect_line_end(line[1])?;
        Some(self.is_defined(name))
    }

    fn continue_conditional(&mut self, span: Span, directive: &str, line: &[Token]) -> Option<()> {
        let is_open = !self.own_conditionals().is_empty();
        let Some(mut conditional) = self.conditionals.pop_if(|_| is_open) else {
            self.error(span, format!("'#{directive}' has no '#if'"));
            return None;
        };
        if directive != "elif" && !conditional.is_skipped {
            self.expect_line_end(line[0]);
        }
        if directive == "endif" {
            return Some(());
        }
        if conditional.has_else {
            self.error(span, format!("'#{directive}' follows '#else'"));
        }
        let verdict = match directive {
            _ if conditional.is_settled => None,
            "elif" => self.condition(line),
            _ => Some(true),
        };
        conditional.is_active = verdict == Some(true);
        conditional.is_settled = verdict != Some(false);
        conditional.has_else |= directive == "else";
        self.conditionals.push(conditional);
        Some(())
    }

    fn line_directive(&mut self, line: &[Token]) -> Option<()> {
        let (numbers, name) = match *line {
            [ref number @ .., Token { kind: TokenKind::FileName(name), span, .. }, end] => {
                (&[number, &[end]].concat()[..], Some(self.line_file_name(name, span)?))
            }
            _ => (line, None),
        };
        let (number, source_string) = self.line_numbers(numbers)?;
        if name.is_some() && source_string.is_some() {
            self.error(line[0].span, "'#line' takes a source string number or a file name, not both");
        }
        let current = self.source.locate(line[0].span);
        self.source.renumber(Renumbering {
            offset: self.lexer.offset(),
            source_string: source_string.unwrap_or(current.source_string),
            source_name: name.or(current.source_name.filter(|_| source_string.is_none())),
            line: number.wrapping_add(u32::from(!self.output.language.has(feature::LINE_NAMES_NEXT_LINE))),
        });
        Some(())
    }

    fn line_file_name(&mut self, name: Symbol, span: Span) -> Option<Arc<String>> {
        let (language, names) = (self.output.language, extension(Extension::GOOGLE_INCLUDE_DIRECTIVE));
        if !language.has(names) && !self.inclusion.is_possible() {
            let message = format!("{} does not allow a file name in '#line'", language.version);
            self.reporter.error(span, message).maybe_hint(language.remedy(names));
            return None;
        }
        Some(Arc::new(self.text(name).trim_matches('"').replace(char::is_control, "?")))
    }
}
