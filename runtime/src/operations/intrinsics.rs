//! The usual cases of the [`Intrinsic`](crate::Intrinsic) functions, for a back end that has seen
//! that the callee is the library's. Each gives `None`, having changed nothing, where the library
//! function itself must decide. Positions are integers, so no dialect's conversion matters.

use crate::number::{self, NumberText};
use crate::out_of_line::cold;
use crate::table::flag;
use crate::{Dialect, Event, Table, Value, View, Vm};

/// The item at a position from 1.
#[inline(always)]
fn item_at<T: Copy>(items: &[T], position: i64) -> Option<T> {
    items.get(usize::try_from(position.wrapping_sub(1) as u64).ok()?).copied()
}

#[allow(clippy::unused_self, reason = "back ends call every intrinsic in the same way")]
impl Vm {
    /// `string.byte(text, position)`, where that gives a value.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_byte(&self, text: View<'_>, position: i64) -> Option<i64> {
        let bytes = text.as_bytes()?;
        let from_end = || {
            crate::cold_path();
            (position < 0).then(|| item_at(bytes, position + bytes.len() as i64 + 1))?
        };
        item_at(bytes, position).or_else(from_end).map(i64::from)
    }

    /// `string.char(code)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_char(&self, code: i64) -> Option<View<'_>> {
        self.character(code.try_into().ok()?).ok()
    }

    /// `string.len(text)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_len(&self, text: View<'_>) -> Option<i64> {
        Some(text.as_bytes()?.len() as i64)
    }

    /// `string.sub(text, position, position)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_character(&self, text: View<'_>, position: i64) -> Option<View<'_>> {
        match item_at(text.as_bytes()?, position) {
            Some(byte) => self.character(byte).ok(),
            None => cold(move || self.character_outside(text, position)),
        }
    }

    #[cold]
    #[inline(never)]
    fn character_outside(&self, text: View<'_>, position: i64) -> Option<View<'_>> {
        Some(self.peek(self.try_sub(text, position, position)?.view()))
    }

    /// `string.sub(text, first, last)`.
    pub fn try_sub(&self, text: View<'_>, first: i64, last: i64) -> Option<Value> {
        let is_small = |position| i32::try_from(position).is_ok();
        let text = text.as_string().filter(|_| is_small(first) && is_small(last))?;
        super::primitives::substring(self, text, first, last).ok()
    }

    /// `type(value)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_type(&self, value: View<'_>) -> Option<View<'_>> {
        self.type_name(value).ok()
    }

    /// `tostring(value)`, for a string, a number or nil.
    pub fn try_tostring(&self, value: View<'_>) -> Option<Value> {
        if !self.metamethod(value, Event::ToString).is_nil() {
            return None;
        }
        match value.as_number().filter(|number| !number.is_nan()) {
            Some(number) => self.string(NumberText::new(number, Dialect::Lua).bytes()).ok(),
            None if value.is_nil() => self.string(b"nil").ok(),
            None => value.as_string().map(|_| value.to_value()),
        }
    }

    /// `tonumber(value)`, unless that is a long string.
    pub fn try_tonumber(&self, value: View<'_>) -> Option<View<'static>> {
        if value.scanning_steps() > 0 {
            return None;
        }
        Some(value.to_number(self.library.dialect()).map_or(View::NIL, View::number))
    }

    /// `select(position, ...)`, for its first result.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_select(&self, position: i64, values: &[View<'_>]) -> Option<View<'_>> {
        if let Some(value) = item_at(values, position) {
            return Some(self.peek(value));
        }
        crate::cold_path();
        match i32::try_from(position).ok()? {
            1.. => Some(View::NIL),
            0 => None,
            _ => item_at(values, position + values.len() as i64 + 1).map(|value| self.peek(value)),
        }
    }

    /// `rawget(table, key)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_rawget(&self, table: &Table, key: View<'_>) -> Option<View<'_>> {
        Some(self.present_index(table, key))
    }

    /// `getmetatable(value)`.
    #[inline]
    pub fn try_getmetatable(&self, value: View<'_>) -> Option<View<'_>> {
        let Some(metatable) = self.metatable(value) else { return Some(View::NIL) };
        let shown = metatable.event(self, Event::Metatable);
        Some(if shown.is_nil() { metatable.view() } else { shown })
    }

    /// `setmetatable(table, metatable)`, unless the old one is protected.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_setmetatable(&self, table: View<'_>, metatable: &Table) -> Option<()> {
        let table = table.as_table()?;
        if table.give_first_metatable(metatable) {
            return Some(());
        }
        cold(move || {
            let is_free = !table.has(flag::PINNED) && table.lacks(self, Event::Metatable);
            is_free.then(|| table.set_metatable(self, Some(metatable)))
        })
    }

    /// `table.insert(table, value)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_append(&self, table: &Table, value: Value) -> Option<()> {
        self.try_set_element(table, table.length(self) + 1, value)
    }

    /// `table.insert(table, position, value)`, for a short move.
    pub fn try_insert(&self, table: &Table, position: i64, value: Value) -> Option<()> {
        let length = table.length(self);
        let is_plain = position == length + 1 || table.is_plain_sequence(position, length);
        self.charge_steps(length as usize / 64);
        (is_plain && !value.view().is_nil())
            .then(|| table.insert(self, position, length, value).ok())?
    }

    /// `table.remove(table)`, where that gives a value.
    #[inline]
    pub fn try_pop(&self, table: &Table) -> Option<Value> {
        table.pop()
    }

    /// `table.remove(table, position)`, where that gives a value.
    pub fn try_remove(&self, table: &Table, position: i64) -> Option<Value> {
        let length = table.length(self);
        self.charge_steps(length as usize / 64);
        table
            .is_plain_sequence(position, length)
            .then(|| table.remove(self, position, length).ok())?
    }

    /// `math.random()`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_random(&self) -> Option<f64> {
        Some(super::primitives::random(self))
    }

    /// `math.random(low, high)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_random_between(&self, low: i64, high: i64) -> Option<f64> {
        let (low, high) =
            (f64::from(i32::try_from(low).ok()?), f64::from(i32::try_from(high).ok()?));
        (low <= high)
            .then(|| number::floor(super::primitives::random(self) * (high - low + 1.0)) + low)
    }
}
