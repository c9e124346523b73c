//! Small programs with everyday mistakes, and correct ones that look like them.
//!
//! Each file in `mistakes/` holds sources separated by a line of `====`. A line that ends in
//! `--! name word` must get the warning `name`, with `word` in its help. No other line may get one.
//! `host.d.lua` declares the host of `host.lua`.

use std::path::Path;

use mua_analysis::program::Source;
use mua_analysis::syntax::Lines;
use mua_analysis::{Dialect, Host, Options, Setting, WarningKind, check};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/mistakes");

/// Each line of `text` whose warnings are not those that it is marked with.
fn surprises(text: &str, dialect: Dialect) -> Vec<String> {
    let script = Source { name: String::new(), text: text.into(), options: Options::new(dialect) };
    let setting = Setting { folder: Path::new(FOLDER), package_path: "", host: Host::None };
    let checked = check(script, setting, Vec::new(), |path| std::fs::read(path));
    assert!(checked.iter().all(|file| file.errors.is_empty()), "errors in {text}");
    let lines = Lines::new(text.as_bytes());
    let surprise = |(line, number): (&str, u32)| {
        let warnings = checked[0].warnings.iter().filter(|warning| {
            warning.kind != WarningKind::UnusedLocal
                && lines.position(warning.diagnostic.span.start).line == number
        });
        let found: Vec<_> = warnings
            .map(|found| (found.kind.name(), &found.diagnostic.message, &found.diagnostic.help))
            .collect();
        let mark =
            line.split_once("--! ").map(|(_, mark)| mark.split_once(' ').unwrap_or((mark, "")));
        let is_right = match (mark, &found[..]) {
            (Some((name, word)), [(kind, _, help)]) => {
                name == *kind && help.as_deref().unwrap_or_default().contains(word)
            }
            _ => mark.is_none() && found.is_empty(),
        };
        (!is_right).then(|| format!("{}\n    {found:?}", line.trim()))
    };
    text.lines().zip(1..).filter_map(surprise).collect()
}

#[test]
fn just_the_marked_lines_get_warnings() {
    let mut wrong = Vec::new();
    for entry in std::fs::read_dir(FOLDER).unwrap() {
        let path = entry.unwrap().path();
        let dialect = if path.extension().unwrap() == "lua" { Dialect::Lua } else { Dialect::Mini };
        let file = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
        if !file.starts_with("---@meta") {
            wrong.extend(file.split("====\n").flat_map(|text| surprises(text, dialect)));
        }
    }
    assert!(wrong.is_empty(), "{} lines are wrong:\n{}", wrong.len(), wrong.join("\n"));
}
