//! Cuts down a program on which the ways of running it disagree, by leaving out lines.

use std::io::Result;
use std::ops::Range;

use crate::Program;
use crate::compare::{Verdict, verdicts};

/// The shortest variant found of `program` that still disagrees.
///
/// A build is slow and its size matters little, so each round tries all cuts in one batch, and then
/// keeps as many of those that worked as still work together.
pub fn shrink(mut program: Program, optimisation: Option<&str>) -> Result<Program> {
    loop {
        let lines = Vec::from_iter(program.source.lines());
        let without = |cuts: &[Range<usize>]| {
            let is_kept = |line: &usize| !cuts.iter().any(|cut| cut.contains(line));
            let kept = (0..lines.len()).filter(is_kept).flat_map(|line| [lines[line], "\n"]);
            Program { source: kept.collect(), ..program.clone() }
        };
        let mut cuts = statements(&lines);
        let single = Vec::from_iter(cuts.chunks(1).map(without));
        let mut outcomes = verdicts(&single, optimisation)?.into_iter();
        cuts.retain(|_| matches!(outcomes.next(), Some(Verdict::Disagreed(_))));
        cuts.sort_by_key(|cut| std::cmp::Reverse(cut.len()));

        let mut combined =
            Vec::from_iter((1..=cuts.len()).rev().map(|count| without(&cuts[..count])));
        combined.dedup_by(|first, second| first.source == second.source);
        if combined.is_empty() {
            return Ok(program);
        }
        let outcomes = verdicts(&combined, optimisation)?;
        match outcomes.iter().position(|outcome| matches!(outcome, Verdict::Disagreed(_))) {
            Some(position) => program = combined.swap_remove(position),
            None => return Ok(program),
        }
    }
}

/// Each line but a comment, with the more deeply indented lines after it and the one that ends those.
fn statements(lines: &[&str]) -> Vec<Range<usize>> {
    let indentation = |line: &str| line.len() - line.trim_start().len();
    let statement = |start: usize| {
        let is_inside = |line: &&&str| indentation(line) > indentation(lines[start]);
        match lines[start + 1..].iter().take_while(is_inside).count() {
            0 => start..start + 1,
            inside => start..lines.len().min(start + inside + 2),
        }
    };
    (0..lines.len())
        .filter(|&line| !lines[line].trim_start().starts_with("--"))
        .map(statement)
        .collect()
}
