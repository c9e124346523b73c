//! The text of the user's Rust files, for what tokens do not tell: white space, comments, and the
//! items around a macro's call.

use proc_macro::Span;

/// A Rust file as rustc sees it: with no byte order mark, and with `\n` for `\r\n`.
pub(crate) struct RustFile {
    pub text: String,
    line_starts: Vec<usize>,
}

impl RustFile {
    pub fn new(text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let breaks = text.match_indices('\n').map(|(offset, _)| offset + 1);
        Self { line_starts: std::iter::once(0).chain(breaks).collect(), text }
    }

    /// The file that holds `span`, unless it is not on the disk as it was compiled.
    pub fn around(span: Span) -> Option<Self> {
        let file = Self::new(&std::fs::read_to_string(span.local_file()?).ok()?);
        file.text[file.offset(span)..].starts_with(&span.source_text()?).then_some(file)
    }

    /// Where `span` starts in the text.
    pub fn offset(&self, span: Span) -> usize {
        let Some(&start) = self.line_starts.get(span.line().wrapping_sub(1)) else {
            return self.text.len();
        };
        let column = self.text[start..].char_indices().nth(span.column().saturating_sub(1));
        column.map_or(self.text.len(), |(offset, _)| start + offset)
    }

    /// The name of the `macro_rules!` whose definition holds `offset`.
    pub fn macro_around(&self, offset: usize) -> Option<&str> {
        const KEYWORD: &str = "macro_rules!";
        let mut starts = self.text[..offset].rmatch_indices(KEYWORD);
        let (start, _) = starts.find(|&(start, _)| is_one_item(&self.text[start..offset]))?;
        let rest = self.text[start + KEYWORD.len()..].trim_start();
        Some(&rest[..word_length(rest)])
    }

    /// Whether an attribute keeps rustfmt away from `offset`.
    pub fn is_skipped_by_rustfmt(&self, offset: usize) -> bool {
        let before = &self.text[..offset];
        before.match_indices("[rustfmt::skip").any(|(start, _)| {
            before[..start].ends_with("#!")
                || before[..start].ends_with('#') && is_one_item(&before[start..])
        })
    }
}

/// The length of the name or number that `source` starts with.
pub(crate) fn word_length(source: &str) -> usize {
    source.find(|next: char| !next.is_alphanumeric() && next != '_').unwrap_or(source.len())
}

/// The length of the Rust comment that `source` starts with, or 0.
pub(crate) fn comment_length(source: &str) -> usize {
    if source.starts_with("//") {
        return source.find('\n').unwrap_or(source.len());
    }
    let (mut depth, mut rest) = (0, source.as_bytes());
    loop {
        (depth, rest) = match rest {
            [b'/', b'*', after @ ..] => (depth + 1, after),
            [b'*', b'/', after @ ..] if depth > 0 => (depth - 1, after),
            [_, after @ ..] if depth > 0 => (depth, after),
            _ => return 0,
        };
        if depth == 0 {
            return source.len() - rest.len();
        }
    }
}

/// The length of the string or character that `source` starts with, or 0. It may be cut short.
fn literal_length(source: &str) -> usize {
    let bytes = source.as_bytes();
    match bytes {
        [b'r', b'"' | b'#', ..] => {
            let hashes = bytes[1..].iter().take_while(|&&byte| byte == b'#').count();
            let Some(inside) = source[1 + hashes..].strip_prefix('"') else { return 0 };
            let closer = format!("\"{}", "#".repeat(hashes));
            source.len() - inside.split_once(&closer).map_or(0, |(_, rest)| rest.len())
        }
        [b'"', ..] => {
            let mut end = 1;
            while bytes.get(end).is_some_and(|&byte| byte != b'"') {
                end += 1 + usize::from(bytes[end] == b'\\');
            }
            source.len().min(end + 1)
        }
        [b'\'', b'\\', _, b'\'', ..] => 4,
        [b'\'', _, b'\'', ..] => 3,
        _ => 0,
    }
}

/// Whether the item or statement that `source` starts with is still open at its end.
fn is_one_item(source: &str) -> bool {
    let (mut depth, mut rest) = (0, source);
    while let Some(next) = rest.chars().next() {
        match (next, depth) {
            ('(' | '[' | '{', _) => depth += 1,
            (';' | ')' | ']' | '}', 0) | ('}', 1) => return false,
            (')' | ']' | '}', _) => depth -= 1,
            _ => {}
        }
        rest = &rest[comment_length(rest).max(literal_length(rest)).max(next.len_utf8())..];
    }
    true
}
