//! Where a function is in its code, and access to the operands of that instruction.

use std::ptr;

use mua_runtime::{Closure, Prototype, Shared, Site, Value, View, Vm};

use super::Borrowed;
use super::record::{Record, code_of};
use crate::bytecode::{Code, Instruction, Register};

/// Lets a register hold `value`. See the rules of the machine for why it stays alive.
#[inline(always)]
pub(super) fn unbound(value: View<'_>) -> Borrowed {
    // SAFETY: the machine has the runtime count its registers before anything is freed.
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
///
/// Its methods are unchecked: each may be used only as [`Op`](crate::bytecode::Op) says that the
/// current instruction does.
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
