//! Shows errors and warnings on standard error, as rustc does.

use std::io::{self, IsTerminal, Write};

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use mua_analysis::syntax::{Lines, Position};
use mua_analysis::{Diagnostic, Span};

use super::Source;

const LONGEST_MARK: usize = 120;

/// A source with its lines found, ready to be quoted.
pub struct Page<'a> {
    source: &'a Source,
    lines: Lines<'a>,
}

impl<'a> Page<'a> {
    /// Finds the lines of `source`.
    pub fn new(source: &'a Source) -> Self {
        Self { source, lines: Lines::new(&source.text) }
    }

    /// The line and column of the byte at `offset`.
    pub fn position(&self, offset: u32) -> Position {
        let Position { line, column } = self.lines.position(offset);
        Position { line: line + self.source.options.first_line - 1, column }
    }

    /// The line with this number, if the source has it.
    pub fn line(&self, number: u32) -> Option<Span> {
        let index = number.checked_sub(self.source.options.first_line)?;
        self.lines.spans().get(index as usize).copied()
    }

    /// Shows each of `errors`.
    pub fn show_errors(&self, errors: &[Diagnostic]) {
        for (index, error) in errors.iter().enumerate() {
            if index > 0 {
                say("");
            }
            show(&[self.describe(Level::ERROR, None, error)]);
        }
    }

    /// The message, the lines that it is about, and the help.
    pub fn describe<'g>(
        &'g self,
        level: Level<'g>,
        name: Option<&'g str>,
        diagnostic: &'g Diagnostic,
    ) -> Group<'g> {
        let mut title = level.primary_title(&diagnostic.message);
        if let Some(name) = name {
            title = title.id(name);
        }
        title.element(self.quote(diagnostic)).elements(help(diagnostic.help.as_deref()))
    }

    fn quote<'g>(&'g self, diagnostic: &'g Diagnostic) -> Snippet<'g, Annotation<'g>> {
        let spans = || diagnostic.labels.iter().map(|label| label.span).chain([diagnostic.span]);
        let first = self.position(spans().map(|span| span.start).min().unwrap_or(0)).line;
        let last = self.position(spans().map(|span| span.end).max().unwrap_or(0)).line;
        let [first_span, last_span] = [first, last].map(|line| self.line(line).unwrap_or_default());
        let whole = first_span.to(last_span);

        let text = readable(&self.source.text[whole.range()]);
        let offset = |offset: u32| {
            let before = Span { start: whole.start, end: offset.min(whole.end) };
            text.floor_char_boundary(readable(&self.source.text[before.range()]).len())
        };
        let mark = |kind: AnnotationKind, span: Span| {
            let (start, end) = (offset(span.start), offset(span.end));
            // A long line is cut down to what is marked, so little enough of it must be.
            let is_one_line = !text[start..end].contains('\n');
            let limit =
                if is_one_line { text.floor_char_boundary(start + LONGEST_MARK) } else { end };
            kind.span(start..end.min(limit))
        };
        let mut marks = vec![mark(AnnotationKind::Primary, diagnostic.span)];
        for label in &diagnostic.labels {
            marks.push(mark(AnnotationKind::Context, label.span).label(&label.message));
        }
        Snippet::source(text).line_start(first as usize).path(&self.source.name).annotations(marks)
    }
}

/// `bytes` as text. Those that are not UTF-8 are most likely Latin-1.
pub fn readable(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for run in bytes.utf8_chunks() {
        text.push_str(run.valid());
        text.extend(run.invalid().iter().map(|&byte| match byte {
            0xa0.. => char::from(byte),
            _ => char::REPLACEMENT_CHARACTER,
        }));
    }
    text
}

/// `text` with its control characters escaped, so that a file's name cannot break a line.
pub fn on_one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}

fn help(text: Option<&str>) -> Option<annotate_snippets::Message<'_>> {
    text.map(|text| Level::HELP.message(text))
}

/// A message that is about no place.
pub fn plain<'g>(level: Level<'g>, message: &'g str, advice: Option<&'g str>) -> Group<'g> {
    level.primary_title(message).elements(help(advice))
}

/// Shows an error that is about no place.
pub fn error(message: &str, advice: Option<&str>) {
    show(&[plain(Level::ERROR, message, advice)]);
}

/// Shows one report.
pub fn show(groups: &[Group<'_>]) {
    let renderer = if has_colour() { Renderer::styled() } else { Renderer::plain() };
    say(&renderer.render(groups));
}

/// Writes a line to standard error. If that is closed, there is nobody left to tell.
pub fn say(line: &str) {
    _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

fn has_colour() -> bool {
    io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}
