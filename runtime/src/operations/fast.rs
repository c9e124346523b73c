//! Reads and writes that run no other code. Each gives `None`, having changed nothing, where a
//! metamethod or an error might be due; the operation's `_at` form then decides.

use std::ptr;

use super::cache::Binding;
use crate::aside::{apart, aside, aside_at};
use crate::number::to_index;
use crate::table::shape::{MAX_FIELDS, Rest, Shape};
use crate::table::{flag, is_event};
use crate::value::{Loose, Place, tag};
use crate::{Dialect, Event, Intrinsic, Result, Site, Table, Value, View, Vm};

/// The `holder` of a site that is bound to a method of strings.
pub(super) const STRINGS: u64 = 1;

impl Site {
    /// The key's place in `table`, if that has the shape that the site remembers.
    #[inline(always)]
    pub(crate) fn cached_place<'t>(&self, table: &'t Table) -> Option<&'t Place> {
        // SAFETY: the position is that of the key in this shape.
        (table.shape.get() == self.shape.get())
            .then(|| unsafe { table.field(self.position.get() as usize) })
    }

    /// A constructor's shape, once it has one.
    #[inline(always)]
    pub(crate) fn layout(&self) -> Option<&Shape> {
        // SAFETY: sites forget their shapes before any is freed, which takes `&mut Vm`.
        unsafe { self.shape.get().as_ref() }
    }

    #[inline(always)]
    fn remember(&self, shape: &Shape, position: usize) {
        self.shape.set(shape);
        self.position.set(position as u32);
    }
}

impl Vm {
    /// `table.name`, for a name that is likely to be the table's own.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_field(&self, table: &Table, site: &Site) -> Option<View<'_>> {
        match site.cached_place(table) {
            Some(place) if !place.is_nil() || !table.has_metatable() => Some(place.get(self)),
            _ => self.other_field(table, site),
        }
    }

    /// As [`try_field`](Self::try_field), for a caller that gives up on nil as well.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_field(&self, table: &Table, site: &Site) -> View<'_> {
        match site.cached_place(table) {
            Some(place) => place.get(self),
            None => self.other_field(table, site).unwrap_or(View::NIL),
        }
    }

    /// As [`present_field`](Self::present_field), for a caller that gives up on anything but a number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number_field(&self, table: &Table, site: &Site) -> f64 {
        match site.cached_place(table) {
            Some(place) => place.as_float(),
            None => self.other_number_field(table, site),
        }
    }

    #[inline(always)]
    pub(crate) fn other_field(&self, table: &Table, site: &Site) -> Option<View<'_>> {
        aside_at(site, move |site| self.look_up_field(table, site))
    }

    #[inline(always)]
    pub(crate) fn other_number_field(&self, table: &Table, site: &Site) -> f64 {
        aside_at(site, move |site| self.look_up_field(table, site).unwrap_or(View::NIL).as_float())
    }

    /// `object.name`, for a name that is likely to be inherited.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_method(&self, object: View<'_>, site: &Site) -> Option<View<'_>> {
        if let Some(table) = object.as_table()
            && table.shape.get() == site.lacking.get()
            && table.meta.get().addr() as u64 == site.holder.get()
            && !site.place().is_nil()
        {
            return Some(site.place().get(self));
        }
        aside_at(site, move |site| match object.as_table() {
            Some(table) => self.look_up_field(table, site),
            None => aside(move || self.look_up_method(object, site)),
        })
    }

    /// `object.name`, for an object that is likely to be a table of the library.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_library_field(&self, object: View<'_>, site: &Site) -> Option<View<'_>> {
        if object.bits() == site.holder.get()
            && object.as_table().is_some()
            && !site.place().is_nil()
        {
            return Some(site.place().get(self));
        }
        aside_at(site, move |site| self.look_up_library_field(object, site))
    }

    /// Whether [that](Self::try_library_field) is `intrinsic`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn has_intrinsic(&self, object: View<'_>, site: &Site, intrinsic: Intrinsic) -> bool {
        object.bits() == site.holder.get()
            && object.as_table().is_some()
            && site.place().get(self).is_intrinsic(intrinsic)
            || aside_at(site, move |site| {
                self.look_up_library_field(object, site)
                    .is_some_and(|found| found.is_intrinsic(intrinsic))
            })
    }

    #[cold]
    #[inline(never)]
    fn look_up_library_field(&self, object: View<'_>, site: &Site) -> Option<View<'_>> {
        object.as_table()?.raise(flag::PINNED);
        self.look_up_method(object, site)
    }

    /// `("any string").name`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_string_method(&self, site: &Site) -> Option<View<'_>> {
        if site.holder.get() == STRINGS && !site.place().is_nil() {
            return Some(site.place().get(self));
        }
        aside_at(site, move |site| self.look_up_method(site.key(), site))
    }

    #[inline(never)]
    fn look_up_method(&self, object: View<'_>, site: &Site) -> Option<View<'_>> {
        if let Some(table) = object.as_table() {
            return self.other_field(table, site);
        }
        let metatable = self.metatable(object).filter(|_| site.dialect() == Dialect::Lua)?;
        let place = self.inherited_place(metatable, site)??;
        if object.as_string().is_some() {
            self.bind(site, Binding::Inherited, STRINGS, place);
        }
        Some(place.get(self))
    }

    /// A site that sees several shapes or classes comes here often, so this makes no usual call.
    #[inline(always)]
    fn look_up_field(&self, table: &Table, site: &Site) -> Option<View<'_>> {
        let shape = table.shape();
        if !ptr::eq(shape, site.lacking.get()) {
            if site.cached_place(table).is_none()
                && let Some(position) = shape.position(site.key())
            {
                site.remember(shape, position);
            }
            let own = match site.cached_place(table) {
                Some(place) => place.get(self),
                None if !site.key().has_tag(tag::SHORT_STRING) || table.has(flag::LIBRARY) => {
                    aside(move || self.unusual_field(table, site))
                }
                None if shape.rest == Rest::Nowhere => {
                    site.lacking.set(shape);
                    View::NIL
                }
                None => table.get_hashed(self, site.key()),
            };
            if !own.is_nil() {
                return Some(own);
            }
        }
        let Some(metatable) = table.metatable(self).filter(|_| site.dialect() == Dialect::Lua)
        else {
            return Some(View::NIL);
        };
        let Some(place) = self.inherited_place(metatable, site)? else { return Some(View::NIL) };
        self.bind(site, Binding::Inherited, ptr::from_ref(metatable).addr() as u64, place);
        Some(place.get(self))
    }

    /// A field of a library's table, or one with a long name.
    #[inline(never)]
    fn unusual_field(&self, table: &Table, site: &Site) -> View<'_> {
        if table.has(flag::LIBRARY)
            && let Some(place) = table.name_place(self, site.key())
        {
            table.raise(flag::PINNED);
            self.bind(site, Binding::Pinned, table.view().bits(), place);
        }
        table.get(self, site.key())
    }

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
            None => aside(move || self.outside_array(table, View::number(number))),
        }
    }

    /// `table[number]`, for a caller that gives up on anything but a number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number_at_number(&self, table: &Table, number: f64) -> f64 {
        match to_index(number).and_then(|index| table.element(index)) {
            Some(place) => place.as_float(),
            None => aside(move || self.outside_array(table, View::number(number)).as_float()),
        }
    }

    /// `table[key]`, for a caller that gives up on anything but a number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number_at(&self, table: &Table, key: View<'_>) -> f64 {
        match to_index(key.as_float()).and_then(|index| table.element(index)) {
            Some(place) => place.as_float(),
            None => apart(move || self.outside_array(table, key).as_float()),
        }
    }

    /// `table[number]`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_number_key(&self, table: &Table, number: f64) -> Option<View<'_>> {
        let value = self.present_number_key(table, number);
        (!value.is_nil() || table.lacks(self, Event::Index)).then_some(value)
    }

    /// `table[key]` without metamethods, for a key that is likely to be a whole number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_index(&self, table: &Table, key: View<'_>) -> View<'_> {
        match to_index(key.as_float()).and_then(|index| table.element(index)) {
            Some(place) => place.get(self),
            None => apart(move || self.outside_array(table, key)),
        }
    }

    /// The value at a key that is not in the array part.
    #[inline(always)]
    fn outside_array(&self, table: &Table, key: View<'_>) -> View<'_> {
        if key.has_tag(tag::SHORT_STRING) {
            return table.name_place(self, key).map_or(View::NIL, |place| place.get(self));
        }
        if key.has_tag(tag::LONG_STRING) {
            return aside(move || table.get(self, key));
        }
        table.get_hashed(self, if key.as_float() == 0.0 { View::integer(0) } else { key })
    }

    /// `table[key]`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_index(&self, table: &Table, key: View<'_>) -> Option<View<'_>> {
        let value = self.present_index(table, key);
        (!value.is_nil() || table.lacks(self, Event::Index)).then_some(value)
    }

    /// The global that the site names.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_global(&self, site: &Site) -> Option<View<'_>> {
        let value = site.place().get(self);
        if value.is_nil() {
            aside_at(site, move |site| self.look_up_global(site))
        } else {
            Some(value)
        }
    }

    /// As [`try_global`](Self::try_global), for a caller that gives up on nil as well.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_global(&self, site: &Site) -> View<'_> {
        site.place().get(self)
    }

    /// The environment that every run of this site has, if there is just one.
    fn site_environment(&self, site: &Site) -> Option<&Table> {
        match site.dialect() {
            Dialect::Mini => Some(self.globals()),
            Dialect::Lua => site.prototype().common_environment(self),
        }
    }

    #[cold]
    #[inline(never)]
    fn look_up_global(&self, site: &Site) -> Option<View<'_>> {
        let environment = self.site_environment(site)?;
        environment.raise(flag::PINNED);
        let value = environment.get(self, site.key());
        if !value.is_nil() {
            self.bind_global(environment, site);
            return Some(value);
        }
        let Some(metatable) =
            environment.metatable(self).filter(|_| site.dialect() == Dialect::Lua)
        else {
            return Some(View::NIL);
        };
        Some(self.inherited_place(metatable, site)?.map_or(View::NIL, |place| place.get(self)))
    }

    fn bind_global(&self, environment: &Table, site: &Site) {
        if let Some(place) =
            environment.name_place(self, site.key()).filter(|_| !is_event(site.key()))
        {
            environment.raise(flag::PINNED);
            self.bind(site, Binding::Pinned, 0, place);
        }
    }

    /// Assigns to the global that the site names.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_global(&self, site: &Site, value: Value) -> Option<()> {
        if site.place().get(self).is_plain() {
            site.place().fill(value);
            return Some(());
        }
        if site.place().is_nil() {
            return aside_at(site, move |site| self.add_global(site, value));
        }
        site.place().set(value);
        Some(())
    }

    #[cold]
    #[inline(never)]
    fn add_global(&self, site: &Site, value: Value) -> Option<()> {
        let environment = self.site_environment(site)?;
        let is_present = !environment.get(self, site.key()).is_nil();
        let is_plain =
            environment.lacks(self, Event::NewIndex) && !environment.has(flag::INHERITED);
        if !is_plain && (!is_present || is_event(site.key())) {
            return None;
        }
        environment.set(self, site.key(), value).ok()?;
        self.bind_global(environment, site);
        Some(())
    }

    /// `table.name = value`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_field(&self, table: &Table, site: &Site, value: Value) -> Option<()> {
        match site.cached_place(table) {
            Some(place) if !place.is_nil() => place.set(value),
            Some(place) if table.takes_new_names(self) => place.fill(value),
            _ => return self.set_other_field(table, site, value),
        }
        Some(())
    }

    /// A site that sees several shapes comes here often, so replacing a value makes no usual call.
    #[inline(always)]
    pub(crate) fn set_other_field(&self, table: &Table, site: &Site, value: Value) -> Option<()> {
        aside_at(site, move |site| {
            let shape = table.shape();
            if site.cached_place(table).is_none()
                && !ptr::eq(shape, site.lacking.get())
                && !is_event(site.key())
                && let Some(position) = shape.position(site.key())
            {
                site.remember(shape, position);
            }
            match site.cached_place(table) {
                Some(place) if !place.is_nil() => place.set(value),
                Some(place) if table.takes_new_names(self) => place.fill(value),
                _ => return aside(move || self.store_field(table, site, value)),
            }
            Some(())
        })
    }

    #[cold]
    #[inline(never)]
    fn store_field(&self, table: &Table, site: &Site, value: Value) -> Option<()> {
        let shape = table.shape();
        let is_plain = table.takes_new_names(self);
        if is_plain && ptr::eq(shape, site.lacking.get()) && !value.view().is_nil() {
            // SAFETY: the holder of a store's site is `lacking` with the key added.
            return unsafe {
                table.add_field(
                    self,
                    &*ptr::with_exposed_provenance(site.holder.get() as usize),
                    value,
                )
            }
            .ok();
        }
        // A store to an event must always come this way, in case the table is a metatable.
        let is_cacheable = !is_event(site.key());
        if !is_plain {
            let old = table.get(self, site.key());
            // Constructors often say `self.__index = self`, which must not void every cache.
            if old.is_nil() || !is_cacheable {
                return (!old.is_nil() && old.is(value.view())).then_some(());
            }
        }
        table.set_field(self, site.key(), value).ok()?;
        let after = table.shape();
        if let Some(position) = after.position(site.key()).filter(|_| is_cacheable) {
            if ptr::eq(shape, after) {
                site.remember(shape, position);
            } else {
                site.lacking.set(shape);
                site.holder.set(ptr::from_ref(after).expose_provenance() as u64);
            }
        }
        Some(())
    }

    /// `table[index] = value`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_element(&self, table: &Table, index: i64, value: Value) -> Option<()> {
        match table.element(index) {
            Some(_) if value.view().is_nil() => return self.try_remove_element(table, index),
            Some(place) if place.get(self).is_plain() => place.fill(value),
            Some(place) if !place.is_nil() => place.set(value),
            Some(place) if !table.has_metatable() => table.fill_element(place, index, value),
            _ => return aside(move || self.store_element(table, index, value)),
        }
        Some(())
    }

    #[inline(always)]
    fn try_remove_element(&self, table: &Table, index: i64) -> Option<()> {
        aside(move || {
            table
                .remove_element(index)
                .or_else(|| aside(move || self.store_element(table, index, Value::NIL)))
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

    /// `table[key] = value`. It never changes a global or a method, so loops may keep those.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_index(&self, table: &Table, key: View<'_>, value: Value) -> Option<()> {
        match to_index(key.as_float()) {
            Some(index) => self.try_set_element(table, index, value),
            None => apart(move || {
                if !value.view().is_nil()
                    && let Some(place) = table.dictionary_place(self, key)
                {
                    place.set(value);
                    return Some(());
                }
                aside(move || self.store_other(table, key, value))
            }),
        }
    }

    /// `table[number] = value`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_number_key(&self, table: &Table, number: f64, value: Value) -> Option<()> {
        match to_index(number) {
            Some(index) => self.try_set_element(table, index, value),
            None => aside(move || self.store_other(table, View::number(number), value)),
        }
    }

    #[inline(never)]
    fn store_other(&self, table: &Table, key: View<'_>, value: Value) -> Option<()> {
        if table.has(flag::PINNED | flag::INHERITED)
            || !table.lacks(self, Event::NewIndex) && table.get(self, key).is_nil()
        {
            return None;
        }
        table.set(self, key, value).ok()
    }

    /// The table of a constructor, with nil in each field of its layout and room for `elements`.
    pub fn construct(&self, site: &Site, elements: usize) -> Result<Value> {
        let table = self.blank_table(self.layout(site)?)?;
        if let Some(table) = table.view().as_table().filter(|_| elements > 0) {
            table.reserve_elements(self, elements)?;
        }
        Ok(table)
    }

    /// The table of a constructor, given a value for each field of its layout.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn construct_record<const N: usize>(
        &self,
        site: &Site,
        fields: [Value; N],
    ) -> Result<Value> {
        // For a constructor, `position` is the number of names plus one, once it has a shape.
        let mut fields = Loose::new(fields);
        if site.position.get() as usize != N + 1 {
            let layout;
            (layout, fields) = fields.keep_if(self.layout(site))?;
            assert!(layout.names.len() == N);
        }
        // SAFETY: the shape has `N` names.
        unsafe { self.shaped_table(site.shape.get(), fields) }
    }

    #[inline(always)]
    pub(crate) fn layout<'v>(&'v self, site: &'v Site) -> Result<&'v Shape> {
        site.layout().map_or_else(|| self.build_layout(site), Ok)
    }

    #[cold]
    #[inline(never)]
    fn build_layout(&self, site: &Site) -> Result<&Shape> {
        let mut shape = &self.shapes.empty;
        let names = site.key().as_bytes().unwrap_or_default().split_inclusive(|&byte| byte == 0);
        for name in names.take(MAX_FIELDS) {
            shape = self.shape_with(shape, self.string(&name[..name.len() - 1])?.view())?;
        }
        site.remember(shape, shape.names.len() + 1);
        Ok(shape)
    }
}
