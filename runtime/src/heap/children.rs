//! The references that each kind of container holds.

use super::header::{Header, Kind};
use crate::table::Part;
use crate::value::Place;
use crate::{Closure, Shared, Table, Userdata, View, Vm};

/// An object that can hold references, by its kind.
pub(super) enum Container<'a> {
    Table(&'a Table),
    Shared(&'a Shared),
    Closure(&'a Closure),
    Userdata(&'a Userdata),
    #[cfg(feature = "coroutines")]
    Thread(&'a crate::Thread),
}

impl<'a> Container<'a> {
    #[inline(always)]
    pub fn of(header: &'a Header) -> Option<Self> {
        // SAFETY: the kind says what the object is.
        unsafe {
            Some(match header.kind() {
                Kind::Table => Self::Table(header.object()),
                Kind::Shared => Self::Shared(header.object()),
                Kind::Script | Kind::Native => Self::Closure(header.object()),
                Kind::Userdata => Self::Userdata(header.object()),
                #[cfg(feature = "coroutines")]
                Kind::Thread => Self::Thread(header.object()),
                Kind::Free | Kind::String => return None,
            })
        }
    }

    /// Visits the places in the object itself.
    #[inline(always)]
    pub fn for_each_place(&self, mut visit: impl FnMut(&Place, Part)) {
        let places = match self {
            Self::Table(table) => return table.for_each_place(visit),
            Self::Shared(shared) => std::slice::from_ref(&shared.value),
            Self::Closure(closure) => closure.places(),
            Self::Userdata(userdata) => &userdata.places,
            #[cfg(feature = "coroutines")]
            Self::Thread(thread) => &thread.places,
        };
        places.iter().for_each(|place| visit(place, Part::Other));
    }

    /// Visits every container that it holds a reference to, once for each reference.
    #[inline(always)]
    pub fn for_each_child<'v>(&self, vm: &'v Vm, mut visit: impl FnMut(&'v Header, Part)) {
        let mut visit = |child: View<'v>, part| {
            if let Some(header) = child.container() {
                visit(header, part);
            }
        };
        self.for_each_place(|place, part| visit(place.get(vm), part));
        match self {
            Self::Table(table) => {
                if let Some(metatable) = table.metatable(vm) {
                    visit(metatable.view(), Part::Other);
                }
            }
            #[cfg(feature = "coroutines")]
            Self::Thread(thread) => thread.for_each_held(vm, |held| visit(held, Part::Other)),
            _ => {}
        }
    }

    /// Drops every reference in the object, which breaks any cycle through it.
    pub fn empty(&self, vm: &Vm) {
        match self {
            Self::Table(table) => table.clear(vm),
            _ => self.for_each_place(|place, _| drop(place.take())),
        }
    }
}
