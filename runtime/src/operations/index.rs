//! Indexing and assignment in full, with `__index` and `__newindex`.

use super::is_mini;
use crate::{Dialect, Event, Result, Site, SiteKind, Table, Value, View, Vm};

/// The longest chain of `__index` or `__newindex` values.
const LONGEST_CHAIN: usize = 100;

impl Vm {
    /// `object[key]`.
    #[inline]
    pub fn index(&mut self, object: View<'_>, key: View<'_>) -> Result<Value> {
        self.follow_index(object, key, None)
    }

    /// `object[key] = value`.
    #[inline]
    pub fn set_index(&mut self, object: View<'_>, key: View<'_>, value: View<'_>) -> Result<()> {
        self.follow_new_index(object, key, value, None)
    }

    /// `object[key]` in a script.
    pub fn index_at(&mut self, object: View<'_>, key: View<'_>, site: &Site) -> Result<Value> {
        match object.as_table().and_then(|table| self.try_index(table, key)) {
            Some(value) => Ok(value.to_value()),
            None => self.at(site, |vm| vm.follow_index(object, key, Some(site))),
        }
    }

    /// `object.name` in a script, or the read of a method.
    #[inline(never)]
    pub fn field_at(&mut self, object: View<'_>, site: &Site) -> Result<Value> {
        self.field_in_line(object, site)
    }

    /// [`field_at`](Self::field_at), for a caller that does little else.
    #[inline(always)]
    pub fn field_in_line(&mut self, object: View<'_>, site: &Site) -> Result<Value> {
        let found = match object.as_table() {
            Some(table) => self.try_field(table, site),
            None => match self.accessor(object, Event::Index, site) {
                Some(held) => {
                    let results = self.access(&held, &[object, site.key()], site)?;
                    return self.first_at(results, site);
                }
                None => self.try_method(object, site),
            },
        };
        match found {
            Some(value) => Ok(value.to_value()),
            None => self.at(site, |vm| vm.follow_index(object, site.key(), Some(site))),
        }
    }

    /// The read of a global in a script.
    pub fn global_at(&mut self, site: &Site) -> Result<Value> {
        if let Some(value) = self.try_global(site) {
            return Ok(value.to_value());
        }
        let environment = self.running_environment(site);
        self.at(site, |vm| vm.follow_index(environment.view(), site.key(), Some(site)))
    }

    /// `object[key] = value` in a script.
    pub fn set_index_at(
        &mut self,
        object: View<'_>,
        key: View<'_>,
        value: View<'_>,
        site: &Site,
    ) -> Result<()> {
        self.at(site, |vm| vm.follow_new_index(object, key, value, Some(site)))
    }

    /// `object.name = value` in a script.
    #[inline(never)]
    pub fn set_field_at(&mut self, object: View<'_>, value: View<'_>, site: &Site) -> Result<()> {
        self.set_field_in_line(object, value, site)
    }

    /// [`set_field_at`](Self::set_field_at), for a caller that does little else.
    #[inline(always)]
    pub fn set_field_in_line(
        &mut self,
        object: View<'_>,
        value: View<'_>,
        site: &Site,
    ) -> Result<()> {
        if let Some(held) = self.accessor(object, Event::NewIndex, site) {
            let results = self.access(&held, &[object, site.key(), value], site)?;
            let is_done = results.view().is(View::NONE);
            return if is_done { Ok(()) } else { self.first_at(results, site).map(drop) };
        }
        match object.as_table().and_then(|table| self.try_set_field(table, site, value.to_value()))
        {
            Some(()) => Ok(()),
            None => self.set_index_at(object, site.key(), value, site),
        }
    }

    /// The assignment to a global in a script.
    pub fn set_global_at(&mut self, value: View<'_>, site: &Site) -> Result<()> {
        if self.try_set_global(site, value.to_value()).is_some() {
            return Ok(());
        }
        let environment = self.running_environment(site);
        self.set_index_at(environment.view(), site.key(), value, site)
    }

    /// The table of mini-lua's `for key in pairs(table)`.
    pub fn iterable_at<'t>(&mut self, table: View<'t>, site: &Site) -> Result<&'t Table> {
        self.at(site, |vm| {
            table.as_table().ok_or_else(|| vm.operand_error("iterate over", table, Some(site), 0))
        })
    }

    /// The closure that `object` has for `event`, and then `object`, if that is a userdata. The
    /// host's fields are of this kind, and no cache can serve them.
    #[inline(always)]
    fn accessor(&self, object: View<'_>, event: Event, site: &Site) -> Option<[Value; 2]> {
        let userdata = object.as_userdata().filter(|_| site.dialect() == Dialect::Lua)?;
        let name = self.event_names[event as usize].get(self);
        let handler = userdata.metatable(self)?.name_place(self, name)?.get(self);
        Some([handler.as_closure()?.view().to_value(), userdata.view().to_value()])
    }

    /// Calls what [`accessor`](Self::accessor) found, as [`dispatch`](Self::dispatch) does.
    #[inline(always)]
    fn access(&mut self, held: &[Value; 2], arguments: &[View<'_>], site: &Site) -> Result<Value> {
        self.at(site, |vm| vm.holding(held, |vm| vm.dispatch(held[0].view(), arguments, None)))
    }

    #[inline(always)]
    fn first_at(&mut self, results: Value, site: &Site) -> Result<Value> {
        if results.view().is_marker() {
            self.at(site, |vm| vm.finish_one(results))
        } else {
            Ok(results)
        }
    }

    /// The globals of the running function, whose frame is the innermost.
    pub(crate) fn running_environment(&self, site: &Site) -> Value {
        match self.innermost_frame().and_then(|frame| frame.function().as_closure()) {
            Some(closure) if site.dialect() == Dialect::Lua => closure.environment(self).to_value(),
            _ => self.globals().view().to_value(),
        }
    }

    #[inline(never)]
    fn follow_index(
        &mut self,
        object: View<'_>,
        key: View<'_>,
        mut site: Option<&Site>,
    ) -> Result<Value> {
        let mut object = self.peek(object);
        for _ in 0..LONGEST_CHAIN {
            let handler =
                if is_mini(site) { View::NIL } else { self.metamethod(object, Event::Index) };
            if let Some(table) = object.as_table() {
                let value = table.get(self, key);
                if !value.is_nil() || handler.is_nil() {
                    return Ok(value.to_value());
                }
            } else if handler.is_nil() {
                return Err(self.operand_error("index", object, site, 0));
            }
            if handler.is_function() {
                let held = [handler.to_value(), object.to_value()];
                return self
                    .holding(&held, |vm| vm.call_one(held[0].view(), &[held[1].view(), key]));
            }
            (object, site) = (handler, None);
        }
        Err(self.runtime_error("loop in gettable"))
    }

    #[inline(never)]
    fn follow_new_index(
        &mut self,
        object: View<'_>,
        key: View<'_>,
        value: View<'_>,
        mut site: Option<&Site>,
    ) -> Result<()> {
        let is_name = site.is_some_and(|site| site.kind() == SiteKind::Name);
        let mut object = self.peek(object);
        for _ in 0..LONGEST_CHAIN {
            let handler =
                if is_mini(site) { View::NIL } else { self.metamethod(object, Event::NewIndex) };
            if let Some(table) = object.as_table() {
                // Lua refuses such a key before it looks for a metamethod.
                let is_bad_key = || key.is_nil() || key.as_number().is_some_and(f64::is_nan);
                if handler.is_nil() || !table.get(self, key).is_nil() || is_bad_key() {
                    let store = if is_name { Table::set_field } else { Table::set };
                    return store(table, self, key, value.to_value());
                }
            } else if handler.is_nil() {
                return Err(self.operand_error("index", object, site, 0));
            }
            if handler.is_function() {
                let held = [handler.to_value(), object.to_value()];
                return self.holding(&held, |vm| {
                    vm.call_one(held[0].view(), &[held[1].view(), key, value]).map(drop)
                });
            }
            (object, site) = (handler, None);
        }
        Err(self.runtime_error("loop in settable"))
    }
}
