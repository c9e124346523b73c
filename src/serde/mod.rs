//! Conversions of any type that serde knows.

mod deserialize;
mod sequences;
mod serialize;

use std::fmt::Display;

use ::serde::de::{self, DeserializeOwned, Expected, Unexpected};
use ::serde::ser::{self, Serialize};

use crate::{Error, Lua, Result, Value};

/// How deep values may nest. It is what stops a cycle of `Rc`s.
const MAX_DEPTH: usize = 200;

/// Converts any type that implements serde's traits. It needs the `serde` feature.
///
/// Structs and maps are tables, and sequences and tuples are tables from key 1. `None` and `()` are
/// nil. A sequence comes back as it went, also if it is empty or has `None`s in it. An enum's variant is its name, or, if it has
/// data, a table with that name as its one key. Bytes are a string.
///
/// A table that holds itself is an error, and so is nesting more than 200 deep. Metatables are not
/// looked at, and strings and numbers never stand in for each other.
///
/// ```
/// use mua::{Lua, LuaSerdeExt};
///
/// #[derive(Debug, serde::Deserialize)]
/// struct Server {
///     ports: Vec<u16>,
/// }
///
/// let lua = Lua::new();
/// let server: Server = lua.from_value(lua.load("{ ports = { 80, 443 } }").eval()?)?;
/// assert_eq!(server.ports, [80, 443]);
///
/// let error = lua.from_value::<Server>(lua.load("{ ports = { 80, 1e5 } }").eval()?).unwrap_err();
/// assert_eq!(error.message(), "cannot convert 100000 to u16: out of range, at .ports[2]");
/// # Ok::<(), mua::Error>(())
/// ```
pub trait LuaSerdeExt: sealed::Sealed {
    /// Makes a script's value of `value`.
    fn to_value<T: Serialize + ?Sized>(&self, value: &T) -> Result<Value>;

    /// Makes a `T` of a script's value.
    #[allow(clippy::wrong_self_convention, reason = "it is the pair of `to_value`")]
    fn from_value<T: DeserializeOwned>(&self, value: Value) -> Result<T>;
}

mod sealed {
    pub trait Sealed {}

    impl Sealed for crate::Lua {}
}

impl LuaSerdeExt for Lua {
    fn to_value<T: Serialize + ?Sized>(&self, value: &T) -> Result<Value> {
        self.with_room(|lua| value.serialize(serialize::Serializer::new(lua)))
    }

    fn from_value<T: DeserializeOwned>(&self, value: Value) -> Result<T> {
        value.view_in(self)?;
        self.with_room(|lua| {
            sequences::Guesses::search(|guesses| {
                T::deserialize(deserialize::Deserializer::new(value.clone(), lua, guesses))
            })
        })
    }
}

impl Lua {
    /// Runs `work` on a stack that has room for the deepest nesting.
    fn with_room<T>(&self, work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        self.enter(|inside| inside.on_large_stack(|inside| inside.host(work)))
    }
}

fn too_deep() -> Error {
    Error::conversion(format!("cannot convert a cycle, or what nests more than {MAX_DEPTH} deep"))
}

impl ser::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        Self::conversion(message)
    }
}

impl de::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        Self::conversion(message)
    }

    fn invalid_type(found: Unexpected<'_>, wanted: &dyn Expected) -> Self {
        let found = match found {
            Unexpected::Unit => "nil".into(),
            Unexpected::Map | Unexpected::Seq => "a table".into(),
            Unexpected::Bool(boolean) => boolean.to_string(),
            Unexpected::Signed(number) => number.to_string(),
            Unexpected::Unsigned(number) => number.to_string(),
            Unexpected::Float(number) => format!("{number:?}"),
            Unexpected::Str(text) => crate::error::conversion::quote(text.as_bytes()),
            Unexpected::Bytes(_) => "a string that is not UTF-8".into(),
            Unexpected::NewtypeStruct => "a function, a coroutine or a userdata".into(),
            other => other.to_string(),
        };
        Self::conversion(format!("cannot convert {found} to {wanted}"))
    }
}
