//! Values as the REPL prints them: a table with its contents, on one line where that fits.

use std::ffi::c_void;

use mua::{Result, Table, Value};
use mua_analysis::Dialect;

use crate::literal::{as_name, quoted};

const WIDTH: usize = 80;
const MAX_DEPTH: usize = 6;
/// The most entries that are shown of one table, and of all the tables in one value.
const MAX_ENTRIES: usize = 100;
const MAX_TOTAL: usize = 2000;

/// One line for `values`, or more for large tables. A string on its own is as `print` shows it.
pub fn values(values: &[Value], dialect: Dialect) -> Result<Vec<u8>> {
    let shown = values.iter().map(|value| match value {
        Value::String(text) => Ok(text.as_bytes().to_vec()),
        _ => Printer { dialect, open: Vec::new(), room: MAX_TOTAL }.value(value).map(Vec::from),
    });
    let mut text = shown.collect::<Result<Vec<_>>>()?.join(&b'\t');
    text.push(b'\n');
    Ok(text)
}

struct Printer {
    dialect: Dialect,
    /// The tables that are being printed, the outermost first.
    open: Vec<*const c_void>,
    /// How many more entries may be shown.
    room: usize,
}

impl Printer {
    fn value(&mut self, value: &Value) -> Result<String> {
        match value {
            Value::String(text) => Ok(quoted(text.as_bytes())),
            Value::Table(table) if !self.shows_itself(table)? => self.table(table),
            _ => value.to_string(),
        }
    }

    fn shows_itself(&self, table: &Table) -> Result<bool> {
        match table.metatable().filter(|_| self.dialect == Dialect::Lua) {
            Some(metatable) => Ok(!metatable.raw_get::<Value>("__tostring")?.is_nil()),
            None => Ok(false),
        }
    }

    fn table(&mut self, table: &Table) -> Result<String> {
        if table.is_empty() {
            return Ok("{}".into());
        } else if self.open.contains(&table.to_pointer()) {
            return Ok("<cycle>".into());
        } else if self.open.len() == MAX_DEPTH || self.room == 0 {
            return Ok("{ ... }".into());
        }
        self.open.push(table.to_pointer());
        let entries = self.entries(table)?;
        self.open.pop();
        Ok(lay_out(&entries, WIDTH - 2 * self.open.len()))
    }

    /// The sequence first, then the other keys in the order of `pairs`.
    fn entries(&mut self, table: &Table) -> Result<Vec<String>> {
        let allowed = self.room.min(MAX_ENTRIES);
        let sequence = table.sequence_values().take(allowed).collect::<Result<Vec<Value>>>()?;
        let (mut keyed, mut hidden) = (Vec::new(), 0);
        for pair in table.pairs::<Value, Value>() {
            let (key, value) = pair?;
            if key.as_integer().is_some_and(|index| (1..=sequence.len() as i64).contains(&index)) {
                continue;
            }
            if sequence.len() + keyed.len() < allowed {
                keyed.push((key, value));
            } else {
                hidden += 1;
            }
        }
        self.room -= sequence.len() + keyed.len();

        let mut entries =
            sequence.iter().map(|value| self.value(value)).collect::<Result<Vec<_>>>()?;
        for (key, value) in &keyed {
            let key = match key.as_string().and_then(|key| as_name(key.as_bytes())) {
                Some(name) => name.into(),
                None => format!("[{}]", self.value(key)?),
            };
            entries.push(format!("{key} = {}", self.value(value)?));
        }
        if hidden > 0 {
            entries.push(format!("... {hidden} more"));
        }
        Ok(entries)
    }
}

/// Entries that do not fit on one line get one each, except that short ones share.
fn lay_out(entries: &[String], width: usize) -> String {
    let line = format!("{{ {} }}", entries.join(", "));
    if line.len() <= width && !line.contains('\n') {
        return line;
    }
    let longest = entries.iter().map(String::len).max().unwrap_or(0);
    let per_line = if longest <= width / 5 { (width - 2) / (longest + 2) } else { 1 };
    let lines = entries.chunks(per_line).map(|entries| entries.join(", ").replace('\n', "\n  "));
    format!("{{\n  {},\n}}", lines.collect::<Vec<_>>().join(",\n  "))
}
