//! The grammar of blocks and statements.

use super::mini::LuaOnly;
use super::{Parse, Parser};
use crate::TokenKind;
use crate::tree::{
    Block, Expression, ExpressionKind, ForHeader, Name, Statement, StatementKind, SuffixKind,
};

impl<'a> Parser<'a, '_> {
    /// chunk = block END-OF-INPUT
    pub(super) fn chunk(&mut self) -> Block<'a> {
        let mut block = self.block(None);
        while !self.at(TokenKind::EndOfInput) {
            self.unopened_closer();
            block.append(&mut self.block(None));
        }
        self.report_nested_functions();
        block
    }

    /// The block of the statement whose first token is at `opener`.
    pub(super) fn body(&mut self, opener: usize) -> Block<'a> {
        self.block(Some(opener))
    }

    /// block = { statement [ ";" ] }, where only the last can be `return` or `break`; but a label
    /// can follow `break`
    fn block(&mut self, opener: Option<usize>) -> Block<'a> {
        let mut block = Vec::new();
        if self.descend().is_err() {
            return block;
        }
        while !self.token.kind.ends_block() {
            let (start, first) = (self.position, self.token);
            let Ok(kind) = self.statement() else {
                self.skip_statement(start);
                continue;
            };
            block.push(Statement { kind, span: self.span_from(first.span) });
            self.accept(TokenKind::Semicolon);
            let is_before_label = first.kind == TokenKind::Break && self.at_label_mark();
            if matches!(first.kind, TokenKind::Return | TokenKind::Break)
                && !self.token.kind.ends_block()
                && !is_before_label
                && !self.goes_on_after_exit(start, opener)
            {
                break;
            }
        }
        self.nesting -= 1;
        block
    }

    fn statement(&mut self) -> Parse<StatementKind<'a>> {
        match self.token.kind {
            TokenKind::If => self.if_statement(),
            TokenKind::While => self.while_statement(),
            TokenKind::Do => Ok(self.do_statement()),
            TokenKind::For => self.for_statement(),
            TokenKind::Repeat => self.repeat_statement(),
            TokenKind::Function => self.function_statement(),
            TokenKind::Local if self.next_token().kind == TokenKind::Function => {
                self.local_function()
            }
            TokenKind::Local => self.local_statement(),
            TokenKind::Return => self.return_statement(),
            TokenKind::Break => Ok(self.break_statement()),
            TokenKind::Name if self.at_goto() => Ok(self.goto_statement()),
            TokenKind::Colon if self.at_label_mark() => self.label(),
            TokenKind::Name | TokenKind::Capture | TokenKind::OpenParen => self.call_or_assign(),
            _ => Err(self.missing_statement()),
        }
    }

    /// "if" expression "then" block { "elseif" expression "then" block } [ "else" block ] "end"
    fn if_statement(&mut self) -> Parse<StatementKind<'a>> {
        let (opener, line) = (self.position, self.token.line);
        let mut branches = Vec::new();
        loop {
            let condition = self.guard(TokenKind::Then)?;
            branches.push((condition, self.body(opener)));
            if !self.at(TokenKind::Elseif) {
                break;
            }
        }
        let otherwise = if self.accept(TokenKind::Else) { Some(self.body(opener)) } else { None };
        self.close_block(TokenKind::End, opener, line);
        Ok(StatementKind::If { branches, otherwise })
    }

    /// The condition between the current keyword and `word`, which is `then` or `do`.
    fn guard(&mut self, word: TokenKind) -> Parse<Expression<'a>> {
        let opener = self.position;
        self.advance();
        match self.condition() {
            Ok(condition) => self.open_block(word, opener).map(|()| condition),
            Err(_) => {
                self.skip_header(opener)?;
                Ok(Expression { kind: ExpressionKind::Nil, span: self.previous.span })
            }
        }
    }

    fn condition(&mut self) -> Parse<Expression<'a>> {
        let condition = self.expression()?;
        while self.at(TokenKind::Assign) {
            self.assignment_as_condition();
            self.advance();
            self.expression()?;
        }
        Ok(condition)
    }

    /// "while" expression "do" block "end"
    fn while_statement(&mut self) -> Parse<StatementKind<'a>> {
        let (opener, line) = (self.position, self.token.line);
        let condition = Box::new(self.guard(TokenKind::Do)?);
        let body = self.loop_body(opener, TokenKind::End);
        Ok(StatementKind::While { condition, body, line })
    }

    /// "do" block "end"
    fn do_statement(&mut self) -> StatementKind<'a> {
        let (opener, line) = (self.position, self.token.line);
        self.advance();
        let body = self.body(opener);
        self.close_block(TokenKind::End, opener, line);
        StatementKind::Do(body)
    }

    /// "repeat" block "until" expression
    fn repeat_statement(&mut self) -> Parse<StatementKind<'a>> {
        let opener = self.position;
        self.advance();
        let body = self.loop_body(opener, TokenKind::Until);
        let condition = Box::new(match self.previous.kind {
            TokenKind::Until => self.condition()?,
            _ => Expression { kind: ExpressionKind::Nil, span: self.previous.span },
        });
        Ok(StatementKind::Repeat { body, condition, line: self.line_reached() })
    }

    fn loop_body(&mut self, opener: usize, closer: TokenKind) -> Block<'a> {
        let outer = std::mem::replace(&mut self.context.in_loop, true);
        let body = self.body(opener);
        self.context.in_loop = outer;
        self.close_block(closer, opener, self.tokens[opener].line);
        body
    }

    /// "for" header "do" block "end"
    fn for_statement(&mut self) -> Parse<StatementKind<'a>> {
        let opener = self.position;
        self.advance();
        let Ok((header, values_line)) = self.for_header() else {
            self.skip_header(opener)?;
            return Ok(StatementKind::Do(self.loop_body(opener, TokenKind::End)));
        };
        self.open_block(TokenKind::Do, opener)?;
        let line = values_line.unwrap_or(self.line_reached());
        Ok(StatementKind::For { header, body: self.loop_body(opener, TokenKind::End), line })
    }

    /// header = NAME "=" expression "," expression [ "," expression ] | names "in" expressions
    ///
    /// The line is where the expressions after `in` start.
    fn for_header(&mut self) -> Parse<(Box<ForHeader<'a>>, Option<u32>)> {
        let name = self.name()?;
        if self.accept(TokenKind::Assign) {
            let start = self.expression()?;
            self.expect(TokenKind::Comma)?;
            let limit = self.expression()?;
            let step = if self.accept(TokenKind::Comma) { Some(self.expression()?) } else { None };
            return Ok((Box::new(ForHeader::Count { name, start, limit, step }), None));
        }
        if !self.at(TokenKind::Comma) && !self.at(TokenKind::In) {
            return Err(self.missing_loop_kind());
        }
        let names = self.names(name, LuaOnly::LoopVariables)?;
        self.expect(TokenKind::In)?;
        let line = self.token.last_line;
        let values = self.expressions()?;
        let header = if self.is_mini() {
            self.mini_iteration(names, values)
        } else {
            ForHeader::Iterate { names, values }
        };
        Ok((Box::new(header), Some(line)))
    }

    /// names = NAME { "," NAME }
    fn names(&mut self, first: Name<'a>, several: LuaOnly) -> Parse<Vec<Name<'a>>> {
        let mut names = vec![first];
        while self.accept(TokenKind::Comma) {
            if names.len() == 1 {
                self.lua_only(several, self.previous.span);
            }
            names.push(self.name()?);
        }
        Ok(names)
    }

    /// "function" NAME { "." NAME } [ ":" NAME ] function
    fn function_statement(&mut self) -> Parse<StatementKind<'a>> {
        let (opener, line) = (self.position, self.token.line);
        self.note_function_statement();
        self.advance();
        let (target, is_method) = self.function_name()?;
        let mut function = self.function(opener, line)?;
        function.is_method = is_method;
        Ok(StatementKind::Function { target, function, line })
    }

    /// The variable that a function statement stores into, and whether it ends with `:name`.
    fn function_name(&mut self) -> Parse<(Box<Expression<'a>>, bool)> {
        if !self.at(TokenKind::Name) && !self.at(TokenKind::Capture) {
            return Err(self.missing_name());
        }
        let first = self.variable()?;
        let mut fields = Vec::new();
        let mut is_method = false;
        while !is_method && (self.at(TokenKind::Dot) || self.at(TokenKind::Colon)) {
            is_method = self.at(TokenKind::Colon);
            if fields.is_empty() {
                self.lua_only(LuaOnly::FieldFunction, self.token.span);
            }
            fields.push(self.field()?);
        }
        let target = self.with_suffixes(first, fields);
        self.check_target(&target)?;
        Ok((Box::new(target), is_method))
    }

    /// "local" "function" NAME function
    fn local_function(&mut self) -> Parse<StatementKind<'a>> {
        self.lua_only(LuaOnly::LocalFunction, self.token.span.to(self.next_token().span));
        self.advance();
        let opener = self.position;
        self.advance();
        let name = self.name()?;
        let function = self.function(opener, self.token.last_line)?;
        Ok(StatementKind::LocalFunction { name, function })
    }

    /// "local" names [ "=" expressions ]
    fn local_statement(&mut self) -> Parse<StatementKind<'a>> {
        self.advance();
        let first = self.name()?;
        let names = self.names(first, LuaOnly::MultipleAssignment)?;
        let values =
            if self.accept(TokenKind::Assign) { self.values(names.len())? } else { Vec::new() };
        Ok(StatementKind::Local { names, values })
    }

    /// The right side of an assignment to `targets` variables.
    fn values(&mut self, targets: usize) -> Parse<Vec<Expression<'a>>> {
        let values = self.expressions()?;
        if targets == 1 && values.len() > 1 {
            self.lua_only(LuaOnly::MultipleAssignment, values[1].span);
        }
        Ok(values)
    }

    /// "return" [ expressions ]
    fn return_statement(&mut self) -> Parse<StatementKind<'a>> {
        self.advance();
        if self.token.kind.ends_block() || self.at(TokenKind::Semicolon) {
            return Ok(StatementKind::Return(Vec::new()));
        }
        let values = self.expressions()?;
        if values.len() > 1 {
            self.lua_only(LuaOnly::MultipleResults, values[1].span);
        }
        Ok(StatementKind::Return(values))
    }

    fn break_statement(&mut self) -> StatementKind<'a> {
        self.advance();
        if !self.context.in_loop {
            self.break_outside_loop();
        }
        StatementKind::Break
    }

    /// `goto` is not reserved, but no other statement starts with two names.
    fn at_goto(&self) -> bool {
        self.token.text(self.source) == b"goto" && self.next_token().kind == TokenKind::Name
    }

    /// "goto" NAME
    fn goto_statement(&mut self) -> StatementKind<'a> {
        self.lua_only(LuaOnly::Goto, self.token.span);
        self.advance();
        StatementKind::Goto(self.take_name())
    }

    /// Whether `::` is next. It is two tokens, as it is to Lua 5.1 and to mini-lua.
    pub(super) fn at_label_mark(&self) -> bool {
        self.at(TokenKind::Colon)
            && self.next_token().kind == TokenKind::Colon
            && self.next_token().span.start == self.token.span.end
    }

    /// Whether a whole `::name::` is next, so that its `:` does not call a method.
    pub(super) fn at_label(&self) -> bool {
        let kind = |ahead: usize| self.tokens.get(self.position + ahead).map(|token| token.kind);
        self.at_label_mark()
            && kind(2) == Some(TokenKind::Name)
            && kind(3) == Some(TokenKind::Colon)
    }

    /// "::" NAME "::"
    fn label(&mut self) -> Parse<StatementKind<'a>> {
        let start = self.token.span;
        self.jump_to(self.position + 2);
        let name = self.name()?;
        if !self.at_label_mark() {
            let error = self.expected("`::`").with_help("a label is written `::name::`");
            return Err(self.reject(error, "'::' expected"));
        }
        self.jump_to(self.position + 2);
        self.lua_only(LuaOnly::Label, self.span_from(start));
        Ok(StatementKind::Label(name))
    }

    /// call | target { "," target } "=" expressions
    fn call_or_assign(&mut self) -> Parse<StatementKind<'a>> {
        let start = self.position;
        let first = self.suffixed()?;
        if first.is_call() {
            return Ok(StatementKind::Call(Box::new(first)));
        }
        self.assignment(first, start)
    }

    fn assignment(&mut self, first: Expression<'a>, start: usize) -> Parse<StatementKind<'a>> {
        let mut targets = vec![first];
        loop {
            self.check_target(&targets[targets.len() - 1])?;
            if !self.accept(TokenKind::Comma) {
                break;
            }
            if targets.len() == 1 {
                self.lua_only(LuaOnly::MultipleAssignment, self.previous.span);
            }
            self.lengthen(targets.len())?;
            targets.push(self.suffixed()?);
        }
        if !self.accept(TokenKind::Assign) {
            return Err(self.missing_assignment(start));
        }
        let values = self.values(targets.len())?;
        Ok(StatementKind::Assign { targets, values, line: self.line_reached() })
    }

    fn check_target(&mut self, target: &Expression<'a>) -> Parse<()> {
        match (&target.kind, target.last_suffix()) {
            (ExpressionKind::Name(_), _)
            | (_, Some(SuffixKind::Field(_) | SuffixKind::Index(_))) => Ok(()),
            _ => Err(self.bad_target(target)),
        }
    }
}
