//! A script's values as something that any serde format can write.

use ::serde::ser::{Error as _, Serialize, SerializeMap, SerializeSeq, Serializer};

use super::deserialize::{Deserializer, Reading};
use crate::error::conversion::describe;
use crate::{AnyUserData, DeserializeOptions, Error, Table, Value};

/// A [`Value`] with options for writing it, which [`DeserializeOptions`] explains.
///
/// ```
/// let lua = mua::Lua::new();
/// let value: mua::Value = lua.load("{ b = { 1, 2 }, a = 'x', draw = print }").eval()?;
/// let tidy = value.to_serializable().sort_keys(true).deny_unsupported_types(false);
/// assert_eq!(serde_json::to_string(&tidy).unwrap(), r#"{"a":"x","b":[1,2]}"#);
/// # Ok::<(), mua::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct SerializableValue<'a> {
    value: &'a Value,
    options: DeserializeOptions,
}

impl Value {
    /// It, with options for serde.
    pub fn to_serializable(&self) -> SerializableValue<'_> {
        SerializableValue { value: self, options: DeserializeOptions::new() }
    }
}

macro_rules! setters {
    ($($option:ident),*) => {$(
        #[doc = concat!("Sets `", stringify!($option), "`.")]
        pub fn $option(self, is_on: bool) -> Self {
            Self { options: self.options.$option(is_on), ..self }
        }
    )*};
}

impl SerializableValue<'_> {
    setters!(
        deny_unsupported_types,
        deny_recursive_tables,
        sort_keys,
        encode_empty_tables_as_array,
        detect_mixed_tables
    );
}

impl Serialize for SerializableValue<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let reading = Reading { lua: None, options: self.options, guesses: &Default::default() };
        let write =
            || Written(Deserializer::new(self.value.clone(), &reading)).serialize(serializer);
        match self.value {
            Value::Table(table) => table.0.lua.with_room(|_| Ok(write())).map_err(custom::<S>)?,
            _ => write(),
        }
    }
}

/// A value, and its place in what is being written.
struct Written<'a>(Deserializer<'a>);

fn custom<S: Serializer>(error: Error) -> S::Error {
    S::Error::custom(error.message())
}

impl Serialize for Written<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let place = &self.0;
        match &place.value {
            _ if place.is_nothing() => serializer.serialize_unit(),
            Value::Boolean(boolean) => serializer.serialize_bool(*boolean),
            Value::Number(number) => match place.value.as_integer() {
                Some(integer) if integer != 0 || number.is_sign_positive() => {
                    serializer.serialize_i64(integer)
                }
                _ => serializer.serialize_f64(*number),
            },
            Value::String(string) => match place.value.as_str() {
                Some(text) => serializer.serialize_str(text),
                None => serializer.serialize_bytes(string.as_bytes()),
            },
            Value::Table(_) => self.table(serializer),
            other => match place.converted_userdata().map_err(custom::<S>)? {
                Some(converted) => Written(converted).serialize(serializer),
                None if place.is_left_out() => serializer.serialize_unit(),
                None if other.is_light_userdata() => {
                    Err(S::Error::custom("cannot serialize a light userdata"))
                }
                None => {
                    Err(S::Error::custom(format!("cannot serialize {}", describe(other.view()))))
                }
            },
        }
    }
}

impl Written<'_> {
    fn table<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let place = &self.0;
        let table = place.table(&"a table").map_err(custom::<S>)?;
        if let Some(length) = place.likely_length(table).map_err(custom::<S>)? {
            let items = place.items(table, length).map_err(custom::<S>)?;
            let mut sequence = serializer.serialize_seq(Some(items.len()))?;
            for (_, item) in items {
                sequence.serialize_element(&Written(place.member(item)))?;
            }
            return sequence.end();
        }
        let entries = place.entries(table).map_err(custom::<S>)?;
        let mut map = serializer.serialize_map(Some(entries.len()))?;
        for (key, value) in entries {
            map.serialize_entry(&Written(place.member(key)), &Written(place.member(value)))?;
        }
        map.end()
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_serializable().serialize(serializer)
    }
}

macro_rules! as_a_value {
    ($($type:ty: $variant:ident),*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                Value::$variant(self.clone()).serialize(serializer)
            }
        }
    )*};
}

as_a_value!(Table: Table, crate::String: String, AnyUserData: UserData);
