//! Reads for a caller that takes a side exit on nil. Each gives nil where its `try_` form gives up, so
//! the caller's guard is the only test of the result.

use crate::inline_cache::Holder;
use crate::out_of_line::cold_at;
use crate::{Site, Table, View, Vm};

impl Vm {
    /// As [`try_global`](Self::try_global).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_global(&self, site: &Site) -> View<'_> {
        let value = site.bound.place().get(self);
        if !value.is_nil() {
            return value;
        }
        cold_at(site, move |site| self.try_global(site).unwrap_or(View::NIL))
    }

    /// The same, for a caller that exits on anything but a number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number_global(&self, site: &Site) -> f64 {
        let number = site.bound.place().as_float();
        if !number.is_nan() {
            return number;
        }
        cold_at(site, move |site| self.present_global(site).as_float())
    }

    /// As [`try_table_method`](Self::try_table_method).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_table_method(&self, table: &Table, site: &Site) -> View<'_> {
        if site.bound.is_inherited_by(table) {
            return site.bound.place().get(self);
        }
        cold_at(site, move |site| self.look_up_field(table, site).unwrap_or(View::NIL))
    }

    /// As [`try_any_method`](Self::try_any_method).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_any_method(&self, object: View<'_>, site: &Site) -> View<'_> {
        self.try_any_method(object, site).unwrap_or(View::NIL)
    }

    /// As [`try_class_method`](Self::try_class_method).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_class_method(&self, table: &Table, site: &Site, index: &Site) -> View<'_> {
        self.try_class_method(table, site, index).unwrap_or(View::NIL)
    }

    /// As [`try_inherited`](Self::try_inherited).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_inherited(&self, metatable: &Table, site: &Site) -> View<'_> {
        if site.bound.is_through(Holder::metatable(metatable)) {
            return site.bound.place().get(self);
        }
        cold_at(site, move |site| self.inherited_through(metatable, site).unwrap_or(View::NIL))
    }

    /// As [`try_library_field`](Self::try_library_field), for an object that is a table.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_library_field(&self, object: View<'_>, site: &Site) -> View<'_> {
        if site.bound.is_through(Holder::value(object.bits())) {
            return site.bound.place().get(self);
        }
        cold_at(site, move |site| self.try_library_field(object, site).unwrap_or(View::NIL))
    }

    /// As [`try_string_method`](Self::try_string_method).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_string_method(&self, site: &Site) -> View<'_> {
        if site.bound.is_through(Holder::STRINGS) {
            return site.bound.place().get(self);
        }
        cold_at(site, move |site| self.try_string_method(site).unwrap_or(View::NIL))
    }
}
