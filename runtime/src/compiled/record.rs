//! Fields at positions that are known when the script is compiled.
//!
//! Where a table is expected to come from some constructor, one check of its shape serves for every
//! name in that constructor's layout. A table that fails the check is read as any other is.

use crate::aside::{aside, aside_at};
use crate::value::Place;
use crate::{Site, Table, Value, View, Vm};

/// A table, and whether its fields begin with the `N` of a constructor's layout. That stays true,
/// since a table never loses a field's place.
#[derive(Clone, Copy)]
pub struct Record<'t, const N: usize> {
    table: &'t Table,
    has_layout: bool,
}

impl<const N: usize> Record<'_, N> {
    #[inline(always)]
    fn place(&self, position: usize) -> Option<&Place> {
        debug_assert!(!self.has_layout || self.table.shape().names.len() >= N);
        // SAFETY: `check_layout` found `N` names in the shape, for a site always comes with one `N`.
        (self.has_layout && position < N).then(|| unsafe { self.table.field(position) })
    }
}

impl Vm {
    /// Checks `table` against the layout of `constructor`, which has `N` names.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn record<'t, const N: usize>(
        &self,
        table: &'t Table,
        constructor: &Site,
    ) -> Record<'t, N> {
        // For a constructor, `lacking` is the last shape that was found to begin with its layout.
        let has_layout = table.shape.get() == constructor.lacking.get()
            || aside_at(constructor, move |site| self.check_layout(table, site, N));
        Record { table, has_layout }
    }

    /// As [`try_field`](Self::try_field), for the name at `position` in the layout.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_field_of<const N: usize>(
        &self,
        record: Record<'_, N>,
        position: usize,
        site: &Site,
    ) -> Option<View<'_>> {
        match record.place(position) {
            Some(place) if !place.is_nil() || !record.table.has_metatable() => {
                Some(place.get(self))
            }
            _ => self.other_field(record.table, site),
        }
    }

    /// As [`present_field`](Self::present_field).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_field_of<const N: usize>(
        &self,
        record: Record<'_, N>,
        position: usize,
        site: &Site,
    ) -> View<'_> {
        match record.place(position) {
            Some(place) => place.get(self),
            None => self.other_field(record.table, site).unwrap_or(View::NIL),
        }
    }

    /// As [`number_field`](Self::number_field).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number_field_of<const N: usize>(
        &self,
        record: Record<'_, N>,
        position: usize,
        site: &Site,
    ) -> f64 {
        match record.place(position) {
            Some(place) => place.as_float(),
            None => self.other_number_field(record.table, site),
        }
    }

    /// As [`try_set_field`](Self::try_set_field). The name must not be that of an event.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_field_of<const N: usize>(
        &self,
        record: Record<'_, N>,
        position: usize,
        site: &Site,
        value: Value,
    ) -> Option<()> {
        let table = record.table;
        match record.place(position) {
            Some(place) if !place.is_nil() => place.set(value),
            Some(place) if table.takes_new_names(self) => place.fill(value),
            _ => return self.set_other_field(table, site, value),
        }
        Some(())
    }

    /// As [`try_set_plain_field`](Self::try_set_plain_field).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_plain_field_of<const N: usize>(
        &self,
        record: Record<'_, N>,
        position: usize,
        site: &Site,
        value: View<'static>,
    ) -> Option<()> {
        match record.place(position) {
            Some(place) if place.get(self).is_plain() => place.fill(value.to_value()),
            _ => return self.set_other_field(record.table, site, value.to_value()),
        }
        Some(())
    }

    #[inline(always)]
    fn check_layout(&self, table: &Table, constructor: &Site, count: usize) -> bool {
        let Some(layout) = constructor.layout().or_else(|| aside(|| self.layout(constructor).ok()))
        else {
            return false;
        };
        let names = &table.shape().names;
        let has_layout = layout.names.len() == count
            && names.len() >= count
            && layout
                .names
                .iter()
                .zip(names)
                .all(|(expected, name)| expected.view().is(name.view()));
        if has_layout {
            constructor.lacking.set(table.shape());
        }
        has_layout
    }
}
