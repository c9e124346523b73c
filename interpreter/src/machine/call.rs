//! Calls and returns that stay inside the fast loop.

use mua_runtime::Vm;

use super::position::Position;
use super::record::{EXIT, Record, code_of, copy_adjusted, copy_forward};
use super::{Borrowed, intrinsic};
use crate::bytecode::{ALL, Code};

impl<'r> Position<'r> {
    /// Calls `A` with `count` arguments.
    #[inline(always)]
    pub(super) fn call(&mut self, vm: &Vm, count: usize) -> Option<()> {
        let Some(code) = code_of(self.a()) else { return self.call_intrinsic(vm, count) };
        let start = self.after_a(0);
        let callee =
            self.record.next().filter(|_| self.record.has_room(start, code.room(count)))?;
        vm.spend(1).ok()?;
        callee.limit.set(self.record.limit.get());
        // SAFETY: the function and its arguments are there, and so is the room.
        unsafe { self.descend(callee, code, start, count) };
        Some(())
    }

    /// Makes the running function wait for `callee`, and goes to the start of that.
    ///
    /// # Safety
    /// As for [`Record::begin`].
    #[inline(always)]
    pub(super) unsafe fn descend(
        &mut self,
        callee: &'r Record,
        code: &Code,
        start: *mut Borrowed,
        count: usize,
    ) {
        callee.link(self.record, self.instruction().c);
        self.record.wait(self.site(), self.after_a(0));
        self.record.next_instruction.set(self.current.wrapping_add(1));
        self.record = callee;
        // SAFETY: the caller's promise.
        unsafe { self.begin(code, start, count) };
    }

    /// # Safety
    /// As for [`Record::begin`].
    #[inline(always)]
    pub(super) unsafe fn begin(&mut self, code: &Code, start: *mut Borrowed, count: usize) {
        // SAFETY: the caller's promise.
        self.base = unsafe { self.record.begin(code, start, count) };
        self.current = code.instructions.as_ptr();
    }

    /// Replaces the running function by a call of `A` with `count` arguments.
    #[inline(always)]
    pub(super) fn tail_call(&mut self, vm: &Vm, count: usize) -> Option<()> {
        let Some(code) = code_of(self.a()) else { return self.call_intrinsic(vm, count) };
        let start = self.record.borrower.start.get();
        self.record.has_room(start, code.room(count)).then_some(())?;
        vm.spend(1).ok()?;
        self.record.note_tail_call();
        // SAFETY: the function and its arguments move down, to where there is room.
        unsafe {
            copy_forward(self.after_a(0), start, 1 + count);
            self.begin(code, start, count);
        }
        Some(())
    }

    #[inline(always)]
    fn call_intrinsic(&mut self, vm: &Vm, count: usize) -> Option<()> {
        let wanted = self.instruction().c;
        (wanted == 1 || wanted == ALL).then_some(())?;
        self.set(0, intrinsic::call(vm, self.a(), self.list(self.after_a(1), count))?);
        self.record.borrower.top.set(self.after_a(1));
        self.go_on()
    }

    /// Puts `values`, which are not in this function's registers, where the instruction wants them.
    #[inline(always)]
    pub(super) fn put_results(self, values: &[Borrowed]) -> Option<()> {
        // SAFETY: a fixed number of results is among the function's registers.
        unsafe {
            self.record.receive(
                self.after_a(0),
                self.instruction().c,
                values.as_ptr(),
                values.len(),
            )
        }
    }

    #[inline(always)]
    pub(super) fn return_one(&mut self, vm: &Vm) -> Option<()> {
        if self.record.wanted.get() != 1 {
            std::hint::cold_path();
            return self.return_list(vm, 1);
        }
        let caller = self.record.caller();
        caller.reclaim(vm);
        // SAFETY: the top of a record that waits for one result is the register for it.
        unsafe { caller.top().write(self.a()) };
        *self = Self::of(caller);
        Some(())
    }

    /// Returns the `count` registers from `A` on.
    #[inline(always)]
    pub(super) fn return_list(&mut self, vm: &Vm, count: usize) -> Option<()> {
        let wanted = Some(self.record.wanted.get()).filter(|&wanted| wanted != EXIT)?;
        let caller = self.record.caller();
        // SAFETY: the results go to the caller's top, which is not above them, nor counted.
        unsafe { caller.receive(caller.top(), wanted, self.after_a(0), count)? };
        caller.reclaim(vm);
        *self = Self::of(caller);
        Some(())
    }
}

impl Record {
    /// Copies `count` results to `target` as `wanted` says, unless they do not fit.
    ///
    /// # Safety
    /// As for [`copy_adjusted`], except that this finds whether there is room for all.
    #[inline(always)]
    unsafe fn receive(
        &self,
        target: *mut Borrowed,
        wanted: u16,
        source: *const Borrowed,
        count: usize,
    ) -> Option<()> {
        // SAFETY: the caller's promise.
        unsafe {
            if wanted == ALL {
                self.has_room(target, count).then_some(())?;
                copy_forward(source, target, count);
                self.borrower.top.set(target.add(count));
            } else {
                copy_adjusted(source, count, target, wanted.into());
            }
        }
        Some(())
    }
}
