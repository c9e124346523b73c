//! Small blocks, cut from aligned pages of one block size each.
//!
//! A block finds its heap and its size through its page, and the collector finds every container by
//! walking the pages, so objects need no links of their own.
//!
//! Allocating and freeing use one free list for each size. When those grow long, their blocks are
//! returned to their pages, so that a page is known to be empty without a search.

use std::cell::{Cell, RefCell};
use std::ptr::{self, NonNull};

use super::header::{Header, Kind};
use super::page::{self, FreeBlock, Page, PageList};
use super::page_source::PageSource;
use super::{Heap, Use};
use crate::out_of_line::cold;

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

#[derive(Clone, Copy)]
enum Slot {
    Page(NonNull<Page>),
    /// With the position of the next vacant one.
    Vacant(Option<u32>),
}

pub(super) struct Pool {
    free: [Cell<*mut FreeBlock>; 2 * CLASSES],
    used: Cell<usize>,
    /// The bytes in use or on the free lists.
    lent: Cell<usize>,
    /// The page of each list that is not fully carved.
    open: [Cell<*const Page>; 2 * CLASSES],
    /// The pages of each list that have both returned blocks and others.
    partial: [PageList; 2 * CLASSES],
    empty: PageList,
    empty_count: Cell<usize>,
    /// A page keeps its slot, so that a walk can be continued.
    slots: RefCell<Vec<Slot>>,
    first_vacant: Cell<Option<u32>>,
    page_count: Cell<usize>,
    source: RefCell<PageSource>,
}

impl Pool {
    pub fn new() -> Self {
        Self {
            free: [const { Cell::new(ptr::null_mut()) }; 2 * CLASSES],
            used: Cell::new(0),
            lent: Cell::new(0),
            open: [const { Cell::new(ptr::null()) }; 2 * CLASSES],
            partial: [const { PageList::new() }; 2 * CLASSES],
            empty: PageList::new(),
            empty_count: Cell::new(0),
            slots: RefCell::default(),
            first_vacant: Cell::new(None),
            page_count: Cell::new(0),
            source: RefCell::default(),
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
        self.page_count.get() * page::ALIGNMENT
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
            None => cold(move || self.refill(heap, list))?,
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
        if let Some(page) = self.partial[list].pop() {
            self.lent.update(|lent| lent + usize::from(page.returned_bytes.take()));
            return NonNull::new(page.returned.replace(ptr::null_mut()));
        }
        let size = size_of_class(list / 2);
        // SAFETY: an open page is live.
        let page =
            unsafe { self.open[list].get().as_ref() }.or_else(|| self.add_page(heap, list))?;
        let first = usize::from(page.carved.get());
        let count = BATCH.div_ceil(size).min((page::SIZE - first) / size);
        for index in (0..count).rev() {
            // SAFETY: the block is inside the page, and was never handed out.
            unsafe { self.push(list, page.at(first + index * size)) };
        }
        let end = first + count * size;
        page.carved.set(end as u16);
        self.lent.update(|lent| lent + count * size);
        self.open[list].set(if end + size > page::SIZE { ptr::null() } else { page });
        NonNull::new(self.free[list].get())
    }

    fn add_page(&self, heap: &Heap, list: usize) -> Option<&Page> {
        let (start, slot) = match self.empty.pop() {
            Some(page) => {
                self.empty_count.update(|count| count - 1);
                (NonNull::new(page.at(0))?, page.slot)
            }
            None => self.new_page(heap)?,
        };
        // SAFETY: nothing else uses the page, and an empty one owns nothing.
        unsafe {
            start.write(Page::new(heap, list, size_of_class(list / 2), slot));
            Some(start.as_ref())
        }
    }

    fn new_page(&self, heap: &Heap) -> Option<(NonNull<Page>, usize)> {
        heap.admit(page::ALIGNMENT)?;
        let mut slots = self.slots.borrow_mut();
        slots.try_reserve(1).ok()?;
        let slot = self.first_vacant.get().map_or(slots.len(), |slot| slot as usize);
        let page = self.source.borrow_mut().allocate(slot)?;
        match slots.get(slot) {
            Some(&Slot::Vacant(next)) => self.first_vacant.set(next),
            _ => slots.push(Slot::Vacant(None)),
        }
        slots[slot] = Slot::Page(page);
        self.page_count.update(|count| count + 1);
        Some((page, slot))
    }

    /// How many groups of containers there are. A container stays in its group.
    pub fn groups(&self) -> usize {
        self.slots.borrow().len()
    }

    fn page_in(&self, slot: usize) -> Option<&Page> {
        match self.slots.borrow().get(slot)? {
            // SAFETY: a page leaves its slot before it is freed.
            Slot::Page(page) => Some(unsafe { page.as_ref() }),
            Slot::Vacant(_) => None,
        }
    }

    /// Visits the containers of one group. `visit` must not allocate, and may free only plain blocks.
    #[inline(always)]
    pub fn for_each_container_in(&self, group: usize, mut visit: impl FnMut(&Header)) {
        let has_containers = |page: &&Page| usize::from(page.list) % 2 == Use::Container as usize;
        let Some(page) = self.page_in(group).filter(has_containers) else { return };
        let (mut offset, end) = (size_of::<Page>(), page.carved.get().into());
        while offset < end {
            // SAFETY: a carved block of such a page, free or not, starts with a header.
            let header = unsafe { &*page.at::<Header>(offset) };
            if header.kind() != Kind::Free {
                visit(header);
            }
            offset += usize::from(page.block_size);
        }
    }

    /// Gives `work` the place for a tally that does not fit in the object, if there is memory for one.
    #[inline]
    pub fn with_large_tally<T>(header: &Header, work: impl FnOnce(&Cell<u32>) -> T) -> Option<T> {
        const PLACES: usize = page::ALIGNMENT / page::SMALLEST_BLOCK;
        let block = ptr::from_ref(header).cast::<u8>();
        let page = Page::of(block);
        let tallies = page.tallies.take().or_else(|| {
            let mut tallies = Vec::new();
            tallies.try_reserve_exact(PLACES).ok()?;
            tallies.resize(PLACES, Cell::new(0));
            Some(tallies.into())
        })?;
        let result = work(&tallies[block.addr() / page::SMALLEST_BLOCK % PLACES]);
        page.tallies.set(Some(tallies));
        Some(result)
    }

    pub fn forget_tallies(&self, group: usize) {
        self.page_in(group).inspect(|page| page.tallies.set(None));
    }

    /// Returns the blocks of the free lists to their pages, if they are more than `slack` bytes.
    #[inline]
    pub fn return_blocks(&self, slack: usize) {
        if self.lent.get() - self.used.get() > slack {
            self.lent.set(self.used.get());
            (0..self.free.len()).for_each(|list| self.return_list(list));
        }
    }

    fn return_list(&self, list: usize) {
        let mut block = self.free[list].replace(ptr::null_mut());
        while !block.is_null() {
            let page = Page::of(block.cast());
            if page.returned.get().is_null() {
                self.partial[list].push(page);
            }
            // SAFETY: it is on a free list.
            block = unsafe { ptr::replace(&raw mut (*block).next, page.returned.replace(block)) };
            page.returned_bytes.update(|bytes| bytes + page.block_size);
            if page.is_empty() {
                self.partial[list].remove(page);
                if ptr::eq(self.open[list].get(), page) {
                    self.open[list].set(ptr::null());
                }
                page.carved.set(0);
                page.tallies.set(None);
                self.empty.push(page);
                self.empty_count.update(|count| count + 1);
            }
        }
    }

    /// Gives up to `most` empty pages back to the system, and keeps those within `spare` bytes.
    #[inline]
    pub fn release_pages(&self, spare: usize, most: usize) {
        for _ in 0..self.empty_count.get().saturating_sub(spare / page::ALIGNMENT).min(most) {
            let Some(slot) = self.empty.pop().map(|page| page.slot) else { return };
            let vacant = Slot::Vacant(self.first_vacant.replace(Some(slot as u32)));
            if let Slot::Page(page) = std::mem::replace(&mut self.slots.borrow_mut()[slot], vacant)
            {
                // SAFETY: none of its blocks is in use or on a list.
                unsafe { self.source.borrow_mut().free(page) };
            }
            self.empty_count.update(|count| count - 1);
            self.page_count.update(|count| count - 1);
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        for slot in self.slots.take() {
            if let Slot::Page(page) = slot {
                // SAFETY: no value outlives its state.
                unsafe { self.source.get_mut().abandon(page) };
            }
        }
    }
}
