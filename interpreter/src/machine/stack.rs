//! The memory of one coroutine's calls: a list of records, and a list of segments of registers.
//!
//! Registers never move while something else can see them, so the stack grows by a new segment. A
//! call that does not fit takes its arguments there.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ptr;

use mua_runtime::{Result, Vm};

use super::Borrowed;
use super::record::Record;

/// The most interpreted calls that can be waiting in one coroutine.
const MAX_DEPTH: u32 = 200_000;
/// The most registers in one coroutine.
const MAX_REGISTERS: usize = 32 << 20;
/// The first segment of a coroutine is small, since there may be a million.
const FIRST_IN_COROUTINE: usize = 24;
const FIRST_OUTSIDE: usize = 4096;
/// Each segment is four times the one before, up to this.
const LARGEST_STEP: usize = 64 << 10;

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
pub(super) struct Stack {
    /// It never runs; the outermost call comes after it.
    root: Record,
    vm: *const Vm,
}

impl Stack {
    /// The state's spare stack, or a new one.
    #[inline(always)]
    pub fn take(vm: &Vm) -> Result<Box<Self>> {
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

    #[inline(always)]
    pub fn root(&self) -> &Record {
        &self.root
    }

    /// Keeps it for the next run, without what deep calls added.
    #[inline(always)]
    pub fn give_back(self: Box<Self>, vm: &Vm) {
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
