//! Tab completion of globals, fields and methods. It only reads tables, so it runs no script.

use mua::{Table, Value};
use rustyline::completion::Completer;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

use crate::literal::as_name;

const RESERVED: &str = "and break do else elseif end false for function if in local nil not or \
    repeat return then true until while";
/// How many `__index` tables are followed; they may form a cycle.
const MAX_INHERITANCE: usize = 16;

/// The names that a state has.
pub struct Names {
    pub globals: Table,
}

impl Names {
    /// `value`, if it is a table, and the tables that it inherits from.
    fn tables(&self, value: Value) -> impl Iterator<Item = Table> {
        let first = match value {
            Value::String(_) => self.globals.raw_get("string").ok(),
            value => value.as_table().cloned(),
        };
        let inherited = |table: &Table| table.metatable()?.raw_get("__index").ok();
        std::iter::successors(first, inherited).take(MAX_INHERITANCE)
    }

    fn field(&self, value: Value, name: &str) -> Option<Value> {
        self.tables(value).find_map(|table| table.raw_get(name).ok().flatten())
    }

    /// The names that can follow `path`, which is empty or ends in a dot or a colon.
    fn after(&self, path: &str) -> Option<Vec<String>> {
        let globals = Value::Table(self.globals.clone());
        let owner = path
            .split_terminator(['.', ':'])
            .try_fold(globals, |value, name| self.field(value, name))?;
        let mut names = Vec::new();
        for table in self.tables(owner) {
            for (key, value) in table.pairs::<Value, Value>().map_while(Result::ok) {
                let name = key.as_string().and_then(|key| as_name(key.as_bytes()));
                if value.is_function() || !path.ends_with(':') {
                    names.extend(name.map(str::to_owned));
                }
            }
        }
        if path.is_empty() {
            names.extend(RESERVED.split(' ').map(str::to_owned));
        }
        Some(names)
    }
}

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let is_in_name = |character: char| character.is_ascii_alphanumeric() || character == '_';
        let before = line[..cursor].trim_end_matches(is_in_name);
        let begun = &line[before.len()..cursor];
        let outside =
            before.trim_end_matches(|character| is_in_name(character) || ".:".contains(character));
        let path = before[outside.len()..].rsplit("..").next().unwrap_or_default();

        let mut names = self.after(path).unwrap_or_default();
        names.retain(|name| name.starts_with(begun));
        names.sort();
        names.dedup();
        Ok((before.len(), names))
    }
}

impl Hinter for Names {
    type Hint = String;
}

impl Highlighter for Names {}

impl Validator for Names {}

impl Helper for Names {}
