//! `mua check`: every error and warning in files and folders, for people or for tools.

mod project;

use std::path::{Path, PathBuf};

use annotate_snippets::Level;
use mua_analysis::{Diagnostic, Dialect, Span};
use serde_json::{Value, json};

use crate::host::report::{self, Page};
use crate::host::{Outcome, Stop};
use crate::output::print;
use project::{File, Project};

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
    let project = Project::check(paths, dialect);
    project.unreadable.iter().for_each(|(path, message)| checker.unreadable(path, message));
    project.files.iter().for_each(|file| checker.file(file));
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
    fn file(&mut self, File { source, errors, warnings, .. }: &File) {
        self.files += 1;
        let page = Page::new(source);
        let errors = errors.iter().map(|error| (true, None, error));
        let warnings = warnings
            .iter()
            .map(|found| (found.is_error, Some(found.kind.name()), &found.diagnostic));
        for (is_error, name, found) in errors.chain(warnings) {
            self.finding(&source.name, &page, is_error, name, found);
        }
    }

    /// A syntax error has no name.
    fn finding(
        &mut self,
        file: &str,
        page: &Page<'_>,
        is_error: bool,
        name: Option<&str>,
        found: &Diagnostic,
    ) {
        let (level, severity, count) = match is_error {
            true => (Level::ERROR, "error", &mut self.errors),
            false => (Level::WARNING, "warning", &mut self.warnings),
        };
        *count += 1;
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

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
