//! The source that a macro was given, and where each part of it is in the Rust program.
//!
//! Every offset in the text maps to a Rust span, for compile errors, and every line maps to a line
//! of a file, for run-time errors. That stays true when the macro wraps the text in code of its own.

use std::path::PathBuf;

use mua_analysis::ir::Chunk;
use mua_analysis::{Dialect, Options};
use proc_macro2::{Span, TokenStream};

use crate::driver::Driver;
use crate::file;
use crate::tokens::RustComment;

/// Source text with the way back to the macro's input.
pub(crate) struct Snippet {
    pub text: Vec<u8>,
    /// The file that errors name.
    pub file: String,
    /// The absolute path of that file's folder, unless it is unknown, as in an editor.
    pub folder: Option<PathBuf>,
    /// For each line of the text, its line in that file.
    pub lines: LineMap,
    pub origin: Origin,
    /// What Rust took out of the token form.
    pub rust_comments: Vec<RustComment>,
    /// In the token form, the contents of each `$( )`, with the offset of its `(`.
    pub expressions: Vec<(u32, TokenStream)>,
    /// The part of the text that the user wrote.
    pub body: mua_analysis::Span,
}

/// How the source was given.
pub(crate) enum Origin {
    /// As tokens, each with its offset in the text, in order. There is at least one.
    Tokens(Vec<(u32, Span)>),
    /// In this string literal.
    String(Span),
    /// In the file that this literal names.
    File(Span),
}

/// The lines of a file that the lines of a text came from. Past its end, they count on by one.
pub(crate) struct LineMap(Vec<u32>);

impl LineMap {
    pub fn starting_at(line: usize) -> Self {
        Self(vec![line as u32])
    }

    /// Says that the text's next line comes from `line`.
    pub fn push(&mut self, line: usize) {
        self.0.push(line as u32);
    }

    /// Says that the text's latest line comes from `line` after all.
    pub fn replace_last(&mut self, line: usize) {
        self.0.pop();
        self.push(line);
    }

    /// The file's line for the text's latest line.
    pub fn last(&self) -> usize {
        self.0[self.0.len() - 1] as usize
    }

    /// The file's line for the text's line with this index.
    pub fn get(&self, index: u32) -> u32 {
        let last = self.0.len() as u32 - 1;
        self.0[index.min(last) as usize] + index.saturating_sub(last)
    }
}

impl Snippet {
    /// Source that starts at `start` in a Rust file.
    pub fn inline(text: Vec<u8>, start: proc_macro::Span, lines: LineMap, origin: Origin) -> Self {
        let on_disk = start.local_file().filter(|_| Driver::current() != Driver::Editor);
        let folder = on_disk.as_deref().and_then(file::folder_of);
        Self { lines, origin, ..Self::of_file(text, start.file(), folder, start.into()) }
    }

    /// The text of a file. Its errors are shown at `span`.
    pub fn of_file(text: Vec<u8>, file: String, folder: Option<PathBuf>, span: Span) -> Self {
        Self {
            body: mua_analysis::Span::new(0, text.len()),
            text,
            file,
            folder,
            lines: LineMap::starting_at(1),
            origin: Origin::File(span),
            rust_comments: Vec::new(),
            expressions: Vec::new(),
        }
    }

    /// The snippet between two texts. Each piece of those has a span for its errors.
    pub fn wrapped(&self, before: &[(String, Span)], after: &[(String, Span)]) -> Self {
        let append = |text: &mut Vec<u8>, pieces: &[(String, Span)]| -> Vec<(u32, Span)> {
            let place = |(piece, span): &(String, Span)| {
                text.extend(piece.bytes());
                ((text.len() - piece.len()) as u32, *span)
            };
            pieces.iter().map(place).collect()
        };
        let mut text = Vec::new();
        let head = append(&mut text, before);
        let (shift, breaks) =
            (text.len() as u32, text.iter().filter(|&&byte| byte == b'\n').count());
        text.extend(&self.text);
        let tail = append(&mut text, after);
        let origin = match self.origin {
            Origin::Tokens(ref own) => {
                let own = own.iter().map(|&(offset, span)| (offset + shift, span));
                Origin::Tokens(head.into_iter().chain(own).chain(tail).collect())
            }
            Origin::String(span) => Origin::String(span),
            Origin::File(span) => Origin::File(span),
        };
        let moved = |comment: &RustComment| RustComment {
            offset: comment.offset + shift,
            text: comment.text.clone(),
        };
        Self {
            text,
            file: self.file.clone(),
            folder: self.folder.clone(),
            lines: LineMap([&vec![self.lines.0[0]; breaks][..], &self.lines.0].concat()),
            origin,
            rust_comments: self.rust_comments.iter().map(moved).collect(),
            expressions: self
                .expressions
                .iter()
                .map(|(offset, tokens)| (offset + shift, tokens.clone()))
                .collect(),
            body: mua_analysis::Span { start: self.body.start + shift, end: self.body.end + shift },
        }
    }

    /// The block that returns the snippet, which is an expression.
    pub fn returned(&self) -> Self {
        self.wrapped(&[("return ".to_owned(), self.span_at(0))], &[])
    }

    pub fn options(&self, dialect: Dialect) -> Options {
        let mut options = Options::new(dialect);
        options.first_line = self.lines.get(0).max(1);
        options.is_file = matches!(self.origin, Origin::File(_));
        options.allows_captures = !options.is_file;
        options
    }

    /// The Rust token that holds the byte at `offset`, or else the last one before it.
    pub fn span_at(&self, offset: u32) -> Span {
        match &self.origin {
            Origin::Tokens(tokens) => {
                tokens[tokens.partition_point(|token| token.0 <= offset).saturating_sub(1)].1
            }
            Origin::String(span) | Origin::File(span) => *span,
        }
    }

    /// Makes the lines in `chunk`, which count on from `first_line`, those of the file.
    pub fn renumber(&self, chunk: &mut Chunk, first_line: u32) {
        let of_sites = chunk.sites.iter_mut().map(|site| &mut site.line);
        let functions = chunk.functions.iter_mut();
        let of_functions = functions.flat_map(|code| [&mut code.first_line, &mut code.last_line]);
        for line in of_sites.chain(of_functions).filter(|line| **line >= first_line) {
            *line = self.lines.get(*line - first_line);
        }
    }
}
