//! The references that each kind of container holds.

use super::header::Header;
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

    /// As [`Table::for_each_place_in_piece`]. Anything but a table is one piece.
    #[inline(always)]
    pub fn for_each_place_in_piece(
        &self,
        from: u32,
        visit: impl FnMut(&Place, Part),
    ) -> Option<u32> {
        match self {
            Self::Table(table) => return table.for_each_place_in_piece(from, visit),
            _ => self.for_each_place(visit),
        }
        None
    }

    /// Visits the values that one piece holds a reference to, and gives where the next starts.
    #[inline(always)]
    pub fn for_each_value_in_piece<'v>(
        &self,
        vm: &'v Vm,
        from: u32,
        mut visit: impl FnMut(View<'v>, Part),
    ) -> Option<u32> {
        match self {
            Self::Table(table) if from == 0 => {
                if let Some(metatable) = table.metatable(vm) {
                    visit(metatable.view(), Part::Other);
                }
            }
            #[cfg(feature = "coroutines")]
            Self::Thread(thread) => thread.for_each_held(vm, |held| visit(held, Part::Other)),
            _ => {}
        }
        self.for_each_place_in_piece(from, |place, part| visit(place.get(vm), part))
    }

    /// Visits every container that it holds a reference to, once for each reference.
    pub fn for_each_child<'v>(&self, vm: &'v Vm, mut visit: impl FnMut(&'v Header, Part)) {
        let mut next = Some(0);
        while let Some(from) = next {
            next = self.for_each_value_in_piece(vm, from, |value, part| {
                if let Some(header) = value.container() {
                    visit(header, part);
                }
            });
        }
    }
}
