//! Lays tokens out as text, by following the files that they were written in.
//!
//! While each token is the next thing in its file, the white space between them is copied. Inside a
//! `macro_rules!`, a `$name` in the file stands for one tree of tokens from elsewhere, a *fragment*.
//! Anywhere else that the next token is not next in the file, as at each turn of a repetition, there
//! is a *jump*: its white space is unknown, and a `--` comment ends there.

use std::ops::Range;

use mua_analysis::syntax::{TokenKind, tokenize};
use mua_analysis::{Dialect, Options};

use super::comments::{RustComment, is_long_comment};
use super::cursor::{Cursor, Files, Filler};
use super::leaves::Leaf;
use crate::report::Refusal;
use crate::snippet::LineMap;

/// Tokens as text.
pub(super) struct Layout {
    pub text: String,
    /// Where each leaf starts in the text.
    pub offsets: Vec<u32>,
    pub lines: LineMap,
    /// What Rust took out.
    pub comments: Vec<RustComment>,
    pub refusals: Vec<Refusal>,
}

impl Layout {
    pub fn starting_at(line: usize) -> Self {
        let (text, offsets, comments, refusals) = Default::default();
        Self { text, offsets, lines: LineMap::starting_at(line), comments, refusals }
    }
}

/// What the end of the text is inside of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    Code,
    LineComment,
    LongString,
}

struct Builder<'a> {
    leaves: &'a [Leaf],
    dialect: Dialect,
    files: Files<'a>,
    layout: Layout,
    /// The start of a token or comment, before which nothing has to be lexed again.
    lexed_up_to: usize,
}

pub(super) fn lay_out(leaves: &[Leaf], dialect: Dialect, first_line: usize) -> Layout {
    let layout = Layout::starting_at(first_line);
    let mut builder =
        Builder { leaves, dialect, files: Files::new(leaves), layout, lexed_up_to: 0 };
    if let Some(end) = builder.follow(0..leaves.len()) {
        builder.note_comment(&end);
    }
    builder.layout
}

impl Builder<'_> {
    /// Lays out the leaves in `range`, and gives the place after the last.
    fn follow(&mut self, range: Range<usize>) -> Option<Cursor> {
        let (mut position, mut cursor) = (range.start, None);
        while position < range.end {
            let rest = position..range.end;
            let step = cursor.as_ref().and_then(|cursor| self.lay_out_next(cursor, rest));
            let (next, after) =
                step.unwrap_or_else(|| self.lay_out_after_jump(cursor.as_ref(), position));
            (position, cursor) = (next, Some(after));
        }
        cursor
    }

    /// Lays out what is next in the file, if `rest` starts with that.
    fn lay_out_next(&mut self, cursor: &Cursor, rest: Range<usize>) -> Option<(usize, Cursor)> {
        let (here, position) = (cursor.after_gap(), rest.start);
        if let Some(after) = here.after(&self.leaves[position]) {
            // A macro can make a capture only of a `$` that it was given, and a name.
            if !self.layout.text.ends_with('$') || self.context() != Context::Code {
                self.copy_gap(cursor);
            }
            self.push(position);
            Some((position + 1, after))
        } else if self.leaves[position - 1].shares_place_with(&self.leaves[position]) {
            None
        } else if let Some(after) = here.after_metavariable() {
            self.copy_gap(cursor);
            let end = self.tree_end(rest);
            self.fragment(position..end);
            Some((end, after))
        } else if here.line == cursor.line
            && here.rest().starts_with("$(")
            && self.context() == Context::LineComment
        {
            Some(self.repetition_in_comment(&here, rest))
        } else {
            None
        }
    }

    /// Lays out a leaf that does not follow from the cursor: the very first, the first of a
    /// fragment, or the one after a jump.
    fn lay_out_after_jump(&mut self, before: Option<&Cursor>, position: usize) -> (usize, Cursor) {
        if let Some(before) = before {
            self.note_comment(before);
            self.jump(position);
        }
        let leaf = &self.leaves[position];
        let length = if leaf.is_invisible { leaf.tree_length } else { 1 };
        if leaf.is_invisible {
            self.fragment(position..position + length);
        } else {
            self.push(position);
        }
        (position + length, self.files.end_of(leaf.span))
    }

    /// Adds the white space that is safest before the leaf at `position`, which follows a jump.
    fn jump(&mut self, position: usize) {
        let (before, leaf) = (&self.leaves[position - 1], &self.leaves[position]);
        let line = leaf.span.line();
        match self.context() {
            Context::LongString => self.refuse(
                leaf,
                "the white space that another macro puts before this in a long string is unknown\n\
                 help: join the parts with `..`",
            ),
            Context::LineComment => self.break_line(line),
            Context::Code if before.is_joint || before.text == "$" => {}
            // Lua refuses a call whose `(` starts a line.
            Context::Code if leaf.text == "(" || line == self.layout.lines.last() => {
                self.layout.text.push(' ');
            }
            Context::Code => self.break_line(line),
        }
    }

    /// Where the tree that `rest` starts with ends. To `macro_rules!`, `..` and `==` are one each.
    fn tree_end(&self, rest: Range<usize>) -> usize {
        let mut end = rest.start + self.leaves[rest.start].tree_length;
        while end < rest.end && self.leaves[end - 1].touches(&self.leaves[end]) {
            end += 1;
        }
        end.min(rest.end)
    }

    /// Lays out the leaves that a `$name` of a `macro_rules!` stands for.
    fn fragment(&mut self, range: Range<usize>) {
        let context = self.context();
        if context == Context::LineComment {
            return range.for_each(|_| self.skip());
        }
        let (first, last) = (range.start, range.end - 1);
        let is_wrapped = self.leaves[first].is_invisible;
        let is_code = context == Context::Code;
        let bracket = |this: &mut Self, position| match (is_wrapped, is_code) {
            (true, true) => this.push(position),
            (true, false) => this.skip(),
            (false, _) => {}
        };
        // In code, a fragment must not run into its neighbours.
        let separate = |text: &mut String| {
            if is_code && !text.trim_end().ends_with('$') {
                text.push(' ');
            } else if is_code {
                text.truncate(text.trim_end().len());
            }
        };
        separate(&mut self.layout.text);
        bracket(self, first);
        self.follow(if is_wrapped { first + 1..last } else { range });
        if self.context() == Context::LineComment {
            self.break_line(self.layout.lines.last());
        }
        bracket(self, last);
        separate(&mut self.layout.text);
    }

    /// Leaves out the rest of a comment that has a `$( )*` in it, which is every leaf before the
    /// first token of the next line.
    fn repetition_in_comment(&mut self, here: &Cursor, rest: Range<usize>) -> (usize, Cursor) {
        let line_end = here.advanced(here.rest().find('\n').unwrap_or(here.rest().len()));
        let next = line_end.after_gap();
        let end = rest.clone().find(|&position| next.after(&self.leaves[position]).is_some());
        if end.is_none() && next.rest().starts_with(['$', ')']) {
            let message = "this comment has a repetition in it, and no end that can be found\n\
                           help: write the comment with `//`";
            self.refuse(&self.leaves[rest.start - 1], message);
        }
        let end = end.unwrap_or(rest.end);
        (rest.start..end).for_each(|_| self.skip());
        (end, line_end)
    }

    fn context(&mut self) -> Context {
        // Lex the text with one more name after it, and see which token or comment takes that name.
        let source = [&self.layout.text.as_bytes()[self.lexed_up_to..], b" x"].concat();
        let lexed = tokenize(&source, &Options::new(self.dialect));
        let tokens = lexed.tokens.iter().filter(|token| token.kind != TokenKind::EndOfInput);
        let spans = tokens.map(|token| token.span).chain(lexed.comments.iter().copied());
        let before_name = |span: &mua_analysis::Span| (span.start as usize) < source.len() - 1;
        let Some(last) = spans.filter(before_name).max_by_key(|span| span.start) else {
            return Context::Code;
        };
        self.lexed_up_to += last.start as usize;
        let text = &source[last.range()];
        match text {
            _ if (last.end as usize) < source.len() => Context::Code,
            [b'[', ..] => Context::LongString,
            [b'-', ..] if !is_long_comment(text, self.dialect) => Context::LineComment,
            _ => Context::Code,
        }
    }

    /// Copies the white space at `cursor`, with Rust's comments blanked.
    fn copy_gap(&mut self, cursor: &Cursor) {
        let mut line = cursor.line;
        for filler in cursor.gap() {
            let (Filler::Space(text) | Filler::Comment(text)) = filler;
            if let Filler::Comment(text) = filler {
                let offset = self.layout.text.len() as u32;
                self.layout.comments.push(RustComment { offset, text: text.to_owned() });
            }
            for character in text.chars() {
                match character {
                    '\n' => {
                        line += 1;
                        self.break_line(line);
                    }
                    '\t' => self.layout.text.push('\t'),
                    _ => self.layout.text.push(' '),
                }
            }
        }
    }

    /// Records the Rust comment that ends the line at `cursor`, where the text does not go on.
    fn note_comment(&mut self, cursor: &Cursor) {
        if cursor.rest().trim_start_matches([' ', '\t']).starts_with('/') {
            for filler in cursor.gap().take(2) {
                match filler {
                    Filler::Space(text) if !text.contains('\n') => self.layout.text.push_str(text),
                    Filler::Space(_) => {}
                    Filler::Comment(text) => {
                        let offset = self.layout.text.len() as u32;
                        self.layout.comments.push(RustComment { offset, text: text.to_owned() });
                    }
                }
            }
        }
    }

    fn push(&mut self, position: usize) {
        let leaf = &self.leaves[position];
        self.layout.offsets.push(self.layout.text.len() as u32);
        self.layout.text.push_str(&leaf.text);
        for count in 1..=leaf.text.matches('\n').count() {
            self.layout.lines.push(leaf.span.line() + count);
        }
    }

    /// Leaves a leaf out of the text, but gives it an offset like the others.
    fn skip(&mut self) {
        self.layout.offsets.push(self.layout.text.len() as u32);
    }

    fn break_line(&mut self, line: usize) {
        self.layout.text.push('\n');
        self.layout.lines.push(line);
    }

    fn refuse(&mut self, leaf: &Leaf, message: &str) {
        if self.layout.refusals.is_empty() {
            self.layout.refusals.push(Refusal::new(leaf.span.into(), message));
        }
    }
}
