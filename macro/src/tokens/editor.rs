//! Lays out tokens under rust-analyzer, which gives them no file and no lines.
//!
//! A span's `Debug` form does show its bytes, so it is known which tokens touch. Lines matter only
//! where a `--` comment ends, and that is looked up among the crate's files as they were saved. If
//! anything is unsure, the script is not checked, since any error could be false.

use std::collections::HashSet;
use std::ops::Range;

use super::layout::Layout;
use super::leaves::Leaf;
use crate::file::callers::crate_files;

/// The layout, and whether it is sure to mean what the source does.
pub(super) fn lay_out(leaves: &[Leaf]) -> (Layout, bool) {
    let gaps = gaps(leaves);
    let mut is_sure = gaps.is_some();
    let gaps =
        gaps.unwrap_or_else(|| leaves.iter().map(|leaf| usize::from(leaf.text != "$")).collect());
    let mut saved = None;
    let mut comment_end = None;
    let mut layout = Layout::starting_at(1);
    for (position, (leaf, &gap)) in leaves.iter().zip(&gaps).enumerate() {
        let is_double = leaf.text == "-"
            && gap == 0
            && leaves.get(position + 1).is_some_and(|next| next.text == "-");
        if is_double && comment_end.is_none() {
            let saved = saved.get_or_insert_with(saved_comments);
            let length = comment_length(&leaves[position..], &gaps[position..], saved);
            is_sure &= length.is_some();
            // A line break and an indentation take more than one byte.
            let guess = || {
                gaps[position..].iter().position(|&gap| gap > 1).map_or(usize::MAX, |last| last + 1)
            };
            comment_end = Some(position.saturating_add(length.unwrap_or_else(guess)));
        }
        layout.offsets.push(layout.text.len() as u32);
        layout.text.push_str(&leaf.text);
        match comment_end.take_if(|end| *end == position + 1) {
            Some(_) => layout.text.push('\n'),
            None => layout.text.extend(std::iter::repeat_n(' ', gap)),
        }
    }
    (layout, is_sure)
}

/// How many bytes follow each leaf before the next, if all were written in order in one place.
fn gaps(leaves: &[Leaf]) -> Option<Vec<usize>> {
    let places: Vec<_> = leaves.iter().map(place).collect::<Option<_>>()?;
    let gap = |pair: &[(Range<usize>, String)]| {
        (pair[0].1 == pair[1].1).then(|| pair[1].0.start.checked_sub(pair[0].0.end))?
    };
    places.windows(2).map(gap).chain([Some(0)]).collect()
}

/// The bytes of `leaf`, and what they are counted from.
fn place(leaf: &Leaf) -> Option<(Range<usize>, String)> {
    let shown = format!("{:?}", leaf.span);
    let (bytes, anchor) = shown.split_once("range: ")?.1.split_once(',')?;
    let (start, end) = bytes.split_once("..")?;
    let bytes = start.parse().ok()?..end.parse().ok()?;
    (bytes.len() == leaf.text.len()).then(|| (bytes, anchor.to_owned()))
}

/// Each `--` in the crate with the rest of its line, and the length of the white space after that.
fn saved_comments() -> HashSet<(String, usize)> {
    let mut comments = HashSet::new();
    for (_, text) in crate_files() {
        for (start, _) in text.match_indices("--") {
            let comment = text[start..].lines().next().unwrap_or_default().trim_end();
            let after = &text[start + comment.len()..];
            comments.insert((comment.replace('\t', " "), after.len() - after.trim_start().len()));
        }
    }
    comments
}

/// How many of `leaves` are in the comment that they start with.
fn comment_length(
    leaves: &[Leaf],
    gaps: &[usize],
    saved: &HashSet<(String, usize)>,
) -> Option<usize> {
    /// No comment is looked for beyond this many bytes.
    const LONGEST: usize = 400;
    let mut text = String::new();
    let mut length = None;
    for (count, (leaf, &gap)) in (1..).zip(leaves.iter().zip(gaps)) {
        text.push_str(&leaf.text);
        let is_last = count == leaves.len();
        if gap > 1 && saved.contains(&(text.clone(), gap))
            || is_last && saved.iter().any(|(comment, _)| *comment == text)
        {
            length = Some(count);
        }
        text.extend(std::iter::repeat_n(' ', gap));
        if text.len() > LONGEST {
            break;
        }
    }
    length
}
