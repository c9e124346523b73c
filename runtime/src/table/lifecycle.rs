//! Making tables, taking them apart, and what the collector needs of them.

use std::cell::Cell;
use std::ptr::{self, NonNull};

use super::hash::HashPart;
use super::shape::Shape;
use super::{Table, flag};
use crate::heap::Use;
use crate::heap::header::{Header, Kind};
use crate::number::to_index;
use crate::value::{Loose, Place, tag};
use crate::{Event, Result, Value, View, Vm};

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

impl Vm {
    /// An empty table.
    pub fn table(&self) -> Result<Value> {
        // SAFETY: the empty shape has no names.
        unsafe { self.shaped_table(&self.shapes.empty, Loose::new([])) }
    }

    /// # Safety
    /// `shape` has exactly `N` names.
    #[inline(always)]
    pub(crate) unsafe fn shaped_table<const N: usize>(
        &self,
        shape: *const Shape,
        fields: Loose<N>,
    ) -> Result<Value> {
        let (block, fields) = fields.keep_if(self.table_block(shape, N))?;
        // SAFETY: the block has room for the fields, and its one reference is ours.
        unsafe {
            block.add(1).cast::<Loose<N>>().write(fields);
            Ok(Value::from_object(tag::TABLE, block.as_ptr()))
        }
    }

    /// A table of `shape`, with nil in every field.
    #[inline]
    pub(crate) fn blank_table(&self, shape: &Shape) -> Result<Value> {
        let block = self.table_block(shape, shape.names.len())?;
        // SAFETY: the block has room for the fields, and its one reference is ours.
        unsafe {
            for position in 0..shape.names.len() {
                block.add(1).cast::<Value>().add(position).write(Value::NIL);
            }
            Ok(Value::from_object(tag::TABLE, block.as_ptr()))
        }
    }

    /// The caller initialises the fields.
    #[inline(always)]
    fn table_block(&self, shape: *const Shape, fields: usize) -> Result<NonNull<Table>> {
        let block = self.heap.allocate_object::<Table>(Use::Container, fields * size_of::<Place>());
        let block = self.allocated(block)?;
        let table = Table {
            header: Header::new(Kind::Table, 0),
            shape: Cell::new(shape),
            fields: Cell::new(block.as_ptr().wrapping_add(1).cast()),
            array: Cell::new(ptr::dangling()),
            size: Cell::new(0),
            border: Cell::new(0),
            meta: Cell::new(ptr::null()),
            hash: Cell::new(None),
        };
        // SAFETY: the block is new and large enough.
        unsafe { block.write(table) };
        Ok(block)
    }
}

/// Hands what `places` hold to `release`. A plain loop, so that `release` is inlined.
///
/// # Safety
/// The places are not read again.
#[inline(always)]
unsafe fn release_all(places: &[Place], release: &impl Fn(Value)) {
    for place in places {
        // SAFETY: the caller's promise.
        (*release)(unsafe { Value::from_bits(place.bits()) });
    }
}

impl Table {
    #[inline(always)]
    pub(crate) fn for_each_place(&self, mut visit: impl FnMut(&Place, Part)) {
        self.fields().iter().for_each(|place| visit(place, Part::Value));
        self.elements().iter().for_each(|place| visit(place, Part::Value));
        for entry in self.hash().map_or(&[][..], HashPart::entries) {
            visit(&entry.key, if entry.value.is_nil() { Part::RemovedKey } else { Part::Key });
            visit(&entry.value, Part::Value);
        }
    }

    /// Hands each of its references to `release`, and frees its parts.
    ///
    /// # Safety
    /// The caller frees or resets the table next.
    #[inline(always)]
    pub(crate) unsafe fn dismantle(&self, vm: &Vm, release: impl Fn(Value)) {
        self.note_move(vm);
        // SAFETY: each place gives up its reference once, and then its part is freed.
        unsafe {
            release_all(self.fields(), &release);
            release_all(&self.elements()[..self.elements_left()], &release);
            for entry in self.hash().map_or(&[][..], HashPart::entries) {
                release(Value::from_bits(entry.key.bits()));
                release(Value::from_bits(entry.value.bits()));
            }
            self.free_fields(vm);
            self.free_array(vm);
            if let Some(part) = self.hash.get() {
                HashPart::free(part, vm);
            }
        }
        release(self.replace_metatable(ptr::null()));
    }

    /// Whether it has nothing outside its own block, and no cache depends on it.
    #[inline(always)]
    pub(crate) fn is_record(&self) -> bool {
        self.size.get() == 0
            && self.hash.get().is_none()
            && self.fields.get() == self.inline_fields()
            && !self.has(flag::WATCHED | flag::PINNED)
    }

    /// As `dismantle`.
    ///
    /// # Safety
    /// It is a record, which the caller frees next.
    #[inline(always)]
    pub(crate) unsafe fn dismantle_record(&self, release: impl Fn(Value)) {
        // SAFETY: each place gives up its reference once.
        unsafe { release_all(self.fields(), &release) };
        release(self.replace_metatable(ptr::null()));
    }

    /// Removes every key and the metatable.
    pub(crate) fn clear(&self, vm: &Vm) {
        // SAFETY: it is reset below.
        unsafe { self.dismantle(vm, drop) };
        self.shape.set(&vm.shapes.empty);
        self.fields.set(self.inline_fields());
        self.array.set(ptr::dangling());
        self.size.set(0);
        self.border.set(0);
        self.hash.set(None);
    }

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
        for entry in self.hash().map_or(&[][..], HashPart::entries) {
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
