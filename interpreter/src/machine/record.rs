//! The stack of one coroutine's interpreted calls: a list of records, and segments of registers.
//!
//! - A record that runs has room for its registers and is not counted. One that waits has its site
//!   and its top set, and the runtime knows the innermost whenever the state is borrowed mutably.
//! - Records never move, nor do the registers of one that waits. So the stack grows by a new segment,
//!   and a call that does not fit takes its arguments there.
//!
//! A function's registers start at its `base`, with the closure. For a variadic function, the
//! arguments stay where the caller put them, from `start` on, and the closure and the parameters
//! are copied above them. So the values of `...` lie just below the base.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ptr;

use mua_runtime::{Borrower, Closure, Frame, Prototype, Result, Site, TailCalls, Value, View, Vm};

use super::position::{copy_adjusted, copy_forward, unbound};
use super::{Borrowed, run};
use crate::bytecode::{ALL, Code, Instruction};

/// The most interpreted calls that can be waiting in one coroutine.
const MAX_DEPTH: u32 = 200_000;
/// The most registers in one coroutine.
const MAX_REGISTERS: usize = 32 << 20;
/// The first segment of a coroutine is small, since there may be a million.
const FIRST_IN_COROUTINE: usize = 24;
const FIRST_OUTSIDE: usize = 4096;
/// Each segment is four times the one before, up to this.
const LARGEST_STEP: usize = 64 << 10;
/// As what a caller wants: it is not interpreted, so returning ends the run.
pub(super) const EXIT: u16 = ALL - 1;

/// One interpreted call. Records are kept for reuse.
#[repr(C)]
pub(super) struct Record {
    /// While it waits for an interpreted callee, its `top` is where the results go.
    pub borrower: Borrower,
    pub base: Cell<*mut Borrowed>,
    /// The end of the segment that its registers are in.
    pub limit: Cell<*mut Borrowed>,
    /// What it runs next, whenever the fast loop is not in it.
    pub next_instruction: Cell<*const Instruction>,
    next: Cell<*const Record>,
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

impl Record {
    /// A record with no registers in use, from `start` to `limit`.
    fn new(previous: Option<&Self>, start: *mut Borrowed, limit: *mut Borrowed) -> Self {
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

/// What lies at the end of a segment, where its records' `limit` points.
struct Segment {
    size: usize,
    /// The registers in this one and those before it.
    total: usize,
    next: Cell<*const Segment>,
}

impl Segment {
    fn layout(size: usize) -> Layout {
        Layout::array::<Borrowed>(size + size_of::<Self>().div_ceil(size_of::<Borrowed>()))
            .expect("sizes are limited")
    }

    fn allocate(vm: &Vm, size: usize, total: usize) -> Result<*const Self> {
        let layout = Self::layout(size);
        let start = allocate(vm, layout)?.cast::<Borrowed>();
        // SAFETY: the block has room for this after the registers.
        unsafe {
            let segment = start.add(size).cast::<Self>();
            segment.write(Self { size, total, next: Cell::new(ptr::null()) });
            Ok(segment)
        }
    }

    /// Its first register and its limit.
    ///
    /// # Safety
    /// `segment` came from `allocate`.
    unsafe fn bounds(segment: *const Self) -> (*mut Borrowed, *mut Borrowed) {
        let limit = segment.cast::<Borrowed>().cast_mut();
        // SAFETY: the registers lie just before it.
        (unsafe { limit.sub((*segment).size) }, limit)
    }

    /// # Safety
    /// Nothing uses `first` or the segments after it again.
    unsafe fn free_list(vm: &Vm, mut first: *const Self) {
        while !first.is_null() {
            // SAFETY: the caller's promise, and each block was allocated with this layout.
            unsafe {
                let (block, layout) = (Self::bounds(first).0, Self::layout((*first).size));
                first = (*first).next.get();
                free(vm, block.cast(), layout);
            }
        }
    }
}

fn allocate(vm: &Vm, layout: Layout) -> Result<*mut u8> {
    vm.charge_memory(layout.size())?;
    // SAFETY: no layout here is empty.
    let block = ptr::NonNull::new(unsafe { alloc::alloc(layout) });
    if block.is_none() {
        vm.refund_memory(layout.size());
    }
    vm.allocated(block).map(ptr::NonNull::as_ptr)
}

/// # Safety
/// `block` came from `allocate` with `layout`, and is not used again.
unsafe fn free(vm: &Vm, block: *mut u8, layout: Layout) {
    vm.refund_memory(layout.size());
    // SAFETY: the caller's promise.
    unsafe { alloc::dealloc(block, layout) };
}

/// An error handler gets a little more than `limit`, to report an overflow.
fn with_grace(vm: &Vm, limit: usize) -> usize {
    if vm.is_handling_error() { limit + limit / 16 } else { limit }
}

impl Record {
    /// The record for a callee, in the same segment.
    #[inline(always)]
    pub fn prepare_next(&self, vm: &Vm) -> Result<&Self> {
        let next = self.next().map_or_else(|| self.add_next(vm), Ok)?;
        next.limit.set(self.limit.get());
        Ok(next)
    }

    #[cold]
    #[inline(never)]
    fn add_next(&self, vm: &Vm) -> Result<&Self> {
        if self.depth as usize >= with_grace(vm, MAX_DEPTH as usize) {
            return Err(vm.stack_overflow());
        }
        let next = allocate(vm, Layout::new::<Self>())?.cast::<Self>();
        self.next.set(next);
        // SAFETY: the block is new, and this record owns it from now on.
        unsafe {
            next.write(Self::new(Some(self), self.top(), self.limit.get()));
            Ok(&*next)
        }
    }

    fn segment(&self) -> &Segment {
        // SAFETY: a limit points to its segment, which outlives the records in it.
        unsafe { &*self.limit.get().cast() }
    }

    /// Gives a place with room for `needed` registers, which starts with the `used` ones at `first`.
    /// If that is not `first`, this record, which is the last in use, is now in a later segment.
    #[inline(always)]
    pub fn make_room(
        &self,
        vm: &Vm,
        first: *mut Borrowed,
        used: usize,
        needed: usize,
    ) -> Result<*mut Borrowed> {
        if self.has_room(first, needed) { Ok(first) } else { self.move_on(vm, first, used, needed) }
    }

    #[cold]
    #[inline(never)]
    fn move_on(
        &self,
        vm: &Vm,
        first: *mut Borrowed,
        used: usize,
        needed: usize,
    ) -> Result<*mut Borrowed> {
        let current = self.segment();
        // SAFETY: the segments after that of the last record are not in use, and the caller's `used`
        // registers are in the current one.
        unsafe {
            if current.next.get().as_ref().is_none_or(|next| next.size < needed) {
                Segment::free_list(vm, current.next.replace(ptr::null()));
                let size = (current.size * 4).min(LARGEST_STEP).max(needed + needed / 2);
                if current.total + size > with_grace(vm, MAX_REGISTERS) {
                    return Err(vm.stack_overflow());
                }
                current.next.set(Segment::allocate(vm, size, current.total + size)?);
            }
            let (start, limit) = Segment::bounds(current.next.get());
            start.copy_from_nonoverlapping(first, used);
            self.limit.set(limit);
            Ok(start)
        }
    }

    /// Makes room for `count` values from `first` on, besides all of the registers of the running
    /// function, and gives where `first` now is. The registers below it are kept.
    pub fn extend(
        &self,
        vm: &Vm,
        first: *mut Borrowed,
        count: usize,
        registers: usize,
    ) -> Result<*mut Borrowed> {
        let start = self.borrower.start.get();
        // SAFETY: `start`, the base and `first` are in order in one segment, and so are their copies.
        unsafe {
            let (base, used) =
                (self.base.get().offset_from_unsigned(start), first.offset_from_unsigned(start));
            let start = self.make_room(vm, start, used, (used + count).max(base + registers))?;
            self.borrower.start.set(start);
            self.base.set(start.add(base));
            Ok(start.add(used))
        }
    }

    /// Frees the records and segments after this one, which is the last in use.
    #[cold]
    pub fn trim(&self, vm: &Vm) {
        let mut next = self.next.replace(ptr::null());
        // SAFETY: they are not in use, and each record was allocated alone.
        unsafe {
            while !next.is_null() {
                let block = next.cast_mut();
                next = (*block).next.get();
                free(vm, block.cast(), Layout::new::<Self>());
            }
            Segment::free_list(vm, self.segment().next.replace(ptr::null()));
        }
    }
}

/// The owner of the records and segments.
struct Stack {
    /// It never runs; the outermost call comes after it.
    root: Record,
    vm: *const Vm,
}

impl Stack {
    /// The state's spare stack, or a new one.
    #[inline(always)]
    fn take(vm: &Vm) -> Result<Box<Self>> {
        // SAFETY: only `give_back` keeps anything there.
        let spare: Option<Box<Self>> = unsafe {
            vm.swap_spare_registers(None).map(|spare| Box::from_raw(Box::into_raw(spare).cast()))
        };
        match spare {
            Some(spare) if !vm.is_in_coroutine() || spare.is_small() => Ok(spare),
            // A coroutine would keep the large one for as long as it is suspended.
            _ => {
                // SAFETY: it is the type that was there.
                unsafe { vm.swap_spare_registers(spare.map(|spare| spare as _)) };
                Self::allocate(vm)
            }
        }
    }

    #[inline(never)]
    fn allocate(vm: &Vm) -> Result<Box<Self>> {
        let size = if vm.is_in_coroutine() { FIRST_IN_COROUTINE } else { FIRST_OUTSIDE };
        // SAFETY: the segment has just been allocated.
        let (start, limit) = unsafe { Segment::bounds(Segment::allocate(vm, size, size)?) };
        Ok(Box::new(Self { root: Record::new(None, start, limit), vm }))
    }

    fn is_small(&self) -> bool {
        self.root.segment().size == FIRST_IN_COROUTINE
    }

    /// Keeps it for the next run, without what deep calls added.
    #[inline(always)]
    fn give_back(self: Box<Self>, vm: &Vm) {
        if !self.root.segment().next.get().is_null() {
            self.root.trim(vm);
        }
        // A small one would have to grow in each run outside coroutines.
        if self.is_small() && !vm.is_in_coroutine() {
            return;
        }
        // SAFETY: it is the type that `take` expects.
        unsafe { vm.swap_spare_registers(Some(self)) };
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        // SAFETY: a state outlives its runs, and drops its spare stack first. Nothing is running.
        unsafe {
            self.root.trim(&*self.vm);
            Segment::free_list(&*self.vm, self.root.limit.get().cast());
        }
    }
}

/// The entry of every interpreted closure.
pub(crate) fn enter(vm: &mut Vm, closure: &Closure, arguments: &[View<'_>]) -> Result<Value> {
    // SAFETY: every borrower is a record, and the innermost waits for this call.
    match unsafe { vm.borrower().cast::<Record>().as_ref() } {
        Some(caller) => enter_nested(vm, closure, arguments, caller),
        None => enter_first(vm, closure, arguments),
    }
}

/// Runs a call that `caller` waits for. Being apart keeps [`enter`] free of a stack frame.
#[inline(never)]
fn enter_nested(
    vm: &mut Vm,
    closure: &Closure,
    arguments: &[View<'_>],
    caller: &Record,
) -> Result<Value> {
    run_after(vm, caller, closure, arguments)
}

/// Runs the outermost interpreted call of a coroutine, which owns the stack.
#[inline(never)]
fn enter_first(vm: &mut Vm, closure: &Closure, arguments: &[View<'_>]) -> Result<Value> {
    let stack = Stack::take(vm)?;
    let results = vm.restoring(
        // One frame, not two, in every suspended coroutine.
        #[inline(always)]
        |vm| run_after(vm, &stack.root, closure, arguments),
        // SAFETY: there was no borrower before.
        |vm| unsafe { vm.set_borrower(ptr::null()) },
    );
    stack.give_back(vm);
    results
}

#[inline(always)]
fn run_after(
    vm: &mut Vm,
    caller: &Record,
    closure: &Closure,
    arguments: &[View<'_>],
) -> Result<Value> {
    let Some(code) = code_of(closure.view()) else { return Ok(Value::NONE) };
    vm.spend(1)?;
    let record = caller.prepare_next(vm)?;
    let start = record.make_room(vm, caller.top(), 0, code.room(arguments.len()))?;
    let parent = vm.top_frame();
    record.borrower.frame.parent.set(parent);
    record.wanted.set(EXIT);
    // SAFETY: there is room, above every register in use. The caller keeps the values alive until
    // the loop has them.
    unsafe {
        start.write(unbound(closure.view()));
        copy_forward(arguments.as_ptr().cast(), start.add(1), arguments.len());
        record.begin(code, start, arguments.len());
    }
    record.next_instruction.set(code.instructions.as_ptr());
    let guard = Unwinding { vm, caller, parent };
    let results = run(guard.vm, record);
    guard.restore();
    std::mem::forget(guard);
    results
}

/// Puts the state back as it was before a run, should a host function panic.
struct Unwinding<'a> {
    vm: &'a mut Vm,
    caller: &'a Record,
    parent: *const Frame,
}

impl Unwinding<'_> {
    #[inline(always)]
    fn restore(&self) {
        // SAFETY: both were the innermost before the run, and are still waiting for it.
        unsafe {
            self.vm.set_top_frame(self.parent);
            self.vm.set_borrower(ptr::from_ref(self.caller).cast());
        }
    }
}

impl Drop for Unwinding<'_> {
    #[cold]
    fn drop(&mut self) {
        std::iter::successors(self.caller.next(), |record| record.next())
            .for_each(|record| record.reclaim(self.vm));
        self.restore();
    }
}
