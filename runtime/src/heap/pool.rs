//! Small blocks, cut from aligned pages of one block size each.
//!
//! A block finds its heap and its size by masking its address, and the collector finds every
//! container by walking the pages, so objects need no links of their own.

use std::alloc::{self, Layout};
use std::cell::{Cell, RefCell};
use std::ptr::{self, NonNull};

use super::header::{Header, Kind};
use super::{Heap, Use};
use crate::aside::aside;

const PAGE_ALIGNMENT: usize = 16 << 10;
/// Leaves room for the system allocator's own header, so that pages can lie side by side.
const PAGE_SIZE: usize = PAGE_ALIGNMENT - 16;
const PAGE: Layout = match Layout::from_size_align(PAGE_SIZE, PAGE_ALIGNMENT) {
    Ok(layout) => layout,
    Err(_) => unreachable!(),
};
/// How much of a page goes on the free list at a time: a small state touches little memory.
const BATCH: usize = 2 << 10;
const LARGEST: usize = 8 << 10;
const CLASSES: usize = class_of(LARGEST) + 1;

#[inline(always)]
const fn class_of(size: usize) -> usize {
    match size {
        0..=128 => size.div_ceil(8),
        129..=512 => 12 + size.div_ceil(32),
        _ => 27 + size.div_ceil(512),
    }
}

#[inline(always)]
const fn size_of_class(class: usize) -> usize {
    match class {
        0..=16 => class * 8,
        17..=28 => (class - 12) * 32,
        _ => (class - 27) * 512,
    }
}

#[repr(C)]
struct Page {
    heap: *const Heap,
    list: u16,
    block_size: u16,
    /// The offset at which the blocks that were ever handed out end.
    carved: Cell<u16>,
    /// Scratch for `trim`.
    free_bytes: Cell<u16>,
}

impl Page {
    #[inline(always)]
    fn of<'a>(block: *const u8) -> &'a Self {
        // SAFETY: every block lies in an aligned page that starts with a `Page` and outlives it.
        unsafe { &*ptr::with_exposed_provenance(block.addr() & !(PAGE_ALIGNMENT - 1)) }
    }

    fn is_empty(&self) -> bool {
        usize::from(self.carved.get() - self.free_bytes.get()) == size_of::<Self>()
    }
}

#[repr(C)]
struct FreeBlock {
    header: Header,
    next: *mut FreeBlock,
}

pub(super) struct Pool {
    free: [Cell<*mut FreeBlock>; 2 * CLASSES],
    /// The page of each list that is not fully carved.
    open: [Cell<*mut Page>; 2 * CLASSES],
    pages: RefCell<Vec<NonNull<Page>>>,
    used: Cell<usize>,
}

impl Pool {
    pub fn new() -> Self {
        Self {
            free: [const { Cell::new(ptr::null_mut()) }; 2 * CLASSES],
            open: [const { Cell::new(ptr::null_mut()) }; 2 * CLASSES],
            pages: RefCell::default(),
            used: Cell::new(0),
        }
    }

    #[inline(always)]
    pub fn heap_of<'a>(block: *const u8) -> &'a Heap {
        // SAFETY: a heap does not move, and outlives its pages.
        unsafe { &*Page::of(block).heap }
    }

    #[inline(always)]
    pub fn size_of(block: *const u8) -> usize {
        Page::of(block).block_size.into()
    }

    /// The bytes in blocks that are in use.
    pub fn used(&self) -> usize {
        self.used.get()
    }

    /// The bytes taken from the system.
    pub fn footprint(&self) -> usize {
        self.pages.borrow().len() * PAGE_ALIGNMENT
    }

    /// A block of at least `size` bytes, which is 16 or more.
    #[inline(always)]
    pub fn allocate(&self, heap: &Heap, usage: Use, size: usize) -> Option<NonNull<u8>> {
        if size > LARGEST {
            return None;
        }
        let class = class_of(size);
        let list = class * 2 + usage as usize;
        let block = match NonNull::new(self.free[list].get()) {
            Some(block) => block,
            None => aside(move || self.refill(heap, list))?,
        };
        // SAFETY: it is on a free list.
        self.free[list].set(unsafe { block.as_ref().next });
        self.used.set(self.used.get() + size_of_class(class));
        Some(block.cast())
    }

    /// # Safety
    /// `block` came from this pool, and nothing uses it again.
    #[inline(always)]
    pub unsafe fn free(&self, block: NonNull<u8>) {
        let page = Page::of(block.as_ptr());
        self.used.set(self.used.get() - usize::from(page.block_size));
        // SAFETY: the caller's promise.
        unsafe { self.push(page.list.into(), block.as_ptr().cast()) }
    }

    /// # Safety
    /// `block` is an unused block of a page of `list`.
    #[inline(always)]
    unsafe fn push(&self, list: usize, block: *mut FreeBlock) {
        // SAFETY: a page's list is in range, and every block has room for a `FreeBlock`.
        unsafe {
            let next = self.free.get_unchecked(list).replace(block);
            block.write(FreeBlock { header: Header::new(Kind::Free, 0), next });
        }
    }

    #[cold]
    #[inline(never)]
    fn refill(&self, heap: &Heap, list: usize) -> Option<NonNull<FreeBlock>> {
        heap.ask_for_safe_point();
        let size = size_of_class(list / 2);
        let start = match NonNull::new(self.open[list].get()) {
            Some(page) => page,
            None => self.add_page(heap, list)?,
        };
        // SAFETY: an open page is live.
        let page = unsafe { start.as_ref() };
        let first = usize::from(page.carved.get());
        let count = BATCH.div_ceil(size).min((PAGE_SIZE - first) / size);
        for index in (0..count).rev() {
            // SAFETY: the block is inside the page, and was never handed out.
            unsafe { self.push(list, start.as_ptr().byte_add(first + index * size).cast()) };
        }
        let end = first + count * size;
        page.carved.set(end as u16);
        self.open[list].set(if end + size > PAGE_SIZE { ptr::null_mut() } else { start.as_ptr() });
        NonNull::new(self.free[list].get())
    }

    fn add_page(&self, heap: &Heap, list: usize) -> Option<NonNull<Page>> {
        heap.admit(PAGE_ALIGNMENT)?;
        let mut pages = self.pages.borrow_mut();
        pages.try_reserve(1).ok()?;
        let spare = SPARE.try_with(|spare| spare.borrow_mut().0.pop()).ok().flatten();
        // SAFETY: the layout is not empty.
        let page = spare.or_else(|| NonNull::new(unsafe { alloc::alloc(PAGE) }.cast()))?;
        if page.as_ptr().expose_provenance() as u64 >> 48 != 0 {
            // SAFETY: it was just allocated so. A value has no room for such an address.
            unsafe { alloc::dealloc(page.as_ptr().cast(), PAGE) };
            return None;
        }
        let header = Page {
            heap,
            list: list as u16,
            block_size: size_of_class(list / 2) as u16,
            carved: Cell::new(size_of::<Page>() as u16),
            free_bytes: Cell::new(0),
        };
        // SAFETY: the allocation is fresh and large enough.
        unsafe { page.write(header) };
        pages.push(page);
        Some(page)
    }

    /// Visits every container. `visit` must not allocate, and may free only plain blocks.
    pub fn for_each_container(&self, mut visit: impl FnMut(&Header)) {
        for &start in self.pages.borrow().iter() {
            // SAFETY: a listed page is live.
            let page = unsafe { start.as_ref() };
            if usize::from(page.list) % 2 != Use::Container as usize {
                continue;
            }
            let offsets = size_of::<Page>()..page.carved.get().into();
            for offset in offsets.step_by(page.block_size.into()) {
                // SAFETY: a carved block of such a page, free or not, starts with a header.
                let header = unsafe { start.byte_add(offset).cast::<Header>().as_ref() };
                if header.kind() != Kind::Free {
                    visit(header);
                }
            }
        }
    }

    /// Gives pages with no block in use back to the system.
    pub fn trim(&self) {
        for head in &self.free {
            let mut block = head.get();
            while !block.is_null() {
                let page = Page::of(block.cast());
                page.free_bytes.set(page.free_bytes.get() + page.block_size);
                // SAFETY: it is on a free list.
                block = unsafe { (*block).next };
            }
        }
        for head in &self.free {
            let mut link = head.as_ptr();
            // SAFETY: each link is a list's head or the `next` of a block on it.
            unsafe {
                while !(*link).is_null() {
                    if Page::of((*link).cast()).is_empty() {
                        *link = (**link).next;
                    } else {
                        link = &raw mut (**link).next;
                    }
                }
            }
        }
        self.pages.borrow_mut().retain(|&start| {
            // SAFETY: a listed page is live.
            let page = unsafe { start.as_ref() };
            if !page.is_empty() {
                page.free_bytes.set(0);
                return true;
            }
            let open = &self.open[usize::from(page.list)];
            if open.get() == start.as_ptr() {
                open.set(ptr::null_mut());
            }
            // SAFETY: none of its blocks is in use or on a list.
            unsafe { alloc::dealloc(start.as_ptr().cast(), PAGE) };
            false
        });
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let mut pages = Unused(self.pages.take());
        _ = SPARE.try_with(|spare| {
            let Unused(spare) = &mut *spare.borrow_mut();
            let first_kept = pages.0.len().saturating_sub(MOST_SPARE - spare.len());
            if spare.try_reserve(pages.0.len() - first_kept).is_ok() {
                spare.extend(pages.0.drain(first_kept..));
            }
        });
    }
}

/// Pages that no state has.
struct Unused(Vec<NonNull<Page>>);

/// Enough for a new state, which the system would take longer to serve than it takes to fill.
const MOST_SPARE: usize = 24;

thread_local! {
    static SPARE: RefCell<Unused> = const { RefCell::new(Unused(Vec::new())) };
}

impl Drop for Unused {
    fn drop(&mut self) {
        for page in &self.0 {
            // SAFETY: it was allocated so, and no value outlives its state.
            unsafe { alloc::dealloc(page.as_ptr().cast(), PAGE) };
        }
    }
}
