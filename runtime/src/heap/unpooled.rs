//! The pool of the `stress` mode: each block is an allocation of its own, so that a memory checker
//! sees every use after free and every leak.

use std::alloc::{self, Layout};
use std::cell::{Cell, RefCell};
use std::ptr::NonNull;

use super::header::Header;
use super::{Heap, Use};

/// What lies before each block.
#[repr(C)]
struct Prefix {
    heap: *const Heap,
    size: usize,
    /// Its position among the containers, if it is one.
    position: Cell<Option<usize>>,
}

impl Prefix {
    fn of<'a>(block: *const u8) -> &'a Self {
        // SAFETY: `allocate` wrote it there, and exposed its address.
        unsafe { &*std::ptr::with_exposed_provenance(block.addr() - size_of::<Self>()) }
    }

    fn layout(size: usize) -> Option<Layout> {
        Layout::from_size_align(size_of::<Self>() + size, 8).ok()
    }
}

pub(super) struct Pool {
    containers: RefCell<Vec<NonNull<u8>>>,
    used: Cell<usize>,
}

impl Pool {
    pub fn new() -> Self {
        Self { containers: RefCell::default(), used: Cell::new(0) }
    }

    pub fn heap_of<'a>(block: *const u8) -> &'a Heap {
        // SAFETY: a heap does not move, and outlives its blocks.
        unsafe { &*Prefix::of(block).heap }
    }

    pub fn size_of(block: *const u8) -> usize {
        Prefix::of(block).size
    }

    pub fn used(&self) -> usize {
        self.used.get()
    }

    pub fn footprint(&self) -> usize {
        self.used.get()
    }

    pub fn allocate(&self, heap: &Heap, usage: Use, size: usize) -> Option<NonNull<u8>> {
        heap.ask_for_safe_point();
        heap.admit(size)?;
        let mut containers = self.containers.borrow_mut();
        containers.try_reserve(1).ok()?;
        // SAFETY: the layout is not empty.
        let start = NonNull::new(unsafe { alloc::alloc(Prefix::layout(size)?) })?.cast::<Prefix>();
        start.expose_provenance();
        let position = Cell::new(matches!(usage, Use::Container).then_some(containers.len()));
        // SAFETY: the allocation is fresh, and has room for the prefix and the block.
        let block = unsafe {
            start.write(Prefix { heap, size, position });
            start.add(1).cast()
        };
        if let Use::Container = usage {
            containers.push(block);
        }
        self.used.set(self.used.get() + size);
        Some(block)
    }

    /// # Safety
    /// `block` came from this pool, and nothing uses it again.
    pub unsafe fn free(&self, block: NonNull<u8>) {
        let prefix = Prefix::of(block.as_ptr());
        if let Some(position) = prefix.position.get() {
            let mut containers = self.containers.borrow_mut();
            containers.swap_remove(position);
            if let Some(moved) = containers.get(position) {
                Prefix::of(moved.as_ptr()).position.set(Some(position));
            }
        }
        self.used.set(self.used.get() - prefix.size);
        if let Some(layout) = Prefix::layout(prefix.size) {
            // SAFETY: it was allocated so.
            unsafe { alloc::dealloc(block.as_ptr().sub(size_of::<Prefix>()), layout) };
        }
    }

    pub fn for_each_container(&self, mut visit: impl FnMut(&Header)) {
        for block in self.containers.borrow().iter() {
            // SAFETY: a listed block is a live container.
            visit(unsafe { block.cast().as_ref() });
        }
    }

    pub fn trim(&self) {}
}
