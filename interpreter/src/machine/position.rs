//! A running function: where it is in its code, the operands of that instruction, and its calls.
//!
//! Nothing here is checked. It rests on what the compiler promises in [`crate::bytecode`], and on the
//! handlers using each method only as [`Op`](crate::bytecode::Op) says that their instruction does:
//!
//! - Jumps stay in the code, and every instruction has its handler and its links before it runs.
//! - An instruction reads only registers that hold values, and writes only its function's.
//! - Register 0 is the running closure, which keeps the code and its sites alive.

use std::ptr;

use mua_runtime::{Closure, Prototype, Result, Shared, Site, Value, View, Vm};

use super::Borrowed;
use super::dispatch::Handler;
use super::record::{EXIT, Record, code_of};
use crate::bytecode::{ALL, Code, Instruction, Register};

/// Lets a register hold `value`. The runtime counts the registers before it frees anything.
#[inline(always)]
pub(super) fn unbound(value: View<'_>) -> Borrowed {
    // SAFETY: so it stays alive for as long as its register is in use.
    unsafe { View::from_bits(value.bits()) }
}

/// Lets a register hold `value`. If that was the last reference, the object is only queued.
#[inline(always)]
pub(super) fn disown(value: Value) -> Borrowed {
    unbound(value.view())
}

/// A number that the processor worked out from numbers, so that even a NaN is no tag.
#[inline(always)]
pub(super) fn computed(number: f64) -> Borrowed {
    // SAFETY: only arithmetic on a tag gives a tag.
    unsafe { View::from_bits(number.to_bits()) }
}

/// Which operand is known to be the result of the instruction before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Forward {
    None,
    A,
    B,
    C,
    D,
}

impl Forward {
    pub const ALL: [Self; 5] = [Self::None, Self::A, Self::B, Self::C, Self::D];
}

/// A running function. This is what the fast loop keeps in the processor's registers.
#[derive(Clone, Copy)]
pub(super) struct Position<'r> {
    pub record: &'r Record,
    pub base: *mut Borrowed,
    pub current: *const Instruction,
    /// The bits of the result of the instruction before, if that gave one.
    pub last: f64,
    /// In any one handler this is a constant.
    pub forward: Forward,
}

impl<'r> Position<'r> {
    #[inline(always)]
    pub fn new(record: &'r Record, base: *mut Borrowed, current: *const Instruction) -> Self {
        Self { record, base, current, last: 0.0, forward: Forward::None }
    }

    /// Where `record` goes on.
    #[inline(always)]
    pub fn of(record: &'r Record) -> Self {
        Self::new(record, record.base.get(), record.next_instruction.get())
    }

    /// What the instruction's handler expects as `last`.
    #[inline(always)]
    pub fn forwarded(mut self) -> f64 {
        if !self.instruction().is_forwarded.get() {
            return 0.0;
        }
        self.current = self.current.wrapping_sub(1);
        self.a().as_float()
    }

    /// Leaves it in its record, which it gives.
    #[inline(always)]
    pub fn save(self) -> &'r Record {
        self.record.next_instruction.set(self.current);
        self.record
    }

    #[inline(always)]
    pub fn instruction(self) -> &'r Instruction {
        // SAFETY: jumps stay in the code, which ends in a return and is kept by register 0.
        unsafe { &*self.current }
    }

    #[inline(always)]
    pub fn handler(self) -> Handler {
        // SAFETY: every instruction is given a handler before its code can run.
        unsafe { std::mem::transmute::<*const (), Handler>(self.instruction().handler.get()) }
    }

    #[inline(always)]
    pub fn skip(&mut self, instructions: usize) {
        self.current = self.current.wrapping_add(instructions);
    }

    #[inline(always)]
    pub fn jump(&mut self) {
        self.current = self.current.wrapping_byte_offset(self.instruction().wide() as i32 as isize);
    }

    /// Jumps if `condition` holds, and otherwise goes on.
    #[inline(always)]
    pub fn jump_if(&mut self, condition: bool) {
        if condition {
            self.jump();
            // This keeps it a branch, which is predicted, where a conditional move would stall.
            std::hint::black_box(());
        } else {
            self.skip(1);
        }
    }

    #[inline(always)]
    pub fn address(self, register: Register) -> *mut Borrowed {
        self.base.wrapping_add(register.into())
    }

    /// The address of the register `offset` after `A`.
    #[inline(always)]
    pub fn after_a(self, offset: usize) -> *mut Borrowed {
        self.address(self.instruction().a).wrapping_add(offset)
    }

    #[inline(always)]
    fn read(self, register: *mut Borrowed) -> Borrowed {
        // SAFETY: an instruction reads only registers that hold values.
        unsafe { register.read() }
    }

    #[inline(always)]
    fn operand(self, operand: Forward, register: Register) -> Borrowed {
        if self.forward != operand {
            return self.read(self.address(register));
        }
        // SAFETY: these are the bits that the register holds.
        unsafe { View::from_bits(self.last.to_bits()) }
    }

    /// The register `offset` after `A`.
    #[inline(always)]
    pub fn get(self, offset: usize) -> Borrowed {
        self.read(self.after_a(offset))
    }

    /// Writes the register `offset` after `A`.
    #[inline(always)]
    pub fn set(self, offset: usize, value: View<'_>) {
        // SAFETY: a running function has room for its registers, and they own nothing.
        unsafe { self.after_a(offset).write(unbound(value)) };
    }

    /// Writes nil to the register `offset` after `A`, in a loop that is too short to vectorise.
    #[inline(always)]
    pub fn clear(self, offset: usize) {
        // SAFETY: as in `set`.
        unsafe { self.after_a(offset).write_volatile(View::NIL) };
    }

    #[inline(always)]
    pub fn a(self) -> Borrowed {
        self.operand(Forward::A, self.instruction().a)
    }

    #[inline(always)]
    pub fn b(self) -> Borrowed {
        self.operand(Forward::B, self.instruction().b)
    }

    #[inline(always)]
    pub fn c(self) -> Borrowed {
        self.operand(Forward::C, self.instruction().c)
    }

    #[inline(always)]
    pub fn d(self) -> Borrowed {
        self.operand(Forward::D, self.data() as Register)
    }

    #[inline(always)]
    pub fn data(self) -> u64 {
        self.instruction().data.get()
    }

    #[inline(always)]
    pub fn constant(self) -> Borrowed {
        // SAFETY: it is not counted, or is a string that a site of this unit keeps.
        unsafe { View::from_bits(self.data()) }
    }

    #[inline(always)]
    pub fn site(self) -> &'r Site {
        // SAFETY: linking put the address of one of this unit's sites there.
        unsafe { &*ptr::with_exposed_provenance(self.data() as usize) }
    }

    #[inline(always)]
    pub fn prototype(self) -> &'r Prototype {
        // SAFETY: linking put the address of one of this unit's prototypes there.
        unsafe { &*ptr::with_exposed_provenance(self.data() as usize) }
    }

    /// The `count` registers from `first` on, which must not be written while this is used.
    #[inline(always)]
    pub fn list(self, first: *mut Borrowed, count: usize) -> &'r [Borrowed] {
        // SAFETY: an instruction reads only registers that hold values.
        unsafe { std::slice::from_raw_parts(first, count) }
    }

    /// The `c` registers from `B` on.
    #[inline(always)]
    pub fn operands(self) -> &'r [Borrowed] {
        self.list(self.address(self.instruction().b), self.instruction().c.into())
    }

    /// How many registers an open list has from `first` on.
    #[inline(always)]
    pub fn count_to_top(self, first: *mut Borrowed) -> usize {
        (self.record.top().addr() - first.addr()) / size_of::<Borrowed>()
    }

    /// The values of `...`.
    #[inline(always)]
    pub fn varargs(self) -> &'r [Borrowed] {
        let count = self.record.varargs.get();
        self.list(self.base.wrapping_sub(count), count)
    }

    #[inline(always)]
    pub fn closure(self) -> &'r Closure {
        // SAFETY: register 0 is always the running closure.
        unsafe { self.read(self.base).as_closure().unwrap_unchecked() }
    }

    #[inline(always)]
    pub fn code(self) -> &'r Code {
        // SAFETY: the running closure is interpreted.
        unsafe { code_of(self.closure().view()).unwrap_unchecked() }
    }

    /// The instruction's position in its code.
    #[inline(always)]
    pub fn number(self) -> usize {
        // SAFETY: the instruction is in this code.
        unsafe { self.current.offset_from_unsigned(self.code().instructions.as_ptr()) }
    }

    /// Upvalue `b`.
    #[inline(always)]
    pub fn upvalue(self) -> Borrowed {
        let position = self.instruction().b;
        // SAFETY: a closure has each upvalue that its code uses.
        unbound(unsafe { *self.closure().upvalues().get_unchecked(usize::from(position)) })
    }

    /// The cell that the instruction knows `value` to be.
    #[inline(always)]
    pub fn cell(self, value: Borrowed) -> &'r Shared {
        // SAFETY: the register or upvalue of a shared local always holds its cell.
        unsafe { value.as_shared().unwrap_unchecked() }
    }

    /// Makes its record wait as the innermost, with the registers in use that the instruction's
    /// note says. Gives the site where the instruction fails.
    #[inline]
    pub fn wait(self, vm: &Vm) -> &'r Site {
        // SAFETY: the closure is a script's.
        let prototype = unsafe { self.closure().prototype().unwrap_unchecked() };
        let note = self.code().notes[self.number()];
        let site = &prototype.sites()[note.site.index()];
        self.record.wait(site, self.address(note.live));
        self.record.publish(vm);
        site
    }
}

/// Calls and returns that stay inside the fast loop.
impl<'r> Position<'r> {
    /// Calls `A`, if it takes just the `b` arguments that it is given.
    #[inline(always)]
    pub fn call_exactly(&mut self, vm: &Vm) -> Option<()> {
        let code = code_of(self.a()).filter(|code| code.arity == self.instruction().b.into())?;
        self.call_code(vm, code, code.arity, code.registers)
    }

    /// Calls `A` with `count` arguments.
    #[inline(always)]
    pub fn call(&mut self, vm: &Vm, count: usize) -> Option<()> {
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
    unsafe fn descend(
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
    unsafe fn begin(&mut self, code: &Code, start: *mut Borrowed, count: usize) {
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
    pub fn tail_call(&mut self, vm: &Vm, count: usize) -> Option<()> {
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
    pub fn put_results(self, values: *const [View<'_>]) -> Option<()> {
        // SAFETY: a fixed number of results is among the function's registers.
        unsafe {
            self.record.receive(self.after_a(0), self.instruction().c, values.cast(), values.len())
        }
    }

    #[inline(always)]
    pub fn return_one(&mut self) -> Option<()> {
        self.return_value(self.a())
    }

    /// Returns, if the instruction lists no values.
    #[inline(always)]
    pub fn return_nothing(&mut self) -> Option<()> {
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
    pub fn return_list(&mut self, vm: &Vm, count: usize) -> Option<()> {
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

    /// Puts `values`, which are not in registers, at its top as `wanted` says, making room if need
    /// be. It is the last record in use, and is not counted.
    #[inline(always)]
    pub fn receive_list(&self, vm: &Vm, wanted: u16, values: &[View<'_>]) -> Result<()> {
        let count = if wanted == ALL { values.len() } else { wanted.into() };
        let mut target = self.top();
        if !self.has_room(target, count) {
            target = self.extend(vm, target, count, Position::of(self).code().registers)?;
        }
        // SAFETY: there is room, and the list is not in the registers.
        unsafe { copy_adjusted(values.as_ptr().cast(), values.len(), target, count) };
        self.borrower.top.set(target.wrapping_add(count));
        Ok(())
    }
}

/// Calls interpreted `code`, which needs a new record or segment, or has run out of steps. Gives
/// the record that runs it.
#[cold]
#[inline(never)]
pub(super) fn call_with_new_room<'r>(
    vm: &Vm,
    record: &'r Record,
    code: &Code,
    count: usize,
    is_tail: bool,
) -> Result<&'r Record> {
    vm.spend(1)?;
    let mut at = Position::of(record);
    let callee = if is_tail { record } else { record.prepare_next(vm)? };
    let start = callee.make_room(vm, at.after_a(0), 1 + count, code.room(count))?;
    // SAFETY: the function and its arguments are at `start`, with room.
    unsafe {
        if is_tail {
            record.note_tail_call();
            at.begin(code, start, count);
        } else {
            at.descend(callee, code, start, count);
        }
    }
    Ok(at.save())
}

/// Copies a few registers. A call to `memmove` would cost more than most lists do.
///
/// # Safety
/// Both ranges are valid, and if they overlap, `target` is not above `source`.
#[inline(always)]
pub(super) unsafe fn copy_forward(source: *const Borrowed, target: *mut Borrowed, count: usize) {
    for position in 0..count {
        // SAFETY: the caller's promise. Being volatile keeps the loop from being vectorised.
        unsafe { target.add(position).write(source.add(position).read_volatile()) };
    }
}

/// Copies `count` registers, then cuts or pads them with nil to be `wanted`.
///
/// # Safety
/// As for `copy_forward`, with room for `wanted`.
#[inline(always)]
pub(super) unsafe fn copy_adjusted(
    source: *const Borrowed,
    count: usize,
    target: *mut Borrowed,
    wanted: usize,
) {
    for position in 0..wanted {
        // SAFETY: the caller's promise.
        unsafe {
            let value =
                if position < count { source.add(position).read_volatile() } else { View::NIL };
            target.add(position).write(value);
        }
    }
}
