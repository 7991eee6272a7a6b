//! Defines and expands macros.
//!
//! A replacement is pushed back in front of the input and read again, so only arguments need recursion. Every token
//! handled is counted against one limit, which bounds time and memory however the macros are nested.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::lexer::Lexer;
use super::{Preprocessor, Punctuator, Token, TokenKind};
use crate::language::vocabulary::{Names, Symbol};
use crate::language::{feature, since};
use crate::source::Span;
use crate::{Profile, bounds, stack};

pub(super) struct Macro {
    /// The position of each parameter. Absent for a macro that takes no parentheses.
    parameters: Option<FxHashMap<Symbol, usize>>,
    body: Vec<Token>,
}

impl Macro {
    fn parameter(&self, token: &Token) -> Option<usize> {
        self.parameters.as_ref()?.get(&token.identifier()?).copied()
    }

    /// Whether redefining one as the other is allowed.
    fn is_same(&self, other: &Self) -> bool {
        let shape = |token: &Token| (token.kind, token.follows_space);
        self.parameters == other.parameters && self.body.iter().map(shape).eq(other.body.iter().map(shape))
    }
}

impl Preprocessor<'_, '_> {
    pub(super) fn is_defined(&self, name: Symbol) -> bool {
        self.macros.contains_key(&name) || self.predefined(name, Span::default()).is_some()
    }

    /// The value of a predefined macro at a place.
    fn predefined(&self, name: Symbol, span: Span) -> Option<u32> {
        let (name, language) = (self.text(name), &self.output.language);
        if !matches!(name.as_bytes(), [b'G', b'L', b'_', ..] | [b'_', b'_', ..] | b"VULKAN") {
            return None;
        }
        let has_profiles = !language.is_es() && language.version.number() >= 150;
        let is_set = match name {
            "__LINE__" => return Some(self.source.locate(span).line),
            "__FILE__" => return Some(self.source.locate(span).source_string),
            "__VERSION__" => return Some(language.version.number().into()),
            "VULKAN" => return language.vulkan.then_some(100),
            "GL_ES" => language.is_es(),
            "GL_FRAGMENT_PRECISION_HIGH" => language.has(since(100, 130)),
            "GL_core_profile" => has_profiles,
            "GL_compatibility_profile" => has_profiles && language.version.profile() == Profile::Compatibility,
            _ => language.supported.named().any(|(_, extension)| extension == name),
        };
        is_set.then_some(1)
    }

    /// The name that a `#define` or `#undef` is about, if a shader may change it.
    fn changeable_name(&mut self, token: Token) -> Option<Symbol> {
        let Some(name) = token.identifier() else { return self.expected("the name of a macro", token) };
        let text = self.text(name);
        let problem = match text {
            _ if text.len() > bounds::IDENTIFIER_LENGTH.most => bounds::IDENTIFIER_LENGTH.to_string(),
            _ if self.predefined(name, token.span).is_some() => {
                format!("the predefined macro '{text}' cannot be changed")
            }
            _ if text.starts_with("GL_") => "macro names that begin with 'GL_' are reserved".to_owned(),
            "defined" => "'defined' cannot be the name of a macro".to_owned(),
            _ => return Some(name),
        };
        self.error(token.span, problem);
        None
    }

    pub(super) fn define_from_options(&mut self) {
        for (name, replacement) in &self.options.defines {
            let mut line = Vec::new();
            for text in [name, replacement] {
                let mut lexer = Lexer::new(text);
                let tokens = std::iter::repeat_with(|| lexer.next(&mut self.output.names))
                    .take_while(|token| !token.ends_line());
                let place = |(index, token): (usize, Token)| Token {
                    span: Span::default(),
                    follows_space: index == 0 || token.follows_space,
                    ..token
                };
                line.extend(tokens.enumerate().map(place));
            }
            line.push(Token::new(TokenKind::Newline, Span::default()));
            self.define(&line);
        }
    }

    pub(super) fn define(&mut self, line: &[Token]) -> Option<()> {
        let name = self.changeable_name(line[0])?;
        line.iter().for_each(|&token| self.check_webgl_length(token));
        let mut rest = &line[1..];
        let has_parameters = rest[0].is(Punctuator::LeftParenthesis) && !rest[0].follows_space;
        let parameters = if has_parameters { Some(self.parameters(&mut rest)?) } else { None };
        let mut body = rest[..rest.len() - 1].to_vec();
        if let Some(first) = body.first_mut() {
            first.follows_space = false;
        }
        let definition = Macro { parameters, body };
        if self.macros.get(&name).is_some_and(|earlier| !earlier.is_same(&definition)) {
            let message = format!("the macro '{}' is already defined differently", self.text(name));
            self.reporter.error(line[0].span, message).hint("remove the first definition with '#undef'");
        }
        self.macros.insert(name, Rc::new(definition));
        Some(())
    }

    /// Reads a parameter list from its opening parenthesis, and leaves `line` after the closing one.
    fn parameters(&mut self, line: &mut &[Token]) -> Option<FxHashMap<Symbol, usize>> {
        let mut parameters = FxHashMap::default();
        let mut at = usize::from(line[1].is(Punctuator::RightParenthesis));
        while !line[at].is(Punctuator::RightParenthesis) {
            if at > 0 && !line[at].is(Punctuator::Comma) {
                return self.expected("',' or ')'", line[at]);
            }
            let token = line[at + 1];
            let Some(name) = token.identifier() else { return self.expected("the name of a parameter", token) };
            if parameters.insert(name, parameters.len()).is_some() {
                self.error(token.span, format!("the macro has two parameters named '{}'", self.text(name)));
                return None;
            }
            at += 2;
        }
        *line = &line[at + 1..];
        Some(parameters)
    }

    pub(super) fn undefine(&mut self, line: &[Token]) -> Option<()> {
        let name = self.changeable_name(line[0])?;
        self.macros.remove(&name);
        self.expect_line_end(line[1])
    }

    /// The next token that is not a macro to expand.
    pub(super) fn next_expanded(&mut self) -> Token {
        loop {
            let token = self.next_unexpanded();
            let Some(name) = token.identifier().filter(|_| !token.is_inert) else { return token };
            let Some(definition) = self.macros.get(&name).cloned() else {
                let Some(value) = self.predefined(name, token.span) else { return token };
                return Token { kind: TokenKind::Number(self.output.names.intern(value.to_string().into())), ..token };
            };
            if self.expanding.contains(&name) {
                return Token { is_inert: true, ..token };
            }
            let mut arguments = Vec::new();
            if let Some(parameters) = &definition.parameters {
                let next = self.next_unexpanded();
                if !next.is(Punctuator::LeftParenthesis) {
                    self.pending.push(next);
                    return token;
                }
                let Some(found) = self.arguments(token, parameters.len()) else { continue };
                arguments = found;
            }
            let replacement = self.substitute(token, &definition, &arguments);
            self.expanding.insert(name);
            self.pending.push(Token::new(TokenKind::EndOfMacro(name), token.span));
            self.pending.extend(replacement.into_iter().rev());
        }
    }

    /// Counts tokens against the limit, and returns whether to go on.
    fn spend(&mut self, tokens: usize, span: Span) -> bool {
        self.expanded += tokens;
        if self.expanded > bounds::MACRO_EXPANSION.most {
            self.stop(span, bounds::MACRO_EXPANSION);
        }
        !self.is_stopped
    }

    /// Reads the arguments of a call whose opening parenthesis has been read.
    fn arguments(&mut self, call: Token, expected: usize) -> Option<Vec<Vec<Token>>> {
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0_usize);
        loop {
            let mut token = self.next_unexpanded();
            self.spend(1, call.span);
            match token.kind {
                TokenKind::Newline | TokenKind::End => {
                    self.pending.push(token);
                    self.error(call.span, format!("the call of the macro '{}' has no closing ')'", self.word(call)));
                    return None;
                }
                TokenKind::Punctuator(Punctuator::RightParenthesis) if depth == 0 => break,
                TokenKind::Punctuator(Punctuator::Comma) if depth == 0 => {
                    arguments.push(std::mem::take(&mut current));
                    continue;
                }
                TokenKind::Punctuator(Punctuator::LeftParenthesis) => depth += 1,
                TokenKind::Punctuator(Punctuator::RightParenthesis) => depth -= 1,
                TokenKind::Identifier(name) => token.is_inert |= self.expanding.contains(&name),
                _ => {}
            }
            current.push(token);
        }
        if expected > 0 || !arguments.is_empty() || !current.is_empty() {
            arguments.push(current);
        }
        if arguments.len() != expected {
            let (name, plural) = (self.word(call), if expected == 1 { "" } else { "s" });
            self.error(
                call.span,
                format!("the macro '{name}' takes {expected} argument{plural}, not {}", arguments.len()),
            );
            return None;
        }
        Some(arguments)
    }

    fn expand_argument(&mut self, argument: &[Token], call: Span) -> Vec<Token> {
        if self.depth == bounds::NESTING.most {
            self.stop(call, bounds::NESTING);
            return Vec::new();
        }
        self.pending.push(Token::new(TokenKind::End, call));
        self.pending.extend(argument.iter().rev());
        self.depth += 1;
        let expanded = stack::recurse(|| {
            std::iter::repeat_with(|| self.next_expanded()).take_while(|token| token.kind != TokenKind::End).collect()
        });
        self.depth -= 1;
        expanded
    }

    fn substitute(&mut self, call: Token, definition: &Macro, arguments: &[Vec<Token>]) -> Vec<Token> {
        let mut expanded: Vec<Option<Vec<Token>>> = vec![None; arguments.len()];
        let mut result: Vec<Token> = Vec::with_capacity(definition.body.len());
        let can_paste = self.output.language.has(feature::TOKEN_PASTING.availability);
        let is_paste = |index: usize| {
            can_paste
                && (1..definition.body.len().saturating_sub(1)).contains(&index)
                && definition.body[index].is(Punctuator::HashHash)
        };
        // Where the left operand of a `##` would start.
        let mut operand_start = 0;
        for (index, token) in definition.body.iter().enumerate().filter(|(index, _)| !is_paste(*index)) {
            let (start, follows_paste) = (result.len(), is_paste(index.wrapping_sub(1)));
            match definition.parameter(token) {
                Some(parameter) if follows_paste || is_paste(index + 1) => result.extend(&arguments[parameter]),
                Some(parameter) => {
                    result.extend(
                        &*expanded[parameter]
                            .get_or_insert_with(|| self.expand_argument(&arguments[parameter], call.span)),
                    );
                }
                None => result.push(Token { span: call.span, ..*token }),
            }
            if !self.spend((result.len() - start).max(1), call.span) {
                break;
            }
            if let Some(first) = result.get_mut(start) {
                first.follows_space = if start == 0 { call.follows_space } else { token.follows_space };
            }
            if !follows_paste {
                operand_start = start;
            } else if operand_start < start && start < result.len() {
                let right = result.remove(start);
                result[start - 1] = self.paste(result[start - 1], right, call.span);
                if let Some(&next) = result.get(start).filter(|&&next| self.completes_type(result[start - 1], next)) {
                    result.remove(start);
                    result[start - 1] = self.paste(result[start - 1], next, call.span);
                }
            }
        }
        result
    }

    /// Some compilers paste on the second token of an argument too, and shaders build names such as `image1D` that way.
    /// We follow only where that turns a name with no meaning in the language into that of a type.
    fn completes_type(&mut self, pasted: Token, next: Token) -> bool {
        let whole = format!("{}{}", self.word(pasted), next.spelling(&self.output.names));
        let is_type = self.output.names.find(&whole).and_then(Symbol::word).is_some_and(|word| word.ty.is_some());
        let completes = is_type && pasted.identifier().is_some_and(|name| name.word().is_none());
        if completes {
            self.reporter.forgivable(pasted.span, format!("'##' joins only two tokens, but '{whole}' needs three"));
        }
        completes
    }

    fn paste(&mut self, left: Token, right: Token, span: Span) -> Token {
        let text = left.spelling(&self.output.names) + &right.spelling(&self.output.names);
        self.spend(text.len(), span);
        let token = Lexer::new(&text).next(&mut Names::default());
        if (token.span.end - token.span.start) as usize != text.len() {
            self.error(span, format!("'##' makes '{text}', which is not one token"));
            return left;
        }
        let kind = match token.kind {
            TokenKind::Identifier(_) => TokenKind::Identifier(self.output.names.intern(text.into())),
            TokenKind::Number(_) => TokenKind::Number(self.output.names.intern(text.into())),
            other => other,
        };
        Token { follows_space: left.follows_space, ..Token::new(kind, span) }
    }
}
