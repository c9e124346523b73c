//! The grammar of expressions.

use super::mini::LuaOnly;
use super::{Context, Parse, Parser};
use crate::lexer::{number, string};
use crate::tree::{
    BinaryOperator, Expression, ExpressionKind, Function, Item, Name, Operation, Suffix,
    SuffixKind, UnaryOperator,
};
use crate::{Span, TokenKind};

/// How tightly the unary operators bind: more than `*`, less than `^`.
const UNARY_PRECEDENCE: u8 = 7;

/// The operator that a token is, and how tightly it binds.
fn binary_operator(kind: TokenKind) -> Option<(BinaryOperator, u8)> {
    Some(match kind {
        TokenKind::Or => (BinaryOperator::Or, 1),
        TokenKind::And => (BinaryOperator::And, 2),
        TokenKind::Equal => (BinaryOperator::Equal, 3),
        TokenKind::NotEqual => (BinaryOperator::NotEqual, 3),
        TokenKind::Less => (BinaryOperator::Less, 3),
        TokenKind::LessOrEqual => (BinaryOperator::LessOrEqual, 3),
        TokenKind::Greater => (BinaryOperator::Greater, 3),
        TokenKind::GreaterOrEqual => (BinaryOperator::GreaterOrEqual, 3),
        TokenKind::Concat => (BinaryOperator::Concat, 4),
        TokenKind::Plus => (BinaryOperator::Add, 5),
        TokenKind::Minus => (BinaryOperator::Subtract, 5),
        TokenKind::Star => (BinaryOperator::Multiply, 6),
        TokenKind::Slash => (BinaryOperator::Divide, 6),
        TokenKind::Percent => (BinaryOperator::Modulo, 6),
        TokenKind::Caret => (BinaryOperator::Power, 8),
        _ => return None,
    })
}

impl<'a> Parser<'a, '_> {
    /// expression = operand { binary-operator operand }
    pub(super) fn expression(&mut self) -> Parse<Expression<'a>> {
        self.expression_above(0)
    }

    /// expressions = expression { "," expression }
    pub(super) fn expressions(&mut self) -> Parse<Vec<Expression<'a>>> {
        let mut list = Vec::new();
        loop {
            self.lengthen(list.len())?;
            list.push(self.expression()?);
            if !self.accept(TokenKind::Comma) {
                return Ok(list);
            }
            self.read_here(list.last_mut());
        }
    }

    /// An expression whose operators bind more tightly than `floor`.
    fn expression_above(&mut self, floor: u8) -> Parse<Expression<'a>> {
        self.descend()?;
        let mut result = match self.token.kind {
            TokenKind::Not => self.unary(UnaryOperator::Not),
            TokenKind::Minus => self.unary(UnaryOperator::Negate),
            TokenKind::Hash => self.unary(UnaryOperator::Length),
            TokenKind::Name | TokenKind::Capture | TokenKind::OpenParen => self.suffixed(),
            TokenKind::OpenBrace => self.table(),
            TokenKind::Function => self.anonymous_function(),
            _ => self.literal(),
        };
        if matches!(binary_operator(self.token.kind), Some((_, precedence)) if precedence > floor)
            && let Ok(first) = result
        {
            result = self.operations(first, floor);
        }
        self.nesting -= 1;
        result
    }

    fn operations(&mut self, mut first: Expression<'a>, floor: u8) -> Parse<Expression<'a>> {
        let mut operations = Vec::new();
        while let Some((operator, precedence)) = binary_operator(self.token.kind)
            && precedence > floor
        {
            let span = self.token.span;
            self.advance();
            if operations.is_empty() {
                self.read_here(Some(&mut first));
            }
            let groups_right = match operator {
                BinaryOperator::Power => true,
                BinaryOperator::Concat => !self.is_mini(),
                _ => false,
            };
            let operand = self.expression_above(precedence - u8::from(groups_right))?;
            operations.push(Operation { operator, span, operand, line: self.line_reached() });
        }
        Ok(self.finish(first.span, ExpressionKind::Binary { first: Box::new(first), operations }))
    }

    fn unary(&mut self, operator: UnaryOperator) -> Parse<Expression<'a>> {
        let start = self.token.span;
        self.advance();
        let operand = Box::new(self.expression_above(UNARY_PRECEDENCE)?);
        Ok(self
            .finish(start, ExpressionKind::Unary { operator, operand, line: self.line_reached() }))
    }

    /// literal = "nil" | "true" | "false" | NUMBER | STRING | "..."
    fn literal(&mut self) -> Parse<Expression<'a>> {
        let span = self.token.span;
        let text = self.token.text(self.source);
        let kind = match self.token.kind {
            TokenKind::Nil => ExpressionKind::Nil,
            TokenKind::True => ExpressionKind::Boolean(true),
            TokenKind::False => ExpressionKind::Boolean(false),
            // The lexer has reported a number that has no value.
            TokenKind::Number => ExpressionKind::Number(number::value(text).unwrap_or(0.0)),
            TokenKind::String => {
                if text[0] == b'[' {
                    self.lua_only(LuaOnly::LongString, span);
                }
                ExpressionKind::String(string::value(text))
            }
            TokenKind::Ellipsis => {
                if !self.context.is_variadic && self.is_mini() {
                    self.lua_only(LuaOnly::Varargs, span);
                } else if !self.context.is_variadic {
                    self.varargs_outside_variadic();
                }
                ExpressionKind::Varargs
            }
            _ => return Err(self.missing_expression()),
        };
        self.advance();
        Ok(Expression { kind, span })
    }

    /// suffixed = ( NAME | CAPTURE | "(" expression ")" ) { suffix }
    pub(super) fn suffixed(&mut self) -> Parse<Expression<'a>> {
        let mut first = match self.token.kind {
            TokenKind::OpenParen => self.parenthesized(),
            _ => self.variable(),
        }?;
        let mut suffixes = Vec::new();
        while self.at_suffix() {
            let suffix = self.suffix()?;
            if let SuffixKind::Call { method: Some(method), .. } = &suffix.kind {
                match suffixes.last_mut() {
                    Some(last) => move_suffix(last, method.line),
                    None => move_read(&mut first, method.line),
                }
            }
            suffixes.push(suffix);
        }
        if self.is_mini() {
            self.check_mini_suffixes(&first, &suffixes);
        }
        Ok(self.with_suffixes(first, suffixes))
    }

    pub(super) fn with_suffixes(
        &self,
        first: Expression<'a>,
        suffixes: Vec<Suffix<'a>>,
    ) -> Expression<'a> {
        if suffixes.is_empty() {
            return first;
        }
        self.finish(first.span, ExpressionKind::Suffixed { first: Box::new(first), suffixes })
    }

    pub(super) fn variable(&mut self) -> Parse<Expression<'a>> {
        let span = self.token.span;
        let kind = match self.token.kind {
            TokenKind::Name => ExpressionKind::Name(self.take_name()),
            TokenKind::Capture => ExpressionKind::Capture(self.take_name()),
            _ => return Err(self.missing_expression()),
        };
        Ok(Expression { kind, span })
    }

    fn parenthesized(&mut self) -> Parse<Expression<'a>> {
        let (opener, start) = (self.position, self.token.span);
        self.advance();
        let mut inner = Box::new(self.expression()?);
        self.close_bracket(TokenKind::CloseParen, opener)?;
        self.read_here(Some(&mut inner));
        Ok(self.finish(start, ExpressionKind::Parenthesized(inner)))
    }

    fn at_suffix(&self) -> bool {
        use TokenKind::{Colon, Dot, OpenBrace, OpenBracket, OpenParen, String};
        matches!(self.token.kind, Dot | OpenBracket | OpenParen | String | Colon | OpenBrace)
            && !self.at_label()
    }

    /// suffix = "." NAME | "[" expression "]" | [ ":" NAME ] arguments
    fn suffix(&mut self) -> Parse<Suffix<'a>> {
        match self.token.kind {
            TokenKind::Dot => self.field(),
            TokenKind::OpenBracket => {
                let start = self.token.span;
                let kind = SuffixKind::Index(self.key()?);
                Ok(Suffix { kind, span: self.span_from(start), line: self.line_reached() })
            }
            _ => self.call(),
        }
    }

    /// The name after the current token, which is `.` or `:`.
    pub(super) fn field(&mut self) -> Parse<Suffix<'a>> {
        let start = self.token.span;
        self.advance();
        let name = self.name()?;
        Ok(Suffix { kind: SuffixKind::Field(name), span: start.to(name.span), line: name.line })
    }

    /// key = "[" expression "]"
    fn key(&mut self) -> Parse<Expression<'a>> {
        let opener = self.position;
        self.advance();
        let key = self.expression()?;
        self.close_bracket(TokenKind::CloseBracket, opener)?;
        Ok(key)
    }

    fn call(&mut self) -> Parse<Suffix<'a>> {
        let start = self.token.span;
        let method = if self.accept(TokenKind::Colon) { Some(self.name()?) } else { None };
        let line = self.token.last_line;
        let kind = SuffixKind::Call { method, arguments: self.arguments()? };
        Ok(Suffix { kind, span: self.span_from(start), line })
    }

    /// arguments = "(" [ expressions ] ")" | table | STRING
    fn arguments(&mut self) -> Parse<Vec<Expression<'a>>> {
        let opener = self.position;
        if !self.at(TokenKind::OpenParen) {
            return self.bare_argument();
        }
        if self.token.line != self.line_reached() && !self.is_mini() {
            self.ambiguous_call();
        }
        self.advance();
        let mut arguments =
            if self.at(TokenKind::CloseParen) { Vec::new() } else { self.expressions()? };
        self.close_bracket(TokenKind::CloseParen, opener)?;
        self.read_here(arguments.last_mut());
        Ok(arguments)
    }

    fn bare_argument(&mut self) -> Parse<Vec<Expression<'a>>> {
        let (span, reported) = (self.token.span, self.diagnostics.len());
        let argument = match self.token.kind {
            TokenKind::String => self.literal(),
            TokenKind::OpenBrace => self.table(),
            _ => Err(self.missing_arguments()),
        }?;
        if self.diagnostics.len() == reported {
            self.lua_only(LuaOnly::BareArgument, span);
        }
        Ok(vec![argument])
    }

    /// table = "{" [ item { ( "," | ";" ) item } [ "," | ";" ] ] "}"
    fn table(&mut self) -> Parse<Expression<'a>> {
        let (opener, start, line) = (self.position, self.token.span, self.token.line);
        self.advance();
        let mut items: Vec<Item<'a>> = Vec::new();
        while !self.at(TokenKind::CloseBrace) {
            self.read_last_item_here(&mut items);
            items.push(self.item()?);
            if !self.accept(TokenKind::Comma) && !self.accept(TokenKind::Semicolon) {
                break;
            }
        }
        self.close_bracket(TokenKind::CloseBrace, opener)?;
        self.read_last_item_here(&mut items);
        if !items.is_empty() {
            self.lua_only_around(LuaOnly::TableItems, self.span_from(start));
        }
        Ok(self.finish(start, ExpressionKind::Table { items, line }))
    }

    /// item = [ ( NAME | key ) "=" ] expression
    fn item(&mut self) -> Parse<Item<'a>> {
        let key = match self.token.kind {
            TokenKind::Name if self.next_token().kind == TokenKind::Assign => {
                let Name { text, span, .. } = self.take_name();
                Some(Expression { kind: ExpressionKind::String(text.into()), span })
            }
            TokenKind::OpenBracket => Some(self.key()?),
            _ => None,
        };
        if key.is_some() {
            self.expect(TokenKind::Assign)?;
        }
        Ok(Item { key, value: self.expression()?, line: self.line_reached() })
    }

    fn anonymous_function(&mut self) -> Parse<Expression<'a>> {
        let (opener, start) = (self.position, self.token.span);
        self.lua_only(LuaOnly::AnonymousFunction, start);
        self.advance();
        let function = self.function(opener, self.token.last_line)?;
        Ok(self.finish(start, ExpressionKind::Function(function)))
    }

    /// function = "(" parameters ")" block "end"
    pub(super) fn function(&mut self, opener: usize, first_line: u32) -> Parse<Box<Function<'a>>> {
        let (parameters, is_variadic) = self.parameters()?;
        let outer = std::mem::replace(&mut self.context, Context { is_variadic, in_loop: false });
        let body = self.body(opener);
        self.context = outer;
        let last_line = self.token.last_line;
        self.close_block(TokenKind::End, opener, first_line);
        let keyword = self.tokens[opener].span;
        Ok(Box::new(Function {
            is_method: false,
            parameters,
            is_variadic,
            body,
            keyword,
            first_line,
            last_line,
        }))
    }

    /// parameters = [ NAME { "," NAME } [ "," "..." ] | "..." ]
    fn parameters(&mut self) -> Parse<(Vec<Name<'a>>, bool)> {
        self.expect(TokenKind::OpenParen)?;
        let mut names = Vec::new();
        let mut is_variadic = false;
        let mut has_more = !self.at(TokenKind::CloseParen);
        while has_more {
            match self.token.kind {
                TokenKind::Name => names.push(self.take_name()),
                TokenKind::Ellipsis => {
                    self.lua_only(LuaOnly::Varargs, self.token.span);
                    self.advance();
                    is_variadic = true;
                }
                _ => return Err(self.missing_parameter()),
            }
            has_more = !is_variadic && self.accept(TokenKind::Comma);
        }
        self.expect(TokenKind::CloseParen)?;
        Ok((names, is_variadic))
    }

    fn finish(&self, start: Span, kind: ExpressionKind<'a>) -> Expression<'a> {
        Expression { kind, span: self.span_from(start) }
    }

    /// Lua reads a global or a field only once it has seen what the value is for, and an error in
    /// the read has the line of the token that told it. This says that the last token did.
    fn read_here(&self, expression: Option<&mut Expression<'a>>) {
        if let Some(expression) = expression {
            move_read(expression, self.line_reached());
        }
    }

    fn read_last_item_here(&self, items: &mut [Item<'a>]) {
        if let [.., Item { key: None, value, .. }] = items {
            move_read(value, self.line_reached());
        }
    }
}

fn move_read(expression: &mut Expression<'_>, line: u32) {
    match &mut expression.kind {
        ExpressionKind::Name(name) => name.line = line,
        ExpressionKind::Suffixed { suffixes, .. } => {
            if let [.., last] = &mut suffixes[..] {
                move_suffix(last, line);
            }
        }
        _ => {}
    }
}

fn move_suffix(suffix: &mut Suffix<'_>, line: u32) {
    if !matches!(suffix.kind, SuffixKind::Call { .. }) {
        suffix.line = line;
    }
}
