//! Decides whether a snippet is a block of statements, such as `return 1`, or an expression, such
//! as `$n * 2`. An expression is compiled with `return` in front of it.

use mua_analysis::syntax::tree::{Statement, StatementKind};
use mua_analysis::syntax::{TokenKind, parse, tokenize};
use mua_analysis::{Diagnostic, Dialect};

use crate::snippet::Snippet;

/// A snippet that is one call is compiled as `return $__results(call)`. When the chunk is loaded, that
/// capture becomes a function that returns its arguments for `eval`, and nothing for `exec` and `call`.
pub(crate) const RESULTS: &str = "$__results";

/// How a snippet reads.
pub(crate) enum Form {
    Block,
    /// One call, which is both a statement and an expression.
    Call,
    Expression,
}

impl Form {
    /// If it parses as neither, it gets the form in which the parser read further, whose error is
    /// more likely the right one.
    pub fn of(snippet: &Snippet, dialect: Dialect) -> Self {
        let options = snippet.options(dialect);
        let block = parse(&snippet.text, &options);
        let as_expression = || {
            let returned = snippet.returned();
            let errors = parse(&returned.text, &options).diagnostics;
            errors.first().map(|error| error.span.start.saturating_sub(returned.body.start))
        };
        let kinds = || tokenize(&snippet.text, &options).tokens.into_iter().map(|token| token.kind);
        match (&block.block[..], &block.diagnostics[..]) {
            // With a `;` after it, a call is a statement.
            ([Statement { kind: StatementKind::Call(_), .. }], [])
                if kinds().nth_back(1) != Some(TokenKind::Semicolon)
                    && as_expression().is_none() =>
            {
                Self::Call
            }
            (_, []) => Self::Block,
            (_, [Diagnostic { span, .. }, ..]) => match as_expression() {
                None => Self::Expression,
                Some(reached)
                    if reached > span.end && !kinds().any(|kind| kind == TokenKind::Assign) =>
                {
                    Self::Expression
                }
                Some(_) => Self::Block,
            },
        }
    }
}
