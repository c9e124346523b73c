//! A program as the compiler leaves it: as Rust, in the SSA form, or as a list of decisions.

use std::fmt::Write;

use mua_optimizer::{Options, Outcome, Pass, optimize, place_of};

use crate::linked::Linked;

/// The `main.rs` of a crate that depends on `mua-lang`.
pub fn rust(linked: &Linked) -> String {
    let (name, module) = (&linked.sources[0].name, linked.rust(&linked.options()));
    format!(
        "fn main() -> ::mua::Result<()> {{\n    ::mua::__private::chunk(&compiled::PROGRAM, {name:?}, []).exec()\n}}\n\n{module}"
    )
}

/// The SSA form after `pass`, or at the end.
pub fn form(linked: &Linked, pass: Option<Pass>) -> String {
    optimize(&linked.program, &Options { stop_after: pass, ..linked.options() })
        .print(&linked.program.chunk)
}

/// Each line about which something was decided, and then the decisions.
pub fn explanation(linked: &Linked) -> String {
    let Linked { program, sources, .. } = linked;
    let notes = optimize(program, &linked.options()).notes.into_iter().map(|note| {
        let (function, line) = place_of(&program.chunk, note.site);
        ((program.module_of(function), line.max(1)), note.outcome, note.text)
    });
    let mut notes: Vec<_> = notes.collect();
    notes.sort();
    notes.dedup();
    let lines: Vec<Vec<_>> =
        sources.iter().map(|source| source.text.split(|&byte| byte == b'\n').collect()).collect();
    let mut text = String::new();
    for notes in notes.chunk_by(|one, other| one.0 == other.0) {
        let (module, line) = notes[0].0;
        let written = String::from_utf8_lossy(
            lines[module].get(line as usize - 1).map_or(&[], |line| line.trim_ascii()),
        );
        let written: String =
            written.chars().filter(|letter| !letter.is_control()).take(100).collect();
        _ = writeln!(text, "{}:{line}: {written}", sources[module].name);
        for (_, outcome, reason) in notes {
            let label = match outcome {
                Outcome::Inlined => "inlined",
                Outcome::Direct => "direct",
                Outcome::Proven => "proven",
                Outcome::Generic => "generic",
                Outcome::Baseline => "baseline",
            };
            _ = writeln!(text, "  {label:>8}: {reason}");
        }
    }
    text
}
