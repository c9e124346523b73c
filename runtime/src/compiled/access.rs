//! Reads and stores that only generated code makes. As with the other `try_` operations, `None`
//! means that nothing has changed, and that the full operation must decide.

use crate::inline_cache::{Binding, Holder, Rest};
use crate::number::to_index;
use crate::out_of_line::{cold, cold_at, out_of_line};
use crate::table::flag;
use crate::{Cursor, Dialect, Event, Site, Table, Value, View, Vm};

/// The longest chain of `__index` tables that a computed key is followed through.
const LONGEST_CHAIN: usize = 32;

impl Vm {
    /// `table.name`, for a name that is likely to be inherited.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_table_method(&self, table: &Table, site: &Site) -> Option<View<'_>> {
        self.try_method(table.view(), site)
    }

    /// `object.name`, for an object that may well be a string.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_any_method(&self, object: View<'_>, site: &Site) -> Option<View<'_>> {
        if object.as_string().is_some() {
            self.try_string_method(site)
        } else {
            self.try_method(object, site)
        }
    }

    /// `object.name`, for a name that is likely to be its own, if it is a table.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_any_field(&self, object: View<'_>, site: &Site) -> Option<View<'_>> {
        match object.as_table() {
            // Strings and tables mostly meet in code that copies or decodes data.
            Some(table) => self.try_entry(table, site),
            None => cold_at(site, move |site| self.try_any_method(object, site)),
        }
    }

    /// Whether `metatable` has nothing for `event`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn lacks_event(&self, metatable: &Table, event: Event) -> bool {
        metatable.event(self, event).is_nil()
    }

    /// Takes a step from the budget, and tells whether the script may go on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn take_step(&self) -> bool {
        self.hit_step().is_some() || cold(move || self.spend(1).is_ok())
    }

    /// `string.byte(text, position)`, with nil where that gives nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_any_byte(&self, text: View<'_>, position: i64) -> Option<View<'static>> {
        text.as_string()?;
        Some(self.try_byte(text, position).map_or(View::NIL, View::integer))
    }

    /// `table.remove(table)`, with nil where that gives nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_pop_any(&self, table: &Table) -> Option<Value> {
        self.try_pop(table).or_else(|| cold(move || self.pop_other(table)))
    }

    /// `table.remove(table, position)`, with nil where that gives nothing.
    pub fn try_remove_any(&self, table: &Table, position: i64) -> Option<Value> {
        let is_outside = || position < 1 || position > table.length(self);
        self.try_remove(table, position).or_else(|| is_outside().then_some(Value::NIL))
    }

    /// The first of the results that `results` is or stands for, which go on waiting.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_first(&self, results: View<'_>) -> Option<View<'_>> {
        if !results.is_marker() {
            return Some(self.peek(results));
        }
        cold(move || {
            let mut first = None;
            self.lend_results(results, |values| {
                first = values.first().map(|&value| self.peek(value));
                None
            });
            first
        })
    }

    /// The function that `table` has for `event` in its metatable, or nil.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn handler(&self, table: &Table, event: Event, site: &Site) -> View<'_> {
        table
            .metatable(self)
            .map_or(View::NIL, |metatable| self.present_event(metatable, event, site))
    }

    #[inline(never)]
    fn pop_other(&self, table: &Table) -> Option<Value> {
        match table.length(self) {
            0 => Some(Value::NIL),
            length => table.remove(self, length, length).ok(),
        }
    }

    /// What a table that lacks the site's name inherits through `metatable`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_inherited(&self, metatable: &Table, site: &Site) -> Option<View<'_>> {
        if site.bound.is_through(Holder::metatable(metatable)) && !site.bound.place().is_nil() {
            return Some(site.bound.place().get(self));
        }
        cold_at(site, move |site| self.inherited_through(metatable, site))
    }

    /// `table.name`, where each table is likely to have a metatable of its own with a common
    /// `__index`. The cache is keyed on that class; `index` is a site for reading it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_class_method(&self, table: &Table, site: &Site, index: &Site) -> Option<View<'_>> {
        if site.bound.is_absent_from(table)
            && let Some(metatable) = table.metatable(self)
            && let Some(class) = index.field.place_in(metatable)
            && site.bound.is_through(Holder::value(class.bits()))
            && !site.bound.place().is_nil()
        {
            return Some(site.bound.place().get(self));
        }
        cold_at(site, move |site| match self.bind_to_class(table, site, index) {
            None => self.try_field(table, site),
            found => found,
        })
    }

    #[inline(always)]
    fn bind_to_class(&self, table: &Table, site: &Site, index: &Site) -> Option<View<'_>> {
        let (shape, metatable) = (table.shape(), table.metatable(self)?);
        if !site.bound.is_absent_from(table) {
            (shape.rest == Rest::Nowhere && shape.position(site.key()).is_none()).then_some(())?;
            site.bound.note_absent_from(shape);
        }
        if index.field.place_in(metatable).is_none() {
            index.field.learn(metatable.shape(), index.key());
        }
        let class = index.field.place_in(metatable)?.get(self).as_table()?;
        let place = self.class_place(class, site)??;
        class.raise(flag::WATCHED | flag::INHERITED);
        self.bind(site, Binding::Inherited, Holder::value(class.view().bits()), place);
        Some(place.get(self))
    }

    /// What `metatable` has for `event`, for a caller that exits on nil.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_event(&self, metatable: &Table, event: Event, site: &Site) -> View<'_> {
        if site.bound.is_through(Holder::metatable(metatable)) {
            return site.bound.place().get(self);
        }
        cold_at(site, move |site| self.bind_event(metatable, event, site))
    }

    #[inline(never)]
    fn bind_event(&self, metatable: &Table, event: Event, site: &Site) -> View<'_> {
        let name = self.event_names[event as usize].get(self);
        let Some(place) = metatable.name_place(self, name) else { return View::NIL };
        if self.is_worth_binding(metatable, site) {
            metatable.raise(flag::WATCHED | flag::INHERITED);
            self.bind(site, Binding::Inherited, Holder::metatable(metatable), place);
        }
        place.get(self)
    }

    /// What reading `key` from `table` gives, where the table itself has `found`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn or_inherited<'v>(
        &'v self,
        found: View<'v>,
        table: &Table,
        key: View<'_>,
    ) -> Option<View<'v>> {
        if !found.is_nil() || !table.has_metatable() {
            return Some(found);
        }
        cold(move || self.inherited_key(table, key))
    }

    #[inline(never)]
    fn inherited_key(&self, table: &Table, key: View<'_>) -> Option<View<'_>> {
        let mut metatable = table.metatable(self);
        for _ in 0..LONGEST_CHAIN {
            let index = metatable.map_or(View::NIL, |table| table.event(self, Event::Index));
            if index.is_nil() {
                return Some(View::NIL);
            }
            let class = index.as_table()?;
            let found = class.get(self, key);
            if !found.is_nil() {
                return Some(found);
            }
            metatable = class.metatable(self);
        }
        None
    }

    /// `table.name = value`, for a field that is likely to hold a number or a boolean.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_plain_field(&self, table: &Table, site: &Site, value: Value) -> Option<()> {
        match site.field.place_in(table) {
            Some(place) if place.get(self).is_plain() => place.fill(value),
            _ => return self.set_other_field(table, site, value),
        }
        Some(())
    }

    /// `table[index] = value`, for a number or a boolean. It never replaces a table or hides an
    /// inherited one, so loops may keep the rows that they have read.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_plain_element(&self, table: &Table, index: i64, value: Value) -> Option<()> {
        match table.element(index) {
            Some(place) if place.get(self).is_plain() => place.fill(value),
            Some(place) if place.is_nil() && !table.has_metatable() => {
                table.fill_element(place, index, value);
            }
            _ => return cold(move || self.set_other_element(table, index, value)),
        }
        Some(())
    }

    #[inline(never)]
    fn set_other_element(&self, table: &Table, index: i64, value: Value) -> Option<()> {
        let old = self.or_inherited(table.get_integer(self, index), table, View::integer(index));
        old.and_then(View::as_table).is_none().then_some(())?;
        self.try_set_element(table, index, value)
    }

    /// `table[key]` without metamethods, for a key that is likely to be a string.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_name(&self, table: &Table, key: View<'_>) -> View<'_> {
        out_of_line(move || table.get_likely_name(self, key))
    }

    /// The same, for a key that is a number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn present_number(&self, table: &Table, key: f64) -> View<'_> {
        match to_index(key) {
            Some(index) => table.get_integer(self, index),
            None => cold(move || table.get(self, View::number(key))),
        }
    }

    /// The cursor after the next key as `pairs` goes, that key and its value; nil at the end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn next_entry(&self, table: &Table, cursor: i64) -> (i64, View<'_>, View<'_>) {
        let mut cursor = Cursor(cursor as u32);
        let (key, value) = table.next(self, &mut cursor).unwrap_or((View::NIL, View::NIL));
        (cursor.0.into(), key, value)
    }

    /// Whether numbers leave an operator to the metamethod of its other operand.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn numbers_are_plain(&self) -> bool {
        self.metatables[crate::Type::Number as usize].is_nil()
    }

    /// `left == right`, unless that is for `__eq` to say.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_equal(&self, left: View<'_>, right: View<'_>, dialect: Dialect) -> Option<bool> {
        left.try_equals(right, self).or_else(|| self.try_equal_slowly(left, right, dialect))
    }

    /// The same, for long strings and for objects with an `__eq`, which mini-lua ignores.
    #[cold]
    #[inline(never)]
    fn try_equal_slowly(&self, left: View<'_>, right: View<'_>, dialect: Dialect) -> Option<bool> {
        self.charge_steps(left.equality_steps(right));
        (left.as_string().is_some() || dialect == Dialect::Mini).then(|| left.raw_equals(right))
    }
}
