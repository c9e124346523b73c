//! The token form: rebuilds the source that was written, so that the one lexer can read it.
//!
//! Rust's tokens are not Lua's: `--` is two minus signs, `.5` a dot and a number, and white space
//! is gone. So the tokens are laid out again as they stood, with Rust's own comments blanked.

mod comments;
mod cursor;
mod layout;
mod leaves;

use mua_analysis::Dialect;
use proc_macro::{Span, TokenStream};

use crate::report::Refusal;
use crate::snippet::{Origin, Snippet};
pub(crate) use comments::RustComment;

/// The source that `input` stands for, and what keeps it from being trusted.
pub(crate) fn read(input: TokenStream, dialect: Dialect) -> (Snippet, Vec<Refusal>) {
    let leaves = leaves::flatten(input);
    let first = leaves.first().map_or_else(Span::call_site, |leaf| leaf.span);
    let layout = layout::lay_out(&leaves, dialect, first.line());
    let spans = leaves.iter().map(|leaf| leaf.span.into());
    let mut tokens: Vec<_> = layout.offsets.iter().copied().zip(spans).collect();
    if tokens.is_empty() {
        tokens.push((0, first.into()));
    }
    let snippet = Snippet {
        text: layout.text.into_bytes(),
        file: first.file(),
        lines: layout.lines,
        origin: Origin::Tokens(tokens),
        rust_comments: layout.comments,
    };
    let mut refusals = layout.refusals;
    refusals.extend(comments::check(&snippet, dialect, &leaves, &layout.offsets));
    (snippet, refusals)
}
