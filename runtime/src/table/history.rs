//! What a table remembers of how it was filled, so that `#` finds the border that Lua 5.1 would.

use super::layout_model::{LayoutModel, constructor_size};
use super::resize::as_index;
use super::{MAX_TABLE_SIZE, Table, flag};
use crate::Vm;

/// A table with more places than this keeps what a replay found, until it grows.
const LARGEST_REPLAYED_AGAIN: usize = 64;
/// The most stores of nil in a row that are replayed.
const LONGEST_GAP: u32 = 64;
const SETTLED: u32 = 1 << 31;

/// It lies where a punctured table has its [`Run`](super::length::Run).
#[derive(Clone, Copy, Default)]
pub(super) struct History {
    /// The size of Lua's array part at some time. A replay starts from there.
    array_size: u32,
    /// Whether that is its size now.
    is_settled: bool,
    /// The highest absent key at which nil was stored.
    last_nil: u32,
}

impl Table {
    pub(super) fn history(&self) -> History {
        let words = self.run().filter(|_| !self.has(flag::PUNCTURED));
        let [size, last_nil] = words.map_or([0, 0], |words| words.get());
        History { array_size: size & !SETTLED, is_settled: size & SETTLED != 0, last_nil }
    }

    pub(super) fn set_history(&self, history: History) {
        if let Some(words) = self.run().filter(|_| !self.has(flag::PUNCTURED)) {
            let settled = if history.is_settled { SETTLED } else { 0 };
            words.set([history.array_size | settled, history.last_nil]);
        }
    }

    /// The history of a table whose constructor is running, and made room for its positional items.
    pub(super) fn constructor_history(&self) -> History {
        let history = self.history();
        if history.is_settled { history } else { History::of(self.size().max(1) - 1, 0) }
    }

    /// Notes that Lua may have resized the table.
    pub(super) fn unsettle(&self) {
        self.set_history(History { is_settled: false, ..self.history() });
    }

    /// Notes a new key in the hash part. A large table waits until that part is rebuilt.
    pub(super) fn note_hashed_index(&self) {
        self.raise(flag::IRREGULAR);
        if self.is_replayed_again() {
            self.unsettle();
        }
    }

    /// Notes that nil was stored at an absent key, which makes Lua's table grow.
    pub(super) fn note_stored_nil(&self, index: i64) {
        if (1..=MAX_TABLE_SIZE as i64).contains(&index) {
            self.raise(flag::STORED_NIL);
            let history = self.history();
            self.set_history(History { last_nil: history.last_nil.max(index as u32), ..history });
            if index > history.array_size.into() && self.is_replayed_again() {
                self.unsettle();
            }
        }
    }

    fn is_replayed_again(&self) -> bool {
        let entries = self.hash().map_or(0, |part| part.entries().len());
        self.size() as usize + entries <= LARGEST_REPLAYED_AGAIN + 1
    }

    /// The size that Lua's array part would have. The table is not punctured.
    pub(super) fn lua_array_size(&self, vm: &Vm) -> u32 {
        let history = self.history();
        if history.is_settled || self.size() == 0 {
            return history.array_size;
        }
        let last = self.size() - 1;
        let first_gap = self.find_first_gap(vm) as usize + 1;
        let is_sequence = first_gap <= last as usize + 1
            && self.hash().is_none_or(|part| !part.has_indices.get())
            && self.elements()[first_gap..].iter().all(|place| place.is_nil());
        let array_size = match is_sequence {
            true => last,
            false => self.replay(vm, history).unwrap_or(last),
        };
        if is_sequence {
            self.lower(flag::IRREGULAR);
        }
        if !self.is_replayed_again() {
            self.set_history(History { array_size, is_settled: true, ..history });
        }
        array_size
    }

    fn replay(&self, vm: &Vm, history: History) -> Option<u32> {
        let entries = self.entries();
        vm.charge_steps((self.elements().len() + entries.len()) / 8);
        let live = || entries.iter().filter(|entry| !entry.value.is_nil());
        let hashed = || live().filter_map(|entry| as_index(entry.key.get(vm)));
        let unhashed = self.fields().iter().chain(self.element(0));
        let others =
            unhashed.filter(|place| !place.is_nil()).count() + live().count() - hashed().count();
        let is_present = |index: u32| !self.get_integer(vm, index.into()).is_nil();
        let mut model = LayoutModel::new(history.array_size, others, is_present)?;

        let keys = (1..self.size()).filter(|&index| is_present(index));
        let keys = keys.chain(hashed().map(|index| index as u32)).map(|index| (index, true));
        let trailing_nil = (history.last_nil > 0).then_some((history.last_nil, false));
        let mut last = history.array_size;
        for (index, is_value) in keys.chain(trailing_nil) {
            if index <= history.array_size || !is_value && index <= last {
                continue;
            }
            if self.has(flag::STORED_NIL) {
                (last + 1..index.min(last + 1 + LONGEST_GAP))
                    .try_for_each(|gap| model.store(gap, false))?;
            }
            model.store(index, is_value)?;
            last = last.max(index);
        }
        Some(model.array_size())
    }
}

impl History {
    /// That of a constructor with `written` positional items, and `more` from a call or `...`.
    pub fn of(written: u32, more: u32) -> Self {
        let array_size = constructor_size(written).max(written + more);
        Self { array_size, is_settled: true, last_nil: 0 }
    }

    pub fn has_positional_items(self) -> bool {
        self.array_size > 0
    }
}
