//! The first eight bytes of every counted object.

use std::cell::Cell;

use super::Heap;
use crate::aside::aside;

/// What an object is.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Kind {
    /// A block on a free list.
    #[cfg_attr(feature = "stress", allow(dead_code))]
    Free,
    String,
    Table,
    Shared,
    /// A closure of a script's function.
    Script,
    /// A closure of a Rust function.
    Native,
    Userdata,
    #[cfg(feature = "coroutines")]
    Thread,
}

/// What the heap notes about an object.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(crate) enum Mark {
    /// It is in the queue of objects to free.
    Queued = 1,
    /// The running collection has reached it.
    Reached = 2,
    /// Its `__gc` has run, or is about to.
    Finalized = 4,
}

/// A script cannot overflow the count: a reference takes eight bytes, and a heap is under 32 GiB.
#[repr(C)]
pub(crate) struct Header {
    pub count: Cell<u32>,
    kind: Kind,
    marks: Cell<u8>,
    /// For the object's own use.
    pub flags: Cell<u16>,
}

impl Header {
    /// The header of an object with one reference.
    #[inline(always)]
    pub fn new(kind: Kind, flags: u16) -> Self {
        Self { count: Cell::new(1), kind, marks: Cell::new(0), flags: Cell::new(flags) }
    }

    #[inline(always)]
    pub fn kind(&self) -> Kind {
        self.kind
    }

    #[inline(always)]
    pub fn has(&self, mark: Mark) -> bool {
        self.marks.get() & mark as u8 != 0
    }

    #[inline(always)]
    pub fn mark(&self, mark: Mark) {
        self.marks.set(self.marks.get() | mark as u8);
    }

    #[inline(always)]
    pub fn unmark(&self, mark: Mark) {
        self.marks.set(self.marks.get() & !(mark as u8));
    }

    #[inline(always)]
    pub fn retain(&self) {
        self.count.set(self.count.get().wrapping_add(1));
    }

    /// Takes one from the count, and tells whether that was the last.
    #[inline(always)]
    pub fn decrement(&self) -> bool {
        let count = self.count.get().wrapping_sub(1);
        self.count.set(count);
        count == 0
    }

    #[inline(always)]
    pub fn release(&self) {
        if self.decrement() {
            aside(move || Heap::of(self).queue(self));
        }
    }

    /// The object that starts with this header.
    ///
    /// # Safety
    /// It is a `T`.
    #[inline(always)]
    pub unsafe fn object<T>(&self) -> &T {
        // SAFETY: the caller's promise; the whole block's address was exposed by the pool.
        unsafe { &*std::ptr::with_exposed_provenance(std::ptr::from_ref(self).addr()) }
    }
}
