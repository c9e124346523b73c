//! A position in the Rust file that some tokens were written in. The layout moves it from token to
//! token, to read the white space and the comments that Rust's tokenizer dropped.

use std::collections::HashMap;
use std::rc::Rc;

use proc_macro::Span;

use super::leaves::Leaf;
use crate::rust_file::{RustFile, comment_length, word_length};

#[derive(Clone)]
pub(super) struct Cursor {
    file: Rc<RustFile>,
    offset: usize,
    pub line: usize,
}

/// A piece of what stands between two tokens.
pub(super) enum Filler<'a> {
    Space(&'a str),
    Comment(&'a str),
}

impl Cursor {
    /// The text from here on.
    pub fn rest(&self) -> &str {
        &self.file.text[self.offset..]
    }

    pub fn advanced(&self, length: usize) -> Self {
        let line = self.line + self.rest()[..length].bytes().filter(|&byte| byte == b'\n').count();
        Self { file: self.file.clone(), offset: self.offset + length, line }
    }

    /// The white space and comments that start here.
    pub fn gap(&self) -> impl Iterator<Item = Filler<'_>> {
        let is_space = |next: char| next.is_whitespace() || matches!(next, '\u{200e}' | '\u{200f}');
        let mut rest = self.rest();
        std::iter::from_fn(move || {
            let spaces = rest.len() - rest.trim_start_matches(is_space).len();
            let piece;
            (piece, rest) = rest.split_at(spaces.max(comment_length(rest)));
            let filler = if spaces > 0 { Filler::Space(piece) } else { Filler::Comment(piece) };
            (!piece.is_empty()).then_some(filler)
        })
    }

    /// The start of the next token.
    pub fn after_gap(&self) -> Self {
        let length = |(Filler::Space(text) | Filler::Comment(text))| text.len();
        self.advanced(self.gap().map(length).sum())
    }

    /// The end of the `$name` that starts here.
    pub fn after_metavariable(&self) -> Option<Self> {
        let length = word_length(self.rest().strip_prefix('$')?);
        (length > 0).then(|| self.advanced(1 + length))
    }

    /// The end of `leaf`, if it was written here.
    pub fn after(&self, leaf: &Leaf) -> Option<Self> {
        if leaf.is_invisible || leaf.span.line() != self.line {
            return None;
        }
        // A column costs rustc a pass over the line, so the text is tried first. It differs for a
        // name that Rust has normalised.
        if self.rest().starts_with(&leaf.text) {
            return Some(self.advanced(leaf.text.len()));
        }
        let is_here = !leaf.text.is_ascii() && self.file.offset(leaf.span) == self.offset;
        is_here.then(|| {
            self.advanced(self.file.offset(leaf.span.end()).max(self.offset) - self.offset)
        })
    }
}

/// The files that a macro's tokens came from.
pub(super) struct Files<'a> {
    leaves: &'a [Leaf],
    by_name: HashMap<String, Rc<RustFile>>,
}

impl<'a> Files<'a> {
    pub fn new(leaves: &'a [Leaf]) -> Self {
        Self { leaves, by_name: HashMap::new() }
    }

    /// The end of `span`.
    pub fn end_of(&mut self, span: Span) -> Cursor {
        let file = self.by_name.entry(span.file()).or_insert_with_key(|name| {
            Rc::new(RustFile::around(span).unwrap_or_else(|| reconstruct(name, self.leaves)))
        });
        Cursor { file: file.clone(), offset: file.offset(span.end()), line: span.end().line() }
    }
}

/// A stand-in for a file that cannot be read, such as a doc test: each token in its place.
fn reconstruct(name: &str, leaves: &[Leaf]) -> RustFile {
    let spans = leaves.iter().map(|leaf| leaf.span).filter(|span| span.file() == name);
    let mut tokens: Vec<_> = spans
        .filter_map(|span| Some(((span.line(), span.column()), span.source_text()?)))
        .collect();
    tokens.sort();
    let (mut text, mut end) = (String::new(), (1, 1));
    for (start, token) in tokens {
        if start < end {
            continue;
        }
        let column = if start.0 == end.0 { end.1 } else { 1 };
        text.extend(["\n".repeat(start.0 - end.0), " ".repeat(start.1.saturating_sub(column))]);
        text.push_str(&token);
        end = token.chars().fold(start, |(line, column), next| match next {
            '\n' => (line + 1, 1),
            _ => (line, column + 1),
        });
    }
    RustFile::new(&text)
}
