//! `#` in both dialects. For a plain sequence it is the table's `border`.

use std::cell::Cell;

use super::{MAX_TABLE_SIZE, Table, flag};
use crate::Vm;
use crate::out_of_line::cold;

/// Keys from the first to before the second that are known to be present, past a gap. It lies
/// before the array part, and lets `#` jump once the gap is filled again. Until the table is
/// punctured, its [`History`](super::history::History) lies there instead.
pub(super) type Run = Cell<[u32; 2]>;

impl Table {
    /// Keeps the border and the run true when `index` is removed.
    #[inline(always)]
    pub(super) fn note_removal(&self, index: i64) {
        let border = self.border.get();
        let Ok(index @ 1..) = u32::try_from(index) else { return };
        if index <= border {
            self.border.set(index - 1);
        }
        if index < border {
            self.set_history(Default::default());
            self.raise(flag::IRREGULAR | flag::PUNCTURED);
        }
        if !self.has(flag::PUNCTURED) {
            return;
        }
        let Some(run) = self.run() else { return };
        let width = |[start, end]: [u32; 2]| end.saturating_sub(start);
        let wider = |first, second| if width(first) >= width(second) { first } else { second };
        let [start, end] = run.get();
        if (start..end).contains(&index) {
            run.set(wider([start, index], [index + 1, end]));
        }
        run.set(wider(run.get(), [index.saturating_add(1), border + 1]));
        if start == index && end == index.saturating_add(1) {
            self.note_if_gapless(index);
        }
    }

    /// Clearing a list's tail in ascending order leaves a gap until `last` is removed. The list is then
    /// regular again, if nothing lies past its border. That is searched only if it is not much longer than
    /// what was cleared.
    #[cold]
    #[inline(never)]
    fn note_if_gapless(&self, last: u32) {
        let border = self.border.get();
        let beyond = self.elements().get(border as usize + 1..).unwrap_or_default();
        if beyond.len() / 16 <= last.saturating_sub(border) as usize
            && self.hash().is_none_or(|part| !part.has_indices.get())
            && beyond.iter().all(|place| place.is_nil())
        {
            self.lower(flag::IRREGULAR);
        }
    }

    /// `#` in either dialect, if the keys above zero are known to have no gap.
    #[inline(always)]
    pub(crate) fn regular_length(&self) -> Option<i64> {
        (!self.has(flag::IRREGULAR)).then(|| self.border.get().into())
    }

    /// Mini-lua's `#`: the last key before the first gap.
    #[inline(always)]
    pub fn sequence_length(&self, vm: &Vm) -> i64 {
        if self.has(flag::IRREGULAR) {
            cold(move || self.find_first_gap(vm))
        } else {
            self.border.get().into()
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn find_first_gap(&self, vm: &Vm) -> i64 {
        let [start, end] =
            self.run().filter(|_| self.has(flag::PUNCTURED)).map_or([0, 0], Cell::get);
        let mut next = self.border.get() + 1;
        loop {
            if (start..end).contains(&next) {
                next = end;
            }
            if self.get_integer(vm, next.into()).is_nil() {
                self.border.set(next - 1);
                return (next - 1).into();
            }
            next += 1;
        }
    }

    /// Lua's `#`: a key that is present while the next is not, or 0.
    #[inline(always)]
    pub fn length(&self, vm: &Vm) -> i64 {
        if self.has(flag::IRREGULAR) {
            cold(move || self.find_border(vm))
        } else {
            self.border.get().into()
        }
    }

    /// Programs rely on `#{1, nil, 3}` being 3, so with nil inside a sequence this picks the border
    /// that Lua would: it starts from the end of the array part.
    #[cold]
    #[inline(never)]
    fn find_border(&self, vm: &Vm) -> i64 {
        let array_size = match self.has(flag::PUNCTURED) {
            true => self.size().max(1) - 1,
            false => self.lua_array_size(vm),
        };
        let is_absent = |index| self.get_integer(vm, index).is_nil();
        let (mut present, mut absent) = (0, i64::from(array_size.max(1)));
        if !is_absent(absent) {
            (present, absent) = (absent, absent + 1);
            while !is_absent(absent) {
                if absent > MAX_TABLE_SIZE as i64 {
                    return self.find_first_gap(vm);
                }
                (present, absent) = (absent, absent * 2);
            }
        }
        while absent - present > 1 {
            let middle = present.midpoint(absent);
            *(if is_absent(middle) { &mut absent } else { &mut present }) = middle;
        }
        present
    }
}
