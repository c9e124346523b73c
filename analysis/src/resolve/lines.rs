//! Marks the lines that no site tells, for the interpreter's hooks.

use mua_syntax::Span;
use mua_syntax::tree::{self, StatementKind};

use super::Resolver;
use crate::ir::{Block, Expression, Statement};

impl<'t> Resolver<'t> {
    /// The line that the byte at `offset` is on, if lines are being marked.
    fn line_of(&self, offset: u32) -> Option<u32> {
        let (lines, first_line) = self.lines.as_ref()?;
        let number = lines.spans().partition_point(|line| line.start <= offset) as u32;
        Some(first_line.saturating_add(number - 1))
    }

    /// Notes that a statement starts at `span`. What is on its first line needs no mark of its own.
    pub(super) fn start_statement(&mut self, span: Span) {
        self.marked_line = self.line_of(span.start).unwrap_or(0);
    }

    /// `value`, with the last line of `span` if that is a later one and `value` has no site to tell it.
    pub(super) fn on_line(&mut self, value: Expression, span: Span) -> Expression {
        use Expression::{Boolean, Local, Nil, Not, Number, String};
        let is_leaf =
            |value: &_| matches!(value, Nil | Boolean(_) | Number(_) | String(_) | Local(_));
        if !(is_leaf(&value) || matches!(&value, Not(operand) if is_leaf(operand))) {
            return value;
        }
        match self.line_of(span.end.saturating_sub(1)).filter(|&line| line > self.marked_line) {
            Some(line) => {
                self.marked_line = line;
                Expression::OnLine { line, value: Box::new(value) }
            }
            None => value,
        }
    }

    /// Resolves an expression that is only wanted for its value, and marks its line.
    pub(super) fn marked(&mut self, expression: &'t tree::Expression<'t>) -> Expression {
        let value = self.expression(expression);
        self.on_line(value, expression.span)
    }

    /// The mark that goes before `statement`. A function is made on the line of its `end`, by a site.
    pub(super) fn statement_mark(&self, statement: &tree::Statement<'_>) -> Option<Statement> {
        match statement.kind {
            StatementKind::Function { .. } | StatementKind::LocalFunction { .. } => None,
            _ => self.line_of(statement.span.start).map(Statement::Line),
        }
    }

    /// Marks the return at a function's `end`, unless the body cannot reach it.
    pub(super) fn mark_end(&self, body: &mut Block, line: u32) {
        if self.lines.is_some() && !matches!(body.last(), Some(Statement::Return(_))) {
            body.push(Statement::Line(line));
        }
    }
}
