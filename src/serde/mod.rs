//! Conversions of any type that serde knows.

mod deserialize;
pub(crate) mod options;
mod sequences;
pub(crate) mod serializable;
mod serialize;

use std::fmt::Display;

use ::serde::de::{self, DeserializeOwned, Expected, Unexpected};
use ::serde::ser::{self, Serialize};

use crate::handle::wrap::Deferred;
use crate::state::kept::Kept;
use crate::{
    AnyUserData, DeserializeOptions, Error, ErrorKind, ErrorVariant, IntoLua, Lua, Result,
    SerializeOptions, Table, UserData, Value,
};

/// How deep values may nest. It is what stops a cycle of `Rc`s.
const MAX_DEPTH: usize = 200;

/// Converts any type that implements serde's traits. It needs the `serde` feature.
///
/// Structs and maps are tables, and sequences and tuples are tables from key 1. `None` and `()` are
/// nil. A sequence comes back as it went, also if it is empty or has `None`s in it. An enum's variant is its name, or, if it has
/// data, a table with that name as its one key. Bytes are a string.
///
/// A table that holds itself is an error, and so is nesting more than 200 deep. Metamethods are not
/// run, and strings and numbers never stand in for each other.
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

    /// As [`to_value`](Self::to_value), with options.
    ///
    /// ```
    /// use mua::{Lua, LuaSerdeExt, SerializeOptions};
    ///
    /// let lua = Lua::new();
    /// let json = serde_json::json!({ "owner": null });
    /// let value = lua.to_value_with(&json, SerializeOptions::new())?;
    /// assert_eq!(value.as_table().unwrap().get::<mua::Value>("owner")?, lua.null());
    /// assert_eq!(lua.from_value::<serde_json::Value>(value)?, json);
    /// # Ok::<(), mua::Error>(())
    /// ```
    fn to_value_with<T: Serialize + ?Sized>(
        &self,
        value: &T,
        options: SerializeOptions,
    ) -> Result<Value>;

    /// As [`from_value`](Self::from_value), with options.
    #[allow(clippy::wrong_self_convention, reason = "it is the pair of `to_value_with`")]
    fn from_value_with<T: DeserializeOwned>(
        &self,
        value: Value,
        options: DeserializeOptions,
    ) -> Result<T>;

    /// [`Value::NULL`], which is read as `None` or `()` but which a table can hold.
    fn null(&self) -> Value {
        Value::NULL
    }

    /// The metatable that marks a table as a sequence, even if it is empty or has gaps.
    ///
    /// # Panics
    /// If the state is closed.
    fn array_metatable(&self) -> Table;
}

mod sealed {
    pub trait Sealed {}

    impl Sealed for crate::Lua {}
}

impl LuaSerdeExt for Lua {
    fn to_value<T: Serialize + ?Sized>(&self, value: &T) -> Result<Value> {
        let plain = SerializeOptions::new().set_array_metatable(false).round_large_integers(false);
        self.to_value_with(value, plain.serialize_none_to_null(false).serialize_unit_to_null(false))
    }

    fn from_value<T: DeserializeOwned>(&self, value: Value) -> Result<T> {
        self.from_value_with(value, DeserializeOptions::new())
    }

    fn to_value_with<T: Serialize + ?Sized>(
        &self,
        value: &T,
        options: SerializeOptions,
    ) -> Result<Value> {
        let outcome =
            self.with_room(|lua| value.serialize(serialize::Serializer::new(lua, options)));
        outcome.map_err(|error| blame_serde(error, ErrorVariant::SerializeError))
    }

    fn from_value_with<T: DeserializeOwned>(
        &self,
        value: Value,
        options: DeserializeOptions,
    ) -> Result<T> {
        self.enter(|inside| value.to_runtime(inside))?;
        let outcome = self.with_room(|lua| {
            sequences::Guesses::search(|guesses| {
                let reading = deserialize::Reading { lua: Some(lua), options, guesses };
                T::deserialize(deserialize::Deserializer::new(value.clone(), &reading))
            })
        });
        outcome.map_err(|error| blame_serde(error, ErrorVariant::DeserializeError))
    }

    fn array_metatable(&self) -> Table {
        self.kept_table(Kept::ArrayMetatable).expect("an open state")
    }
}

fn blame_serde(error: Error, variant: fn(String) -> ErrorVariant) -> Error {
    let message = (error.kind() == ErrorKind::Conversion).then(|| error.message().to_owned());
    message.map(variant).into_iter().fold(error, Error::classified)
}

impl AnyUserData {
    /// As [`wrap`](Self::wrap), through [`Lua::create_ser_any_userdata`].
    pub fn wrap_ser<T: Serialize + 'static>(data: T) -> impl IntoLua {
        Deferred(|lua: &Lua| lua.create_ser_any_userdata(data).map(Value::UserData))
    }
}

impl Lua {
    /// As [`create_userdata`](Self::create_userdata). From then on, serde reads a userdata of this
    /// type as the Rust value in it.
    pub fn create_ser_userdata<T: UserData + Serialize + 'static>(
        &self,
        data: T,
    ) -> Result<AnyUserData> {
        self.create_userdata(data).inspect(|_| self.let_serde_read::<T>())
    }

    /// As [`create_ser_userdata`](Self::create_ser_userdata), for any type.
    pub fn create_ser_any_userdata<T: Serialize + 'static>(&self, data: T) -> Result<AnyUserData> {
        self.create_any_userdata(data).inspect(|_| self.let_serde_read::<T>())
    }

    fn let_serde_read<T: Serialize + 'static>(&self) {
        self.core.types.set_serializer::<T>(|userdata| {
            userdata.borrow_scoped(|data: &T| {
                let options = SerializeOptions::new().detect_serde_json_arbitrary_precision(true);
                userdata.0.lua.to_value_with(data, options.round_large_integers(false))
            })?
        });
    }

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
