//! Every error and warning, as snapshots that show the source beside the message.
//!
//! Each file in `diagnostics/` holds sources separated by a line of `====`. Add one, and accept
//! the new snapshot with `INSTA_UPDATE=always`.

use std::fmt::Write;

use mua_analysis::syntax::Lines;
use mua_analysis::{Diagnostic, Dialect, Options, Span, analyse, warnings};

/// The source, with each message under its line.
fn annotate(source: &str, options: &Options) -> String {
    let mut notes: Vec<(Span, String)> = Vec::new();
    let mut add = |level: &str, diagnostic: &Diagnostic| {
        let unfinished = if diagnostic.is_unfinished { " (unfinished)" } else { "" };
        notes.push((diagnostic.span, format!("{level}{unfinished}: {}", diagnostic.message)));
        notes.extend(diagnostic.help.iter().map(|help| (diagnostic.span, format!("help: {help}"))));
        let labels = diagnostic.labels.iter();
        notes.extend(labels.map(|label| (label.span, format!("note: {}", label.message))));
    };
    for error in analyse(source.as_bytes(), options).err().unwrap_or_default() {
        add("error", &error);
    }
    for warning in warnings(source.as_bytes(), options) {
        add(warning.kind.name(), &warning.diagnostic);
    }
    let lines = Lines::new(source.as_bytes());
    let mut text = String::new();
    for (line, number) in source.lines().zip(1..) {
        writeln!(text, "| {}", line.replace(char::is_control, "?")).unwrap();
        for (span, note) in &notes {
            let start = lines.position(span.start);
            if start.line == number {
                let width =
                    source[span.range()].lines().next().map_or(1, |part| part.chars().count());
                let indent = " ".repeat(start.column as usize + 1);
                writeln!(text, "{indent}{} {note}", "^".repeat(width)).unwrap();
            }
        }
    }
    text
}

#[test]
fn messages() {
    for entry in
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/diagnostics")).unwrap()
    {
        let entry = entry.unwrap();
        let name = entry.file_name().into_string().unwrap();
        let mut options =
            Options::new(if name.ends_with(".lua") { Dialect::Lua } else { Dialect::Mini });
        options.allows_captures = true;
        let file = std::fs::read_to_string(entry.path()).unwrap().replace("\r\n", "\n");
        let cases: Vec<_> = file.split("====\n").map(|source| annotate(source, &options)).collect();
        insta::assert_snapshot!(name, cases.join("\n"));
    }
}
