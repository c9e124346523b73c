//! A table's hash part: entries in insertion order, found through seeded buckets.
//!
//! Removing a key leaves its entry, with a nil value, until the part is rebuilt. So a traversal
//! survives removals, and a key that comes back keeps its place.

use std::cell::Cell;
use std::ptr::{self, NonNull};

use crate::value::{Place, tag};
use crate::{Result, Value, View, Vm};

#[repr(C)]
pub(super) struct Entry {
    /// Nil once the collector has found a removed key to be garbage.
    pub key: Place,
    pub value: Place,
}

/// `capacity` entries follow it, and then twice as many buckets: an entry's position plus one.
#[repr(C)]
pub(super) struct HashPart {
    capacity: u32,
    used: Cell<u32>,
    /// Every entry before this one is removed, which keeps emptying a table through `next` linear.
    pub first: Cell<u32>,
    /// Whether a key may be an integer above zero.
    pub has_indices: Cell<bool>,
}

const _: () = assert!(size_of::<HashPart>().is_multiple_of(8), "the entries must be aligned");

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

impl HashPart {
    fn size(capacity: usize) -> usize {
        size_of::<Self>() + capacity * (size_of::<Entry>() + 2 * size_of::<u32>())
    }

    /// An empty part with room for at least `entries`.
    pub fn allocate(vm: &Vm, entries: usize) -> Result<NonNull<Self>> {
        if entries > super::MAX_TABLE_SIZE {
            return Err(vm.runtime_error("table overflow"));
        }
        let capacity = entries.next_power_of_two().max(4);
        let part = vm.allocated(vm.heap.allocate_buffer(Self::size(capacity)))?.cast::<Self>();
        part.as_ptr().expose_provenance();
        let (used, first, has_indices) = Default::default();
        // SAFETY: the buffer is new, and has room for the header, the entries and the buckets.
        unsafe {
            part.write(Self { capacity: capacity as u32, used, first, has_indices });
            part.add(1).cast::<Entry>().add(capacity).cast::<u32>().write_bytes(0, 2 * capacity);
        }
        Ok(part)
    }

    /// # Safety
    /// Its entries were moved out, and nothing uses it again.
    pub unsafe fn free(part: NonNull<Self>, vm: &Vm) {
        // SAFETY: it was allocated with this size.
        unsafe { vm.heap.free_buffer(part.cast(), Self::size(part.as_ref().capacity as usize)) }
    }

    /// Cuts off the last `count` entries, and gives memory back once that is worth it. The part can
    /// no longer be searched.
    ///
    /// # Safety
    /// Those entries were moved out. Only the result is used from now on.
    pub unsafe fn truncate(mut part: NonNull<Self>, vm: &Vm, count: usize) -> NonNull<Self> {
        // SAFETY: the entries come first, so they stay, and `capacity` tells the buffer's size.
        unsafe {
            part.as_ref().used.update(|used| used - count as u32);
            let (used, capacity) = (part.as_ref().used.get(), part.as_ref().capacity);
            let kept = super::storage::shrunk(capacity as usize, used as usize);
            let (old, new) = (Self::size(capacity as usize), Self::size(kept));
            if new < old
                && let Some(moved) = vm.heap.resize_buffer(part.cast(), old, new)
            {
                part = moved.cast();
                part.as_ptr().expose_provenance();
                part.as_mut().capacity = kept as u32;
            }
        }
        part
    }

    #[inline(always)]
    fn start(&self) -> *mut Entry {
        ptr::with_exposed_provenance_mut(ptr::from_ref(self).addr() + size_of::<Self>())
    }

    #[inline(always)]
    pub fn entries(&self) -> &[Entry] {
        // SAFETY: that many are initialised.
        unsafe { std::slice::from_raw_parts(self.start(), self.used.get() as usize) }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.used.get() == self.capacity
    }

    /// The entry that `matches`, or else the empty bucket at which the search ended.
    #[inline(always)]
    fn probe(
        &self,
        hash: u32,
        matches: impl Fn(&Place) -> bool,
    ) -> std::result::Result<&Entry, &Cell<u32>> {
        let capacity = self.capacity as usize;
        let mut index = ((u64::from(hash) * u64::from(self.capacity)) >> 31) as usize;
        loop {
            index &= 2 * capacity - 1;
            // SAFETY: the mask keeps the index among the buckets, and a bucket that is not zero
            // names an initialised entry. At least half are zero, so the search ends.
            let entry = unsafe {
                let bucket = &*self.start().add(capacity).cast::<Cell<u32>>().add(index);
                match bucket.get() {
                    0 => return Err(bucket),
                    position => &*self.start().add(position as usize - 1),
                }
            };
            if matches(&entry.key) {
                return Ok(entry);
            }
            index += 1;
        }
    }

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
        (ptr::from_ref(entry).addr() - self.start().addr()) / size_of::<Entry>()
    }

    /// The entry of a short string, which is added with nil if it is new and there is room.
    #[inline(always)]
    pub fn find_or_add(&self, vm: &Vm, name: View<'_>) -> Option<&Entry> {
        match self.probe(hash_bits(vm, name), |found| found.bits() == name.bits()) {
            Ok(entry) => Some(entry),
            Err(bucket) => self.add(bucket, name.to_value(), Value::NIL),
        }
    }

    /// Adds a key that has no entry. The part must not be full.
    #[inline]
    pub fn push(&self, vm: &Vm, key: Value, value: Value) {
        let bucket = self.probe(hash(vm, key.view()), |_| false).err();
        bucket.and_then(|bucket| self.add(bucket, key, value)).expect("the part has room");
    }

    #[inline(always)]
    fn add(&self, bucket: &Cell<u32>, key: Value, value: Value) -> Option<&Entry> {
        let used = self.used.get();
        if self.is_full() {
            return None;
        }
        bucket.set(used + 1);
        self.used.set(used + 1);
        // SAFETY: the part is not full.
        unsafe {
            let entry = self.start().add(used as usize);
            entry.write(Entry { key: Place::new(key), value: Place::new(value) });
            Some(&*entry)
        }
    }

    /// Notes that `entry` may be about to get a value.
    #[inline(always)]
    pub fn revive(&self, entry: &Entry) {
        self.first.set(self.first.get().min(self.position(entry) as u32));
    }
}
