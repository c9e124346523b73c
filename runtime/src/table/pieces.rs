//! Going through a large table a piece at a time, so that no pause depends on its size.

use super::hash::HashPart;
use super::length::Run;
use super::resize::buffer_size;
use super::{Part, Table, flag};
use crate::value::Place;
use crate::{Value, Vm};

/// How many places a piece has.
pub(crate) const PIECE: usize = if cfg!(feature = "stress") { 16 } else { 256 };
/// As a position, the first entry of the hash part. Those below are in the array part.
const FIRST_ENTRY: u32 = 1 << 31;

/// Added to the `border` of a table whose array part is being shed.
const SHEDDING: u32 = 1 << 31;

/// How much of a buffer's `capacity` to keep when only `needed` is. The system takes time to take
/// memory back, so it gets a little at once; but not too little, for shrinking may copy.
pub(super) fn shrunk(capacity: usize, needed: usize) -> usize {
    let stride = (capacity / 128).max(32 << 10);
    if capacity - needed > stride { capacity - stride } else { capacity }
}

impl Table {
    /// Visits the places of the piece that starts at `from`, and gives where the next starts. The
    /// first starts at 0, and has the fields too.
    #[inline(always)]
    pub(crate) fn for_each_place_in_piece(
        &self,
        from: u32,
        mut visit: impl FnMut(&Place, Part),
    ) -> Option<u32> {
        if from == 0 {
            self.fields().iter().for_each(|place| visit(place, Part::Value));
        }
        let elements = self.elements().get(from as usize..).unwrap_or_default();
        elements.iter().take(PIECE).for_each(|place| visit(place, Part::Value));
        if elements.len() > PIECE {
            return Some(from + PIECE as u32);
        }
        let first = from.saturating_sub(FIRST_ENTRY);
        let entries = self.hash()?.entries().get(first as usize..)?;
        for entry in entries.iter().take(PIECE / 2) {
            visit(&entry.key, if entry.value.is_nil() { Part::RemovedKey } else { Part::Key });
            visit(&entry.value, Part::Value);
        }
        (entries.len() > PIECE / 2).then_some(FIRST_ENTRY + first + PIECE as u32 / 2)
    }

    #[inline(always)]
    pub(crate) fn set_partly_scanned(&self, is_partly_scanned: bool) {
        if is_partly_scanned != self.has(flag::PARTLY_SCANNED) {
            self.header.flags.update(|flags| flags ^ flag::PARTLY_SCANNED);
        }
    }

    /// Says that the values in `places` are about to move within the table. If the collector is half
    /// way through it, it could meet one of them twice, or not at all.
    #[inline(always)]
    pub(super) fn note_moved_places<'p>(&self, places: impl Iterator<Item = &'p Place>) {
        if self.has(flag::PARTLY_SCANNED) {
            crate::cold_path();
            // SAFETY: a place owns its value.
            places.for_each(|place| unsafe { crate::View::from_bits(place.bits()) }.note_moved());
        }
    }

    /// Whether it has too many places to be freed in one go.
    #[inline(always)]
    pub(crate) fn is_large(&self) -> bool {
        self.size.get() as usize > 2 * PIECE && self.elements_left() > 0
            || self.hash().is_some_and(|part| part.entries().len() > PIECE)
    }

    /// How many elements are not shed yet. A table that has begun to shed keeps that in `border`.
    #[inline(always)]
    fn elements_left(&self) -> usize {
        let is_shedding = self.border.get() >= SHEDDING;
        (if is_shedding { self.border.get() - SHEDDING } else { self.size.get() }) as usize
    }

    /// Hands the references in the last piece of a large table to `release`.
    ///
    /// # Safety
    /// Nothing refers to the table, so from now on it is only shed, walked or freed.
    #[inline(never)]
    pub(crate) unsafe fn shed_piece(&self, vm: &Vm, release: impl Fn(Value)) {
        self.note_move(vm);
        self.lower(flag::PINNED);
        let entries = self.hash().map_or(&[][..], HashPart::entries);
        if let Some(part) = self.hash.get().filter(|_| entries.len() > PIECE) {
            for entry in entries.iter().rev().take(PIECE / 2) {
                release(entry.key.take());
                release(entry.value.take());
            }
            // SAFETY: they have been moved out, and nothing searches the table again.
            return self.hash.set(Some(unsafe { HashPart::truncate(part, vm, PIECE / 2) }));
        }
        let (size, end) = (self.size.get() as usize, self.elements_left());
        let left = end.saturating_sub(PIECE);
        self.elements()[left..end].iter().rev().for_each(|place| release(place.take()));
        self.border.set(SHEDDING + left as u32);
        let kept = shrunk(size, left);
        // SAFETY: the buffer was allocated for `size` places, and those cut off hold nil.
        unsafe {
            if let Some(buffer) = self.array_buffer().filter(|_| kept < size)
                && let Some(moved) =
                    vm.heap.resize_buffer(buffer, buffer_size(size), buffer_size(kept))
            {
                self.array.set(moved.cast::<Run>().add(1).cast().as_ptr());
                self.size.set(kept as u32);
            }
        }
    }
}
