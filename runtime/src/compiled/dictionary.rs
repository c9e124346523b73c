//! `table.name`, for a table that is predicted to have got the name as a computed key.
//!
//! Such a table has no shape to go by. But tables that were filled in the same order, as copies of one
//! template are, have each name at the same position in their hash parts. The site remembers that.

use crate::{Site, Table, View, Vm};

impl Vm {
    /// As [`try_field`](Self::try_field).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_entry(&self, table: &Table, site: &Site) -> Option<View<'_>> {
        match table.entry_place(site.entry.get(), site.key()) {
            Some(place) => Some(place.get(self)),
            None => self.try_field(table, site),
        }
    }

    /// As [`present_field`](Self::present_field).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_entry(&self, table: &Table, site: &Site) -> View<'_> {
        match table.entry_place(site.entry.get(), site.key()) {
            Some(place) => place.get(self),
            None => self.present_field(table, site),
        }
    }

    /// As [`number_field`](Self::number_field).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number_entry(&self, table: &Table, site: &Site) -> f64 {
        match table.entry_place(site.entry.get(), site.key()) {
            Some(place) => place.as_float(),
            None => self.number_field(table, site),
        }
    }
}
