//! Lays out tokens that another macro put together, by the place that each one was written in.

use std::collections::HashMap;

use proc_macro::Span;

use super::Layout;
use super::comments::{self, RustComment};
use super::leaves::Leaf;

/// A line and a column.
type Point = (usize, usize);

/// Where a token was written.
#[derive(PartialEq)]
struct Place {
    file: String,
    start: Point,
    end: Point,
}

impl Place {
    fn of(span: Span) -> Self {
        let point = |span: Span| (span.line(), span.column());
        Self { file: span.file(), start: point(span), end: point(span.end()) }
    }

    fn holds(&self, other: &Self) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }

    fn continues_line_of(&self, earlier: &Self) -> bool {
        self.file == earlier.file && self.start.0 == earlier.end.0
    }
}

pub(super) fn lay_out(leaves: &[Leaf]) -> Layout {
    let call = Place::of(Span::call_site());
    let places: Vec<Place> = leaves.iter().map(|leaf| Place::of(leaf.span)).collect();
    let mut layout = Layout::starting_at(places.first().unwrap_or(&call).start.0);
    let mut files = Files::default();
    // The token that started the `--` on the text's latest line.
    let mut comment: Option<&Place> = None;
    for (position, (leaf, place)) in leaves.iter().zip(&places).enumerate() {
        if let Some(previous) = position.checked_sub(1) {
            let (before, earlier) = (&leaves[previous], &places[previous]);
            let starts_line = match comment {
                // A `$fragment` in a comment of the call is part of that comment.
                Some(opener) if call.holds(opener) && !call.holds(place) => {
                    let is_fragment_start = call.holds(earlier) && before.text != "(";
                    is_fragment_start && !files.is_before_fragment(before.span, earlier)
                }
                Some(opener) => !place.continues_line_of(opener),
                // Lua refuses a call whose `(` starts a line, as it may seem to after a fragment.
                None => !place.continues_line_of(earlier) && leaf.text != "(",
            };
            if starts_line {
                layout.text.push('\n');
                layout.lines.push(place.start.0);
                comment = None;
            } else if before.text != "$" {
                let gap = gap_on_line(before, earlier, place);
                layout.text.extend(std::iter::repeat_n(' ', gap));
                if gap == 0 && before.text == "-" && leaf.text == "-" {
                    comment.get_or_insert(place);
                }
            }
        }
        layout.push(leaf);
        for line in place.start.0..place.start.0 + leaf.text.matches('\n').count() {
            layout.lines.push(line + 1);
        }
        let rest = files.after(leaf.span, place).trim_start_matches([' ', '\t']);
        let text = rest[..comments::length(rest)].to_owned();
        if !text.is_empty() {
            layout.comments.push(RustComment { offset: layout.text.len() as u32, text });
        }
    }
    layout
}

/// How many spaces go between two tokens on one line.
fn gap_on_line(before: &Leaf, earlier: &Place, place: &Place) -> usize {
    if place.continues_line_of(earlier) && place != earlier && earlier.end <= place.start {
        place.start.1 - earlier.end.1
    } else {
        // The marks of `..` or `==` may share a span, and so may all that a macro made.
        usize::from(!before.is_joint)
    }
}

/// The Rust files that the tokens came from, for what stands between the tokens.
#[derive(Default)]
struct Files(HashMap<String, (String, Vec<usize>)>);

impl Files {
    /// The text after the token at `place`; nothing if its file cannot be read.
    fn after(&mut self, span: Span, place: &Place) -> &str {
        let (text, starts) = self.0.entry(place.file.clone()).or_insert_with(|| {
            let text = span.local_file().and_then(|path| std::fs::read_to_string(path).ok());
            let text = text.unwrap_or_default().trim_start_matches('\u{feff}').to_owned();
            let breaks = text.match_indices('\n').map(|(offset, _)| offset + 1);
            let starts = std::iter::once(0).chain(breaks).collect();
            (text, starts)
        });
        let (line, column) = place.end;
        let Some(&start) = starts.get(line.wrapping_sub(1)) else { return "" };
        let mut rest = text[start..].chars();
        rest.by_ref().take(column.saturating_sub(1)).for_each(drop);
        rest.as_str()
    }

    /// Whether a `$` comes next on the line of the token at `place`.
    fn is_before_fragment(&mut self, span: Span, place: &Place) -> bool {
        self.after(span, place).trim_start_matches([' ', '\t']).starts_with('$')
    }
}
