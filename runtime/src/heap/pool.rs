//! Small blocks, cut from aligned pages of one block size each.
//!
//! - A block finds its page by masking its address, and so its heap and its size. The heap does not
//!   move, and a page goes back to its [`PageSource`] only when none of its blocks is in use.
//! - Each block of a page of containers starts with a header, even if it is free. So the collector
//!   finds every container by walking the pages, and objects need no links of their own.
//! - A free block is on the free list of its size. When those lists grow long, their blocks are
//!   returned to their pages, so that a page is known to be empty without a search.
//!
//! In the `stress` mode each block is alone in a page that just fits it, so that a memory checker sees
//! every use after free and every leak.

use std::alloc::{self, GlobalAlloc, Layout, System};
use std::cell::{Cell, RefCell};
use std::ptr::{self, NonNull};

use super::header::{Header, Kind};
use super::page_source::{ALIGNMENT, PAGE_SIZE, PageSource};
use super::size_class::{CLASSES, LARGEST, class_of, size_of_class};
use super::{Heap, Use};
use crate::out_of_line::cold;

const IS_STRESS: bool = cfg!(feature = "stress");
const SMALLEST_BLOCK: usize = 16;
/// How much of a page goes on the free list at a time: a small state touches little memory.
const BATCH: usize = 2 << 10;

#[repr(C)]
struct FreeBlock {
    header: Header,
    next: *mut FreeBlock,
}

/// The start of a page. Its blocks follow.
#[repr(C, align(8))]
struct Page {
    heap: *const Heap,
    /// Which of the pool's free lists it serves.
    list: u16,
    block_size: u16,
    /// The offset at which the blocks that were ever handed out end.
    carved: Cell<u16>,
    /// The bytes in `returned`.
    returned_bytes: Cell<u16>,
    /// Its free blocks that are not on the pool's free list.
    returned: Cell<*mut FreeBlock>,
    /// Its neighbours in a [`PageList`].
    previous: Cell<*const Page>,
    next: Cell<*const Page>,
    /// During a collection, the tallies that do not fit in their objects' headers.
    tallies: Cell<Option<Box<[Cell<u32>]>>>,
    /// Its position among the pool's pages.
    slot: usize,
}

const _: () = assert!(size_of::<FreeBlock>() <= SMALLEST_BLOCK && size_of::<Header>() == 8);

impl Page {
    fn new(heap: &Heap, list: usize, block_size: usize, slot: usize) -> Self {
        Self {
            heap,
            list: list as u16,
            block_size: block_size as u16,
            carved: Cell::new(size_of::<Self>() as u16),
            returned_bytes: Cell::new(0),
            returned: Cell::new(ptr::null_mut()),
            previous: Cell::new(ptr::null()),
            next: Cell::new(ptr::null()),
            tallies: Cell::new(None),
            slot,
        }
    }

    #[inline(always)]
    fn of<'a>(block: *const u8) -> &'a Self {
        let address = block.addr();
        let start =
            if IS_STRESS { address - size_of::<Self>() } else { address & !(ALIGNMENT - 1) };
        // SAFETY: every block lies in a page that starts with a `Page` and outlives it.
        unsafe { &*ptr::with_exposed_provenance(start) }
    }

    /// The address at `offset`, good for the whole page.
    #[inline(always)]
    fn at<T>(&self, offset: usize) -> *mut T {
        ptr::with_exposed_provenance_mut(ptr::from_ref(self).addr() + offset)
    }

    #[inline(always)]
    fn has_containers(&self) -> bool {
        usize::from(self.list) % 2 == Use::Container as usize
    }

    fn is_empty(&self) -> bool {
        usize::from(self.carved.get() - self.returned_bytes.get()) == size_of::<Self>()
    }
}

/// Pages that are chained through their starts. A page is in one list at most, and leaves it before
/// it is freed.
#[derive(Default)]
struct PageList(Cell<*const Page>);

impl PageList {
    fn page<'a>(link: &Cell<*const Page>) -> Option<&'a Page> {
        // SAFETY: a listed page is live.
        unsafe { link.get().as_ref() }
    }

    fn push(&self, page: &Page) {
        Self::page(&self.0).inspect(|first| first.previous.set(page));
        page.previous.set(ptr::null());
        page.next.set(self.0.replace(page));
    }

    fn remove(&self, page: &Page) {
        Self::page(&page.next).inspect(|next| next.previous.set(page.previous.get()));
        Self::page(&page.previous).map_or(&self.0, |previous| &previous.next).set(page.next.get());
    }

    fn pop(&self) -> Option<&Page> {
        Self::page(&self.0).inspect(|first| self.remove(first))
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
            partial: [const { PageList(Cell::new(ptr::null())) }; 2 * CLASSES],
            empty: PageList::default(),
            empty_count: Cell::new(0),
            slots: RefCell::default(),
            first_vacant: Cell::new(None),
            page_count: Cell::new(0),
            source: RefCell::default(),
        }
    }

    #[inline(always)]
    pub fn heap_of(header: &Header) -> &Heap {
        // SAFETY: a heap does not move, and outlives its pages.
        unsafe { &*Page::of(ptr::from_ref(header).cast()).heap }
    }

    /// The size of the block that an object lies in.
    #[inline(always)]
    pub fn size_of(header: &Header) -> usize {
        Page::of(ptr::from_ref(header).cast()).block_size.into()
    }

    /// The bytes in blocks that are in use.
    pub fn used(&self) -> usize {
        self.used.get()
    }

    /// The bytes taken from the system.
    pub fn footprint(&self) -> usize {
        if IS_STRESS { self.used() } else { self.page_count.get() * ALIGNMENT }
    }

    /// A block of at least `size` bytes, which is 16 or more.
    #[inline(always)]
    pub fn allocate(&self, heap: &Heap, usage: Use, size: usize) -> Option<NonNull<u8>> {
        if size > LARGEST {
            return None;
        }
        if IS_STRESS {
            return self.allocate_alone(heap, usage, size);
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
        unsafe {
            match IS_STRESS {
                true => self.free_alone(page.at(0)),
                false => self.push(page.list.into(), block.as_ptr().cast()),
            }
        }
    }

    /// Only a container gets a slot, since nothing looks for other blocks.
    fn allocate_alone(&self, heap: &Heap, usage: Use, size: usize) -> Option<NonNull<u8>> {
        heap.ask_for_safe_point();
        heap.admit(size)?;
        let slot = self.vacant_slot()?;
        let memory = Memory::new(Layout::from_size_align(size_of::<Page>() + size, 8).ok()?)?;
        let start = std::mem::ManuallyDrop::new(memory).0.cast();
        if let Use::Container = usage {
            self.occupy(slot, start);
        }
        self.used.update(|used| used + size);
        let page = Page::new(heap, usage as usize, size, slot);
        page.carved.update(|carved| carved + size as u16);
        // SAFETY: the memory is new, and has room for the page's start and the block.
        unsafe {
            start.write(page);
            Some(start.add(1).cast())
        }
    }

    /// # Safety
    /// `allocate_alone` made the page, and nothing uses it again.
    unsafe fn free_alone(&self, start: *mut Page) {
        // SAFETY: the caller's promise; this is the layout that it was allocated with.
        unsafe {
            let page = start.read();
            if page.has_containers() {
                self.vacate(page.slot);
            }
            let size = size_of::<Page>() + usize::from(page.block_size);
            alloc::dealloc(start.cast(), Layout::from_size_align_unchecked(size, 8));
        }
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
        let count = BATCH.div_ceil(size).min((PAGE_SIZE - first) / size);
        for index in (0..count).rev() {
            // SAFETY: the block is inside the page, and was never handed out.
            unsafe { self.push(list, page.at(first + index * size)) };
        }
        let end = first + count * size;
        page.carved.set(end as u16);
        self.lent.update(|lent| lent + count * size);
        self.open[list].set(if end + size > PAGE_SIZE { ptr::null() } else { page });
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
        heap.admit(ALIGNMENT)?;
        let slot = self.vacant_slot()?;
        let page = self.source.borrow_mut().allocate(slot)?.cast();
        self.occupy(slot, page);
        self.page_count.update(|count| count + 1);
        Some((page, slot))
    }

    fn vacant_slot(&self) -> Option<usize> {
        let mut slots = self.slots.borrow_mut();
        slots.try_reserve(1).ok()?;
        Some(self.first_vacant.get().map_or(slots.len(), |slot| slot as usize))
    }

    fn occupy(&self, slot: usize, page: NonNull<Page>) {
        let mut slots = self.slots.borrow_mut();
        match slots.get(slot) {
            Some(&Slot::Vacant(next)) => self.first_vacant.set(next),
            _ => slots.push(Slot::Vacant(None)),
        }
        slots[slot] = Slot::Page(page);
    }

    fn vacate(&self, slot: usize) {
        self.slots.borrow_mut()[slot] = Slot::Vacant(self.first_vacant.replace(Some(slot as u32)));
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
        let Some(page) = self.page_in(group).filter(|page| page.has_containers()) else { return };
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
        const PLACES: usize = if IS_STRESS { 1 } else { ALIGNMENT / SMALLEST_BLOCK };
        let block = ptr::from_ref(header).cast::<u8>();
        let page = Page::of(block);
        let tallies = page.tallies.take().or_else(|| {
            let mut tallies = Vec::new();
            tallies.try_reserve_exact(PLACES).ok()?;
            tallies.resize(PLACES, Cell::new(0));
            Some(tallies.into())
        })?;
        let place = if IS_STRESS { 0 } else { block.addr() % ALIGNMENT / SMALLEST_BLOCK };
        let result = work(&tallies[place]);
        page.tallies.set(Some(tallies));
        Some(result)
    }

    pub fn forget_tallies(&self, group: usize) {
        self.page_in(group).inspect(|page| page.tallies.set(None));
    }

    /// Returns the blocks of the free lists to their pages, if they are more than `slack` bytes.
    #[inline]
    pub fn return_blocks(&self, slack: usize) {
        if !IS_STRESS && self.lent.get() - self.used.get() > slack {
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
        for _ in 0..self.empty_count.get().saturating_sub(spare / ALIGNMENT).min(most) {
            let Some(slot) = self.empty.pop().map(|page| page.slot) else { return };
            self.vacate(slot);
            self.source.borrow_mut().free(slot);
            self.empty_count.update(|count| count - 1);
            self.page_count.update(|count| count - 1);
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // The source frees the pages, but does not know what is in them.
        (0..self.groups()).for_each(|group| self.forget_tallies(group));
    }
}

/// Memory from the global allocator, at an address that fits in a value.
pub(super) struct Memory(NonNull<u8>, Layout);

impl Memory {
    pub fn new(layout: Layout) -> Option<Self> {
        assert!(layout.size() > 0);
        // SAFETY: the layout is not empty.
        let memory = Self(NonNull::new(unsafe { alloc::alloc(layout) })?, layout);
        let end = memory.0.as_ptr().expose_provenance() as u64 + layout.size() as u64;
        (end <= 1 << 48).then_some(memory)
    }

    pub fn at(&self, offset: usize) -> Option<NonNull<u8>> {
        NonNull::new(self.0.as_ptr().wrapping_add(offset))
    }

    /// Whether the kernel can take back one of our pages, which must be whole pages of its own.
    pub fn can_discard_pages() -> bool {
        #[cfg(all(target_os = "linux", not(miri)))]
        return ALIGNMENT.is_multiple_of(getpagesize() as usize);
        #[cfg(not(all(target_os = "linux", not(miri))))]
        false
    }

    /// Lets the kernel take the page at `offset` until it is next written.
    pub fn discard_page(&mut self, offset: usize) {
        assert!(Self::can_discard_pages() && offset + ALIGNMENT <= self.1.size());
        #[cfg(all(target_os = "linux", not(miri)))]
        // SAFETY: the page is part of this memory. If the call fails, it merely stays.
        unsafe {
            const MADV_DONTNEED: std::ffi::c_int = 4;
            madvise(self.0.as_ptr().add(offset).cast(), ALIGNMENT, MADV_DONTNEED);
        }
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: it was allocated so.
        unsafe { alloc::dealloc(self.0.as_ptr(), self.1) };
    }
}

#[cfg(all(target_os = "linux", not(miri)))]
unsafe extern "C" {
    safe fn getpagesize() -> std::ffi::c_int;
    fn madvise(
        start: *mut std::ffi::c_void,
        size: usize,
        advice: std::ffi::c_int,
    ) -> std::ffi::c_int;
}

/// Whether the system would give `bytes`, with some to spare. Asking touches none of them.
pub(crate) fn system_has_room(bytes: usize) -> bool {
    let Ok(layout) = Layout::array::<u8>(bytes.saturating_add(super::headroom::SPARE)) else {
        return false;
    };
    // SAFETY: the layout is not empty, and the block is freed as it was allocated.
    unsafe {
        // The compiler would otherwise assume that an unused allocation succeeds.
        let block = std::hint::black_box(System.alloc(layout));
        if !block.is_null() {
            System.dealloc(block, layout);
        }
        !block.is_null()
    }
}
