//! The token form: rebuilds the source that was written, so that the one lexer can read it.
//!
//! Rust's tokens are not Lua's: `--` is two minus signs, `.5` a dot and a number, and white space
//! is gone. So the tokens are laid out again as they stood, with Rust's own comments blanked.

mod comments;
mod leaves;
mod spliced;

use mua_analysis::Dialect;
use proc_macro::{Span, TokenStream};

use crate::report::Refusal;
use crate::snippet::{LineMap, Origin, Snippet};
use comments::RustComment;
use leaves::Leaf;

/// The source that `input` stands for, and what keeps it from being trusted.
pub(crate) fn read(input: TokenStream, dialect: Dialect) -> (Snippet, Vec<Refusal>) {
    let leaves = leaves::flatten(input);
    let layout = as_written(&leaves).unwrap_or_else(|| spliced::lay_out(&leaves));
    let first = leaves.first().map_or_else(Span::call_site, |leaf| leaf.span);
    let mut tokens: Vec<_> = layout
        .offsets
        .iter()
        .zip(&leaves)
        .map(|(&offset, leaf)| (offset, leaf.span.into()))
        .collect();
    if tokens.is_empty() {
        tokens.push((0, first.into()));
    }
    let snippet = Snippet {
        text: layout.text.into_bytes(),
        file: first.file(),
        lines: layout.lines,
        origin: Origin::Tokens(tokens),
    };
    let refusals = comments::check(&snippet, dialect, &leaves, &layout.offsets, &layout.comments);
    (snippet, refusals)
}

/// Tokens as text.
struct Layout {
    text: String,
    /// Where each leaf starts in the text.
    offsets: Vec<u32>,
    lines: LineMap,
    /// What Rust took out.
    comments: Vec<RustComment>,
}

impl Layout {
    fn starting_at(line: usize) -> Self {
        let lines = LineMap::starting_at(line);
        Self { text: String::new(), offsets: Vec::new(), lines, comments: Vec::new() }
    }

    fn push(&mut self, leaf: &Leaf) {
        self.offsets.push(self.text.len() as u32);
        self.text.push_str(&leaf.text);
    }

    /// Records the Rust comments that `source` starts with, as being at the end of the text.
    /// Gives them blanked with the white space between them, and the rest of `source`.
    fn take_gap<'s>(&mut self, source: &'s str) -> (String, &'s str) {
        let mut blanked = String::new();
        let mut rest = source;
        loop {
            let after = rest.trim_start_matches(comments::is_white_space);
            blanked.extend(rest[..rest.len() - after.len()].chars().map(|space| match space {
                '\n' | '\t' => space,
                _ => ' ',
            }));
            let (comment, after) = after.split_at(comments::length(after));
            if comment.is_empty() {
                return (blanked, after);
            }
            let offset = (self.text.len() + blanked.len()) as u32;
            self.comments.push(RustComment { offset, text: comment.to_owned() });
            blanked.extend(comment.chars().map(|other| if other == '\n' { '\n' } else { ' ' }));
            rest = after;
        }
    }
}

/// Lays out tokens that all stand in the macro's call, by following its text. That is exact, and
/// asks rustc for no columns, each of which costs it a pass over the line.
fn as_written(leaves: &[Leaf]) -> Option<Layout> {
    let call = Span::call_site().source_text()?;
    let mut layout = Layout::starting_at(leaves.first()?.span.line());
    let arguments = &call[call.find(['(', '[', '{'])? + 1..];
    let mut rest = Layout::starting_at(0).take_gap(arguments).1;
    for leaf in leaves {
        layout.push(leaf);
        let (gap, after) = layout.take_gap(rest.strip_prefix(&leaf.text)?);
        layout.text.push_str(&gap);
        rest = after;
    }
    (rest.len() == 1).then_some(layout)
}
