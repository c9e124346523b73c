//! The token form: rebuilds the source that was written, so that the one lexer can read it.
//!
//! Rust's tokens are not Lua's: `--` is two minus signs, `.5` a dot and a number, and white space
//! is gone. So the tokens are laid out again as they stood, with Rust's own comments blanked.

mod comments;
mod cursor;
mod editor;
mod layout;
mod leaves;

use mua_analysis::Dialect;
use proc_macro::{Span, TokenStream};

use crate::driver::Driver;
use crate::report::Refusal;
use crate::snippet::{Origin, Snippet};
pub(crate) use comments::RustComment;

/// The source that `input` stands for, and whether it can be trusted. In the editor, there may be
/// no reason to show for why it cannot.
pub(crate) fn read(input: TokenStream, dialect: Dialect) -> (Snippet, Result<(), Vec<Refusal>>) {
    let leaves = leaves::flatten(input);
    let first = leaves.first().map_or_else(Span::call_site, |leaf| leaf.span);
    let is_in_editor = Driver::current() == Driver::Editor;
    let (layout, is_sure) = if is_in_editor {
        editor::lay_out(&leaves)
    } else {
        (layout::lay_out(&leaves, dialect, first.line()), true)
    };
    let placed = || layout.offsets.iter().copied().zip(&leaves);
    let mut tokens: Vec<_> = placed().map(|(offset, leaf)| (offset, leaf.span.into())).collect();
    if tokens.is_empty() {
        tokens.push((0, first.into()));
    }
    let expressions =
        placed().filter_map(|(offset, leaf)| Some((offset, leaf.expression.clone()?.into())));
    let snippet = Snippet {
        rust_comments: layout.comments,
        expressions: expressions.collect(),
        ..Snippet::inline(layout.text.into_bytes(), first, layout.lines, Origin::Tokens(tokens))
    };
    let mut refusals = layout.refusals;
    if !is_in_editor {
        refusals.extend(comments::check(&snippet, dialect, &leaves, &layout.offsets));
    }
    (snippet, if is_sure && refusals.is_empty() { Ok(()) } else { Err(refusals) })
}
