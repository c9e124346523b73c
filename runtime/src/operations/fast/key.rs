//! `table[key]`, for each type that the key may be known to have.

use crate::number::to_index;
use crate::out_of_line::{cold, out_of_line};
use crate::table::flag;
use crate::value::tag;
use crate::{Event, Table, Value, View, Vm};

impl Vm {
    /// `table[index]`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_element(&self, table: &Table, index: i64) -> Option<View<'_>> {
        let value = table.get_integer(self, index);
        (!value.is_nil() || table.lacks(self, Event::Index)).then_some(value)
    }

    /// `table[number]` without metamethods.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_number_key(&self, table: &Table, number: f64) -> View<'_> {
        match to_index(number).and_then(|index| table.element(index)) {
            Some(place) => place.get(self),
            None => cold(move || self.outside_array(table, View::number(number))),
        }
    }

    /// `table[number]`, for a caller that gives up on anything but a number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number_at_number(&self, table: &Table, number: f64) -> f64 {
        match to_index(number).and_then(|index| table.element(index)) {
            Some(place) => place.as_float(),
            None => cold(move || self.outside_array(table, View::number(number)).as_float()),
        }
    }

    /// `table[key]`, for a caller that gives up on anything but a number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number_at(&self, table: &Table, key: View<'_>) -> f64 {
        match to_index(key.as_float()).and_then(|index| table.element(index)) {
            Some(place) => place.as_float(),
            None => out_of_line(move || self.outside_array(table, key).as_float()),
        }
    }

    /// `table[number]`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_number_key(&self, table: &Table, number: f64) -> Option<View<'_>> {
        let value = self.present_number_key(table, number);
        (!value.is_nil() || table.lacks(self, Event::Index)).then_some(value)
    }

    /// `table[key]` without metamethods, for a key that is likely to be an integer.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_index(&self, table: &Table, key: View<'_>) -> View<'_> {
        match to_index(key.as_float()).and_then(|index| table.element(index)) {
            Some(place) => place.get(self),
            None => out_of_line(move || self.outside_array(table, key)),
        }
    }

    /// The value at a key that is not in the array part.
    #[inline(always)]
    fn outside_array(&self, table: &Table, key: View<'_>) -> View<'_> {
        if key.has_tag(tag::SHORT_STRING) {
            return table.name_place(self, key).map_or(View::NIL, |place| place.get(self));
        }
        if key.has_tag(tag::LONG_STRING) {
            return cold(move || table.get(self, key));
        }
        table.get_hashed(self, if key.as_float() == 0.0 { View::integer(0) } else { key })
    }

    /// `table[key]`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_index(&self, table: &Table, key: View<'_>) -> Option<View<'_>> {
        let value = self.present_index(table, key);
        (!value.is_nil() || table.lacks(self, Event::Index)).then_some(value)
    }

    /// `table[index] = value`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_element(&self, table: &Table, index: i64, value: Value) -> Option<()> {
        match table.element(index) {
            Some(_) if value.view().is_nil() => return self.try_remove_element(table, index),
            Some(place) if place.get(self).is_plain() => place.fill(value),
            Some(place) if !place.is_nil() => place.set(value),
            Some(place) if !table.has_metatable() => table.fill_element(place, index, value),
            _ => return cold(move || self.store_element(table, index, value)),
        }
        Some(())
    }

    #[inline(always)]
    fn try_remove_element(&self, table: &Table, index: i64) -> Option<()> {
        cold(move || {
            table
                .remove_element(index)
                .or_else(|| cold(move || self.store_element(table, index, Value::NIL)))
        })
    }

    #[cold]
    #[inline(never)]
    fn store_element(&self, table: &Table, index: i64, value: Value) -> Option<()> {
        if !table.lacks(self, Event::NewIndex) && table.get_integer(self, index).is_nil() {
            return None;
        }
        table.set_integer(self, index, value).ok()
    }

    /// `table[key] = value`. It never changes a global, so loops may keep those.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_index(&self, table: &Table, key: View<'_>, value: Value) -> Option<()> {
        match to_index(key.as_float()) {
            Some(index) => self.try_set_element(table, index, value),
            None => out_of_line(move || {
                if !value.view().is_nil()
                    && let Some(place) = table.dictionary_place(self, key)
                {
                    place.set(value);
                    return Some(());
                }
                cold(move || self.store_other(table, key, value))
            }),
        }
    }

    /// `table[number] = value`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_number_key(&self, table: &Table, number: f64, value: Value) -> Option<()> {
        match to_index(number) {
            Some(index) => self.try_set_element(table, index, value),
            None => cold(move || self.store_other(table, View::number(number), value)),
        }
    }

    #[inline(never)]
    fn store_other(&self, table: &Table, key: View<'_>, value: Value) -> Option<()> {
        if table.has(flag::PINNED)
            || !table.lacks(self, Event::NewIndex) && table.get(self, key).is_nil()
        {
            return None;
        }
        table.set(self, key, value).ok()
    }
}
