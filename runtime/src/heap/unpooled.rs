//! The pool of the `stress` mode: each block is an allocation of its own, so that a memory checker
//! sees every use after free and every leak.

use std::alloc::{self, Layout};
use std::cell::{Cell, RefCell};
use std::ptr::NonNull;

use super::header::Header;
use super::{Heap, Use};

/// What lies before each block.
#[repr(C, align(8))]
struct Prefix {
    heap: *const Heap,
    size: usize,
    /// Its position among the containers, if it is one.
    position: Option<usize>,
    tally: Cell<u32>,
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
    containers: RefCell<Vec<Option<NonNull<u8>>>>,
    vacant: RefCell<Vec<usize>>,
    used: Cell<usize>,
}

impl Pool {
    pub fn new() -> Self {
        Self { containers: RefCell::default(), vacant: RefCell::default(), used: Cell::new(0) }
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
        start.as_ptr().expose_provenance();
        let position = matches!(usage, Use::Container).then(|| {
            self.vacant.borrow_mut().pop().unwrap_or_else(|| {
                containers.push(None);
                containers.len() - 1
            })
        });
        // SAFETY: the allocation is fresh, and has room for the prefix and the block.
        let block = unsafe {
            start.write(Prefix { heap, size, position, tally: Cell::new(0) });
            start.add(1).cast()
        };
        if let Some(position) = position {
            containers[position] = Some(block);
        }
        self.used.set(self.used.get() + size);
        Some(block)
    }

    /// # Safety
    /// `block` came from this pool, and nothing uses it again.
    pub unsafe fn free(&self, block: NonNull<u8>) {
        let prefix = Prefix::of(block.as_ptr());
        if let Some(position) = prefix.position {
            self.containers.borrow_mut()[position] = None;
            self.vacant.borrow_mut().push(position);
        }
        self.used.set(self.used.get() - prefix.size);
        if let Some(layout) = Prefix::layout(prefix.size) {
            // SAFETY: it was allocated so.
            unsafe { alloc::dealloc(block.as_ptr().sub(size_of::<Prefix>()), layout) };
        }
    }

    pub fn groups(&self) -> usize {
        self.containers.borrow().len()
    }

    pub fn for_each_container_in(&self, group: usize, mut visit: impl FnMut(&Header)) {
        if let Some(block) = self.containers.borrow()[group] {
            // SAFETY: a listed block is a live container.
            visit(unsafe { block.cast().as_ref() });
        }
    }

    pub fn with_large_tally<T>(header: &Header, work: impl FnOnce(&Cell<u32>) -> T) -> Option<T> {
        Some(work(&Prefix::of(std::ptr::from_ref(header).cast()).tally))
    }

    pub fn forget_tallies(&self, _group: usize) {}

    pub fn return_blocks(&self, _slack: usize) {}

    pub fn release_pages(&self, _spare: usize, _most: usize) {}
}
