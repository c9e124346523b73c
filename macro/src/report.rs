//! Turns the checker's diagnostics into code that makes rustc show them.
//!
//! rustc can point only at a Rust token. For a script in a string or a file, the message therefore
//! quotes the script's line itself.

use std::fmt::Write;

use mua_analysis::syntax::{Lines, Position};
use mua_analysis::{Diagnostic, Warning};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use crate::driver::Driver;
use crate::snippet::{Origin, Snippet};

/// How many characters of a long line are shown on each side of the place.
const CONTEXT: usize = 60;

/// An error in the macro's input itself, not in the script.
pub(crate) struct Refusal {
    span: Span,
    message: String,
}

impl Refusal {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { span, message: message.into() }
    }

    /// A statement that fails to compile with the message.
    pub fn to_error(&self) -> TokenStream {
        syn::Error::new(self.span, &self.message).into_compile_error()
    }
}

/// A statement for each error.
pub(crate) fn errors(snippet: &Snippet, errors: &[Diagnostic]) -> TokenStream {
    let writer = Writer::new(snippet);
    let refuse = |error| Refusal::new(writer.span(error), writer.message(error)).to_error();
    errors.iter().map(refuse).collect()
}

/// A statement for each warning. Stable Rust lets a macro warn only by using a deprecated item.
/// In a strict script, each is an error.
pub(crate) fn warnings(snippet: &Snippet, warnings: &[Warning]) -> TokenStream {
    let writer = Writer::new(snippet);
    let warn = |Warning { kind, diagnostic, is_error, .. }: &Warning| {
        let (span, name) = (writer.span(diagnostic), kind.name());
        let mut note = writer.message(diagnostic);
        _ = write!(note, "\nnote: the comment `-- mua: allow({name})` silences this");
        if *is_error {
            return Refusal::new(span, note).to_error();
        }
        warning(name, span, &note)
    };
    warnings.iter().map(warn).collect()
}

/// A statement that warns with `note`.
pub(crate) fn warning(name: &str, span: Span, note: &str) -> TokenStream {
    let name = Ident::new(name, span);
    quote!({
        #[deprecated(note = #note)]
        fn #name() {}
        let _ = #name;
    })
}

struct Writer<'a> {
    snippet: &'a Snippet,
    lines: Lines<'a>,
}

impl<'a> Writer<'a> {
    fn new(snippet: &'a Snippet) -> Self {
        Self { snippet, lines: Lines::new(&snippet.text[snippet.body.range()]) }
    }

    fn span(&self, diagnostic: &Diagnostic) -> Span {
        let span = diagnostic.span;
        // What is missing at the end is reported on the last token.
        self.snippet.span_at(span.start.min(span.end.saturating_sub(1)))
    }

    /// rustc shows a token by itself, but cannot point into a string or another file.
    fn message(&self, diagnostic: &Diagnostic) -> String {
        let quotes_source = !matches!(self.snippet.origin, Origin::Tokens(_))
            && diagnostic.span.start <= self.snippet.body.end;
        let mut text = diagnostic.message.clone();
        if quotes_source {
            self.quote(&mut text, diagnostic.span);
        }
        for label in &diagnostic.labels {
            if quotes_source {
                _ = write!(text, "\nnote: {}", label.message);
                self.quote(&mut text, label.span);
            } else if Driver::current() == Driver::Editor {
                _ = write!(text, "\nnote: {}", label.message);
            } else {
                let place = self.snippet.span_at(label.span.start).unwrap();
                let (line, column) = (place.line(), place.column());
                _ = write!(text, "\nnote: line {line}, column {column}: {}", label.message);
            }
        }
        if let Some(help) = &diagnostic.help {
            _ = write!(text, "\nhelp: {help}");
        }
        text
    }

    /// Adds the place of `span`, its line, and carets under it.
    fn quote(&self, text: &mut String, span: mua_analysis::Span) {
        let body = self.snippet.body;
        let inside = |offset: u32| offset.clamp(body.start, body.end) - body.start;
        let span = mua_analysis::Span { start: inside(span.start), end: inside(span.end) };
        let Position { line, column } = self.lines.position(span.start);
        let line_span = self.lines.spans()[line as usize - 1];
        let part = |start: u32, end: u32| {
            printable(&self.snippet.text[body.range()][start as usize..end as usize])
        };
        let (start, end) = (span.start.min(line_span.end), span.end.min(line_span.end));
        let before = clip_start(&part(line_span.start, start));
        let width = part(start, end).chars().count().clamp(1, CONTEXT);
        let rest = clip_end(&part(start, line_span.end));

        let added = self.snippet.text[..body.start as usize].iter().filter(|&&byte| byte == b'\n');
        let number = self.snippet.lines.get(added.count() as u32 + line - 1).to_string();
        let (margin, indent) = (" ".repeat(number.len()), " ".repeat(before.chars().count()));
        let file = &self.snippet.file;
        _ = match self.snippet.origin {
            Origin::File(_) => write!(text, "\n{margin} at {file}:{number}:{column}"),
            _ => write!(text, "\n{margin} at line {line}, column {column} of the string"),
        };
        _ = write!(text, "\n{number} | {before}{rest}\n{margin} | {indent}{}", "^".repeat(width));
    }
}

/// Source as text that keeps its columns on a terminal.
fn printable(source: &[u8]) -> String {
    let text = String::from_utf8_lossy(source).replace('\t', "    ");
    text.replace(char::is_control, "\u{fffd}")
}

fn clip_start(text: &str) -> String {
    match text.char_indices().nth_back(CONTEXT) {
        Some((offset, _)) => format!("...{}", &text[offset..]),
        None => text.to_owned(),
    }
}

fn clip_end(text: &str) -> String {
    match text.char_indices().nth(CONTEXT) {
        Some((offset, _)) => format!("{}...", &text[..offset]),
        None => text.to_owned(),
    }
}
