//! Reads what was typed as an expression if it is one, and as statements if not.

use mua_analysis::syntax::parse;
use mua_analysis::syntax::tree::StatementKind;
use mua_analysis::{Analysis, Diagnostic, Span, analyse_with_lines};

use crate::host::Source;

const RETURN: &[u8] = b"return ";

/// Code that is ready to run.
pub struct Entry {
    pub analysis: Analysis,
    pub form: Form,
}

/// What an entry ends with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// An expression other than a call.
    Value,
    /// A `local`, which nothing can then use.
    Declaration,
    Other,
}

impl Entry {
    /// The error is that of the reading which got further.
    pub fn read(source: &Source) -> Result<Self, Vec<Diagnostic>> {
        // Lua 5.1's REPL wants `=` before an expression, so people type it.
        let skipped = usize::from(source.text.starts_with(b"="));
        let returned = [RETURN, &source.text[skipped..]].concat();
        Self::analysed(&returned, source).or_else(|mut as_expression| {
            let restore = |span: &mut Span| {
                let shift = |offset: u32| offset.saturating_sub((RETURN.len() - skipped) as u32);
                *span = Span { start: shift(span.start), end: shift(span.end) };
            };
            for error in &mut as_expression {
                restore(&mut error.span);
                error.labels.iter_mut().for_each(|label| restore(&mut label.span));
            }
            Self::analysed(&source.text, source).map_err(|as_block| {
                let progress =
                    |errors: &[Diagnostic]| (errors[0].is_unfinished, errors[0].span.start);
                if progress(&as_expression) > progress(&as_block) {
                    as_expression
                } else {
                    as_block
                }
            })
        })
    }

    fn analysed(text: &[u8], source: &Source) -> Result<Self, Vec<Diagnostic>> {
        let analysis = analyse_with_lines(text, &source.options)?;
        let form = match parse(text, &source.options).block.pop().map(|last| last.kind) {
            Some(StatementKind::Return(values)) if values.iter().any(|value| !value.is_call()) => {
                Form::Value
            }
            Some(StatementKind::Local { .. } | StatementKind::LocalFunction { .. }) => {
                Form::Declaration
            }
            _ => Form::Other,
        };
        Ok(Self { analysis, form })
    }
}
