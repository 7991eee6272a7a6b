//! The preprocessor (ES 3.00 §3.5): from source text to the tokens that the parser reads.
//!
//! It is our own because GLSL departs from C: an undefined name in `#if` is an error, `#version` and `#extension`
//! change the language, and there are no strings.

mod condition;
mod directive;
mod lexer;
mod macros;
mod token;
mod version;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use lexer::Spliced;
pub(crate) use token::{Punctuator, Token, TokenKind};

use crate::bounds::{self, Bound};
use crate::language::vocabulary::{Names, Symbol};
use crate::language::{Language, feature};
use crate::report::Reporter;
use crate::source::{SourceMap, Span};
use crate::{CompileOptions, Extensions, Stage};
use directive::Conditional;
use lexer::Lexer;
use macros::Macro;

pub(crate) struct Preprocessed<'s> {
    /// Ends with an `End` token.
    pub tokens: Vec<Token>,
    pub names: Names<'s>,
    pub language: Language,
    pub all_invariant: bool,
    /// The directives that mean something to the compiler proper, each with the number of tokens before it.
    kept_directives: Vec<(usize, String)>,
}

struct Preprocessor<'s, 'a> {
    lexer: Lexer<'s>,
    options: &'s CompileOptions,
    source: &'a mut SourceMap,
    reporter: &'a mut Reporter,
    output: Preprocessed<'s>,
    macros: FxHashMap<Symbol, Rc<Macro>>,
    /// The macros whose replacement is being read.
    expanding: FxHashSet<Symbol>,
    /// Tokens to read before the lexer's, last first.
    pending: Vec<Token>,
    conditionals: Vec<Conditional>,
    is_at_line_start: bool,
    /// How many tokens expansion has handled.
    expanded: usize,
    depth: usize,
    /// Set once a limit is passed: every read then gives `End`.
    is_stopped: bool,
}

pub(crate) fn preprocess<'s>(
    text: &'s Spliced,
    stage: Stage,
    options: &'s CompileOptions,
    source: &mut SourceMap,
    reporter: &mut Reporter,
) -> Preprocessed<'s> {
    let none = Extensions::empty();
    let language = Language {
        version: options.default_version,
        stage,
        extensions: none,
        warned: none,
        supported: options.extensions,
    };
    let tokens = Vec::with_capacity(source.text().len() / 3);
    let mut preprocessor = Preprocessor {
        lexer: text.lexer(),
        options,
        source,
        reporter,
        output: Preprocessed {
            tokens,
            names: Names::roomy(),
            language,
            all_invariant: false,
            kept_directives: Vec::new(),
        },
        macros: FxHashMap::default(),
        expanding: FxHashSet::default(),
        pending: Vec::new(),
        conditionals: Vec::new(),
        is_at_line_start: true,
        expanded: 0,
        depth: 0,
        is_stopped: false,
    };
    preprocessor.run();
    preprocessor.output
}

impl Preprocessor<'_, '_> {
    fn run(&mut self) {
        self.is_stopped = !self.read_version();
        self.define_from_options();
        loop {
            let token = self.next_expanded();
            if token.kind == TokenKind::End {
                break;
            }
            if self.output.tokens.len() == bounds::TOKENS.most {
                self.stop(token.span, bounds::TOKENS);
            }
            self.output.tokens.push(token);
        }
        let end = self.output.tokens.last().map_or(0, |last| last.span.end);
        self.output.tokens.push(Token::new(TokenKind::End, Span { start: end, end }));
        if !self.is_stopped {
            self.check_ending();
        }
    }

    fn check_ending(&mut self) {
        if let Some(span) = self.lexer.unclosed_comment {
            self.reporter.error(span, "this comment has no closing '*/'");
        } else if let Some(open) = self.conditionals.last() {
            self.reporter.error(open.span, "this conditional has no '#endif'");
        }
        let (language, continuation) = (self.output.language, feature::LINE_CONTINUATION);
        if let Some(span) = self.lexer.first_splice().filter(|_| !language.has(continuation.availability)) {
            let message = format!("{} does not allow {}", language.version, continuation.description);
            self.reporter.forgivable(span, message).maybe_hint(language.remedy(continuation.availability));
        }
    }

    fn stop(&mut self, span: Span, bound: Bound) {
        self.error(span, bound);
        self.is_stopped = true;
    }

    /// Reports an error, unless it could be a consequence of having stopped.
    fn error(&mut self, span: Span, message: impl std::fmt::Display) {
        if !self.is_stopped {
            self.reporter.error(span, message);
        }
    }

    /// Reports that `found` is not what the directive needs.
    fn expected<T>(&mut self, what: &str, found: Token) -> Option<T> {
        self.error(found.span, format!("expected {what}, found {}", found.describe(&self.output.names)));
        None
    }

    fn text(&self, symbol: Symbol) -> &str {
        self.output.names.text(symbol)
    }

    /// The spelling of an identifier, or nothing for any other token.
    fn word(&self, token: Token) -> &str {
        token.identifier().map_or("", |symbol| self.text(symbol))
    }

    /// The next token, with directives obeyed but macros not expanded.
    fn next_unexpanded(&mut self) -> Token {
        while !self.is_stopped {
            if let Some(token) = self.pending.pop() {
                match token.kind {
                    TokenKind::EndOfMacro(name) => self.expanding.remove(&name),
                    _ => return token,
                };
                continue;
            }
            let token = self.lexer.next(&mut self.output.names);
            let was_at_line_start = std::mem::replace(&mut self.is_at_line_start, token.kind == TokenKind::Newline);
            match token.kind {
                TokenKind::Newline => {}
                TokenKind::Punctuator(Punctuator::Hash) if was_at_line_start => self.directive(token.span),
                TokenKind::End => return token,
                _ if self.is_skipping() => {}
                _ => return Token { follows_space: token.follows_space || was_at_line_start, ..token },
            }
        }
        Token::new(TokenKind::End, Span::default())
    }

    /// The rest of the line, with the token that ends it.
    fn read_line(&mut self) -> Vec<Token> {
        let mut line = Vec::new();
        loop {
            let token = self.lexer.next(&mut self.output.names);
            line.push(token);
            if token.ends_line() {
                self.is_at_line_start = true;
                return line;
            }
        }
    }
}

impl Preprocessed<'_> {
    /// Writes the tokens out as a shader that means the same, keeping the lines that they came from.
    pub fn print(&self, source: &str) -> String {
        let mut text = String::new();
        let mut directives = self.kept_directives.iter().peekable();
        let mut furthest = 0;
        for (index, token) in self.tokens.iter().enumerate() {
            let start = token.span.start as usize;
            let gap = source.get(furthest..start).unwrap_or_default();
            furthest = furthest.max(start);
            let indentation = gap
                .rsplit_once(['\n', '\r'])
                .map(|(_, line)| &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]);
            let has_directive = directives.peek().is_some_and(|(before, _)| *before <= index);
            if index > 0 && (indentation.is_some() || has_directive || token.kind == TokenKind::End) {
                text.push('\n');
            } else if index > 0 && (token.follows_space || could_merge(self.tokens[index - 1], *token)) {
                text.push(' ');
            }
            while let Some((_, directive)) = directives.next_if(|(before, _)| *before <= index) {
                text.extend([directive, "\n"]);
            }
            text.extend([indentation.unwrap_or_default(), &token.spelling(&self.names)]);
        }
        text
    }
}

/// Whether two tokens that a macro brought together could be read back as one.
fn could_merge(left: Token, right: Token) -> bool {
    let is_separator = |mark: Punctuator| "()[]{},;".contains(mark.text());
    match (left.kind, right.kind) {
        (TokenKind::Punctuator(left), TokenKind::Punctuator(right)) => !is_separator(left) && !is_separator(right),
        (TokenKind::Punctuator(mark), TokenKind::Number(_)) | (TokenKind::Number(_), TokenKind::Punctuator(mark)) => {
            mark == Punctuator::Dot
        }
        (TokenKind::Punctuator(_), _) | (_, TokenKind::Punctuator(_)) => false,
        _ => true,
    }
}
