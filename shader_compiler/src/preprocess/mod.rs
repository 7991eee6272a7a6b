//! The preprocessor (ES 3.00 §3.5): from source text to the tokens that the parser reads.
//!
//! It is our own because GLSL departs from C: an undefined name in `#if` is an error, `#version` and `#extension`
//! change the language, and there are no strings.

mod condition;
mod directive;
mod include;
mod lexer;
mod macros;
mod pragma;
mod token;
mod version;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use include::Texts;
pub use include::{Include, Includes};
pub(crate) use token::{Punctuator, Token, TokenKind};

use crate::bounds::{self, Bound};
use crate::extension::Extension;
use crate::language::vocabulary::{Names, Symbol};
use crate::language::{Language, feature};
use crate::report::Reporter;
use crate::source::{SourceMap, Span};
use crate::{CompileOptions, Stage, Version, WebGlVersion};
use directive::Conditional;
use include::Inclusion;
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
    /// Each `#pragma shader_stage`, with its stage if it is well formed.
    stage_pragmas: Vec<(Span, Option<Stage>)>,
}

struct Preprocessor<'s, 'a> {
    lexer: Lexer<'s>,
    inclusion: Inclusion<'s>,
    /// The extensions that the shader has enabled by name.
    requested: Extension,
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
    texts: &'s Texts,
    stage: Stage,
    options: &'s CompileOptions,
    includes: Option<&'s dyn Includes>,
    source: &mut SourceMap,
    reporter: &mut Reporter,
) -> Preprocessed<'s> {
    let none = Extension::empty();
    let language = Language {
        version: options.default_version,
        stage,
        extensions: none,
        warned: none,
        supported: none,
        vulkan: options.vulkan,
        may_be_desktop: false,
    };
    let tokens = Vec::with_capacity(source.text().len() / 3);
    let mut preprocessor = Preprocessor {
        lexer: texts.text.lexer(0),
        // A browser has no files to include.
        inclusion: Inclusion::new(texts, includes.filter(|_| !options.webgl)),
        requested: none,
        options,
        source,
        reporter,
        output: Preprocessed {
            tokens,
            names: Names::roomy(),
            language,
            all_invariant: false,
            kept_directives: Vec::new(),
            stage_pragmas: Vec::new(),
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
        let version = self.read_version();
        self.is_stopped = version.is_none();
        self.define_from_options();
        loop {
            let token = self.next_expanded();
            if token.kind == TokenKind::End {
                break;
            }
            if self.output.tokens.len() == bounds::TOKENS.most {
                self.stop(token.span, bounds::TOKENS);
            }
            self.check_webgl_length(token);
            self.output.tokens.push(token);
        }
        let end = self.output.tokens.last().map_or(0, |last| last.span.end);
        self.output.tokens.push(Token::new(TokenKind::End, Span { start: end, end }));
        if let Some(span) = version.filter(|_| !self.is_stopped) {
            self.check_ending();
            self.check_stage(span);
        }
    }

    fn check_ending(&mut self) {
        if let Some(span) = self.lexer.unclosed_comment {
            self.reporter.error(span, "this comment has no closing '*/'");
        } else if let Some(open) = self.own_conditionals().last() {
            self.reporter.error(open.span, "this conditional has no '#endif'");
        }
        if let Some(span) = self.lexer.first_splice().filter(|_| !self.options.webgl) {
            self.reporter.forgive(&self.output.language, feature::LINE_CONTINUATION, span);
        }
    }

    fn check_webgl_length(&mut self, token: Token) {
        let (true, TokenKind::Identifier(symbol) | TokenKind::Number(symbol)) = (self.options.webgl, token.kind) else {
            return;
        };
        let is_first =
            self.output.language.version == Version::ES_100 && self.options.webgl_version != Some(WebGlVersion::Two);
        let bound = if is_first { bounds::WEBGL_1_TOKEN_LENGTH } else { bounds::WEBGL_2_TOKEN_LENGTH };
        if self.text(symbol).len() > bound.most {
            self.error(token.span, bound);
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
                TokenKind::End if self.resume_outer_file() => {}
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
            if line.is_empty() {
                self.lexer.name_openers = match self.word(token) {
                    "include" => b"\"<",
                    "line" => b"\"",
                    _ => b"",
                };
            }
            line.push(token);
            if token.ends_line() {
                self.lexer.name_openers = b"";
                self.is_at_line_start = true;
                return line;
            }
        }
    }
}

impl Preprocessed<'_> {
    /// Writes the tokens out as a shader that means the same, keeping the lines that they came from.
    pub fn print(&self, source: &SourceMap) -> String {
        let mut text = String::new();
        let mut directives = self.kept_directives.iter().peekable();
        let mut furthest = 0;
        for (index, token) in self.tokens.iter().enumerate() {
            let start = token.span.start;
            let gap = source.between(furthest, start);
            furthest = if gap.is_some() { furthest.max(start) } else { start };
            let indentation = gap
                .unwrap_or("\n")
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
