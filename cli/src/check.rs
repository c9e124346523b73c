//! `mua check`: every error and warning in files and folders, for people or for tools.

use std::path::{Path, PathBuf};

use annotate_snippets::Level;
use mua_analysis::{Diagnostic, Dialect, Span};
use serde_json::{Value, json};
use walkdir::{DirEntry, WalkDir};

use crate::host::report::{self, Page};
use crate::host::{Outcome, Source, Stop};
use crate::output::print;

/// How findings are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// As rustc does, on standard error.
    Human,
    /// `file:line:column: severity: message`, on standard output.
    Short,
    /// One array of objects, on standard output.
    Json,
}

struct Checker {
    format: Format,
    /// The findings so far, in the short format and in JSON.
    lines: String,
    objects: Vec<Value>,
    files: usize,
    errors: usize,
    warnings: usize,
    has_unreadable_file: bool,
}

/// Checks each file, and the scripts in each folder.
pub fn check(
    paths: &[PathBuf],
    dialect: Option<Dialect>,
    format: Format,
    denies_warnings: bool,
) -> Outcome {
    let (lines, objects, files, errors, warnings, has_unreadable_file) = Default::default();
    let mut checker =
        Checker { format, lines, objects, files, errors, warnings, has_unreadable_file };
    for path in paths {
        if path.is_dir() { checker.folder(path, dialect) } else { checker.file(path, dialect) }
    }
    let written = checker.finish();
    if checker.has_unreadable_file {
        Err(Stop::WrongCall)
    } else if checker.errors > 0 || denies_warnings && checker.warnings > 0 {
        Err(Stop::Failed)
    } else {
        written
    }
}

impl Checker {
    fn folder(&mut self, folder: &Path, dialect: Option<Dialect>) {
        let is_visible = |entry: &DirEntry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        for entry in WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_visible) {
            match entry {
                Ok(entry) if is_script(entry.path()) => self.file(entry.path(), dialect),
                Ok(_) => {}
                Err(error) => self.unreadable(error.path().unwrap_or(folder), &error.to_string()),
            }
        }
    }

    fn file(&mut self, path: &Path, dialect: Option<Dialect>) {
        let source = match Source::read(path, dialect) {
            Ok(source) => source,
            Err(message) => return self.unreadable(path, &message),
        };
        self.files += 1;
        let page = Page::new(&source);
        for error in mua_analysis::analyse(&source.text, &source.options).err().unwrap_or_default()
        {
            self.errors += 1;
            self.finding(&source.name, &page, None, &error);
        }
        for warning in mua_analysis::warnings(&source.text, &source.options) {
            self.warnings += 1;
            self.finding(&source.name, &page, Some(warning.kind.name()), &warning.diagnostic);
        }
    }

    /// Only a warning has a name.
    fn finding(&mut self, file: &str, page: &Page<'_>, name: Option<&str>, found: &Diagnostic) {
        let (level, severity) =
            if name.is_some() { (Level::WARNING, "warning") } else { (Level::ERROR, "error") };
        match self.format {
            Format::Human => {
                report::show(&[page.describe(level, name, found)]);
                report::say("");
            }
            Format::Short => {
                let start = page.position(found.span.start);
                let name = name.map(|name| format!("[{name}]")).unwrap_or_default();
                let (line, column, message) = (start.line, start.column, &found.message);
                self.line(&format!("{file}:{line}:{column}: {severity}{name}: {message}"));
            }
            Format::Json => {
                let labels =
                    found.labels.iter().map(|label| placed(page, label.span, &label.message));
                let mut object = placed(page, found.span, &found.message);
                object["file"] = json!(file);
                object["severity"] = json!(severity);
                object["name"] = json!(name);
                object["help"] = json!(found.help);
                object["labels"] = labels.collect();
                self.objects.push(object);
            }
        }
    }

    fn unreadable(&mut self, path: &Path, message: &str) {
        self.errors += 1;
        self.has_unreadable_file = true;
        let file = path.to_string_lossy();
        match self.format {
            Format::Human => {
                report::error(message, None);
                report::say("");
            }
            Format::Short => self.line(&format!("{file}:1:1: error: {message}")),
            Format::Json => self.objects.push(json!({
                "file": file, "line": 1, "column": 1, "end_line": 1, "end_column": 1,
                "severity": "error", "name": null, "message": message, "help": null, "labels": [],
            })),
        }
    }

    fn line(&mut self, text: &str) {
        self.lines += &report::on_one_line(text);
        self.lines.push('\n');
    }

    fn finish(&mut self) -> Outcome {
        match self.format {
            Format::Human => {
                let files = counted(self.files, "file");
                let (errors, warnings) =
                    (counted(self.errors, "error"), counted(self.warnings, "warning"));
                report::say(&match (self.errors, self.warnings) {
                    (0, 0) => format!("checked {files}: no problems"),
                    (_, 0) => format!("checked {files}: {errors}"),
                    (0, _) => format!("checked {files}: {warnings}"),
                    _ => format!("checked {files}: {errors}, {warnings}"),
                });
                Ok(())
            }
            Format::Short => print(|output| output.write_all(self.lines.as_bytes())),
            Format::Json => print(|output| {
                writeln!(output, "{}", Value::Array(std::mem::take(&mut self.objects)))
            }),
        }
    }
}

fn placed(page: &Page<'_>, span: Span, message: &str) -> Value {
    let (start, end) = (page.position(span.start), page.position(span.end));
    json!({
        "line": start.line, "column": start.column, "end_line": end.line, "end_column": end.column,
        "message": message,
    })
}

fn is_script(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["lua", "mua"].iter().any(|known| extension.eq_ignore_ascii_case(known)) && path.is_file()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
