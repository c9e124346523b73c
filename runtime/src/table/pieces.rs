//! Going through a large table a piece at a time, so that no pause depends on its size.

use super::{Part, Table, flag};
use crate::value::Place;
use crate::{Value, Vm};

/// How many places a piece has.
pub(crate) const PIECE: usize = if cfg!(feature = "stress") { 16 } else { 256 };
/// As a position, the first entry of the hash part. Those below are in the array part.
const FIRST_ENTRY: u32 = 1 << 31;
/// Added to the `border` of a table whose array part is being shed.
const SHEDDING: u32 = 1 << 31;
/// An array of up to this many numbers or booleans is given back whole, so that the allocator can use
/// it again for the next, and need not ask the system.
const LARGEST_FREED_WHOLE: usize = 1 << 21;
/// How many places with no reference in them are passed over for the cost of shedding one piece.
const MOST_PASSED_OVER: usize = 16 * PIECE;

/// How much of a buffer's `capacity` to keep when only `needed` is. The system takes time to take
/// memory back, so it gets a little at once; but not too little, for shrinking may copy.
pub(super) fn shrunk(capacity: usize, needed: usize) -> usize {
    let stride = (capacity / 128).max(32 << 10);
    if capacity - needed > stride { capacity - stride } else { capacity }
}

/// What a table that is being freed no longer needs.
pub(super) enum Shed {
    /// This many of the last entries of its hash part.
    Entries(usize),
    /// Its array part from this position on, which is not zero.
    ElementsFrom(usize),
}

impl Table {
    #[inline(always)]
    pub(crate) fn for_each_place(&self, mut visit: impl FnMut(&Place, Part)) {
        self.fields().iter().for_each(|place| visit(place, Part::Value));
        self.elements().iter().for_each(|place| visit(place, Part::Value));
        for entry in self.entries() {
            visit(&entry.key, if entry.value.is_nil() { Part::RemovedKey } else { Part::Key });
            visit(&entry.value, Part::Value);
        }
    }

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
            places.for_each(Place::note_moved);
        }
    }

    /// Whether it has too many places to be freed in one go.
    #[inline(always)]
    pub(crate) fn is_large(&self) -> bool {
        self.size() as usize > 2 * PIECE && self.elements_left() > 0
            || self.hash().is_some_and(|part| part.entries().len() > PIECE)
    }

    /// How many elements are not shed yet. A table that has begun to shed keeps that in `border`.
    #[inline(always)]
    pub(super) fn elements_left(&self) -> usize {
        let is_shedding = self.border.get() >= SHEDDING;
        (if is_shedding { self.border.get() - SHEDDING } else { self.size() }) as usize
    }

    /// Hands the references in the last piece of a large table to `release`.
    #[inline(always)]
    pub(super) fn release_last_piece(&self, vm: &Vm, release: impl Fn(Value)) -> Shed {
        self.note_move(vm);
        self.lower(flag::PINNED);
        if self.entries().len() > PIECE {
            for entry in self.entries().iter().rev().take(PIECE / 2) {
                release(entry.key.take());
                release(entry.value.take());
            }
            return Shed::Entries(PIECE / 2);
        }
        let (size, end) = (self.size() as usize, self.elements_left());
        let has_no_reference = |piece: &&[Place]| {
            !piece.iter().fold(false, |any, place| any | place.get(vm).is_counted())
        };
        // The first element is shed last, and stands for the rest.
        let first = self.elements().get(1).map(|place| place.get(vm));
        let is_plain = first.is_some_and(|first| !first.is_nil() && !first.is_counted());
        let passed_over = if is_plain { MOST_PASSED_OVER } else { 0 };
        let last = &self.elements()[end.saturating_sub(passed_over)..end];
        let end =
            end - last.rchunks(16).take_while(has_no_reference).map(<[_]>::len).sum::<usize>();
        let left = end.saturating_sub(PIECE);
        for place in self.elements()[left..end].iter().rev() {
            release(place.take());
        }
        self.border.set(SHEDDING + left as u32);
        Shed::ElementsFrom(if is_plain && size <= LARGEST_FREED_WHOLE {
            size
        } else {
            shrunk(size, left)
        })
    }
}
