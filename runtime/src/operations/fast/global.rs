//! Globals, through sites that are bound to their places.

use crate::inline_cache::{Binding, Holder};
use crate::out_of_line::cold_at;
use crate::table::{flag, is_event};
use crate::{Dialect, Event, Site, Table, Value, View, Vm};

impl Vm {
    /// The global that the site names.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_global(&self, site: &Site) -> Option<View<'_>> {
        let value = site.bound.place().get(self);
        if value.is_nil() {
            cold_at(site, move |site| self.look_up_global(site))
        } else {
            Some(value)
        }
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
        self.pin_with_ancestors(environment);
        Some(self.inherited_place(metatable, site)?.map_or(View::NIL, |place| place.get(self)))
    }

    fn bind_global(&self, environment: &Table, site: &Site) {
        if let Some(place) =
            environment.name_place(self, site.key()).filter(|_| !is_event(site.key()))
        {
            environment.raise(flag::PINNED);
            self.bind(site, Binding::Pinned, Holder::NONE, place);
        }
    }

    /// Assigns to the global that the site names.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn try_set_global(&self, site: &Site, value: Value) -> Option<()> {
        if site.bound.place().get(self).is_plain() {
            site.bound.place().fill(value);
            return Some(());
        }
        if site.bound.place().is_nil() {
            return cold_at(site, move |site| self.add_global(site, value));
        }
        site.bound.place().set(value);
        Some(())
    }

    #[cold]
    #[inline(never)]
    fn add_global(&self, site: &Site, value: Value) -> Option<()> {
        let environment = self.site_environment(site)?;
        // Fast code may go on to use the value without reading it, even if the site is not bound.
        environment.raise(flag::PINNED);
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
}
