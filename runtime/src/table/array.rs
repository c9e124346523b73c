//! Reading and writing integer keys.

use super::history::History;
use super::resize::as_index;
use super::{Table, flag};
use crate::out_of_line::cold_read;
use crate::value::Place;
use crate::{Result, Value, View, Vm};

impl Table {
    /// The value at an integer.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get_integer<'v>(&self, vm: &'v Vm, index: i64) -> View<'v> {
        match self.element(index) {
            Some(place) => place.get(vm),
            None => cold_read(move || self.get_hashed(vm, View::integer(index))),
        }
    }

    /// The same, for a caller that takes its slow path for anything but a number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number_at(&self, vm: &Vm, index: i64) -> f64 {
        match self.element(index) {
            Some(place) => place.as_float(),
            None => cold_read(move || self.get_hashed(vm, View::integer(index)).as_float()),
        }
    }

    /// Removes the value at `index`, if the array part has one.
    #[inline(always)]
    pub(crate) fn remove_element(&self, index: i64) -> Option<()> {
        self.element(index).filter(|place| !place.is_nil())?.take();
        self.note_removal(index);
        Some(())
    }

    /// Stores at an integer.
    #[inline]
    pub fn set_integer(&self, vm: &Vm, index: i64, value: Value) -> Result<()> {
        let Some(place) = self.element(index) else { return self.set_outside(vm, index, value) };
        if value.view().is_nil() {
            if place.take().view().is_nil() {
                self.note_stored_nil(index);
            } else {
                self.note_removal(index);
            }
        } else if place.is_nil() {
            self.fill_element(place, index, value);
        } else {
            place.set(value);
        }
        Ok(())
    }

    /// Stores a value that is not nil in the empty place of `index`.
    #[inline(always)]
    pub(crate) fn fill_element(&self, place: &Place, index: i64, value: Value) {
        place.fill(value);
        if index as u32 == self.border.get().wrapping_add(1) {
            self.border.set(index as u32);
        } else if index != 0 {
            self.raise(flag::IRREGULAR);
        }
    }

    #[inline(never)]
    fn set_outside(&self, vm: &Vm, index: i64, value: Value) -> Result<()> {
        if value.view().is_nil() {
            if self.get_hashed(vm, View::integer(index)).is_nil() {
                self.note_stored_nil(index);
                return Ok(());
            }
            self.note_removal(index);
        } else if index >= 0 {
            if self.grow_for(vm, index)? {
                return self.set_integer(vm, index, value);
            }
            if index > 0 {
                self.note_hashed_index();
            }
        }
        self.set_hashed(vm, View::integer(index), value)
    }

    /// Stores a constructor's positional item, for which the table was given room.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn initialize_element(&self, index: u32, value: Value) {
        let Some(place) = self.element(index.into()) else { return };
        if index == self.border.get() + 1 && place.is_nil() && !value.view().is_nil() {
            place.fill(value);
            self.border.set(index);
        } else {
            self.initialize_irregular(place, index, value);
        }
    }

    #[cold]
    #[inline(never)]
    fn initialize_irregular(&self, place: &Place, index: u32, value: Value) {
        self.set_history(self.constructor_history());
        if value.view().is_nil() && index <= self.border.get() {
            self.border.set(index - 1);
        }
        if !value.view().is_nil() || !place.is_nil() {
            self.raise(flag::IRREGULAR);
        }
        place.set(value);
    }

    /// Stores a constructor's keyed item, after `positional` positional ones. Lua stores those in
    /// batches of fifty, so that one in the unfinished batch wins over this.
    pub fn initialize_keyed(
        &self,
        vm: &Vm,
        positional: u32,
        key: View<'_>,
        value: Value,
    ) -> Result<()> {
        let (history, room) = (self.constructor_history(), self.size());
        let batch = positional - positional % 50 + 1..=positional;
        match as_index(key).map(|index| index as u32) {
            Some(index) if batch.contains(&index) => return Ok(()),
            // Making room for this key could take away that of the positional items to come.
            Some(index) if index >= room && history.has_positional_items() => {
                self.make_room_beside_array(vm)?;
            }
            _ => {}
        }
        self.set(vm, key, value)?;
        self.set_history(history);
        Ok(())
    }

    /// Stores all of a constructor's positional items, none of which is a call or `...`.
    pub fn initialize_list(&self, vm: &Vm, values: &[View<'_>]) -> Result<()> {
        self.initialize_rest(vm, 0, values)?;
        self.set_history(History::of(values.len() as u32, 0));
        Ok(())
    }

    /// Stores the values of a constructor's last item, after `positional` positional ones.
    pub fn initialize_rest(&self, vm: &Vm, positional: u32, values: &[View<'_>]) -> Result<()> {
        self.reserve_elements(vm, positional as usize + values.len())?;
        self.set_history(History::of(positional, values.len() as u32));
        for (index, value) in (positional + 1..).zip(values) {
            self.initialize_element(index, value.to_value());
        }
        Ok(())
    }

    /// Appends after the border that Lua's `#` gives.
    #[inline]
    pub fn push(&self, vm: &Vm, value: Value) -> Result<()> {
        self.set_integer(vm, self.length(vm) + 1, value)
    }

    /// Stores at `index`, first moving the keys from there to `length` up by one.
    pub fn insert(&self, vm: &Vm, index: i64, length: i64, value: Value) -> Result<()> {
        if !self.is_plain_sequence(index, length) || value.view().is_nil() {
            for from in (index..=length).rev() {
                vm.spend(1)?;
                self.set_integer(vm, from + 1, self.get_integer(vm, from).to_value())?;
            }
            return self.set_integer(vm, index, value);
        }
        self.set_integer(vm, length + 1, value)?;
        self.rotate(index, length + 1, true);
        Ok(())
    }

    /// Takes the value at `index`, moving the keys from there to `length` down by one.
    pub fn remove(&self, vm: &Vm, index: i64, length: i64) -> Result<Value> {
        let removed = self.get_integer(vm, index).to_value();
        if self.is_plain_sequence(index, length) {
            self.rotate(index, length, false);
        } else {
            for to in index..length {
                vm.spend(1)?;
                self.set_integer(vm, to, self.get_integer(vm, to + 1).to_value())?;
            }
        }
        self.set_integer(vm, length, Value::NIL)?;
        Ok(removed)
    }

    /// Takes the last value of a plain sequence that is not empty.
    #[inline(always)]
    pub(crate) fn pop(&self) -> Option<Value> {
        let last = self.border.get();
        let place = self.element(last.into()).filter(|_| last > 0 && !self.has(flag::IRREGULAR))?;
        self.border.set(last - 1);
        let value = place.take();
        value.view().note_moved();
        Some(value)
    }

    pub(crate) fn is_plain_sequence(&self, index: i64, length: i64) -> bool {
        !self.has(flag::IRREGULAR)
            && length == self.border.get().into()
            && (1..=length).contains(&index)
    }
}
