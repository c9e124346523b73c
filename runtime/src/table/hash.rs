//! A table's hash part: entries in insertion order, found through seeded buckets.
//!
//! Removing a key leaves its entry, with a nil value, until the part is rebuilt. So a traversal
//! survives removals, and a key that comes back keeps its place.

use std::cell::Cell;

use super::storage::{Entry, HashPart, Table};
use crate::value::{Place, tag};
use crate::{Value, View, Vm};

const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

#[inline(always)]
fn hash(vm: &Vm, key: View<'_>) -> u32 {
    match key.as_string() {
        Some(string) if key.has_tag(tag::LONG_STRING) => string.content_hash(vm),
        _ => hash_bits(vm, key),
    }
}

/// A script chooses its numbers, so they are mixed with a secret. It cannot choose addresses, and
/// those of like objects are evenly spaced, which one multiplication spreads best.
#[inline(always)]
fn hash_bits(vm: &Vm, key: View<'_>) -> u32 {
    let mut bits = key.bits() >> 3;
    if !key.is_counted() {
        let product = u128::from(key.bits() ^ vm.seeds[0]) * u128::from(vm.seeds[1]);
        bits = (product >> 64) as u64 ^ product as u64;
    }
    (bits.wrapping_mul(GOLDEN) >> 32) as u32
}

impl Table {
    #[inline(always)]
    pub(super) fn entries(&self) -> &[Entry] {
        self.hash().map_or(&[], HashPart::entries)
    }

    /// The place of the entry at `position`, if that is `name`'s and has a value.
    #[inline(always)]
    pub(crate) fn entry_place(&self, position: u32, name: View<'_>) -> Option<&Place> {
        let entry = self.hash()?.entries().get(position as usize)?;
        (entry.key.bits() == name.bits() && !entry.value.is_nil()).then_some(&entry.value)
    }

    /// The value of a short string in the hash part. Leaves the position of its entry in `position`.
    #[inline(always)]
    pub(crate) fn locate<'v>(&self, vm: &'v Vm, name: View<'_>, position: &Cell<u32>) -> View<'v> {
        let Some(part) = self.hash() else { return View::NIL };
        let Some(entry) = part.find_exact(vm, name) else { return View::NIL };
        position.set(part.position(entry) as u32);
        entry.value.get(vm)
    }
}

impl HashPart {
    /// The entry of a key that is neither nil nor -0 nor a long string.
    #[inline(always)]
    pub fn find_exact(&self, vm: &Vm, key: View<'_>) -> Option<&Entry> {
        self.probe(hash_bits(vm, key), |found| found.bits() == key.bits()).ok()
    }

    /// The entry of a key that is neither nil nor -0.
    #[inline(always)]
    pub fn find(&self, vm: &Vm, key: View<'_>) -> Option<&Entry> {
        if key.has_tag(tag::LONG_STRING) {
            self.find_long(vm, key)
        } else {
            self.find_exact(vm, key)
        }
    }

    #[inline(never)]
    fn find_long(&self, vm: &Vm, key: View<'_>) -> Option<&Entry> {
        let matches = |found: &Place| {
            vm.charge_steps(key.equality_steps(found.get(vm)));
            key.raw_equals(found.get(vm))
        };
        self.probe(hash(vm, key), matches).ok()
    }

    #[inline(always)]
    pub fn position(&self, entry: &Entry) -> usize {
        (std::ptr::from_ref(entry).addr() - self.entries().as_ptr().addr()) / size_of::<Entry>()
    }

    /// The entry of a short string, which is added with nil if it is new and there is room.
    #[inline(always)]
    pub fn find_or_add(&self, vm: &Vm, name: View<'_>) -> Option<&Entry> {
        match self.probe(hash_bits(vm, name), |found| found.bits() == name.bits()) {
            Ok(entry) => Some(entry),
            Err(vacancy) => vacancy.fill(name.to_value(), Value::NIL),
        }
    }

    /// Adds a key that has no entry. The part must not be full.
    #[inline]
    pub fn push(&self, vm: &Vm, key: Value, value: Value) {
        let vacancy = self.probe(hash(vm, key.view()), |_| false).err();
        vacancy.and_then(|vacancy| vacancy.fill(key, value)).expect("the part has room");
    }

    /// Notes that `entry` may be about to get a value.
    #[inline(always)]
    pub fn revive(&self, entry: &Entry) {
        self.first.set(self.first.get().min(self.position(entry) as u32));
    }
}
