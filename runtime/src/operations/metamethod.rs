//! Finding metatables and metamethods.

use crate::out_of_line::cold;
use crate::table::flag;
use crate::{Event, Table, Value, View, Vm};

/// The flag of a metatable that lacks `event`; zero for an event that has none.
#[inline(always)]
fn lack_flag(event: Event) -> u16 {
    (u32::from(flag::LACKS) << event as u32) as u16
}

impl Table {
    /// What it has for `event`, as a metatable.
    #[inline(always)]
    pub fn event<'v>(&self, vm: &'v Vm, event: Event) -> View<'v> {
        if self.has(lack_flag(event)) {
            View::NIL
        } else {
            cold(move || self.find_event(vm, event))
        }
    }

    #[inline(always)]
    fn find_event<'v>(&self, vm: &'v Vm, event: Event) -> View<'v> {
        let place = self.name_place(vm, vm.event_names[event as usize].get(vm));
        let found = place.map_or(View::NIL, |place| place.get(vm));
        if found.is_nil() {
            self.raise(lack_flag(event) | flag::WATCHED);
        }
        found
    }

    /// Whether giving it a name runs no metamethod and voids no cache.
    #[inline(always)]
    pub(crate) fn takes_new_names(&self, vm: &Vm) -> bool {
        !self.has(flag::WATCHED) && self.lacks(vm, Event::NewIndex)
    }

    /// Whether it has no metamethod for `event`.
    #[inline(always)]
    pub fn lacks(&self, vm: &Vm, event: Event) -> bool {
        self.metatable(vm).is_none_or(|metatable| metatable.event(vm, event).is_nil())
    }
}

impl Vm {
    /// The metatable of any value.
    #[inline]
    pub fn metatable(&self, value: View<'_>) -> Option<&Table> {
        if let Some(table) = value.as_table() {
            return table.metatable(self);
        }
        match value.as_userdata() {
            Some(userdata) => userdata.metatable(self),
            None => self.metatables[value.type_of() as usize].get(self).as_table(),
        }
    }

    /// Sets the metatable of a table or a userdata, or of the type of any other value.
    pub fn set_metatable(&self, value: View<'_>, metatable: Option<&Table>) {
        if let Some(table) = value.as_table() {
            return table.set_metatable(self, metatable);
        }
        metatable.inspect(|metatable| metatable.raise(flag::WATCHED));
        let metatable = metatable.map_or(Value::NIL, |metatable| metatable.view().to_value());
        match value.as_userdata() {
            Some(userdata) => userdata.set_metatable(metatable),
            None => {
                self.metatables[value.type_of() as usize].set(metatable);
                self.forget_inherited();
            }
        }
    }

    /// The metamethod of `value` for `event`, or nil.
    #[inline]
    pub fn metamethod(&self, value: View<'_>, event: Event) -> View<'_> {
        self.metatable(value).map_or(View::NIL, |metatable| metatable.event(self, event))
    }
}
