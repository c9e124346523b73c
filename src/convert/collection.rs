//! Conversions of sequences, maps and sets, each to and from a table of its own.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, Hash};

use mua_runtime::{self as runtime, Cursor, View};

use crate::error::conversion::type_name;
use crate::state::inside::Inside;
use crate::{Error, FromLua, IntoLua, Result};

/// The table that `value` must be to become a `T`.
#[inline]
pub(super) fn table_for<T>(value: View<'_>) -> Result<&runtime::Table> {
    value.as_table().ok_or_else(|| Error::mismatch(value, &type_name::<T>()))
}

impl Inside<'_> {
    /// A new table, as `fill` leaves it.
    #[inline]
    pub(crate) fn new_table(
        &mut self,
        fill: impl FnOnce(&mut Self, &runtime::Table) -> Result<()>,
    ) -> Result<runtime::Value> {
        let table = self.check(self.vm.table())?;
        table.view().as_table().map_or(Ok(()), |table| fill(self, table))?;
        Ok(table)
    }

    #[inline]
    pub(super) fn set_element(
        &mut self,
        table: &runtime::Table,
        index: i64,
        value: impl IntoLua,
    ) -> Result<()> {
        let value = value.into_runtime(self).map_err(|error| error.at_key(View::integer(index)))?;
        self.check(table.set_integer(self.vm, index, value))
    }

    fn sequence(&mut self, values: impl IntoIterator<Item: IntoLua>) -> Result<runtime::Value> {
        self.new_table(|inside, table| {
            (1..).zip(values).try_for_each(|(index, value)| inside.set_element(table, index, value))
        })
    }

    fn map(
        &mut self,
        pairs: impl IntoIterator<Item = (impl IntoLua, impl IntoLua)>,
    ) -> Result<runtime::Value> {
        self.new_table(|inside, table| {
            pairs.into_iter().try_for_each(|(key, value)| {
                let key = key.into_runtime(inside).map_err(|error| error.about("key"))?;
                let value = value.into_runtime(inside).map_err(|error| error.at_key(key.view()))?;
                inside.check(table.set(inside.vm, key.view(), value))
            })
        })
    }

    fn set(&mut self, members: impl IntoIterator<Item: IntoLua>) -> Result<runtime::Value> {
        self.map(members.into_iter().map(|member| (member, true)))
    }

    /// The values from key 1 up to the first gap.
    fn elements<T: FromLua>(&mut self, table: &runtime::Table) -> Result<Vec<T>> {
        let length = table.sequence_length(self.vm);
        self.vm.charge_steps(length as usize / 4);
        let mut elements = Vec::new();
        self.check(self.vm.allocated(elements.try_reserve_exact(length as usize).ok()))?;
        for index in 1..=length {
            elements.push(self.element(table, index)?);
        }
        Ok(elements)
    }

    fn entries<K: FromLua, V: FromLua, C: FromIterator<(K, V)>>(
        &mut self,
        table: &runtime::Table,
    ) -> Result<C> {
        let mut cursor = Cursor::default();
        std::iter::from_fn(|| self.next_pair(table, &mut cursor)).collect()
    }

    /// The members of `{ a = true, b = true }`, or of the list `{ "a", "b" }`.
    fn members<T: FromLua, C: FromIterator<T>>(&mut self, value: View<'_>) -> Result<C> {
        let table = table_for::<C>(value)?;
        let first = table.get_integer(self.vm, 1);
        if !first.is_nil() && first.as_boolean().is_none() {
            return Ok(self.elements(table)?.into_iter().collect());
        }
        let entries: Vec<(T, bool)> = self.entries(table)?;
        Ok(entries.into_iter().filter_map(|(key, is_member)| is_member.then_some(key)).collect())
    }
}

fn cloned<K: Clone, V: Clone>((key, value): (&K, &V)) -> (K, V) {
    (key.clone(), value.clone())
}

impl_into_lua!([T: IntoLua] Vec<T>, |values, inside| inside.sequence(values));
impl_into_lua!([T: IntoLua] Box<[T]>, |values, inside| inside.sequence(values));
impl_into_lua!([T: IntoLua] VecDeque<T>, |values, inside| inside.sequence(values));
impl_into_lua!([T: IntoLua, const N: usize] [T; N], |values, inside| inside.sequence(values));
impl_into_lua!([T: IntoLua + Clone] &[T], |values, inside| inside.sequence(values.iter().cloned()));
impl_into_lua!([T: IntoLua + Clone] &Vec<T>, |values, inside| values[..].into_runtime(inside));
impl_into_lua!([T: IntoLua + Clone, const N: usize] &[T; N], |values, inside| {
    values[..].into_runtime(inside)
});
impl_into_lua!([T: IntoLua + Clone] &VecDeque<T>, |values, inside| {
    inside.sequence(values.iter().cloned())
});

impl_from_lua!([T: FromLua] Vec<T>, |value, inside| inside.elements(table_for::<Self>(value)?));
impl_from_lua!([T: FromLua] Box<[T]>, |value, inside| Vec::from_runtime(value, inside).map(Self::from));
impl_from_lua!([T: FromLua] VecDeque<T>, |value, inside| {
    inside.elements(table_for::<Self>(value)?).map(Self::from)
});
impl_from_lua!([T: FromLua, const N: usize] [T; N], |value, inside| {
    inside.elements(table_for::<Self>(value)?)?.try_into().map_err(|elements: Vec<T>| {
        Error::misfit(value, &type_name::<Self>(), format!("its length is {}", elements.len()))
    })
});

impl_into_lua!([K: IntoLua, V: IntoLua, S] HashMap<K, V, S>, |map, inside| inside.map(map));
impl_into_lua!([K: IntoLua, V: IntoLua] BTreeMap<K, V>, |map, inside| inside.map(map));
impl_into_lua!([K: IntoLua + Clone, V: IntoLua + Clone, S] &HashMap<K, V, S>, |map, inside| {
    inside.map(map.iter().map(cloned))
});
impl_into_lua!([K: IntoLua + Clone, V: IntoLua + Clone] &BTreeMap<K, V>, |map, inside| {
    inside.map(map.iter().map(cloned))
});

impl_from_lua!(
    [K: FromLua + Eq + Hash, V: FromLua, S: BuildHasher + Default] HashMap<K, V, S>,
    |value, inside| inside.entries(table_for::<Self>(value)?)
);
impl_from_lua!([K: FromLua + Ord, V: FromLua] BTreeMap<K, V>, |value, inside| {
    inside.entries(table_for::<Self>(value)?)
});

impl_into_lua!([T: IntoLua, S] HashSet<T, S>, |set, inside| inside.set(set));
impl_into_lua!([T: IntoLua] BTreeSet<T>, |set, inside| inside.set(set));
impl_into_lua!([T: IntoLua + Clone, S] &HashSet<T, S>, |set, inside| {
    inside.set(set.iter().cloned())
});
impl_into_lua!([T: IntoLua + Clone] &BTreeSet<T>, |set, inside| inside.set(set.iter().cloned()));

impl_from_lua!([T: FromLua + Eq + Hash, S: BuildHasher + Default] HashSet<T, S>, |value, inside| {
    inside.members(value)
});
impl_from_lua!([T: FromLua + Ord] BTreeSet<T>, |value, inside| inside.members(value));
