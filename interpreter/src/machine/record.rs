//! The record of one call.
//!
//! A function's registers start at its `base`, with the closure. For a variadic function, the
//! arguments stay where the caller put them, from `start` on, and the closure and the parameters
//! are copied above them. So the values of `...` lie just below the base.

use std::cell::Cell;
use std::ptr;

use mua_runtime::{Borrower, Frame, Prototype, Site, TailCalls, View, Vm};

use super::Borrowed;
use crate::bytecode::{ALL, Code, Instruction};

/// As what a caller wants: it is not interpreted, so returning ends the run.
pub(super) const EXIT: u16 = ALL - 1;

/// One interpreted call. Records form a list that is kept for reuse, so they never move.
#[repr(C)]
pub(super) struct Record {
    /// While it waits for an interpreted callee, its `top` is where the results go.
    pub borrower: Borrower,
    pub base: Cell<*mut Borrowed>,
    /// The end of the segment that its registers are in.
    pub limit: Cell<*mut Borrowed>,
    /// What it runs next, whenever the fast loop is not in it.
    pub next_instruction: Cell<*const Instruction>,
    pub next: Cell<*const Record>,
    /// How many results its caller wants, or `ALL` or `EXIT`.
    pub wanted: Cell<u16>,
    pub depth: u32,
    /// How many values `...` has.
    pub varargs: Cell<usize>,
    tail_calls: TailCalls,
}

/// The bytecode of `function`, if it is an interpreted closure.
#[inline(always)]
pub(super) fn code_of(function: View<'_>) -> Option<&Code> {
    code_in(function.as_closure()?.prototype()?)
}

/// The bytecode of `prototype`, if it is interpreted.
#[inline(always)]
pub(super) fn code_in(prototype: &Prototype) -> Option<&Code> {
    // SAFETY: only `load` sets a prototype's code, which its unit keeps.
    unsafe { prototype.code.get().cast::<Code>().as_ref() }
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

impl Record {
    /// A record with no registers in use, from `start` to `limit`.
    pub fn new(previous: Option<&Self>, start: *mut Borrowed, limit: *mut Borrowed) -> Self {
        Self {
            borrower: Borrower {
                frame: Frame::new(View::NIL, &[]),
                start: Cell::new(start),
                top: Cell::new(start),
                previous: previous.map_or(ptr::null(), ptr::from_ref).cast(),
            },
            base: Cell::new(start),
            limit: Cell::new(limit),
            next_instruction: Cell::new(ptr::null()),
            next: Cell::new(ptr::null()),
            wanted: Cell::new(EXIT),
            depth: previous.map_or(0, |previous| previous.depth + 1),
            varargs: Cell::new(0),
            tail_calls: TailCalls::default(),
        }
    }

    /// The record before it.
    #[inline(always)]
    pub fn caller(&self) -> &Self {
        // SAFETY: only the root has none, and that never runs.
        unsafe { &*self.borrower.previous.cast() }
    }

    /// The record after it, if that has been made.
    #[inline(always)]
    pub fn next(&self) -> Option<&Self> {
        // SAFETY: a record owns the next, and frees it only when that is not in use.
        unsafe { self.next.get().as_ref() }
    }

    #[inline(always)]
    pub fn top(&self) -> *mut Borrowed {
        self.borrower.top.get()
    }

    /// Where it waits.
    #[inline(always)]
    pub fn site(&self) -> &Site {
        // SAFETY: it is set before the record waits, to a site that the closure keeps alive.
        unsafe { &*self.borrower.frame.site.get() }
    }

    /// Notes that it waits at `site`, with the registers below `top` in use.
    #[inline(always)]
    pub fn wait(&self, site: &Site, top: *mut Borrowed) {
        self.borrower.frame.site.set(site);
        self.borrower.top.set(top);
    }

    /// Makes a waiting record the innermost, as it must be before the state is borrowed mutably.
    #[inline(always)]
    pub fn publish(&self, vm: &Vm) {
        // SAFETY: it and its callers wait, so their sites and tops are set. The run unlinks them.
        unsafe {
            vm.set_top_frame(&raw const self.borrower.frame);
            vm.set_borrower(ptr::from_ref(self).cast());
        }
    }

    /// Ends its waiting, so that its registers may be written.
    #[inline(always)]
    pub fn reclaim(&self, vm: &Vm) {
        if self.borrower.is_counted() {
            mua_runtime::cold_path();
            // SAFETY: it has not run since it was counted, and the records after it have ended.
            unsafe { vm.release_borrowed(&self.borrower) };
        }
    }

    /// Whether its segment has `count` registers from `first` on.
    #[inline(always)]
    pub fn has_room(&self, first: *mut Borrowed, count: usize) -> bool {
        first.wrapping_add(count) <= self.limit.get()
    }

    /// Makes it the callee of an interpreted `caller`.
    #[inline(always)]
    pub fn link(&self, caller: &Self, wanted: u16) {
        self.borrower.frame.parent.set(&raw const caller.borrower.frame);
        self.wanted.set(wanted);
    }

    /// Leaves a level for the function that it ran, which has ended in a tail call.
    #[inline(always)]
    pub fn note_tail_call(&self) {
        let marker = (&raw const self.tail_calls).cast();
        let parent = self.borrower.frame.parent.replace(marker);
        if parent == marker {
            self.tail_calls.count.update(|count| count.saturating_add(1));
        } else {
            self.tail_calls.frame.parent.set(parent);
            self.tail_calls.count.set(1);
        }
    }

    /// Sets up a call of `code`, and gives its base.
    ///
    /// # Safety
    /// The closure and `count` arguments lie from `start` on, with the room that the code asks for.
    #[inline(always)]
    pub unsafe fn begin(&self, code: &Code, start: *mut Borrowed, count: usize) -> *mut Borrowed {
        self.borrower.start.set(start);
        // SAFETY: the caller's promise.
        let base = unsafe {
            self.borrower.frame.function.set(start.read().bits());
            if count == code.arity { start } else { self.adjust(code, start, count) }
        };
        self.base.set(base);
        base
    }

    /// # Safety
    /// As for `begin`.
    #[inline(never)]
    unsafe fn adjust(&self, code: &Code, start: *mut Borrowed, count: usize) -> *mut Borrowed {
        // SAFETY: the room covers the arguments and, after them, all of the function's registers.
        unsafe {
            if code.arity != Code::VARIADIC {
                (count..code.parameters)
                    .for_each(|missing| start.add(1 + missing).write_volatile(View::NIL));
                return start;
            }
            let base = start.add(1 + count);
            copy_adjusted(start, 1 + count, base, 1 + code.parameters);
            // The old places of the parameters must not keep anything alive.
            let named = count.min(code.parameters);
            (0..named).for_each(|position| start.add(1 + position).write_volatile(View::NIL));
            self.varargs.set(count - named);
            base
        }
    }
}
