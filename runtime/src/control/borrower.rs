//! Frames whose values are not counted until that matters.
//!
//! The interpreter's registers borrow: writing one touches no reference count. Before anything is
//! freed, and when its coroutine is suspended, each such frame takes a reference to
//! every value in use. It lets go of them when it runs again, so a deep stack is counted only once.

use std::any::Any;
use std::cell::Cell;
use std::ptr;

use crate::{Frame, Value, View, Vm};

/// A frame whose values are in registers. Its `held` is empty unless they are counted.
#[repr(C)]
pub struct Borrower {
    /// What callees see of it.
    pub frame: Frame,
    /// Its first register.
    pub start: Cell<*mut View<'static>>,
    /// Just after the last register in use, while it waits for something else.
    pub top: Cell<*mut View<'static>>,
    /// The one before it in the same coroutine, or null. If this one is counted, so is that.
    pub previous: *const Borrower,
}

impl Borrower {
    /// Whether it owns its values, and so must not change them.
    #[inline(always)]
    pub fn is_counted(&self) -> bool {
        !self.frame.held.get().is_empty()
    }
}

/// The borrowers of a coroutine that waits for one that it resumed.
#[cfg_attr(not(feature = "coroutines"), allow(dead_code))]
pub(crate) struct Resumer {
    borrower: *const Borrower,
    /// The one that resumed it, or null. If this one is counted, so is that.
    pub outer: *const Resumer,
    is_counted: Cell<bool>,
}

impl Vm {
    /// The running coroutine's innermost borrower, or null.
    #[inline(always)]
    pub fn borrower(&self) -> *const Borrower {
        self.context.borrower.get()
    }

    /// Makes `borrower` the innermost.
    ///
    /// # Safety
    /// Whenever the state is borrowed mutably, the innermost borrower and those before it are
    /// valid, and their registers from `start` to `top` hold live values.
    #[inline(always)]
    pub unsafe fn set_borrower(&self, borrower: *const Borrower) {
        self.context.borrower.set(borrower);
    }

    /// The running coroutine, as it is about to resume another.
    #[cfg(feature = "coroutines")]
    #[inline(always)]
    pub(crate) fn as_resumer(&self) -> Resumer {
        Resumer {
            borrower: self.borrower(),
            outer: self.resumer.get(),
            is_counted: Cell::new(false),
        }
    }

    /// Makes every borrower own its values.
    pub(crate) fn count_all_borrowed(&mut self) {
        self.count_borrowed(self.borrower());
        let mut next = self.resumer.get();
        // SAFETY: a resumer is linked only while it waits.
        while let Some(resumer) = unsafe { next.as_ref() }
            && !resumer.is_counted.replace(true)
        {
            self.count_borrowed(resumer.borrower);
            next = resumer.outer;
        }
    }

    /// Makes the innermost borrower of some coroutine, and those before it, own their values.
    #[inline]
    pub(crate) fn count_borrowed(&mut self, mut next: *const Borrower) {
        self.heap.reset_batch();
        // SAFETY: the promise of `set_borrower`.
        unsafe {
            while let Some(borrower) = next.as_ref().filter(|borrower| !borrower.is_counted()) {
                let start = borrower.start.get();
                let length = borrower.top.get().offset_from_unsigned(start);
                for value in std::slice::from_raw_parts(start, length) {
                    std::mem::forget(value.to_value());
                }
                borrower.frame.held.set(ptr::slice_from_raw_parts(start.cast(), length));
                next = borrower.previous;
            }
        }
    }

    /// Makes a counted borrower borrow again.
    ///
    /// # Safety
    /// Its registers are as they were when it was counted, and no borrower after it is counted.
    #[inline(never)]
    pub unsafe fn release_borrowed(&self, borrower: &Borrower) {
        let held = borrower.frame.held.replace(&[]);
        // What only these registers keep is queued now, yet is no reason for a safe point.
        self.heap.widen_batch(held.len());
        // SAFETY: `count_borrowed` took these references.
        unsafe { (*held).iter().for_each(|held| drop(Value::from_bits(held.view().bits()))) };
    }

    /// Keeps the interpreter's unused registers for its next run, and gives those kept before.
    ///
    /// # Safety
    /// Every caller keeps the same type here, so that none need check what it gets.
    #[inline(always)]
    pub unsafe fn swap_spare_registers(&self, spare: Option<Box<dyn Any>>) -> Option<Box<dyn Any>> {
        self.spare_registers.replace(spare)
    }

    /// Counts `bytes` that the interpreter allocates against the memory limit.
    pub fn charge_memory(&self, bytes: usize) -> crate::Result<()> {
        self.allocated(self.heap.charge(bytes))
    }

    /// Undoes [`charge_memory`](Self::charge_memory).
    pub fn refund_memory(&self, bytes: usize) {
        self.heap.refund(bytes);
    }

    /// Whether an `xpcall` handler is running, which may need room to report a stack overflow.
    pub fn is_handling_error(&self) -> bool {
        self.limits.is_handling_error.get()
    }

    /// Whether a coroutine is running.
    pub fn is_in_coroutine(&self) -> bool {
        #[cfg(feature = "coroutines")]
        return self.running_thread().is_some();
        #[cfg(not(feature = "coroutines"))]
        false
    }
}
