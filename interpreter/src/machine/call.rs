//! Calls and returns that stay inside the fast loop.

use mua_runtime::{View, Vm};

use super::Borrowed;
use super::position::Position;
use super::record::{EXIT, Record, code_of, copy_adjusted, copy_forward};
use crate::bytecode::{ALL, Code, Instruction};

impl<'r> Position<'r> {
    /// Calls `A`, if it takes just the `b` arguments that it is given.
    #[inline(always)]
    pub(super) fn call_exactly(&mut self, vm: &Vm) -> Option<()> {
        let code = code_of(self.a()).filter(|code| code.arity == self.instruction().b.into())?;
        self.call_code(vm, code, code.arity, code.registers)
    }

    /// Calls `A` with `count` arguments.
    #[inline(always)]
    pub(super) fn call(&mut self, vm: &Vm, count: usize) -> Option<()> {
        let Some(code) = code_of(self.a()) else { return self.call_intrinsic(vm) };
        self.call_code(vm, code, count, code.room(count))
    }

    #[inline(always)]
    fn call_code(&mut self, vm: &Vm, code: &Code, count: usize, room: usize) -> Option<()> {
        let start = self.after_a(0);
        let callee = self.record.next().filter(|_| self.record.has_room(start, room))?;
        vm.hit_step()?;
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
        self.current = self.guessed(code.instructions.as_ptr());
    }

    /// Gives `target`, but from the instruction if that went there last time too. The processor can
    /// then run ahead in the callee, without waiting for the chain of loads that finds its code.
    #[inline(always)]
    fn guessed(self, target: *const Instruction) -> *const Instruction {
        let guess = &self.instruction().guess;
        if guess.get() != target {
            mua_runtime::cold_path();
            guess.set(target);
        }
        // SAFETY: it is a live cell. Being volatile keeps the compiler from using `target` after all.
        unsafe { guess.as_ptr().read_volatile() }
    }

    /// Replaces the running function by a call of `A` with `count` arguments.
    #[inline(always)]
    pub(super) fn tail_call(&mut self, vm: &Vm, count: usize) -> Option<()> {
        let Some(code) = code_of(self.a()) else { return self.call_intrinsic(vm) };
        let start = self.record.borrower.start.get();
        self.record.has_room(start, code.room(count)).then_some(())?;
        vm.hit_step()?;
        self.record.note_tail_call();
        // SAFETY: the function and its arguments move down, to where there is room.
        unsafe {
            copy_forward(self.after_a(0), start, 1 + count);
            self.begin(code, start, count);
        }
        Some(())
    }

    /// Puts `values`, which end below `A` or start above it, where the instruction wants them.
    #[inline(always)]
    pub(super) fn put_results(self, values: *const [View<'_>]) -> Option<()> {
        // SAFETY: a fixed number of results is among the function's registers.
        unsafe {
            self.record.receive(self.after_a(0), self.instruction().c, values.cast(), values.len())
        }
    }

    #[inline(always)]
    pub(super) fn return_one(&mut self) -> Option<()> {
        self.return_value(self.a())
    }

    /// Returns, if the instruction lists no values.
    #[inline(always)]
    pub(super) fn return_nothing(&mut self) -> Option<()> {
        (self.instruction().b == 0).then_some(())?;
        self.return_value(View::NIL)
    }

    /// Returns to a caller that wants one result, and need not be reclaimed.
    #[inline(always)]
    fn return_value(&mut self, value: Borrowed) -> Option<()> {
        let caller = self.record.caller();
        (self.record.wanted.get() == 1 && !caller.borrower.is_counted()).then_some(())?;
        // SAFETY: the top of a record that waits for one result is the register for it.
        unsafe { caller.top().write(value) };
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
