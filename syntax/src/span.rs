//! Places in a source: byte ranges, and the lines and columns that people read.

use std::ops::Range;

/// A range of bytes in a source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    /// The offset of the first byte.
    pub start: u32,
    /// The offset just past the last byte.
    pub end: u32,
}

impl Span {
    /// The span between two offsets.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Self {
        Self { start: self.start, end: last.end }
    }

    /// The span as an index into the source.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A line and a column, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    /// The line, with the source's first as 1.
    pub line: u32,
    /// The column in characters; a byte that is not UTF-8 counts as one.
    pub column: u32,
}

/// The lines of a source, split as the lexer splits them.
#[derive(Clone, Debug)]
pub struct Lines<'a> {
    source: &'a [u8],
    spans: Vec<Span>,
}

impl<'a> Lines<'a> {
    /// Finds the lines of `source`. The last one is empty if the source ends in a line break.
    pub fn new(source: &'a [u8]) -> Self {
        let mut spans = Vec::new();
        let mut start = 0;
        loop {
            let end = line_end(source, start);
            spans.push(Span::new(start, end));
            if end == source.len() {
                return Self { source, spans };
            }
            start = end + line_break_length(source, end);
        }
    }

    /// Each line, without its line break.
    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// Where the byte at `offset` is.
    pub fn position(&self, offset: u32) -> Position {
        let line = self.spans.partition_point(|span| span.start <= offset);
        let end = self.source.len().min(offset as usize);
        let before = &self.source[self.spans[line - 1].start as usize..end];
        let width: usize =
            before.utf8_chunks().map(|run| run.valid().chars().count() + run.invalid().len()).sum();
        Position { line: line as u32, column: width as u32 + 1 }
    }
}

/// The length of the line break at `offset`, or 0. As in Lua, CR LF and LF CR are one break each.
pub(crate) fn line_break_length(source: &[u8], offset: usize) -> usize {
    match source[offset..] {
        [b'\r', b'\n', ..] | [b'\n', b'\r', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

/// The offset of the first line break from `offset` on, or the end of the source.
pub(crate) fn line_end(source: &[u8], mut offset: usize) -> usize {
    while offset < source.len() && !matches!(source[offset], b'\n' | b'\r') {
        offset += 1;
    }
    offset
}

/// `text` with each line break as one line feed.
pub(crate) fn with_line_feeds(text: &[u8]) -> Vec<u8> {
    let mut result = Vec::with_capacity(text.len());
    let mut start = 0;
    loop {
        let end = line_end(text, start);
        result.extend_from_slice(&text[start..end]);
        if end == text.len() {
            return result;
        }
        result.push(b'\n');
        start = end + line_break_length(text, end);
    }
}
