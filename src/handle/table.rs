//! [`Table`], and its iterators.

use std::ffi::c_void;
use std::marker::PhantomData;

use mua_runtime::{self as runtime, Cursor, View, Vm};

use super::Handle;
use crate::state::inside::Inside;
use crate::{Dialect, Error, FromLua, IntoLua, Result};

/// A table. A clone refers to the same one, and `==` tells whether two handles do.
///
/// [`get`](Self::get) and [`set`](Self::set) follow `__index` and `__newindex`, as a script does.
/// The `raw_` methods and the iterators do not. `{:#?}` prints its contents.
///
/// ```
/// let lua = mua::Lua::new();
/// let route = lua.create_table()?;
/// route.set("name", "coast")?;
/// route.push("Oslo")?;
/// route.push("Bergen")?;
/// assert_eq!(route.get::<String>(2)?, "Bergen");
/// assert_eq!(route.get::<Option<f64>>("length")?, None);
/// assert_eq!(route.len()?, 2);
/// # Ok::<(), mua::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Table(pub(crate) Handle);

impl Table {
    #[inline(always)]
    fn raw(&self) -> &runtime::Table {
        self.0.view().as_table().expect("the handle was made from a table")
    }

    /// `table[key]`. An absent key gives nil, so ask for an `Option` if it may be.
    #[inline]
    pub fn get<V: FromLua>(&self, key: impl IntoLua) -> Result<V> {
        self.0.get(key)
    }

    /// `table[key] = value`. Nil removes the key.
    #[inline]
    pub fn set(&self, key: impl IntoLua, value: impl IntoLua) -> Result<()> {
        self.0.set(key, value)
    }

    /// Whether `table[key]` is other than nil.
    pub fn contains_key(&self, key: impl IntoLua) -> Result<bool> {
        Ok(self.get::<Option<bool>>(key)?.is_some())
    }

    /// `table[#table + 1] = value`.
    pub fn push(&self, value: impl IntoLua) -> Result<()> {
        self.set(self.len()? + 1, value)
    }

    /// Removes `table[#table]` and gives it, or nil if the length is zero.
    pub fn pop<V: FromLua>(&self) -> Result<V> {
        let length = self.len()?;
        if length == 0 {
            return V::from_lua(crate::Nil, &self.0.lua);
        }
        let last = self.raw_get(length)?;
        self.raw_set(length, crate::Nil)?;
        Ok(last)
    }

    /// `#table`, by the rule of the state's dialect.
    pub fn len(&self) -> Result<i64> {
        self.0.lua.inspect(|vm| self.length(vm))
    }

    /// [`len`](Self::len) as a `usize`; zero once the state is closed.
    pub fn raw_len(&self) -> usize {
        self.len().map_or(0, |length| length as usize)
    }

    fn length(&self, vm: &Vm) -> i64 {
        match self.0.lua.core.dialect {
            Dialect::Mini => self.raw().sequence_length(vm),
            Dialect::Lua => self.raw().length(vm),
        }
    }

    /// Whether it has no key of any type.
    pub fn is_empty(&self) -> bool {
        let has_key = self.0.lua.inspect(|vm| self.raw().next(vm, &mut Cursor(0)).is_some());
        !has_key.unwrap_or(false)
    }

    /// `rawget(table, key)`.
    #[inline]
    pub fn raw_get<V: FromLua>(&self, key: impl IntoLua) -> Result<V> {
        self.0.lua.enter(|inside| {
            let key = key.into_runtime(inside)?;
            let value = self.raw().get(inside.vm, key.view()).to_value();
            V::from_runtime(value.view(), inside).map_err(|error| error.at_key(key.view()))
        })
    }

    /// `rawset(table, key, value)`.
    #[inline]
    pub fn raw_set(&self, key: impl IntoLua, value: impl IntoLua) -> Result<()> {
        self.0.lua.enter(|inside| {
            let key = key.into_runtime(inside)?;
            let value = value.into_runtime(inside).map_err(|error| error.at_key(key.view()))?;
            inside.check(self.raw().set(inside.vm, key.view(), value))
        })
    }

    /// [`push`](Self::push), without `__newindex`.
    ///
    /// ```
    /// let lua = mua::Lua::new();
    /// let guarded: mua::Table = lua.load("setmetatable({}, { __newindex = error })").eval()?;
    /// assert!(guarded.push(1).is_err());
    /// guarded.raw_push(1)?;
    /// assert_eq!(guarded.raw_len(), 1);
    /// # Ok::<(), mua::Error>(())
    /// ```
    pub fn raw_push(&self, value: impl IntoLua) -> Result<()> {
        self.raw_set(self.len()? + 1, value)
    }

    /// The same as [`pop`](Self::pop), which follows no metamethod either.
    pub fn raw_pop<V: FromLua>(&self) -> Result<V> {
        self.pop()
    }

    /// `table.insert(table, index, value)`. The index is from 1 to one more than the length.
    pub fn raw_insert(&self, index: i64, value: impl IntoLua) -> Result<()> {
        self.0.lua.enter(|inside| {
            let value = value.into_runtime(inside)?;
            let length = self.length(inside.vm);
            if !(1..=length + 1).contains(&index) {
                return Err(out_of_bounds(index, length));
            }
            inside.check(self.raw().insert(inside.vm, index, length, value))
        })
    }

    /// Removes a key. A whole number must be from 1 to the length, and the values after it move down.
    pub fn raw_remove(&self, key: impl IntoLua) -> Result<()> {
        self.0.lua.enter(|inside| {
            let key = key.into_runtime(inside)?;
            let length = self.length(inside.vm);
            match key.view().as_number().and_then(crate::convert::scalar::whole) {
                Some(index @ 1..) if index <= length => {
                    inside.check(self.raw().remove(inside.vm, index, length)).map(drop)
                }
                Some(index) => Err(out_of_bounds(index, length)),
                None => inside.check(self.raw().set(inside.vm, key.view(), runtime::Value::NIL)),
            }
        })
    }

    /// `==`, with the `__eq` of either side.
    pub fn equals(&self, other: &Self) -> Result<bool> {
        self.0.equals(&other.0)
    }

    /// Removes every key. The metatable stays.
    pub fn clear(&self) -> Result<()> {
        self.0.lua.enter(|inside| {
            let mut cursor = Cursor::default();
            while let Some((key, _)) = self.raw().next(inside.vm, &mut cursor) {
                inside.check(self.raw().set(inside.vm, key, runtime::Value::NIL))?;
            }
            Ok(())
        })
    }

    /// Its metatable, also one that `__metatable` hides from scripts.
    pub fn metatable(&self) -> Option<Table> {
        let find = |vm: &Vm| Some(self.raw().metatable(vm)?.view().to_value());
        Some(Self(Handle::new(self.0.lua.inspect(find).ok()??, &self.0.lua)))
    }

    /// Sets or removes its metatable.
    pub fn set_metatable(&self, metatable: Option<Table>) -> Result<()> {
        let metatable = metatable.as_ref().map(|table| table.0.view_in(&self.0.lua)).transpose()?;
        self.0.lua.inspect(|vm| self.raw().set_metatable(vm, metatable.and_then(View::as_table)))
    }

    /// Every key with its value, in the order of `pairs`.
    ///
    /// Keys may be changed or removed meanwhile. If any are added, some may be missed or repeated.
    pub fn pairs<K: FromLua, V: FromLua>(&self) -> TablePairs<'_, K, V> {
        TablePairs { table: self, cursor: Some(Cursor::default()), item: PhantomData }
    }

    /// The values at 1, 2, 3 and so on, up to the first that is nil.
    pub fn sequence_values<V: FromLua>(&self) -> TableSequence<'_, V> {
        TableSequence { table: self, index: Some(0), item: PhantomData }
    }

    /// Calls `visit` with each of [`pairs`](Self::pairs), until something fails.
    pub fn for_each<K: FromLua, V: FromLua>(
        &self,
        mut visit: impl FnMut(K, V) -> Result<()>,
    ) -> Result<()> {
        self.pairs().try_for_each(|pair| pair.and_then(|(key, value)| visit(key, value)))
    }

    /// Calls `visit` with each of [`sequence_values`](Self::sequence_values), until something fails.
    pub fn for_each_value<V: FromLua>(&self, mut visit: impl FnMut(V) -> Result<()>) -> Result<()> {
        self.sequence_values().try_for_each(|value| visit(value?))
    }

    /// An address that tells it from every other table.
    pub fn to_pointer(&self) -> *const c_void {
        self.0.to_pointer()
    }

    /// One step of an iterator. If the state cannot be entered, that error is its last item.
    #[inline]
    fn step<P, T>(
        &self,
        place: &mut Option<P>,
        step: impl FnOnce(&mut Inside<'_>, &mut P) -> Option<Result<T>>,
    ) -> Option<Result<T>> {
        let current = place.as_mut()?;
        self.0.lua.enter(|inside| Ok(step(inside, current))).unwrap_or_else(|error| {
            *place = None;
            Some(Err(error))
        })
    }
}

fn out_of_bounds(index: i64, length: i64) -> Error {
    Error::runtime(format!("position {index} is out of bounds for a length of {length}"))
}

impl Inside<'_> {
    /// Converts the next key of `table` and its value.
    #[inline]
    pub(crate) fn next_pair<K: FromLua, V: FromLua>(
        &mut self,
        table: &runtime::Table,
        cursor: &mut Cursor,
    ) -> Option<Result<(K, V)>> {
        let (key, value) = table.next(self.vm, cursor)?;
        let (key, value) = (key.to_value(), value.to_value());
        let converted = K::from_runtime(key.view(), self).map_err(|error| error.about("key"));
        Some(converted.and_then(|converted| {
            let value = V::from_runtime(value.view(), self);
            Ok((converted, value.map_err(|error| error.at_key(key.view()))?))
        }))
    }

    /// Converts the value of `table` at `index`.
    #[inline]
    pub(crate) fn element<V: FromLua>(&mut self, table: &runtime::Table, index: i64) -> Result<V> {
        let value = table.get_integer(self.vm, index).to_value();
        V::from_runtime(value.view(), self).map_err(|error| error.at_key(View::integer(index)))
    }
}

/// The iterator of [`Table::pairs`].
#[must_use = "iterators do nothing until they are used"]
pub struct TablePairs<'a, K, V> {
    table: &'a Table,
    cursor: Option<Cursor>,
    item: PhantomData<fn() -> (K, V)>,
}

impl<K: FromLua, V: FromLua> Iterator for TablePairs<'_, K, V> {
    type Item = Result<(K, V)>;

    fn next(&mut self) -> Option<Self::Item> {
        let table = self.table;
        table.step(&mut self.cursor, |inside, cursor| inside.next_pair(table.raw(), cursor))
    }
}

/// The iterator of [`Table::sequence_values`].
#[must_use = "iterators do nothing until they are used"]
pub struct TableSequence<'a, V> {
    table: &'a Table,
    index: Option<i64>,
    item: PhantomData<fn() -> V>,
}

impl<V: FromLua> Iterator for TableSequence<'_, V> {
    type Item = Result<V>;

    fn next(&mut self) -> Option<Self::Item> {
        let table = self.table;
        table.step(&mut self.index, |inside, index| {
            if table.raw().get_integer(inside.vm, *index + 1).is_nil() {
                return None;
            }
            *index += 1;
            Some(inside.element(table.raw(), *index))
        })
    }
}
