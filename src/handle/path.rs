//! Following a path of keys, such as `servers[1]?.name`.

use super::Handle;
use crate::{AnyUserData, Error, Lua, Result, Table, Value};

impl Handle {
    pub(super) fn follow(&self, path: &str) -> Result<Value> {
        let mut value = Value::from_view(self.view(), &self.lua);
        let mut rest = path.trim_start();
        while !rest.is_empty() {
            if let Some(after) = rest.strip_prefix('?') {
                if value.is_nil() {
                    break;
                }
                rest = after.trim_start();
                continue;
            }
            let malformed =
                || Error::runtime(format!("the path {path:?} is malformed at {rest:?}"));
            let (key, after) = first_key(rest, &self.lua).ok_or_else(malformed)?;
            value = match &value {
                Value::Table(Table(object)) | Value::UserData(AnyUserData(object)) => {
                    object.get(key?)?
                }
                other => {
                    let (sort, reached) =
                        (other.type_name(), path[..path.len() - rest.len()].trim());
                    return Err(Error::runtime(format!(
                        "attempt to index '{reached}' (a {sort} value)"
                    )));
                }
            };
            rest = after.trim_start();
        }
        Ok(value)
    }
}

/// The key that `path` starts with, and what follows it.
fn first_key<'a>(path: &'a str, lua: &Lua) -> Option<(Result<Value>, &'a str)> {
    let string = |text: &str| lua.create_string(text).map(Value::String);
    let Some(inner) = path.strip_prefix('[').map(str::trim_start) else {
        let path = path.strip_prefix('.').unwrap_or(path).trim_start();
        let end = path.find(|next: char| ".[]?".contains(next) || next.is_whitespace());
        let (name, rest) = path.split_at(end.unwrap_or(path.len()));
        return (!name.is_empty()).then(|| (string(name), rest));
    };
    let mut characters = inner.chars();
    let quote @ ('"' | '\'') = characters.next()? else {
        let (digits, rest) = inner.split_once(']')?;
        return Some((Ok(Value::Integer(digits.trim_end().parse().ok()?)), rest));
    };
    let mut text = String::new();
    loop {
        match characters.next()? {
            '\\' => text.push(characters.next()?),
            end if end == quote => break,
            other => text.push(other),
        }
    }
    Some((string(&text), characters.as_str().trim_start().strip_prefix(']')?))
}
