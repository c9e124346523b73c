//! What the derives' expansions call.

use super::members::Of;
use crate::api::Classes;
use crate::error::conversion::type_name;
use crate::{Error, FromLua, IntoLua, Lua, LuaType, Result, Table, UserDataMethods, Value};

/// The table that `value` must be to become a `T`.
pub fn table_for<T>(value: Value) -> Result<Table> {
    match value {
        Value::Table(table) => Ok(table),
        other => Err(Error::mismatch(other.view(), &type_name::<T>())),
    }
}

/// The table that `value` must be to become a `T` of `length` fields with no names.
pub fn list_for<T>(value: Value, length: usize) -> Result<Table> {
    match (&value, value.as_table().map_or(0, Table::raw_len)) {
        (value, found) if found > length => {
            Err(Error::misfit(value.view(), &type_name::<T>(), format!("its length is {found}")))
        }
        _ => table_for::<T>(value),
    }
}

/// Stores a field of a type that is becoming `table`.
pub fn store<T: IntoLua>(table: &Table, key: impl IntoLua, value: T) -> Result<()> {
    table.raw_set(key, value)
}

/// Which of the variants `names` a value is, and its contents: it is `"name"` or `{ name = contents }`.
pub fn variant<T>(value: Value, names: &[&str]) -> Result<(usize, Value)> {
    let (name, contents) = match &value {
        Value::Table(table) => {
            let mut entries = table.pairs::<Value, Value>();
            match (entries.next().transpose()?, entries.next()) {
                (Some(only), None) => only,
                _ => (Value::Nil, Value::Nil),
            }
        }
        other => (other.clone(), Value::Nil),
    };
    let is_named = |known: &&str| name.view().as_bytes() == Some(known.as_bytes());
    let position = names.iter().position(is_named).ok_or_else(|| {
        let reason = format!("its variants are {}", names.join(", "));
        Error::misfit(value.view(), &type_name::<T>(), reason)
    })?;
    Ok((position, contents))
}

/// Runs the conversion of the contents of the variant `name`.
pub fn in_variant<T>(name: &str, convert: impl FnOnce() -> Result<T>) -> Result<T> {
    convert().map_err(|error| error.at_field(name))
}

/// The value of the variant `name`.
pub fn tagged(lua: &Lua, name: &str, contents: Value) -> Result<Value> {
    lua.create_table_from([(name, contents)]).map(Value::Table)
}

/// A copy of the `T` in a userdata.
pub fn cloned<T: Clone + 'static>(value: Value, lua: &Lua) -> Result<T> {
    crate::UserDataRef::<T>::from_lua(value, lua).map(|data| T::clone(&data))
}

/// A type with an `impl` block under `#[mua::methods]`.
pub trait Methods: Sized {
    fn add<M: UserDataMethods<Self>>(methods: &mut M);

    /// A line of its class for each.
    fn describe(classes: &mut Classes, class: &str) -> Vec<String>;
}

pub fn of<T>() -> Of<T> {
    Of::new()
}

impl<T: Methods> Of<T> {
    pub fn add_methods<M: UserDataMethods<T>>(self, methods: &mut M) {
        T::add(methods);
    }

    pub fn describe_methods(self, classes: &mut Classes, class: &str) -> Vec<String> {
        T::describe(classes, class)
    }
}

pub trait NoMethods: Sized {
    fn add_methods<M>(self, _: &mut M) {}

    fn describe_methods(self, _: &mut Classes, _: &str) -> Vec<String> {
        Vec::new()
    }
}

impl<T> NoMethods for Of<T> {}

impl<T: LuaType> Of<T> {
    pub fn describe(self, classes: &mut Classes) -> String {
        T::describe(classes)
    }

    pub fn describe_all(self, classes: &mut Classes) -> Vec<String> {
        T::describe_all(classes)
    }
}

pub trait NoLuaType: Sized {
    fn describe(self, _: &mut Classes) -> String {
        "any".to_owned()
    }

    fn describe_all(self, _: &mut Classes) -> Vec<String> {
        vec!["any".to_owned()]
    }
}

impl<T> NoLuaType for Of<T> {}

/// Stands for what a script gets from a function that returns `T`.
pub fn results_of<T: super::parameter::Returned<Marker>, Marker>() -> Of<T::Values> {
    Of::new()
}
