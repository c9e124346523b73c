//! `object.name`, through what the site remembers.

use std::ptr;

use crate::inline_cache::{Binding, Holder, Rest};
use crate::out_of_line::{cold, cold_at};
use crate::table::{flag, is_event};
use crate::value::{Place, tag};
use crate::{Dialect, Event, Site, Table, Value, View, Vm};

impl Vm {
    /// `table.name`, for a name that is likely to be the table's own.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_field(&self, table: &Table, site: &Site) -> Option<View<'_>> {
        match site.field.place_in(table) {
            Some(place) if !place.is_nil() || !table.has_metatable() => Some(place.get(self)),
            _ => self.other_field(table, site),
        }
    }

    /// As [`try_field`](Self::try_field), for a caller that gives up on nil as well.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_field(&self, table: &Table, site: &Site) -> View<'_> {
        match site.field.place_in(table) {
            Some(place) => place.get(self),
            None => self.other_field(table, site).unwrap_or(View::NIL),
        }
    }

    /// As [`present_field`](Self::present_field), for a caller that gives up on anything but a number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number_field(&self, table: &Table, site: &Site) -> f64 {
        match site.field.place_in(table) {
            Some(place) => place.as_float(),
            None => self.other_number_field(table, site),
        }
    }

    #[inline(always)]
    pub(crate) fn other_field(&self, table: &Table, site: &Site) -> Option<View<'_>> {
        cold_at(site, move |site| self.look_up_field(table, site))
    }

    #[inline(always)]
    pub(crate) fn other_number_field(&self, table: &Table, site: &Site) -> f64 {
        cold_at(site, move |site| self.look_up_field(table, site).unwrap_or(View::NIL).as_float())
    }

    /// `object.name`, for a name that is likely to be inherited.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_method(&self, object: View<'_>, site: &Site) -> Option<View<'_>> {
        if let Some(table) = object.as_table()
            && site.bound.is_inherited_by(table)
            && !site.bound.place().is_nil()
        {
            return Some(site.bound.place().get(self));
        }
        cold_at(site, move |site| match object.as_table() {
            Some(table) => self.look_up_field(table, site),
            None => cold(move || self.look_up_method(object, site)),
        })
    }

    /// `object.name`, for an object that is likely to be a table of the library.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_library_field(&self, object: View<'_>, site: &Site) -> Option<View<'_>> {
        if site.bound.is_through(Holder::value(object.bits()))
            && object.as_table().is_some()
            && !site.bound.place().is_nil()
        {
            return Some(site.bound.place().get(self));
        }
        cold_at(site, move |site| self.look_up_library_field(object, site))
    }

    #[cold]
    #[inline(never)]
    fn look_up_library_field(&self, object: View<'_>, site: &Site) -> Option<View<'_>> {
        self.pin_with_ancestors(object.as_table()?);
        self.look_up_method(object, site)
    }

    /// `("any string").name`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_string_method(&self, site: &Site) -> Option<View<'_>> {
        if site.bound.is_through(Holder::STRINGS) && !site.bound.place().is_nil() {
            return Some(site.bound.place().get(self));
        }
        cold_at(site, move |site| self.look_up_method(site.key(), site))
    }

    #[inline(never)]
    fn look_up_method(&self, object: View<'_>, site: &Site) -> Option<View<'_>> {
        if let Some(table) = object.as_table() {
            return self.other_field(table, site);
        }
        let metatable = self.metatable(object).filter(|_| site.dialect() == Dialect::Lua)?;
        let Some(place) = self.inherited_place(metatable, site)? else {
            // Only an `__index` table makes a missing name nil, and not an error.
            return metatable.event(self, Event::Index).as_table().map(|_| View::NIL);
        };
        if object.as_string().is_some() {
            self.bind(site, Binding::Inherited, Holder::STRINGS, place);
        }
        Some(place.get(self))
    }

    /// A site that sees several shapes or classes comes here often, so this makes no usual call.
    #[inline(always)]
    pub(crate) fn look_up_field(&self, table: &Table, site: &Site) -> Option<View<'_>> {
        let shape = table.shape();
        if !site.bound.is_absent_from(table) {
            if site.field.place_in(table).is_none() {
                site.field.learn(shape, site.key());
            }
            let own = match site.field.place_in(table) {
                Some(place) => place.get(self),
                None if !site.key().has_tag(tag::SHORT_STRING) || table.has(flag::LIBRARY) => {
                    cold(move || self.unusual_field(table, site))
                }
                None if shape.rest == Rest::Nowhere => {
                    site.bound.note_absent_from(shape);
                    View::NIL
                }
                None => table.locate(self, site.key(), &site.entry),
            };
            if !own.is_nil() {
                return Some(own);
            }
        }
        self.inherited_field(table, site)
    }

    /// What `table` inherits for the site's name, which it lacks.
    #[inline(always)]
    pub(crate) fn inherited_field(&self, table: &Table, site: &Site) -> Option<View<'_>> {
        match table.metatable(self).filter(|_| site.dialect() == Dialect::Lua) {
            Some(metatable) => self.inherited_through(metatable, site),
            None => Some(View::NIL),
        }
    }

    #[inline(always)]
    pub(crate) fn inherited_through(&self, metatable: &Table, site: &Site) -> Option<View<'_>> {
        if !self.is_worth_binding(metatable, site) {
            let index = self.event_names[Event::Index as usize].get(self);
            if let Some(class) = metatable.name_place(self, index)
                && let Some(class) = class.get(self).as_table()
            {
                let Some(place) = self.class_place(class, site)? else { return Some(View::NIL) };
                return Some(place.get(self));
            }
        }
        let Some(place) = self.inherited_place(metatable, site)? else { return Some(View::NIL) };
        self.bind(site, Binding::Inherited, Holder::metatable(metatable), place);
        Some(place.get(self))
    }

    /// A metatable that only one table has is seldom seen again, and freeing one that a cache
    /// depends on voids them all.
    #[inline(always)]
    pub(crate) fn is_worth_binding(&self, metatable: &Table, site: &Site) -> bool {
        metatable.view().header().is_some_and(|header| !header.is_release_slow())
            || site.bound.is_through(Holder::NONE)
    }

    /// As [`inherited_place`](Self::inherited_place), starting with `class` itself.
    #[inline(always)]
    pub(crate) fn class_place<'v>(
        &'v self,
        class: &'v Table,
        site: &Site,
    ) -> Option<Option<&'v Place>> {
        site.key().has_tag(tag::SHORT_STRING).then_some(())?;
        match class.name_place(self, site.key()).filter(|place| !place.is_nil()) {
            None => match class.metatable(self) {
                Some(next) => self.inherited_place(next, site),
                None => Some(None),
            },
            found => Some(found),
        }
    }

    /// A field of a library's table, or one with a long name.
    #[inline(never)]
    fn unusual_field(&self, table: &Table, site: &Site) -> View<'_> {
        if table.has(flag::LIBRARY)
            && let Some(place) = table.name_place(self, site.key())
        {
            table.raise(flag::PINNED);
            self.bind(site, Binding::Pinned, Holder::value(table.view().bits()), place);
        }
        table.get(self, site.key())
    }

    /// `table.name = value`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_field(&self, table: &Table, site: &Site, value: Value) -> Option<()> {
        match site.field.place_in(table) {
            Some(place) if !place.is_nil() => place.set(value),
            Some(place) if table.takes_new_names(self) => place.fill(value),
            _ => return self.set_other_field(table, site, value),
        }
        Some(())
    }

    /// A site that sees several shapes comes here often, so replacing a value makes no usual call.
    #[inline(always)]
    pub(crate) fn set_other_field(&self, table: &Table, site: &Site, value: Value) -> Option<()> {
        cold_at(site, move |site| {
            if let Some(place) = table.entry_place(site.entry.get(), site.key())
                && !table.has(flag::WATCHED)
                && !value.view().is_nil()
            {
                place.set(value);
                return Some(());
            }
            if site.field.place_in(table).is_none()
                && site.transition.next_shape_of(table).is_none()
                && !is_event(site.key())
            {
                site.field.learn(table.shape(), site.key());
            }
            match site.field.place_in(table) {
                Some(place) if !place.is_nil() => place.set(value),
                Some(place) if table.takes_new_names(self) => place.fill(value),
                _ => return cold(move || self.store_field(table, site, value)),
            }
            Some(())
        })
    }

    #[cold]
    #[inline(never)]
    fn store_field(&self, table: &Table, site: &Site, mut value: Value) -> Option<()> {
        let shape = table.shape();
        let is_plain = table.takes_new_names(self);
        if is_plain
            && !value.view().is_nil()
            && let Some(outcome) = site.transition.add_to(self, table, &mut value)
        {
            return outcome.ok();
        }
        // A store to an event must always come this way, in case the table is a metatable.
        let is_cacheable = !is_event(site.key());
        if !is_plain {
            let old = table.get(self, site.key());
            // Constructors often say `self.__index = self`, which must not void every cache.
            if !old.is_nil() && old.is(value.view()) {
                return Some(());
            }
            (!old.is_nil() || table.lacks(self, Event::NewIndex)).then_some(())?;
        }
        table.set_field(self, site.key(), value).ok()?;
        let after = table.shape();
        if after.rest == Rest::Hashed && site.key().has_tag(tag::SHORT_STRING) {
            table.locate(self, site.key(), &site.entry);
        }
        if is_cacheable && ptr::eq(shape, after) {
            site.field.learn(shape, site.key());
        } else if is_cacheable {
            site.transition.learn(after, site.key());
        }
        Some(())
    }
}
