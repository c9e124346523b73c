//! Growing a table, and deciding which integers belong in its array part.

use super::storage::HashPart;
use super::{MAX_TABLE_SIZE, Table, flag};
use crate::number::to_index;
use crate::{Result, Value, View, Vm};

/// Keys up to this always go in the array part.
const ALWAYS_DENSE: i64 = 16;
/// The array part may have this many places for each key; an entry of the hash part takes more.
const SPARSENESS: usize = 4;
/// The same, for keys that count down one by one, and so are likely to fill it.
const SPARSENESS_OF_COUNTDOWN: usize = 16;

/// The key as a position in an array part, if it could be one other than 0.
pub(super) fn as_index(key: View<'_>) -> Option<usize> {
    let index = usize::try_from(to_index(key.as_float())?).ok()?;
    (1..=MAX_TABLE_SIZE).contains(&index).then_some(index)
}

impl Table {
    /// Makes the array part reach the key `last`.
    pub fn reserve_elements(&self, vm: &Vm, last: usize) -> Result<()> {
        if last == 0 || last < self.size() as usize {
            return Ok(());
        }
        if last > MAX_TABLE_SIZE {
            return Err(vm.runtime_error("table overflow"));
        }
        let old = self.size() as usize;
        self.resize_array(vm, last + 1)?;
        let Some(part) = self.hash().filter(|part| part.has_indices.get()) else { return Ok(()) };
        self.note_moved_places(part.entries().iter().map(|entry| &entry.value));
        // Whichever is shorter: the new keys, or the entries.
        if last - old < part.entries().len() {
            self.claim_hashed_elements(vm, old);
        } else {
            for entry in part.entries().iter().filter(|entry| !entry.value.is_nil()) {
                let index = as_index(entry.key.get(vm));
                if let Some(place) = index.and_then(|index| self.elements().get(index)) {
                    place.fill(entry.value.take());
                }
            }
        }
        Ok(())
    }

    /// Moves to the array part the values that the hash part has for its keys from `first` on.
    fn claim_hashed_elements(&self, vm: &Vm, first: usize) {
        let Some(part) = self.hash() else { return };
        for (index, place) in self.elements().iter().enumerate().skip(first) {
            if let Some(entry) = part.find_exact(vm, View::integer(index as i64)) {
                place.fill(entry.value.take());
            }
        }
    }

    /// Makes room for `count` keys in a hash part that is not there yet.
    pub fn reserve_entries(&self, vm: &Vm, count: usize) -> Result<()> {
        if count > 0 && self.hash().is_none() {
            self.replace_hash(vm, count, |_| {})?;
        }
        Ok(())
    }

    /// Grows the array part to take `index`, if that is small or extends a dense array.
    pub(super) fn grow_for(&self, vm: &Vm, index: i64) -> Result<bool> {
        let size = self.size() as usize;
        let is_hashed = || {
            self.hash().is_some_and(|part| {
                part.has_indices.get() && part.find_exact(vm, View::integer(index)).is_some()
            })
        };
        // A key with an entry stays there, for a traversal may be changing its value.
        let grows = index <= ALWAYS_DENSE.max(size as i64)
            && !is_hashed()
            && (index <= ALWAYS_DENSE || self.count_elements() * SPARSENESS >= size);
        if grows {
            self.reserve_elements(vm, (index as usize).next_power_of_two().max(4))?;
        }
        Ok(grows)
    }

    fn count_elements(&self) -> usize {
        if !self.has(flag::IRREGULAR) {
            return self.border.get() as usize;
        }
        self.elements().iter().filter(|place| !place.is_nil()).count()
    }

    /// Adds a key that the table lacks, and that is outside the array part and the shape.
    #[inline(never)]
    pub(super) fn add_hashed(&self, vm: &Vm, key: View<'_>, value: Value) -> Result<()> {
        let index = as_index(key);
        if self.hash().is_none_or(HashPart::is_full) {
            self.rebuild(vm, index)?;
            if let Some(index) = index.filter(|&index| index < self.size() as usize) {
                return self.set_integer(vm, index as i64, value);
            }
        }
        if let Some(part) = self.hash() {
            part.has_indices.set(part.has_indices.get() || index.is_some());
            part.push(vm, key.to_value(), value);
        }
        Ok(())
    }

    /// Makes room for one more entry, and leaves the array part as it is.
    pub(super) fn make_room_beside_array(&self, vm: &Vm) -> Result<()> {
        if self.hash().is_none_or(HashPart::is_full) { self.rebuild(vm, None) } else { Ok(()) }
    }

    /// Makes room for one more entry. If the key to come is `index`, sizes the array part anew too.
    fn rebuild(&self, vm: &Vm, index: Option<usize>) -> Result<()> {
        let mut size = self.size() as usize;
        if let Some(index) = index {
            let last = self
                .countdown_start(vm, index)
                .unwrap_or_else(|| self.best_last_element(vm, index));
            self.reserve_elements(vm, last)?;
            self.unsettle();
            let shrinks = last.saturating_mul(SPARSENESS) < size;
            size = if shrinks { last + 1 } else { self.size() as usize };
        }
        let entries = self.entries();
        let evicted = &self.elements()[size..];
        let places = entries.iter().map(|entry| &entry.value).chain(evicted);
        let live = places.filter(|place| !place.is_nil()).count();
        // Counting a large array part must not happen again after only a few more keys.
        let has_indices = index.is_some() || self.hash().is_some_and(|part| part.has_indices.get());
        let least = if has_indices { size / 64 } else { 0 };
        self.replace_hash(vm, least.max(live + live / 2 + 1), |part| {
            let moving = entries.iter().flat_map(|entry| [&entry.key, &entry.value]);
            self.note_moved_places(moving.chain(evicted));
            let add = |key: Value, value: Value| {
                if !value.view().is_nil() {
                    part.has_indices.set(part.has_indices.get() || as_index(key.view()).is_some());
                    part.push(vm, key, value);
                }
            };
            for (index, place) in (size..).zip(evicted) {
                add(Value::integer(index as i64), place.take());
            }
            for entry in entries {
                add(entry.key.take(), entry.value.take());
            }
        })?;
        self.note_move(vm);
        if size < self.size() as usize && self.resize_array(vm, size).is_err() {
            // The array part keeps its size, so it takes its keys back.
            self.claim_hashed_elements(vm, size);
        }
        Ok(())
    }

    /// The first of the hash part's keys, if they have counted far enough down, and `index` is next.
    fn countdown_start(&self, vm: &Vm, index: usize) -> Option<usize> {
        let entries = self.hash()?.entries();
        let start = index + entries.len();
        let mut expected = entries.iter().rev().zip(index + 1..);
        (entries.len() * SPARSENESS_OF_COUNTDOWN >= start
            && expected.all(|(entry, key)| {
                !entry.value.is_nil() && as_index(entry.key.get(vm)) == Some(key)
            }))
        .then_some(start)
    }

    /// The largest power of two up to which the keys, with `index`, are dense enough for an array.
    fn best_last_element(&self, vm: &Vm, index: usize) -> usize {
        let mut counts = [0; MAX_TABLE_SIZE.ilog2() as usize + 1];
        let mut count = |index: usize| counts[index.next_power_of_two().ilog2() as usize] += 1;
        count(index);
        for (index, place) in self.elements().iter().enumerate().skip(1) {
            if !place.is_nil() {
                count(index);
            }
        }
        let entries = self.entries();
        let live = entries.iter().filter(|entry| !entry.value.is_nil());
        live.filter_map(|entry| as_index(entry.key.get(vm))).for_each(count);
        let (mut total, mut best) = (0, 0);
        for (power, count) in counts.into_iter().enumerate() {
            total += count;
            if count > 0 && total * SPARSENESS > 1 << power {
                best = 1 << power;
            }
        }
        best
    }
}
