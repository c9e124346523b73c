//! Fields at positions that are known when the script is compiled.
//!
//! Where a table is predicted to come from some constructor, one check of its shape serves for every
//! name in that constructor's layout.

use crate::out_of_line::{cold, cold_at};
use crate::value::Place;
use crate::{Site, Table, Value, View, Vm};

/// A table whose fields begin with the `N` of a constructor's layout. That stays true, since a table
/// never loses a field's place.
#[derive(Clone, Copy)]
pub struct Record<'t, const N: usize>(&'t Table);

impl<const N: usize> Record<'_, N> {
    #[inline(always)]
    fn place(&self, position: usize) -> &Place {
        assert!(position < N);
        debug_assert!(self.0.shape().names.len() >= N);
        // SAFETY: `Vm::record` found `N` names in the shape.
        unsafe { self.0.field(position) }
    }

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
        if !place.is_nil() || !self.0.has_metatable() {
            return Some(place.get(vm));
        }
        cold_at(site, move |site| vm.inherited_field(self.0, site))
    }

    /// As [`Vm::try_set_field`]. The name must not be that of an event.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set(self, vm: &Vm, position: usize, site: &Site, value: Value) -> Option<()> {
        let place = self.place(position);
        if place.is_nil() {
            return vm.set_other_field(self.0, site, value);
        }
        place.set(value);
        Some(())
    }

    /// The same, for a field that is likely to hold a number or a boolean.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_plain(self, vm: &Vm, position: usize, site: &Site, value: Value) -> Option<()> {
        let place = self.place(position);
        if !place.get(vm).is_plain() {
            return vm.set_other_field(self.0, site, value);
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

impl Vm {
    /// Checks `table` against the layout of `constructor`, which has `N` names.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn record<'t, const N: usize>(
        &self,
        table: &'t Table,
        constructor: &Site,
    ) -> Option<Record<'t, N>> {
        let has_layout = constructor.layout.is_extended_by(table, N)
            || cold_at(constructor, move |site| self.check_layout(table, site, N));
        if has_layout { Some(Record(table)) } else { None }
    }

    /// A site that sees several shapes comes here often, so this makes no usual call.
    #[inline(always)]
    fn check_layout(&self, table: &Table, constructor: &Site, count: usize) -> bool {
        (constructor.layout.get().is_some() || cold(move || self.layout(constructor).is_ok()))
            && constructor.layout.learn_extension(table, count)
    }
}
