//! Parses declarations: of variables, structs, blocks, functions and defaults.

use super::ast::{
    BaseType, Block, Declaration, Declarator, Dimension, Function, Identifier, Qualifier, TypeSpecifier, Variables,
};
use super::{Parsed, Parser};
use crate::bounds;
use crate::language::keywords::{Keyword, QualifierKeyword};
use crate::preprocess::{Punctuator, TokenKind};

impl Parser<'_> {
    pub(super) fn declaration(&mut self, is_global: bool) -> Parsed<Declaration> {
        let declaration = if self.accept_keyword(Keyword::Precision) {
            let Some(Keyword::Qualifier(QualifierKeyword::Precision(precision))) = self.keyword() else {
                return Err(self.unexpected("'lowp', 'mediump' or 'highp'"));
            };
            self.advance();
            Declaration::Precision(precision, self.type_specifier()?)
        } else {
            self.qualified_declaration()?
        };
        match declaration {
            Declaration::Function(function) if self.peek().is(Punctuator::LeftBrace) => {
                if !is_global {
                    self.reporter
                        .error(function.name.span, "a function cannot be defined inside another")
                        .hint("is a '}' missing above?");
                    self.stop();
                }
                Ok(Declaration::Function(Function { body: Some(self.block()?), ..function }))
            }
            _ => self.expect(Punctuator::Semicolon).map(|()| declaration),
        }
    }

    fn qualified_declaration(&mut self) -> Parsed<Declaration> {
        let qualifiers = self.qualifiers()?;
        if !qualifiers.is_empty() {
            let (is_at_name, next) = (self.peek().identifier().is_some(), self.ahead(1));
            if is_at_name && next.is(Punctuator::LeftBrace) {
                let (name, members) = (self.identifier()?, self.members()?);
                let instance = if self.peek().identifier().is_some() { Some(self.declarator(false)?) } else { None };
                return Ok(Declaration::Block(Block { qualifiers, name, members, instance }));
            }
            if self.peek().is(Punctuator::Semicolon) {
                return Ok(Declaration::Qualifiers(qualifiers, Vec::new()));
            }
            if is_at_name && (next.is(Punctuator::Semicolon) || next.is(Punctuator::Comma)) {
                return Ok(Declaration::Qualifiers(qualifiers, self.separated(Self::identifier)?));
            }
        }
        let ty = self.type_specifier()?;
        if self.peek().identifier().is_some() && self.ahead(1).is(Punctuator::LeftParenthesis) {
            let (name, parameters) = (self.identifier()?, self.parameters()?);
            return Ok(Declaration::Function(Function { qualifiers, result: ty, name, parameters, body: None }));
        }
        let declarators = if self.peek().is(Punctuator::Semicolon) {
            Vec::new()
        } else {
            // The grammar lets a list begin with a declaration of nothing, as in `int, a;`.
            self.accept(Punctuator::Comma);
            self.separated(|this| this.declarator(true))?
        };
        Ok(Declaration::Variables(Variables { qualifiers, ty, declarators }))
    }

    /// One or more items, with commas between them.
    fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(Punctuator::Comma) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn declarator(&mut self, may_initialize: bool) -> Parsed<Declarator> {
        let (name, dimensions) = (self.identifier()?, self.dimensions()?);
        let initializer =
            if may_initialize && self.accept(Punctuator::Assign) { Some(self.initializer()?) } else { None };
        Ok(Declarator { name, dimensions, initializer })
    }

    fn parameters(&mut self) -> Parsed<Vec<Variables>> {
        if self.accept_empty_parentheses() {
            return Ok(Vec::new());
        }
        self.advance();
        let parameters = self.separated(|this| {
            let (qualifiers, ty) = (this.qualifiers()?, this.type_specifier()?);
            let declarators =
                if this.peek().identifier().is_some() { vec![this.declarator(false)?] } else { Vec::new() };
            Ok(Variables { qualifiers, ty, declarators })
        })?;
        self.expect(Punctuator::RightParenthesis)?;
        Ok(parameters)
    }

    pub(super) fn qualifiers(&mut self) -> Parsed<Vec<Qualifier>> {
        let mut qualifiers = Vec::new();
        while let TokenKind::Keyword(Keyword::Qualifier(keyword), symbol) = self.peek().kind {
            let word = Identifier { symbol, span: self.advance().span };
            let mut arguments = Vec::new();
            let has_list = keyword == QualifierKeyword::Subroutine && self.peek().is(Punctuator::LeftParenthesis);
            if keyword == QualifierKeyword::Layout || has_list {
                self.expect(Punctuator::LeftParenthesis)?;
                arguments = self.separated(|this| {
                    // `shared` and `packed` are layout qualifiers even where they are keywords.
                    let (TokenKind::Identifier(symbol) | TokenKind::Keyword(_, symbol)) = this.peek().kind else {
                        return Err(this.unexpected("a name"));
                    };
                    let name = Identifier { symbol, span: this.advance().span };
                    let has_value = !has_list && this.accept(Punctuator::Assign);
                    Ok((name, if has_value { Some(this.conditional()?) } else { None }))
                })?;
                self.expect(Punctuator::RightParenthesis)?;
            }
            qualifiers.push(Qualifier { keyword, word, arguments });
        }
        Ok(qualifiers)
    }

    pub(super) fn type_specifier(&mut self) -> Parsed<TypeSpecifier> {
        let start = self.peek().span;
        let base = match self.peek().kind {
            TokenKind::Identifier(symbol) | TokenKind::Keyword(Keyword::Type, symbol) => {
                BaseType::Named(Identifier { symbol, span: self.advance().span })
            }
            TokenKind::Keyword(Keyword::Struct, _) => {
                self.advance();
                let name = if self.peek().is(Punctuator::LeftBrace) { None } else { Some(self.identifier()?) };
                BaseType::Struct { name, members: self.members()? }
            }
            _ => return Err(self.unexpected("a type")),
        };
        let span = if let BaseType::Struct { name: Some(name), .. } = base { start.to(name.span) } else { start };
        Ok(TypeSpecifier { base, dimensions: self.dimensions()?, span })
    }

    fn dimensions(&mut self) -> Parsed<Vec<Dimension>> {
        let mut dimensions = Vec::new();
        while self.peek().is(Punctuator::LeftBracket) {
            let start = self.peek().span;
            dimensions.push(Dimension { length: self.brackets(Self::conditional)?, span: self.since(start) });
        }
        Ok(dimensions)
    }

    /// The body of a struct or block.
    fn members(&mut self) -> Parsed<Vec<Variables>> {
        if self.struct_depth == bounds::TYPE_DEPTH.most {
            return Err(self.exceed(bounds::TYPE_DEPTH));
        }
        self.expect(Punctuator::LeftBrace)?;
        self.struct_depth += 1;
        let members = self.nested(|this| {
            let mut members = Vec::new();
            while members.is_empty() || !this.accept(Punctuator::RightBrace) {
                let (qualifiers, ty) = (this.qualifiers()?, this.type_specifier()?);
                members.push(Variables { qualifiers, ty, declarators: this.separated(|this| this.declarator(false))? });
                this.expect(Punctuator::Semicolon)?;
            }
            Ok(members)
        });
        self.struct_depth -= 1;
        members
    }
}
