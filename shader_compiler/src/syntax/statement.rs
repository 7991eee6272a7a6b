//! Parses statements.

use super::ast::{Condition, Declarator, Statement, StatementId, StatementKind, Variables};
use super::{Failed, Parsed, Parser};
use crate::language::keywords::Keyword;
use crate::preprocess::{Punctuator, TokenKind};

impl Parser<'_> {
    /// The statements between a pair of braces.
    pub(super) fn block(&mut self) -> Parsed<Vec<StatementId>> {
        self.expect(Punctuator::LeftBrace)?;
        let mut statements = Vec::new();
        while !self.accept(Punctuator::RightBrace) {
            let start = self.position;
            if self.peek().kind == TokenKind::End {
                self.statement_start = start;
                return Err(self.unexpected("'}'"));
            }
            match self.statement() {
                Ok(statement) => statements.push(statement),
                Err(Failed) => self.recover(start),
            }
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Parsed<StatementId> {
        self.add_statement(Self::statement_kind)
    }

    fn add_statement(&mut self, parse: fn(&mut Self) -> Parsed<StatementKind>) -> Parsed<StatementId> {
        self.statement_start = self.position;
        let start = self.peek().span;
        let kind = self.nested(parse)?;
        let span = self.since(start);
        Ok(self.ast.statements.add(Statement { kind, span }))
    }

    fn statement_kind(&mut self) -> Parsed<StatementKind> {
        use Keyword::*;
        let Some(keyword @ (If | Switch | Case | Default | For | While | Do | Break | Continue | Discard | Return)) =
            self.keyword()
        else {
            return if self.peek().is(Punctuator::LeftBrace) {
                self.block().map(StatementKind::Block)
            } else {
                self.simple_statement()
            };
        };
        self.advance();
        let (kind, terminator) = match keyword {
            If => {
                let (condition, accept) = (self.parenthesized()?, self.statement()?);
                let reject = if self.accept_keyword(Else) { Some(self.statement()?) } else { None };
                return Ok(StatementKind::If { condition, accept, reject });
            }
            Switch => return Ok(StatementKind::Switch { selector: self.parenthesized()?, body: self.block()? }),
            For | While => return self.loop_statement(keyword == For),
            Do => {
                let body = self.statement()?;
                if !self.accept_keyword(While) {
                    return Err(self.unexpected("'while'"));
                }
                (StatementKind::DoWhile { body, condition: self.parenthesized()? }, Punctuator::Semicolon)
            }
            Case => (StatementKind::Label(Some(self.expression()?)), Punctuator::Colon),
            Default => (StatementKind::Label(None), Punctuator::Colon),
            Break => (StatementKind::Break, Punctuator::Semicolon),
            Continue => (StatementKind::Continue, Punctuator::Semicolon),
            Discard => (StatementKind::Discard, Punctuator::Semicolon),
            _ if self.peek().is(Punctuator::Semicolon) => (StatementKind::Return(None), Punctuator::Semicolon),
            _ => (StatementKind::Return(Some(self.expression()?)), Punctuator::Semicolon),
        };
        self.expect(terminator)?;
        Ok(kind)
    }

    /// A declaration, an expression or nothing, with its semicolon.
    fn simple_statement(&mut self) -> Parsed<StatementKind> {
        if self.accept(Punctuator::Semicolon) {
            return Ok(StatementKind::Empty);
        }
        if self.is_at_declaration() {
            return Ok(StatementKind::Declaration(Box::new(self.declaration(false)?)));
        }
        let expression = self.expression()?;
        self.expect(Punctuator::Semicolon)?;
        Ok(StatementKind::Expression(expression))
    }

    fn is_at_declaration(&self) -> bool {
        let is_builtin_type = match self.peek().kind {
            TokenKind::Keyword(Keyword::Qualifier(_) | Keyword::Struct | Keyword::Precision, _) => return true,
            TokenKind::Keyword(Keyword::Type, _) => true,
            TokenKind::Identifier(_) => false,
            _ => return false,
        };
        let mut depth = 0_usize;
        for token in &self.tokens[self.position + 1..] {
            match token.kind {
                TokenKind::Punctuator(Punctuator::LeftBracket) => depth += 1,
                TokenKind::Punctuator(Punctuator::RightBracket) if depth > 0 => depth -= 1,
                TokenKind::Punctuator(Punctuator::Semicolon) => break,
                _ if depth > 0 => {}
                TokenKind::Identifier(_) => return true,
                TokenKind::Punctuator(Punctuator::LeftParenthesis) => return false,
                _ => break,
            }
        }
        is_builtin_type
    }

    fn loop_statement(&mut self, is_for: bool) -> Parsed<StatementKind> {
        self.expect(Punctuator::LeftParenthesis)?;
        let first = if is_for { Some(self.add_statement(Self::simple_statement)?) } else { None };
        let condition = if is_for && self.peek().is(Punctuator::Semicolon) { None } else { Some(self.condition()?) };
        let mut step = None;
        if is_for {
            self.expect(Punctuator::Semicolon)?;
            if !self.peek().is(Punctuator::RightParenthesis) {
                step = Some(self.expression()?);
            }
        }
        self.expect(Punctuator::RightParenthesis)?;
        Ok(StatementKind::Loop { first, condition, step, body: self.statement()? })
    }

    fn condition(&mut self) -> Parsed<Condition> {
        if !self.is_at_declaration() {
            return self.expression().map(Condition::Expression);
        }
        let (qualifiers, ty, name) = (self.qualifiers()?, self.type_specifier()?, self.identifier()?);
        self.expect(Punctuator::Assign)?;
        let declarators = vec![Declarator { name, dimensions: Vec::new(), initializer: Some(self.initializer()?) }];
        Ok(Condition::Declaration(Box::new(Variables { qualifiers, ty, declarators })))
    }
}
