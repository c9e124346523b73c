//! Small steps of generated code. Those that can panic do so only if code generation is wrong.

use crate::aside::{apart, aside, aside_at};
use crate::number::to_index;
use crate::operations::cache::Binding;
use crate::table::flag;
use crate::{Closure, Event, Operator, Result, Shared, Site, Table, Value, View, Vm};

#[cold]
#[inline(never)]
pub(super) extern "C" fn mismatch() -> ! {
    panic!("generated code does not fit its chunk")
}

/// The sites of the chunk that `running` belongs to.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn sites<const N: usize>(running: &Closure) -> &[Site; N] {
    match running.prototype().and_then(|prototype| prototype.sites().first_chunk()) {
        Some(sites) => sites,
        None => mismatch(),
    }
}

/// The upvalues of `running`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn upvalues<const N: usize>(running: &Closure) -> &[View<'_>; N] {
    match running.upvalues().first_chunk() {
        Some(upvalues) => upvalues,
        None => mismatch(),
    }
}

/// The argument at `position`, or nil.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn argument<'a>(arguments: &[View<'a>], position: usize) -> View<'a> {
    if position < arguments.len() { arguments[position] } else { View::NIL }
}

/// The arguments after the first `count`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn arguments_after<'s, 'a>(arguments: &'s [View<'a>], count: usize) -> &'s [View<'a>] {
    arguments.get(count..).unwrap_or_default()
}

/// The cell of a shared local.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn cell(value: View<'_>) -> &Shared {
    match value.as_shared() {
        Some(cell) => cell,
        None => mismatch(),
    }
}

/// The closure, if `value` is one of the function that `site` is in.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn closure_of<'a>(value: View<'a>, site: &Site) -> Option<&'a Closure> {
    match value.as_closure() {
        Some(closure) if closure.is_of(site.prototype()) => Some(closure),
        _ => None,
    }
}

impl Site {
    /// Whether the inline form of the function that this site stands for has ever given up.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn has_given_up(&self) -> bool {
        self.position.get() != 0
    }

    /// Notes that it has.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn give_up(&self) {
        self.position.set(1);
    }
}

impl<'a> View<'a> {
    /// `number`, unless that is NaN.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number_or(number: f64, otherwise: Self) -> Self {
        if number.is_nan() { otherwise } else { View::number(number) }
    }
}

impl Vm {
    /// A [safe point](Self::safe_point) in a script.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn safe_point_at(&mut self, site: &Site) -> Result<()> {
        if self.wants_safe_point() { self.tidy_at(site) } else { Ok(()) }
    }

    #[cold]
    #[inline(never)]
    fn tidy_at(&mut self, site: &Site) -> Result<()> {
        self.safe_point().map_err(|raised| self.unwind(raised, site))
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

    /// The metamethod that an operator would run, for operands of which one is a table.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_overload(
        &self,
        operator: Operator,
        left: View<'_>,
        right: View<'_>,
        site: &Site,
    ) -> Option<View<'_>> {
        let has_no_say =
            |operand: View<'_>| operand.as_number().is_some() && self.metatable(operand).is_none();
        let table = left.as_table().or_else(|| right.as_table().filter(|_| has_no_say(left)))?;
        if table.meta.get().addr() as u64 == site.holder.get() {
            return Some(site.place().get(self));
        }
        aside_at(site, move |site| self.bind_event(table, operator.event(), site))
    }

    #[cold]
    #[inline(never)]
    fn bind_event(&self, table: &Table, event: Event, site: &Site) -> Option<View<'_>> {
        let metatable = table.metatable(self)?;
        let place = metatable.name_place(self, self.event_names[event as usize].get(self))?;
        metatable.raise(flag::INHERITED);
        self.bind(site, Binding::Inherited, table.meta.get().addr() as u64, place);
        Some(place.get(self))
    }

    /// `table.name = value`, for a number or a boolean.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_plain_field(
        &self,
        table: &Table,
        site: &Site,
        value: View<'static>,
    ) -> Option<()> {
        match site.cached_place(table) {
            Some(place) if place.get(self).is_plain() => place.fill(value.to_value()),
            _ => return self.set_other_field(table, site, value.to_value()),
        }
        Some(())
    }

    /// `table[index] = value`, for a number or a boolean. It never replaces a table, so loops may
    /// keep the rows that they have read.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_plain_element(
        &self,
        table: &Table,
        index: i64,
        value: View<'static>,
    ) -> Option<()> {
        match table.element(index) {
            Some(place) if place.get(self).is_plain() => place.fill(value.to_value()),
            Some(place) if place.is_nil() && !table.has_metatable() => {
                table.fill_element(place, index, value.to_value());
            }
            _ => return aside(move || self.set_other_key(table, View::integer(index), value)),
        }
        Some(())
    }

    /// As [`try_set_plain_element`](Self::try_set_plain_element), for any number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_plain_number_key(
        &self,
        table: &Table,
        number: f64,
        value: View<'static>,
    ) -> Option<()> {
        match to_index(number) {
            Some(index) => self.try_set_plain_element(table, index, value),
            None => aside(move || self.set_other_key(table, View::number(number), value)),
        }
    }

    /// As [`try_set_plain_element`](Self::try_set_plain_element), for any key.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_plain_index(
        &self,
        table: &Table,
        key: View<'_>,
        value: View<'static>,
    ) -> Option<()> {
        match to_index(key.as_float()) {
            Some(index) => self.try_set_plain_element(table, index, value),
            None => apart(move || match table.dictionary_place(self, key) {
                Some(place) => {
                    place.get(self).as_table().is_none().then(|| place.set(value.to_value()))
                }
                None => aside(move || self.set_other_key(table, key, value)),
            }),
        }
    }

    #[inline(never)]
    fn set_other_key(&self, table: &Table, key: View<'_>, value: View<'_>) -> Option<()> {
        if table.get(self, key).as_table().is_some() {
            return None;
        }
        self.try_set_index(table, key, value.to_value())
    }

    /// A closure of the function that `site` is in.
    #[inline]
    pub fn inner_closure(
        &self,
        site: &Site,
        environment: View<'_>,
        upvalues: &[View<'_>],
    ) -> Result<Value> {
        self.closure(site.prototype(), environment, upvalues)
    }

    /// Returns `values`, of which the last may be a marker.
    pub fn give_open(&self, values: &[View<'_>]) -> Result<Value> {
        match values {
            [values @ .., last] if last.is_marker() => self.give_before(values, last.to_value()),
            _ => self.give_views(values),
        }
    }
}
