//! Going through a large table a piece at a time, so that no pause depends on its size.

use super::{Part, Table, flag};
use crate::value::Place;

/// How many places a piece has.
pub(crate) const PIECE: usize = if cfg!(feature = "stress") { 16 } else { 256 };
/// As a position, the first entry of the hash part. Those below are in the array part.
const FIRST_ENTRY: u32 = 1 << 31;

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
            places.for_each(Place::note_moved);
        }
    }
}
