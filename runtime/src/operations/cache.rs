//! Flagging the tables that a bound site depends on.
//!
//! A bound site reads through an address with no check of its own. So the table that it depends on
//! is flagged, and a change to a flagged table unbinds every site of that sort. Binding again costs
//! about as much as one uncached read.

use crate::table::flag;
use crate::value::{Place, tag};
use crate::{Event, Table, View, Vm};

/// The longest chain of `__index` tables that is cached.
const LONGEST_CHAIN: usize = 32;

impl Vm {
    /// Flags `table` and all that it inherits through, for good. Compiled code keeps a global or a
    /// library's function past a store with a computed key, which a pinned table refuses.
    pub(crate) fn pin_with_ancestors(&self, table: &Table) {
        let parent = |table: &Table| {
            let metatable = table.metatable(self)?;
            metatable.raise(flag::PINNED);
            metatable.event(self, Event::Index).as_table()
        };
        let chain = std::iter::successors(Some(table), |table| parent(table));
        chain.take(LONGEST_CHAIN + 1).for_each(|table| table.raise(flag::PINNED));
    }

    /// [`inherited_place`](Self::inherited_place) with no cache. It flags each table on the way.
    #[inline(never)]
    pub(crate) fn search_chain<'v>(
        &'v self,
        first: &Table,
        name: View<'_>,
    ) -> Option<Option<&'v Place>> {
        let mut metatable =
            self.peek(first.view()).as_table().filter(|_| name.has_tag(tag::SHORT_STRING))?;
        for _ in 0..LONGEST_CHAIN {
            metatable.raise(flag::WATCHED | flag::INHERITED);
            let index = metatable.event(self, Event::Index);
            if index.is_nil() {
                return Some(None);
            }
            let parent = index.as_table()?;
            parent.raise(flag::WATCHED | flag::INHERITED);
            if let Some(place) = parent.name_place(self, name).filter(|place| !place.is_nil()) {
                return Some(Some(place));
            }
            let Some(next) = parent.metatable(self) else { return Some(None) };
            metatable = next;
        }
        None
    }
}
