//! Weak tables.

use super::Table;
use crate::number::to_index;
use crate::value::Place;
use crate::{Event, View, Vm};

/// What a reference is to the object that holds it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Key,
    /// The key of an entry whose value was removed.
    RemovedKey,
    Value,
    Other,
}

/// Which of a table's references do not keep their objects alive.
#[derive(Clone, Copy)]
pub(crate) struct Weakness {
    removed_keys: bool,
    keys: bool,
    values: bool,
}

impl Weakness {
    pub const NONE: Self = Self { removed_keys: false, keys: false, values: false };

    #[inline(always)]
    pub fn covers(self, part: Part) -> bool {
        match part {
            Part::Key => self.keys,
            Part::RemovedKey => self.removed_keys,
            Part::Value => self.values,
            Part::Other => false,
        }
    }
}

impl Table {
    /// `None` unless it has a `__mode`.
    #[inline]
    pub(crate) fn weakness(&self, vm: &Vm) -> Option<Weakness> {
        let mode = self.metatable(vm)?.event(vm, Event::Mode).as_bytes()?;
        Some(Weakness {
            removed_keys: true,
            keys: mode.contains(&b'k'),
            values: mode.contains(&b'v'),
        })
    }

    /// Removes each entry whose key or value `is_dead`.
    pub(crate) fn remove_dead(&self, vm: &Vm, is_dead: impl Fn(View<'_>, Part) -> bool) {
        let dead_value = |place: &Place| is_dead(place.get(vm), Part::Value);
        self.fields().iter().filter(|place| dead_value(place)).for_each(|place| drop(place.take()));
        for (index, place) in (0..).zip(self.elements()) {
            if dead_value(place) {
                place.take();
                self.note_removal(index);
            }
        }
        for entry in self.entries() {
            let key = entry.key.get(vm);
            if dead_value(&entry.value) {
                entry.value.take();
                self.note_removal(to_index(key.as_float()).unwrap_or(0));
            }
            if is_dead(key, if entry.value.is_nil() { Part::RemovedKey } else { Part::Key }) {
                entry.value.take();
                entry.key.take();
            }
        }
        self.note_new_name(vm);
    }
}
