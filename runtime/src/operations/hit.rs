//! The cases of the `try_` operations that need no call at all: a hit in a cache or in the array
//! part. Code that has only these in line needs no stack frame, which the interpreter's handlers
//! rely on. Each gives `None`, having changed nothing, where the `try_` form must decide.

use crate::inline_cache::Holder;
use crate::table::flag;
use crate::value::{Place, tag};
use crate::{Shared, Site, Table, View, Vm};

impl Place {
    #[inline(always)]
    fn present<'v>(&self, vm: &'v Vm) -> Option<View<'v>> {
        (!self.is_nil()).then(|| self.get(vm))
    }

    /// What reading it from `table` gives, unless a metatable may have a say.
    #[inline(always)]
    fn read<'v>(&self, vm: &'v Vm, table: &Table) -> Option<View<'v>> {
        (!table.has_metatable() || !self.is_nil()).then(|| self.get(vm))
    }
}

impl Vm {
    /// `table.name`.
    #[inline(always)]
    pub fn hit_field(&self, table: &Table, site: &Site) -> Option<View<'_>> {
        match site.field.place_in(table) {
            Some(place) => place.read(self, table),
            None => {
                crate::cold_path();
                self.hit_lacking(table, site)
            }
        }
    }

    #[inline(always)]
    fn hit_lacking(&self, table: &Table, site: &Site) -> Option<View<'_>> {
        site.bound.is_absent_from(table).then_some(())?;
        if !table.has_metatable() {
            return Some(View::NIL);
        }
        site.bound
            .is_through(Holder::metatable_of(table))
            .then(|| site.bound.place().present(self))?
    }

    /// `object.name`, for a name that is likely to be inherited.
    #[inline(always)]
    pub fn hit_method(&self, object: View<'_>, site: &Site) -> Option<View<'_>> {
        match object.as_table() {
            Some(table) if site.bound.is_absent_from(table) => self.hit_lacking(table, site),
            Some(table) => site.field.place_in(table)?.present(self),
            None if object.as_string().is_some() && site.bound.is_through(Holder::STRINGS) => {
                site.bound.place().present(self)
            }
            None => None,
        }
    }

    /// `object.name`, for an object that is likely to be a table of the library.
    #[inline(always)]
    pub fn hit_library_field(&self, object: View<'_>, site: &Site) -> Option<View<'_>> {
        object.as_table().filter(|_| site.bound.is_through(Holder::value(object.bits())))?;
        site.bound.place().present(self)
    }

    /// The global that the site names.
    #[inline(always)]
    pub fn hit_global(&self, site: &Site) -> Option<View<'_>> {
        site.bound.place().present(self)
    }

    /// `table[index]`.
    #[inline(always)]
    pub fn hit_element(&self, table: &Table, index: i64) -> Option<View<'_>> {
        table.element(index)?.read(self, table)
    }

    /// `table.name = value`.
    #[inline(always)]
    pub fn hit_set_field(&self, table: &Table, site: &Site, value: View<'_>) -> Option<()> {
        let place = site.field.place_in(table)?;
        let is_plain = || !table.has(flag::WATCHED) && !table.has_metatable();
        (!place.is_nil() || is_plain()).then(|| place.overwrite(self, value))?
    }

    /// Assigns to the global that the site names.
    #[inline(always)]
    pub fn hit_set_global(&self, site: &Site, value: View<'_>) -> Option<()> {
        (!site.bound.place().is_nil()).then(|| site.bound.place().overwrite(self, value))?
    }

    /// `table[index] = value`.
    #[inline(always)]
    pub fn hit_set_element(&self, table: &Table, index: i64, value: View<'_>) -> Option<()> {
        let place = table.element(index).filter(|_| !value.is_nil())?;
        if !place.is_nil() {
            return place.overwrite(self, value);
        }
        (!table.has_metatable()).then(|| table.fill_element(place, index, value.to_value()))
    }

    /// Assigns to a shared local.
    #[inline(always)]
    pub fn hit_set_shared(&self, cell: &Shared, value: View<'_>) -> Option<()> {
        cell.value.overwrite(self, value)
    }
}

impl View<'_> {
    /// `self == other`.
    #[inline(always)]
    pub fn hit_equals(self, other: View<'_>) -> Option<bool> {
        if let Some(number) = self.as_number() {
            return Some(number == other.as_float());
        }
        if self.is(other) {
            return Some(true);
        }
        let is_plain = self.bits().min(other.bits()) < tag::LONG_STRING
            || self.as_table().is_some_and(|table| !table.has_metatable());
        is_plain.then_some(false)
    }

    /// `#self`, in either dialect.
    #[inline(always)]
    pub fn hit_length(self) -> Option<i64> {
        match self.as_table() {
            Some(table) => table.regular_length(),
            None => self.as_bytes().map(|bytes| bytes.len() as i64),
        }
    }
}
