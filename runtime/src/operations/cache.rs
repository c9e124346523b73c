//! Binding sites to places inside tables, and unbinding them when that could be wrong.
//!
//! A bound site reads through an address with no check of its own. So the table that it depends on
//! is flagged, and a change to a flagged table unbinds every site of that sort. Binding again costs
//! about as much as one uncached read.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::ptr;

use crate::inline_cache::{Holder, PlaceCache};
use crate::out_of_line::cold;
use crate::table::flag;
use crate::value::{Place, tag};
use crate::{Event, Site, Table, Unit, View, Vm};

/// The longest chain of `__index` tables that is cached.
const LONGEST_CHAIN: usize = 32;
const INHERITED_ENTRIES: usize = 512;

/// What a binding depends on.
#[derive(Clone, Copy)]
pub(crate) enum Binding {
    /// That one table's places stay where they are.
    Pinned,
    /// That a chain of metatables keeps its names and its `__index`es too.
    Inherited,
}

/// Where a name was found, through a metatable. It serves sites that see many classes.
#[derive(Clone, Copy)]
struct Inherited {
    metatable: *const Table,
    name: u64,
    /// Null if nothing is inherited, and that of an unbound site if a function decides.
    place: *const Place,
    epoch: u64,
}

pub(crate) struct Caches {
    bound: [RefCell<Vec<*const Site>>; 2],
    pub units: RefCell<HashSet<*const Unit, foldhash::fast::RandomState>>,
    /// Entries of an earlier epoch are void.
    epoch: Cell<u64>,
    inherited: [Cell<Inherited>; INHERITED_ENTRIES],
}

impl Caches {
    pub fn new() -> Self {
        const VOID: Inherited =
            Inherited { metatable: ptr::null(), name: 0, place: ptr::null(), epoch: 0 };
        Self {
            bound: Default::default(),
            units: RefCell::default(),
            epoch: Cell::new(1),
            inherited: [const { Cell::new(VOID) }; INHERITED_ENTRIES],
        }
    }

    fn unbind(&self, binding: Binding) {
        for site in self.bound[binding as usize].borrow_mut().drain(..) {
            // SAFETY: a unit empties these lists before its sites go.
            let site = unsafe { &*site };
            site.bound.clear();
            site.lists.update(|lists| lists & !(1 << binding as u8));
        }
    }
}

impl Vm {
    /// Points `site` at `place`, found through `holder`. The caller has flagged the tables.
    #[inline(always)]
    pub(crate) fn bind(
        &self,
        site: &Site,
        binding: Binding,
        holder: Holder,
        place: &Place,
    ) -> Option<()> {
        if site.lists.get() & 1 << binding as u8 == 0 {
            cold(move || self.list_site(site, binding))?;
        }
        site.bound.bind(holder, place);
        Some(())
    }

    #[cold]
    fn list_site(&self, site: &Site, binding: Binding) -> Option<()> {
        let mut bound = self.caches.bound[binding as usize].borrow_mut();
        bound.try_reserve(1).ok()?;
        bound.push(site);
        site.lists.update(|lists| lists | 1 << binding as u8);
        Some(())
    }

    #[cold]
    pub(crate) fn forget_pinned(&self) {
        self.caches.unbind(Binding::Pinned);
    }

    #[cold]
    pub(crate) fn forget_inherited(&self) {
        self.caches.epoch.update(|epoch| epoch + 1);
        self.caches.unbind(Binding::Inherited);
    }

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

    /// Makes every site forget its shapes, so that unused ones can be freed.
    pub(crate) fn forget_shapes(&self) {
        for &unit in self.caches.units.borrow().iter() {
            // SAFETY: a unit leaves the set before it goes.
            unsafe { &*unit }.sites().iter().for_each(Site::clear_caches);
        }
    }

    /// Where an object with `metatable` inherits the site's name from. `Some(None)` means that it
    /// does not, and `None` that a function or a very long chain decides.
    #[inline(always)]
    pub(crate) fn inherited_place(&self, metatable: &Table, site: &Site) -> Option<Option<&Place>> {
        let name = site.key().bits();
        let mixed = (ptr::from_ref(metatable).addr() as u32)
            .wrapping_add((name as u32).wrapping_mul(0x85EB_CA6B))
            .wrapping_mul(0x9E37_79B1);
        // Two entries serve each key, or a pair that collides would push each other out for ever.
        let first = (mixed >> (32 - INHERITED_ENTRIES.ilog2())) as usize;
        let (cell, other) = (&self.caches.inherited[first], &self.caches.inherited[first ^ 1]);
        let epoch = self.caches.epoch.get();
        for entry in [cell.get(), other.get()] {
            if ptr::eq(entry.metatable, metatable) && entry.name == name && entry.epoch == epoch {
                if entry.place == PlaceCache::UNBOUND {
                    return None;
                }
                // SAFETY: the epoch ends before the place moves or is freed.
                let place = unsafe { entry.place.as_ref() };
                if place.is_none_or(|place| !place.is_nil()) {
                    return Some(place);
                }
            }
        }
        let found = cold(move || self.search_chain(metatable, site.key()));
        other.set(cell.get());
        cell.set(Inherited {
            metatable,
            name,
            place: found
                .map_or(PlaceCache::UNBOUND, |place| place.map_or(ptr::null(), ptr::from_ref)),
            epoch,
        });
        found
    }

    #[inline(never)]
    fn search_chain<'v>(&'v self, first: &Table, name: View<'_>) -> Option<Option<&'v Place>> {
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
