//! Parses expressions, by precedence climbing.

use smallvec::SmallVec;

use super::ast::{Expression, ExpressionId, ExpressionKind};
use super::{Parsed, Parser};
use crate::language::feature;
use crate::language::keywords::Keyword;
use crate::preprocess::{Punctuator, Token, TokenKind};
use crate::source::Span;
use crate::tree::{BinaryOperator, List, UnaryOperator, Value};

/// The operator that a token stands for between two operands, and its precedence: the higher, the tighter.
pub(crate) fn binary_operator(token: Token) -> Option<(BinaryOperator, u8)> {
    let TokenKind::Punctuator(mark) = token.kind else { return None };
    Some(match mark {
        Punctuator::Or => (BinaryOperator::Or, 1),
        Punctuator::Xor => (BinaryOperator::Xor, 2),
        Punctuator::And => (BinaryOperator::And, 3),
        Punctuator::Bar => (BinaryOperator::BitOr, 4),
        Punctuator::Caret => (BinaryOperator::BitXor, 5),
        Punctuator::Ampersand => (BinaryOperator::BitAnd, 6),
        Punctuator::Equal => (BinaryOperator::Equal, 7),
        Punctuator::NotEqual => (BinaryOperator::NotEqual, 7),
        Punctuator::Less => (BinaryOperator::Less, 8),
        Punctuator::LessEqual => (BinaryOperator::LessEqual, 8),
        Punctuator::Greater => (BinaryOperator::Greater, 8),
        Punctuator::GreaterEqual => (BinaryOperator::GreaterEqual, 8),
        Punctuator::ShiftLeft => (BinaryOperator::ShiftLeft, 9),
        Punctuator::ShiftRight => (BinaryOperator::ShiftRight, 9),
        Punctuator::Plus => (BinaryOperator::Add, 10),
        Punctuator::Minus => (BinaryOperator::Subtract, 10),
        Punctuator::Star => (BinaryOperator::Multiply, 11),
        Punctuator::Slash => (BinaryOperator::Divide, 11),
        Punctuator::Percent => (BinaryOperator::Remainder, 11),
        _ => return None,
    })
}

/// If the token is an assignment, the operator that it applies first.
fn assignment_operator(token: Token) -> Option<Option<BinaryOperator>> {
    let TokenKind::Punctuator(mark) = token.kind else { return None };
    Some(Some(match mark {
        Punctuator::Assign => return Some(None),
        Punctuator::PlusAssign => BinaryOperator::Add,
        Punctuator::MinusAssign => BinaryOperator::Subtract,
        Punctuator::StarAssign => BinaryOperator::Multiply,
        Punctuator::SlashAssign => BinaryOperator::Divide,
        Punctuator::PercentAssign => BinaryOperator::Remainder,
        Punctuator::AmpersandAssign => BinaryOperator::BitAnd,
        Punctuator::BarAssign => BinaryOperator::BitOr,
        Punctuator::CaretAssign => BinaryOperator::BitXor,
        Punctuator::ShiftLeftAssign => BinaryOperator::ShiftLeft,
        Punctuator::ShiftRightAssign => BinaryOperator::ShiftRight,
        _ => return None,
    }))
}

impl Parser<'_> {
    fn add(&mut self, kind: ExpressionKind, start: Span) -> ExpressionId {
        let span = self.since(start);
        self.ast.expressions.add(Expression { kind, span })
    }

    pub(super) fn expression(&mut self) -> Parsed<ExpressionId> {
        let start = self.peek().span;
        let mut first = self.assignment()?;
        while self.accept(Punctuator::Comma) {
            let second = self.assignment()?;
            first = self.add(ExpressionKind::Sequence { first, second }, start);
        }
        Ok(first)
    }

    pub(super) fn initializer(&mut self) -> Parsed<ExpressionId> {
        let start = self.peek().span;
        if !self.accept(Punctuator::LeftBrace) {
            return self.assignment();
        }
        self.require(feature::INITIALIZER_LISTS, start);
        let mut items = vec![self.nested(Self::initializer)?];
        while self.accept(Punctuator::Comma) && !self.peek().is(Punctuator::RightBrace) {
            items.push(self.nested(Self::initializer)?);
        }
        self.expect(Punctuator::RightBrace)?;
        let items = self.ast.expression_lists.add_all(items);
        Ok(self.add(ExpressionKind::InitializerList(items), start))
    }

    fn assignment(&mut self) -> Parsed<ExpressionId> {
        let start = self.peek().span;
        let target = self.conditional()?;
        let Some(operator) = assignment_operator(self.peek()) else { return Ok(target) };
        self.advance();
        let value = self.nested(Self::assignment)?;
        Ok(self.add(ExpressionKind::Assign { operator, target, value }, start))
    }

    pub(super) fn conditional(&mut self) -> Parsed<ExpressionId> {
        let start = self.peek().span;
        let condition = self.binary(0)?;
        if !self.accept(Punctuator::Question) {
            return Ok(condition);
        }
        let accept = self.nested(Self::expression)?;
        self.expect(Punctuator::Colon)?;
        let reject = self.nested(Self::assignment)?;
        Ok(self.add(ExpressionKind::Conditional { condition, accept, reject }, start))
    }

    fn binary(&mut self, least_precedence: u8) -> Parsed<ExpressionId> {
        let start = self.peek().span;
        let mut left = self.unary()?;
        while let Some((operator, precedence)) =
            binary_operator(self.peek()).filter(|found| found.1 >= least_precedence)
        {
            self.advance();
            let right = self.binary(precedence + 1)?;
            left = self.add(ExpressionKind::Binary { operator, left, right }, start);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<ExpressionId> {
        use Punctuator::{Bang, Decrement, Increment, Minus, Plus, Tilde};
        let TokenKind::Punctuator(mark @ (Plus | Minus | Bang | Tilde | Increment | Decrement)) = self.peek().kind
        else {
            return self.postfix();
        };
        let start = self.advance().span;
        let operand = self.nested(Self::unary)?;
        let kind = match mark {
            Plus => ExpressionKind::Unary { operator: None, operand },
            Minus => ExpressionKind::Unary { operator: Some(UnaryOperator::Negate), operand },
            Bang => ExpressionKind::Unary { operator: Some(UnaryOperator::Not), operand },
            Tilde => ExpressionKind::Unary { operator: Some(UnaryOperator::Complement), operand },
            _ => ExpressionKind::Step { target: operand, increment: mark == Increment, postfix: false },
        };
        Ok(self.add(kind, start))
    }

    fn postfix(&mut self) -> Parsed<ExpressionId> {
        let start = self.peek().span;
        let mut is_callable =
            matches!(self.peek().kind, TokenKind::Identifier(_) | TokenKind::Keyword(Keyword::Type, _));
        let mut base = self.primary()?;
        loop {
            let TokenKind::Punctuator(mark) = self.peek().kind else { return Ok(base) };
            let kind = match mark {
                Punctuator::LeftBracket => ExpressionKind::Index { base, index: self.brackets(Self::expression)? },
                Punctuator::LeftParenthesis if is_callable => {
                    ExpressionKind::Call { callee: base, arguments: self.arguments()? }
                }
                Punctuator::Dot => {
                    self.advance();
                    ExpressionKind::Field { base, name: self.identifier()? }
                }
                Punctuator::Increment | Punctuator::Decrement => {
                    self.advance();
                    ExpressionKind::Step { target: base, increment: mark == Punctuator::Increment, postfix: true }
                }
                _ => return Ok(base),
            };
            is_callable = mark == Punctuator::Dot || is_callable && mark == Punctuator::LeftBracket;
            base = self.add(kind, start);
        }
    }

    /// A pair of brackets, with what `inner` reads between them unless they are empty.
    pub(super) fn brackets(&mut self, inner: fn(&mut Self) -> Parsed<ExpressionId>) -> Parsed<Option<ExpressionId>> {
        self.expect(Punctuator::LeftBracket)?;
        let expression = if self.peek().is(Punctuator::RightBracket) { None } else { Some(self.nested(inner)?) };
        self.expect(Punctuator::RightBracket)?;
        Ok(expression)
    }

    /// Reads `(void)` or `()`, if that is what comes next.
    pub(super) fn accept_empty_parentheses(&mut self) -> bool {
        let has_void =
            matches!(self.ahead(1).kind, TokenKind::Keyword(Keyword::Type, name) if self.names.text(name) == "void");
        let length = 2 + usize::from(has_void);
        let is_empty = self.ahead(length - 1).is(Punctuator::RightParenthesis);
        self.position += if is_empty { length } else { 0 };
        is_empty
    }

    fn arguments(&mut self) -> Parsed<List<ExpressionId>> {
        if self.accept_empty_parentheses() {
            return Ok(List::EMPTY);
        }
        self.advance();
        let mut arguments = SmallVec::<[ExpressionId; 4]>::new();
        loop {
            arguments.push(self.nested(Self::assignment)?);
            if !self.accept(Punctuator::Comma) {
                self.expect(Punctuator::RightParenthesis)?;
                return Ok(self.ast.expression_lists.add_all(arguments));
            }
        }
    }

    fn primary(&mut self) -> Parsed<ExpressionId> {
        let token = self.peek();
        let kind = match token.kind {
            TokenKind::Identifier(symbol) | TokenKind::Keyword(Keyword::Type, symbol) => ExpressionKind::Name(symbol),
            TokenKind::Number(symbol) => ExpressionKind::Literal(self.number(self.names.text(symbol), token.span)),
            TokenKind::Keyword(Keyword::True, _) => ExpressionKind::Literal(Value::Bool(true)),
            TokenKind::Keyword(Keyword::False, _) => ExpressionKind::Literal(Value::Bool(false)),
            TokenKind::Punctuator(Punctuator::LeftParenthesis) => return self.parenthesized(),
            _ => return Err(self.unexpected("an expression")),
        };
        self.advance();
        Ok(self.add(kind, token.span))
    }

    pub(super) fn parenthesized(&mut self) -> Parsed<ExpressionId> {
        self.expect(Punctuator::LeftParenthesis)?;
        let inner = self.nested(Self::expression)?;
        self.expect(Punctuator::RightParenthesis)?;
        Ok(inner)
    }
}
