//! Tokens, as the preprocessor and the parser share them.

use crate::language::keywords::Keyword;
use crate::language::vocabulary::{Names, Symbol};
use crate::source::Span;

macro_rules! punctuators {
    ($($variant:ident $text:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Punctuator {
            $($variant,)*
        }

        impl Punctuator {
            pub fn text(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }
        }
    };
}

punctuators! {
    LeftParenthesis "(" RightParenthesis ")" LeftBracket "[" RightBracket "]" LeftBrace "{" RightBrace "}"
    Dot "." Comma "," Colon ":" Semicolon ";" Question "?" Hash "#" HashHash "##"
    Plus "+" Minus "-" Star "*" Slash "/" Percent "%" Bang "!" Tilde "~" Increment "++" Decrement "--"
    Ampersand "&" Bar "|" Caret "^" ShiftLeft "<<" ShiftRight ">>" And "&&" Or "||" Xor "^^"
    Less "<" Greater ">" LessEqual "<=" GreaterEqual ">=" Equal "==" NotEqual "!="
    Assign "=" PlusAssign "+=" MinusAssign "-=" StarAssign "*=" SlashAssign "/=" PercentAssign "%="
    AmpersandAssign "&=" BarAssign "|=" CaretAssign "^=" ShiftLeftAssign "<<=" ShiftRightAssign ">>="
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    Identifier(Symbol),
    /// Only the parser tells keywords from identifiers.
    Keyword(Keyword, Symbol),
    /// Anything that starts like a number.
    Number(Symbol),
    /// With its quotes or angle brackets. Only `#include` and `#line` have one.
    FileName(Symbol),
    Punctuator(Punctuator),
    /// A character that is no part of the language: an error only if it reaches the parser.
    Stray(char),
    Newline,
    /// Follows a macro's replacement, to mark where that macro may be expanded again.
    EndOfMacro(Symbol),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub kind: TokenKind,
    pub span: Span,
    pub follows_space: bool,
    /// Set on a macro's name that was met inside that macro's own replacement.
    pub is_inert: bool,
}

impl Token {
    pub fn new(kind: TokenKind, span: Span) -> Self {
        Self { kind, span, follows_space: false, is_inert: false }
    }

    pub fn is(&self, punctuator: Punctuator) -> bool {
        self.kind == TokenKind::Punctuator(punctuator)
    }

    pub fn identifier(&self) -> Option<Symbol> {
        match self.kind {
            TokenKind::Identifier(symbol) => Some(symbol),
            _ => None,
        }
    }

    pub fn ends_line(&self) -> bool {
        matches!(self.kind, TokenKind::Newline | TokenKind::End)
    }

    pub fn spelling(&self, names: &Names) -> String {
        match self.kind {
            TokenKind::Identifier(symbol)
            | TokenKind::Keyword(_, symbol)
            | TokenKind::Number(symbol)
            | TokenKind::FileName(symbol) => names.text(symbol).to_owned(),
            TokenKind::Punctuator(punctuator) => punctuator.text().to_owned(),
            TokenKind::Stray(character) => character.to_string(),
            TokenKind::Newline | TokenKind::EndOfMacro(_) | TokenKind::End => String::new(),
        }
    }

    /// How a diagnostic refers to it.
    pub fn describe(&self, names: &Names) -> String {
        match self.kind {
            TokenKind::Newline => "the end of the line".to_owned(),
            TokenKind::End => "the end of the input".to_owned(),
            TokenKind::Stray(character) if !character.is_ascii_graphic() => format!("U+{:04X}", u32::from(character)),
            _ => format!("'{}'", self.spelling(names).replace(char::is_control, "?")),
        }
    }
}
