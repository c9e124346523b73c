//! From a script's values to Rust's.

use ::serde::de::{self, DeserializeSeed, Visitor};
use ::serde::forward_to_deserialize_any;

use super::sequences::{Extent, Guesses};
use super::{MAX_DEPTH, too_deep};
use crate::{DeserializeOptions, Error, FromLua, Lua, Nil, Result, Table, Value};

/// What all the values of one conversion share.
pub(super) struct Reading<'a> {
    /// The state that converts numbers. Writing a value needs none.
    pub lua: Option<&'a Lua>,
    pub options: DeserializeOptions,
    pub guesses: &'a Guesses,
}

/// A value, and its place in what is being read.
pub(super) struct Deserializer<'a> {
    pub value: Value,
    reading: &'a Reading<'a>,
    /// What the value is a member of.
    parent: Option<&'a Deserializer<'a>>,
    /// Its key there, or nil in a sequence.
    key: &'a Value,
    depth: usize,
}

impl<'a> Deserializer<'a> {
    pub fn new(value: Value, reading: &'a Reading<'a>) -> Self {
        Self { value, reading, parent: None, key: &Nil, depth: 0 }
    }

    pub fn member(&self, value: Value) -> Deserializer<'_> {
        Deserializer { value, parent: Some(self), key: &Nil, depth: self.depth + 1, ..*self }
    }

    pub fn is_nothing(&self) -> bool {
        self.value.is_nil() || self.value.is_null()
    }

    fn is_inside_itself(&self) -> bool {
        let mut parents = std::iter::successors(self.parent, |parent| parent.parent);
        parents.any(|parent| parent.value == self.value)
    }

    /// Whether the options say to pass over it.
    pub fn is_left_out(&self) -> bool {
        let options = self.reading.options;
        match &self.value {
            Nil | Value::Boolean(_) | Value::Number(_) | Value::String(_) => false,
            Value::Table(_) => !options.deny_recursive_tables && self.is_inside_itself(),
            _ if options.deny_unsupported_types || self.value.is_null() => false,
            _ => !matches!(self.converted_userdata(), Ok(Some(_))),
        }
    }

    /// What the value stands for, if it is a userdata that serde can write.
    pub fn converted_userdata(&self) -> Result<Option<Deserializer<'_>>> {
        let Some(userdata) = self.value.as_userdata() else { return Ok(None) };
        let info = userdata.0.lua.core.types.info(userdata.0.view());
        match info.and_then(|info| info.serialize).map(|serialize| serialize(userdata)) {
            Some(Err(_)) if !self.reading.options.deny_unsupported_types => Ok(None),
            converted => Ok(converted.transpose()?.map(|value| self.member(value))),
        }
    }

    /// The keys and values of `table` that are not left out.
    pub fn entries(&self, table: &Table) -> Result<Vec<(Value, Value)>> {
        let is_kept = |value: &Value| !self.member(value.clone()).is_left_out();
        let mut entries = table.pairs().collect::<Result<Vec<(Value, Value)>>>()?;
        entries.retain(|(key, value)| is_kept(key) && is_kept(value));
        if self.reading.options.sort_keys {
            entries.sort_by(|left, right| left.0.key_order(&right.0));
        }
        Ok(entries)
    }

    /// The values of `table` from 1 to `length` that are not left out, with their keys.
    pub fn items(&self, table: &Table, length: usize) -> Result<Vec<(usize, Value)>> {
        let items = (1..=length).map(|index| Ok((index, table.raw_get(index)?)));
        let mut items = items.collect::<Result<Vec<(usize, Value)>>>()?;
        items.retain(|(_, value)| !self.member(value.clone()).is_left_out());
        Ok(items)
    }

    fn mismatch(&self, wanted: &dyn de::Expected) -> Error {
        if self.value.is_light_userdata() {
            return Error::conversion(format!(
                "cannot convert {} to {wanted}",
                self.value.to_string().unwrap_or_default()
            ));
        }
        Error::mismatch(self.value.view(), &wanted.to_string())
    }

    /// The table that the value must be, unless its members would never end.
    pub fn table(&self, wanted: &dyn de::Expected) -> Result<&Table> {
        let table = self.value.as_table().ok_or_else(|| self.mismatch(wanted))?;
        if self.is_inside_itself() {
            return Err(Error::conversion("cannot convert a table that holds itself"));
        }
        if self.depth < MAX_DEPTH { Ok(table) } else { Err(too_deep()) }
    }

    fn number<T: FromLua>(self, wanted: &dyn de::Expected) -> Result<T> {
        match self.reading.lua {
            Some(lua) if self.value.is_number() => T::from_lua(self.value, lua),
            _ => Err(self.mismatch(wanted)),
        }
    }

    /// The last key of a table that has nothing but a sequence.
    fn length(&self, table: &Table, wanted: &dyn de::Expected) -> Result<usize> {
        let problem = match Extent::of(table)? {
            Some(extent) => match table.0.lua.noted_length(table, extent)? {
                Some(length) => return Ok(length),
                None if extent.is_mostly_gaps() => "it is mostly gaps",
                None => return Ok(extent.last),
            },
            None => "it has keys other than 1, 2, 3 and so on",
        };
        Err(Error::misfit(self.value.view(), &wanted.to_string(), problem))
    }

    /// The length of a table that is taken for a sequence when the Rust type does not say.
    pub fn likely_length(&self, table: &Table) -> Result<Option<usize>> {
        let Some(extent) = Extent::of(table)? else { return Ok(None) };
        let by_keys = || {
            let Reading { options, guesses, .. } = self.reading;
            let is_asked_for = match extent.count {
                0 => options.encode_empty_tables_as_array,
                _ => options.detect_mixed_tables,
            };
            let is_sequence = extent.is_plainly_a_sequence()
                || !extent.is_mostly_gaps() && (is_asked_for || guesses.is_sequence(self.key));
            is_sequence.then_some(extent.last)
        };
        Ok(table.0.lua.noted_length(table, extent)?.or_else(by_keys))
    }

    fn elements<'de, V: Visitor<'de>>(
        &self,
        table: &Table,
        length: usize,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_seq(Elements { owner: self, items: self.items(table, length)?.into_iter() })
    }
}

/// Goes on with what a serializable userdata stands for, if the value is one.
macro_rules! through_userdata {
    ($self:ident.$method:ident($($argument:expr),*)) => {
        if let Some(converted) = $self.converted_userdata()? {
            return de::Deserializer::$method(converted, $($argument),*);
        }
    };
}

macro_rules! numbers {
    ($($method:ident $visit:ident,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            through_userdata!(self.$method(visitor));
            let number = self.number(&visitor)?;
            visitor.$visit(number)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Deserializer<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        through_userdata!(self.deserialize_any(visitor));
        match &self.value {
            _ if self.is_nothing() || self.is_left_out() => visitor.visit_unit(),
            Value::Boolean(boolean) => visitor.visit_bool(*boolean),
            Value::Number(number) => match self.value.as_integer() {
                Some(integer @ 0..) if number.is_sign_positive() => {
                    visitor.visit_u64(integer as u64)
                }
                Some(integer @ ..0) => visitor.visit_i64(integer),
                _ => visitor.visit_f64(*number),
            },
            Value::String(string) => match str::from_utf8(string.as_bytes()) {
                Ok(text) => visitor.visit_str(text),
                Err(_) => visitor.visit_bytes(string.as_bytes()),
            },
            Value::Table(_) => {
                let table = self.table(&visitor)?;
                match self.likely_length(table)? {
                    Some(length) => self.elements(table, length, visitor),
                    None => self.deserialize_map(visitor),
                }
            }
            // A type that buffers its input takes this, and fails only if a field then needs it.
            _ => {
                let mismatch = self.mismatch(&visitor);
                let nothing = de::value::UnitDeserializer::<Error>::new();
                visitor.visit_newtype_struct(nothing).map_err(|_| mismatch)
            }
        }
    }

    forward_to_deserialize_any!(bool char str string unit unit_struct);

    /// A derived visitor would take a number for the position of a field.
    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value.as_number() {
            Some(_) => visitor.visit_string(self.value.to_string()?),
            None => self.deserialize_any(visitor),
        }
    }

    numbers! {
        deserialize_i8 visit_i8, deserialize_i16 visit_i16, deserialize_i32 visit_i32,
        deserialize_u8 visit_u8, deserialize_u16 visit_u16, deserialize_u32 visit_u32,
        deserialize_i64 visit_i64, deserialize_i128 visit_i128, deserialize_f32 visit_f32,
        deserialize_u64 visit_u64, deserialize_u128 visit_u128, deserialize_f64 visit_f64,
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        through_userdata!(self.deserialize_bytes(visitor));
        match self.value.as_string() {
            Some(string) => visitor.visit_bytes(string.as_bytes()),
            None => self.deserialize_seq(visitor),
        }
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.is_nothing() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        if self.depth >= MAX_DEPTH {
            return Err(too_deep());
        }
        visitor.visit_newtype_struct(Self { depth: self.depth + 1, ..self })
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        through_userdata!(self.deserialize_seq(visitor));
        let table = self.table(&visitor)?;
        self.elements(table, self.length(table, &visitor)?, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        through_userdata!(self.deserialize_tuple(length, visitor));
        let table = self.table(&visitor)?;
        match self.length(table, &visitor)? {
            found if found > length => Err(de::Error::invalid_length(found, &visitor)),
            _ => self.elements(table, length, visitor),
        }
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        through_userdata!(self.deserialize_map(visitor));
        let pairs = self.entries(self.table(&visitor)?)?.into_iter();
        visitor.visit_map(Entries { owner: &self, pairs, current: (Nil, Nil) })
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_map(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        through_userdata!(self.deserialize_enum("", &[], visitor));
        let (name, data) = if self.value.is_string() {
            (self.value.clone(), Nil)
        } else {
            let mut pairs = self.table(&visitor)?.pairs::<Value, Value>();
            match (pairs.next().transpose()?, pairs.next()) {
                (Some(pair), None) if pair.0.is_string() => pair,
                _ => {
                    let wanted = (&visitor as &dyn de::Expected).to_string();
                    let problem = "it needs one key, the name of a variant";
                    return Err(Error::misfit(self.value.view(), &wanted, problem));
                }
            }
        };
        visitor.visit_enum(Variant { name, data: self.member(data) })
    }

    /// What the Rust type has no field for may be anything, such as a function.
    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }
}

struct Elements<'a> {
    owner: &'a Deserializer<'a>,
    items: std::vec::IntoIter<(usize, Value)>,
}

impl<'de> de::SeqAccess<'de> for Elements<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some((index, item)) = self.items.next() else { return Ok(None) };
        let element = seed.deserialize(self.owner.member(item));
        element.map(Some).map_err(|error| error.at_step(&format!("[{index}]")))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.items.len())
    }
}

struct Entries<'a> {
    owner: &'a Deserializer<'a>,
    pairs: std::vec::IntoIter<(Value, Value)>,
    current: (Value, Value),
}

impl<'de> de::MapAccess<'de> for Entries<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some(pair) = self.pairs.next() else { return Ok(None) };
        self.current = pair;
        seed.deserialize(self.owner.member(self.current.0.clone())).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        let (key, value) = std::mem::take(&mut self.current);
        let member = Deserializer { key: &key, ..self.owner.member(value) };
        seed.deserialize(member).map_err(|error| error.at_key(key.view()))
    }
}

struct Variant<'a> {
    name: Value,
    data: Deserializer<'a>,
}

impl<'a> Variant<'a> {
    fn read<T>(self, read: impl FnOnce(Deserializer<'a>) -> Result<T>) -> Result<T> {
        read(self.data).map_err(|error| error.at_key(self.name.view()))
    }
}

impl<'de> de::EnumAccess<'de> for Variant<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        Ok((seed.deserialize(self.data.member(self.name.clone()))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<()> {
        self.read(de::Deserialize::deserialize)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        self.read(|data| seed.deserialize(data))
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        self.read(|data| de::Deserializer::deserialize_tuple(data, length, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(self, _: &[&str], visitor: V) -> Result<V::Value> {
        self.read(|data| de::Deserializer::deserialize_map(data, visitor))
    }
}
