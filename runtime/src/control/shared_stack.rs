//! The machine stacks that a state's coroutines share.
//!
//! A stack with its guard page takes two of the system's mappings and at least a page of memory, so
//! there are only so many. A coroutine keeps the one that it started on. When another needs that
//! stack, the part in use is copied out, and later back to the same address.
//!
//! Only this crate's and the back ends' frames are ever copied. The host's code always runs on a
//! large segment, which stays where it is.

use std::cell::{Cell, RefCell, UnsafeCell};
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ops::Range;
use std::ptr;
use std::rc::Rc;

use crate::control::switching::stack::{DefaultStack, Stack, StackPointer};

use super::segment::Segment;
use crate::{Frame, Thread, ThreadStatus, Vm};

/// How many stacks a state has before it shares them. Windows has no limit on mappings, and keeps
/// notes of its own on each stack.
const MOST_STACKS: usize = if cfg!(windows) { usize::MAX } else { 1024 };
/// What a stack in use counts as: the part that is likely to be touched.
const STACK_CHARGE: usize = 8 << 10;
/// Far more than a switch of stacks puts below its caller's frame, even without optimisation.
const SWITCH_FRAME: usize = 4 << 10;

pub(super) struct SharedStack {
    stack: UnsafeCell<ManuallyDrop<DefaultStack>>,
    top: usize,
    /// The coroutine whose frames are on it, or null.
    occupant: Cell<*const Thread>,
    /// How many coroutines have started on it and not ended.
    tenants: Cell<usize>,
}

impl SharedStack {
    #[inline(always)]
    pub fn addresses(&self) -> Range<usize> {
        self.top - Segment::Coroutine.size()..self.top
    }

    #[inline(always)]
    pub fn is_occupied_by(&self, thread: &Thread) -> bool {
        ptr::eq(self.occupant.get(), thread)
    }

    pub fn occupant(&self) -> Option<&Thread> {
        // SAFETY: a coroutine leaves its stack before it is freed.
        unsafe { self.occupant.get().as_ref() }
    }

    pub fn set_occupant(&self, thread: Option<&Thread>) {
        self.occupant.set(thread.map_or(ptr::null(), ptr::from_ref));
    }

    fn inner(&self) -> &DefaultStack {
        // SAFETY: only `update_teb_fields` changes it, and that calls nothing of ours.
        unsafe { &*self.stack.get() }
    }
}

impl Drop for SharedStack {
    fn drop(&mut self) {
        // SAFETY: it is not used again.
        Segment::Coroutine.give_back(unsafe { ManuallyDrop::take(self.stack.get_mut()) });
    }
}

/// A coroutine's share of a stack.
#[derive(Clone)]
pub(super) struct Lease(pub Rc<SharedStack>);

// SAFETY: it is the inner stack, which has a guard page.
unsafe impl Stack for Lease {
    #[inline(always)]
    fn base(&self) -> StackPointer {
        self.0.inner().base()
    }

    #[inline(always)]
    fn limit(&self) -> StackPointer {
        self.0.inner().limit()
    }

    #[cfg(windows)]
    fn teb_fields(&self) -> crate::control::switching::stack::StackTebFields {
        self.0.inner().teb_fields()
    }

    #[cfg(windows)]
    fn update_teb_fields(&mut self, stack_limit: usize, guaranteed_stack_bytes: usize) {
        // SAFETY: see `inner`.
        unsafe { &mut **self.0.stack.get() }.update_teb_fields(stack_limit, guaranteed_stack_bytes);
    }
}

/// All of a state's coroutine stacks.
#[derive(Default)]
pub(crate) struct SharedStacks {
    all: RefCell<Vec<Lease>>,
    /// Those with no tenant.
    vacant: RefCell<Vec<Lease>>,
    /// The position of the next to be shared.
    turn: Cell<usize>,
}

impl SharedStacks {
    fn add(&self) -> Option<Lease> {
        let mut all = self.all.borrow_mut();
        all.try_reserve(1).ok()?;
        let stack = Segment::Coroutine.take()?;
        all.push(Lease(Rc::new(SharedStack {
            top: stack.base().get(),
            stack: ManuallyDrop::new(stack).into(),
            occupant: Cell::new(ptr::null()),
            tenants: Cell::new(0),
        })));
        all.last().cloned()
    }

    /// The next stack in turn that no running or waiting coroutine is on.
    fn share(&self, vm: &Vm) -> Option<Lease> {
        let all = self.all.borrow();
        let is_idle = |thread: &Thread| thread.status(vm) == ThreadStatus::Suspended;
        (0..all.len()).find_map(|_| {
            let lease = &all[self.turn.replace((self.turn.get() + 1) % all.len())];
            lease.0.occupant().is_none_or(is_idle).then(|| lease.clone())
        })
    }
}

impl Vm {
    /// A stack for a coroutine to start on. Its occupant, if it has one, is suspended.
    pub(super) fn lease_stack(&self) -> Option<Lease> {
        let stacks = &self.stacks;
        let is_sharing =
            stacks.vacant.borrow().is_empty() && stacks.all.borrow().len() >= MOST_STACKS;
        let lease = match is_sharing.then(|| stacks.share(self)).flatten() {
            Some(lease) => lease,
            None => {
                self.heap.charge(STACK_CHARGE)?;
                let lease = stacks.vacant.borrow_mut().pop().or_else(|| stacks.add());
                lease.or_else(|| {
                    self.heap.refund(STACK_CHARGE);
                    None
                })?
            }
        };
        lease.0.tenants.update(|tenants| tenants + 1);
        Some(lease)
    }

    pub(super) fn end_lease(&self, lease: Lease) {
        if lease.0.tenants.replace(lease.0.tenants.get() - 1) == 1 {
            self.heap.refund(STACK_CHARGE);
            self.stacks.vacant.borrow_mut().push(lease);
        }
    }
}

/// An address below all that its caller has on the stack, also once that has made a switch.
#[inline(never)]
pub(super) fn stack_floor() -> usize {
    let marker = MaybeUninit::<u8>::uninit();
    (std::hint::black_box(marker.as_ptr()).addr() - SWITCH_FRAME) & !15
}

/// A copy of the part of a stack that is in use.
#[derive(Default)]
pub(super) struct StackCopy {
    words: Vec<MaybeUninit<u64>>,
    /// Whether the coroutine's frames have been made to point into the copy.
    is_linked: bool,
}

impl StackCopy {
    pub fn size(&self) -> usize {
        self.words.capacity() * size_of::<u64>()
    }

    /// Makes room for `bytes`, and drops much that is to spare.
    pub fn fit(&mut self, bytes: usize) -> Option<()> {
        if !(bytes..=2 * bytes).contains(&self.size()) {
            let mut words = Vec::new();
            match words.try_reserve_exact(bytes / size_of::<u64>()) {
                Ok(()) => self.words = words,
                Err(_) => (bytes <= self.size()).then_some(())?,
            }
        }
        Some(())
    }

    /// # Safety
    /// `addresses` are aligned, readable and not in use by the caller, and there is room for them.
    pub unsafe fn save(&mut self, addresses: Range<usize>) {
        let count = addresses.len() / size_of::<u64>();
        // SAFETY: the caller's promise.
        unsafe {
            let source = ptr::with_exposed_provenance(addresses.start);
            self.words.as_mut_ptr().copy_from_nonoverlapping(source, count);
            self.words.set_len(count);
        }
    }

    /// Puts it back under `top`.
    ///
    /// # Safety
    /// It came from there, and what is there now is saved or dead. `frames` are as for `link`.
    pub unsafe fn restore(&mut self, top: usize, frames: &Cell<*const Frame>) {
        let (copy, bottom) = self.addresses(top);
        // SAFETY: the caller's promise.
        unsafe {
            if std::mem::take(&mut self.is_linked) {
                redirect(frames, copy, bottom, |old, _| old);
            }
            let target = ptr::with_exposed_provenance_mut(bottom);
            self.words.as_ptr().copy_to_nonoverlapping(target, self.words.len());
        }
    }

    /// Lets the frames be walked while they are here. Most copies are never walked.
    ///
    /// # Safety
    /// It came from under `top`, and `frames` has its coroutine's innermost frame.
    pub unsafe fn link(&mut self, top: usize, frames: &Cell<*const Frame>) {
        if !std::mem::replace(&mut self.is_linked, true) {
            let (copy, bottom) = self.addresses(top);
            // SAFETY: the caller's promise.
            unsafe { redirect(frames, bottom..top, copy.start, |_, new| new) };
        }
    }

    /// Where it is, and where it starts when it is under `top`.
    fn addresses(&mut self, top: usize) -> (Range<usize>, usize) {
        let (start, size) =
            (self.words.as_mut_ptr().expose_provenance(), size_of_val(&*self.words));
        (start..start + size, top - size)
    }
}

/// Changes each pointer of a chain of frames that is in `old` to the same offset from `new`.
///
/// # Safety
/// Given a frame's old and new address, `readable` picks the one at which it is now.
unsafe fn redirect(
    innermost: &Cell<*const Frame>,
    old: Range<usize>,
    new: usize,
    readable: fn(*const Frame, *const Frame) -> *const Frame,
) {
    fn moved<T>(pointer: *const T, old: &Range<usize>, new: usize) -> *const T {
        match old.contains(&pointer.addr()) {
            true => ptr::with_exposed_provenance(pointer.addr() - old.start + new),
            false => pointer,
        }
    }
    let mut link = innermost;
    loop {
        let before = link.replace(moved(link.get(), &old, new));
        // SAFETY: the caller's promise.
        let Some(frame) = (unsafe { readable(before, link.get()).as_ref() }) else { return };
        frame
            .held
            .update(|held| ptr::slice_from_raw_parts(moved(held.cast(), &old, new), held.len()));
        link = &frame.parent;
    }
}
