//! How values print: as Rust's with `{:?}`, and as a script's, with a table's contents, with `{:#?}`.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::ffi::c_void;
use std::fmt::{self, Formatter};

use crate::{MetaMethod, Table, Value};

/// Tables that lie deeper show only their addresses.
const MAX_DEPTH: usize = 32;

impl Value {
    /// An order for keys: booleans, then numbers, then strings, then the rest by address.
    pub(crate) fn key_order(&self, other: &Self) -> Ordering {
        let rank = |value: &Self| (!value.is_boolean(), !value.is_number(), !value.is_string());
        rank(self).cmp(&rank(other)).then_with(|| match (self, other) {
            (Self::Boolean(left), Self::Boolean(right)) => left.cmp(right),
            (Self::Number(left), Self::Number(right)) => left.total_cmp(right),
            (Self::String(left), Self::String(right)) => left.cmp(right),
            _ => self.to_pointer().cmp(&other.to_pointer()),
        })
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        if formatter.alternate() {
            Printer { formatter, shown: HashSet::new() }.table(self, 0)
        } else {
            write!(formatter, "Table({:?})", self.0)
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        if formatter.alternate() {
            return Printer { formatter, shown: HashSet::new() }.value(self, 0);
        }
        let (variant, content): (_, &dyn fmt::Debug) = match self {
            Self::Nil => return formatter.write_str("Nil"),
            Self::Boolean(boolean) => ("Boolean", boolean),
            Self::Number(number) => ("Number", number),
            Self::String(string) => ("String", string),
            Self::Table(table) => ("Table", table),
            Self::Function(function) => ("Function", function),
            #[cfg(feature = "coroutines")]
            Self::Thread(thread) => ("Thread", thread),
            Self::UserData(userdata) => ("UserData", userdata),
            Self::LightUserData(pointer) => ("LightUserData", pointer),
        };
        formatter.debug_tuple(variant).field(content).finish()
    }
}

/// It runs no script, and shows the contents of each table once.
struct Printer<'a, 'f> {
    formatter: &'a mut Formatter<'f>,
    shown: HashSet<*const c_void>,
}

impl Printer<'_, '_> {
    fn value(&mut self, value: &Value, depth: usize) -> fmt::Result {
        match value {
            Value::Table(table)
                if depth < MAX_DEPTH && !self.shown.contains(&table.to_pointer()) =>
            {
                self.table(table, depth)
            }
            Value::String(string) => write!(self.formatter, "{string:?}"),
            Value::Nil | Value::Boolean(_) | Value::Number(_) | Value::LightUserData(_) => {
                self.formatter.write_str(&value.to_string().unwrap_or_default())
            }
            _ => {
                let metatable = value.as_userdata().and_then(|userdata| userdata.metatable().ok());
                let name = metatable.and_then(|table| table.get::<String>(MetaMethod::Type).ok());
                let name = name.as_deref().unwrap_or(value.type_name());
                write!(self.formatter, "{name}: {:p}", value.to_pointer())
            }
        }
    }

    fn table(&mut self, table: &Table, depth: usize) -> fmt::Result {
        self.shown.insert(table.to_pointer());
        let mut pairs: Vec<(Value, Value)> = table.pairs().flatten().collect();
        if pairs.is_empty() {
            return self.formatter.write_str("{}");
        }
        pairs.sort_by(|left, right| left.0.key_order(&right.0));
        let is_list = pairs.iter().zip(1..).all(|((key, _), index)| key.as_i64() == Some(index));
        let indent = "  ".repeat(depth);
        self.formatter.write_str("{\n")?;
        for (key, value) in &pairs {
            write!(self.formatter, "{indent}  ")?;
            match key.as_str().filter(|name| is_name(name)) {
                _ if is_list => {}
                Some(name) => write!(self.formatter, "{name} = ")?,
                None => {
                    self.formatter.write_str("[")?;
                    self.value(key, depth + 1)?;
                    self.formatter.write_str("] = ")?;
                }
            }
            self.value(value, depth + 1)?;
            self.formatter.write_str(",\n")?;
        }
        write!(self.formatter, "{indent}}}")
    }
}

fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit())
        && text.bytes().all(|byte| byte == b'_' || byte.is_ascii_alphanumeric())
}
