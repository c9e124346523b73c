//! Fields at positions that are known when the script is compiled.
//!
//! Where a table is predicted to come from some constructor, one check of its shape serves for every
//! name in that constructor's layout.

use crate::inline_cache::Record;
use crate::out_of_line::cold_at;
use crate::{Site, Value, View, Vm};

impl<const N: usize> Record<'_, N> {
    /// The field at `position`, for a caller that exits on nil.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get(self, vm: &Vm, position: usize) -> View<'_> {
        self.place(position).get(vm)
    }

    /// The same, for a caller that exits on anything but a number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number(self, position: usize) -> f64 {
        self.place(position).as_float()
    }

    /// As [`Vm::try_field`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_get<'v>(self, vm: &'v Vm, position: usize, site: &Site) -> Option<View<'v>> {
        let place = self.place(position);
        if !place.is_nil() || !self.table().has_metatable() {
            return Some(place.get(vm));
        }
        cold_at(site, move |site| vm.inherited_field(self.table(), site))
    }

    /// As [`Vm::try_set_field`]. The name must not be that of an event.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set(self, vm: &Vm, position: usize, site: &Site, value: Value) -> Option<()> {
        let place = self.place(position);
        if place.is_nil() {
            return vm.set_other_field(self.table(), site, value);
        }
        place.set(value);
        Some(())
    }

    /// The same, for a field that is likely to hold a number or a boolean.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_plain(self, vm: &Vm, position: usize, site: &Site, value: Value) -> Option<()> {
        let place = self.place(position);
        if !place.get(vm).is_plain() {
            return vm.set_other_field(self.table(), site, value);
        }
        place.fill(value);
        Some(())
    }

    /// Stores in a field that is known not to be nil.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn replace(self, position: usize, value: Value) {
        self.place(position).set(value);
    }

    /// Stores in a field that is known to hold a number. If it held an object, that is leaked.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn replace_number(self, position: usize, value: Value) {
        self.place(position).fill(value);
    }
}
