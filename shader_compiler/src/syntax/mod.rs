//! The parser: recursive descent, with one grammar for every version.
//!
//! It needs no symbol table, since a declaration is the only place where two names stand side by side. After an error
//! it skips to the end of the statement, so that one run reports each broken statement once.

pub(crate) mod ast;
mod declaration;
mod expression;
mod literal;
mod statement;

pub(crate) use expression::binary_operator;
pub(crate) use literal::integer_literal;

use crate::bounds::{self, Bound};
use crate::language::Language;
use crate::language::feature::{self, Feature};
use crate::language::keywords::{Keyword, KeywordEntry};
use crate::language::vocabulary::{Names, Symbol};
use crate::preprocess::{Punctuator, Token, TokenKind};
use crate::report::Reporter;
use crate::source::Span;
use crate::stack;
use ast::{Ast, Identifier};

/// A syntax error, which has been reported.
struct Failed;

type Parsed<T> = Result<T, Failed>;

struct Parser<'a> {
    tokens: Vec<Token>,
    position: usize,
    /// Where the innermost statement or declaration began.
    statement_start: usize,
    names: &'a Names<'a>,
    language: &'a Language,
    reporter: &'a mut Reporter,
    ast: Ast,
    depth: usize,
    struct_depth: usize,
    /// Set when the tree lacks something that the source has.
    is_incomplete: bool,
    /// Set when an error has consumed the rest of the input.
    is_stopped: bool,
}

/// Gives no tree after a syntax error: checking what is left would only report the pieces that were skipped.
pub(crate) fn parse(
    mut tokens: Vec<Token>,
    names: &Names,
    language: &Language,
    reporter: &mut Reporter,
) -> Option<Ast> {
    for token in &mut tokens {
        let Some((symbol, entry)) = token.identifier().and_then(|symbol| Some((symbol, keyword_entry(symbol)?))) else {
            continue;
        };
        if language.has(entry.available) {
            token.kind = TokenKind::Keyword(entry.keyword, symbol);
            reporter.warn_of_extension(language, entry.available, token.span);
        } else if language.has(entry.reserved) {
            token.kind = TokenKind::Keyword(Keyword::Reserved, symbol);
        }
    }
    let ast = Ast { expressions: crate::tree::Arena::with_capacity(tokens.len() / 2), ..Ast::default() };
    let mut parser = Parser {
        tokens,
        position: 0,
        statement_start: 0,
        names,
        language,
        reporter,
        ast,
        depth: 0,
        struct_depth: 0,
        is_incomplete: false,
        is_stopped: false,
    };
    parser.translation_unit();
    (!parser.is_incomplete).then_some(parser.ast)
}

fn keyword_entry(symbol: Symbol) -> Option<KeywordEntry> {
    symbol.word()?.keyword
}

impl Parser<'_> {
    fn translation_unit(&mut self) {
        while self.peek().kind != TokenKind::End {
            self.statement_start = self.position;
            if self.peek().is(Punctuator::Semicolon) {
                let span = self.advance().span;
                self.reporter.forgive(self.language, feature::EMPTY_DECLARATIONS, span);
                continue;
            }
            let start = self.position;
            match self.declaration(true) {
                Ok(declaration) => self.ast.declarations.push(declaration),
                Err(Failed) => {
                    self.recover(start);
                    self.accept(Punctuator::RightBrace);
                }
            }
        }
    }

    fn peek(&self) -> Token {
        self.tokens[self.position]
    }

    fn ahead(&self, distance: usize) -> Token {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    fn advance(&mut self) -> Token {
        let token = self.peek();
        self.position += usize::from(token.kind != TokenKind::End);
        token
    }

    /// The span from `start` to the last token read.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position.saturating_sub(1)].span)
    }

    fn keyword(&self) -> Option<Keyword> {
        match self.peek().kind {
            TokenKind::Keyword(keyword, _) => Some(keyword),
            _ => None,
        }
    }

    fn accept(&mut self, punctuator: Punctuator) -> bool {
        let is_there = self.peek().is(punctuator);
        self.position += usize::from(is_there);
        is_there
    }

    fn accept_keyword(&mut self, keyword: Keyword) -> bool {
        let is_there = self.keyword() == Some(keyword);
        self.position += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, punctuator: Punctuator) -> Parsed<()> {
        if self.accept(punctuator) { Ok(()) } else { Err(self.unexpected(&format!("'{}'", punctuator.text()))) }
    }

    fn identifier(&mut self) -> Parsed<Identifier> {
        match self.peek().identifier() {
            Some(symbol) => Ok(Identifier { symbol, span: self.advance().span }),
            None => Err(self.unexpected("a name")),
        }
    }

    fn require(&mut self, feature: Feature, span: Span) {
        self.reporter.require(self.language, feature, span);
    }

    /// Reports the next token as one that cannot stand here.
    fn unexpected(&mut self, expected: &str) -> Failed {
        let (token, version) = (self.peek(), self.language.version);
        let found = token.describe(self.names);
        let (span, message, hint) = match token.kind {
            TokenKind::Keyword(Keyword::Reserved, symbol) => {
                (token.span, format!("{found} is a reserved word in {version}"), self.keyword_hint(symbol))
            }
            TokenKind::Stray(character) => {
                (token.span, format!("the character {found} is not part of GLSL"), stray_hint(character))
            }
            TokenKind::Punctuator(Punctuator::HashHash) if self.language.is_es() => {
                (token.span, format!("{version} does not allow {}", feature::TOKEN_PASTING.description), None)
            }
            _ => {
                // A missing semicolon belongs to the line that lacks it, not to the next.
                let span =
                    if expected == "';'" { self.tokens[self.position.saturating_sub(1)].span } else { token.span };
                let mut statement = self.tokens[self.statement_start..=self.position].iter();
                (
                    span,
                    format!("expected {expected}, found {found}"),
                    statement.find_map(|token| self.keyword_hint(token.identifier()?)),
                )
            }
        };
        if !self.is_stopped {
            self.reporter.error(span, message).maybe_hint(hint);
        }
        self.is_incomplete = true;
        self.is_stopped |= token.kind == TokenKind::End;
        if self.reporter.is_full() {
            self.stop();
        }
        Failed
    }

    /// Explains a word that is a keyword in some other version.
    fn keyword_hint(&self, symbol: Symbol) -> Option<String> {
        match self.names.text(symbol) {
            "attribute" => Some("write 'in' instead".to_owned()),
            "varying" => Some("write 'out' in a vertex shader and 'in' in a fragment shader".to_owned()),
            word => {
                // Elsewhere, Vulkan's keywords are ordinary names such as `sampler`.
                let entry =
                    keyword_entry(symbol).filter(|entry| self.language.vulkan || !entry.available.needs_vulkan())?;
                let remedy = self.language.remedy(entry.available)?;
                let is_named = matches!(self.peek().kind, TokenKind::Keyword(_, found) if found == symbol);
                Some(if is_named { remedy } else { format!("'{word}' is no keyword here; {remedy}") })
            }
        }
    }

    fn stop(&mut self) {
        (self.is_incomplete, self.is_stopped) = (true, true);
        self.position = self.tokens.len() - 1;
    }

    fn exceed(&mut self, bound: Bound) -> Failed {
        self.reporter.error(self.peek().span, bound);
        self.stop();
        Failed
    }

    /// Parses something that may hold another of its kind.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == bounds::NESTING.most {
            return Err(self.exceed(bounds::NESTING));
        }
        self.depth += 1;
        let result = stack::recurse(|| parse(self));
        self.depth -= 1;
        result
    }

    /// Skips what is left of the statement that began at `start`, but not the brace that closes the block around it.
    fn recover(&mut self, start: usize) {
        if self.is_stopped {
            return;
        }
        let failure = std::mem::replace(&mut self.position, start);
        let is_for = self.keyword() == Some(Keyword::For);
        let continuation = if self.keyword() == Some(Keyword::Do) { Keyword::While } else { Keyword::Else };
        let (mut braces, mut parentheses) = (0_usize, 0_usize);
        loop {
            let token = self.peek();
            let TokenKind::Punctuator(mark) = token.kind else {
                self.is_stopped = self.advance().kind == TokenKind::End;
                if self.is_stopped {
                    return;
                }
                continue;
            };
            let is_past_failure = self.position >= failure;
            if mark == Punctuator::RightBrace && braces == 0 && is_past_failure {
                return;
            }
            self.position += 1;
            match mark {
                Punctuator::LeftBrace => braces += 1,
                Punctuator::RightBrace => braces = braces.saturating_sub(1),
                Punctuator::LeftParenthesis => parentheses += 1,
                Punctuator::RightParenthesis => parentheses = parentheses.saturating_sub(1),
                _ => {}
            }
            let ends = match mark {
                Punctuator::Semicolon => !is_for || parentheses == 0,
                // A struct or block goes on to its semicolon.
                Punctuator::RightBrace => {
                    let has_instance = self.peek().identifier().is_some() && self.ahead(1).is(Punctuator::Semicolon);
                    !(has_instance || self.peek().is(Punctuator::Semicolon))
                }
                _ => false,
            };
            if ends && braces == 0 && is_past_failure && self.keyword() != Some(continuation) {
                return;
            }
        }
    }
}

fn stray_hint(character: char) -> Option<String> {
    let hint = match character {
        '"' | '\'' => "GLSL has no strings or character constants",
        '\u{A0}' | '\u{2000}'..='\u{200B}' | '\u{3000}' => {
            "it is a kind of space that word processors and web pages use: retype it"
        }
        '\u{2010}'..='\u{2015}' | '\u{2212}' => "it looks like '-': retype it",
        '\\' => "a backslash continues a line only as the very last character on it",
        _ if !character.is_ascii() => "outside comments, a shader must be ASCII",
        _ => return None,
    };
    Some(hint.to_owned())
}
