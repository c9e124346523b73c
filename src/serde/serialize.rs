//! From Rust's values to a script's.

use ::serde::ser::{self, Serialize};

use super::sequences::Extent;
use super::{MAX_DEPTH, too_deep};
use crate::state::kept::Kept;
use crate::{Error, IntoLua, Lua, Nil, Result, SerializeOptions, Table, Value};

/// The name of the one field that `serde_json` puts the digits of a number in.
const JSON_DIGITS: &str = "$serde_json::private::Number";

#[derive(Clone, Copy)]
pub(super) struct Serializer<'a> {
    lua: &'a Lua,
    options: SerializeOptions,
    depth: usize,
}

/// A table that is being filled.
pub(super) struct Builder<'a> {
    members: Serializer<'a>,
    table: Table,
    length: usize,
    /// Which of a sequence's elements were not nil.
    extent: Extent,
    /// The key of a map's entry, until its value comes.
    key: Value,
    variant: Option<&'static str>,
}

impl<'a> Serializer<'a> {
    pub fn new(lua: &'a Lua, options: SerializeOptions) -> Self {
        Self { lua, options, depth: 0 }
    }

    fn deeper(self) -> Result<Self> {
        (self.depth < MAX_DEPTH)
            .then_some(Self { depth: self.depth + 1, ..self })
            .ok_or_else(too_deep)
    }

    fn builder(self, variant: Option<&'static str>) -> Result<Builder<'a>> {
        let (members, table) = (self.deeper()?, self.lua.create_table()?);
        let extent = Extent { count: 0, last: 0 };
        Ok(Builder { members, table, length: 0, extent, key: Nil, variant })
    }
}

impl Builder<'_> {
    fn element<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.length += 1;
        let value = value.serialize(self.members).map_err(|error| self.at_element(error))?;
        if !value.is_nil() {
            self.extent = Extent { count: self.extent.count + 1, last: self.length };
        }
        self.table.raw_set(self.length, value)
    }

    fn finish_sequence(self) -> Result<Value> {
        let Serializer { lua, options, .. } = self.members;
        if options.set_array_metatable {
            self.table.set_metatable(Some(lua.kept_table(Kept::ArrayMetatable)?))?;
        } else {
            lua.note_sequence(&self.table, self.extent, self.length)?;
        }
        self.finish()
    }

    fn finish_struct(self) -> Result<Value> {
        if self.members.options.detect_serde_json_arbitrary_precision
            && let Some(number) = self.table.raw_get::<Option<String>>(JSON_DIGITS)?
        {
            return number.parse().map(Value::Number).map_err(Error::conversion);
        }
        self.finish()
    }

    fn at_element(&self, error: Error) -> Error {
        self.in_variant(error.at_step(&format!("[{}]", self.length)))
    }

    fn field<T: Serialize + ?Sized>(&mut self, name: &str, value: &T) -> Result<()> {
        let value = value.serialize(self.members);
        self.table.set(name, value.map_err(|error| self.in_variant(error.at_field(name)))?)
    }

    fn in_variant(&self, error: Error) -> Error {
        self.variant.into_iter().fold(error, Error::at_field)
    }

    fn finish(self) -> Result<Value> {
        let Some(variant) = self.variant else { return Ok(Value::Table(self.table)) };
        self.members.lua.create_table_from([(variant, self.table)]).map(Value::Table)
    }
}

macro_rules! primitives {
    ($($method:ident: $type:ty,)*) => {$(
        fn $method(self, value: $type) -> Result<Value> {
            value.into_lua(self.lua)
        }
    )*};
}

macro_rules! large_integers {
    ($($method:ident: $type:ty,)*) => {$(
        fn $method(self, value: $type) -> Result<Value> {
            match self.options.round_large_integers {
                true => Ok(Value::Number(value as f64)),
                false => value.into_lua(self.lua),
            }
        }
    )*};
}

impl<'a> ser::Serializer for Serializer<'a> {
    type Ok = Value;
    type Error = Error;
    type SerializeSeq = Builder<'a>;
    type SerializeTuple = Builder<'a>;
    type SerializeTupleStruct = Builder<'a>;
    type SerializeTupleVariant = Builder<'a>;
    type SerializeMap = Builder<'a>;
    type SerializeStruct = Builder<'a>;
    type SerializeStructVariant = Builder<'a>;

    primitives! {
        serialize_bool: bool, serialize_char: char, serialize_str: &str,
        serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_f32: f32,
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_f64: f64,
    }

    large_integers! {
        serialize_i64: i64, serialize_u64: u64, serialize_i128: i128, serialize_u128: u128,
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<Value> {
        self.lua.create_string(bytes).map(Value::String)
    }

    fn serialize_none(self) -> Result<Value> {
        Ok(if self.options.serialize_none_to_null { Value::NULL } else { Nil })
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Value> {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Result<Value> {
        Ok(if self.options.serialize_unit_to_null { Value::NULL } else { Nil })
    }

    fn serialize_unit_struct(self, _: &str) -> Result<Value> {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Result<Value> {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Result<Value> {
        value.serialize(self.deeper()?)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        value: &T,
    ) -> Result<Value> {
        let mut builder = self.builder(None)?;
        builder.field(variant, value)?;
        // A table cannot hold nil, so such a variant is just its name.
        if builder.table.is_empty() { self.serialize_str(variant) } else { builder.finish() }
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Builder<'a>> {
        self.builder(None)
    }

    fn serialize_tuple(self, _: usize) -> Result<Builder<'a>> {
        self.builder(None)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Builder<'a>> {
        self.builder(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Builder<'a>> {
        self.builder(Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Builder<'a>> {
        self.builder(None)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Builder<'a>> {
        self.builder(None)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Builder<'a>> {
        self.builder(Some(variant))
    }
}

macro_rules! builders {
    ($($trait:ident::$method:ident($($name:ident)?) = $add:ident, $finish:ident;)*) => {$(
        impl ser::$trait for Builder<'_> {
            type Ok = Value;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, $($name: &str,)? value: &T) -> Result<()> {
                self.$add($($name,)? value)
            }

            fn end(self) -> Result<Value> {
                self.$finish()
            }
        }
    )*};
}

builders! {
    SerializeSeq::serialize_element() = element, finish_sequence;
    SerializeTuple::serialize_element() = element, finish_sequence;
    SerializeTupleStruct::serialize_field() = element, finish_sequence;
    SerializeTupleVariant::serialize_field() = element, finish_sequence;
    SerializeStruct::serialize_field(name) = field, finish_struct;
    SerializeStructVariant::serialize_field(name) = field, finish;
}

impl ser::SerializeMap for Builder<'_> {
    type Ok = Value;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        self.key = key.serialize(self.members).map_err(|error| error.about("key"))?;
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        let value = value.serialize(self.members).map_err(|error| error.at_key(self.key.view()))?;
        self.table.raw_set(&self.key, value)
    }

    fn end(self) -> Result<Value> {
        self.finish()
    }
}
