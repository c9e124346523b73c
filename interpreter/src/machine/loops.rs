//! The steps of loops.

use mua_runtime::{Cursor, Dialect, Intrinsic, View, Vm};

use super::Borrowed;
use super::position::{Position, computed};

/// The registers of a generic loop, after `A`.
const STATE: usize = 1;
const CONTROL: usize = 2;
const CURSOR: usize = 3;
const RESULTS: usize = 4;

#[inline(always)]
fn has_turn([counter, limit, step]: [f64; 3]) -> bool {
    if step > 0.0 { counter <= limit } else { counter >= limit }
}

/// A cursor as a register can hold it: the tiny number with the same bits.
#[inline(always)]
fn cursor_value(cursor: Cursor) -> Borrowed {
    computed(f64::from_bits(cursor.0.into()))
}

impl Position<'_> {
    /// Jumps back for another turn of a loop.
    #[inline(always)]
    pub(super) fn turn(&mut self, vm: &Vm) -> Option<()> {
        vm.hit_step()?;
        self.branch(true)
    }

    #[inline(always)]
    pub(super) fn start_count(&mut self, [mut start, limit, step]: [f64; 3]) -> Option<()> {
        if self.site().dialect() == Dialect::Lua {
            // Lua takes the step away and adds it again, which can round.
            start = start - step + step;
            self.set(0, computed(start));
        }
        self.branch(!has_turn([start, limit, step]))
    }

    #[inline(always)]
    pub(super) fn count_up(&mut self, vm: &Vm) -> Option<()> {
        let counter = self.a().as_float() + self.constant().as_float();
        self.count_to(vm, counter, counter <= self.get(1).as_float())
    }

    #[inline(always)]
    pub(super) fn count(&mut self, vm: &Vm) -> Option<()> {
        let step = self.get(2).as_float();
        let counter = self.a().as_float() + step;
        self.count_to(vm, counter, has_turn([counter, self.get(1).as_float(), step]))
    }

    #[inline(always)]
    fn count_to(&mut self, vm: &Vm, counter: f64, has_turn: bool) -> Option<()> {
        if !has_turn {
            mua_runtime::cold_path();
            return self.go_on();
        }
        vm.hit_step()?;
        self.set(0, computed(counter));
        self.branch(true)
    }

    /// From its start, a loop over `next` or over the iterator of `ipairs` goes by a cursor. Both
    /// visit the keys from 1 on first, and there the cursor is the key.
    #[inline(always)]
    pub(super) fn start_iterate(&mut self) -> Option<()> {
        let (iterator, control) = (self.a(), self.get(CONTROL));
        let is_fresh = iterator.is_intrinsic(Intrinsic::Next) && control.is_nil()
            || iterator.is_intrinsic(Intrinsic::IpairsStep) && control.as_float() == 0.0;
        let has_cursor = is_fresh && self.get(STATE).as_table().is_some();
        self.set(CURSOR, if has_cursor { cursor_value(Cursor::default()) } else { View::NIL });
        self.branch(true)
    }

    #[inline(always)]
    pub(super) fn start_keys(&mut self) -> Option<()> {
        self.get(STATE).as_table()?;
        self.set(CONTROL, View::NIL);
        self.set(CURSOR, cursor_value(Cursor::default()));
        self.branch(true)
    }

    /// A turn of a loop by cursor, while that is in the array part.
    #[inline(always)]
    pub(super) fn iterate_sequence(&mut self, vm: &Vm) -> Option<()> {
        // Nil, for no cursor, is far beyond any array.
        let index = self.get(CURSOR).bits() as i64 + 1;
        let value =
            vm.hit_element(self.get(STATE).as_table()?, index).filter(|value| !value.is_nil())?;
        vm.hit_step()?;
        self.visit(Cursor(index as u32), View::integer(index), value)
    }

    #[inline(always)]
    pub(super) fn iterate(&mut self, vm: &Vm) -> Option<()> {
        let Some(table) = self.get(STATE).as_table().filter(|_| !self.get(CURSOR).is_nil()) else {
            (0..3).for_each(|offset| self.set(RESULTS + offset, self.get(offset)));
            return self.go_on();
        };
        vm.hit_step()?;
        let mut cursor = Cursor(self.get(CURSOR).bits() as u32);
        let entry = if self.a().is_intrinsic(Intrinsic::Next) {
            table.next(vm, &mut cursor)
        } else {
            cursor.0 += 1;
            let value = table.get_integer(vm, cursor.0.into());
            (!value.is_nil()).then_some((View::integer(cursor.0.into()), value))
        };
        let Some((key, value)) = entry else {
            self.skip(3);
            return Some(());
        };
        self.visit(cursor, key, value)
    }

    #[inline(always)]
    fn visit(&mut self, cursor: Cursor, key: View<'_>, value: View<'_>) -> Option<()> {
        self.set(CURSOR, cursor_value(cursor));
        self.set(RESULTS, key);
        self.set(RESULTS + 1, value);
        self.branch(true)
    }

    #[inline(always)]
    pub(super) fn continue_iterating(&mut self, vm: &Vm) -> Option<()> {
        vm.hit_step()?;
        self.set(CONTROL, self.get(RESULTS));
        self.branch(!self.get(RESULTS).is_nil())
    }
}
